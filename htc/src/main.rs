//! The `htc` command.

fn main() -> std::process::ExitCode {
    htc::cli::main()
}
