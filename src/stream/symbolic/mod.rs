//! The symbolic engine, which holds sets of states as decision diagrams and never lists them.
//!
//! Each question takes an amount of work after which it gives up. Work is counted, not timed, so
//! a program gets the same answer on every machine.

mod abstraction;
mod arena;
mod census;
mod diagrams;
mod netlist;
mod order;
mod plays;
mod preimage;
mod race;
mod strategy;
mod system;

use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

pub(super) use census::Extent;
#[cfg(feature = "cli")]
pub(crate) use diagrams::missing_environment;
pub(super) use netlist::Netlist;

use self::arena::{Arena, Turns};
use self::diagrams::Bdd;
use self::netlist::Role;
use self::race::Verdict;
use self::system::{System, Variables};
use super::logic::Bit;
use super::settings::Budget;
use super::{Controller, Count, Figures, Trace};
use crate::{Error, ErrorKind, lock};

/// The work of a few tenths of a second.
pub(super) const BRIEF: usize = 1_200_000;
pub(super) const UNLIMITED: usize = usize::MAX;

const POLL: Duration = Duration::from_millis(10);

const UNKEEPABLE: &str = "no environment can keep the assumptions, so they excuse everything";
const FORCEABLE: &str = "the program can force the environment to break its assumptions, \
    and so win without meeting its goals";

/// What a question has found so far. A limit leaves the rest unknown.
#[derive(Default)]
pub(super) struct Findings {
    pub is_satisfiable: Option<bool>,
    pub solution: Option<Trace>,
    pub extent: Extent,
    pub figures: Option<Figures>,
    pub prefixes: Vec<Count>,
    pub is_realizable: Option<bool>,
    /// It answers with the hidden streams too.
    pub controller: Option<Controller>,
    pub losing_play: Option<Trace>,
    /// For each state that was asked about, whether a solution goes on from it.
    pub live: Vec<bool>,
    pub warnings: Vec<String>,
    /// The limit that ended the work.
    pub limit: Option<Error>,
}

pub(super) enum Question {
    /// Whether there is a solution, and one of them.
    Solution,
    /// That too, with the size of the machine, the figures and this many counts of prefixes.
    Census { prefixes: usize },
    /// Who wins, and with `proof` a controller or a losing play.
    Game { proof: bool },
    /// From which of these states, given by their leaves, a solution goes on.
    Live(Vec<Vec<bool>>),
}

#[derive(Clone, Default)]
struct Board(Arc<Mutex<Findings>>);

impl Board {
    fn post<T>(&self, change: impl FnOnce(&mut Findings) -> T) -> T {
        change(&mut lock(&self.0))
    }
}

/// One operation on diagrams cannot be interrupted, so the work has a thread of its own. When time
/// runs out this returns at once, and the thread ends after its current operation.
pub(super) fn ask(
    netlist: &Arc<Netlist>,
    question: Question,
    work: usize,
    budget: &Budget,
) -> Result<Findings, Error> {
    let (board, (sender, ending)) = (Board::default(), mpsc::channel());
    let (netlist, own_budget, own_board) = (netlist.clone(), budget.afresh(), board.clone());
    let started = diagrams::spawn(move || {
        _ = sender.send(answer(&netlist, question, work, &own_budget, &own_board));
    });
    let ended = started.and_then(|()| {
        loop {
            match ending.recv_timeout(POLL) {
                Ok(result) => break result,
                Err(mpsc::RecvTimeoutError::Timeout) => budget.check_time()?,
                Err(_) => break Err(Error::internal("the symbolic engine failed")),
            }
        }
    });
    match ended {
        Err(error) if error.kind() != ErrorKind::Limit => Err(error),
        _ => Ok(Findings { limit: ended.err(), ..board.post(std::mem::take) }),
    }
}

