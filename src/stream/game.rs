//! The game between a program and the environment that picks its inputs.
//!
//! It is played on the automaton of solutions. No edge leaves the accepting states, so there the
//! program only has to stay safe: a greatest fixpoint. From the others it must force its way to
//! a safe one: a least fixpoint. The round in which a state is decided guides both strategies.

use std::ops::ControlFlow::{Break, Continue};

use super::arithmetic::Interval;
use super::automaton::Role;
use super::graph::{Cell, Cells, Graph, Predecessors};
use super::packing::Layout;
use super::settings::Budget;
use super::table::NONE;
use super::{Automaton, Controller, Defeat, Game};
use crate::Error;

/// The round of a state that no round decides.
const UNDECIDED: u32 = u32::MAX;

/// A range for every stream, and the state that they lead to, if the automaton allows them.
type Move = (Vec<Interval>, Option<usize>);

struct Arena<'a> {
    automaton: &'a Automaton,
    graph: &'a Graph,
    moore: bool,
    /// The constrained streams of each player.
    inputs: Vec<usize>,
    outputs: Vec<usize>,
    /// For an accepting state, the round in which it is lost. For another, in which it is won.
    round: Vec<u32>,
    budget: &'a Budget,
}

pub(super) fn solve(automaton: &Automaton, moore: bool, budget: &Budget) -> Result<Game, Error> {
    let graph = &automaton.graph;
    let is_input = |&column: &usize| automaton.streams()[column].is_input();
    let (inputs, outputs) = graph.layout.active.iter().copied().partition(is_input);
    let round = vec![UNDECIDED; graph.states()];
    let mut arena = Arena { automaton, graph, moore, inputs, outputs, round, budget };
    let mut cells = [Cells::default(), Cells::default()];
    let mut predecessors = None;
    arena.run_rounds(true, &mut predecessors, &mut cells)?;
    arena.run_rounds(false, &mut predecessors, &mut cells)?;
    drop(predecessors);
    if graph.states() > 0 && arena.is_won(0) {
        arena.controller(&mut cells).map(Game::Realizable)
    } else {
        arena.defeat(&mut cells).map(Game::Unrealizable)
    }
}

