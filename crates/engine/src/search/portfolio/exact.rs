//! The strategy that proves: branch and bound with clause learning, guided by the best answer.

use fastrand::Rng;

use super::teamwork::Member;
use super::{Board, Seat, Strategy};
use crate::kernel::{Lit, Solution, State, View};
use crate::search::{Outcome, Search};
use crate::temporal::Engine;
use crate::{Error, Statistics};

const PROBING_SHARE: u64 = 32;

/// A probe that raises the bound or finds an answer counts this many times less.
const FRUITFUL_DISCOUNT: u64 = 8;

/// Conflicts in one spell of heading for the best answer, or of not doing so.
const CONFLICTS_PER_SPELL: u64 = 1000;

/// The way between an engine's solutions and a problem's answers.
pub trait Translation<A> {
    /// What is minimised. It is not optional.
    fn objective(&self) -> View;

    /// The answer that `solution` stands for, and its objective, which is no greater than the
    /// solution's own.
    fn answer(&self, solution: Solution) -> Result<(i64, A), Error>;

    /// Makes the engine's decisions head for `answer`.
    fn prefer(&self, engine: &mut Engine, answer: &A);

    /// Assumptions that hold all but about the fraction `freedom` of `answer` fixed.
    fn hold(&self, engine: &mut Engine, answer: &A, freedom: f64, rng: &mut Rng) -> Vec<Lit>;
}

/// An engine that is kept looking for something better than the board's best.
pub(super) struct Improver<T> {
    pub engine: Engine,
    pub search: Search,
    pub translation: T,
    /// The objective that the engine has been told to beat.
    beaten: Option<i64>,
    /// What this solve assumes, if the engine is to serve later ones. Bounds on the objective are
    /// then assumed too, and never required.
    premises: Option<Vec<Lit>>,
    /// The premises that were found to leave no better answer.
    core: Option<Vec<Lit>>,
    /// The assumptions behind the last refutation.
    refuted: Vec<Lit>,
}

impl<T> Improver<T> {
    pub fn new(engine: Engine, search: Search, translation: T) -> Self {
        let (beaten, premises, core, refuted) = Default::default();
        Improver { engine, search, translation, beaten, premises, core, refuted }
    }

    /// Takes in the board's best answer and its bound, if they are news.
    pub fn catch_up<A>(&mut self, board: &Board<A>)
    where
        T: Translation<A>,
    {
        self.engine.deadline = board.deadline.clone();
        if let Some((objective, answer)) = board.best().filter(|best| Some(best.0) != self.beaten) {
            self.beaten = Some(objective);
            self.translation.prefer(&mut self.engine, &answer);
            if self.premises.is_none() {
                self.engine.require(!self.translation.objective().at_least(objective));
            }
        }
        let (objective, bound) = (self.translation.objective(), board.bound());
        if self.premises.is_none() && bound > self.engine.root_min(objective) {
            self.engine.require(objective.at_least(bound));
        }
    }

    /// Searches, posts any answer or bound, and says how the search ended.
    pub fn search<A>(
        &mut self,
        board: &Board<A>,
        assumptions: &[Lit],
        work: u64,
    ) -> Result<Ending, Error>
    where
        T: Translation<A>,
    {
        let standing = self.premises.as_ref().map(|premises| {
            let ceiling = self.beaten.map(|best| !self.translation.objective().at_least(best));
            [premises, ceiling.as_slice(), assumptions].concat()
        });
        let assumed = standing.as_deref().unwrap_or(assumptions);
        let ending = match self.search.run(&mut self.engine, assumed, work) {
            Outcome::Solution(solution) => {
                let (objective, answer) = self.translation.answer(solution)?;
                board.offer(objective, answer);
                Ending::Improved
            }
            Outcome::Infeasible(core) => {
                if standing.is_some() && !assumptions.iter().any(|lit| core.contains(lit)) {
                    self.core = Some(core.clone());
                    board.prove(i64::MAX);
                }
                self.refuted = core;
                Ending::Refuted
            }
            Outcome::Paused => Ending::Unfinished,
            Outcome::Interrupted => {
                board.close();
                Ending::Unfinished
            }
        };
        let bound = self.engine.root_min(self.translation.objective());
        board.prove(if self.engine.is_infeasible() { i64::MAX } else { bound });
        Ok(ending)
    }

