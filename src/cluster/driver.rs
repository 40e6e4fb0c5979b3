//! The side of a cluster that knows the whole truth.

use std::fmt;
use std::path::Path;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::checkpoint::{Checkpoint, Round};
use super::messages::{self, Report, Standing};
use super::proof::Proof;
use crate::search::link::{Desk, Link, Side};
use crate::{Error, Statistics, lock};

/// The driver's solve has a round to itself for this long. That settles an easy one, and finds the
/// answer that the workers size their engines by.
const OPENING: Duration = Duration::from_millis(if cfg!(test) { 0 } else { 200 });

/// Hands out the work of one solve, and checks every answer that comes back.
///
/// Give its [`link`](Self::link) to that solve, which then ends as any other does. It searches
/// only while there are no workers. It calls an answer optimal once every cube is closed, or a
/// bound meets it.
pub struct Driver {
    state: Arc<Mutex<State>>,
    link: Link,
}

struct State {
    checkpoint: Checkpoint,
    /// How many rounds have begun, and when the last did if it is still open.
    begun: usize,
    open_since: Option<Instant>,
    inbox: Vec<Letter>,
    /// The workers' work in this round.
    statistics: Statistics,
}

struct Letter {
    worker: String,
    report: Report,
    verdict: Sender<Result<(), Error>>,
}

impl Driver {
    /// `problem` is any text that tells this problem from all others, such as a digest of its
    /// file. A checkpoint holds it.
    pub fn new(problem: &str) -> Self {
        Driver::from(Checkpoint::new(problem))
    }

    /// Goes on from a checkpoint. It is an error if that is for another `problem`.
    pub fn resume(problem: &str, checkpoint: impl AsRef<Path>) -> Result<Self, Error> {
        Checkpoint::read(checkpoint.as_ref(), problem).map(Driver::from)
    }

    fn from(checkpoint: Checkpoint) -> Self {
        let (begun, open_since, inbox, statistics) = Default::default();
        let state =
            Arc::new(Mutex::new(State { checkpoint, begun, open_since, inbox, statistics }));
        Driver { link: Link::to(DriverSide(state.clone())), state }
    }

    /// For [`Options::link`](crate::Options::link), in one solve.
    pub fn link(&self) -> Link {
        self.link.clone()
    }

    /// What the worker of this name should do next. There is nothing in the first 0.2 s of each
    /// objective, or when the solve is not running.
    pub fn order(&self, worker: &str) -> Option<String> {
        let mut state = lock(&self.state);
        let number = state.open_round()?;
        let (past, rest) = state.checkpoint.rounds.split_at_mut(number);
        let Round { standing, proof } = rest.first_mut()?;
        let past = past.iter().map(|round| round.standing.clone()).collect();
        let order = proof.as_mut()?.order(worker, past, standing)?;
        drop(state);
        Some(messages::write(&order))
    }

    /// Takes in what [`Worker::work`](super::Worker::work) returned. After an error, which names
    /// the worker, nothing more of that worker's should be trusted.
    pub fn report(&self, worker: &str, report: &str) -> Result<(), Error> {
        let report: Report = messages::read(report, &format!("worker {worker}"))?;
        let (verdict, heard) = mpsc::channel();
        let mut state = lock(&self.state);
        if state.open_round() != Some(report.round) {
            return Ok(());
        }
        state.inbox.push(Letter { worker: worker.to_owned(), report, verdict });
        drop(state);
        self.link.ring();
        // A round that ends first has no more use for it.
        heard.recv().unwrap_or(Ok(()))
    }

    /// Lets others have the cube of a worker that has died or hangs. It may still report, and ask
    /// for orders again.
    pub fn forget(&self, worker: &str) {
        lock(&self.state).proof().into_iter().for_each(|proof| proof.forget(worker));
    }

    /// Writes the best answer, the bound and the cubes. An existing file is replaced only once the
    /// new one is whole.
    pub fn save(&self, checkpoint: impl AsRef<Path>) -> Result<(), Error> {
        let bytes = lock(&self.state).checkpoint.to_bytes();
        Checkpoint::write(&bytes, checkpoint.as_ref())
    }
}

