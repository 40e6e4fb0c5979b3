//! A circuit with memory, from the bits of some streams to those of the others.

use super::{Aig, Bit, width};
use crate::stream::{Automaton, Interval, Stream};

/// The leaves are the bits of the inputs and then the latches, which start at 0. A stream's bits
/// are those of its distance from its least value, the least significant first.
#[derive(Clone, Debug)]
pub(crate) struct Sequential {
    pub aig: Aig,
    /// For each latch, its value at the next instant.
    pub next: Vec<Bit>,
    pub outputs: Vec<Bit>,
}

impl Sequential {
    pub fn input_bits(&self) -> usize {
        self.aig.leaves - self.next.len()
    }

    /// The outputs for `inputs`. `latches` move on by one instant.
    pub fn step(&self, inputs: &[bool], latches: &mut Vec<bool>) -> Vec<bool> {
        let values = self.aig.evaluate(inputs.iter().chain(&*latches).copied());
        *latches = self.next.iter().map(|bit| bit.value(&values)).collect();
        self.outputs.iter().map(|bit| bit.value(&values)).collect()
    }

    /// The same behaviour without the latches that never leave 0, and without all that no
    /// output depends on.
    pub fn swept(&self) -> Sequential {
        let first = self.input_bits();
        let mut varies = vec![false; self.next.len()];
        let folded = loop {
            let is_live = |leaf: usize| leaf < first || varies[leaf - first];
            let leaf = |leaf| if is_live(leaf) { Bit::of_leaf(leaf) } else { Bit::FALSE };
            let folded = self.rebuilt(self.aig.leaves, leaf, |_| true);
            let found: Vec<bool> = folded.next.iter().map(|&bit| bit != Bit::FALSE).collect();
            if found.iter().zip(&varies).all(|(now, before)| now <= before) {
                break folded;
            }
            varies.iter_mut().zip(found).for_each(|(before, now)| *before |= now);
        };
        let next = |leaf: usize| leaf.checked_sub(first).map(|latch| folded.next[latch]);
        let needed = folded.aig.cone(folded.outputs.iter().copied(), next);
        let kept: Vec<usize> =
            (0..folded.aig.leaves).filter(|&leaf| leaf < first || needed[leaf + 1]).collect();
        let leaf = |leaf| kept.binary_search(&leaf).map_or(Bit::FALSE, Bit::of_leaf);
        let mut small = folded.rebuilt(kept.len(), leaf, |node| needed[node]);
        small.next = kept[first..].iter().map(|&leaf| small.next[leaf - first]).collect();
        small
    }

    fn rebuilt(
        &self,
        leaves: usize,
        leaf: impl Fn(usize) -> Bit,
        wanted: impl Fn(usize) -> bool,
    ) -> Sequential {
        let mut aig = Aig::new(leaves);
        let images = aig.import(&self.aig, (0..self.aig.leaves).map(leaf), wanted);
        let copy = |bits: &[Bit]| bits.iter().map(|bit| bit.image(&images)).collect();
        Sequential { aig, next: copy(&self.next), outputs: copy(&self.outputs) }
    }

    /// The circuit of a controller that is a `table`. Its latches number the states.
    pub fn of_table(table: &Automaton) -> Sequential {
        let bits_of = |is_input: bool| {
            let side = table.streams().iter().filter(|stream| stream.is_input() == is_input);
            side.map(Stream::width).sum::<usize>()
        };
        let numbers = Interval::new(0, table.states().saturating_sub(1) as i64);
        let (input_bits, latches) = (bits_of(true), width(numbers));
        let mut aig = Aig::new(input_bits + latches);
        let leaves: Vec<Bit> = (0..aig.leaves).map(Bit::of_leaf).collect();
        let mut results = vec![Bit::FALSE; latches + bits_of(false)];
        for state in 0..table.states() {
            let here = aig.equal(&leaves[input_bits..], &Aig::constant(state as i128, latches));
            for edge in table.edges(state) {
                let mut values = Aig::constant(edge.target() as i128, latches);
                let (mut taken, mut unread) = (Bit::TRUE, &leaves[..]);
                for (stream, range) in table.streams().iter().zip(edge.ranges()) {
                    let all = stream.range();
                    if stream.is_input() {
                        let word = unread.split_off(..stream.width()).unwrap_or_default();
                        let fits = aig.within(word, all, range);
                        taken = aig.and(taken, fits);
                    } else {
                        values.extend(Aig::constant((range.lo - all.lo).into(), stream.width()));
                    }
                }
                let taken = aig.and(taken, here);
                for (result, _) in results.iter_mut().zip(values).filter(|it| it.1 == Bit::TRUE) {
                    *result = aig.or(*result, taken);
                }
            }
        }
        let outputs = results.split_off(latches);
        Sequential { aig, next: results, outputs }.swept()
    }
}
