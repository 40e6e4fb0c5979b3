//! The settings of a stream solve, and the budget that enforces its limits.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use crate::kernel::Deadline;
use crate::{Consistency, Error, ErrorKind, Options};

const DEFAULT_MAX_STATES: usize = 50_000_000;
/// States are numbered with 32 bits, and a hash table keeps some slack.
const MOST_STATES: usize = 2_000_000_000;
/// In a trial, a step of search counts as much as this many bytes stored.
const BYTES_PER_STEP: u64 = 12;
const MEBIBYTE: u64 = 1 << 20;
const DEFAULT_MEMORY: u64 = 4096 * MEBIBYTE;

/// Which value of a stream is tried first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// The smallest.
    #[default]
    Ascending,
    /// The largest.
    Descending,
}

/// How the states of a program are held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Listed while they are few, and else as decision diagrams.
    #[default]
    Automatic,
    /// Listed one by one. A game with recurring goals or assumptions cannot be solved so.
    Explicit,
    /// As decision diagrams, however long that takes. It builds no automaton, and finds no mean.
    Symbolic,
}

/// What only stream programs have to set, beside [`Options`]. Lookahead, consistency and order never change the automaton.
///
/// ```
/// # use tidewise::stream::{Program, Settings};
/// let mut program = Program::new();
/// program.configure(Settings::new().lookahead(2).max_states(100_000));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Settings {
    pub(super) lookahead: usize,
    pub(super) consistency: Consistency,
    pub(super) moore: bool,
    pub(super) stream_order: Vec<String>,
    pub(super) value_order: Option<Direction>,
    /// Up to this many combinations of choices, trying them all is quicker than propagating.
    pub(super) few: u64,
    engine: Engine,
    pub(super) prefixes: usize,
    /// Whether to list the states of a large automaton whose figures are known already.
    pub(super) wants_automaton: bool,
    /// Whether a game needs a controller or a losing play, and not just a verdict.
    pub(super) wants_strategy: bool,
    max_states: Option<usize>,
    memory_limit: Option<u64>,
}

impl Settings {
    /// The defaults.
    pub fn new() -> Self {
        Settings {
            lookahead: 1,
            consistency: Consistency::default(),
            moore: false,
            stream_order: Vec::new(),
            value_order: None,
            few: 256,
            engine: Engine::default(),
            prefixes: 0,
            wants_automaton: true,
            wants_strategy: true,
            max_states: None,
            memory_limit: None,
        }
    }

    /// Propagates over this many instants, at least 1, before a new state is kept.
    pub fn lookahead(self, instants: usize) -> Self {
        Settings { lookahead: instants.max(1), ..self }
    }

    /// How strongly the constraints of an instant propagate.
    pub fn consistency(self, level: Consistency) -> Self {
        Settings { consistency: level, ..self }
    }

    /// Picks the engine, instead of leaving that to the solver.
    pub fn engine(self, engine: Engine) -> Self {
        Settings { engine, ..self }
    }

    /// Also counts the sequences of 1 to `longest` letters that begin a solution.
    pub fn prefixes(self, longest: usize) -> Self {
        Settings { prefixes: longest, ..self }
    }

    /// Lists states, and gives up past this many, counted before pruning. Without this, the
    /// solver lists at most 50 million, and may turn to decision diagrams.
    pub fn max_states(self, states: usize) -> Self {
        Settings { max_states: Some(states.min(MOST_STATES)), ..self }
    }

