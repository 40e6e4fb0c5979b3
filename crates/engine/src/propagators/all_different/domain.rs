//! Domain consistency: a set of views with only as many values as views keeps them to itself.
//!
//! Such Hall sets are read off a matching of views to values, which is repaired from run to run.
//! A view with n or more values is in none that matters, so width costs nothing: a run takes
//! O(n² log n), plus O(n²) for each view that has lost its match.

use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions, View};
use crate::propagators::components::Digraph;
use crate::propagators::reasons::add_confinement;

const NONE: usize = usize::MAX;

#[derive(Clone)]
pub(super) struct HallSets {
    views: Vec<View>,
    /// By view, its value in the last matching.
    matched: Vec<i64>,
    /// The views with fewer than n values. The graph numbers them by their place here.
    narrow: Vec<usize>,
    /// The matched values in increasing order, each with the place of its view.
    owners: Vec<(i64, usize)>,
    /// Leads from each narrow view to the owners of its values. A last node owns the free ones.
    graph: Digraph,
    /// By place, the view that the search for a free value came from.
    parent: Vec<usize>,
    /// The places of a Hall set, or of those that the search for a free value has reached.
    members: Vec<usize>,
    values: Vec<i64>,
    reason: Vec<Lit>,
}

impl HallSets {
    pub fn new(views: &[View]) -> Self {
        HallSets {
            views: views.to_vec(),
            matched: vec![0; views.len()],
            narrow: Vec::new(),
            owners: Vec::new(),
            graph: Digraph::default(),
            parent: Vec::new(),
            members: Vec::new(),
            values: Vec::new(),
            reason: Vec::new(),
        }
    }

    fn view(&self, place: usize) -> View {
        self.views[self.narrow[place]]
    }

    fn locate(&self, value: i64) -> Result<usize, usize> {
        self.owners.binary_search_by_key(&value, |&(value, _)| value)
    }

    fn repair_matching(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        self.owners.clear();
        for (place, &index) in self.narrow.iter().enumerate() {
            if cx.contains(self.views[index], self.matched[index]) {
                self.owners.push((self.matched[index], place));
            }
        }
        self.owners.sort_unstable();
        self.owners.dedup_by_key(|&mut (value, _)| value);
        for place in 0..self.narrow.len() {
            let kept = self.locate(self.matched[self.narrow[place]]);
            if !kept.is_ok_and(|at| self.owners[at].1 == place) && !self.augment(cx, place) {
                // All but the first have a value, and together they have no others.
                self.explain_members(cx, 1);
                return Err(cx.fail(&self.reason));
            }
        }
        Ok(())
    }

    /// Matches the view at `start`, by passing values along a shortest path from a free one.
    fn augment(&mut self, state: &impl State, start: usize) -> bool {
        self.parent.clear();
        self.parent.resize(self.narrow.len(), NONE);
        self.members.clear();
        self.members.push(start);
        let mut next = 0;
        while let Some(&place) = self.members.get(next) {
            next += 1;
            for value in state.values(self.view(place)) {
                match self.locate(value).map(|at| self.owners[at].1) {
                    Ok(owner) if self.parent[owner] != NONE => {}
                    Ok(owner) => {
                        self.parent[owner] = place;
                        self.members.push(owner);
                    }
                    Err(at) => {
                        self.owners.insert(at, (value, place));
                        self.pass_back(place, value);
                        return true;
                    }
                }
            }
        }
        false
    }

    fn pass_back(&mut self, mut place: usize, mut value: i64) {
        while place != NONE {
            if let Ok(at) = self.locate(value) {
                self.owners[at].1 = place;
            }
            value = std::mem::replace(&mut self.matched[self.narrow[place]], value);
            place = self.parent[place];
        }
    }

    /// Sets `reason` to why `members` are confined to the values of all but the first `unmatched`.
    fn explain_members(&mut self, state: &impl State, unmatched: usize) {
        self.values.clear();
        let matched = self.members[unmatched..].iter();
        self.values.extend(matched.map(|&place| self.matched[self.narrow[place]]));
        self.values.sort_unstable();
        self.reason.clear();
        for &place in &self.members {
            add_confinement(state, self.views[self.narrow[place]], &self.values, &mut self.reason);
        }
    }

    fn build_graph(&mut self, state: &impl State) {
        let (mut graph, free) = (std::mem::take(&mut self.graph), self.narrow.len());
        graph.clear();
        for place in 0..free {
            let values = state.values(self.view(place));
            graph.add_node(values.map(|v| self.locate(v).map_or(free, |at| self.owners[at].1)));
        }
        // This puts every view that leads to a free value, so is in no Hall set, in one component.
        graph.add_node(0..free);
        graph.find_components();
        self.graph = graph;
    }

    /// Removes the value of the view at `owner`, which is in a Hall set, from the views outside
    /// its component.
    fn reserve(&mut self, cx: &mut Propagation, owner: usize) -> Result<(), Conflict> {
        let (value, mut is_explained) = (self.matched[self.narrow[owner]], false);
        let mut place = 0;
        for index in 0..self.views.len() {
            let is_narrow = self.narrow.get(place) == Some(&index);
            let is_beside = is_narrow && self.graph.component[place] == self.graph.component[owner];
            place += usize::from(is_narrow);
            if is_beside || !cx.contains(self.views[index], value) {
                continue;
            }
            if !std::mem::replace(&mut is_explained, true) {
                self.graph.reach(owner);
                self.members.clear();
                self.members.extend((0..self.narrow.len()).filter(|&at| self.graph.is_reached[at]));
                self.explain_members(cx, 0);
            }
            cx.remove(self.views[index], value, &self.reason)?;
        }
        Ok(())
    }
}

impl Propagator for HallSets {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.views.iter().for_each(|&view| watch.domain(view));
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let count = self.views.len();
        self.narrow.clear();
        self.narrow.extend((0..count).filter(|&at| cx.size(self.views[at]) < count as u64));
        self.repair_matching(cx)?;
        self.build_graph(cx);
        cx.add_work(count * count + 4 * self.graph.arc_count());
        let free = self.graph.component[self.narrow.len()];
        for owner in 0..self.narrow.len() {
            // The value of a fixed view is gone from the others already.
            if self.graph.component[owner] != free && self.graph.successors(owner).len() > 1 {
                self.reserve(cx, owner)?;
            }
        }
        Ok(())
    }
}
