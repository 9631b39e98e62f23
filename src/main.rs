//! The `douady` program.

fn main() -> std::process::ExitCode {
    douady::cli::main()
}
