//! The `tidewise` command.

fn main() -> std::process::ExitCode {
    tidewise::cli::main()
}
