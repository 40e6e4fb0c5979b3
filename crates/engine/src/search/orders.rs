//! Branching in an order that the user has stated: which variable next, and which value first.

use std::sync::Arc;

use fastrand::Rng;

use super::Brancher;
use crate::kernel::{Cell, Domains, Lit, State, View};
use crate::temporal::Engine;

/// In a larger domain, a value is picked by its place between the bounds, not by its rank.
const MAX_LISTED: u64 = 4096;

/// Which variable to branch on next. A tie goes to the one listed first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VariableOrder {
    /// The first that is not yet fixed.
    Input,
    /// The one with the fewest values.
    FirstFail,
    /// The one with the most values.
    AntiFirstFail,
    /// The one with the least lower bound.
    Smallest,
    /// The one with the greatest upper bound.
    Largest,
    /// The one with the widest gap between its two least values.
    MaxRegret,
    /// The one with the fewest values for each conflict that it has had a part in.
    DomainOverConflicts,
    /// Any one, by the seed.
    Random,
}

/// What to try first for the chosen variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueOrder {
    /// Its least value.
    Min,
    /// Its greatest value.
    Max,
    /// The value nearest to the mean of its bounds.
    Middle,
    /// The value with as many below it as above.
    Median,
    /// Any value, by the seed.
    Random,
    /// The lower half of its range.
    LowerHalf,
    /// The upper half of its range.
    UpperHalf,
    /// Either half of its range, by the seed.
    RandomHalf,
    /// Its first run of consecutive values, or the lower half if it has only one.
    FirstInterval,
    /// Anything but its least value.
    NotMin,
    /// Anything but its greatest value.
    NotMax,
    /// Anything but its median.
    NotMedian,
    /// Anything but one value, chosen by the seed.
    NotRandom,
}

/// What to try first, for the variable at a position in the list that an order was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// The variable takes the value.
    Equal(usize, i64),
    /// The variable takes another value.
    NotEqual(usize, i64),
    /// The variable is at most the value.
    AtMost(usize, i64),
    /// The variable is at least the value.
    AtLeast(usize, i64),
}

type Chooser = dyn Fn(&Domains, &[View]) -> Option<Decision> + Send + Sync;

#[derive(Clone)]
pub enum Order {
    Standard(VariableOrder, ValueOrder),
    Custom(Arc<Chooser>),
}

/// Follows each order in turn, until it has fixed its variables.
pub struct Ordered {
    phases: Vec<(Vec<View>, Order)>,
    /// By phase, the position before which its variables are settled. It is made on first use.
    settled: Vec<Cell>,
    /// By variable, the learned clauses that it has been in.
    conflicts: Vec<u32>,
    rng: Rng,
    /// Whether every other restart leaves the choices to the engine.
    alternates: bool,
    is_resting: bool,
}

impl Ordered {
    pub fn new(phases: Vec<(Vec<View>, Order)>, alternates: bool, seed: u64) -> Self {
        let vars = phases.iter().flat_map(|(views, _)| views).map(|view| view.var().index());
        let conflicts = vec![0; vars.max().map_or(0, |last| last + 1)];
        let (settled, rng) = (Vec::new(), Rng::with_seed(seed));
        Ordered { phases, settled, conflicts, rng, alternates, is_resting: false }
    }
}

impl Brancher for Ordered {
    fn decide(&mut self, engine: &mut Engine) -> Option<Lit> {
        let Ordered { phases, settled, conflicts, rng, is_resting: false, .. } = self else {
            return None;
        };
        let domains = &mut engine.domains;
        settled.resize_with(phases.len(), || domains.new_cell(0));
        let (views, decision) =
            phases.iter().zip(&*settled).find_map(|((views, order), &cell)| {
                let decision = match order {
                    Order::Standard(variable, value) => {
                        let mut unsettled = domains.cell(cell) as usize..views.len();
                        let first = unsettled.find(|&at| is_open(domains, views[at]));
                        domains.set_cell(cell, first.unwrap_or(views.len()) as i64);
                        let rest = &views[first?..];
                        if *variable != VariableOrder::Input {
                            domains.work += 2 * rest.len() as u64;
                        }
                        let position = first? + variable.choose(domains, rest, conflicts, rng)?;
                        value.choose(domains, position, views[position], rng)
                    }
                    Order::Custom(choose) => choose(domains, views)?,
                };
                Some((views, decision))
            })?;
        let (view, lit) = match decision {
            Decision::AtMost(at, value) => (views[at], views[at].at_most(value)),
            Decision::AtLeast(at, value) => (views[at], views[at].at_least(value)),
            Decision::Equal(at, value) => (views[at], equal(engine, views[at], value)),
            Decision::NotEqual(at, value) => (views[at], !equal(engine, views[at], value)),
        };
        let presence = engine.presence(view.var());
        let lit = if engine.is_true(presence) { lit } else { presence };
        (!engine.is_true(lit) && !engine.is_false(lit)).then_some(lit)
    }

