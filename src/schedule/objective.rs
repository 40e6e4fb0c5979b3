//! What makes one schedule better than another.

use std::ops::{Add, Mul};
use std::str::FromStr;

use super::side::Formula;
use crate::Error;
use crate::model::Expr;

/// A cost of a schedule, never negative. Only present tasks count, and a job without a due date is
/// neither late nor early. Below, a job's *lateness* is its completion minus its due date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Measure {
    /// The latest end of a task, or 0 if there is none.
    Makespan,
    /// The sum of weight times lateness, over the late jobs.
    Tardiness,
    /// The sum of the weights of the late jobs.
    TardyJobs,
    /// The greatest weight times lateness of a late job, or 0 if there is none.
    MaxTardiness,
    /// The sum of weight times (due date minus completion), over the early jobs.
    Earliness,
    /// The sum of weight times (completion minus release), over the jobs.
    FlowTime,
    /// The sum of the setup times between neighbours in each machine's sequence.
    SetupTime,
    /// The [costs](super::Mode::cost) of the modes, and of their resources and people by their
    /// [rates](super::Resource::rate).
    Cost,
    /// The sum of the [rewards](super::Task::reward) of the absent tasks. The lower
    /// `Cost + LostReward` is, the higher the profit.
    LostReward,
    /// The number of tasks whose start or resources differ from those in the schedule that
    /// [`Problem::replan`](super::Problem::replan) was given. New tasks and the past do not count.
    Moves,
}

/// A weighted sum of [`Measure`]s, such as `Measure::Tardiness * 10 + Measure::Makespan`.
///
/// It also parses from text such as `10*tardiness + makespan`. An [`Expr`] over tasks and the
/// problem's own variables is an objective too, alone or as a term, and counts as a time does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Objective {
    /// Weights are 0 or more. A measure may appear twice.
    pub(crate) terms: Vec<(Measure, i64)>,
    pub(crate) expression: Option<Formula<Expr>>,
}

impl Objective {
    /// The weight of `measure`, over all its terms.
    pub(crate) fn weight(&self, measure: Measure) -> i64 {
        let weights = self.terms.iter().filter(|term| term.0 == measure).map(|term| term.1);
        weights.fold(0, i64::saturating_add)
    }

    /// Each measure that counts, once, with its weight.
    pub(crate) fn weights(&self) -> impl Iterator<Item = (Measure, i64)> + '_ {
        NAMES.iter().map(|&(measure, _)| (measure, self.weight(measure))).filter(|term| term.1 > 0)
    }
}

impl From<Measure> for Objective {
    fn from(measure: Measure) -> Self {
        measure * 1
    }
}

impl Mul<i64> for Measure {
    type Output = Objective;

    fn mul(self, weight: i64) -> Objective {
        Objective { terms: vec![(self, weight)], expression: None }
    }
}

impl<T: Into<Objective>> Add<T> for Objective {
    type Output = Objective;

    fn add(mut self, other: T) -> Objective {
        let Objective { terms, expression } = other.into();
        self.terms.extend(terms);
        self.expression = match (self.expression, expression) {
            (Some(own), Some(more)) => Some((own.body().clone() + more.body()).into()),
            (own, more) => own.or(more),
        };
        self
    }
}

impl<T: Into<Objective>> Add<T> for Measure {
    type Output = Objective;

    fn add(self, other: T) -> Objective {
        Objective::from(self) + other
    }
}

/// In text. There are only a few measures to add up.
const MAX_TERMS: usize = 100;

const NAMES: [(Measure, &str); 10] = [
    (Measure::Makespan, "makespan"),
    (Measure::Tardiness, "tardiness"),
    (Measure::TardyJobs, "tardy_jobs"),
    (Measure::MaxTardiness, "max_tardiness"),
    (Measure::Earliness, "earliness"),
    (Measure::FlowTime, "flow_time"),
    (Measure::SetupTime, "setup_time"),
    (Measure::Cost, "cost"),
    (Measure::LostReward, "lost_reward"),
    (Measure::Moves, "moves"),
];

impl FromStr for Objective {
    type Err = Error;

    fn from_str(text: &str) -> Result<Objective, Error> {
        if text.split('+').nth(MAX_TERMS).is_some() {
            return Err(Error::input(format!("an objective has at most {MAX_TERMS} terms")));
        }
        let terms = text.split('+').map(parse_term).collect::<Result<_, _>>()?;
        Ok(Objective { terms, expression: None })
    }
}

fn parse_term(term: &str) -> Result<(Measure, i64), Error> {
    let (weight, name) = term.split_once('*').unwrap_or(("1", term));
    let weight: u32 = weight.trim().parse().map_err(|_| {
        Error::input(format!("`{}` is not a whole-number weight", weight.trim()))
            .with_help("write a term as in `10*tardiness`")
    })?;
    let name = name.trim().to_lowercase().replace(['-', ' '], "_");
    let known = NAMES.map(|(_, name)| name);
    let (measure, _) = NAMES.iter().find(|(_, known)| *known == name).ok_or_else(|| {
        Error::input(format!("`{name}` is not a measure"))
            .with_help(format!("the measures are {}", known.join(", ")))
            .suggesting(&name, known)
    })?;
    Ok((*measure, weight.into()))
}

impl Measure {
    /// Whether its values are lengths of time, weighted or not.
    pub(crate) fn is_time(self) -> bool {
        !matches!(self, Measure::TardyJobs | Measure::Cost | Measure::LostReward | Measure::Moves)
    }

    pub(crate) fn name(self) -> &'static str {
        NAMES.iter().find(|row| row.0 == self).map_or("", |row| row.1)
    }
}
