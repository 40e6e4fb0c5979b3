//! Stores bounded integers in as few machine words as hold them: states, and guards.

use super::arithmetic::Interval;

/// Where one integer lies in some words. One with a single value takes no bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    word: u32,
    shift: u32,
    mask: u64,
    least: i64,
}

impl Field {
    #[inline(always)]
    pub fn get(&self, words: &[u64]) -> i64 {
        self.least + ((words[self.word as usize] >> self.shift) & self.mask) as i64
    }

    #[inline(always)]
    pub fn set(&self, words: &mut [u64], value: i64) {
        let word = &mut words[self.word as usize];
        *word = *word & !(self.mask << self.shift) | ((value - self.least) as u64) << self.shift;
    }

    /// The same field, behind `words` other words.
    pub fn after(self, words: usize) -> Field {
        Field { word: self.word + words as u32, ..self }
    }

    #[inline(always)]
    fn differs(&self, a: &[u64], b: &[u64]) -> bool {
        ((a[self.word as usize] ^ b[self.word as usize]) >> self.shift) & self.mask != 0
    }
}

#[derive(Clone, Debug)]
pub(super) struct Packing {
    pub fields: Vec<Field>,
    pub words: usize,
}

impl Packing {
    pub fn new(ranges: impl IntoIterator<Item = Interval>) -> Self {
        let (mut word, mut used) = (0, 0);
        let place = |range: Interval| {
            let bits = u64::BITS - (range.size() - 1).leading_zeros();
            if used + bits > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            used += bits;
            Field { word, shift: (used - bits) % u64::BITS, mask: (1 << bits) - 1, least: range.lo }
        };
        let fields = ranges.into_iter().map(place).collect();
        Packing { fields, words: word as usize + 1 }
    }
}

/// How a guard, one range for each stream, is packed.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    /// All that each stream allows.
    pub ranges: Vec<Interval>,
    /// The streams that a guard can restrict. The others take neither space nor time.
    pub active: Vec<usize>,
    pub words: usize,
    ends: Vec<[Field; 2]>,
}

impl Layout {
    /// `active` is in ascending order.
    pub fn new(ranges: Vec<Interval>, active: Vec<usize>) -> Self {
        let Packing { fields, words } =
            Packing::new(ranges.iter().enumerate().flat_map(|(column, &range)| {
                match active.binary_search(&column) {
                    Ok(_) => [range, range],
                    Err(_) => [Interval::point(range.lo), Interval::point(range.hi)],
                }
            }));
        let ends = fields.chunks(2).map(|pair| [pair[0], pair[1]]).collect();
        Layout { ranges, active, words, ends }
    }

    /// A layout in which a guard can restrict every stream.
    pub fn full(ranges: Vec<Interval>) -> Self {
        let active = (0..ranges.len()).collect();
        Layout::new(ranges, active)
    }

    pub fn ends(&self, column: usize) -> [Field; 2] {
        self.ends[column]
    }

    #[inline(always)]
    pub fn get(&self, guard: &[u64], column: usize) -> Interval {
        let [lo, hi] = &self.ends[column];
        Interval::new(lo.get(guard), hi.get(guard))
    }

    #[inline(always)]
    pub fn set(&self, guard: &mut [u64], column: usize, range: Interval) {
        let [lo, hi] = &self.ends[column];
        lo.set(guard, range.lo);
        hi.set(guard, range.hi);
    }

    pub fn unpack(&self, guard: &[u64]) -> impl ExactSizeIterator<Item = Interval> {
        (0..self.ranges.len()).map(|column| self.get(guard, column))
    }

    pub fn pack(&self, range: impl Fn(usize) -> Interval) -> Vec<u64> {
        let mut guard = vec![0; self.words];
        self.active.iter().for_each(|&column| self.set(&mut guard, column, range(column)));
        guard
    }

    /// Whether `guard` has a letter within `ranges`.
    pub fn admits(&self, guard: &[u64], ranges: &[Interval]) -> bool {
        self.active.iter().all(|&column| !self.get(guard, column).meet(ranges[column]).is_empty())
    }

    #[inline(always)]
    fn differ(&self, a: &[u64], b: &[u64], column: usize) -> bool {
        self.ends[column].iter().any(|end| end.differs(a, b))
    }

    /// Sets `varying` to the streams on which `guards`, which lie end to end, do not all agree.
    pub fn find_varying(&self, guards: &[u64], scratch: &mut Vec<u64>, varying: &mut Vec<usize>) {
        let first = &guards[..self.words];
        let flipped = |word: usize| {
            let column = guards[word..].iter().step_by(self.words);
            first[word] ^ column.fold(0, |changed, bits| changed | bits ^ first[word])
        };
        scratch.clear();
        scratch.extend((0..self.words).map(flipped));
        varying.clear();
        varying.extend(self.active.iter().filter(|&&column| self.differ(first, scratch, column)));
    }

    /// Widens `guard` to take in `other`, if together they are exactly one guard.
    pub fn absorb(&self, guard: &mut [u64], other: &[u64]) -> bool {
        let mut differing = self.active.iter().filter(|&&c| self.differ(guard, other, c));
        let (Some(&column), None) = (differing.next(), differing.next()) else { return false };
        let (a, b) = (self.get(guard, column), self.get(other, column));
        let adjacent = a.hi + 1 == b.lo || b.hi + 1 == a.lo;
        if adjacent {
            self.set(guard, column, a.hull(b));
        }
        adjacent
    }
}

/// Compares a few words inline, which is quicker than the call behind `==`.
#[inline(always)]
pub(super) fn same(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

/// Scrambles a word so that every bit of the result depends on every bit of it.
#[inline(always)]
pub(super) fn scramble(word: u64) -> u64 {
    let word = (word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word ^ word >> 32
}
