//! `tidewise check` for schedules.

use super::Args;
use crate::Error;
use crate::cli::Exit;
use crate::formats::Source;

pub(super) fn check(args: &Args, problem: &Source, _solution: &Source) -> Result<Exit, Error> {
    args.input.read_problem(problem)?;
    Err(Error::input("schedules cannot be read yet"))
}
