//! Large neighbourhood search for problems too large to encode whole: it cuts out a few tasks that
//! are near in time, solves them on an engine of their own, and closes up the schedule.

use fastrand::Rng;

use super::Judge;
use super::floor::Floor;
use super::part::{Free, Part};
use super::tuning::WORK_PER_CHECK;
use crate::kernel::{Deadline, State};
use crate::schedule::encode::{Encoding, Scope};
use crate::schedule::{MAX_TIME, Mode, Placement, Schedule, TaskId};
use crate::search::portfolio::{Board, Strategy};
use crate::search::{Outcome, Search};
use crate::temporal::Engine;
use crate::{Error, ErrorKind, Statistics};

/// Work for the search of one part.
const BUDGET: u64 = 1_000_000;

/// Work to encode one variable.
const WORK_PER_VARIABLE: u64 = 500;

/// It has stalled after about this many parts in vain.
const PATIENCE: u64 = 100;

/// A kind's size grows by this factor when a part is solved to the end, and shrinks when not.
const ADAPTATION: f64 = 1.05;
const FIRST_SIZE: f64 = 12.0;

/// Which tasks near an anchor task are set free.
#[derive(Clone, Copy)]
enum Kind {
    All,
    /// Those on the resources that the anchor could use.
    Alternatives,
    /// Those on the resources that the anchor's job does use.
    Route,
}

const KINDS: [Kind; 3] = [Kind::All, Kind::Alternatives, Kind::Route];

pub(in crate::schedule) struct Windows<'a> {
    judge: Judge<'a>,
    floor: Option<Floor<'a>>,
    /// It also moves to schedules that are just as good, so this may not be the board's best.
    current: Option<(i64, Schedule)>,
    /// How many tasks each kind sets free.
    sizes: [f64; KINDS.len()],
    rng: Rng,
    statistics: Statistics,
    work: u64,
}

impl<'a> Windows<'a> {
    pub fn new(judge: Judge<'a>, seed: u64) -> Self {
        let (sizes, rng) = ([FIRST_SIZE; KINDS.len()], Rng::with_seed(seed));
        let statistics = Statistics::default();
        Windows { judge, floor: None, current: None, sizes, rng, statistics, work: 0 }
    }

    fn choose(&mut self, schedule: &Schedule, kind: usize) -> Option<Vec<Free>> {
        let problem = self.judge.problem;
        let mut tasks: Vec<(TaskId, Placement)> = schedule.iter().collect();
        let (anchor, centre) = *self.rng.choice(&tasks)?;
        let mode = |&(task, at): &(TaskId, Placement)| &problem[task].modes[at.mode];
        let is_near = |each: &&(TaskId, Placement)| problem[each.0].job == problem[anchor].job;
        let modes: Vec<&Mode> = match KINDS[kind] {
            Kind::All => Vec::new(),
            Kind::Alternatives => problem[anchor].modes.iter().collect(),
            Kind::Route => tasks.iter().filter(is_near).map(mode).collect(),
        };
        let mut is_open = vec![modes.is_empty(); problem.resources.len()];
        modes.iter().flat_map(|mode| mode.resources()).for_each(|id| is_open[id.index()] = true);
        let is_allowed = |mode: &Mode| mode.resources().all(|id| is_open[id.index()]);
        tasks.retain(|each| is_allowed(mode(each)));
        let size = (self.sizes[kind] as usize).min(tasks.len());
        let distance = |(task, at): &(TaskId, Placement)| (at.start.abs_diff(centre.start), *task);
        tasks.select_nth_unstable_by_key(size - 1, distance);
        let free = tasks[..size].iter().map(|&(task, _)| {
            let modes = problem[task].modes.iter().enumerate().filter(|each| is_allowed(each.1));
            Free { task, modes: modes.map(|(index, _)| index).collect() }
        });
        Some(free.collect())
    }

