//! Each objective in a planner's words, with its own bound and gap.

use serde::Serialize;

use crate::schedule::{Measure, Objective, Problem, Side};

#[derive(Clone, Serialize)]
pub(crate) struct Goal {
    pub name: String,
    pub value: String,
    /// No schedule does better, while doing as well on the goals before this one.
    pub bound: Option<String>,
    /// (value - bound) / value.
    pub gap: Option<f64>,
}

impl Problem {
    /// `values` and `bounds` are by objective, and there may be fewer bounds.
    pub(crate) fn goals(&self, values: &[i64], bounds: &[i64]) -> Vec<Goal> {
        let goal = |(rank, (objective, &value)): (usize, (&Objective, &i64))| {
            let measure = match objective.terms[..] {
                [(measure, 1)] => Some(measure),
                _ => None,
            };
            // A price on moves is a length, so with it a sum of times is still a time.
            let mut terms =
                objective.terms.iter().filter(|term| term.0 != Measure::Moves).peekable();
            let is_time = terms.peek().is_some() && terms.all(|term| term.0.is_time());
            let unit = self.clock.unit_of(objective).filter(|_| is_time);
            let unit = unit.map_or(String::new(), |unit| format!(" {}", unit.symbol()));
            let show = |value| match measure {
                Some(measure) => self.spoken_measure(measure, value),
                None => format!("{}{unit}", self.objective_number(rank, value)),
            };
            let bound = bounds.get(rank).copied().filter(|&bound| bound <= value);
            let titles = objective.weights().map(|(measure, _)| self.measure_title(measure));
            Goal {
                name: titles.collect::<Vec<_>>().join(" + "),
                value: show(value),
                bound: bound.map(show),
                gap: bound.map(|bound| (value - bound) as f64 / value.max(1) as f64),
            }
        };
        self.objectives.iter().zip(values).enumerate().map(goal).collect()
    }

    fn measure_title(&self, measure: Measure) -> &'static str {
        let one = 10_i64.pow(self.clock.weight_decimals);
        let is_weighted = self.jobs.iter().any(|job| job.weight != one);
        match measure {
            Measure::Makespan => "All done",
            Measure::Tardiness if is_weighted => "Lateness, by priority",
            Measure::Tardiness => "Lateness",
            Measure::TardyJobs if is_weighted => "Late jobs, by priority",
            Measure::TardyJobs => "Late jobs",
            Measure::MaxTardiness => "Worst lateness",
            Measure::Earliness => "Earliness",
            Measure::FlowTime => "Time in the shop",
            Measure::SetupTime => "Setup time",
            Measure::Cost => "Cost",
            Measure::LostReward => "Rewards lost",
            Measure::Moves => "Tasks moved",
        }
    }

    fn spoken_measure(&self, measure: Measure, value: i64) -> String {
        let number = self.clock.value(&measure.into(), value);
        match (measure, self.clock.unit) {
            (Measure::Makespan, _) if self.real_clock().start.is_some() => {
                self.spoken_moment(value, Side::End)
            }
            (Measure::TardyJobs | Measure::Cost | Measure::LostReward | Measure::Moves, _)
            | (_, None) => number.to_string(),
            _ if number.decimals == self.clock.decimals => self.spoken_length(value),
            (_, Some(unit)) => format!("{number} {}", unit.symbol()),
        }
    }
}