fn answer(
    netlist: &Netlist,
    question: Question,
    work: usize,
    budget: &Budget,
    board: &Board,
) -> Result<(), Error> {
    // A defined stream matters to a letter even if no rule reads it.
    let is_defined = |column: &usize| {
        netlist.words[*column].clone().any(|leaf| netlist.roles[leaf] == Role::Unused)
    };
    let defined = (0..netlist.streams.len()).filter(is_defined);
    let bits_of = |column: usize| netlist.bits[column].iter().copied();
    let mut watched: Vec<Bit> = defined.clone().flat_map(bits_of).collect();
    watched.push(netlist.settled);
    let shows_letters = !matches!(question, Question::Game { proof: false });
    let variables = Variables::new(netlist, if shows_letters { &watched } else { &[] })?;
    let dd = variables.diagrams(budget)?;
    dd.allow(work);
    let system = System::new(&dd, netlist, &variables)?;
    let everything = dd.constant(true);
    match question {
        Question::Solution => solution(&Arena::alone(&system)?, &everything, board).map(drop),
        Question::Game { proof } => race::decide(&Arena::game(&system)?, proof, |verdict| {
            board.post(|found| found.is_realizable = Some(verdict.is_won()));
            if proof { prove(verdict, board) } else { Ok(()) }
        }),
        Question::Live(states) => {
            let live = Arena::alone(&system)?.winning(&everything, |_| false, drop)?;
            let values =
                |leaves: &[bool]| Vec::from_iter(variables.leaves.iter().map(|&it| leaves[it]));
            let live = states.iter().map(|state| dd.holds(&live, &values(state))).collect();
            board.post(|found| found.live = live);
            Ok(())
        }
        Question::Census { prefixes } => {
            let is_hidden = |&column: &usize| netlist.streams[column].is_hidden();
            let is_deterministic =
                (0..netlist.streams.len()).filter(is_hidden).all(|it| is_defined(&it));
            let shown: Vec<Bit> = defined.filter(|it| !is_hidden(it)).flat_map(bits_of).collect();
            census(&system, is_deterministic.then_some(&shown), prefixes, board)
        }
    }
}

/// The live states among `within`, unless there is no solution.
fn solution(arena: &Arena, within: &Bdd, board: &Board) -> Result<Option<Bdd>, Error> {
    let live = arena.winning(within, |live| !arena.system.starts_in(live), drop)?;
    let is_satisfiable = arena.system.starts_in(&live);
    board.post(|found| found.is_satisfiable = Some(is_satisfiable));
    if is_satisfiable {
        let trace = arena.solution(&live)?;
        board.post(|found| found.solution = Some(trace));
    }
    Ok(is_satisfiable.then_some(live))
}

/// There are no `defined` bits if a hidden stream is free, and a letter may lead to several states.
fn census(
    system: &System,
    defined: Option<&[Bit]>,
    prefixes: usize,
    board: &Board,
) -> Result<(), Error> {
    let arena = Arena::alone(system)?;
    let reached = system.reachable(&arena.allowed, |it| board.post(|found| found.extent = it))?;
    let (Some(live), Some(defined)) = (solution(&arena, &reached, board)?, defined) else {
        return Ok(());
    };
    let edges = system.edges(&arena, &live)?;
    if !system.netlist.has_recurring_goals {
        let figures = system.figures(&live, &edges, defined)?;
        board.post(|found| found.figures = Some(figures));
    }
    system.dd.allow(UNLIMITED);
    system.prefixes(&edges, prefixes, |count| board.post(|found| found.prefixes.push(count)))
}

/// A controller or a losing play, and warnings about the assumptions.
fn prove(Verdict { arena, winning, retreats }: Verdict, board: &Board) -> Result<(), Error> {
    let (system, dd) = (arena.system, arena.system.dd);
    let is_lost = |winning: &Bdd| !system.starts_in(winning);
    dd.allow(UNLIMITED);
    if is_lost(&winning) {
        let play = arena.defeat(&retreats)?;
        board.post(|found| found.losing_play = Some(play));
    } else {
        drop(retreats);
        let circuit = arena.controller(&winning)?;
        let streams = system.netlist.streams.clone();
        let controller = Controller::of_circuit(streams, system.netlist.moore, circuit);
        board.post(|found| found.controller = Some(controller.clone()));
        let run = system.run_of(&controller)?;
        board.post(|found| found.solution = run);
    }
    if system.netlist.assumptions.is_empty() && system.fairness.is_empty() {
        return Ok(());
    }
    dd.allow(20 * BRIEF);
    let fitting = vec![system.inputs_fit.clone(), system.outputs_fit.clone()];
    let environment = Arena {
        turns: Turns::Alone,
        allowed: dd.and(&dd.all(fitting)?, &system.assumptions)?,
        goals: system.fairness.clone(),
        fairness: Vec::new(),
        ..arena.clone()
    };
    let spoiler = Arena { goals: vec![dd.constant(false)], ..arena.clone() };
    if is_lost(&environment.winning(&dd.constant(true), is_lost, drop)?) {
        board.post(|found| found.warnings.push(UNKEEPABLE.to_owned()));
    } else if !is_lost(&spoiler.winning(&winning, is_lost, drop)?) {
        board.post(|found| found.warnings.push(FORCEABLE.to_owned()));
    }
    Ok(())
}
