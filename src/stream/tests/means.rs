//! Best means, against the cycles of the automaton and against all short solutions.

use super::naive::Term;
use super::{Case, for_samples};
use crate::Status;
use crate::stream::{Fraction, Trace};

/// The best mean of `cost`, negated if it is maximised, after checking that its trace has it.
fn least_mean(case @ Case { sample, .. }: &Case, cost: &Term, sign: i64) -> Option<Fraction> {
    let text = format!("{sample}{} mean {cost};", if sign == 1 { "minimize" } else { "maximize" });
    let outcome = super::solve(&text, &case.settings);
    let trace = outcome.trace?;
    assert!(outcome.status == Status::Optimal && sample.fulfils(&trace).is_some(), "{text}");
    let total = sample.cycle_cost(cost, &trace).unwrap();
    assert_eq!(
        outcome.objective,
        Some(Fraction::new(total.into(), trace.cycle.len() as u64)),
        "{text}"
    );
    Some(Fraction::new((sign * total).into(), trace.cycle.len() as u64))
}

#[test]
fn no_short_solution_has_a_better_mean() {
    for_samples(
        600,
        |_| (),
        |case @ Case { sample, .. }, rng| {
            let (cost, sign) =
                (Term::random(rng, sample.streams.len(), 2), [1, -1][rng.usize(..2)]);
            let best = least_mean(case, &cost, sign);
            for trace in case.traces(rng).iter().filter(|trace| sample.fulfils(trace).is_some()) {
                if let Some(total) = sample.cycle_cost(&cost, trace) {
                    let mean = Fraction::new((sign * total).into(), trace.cycle.len() as u64);
                    assert!(best.is_some_and(|best| best <= mean), "{sample}{cost} {trace:?}");
                }
            }
        },
    );
}

#[test]
fn the_best_mean_is_that_of_the_best_cycle() {
    let mut fractions = 0;
    for_samples(
        1500,
        |_| (),
        |case @ Case { sample, automaton, .. }, rng| {
            if automaton.states() > 40 {
                return;
            }
            let cost = (0..sample.streams.len()).fold(Term::Number(0), |sum, index| {
                let term =
                    Term::Infix("*", [Term::Stream(index), Term::Number(rng.i64(-3..=3))].into());
                Term::Infix("+", [sum, term].into())
            });
            let accepting = (0..automaton.states()).filter(|&state| automaton.is_accepting(state));
            let expected = accepting.flat_map(|state| cycle_means(case, &cost, state)).min();
            assert_eq!(least_mean(case, &cost, 1), expected, "{sample}{cost}");
            fractions += usize::from(expected.is_some_and(|mean| mean.denominator() > 1));
        },
    );
    assert!(fractions > 5, "{fractions}");
}

/// For each length that a simple cycle can have, the least mean of a cycle through `start`.
fn cycle_means(
    case @ Case { sample, automaton, .. }: &Case,
    cost: &Term,
    start: usize,
) -> Vec<Fraction> {
    let price = |letter: &[i64]| {
        sample.cycle_cost(cost, &Trace::new(vec![], vec![letter.to_vec()])).unwrap()
    };
    let priced =
        |state| case.moves(automaton, state).into_iter().map(move |(l, to)| (state, price(l), to));
    let edges: Vec<_> = (0..automaton.states()).flat_map(priced).collect();
    let mut totals = std::collections::BTreeMap::from([(start, 0)]);
    let lengthen = |length| {
        let before = std::mem::take(&mut totals);
        for (total, to) in
            edges.iter().filter_map(|(from, price, to)| Some((before.get(from)? + price, *to)))
        {
            totals.entry(to).and_modify(|least| *least = total.min(*least)).or_insert(total);
        }
        Some(Fraction::new((*totals.get(&start)?).into(), length as u64))
    };
    (1..=automaton.states()).filter_map(lengthen).collect()
}

#[test]
fn random_weighted_graphs_agree_with_enumerating_simple_cycles() {
    fn least(weights: &[Vec<i64>], path: &mut Vec<usize>, total: i64) -> Option<Fraction> {
        let at = path[path.len() - 1];
        let mut best = None;
        for next in (path[0]..weights.len()).filter(|&next| weights[at][next] > 0) {
            let total = total + weights[at][next];
            let mut found =
                (next == path[0]).then(|| Fraction::new(total.into(), path.len() as u64));
            if !path.contains(&next) {
                path.push(next);
                found = least(weights, path, total);
                path.pop();
            }
            best = best.into_iter().chain(found).min();
        }
        best
    }
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let size = rng.usize(2..12);
        let mut weight = |_| if rng.usize(..size) < 2 { rng.i64(1..30) } else { 0 };
        let weights: Vec<Vec<i64>> =
            (0..size).map(|_| (0..size).map(&mut weight).collect()).collect();
        let rows = format!("{weights:?}").replace('[', "{").replace(']', "}");
        let text = format!(
            "var at : [0, {size} - 1]; arr w : {rows}; w[at][next at] > 0; minimize mean w[at][next at];"
        );
        let outcome = super::solve(&text, &super::random_settings(&mut rng));
        assert_eq!(
            outcome.objective,
            (0..size).filter_map(|s| least(&weights, &mut vec![s], 0)).min(),
            "{text}"
        );
    }
}
