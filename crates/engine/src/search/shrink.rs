//! Shrinking rules that conflict to a subset that needs each of its members.
//!
//! Rules are dropped in batches that double after a success and halve after a failure, so k rules
//! among n take O(k log(n / k)) tests (progression: Marques-Silva, Janota and Belov 2013). The
//! rules that are left are known to conflict at every moment, so a limit loses only minimality.

use std::hash::Hash;

use hashbrown::HashSet;

/// A conflict of up to this many rules is easy to read, so no smaller one is looked for.
const SMALL: usize = 4;

/// What a test says of some of the rules.
pub enum Verdict<T> {
    Conflict,
    /// They conflict, and so does this subset.
    Core(Vec<T>),
    Solvable,
    /// This test cannot tell, but another may.
    Undecided,
    /// The time is up.
    Stopped,
}

pub struct Shrunk<T> {
    /// In the order that they were given.
    pub rules: Vec<T>,
    /// Whether each of them is known to be needed.
    pub is_minimal: bool,
}

/// A small conflict among `rules`, of which those in `known` are known to conflict. Earlier rules are preferred.
pub fn shrink<T: Copy + Eq + Hash, E>(
    rules: &[T],
    known: &[T],
    mut test: impl FnMut(&[T]) -> Result<Verdict<T>, E>,
) -> Result<Shrunk<T>, E> {
    let mut best = minimise(only(rules, known), &mut test)?;
    // A minimal conflict may still be far longer than another. That other one must lack some of
    // its rules, and mostly lacks a whole half of them.
    while best.is_minimal && best.rules.len() > SMALL && best.rules.len() < rules.len() {
        let (first, second) = best.rules.split_at(best.rules.len() / 2);
        let other = match conflict_without(rules, second, first, &mut test)? {
            Some(other) if other.rules.len() < best.rules.len() => Some(other),
            _ => conflict_without(rules, first, second, &mut test)?,
        };
        match other.filter(|other| other.rules.len() < best.rules.len()) {
            Some(other) => best = other,
            None => break,
        }
    }
    best.rules = only(rules, &best.rules);
    Ok(best)
}

/// A minimal conflict that has none of `banned`, and as little of `avoided` as it can.
fn conflict_without<T: Copy + Eq + Hash, E>(
    rules: &[T],
    banned: &[T],
    avoided: &[T],
    test: &mut impl FnMut(&[T]) -> Result<Verdict<T>, E>,
) -> Result<Option<Shrunk<T>>, E> {
    let known: HashSet<&T> = banned.iter().chain(avoided).collect();
    let others = rules.iter().filter(|rule| !known.contains(rule));
    let candidates: Vec<T> = others.chain(avoided).copied().collect();
    let candidates = match test(&candidates)? {
        Verdict::Conflict => candidates,
        Verdict::Core(core) => only(&candidates, &core),
        Verdict::Solvable | Verdict::Undecided | Verdict::Stopped => return Ok(None),
    };
    Ok(Some(minimise(candidates, test)?).filter(|found| found.is_minimal))
}

/// Drops what it can of `kept`, from the end.
fn minimise<T: Copy + Eq + Hash, E>(
    mut kept: Vec<T>,
    test: &mut impl FnMut(&[T]) -> Result<Verdict<T>, E>,
) -> Result<Shrunk<T>, E> {
    // Those from `untested` on are needed.
    let (mut untested, mut batch, mut is_minimal) = (kept.len(), kept.len() / 2, true);
    while untested > 0 {
        batch = batch.clamp(1, untested);
        let (rest, needed) = (&kept[..untested - batch], &kept[untested..]);
        let rest = match test(&[rest, needed].concat())? {
            Verdict::Conflict => rest.to_vec(),
            Verdict::Core(core) => only(rest, &core),
            Verdict::Stopped => return Ok(Shrunk { rules: kept, is_minimal: false }),
            verdict => {
                if batch == 1 {
                    is_minimal &= matches!(verdict, Verdict::Solvable);
                    untested -= 1;
                }
                batch /= 2;
                continue;
            }
        };
        (untested, kept) = (rest.len(), [&rest, needed].concat());
        batch *= 2;
    }
    Ok(Shrunk { rules: kept, is_minimal })
}

/// Those of `rules` that are `chosen`, in their own order.
fn only<T: Copy + Eq + Hash>(rules: &[T], chosen: &[T]) -> Vec<T> {
    let chosen: HashSet<&T> = chosen.iter().collect();
    rules.iter().filter(|rule| chosen.contains(rule)).copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Shrinks `0..count`, of which a subset conflicts if it covers one of `conflicts`.
    fn shrunk(count: usize, conflicts: &[Vec<usize>], mut tests: usize) -> Shrunk<usize> {
        let test = |rules: &[usize]| {
            let is_covered = |conflict: &Vec<usize>| conflict.iter().all(|it| rules.contains(it));
            tests = tests.saturating_sub(1);
            Ok::<_, ()>(match conflicts.iter().any(is_covered) {
                _ if tests == 0 => Verdict::Stopped,
                true => Verdict::Conflict,
                false => Verdict::Solvable,
            })
        };
        let rules = Vec::from_iter(0..count);
        shrink(&rules, &rules, test).unwrap()
    }

    #[test]
    fn the_result_conflicts_whenever_it_is_stopped_and_is_minimal_if_it_says_so() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let mut draw = |_| (0..rng.usize(..9)).map(|_| rng.usize(..30)).collect();
            let conflicts: Vec<Vec<usize>> = (0..3).map(&mut draw).collect();
            let found = shrunk(30, &conflicts, rng.usize(..80));
            let conflicts_without = |spared: usize| {
                let is_kept = |rule: &usize| *rule != spared && found.rules.contains(rule);
                conflicts.iter().any(|conflict| conflict.iter().all(is_kept))
            };
            assert!(conflicts_without(usize::MAX) && found.rules.is_sorted());
            assert!(!found.is_minimal || !found.rules.iter().any(|&it| conflicts_without(it)));
        }
    }

    #[test]
    fn a_short_conflict_wins_over_a_long_one_wherever_it_lies() {
        for short in [vec![0, 99], vec![60, 70], vec![12, 50], vec![38, 39, 80]] {
            let found = shrunk(100, &[(10..40).collect(), short.clone()], usize::MAX);
            assert_eq!((found.rules, found.is_minimal), (short, true));
        }
    }

    #[test]
    fn a_few_rules_among_many_take_few_tests() {
        assert!(shrunk(1000, &[vec![3, 500, 900]], 120).is_minimal);
    }
}
