//! Arithmetic on words: unsigned numbers as bits, the least significant first.

use super::{Aig, Bit};
use crate::stream::Interval;

/// The number of bits that tell the values of `range` apart.
pub(crate) fn width(range: Interval) -> usize {
    (u64::BITS - range.hi.abs_diff(range.lo).leading_zeros()) as usize
}

/// A word goes on with zeros.
fn at(word: &[Bit], place: usize) -> Bit {
    word.get(place).copied().unwrap_or(Bit::FALSE)
}

impl Aig {
    /// `value` modulo 2^`width`.
    pub fn constant(value: i128, width: usize) -> Vec<Bit> {
        (0..width).map(|place| Bit::FALSE.negated_if(value >> place & 1 == 1)).collect()
    }

    /// `a + b` or `a - b`, modulo 2^`width`.
    pub fn add(&mut self, a: &[Bit], b: &[Bit], subtract: bool, width: usize) -> Vec<Bit> {
        let mut carry = Bit::FALSE.negated_if(subtract);
        let digit = |place| {
            let (a, b) = (at(a, place), at(b, place).negated_if(subtract));
            let differ = self.xor(a, b);
            let sum = self.xor(differ, carry);
            carry = self.choose(differ, carry, a);
            sum
        };
        (0..width).map(digit).collect()
    }

    /// `a * b` modulo 2^`width`.
    pub fn multiply(&mut self, a: &[Bit], b: &[Bit], width: usize) -> Vec<Bit> {
        let mut product = Aig::constant(0, width);
        for (shift, &factor) in b.iter().enumerate().take(width) {
            let mut row = Aig::constant(0, shift);
            row.extend(a.iter().take(width - shift).map(|&bit| self.and(bit, factor)));
            product = self.add(&product, &row, false, width);
        }
        product
    }

    /// The quotient and the remainder, by long division.
    pub fn divide(&mut self, dividend: &[Bit], divisor: &[Bit]) -> [Vec<Bit>; 2] {
        let (mut quotient, mut rest) = (Vec::new(), Vec::new());
        for &bit in dividend.iter().rev() {
            rest.insert(0, bit);
            let fits = !self.less(&rest, divisor);
            let reduced = self.add(&rest, divisor, true, rest.len());
            rest = self.select(fits, &reduced, &rest);
            rest.truncate(divisor.len());
            quotient.insert(0, fits);
        }
        [quotient, rest]
    }

    pub fn less(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        (0..a.len().max(b.len())).fold(Bit::FALSE, |below, place| {
            let (a, b) = (at(a, place), at(b, place));
            let (if_clear, if_set) = (self.or(b, below), self.and(b, below));
            self.choose(a, if_set, if_clear)
        })
    }

    pub fn equal(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        (0..a.len().max(b.len())).fold(Bit::TRUE, |same, place| {
            let differ = self.xor(at(a, place), at(b, place));
            self.and(same, !differ)
        })
    }

    /// Whether `word`, which counts from the least value of `all`, lies in `part`.
    pub fn within(&mut self, word: &[Bit], all: Interval, part: Interval) -> Bit {
        let [lo, hi] =
            [part.lo, part.hi].map(|end| Aig::constant((end - all.lo).into(), width(all)));
        if part.is_point() {
            return self.equal(word, &lo);
        }
        let (below, above) = (self.less(word, &lo), self.less(&hi, word));
        self.and(!below, !above)
    }

    pub fn select(&mut self, test: Bit, then: &[Bit], otherwise: &[Bit]) -> Vec<Bit> {
        let places = 0..then.len().max(otherwise.len());
        places.map(|place| self.choose(test, at(then, place), at(otherwise, place))).collect()
    }

    /// The item that `index` counts to. There is at least one, and past the last any will do.
    pub fn pick(&mut self, index: &[Bit], mut items: Vec<Vec<Bit>>) -> Vec<Bit> {
        for &bit in index {
            let halve = |pair: &[Vec<Bit>]| self.select(bit, &pair[pair.len() - 1], &pair[0]);
            items = items.chunks(2).map(halve).collect();
        }
        items.swap_remove(0)
    }
}
