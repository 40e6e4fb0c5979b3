//! Finds one solution by depth-first search, holding only the states that it visits.
//!
//! An instant's edges are listed while that is cheap. Past that the instant is hard, and the
//! kernel searches it with clause learning for one edge at a time.
//!
//! With recurring goals it takes a cycle only if the path has met them all since the cycle's start.
//! It may then miss a solution, so its failure proves nothing.

use super::Trace;
use super::instant::{Edges, Instants, Lookahead, Probe, Scope, Stepper};
use super::table::StateTable;
use crate::{Error, Statistics};

/// Listing the edges of a state may take this many times the work of an instant with few choices.
const EASY: u64 = 16;

/// A state on the current path. Its edges not yet tried are on top of the shared stack.
struct Frame {
    state: usize,
    first_edge: usize,
    is_hard: bool,
    /// The guard of the edge being followed.
    guard: Vec<u64>,
    /// For each recurring goal, the last state of the path that meets it.
    last_met: Vec<Option<usize>>,
}

pub(super) struct Witness<'a> {
    instants: &'a Instants<'a>,
    stepper: Stepper<'a>,
    lookahead: Lookahead<'a>,
    probe: Option<Probe<'a>>,
    /// The states on the path, and those from which the search came back empty-handed.
    seen: StateTable,
    on_path: Vec<bool>,
    path: Vec<Frame>,
    edges: Edges,
    statistics: Statistics,
}

impl<'a> Witness<'a> {
    pub fn new(instants: &'a Instants<'a>) -> Self {
        Witness {
            instants,
            stepper: Stepper::new(instants),
            lookahead: Lookahead::new(instants),
            probe: None,
            seen: StateTable::new(instants.machine.packing.words),
            on_path: Vec::new(),
            path: Vec::new(),
            edges: Edges::new(instants),
            statistics: Statistics::default(),
        }
    }

    pub fn statistics(&self) -> Statistics {
        let mut total = self.statistics;
        total += self.stepper.statistics();
        self.probe.iter().for_each(|probe| total += probe.statistics());
        total
    }

    /// A way to go on from `start`. A search that fails leaves its dead states for the next.
    pub fn solution_from(&mut self, start: &[u64]) -> Result<Option<Trace>, Error> {
        if self.seen.find(start).is_none() {
            self.enter(start)?;
        }
        let mut target = Vec::new();
        while !self.path.is_empty() {
            if !self.next_edge(&mut target)? {
                self.path.pop().into_iter().for_each(|frame| self.on_path[frame.state] = false);
                continue;
            }
            match self.seen.find(&target) {
                None => self.enter(&target)?,
                Some(state) if self.closes_cycle(&target) => return Ok(Some(self.conclude(state))),
                Some(_) => {}
            }
        }
        Ok(None)
    }

    fn closes_cycle(&self, target: &[u64]) -> bool {
        let last_met = self.path.last().map_or(&[][..], |frame| &frame.last_met);
        let is_fair = |start| last_met.iter().all(|&met| met >= Some(start));
        self.instants.machine.is_settled(target)
            && self
                .seen
                .find(target)
                .is_some_and(|it| self.on_path[it as usize] && is_fair(it as usize))
    }

    fn enter(&mut self, state: &[u64]) -> Result<(), Error> {
        let Instants { machine, budget, is_ordered, few, .. } = self.instants;
        let (number, first_edge) = (self.seen.insert(state) as usize, self.edges.len());
        self.on_path.push(true);
        let path_bytes = self.path.len()
            * (size_of::<Frame>() + 32 + 8 * machine.columns + 16 * machine.goals.len());
        budget.hold(self.seen.len(), self.seen.bytes() + 2 * self.edges.bytes() + path_bytes)?;
        budget.tick(number)?;
        let is_hard = !self.stepper.expand(state, Scope::Within(EASY * few), &mut self.edges)?;
        self.lookahead.cut(&mut self.edges, first_edge, &self.seen)?;
        self.edges.reverse(first_edge);
        let before = |index: usize| self.path.last()?.last_met[index];
        let met =
            |(index, goal)| if machine.meets(state, goal) { Some(number) } else { before(index) };
        let last_met: Vec<_> = machine.recurring().enumerate().map(met).collect();
        let most_overdue = machine.recurring().zip(&last_met).min_by_key(|it| it.1).map(|it| it.0);
        self.path.push(Frame { state: number, first_edge, is_hard, guard: Vec::new(), last_met });
        if !is_ordered {
            let promise = |&edge: &usize| {
                let target = self.edges.target(edge);
                let serves = most_overdue.is_some_and(|goal| machine.meets(target, goal));
                (
                    std::cmp::Reverse(machine.open_untils(target).count()),
                    self.closes_cycle(target),
                    serves,
                )
            };
            let best = (first_edge..self.edges.len()).max_by_key(promise);
            best.into_iter().for_each(|edge| self.edges.move_to_end(edge));
            if is_hard {
                self.aim_at_an_until(state)?;
            }
        }
        Ok(())
    }

    /// The few edges listed of a hard instant may all miss a goal that is one step away.
    fn aim_at_an_until(&mut self, state: &[u64]) -> Result<(), Error> {
        for until in self.instants.machine.open_untils(state) {
            let probe = Probe::in_slot(&mut self.probe, self.instants)?;
            if probe.find_edge(state, Some(until), &mut self.edges)? {
                break;
            }
        }
        Ok(())
    }

    /// Takes another edge of the last state on the path, if it has one that may be of use.
    fn next_edge(&mut self, target: &mut Vec<u64>) -> Result<bool, Error> {
        let top = self.path.len() - 1;
        let Frame { state, first_edge, is_hard, .. } = self.path[top];
        let must_search = self.edges.len() == first_edge;
        if must_search {
            let state = self.seen.get(state);
            if !is_hard
                || !Probe::in_slot(&mut self.probe, self.instants)?.find_edge(
                    state,
                    None,
                    &mut self.edges,
                )?
            {
                return Ok(false);
            }
        }
        let edge = self.edges.len() - 1;
        self.edges.target(edge).clone_into(target);
        self.edges.guard(edge).clone_into(&mut self.path[top].guard);
        self.edges.truncate(edge);
        let is_useless = || self.seen.find(target).is_some() && !self.closes_cycle(target);
        if must_search && is_useless() {
            self.probe.iter_mut().for_each(|probe| probe.avoid(target));
        }
        Ok(true)
    }

    /// The letters of the path, whose last edge leads back to `state`. Forgets the search,
    /// because the states that it left may reach this solution too.
    fn conclude(&mut self, state: u32) -> Trace {
        let start = self.path.partition_point(|frame| frame.state < state as usize);
        let mut prefix: Vec<_> =
            self.path.drain(..).map(|f| self.instants.letter(&f.guard)).collect();
        let cycle = prefix.split_off(start);
        self.probe.take().into_iter().for_each(|probe| self.statistics += probe.statistics());
        self.seen = StateTable::new(self.instants.machine.packing.words);
        self.on_path.clear();
        self.edges.truncate(0);
        Trace::new(prefix, cycle)
    }
}
