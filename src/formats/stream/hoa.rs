//! An automaton in the Hanoi Omega-Automata format, which knows only Boolean propositions.
//!
//! A stream is written in binary, counted from the least value that a letter can give it.
//! Proposition `x.k` is bit k of stream `x`. A stream over 0..1 is just `x`.

use std::io::{self, Write};

use super::guard::name_of;
use crate::formats::save::written;
use crate::stream::{Automaton, Interval, Stream};

/// The propositions of one stream.
struct Bits {
    first: u32,
    count: u32,
    least: i64,
}

impl Automaton {
    /// The automaton in the HOA format, version 1, which tools such as Spot read.
    pub fn to_hoa(&self) -> String {
        written(|out| self.write_hoa(out))
    }

    pub(crate) fn write_hoa(&self, mut out: impl Write) -> io::Result<()> {
        let (mut names, mut encodings) = (Vec::new(), Vec::new());
        for stream in self.streams() {
            let count = u64::BITS - (stream.range().size() - 1).leading_zeros();
            encodings.push(Bits { first: names.len() as u32, count, least: stream.range().lo });
            names.extend((0..count).map(|bit| proposition(stream, bit)));
        }
        writeln!(out, "HOA: v1\nname: \"{}\"\nStates: {}", name_of(self), self.states())?;
        if self.states() > 0 {
            writeln!(out, "Start: 0")?;
        }
        writeln!(out, "AP: {}{}", names.len(), names.concat())?;
        writeln!(out, "acc-name: Buchi\nAcceptance: 1 Inf(0)")?;
        writeln!(
            out,
            "properties: trans-labels explicit-labels state-acc deterministic\n--BODY--"
        )?;
        for state in 0..self.states() {
            writeln!(out, "State: {state}{}", if self.is_accepting(state) { " {0}" } else { "" })?;
            for edge in self.edges(state) {
                let ranges = encodings.iter().zip(edge.ranges());
                let parts: Vec<String> =
                    ranges.flat_map(|(bits, range)| bits.within(range)).collect();
                let label = if parts.is_empty() { "t".to_owned() } else { parts.join("&") };
                writeln!(out, "[{label}] {}", edge.target())?;
            }
        }
        writeln!(out, "--END--")
    }
}

fn proposition(stream: &Stream, bit: u32) -> String {
    let name = stream.name().replace('\\', "\\\\").replace('"', "\\\"");
    if stream.range() == Interval::BOOLEAN {
        format!(" \"{name}\"")
    } else {
        format!(" \"{name}.{bit}\"")
    }
}

impl Bits {
    /// Formulas that together hold for just the values in `range`.
    fn within(&self, range: Interval) -> Vec<String> {
        let (lo, hi) = (range.lo.abs_diff(self.least), range.hi.abs_diff(self.least));
        if lo == hi {
            return (0..self.count).map(|bit| self.literal(bit, lo >> bit & 1 == 1)).collect();
        }
        // With every bit flipped, "at most hi" is "at least the flipped hi".
        [self.at_least(lo, true), self.at_least(!hi, false)].into_iter().flatten().collect()
    }

    /// `None` if it always holds.
    fn at_least(&self, bound: u64, positive: bool) -> Option<String> {
        (0..self.count).fold(None, |lower_bits, bit| {
            let literal = self.literal(bit, positive);
            match (bound >> bit & 1 == 1, lower_bits) {
                (true, None) => Some(literal),
                (true, Some(lower_bits)) => Some(format!("{literal}&{lower_bits}")),
                (false, lower_bits) => lower_bits.map(|lower| format!("({literal}|{lower})")),
            }
        })
    }

    fn literal(&self, bit: u32, positive: bool) -> String {
        format!("{}{}", if positive { "" } else { "!" }, self.first + bit)
    }
}
