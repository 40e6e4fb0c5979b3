//! The symbolic engine against the explicit one, and circuits against tables.

use super::games::{assert_survives, first_stream_is_input, program_wins};
use super::{for_samples, solve};
use crate::Status;
use crate::stream::{Controller, Engine, Game, Settings};

#[test]
fn both_engines_give_the_same_figures() {
    let mut large = 0;
    for_samples(
        600,
        |_| (),
        |case, _| {
            let symbolic = Settings::new().engine(Engine::Symbolic).prefixes(3);
            let (found, listed) = (solve(&case.sample.to_string(), &symbolic), &case.automaton);
            assert_eq!(found.figures, Some(listed.figures()), "{}", case.sample);
            assert_eq!(
                found.prefixes,
                Vec::from_iter(listed.prefixes().take(3)),
                "{}",
                case.sample
            );
            assert_eq!(found.trace.is_some(), found.status == Status::Satisfiable);
            assert!(
                found.trace.is_none_or(|it| case.sample.fulfils(&it).is_some()),
                "{}",
                case.sample
            );
            large += usize::from(listed.states() > 5);
        },
    );
    assert!(large > 20, "{large}");
}

#[test]
fn both_engines_name_the_same_winner_and_the_symbolic_one_shows_how() {
    for_samples(300, first_stream_is_input, |case, rng| {
        let moore = rng.bool();
        let symbolic = Settings::new().engine(Engine::Symbolic).moore(moore);
        let found = solve(&case.sample.to_string(), &symbolic);
        assert_eq!(found.realizable, Some(program_wins(case, moore)), "{}", case.sample);
        match found.game.unwrap() {
            Game::Realizable(controller) => assert_survives(case, &controller, rng),
            Game::Unrealizable(defeat) => {
                assert_ne!(case.run(&defeat.play), Ok(true), "{}", case.sample)
            }
        }
    });
}

/// The plain fixpoint has to trace the whole of `h`, so abstraction can answer first.
#[test]
fn a_game_with_much_idle_state_has_the_same_winner() {
    let mut won = 0;
    for_samples(80, first_stream_is_input, |case, rng| {
        let idle = "hidden var h[30] : [0, 1]; hidden var on : [0, 1]; on == 0 fby on;
            h[0] == 0 fby on; forall (i in 1..29) h[i] == 0 fby h[i-1]; on -> not h[29];";
        let (text, moore) = (format!("{}{idle}", case.sample), rng.bool());
        let found = solve(&text, &Settings::new().engine(Engine::Symbolic).moore(moore));
        assert_eq!(found.realizable, Some(program_wins(case, moore)), "{text}");
        if let Some(controller) = found.controller() {
            won += 1;
            assert_survives(case, controller, rng);
        }
    });
    assert!(won > 5, "{won}");
}

#[test]
fn a_table_and_its_circuit_answer_alike() {
    for_samples(300, first_stream_is_input, |case, rng| {
        let found = solve(&case.sample.to_string(), &Settings::new().engine(Engine::Explicit));
        let Some(Game::Realizable(table)) = found.game else { return };
        let circuit =
            Controller::of_circuit(table.streams().into(), false, table.circuit().clone());
        let (mut own, mut other, range) =
            (table.start(), circuit.start(), table.streams()[0].range());
        for input in (0..40).map(|_| rng.i64(range.lo..=range.hi)) {
            assert_eq!(own.step(&[input]), other.step(&[input]), "{}", case.sample);
        }
    });
}

#[test]
fn wide_arithmetic_is_exact() {
    let mut rng = fastrand::Rng::with_seed(0);
    type Operation = fn(i64, i64) -> i64;
    let operations: [(&str, Operation); 6] = [
        ("x + y", |x, y| x + y),
        ("x * y - 7", |x, y| x * y - 7),
        ("x / y", |x, y| x / y),
        ("x % y", |x, y| x % y),
        ("abs (x - y)", |x, y| (x - y).abs()),
        ("max(x, 3 * y) - min(x, y)", |x, y| x.max(3 * y) - x.min(y)),
    ];
    for (text, operation) in operations.repeat(4) {
        let (xs, ys) = (rng.i64(-90..40), rng.i64(-12..6));
        let (xs, ys) = (xs..=xs + rng.i64(1..70), ys..=ys + rng.i64(1..14));
        let pairs = xs.clone().flat_map(|x| ys.clone().filter(|&y| y != 0).map(move |y| (x, y)));
        let limit = operation(rng.i64(xs.clone()), 3);
        let expected = pairs.filter(|&(x, y)| operation(x, y) <= limit).count();
        let ranges = [xs, ys].map(|range| format!("[{}, {}]", range.start(), range.end()));
        let program =
            format!("var x : {}; var y : {}; y != 0; {text} <= {limit};", ranges[0], ranges[1]);
        let figures = solve(&program, &Settings::new().engine(Engine::Symbolic)).figures.unwrap();
        assert_eq!(figures.transitions.to_u128(), Some(expected as u128), "{program}");
    }
}
