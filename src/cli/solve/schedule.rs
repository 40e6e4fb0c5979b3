//! `tidewise solve` for scheduling problems.

use std::path::Path;

use super::Args;
use crate::Error;
use crate::cli::run::Run;
use crate::cli::{Exit, output};
use crate::formats::schedule::answer;
use crate::formats::{Kind, Source};
use crate::report::schedule::{EXPORTS, text};
use crate::schedule::{Outcome, Problem};

pub(super) fn solve(args: &Args, source: &Source, run: &Run) -> Result<Exit, Error> {
    args.vet_exports(EXPORTS)?;
    let problem = run.within_limit(Kind::Schedule, || args.schedule.read(&args.input, source))?;
    problem.warnings().iter().for_each(|warning| run.warn(warning));
    let outcome = search(&problem, run)?;
    print(&problem, &outcome, run)?;
    export(args, source, &problem, &outcome, run)?;
    Ok(outcome.status.into())
}

fn export(
    args: &Args,
    source: &Source,
    problem: &Problem,
    outcome: &Outcome,
    run: &Run,
) -> Result<(), Error> {
    let title = Path::new(&source.name).file_name().unwrap_or_default().to_string_lossy();
    for path in &args.export {
        match outcome.schedule {
            Some(_) => problem.export_checked(outcome, path, &title)?,
            None => {
                run.warn(format!("there is no schedule, so `{}` was not written", path.display()))
            }
        }
    }
    Ok(())
}

fn search(problem: &Problem, run: &Run) -> Result<Outcome, Error> {
    let line = run.progress();
    let zero = problem.objective_number(0, 0);
    let show = move |digits| crate::schedule::Decimal { digits, ..zero }.to_string();
    problem.solve(&line.follow(run.options(), show))
}

fn print(problem: &Problem, outcome: &Outcome, run: &Run) -> Result<bool, Error> {
    output::print(|out| {
        if run.json {
            let extra = serde_json::json!({"seconds": run.seconds()});
            return answer::json::write(out, problem, outcome, extra);
        }
        if let Some(schedule) = &outcome.schedule {
            text::write_table(out, problem, schedule)?;
            writeln!(out)?;
        }
        writeln!(out, "{} ({:.2} s)", text::summary(problem, outcome), run.seconds())
    })
}
