//! The answer to a stream program in words, with its solution as a table over time.

use std::io::{self, Write};

use crate::formats::stream::name_of;
use crate::report::Columns;
use crate::stream::{Automaton, Figures, Game, Outcome, Stream, Trace};

/// A longer trace shows this many of its first instants, and as many of its last.
const MOST_ROWS: usize = 500;

pub(crate) fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// What was found, in a few lines.
pub(crate) fn summary(outcome: &Outcome) -> Vec<String> {
    let mut findings = Vec::new();
    findings.extend(outcome.objective.map(|mean| format!("mean {mean}")));
    findings.extend(outcome.instants.map(|count| match count {
        0 => "there is no until to fulfil".to_owned(),
        _ => format!(
            "every until is fulfilled by instant {} ({})",
            count - 1,
            counted(count, "instant")
        ),
    }));
    findings.extend(outcome.bound.map(|mean| format!("bound {mean}")));
    findings.extend(outcome.figures.iter().filter(|it| **it != Figures::default()).map(figures));
    let status = match &findings[..] {
        [] => outcome.status.to_string(),
        _ => format!("{}: {}", outcome.status, findings.join("; ")),
    };
    let game = outcome.game.as_ref().map(|game| match game {
        Game::Realizable(controller) if controller.is_circuit() => {
            let latches = format!(
                "{} latch{}",
                controller.latches(),
                if controller.latches() == 1 { "" } else { "es" }
            );
            format!(
                "realizable: a controller with {latches} and {}",
                counted(controller.gates(), "gate")
            )
        }
        Game::Realizable(controller) => {
            format!(
                "realizable: a controller with {}",
                counted(controller.automaton().states(), "state")
            )
        }
        Game::Unrealizable(defeat) if defeat.play.cycle.is_empty() => {
            format!("unrealizable: the environment wins by instant {}", defeat.play.len() - 1)
        }
        Game::Unrealizable(defeat) if defeat.strategy.states() == 0 => {
            "unrealizable: the environment can keep a goal unmet for ever".into()
        }
        Game::Unrealizable(_) => {
            "unrealizable: the environment can keep an until open for ever".into()
        }
    });
    let verdict = outcome.realizable.map(|wins| if wins { "realizable" } else { "unrealizable" });
    let game = game.or(verdict.map(str::to_owned));
    let status = (outcome.status != crate::Status::Unknown || game.is_none()).then_some(status);
    status.into_iter().chain(game).collect()
}

pub(super) fn figures(Figures { states, accepting, transitions }: &Figures) -> String {
    let (states, transitions) = (counted(states, "state"), counted(transitions, "transition"));
    format!("{states}, {accepting} accepting, {transitions}")
}

pub(super) fn graph_title(automaton: &Automaton) -> String {
    format!("The {}", name_of(automaton))
}

pub(crate) fn trace_title(outcome: &Outcome) -> &'static str {
    match &outcome.game {
        Some(Game::Unrealizable(_)) => "How the environment wins",
        _ if outcome.shows_controller => "One run of the controller",
        _ if outcome.status == crate::Status::Optimal => "A best solution",
        _ => "One solution",
    }
}

/// A row for each instant. The first column shows where the prefix and the cycle begin.
pub(crate) fn write_trace(
    out: &mut dyn Write,
    streams: &[Stream],
    trace: &Trace,
) -> io::Result<()> {
    let names = streams.iter().map(|stream| (stream.name(), stream.labels().is_empty()));
    let mut table =
        Columns::new(&[("", false), ("t", true)].into_iter().chain(names).collect::<Vec<_>>());
    let hidden = MOST_ROWS..trace.len().saturating_sub(MOST_ROWS);
    for (instant, letter) in trace.letters().enumerate() {
        let part = match instant {
            _ if instant == trace.prefix.len() => "cycle",
            _ if instant + 1 == trace.len() && trace.cycle.is_empty() => "lost",
            0 => "prefix",
            _ => "",
        };
        if !hidden.contains(&instant) || !part.is_empty() {
            table.push(part);
            table.push(instant);
            streams.iter().zip(letter).for_each(|(stream, &value)| table.push(stream.show(value)));
        } else if instant == hidden.start || instant == trace.prefix.len() + 1 {
            table.push("");
            (0..=streams.len()).for_each(|_| table.push("…"));
        }
    }
    table.write(out)
}
