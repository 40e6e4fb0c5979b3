//! Automata and controllers as JSON, which can be read back.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::guard::name_of;
use crate::Error;
use crate::formats::save::written;
use crate::formats::{Source, json};
use crate::stream::{Automaton, Interval, LooseEdge, Role, Stream};

/// Version 2 adds `acceptance`, and controllers that are circuits. What needs neither is still
/// written as version 1, so that older readers take it.
const VERSION: u32 = 2;

/// A byte is kept for each state and each set of `acceptance`.
const MAX_MARKS: usize = 1 << 30;

#[derive(Deserialize)]
struct Versioned {
    version: u32,
    circuit: Option<serde::de::IgnoredAny>,
}

#[derive(Deserialize)]
struct File {
    kind: String,
    #[serde(default)]
    moore: bool,
    streams: Vec<Declaration>,
    states: usize,
    accepting: Vec<usize>,
    #[serde(default)]
    acceptance: Vec<Vec<usize>>,
    edges: Vec<FileEdge>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Declaration {
    name: String,
    values: [i64; 2],
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    labels: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    input: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    absent: Option<i64>,
}

#[derive(Serialize, Deserialize)]
struct FileEdge {
    from: usize,
    to: usize,
    guard: Vec<[i64; 2]>,
}

impl Automaton {
    /// The automaton as JSON, with one edge on each line. [`parse`](Automaton::parse) reads it.
    pub fn to_json(&self) -> String {
        written(|out| self.write_json(out))
    }

    pub(crate) fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        let version = if self.goals.is_empty() { 1 } else { VERSION };
        write!(out, "{{\"version\": {version}, \"kind\": \"{}\"", name_of(self))?;
        if let Role::Controller { moore } | Role::Environment { moore } = self.role {
            write!(out, ", \"moore\": {moore}")?;
        }
        write_streams(&mut out, self.streams())?;
        field(&mut out, "states", self.states())?;
        let accepting = (0..self.states()).filter(|&state| self.is_accepting(state));
        field(&mut out, "accepting", accepting.collect::<Vec<_>>())?;
        if !self.goals.is_empty() {
            field(&mut out, "acceptance", self.acceptance())?;
        }
        write!(out, ",\n \"edges\": [")?;
        let edges = (0..self.states()).flat_map(|from| self.edges(from).map(move |e| (from, e)));
        for (count, (from, edge)) in edges.enumerate() {
            out.write_all(if count == 0 { b"\n  " } else { b",\n  " })?;
            let guard = edge.ranges().map(|range| [range.lo, range.hi]).collect();
            serde_json::to_writer(&mut out, &FileEdge { from, to: edge.target(), guard })?;
        }
        writeln!(out, "\n]}}")
    }