    /// Searches among the objective values below `limit`, which is a bound if there are none.
    fn search_below<A>(&mut self, board: &Board<A>, limit: i64, work: u64) -> Result<Ending, Error>
    where
        T: Translation<A>,
    {
        let ending = self.search(board, &[!self.translation.objective().at_least(limit)], work)?;
        if ending == Ending::Refuted {
            board.prove(limit);
        }
        Ok(ending)
    }

    fn bound<A>(&self, board: &Board<A>) -> i64
    where
        T: Translation<A>,
    {
        board.bound().max(self.engine.root_min(self.translation.objective()))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Improved,
    Refuted,
    Unfinished,
}

pub struct Exact<T> {
    improver: Improver<T>,
    /// Its seat among searches whose engines are alike, and how many variables they have in common.
    seat: Option<(Seat, usize)>,
    /// It joins them at its first turn.
    member: Option<Member>,
    /// One part in this many of the work goes to probes that end with no result.
    probing_share: u64,
    probing_work: u64,
    /// A probe tries to refute this many values above the bound.
    stride: i64,
    /// How far its recent answers have lowered the objective. It fades when they stop coming.
    momentum: i64,
    spell: Option<Spell>,
    guard: Option<Lit>,
}

/// A stretch of search in which decisions do or do not head for the best answer.
#[derive(Clone, Copy, Default)]
struct Spell {
    best: Option<i64>,
    is_guided: bool,
    first_conflict: u64,
}

impl<T> Exact<T> {
    pub fn new(engine: Engine, search: Search, translation: T) -> Self {
        Exact {
            probing_work: engine.work() / PROBING_SHARE,
            improver: Improver::new(engine, search, translation),
            seat: None,
            member: None,
            probing_share: PROBING_SHARE,
            stride: i64::MAX,
            momentum: 0,
            spell: None,
            guard: None,
        }
    }

    /// Makes it one of a team that splits the search, shares clauses and takes a cluster's cubes.
    /// Their engines are copies of one that had `common_vars` variables, and none is `assuming`.
    pub fn seated(self, seat: Seat, common_vars: usize) -> Self {
        Exact { seat: Some((seat, common_vars)), ..self }
    }

    /// Makes it spend all its work on raising the bound, once there is an answer.
    pub fn only_probing(self) -> Self {
        Exact { probing_share: 0, ..self }
    }

    /// Makes it search where `premises` hold, and require nothing. All that its engine learns is
    /// then true in any later solve.
    pub fn assuming(mut self, premises: Vec<Lit>) -> Self {
        self.improver.premises = Some(premises);
        self
    }

    /// A better answer is often near the best, but when it is not, heading there is a trap. This
    /// makes spells of that take turns with spells of giving each variable its last value. It
    /// pays on general models, and not on shops.
    pub fn alternating_values(self) -> Self {
        Exact { spell: Some(Spell::default()), ..self }
    }

    pub fn engine(&self) -> &Engine {
        &self.improver.engine
    }

    pub fn engine_mut(&mut self) -> &mut Engine {
        &mut self.improver.engine
    }

    /// A literal that is true for the rest of this solve, and in no later one.
    pub fn guard(&mut self) -> Lit {
        let Improver { engine, premises: Some(premises), .. } = &mut self.improver else {
            return Lit::TRUE;
        };
        *self.guard.get_or_insert_with(|| {
            premises.push(engine.new_bool());
            premises[premises.len() - 1]
        })
    }

    /// Its engine, and the premises that conflict if it proved that there is no better answer.
    pub fn finish(mut self) -> (Engine, Option<Vec<Lit>>) {
        self.guard.inspect(|&guard| self.improver.engine.require(!guard));
        (self.improver.engine, self.improver.core)
    }

