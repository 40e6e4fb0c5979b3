//! `tidewise convert FILE`: any scheduling problem in the `schedule` format.

use super::input::Input;
use super::schedule_flags::ScheduleFlags;
use super::{Exit, output};
use crate::Error;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    schedule: ScheduleFlags,
}

pub(super) fn run(args: &Args) -> Result<Exit, Error> {
    let problem = args.schedule.read(&args.input, &args.input.load()?.0)?;
    problem.review_valid().iter().for_each(output::warning);
    let json = problem.to_json()?;
    output::print(|out| out.write_all(json.as_bytes()))?;
    Ok(Exit::Answer)
}
