//! A sequence of letters: finite, or a prefix and then a cycle for ever.

/// The values of all streams over time. A letter has one value for each declared stream.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// The letters from instant 0 on.
    pub prefix: Vec<Vec<i64>>,
    /// The letters that then repeat for ever. A finite trace has none.
    pub cycle: Vec<Vec<i64>>,
}

impl Trace {
    /// The trace that has `prefix`, and then repeats `cycle` unless that is empty.
    pub fn new(prefix: Vec<Vec<i64>>, cycle: Vec<Vec<i64>>) -> Self {
        Trace { prefix, cycle }
    }

    /// The letter at `instant`, unless a finite trace has ended by then.
    pub fn at(&self, instant: usize) -> Option<&[i64]> {
        Some(match instant.checked_sub(self.prefix.len()) {
            None => &self.prefix[instant],
            Some(beyond) => &self.cycle[beyond.checked_rem(self.cycle.len())?],
        })
    }

    /// The prefix, and then the cycle once.
    pub fn letters(&self) -> impl Iterator<Item = &[i64]> {
        self.prefix.iter().chain(&self.cycle).map(Vec::as_slice)
    }

    pub(crate) fn len(&self) -> usize {
        self.prefix.len() + self.cycle.len()
    }

    /// The same sequence with the shortest cycle, and a prefix as close to `keep` as it can be.
    pub(super) fn tightened(mut self, keep: usize) -> Self {
        let length = self.cycle.len();
        let repeats = |&period: &usize| {
            length.is_multiple_of(period) && self.cycle[period..] == self.cycle[..length - period]
        };
        let Some(period) = (1..=length).find(repeats) else { return self };
        self.cycle.truncate(period);
        let backwards = self.cycle.iter().rev().cycle();
        let spare = self.prefix.iter().skip(keep).rev();
        let absorbed = spare.zip(backwards).take_while(|(a, b)| a == b).count();
        self.prefix.truncate(self.prefix.len() - absorbed);
        self.cycle.rotate_right(absorbed % period);
        self
    }
}
