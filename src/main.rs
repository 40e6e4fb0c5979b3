//! The `tidewise` command.

fn main() -> std::process::ExitCode {
    // The decision-diagram crate reserves 1 GiB of addresses for each idle thread unless told
    // otherwise, so that under `ulimit -v` it could not start at all.
    // SAFETY: no other thread exists yet, so none can be reading the environment.
    #[allow(unsafe_code)]
    unsafe {
        std::env::set_var("OXIDD_STACK_SIZE", "1000000");
    }
    tidewise::cli::main()
}
