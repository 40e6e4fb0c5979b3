//! The options that a script can set. None of them makes a file.

use super::optimise::Priority;
use super::syntax::{Kind, Sexp};
use crate::Error;
use crate::temporal::TheoryLevel;

const THEORY_LEVELS: [(&str, TheoryLevel); 3] =
    [("none", TheoryLevel::None), ("bounds", TheoryLevel::Bounds), ("paths", TheoryLevel::Paths)];

/// Whatever these are set to, the answers that they ask for can always be had.
const ALWAYS_AVAILABLE: [&str; 6] = [
    ":produce-models",
    ":produce-assignments",
    ":produce-assertions",
    ":produce-unsat-assumptions",
    ":interactive-mode",
    ":incremental",
];

#[derive(Clone, Default)]
pub(super) struct Settings {
    pub print_success: bool,
    pub produce_unsat_cores: bool,
    pub global_declarations: bool,
    /// 0 leaves the seed of the session's options.
    pub random_seed: u64,
    /// For each check, in milliseconds. 0 is none.
    pub timeout: u64,
    pub theory: TheoryLevel,
    pub priority: Priority,
    verbosity: u64,
    available: [bool; ALWAYS_AVAILABLE.len()],
}

enum Slot<'a> {
    Flag(&'a mut bool),
    Number(&'a mut u64),
    Level(&'a mut TheoryLevel),
    Priority(&'a mut Priority),
    /// An option that has just this value.
    Fixed(&'static str),
}

impl Settings {
    fn slot(&mut self, keyword: Sexp) -> Result<Option<Slot<'_>>, Error> {
        if keyword.kind() != Kind::Keyword {
            return Err(keyword.expected(":option"));
        }
        Ok(Some(match keyword.written() {
            ":print-success" => Slot::Flag(&mut self.print_success),
            ":produce-unsat-cores" => Slot::Flag(&mut self.produce_unsat_cores),
            ":global-declarations" => Slot::Flag(&mut self.global_declarations),
            ":random-seed" | ":smt.random_seed" => Slot::Number(&mut self.random_seed),
            ":timeout" | ":opt.timeout" => Slot::Number(&mut self.timeout),
            ":theory-propagation" => Slot::Level(&mut self.theory),
            ":opt.priority" => Slot::Priority(&mut self.priority),
            ":verbosity" => Slot::Number(&mut self.verbosity),
            ":produce-proofs" => Slot::Fixed("false"),
            ":reproducible-resource-limit" => Slot::Fixed("0"),
            ":regular-output-channel" => Slot::Fixed("\"stdout\""),
            // Nothing is written to it, so drivers that ask for "stdout" get their wish too.
            ":diagnostic-output-channel" => Slot::Fixed("\"stderr\""),
            other => match ALWAYS_AVAILABLE.iter().position(|&name| name == other) {
                Some(index) => Slot::Flag(&mut self.available[index]),
                None => return Ok(None),
            },
        }))
    }

    /// Returns whether the option and its value are supported.
    pub fn set(&mut self, keyword: Sexp, value: Sexp) -> Result<bool, Error> {
        match self.slot(keyword)? {
            Some(Slot::Flag(flag)) => {
                *flag = value
                    .written()
                    .parse()
                    .map_err(|_| value.error("expected `true` or `false`"))?;
            }
            Some(Slot::Number(slot)) => *slot = number(value)?,
            Some(Slot::Level(level)) => {
                let named = THEORY_LEVELS.iter().find(|row| row.0 == value.written());
                *level =
                    named.ok_or_else(|| value.error("expected `none`, `bounds` or `paths`"))?.1;
            }
            Some(Slot::Priority(priority)) => match value.written() {
                "lex" => *priority = Priority::Lexicographic,
                "box" => *priority = Priority::Independent,
                _ => return Ok(false),
            },
            Some(Slot::Fixed(only)) => return Ok([only, "\"stdout\""].contains(&value.written())),
            None => return Ok(false),
        }
        Ok(true)
    }

    pub fn get(&mut self, keyword: Sexp) -> Result<Option<String>, Error> {
        Ok(self.slot(keyword)?.map(|slot| match slot {
            Slot::Flag(flag) => flag.to_string(),
            Slot::Number(number) => number.to_string(),
            Slot::Level(level) => {
                THEORY_LEVELS.iter().filter(|row| row.1 == *level).map(|row| row.0).collect()
            }
            Slot::Priority(Priority::Lexicographic) => "lex".to_owned(),
            Slot::Priority(Priority::Independent) => "box".to_owned(),
            Slot::Fixed(only) => only.to_owned(),
        }))
    }
}

pub(super) fn number(value: Sexp) -> Result<u64, Error> {
    value.written().parse().map_err(|_| value.error("expected a whole number below 2^64"))
}
