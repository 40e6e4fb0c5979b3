//! The automaton, single solutions, checks of traces and explanations.

use std::collections::BTreeMap;

use super::{Case, for_samples, one_thread, solve};
use crate::stream::{Automaton, Trace};
use crate::{Explanation, Status};

#[test]
fn the_automaton_accepts_exactly_the_solutions() {
    let (mut large, mut with_open_states) = (0, 0);
    for_samples(
        3000,
        |_| (),
        |case, rng| {
            let Case { sample, automaton, .. } = case;
            for trace in case.traces(rng) {
                assert_eq!(
                    case.run(&trace) == Ok(true),
                    sample.fulfils(&trace).is_some(),
                    "{sample}{trace:?}"
                );
            }
            assert_minimal_and_live(case);
            large += usize::from(automaton.states() > 5);
            with_open_states += usize::from(automaton.accepting_states() < automaton.states());
        },
    );
    assert!(large > 100 && with_open_states > 30, "{large} {with_open_states}");
}

fn assert_minimal_and_live(case @ Case { sample, automaton, letters, .. }: &Case) {
    let states = 0..automaton.states();
    let moves: Vec<_> = states.clone().map(|state| case.moves(automaton, state)).collect();
    let marks: Vec<bool> = states.clone().map(|state| automaton.is_accepting(state)).collect();
    let (mut classes, mut live): (Vec<usize>, _) =
        (marks.iter().map(|&m| m.into()).collect(), marks.clone());
    for _ in states.clone() {
        let mut numbers = BTreeMap::new();
        let refine = |state: usize| {
            let row: Vec<_> =
                moves[state].iter().map(|&(letter, next)| (letter, classes[next])).collect();
            let fresh = numbers.len();
            *numbers.entry((classes[state], row)).or_insert(fresh)
        };
        classes = states.clone().map(refine).collect();
        live = moves.iter().map(|moves| moves.iter().any(|&(_, next)| live[next])).collect();
    }
    assert!(classes.iter().copied().eq(states.clone()) && !live.contains(&false), "{sample}");
    for state in states {
        assert_eq!(marks[state], moves[state].iter().all(|&(_, next)| marks[next]), "{sample}");
    }
    // Equal counts also show that no two guards overlap.
    let transitions = moves.iter().map(Vec::len).sum::<usize>() as u128;
    assert_eq!(automaton.transitions().to_u128(), Some(transitions), "{sample}");
    let pairs =
        letters.iter().flat_map(|a| letters.iter().map(move |b| vec![a.clone(), b.clone()]));
    let starts = pairs.filter(|pair| case.run(&Trace::new(pair.clone(), vec![])).is_ok()).count();
    assert_eq!(automaton.prefixes().nth(1).unwrap().to_u128(), Some(starts as u128), "{sample}");
}

#[test]
fn the_kernel_and_the_settings_never_change_the_automaton() {
    for_samples(
        2500,
        |_| (),
        |case, _| {
            let other = case.program.solve(&one_thread()).unwrap().automaton.unwrap();
            assert!(is_same(case, &other), "{}{:?}", case.sample, case.settings);
        },
    );
}

fn is_same(case: &Case, other: &Automaton) -> bool {
    let own = &case.automaton;
    let mut pairs = Vec::from_iter((own.states() > 0).then_some((0, 0)));
    let mut same = own.states() == other.states() && own.transitions() == other.transitions();
    for index in 0..own.states() {
        let Some(&(a, b)) = pairs.get(index).filter(|_| same) else { return false };
        same &= own.is_accepting(a) == other.is_accepting(b);
        for (letter, next) in case.moves(own, a) {
            let Some(pair) = other.step(b, letter).map(|image| (next, image)) else { return false };
            pairs.extend((!pairs.contains(&pair)).then_some(pair));
        }
    }
    same && pairs.len() == own.states()
}

#[test]
fn one_solution_is_found_whenever_there_is_any() {
    for_samples(
        2500,
        |_| (),
        |Case { sample, program, settings, automaton, .. }, _| {
            let trace =
                program.find_one(&one_thread()).unwrap_or_else(|e| panic!("{e}\n{sample}")).trace;
            assert_eq!(trace.is_some(), automaton.states() > 0, "{sample}{settings:?}");
            assert!(trace.is_none_or(|trace| sample.fulfils(&trace).is_some()), "{sample}");
        },
    );
}

#[test]
fn no_solution_is_shorter_than_the_shortest() {
    for_samples(
        800,
        |_| (),
        |case @ Case { sample, .. }, rng| {
            let outcome = case.program.shortest(&one_thread()).unwrap();
            assert_eq!(outcome.status == Status::Optimal, case.automaton.states() > 0, "{sample}");
            if let Some(trace) = outcome.trace {
                assert_eq!(sample.fulfils(&trace), outcome.instants, "{sample}");
                let least = case.traces(rng).iter().filter_map(|trace| sample.fulfils(trace)).min();
                assert!(least.is_none() || least >= outcome.instants, "{sample}");
            }
        },
    );
}

#[test]
fn a_check_names_the_instant_at_which_the_automaton_has_no_edge() {
    for_samples(
        500,
        |_| (),
        |case, rng| {
            for mut trace in case.traces(rng).into_iter().rev().take(8) {
                if rng.bool() {
                    trace.prefix.append(&mut trace.cycle);
                }
                let violation = case.program.check(&trace, &one_thread()).unwrap().pop();
                let verdict = violation.map_or(Ok(true), |it| it.instant.map_or(Ok(false), Err));
                assert_eq!(verdict, case.run(&trace), "{}{trace:?}", case.sample);
            }
        },
    );
}

#[test]
fn a_conflict_is_infeasible_and_needs_each_statement() {
    for_samples(
        500,
        |_| (),
        |Case { sample, program, settings, automaton, .. }, _| {
            let Explanation { conflict, minimal, .. } = program.explain(&one_thread()).unwrap();
            assert!(minimal && conflict.is_empty() == (automaton.states() > 0), "{sample}");
            for dropped in (0..=conflict.len()).filter(|_| !conflict.is_empty()) {
                let kept = conflict.iter().enumerate().filter(|&(index, _)| index != dropped);
                let text = kept.fold(sample.declarations(), |text, (_, kept)| text + &kept.text);
                let status = solve(&text, settings).status;
                assert_eq!(status == Status::Infeasible, dropped == conflict.len(), "{text}");
            }
        },
    );
}
