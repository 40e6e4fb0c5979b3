//! Seeded random programs, against the definition of the language and against naive algorithms.

mod engines;
mod games;
mod goals;
mod means;
mod naive;
mod solutions;

use fastrand::Rng;

use self::naive::Sample;
use super::{Automaton, Direction, Outcome, Program, Settings, Trace};
use crate::Consistency::{Automatic, BoundsInteger, BoundsReal, Domain};
use crate::Options;

/// Calls `test` on random programs with small automata, each with random settings.
fn for_samples(count: u64, adapt: fn(&mut Sample), mut test: impl FnMut(&Case, &mut Rng)) {
    for seed in 0..count {
        let mut rng = Rng::with_seed(seed);
        let mut sample = Sample::random(&mut rng);
        adapt(&mut sample);
        let mut program = Program::parse(&sample.to_string()).unwrap_or_else(|e| panic!("{e}"));
        // The reference never meets the kernel.
        let mut plain = Settings::new().memory_limit(1 << 30).max_states(400);
        plain.few = 1 << 40;
        program.configure(plain);
        match program.solve(&one_thread()) {
            // A game with recurring goals is answered even if its automaton passes the limit.
            Ok(Outcome { automaton: None, .. }) if !program.is_plain() => {}
            Ok(outcome) => {
                let (settings, automaton) = (random_settings(&mut rng), outcome.automaton.unwrap());
                program.configure(settings.clone());
                test(
                    &Case { letters: sample.letters(), sample, program, settings, automaton },
                    &mut rng,
                );
            }
            Err(error) => assert_eq!(error.kind(), crate::ErrorKind::Limit, "{error}\n{sample}"),
        }
    }
}

fn one_thread() -> Options {
    Options::new().threads(1)
}

/// The outcome of the program in `text` under `settings`.
fn solve(text: &str, settings: &Settings) -> Outcome {
    let mut program = Program::parse(text).unwrap();
    program.configure(settings.clone());
    program.solve(&one_thread()).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn random_settings(rng: &mut Rng) -> Settings {
    let mut settings = Settings::new().memory_limit(1 << 30);
    settings = settings.lookahead([1, 1, 2, 3][rng.usize(..4)]);
    settings.consistency = [Automatic, BoundsReal, BoundsInteger, Domain][rng.usize(..4)];
    settings.value_order = [None, None, Some(Direction::Descending)][rng.usize(..3)];
    // Programs this small reach the kernel only if very little counts as few.
    settings.few = [1, 1, 2, 256][rng.usize(..4)];
    settings
}

struct Case {
    sample: Sample,
    letters: Vec<Vec<i64>>,
    program: Program,
    settings: Settings,
    automaton: Automaton,
}

impl Case {
    /// All traces of up to three letters, some along the automaton, and those with one change.
    fn traces(&self, rng: &mut Rng) -> Vec<Trace> {
        let mut words: Vec<Vec<Vec<i64>>> = vec![vec![]];
        let mut traces = Vec::new();
        for length in 1..=3 {
            let longer = |word: &Vec<Vec<i64>>| -> Vec<_> {
                self.letters
                    .iter()
                    .map(|letter| [&word[..], std::slice::from_ref(letter)].concat())
                    .collect()
            };
            words = words.iter().flat_map(longer).collect();
            for (word, split) in words.iter().flat_map(|word| (0..length).map(move |s| (word, s))) {
                traces.push(Trace::new(word[..split].to_vec(), word[split..].to_vec()));
            }
        }
        for _ in (0..40).filter(|_| self.automaton.states() > 0) {
            let mut trace = self.walk(rng);
            traces.push(trace.clone());
            let changed = rng.usize(..trace.len());
            let letter = trace.prefix.iter_mut().chain(&mut trace.cycle).nth(changed).unwrap();
            letter.clone_from(&self.letters[rng.usize(..self.letters.len())]);
            traces.push(trace);
        }
        traces
    }

    fn walk(&self, rng: &mut Rng) -> Trace {
        let (mut states, mut word, least) = (vec![0], Vec::new(), rng.usize(1..9));
        loop {
            let state = states[word.len()];
            if let Some(split) =
                states[..word.len()].iter().position(|&s| s == state && word.len() >= least)
            {
                let cycle = word.split_off(split);
                return Trace::new(word, cycle);
            }
            let moves = self.moves(&self.automaton, state);
            let (letter, next) = moves[rng.usize(..moves.len())];
            word.push(letter.to_vec());
            states.push(next);
        }
    }

    fn moves(&self, automaton: &Automaton, state: usize) -> Vec<(&[i64], usize)> {
        self.letters.iter().filter_map(|l| Some((&l[..], automaton.step(state, l)?))).collect()
    }

    /// Whether the automaton accepts `trace`, or else the instant at which it has no edge.
    fn run(&self, trace: &Trace) -> Result<bool, usize> {
        let mut state = (self.automaton.states() > 0).then_some(0).ok_or(0_usize)?;
        let (mut turns, mut visited) = (Vec::new(), Vec::new());
        for instant in 0.. {
            let Some(letter) = trace.at(instant) else { break };
            if instant >= trace.prefix.len()
                && (instant - trace.prefix.len()).is_multiple_of(trace.cycle.len())
            {
                if let Some(&(_, since)) =
                    turns.iter().find(|turn: &&(usize, usize)| turn.0 == state)
                {
                    let recurs =
                        |set: &Vec<usize>| visited[since..].iter().any(|it| set.contains(it));
                    return Ok(self.automaton.acceptance().iter().all(recurs));
                }
                turns.push((state, instant));
            }
            visited.push(state);
            state = self.automaton.step(state, letter).ok_or(instant)?;
        }
        Ok(true)
    }
}
