//! The local search as a strategy for a problem that it knows only in part.
//!
//! It searches the relaxation for as long as the engine accepts its plans. Once its best plan is
//! one that the problem does not allow, most of the work goes to *spells* on restrictions, whose
//! plans the engine mostly does accept. They start from the best answer, a repaired plan or a guess.

use std::sync::Arc;

use fastrand::Rng;

use super::follower::Follower;
use super::reading::{self, Footing, Reference};
use super::source::Source;
use super::structure::Structure;
use crate::kernel::Lit;
use crate::model::flat::Values;
use crate::search::portfolio::{Board, Strategy, Translation};
use crate::sequencing::{LocalSearch, Plan, Slot, Statement};
use crate::temporal::Engine;
use crate::{Error, Statistics};

/// The local search does five ticks in the time of two units of engine work.
const TICKS_PER_UNIT: (u64, u64) = (5, 2);
/// Between two completions it searches for at least this many times what the last one took.
const SEARCH_PER_COMPLETION: u64 = 4;
/// While the relaxation misleads, spells get this many times its work.
const SPELL_SHARE: u64 = 5;
/// The shortest spell has this much work for each task. The longest has a part of all the work so
/// far, up to about a second.
const SPELL_PER_TASK: u64 = 10_000;
const SPELL_DIVISOR: u64 = 4;
const LONGEST_SPELL: u64 = 500_000_000;
/// A spell comes in slices, and ends when half of them in a row have found nothing.
const SLICES: u64 = 6;
/// With no outsider, one spell in this many starts from a guess.
const GUESS_ODDS: u8 = 4;
/// It may go this long for each pair of tasks without a better answer, and keep its share. Until
/// it has had one, it may go this long for each task.
const PATIENCE_PER_PAIR: u64 = 4000;
const PATIENCE_PER_TASK: u64 = 100_000;
/// While it leads, its work counts less by a step for each so many tasks, as a proof is the less
/// likely the more there are.
const TASKS_PER_DISCOUNT: u64 = 60;
const MAX_DISCOUNT: u64 = 8;

/// An answer after its objective, if there is one.
type Found<A> = Option<(i64, Arc<A>)>;

/// What a front end knows of its tasks, for answers of type `A`.
pub(crate) trait Host<A> {
    fn source(&self) -> Source<'_>;

    /// Its tasks, without what the model says of them.
    fn statement(&self) -> Option<Statement>;

    /// The plan that `answer` has, without its cost.
    fn plan(&self, answer: &A) -> Option<Plan>;

    /// What says that the tasks have the people that `plan` gives them.
    fn staffing(&self, _plan: &Plan) -> Vec<Lit> {
        Vec::new()
    }

    /// The values of all the model's variables, if an answer has them.
    fn values(&self, _answer: &A) -> Option<Values> {
        None
    }
}

pub(crate) struct Planner<'a, A, H, T> {
    host: H,
    translation: T,
    structure: &'a Structure,
    follower: Follower<'a>,
    relaxed: LocalSearch<'a>,
    rng: Rng,
    /// The board's best when it last looked, and what that costs in the relaxation.
    seen: Option<(Arc<A>, Option<Vec<i64>>)>,
    /// The last plan that the engine refused, until it is repaired.
    refused: Option<Plan>,
    /// An answer other than the best, which spells go on from while they improve it.
    outsider: Found<A>,
    /// The objective of the last answer of its own that was the best.
    record: Option<i64>,
    work: Work,
}

/// In units of engine work.
#[derive(Default)]
struct Work {
    searching: u64,
    /// These two count only while the relaxation misleads.
    relaxed: u64,
    spells: u64,
    repairs: u64,
    last_completion: u64,
}

impl<'a, A: Clone, H: Host<A>, T: Translation<A>> Planner<'a, A, H, T> {
    pub fn new(
        host: H,
        translation: T,
        structure: &'a Structure,
        engine: Engine,
        seed: u64,
    ) -> Self {
        let rank = structure.instance.objectives.len() - 1;
        let relaxed = LocalSearch::new(&structure.instance, rank, seed, engine.deadline.clone());
        let follower = Follower::new(engine, &structure.ways, translation.objective());
        let (seen, refused, outsider, record, work) = Default::default();
        let rng = Rng::with_seed(seed);
        Planner {
            host,
            translation,
            structure,
            follower,
            relaxed,
            rng,
            seen,
            refused,
            outsider,
            record,
            work,
        }
    }

    /// Starts from about the order and the modes of a plan that need not be valid.
    pub fn start_from(&mut self, slots: &[Option<Slot>]) {
        self.relaxed.follow(slots);
    }

