//! An automaton in the Hanoi Omega-Automata format, which knows only Boolean propositions.
//!
//! A stream is written in binary, counted from the least value that a letter can give it.
//! Proposition `x.k` is bit k of stream `x`. A stream over 0..1 is just `x`.

use std::io::{self, Write};

use super::guard::name_of;
use crate::formats::save::written;
use crate::stream::{Automaton, Interval, Role, Stream};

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
        let (mut names, mut encodings, mut controllable) = (Vec::new(), Vec::new(), String::new());
        for stream in self.streams() {
            let count = stream.width() as u32;
            if stream.is_input() == matches!(self.role, Role::Environment { .. }) {
                controllable
                    .extend((names.len()..).take(stream.width()).map(|it| format!(" {it}")));
            }
            encodings.push(Bits { first: names.len() as u32, count, least: stream.range().lo });
            names.extend((0..count).map(|bit| proposition(stream, bit)));
        }
        writeln!(out, "HOA: v1\nname: \"{}\"\nStates: {}", name_of(self), self.states())?;
        if self.states() > 0 {
            writeln!(out, "Start: 0")?;
        }
        writeln!(out, "AP: {}{}", names.len(), names.concat())?;
        if self.role != Role::Solutions {
            writeln!(out, "controllable-AP:{controllable}")?;
        }
        let sets = self.sets();
        let kind = if sets.len() == 1 {
            "Buchi".into()
        } else {
            format!("generalized-Buchi {}", sets.len())
        };
        let condition = Vec::from_iter((0..sets.len()).map(|set| format!("Inf({set})"))).join("&");
        writeln!(out, "acc-name: {kind}\nAcceptance: {} {condition}", sets.len())?;
        writeln!(
            out,
            "properties: trans-labels explicit-labels state-acc deterministic\n--BODY--"
        )?;
        for state in 0..self.states() {
            let marks = (0..sets.len()).filter(|&set| sets[set][state]).map(|set| set.to_string());
            match Vec::from_iter(marks).join(" ").as_str() {
                "" => writeln!(out, "State: {state}")?,
                marks => writeln!(out, "State: {state} {{{marks}}}")?,
            }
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
    format!(" \"{}\"", stream.bit_name(bit as usize).replace('\\', "\\\\").replace('"', "\\\""))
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
