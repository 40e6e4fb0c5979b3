//! Teams of exact searches against brute force. A fault here would be a false "optimal", so all
//! that the members share is checked too, and not only their last word.

use fastrand::Rng;

use super::{Bookmark, ClauseLog, SharedClause};
use crate::Error;
use crate::kernel::{Deadline, Lit, Var, View};
use crate::propagators::{Post, Relation};
use crate::search::portfolio::{self, Board, Exact, Goal, Seat, Strategy, Team};
use crate::search::{Search, Status};
use crate::sync::interleaving::{Baton, Entry};
use crate::temporal::Engine;

const REQUIRED: usize = 11;
const OPTIONAL: usize = 3;

/// Booleans under a subset sum, which takes many conflicts, and under clauses. Some are optional.
struct Puzzle {
    engine: Engine,
    objective: View,
    /// Each with its objective, and a value for every variable that is present.
    solutions: Vec<(i64, Vec<Option<i64>>)>,
}

fn holds(lit: Lit, values: &[Option<i64>]) -> bool {
    values[lit.var().index()].is_some_and(|value| lit.node().signed(value) <= lit.bound())
}

impl Puzzle {
    fn new(rng: &mut Rng) -> Puzzle {
        let mut engine = Engine::new();
        let mut bools: Vec<Lit> = (0..REQUIRED).map(|_| engine.new_bool()).collect();
        (0..OPTIONAL).for_each(|index| bools.push(engine.new_optional_bool(bools[index])));
        let objective = View::from(engine.new_int(0, 1000));
        let [weights, costs] = [(); 2].map(|()| (0..REQUIRED).map(|_| rng.i64(9..40)).collect());
        let row = |factors: &Vec<i64>| -> Vec<(i64, View)> {
            factors.iter().zip(&bools).map(|(&factor, lit)| (factor, lit.var().into())).collect()
        };
        let target = rng.i64(90..150);
        let total = [row(&costs), vec![(-1, objective)]].concat();
        Post::new(&mut engine).linear(&row(&weights), Relation::Equal, target).unwrap();
        Post::new(&mut engine).linear(&total, Relation::Equal, 0).unwrap();
        let mut any =
            || [bools[rng.usize(..bools.len())]].map(|it| if rng.bool() { it } else { !it });
        let clauses: Vec<_> = (0..16).map(|_| [any(), any(), any()].concat()).collect();
        clauses.iter().for_each(|clause| engine.add_clause(clause));

        let solution = |bits: i64| {
            let dot =
                |factors: &Vec<i64>| (0..REQUIRED).map(|at| factors[at] * (bits >> at & 1)).sum();
            let (weight, cost): (i64, i64) = (dot(&weights), dot(&costs));
            (weight == target).then_some(())?;
            let is_present = |at: usize| at < REQUIRED || bits >> (at - REQUIRED) & 1 == 1;
            let own = (0..bools.len()).map(|at| is_present(at).then_some(bits >> at & 1));
            let values: Vec<_> = [Some(0)].into_iter().chain(own).chain([Some(cost)]).collect();
            let is_met = |clause: &Vec<Lit>| clause.iter().any(|&lit| !holds(!lit, &values));
            clauses.iter().all(is_met).then_some((cost, values))
        };
        assert_eq!(objective.var(), Var::from_index(bools.len() + 1));
        Puzzle {
            solutions: (0..1 << bools.len()).filter_map(solution).collect(),
            engine,
            objective,
        }
    }

    fn optimum(&self) -> Option<i64> {
        self.solutions.iter().map(|solution| solution.0).min()
    }

    /// Whether a solution that is better than the board's passes `test`.
    fn has_better(&self, best: Option<i64>, test: impl Fn(&[Option<i64>]) -> bool) -> bool {
        let is_better = |cost| best.is_none_or(|best| cost < best);
        self.solutions.iter().any(|(cost, values)| is_better(*cost) && test(values))
    }
}

/// A member whose turns are short and of random length. After each it audits the commons.
struct Audited<'a> {
    exact: Exact<Goal<'a>>,
    puzzle: &'a Puzzle,
    rng: Rng,
    bookmark: Option<Bookmark>,
    /// It plays a cluster's driver too, which moves the team from cube to cube.
    moves_cubes: bool,
    _entry: Option<Entry>,
}

