//! The solution with the best long-run average.
//!
//! Every solution ends among the settled states, so the best average is that of their best
//! cycle. An edge weighs what its cheapest letter costs. This works on the machine's own states,
//! because the objective may remember values that the minimal automaton has no need of.
//!
//! With recurring goals, the cycle lies in a component that meets them all. If no best cycle meets
//! them itself, the best average takes a solution that leaves it for them ever more rarely.

use std::collections::VecDeque;

use super::arithmetic::Interval;
use super::circuit::{Gate, Node, PerNode, TRUE};
use super::graph::{Graph, least_mean_cycle};
use super::instant::Instants;
use super::parallel::{STATES_PER_JOB, share};
use super::settings::Budget;
use super::{Fraction, Trace};
use crate::Error;

pub(super) struct Best {
    pub mean: Fraction,
    pub trace: Trace,
    pub is_least: bool,
    /// The least mean, if no solution that repeats has it.
    pub bound: Option<Fraction>,
}

/// A solution that has to leave the best cycle stays on it for this many times as long.
const PATIENCE: usize = 9;

/// `whole` is pruned and not empty, and `state` gives the registers of each of its states.
/// `goals` has the settled states that meet each recurring goal.
pub(super) fn best<'a>(
    instants: &Instants,
    whole: &Graph,
    settled: &[bool],
    goals: &[Vec<bool>],
    state: impl Fn(usize) -> &'a [u64] + Sync,
) -> Result<Best, Error> {
    let fair = (!goals.is_empty()).then(|| whole.fair_part(goals, instants.budget)).transpose()?;
    let is_fair = fair.as_ref().map(Graph::sources);
    let (graph, settled) = (fair.as_ref().unwrap_or(whole), is_fair.as_deref().unwrap_or(settled));
    instants.budget.charge(graph.edge_count() * size_of::<i64>())?;
    let mut weights = vec![0; graph.edge_count()];
    let mut rest = &mut weights[..];
    let jobs = (0..graph.states()).step_by(STATES_PER_JOB).map_while(|first| {
        let states = first..graph.states().min(first + STATES_PER_JOB);
        let count = graph.edges(states.end - 1).end - graph.edges(first).start;
        Some((states, rest.split_off_mut(..count)?))
    });
    let mut pricers = vec![Pricer::new(instants, graph); instants.budget.threads];
    share(&mut pricers, jobs, |pricer, (states, weights)| {
        let offset = graph.edges(states.start).start;
        for source in states.filter(|&source| settled[source]) {
            pricer.load(state(source));
            for edge in graph.edges(source) {
                instants.budget.tick(edge)?;
                weights[edge - offset] = pricer.least_cost(edge)?;
            }
        }
        Ok(())
    })?;
    let found = least_mean_cycle(graph, settled, &weights, instants.budget)?;
    let mut edges = found.edges;
    if !goals.is_empty() {
        let best =
            found.is_least.then(|| tight_tour(graph, &weights, found.mean, goals, instants.budget));
        edges = best.transpose()?.flatten().unwrap_or_else(|| {
            let tour = graph.tour(graph.source(edges[0]), goals);
            [edges.repeat((PATIENCE * tour.len()).div_ceil(edges.len())), tour].concat()
        });
    }
    let total = edges.iter().map(|&edge| i128::from(weights[edge])).sum();
    let mean = Fraction::new(total, edges.len() as u64);
    let mut cycle = Vec::new();
    for &edge in &edges {
        pricers[0].load(state(graph.source(edge)));
        cycle.push(pricers[0].cheapest_letter(edge)?);
    }
    let path = whole.path_to(graph.source(edges[0]));
    let prefix = path.into_iter().map(|edge| whole.least_letter(edge)).collect();
    let trace = Trace::new(prefix, cycle).tightened(0);
    let bound = (found.is_least && mean != found.mean).then_some(found.mean);
    Ok(Best { mean, trace, is_least: found.is_least && bound.is_none(), bound })
}

/// A cycle with the `least` mean that meets all `goals`, if there is one.
///
/// With that mean taken off each weight no cycle is negative, so there are shortest distances.
/// The cycles that weigh nothing are those whose edges are all tight under them.
fn tight_tour(
    graph: &Graph,
    weights: &[i64],
    least: Fraction,
    goals: &[Vec<bool>],
    budget: &Budget,
) -> Result<Option<Vec<usize>>, Error> {
    let (mut distances, mut is_queued) = (vec![0; graph.states()], vec![true; graph.states()]);
    let mut queue: VecDeque<usize> = (0..graph.states()).collect();
    for turn in 0.. {
        budget.tick(turn)?;
        let Some(state) = queue.pop_front() else { break };
        is_queued[state] = false;
        for edge in graph.edges(state) {
            let (target, through) =
                (graph.target(edge), distances[state] + least.scaled_excess(weights[edge]));
            if through < distances[target] {
                distances[target] = through;
                queue.extend((!std::mem::replace(&mut is_queued[target], true)).then_some(target));
            }
        }
    }
    let is_tight = |state: usize, edge: usize| {
        distances[state] + least.scaled_excess(weights[edge]) == distances[graph.target(edge)]
    };
    let tight = graph.filtered(is_tight).fair_part(goals, budget)?;
    let original = |edge: usize| {
        let source = tight.source(edge);
        graph
            .edges(source)
            .find(|&it| graph.target(it) == tight.target(edge) && is_tight(source, it))
    };
    let start = tight.sources().iter().position(|&is_fair| is_fair);
    Ok(start.and_then(|start| tight.tour(start, goals).into_iter().map(original).collect()))
}

