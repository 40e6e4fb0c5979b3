//! The variables of one task: its own times, and an optional copy of them for each mode.
//!
//! The task's bounds flow into every mode at once. A mode's flow back once it is chosen, and
//! until then the task is only known to lie within the loosest of its modes.

use super::new_time;
use crate::kernel::{Lit, View};
use crate::propagators::{Envelope, Interval};
use crate::schedule::{Placement, Problem, TaskId};
use crate::temporal::Engine;

pub(super) struct TaskVars {
    pub start: View,
    pub end: View,
    pub modes: Vec<Interval>,
}

impl TaskVars {
    pub fn new(problem: &Problem, task: TaskId, horizon: i64, engine: &mut Engine) -> Self {
        let window = problem.window(task);
        let lengths: Vec<i64> = problem[task].modes.iter().map(|mode| mode.min_duration).collect();
        let shortest = lengths.iter().copied().min().unwrap_or(0);
        let longest = lengths.iter().copied().max().unwrap_or(0);
        let latest_end = window.latest_end.map_or(horizon, |end| end.min(horizon));
        let start = new_time(engine, window.earliest_start, latest_end - shortest, Lit::TRUE);
        let end = if shortest == longest {
            start + shortest
        } else {
            let end = new_time(engine, window.earliest_start + shortest, latest_end, Lit::TRUE);
            engine.add_difference(end, start, -shortest);
            engine.add_difference(start, end, longest);
            end
        };
        if let [length] = lengths[..] {
            let only = Interval { start, length: View::constant(length), present: Lit::TRUE };
            return TaskVars { start, end, modes: vec![only] };
        }
        let presences = new_choice(engine, lengths.len());
        let mut modes = Vec::new();
        for (&length, present) in lengths.iter().zip(presences) {
            let own = new_time(engine, window.earliest_start, latest_end - length, present);
            let ends = (shortest < longest).then_some((end, own + length));
            for (whole, part) in [(start, own)].into_iter().chain(ends) {
                engine.add_difference(whole, part, 0);
                engine.add_difference(part, whole, 0);
            }
            modes.push(Interval { start: own, length: View::constant(length), present });
        }
        let ends = modes.iter().zip(&lengths).map(|(mode, &length)| mode.start + length);
        engine.post(Envelope::new(engine, -start, modes.iter().map(|mode| -mode.start)));
        engine.post(Envelope::new(engine, end, ends.clone()));
        if shortest < longest {
            engine.post(Envelope::new(engine, start, modes.iter().map(|mode| mode.start)));
            engine.post(Envelope::new(engine, -end, ends.map(|end| -end)));
        }
        TaskVars { start, end, modes }
    }

    pub fn prefer(&self, engine: &mut Engine, placement: Option<Placement>) {
        for (index, mode) in self.modes.iter().enumerate() {
            let is_chosen = placement.is_some_and(|placement| placement.mode == index);
            engine.prefer_literal(if is_chosen { mode.present } else { !mode.present });
        }
    }
}

/// `count` literals, of which exactly one is true.
fn new_choice(engine: &mut Engine, count: usize) -> Vec<Lit> {
    if count == 2 {
        let first = engine.new_bool();
        return vec![first, !first];
    }
    let choices: Vec<Lit> = (0..count).map(|_| engine.new_bool()).collect();
    engine.add_clause(&choices);
    for (index, &one) in choices.iter().enumerate() {
        for &other in &choices[..index] {
            engine.add_clause(&[!one, !other]);
        }
    }
    choices
}
