//! `tidewise completions SHELL`.

use clap::CommandFactory;

use super::{Cli, Exit, output};
use crate::Error;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The shell to write the script for
    shell: clap_complete::Shell,
}

pub(super) fn run(args: &Args) -> Result<Exit, Error> {
    // The generator panics if a write fails, so it never gets the real output.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "tidewise", &mut script);
    output::print(|out| out.write_all(&script))?;
    Ok(Exit::Answer)
}
