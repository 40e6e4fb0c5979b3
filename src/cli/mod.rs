//! The command line: one file per subcommand, on a shared frame for limits and output.

mod advice;
mod check;
mod completions;
mod convert;
mod explain;
mod explain_stream;
mod input;
mod invocation;
mod minizinc;
mod network;
mod output;
mod plan;
pub(crate) mod play;
mod progress;
mod risk;
mod run;
mod schedule_flags;
mod schema;
mod serve;
mod signals;
mod solve;
mod stream;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::{Error, ErrorKind, Status};

/// A constraint solver for problems about time: schedules, streams, integer models and temporal
/// networks.
#[derive(Parser)]
#[command(name = "tidewise", version, max_term_width = 100, after_help = EXIT_STATUS)]
// MiniZinc and scripts put their own flags before the user's, so the last one given counts.
#[command(args_override_self = true)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a schedule, a stream program, a FlatZinc model, a temporal network or an SMT-LIB script
    Solve(Box<solve::Args>),
    /// Say whether a schedule or trace is valid, and if not, why
    Check(check::Args),
    /// Find a minimal set of a problem's own rules that conflict
    Explain(Box<explain::Args>),
    /// Work on a plan in the browser: drop a spreadsheet, see the chart, and replan day by day
    Serve(Box<serve::Args>),
    /// Say whether a schedule's deadlines are safe if its durations vary, and which are at risk
    Risk(Box<risk::Args>),
    /// Print a scheduling problem in the `schedule` JSON format
    Convert(convert::Args),
    /// Print the JSON Schema of the `schedule` format
    Schema,
    /// Work as a solver for MiniZinc
    #[command(subcommand)]
    Minizinc(minizinc::Command),
    /// Run a stream controller on inputs from standard input, one instant a line
    Play(play::Args),
    /// Print a script that completes this command in a shell
    Completions(completions::Args),
}

const EXIT_STATUS: &str = "Exit status: 0 for an answer, \"infeasible\" included; 1 when `check` \
    rejects; 2 for bad usage or input; 3 when a limit ends the run with no answer; 4 for a fault \
    in Tidewise.";

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Answer = 0,
    Rejected = 1,
    BadInput = 2,
    NoAnswer = 3,
    Fault = 4,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Exit {
        if status == Status::Unknown { Exit::NoAnswer } else { Exit::Answer }
    }
}

/// Runs the command that the process's arguments ask for.
pub fn main() -> ExitCode {
    ExitCode::from(dispatch() as u8)
}

/// Runs the command inside another program, such as Python, and returns its exit status.
/// `launcher` is the words that start it. Call this once in a process.
pub fn run_as(launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    invocation::host(launcher, arguments);
    let exit = dispatch();
    _ = std::io::stdout().flush();
    exit as u8
}

fn dispatch() -> Exit {
    let command = Cli::parse_from(invocation::arguments()).command;
    #[cfg(unix)]
    if matches!(
        command,
        Command::Solve(_) | Command::Check(_) | Command::Explain(_) | Command::Play(_)
    ) {
        invocation::restart_if_short_of_addresses();
    }
    let result = match command {
        Command::Solve(args) => solve::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Risk(args) => risk::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Schema => schema::run(),
        Command::Minizinc(command) => minizinc::run(command),
        Command::Play(args) => play::run(&args),
        Command::Completions(args) => completions::run(&args),
    };
    result.unwrap_or_else(|error| fail(&error))
}

fn fail(error: &Error) -> Exit {
    output::error(error);
    match error.kind() {
        ErrorKind::Input | ErrorKind::Io => Exit::BadInput,
        ErrorKind::Limit => Exit::NoAnswer,
        _ => Exit::Fault,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_flags_are_consistent() {
        <super::Cli as clap::CommandFactory>::command().debug_assert();
    }
}
