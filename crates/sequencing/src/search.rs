//! The local search as a whole: walks of several kinds take turns to improve one best plan, and a
//! bandit gives the turns to those that pay on the problem at hand.

use super::bandit::Bandit;
use super::context::{Context, Goal};
use super::walks::{self, Dispatcher, Homing, Walk};
use super::{Cost, Instance, Islands, Plan, Slot};
use tidewise_engine::kernel::Deadline;
use tidewise_engine::search::portfolio::Seat;

/// A turn takes this part of the work so far, within these limits in ticks.
const TURN_DIVISOR: u64 = 32;
const TURN_LIMITS: (u64, u64) = (50_000, 5_000_000);

/// The work for each task that a walk is taken to need before it can show anything.
const ENTRY_WORK_PER_TASK: f64 = 1000.0;

/// A walk that lowers the objective by a smaller fraction than this is as good as stalled.
const NEGLIGIBLE_GAIN: f64 = 3e-4;

/// The share of the work for each later objective, where the first open one has 1.
const LATER_SHARE: f64 = 0.15;

/// The same seed and the same calls give the same plans, as long as the deadline does not pass.
pub struct LocalSearch<'a> {
    context: Context<'a>,
    /// The objectives before this one are at their optima.
    first_rank: usize,
    /// One for each open objective, from when there is a plan.
    teams: Vec<Team<'a>>,
    /// The cost of the best plan that the caller knows.
    reported: Cost,
}

/// The walks that work on one objective.
struct Team<'a> {
    rank: usize,
    goal: Goal,
    members: Vec<Member<'a>>,
    bandit: Bandit,
    charged: f64,
}

struct Member<'a> {
    kind: walks::Kind,
    least_share: f64,
    /// It is set up at its first turn.
    walk: Option<Box<dyn Walk<'a> + 'a>>,
}

impl<'a> LocalSearch<'a> {
    pub fn new(instance: &'a Instance, first_rank: usize, seed: u64, deadline: Deadline) -> Self {
        let context = Context::new(instance, seed, deadline);
        LocalSearch { context, first_rank, teams: Vec::new(), reported: Cost::default() }
    }

    /// Makes it one of several searches on other threads, before its first run.
    pub fn join(&mut self, islands: &Islands, seat: Seat) {
        (self.context.island, self.context.seat) = (islands.of(seat), seat);
    }

    /// Takes in a valid schedule from elsewhere. One that is no better than its own is ignored.
    pub fn accept(&mut self, slots: Vec<Slot>, people: Vec<u32>) {
        let mut plan = self.context.instance.rate_staffed(slots, people);
        // It may keep a rule in a way that the search does not know.
        plan.cost.violation = 0;
        self.reported = plan.cost.clone().min(self.reported.clone());
        self.context.offer(&plan);
    }

    /// Starts from about the order and the modes of a schedule that may lack tasks and break rules.
    pub fn follow(&mut self, slots: &[Option<Slot>]) {
        walks::follow(&mut self.context, slots);
    }

    /// The best plan so far, which may be invalid.
    pub fn best(&self) -> Option<&Plan> {
        Some(&self.context.best).filter(|plan| !plan.slots.is_empty())
    }

    /// Searches for about `ticks` nanoseconds, or until it has a first valid plan, or the first
    /// open objective is down to `target`. Returns the ticks spent, and the best valid plan if the caller does not know it.
    pub fn run(&mut self, ticks: u64, target: i64) -> (u64, Option<&Plan>) {
        let start = self.context.effort.spent;
        loop {
            self.take_turn(start.saturating_add(ticks));
            let Context { effort, best: Plan { cost, .. }, .. } = &self.context;
            let is_first = self.reported.violation > 0;
            let is_done =
                cost.violation == 0 && (is_first || cost.objectives[self.first_rank] <= target);
            if is_done || effort.is_interrupted() || effort.spent - start >= ticks {
                break;
            }
        }
        let best = &self.context.best;
        let is_news = best.cost.violation == 0 && best.cost < self.reported;
        if is_news {
            // The run may end at any moment, so no plan goes out with moves that are easy to undo.
            if let Some(homing) = Homing::new(self.context.instance) {
                let best = best.clone();
                homing.settle(&mut self.context, &best);
            }
            self.reported = self.context.best.cost.clone();
        }
        (self.context.effort.spent - start, is_news.then_some(&self.context.best))
    }

    fn take_turn(&mut self, limit: u64) {
        let context = &mut self.context;
        // Dispatching has the first turns to itself, to find a start that is worth improving.
        if context.dispatcher.as_deref().is_none_or(Dispatcher::is_promising) {
            return Dispatcher::try_rule(context);
        }
        if self.teams.is_empty() {
            let ranks = self.first_rank..context.instance.objectives.len();
            self.teams.extend(ranks.map(|rank| Team::new(context, rank)));
        }
        let by_charge = |one: &&mut Team, other: &&mut Team| one.charged.total_cmp(&other.charged);
        let Some(team) = self.teams.iter_mut().min_by(by_charge) else { return };
        let start = context.effort.spent;
        let turn = (start / TURN_DIVISOR).clamp(TURN_LIMITS.0, TURN_LIMITS.1);
        context.effort.limit = limit.min(start + turn).max(start + TURN_LIMITS.0);
        team.take_turn(context);
        let share = if team.rank == self.first_rank { 1.0 } else { LATER_SHARE };
        team.charged += (context.effort.spent - start) as f64 / share;
    }
}

impl<'a> Team<'a> {
    fn new(context: &Context<'a>, rank: usize) -> Self {
        let goal = Goal::new(context.instance, rank, &context.best.cost.objectives);
        let member = |(kind, least_share)| Member { kind, least_share, walk: None };
        let members: Vec<_> = walks::suited_to(context.instance, &goal).map(member).collect();
        let entry_work = ENTRY_WORK_PER_TASK * context.instance.tasks.len() as f64;
        let bandit =
            Bandit::new(members.iter().map(|it| entry_work / it.least_share), NEGLIGIBLE_GAIN);
        Team { rank, goal, members, bandit, charged: 0.0 }
    }

    fn take_turn(&mut self, context: &mut Context<'a>) {
        let arm = self.bandit.choose();
        let (start, before) = (context.effort.spent, context.best.cost.clone());
        let order_before = context.route_order.0.clone();
        let Member { kind, least_share, walk } = &mut self.members[arm];
        let walk = walk.get_or_insert_with(|| kind.start(context, self.goal));
        walk.take_turn(context);
        let (work, (order, _), best) =
            (context.effort.spent - start, &context.route_order, &context.best.cost);
        // A better order of routes is worth having even if other walks have polished a worse one further.
        let order_gain =
            gain(&order_before, order, self.rank) * walks::closeness(order, best).powi(2);
        let gain = gain(&before, best, self.rank).max(order_gain);
        self.bandit.record(arm, work, gain, *least_share * walk.promise(context));
    }
}

/// The fraction by which the violation has fallen, or else the objective of number `rank`.
fn gain(before: &Cost, after: &Cost, rank: usize) -> f64 {
    let (old, new) = match before.violation > after.violation {
        _ if before.objectives.is_empty() => (0, 0),
        true => (before.violation, after.violation),
        false => (before.objectives[rank], after.objectives[rank]),
    };
    (old - new).max(0) as f64 / old.max(1) as f64
}
