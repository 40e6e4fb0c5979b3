//! Global cardinality as a flow (Régin 1996). Domain consistent on the items, given the bounds of
//! the counts. A run takes time linear in the pairs of an item and a value, and as much again for
//! each item that has to move.
//!
//! Each item is assigned a value, and the assignment is repaired from run to run. The residual graph
//! has an arc from one value to another if an item could move that way. A sink is reached from the
//! values that have room, and leads to those that can spare an item. Every reason is a cut of that
//! graph (Downing, Feydy and Stuckey 2012).

use super::{Item, Quota};
use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions, View};
use crate::propagators::backoff::Backoff;
use crate::propagators::components::Digraph;

const MAX_SKIPPED_RUNS: u64 = 1024;

#[derive(Clone)]
pub(super) struct Flow {
    items: Vec<Item>,
    /// By value, the bounds on its count. The last value stands for all those with no quota.
    limits: Vec<(View, View)>,
    /// By item, the position of its value among its options.
    chosen: Vec<usize>,
    /// By value, the items that are assigned it.
    holders: Vec<Vec<usize>>,
    /// By node, the node that the last search came from, and the item and option that would move.
    steps: Vec<Option<(usize, usize, usize)>>,
    queue: Vec<usize>,
    graph: Digraph,
    size: usize,
    backoff: Backoff,
    reason: Vec<Lit>,
}

impl Flow {
    pub fn new(items: Vec<Item>, quotas: Vec<Quota>, runs_always: bool) -> Flow {
        let free = (View::constant(0), View::constant(items.len() as i64));
        let limits: Vec<_> = quotas.iter().map(|it| (it.least, it.most)).chain([free]).collect();
        Flow {
            chosen: vec![0; items.len()],
            holders: vec![Vec::new(); limits.len()],
            steps: Vec::new(),
            queue: Vec::new(),
            graph: Digraph::default(),
            size: limits.len() + items.iter().map(|item| item.options.len()).sum::<usize>(),
            backoff: Backoff::new(match runs_always {
                true => |_| 0,
                false => |in_vain| in_vain.saturating_pow(2).min(MAX_SKIPPED_RUNS),
            }),
            reason: Vec::new(),
            items,
            limits,
        }
    }

    fn sink(&self) -> usize {
        self.limits.len()
    }

    fn value_of(&self, item: usize) -> usize {
        self.items[item].options[self.chosen[item]].0
    }

    /// How many more items `value` may have, and how many fewer. Either can be negative.
    fn leeway(&self, state: &impl State, value: usize) -> (i64, i64) {
        let (count, (least, most)) = (self.holders[value].len() as i64, self.limits[value]);
        (state.max(most) - count, count - state.min(least))
    }

    /// Gives each item a value that it may take, unless one has none and is about to fail.
    fn assign(&mut self, state: &impl State) -> Option<()> {
        self.holders.iter_mut().for_each(Vec::clear);
        for (index, (item, chosen)) in self.items.iter().zip(&mut self.chosen).enumerate() {
            if state.is_false(item.options.get(*chosen)?.1) {
                *chosen = item.options.iter().position(|option| !state.is_false(option.1))?;
            }
            self.holders[item.options[*chosen].0].push(index);
        }
        Some(())
    }

    /// Looks for a path in the residual graph. If there is none, `steps` marks what was reached.
    fn search(&mut self, state: &impl State, from: usize, to: usize) -> bool {
        let sink = self.sink();
        self.steps.clear();
        self.steps.resize(sink + 1, None);
        self.steps[from] = Some((from, 0, 0));
        self.queue.clear();
        self.queue.push(from);
        let mut next = 0;
        while let (Some(&node), None) = (self.queue.get(next), self.steps[to]) {
            next += 1;
            if node == sink {
                for value in 0..sink {
                    if self.steps[value].is_none() && self.leeway(state, value).1 > 0 {
                        self.steps[value] = Some((sink, 0, 0));
                        self.queue.push(value);
                    }
                }
                continue;
            }
            if self.steps[sink].is_none() && self.leeway(state, node).0 > 0 {
                self.steps[sink] = Some((node, 0, 0));
                self.queue.push(sink);
            }
            for &item in &self.holders[node] {
                for (option, &(value, taken)) in self.items[item].options.iter().enumerate() {
                    if self.steps[value].is_none() && !state.is_false(taken) {
                        self.steps[value] = Some((node, item, option));
                        self.queue.push(value);
                    }
                }
            }
        }
        self.steps[to].is_some()
    }

