//! Games against a naive fixpoint over letters, and both players' strategies in play.

use fastrand::Rng;

use super::naive::Sample;
use super::{Case, for_samples};
use crate::stream::{Automaton, Controller, Defeat, Game, Trace};

pub fn first_stream_is_input(sample: &mut Sample) {
    sample.streams[0].input = true;
}

#[test]
fn the_winner_is_that_of_a_naive_fixpoint_and_its_strategy_wins() {
    let (mut won, mut lost, mut only_mealy) = (0, 0, 0);
    for_samples(2000, first_stream_is_input, |case, rng| {
        for moore in [false, true] {
            let game = super::solve(&case.sample.to_string(), &case.settings.clone().moore(moore))
                .game
                .unwrap();
            assert_eq!(
                matches!(game, Game::Realizable(_)),
                program_wins(case, moore),
                "{}",
                case.sample
            );
            match game {
                Game::Realizable(controller) => assert_survives(case, &controller, rng),
                Game::Unrealizable(defeat) => assert_defeats(case, &defeat, moore),
            }
        }
        won += usize::from(program_wins(case, true) && case.automaton.states() > 2);
        lost += usize::from(!program_wins(case, false) && case.automaton.states() > 2);
        only_mealy += usize::from(program_wins(case, true) != program_wins(case, false));
    });
    assert!(won > 20 && lost > 20 && only_mealy > 10, "{won} {lost} {only_mealy}");
}

/// The textbook nested fixpoint of a Büchi game.
pub fn program_wins(Case { automaton, letters, .. }: &Case, moore: bool) -> bool {
    let states = 0..automaton.states();
    let forces = |state, good: &[bool]| {
        let is_good =
            |letter: &Vec<i64>| automaton.step(state, letter).is_some_and(|next| good[next]);
        match moore {
            true => {
                letters.iter().any(|a| letters.iter().filter(|b| a[1..] == b[1..]).all(is_good))
            }
            false => letters.iter().all(|a| letters.iter().filter(|b| a[0] == b[0]).any(is_good)),
        }
    };
    let fixpoint = |start: bool, step: &dyn Fn(&[bool]) -> Vec<bool>| {
        let changed = |set: &Vec<bool>| Some(step(set)).filter(|next| next != set);
        std::iter::successors(Some(vec![start; states.len()]), changed).last().unwrap()
    };
    let winning = fixpoint(true, &|outer| {
        fixpoint(false, &|inner| {
            states
                .clone()
                .map(|s| automaton.is_accepting(s) && forces(s, outer) || forces(s, inner))
                .collect()
        })
    });
    winning.first() == Some(&true)
}

/// Every input sequence of three instants, repeated for ever, and some long random ones.
pub fn assert_survives(
    Case { sample, letters, .. }: &Case,
    controller: &Controller,
    rng: &mut Rng,
) {
    let values = letters[0][0]..=letters[letters.len() - 1][0];
    let extend = |words: Vec<Vec<i64>>, _| -> Vec<Vec<i64>> {
        words
            .iter()
            .flat_map(|word| values.clone().map(|value| [&word[..], &[value]].concat()))
            .collect()
    };
    let long = (0..2).map(|_| (0..60).map(|_| rng.i64(values.clone())).collect());
    for inputs in (0..3).fold(vec![vec![]], extend).into_iter().chain(long) {
        let (mut state, mut turns, mut word) = (0, Vec::new(), Vec::new());
        while !turns.contains(&state) {
            turns.push(state);
            for &input in &inputs {
                let committed = controller.respond(state, &[*values.start()]).unwrap().0;
                let (letter, next) = controller.respond(state, &[input]).unwrap();
                assert!(
                    letter[0] == input && (!controller.is_moore() || letter[1..] == committed[1..])
                );
                word.push(letter);
                state = next;
            }
        }
        let cycle = word.split_off(turns.iter().position(|&s| s == state).unwrap() * inputs.len());
        assert!(sample.fulfils(&Trace::new(word, cycle)).is_some(), "{sample}{inputs:?}");
    }
}

/// The strategy has one input for every answer, and no endless play of it is a solution.
fn assert_defeats(
    case @ Case { sample, automaton, letters, .. }: &Case,
    defeat: &Defeat,
    moore: bool,
) {
    assert_ne!(case.run(&defeat.play), Ok(true), "{sample}");
    let strategy: &Automaton = &defeat.strategy;
    let mut plays = Vec::from_iter((automaton.states() > 0).then_some((0, 0)));
    let mut onward: Vec<Vec<usize>> = Vec::new();
    while let Some(&(own, state)) = plays.get(onward.len()) {
        let moves = case.moves(strategy, own);
        for answer in letters {
            assert_eq!(
                moves.iter().filter(|(letter, _)| letter[1..] == answer[1..]).count(),
                1,
                "{sample}"
            );
        }
        assert!(moore || moves.iter().all(|(letter, _)| letter[0] == moves[0].0[0]), "{sample}");
        let allowed =
            moves.into_iter().filter_map(|(l, next)| Some((next, automaton.step(state, l)?)));
        let number = |play| {
            plays.extend((!plays.contains(&play)).then_some(play));
            plays.iter().position(|&known| known == play).unwrap()
        };
        onward.push(allowed.map(number).collect());
    }
    let mut endless: Vec<bool> =
        plays.iter().map(|&(_, state)| automaton.is_accepting(state)).collect();
    for _ in &plays {
        endless =
            (0..plays.len()).map(|p| endless[p] && onward[p].iter().any(|&q| endless[q])).collect();
    }
    assert!(!endless.contains(&true), "{sample}");
}
