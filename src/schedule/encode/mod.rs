//! A scheduling problem as variables and constraints of the engine, one concern per file.

mod attendance;
mod batches;
mod breaks;
mod choice;
mod constraints;
mod gaps;
mod machines;
mod moves;
mod neighbourhood;
mod neighbours;
mod no_idle;
mod objectives;
mod orders;
mod reservoir;
mod resources;
mod same_sequence;
mod scope;
mod side;
mod skills;
mod stocks;
mod successors;
mod tasks;
#[cfg(test)]
mod tests;

use hashbrown::HashMap;

use super::calendars::Calendars;
use super::pools::Pools;
use super::{JobId, Measure, Placement, Problem, ResourceId, Schedule, TaskId};
use crate::Error;
use crate::kernel::{Branching, Halt, Lit, Solution, View};
use crate::temporal::Engine;
use moves::Home;
use orders::Order;
pub(super) use scope::{Scope, pair_count};
pub(super) use side::Joined;
use successors::Successors;
use tasks::{Span, TaskVars};

/// The engine's variables for a problem, and the way between its solutions and schedules.
#[derive(Default)]
pub(super) struct Encoding {
    pools: Pools,
    tasks: Vec<TaskVars>,
    orders: Vec<Order>,
    successors: Vec<Successors>,
    batchings: Vec<batches::Batching>,
    /// By task, and empty unless moves are counted.
    homes: Vec<Option<Home>>,
    /// In the problem's order of priority. Some may be missing if the engine is infeasible.
    pub objectives: Vec<View>,
    /// A rule was too large to post. Bounds and proofs still hold, but a solution may break it.
    pub is_relaxed: bool,
    pub side: Option<Joined>,
}

impl Encoding {
    /// Posts the valid `problem`. It gives up with an error of kind `Limit` once the engine's
    /// deadline passes.
    pub fn new(problem: &Problem, scope: Scope, engine: &mut Engine) -> Result<Self, Error> {
        let mut encoder = Encoder {
            problem,
            scope,
            engine,
            encoding: Encoding::default(),
            calendars: Calendars::default(),
            lengths: HashMap::new(),
            shared_orders: HashMap::new(),
            job_orders: HashMap::new(),
            setup_costs: Vec::new(),
            attended_setups: HashMap::new(),
            rewards_delay: false,
        };
        let counts_moves = encoder.minimises(Measure::Moves);
        encoder.encoding.pools = Pools::find(problem, scope.twin_tasks, counts_moves);
        encoder.post()?;
        Ok(encoder.encoding)
    }

    pub fn schedule(&self, solution: &Solution) -> Schedule {
        let place = |task: &TaskVars| {
            let mode = task.ways.iter().find(|way| solution.holds(way.span.present))?.mode;
            let [start, end] = [task.span.start, task.span.end].map(|time| solution.value(time));
            Some(Placement::new(start, end, mode))
        };
        let mut schedule = self.tasks.iter().map(place).collect();
        self.pools.hand_out(&mut schedule);
        for (index, task) in self.tasks.iter().enumerate().filter(|it| !it.1.people.is_empty()) {
            let chosen = task.people.iter().filter(|(_, works)| solution.holds(*works));
            schedule.staff(TaskId::new(index), chosen.map(|&(person, _)| person));
        }
        self.side.iter().for_each(|side| side.read_values(solution, &mut schedule));
        schedule
    }

    /// Makes the engine's decisions head for `schedule`, which has an entry for each task but
    /// need not be valid.
    pub fn prefer(&self, engine: &mut Engine, schedule: &Schedule) {
        self.side.iter().for_each(|side| side.prefer(engine, schedule));
        let schedule = &self.pools.merge(schedule);
        for (index, (task, &at)) in self.tasks.iter().zip(&schedule.placements).enumerate() {
            task.prefer(engine, at);
            if let Some((stays, does)) = self.staying(schedule, index) {
                engine.prefer_literal(if does { stays } else { !stays });
            }
        }
        for lit in (0..self.tasks.len()).flat_map(|task| self.staffing(schedule, task)) {
            engine.prefer_literal(lit);
        }
        self.batchings.iter().for_each(|pair| pair.prefer(engine, schedule));
        for order in &self.orders {
            engine.prefer_literal(order.as_in(schedule));
        }
        self.successors.iter().for_each(|machine| machine.prefer(self, engine, schedule));
    }

    /// Whether `task` holds `resource` in `schedule`.
    fn holds(&self, schedule: &Schedule, task: usize, resource: ResourceId) -> bool {
        let way = schedule.placements[task].and_then(|at| self.tasks[task].way_at(at));
        way.is_some_and(|way| way.occupies.contains(&resource))
            || schedule.people(TaskId::new(task)).contains(&resource)
    }

    /// For each person whom `task` could have, that it does or does not, as in `schedule`.
    fn staffing(&self, schedule: &Schedule, task: usize) -> impl Iterator<Item = Lit> {
        let chosen = schedule.people(TaskId::new(task));
        let people = self.tasks[task].people.iter();
        people.map(|&(person, works)| if chosen.contains(&person) { works } else { !works })
    }
}

/// An encoding under construction.
struct Encoder<'a> {
    problem: &'a Problem,
    /// Its counts of pairs are what is left to spend.
    scope: Scope,
    engine: &'a mut Engine,
    encoding: Encoding,
    calendars: Calendars,
    /// By start and end.
    lengths: HashMap<(View, View), View>,
    /// The ordering literals of tasks that may meet on several resources.
    shared_orders: HashMap<[(usize, Lit); 2], Lit>,
    /// For a same-sequence rule and two jobs in order of index, that the first is ahead.
    job_orders: HashMap<(usize, [JobId; 2]), Lit>,
    /// What [`Measure::SetupTime`] is the sum of.
    setup_costs: Vec<View>,
    /// By setter: when each setup that may need it would hold it.
    attended_setups: HashMap<ResourceId, Vec<Span>>,
    /// Some objective may fall when a task starts later.
    rewards_delay: bool,
}

impl Encoder<'_> {
    fn post(&mut self) -> Result<(), Error> {
        self.post_tasks()?;
        self.post_skills()?;
        self.post_constraints()?;
        self.post_side()?;
        // Windows are narrower afterwards, so fewer pairs of tasks can meet.
        match self.engine.propagate() {
            Ok(()) => {}
            Err(Halt::Conflict) => return Ok(()),
            Err(Halt::Interrupted) => return Err(out_of_time()),
        }
        let users = self.users()?;
        self.post_machines(&users)?;
        self.post_resources(&users)?;
        self.post_objectives()
    }

    fn check_deadline(&self) -> Result<(), Error> {
        if self.engine.deadline.has_passed() { Err(out_of_time()) } else { Ok(()) }
    }

    fn minimises(&self, measure: Measure) -> bool {
        let mut objectives = self.problem.objectives.iter().take(self.scope.objectives);
        objectives.any(|objective| objective.weight(measure) > 0)
    }
}

fn out_of_time() -> Error {
    Error::limit("the time ran out while the problem was being set up")
}

/// A value that follows from the orders and modes, so it is fixed last, as low as it can be.
fn new_derived(engine: &mut Engine, min: i64, max: i64, present: Lit) -> View {
    let value = engine.new_optional_int(min, max, present);
    engine.set_branching(value, Branching::Last);
    value.into()
}
