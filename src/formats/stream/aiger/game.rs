//! A safety game of SYNTCOMP, as a stream program.
//!
//! The program picks the inputs whose names start with `controllable_`, after it has seen the
//! others, and must keep every output 0. The latches become hidden streams.

use std::ops::Range;

use hashbrown::HashSet;

use super::Header;
use crate::Error;
use crate::stream::{Expr, Program, Stream};

const CONTROLLABLE: &str = "controllable_";

/// The numbers of one line, and where it is.
struct Row {
    literals: Vec<usize>,
    span: Range<usize>,
}

struct Reader<'a> {
    text: &'a str,
    position: usize,
    variables: usize,
}

#[derive(Clone)]
enum Variable {
    Undefined,
    /// The gate of this row, and whether its operands are being worked out.
    Gate(usize, bool),
    Known(Expr),
}

pub(in crate::formats) fn read(text: &str) -> Result<Program, Error> {
    let mut reader = Reader { text, position: 0, variables: 0 };
    let (line, span) = reader.line().unwrap_or_default();
    let line = if super::has_header(line.as_bytes(), "aag") { line } else { "" };
    let header = Header::parse(line).map_err(|error| error.at(text, span))?;
    reader.variables = header.variables;
    let inputs = reader.rows(header.inputs, 1..2, "an input")?;
    let latches = reader.rows(header.latches, 2..4, "a latch and its next value")?;
    let outputs = reader.rows(header.outputs + header.bad_states, 1..2, "an output")?;
    let gates = reader.rows(header.gates, 3..4, "a gate and its two operands")?;
    let [input_names, latch_names, output_names] = reader.names(&header)?;

    let mut program = Program::new();
    program.is_circuit = true;
    let mut circuit =
        Circuit { text, gates: &gates, variables: vec![Variable::Undefined; header.variables + 1] };
    circuit.variables[0] = Variable::Known(0.into());
    for (row, name) in inputs.iter().zip(&input_names) {
        let stream = Stream::new(name, 0..=1);
        let stream = if is_controllable(name) { stream } else { stream.input() };
        circuit.define(row, Variable::Known(program.stream(stream)))?;
    }
    for (row, name) in latches.iter().zip(&latch_names) {
        circuit.define(row, Variable::Known(program.stream(Stream::new(name, 0..=1).hidden())))?;
    }
    for (index, row) in gates.iter().enumerate() {
        circuit.define(row, Variable::Gate(index, false))?;
    }
    for (row, name) in latches.iter().zip(&latch_names) {
        let first = row.literals.get(2).copied().unwrap_or(0);
        if first > 1 {
            return Err(circuit.fault(row, "a latch of a game must start at 0 or 1".into()));
        }
        let (latch, next) = (circuit.value(row, 0)?, circuit.value(row, 1)?);
        let value = Expr::from(first as i64).followed_by(next);
        program.require(latch.equals(value)).named(format!("the latch {name}"));
    }
    for (row, name) in outputs.iter().zip(&output_names) {
        program.require(!circuit.value(row, 0)?).named(format!("{name} stays 0"));
    }
    gates.iter().try_for_each(|row| circuit.value(row, 0).map(drop))?;
    if !input_names.iter().any(|name| is_controllable(name)) {
        program
            .warnings
            .push(format!("no input is named `{CONTROLLABLE}…`, so the program picks nothing"));
    }
    Ok(program)
}

fn is_controllable(name: &str) -> bool {
    name.get(..CONTROLLABLE.len()).is_some_and(|start| start.eq_ignore_ascii_case(CONTROLLABLE))
}

impl<'a> Reader<'a> {
    /// The next line that is not blank.
    fn line(&mut self) -> Option<(&'a str, Range<usize>)> {
        let rest = self.text[self.position..].trim_start();
        let (start, line) = (self.text.len() - rest.len(), rest.lines().next()?);
        self.position = start + line.len();
        Some((line.trim_end(), start..self.position))
    }

