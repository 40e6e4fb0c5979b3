//! A run of a controller that shows what it does: under inputs that vary, and then repeat.

use std::hash::Hash;

use fastrand::Rng;

use super::trace::Lasso;
use super::{Controller, Trace};
use crate::Error;

/// The inputs vary freely for this many instants.
const OPENING: usize = 12;
/// The lengths of the patterns of inputs that are then repeated, one after another, until a run
/// closes soon enough and is fair.
const PERIODS: [usize; 10] = [2, 1, 3, 1, 4, 6, 8, 12, 16, 32];
const LONGEST: usize = 400;

/// One instant of a run.
pub(super) struct Instant {
    pub letter: Vec<i64>,
    /// For each goal, whether this instant meets it.
    pub met: Vec<bool>,
}

/// The controller's whole letter for the inputs of a letter.
pub(super) type Answer<'a> = &'a dyn Fn(&[i64]) -> Result<Vec<i64>, Error>;

/// `referee` follows the run in a state of its own. It gets a letter with the inputs wished for,
/// may change them to keep an assumption, and says `None` if the run is no solution.
pub(super) fn lively_run<S: Clone + Eq + Hash>(
    controller: &Controller,
    start: S,
    mut referee: impl FnMut(&[i64], &mut S, Answer) -> Result<Option<Instant>, Error>,
) -> Result<Option<Trace>, Error> {
    let inputs_of = |letter: &[i64]| -> Vec<i64> {
        let values = controller.streams().iter().zip(letter);
        values.filter(|(stream, _)| stream.is_input()).map(|(_, &value)| value).collect()
    };
    for (seed, period) in (0..).zip(PERIODS) {
        let mut rng = Rng::with_seed(seed);
        let ranges = || controller.streams().iter().map(|stream| stream.range());
        let random = |_| ranges().map(|range| rng.i64(range.lo..=range.hi)).collect();
        let wishes: Vec<Vec<i64>> = (0..OPENING + period).map(random).collect();
        let (mut player, mut state) = (controller.start(), start.clone());
        let (mut lasso, mut met) = (Lasso::new(), Vec::<Vec<bool>>::new());
        for instant in 0..LONGEST {
            let phase = instant.checked_sub(OPENING).map_or(instant, |it| OPENING + it % period);
            if let Some(trace) = lasso.visit((player.memory.clone(), state.clone(), phase)) {
                let cycle = &met[lasso.start_of_cycle..];
                if (0..cycle[0].len()).all(|goal| cycle.iter().any(|met| met[goal])) {
                    return Ok(Some(trace));
                }
                break;
            }
            let answer = |letter: &[i64]| player.clone().step(&inputs_of(letter));
            let Some(played) = referee(&wishes[phase], &mut state, &answer)? else { break };
            lasso.push(player.step(&inputs_of(&played.letter))?);
            met.push(played.met);
        }
    }
    Ok(None)
}