    fn join_team<A>(&mut self, board: &Board<A>) {
        let cluster_vars = board.outpost.fingerprint.get().map(|engine| engine.variables);
        if let Some(seat) =
            self.seat.take().filter(|(seat, _)| seat.count > 1 || cluster_vars.is_some())
        {
            let search = &mut self.improver.search;
            self.member = Some(Member::new(seat, cluster_vars, search, &mut board.commons()));
            // Their probes are all at the same bound, so together they do those of one.
            self.probing_share *= seat.0.count as u64;
        }
    }

    fn alternate_values<A>(&mut self, board: &Board<A>)
    where
        T: Translation<A>,
    {
        let (Some(spell), Some((_, answer))) = (&mut self.spell, board.best()) else { return };
        let Improver { engine, translation, beaten: best, .. } = &mut self.improver;
        let conflicts = engine.statistics().conflicts;
        if spell.best != *best {
            *spell = Spell { best: *best, is_guided: true, first_conflict: conflicts };
        } else if conflicts >= spell.first_conflict + CONFLICTS_PER_SPELL {
            (spell.is_guided, spell.first_conflict) = (!spell.is_guided, conflicts);
            match spell.is_guided {
                true => translation.prefer(engine, &answer),
                false => engine.clear_preferences(),
            }
        }
    }

    /// Looks for any better answer, in its own part of the search if it is one of a team.
    fn explore<A>(&mut self, board: &Board<A>, work: u64) -> Result<Ending, Error>
    where
        T: Translation<A>,
    {
        let Exact { improver, member: Some(member), .. } = self else {
            return self.improver.search(board, &[], work);
        };
        member.meet(&mut improver.engine, &mut improver.search, || board.commons());
        let work = work.min(Member::interval(&improver.engine));
        let ending = improver.search(board, &member.part, work)?;
        if ending == Ending::Refuted {
            member.refute(&improver.refuted, &mut board.commons());
        }
        Ok(ending)
    }

    /// Looks for an answer below `best`. While they keep coming it asks for ever larger gains, or
    /// it would creep down a wide range one unit at a time.
    fn improve<A>(&mut self, board: &Board<A>, best: i64, work: u64) -> Result<(), Error>
    where
        T: Translation<A>,
    {
        let leap = (self.momentum / 2).min((best - self.improver.bound(board)) / 2);
        let ending = match leap {
            ..=0 => self.explore(board, work)?,
            _ => self.improver.search_below(board, best - leap, work)?,
        };
        self.momentum = match ending {
            Ending::Improved => self.momentum + best - board.objective().unwrap_or(best),
            Ending::Refuted => 0,
            Ending::Unfinished if leap > 0 => self.momentum / 2,
            Ending::Unfinished => self.momentum,
        };
        Ok(())
    }

    /// Tries to refute the objective values just above the bound, in strides that adapt.
    fn probe<A>(&mut self, board: &Board<A>, best: i64, work: u64) -> Result<(), Error>
    where
        T: Translation<A>,
    {
        let (bound, start) = (self.improver.bound(board), self.improver.engine.work());
        self.stride = self.stride.min((best - bound) / 2).max(1);
        let ending = self.improver.search_below(board, bound + self.stride, work)?;
        self.stride = match ending {
            Ending::Refuted => self.stride * 2,
            Ending::Improved => i64::MAX,
            Ending::Unfinished => self.stride / 2,
        };
        let discount = if ending == Ending::Unfinished { 1 } else { FRUITFUL_DISCOUNT };
        self.probing_work += (self.improver.engine.work() - start) / discount + 1;
        Ok(())
    }
}

impl<A, T: Translation<A>> Strategy<A> for Exact<T> {
    fn take_turn(&mut self, board: &Board<A>, work: u64) -> Result<u64, Error> {
        let start = self.improver.engine.work();
        self.join_team(board);
        self.improver.catch_up(board);
        self.alternate_values(board);
        match board.objective() {
            Some(best) if self.probing_work * self.probing_share < start.max(1) => {
                self.probe(board, best, work / 2)?
            }
            Some(best) => self.improve(board, best, work)?,
            None => _ = self.explore(board, work)?,
        }
        Ok(self.improver.engine.work() - start)
    }

    fn patience(&self) -> Option<u64> {
        None
    }

    fn statistics(&self) -> Statistics {
        self.improver.engine.statistics()
    }
}