    fn rows(&mut self, count: usize, lengths: Range<usize>, what: &str) -> Result<Vec<Row>, Error> {
        let row = |_| {
            let (line, span) = self.line().unwrap_or(("", self.position..self.position));
            let fault = |message| Err(Error::input(message).at(self.text, span.clone()));
            let words = line.split_whitespace().take(lengths.end);
            let literals: Option<Vec<usize>> = words.map(|word| word.parse().ok()).collect();
            let Some(literals) = literals.filter(|it| lengths.contains(&it.len())) else {
                let found = if line.is_empty() { ", found the end of the file" } else { "" };
                return fault(format!("expected {what}{found}"));
            };
            match literals.iter().find(|&&literal| literal / 2 > self.variables) {
                Some(stray) => {
                    fault(format!("{stray} is past the header's {} variables", self.variables))
                }
                None => Ok(Row { literals, span }),
            }
        };
        (0..count).map(row).collect()
    }

    /// The names of the inputs, the latches and the outputs. No two are the same.
    fn names(&mut self, header: &Header) -> Result<[Vec<String>; 3], Error> {
        let kinds = [
            ('i', header.inputs),
            ('l', header.latches),
            ('o', header.outputs),
            ('b', header.bad_states),
        ];
        let mut names =
            kinds.map(|(kind, count)| Vec::from_iter((0..count).map(|it| format!("{kind}{it}"))));
        while let Some((line, span)) =
            self.line().filter(|(line, _)| !line.eq_ignore_ascii_case("c"))
        {
            let mut symbol = || {
                let (key, name) = line.split_once(char::is_whitespace)?;
                let kind = kinds
                    .iter()
                    .position(|it| key.starts_with([it.0, it.0.to_ascii_uppercase()]))?;
                name.trim().clone_into(names[kind].get_mut(key[1..].parse::<usize>().ok()?)?);
                Some(())
            };
            if symbol().is_none() {
                let error =
                    Error::input("expected a name such as `i0 request`, or `c` and a comment");
                return Err(error.at(self.text, span).with_help("check the counts in the header"));
            }
        }
        let [mut inputs, mut latches, outputs, bad_states] = names;
        let mut taken = HashSet::new();
        for (index, name) in inputs.iter_mut().chain(&mut latches).enumerate() {
            while !taken.insert(name.clone()) {
                *name += &format!("_{index}");
            }
        }
        Ok([inputs, latches, [outputs, bad_states].concat()])
    }
}

struct Circuit<'a> {
    text: &'a str,
    gates: &'a [Row],
    variables: Vec<Variable>,
}

impl Circuit<'_> {
    fn fault(&self, row: &Row, message: String) -> Error {
        Error::input(message).at(self.text, row.span.clone())
    }

    fn define(&mut self, row: &Row, variable: Variable) -> Result<(), Error> {
        let literal = row.literals[0];
        if literal % 2 == 1 || literal == 0 {
            return Err(self.fault(
                row,
                format!("{literal} cannot be defined: it must be even, and at least 2"),
            ));
        }
        match std::mem::replace(&mut self.variables[literal / 2], variable) {
            Variable::Undefined => Ok(()),
            _ => Err(self.fault(row, format!("{literal} is defined twice"))),
        }
    }

    fn known(&self, literal: usize) -> Option<Expr> {
        let Variable::Known(value) = &self.variables[literal / 2] else { return None };
        Some(if literal % 2 == 1 { !value } else { value.clone() })
    }

    /// The value of a literal of `row`. Gates may come in any order, and be nested to any depth.
    fn value(&mut self, row: &Row, place: usize) -> Result<Expr, Error> {
        let (wanted, gates) = (row.literals[place], self.gates);
        let mut path = vec![(wanted / 2, row)];
        while let Some(&(variable, user)) = path.last() {
            let index = match self.variables[variable] {
                Variable::Known(_) => break,
                Variable::Undefined => {
                    return Err(self.fault(user, format!("{} is not defined", 2 * variable)));
                }
                Variable::Gate(index, _) => index,
            };
            let (gate, operands) = (&gates[index], &gates[index].literals[1..]);
            self.variables[variable] = Variable::Gate(index, true);
            match operands.iter().find(|&&operand| self.known(operand).is_none()) {
                Some(operand) if matches!(self.variables[operand / 2], Variable::Gate(_, true)) => {
                    return Err(self.fault(gate, "this gate depends on itself".into()));
                }
                Some(operand) => path.push((operand / 2, gate)),
                None => {
                    let both = Expr::minimum(operands.iter().filter_map(|&it| self.known(it)));
                    self.variables[variable] = Variable::Known(both);
                    path.pop();
                }
            }
        }
        self.known(wanted).ok_or_else(|| Error::internal("a gate was left without a value"))
    }
}
