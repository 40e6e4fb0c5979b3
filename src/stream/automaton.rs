//! The automaton of a program's solutions, or of a strategy, as users walk it.

use std::ops::RangeInclusive;

use hashbrown::HashMap;

use super::arithmetic::Interval;
use super::graph::Graph;
use super::packing::Layout;
use super::settings::Budget;
use super::{Count, Figures, Settings, Stream, Trace};
use crate::{Error, Options};

/// A deterministic Büchi automaton over letters. States count from 0, which is initial.
///
/// With recurring goals it is a generalised one: see [`acceptance`](Automaton::acceptance).
///
/// Methods that take a state panic if there is no such state.
#[derive(Clone, Debug)]
pub struct Automaton {
    pub(crate) role: Role,
    pub(super) graph: Graph,
    pub(super) accepting: Vec<bool>,
    /// With recurring goals: the sets of states that a solution returns to for ever.
    pub(crate) goals: Vec<Vec<bool>>,
    streams: Vec<Stream>,
    transitions: Count,
}

/// What an automaton stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Solutions,
    Controller { moore: bool },
    Environment { moore: bool },
}

/// An edge as a file holds it.
pub(crate) struct LooseEdge {
    pub from: usize,
    pub to: usize,
    pub guard: Vec<Interval>,
}

/// The letters that lead from one state to another.
#[derive(Clone, Copy)]
pub struct Edge<'a> {
    graph: &'a Graph,
    index: usize,
}

impl Edge<'_> {
    /// The state that it leads to.
    pub fn target(&self) -> usize {
        self.graph.target(self.index)
    }

    /// One range for each stream. The edge takes every letter within them.
    pub fn guard(&self) -> impl ExactSizeIterator<Item = RangeInclusive<i64>> {
        self.ranges().map(|range| range.lo..=range.hi)
    }

    pub(crate) fn ranges(&self) -> impl ExactSizeIterator<Item = Interval> {
        self.graph.layout.unpack(self.graph.guard(self.index))
    }
}

impl std::fmt::Debug for Edge<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:?} -> {}", self.guard().collect::<Vec<_>>(), self.target())
    }
}

impl Automaton {
    pub(super) fn new(
        role: Role,
        streams: Vec<Stream>,
        graph: Graph,
        accepting: Vec<bool>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let transitions = Count(graph.transitions(budget)?);
        Ok(Automaton { role, graph, accepting, goals: Vec::new(), streams, transitions })
    }

    pub(super) fn empty(role: Role, streams: Vec<Stream>) -> Self {
        let graph = Graph::new(Layout::full(streams.iter().map(Stream::range).collect()));
        let (accepting, goals, transitions) = Default::default();
        Automaton { role, graph, accepting, goals, streams, transitions }
    }

    /// The automaton of solutions that pass through each of `goals` for ever. Only states that
    /// agree on all of them are merged.
    pub(super) fn generalised(
        streams: Vec<Stream>,
        mut graph: Graph,
        goals: &[Vec<bool>],
        budget: &Budget,
    ) -> Result<Self, Error> {
        let (mut kinds, mut numbers) = (Vec::new(), HashMap::new());
        let number = |state: usize| {
            let kind: Vec<bool> = goals.iter().map(|goal| goal[state]).collect();
            *numbers.entry(kind).or_insert_with_key(|kind| {
                kinds.push(kind.clone());
                kinds.len() as u32 - 1
            })
        };
        let mut marks: Vec<u32> = (0..graph.states()).map(number).collect();
        graph.minimise(&mut marks, budget)?;
        let kinds = || marks.iter().map(|&mark| &kinds[mark as usize]);
        let accepting = kinds().map(|kind| !kind.contains(&false)).collect();
        let goals = (0..goals.len()).map(|goal| kinds().map(|kind| kind[goal]).collect()).collect();
        Ok(Automaton {
            goals,
            ..Automaton::new(Role::Solutions, streams, graph, accepting, budget)?
        })
    }

    /// The automaton over the streams that are `kept`. There is none if, for ever, it depends on
    /// the others whether a goal is met.
    pub(super) fn projected(&self, kept: &[bool], budget: &Budget) -> Result<Option<Self>, Error> {
        let streams =
            self.streams.iter().zip(kept).filter(|it| *it.1).map(|it| it.0.clone()).collect();
        if self.states() == 0 {
            return Ok(Some(Automaton::empty(self.role, streams)));
        }
        let (mut graph, subsets) = self.graph.projected(kept).determinise(budget)?;
        let is_on_cycle = graph.fair_part(&[], budget)?.sources();
        let mut sets = Vec::new();
        for set in self.sets() {
            let is_mixed = |states: &Vec<usize>| states.iter().any(|&it| set[it] != set[states[0]]);
            if subsets.iter().zip(&is_on_cycle).any(|(states, &recurs)| recurs && is_mixed(states))
            {
                return Ok(None);
            }
            sets.push(Vec::from_iter(
                subsets.iter().map(|states| states.iter().all(|&it| set[it])),
            ));
        }
        if !self.goals.is_empty() {
            return Automaton::generalised(streams, graph, &sets, budget).map(Some);
        }
        let mut accepting = sets.remove(0);
        if self.role == Role::Solutions {
            accepting = graph.accepting(&accepting, budget)?;
        }
        graph.minimise(&mut accepting, budget)?;
        Automaton::new(self.role, streams, graph, accepting, budget).map(Some)
    }

