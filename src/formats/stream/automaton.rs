//! Automata and controllers as JSON, which can be read back.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::guard::name_of;
use crate::Error;
use crate::formats::save::written;
use crate::formats::{Source, json};
use crate::stream::{Automaton, Interval, LooseEdge, Role, Stream};

const VERSION: u32 = 1;

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Deserialize)]
struct File {
    kind: String,
    #[serde(default)]
    moore: bool,
    streams: Vec<Declaration>,
    states: usize,
    accepting: Vec<usize>,
    edges: Vec<FileEdge>,
}

#[derive(Serialize, Deserialize)]
struct Declaration {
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
        write!(out, "{{\"version\": {VERSION}, \"kind\": \"{}\"", name_of(self))?;
        if let Role::Controller { moore } | Role::Environment { moore } = self.role {
            write!(out, ", \"moore\": {moore}")?;
        }
        field(&mut out, "variables", self.streams().iter().map(Stream::name).collect::<Vec<_>>())?;
        field(&mut out, "streams", self.streams().iter().map(declaration).collect::<Vec<_>>())?;
        field(&mut out, "states", self.states())?;
        let accepting = (0..self.states()).filter(|&state| self.is_accepting(state));
        field(&mut out, "accepting", accepting.collect::<Vec<_>>())?;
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
        let Versioned { version } = json::parse(&source.text, &source.text)?;
        if version != VERSION {
            return Err(Error::input(format!("this is version {version} of the automaton format"))
                .with_help(format!("this Tidewise reads version {VERSION}")));
        }
        let File { kind, moore, streams, states, accepting, edges } =
            json::parse(&source.text, &source.text)?;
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
        let mut marks = vec![false; states];
        for state in accepting {
            let missing = || Error::input(format!("accepting state {state} is not there"));
            *marks.get_mut(state).ok_or_else(missing)? = true;
        }
        let loose = |FileEdge { from, to, guard }| LooseEdge {
            from,
            to,
            guard: guard.iter().map(|&[lo, hi]| Interval::new(lo, hi)).collect(),
        };
        let streams = streams.iter().map(stream).collect::<Result<_, _>>()?;
        let automaton =
            Automaton::assemble(role, streams, marks, edges.into_iter().map(loose).collect())?;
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

fn field(out: &mut impl Write, name: &str, value: impl Serialize) -> io::Result<()> {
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

fn stream(declared: &Declaration) -> Result<Stream, Error> {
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
