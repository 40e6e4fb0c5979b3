//! A sequence of letters: finite, or a prefix and then a cycle for ever.

use std::hash::Hash;

use hashbrown::HashMap;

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

    /// The trace of the streams that are `kept`.
    pub(super) fn projected(self, kept: &[bool]) -> Self {
        let project = |letters: Vec<Vec<i64>>| {
            let keep =
                |letter: Vec<i64>| letter.into_iter().zip(kept).filter(|it| *it.1).map(|it| it.0);
            letters.into_iter().map(|letter| keep(letter).collect()).collect()
        };
        Trace::new(project(self.prefix), project(self.cycle))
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

/// A walk that becomes a trace when it meets one of its states again.
pub(super) struct Lasso<S> {
    letters: Vec<Vec<i64>>,
    instants: HashMap<S, usize>,
    /// Once it has closed: the instant that it came back to.
    pub start_of_cycle: usize,
}

impl<S: Eq + Hash> Lasso<S> {
    pub fn new() -> Self {
        Lasso { letters: Vec::new(), instants: HashMap::new(), start_of_cycle: 0 }
    }

    pub fn len(&self) -> usize {
        self.letters.len()
    }

    /// Notes the state before the next letter, and gives the trace if it is not new.
    pub fn visit(&mut self, state: S) -> Option<Trace> {
        self.start_of_cycle = self.instants.insert(state, self.letters.len())?;
        let cycle = self.letters.split_off(self.start_of_cycle);
        Some(Trace::new(std::mem::take(&mut self.letters), cycle).tightened(0))
    }

    pub fn push(&mut self, letter: Vec<i64>) {
        self.letters.push(letter);
    }

    pub fn finite(self) -> Trace {
        Trace::new(self.letters, Vec::new())
    }
}
