//! From the engine's assignment to exact values for the integers.
//!
//! An atom that is no difference, or whose constant is too large for an edge, is at most relaxed
//! by the engine. Here the values are mended to satisfy those too, or else a conflict is found for the
//! engine to exclude.

use num_bigint::BigInt;

use super::budget::Budget;
use super::encode::Encoding;
use super::formula::{Difference, Int};
use super::integers;
use super::linear::Inequality;
use super::theory::Theory;
use crate::Error;
use crate::kernel::{Lit, MAX_VALUE, State};

pub(super) enum Verdict {
    /// By integer, its value, with [`Int::ZERO`] at 0.
    Values(Vec<BigInt>),
    /// These literals cannot all hold.
    Conflict(Vec<Lit>),
}

/// Call it when every Boolean is fixed.
pub(super) fn judge(
    encoding: &Encoding,
    theory: &Theory,
    int_count: usize,
    budget: &mut Budget,
) -> Result<Verdict, Error> {
    let mut values = minima(encoding, int_count);
    if encoding.has_wide
        && let Some(cycle) = mend(&mut values, &encoding.required().collect::<Vec<_>>(), budget)?
    {
        return Ok(Verdict::Conflict(cycle));
    }
    let zero = encoding.var(Int::ZERO).map_or(BigInt::ZERO, |_| values[Int::ZERO.index()].clone());
    values.iter_mut().for_each(|value| *value -= &zero);
    let is_broken = |(lit, it): &(Lit, Inequality)| {
        encoding.engine.is_true(*lit) && !it.is_satisfied_by(&values)
    };
    if !encoding.inequalities.iter().any(is_broken) {
        return Ok(Verdict::Values(values));
    }
    let (lits, inequalities) = encoding.all_required();
    let mut values = theory.values();
    values.resize(int_count, BigInt::ZERO);
    Ok(match integers::decide(&inequalities, values, budget)? {
        Ok(values) => Verdict::Values(values),
        Err(conflict) => Verdict::Conflict(conflict.into_iter().map(|place| lits[place]).collect()),
    })
}

/// The least values. Those with no real minimum sit at the far end of the engine's range, and
/// are brought back together as near to 0 as the others allow.
fn minima(encoding: &Encoding, int_count: usize) -> Vec<BigInt> {
    let min = |int: Int| encoding.var(int).map_or(0, |var| encoding.engine.min(var));
    let is_adrift = |int: Int| min(int) < -MAX_VALUE / 2;
    let capping = encoding.required().filter(|(_, d)| is_adrift(d.to) && !is_adrift(d.from));
    let rooms = capping.map(|(_, d)| &d.limit + (min(d.from) - min(d.to)));
    let lift = rooms.fold(BigInt::from(MAX_VALUE), BigInt::min);
    let ints = (0..int_count as u32).map(Int);
    ints.map(|int| if is_adrift(int) { &lift + min(int) } else { min(int).into() }).collect()
}

/// Lowers `values` until `required` holds (Bellman and Ford), or returns a negative cycle.
fn mend(
    values: &mut [BigInt],
    required: &[&(Lit, Difference)],
    budget: &mut Budget,
) -> Result<Option<Vec<Lit>>, Error> {
    let mut causes: Vec<Option<(Lit, Int)>> = vec![None; values.len()];
    loop {
        let mut last_lowered = None;
        for (lit, Difference { from, to, limit }) in required {
            budget.tick()?;
            let most = &values[from.index()] + limit;
            if most < values[to.index()] {
                (values[to.index()], causes[to.index()]) = (most, Some((*lit, *from)));
                last_lowered = Some(*to);
            }
        }
        let Some(lowered) = last_lowered else { return Ok(None) };
        let back = |int: &Int| causes[int.index()].map(|cause| cause.1);
        // A chain of causes that is longer than there are integers has entered a cycle.
        if let Some(start) = std::iter::successors(Some(lowered), back).nth(values.len()) {
            let others = std::iter::successors(back(&start), back).take_while(|&int| int != start);
            let cycle = others.chain([start]).filter_map(|int| causes[int.index()]);
            return Ok(Some(cycle.map(|cause| cause.0).collect()));
        }
    }
}
