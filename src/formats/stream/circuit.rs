//! Controllers as JSON: a table while that is small, and else a circuit.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::automaton::{Declaration, field, stream, write_streams};
use crate::Error;
use crate::formats::save::written;
use crate::formats::{Source, json};
use crate::stream::{Aig, Automaton, Bit, Controller, Sequential, Stream};

const MOST_STATES: usize = 1000;
const MOST_EDGES: usize = 20_000;

#[derive(Deserialize)]
struct File {
    version: u32,
    #[serde(default)]
    moore: bool,
    #[serde(default)]
    streams: Vec<Declaration>,
    circuit: Option<Literals>,
}

/// Numbered as in AIGER: the bits of the inputs, then the latches, then the gates.
#[derive(Serialize, Deserialize)]
struct Literals {
    latches: Vec<u32>,
    outputs: Vec<u32>,
    gates: Vec<[u32; 2]>,
}

impl Controller {
    /// The controller as JSON, which [`parse`](Controller::parse) reads.
    pub fn to_json(&self) -> String {
        written(|out| self.write_json(out))
    }

    pub(crate) fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        let table = self.automaton();
        if !self.is_circuit()
            || (1..=MOST_STATES).contains(&table.states()) && table.edge_count() <= MOST_EDGES
        {
            return table.write_json(out);
        }
        write!(out, "{{\"version\": 2, \"kind\": \"controller\", \"moore\": {}", self.is_moore())?;
        write_streams(&mut out, self.streams())?;
        let Sequential { aig, next, outputs } = self.circuit();
        let [latches, outputs] = [next, outputs].map(|bits| bits.iter().map(|bit| bit.0).collect());
        let gates = aig.gates.iter().map(|operands| operands.map(|bit| bit.0)).collect();
        field(&mut out, "circuit", Literals { latches, outputs, gates })?;
        writeln!(out, "}}")
    }

    pub(crate) fn from_json(source: &Source) -> Result<Controller, Error> {
        let File { version: 2, moore, streams, circuit: Some(literals) } =
            json::parse(&source.text, &source.text)?
        else {
            return Automaton::from_json(source)?.try_into();
        };
        let streams: Vec<Stream> = streams.iter().map(stream).collect::<Result<_, _>>()?;
        streams.iter().try_for_each(Stream::validate)?;
        let bits_of = |is_input| {
            streams.iter().filter(|it| it.is_input() == is_input).map(Stream::width).sum::<usize>()
        };
        if literals.outputs.len() != bits_of(false) {
            return Err(Error::input(format!("the streams need {} `outputs`", bits_of(false))));
        }
        let mut aig = Aig::new(bits_of(true) + literals.latches.len());
        let mut images: Vec<Bit> = (0..aig.nodes()).map(Bit::of_node).collect();
        let read = |literal: u32, images: &[Bit]| match Bit(literal) {
            bit if bit.node() < images.len() => Ok(bit.image(images)),
            _ => Err(Error::input(format!("the circuit reads {literal} before it is defined"))),
        };
        for [a, b] in literals.gates {
            images.push(aig.and(read(a, &images)?, read(b, &images)?));
        }
        let all = |literals: Vec<u32>| {
            literals.into_iter().map(|it| read(it, &images)).collect::<Result<_, _>>()
        };
        let circuit =
            Sequential { aig, next: all(literals.latches)?, outputs: all(literals.outputs)? };
        Ok(Controller::of_circuit(streams, moore, circuit))
    }
}
