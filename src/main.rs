//! The `douady` program.

fn main() -> std::process::ExitCode {
    // On a server, where this is not set, Mesa's search for Wayland prints a line that starts with
    // "error:" for each driver that it loads. Any absolute path quiets it.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread has been started, so nothing reads the environment meanwhile.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/nonexistent") };
    }
    #[cfg(all(windows, feature = "window"))]
    if douady::cli::has_only_files() {
        close_own_console();
    }
    // Once it has freed a block this large, glibc stops handing the CPU engine's working memory back after each chunk.
    if cfg!(target_env = "gnu") {
        drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
    }
    douady::cli::main()
}

/// Closes the console that Windows opens for a double click. The program is a console program, so that shells wait for it
/// and show its output. From Windows 11 24H2, `packaging/windows/douady.manifest` keeps that console from opening at all.
#[cfg(all(windows, feature = "window"))]
fn close_own_console() {
    use std::io::{IsTerminal, stderr, stdin, stdout};
    use windows_sys::Win32::System::Console::{
        FreeConsole, GetConsoleProcessList, STD_ERROR_HANDLE, STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, SetStdHandle,
    };
    let streams = [
        (STD_INPUT_HANDLE, stdin().is_terminal()),
        (STD_OUTPUT_HANDLE, stdout().is_terminal()),
        (STD_ERROR_HANDLE, stderr().is_terminal()),
    ];
    let mut processes = [0; 2];
    // SAFETY: the list has the room that it is said to have. No other thread has been started, and the standard library
    // asks for a stream's handle at each use, so none is used after the console has closed it.
    unsafe {
        // A shell that started the program would be on the list too.
        if GetConsoleProcessList(processes.as_mut_ptr(), processes.len() as u32) == 1 {
            FreeConsole();
            for (stream, _) in streams.into_iter().filter(|&(_, was_console)| was_console) {
                SetStdHandle(stream, std::ptr::null_mut());
            }
        }
    }
}
