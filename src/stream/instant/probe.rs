//! Finds one edge of a hard instant, by the kernel's search with clause learning.
//!
//! One kernel serves every state, with the registers as assumptions, so what it learns is kept.

use super::network::{Network, interruption};
use super::{Edges, Instants};
use crate::kernel::{Lit, Solution, State, View};
use crate::search::{Brancher, Outcome, Search};
use crate::stream::arithmetic::Interval;
use crate::stream::circuit::{Gate, Node};
use crate::temporal::Engine;
use crate::{Error, Statistics};

/// What a search for one edge counts as, in steps of a plan.
const STEPS_PER_SEARCH: u64 = 5000;

pub(in crate::stream) struct Probe<'a> {
    instants: &'a Instants<'a>,
    network: Network,
    search: Search,
    /// Each register that is read, and each declared stream, with its index.
    registers: Vec<(usize, Node)>,
    columns: Vec<(usize, Node)>,
}

impl<'a> Probe<'a> {
    /// The probe in `slot`, which is built on first use.
    pub fn in_slot<'s>(
        slot: &'s mut Option<Self>,
        instants: &'a Instants<'a>,
    ) -> Result<&'s mut Self, Error> {
        match slot {
            Some(probe) => Ok(probe),
            None => Ok(slot.insert(Probe::new(instants)?)),
        }
    }

    fn new(instants: &'a Instants<'a>) -> Result<Self, Error> {
        let machine = &instants.machine;
        let (mut registers, mut columns) = (Vec::new(), Vec::new());
        for node in machine.cone() {
            match machine.circuit[node] {
                Gate::Register(index) => registers.push((index, node)),
                Gate::Choice(column) if column < machine.columns => columns.push((column, node)),
                _ => {}
            }
        }
        let checks: Vec<Node> = machine.checks.iter().map(|check| check.node).collect();
        let leaves = registers.iter().chain(&columns).map(|&(_, node)| node);
        let visible = leaves.chain(machine.registers.iter().map(|register| register.next));
        let network = Network::new(&machine.circuit, &checks, visible, instants)?;
        let mut search = Search::new();
        if instants.is_ordered {
            let place =
                |column| instants.preferred.iter().position(|&c| c == column).unwrap_or(usize::MAX);
            columns.sort_unstable_by_key(|&(column, _)| (place(column), column));
            let sign = if instants.descending { -1 } else { 1 };
            let views = columns.iter().map(|&(_, node)| network.view(node) * sign);
            search.brancher = Some(Box::new(InOrder(views.collect())));
        }
        Ok(Probe { instants, network, search, registers, columns })
    }

    pub fn statistics(&self) -> Statistics {
        self.network.engine.statistics()
    }

    fn next(&self, register: usize) -> View {
        self.network.view(self.instants.machine.registers[register].next)
    }

    /// Appends an edge of `state` to a state that is not avoided, if there is one. With `until`,
    /// the edge must turn that register to 1.
    pub fn find_edge(
        &mut self,
        state: &[u64],
        until: Option<usize>,
        edges: &mut Edges,
    ) -> Result<bool, Error> {
        self.instants.budget.spend(STEPS_PER_SEARCH)?;
        // Each assumption on this state, with the same claim about the next.
        let mut claims = Vec::new();
        for &(index, node) in &self.registers {
            let value = self.instants.machine.register(state, index);
            let (now, next) = (self.network.view(node), self.next(index));
            claims.push((now.at_least(value), next.at_least(value)));
            claims.push((now.at_most(value), next.at_most(value)));
        }
        let goal = until.map(|until| self.next(until).at_least(1));
        let assumptions: Vec<Lit> = claims.iter().map(|claim| claim.0).chain(goal).collect();
        match self.search.solve(&mut self.network.engine, &assumptions) {
            Outcome::Solution(solution) => {
                edges.push(&self.record(&solution), edges.len(), &self.instants.layout);
                Ok(true)
            }
            Outcome::Infeasible(_) if goal.is_some() => Ok(false),
            Outcome::Infeasible(core) => {
                // Every state that fits the core is as much of a dead end as this one.
                let rests_on = |now: Lit| core.iter().any(|lit| lit.node() == now.node());
                let escapes = claims.iter().filter(|claim| rests_on(claim.0)).map(|claim| !claim.1);
                self.network.engine.add_clause(&escapes.collect::<Vec<_>>());
                Ok(false)
            }
            Outcome::Paused | Outcome::Interrupted => Err(interruption(self.instants.budget)),
        }
    }

    /// Rules out the edges that lead to `state`.
    pub fn avoid(&mut self, state: &[u64]) {
        let machine = &self.instants.machine;
        let differs = |index| {
            let (next, value) = (self.next(index), machine.register(state, index));
            [!next.at_least(value), !next.at_most(value)]
        };
        let clause: Vec<Lit> = (0..machine.registers.len()).flat_map(differs).collect();
        self.network.engine.add_clause(&clause);
    }

    fn record(&self, solution: &Solution) -> Vec<u64> {
        let Instants { machine, layout, .. } = self.instants;
        let mut record = vec![0; layout.words + machine.packing.words];
        for &(column, node) in &self.columns {
            layout.set(
                &mut record,
                column,
                Interval::point(solution.value(self.network.view(node))),
            );
        }
        for (index, field) in machine.packing.fields.iter().enumerate() {
            field.set(&mut record[layout.words..], solution.value(self.next(index)));
        }
        record
    }
}

/// Takes the lower half of the first view that is not fixed.
struct InOrder(Vec<View>);

impl Brancher for InOrder {
    fn decide(&mut self, engine: &mut Engine) -> Option<Lit> {
        let &view = self.0.iter().find(|&&view| engine.fixed(view).is_none())?;
        Some(view.at_most(Interval::new(engine.min(view), engine.max(view)).halves()[0].hi))
    }
}