    fn spent(&self) -> u64 {
        self.work.searching + self.follower.engine.work()
    }

    fn catch_up(&mut self, board: &Board<A>) {
        let Some((_, best)) = board.best() else { return };
        if self.seen.as_ref().is_none_or(|seen| !Arc::ptr_eq(&seen.0, &best)) {
            let cost = self.host.plan(&best).map(|Plan { slots, people, .. }| {
                self.relaxed.accept(slots.clone(), people.clone());
                self.structure.instance.rate_staffed(slots, people).cost.objectives
            });
            self.work.searching += 100 * self.structure.task_count() as u64;
            self.seen = Some((best, cost));
        }
    }

    /// Whether the relaxation has a plan that it takes to be better than the best answer.
    fn is_misled(&self) -> bool {
        if self.seen.is_none() {
            return self.structure.can_guess && self.work.repairs > 0;
        }
        let (Some((_, Some(theirs))), Some(own)) = (&self.seen, self.relaxed.best()) else {
            return false;
        };
        own.cost.objectives < *theirs
    }

    /// Offers the answer that has this plan, or one near it if it `may_differ`.
    fn follow(
        &mut self,
        board: &Board<A>,
        plan: &Plan,
        may_differ: bool,
    ) -> Result<Found<A>, Error> {
        let start = self.follower.engine.work();
        let follow = if may_differ { Follower::repair } else { Follower::complete };
        let solution = follow(&mut self.follower, &plan.slots, self.host.staffing(plan));
        let work = self.follower.engine.work() - start;
        match may_differ {
            true => self.work.repairs += work,
            false => self.work.last_completion = work,
        }
        let Some(solution) = solution else { return Ok(None) };
        let (objective, answer) = self.translation.answer(solution)?;
        if board.objective().is_none_or(|best| objective < best) {
            self.record = Some(objective);
        }
        board.offer(objective, answer.clone());
        Ok(Some((objective, Arc::new(answer))))
    }

    fn search_relaxation(&mut self, board: &Board<A>, work: u64) -> Result<(), Error> {
        let (ticks, units) = TICKS_PER_UNIT;
        let work = work.max(SEARCH_PER_COMPLETION * self.work.last_completion);
        let (spent, found) = self.relaxed.run(work * ticks / units, i64::MIN);
        self.work.searching += spent * units / ticks;
        match found.cloned() {
            Some(plan) => {
                self.refused = self.follow(board, &plan, false)?.is_none().then_some(plan);
            }
            // A plan that breaks a few rules is still the best guide to a first answer.
            None if self.seen.is_none() => self.refused = self.relaxed.best().cloned(),
            None => {}
        }
        if self.work.repairs <= self.work.searching / 2
            && let Some(plan) = self.refused.take()
        {
            self.outsider = self.follow(board, &plan, true)?.or(self.outsider.take());
        }
        Ok(())
    }

    /// Searches the restriction to `answer`, and returns the best answer that this leads to.
    fn restrict_to(&mut self, board: &Board<A>, answer: &A) -> Result<Found<A>, Error> {
        let Some(plan) = self.host.plan(answer) else { return Ok(None) };
        let values = self.host.values(answer).or_else(|| {
            self.translation.prefer(&mut self.follower.engine, answer);
            let solution = self.follower.complete(&plan.slots, self.host.staffing(&plan));
            solution.map(|solution| self.host.source().values(&solution))
        });
        let Some(values) = values else { return Ok(None) };
        let is_shaken = self.structure.can_guess && self.rng.bool();
        self.spell(board, plan, &values, if is_shaken { Footing::Shaken } else { Footing::Firm })
    }

    /// Searches a restriction that is guessed from the relaxation's best plan.
    fn guess(&mut self, board: &Board<A>) -> Result<Found<A>, Error> {
        let Some(plan) = self.relaxed.best().cloned() else { return Ok(None) };
        let values = self.structure.values_of(&plan.slots);
        self.spell(board, plan, &values, Footing::Guessed)
    }

