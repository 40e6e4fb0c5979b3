//! Recurring goals and hidden streams, against the definition of the language.

use super::games::{assert_survives, first_stream_is_input};
use super::naive::{Sample, Term};
use super::{Case, for_samples, one_thread, solve};
use crate::Status;
use crate::stream::{Engine, Expr, Fraction, Game, Program, Settings, Trace};

#[test]
fn the_generalised_automaton_and_the_checker_accept_exactly_the_solutions() {
    let mut selective = 0;
    for_samples(400, Sample::add_goals, |case @ Case { sample, program, .. }, rng| {
        let traces = case.traces(rng);
        for trace in &traces {
            assert_eq!(
                case.run(trace) == Ok(true),
                sample.fulfils(trace).is_some(),
                "{sample}{trace:?}"
            );
        }
        selective += usize::from(traces.iter().any(|trace| case.run(trace) == Ok(false)));
        for mut trace in traces.into_iter().rev().take(4) {
            if rng.bool() {
                trace.prefix.append(&mut trace.cycle);
            }
            let violation = program.check(&trace, &one_thread()).unwrap().pop();
            let verdict = violation.map_or(Ok(true), |it| it.instant.map_or(Ok(false), Err));
            assert_eq!(verdict, case.run(&trace), "{sample}{trace:?}");
        }
    });
    assert!(selective > 40, "{selective}");
}

#[test]
fn every_engine_finds_a_solution_whenever_there_is_one() {
    for_samples(400, Sample::add_goals, |Case { sample, program, automaton, .. }, _| {
        for engine in [Engine::Explicit, Engine::Symbolic] {
            let mut program = program.clone();
            program.configure(Settings::new().engine(engine));
            let trace = program.find_one(&one_thread()).unwrap().trace;
            assert_eq!(trace.is_some(), automaton.states() > 0, "{sample}");
            assert!(trace.is_none_or(|trace| sample.fulfils(&trace).is_some()), "{sample}");
        }
    });
}

#[test]
fn a_controller_meets_its_goals_and_a_losing_play_does_not() {
    let mut won = 0;
    let adapt = |sample: &mut Sample| {
        first_stream_is_input(sample);
        sample.add_goals();
    };
    for_samples(500, adapt, |case, rng| {
        match solve(&case.sample.to_string(), &Settings::new().moore(rng.bool())).game.unwrap() {
            Game::Realizable(controller) => {
                won += usize::from(controller.latches() > 0);
                assert_survives(case, &controller, rng);
            }
            Game::Unrealizable(defeat) => {
                assert_ne!(case.run(&defeat.play), Ok(true), "{}", case.sample)
            }
        }
    });
    assert!(won > 10, "{won}");
}

#[test]
fn no_solution_beats_the_best_mean_or_its_bound() {
    let mut unattained = 0;
    for_samples(300, Sample::add_goals, |case @ Case { sample, .. }, rng| {
        let found = solve(&format!("{sample} minimize mean x0;"), &Settings::new());
        unattained += usize::from(found.bound.is_some());
        for trace in case.traces(rng).iter().filter(|trace| sample.fulfils(trace).is_some()) {
            let total = sample.cycle_cost(&Term::Stream(0), trace).unwrap();
            let mean = Fraction::new(total.into(), trace.cycle.len() as u64);
            match found.bound {
                Some(bound) => {
                    assert!(bound < mean && found.status == Status::Feasible, "{sample}")
                }
                None => assert!(
                    found.objective <= Some(mean) && found.status == Status::Optimal,
                    "{sample}"
                ),
            }
        }
    });
    assert!(unattained > 5, "{unattained}");
}

#[test]
fn hiding_a_stream_keeps_just_the_shadows_of_the_solutions() {
    let mut compared = 0;
    for seed in 0..500 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut sample = Sample::random(&mut rng);
        let (open, letters) = (sample.to_string(), sample.letters());
        sample.streams[0].hidden = true;
        let hidden = Program::parse(&sample.to_string()).unwrap();
        let automaton = hidden.solve(&one_thread()).unwrap().automaton;
        for _ in (0..3).filter(|_| sample.streams.len() > 1) {
            let letter = |_| letters[rng.usize(..letters.len())][1..].to_vec();
            let [first, even, odd] = [0; 3].map(letter);
            // The open program, with its other streams held to this trace.
            let mut held = Program::parse(&open).unwrap();
            let (tick, none) = (held.bool("tick"), Expr::from(0));
            held.require(tick.equals(none.followed_by(!&tick)));
            for column in 1..sample.streams.len() {
                let value = held
                    .find_stream(&format!("x{column}"))
                    .unwrap()
                    .value_or(sample.streams[column].lo - 1);
                let later = Expr::element([even[column - 1], odd[column - 1]], &tick);
                held.require(value.equals((&none + first[column - 1]).followed_by(later)));
            }
            let is_solution = held.find_one(&one_thread()).unwrap().trace.is_some();
            let trace = Trace::new(vec![first], vec![even, odd]);
            assert_eq!(
                hidden.check(&trace, &one_thread()).unwrap().is_empty(),
                is_solution,
                "{sample}{trace:?}"
            );
            if let Some(automaton) = automaton.as_ref().filter(|it| it.states() > 0) {
                let end = (0..200).try_fold(0, |state, t| automaton.step(state, trace.at(t)?));
                assert_eq!(
                    end.is_some_and(|it| automaton.is_accepting(it)),
                    is_solution,
                    "{sample}{trace:?}"
                );
                compared += usize::from(is_solution);
            }
        }
    }
    assert!(compared > 100, "{compared}");
}
