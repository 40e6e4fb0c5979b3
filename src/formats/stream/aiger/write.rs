//! A controller as an AIGER circuit. Its bits are named as the propositions of HOA are.

use std::io::{self, Write};

use crate::formats::save::written;
use crate::stream::{Bit, Controller, Sequential};

impl Controller {
    /// The controller as a circuit in AIGER's text form, which tools such as Spot and ABC read.
    pub fn to_aiger(&self) -> String {
        written(|out| self.write_aiger(out, false))
    }

    pub(crate) fn write_aiger(&self, mut out: impl Write, binary: bool) -> io::Result<()> {
        let circuit @ Sequential { aig, next, outputs } = self.circuit();
        let (kind, inputs) = (if binary { "aig" } else { "aag" }, circuit.input_bits());
        let (latches, gates) = (next.len(), aig.gates.len());
        writeln!(out, "{kind} {} {inputs} {latches} {} {gates}", aig.nodes() - 1, outputs.len())?;
        for leaf in 0..aig.leaves {
            let own = Bit::of_leaf(leaf).0;
            match leaf.checked_sub(inputs).map(|latch| next[latch].0) {
                None if binary => {}
                None => writeln!(out, "{own}")?,
                Some(next) if binary => writeln!(out, "{next}")?,
                Some(next) => writeln!(out, "{own} {next}")?,
            }
        }
        outputs.iter().try_for_each(|output| writeln!(out, "{}", output.0))?;
        for (node, [Bit(left), Bit(right)]) in (aig.leaves + 1..).zip(&aig.gates) {
            let own = Bit::of_node(node).0;
            if binary {
                [own - left, left - right].iter().try_for_each(|&it| write_delta(&mut out, it))?;
            } else {
                writeln!(out, "{own} {left} {right}")?;
            }
        }
        for (kind, is_input) in [('i', true), ('o', false)] {
            let streams = self.streams().iter().filter(|stream| stream.is_input() == is_input);
            let names = streams.flat_map(|it| (0..it.width()).map(|place| it.bit_name(place)));
            for (index, name) in names.enumerate() {
                writeln!(out, "{kind}{index} {}", name.replace(char::is_control, " "))?;
            }
        }
        Ok(())
    }
}

fn write_delta(out: &mut impl Write, mut delta: u32) -> io::Result<()> {
    while delta >= 0x80 {
        out.write_all(&[delta as u8 | 0x80])?;
        delta >>= 7;
    }
    out.write_all(&[delta as u8])
}