    /// Gives up before states and edges take more than about this many bytes. The default is
    /// 4 GiB, or two thirds of the available memory if that is less.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Settings { memory_limit: Some(bytes), ..self }
    }

    /// In a game, whether the program must commit to each instant before it sees the inputs.
    pub fn moore(self, moore: bool) -> Self {
        Settings { moore, ..self }
    }

    /// Picks the values of these streams first, in this order.
    pub fn stream_order(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Settings { stream_order: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Tries the values of each stream in this order.
    pub fn value_order(self, order: Direction) -> Self {
        Settings { value_order: Some(order), ..self }
    }

    /// Spares the work for a large automaton, or a game's strategy, that nobody will look at.
    pub(crate) fn wanting(self, automaton: bool, strategy: bool) -> Self {
        Settings { wants_automaton: automaton, wants_strategy: strategy, ..self }
    }

    /// Whether the user chose the order of streams or of values.
    pub(super) fn is_ordered(&self) -> bool {
        self.value_order.is_some() || !self.stream_order.is_empty()
    }

    /// A limit on states is a request to list them, if the question `can_be_listed`.
    pub(super) fn chosen_engine(&self, can_be_listed: bool) -> Engine {
        let is_limited = self.engine == Engine::Automatic && self.max_states.is_some();
        if is_limited && can_be_listed { Engine::Explicit } else { self.engine }
    }

    /// The limits of a solve that starts now.
    pub(super) fn budget(&self, options: &Options) -> Budget {
        let share = || available_memory().map_or(u64::MAX, |bytes| bytes / 3 * 2);
        let memory = self.memory_limit.unwrap_or_else(|| share().min(DEFAULT_MEMORY));
        Budget {
            threads: options.threads,
            deadline: options.deadline(),
            max_states: self.max_states.unwrap_or(DEFAULT_MAX_STATES),
            memory: usize::try_from(memory).unwrap_or(usize::MAX),
            used: AtomicUsize::new(0),
            steps_left: AtomicU64::new(u64::MAX),
            most_states: Arc::default(),
            rounds: Arc::default(),
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Settings::new()
    }
}

fn number_after(path: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// The limit that Linux sets on this process's addresses, if any.
pub(super) fn address_space() -> Option<u64> {
    number_after("/proc/self/limits", "Max address space")
}

/// What Linux says that this process may still take: of the machine, and of its container.
fn available_memory() -> Option<u64> {
    let machine = number_after("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes * 1024);
    let container = number_after("/sys/fs/cgroup/memory.max", "");
    [machine, container, address_space().map(|bytes| bytes / 2)].into_iter().flatten().min()
}

pub(super) struct Budget {
    pub threads: usize,
    pub deadline: Deadline,
    pub max_states: usize,
    pub memory: usize,
    used: AtomicUsize,
    steps_left: AtomicU64,
    /// The most states that any attempt has held.
    most_states: Arc<AtomicUsize>,
    /// The steps that all fixpoints on decision diagrams have taken.
    rounds: Arc<AtomicUsize>,
}

impl Budget {
    /// The same limits, with nothing used yet.
    pub fn afresh(&self) -> Budget {
        self.trial(usize::MAX)
    }

    /// A budget for an attempt that is given up past these `bytes`, or after about as long as it
    /// usually takes to fill them.
    pub fn trial(&self, bytes: usize) -> Budget {
        Budget {
            deadline: self.deadline.clone(),
            memory: self.memory.min(bytes),
            used: AtomicUsize::new(0),
            steps_left: AtomicU64::new(bytes as u64 / BYTES_PER_STEP),
            most_states: self.most_states.clone(),
            rounds: self.rounds.clone(),
            ..*self
        }
    }

    pub fn used(&self) -> usize {
        self.used.load(Ordering::Relaxed)
    }

    pub fn count_round(&self) {
        self.rounds.fetch_add(1, Ordering::Relaxed);
    }

    /// How far the run came, as the end of a limit's message.
    pub fn progress(&self) -> String {
        let [states, rounds] =
            [&self.most_states, &self.rounds].map(|it| it.load(Ordering::Relaxed));
        let listed = format!("listed {states} state{}", if states == 1 { "" } else { "s" });
        let stepped = format!("reached step {rounds} on decision diagrams");
        match (states, rounds) {
            (0, 0) => String::new(),
            (_, 0) => format!(": it had {listed}"),
            (0, _) => format!(": it had {stepped}"),
            _ => format!(": it had {listed}, and {stepped}"),
        }
    }

    /// Records steps of the search through an instant's choices, and checks the time.
    pub fn spend(&self, steps: u64) -> Result<(), Error> {
        let less = |left: u64| left.checked_sub(steps);
        match self.steps_left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, less) {
            Ok(_) => self.check_time(),
            Err(_) => Err(Error::limit("listing the states took too much work")),
        }
    }

    pub fn out_of_memory(&self) -> Error {
        let limit = self.memory as u64 / MEBIBYTE;
        Error::limit(format!("the search needs more than {limit} MiB of memory"))
            .with_help("raise `--memory-limit`")
    }

    pub fn check_time(&self) -> Result<(), Error> {
        if self.deadline.has_passed() {
            return Err(stopped());
        }
        Ok(())
    }

    /// `result`, or `None` if it failed because the time ran out.
    pub fn unless_stopped<T>(&self, result: Result<T, Error>) -> Result<Option<T>, Error> {
        match result {
            Err(error) if error.kind() == ErrorKind::Limit && self.deadline.has_passed() => {
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// Checks the time on one in many turns of a quick loop.
    #[inline]
    pub fn tick(&self, turn: usize) -> Result<(), Error> {
        if turn % 1024 == 1023 { self.check_time() } else { Ok(()) }
    }

    /// Records all that is stored now.
    pub fn hold(&self, states: usize, bytes: usize) -> Result<(), Error> {
        self.most_states.fetch_max(states, Ordering::Relaxed);
        if states > self.max_states {
            return Err(Error::limit(format!("the search passed {} states", self.max_states))
                .with_help("raise `--max-states`"));
        }
        self.used.store(0, Ordering::Relaxed);
        self.charge(bytes)
    }

    /// Records more bytes, from any thread.
    pub fn charge(&self, bytes: usize) -> Result<(), Error> {
        if self.used.fetch_add(bytes, Ordering::Relaxed) + bytes > self.memory {
            return Err(self.out_of_memory());
        }
        Ok(())
    }
}

pub(crate) fn stopped() -> Error {
    Error::limit("the run was stopped before it had an answer")
}
