//! The states that a machine goes through along a given trace, and the goals that it meets there.

use hashbrown::HashSet;

use super::graph::Graph;
use super::instant::{Edges, Instants, Scope, Stepper};
use super::machine::Goal;
use super::packing::Layout;
use super::table::StateTable;
use super::{Interval, Program, Stream, Trace};
use crate::Error;

/// The states that the machine can be in at one instant, end to end. Only guesses and hidden
/// streams make several.
pub(super) type Layer = Vec<u64>;

/// Takes the machine along the letters of a trace.
pub(super) struct Follower<'a> {
    program: &'a Program,
    instants: &'a Instants<'a>,
    stepper: Stepper<'a>,
    edges: Edges,
}

impl<'a> Follower<'a> {
    pub fn new(program: &'a Program, instants: &'a Instants<'a>) -> Self {
        Follower { program, instants, stepper: Stepper::new(instants), edges: Edges::new(instants) }
    }

    /// The states that `letter` leads to from `layer`, each once and in order.
    fn step(&mut self, layer: &[u64], letter: &[i64]) -> Result<Layer, Error> {
        let Follower { program, instants: Instants { machine, layout, .. }, stepper, edges } = self;
        let mut values = letter.iter().map(|&value| Interval::point(value));
        let range = |it: &Stream| if it.is_hidden() { Some(it.range()) } else { values.next() };
        let ranges: Vec<Interval> = program.columns().filter_map(range).collect();
        edges.truncate(0);
        if layout.ranges.iter().zip(&ranges).all(|(all, &range)| all.covers(range)) {
            for state in layer.chunks(machine.packing.words) {
                stepper.expand(state, Scope::Reading(&ranges), edges)?;
            }
        }
        let reading = (0..edges.len()).filter(|&edge| layout.admits(edges.guard(edge), &ranges));
        let mut targets: Vec<&[u64]> = reading.map(|edge| edges.target(edge)).collect();
        targets.sort_unstable();
        targets.dedup();
        Ok(targets.concat())
    }

    /// The layers along `trace`, until it ends, no state is left, or a turn of its cycle repeats.
    pub fn follow(&mut self, trace: &Trace) -> Result<Vec<Layer>, Error> {
        let Instants { machine, budget, .. } = self.instants;
        let mut layers = vec![machine.initial_state()];
        let mut turns = HashSet::new();
        let mut words = 0;
        for instant in 0.. {
            budget.tick(instant)?;
            budget.hold(words / machine.packing.words, 16 * words + 64 * instant)?;
            let (layer, Some(letter)) = (&layers[instant], trace.at(instant)) else { break };
            let in_cycle = instant.checked_sub(trace.prefix.len());
            let starts_turn =
                in_cycle.is_some_and(|beyond| beyond.is_multiple_of(trace.cycle.len()));
            if layer.is_empty() || starts_turn && !turns.insert(layer.clone()) {
                break;
            }
            layers.push(self.step(layer, letter)?);
            words += layers[instant + 1].len();
        }
        Ok(layers)
    }

    /// The first goal that no run from `layer` round `cycle` meets together with those before it.
    /// The environment's come first.
    pub fn unmet_goal(&mut self, layer: &Layer, cycle: &[Vec<i64>]) -> Result<Option<Goal>, Error> {
        let Instants { machine, budget, .. } = self.instants;
        let (words, mut goals) = (machine.packing.words, machine.goals.clone());
        if goals.is_empty() {
            return Ok(None);
        }
        // A state of this graph is one of the machine's, and then a place in the cycle.
        let (mut table, mut graph) = (StateTable::new(words + 1), Graph::new(Layout::full(vec![])));
        layer.chunks(words).for_each(|state| _ = table.insert(&[state, &[0]].concat()));
        while graph.states() < table.len() {
            budget.tick(graph.states())?;
            budget.hold(table.len(), table.bytes() + graph.bytes())?;
            let (state, place) = table.get(graph.states()).split_at(words);
            let after = (place[0] + 1) % cycle.len() as u64;
            for target in self.step(state, &cycle[place[0] as usize])?.chunks(words) {
                graph.push(&[0], table.insert(&[target, &[after]].concat()));
            }
            graph.end_state();
        }
        goals.sort_by_key(|goal| !goal.is_assumed);
        for goal in goals {
            let met =
                (0..table.len()).map(|state| machine.meets(table.get(state), &goal)).collect();
            graph = graph.fair_part(&[met], budget)?;
            if graph.edge_count() == 0 {
                return Ok(Some(goal));
            }
        }
        Ok(None)
    }
}
