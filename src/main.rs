//! The `douady` program.

fn main() -> std::process::ExitCode {
    // On a server, where this is not set, Mesa's search for Wayland prints a line that starts with
    // "error:" for each driver that it loads. Any absolute path quiets it.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread has been started, so nothing reads the environment meanwhile.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/nonexistent") };
    }
    douady::cli::main()
}