impl Strategy<crate::kernel::Solution> for Audited<'_> {
    fn take_turn(&mut self, board: &Board<crate::kernel::Solution>, _: u64) -> Result<u64, Error> {
        let work = self.exact.take_turn(board, self.rng.u64(50..3000))?;
        let mut commons = board.commons();
        let bookmark = self.bookmark.get_or_insert_with(|| commons.clauses.join());
        let (clauses, confinement) = (commons.clauses.read(bookmark), commons.confinement.clone());
        if self.moves_cubes && (confinement.core.is_some() || self.rng.u8(..8) == 0) {
            let deeper = confinement
                .core
                .is_none()
                .then(|| [&confinement.cube[..], &confinement.cut].concat());
            let any = Var::from_index(self.rng.usize(1..=REQUIRED)).at_least(1);
            commons.confine(deeper.unwrap_or(vec![if self.rng.bool() { any } else { !any }]));
        }
        drop(commons);
        let (bound, best) = (board.bound(), board.objective());
        assert!(bound <= self.puzzle.optimum().unwrap_or(i64::MAX), "the bound {bound} is wrong");
        let refuted = confinement.core.map(|core| SharedClause::against(&core).into());
        for clause in clauses.into_iter().chain(refuted) {
            let breaks = |values: &[_]| !clause.lits.iter().any(|&lit| holds(lit, values));
            assert!(!self.puzzle.has_better(best, breaks), "{clause:?} is too strong");
        }
        Ok(work)
    }

    fn patience(&self) -> Option<u64> {
        None
    }
}

/// Solves a puzzle, and returns how many clauses were shared.
fn solve(seed: u64, threads: usize, is_interleaved: bool, is_confined: bool) -> usize {
    let puzzle = Puzzle::new(&mut Rng::with_seed(seed));
    let (board, baton) = (Board::new(Deadline::default(), |_, _| {}), Baton::new(threads, seed));
    if is_confined {
        board.outpost.ceiling.set(None).unwrap();
        board.outpost.note_engine(&puzzle.engine);
    }
    let recruit = |index| -> Team<'_, _> {
        let (mut engine, mut rng) =
            (puzzle.engine.clone(), Rng::with_seed(seed << 8 | index as u64));
        engine.shuffle_activity(&mut rng);
        let goal = Goal { objective: puzzle.objective, decisions: &[] };
        let (seat, common_vars) = (Seat { index, count: threads }, engine.domains.var_count());
        vec![Box::new(Audited {
            exact: Exact::new(engine, Search::new(), goal).seated(seat, common_vars),
            puzzle: &puzzle,
            rng,
            bookmark: None,
            moves_cubes: is_confined && index == 0,
            _entry: is_interleaved.then(|| baton.enter(index)),
        })]
    };
    portfolio::run(&board, threads, recruit).unwrap();
    let (summary, optimum) = (board.summary(), puzzle.optimum());
    let status = if optimum.is_some() { Status::Optimal } else { Status::Infeasible };
    assert_eq!((summary.status, summary.best.map(|best| best.0)), (status, optimum), "seed {seed}");
    let mut commons = board.commons();
    let mut bookmark = commons.clauses.join();
    commons.clauses.read(&mut bookmark).len()
}

#[test]
fn every_interleaving_proves_the_optimum() {
    let shared: usize =
        (0..48).map(|seed| solve(seed, [2, 3, 5, 8][seed as usize % 4], true, false)).sum();
    assert!(shared > 1000, "only {shared} clauses were shared");
}

#[test]
fn a_seed_repeats_its_interleaving() {
    (100..104)
        .for_each(|seed| assert_eq!(solve(seed, 4, true, false), solve(seed, 4, true, false)));
}

#[test]
fn a_team_that_is_moved_between_cubes_closes_only_empty_ones() {
    (200..236).for_each(|seed| _ = solve(seed, 1 + seed as usize % 3, true, true));
}

#[test]
fn many_free_running_threads_prove_the_optimum() {
    (300..312).for_each(|seed| _ = solve(seed, [16, 64][seed as usize % 2], false, seed % 3 == 0));
}

#[test]
fn a_reader_gets_what_others_wrote_once_and_may_fall_behind() {
    let clause = |glue| SharedClause { glue, lits: Vec::new() };
    let mut log = ClauseLog::default();
    let (mut one, mut other) = (log.join(), log.join());
    log.write(&one, [clause(1)]);
    log.write(&other, [clause(2)]);
    assert_eq!(log.read(&mut one), [clause(2).into()]);
    assert_eq!(log.read(&mut one), []);
    log.write(&one, (0..50_000).map(clause));
    let late = log.read(&mut other);
    assert_eq!((late.len(), late[0].glue), (20_000, 30_000));
}
