//! What a model's solves return.

use std::fmt;
use std::ops::{Index, RangeInclusive};

use super::flat::Values;
use super::solver::{Listed, Listing, Runs, UNPROVED};
use super::{BoolVar, IntVar};
use crate::search::link::{Answer, Packed, sealed};
use crate::{Error, Statistics, Status};

/// The result of [`Model::solve`](super::Model::solve).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What was proved.
    pub status: Status,
    /// The best solution found.
    pub solution: Option<Solution>,
    /// Its objective, if the model has one.
    pub objective: Option<i64>,
    /// No solution is better than this.
    pub bound: Option<i64>,
    /// When infeasible: assumptions that cannot all hold. It is not always minimal.
    pub core: Vec<BoolVar>,
    /// The work done by this solve.
    pub statistics: Statistics,
    /// What the user should know, such as a consistency level that was out of reach.
    pub warnings: Vec<String>,
}

/// A value for each variable that its model had at the time. It has been checked against every
/// constraint. `solution[x]` is short for [`get`](Self::get), and panics unless there is a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    pub(super) model: u64,
    pub(super) values: Values,
}

/// The entry for `var` in a list that `model` made.
fn entry<T>(entries: &[T], model: u64, var: IntVar) -> Result<&T, Error> {
    let entry = entries.get(var.term(model)?.var);
    entry.ok_or_else(|| Error::input("a variable was added after this answer was found"))
}

impl Solution {
    /// The value of `var`, or `None` if it is absent. It is an error if `var` belongs to another
    /// model, or was added after this solution was found.
    pub fn get(&self, var: IntVar) -> Result<Option<i64>, Error> {
        entry(&self.values.0, self.model, var).copied()
    }

    /// The value of `var`, with the errors of [`get`](Self::get).
    pub fn is_true(&self, var: BoolVar) -> Result<bool, Error> {
        Ok((self.get(var.int)? == Some(1)) != var.is_negated)
    }
}

impl Answer for Solution {}

impl sealed::Pack for Solution {
    fn pack(&self) -> Packed {
        self.values.0.clone()
    }
}

impl Index<IntVar> for Solution {
    type Output = i64;

    #[track_caller]
    fn index(&self, var: IntVar) -> &i64 {
        match entry(&self.values.0, self.model, var) {
            Ok(value) => value.as_ref().expect("the variable is absent from this solution"),
            Err(error) => panic!("{error}"),
        }
    }
}

impl Index<BoolVar> for Solution {
    type Output = bool;

    #[track_caller]
    fn index(&self, var: BoolVar) -> &bool {
        if (self[var.int] == 1) != var.is_negated { &true } else { &false }
    }
}

/// The iterator of [`Model::solutions`](super::Model::solutions). If it cannot list them all, its
/// last item is an error of kind [`Limit`](crate::ErrorKind::Limit).
pub struct Solutions {
    pub(super) model: u64,
    /// There is none if the time ran out while the model was being posted.
    pub(super) listing: Option<Listing>,
    pub(super) has_ended: bool,
}

impl Solutions {
    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        self.listing.as_ref().map(Listing::statistics).unwrap_or_default()
    }
}

impl Iterator for Solutions {
    type Item = Result<Solution, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let item = match self.listing.as_mut().map_or(Ok(Listed::Interrupted), Listing::advance) {
            Ok(Listed::Solution(values)) => {
                return Some(Ok(Solution { model: self.model, values }));
            }
            Ok(Listed::End) => None,
            Ok(Listed::Unproved) => Some(Error::limit(UNPROVED)),
            Ok(Listed::Interrupted) => {
                Some(Error::limit("stopped before all solutions were listed"))
            }
            Err(error) => Some(error),
        };
        self.has_ended = true;
        item.map(Err)
    }
}

impl fmt::Debug for Solutions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Solutions").finish_non_exhaustive()
    }
}

/// The domains that [`Model::propagate`](super::Model::propagate) leaves.
#[derive(Clone, Debug)]
pub struct Fixpoint {
    pub(super) model: u64,
    pub(super) domains: Vec<Runs>,
    pub(super) warnings: Vec<String>,
}

impl Fixpoint {
    /// The values left for `var` if it is present, as increasing runs. There are none if it must
    /// be absent. An end with no bound is `i64::MIN` or `i64::MAX`.
    pub fn domain(&self, var: IntVar) -> Result<&[RangeInclusive<i64>], Error> {
        entry(&self.domains, self.model, var).map(Vec::as_slice)
    }

    /// The value of `var`, if propagation has settled it.
    pub fn truth(&self, var: BoolVar) -> Result<Option<bool>, Error> {
        let settled = self.domain(var.int)?.first().filter(|run| run.start() == run.end());
        Ok(settled.map(|run| (*run.start() == 1) != var.is_negated))
    }

    /// Names each constraint whose consistency level was out of reach.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