    fn on_conflict(&mut self, engine: &Engine) {
        for lit in engine.last_learned().0 {
            let subject = engine.equality_behind(lit.var()).map_or(lit.var(), |(var, _)| var);
            if let Some(count) = self.conflicts.get_mut(subject.index()) {
                *count = count.saturating_add(1);
            }
        }
    }

    fn on_restart(&mut self) {
        self.is_resting = self.alternates && !self.is_resting;
    }
}

fn is_open(domains: &Domains, view: View) -> bool {
    domains.fixed(view).is_none() && !domains.is_absent(view.var())
}

/// A literal that holds exactly when `view = value`, within the present bounds.
fn equal(engine: &mut Engine, view: View, value: i64) -> Lit {
    if !engine.contains(view, value) {
        Lit::FALSE
    } else if value == engine.min(view) {
        view.at_most(value)
    } else if value == engine.max(view) {
        view.at_least(value)
    } else {
        engine.equals(view, value)
    }
}

impl VariableOrder {
    fn choose(
        self,
        domains: &Domains,
        views: &[View],
        conflicts: &[u32],
        rng: &mut Rng,
    ) -> Option<usize> {
        let mut open = (0..views.len()).filter(|&position| is_open(domains, views[position]));
        if self == VariableOrder::Input {
            return open.next();
        }
        open.min_by_key(|&position| {
            let view = views[position];
            let size = || domains.size(view) as i64;
            match self {
                VariableOrder::Input => 0,
                VariableOrder::FirstFail => size(),
                VariableOrder::AntiFirstFail => -size(),
                VariableOrder::Smallest => domains.min(view),
                VariableOrder::Largest => -domains.max(view),
                VariableOrder::MaxRegret => {
                    domains.min(view) - domains.values(view).nth(1).unwrap_or(domains.max(view))
                }
                VariableOrder::DomainOverConflicts => {
                    let weight = 1 + i64::from(conflicts[view.var().index()]);
                    size().saturating_mul(1 << 20) / weight
                }
                VariableOrder::Random => rng.i64(..),
            }
        })
    }
}

impl ValueOrder {
    fn choose(self, domains: &Domains, position: usize, view: View, rng: &mut Rng) -> Decision {
        let (min, max) = (domains.min(view), domains.max(view));
        let mean = (min + max).div_euclid(2);
        let [lower, upper] =
            [Decision::AtMost(position, mean), Decision::AtLeast(position, mean + 1)];
        let is_narrow = domains.size(view) <= MAX_LISTED;
        let listed = || domains.values(view);
        let nth = |rank: i64| match is_narrow {
            true => listed().nth(rank as usize),
            false => Some(min + rank * view.scale()).filter(|&value| domains.contains(view, value)),
        };
        let size = || domains.size(view) as i64;
        let value = match self {
            ValueOrder::Min | ValueOrder::NotMin => Some(min),
            ValueOrder::Max | ValueOrder::NotMax => Some(max),
            ValueOrder::Middle if is_narrow => listed().min_by_key(|v| (2 * v - min - max).abs()),
            ValueOrder::Middle | ValueOrder::Median | ValueOrder::NotMedian => {
                nth((size() - 1) / 2)
            }
            ValueOrder::Random | ValueOrder::NotRandom => nth(rng.i64(0..size())),
            ValueOrder::LowerHalf => return lower,
            ValueOrder::UpperHalf => return upper,
            ValueOrder::RandomHalf => return if rng.bool() { lower } else { upper },
            ValueOrder::FirstInterval => {
                let mut run = (min..max).take(MAX_LISTED as usize);
                let end = run.find(|&value| !domains.contains(view, value + 1));
                return end.map_or(lower, |end| Decision::AtMost(position, end));
            }
        };
        let excludes = [Self::NotMin, Self::NotMax, Self::NotMedian, Self::NotRandom];
        match value {
            Some(value) if excludes.contains(&self) => Decision::NotEqual(position, value),
            Some(value) => Decision::Equal(position, value),
            None => lower,
        }
    }
}
