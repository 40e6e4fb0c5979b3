//! Whether a coloured graph has an automorphism that swaps two given nodes.
//!
//! Colour refinement, by hashing, proposes where each node goes. The proposal is then checked
//! exactly, so a collision or a bad guess can miss a symmetry but never invent one.

/// Colours spread this many edges far, which reaches from a value through its literals and sums.
const ROUNDS: usize = 10;

#[derive(Default)]
pub(super) struct Graph {
    colours: Vec<usize>,
    /// By node, the label and the other end of each of its edges.
    edges: Vec<Vec<(usize, usize)>>,
    edge_count: usize,
}

/// The finaliser of SplitMix64.
fn mix(one: u64, other: u64) -> u64 {
    let bits = one.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(other);
    let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

impl Graph {
    pub fn add_node(&mut self, colour: usize) -> usize {
        self.colours.push(colour);
        self.edges.push(Vec::new());
        self.colours.len() - 1
    }

    pub fn node_count(&self) -> usize {
        self.colours.len()
    }

    pub fn add_edge(&mut self, one: usize, other: usize, label: usize) {
        self.edges[one].push((label, other));
        self.edges[other].push((label, one));
        self.edge_count += 1;
    }

    /// The steps that one call of [`refine`](Self::refine) takes.
    pub fn refinement_work(&self) -> usize {
        ROUNDS * (2 * self.edge_count + self.colours.len())
    }

    /// A hash of each node's surroundings, when each of `marked` is told apart by its position.
    pub fn refine(&self, marked: &[usize]) -> Vec<u64> {
        let mut hashes: Vec<u64> = self.colours.iter().map(|&it| mix(it as u64, 0)).collect();
        (1..).zip(marked).for_each(|(mark, &node)| hashes[node] = mix(hashes[node], mark));
        for _ in 0..ROUNDS {
            let refined = self.edges.iter().zip(&hashes).map(|(edges, &own)| {
                let around = edges.iter().map(|&(label, end)| mix(label as u64, hashes[end]));
                mix(own, around.fold(0, u64::wrapping_add))
            });
            hashes = refined.collect();
        }
        hashes
    }

    /// The nodes in the order of their [refined](Self::refine) colours.
    pub fn order(&self, marked: &[usize]) -> Vec<usize> {
        let hashes = self.refine(marked);
        let mut nodes: Vec<usize> = (0..hashes.len()).collect();
        nodes.sort_by_key(|&node| hashes[node]);
        nodes
    }

    /// Whether an automorphism takes each of `marked` to the same place in `images`. `order` is the
    /// [order](Self::order) for `marked`.
    pub fn maps(&self, marked: &[usize], order: &[usize], images: &[usize]) -> bool {
        let mut image = vec![0; order.len()];
        order.iter().zip(self.order(images)).for_each(|(&node, to)| image[node] = to);
        let (mut mapped, mut expected) = (Vec::new(), Vec::new());
        let mut is_kept = |node: usize| {
            mapped.clear();
            mapped.extend(self.edges[node].iter().map(|&(label, end)| (label, image[end])));
            mapped.sort_unstable();
            expected.clone_from(&self.edges[image[node]]);
            expected.sort_unstable();
            self.colours[node] == self.colours[image[node]] && mapped == expected
        };
        marked.iter().zip(images).all(|(&node, &to)| image[node] == to)
            && (0..order.len()).all(&mut is_kept)
    }
}
