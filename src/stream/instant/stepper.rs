//! Lists the edges of a state, keeping a range whole wherever its values make no difference.

use super::network::Network;
use super::plan::Plan;
use super::{Edges, Instants};
use crate::stream::arithmetic::Interval;
use crate::stream::circuit::PerNode;
use crate::{Error, Statistics};

/// The time and the memory are checked once in this much work.
const CHECK_EVERY: u64 = 1024;

/// One split on the kernel costs about as much as trying this many combinations.
const SPLIT_WORK: u64 = 16;

/// Which edges of a state are wanted.
#[derive(Clone, Copy)]
pub(in crate::stream) enum Scope<'a> {
    All,
    /// Those that are found within about this much work.
    Within(u64),
    /// At least those that admit a letter within these ranges.
    Reading(&'a [Interval]),
}

/// One thread's means to expand states.
pub(in crate::stream) struct Stepper<'a> {
    instants: &'a Instants<'a>,
    phases: Vec<Option<Phase<'a>>>,
}

impl<'a> Stepper<'a> {
    pub fn new(instants: &'a Instants<'a>) -> Self {
        Stepper { instants, phases: instants.plans.iter().map(|_| None).collect() }
    }

    /// Appends the edges of `state`, and says whether those were all within `scope`.
    pub fn expand(
        &mut self,
        state: &[u64],
        scope: Scope,
        edges: &mut Edges,
    ) -> Result<bool, Error> {
        let index = self.instants.phase(state);
        let phase = self.phases[index].get_or_insert_with(|| Phase::new(self.instants, index));
        phase.expand(state, scope, edges)
    }

    pub fn statistics(&self) -> Statistics {
        let mut total = Statistics::default();
        for phase in self.phases.iter().flatten() {
            total += phase.statistics;
            total.propagations +=
                phase.network.as_ref().map_or(0, |n| n.engine.statistics().propagations);
        }
        total
    }
}

/// What one branch of the plan may still be.
#[derive(Clone, Copy, Default)]
struct Open {
    range: Interval,
    /// Whether its values must be told apart. If not, the whole range goes on one edge.
    matters: bool,
    tried: u64,
}

impl Open {
    fn cases(&self) -> u64 {
        if self.matters { self.range.size() } else { 1 }
    }
}

struct Phase<'a> {
    instants: &'a Instants<'a>,
    plan: &'a Plan,
    /// Built when an instant first has too many combinations.
    network: Option<Box<Network>>,
    open: Vec<Open>,
    values: PerNode<i64>,
    bounds: PerNode<Interval>,
    matters: PerNode<bool>,
    /// The edge being made, and the first edge of its state.
    record: Vec<u64>,
    first_edge: usize,
    work: u64,
    next_check: u64,
    statistics: Statistics,
}

impl<'a> Phase<'a> {
    fn new(instants: &'a Instants<'a>, index: usize) -> Self {
        let plan = instants.plan(index);
        let mut record = instants.layout.pack(|column| instants.layout.ranges[column]);
        record.extend(instants.machine.initial_state());
        Phase {
            instants,
            plan,
            network: None,
            open: vec![Open::default(); plan.branches.len()],
            values: plan.circuit.per_node(|node| plan.circuit.bounds[node].lo),
            bounds: plan.circuit.bounds.clone(),
            matters: plan.circuit.per_node(|_| false),
            record,
            first_edge: 0,
            work: 0,
            next_check: CHECK_EVERY,
            statistics: Statistics::default(),
        }
    }

    fn expand(&mut self, state: &[u64], scope: Scope, edges: &mut Edges) -> Result<bool, Error> {
        let plan = self.plan;
        self.first_edge = edges.len();
        plan.registers.iter().for_each(|(node, field)| self.values[*node] = field.get(state));
        if !plan.opening.run(&plan.circuit, &mut self.values, &mut self.record) {
            self.statistics.conflicts += 1;
            return Ok(true);
        }
        for (open, branch) in self.open.iter_mut().zip(&plan.branches) {
            open.matters = true;
            open.range = match (scope, branch.column) {
                (Scope::Reading(ranges), Some(column)) => ranges[column],
                _ => plan.circuit.bounds[branch.node],
            };
        }
        if self.combinations() <= self.instants.few {
            return self.enumerate(edges).map(|()| true);
        }

        let built = || plan.network(self.instants).map(Box::new);
        let mut network = self.network.take().map_or_else(built, Ok)?;
        let limit = if let Scope::Within(work) = scope { self.work + work } else { u64::MAX };
        let finished = self.divide(&mut network, limit, edges);
        network.engine.backtrack(0);
        self.network = Some(network);
        finished
    }