impl fmt::Debug for Driver {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Driver").finish_non_exhaustive()
    }
}

impl State {
    fn open_round(&self) -> Option<usize> {
        self.open_since.map(|_| self.begun - 1)
    }

    fn round(&mut self) -> Option<&mut Round> {
        let number = self.open_round()?;
        self.checkpoint.rounds.get_mut(number)
    }

    fn proof(&mut self) -> Option<&mut Proof> {
        self.round()?.proof.as_mut()
    }

    /// Brings the open round up to date with its board.
    fn follow(&mut self, desk: &dyn Desk, has_news: bool) {
        let is_opened = self.open_since.is_some_and(|since| since.elapsed() >= OPENING);
        let Some(Round { standing, proof }) = self.round() else { return };
        if has_news || (standing.objective, standing.bound) != (desk.objective(), desk.bound()) {
            *standing = Standing::at(desk);
        }
        if proof.is_none() && is_opened {
            *proof = Some(Proof::new(standing.objective));
        }
        desk.outpost().rest(proof.as_ref().is_some_and(Proof::has_workers));
    }
}

struct DriverSide(Arc<Mutex<State>>);

/// The desk calls the user's callbacks, so nothing is posted on it while the state is locked.
impl Side for DriverSide {
    fn open(&self, desk: &dyn Desk) -> Result<(), Error> {
        let mut state = lock(&self.0);
        let number = state.begun;
        let rounds = &mut state.checkpoint.rounds;
        let stored: Vec<_> = rounds.iter().skip(number).map(|it| it.standing.clone()).collect();
        let is_resumed = stored.first().is_some_and(|it| it.reached == desk.reached());
        if !is_resumed {
            rounds.truncate(number);
            rounds.push(Round { standing: Standing::at(desk), proof: None });
        }
        drop(state);
        // The answers of later rounds are as good on this objective, and better on the next.
        stored.iter().rev().flat_map(|it| &it.answer).for_each(|answer| _ = desk.offer(answer));
        if is_resumed && !stored[0].post(desk) {
            return Err(Error::input("the checkpoint's answer is not valid for this problem")
                .with_help("delete the checkpoint to start afresh"));
        }
        let mut state = lock(&self.0);
        (state.begun, state.open_since) = (number + 1, Some(Instant::now()));
        Ok(())
    }

    fn exchange(&self, desk: &dyn Desk) {
        let letters = std::mem::take(&mut lock(&self.0).inbox);
        for Letter { worker, report, verdict } in letters {
            _ = verdict.send(read_report(&self.0, desk, &worker, report));
        }
        let mut state = lock(&self.0);
        state.follow(desk, false);
        if state.proof().is_some_and(|proof| proof.is_complete()) {
            drop(state);
            desk.prove(i64::MAX);
        }
    }

    fn close(&self, desk: &dyn Desk) -> Statistics {
        let mut state = lock(&self.0);
        state.follow(desk, true);
        state.open_since = None;
        state.inbox.clear();
        std::mem::take(&mut state.statistics)
    }
}

fn read_report(
    state: &Mutex<State>,
    desk: &dyn Desk,
    worker: &str,
    report: Report,
) -> Result<(), Error> {
    let refuse = |why| Error::input(format!("worker {worker} {why}"));
    let is_alike = lock(state).proof().is_some_and(|proof| proof.admits(report.fingerprint));
    if report.standing.reached != desk.reached() || !is_alike {
        return Err(refuse("has another problem, or another build of Tidewise"));
    }
    if !report.standing.post(desk) {
        return Err(refuse("sent an answer that is not valid"));
    }
    // A checkpoint must never hold a closed cube without the answer that it rests on.
    let mut state = lock(state);
    state.follow(desk, report.standing.answer.is_some());
    state.statistics += report.statistics;
    if let Some(proof) = state.proof() {
        proof.accept(worker, report);
    }
    Ok(())
}
