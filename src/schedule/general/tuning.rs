//! Dispatches again and again, fitting the rule to the problem by keeping each change that helps.

use std::sync::OnceLock;

use fastrand::Rng;

use super::Judge;
use super::dispatch::{Dispatcher, Rule};
use super::floor::Floor;
use crate::schedule::Schedule;
use crate::search::portfolio::{Board, Strategy};
use crate::{Error, Statistics};

/// Work to evaluate and check one task.
pub(super) const WORK_PER_CHECK: u64 = 100;

/// It has stalled after about this many rules in vain.
const PATIENCE: u64 = 30;

pub(in crate::schedule) struct Dispatching<'a> {
    judge: Judge<'a>,
    /// What the exact search heads for while there is no valid schedule. If the user gave none,
    /// it is the first that was dispatched.
    guide: &'a OnceLock<Schedule>,
    dispatcher: Option<Dispatcher<'a>>,
    rng: Rng,
    /// The best rule, after the number of rules that its schedule breaks and that schedule's cost.
    best: Option<((usize, i64), Rule)>,
    last_work: u64,
    solutions: u64,
}

impl<'a> Dispatching<'a> {
    pub fn new(judge: Judge<'a>, guide: &'a OnceLock<Schedule>, seed: u64) -> Self {
        let rng = Rng::with_seed(seed);
        Dispatching { judge, guide, dispatcher: None, rng, best: None, last_work: 0, solutions: 0 }
    }

    /// Tries one rule. It stops short if the deadline passes.
    fn dispatch(&mut self, board: &Board<Schedule>) -> Option<()> {
        let is_first = self.dispatcher.is_none();
        if is_first {
            let floor = Floor::new(self.judge.problem, &board.deadline)?;
            self.dispatcher = Some(Dispatcher::new(floor));
        }
        let rule = self.best.map_or(Rule::FIRST, |(_, rule)| mutated(rule, &mut self.rng));
        let guide = self.guide.get().filter(|_| is_first);
        let dispatcher = self.dispatcher.as_mut()?;
        dispatcher.work = WORK_PER_CHECK * (self.judge.problem.tasks.len() as u64 + 10);
        let schedule = dispatcher.run(rule, guide, &board.deadline)?;
        let cost = self.judge.cost(schedule);
        let merit = (self.judge.offer(board, cost, schedule), cost);
        self.guide.get_or_init(|| schedule.clone());
        if guide.is_none() && self.best.is_none_or(|best| merit <= best.0) {
            self.solutions +=
                u64::from(merit.0 == 0 && self.best.is_none_or(|best| merit < best.0));
            self.best = Some((merit, rule));
        }
        self.last_work = dispatcher.work;
        Some(())
    }
}

impl Strategy<Schedule> for Dispatching<'_> {
    fn take_turn(&mut self, board: &Board<Schedule>, _work: u64) -> Result<u64, Error> {
        self.dispatch(board);
        Ok(self.last_work)
    }

    fn patience(&self) -> Option<u64> {
        Some(PATIENCE * self.last_work)
    }

    fn statistics(&self) -> Statistics {
        Statistics { solutions: self.solutions, ..Statistics::default() }
    }
}

/// `rule` with about half its weights scaled, by up to 8 times either way.
fn mutated(mut rule: Rule, rng: &mut Rng) -> Rule {
    let Rule { setup, slowness, slack, date, burden, stretch, seed } = &mut rule;
    let reach = 3.0 * rng.f64();
    for weight in [setup, slowness, slack, date, burden, stretch] {
        if rng.bool() {
            *weight = (*weight * (reach * (2.0 * rng.f64() - 1.0)).exp2()).clamp(1e-4, 1e3);
        }
    }
    if rng.u8(..4) == 0 {
        *seed = rng.u64(..);
    }
    rule
}