    fn combinations(&self) -> u64 {
        self.open.iter().fold(1, |product, open| product.saturating_mul(open.cases()))
    }

    /// Halves ranges on the kernel until each part has few combinations.
    fn divide(
        &mut self,
        network: &mut Network,
        limit: u64,
        edges: &mut Edges,
    ) -> Result<bool, Error> {
        let plan = self.plan;
        let state = plan.registers.iter().map(|&(n, _)| (n, Interval::point(self.values[n])));
        let choices = plan.branches.iter().zip(&self.open).map(|(b, open)| (b.node, open.range));
        let mut consistent = network.restrict(state.chain(choices), self.instants.budget)?;
        let mut postponed = Vec::new();
        while self.work <= limit {
            self.spend(SPLIT_WORK, edges)?;
            if !consistent || !self.narrow(network) {
                self.statistics.conflicts += 1;
            } else if let Some(index) = self.branch_to_split() {
                let mut halves = self.open[index].range.halves();
                halves.rotate_left(usize::from(self.instants.descending));
                let parts = halves.into_iter().rev();
                postponed.extend(
                    parts.map(|part| (network.engine.level(), plan.branches[index].node, part)),
                );
            } else {
                self.enumerate(edges)?;
            }
            let Some((depth, node, part)) = postponed.pop() else { return Ok(true) };
            self.statistics.decisions += 1;
            network.engine.backtrack(depth);
            consistent = network.restrict([(node, part)], self.instants.budget)?;
        }
        Ok(false)
    }

    /// Reads the kernel's bounds, and finds out which choices matter within them.
    fn narrow(&mut self, network: &Network) -> bool {
        let plan = self.plan;
        for (open, branch) in self.open.iter_mut().zip(&plan.branches) {
            (open.range, open.matters) = (network.bounds(branch.node), true);
        }
        if self.combinations() <= self.instants.few {
            return true;
        }
        plan.circuit.nodes().for_each(|n| self.bounds[n] = Interval::point(self.values[n]));
        plan.branches.iter().zip(&self.open).for_each(|(b, open)| self.bounds[b.node] = open.range);
        let possible = plan.survey(&mut self.bounds, &mut self.matters);
        for (open, branch) in self.open.iter_mut().zip(&plan.branches) {
            open.matters = self.matters[branch.node];
        }
        possible
    }

    /// The narrowest choice is split first, as that most often lets a wide one stay whole.
    fn branch_to_split(&self) -> Option<usize> {
        if self.combinations() <= self.instants.few {
            return None;
        }
        let undecided = (0..self.open.len()).filter(|&index| self.open[index].cases() > 1);
        undecided.min_by_key(|&i| if self.instants.is_ordered { 0 } else { self.open[i].cases() })
    }

    /// Tries every combination of the choices that matter.
    fn enumerate(&mut self, edges: &mut Edges) -> Result<(), Error> {
        let Phase { instants, plan, open, values, record, statistics, .. } = self;
        let (mut depth, before) = (0, statistics.decisions);
        loop {
            if depth == open.len() {
                statistics.solutions += 1;
                edges.push(record, self.first_edge, &instants.layout);
            } else if open[depth].tried == open[depth].cases() {
                open[depth].tried = 0;
            } else {
                let (Open { range, matters, tried }, branch) = (open[depth], &plan.branches[depth]);
                let step = if instants.descending { -(tried as i64) } else { tried as i64 };
                let value = instants.first_value(range) + step;
                open[depth].tried += 1;
                statistics.decisions += 1;
                values[branch.node] = value;
                if let Some(column) = branch.column {
                    let range = if matters { Interval::point(value) } else { range };
                    instants.layout.set(record, column, range);
                }
                depth += usize::from(branch.stage.run(&plan.circuit, values, record));
                continue;
            }
            if depth == 0 {
                let work = statistics.decisions - before + 1;
                return self.spend(work, edges);
            }
            depth -= 1;
        }
    }

    fn spend(&mut self, work: u64, edges: &mut Edges) -> Result<(), Error> {
        self.work += work;
        if self.work >= self.next_check {
            self.next_check = self.work + CHECK_EVERY;
            self.instants.budget.spend(CHECK_EVERY)?;
            edges.charge(self.instants.budget)?;
        }
        Ok(())
    }
}
