//! A controller as one C file, which needs no library, no heap and no floating point.

use std::io::{self, Write};

use hashbrown::HashSet;

use crate::formats::save::written;
use crate::stream::{Bit, Controller, Sequential, Stream};

const OPENING: &str = "\
/* A controller, made by Tidewise. It is C99, and needs no library.
 *
 * Call controller_reset once, and then controller_step at each instant. Each step takes the same
 * time. It returns 0, and changes nothing, if an input is out of its range.
 *
 * Compiled with -DCONTROLLER_MAIN, this is a program that reads the inputs as numbers, and prints
 * one line of answers for each instant.
 */
";

const INTERFACE: &str = "
void controller_reset(controller_state *state);
int controller_step(controller_state *state, const controller_value *inputs, controller_value *outputs);

void controller_reset(controller_state *state)
{
    unsigned long i;
    for (i = 0; i < sizeof state->latches; i++) state->latches[i] = 0;
}

int controller_step(controller_state *state, const controller_value *inputs, controller_value *outputs)
{
";

const MAIN_OPENING: &str = r#"
#ifdef CONTROLLER_MAIN
#include <stdio.h>

int main(void)
{
    controller_state state;
    controller_value inputs[CONTROLLER_INPUTS + 1] = {0}, outputs[CONTROLLER_OUTPUTS + 1];
    controller_reset(&state);
    for (;;) {
        int i = 0;
        do {
            long long value;
            if (scanf("%lld", &value) != 1) return i > 0 || !feof(stdin) ? 2 : 0;
            inputs[i] = (controller_value)value;
            if (inputs[i] != value) return 2;
        } while (++i < CONTROLLER_INPUTS);
        if (!controller_step(&state, inputs, outputs)) return 2;
"#;

const MAIN_ENDING: &str = "        putchar('\\n');\n        fflush(stdout);\n    }\n}\n#endif\n";

/// A stream, and the constant that is its place among the inputs or the outputs.
type Port<'a> = (&'a Stream, String);

impl Controller {
    /// The controller as one file of C99 with no dependencies. Its first comment says how to
    /// call it.
    pub fn to_c(&self) -> String {
        written(|out| self.write_c(out))
    }

    pub(crate) fn write_c(&self, mut out: impl Write) -> io::Result<()> {
        let (circuit, mut names) = (self.circuit(), Identifiers::default());
        let [inputs, outputs] = [("IN", true), ("OUT", false)].map(|(side, is_input)| {
            let streams = self.streams().iter().filter(|stream| stream.is_input() == is_input);
            Vec::from_iter(streams.map(|it| (it, names.fresh(&format!("{side}_{}", it.name())))))
        });
        // A `long` has at least 32 bits, and must hold the distance between two values too.
        let is_small = |it: &Stream| it.range().abs().hi < 1 << 29;
        let value = if self.streams().iter().all(is_small) { "long" } else { "long long" };
        writeln!(out, "{OPENING}\ntypedef {value} controller_value;")?;
        write_places(&mut out, &inputs, "inputs")?;
        write_places(&mut out, &outputs, "outputs")?;
        let bytes = circuit.next.len().max(1);
        writeln!(
            out,
            "\ntypedef struct {{\n    unsigned char latches[{bytes}];\n}} controller_state;"
        )?;
        write!(out, "{INTERFACE}")?;
        write_step(&mut out, circuit, &inputs, &outputs)?;
        write!(out, "{MAIN_OPENING}")?;
        for (index, port) in outputs.iter().enumerate() {
            write_printing(&mut out, port, if index == 0 { "" } else { " " })?;
        }
        write!(out, "{MAIN_ENDING}")
    }
}

#[derive(Default)]
struct Identifiers(HashSet<String>);

impl Identifiers {
    fn fresh(&mut self, wish: &str) -> String {
        let words = wish.split(|it: char| !it.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
        let mut name = Vec::from_iter(words).join("_").to_ascii_uppercase();
        while !self.0.insert(name.clone()) {
            name += &format!("_{}", self.0.len());
        }
        name
    }
}

/// `text` as it is safe in a string and in a comment: without quotes, `*`, trigraphs and the like.
fn escaped(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b' ' | b'_' | b'-' | b'.' | b'[' | b']' | b'=' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    text.bytes().map(escape).collect()
}

fn write_places(out: &mut impl Write, ports: &[Port], side: &str) -> io::Result<()> {
    writeln!(out, "\n/* The places in `{side}`. */\nenum {{")?;
    for (stream, place) in ports {
        let (lo, hi) = stream.values().into_inner();
        let mut notes = vec![format!("{}: {lo} to {hi}", escaped(stream.name()))];
        notes.extend(
            (0..).zip(stream.labels()).map(|(value, it)| format!("{value} is {}", escaped(it))),
        );
        notes.extend(stream.absent().map(|value| format!("{value} is absent")));
        writeln!(out, "    {place}, /* {} */", notes.join(", "))?;
    }
    writeln!(out, "    CONTROLLER_{}\n}};", side.to_uppercase())
}

fn term(bit: Bit) -> String {
    match bit {
        Bit::FALSE | Bit::TRUE => bit.0.to_string(),
        _ if bit.is_negated() => format!("(n{} ^ 1)", bit.node()),
        _ => format!("n{}", bit.node()),
    }
}

fn write_step(
    out: &mut impl Write,
    circuit: &Sequential,
    inputs: &[Port],
    outputs: &[Port],
) -> io::Result<()> {
    let Sequential { aig, next, outputs: answers } = circuit;
    let mut leaves = Vec::new();
    for (stream, place) in inputs {
        let (lo, hi) = (stream.range().lo, stream.range().hi);
        writeln!(out, "    if (inputs[{place}] < {lo} || inputs[{place}] > {hi}) return 0;")?;
        let distance =
            if lo == 0 { format!("inputs[{place}]") } else { format!("(inputs[{place}] - {lo})") };
        leaves.extend((0..stream.width()).map(|bit| format!("{distance} >> {bit} & 1")));
    }
    leaves.extend((0..next.len()).map(|latch| format!("state->latches[{latch}]")));
    let is_read = aig.cone(answers.iter().chain(next).copied(), |_| None);
    let gates = aig.gates.iter().map(|&[a, b]| format!("{} & {}", term(a), term(b)));
    for (node, value) in (1..).zip(leaves.into_iter().chain(gates)).filter(|it| is_read[it.0]) {
        writeln!(out, "    const unsigned char n{node} = {value};")?;
    }
    let mut answers = answers.iter();
    for (stream, place) in outputs {
        writeln!(out, "    outputs[{place}] = {};", stream.range().lo)?;
        for (shift, &bit) in (0..stream.width()).zip(&mut answers).filter(|it| *it.1 != Bit::FALSE)
        {
            writeln!(out, "    outputs[{place}] += (controller_value){} << {shift};", term(bit))?;
        }
    }
    for (latch, &bit) in next.iter().enumerate() {
        writeln!(out, "    state->latches[{latch}] = {};", term(bit))?;
    }
    writeln!(out, "    (void)state, (void)inputs, (void)outputs;\n    return 1;\n}}")
}

/// Prints one output as `tidewise play` does.
fn write_printing(out: &mut impl Write, (stream, place): &Port, gap: &str) -> io::Result<()> {
    writeln!(out, "        fputs(\"{gap}{}=\", stdout);", escaped(stream.name()))?;
    write!(out, "        ")?;
    for value in stream.absent().into_iter().chain(0..stream.labels().len() as i64) {
        let shown = escaped(&stream.show(value));
        write!(out, "if (outputs[{place}] == {value}) fputs(\"{shown}\", stdout);\n        else ")?;
    }
    writeln!(out, "printf(\"%lld\", (long long)outputs[{place}]);")
}
