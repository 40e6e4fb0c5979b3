//! Strategies that work on the engine, and the way between its solutions and schedules.

use fastrand::Rng;

use super::Stage;
use crate::kernel::{Lit, Solution, View};
use crate::schedule::Schedule;
use crate::schedule::encode::Encoding;
use crate::search::portfolio::{Board, Strategy, Translation};
use crate::temporal::Engine;
use crate::{Error, ErrorKind, Statistics};

impl Stage<'_> {
    /// Posts the valid `schedule`, unless it gives up what an earlier objective has reached. The
    /// board keeps it if it is better on the current objective, or ties and is better on later ones.
    pub(in crate::schedule) fn offer(&self, schedule: Schedule) {
        if let Some(objective) = self.objective_of(&schedule) {
            self.board.offer(objective, schedule);
        }
    }

    pub(super) fn objective_of(&self, schedule: &Schedule) -> Option<i64> {
        let values = self.problem.evaluate(schedule);
        let keeps = self.reached.iter().zip(&values).all(|(reached, value)| value <= reached);
        keeps.then(|| values.get(self.reached.len()).copied().unwrap_or(0))
    }
}

/// A strategy that `build` sets up at its first turn, on a copy of the stage's engine.
pub(super) struct Encoded<'a, B, S> {
    stage: &'a Stage<'a>,
    build: B,
    strategy: Option<S>,
}

impl<'a, B: Fn(Engine, Translator<'a>) -> S, S> Encoded<'a, B, S> {
    pub fn new(stage: &'a Stage<'a>, build: B) -> Self {
        Encoded { stage, build, strategy: None }
    }
}

impl<'a, B, S> Strategy<Schedule> for Encoded<'a, B, S>
where
    B: Fn(Engine, Translator<'a>) -> S,
    S: Strategy<Schedule>,
{
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        if let Some(strategy) = &mut self.strategy {
            let is_relaxed = matches!(self.stage.encoded.get(), Some(Ok((_, it))) if it.is_relaxed);
            return match strategy.take_turn(board, work) {
                // It has nothing more to prove. To be charged all work is never to have another turn.
                Err(error) if is_relaxed && error.kind() == ErrorKind::Limit => Ok(u64::MAX),
                other => other.map(|spent| self.stage.charge(spent)),
            };
        }
        let stage = self.stage;
        match stage.encoded.get_or_init(|| stage.encode()) {
            _ if board.deadline.has_passed() => {}
            Ok((engine, encoding)) => {
                self.strategy = Some((self.build)(engine.clone(), Translator { stage, encoding }));
            }
            // Its trail outgrew memory, which ends the run as it would in the search.
            Err(error) if error.kind() == ErrorKind::Limit => board.close(),
            Err(error) => return Err(error.clone()),
        }
        Ok(0)
    }

    fn patience(&self) -> Option<u64> {
        self.strategy.as_ref()?.patience()
    }

    fn statistics(&self) -> Statistics {
        self.strategy.as_ref().map(S::statistics).unwrap_or_default()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Translator<'a> {
    pub stage: &'a Stage<'a>,
    pub encoding: &'a Encoding,
}

impl Translation<Schedule> for Translator<'_> {
    fn objective(&self) -> View {
        let objective = self.encoding.objectives.get(self.stage.reached.len());
        objective.copied().unwrap_or(View::constant(0))
    }

    fn answer(&self, solution: Solution) -> Result<(i64, Schedule), Error> {
        let Stage { problem, reached, .. } = self.stage;
        let schedule = self.encoding.schedule(&solution);
        if self.encoding.is_relaxed && !problem.violations(&schedule).is_empty() {
            return Err(Error::limit("the problem is too large for the exact search"));
        }
        let value = problem.evaluate(&schedule).get(reached.len()).copied().unwrap_or(0);
        if value > solution.value(self.objective()) {
            return Err(Error::internal("the solver underrated the cost of a schedule"));
        }
        Ok((value, schedule))
    }

    fn prefer(&self, engine: &mut Engine, schedule: &Schedule) {
        self.encoding.prefer(engine, schedule);
    }

    fn hold(
        &self,
        engine: &mut Engine,
        schedule: &Schedule,
        freedom: f64,
        rng: &mut Rng,
    ) -> Vec<Lit> {
        self.encoding.hold(engine, schedule, freedom, rng)
    }
}
