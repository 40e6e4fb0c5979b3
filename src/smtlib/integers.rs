//! Deciding a conjunction of linear inequalities over all the integers, with no bound on any.
//!
//! Branching on the simplex's fractions is quick but may never end, and the Omega test always
//! ends but may be slow. So they take turns, and each turn is longer than the last.

use num_bigint::BigInt;

use super::budget::Budget;
use super::linear::Inequality;
use super::omega;
use super::simplex::{Bound, Conflict, LOWER, Simplex, UPPER};
use crate::Error;

const FIRST_BRANCHES: usize = 32;
const OMEGA_STEPS_PER_BRANCH: usize = 500;

/// Each branch takes a frame of the stack.
const MAX_DEPTH: usize = 400;

/// By integer, its value, or else why there is none.
type Verdict = Result<Vec<BigInt>, Conflict>;

/// The search starts from `values`.
pub(super) fn decide(
    inequalities: &[Inequality],
    mut values: Vec<BigInt>,
    budget: &mut Budget,
) -> Result<Verdict, Error> {
    let mut branches = FIRST_BRANCHES;
    loop {
        budget.spend(values.len() + 8 * inequalities.len())?;
        let verdict = match Simplex::new(inequalities, values.clone()) {
            Ok(mut simplex) => branch(&mut simplex, &mut { branches }, 0, budget)?,
            Err(conflict) => Some(Err(conflict)),
        };
        if let Some(verdict) = verdict {
            return Ok(verdict);
        }
        match omega::decide(inequalities, branches.saturating_mul(OMEGA_STEPS_PER_BRANCH), budget)?
        {
            Some(Ok(found)) => {
                values.fill(BigInt::ZERO);
                found.into_iter().for_each(|(int, value)| values[int.index()] = value);
                return Ok(Ok(values));
            }
            Some(Err(reasons)) => return Ok(Err(reasons.into_iter().collect())),
            None => branches = branches.saturating_mul(4),
        }
    }
}

/// `None` if the branches that are `left` do not settle it.
fn branch(
    simplex: &mut Simplex,
    left: &mut usize,
    depth: usize,
    budget: &mut Budget,
) -> Result<Option<Verdict>, Error> {
    if let Some(conflict) = simplex.solve(budget)? {
        return Ok(Some(Err(conflict)));
    }
    let Some((var, below)) = simplex.fractional() else { return Ok(Some(Ok(simplex.solution()))) };
    if *left == 0 || depth == MAX_DEPTH {
        return Ok(None);
    }
    *left -= 1;
    // Toward 0 first, so as not to run off along an unbounded direction.
    let mut sides = [(LOWER, &below + 1), (UPPER, below)];
    sides.sort_by(|one, other| one.1.magnitude().cmp(other.1.magnitude()));
    let mut conflict = Some(Conflict::new());
    for (side, value) in sides {
        let old = simplex.swap_bound(var, side, Some(Bound { value, reason: None }));
        match branch(simplex, left, depth + 1, budget)? {
            Some(Err(part)) => conflict.iter_mut().for_each(|all| all.extend(&part)),
            Some(solved) => return Ok(Some(solved)),
            None => conflict = None,
        }
        simplex.swap_bound(var, side, old);
    }
    Ok(conflict.map(|mut all| {
        all.sort_unstable();
        all.dedup();
        Err(all)
    }))
}

/// Whether there is a direction in which `falling` falls and no inequality ever breaks. From an
/// integer solution, a multiple of it leads to ever better ones.
pub(super) fn has_ray(
    mut inequalities: Vec<Inequality>,
    falling: Inequality,
    int_count: usize,
    budget: &mut Budget,
) -> Result<bool, Error> {
    inequalities.iter_mut().for_each(|inequality| inequality.limit = BigInt::ZERO);
    inequalities.push(Inequality { limit: (-1).into(), ..falling });
    match Simplex::new(&inequalities, vec![BigInt::ZERO; int_count]) {
        Ok(mut simplex) => Ok(simplex.solve(budget)?.is_none()),
        Err(_) => Ok(false),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::smtlib::formula::Int;
    use crate::smtlib::linear::Linear;

    /// Three variables within ±3, and a few rows on them.
    fn random_system(rng: &mut fastrand::Rng) -> Vec<Inequality> {
        let mut sums: Vec<[i32; 4]> = Vec::new();
        for (var, sign) in (0..3).flat_map(|var| [(var, 1), (var, -1)]) {
            sums.push(std::array::from_fn(
                |at| if at == 3 { -3 } else { sign * i32::from(at == var) },
            ));
        }
        for _ in 0..rng.usize(1..4) {
            let sum = [(); 4].map(|()| rng.i32(-7..=7));
            let width = rng.i32(0..4);
            sums.extend([sum, [-sum[0], -sum[1], -sum[2], -sum[3] - width]]);
        }
        let inequality = |sum: [i32; 4]| {
            let terms =
                (0..3).filter(|&var| sum[var] != 0).map(|var| (Int(var as u32), sum[var].into()));
            Inequality::of(&Linear { terms: terms.collect(), constant: sum[3].into() })
        };
        sums.into_iter().filter_map(inequality).collect()
    }

    #[test]
    fn both_methods_agree_with_enumeration_and_blame_enough() {
        let (mut rng, budget) = (fastrand::Rng::with_seed(1), &mut Budget::default());
        let points: Vec<Vec<BigInt>> =
            (0..729).map(|at| [1, 9, 81].map(|step| (at / step % 9 - 4).into()).into()).collect();
        let mut refuted = 0;
        for _ in 0..150 {
            let system = random_system(&mut rng);
            let by_omega = omega::decide(&system, usize::MAX, budget).unwrap().unwrap();
            let by_omega = by_omega
                .map(|found| {
                    (0..3).map(|var| found.get(&Int(var)).cloned().unwrap_or_default()).collect()
                })
                .map_err(Vec::from_iter);
            for verdict in [by_omega, decide(&system, vec![BigInt::ZERO; 3], budget).unwrap()] {
                match verdict {
                    Ok(values) => assert!(system.iter().all(|row| row.is_satisfied_by(&values))),
                    Err(core) => {
                        refuted += 1;
                        assert!(!points.iter().any(|point| {
                            core.iter().all(|&row| system[row].is_satisfied_by(point))
                        }));
                    }
                }
            }
        }
        assert!((60..240).contains(&refuted), "{refuted}");
    }
}