    /// The best schedule found for `part` if it beats the present one, and whether none beats it.
    fn solve(
        &mut self,
        part: &Part,
        deadline: &Deadline,
    ) -> Result<(Option<Schedule>, bool), Error> {
        let problem = &part.problem;
        let scope = Scope { horizon: part.schedule.makespan(), ..Scope::of(problem) };
        let worst = problem.objectives.iter().map(|each| problem.worst_value(each, scope.horizon));
        if worst.max() > Some(100 * i128::from(MAX_TIME)) {
            return Ok((None, false));
        }
        let mut engine = Engine::new();
        engine.deadline = deadline.clone();
        let encoding = Encoding::new(problem, scope, &mut engine)?;
        let (mut search, mut best) = (Search::new(), None);
        let is_finished = loop {
            let known = best.as_ref().unwrap_or(&part.schedule);
            let values = problem.evaluate(known);
            for (rank, (objective, value)) in encoding.objectives.iter().zip(&values).enumerate() {
                engine.require(objective.at_most(value - i64::from(rank + 1 == values.len())));
            }
            encoding.prefer(&mut engine, known);
            let budget = BUDGET.saturating_sub(engine.work());
            match search.run(&mut engine, &[], budget) {
                Outcome::Solution(solution) => best = Some(encoding.schedule(&solution)),
                outcome => break matches!(outcome, Outcome::Infeasible(_)),
            }
        };
        self.statistics += engine.statistics();
        self.work += engine.work() + WORK_PER_VARIABLE * engine.domains().var_count() as u64;
        Ok((best, is_finished))
    }

    /// Moves to `spliced`, closed up if that is better, unless it is worse or breaks a rule.
    fn consider(&mut self, board: &Board<Schedule>, spliced: Schedule) {
        if self.floor.is_none() {
            self.floor = Floor::new(self.judge.problem, &board.deadline);
        }
        let compact = self.floor.as_mut().and_then(|floor| floor.compact(&spliced)).cloned();
        let mut choices: Vec<_> = compact
            .into_iter()
            .chain([spliced])
            .map(|each| (self.judge.cost(&each), each))
            .collect();
        choices.sort_by_key(|choice| choice.0);
        self.work += 2 * WORK_PER_CHECK * self.judge.problem.tasks.len() as u64;
        let known = self.current.as_ref().map_or(i64::MAX, |current| current.0);
        let is_taken = |(cost, schedule): &(i64, Schedule)| {
            *cost <= known && self.judge.offer(board, *cost, schedule) == 0
        };
        self.current = choices.into_iter().find(is_taken).or(self.current.take());
    }
}

impl Strategy<Schedule> for Windows<'_> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        let Some((cost, best)) = board.best() else { return Ok(work) };
        let kept = self.current.take().filter(|current| current.0 <= cost);
        let (cost, schedule) = kept.unwrap_or_else(|| (cost, Schedule::clone(&best)));
        self.work = WORK_PER_CHECK * self.judge.problem.tasks.len() as u64;
        let kind = self.rng.usize(..KINDS.len());
        let Some(free) = self.choose(&schedule, kind) else { return Ok(work) };
        let part = Part::cut(self.judge, &schedule, free);
        let (found, is_finished) = match self.solve(&part, &board.deadline) {
            Err(error) if error.kind() == ErrorKind::Limit => return Ok(work),
            outcome => outcome?,
        };
        let factor = if is_finished { ADAPTATION } else { 1.0 / ADAPTATION };
        self.sizes[kind] = (self.sizes[kind] * factor).clamp(2.0, 200.0);
        let spliced = found.map(|found| part.splice(&schedule, &found));
        self.current = Some((cost, schedule));
        spliced.into_iter().for_each(|spliced| self.consider(board, spliced));
        Ok(self.work)
    }

    fn patience(&self) -> Option<u64> {
        Some(PATIENCE * BUDGET)
    }

    fn statistics(&self) -> Statistics {
        self.statistics
    }
}