impl Arena<'_> {
    fn is_won(&self, state: usize) -> bool {
        self.automaton.accepting[state] == (self.round[state] == UNDECIDED)
    }

    /// Decides the accepting states that are lost, or else the other states that are won.
    fn run_rounds(
        &mut self,
        accepting: bool,
        predecessors: &mut Option<Predecessors>,
        cells: &mut [Cells; 2],
    ) -> Result<(), Error> {
        let takes_part = |&state: &usize| self.automaton.accepting[state] == accepting;
        let mut suspects: Vec<usize> = (0..self.graph.states()).filter(takes_part).collect();
        let mut suspected_in = vec![0; self.graph.states()];
        let mut turn = 0;
        for round in 1.. {
            let mut decided = Vec::new();
            for state in suspects.drain(..) {
                turn += 1;
                self.budget.tick(turn)?;
                if self.can_force(state, &|target| self.is_won(target), cells) != accepting {
                    decided.push(state);
                }
            }
            if decided.is_empty() {
                break;
            }
            decided.iter().for_each(|&state| self.round[state] = round);
            let predecessors = match predecessors {
                Some(built) => built,
                None => predecessors.insert(self.graph.predecessors(|_| true, self.budget)?),
            };
            for source in decided.into_iter().flat_map(|state| predecessors.of(state)) {
                let is_new = std::mem::replace(&mut suspected_in[source], round) != round;
                if is_new && self.round[source] == UNDECIDED && takes_part(&source) {
                    suspects.push(source);
                }
            }
            suspects.sort_unstable();
        }
        Ok(())
    }

    fn edges_to(&self, state: usize, good: &impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
        let edges = if state < self.graph.states() { self.graph.edges(state) } else { 0..0 };
        edges.filter(|&edge| good(self.graph.target(edge)))
    }

    /// Whether the program can make the next state a `good` one.
    fn can_force(
        &self,
        state: usize,
        good: &impl Fn(usize) -> bool,
        cells: &mut [Cells; 2],
    ) -> bool {
        if self.moore {
            self.commitment(state, good, cells).is_some()
        } else {
            self.covers_inputs(self.edges_to(state, good), &mut cells[0])
        }
    }

    fn covers_inputs(&self, edges: impl Iterator<Item = usize>, cells: &mut Cells) -> bool {
        let gap = |_: Cell, edges: &[usize]| match edges {
            [] => Break(()),
            _ => Continue(()),
        };
        cells.walk(self.graph, edges, &self.inputs, gap).is_none()
    }

    /// Outputs that lead to a `good` state whatever the inputs, and the edges that have them.
    fn commitment(
        &self,
        state: usize,
        good: &impl Fn(usize) -> bool,
        [outer, inner]: &mut [Cells; 2],
    ) -> Option<(Vec<Interval>, Vec<usize>)> {
        outer.walk(self.graph, self.edges_to(state, good), &self.outputs, |cell, edges| {
            if edges.is_empty() || !self.covers_inputs(edges.iter().copied(), inner) {
                return Continue(());
            }
            let mut guard = self.graph.layout.ranges.clone();
            cell.apply(&mut guard);
            Break((guard, edges.to_vec()))
        })
    }

    /// How many instants the program needs from a won state to an accepting one.
    fn distance(&self, state: usize) -> u32 {
        if self.automaton.accepting[state] { 0 } else { self.round[state] }
    }

    fn controller(&self, cells: &mut [Cells; 2]) -> Result<Controller, Error> {
        let (mut graph, states) = self.strategy(false, |state, moves| {
            let nearer = |t| self.is_won(t) && self.distance(t) < self.distance(state).max(1);
            let committed = self.moore.then(|| self.commitment(state, &nearer, cells)).flatten();
            let (outputs, edges) = committed.unzip();
            let edges = edges.unwrap_or_else(|| self.edges_to(state, &nearer).collect());
            cells[0].walk(self.graph, edges, &self.inputs, |cell, edges| {
                // Early states are reused, which keeps the controller small.
                let best = edges.iter().min_by_key(|&&edge| self.graph.target(edge));
                moves.extend(best.map(|&edge| {
                    let own = || self.graph.layout.unpack(self.graph.guard(edge)).collect();
                    let mut guard = outputs.clone().unwrap_or_else(own);
                    cell.apply(&mut guard);
                    (guard, Some(self.graph.target(edge)))
                }));
                Continue::<()>(())
            });
        })?;
        let mut accepting = states.iter().flatten().map(|&s| self.automaton.accepting[s]).collect();
        graph.minimise(&mut accepting, self.budget)?;
        let (role, streams) = (Role::Controller { moore: self.moore }, self.automaton.streams());
        Automaton::new(role, streams.to_vec(), graph, accepting, self.budget)?.try_into()
    }

    /// How long the program can hold out from a lost state.
    fn resistance(&self, state: Option<usize>) -> u32 {
        match state {
            Some(state) if self.automaton.accepting.get(state) == Some(&true) => self.round[state],
            Some(_) => UNDECIDED,
            None => 0,
        }
    }

    fn defeat(&self, [outer, inner]: &mut [Cells; 2]) -> Result<Defeat, Error> {
        let (mut graph, states) = self.strategy(true, |state, moves| {
            let from = self.resistance(Some(state));
            let escapes =
                |t| self.is_won(t) || from != UNDECIDED && self.resistance(Some(t)) >= from;
            let all: Vec<usize> = self.edges_to(state, &|_| true).collect();
            let fixed = (!self.moore).then(|| self.attack(&all, &escapes, inner));
            let edges =
                all.into_iter().filter(|&e| fixed.as_ref().is_none_or(|f| self.meets(e, f)));
            outer.walk(self.graph, edges, &self.outputs, |cell, edges| {
                let mut guard =
                    fixed.clone().unwrap_or_else(|| self.attack(edges, &escapes, inner));
                cell.apply(&mut guard);
                let edge = edges.iter().find(|&&edge| self.meets(edge, &guard));
                moves.push((guard, edge.map(|&edge| self.graph.target(edge))));
                Continue::<()>(())
            });
        })?;
        let hold_out = |state, _: &dyn Fn(usize) -> bool| {
            graph.edges(state).rev().max_by_key(|&e| self.resistance(states[graph.target(e)]))
        };
        let play = graph.follow(Vec::new(), 0, hold_out);
        let mut accepting = vec![false; states.len()];
        graph.minimise(&mut accepting, self.budget)?;
        let (role, streams) = (Role::Environment { moore: self.moore }, self.automaton.streams());
        let strategy = Automaton::new(role, streams.to_vec(), graph, accepting, self.budget)?;
        Ok(Defeat { strategy, play })
    }

    /// Inputs under which none of `edges` escapes, as a guard that leaves the outputs open.
    fn attack(
        &self,
        edges: &[usize],
        escapes: &impl Fn(usize) -> bool,
        cells: &mut Cells,
    ) -> Vec<Interval> {
        let mut guard = self.graph.layout.ranges.clone();
        let escaping = edges.iter().copied().filter(|&edge| escapes(self.graph.target(edge)));
        cells.walk(self.graph, escaping, &self.inputs, |cell, edges| match edges {
            [] => {
                cell.apply(&mut guard);
                Break(())
            }
            _ => Continue(()),
        });
        guard
    }

    /// Whether `edge` allows the least inputs of `guard`.
    fn meets(&self, edge: usize, guard: &[Interval]) -> bool {
        self.inputs.iter().all(|&column| self.graph.range(edge, column).contains(guard[column].lo))
    }

    /// The graph of one player's `moves` from the start, and the automaton's state behind each
    /// of its states. The player takes the least value of each range of its own streams.
    fn strategy(
        &self,
        picks_inputs: bool,
        mut moves_of: impl FnMut(usize, &mut Vec<Move>),
    ) -> Result<(Graph, Vec<Option<usize>>), Error> {
        let streams = self.automaton.streams();
        let mut graph = Graph::new(Layout::full(self.graph.layout.ranges.clone()));
        let mut states = vec![Some(0)];
        // The last place is for having left the automaton.
        let mut numbers = vec![NONE; self.graph.states() + 2];
        numbers[0] = 0;
        let mut moves = Vec::new();
        while let Some(&state) = states.get(graph.states()) {
            self.budget.tick(graph.states())?;
            self.budget.hold(0, self.graph.bytes() + graph.bytes())?;
            state.into_iter().for_each(|state| moves_of(state, &mut moves));
            for (guard, target) in moves.drain(..) {
                let number = &mut numbers[target.unwrap_or(self.graph.states() + 1)];
                if *number == NONE {
                    *number = states.len() as u32;
                    states.push(target);
                }
                let own = |column: usize| streams[column].is_input() == picks_inputs;
                let range = |c: usize| if own(c) { Interval::point(guard[c].lo) } else { guard[c] };
                graph.push(&graph.layout.pack(range), *number);
            }
            graph.end_state();
        }
        Ok((graph, states))
    }
}
