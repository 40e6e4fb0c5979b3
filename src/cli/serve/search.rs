//! A search for the plan of one step, on a thread of its own. If there is no plan, it goes on to
//! the rules that conflict and the way out.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};

use crate::formats::schedule::journal::Replayed;
use crate::schedule::{Blame, Outcome, Schedule, WayOut};
use crate::{Error, Explanation, Options, Status, Stop};

/// Dropping it stops it.
pub(super) struct Search {
    pub stop: Stop,
    /// It is closed when the search has ended.
    pub reports: Receiver<Report>,
}

pub(super) enum Report {
    Warnings(Vec<String>),
    Better(Schedule),
    /// Of the first objective.
    Bound(i64),
    Ended(Box<Outcome>),
    Conflict(Explanation, Vec<Blame>),
    WayOut(WayOut),
    Failed(Error),
}

impl Search {
    pub fn start(step: Arc<Replayed>, options: Options) -> Search {
        let (stop, (sender, reports)) = (Stop::new(), mpsc::channel());
        let options = options.stop(stop.clone());
        std::thread::spawn(move || {
            if let Err(error) = run(&step, &options, &sender) {
                _ = sender.send(Report::Failed(error));
            }
        });
        Search { stop, reports }
    }
}

impl Drop for Search {
    fn drop(&mut self) {
        self.stop.request();
    }
}

fn run(step: &Replayed, options: &Options, sender: &Sender<Report>) -> Result<(), Error> {
    let Replayed { problem, plan, .. } = step;
    let report = |report| _ = sender.send(report);
    let bounds = sender.clone();
    let watched = options.clone().on_progress(move |progress| {
        progress.bound.into_iter().for_each(|bound| _ = bounds.send(Report::Bound(bound)));
    });
    let better = |schedule: &Schedule| report(Report::Better(schedule.clone()));
    let replan = problem.replan(plan).now(plan.now);
    let outcome = if plan.now == 0 && plan.iter().next().is_none() {
        problem.solve_with(&watched, better)?
    } else {
        report(Report::Warnings(replan.warnings()?));
        replan.solve_with(&watched, better)?
    };
    let is_infeasible = outcome.status == Status::Infeasible;
    report(Report::Ended(Box::new(outcome)));
    if is_infeasible {
        let (explanation, blames) = replan.conflict(options)?;
        report(Report::Conflict(explanation, blames));
        replan.way_out(options)?.map(Report::WayOut).into_iter().for_each(report);
    }
    Ok(())
}
