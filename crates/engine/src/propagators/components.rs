//! A directed graph with its strongly connected components, rebuilt in each run of a propagator
//! without allocating. Nothing here recurses.

const UNSEEN: usize = usize::MAX;

#[derive(Clone, Default)]
pub struct Digraph {
    /// By node, where its successors end in `targets`.
    ends: Vec<usize>,
    targets: Vec<usize>,
    /// By node. A component's number is higher than that of any other that it reaches.
    pub component: Vec<usize>,
    /// By node, whether the last call of [`reach`](Self::reach) got to it.
    pub is_reached: Vec<bool>,
    /// By node, its place in `open`, from when it is first seen.
    place: Vec<usize>,
    /// The nodes seen, but not yet in a component.
    open: Vec<usize>,
    /// The places in `open` at which a component may start.
    roots: Vec<usize>,
    /// The current path: each node, and how many of its successors are done.
    path: Vec<(usize, usize)>,
}

impl Digraph {
    pub fn clear(&mut self) {
        self.ends.clear();
        self.targets.clear();
    }

    /// Adds the next node.
    pub fn add_node(&mut self, successors: impl IntoIterator<Item = usize>) {
        self.targets.extend(successors);
        self.ends.push(self.targets.len());
    }

    pub fn arc_count(&self) -> usize {
        self.targets.len()
    }

    pub fn successors(&self, node: usize) -> &[usize] {
        &self.targets[node.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[node]]
    }

    /// Fills `is_reached` with the nodes that `start` leads to, itself included.
    pub fn reach(&mut self, start: usize) {
        self.is_reached.clear();
        self.is_reached.resize(self.ends.len(), false);
        self.open.push(start);
        while let Some(node) = self.open.pop() {
            if !std::mem::replace(&mut self.is_reached[node], true) {
                let first = node.checked_sub(1).map_or(0, |before| self.ends[before]);
                self.open.extend(&self.targets[first..self.ends[node]]);
            }
        }
    }

    /// Fills `component` by the path-based algorithm.
    pub fn find_components(&mut self) {
        for list in [&mut self.component, &mut self.place] {
            list.clear();
            list.resize(self.ends.len(), UNSEEN);
        }
        let mut count = 0;
        for start in 0..self.ends.len() {
            self.visit(start);
            while let Some((node, done)) = self.path.pop() {
                if let Some(&next) = self.successors(node).get(done) {
                    self.path.push((node, done + 1));
                    self.visit(next);
                } else if let Some(root) = self.roots.pop_if(|root| *root == self.place[node]) {
                    self.open.drain(root..).for_each(|member| self.component[member] = count);
                    count += 1;
                }
            }
        }
    }

    fn visit(&mut self, node: usize) {
        if self.place[node] == UNSEEN {
            self.place[node] = self.open.len();
            self.roots.push(self.open.len());
            self.open.push(node);
            self.path.push((node, 0));
        } else if self.component[node] == UNSEEN {
            while self.roots.pop_if(|root| *root > self.place[node]).is_some() {}
        }
    }
}