/// Minimises the objective over a guard, by branch and bound on intervals.
#[derive(Clone)]
struct Pricer<'a> {
    instants: &'a Instants<'a>,
    graph: &'a Graph,
    cost: Node,
    /// What the objective is made of: gates, registers, and streams with their columns.
    gates: Vec<Node>,
    registers: Vec<(Node, usize)>,
    streams: Vec<(Node, usize)>,
    bounds: PerNode<Interval>,
    values: PerNode<i64>,
    /// The ranges of `streams` being looked at, and the best ranges so far.
    ranges: Vec<Interval>,
    cheapest: Vec<Interval>,
}

impl<'a> Pricer<'a> {
    fn new(instants: &'a Instants<'a>, graph: &'a Graph) -> Self {
        let machine = &instants.machine;
        let cost = machine.objective.unwrap_or(TRUE);
        let (mut gates, mut registers, mut streams) = (vec![], vec![], vec![]);
        // A guess is read only at instant 0, which is on no cycle, so any value will do.
        let values = machine.circuit.per_node(|node| machine.circuit.bounds[node].lo);
        let bounds = machine.circuit.per_node(|node| Interval::point(values[node]));
        for node in machine.circuit.cone([cost]) {
            match machine.circuit[node] {
                Gate::Register(index) => registers.push((node, index)),
                Gate::Choice(column) if column < machine.columns => streams.push((node, column)),
                ref gate => gates.extend((!gate.is_leaf()).then_some(node)),
            }
        }
        let (ranges, cheapest) = (Vec::new(), Vec::new());
        Pricer {
            instants,
            graph,
            cost,
            gates,
            registers,
            streams,
            bounds,
            values,
            ranges,
            cheapest,
        }
    }

    fn load(&mut self, state: &[u64]) {
        for &(node, index) in &self.registers {
            self.values[node] = self.instants.machine.register(state, index);
            self.bounds[node] = Interval::point(self.values[node]);
        }
    }

    fn bound(&mut self) -> Interval {
        let circuit = &self.instants.machine.circuit;
        // Most guards are single letters, for which plain values are several times quicker.
        if self.ranges.iter().all(|range| range.is_point()) {
            self.streams.iter().zip(&self.ranges).for_each(|(&(n, _), r)| self.values[n] = r.lo);
            self.gates
                .iter()
                .for_each(|&node| self.values[node] = circuit[node].value(&self.values));
            return Interval::point(self.values[self.cost]);
        }
        self.streams.iter().zip(&self.ranges).for_each(|(&(n, _), &range)| self.bounds[n] = range);
        self.gates.iter().for_each(|&node| self.bounds[node] = circuit[node].bound(&self.bounds));
        self.bounds[self.cost]
    }

    fn least_cost(&mut self, edge: usize) -> Result<i64, Error> {
        self.ranges.clear();
        self.ranges.extend(self.streams.iter().map(|&(_, column)| self.graph.range(edge, column)));
        let (mut least, mut postponed, mut turn) = (i64::MAX, Vec::new(), 0);
        loop {
            turn += 1;
            self.instants.budget.tick(turn)?;
            let cost = self.bound();
            if cost.is_point() && cost.lo < least {
                least = cost.lo;
                self.cheapest.clone_from(&self.ranges);
            } else if cost.lo < least {
                postponed.extend(self.split());
            }
            let Some(ranges) = postponed.pop() else { return Ok(least) };
            self.ranges = ranges;
        }
    }

    /// The two halves of the widest range, the more promising one last.
    fn split(&mut self) -> [Vec<Interval>; 2] {
        let widest = (0..self.ranges.len()).max_by_key(|&i| self.ranges[i].size()).unwrap_or(0);
        let mut halves = self.ranges[widest].halves().map(|half| {
            self.ranges[widest] = half;
            (self.bound().lo, self.ranges.clone())
        });
        halves.sort_unstable_by(|a, b| b.cmp(a));
        halves.map(|(_, ranges)| ranges)
    }

    fn cheapest_letter(&mut self, edge: usize) -> Result<Vec<i64>, Error> {
        self.least_cost(edge)?;
        let mut letter = self.graph.least_letter(edge);
        self.streams.iter().zip(&self.cheapest).for_each(|(&(_, c), range)| letter[c] = range.lo);
        Ok(letter)
    }
}