    pub(crate) fn from_json(source: &Source) -> Result<Automaton, Error> {
        let Versioned { version, circuit } = json::parse(&source.text, &source.text)?;
        if !(1..=VERSION).contains(&version) {
            return Err(Error::input(format!("this is version {version} of the automaton format"))
                .with_help(format!("this Tidewise reads version 1 and version {VERSION}")));
        }
        if circuit.is_some() {
            return Err(Error::input("this controller is a circuit, and lists no states")
                .with_help("read it as a `Controller`"));
        }
        let File { kind, moore, streams, states, accepting, acceptance, edges } =
            json::parse(&source.text, &source.text)?;
        if version == VERSION && acceptance.is_empty() {
            return Err(Error::input("a file of version 2 needs `acceptance` or `circuit`"));
        }
        let role = match kind.as_str() {
            "automaton" => Role::Solutions,
            "controller" => Role::Controller { moore },
            "counterstrategy" => Role::Environment { moore },
            _ => return Err(Error::input(format!("`{kind}` is not a kind of automaton"))),
        };
        if states > edges.len() + 1 {
            return Err(Error::input(format!(
                "{} edges cannot reach {states} states",
                edges.len()
            )));
        }
        if acceptance.len().saturating_mul(states) > MAX_MARKS {
            return Err(Error::input(format!(
                "{states} states cannot have {} sets",
                acceptance.len()
            )));
        }
        let marks = |members: Vec<usize>| {
            let mut marks = vec![false; states];
            for state in members {
                let missing = || Error::input(format!("accepting state {state} is not there"));
                *marks.get_mut(state).ok_or_else(missing)? = true;
            }
            Ok::<_, Error>(marks)
        };
        let loose = |FileEdge { from, to, guard }| LooseEdge {
            from,
            to,
            guard: guard.iter().map(|&[lo, hi]| Interval::new(lo, hi)).collect(),
        };
        let streams = streams.iter().map(stream).collect::<Result<_, _>>()?;
        let edges = edges.into_iter().map(loose).collect();
        let mut automaton = Automaton::assemble(role, streams, marks(accepting)?, edges)?;
        automaton.goals = acceptance.into_iter().map(marks).collect::<Result<_, _>>()?;
        let guards = |state| automaton.edges(state).map(|edge| edge.ranges().collect()).collect();
        match (0..states).find(|&state| any_overlap(guards(state))) {
            Some(state) => Err(Error::input(format!("the guards of state {state} overlap"))),
            None => Ok(automaton),
        }
    }
}

/// Splits the guards into groups that one stream after another keeps apart, so that few pairs are
/// left to compare.
fn any_overlap(guards: Vec<Vec<Interval>>) -> bool {
    let mut groups = vec![(guards, 0)];
    while let Some((mut group, column)) = groups.pop() {
        if group.len() < 2 {
            continue;
        }
        if column == group[0].len() {
            let meet =
                |a: &[Interval], b| a.iter().zip(b).all(|(a, b): (_, &_)| !a.meet(*b).is_empty());
            if (1..group.len()).any(|at| group[..at].iter().any(|other| meet(&group[at], other))) {
                return true;
            }
            continue;
        }
        group.sort_unstable_by_key(|guard| guard[column].lo);
        let mut reach = None;
        for guard in group {
            let Interval { lo, hi } = guard[column];
            match groups.last_mut().filter(|_| Some(lo) <= reach) {
                Some((open, _)) => open.push(guard),
                None => groups.push((vec![guard], column + 1)),
            }
            reach = reach.max(Some(hi));
        }
    }
    false
}

pub(super) fn write_streams(out: &mut impl Write, streams: &[Stream]) -> io::Result<()> {
    field(out, "variables", streams.iter().map(Stream::name).collect::<Vec<_>>())?;
    field(out, "streams", streams.iter().map(declaration).collect::<Vec<_>>())
}

pub(super) fn field(out: &mut impl Write, name: &str, value: impl Serialize) -> io::Result<()> {
    write!(out, ",\n \"{name}\": ")?;
    Ok(serde_json::to_writer(out, &value)?)
}

fn declaration(stream: &Stream) -> Declaration {
    Declaration {
        name: stream.name().to_owned(),
        values: stream.values().into_inner().into(),
        labels: stream.labels().to_vec(),
        input: stream.is_input(),
        absent: stream.absent(),
    }
}

pub(super) fn stream(declared: &Declaration) -> Result<Stream, Error> {
    let Declaration { name, values: [lo, hi], labels, input, absent } = declared;
    let stream = if labels.is_empty() {
        Stream::new(name, *lo..=*hi)
    } else {
        Stream::enumerated(name, labels)
    };
    let stream = if *input { stream.input() } else { stream };
    let stream = if absent.is_some() { stream.optional() } else { stream };
    if stream.values() != (*lo..=*hi) || stream.absent() != *absent {
        return Err(Error::input(format!(
            "the `values` of `{name}` do not fit its `labels` or `absent`"
        )));
    }
    Ok(stream)
}