    /// Moves items along a path between a value and the sink, or fails if there is none.
    fn augment(&mut self, cx: &mut Propagation, from: usize, to: usize) -> Result<(), Conflict> {
        let is_found = self.search(cx, from, to);
        cx.add_work(self.size * self.queue.len() / self.limits.len());
        if !is_found {
            self.explain_cut(cx);
            return Err(cx.fail(&self.reason));
        }
        let mut node = to;
        while let Some((previous, item, option)) = self.steps[node].filter(|_| node != from) {
            if previous != self.sink() && node != self.sink() {
                self.holders[previous].retain(|&other| other != item);
                self.holders[node].push(item);
                self.chosen[item] = option;
            }
            node = previous;
        }
        Ok(())
    }

    /// Sets `reason` to why no arc leaves the nodes that the last search reached.
    fn explain_cut(&mut self, state: &impl State) {
        let Flow { items, limits, holders, steps, reason, .. } = self;
        let is_inside = |node: usize| steps[node].is_some();
        reason.clear();
        for (value, &(least, most)) in limits.iter().enumerate() {
            match (is_inside(value), is_inside(limits.len())) {
                (true, false) => reason.push(state.max_lit(most)),
                (false, true) => reason.push(state.min_lit(least)),
                _ => {}
            }
            for &item in holders[value].iter().filter(|_| is_inside(value)) {
                let exits = items[item].options.iter().filter(|option| !is_inside(option.0));
                reason.extend(exits.map(|option| !option.1));
            }
        }
    }

    /// Rules out each move that lies on no cycle of the residual graph.
    fn prune(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let (mut graph, sink) = (std::mem::take(&mut self.graph), self.sink());
        graph.clear();
        for value in 0..sink {
            let moves = self.holders[value].iter().flat_map(|&item| &self.items[item].options);
            let targets = moves.filter(|option| !cx.is_false(option.1)).map(|option| option.0);
            graph.add_node(targets.chain((self.leeway(cx, value).0 > 0).then_some(sink)));
        }
        graph.add_node((0..sink).filter(|&value| self.leeway(cx, value).1 > 0));
        graph.find_components();
        self.graph = graph;
        let mut explained = None;
        for item in 0..self.items.len() {
            let own = self.value_of(item);
            for option in 0..self.items[item].options.len() {
                let (value, taken) = self.items[item].options[option];
                let component = self.graph.component[value];
                if component == self.graph.component[own] || cx.is_false(taken) {
                    continue;
                }
                if explained.replace(component) != Some(component) {
                    self.search(cx, value, own);
                    self.explain_cut(cx);
                    cx.add_work(self.reason.len() + sink);
                }
                cx.tighten(!taken, &self.reason)?;
            }
        }
        Ok(())
    }

    fn run(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        cx.add_work(2 * self.size);
        let sink = self.sink();
        // Bounds that cross are for the sums to refute.
        let is_sound = |&(least, most): &(View, View)| cx.min(least).max(0) <= cx.max(most);
        if !self.limits.iter().all(is_sound) || self.assign(cx).is_none() {
            return Ok(());
        }
        for value in 0..sink {
            while self.leeway(cx, value).0 < 0 {
                self.augment(cx, value, sink)?;
            }
        }
        for value in 0..sink {
            while self.leeway(cx, value).1 < 0 {
                self.augment(cx, sink, value)?;
            }
        }
        self.prune(cx)
    }
}

impl Propagator for Flow {
    fn subscribe(&self, watch: &mut Subscriptions) {
        let options = self.items.iter().flat_map(|item| &item.options);
        options.for_each(|&(_, taken)| watch.literal(!taken));
        for &(least, most) in &self.limits {
            watch.min(least);
            watch.max(most);
        }
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Some(run) = self.backoff.begin(cx) else { return Ok(()) };
        let outcome = self.run(cx);
        self.backoff.end(cx, run, outcome)
    }
}
