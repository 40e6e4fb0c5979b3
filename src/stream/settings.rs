//! The settings of a stream solve, and the budget that enforces its limits.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::kernel::Deadline;
use crate::{Consistency, Error, ErrorKind, Options};

const DEFAULT_MAX_STATES: usize = 50_000_000;
/// States are numbered with 32 bits, and a hash table keeps some slack.
const MOST_STATES: usize = 2_000_000_000;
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
    max_states: usize,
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
            max_states: DEFAULT_MAX_STATES,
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

    /// Gives up past this many states, counted before pruning. The default is 50 million.
    pub fn max_states(self, states: usize) -> Self {
        Settings { max_states: states.min(MOST_STATES), ..self }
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

    /// The limits of a solve that starts now.
    pub(super) fn budget(&self, options: &Options) -> Budget {
        let share = || available_memory().map_or(u64::MAX, |bytes| bytes / 3 * 2);
        let memory = self.memory_limit.unwrap_or_else(|| share().min(DEFAULT_MEMORY));
        Budget {
            threads: options.threads,
            deadline: options.deadline(),
            max_states: self.max_states,
            memory: usize::try_from(memory).unwrap_or(usize::MAX),
            used: AtomicUsize::new(0),
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Settings::new()
    }
}

/// What Linux says that this process may still take: of the machine, and of its container.
fn available_memory() -> Option<u64> {
    let number_after = |path: &str, label: &str| -> Option<u64> {
        let text = std::fs::read_to_string(path).ok()?;
        text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let machine = number_after("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes * 1024);
    let container = number_after("/sys/fs/cgroup/memory.max", "");
    let address_space = number_after("/proc/self/limits", "Max address space").map(|b| b / 2);
    [machine, container, address_space].into_iter().flatten().min()
}

pub(super) struct Budget {
    pub threads: usize,
    pub deadline: Deadline,
    max_states: usize,
    memory: usize,
    used: AtomicUsize,
}

impl Budget {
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
        if states > self.max_states {
            return Err(Error::limit(format!("the search passed {} states", self.max_states))
                .with_help(advice("--max-states")));
        }
        self.used.store(0, Ordering::Relaxed);
        self.charge(bytes)
    }

    /// Records more bytes, from any thread.
    pub fn charge(&self, bytes: usize) -> Result<(), Error> {
        if self.used.fetch_add(bytes, Ordering::Relaxed) + bytes > self.memory {
            let limit = self.memory as u64 / MEBIBYTE;
            return Err(Error::limit(format!("the search needs more than {limit} MiB of memory"))
                .with_help(advice("--memory-limit")));
        }
        Ok(())
    }
}

pub(crate) fn stopped() -> Error {
    Error::limit("the run was stopped before it had an answer")
}

fn advice(limit: &str) -> String {
    format!("raise `{limit}`, cut dead ends with `--lookahead`, or ask for just `--one` solution")
}
