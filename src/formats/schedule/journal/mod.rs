//! The journal of a plan: each change that a planner has made to a file's problem, with the plan
//! that came of it. `tidewise serve` keeps one beside the file.
//!
//! It names tasks, jobs and resources, and writes times as dates or with their unit. So it still
//! applies when the file has been edited, or its times have come to need a finer clock.

mod apply;
mod change;
mod plans;
mod reading;
mod replay;
mod rush;
mod times;

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};

pub(crate) use change::{Change, Extension};
pub(crate) use reading::{Original, Reading};
pub(crate) use replay::{Replayed, step_of_line};

use crate::Error;
use crate::formats::json;

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Journal {
    version: u32,
    /// Of the original's bytes, to tell when it has been edited.
    fingerprint: String,
    pub reading: Reading,
    /// The step that is in force. Those after it have been undone.
    pub current: usize,
    /// The first is [`Change::Open`].
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Step {
    pub change: Change,
    /// From this step on, the plan's times before this one are what happened.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub now: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub score: Option<Score>,
    /// By name, each task that its plan has elsewhere than the plan before it, or leaves out.
    /// There is none if no plan was found for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    plan: Option<BTreeMap<String, Option<plans::Slot>>>,
}

/// A plan's value and bound for each objective, in ticks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Score {
    pub values: Vec<i64>,
    pub bounds: Vec<i64>,
}

impl Step {
    pub fn new(change: Change, now: Option<String>) -> Step {
        Step { change, now, score: None, plan: None }
    }

    pub fn has_plan(&self) -> bool {
        self.plan.is_some()
    }
}

impl Journal {
    pub fn new(original: &[u8], reading: Reading) -> Journal {
        let (fingerprint, steps) = (fingerprint(original), vec![Step::new(Change::Open, None)]);
        Journal { version: VERSION, fingerprint, reading, current: 0, steps }
    }

    pub fn parse(text: &str) -> Result<Journal, Error> {
        #[derive(Deserialize)]
        struct Head {
            version: u32,
        }
        let Head { version } = json::parse(text, text)?;
        if version != VERSION {
            let message =
                format!("this is version {version}, and this Tidewise reads version {VERSION}");
            return Err(Error::input(message));
        }
        let journal: Journal = json::parse(text, text)?;
        match journal.current < journal.steps.len() {
            true => Ok(journal),
            false => Err(Error::input("`current` is not the number of a step")),
        }
    }

    /// A line for each step.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Journal { version, fingerprint, current, .. } = self;
        write!(out, r#"{{"version":{version},"fingerprint":"{fingerprint}","reading":"#)?;
        serde_json::to_writer(&mut *out, &self.reading)?;
        write!(out, r#","current":{current},"steps":["#)?;
        for (index, step) in self.steps.iter().enumerate() {
            out.write_all(if index == 0 { b"\n" } else { b",\n" })?;
            out.write_all(&serde_json::to_vec(step)?)?;
        }
        writeln!(out, "\n]}}")
    }

    /// Adds `step` after the current one, and returns the undone steps that it replaces.
    pub fn push(&mut self, step: Step) -> Vec<Step> {
        self.current += 1;
        self.steps.splice(self.current.., [step]).collect()
    }

    /// Takes note of the original as it is now. If it or its reading has changed, that is a step.
    pub fn follow(&mut self, original: &[u8], reading: Reading) {
        let fingerprint = fingerprint(original);
        if (&fingerprint, &reading) != (&self.fingerprint, &self.reading) {
            let change = match reading.minimize.clone() {
                minimize if minimize == self.reading.minimize || minimize.is_empty() => {
                    Change::Reread
                }
                minimize => Change::Goal { minimize, move_cost: None },
            };
            (self.fingerprint, self.reading) = (fingerprint, reading);
            // What was proved of the old problem says nothing of the new one.
            self.steps.iter_mut().for_each(|step| step.score = None);
            self.push(Step::new(change, None));
        }
    }

    /// For each step up to `last`, whether a later one has taken it back.
    pub fn withdrawn(&self, last: usize) -> Vec<bool> {
        let mut withdrawn = vec![false; last + 1];
        for index in (0..=last).rev() {
            if let Change::Withdraw { step } = self.steps[index].change
                && step < index
                && !withdrawn[index]
            {
                withdrawn[step] = true;
            }
        }
        withdrawn
    }
}

/// FNV-1a, which unlike the standard library's hashes is the same in every release.
fn fingerprint(bytes: &[u8]) -> String {
    let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix))
}

#[cfg(test)]
mod tests;
