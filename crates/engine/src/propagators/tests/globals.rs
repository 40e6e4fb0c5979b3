//! All-different, table, regular, inverse and circuit.

use super::harness::{Promise, case, check};
use crate::propagators::Dfa;

fn are_different(values: &[i64]) -> bool {
    values.iter().enumerate().all(|(index, value)| !values[..index].contains(value))
}

#[test]
fn all_different() {
    check(Promise::AtLeastBounds, |rng| {
        let range = |_| {
            let min = rng.i64(0..4);
            min..=rng.i64(min..6)
        };
        let ranges: Vec<_> = (0..5).map(range).collect();
        case(ranges[rng.usize(..=5) / 2..].to_vec(), are_different, |post, v| post.all_different(v))
    });
}

#[test]
fn permutations() {
    check(Promise::AtLeastBounds, |rng| {
        let count = rng.usize(..=5);
        case(vec![1..=count as i64; count], are_different, |post, v| post.all_different(v))
    });
}

#[test]
fn table() {
    check(Promise::AlwaysDomain, |rng| {
        let (arity, count) = (rng.usize(..=4), rng.usize(..30));
        let row = |_| (0..arity).map(|_| rng.i64(-2..=2)).collect();
        let rows: Vec<Vec<i64>> = (0..count).map(row).collect();
        let copy = rows.clone();
        case(
            vec![-2..=2; arity],
            move |v| copy.iter().any(|row| row == v),
            move |post, v| {
                post.table(v, &rows);
            },
        )
    });
}

#[test]
fn regular() {
    check(Promise::AlwaysDomain, |rng| {
        let steps = (0..4).flat_map(|from| (0..3).map(move |symbol| (from, symbol)));
        let transitions = steps.map(|(from, symbol)| (from, symbol, rng.usize(..5))).collect();
        let accepting = (0..4).filter(|_| rng.bool()).collect();
        let dfa = Dfa { start: rng.usize(..4), accepting, transitions };
        let copy = dfa.clone();
        let accepts = move |word: &[i64]| {
            let step = |state, &symbol| {
                Some(copy.transitions.iter().find(|t| (t.0, t.1) == (state, symbol))?.2)
            };
            word.iter().try_fold(copy.start, step).is_some_and(|end| copy.accepting.contains(&end))
        };
        case(vec![0..=3; rng.usize(..=5)], accepts, move |post, v| post.regular(v, &dfa))
    });
}

#[test]
fn inverse() {
    check(Promise::DomainIfAsked, |rng| {
        let count = rng.usize(..=3);
        let holds = move |v: &[i64]| {
            (0..count).all(|index| v[count..].get(v[index] as usize) == Some(&(index as i64)))
        };
        case(vec![0..=2; 2 * count], holds, move |post, v| post.inverse(&v[..count], &v[count..]))
    });
}

/// The length of the one cycle among the nodes that move, if they form just one.
fn cycle_length(successors: &[i64]) -> Option<usize> {
    let count = successors.len();
    if !are_different(successors) || successors.iter().any(|&next| next as usize >= count) {
        return None;
    }
    let moving: Vec<usize> = (0..count).filter(|&node| successors[node] != node as i64).collect();
    let Some(&first) = moving.first() else { return Some(0) };
    let next = |&node: &usize| Some(successors[node] as usize).filter(|&next| next != first);
    Some(moving.len()).filter(|&length| std::iter::successors(Some(first), next).count() == length)
}

#[test]
fn circuit() {
    check(Promise::Nothing, |rng| {
        let count = rng.usize(..=5);
        let holds = |v: &[i64]| v == [0] || cycle_length(v) == Some(v.len());
        case(vec![0..=count.min(4) as i64; count], holds, |post, v| post.circuit(v))
    });
}

#[test]
fn subcircuit() {
    check(Promise::Nothing, |rng| {
        let count = rng.usize(..=5);
        let ranges = vec![0..=count.min(4) as i64; count];
        case(ranges, |v| cycle_length(v).is_some(), |post, v| post.subcircuit(v))
    });
}
