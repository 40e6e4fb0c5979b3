//! Guards in words, for the pictures of an automaton.

use std::collections::BTreeMap;

use crate::stream::{Automaton, Edge, Interval, Role, Stream};

/// Up to this many labels are listed one by one.
const MOST_LABELS: u64 = 4;

/// What an automaton is called in titles.
pub(crate) fn name_of(automaton: &Automaton) -> &'static str {
    match automaton.role {
        Role::Solutions => "automaton",
        Role::Controller { .. } => "controller",
        Role::Environment { .. } => "counterstrategy",
    }
}

/// The recurring goals that `state` meets, such as `{1,3}`, if there are several.
pub(crate) fn goals_met(automaton: &Automaton, state: usize) -> Option<String> {
    let goals = (1..).zip(&automaton.goals).filter(|(_, set)| set[state]);
    let numbers: Vec<String> = goals.map(|(number, _): (usize, _)| number.to_string()).collect();
    (automaton.goals.len() > 1 && !numbers.is_empty()).then(|| format!("{{{}}}", numbers.join(",")))
}

/// For each state that `state` leads to, the guards that lead there.
pub(crate) fn arrows(automaton: &Automaton, state: usize) -> BTreeMap<usize, Vec<String>> {
    let mut arrows = BTreeMap::<_, Vec<_>>::new();
    for edge in automaton.edges(state) {
        arrows.entry(edge.target()).or_default().push(describe(automaton, edge));
    }
    arrows
}

/// Leaves out what is unrestricted. A strategy shows its inputs first, then `/`, then the rest.
fn describe(automaton: &Automaton, edge: Edge) -> String {
    let part = |wanted: &dyn Fn(&Stream) -> bool| {
        let restricted = automaton.streams().iter().zip(edge.ranges());
        let restricted =
            restricted.filter(|&(stream, range)| wanted(stream) && range != stream.range());
        let conditions: Vec<String> = restricted.map(|(s, range)| condition(s, range)).collect();
        if conditions.is_empty() { "any".to_owned() } else { conditions.join(" ") }
    };
    match automaton.role {
        Role::Solutions => part(&|_| true),
        _ => format!("{} / {}", part(&Stream::is_input), part(&|stream| !stream.is_input())),
    }
}

fn condition(stream: &Stream, mut range: Interval) -> String {
    let mut values = Vec::new();
    if Some(range.lo) == stream.absent() {
        values.push("absent".to_owned());
        range.lo += 1;
    }
    if range.is_empty()
        || range.is_point()
        || !stream.labels().is_empty() && range.size() <= MOST_LABELS
    {
        values.extend((range.lo..=range.hi).map(|value| stream.show(value)));
    } else {
        values.push(format!("{}..{}", stream.show(range.lo), stream.show(range.hi)));
    }
    format!("{}={}", stream.name(), values.join("|"))
}
