//! Sets the plan beside that of another step.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::session::Session;
use super::view::MOST_LISTED;
use crate::Error;
use crate::formats::schedule::answer::resource_names_in;
use crate::schedule::{Move, Problem, Schedule, Side};

/// How a plan fares against the due dates of its own step.
struct Standing<'a> {
    /// By job name.
    late: BTreeMap<&'a str, String>,
    /// Titles and values.
    figures: [(&'static str, String); 3],
}

impl<'a> Standing<'a> {
    fn new(problem: &'a Problem, plan: &Schedule) -> Self {
        let mut results = problem.results(plan);
        results.retain(|result| result.tardiness > 0);
        let total = results.iter().map(|result| result.tardiness).fold(0, i64::saturating_add);
        let late =
            results.iter().map(|it| (problem[it.job].name(), problem.spoken_length(it.tardiness)));
        let figures = [
            ("All done", problem.spoken_moment(plan.makespan(), Side::End)),
            ("Late jobs", results.len().to_string()),
            ("Late in all", problem.spoken_length(total)),
        ];
        Standing { late: late.collect(), figures }
    }

    /// The jobs that are late here and not in `other`.
    fn late_alone(&self, other: &Standing<'_>) -> Vec<(&'a str, &String)> {
        let alone = self.late.iter().filter(|(name, _)| !other.late.contains_key(*name));
        alone.map(|(&name, by)| (name, by)).collect()
    }
}

impl Session {
    pub fn compare(&self, step: usize) -> Result<Value, Error> {
        if step >= self.journal.steps.len() {
            return Err(Error::input("there is no such step"));
        }
        let (problem, plan) = (&self.step.problem, &self.findings.plan);
        let other = self.journal.replay(&self.original, step)?;
        let (before, after) =
            (Standing::new(&other.problem, &other.plan), Standing::new(problem, plan));
        let figures =
            before.figures.iter().zip(&after.figures).map(|(old, new)| (old.0, &old.1, &new.1));
        let earlier = self.journal.plan_at(step, problem);
        // What has happened since the other plan counts too.
        let mut whole = plan.clone();
        whole.now = 0;
        let mut changes = problem.changes(&earlier, &whole)?;
        changes.moved.sort_by_key(|it| it.after.unwrap_or(it.before).start);
        let moved = changes.moved.iter().enumerate().map(|(index, it)| {
            let [lanes, new_lanes] =
                [&earlier, plan].map(|plan| resource_names_in(problem, plan, it.task));
            let place = (lanes != new_lanes).then(|| new_lanes.join(", "));
            json!({
                "name": problem[it.task].name(),
                "start": problem.real_time(it.before.start, Side::Start),
                "end": problem.real_time(it.before.end, Side::End),
                "lanes": lanes,
                "words": (index < MOST_LISTED).then(|| words(problem, it, place)),
            })
        });
        Ok(json!({
            "step": step,
            "figures": figures.collect::<Vec<_>>(),
            "moved": moved.collect::<Vec<_>>(),
            "added": changes.added.len(),
            "became_late": after.late_alone(&before),
            "no_longer_late": before.late_alone(&after),
        }))
    }
}

/// Such as `2 h later, on Bench 2`.
fn words(problem: &Problem, &Move { before, after, .. }: &Move, place: Option<String>) -> String {
    let Some(after) = after else { return "left out".into() };
    let shift = problem.spoken_length((after.start - before.start).abs());
    let time = match after.start - before.start {
        0 => None,
        1.. => Some(format!("{shift} later")),
        _ => Some(format!("{shift} earlier")),
    };
    let place = place.map(|names| format!("on {names}"));
    time.into_iter().chain(place).collect::<Vec<_>>().join(", ")
}