    fn spell(
        &mut self,
        board: &Board<A>,
        plan: Plan,
        values: &Values,
        footing: Footing,
    ) -> Result<Found<A>, Error> {
        let (structure, (ticks, units)) = (self.structure, TICKS_PER_UNIT);
        let tasks = structure.task_count() as u64;
        self.work.searching += 1000 * tasks + 100 * structure.rules.rivals.len() as u64;
        let instance = self.host.statement().and_then(|statement| {
            let (slots, earliest, seed) = (&plan.slots[..], &structure.earliest, self.rng.u64(..));
            let reference = Reference { values, slots, footing, earliest, seed };
            reading::read(self.host.source(), &structure.rules, statement, Some(reference))
        });
        let Some(instance) = instance else { return Ok(None) };
        let rank = instance.objectives.len() - 1;
        let mut search =
            LocalSearch::new(&instance, rank, self.rng.u64(..), board.deadline.clone());
        match footing {
            Footing::Firm => search.accept(plan.slots, plan.people),
            _ => search.follow(&plan.slots.into_iter().map(Some).collect::<Vec<_>>()),
        }
        let shortest = SPELL_PER_TASK * tasks + SLICES * self.work.last_completion;
        let longest = (self.work.spells / SPELL_DIVISOR).min(LONGEST_SPELL).max(shortest);
        let length = shortest << self.rng.u32(..=(longest / shortest).ilog2());
        let (mut best, mut refused, mut idle) = (None, None, 0);
        for _ in 0..SLICES {
            let (spent, found) = search.run(length / SLICES * ticks / units, i64::MIN);
            self.work.searching += spent * units / ticks;
            idle = if found.is_some() { 0 } else { idle + 1 };
            if let Some(plan) = found.cloned() {
                let found = self.follow(board, &plan, false)?;
                refused = found.is_none().then_some(plan);
                best = better(best, found);
            }
            if 2 * idle >= SLICES || board.deadline.has_passed() {
                break;
            }
        }
        // A guess may ask for too much, and its nearest miss still be near a solution.
        let missed = search.best().filter(|_| best.is_none() && footing == Footing::Guessed);
        let may_repair = self.work.repairs <= self.work.searching;
        match refused.as_ref().or(missed).filter(|_| may_repair) {
            Some(plan) => Ok(better(best, self.follow(board, plan, true)?)),
            None => Ok(best),
        }
    }

    fn search_restriction(&mut self, board: &Board<A>) -> Result<(), Error> {
        let may_guess = self.structure.can_guess && self.outsider.is_none();
        match (self.outsider.take_if(|_| self.rng.bool()), board.best()) {
            (Some((objective, answer)), _) => {
                self.outsider = self.restrict_to(board, &answer)?.filter(|it| it.0 < objective);
            }
            (None, Some((_, best))) if !may_guess || self.rng.u8(..GUESS_ODDS) > 0 => {
                self.restrict_to(board, &best)?;
            }
            (None, None) if self.rng.bool() => {
                // A poor answer is better than none, as spells soon improve it.
                let Some(mut plan) = self.relaxed.best().cloned() else { return Ok(()) };
                plan.slots = self.structure.with_priority(&plan.slots, self.rng.bool());
                self.follow(board, &plan, true)?;
            }
            _ => self.outsider = self.guess(board)?,
        }
        Ok(())
    }
}

fn better<A>(one: Option<(i64, A)>, other: Option<(i64, A)>) -> Option<(i64, A)> {
    one.into_iter().chain(other).min_by_key(|found| found.0)
}

impl<A: Clone, H: Host<A>, T: Translation<A>> Strategy<A> for Planner<'_, A, H, T> {
    fn take_turn(&mut self, board: &Board<A>, work: u64) -> Result<u64, Error> {
        let start = self.spent();
        self.catch_up(board);
        if !self.is_misled() {
            self.search_relaxation(board, work)?;
        } else if self.work.spells <= SPELL_SHARE * self.work.relaxed {
            self.search_restriction(board)?;
            self.work.spells += self.spent() - start;
        } else {
            self.search_relaxation(board, work)?;
            self.work.relaxed += self.spent() - start;
        }
        Ok((self.spent() - start) / self.discount(board))
    }

    fn patience(&self) -> Option<u64> {
        let tasks = self.structure.task_count() as u64;
        Some(match self.record {
            // Until there is an answer, its guesses are worth as much as any other search.
            None if self.seen.is_none() && self.structure.can_guess => return None,
            Some(_) => PATIENCE_PER_PAIR * tasks * tasks / 2,
            None => PATIENCE_PER_TASK * tasks,
        })
    }

    fn statistics(&self) -> Statistics {
        self.follower.engine.statistics()
    }
}

impl<A, H, T> Planner<'_, A, H, T> {
    fn discount(&self, board: &Board<A>) -> u64 {
        // A little polish by another strategy does not take its lead from it.
        let is_near = |(own, best): (i64, i64)| own - best <= best.abs() / 100;
        match self.record.zip(board.objective()).is_some_and(is_near) {
            true => {
                (self.structure.task_count() as u64 / TASKS_PER_DISCOUNT).clamp(1, MAX_DISCOUNT)
            }
            false => 1,
        }
    }
}
