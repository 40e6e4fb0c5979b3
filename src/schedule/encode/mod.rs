//! A scheduling problem as variables and constraints of the engine.

mod machines;
mod neighbourhood;
mod tasks;

use super::{Placement, Problem, Schedule, Side};
use crate::Error;
use crate::kernel::{Branching, Lit, Solution, State, View};
use crate::temporal::Engine;
use machines::Order;
use tasks::TaskVars;

/// The engine's variables for a problem, and the way between its solutions and schedules.
pub(super) struct Encoding {
    tasks: Vec<TaskVars>,
    orders: Vec<Order>,
    /// In the problem's order of priority.
    pub objectives: Vec<View>,
}

impl Encoding {
    /// Posts the valid `problem`, for schedules that end by `horizon`. It gives up with an error
    /// of kind `Limit` once the engine's deadline passes.
    pub fn new(problem: &Problem, horizon: i64, engine: &mut Engine) -> Result<Self, Error> {
        let tasks: Vec<_> =
            problem.tasks().map(|(id, _)| TaskVars::new(problem, id, horizon, engine)).collect();
        let mut encoding = Encoding { tasks, orders: Vec::new(), objectives: Vec::new() };
        encoding.post_precedences(problem, engine);
        let makespan = encoding.makespan(horizon, engine);
        encoding.objectives.push(makespan);
        // Windows are narrower afterwards, so fewer pairs of tasks can meet.
        if engine.propagate().is_ok() {
            encoding.post_machines(problem, engine)?;
        }
        Ok(encoding)
    }

    fn post_precedences(&self, problem: &Problem, engine: &mut Engine) {
        for precedence in &problem.precedences {
            let [from, to] = [precedence.from, precedence.to].map(|event| {
                let task = &self.tasks[event.task.index()];
                if event.side == Side::Start { task.start } else { task.end }
            });
            engine.add_difference(to, from, -precedence.min_lag);
            if let Some(lag) = precedence.max_lag {
                engine.add_difference(from, to, lag);
            }
        }
    }

    fn makespan(&self, horizon: i64, engine: &mut Engine) -> View {
        let makespan = new_time(engine, 0, horizon, Lit::TRUE);
        for task in &self.tasks {
            engine.add_difference(makespan, task.end, 0);
        }
        makespan
    }

    pub fn schedule(&self, solution: &Solution) -> Schedule {
        let place = |task: &TaskVars| {
            let mode = task.modes.iter().position(|mode| solution.holds(mode.present))?;
            Some(Placement::new(solution.value(task.start), solution.value(task.end), mode))
        };
        self.tasks.iter().map(place).collect()
    }

    /// Makes the engine's decisions head for `schedule`.
    pub fn prefer(&self, engine: &mut Engine, schedule: &Schedule) {
        for (task, placement) in self.tasks.iter().zip(&schedule.placements) {
            task.prefer(engine, *placement);
        }
        for order in &self.orders {
            let start = |task: usize| schedule.placements[task].map(|placement| placement.start);
            let is_in_order = start(order.first) <= start(order.second);
            engine.prefer_literal(if is_in_order { order.lit } else { !order.lit });
        }
    }
}

/// A time that follows from the orders and modes, so it is fixed last, as early as it can be.
fn new_time(engine: &mut Engine, earliest: i64, latest: i64, present: Lit) -> View {
    let time = engine.new_optional_int(earliest, latest, present);
    engine.set_branching(time, Branching::Last);
    debug_assert!(engine.presence(time) == present);
    time.into()
}
