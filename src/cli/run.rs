//! What every solving command shares: its limits, signals, and the clock that started with it.

use std::fmt::Display;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::progress::ProgressLine;
use super::{Exit, output};
use crate::formats::Kind;
use crate::{Options, Statistics, Status, Stop};

/// How often a watchdog looks at the clock.
const POLL: Duration = Duration::from_millis(10);

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Flags {
    /// Stop with the best answer so far after this many seconds, reading included
    #[arg(short, long, value_name = "SECONDS", value_parser = parse_seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Search on this many threads [default: the cores available]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
    /// With one thread, the same seed gives the same answer
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print the answer as one JSON object
    #[arg(long)]
    json: bool,
    /// Show no progress and no warnings
    #[arg(short, long)]
    quiet: bool,
}

impl Flags {
    /// The flags of a command that spells them its own way.
    pub fn new(time_limit: Option<Duration>, threads: u32, seed: u64) -> Flags {
        Flags { time_limit, threads: Some(threads), seed, json: false, quiet: false }
    }
}

pub(super) fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0);
    let seconds = seconds.ok_or("give a number of seconds, such as 10 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// One run of a solving command.
pub(super) struct Run {
    pub json: bool,
    pub quiet: bool,
    /// The exit status when a limit comes before any answer.
    pub no_answer: Exit,
    started: Instant,
    /// Its time limit counts from `started`.
    options: Options,
}

impl Run {
    /// Starts the clock. From now on a signal asks for the best answer so far.
    pub fn start(flags: &Flags) -> Run {
        let stop = Stop::new();
        let mut options = Options::new().seed(flags.seed).stop(stop.clone());
        options.time_limit = flags.time_limit;
        if let Some(threads) = flags.threads {
            options = options.threads(threads as usize);
        }
        super::signals::watch(stop);
        Run {
            json: flags.json,
            quiet: flags.quiet,
            no_answer: Exit::NoAnswer,
            started: Instant::now(),
            options,
        }
    }

    pub fn within_gap(self, fraction: f64) -> Run {
        Run { options: self.options.gap(fraction), ..self }
    }

    /// The options for a solve that starts now, with what is left of the time limit.
    pub fn options(&self) -> Options {
        let mut options = self.options.clone();
        options.time_limit =
            options.time_limit.map(|all| all.saturating_sub(self.started.elapsed()));
        options
    }

    pub fn progress(&self) -> ProgressLine {
        ProgressLine::start(self.started, self.quiet)
    }

    /// The time so far, to the microsecond.
    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_micros() as f64 / 1e6
    }

    pub fn warn(&self, message: impl Display) {
        if !self.quiet {
            output::warning(message);
        }
    }

    /// Does `work` that cannot watch the clock itself, such as reading. If the time limit or
    /// a signal comes first, the process answers "unknown", as `kind` spells it, and ends.
    pub fn within_limit<T>(&self, kind: Kind, work: impl FnOnce() -> T) -> T {
        let deadline = self.options().deadline();
        let (working, finished) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while finished.recv_timeout(POLL) == Err(mpsc::RecvTimeoutError::Timeout) {
                    if deadline.has_passed() {
                        self.give_up(kind);
                    }
                }
            });
            let _working = working;
            work()
        })
    }

    fn give_up(&self, kind: Kind) -> ! {
        _ = match kind {
            _ if self.json => output::json(&serde_json::json!({
                "status": Status::Unknown,
                "seconds": self.seconds(),
                "statistics": Statistics::default(),
            })),
            Kind::FlatZinc => output::print(|out| writeln!(out, "=====UNKNOWN=====")),
            Kind::SmtLib => output::print(|out| writeln!(out, "unknown")),
            Kind::Network => {
                output::print(|out| writeln!(out, "unknown: stopped before a verdict"))
            }
            _ => output::print(|out| writeln!(out, "unknown: stopped while reading the input")),
        };
        std::process::exit(self.no_answer as i32)
    }
}