    pub(crate) fn sets(&self) -> &[Vec<bool>] {
        if self.goals.is_empty() { std::slice::from_ref(&self.accepting) } else { &self.goals }
    }

    /// Checks and packs an automaton that was read from a file.
    pub(crate) fn assemble(
        role: Role,
        streams: Vec<Stream>,
        accepting: Vec<bool>,
        mut edges: Vec<LooseEdge>,
    ) -> Result<Self, Error> {
        streams.iter().try_for_each(Stream::validate)?;
        let fits = |(range, stream): (&Interval, &Stream)| {
            !range.is_empty() && stream.range().covers(*range)
        };
        for (index, LooseEdge { from, to, guard }) in edges.iter().enumerate() {
            if *from.max(to) >= accepting.len() {
                return Err(Error::input(format!("edge {index} joins a state that is not there")));
            }
            if guard.len() != streams.len() || !guard.iter().zip(&streams).all(fits) {
                let fault = "needs one range for each stream, within that stream's values";
                return Err(Error::input(format!("the guard of edge {index} {fault}")));
            }
        }
        edges.sort_by_key(|edge| edge.from);
        let mut edges = edges.into_iter().peekable();
        let mut graph = Graph::new(Layout::full(streams.iter().map(Stream::range).collect()));
        for state in 0..accepting.len() {
            while let Some(edge) = edges.next_if(|edge| edge.from == state) {
                graph.push(&graph.layout.pack(|column| edge.guard[column]), edge.to as u32);
            }
            graph.end_state();
        }
        Automaton::new(role, streams, graph, accepting, &Settings::new().budget(&Options::new()))
    }

    /// The streams, in the order of the values in a letter.
    pub fn streams(&self) -> &[Stream] {
        &self.streams
    }

    /// The number of states, which is 0 if there is no solution.
    pub fn states(&self) -> usize {
        self.graph.states()
    }

    /// The number of accepting states.
    pub fn accepting_states(&self) -> usize {
        self.accepting.iter().filter(|&&accepting| accepting).count()
    }

    /// Sets of states. A path is a solution if it returns to each of them for ever. There is one
    /// set for each recurring goal, and without any the one set is the accepting states.
    pub fn acceptance(&self) -> Vec<Vec<usize>> {
        let members = |set: &Vec<bool>| (0..set.len()).filter(|&state| set[state]).collect();
        self.sets().iter().map(members).collect()
    }

    pub(crate) fn figures(&self) -> Figures {
        let [states, accepting] =
            [self.states(), self.accepting_states()].map(|it| Count(it.into()));
        Figures { states, accepting, transitions: self.transitions.clone() }
    }

    /// Whether every infinite path from `state` is a solution. With recurring goals, whether it
    /// is in every set of [`acceptance`](Automaton::acceptance).
    pub fn is_accepting(&self, state: usize) -> bool {
        self.accepting[state]
    }

    /// The edges that leave `state`. Their guards do not overlap.
    pub fn edges(&self, state: usize) -> impl ExactSizeIterator<Item = Edge<'_>> {
        self.graph.edges(state).map(|index| Edge { graph: &self.graph, index })
    }

    /// The state after `letter`, if `state` allows it.
    pub fn step(&self, state: usize, letter: &[i64]) -> Option<usize> {
        let admits = |edge: &Edge| edge.ranges().zip(letter).all(|(r, &value)| r.contains(value));
        let edge = self.edges(state).find(admits).filter(|_| letter.len() == self.streams.len());
        edge.map(|edge| edge.target())
    }

    /// The number of pairs of a state and a letter that it allows.
    pub fn transitions(&self) -> &Count {
        &self.transitions
    }

    /// For n = 1, 2, … without end, the number of sequences of n letters that begin a solution.
    pub fn prefixes(&self) -> impl Iterator<Item = Count> {
        self.graph.prefixes().map(Count)
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.graph.edge_count()
    }

    /// A solution that soon accepts and then tends back to early states, for a short cycle.
    pub(super) fn some_solution(&self, budget: &Budget) -> Result<Option<Trace>, Error> {
        let graph = &self.graph;
        if !self.goals.is_empty() {
            let fair = graph.fair_part(&self.goals, budget)?;
            let lasso = |start| {
                let prefix = graph.path_to(start).into_iter().map(|edge| graph.least_letter(edge));
                let cycle =
                    fair.tour(start, &self.goals).into_iter().map(|edge| fair.least_letter(edge));
                Trace::new(prefix.collect(), cycle.collect()).tightened(0)
            };
            return Ok(fair.sources().iter().position(|&is_fair| is_fair).map(lasso));
        }
        let Some(start) = self.accepting.iter().position(|&accepting| accepting) else {
            return Ok(None);
        };
        let walk = |state, seen: &dyn Fn(usize) -> bool| {
            graph.edges(state).min_by_key(|&edge| (!seen(graph.target(edge)), graph.target(edge)))
        };
        Ok(Some(graph.follow(graph.path_to(start), start, walk)))
    }
}
