//! Ctrl-C, SIGTERM and SIGHUP, each of which asks for the best answer so far.

use std::time::{Duration, Instant};

use crate::Stop;

/// The shell's status for a process that a signal ended is this plus the signal's number.
const SIGNALLED: i32 = 128;
const SIGINT: i32 = 2;

/// Makes the signals raise `stop`. If a handler cannot be set, its signal still ends the run, so
/// that is no reason to refuse.
pub(super) fn watch(stop: Stop) {
    #[cfg(unix)]
    termination::watch(stop.clone());
    let mut first_press = None;
    _ = ctrlc::set_handler(move || {
        stop.request();
        // Tools such as `timeout` deliver one interrupt twice in quick succession.
        if first_press.get_or_insert_with(Instant::now).elapsed() >= Duration::from_secs(1) {
            std::process::exit(SIGNALLED + SIGINT);
        }
    });
}

#[cfg(unix)]
mod termination {
    use std::io::IsTerminal;

    use signal_hook::consts::{SIGHUP, SIGTERM};
    use signal_hook::iterator::Signals;

    use super::{Duration, SIGNALLED, Stop};

    /// Nobody repeats these signals, so a process that is waiting on a pipe must end by itself.
    const GRACE: Duration = Duration::from_secs(3);

    pub fn watch(stop: Stop) {
        let wanted = [Some(SIGTERM), (!ignores_hangup()).then_some(SIGHUP)];
        let Ok(mut signals) = Signals::new(wanted.into_iter().flatten()) else { return };
        std::thread::spawn(move || {
            if let Some(signal) = signals.forever().next() {
                stop.request();
                std::thread::sleep(GRACE);
                std::process::exit(SIGNALLED + signal);
            }
        });
    }

    /// Whether the run is meant to outlive its terminal, as under `nohup`. Only Linux says so
    /// without unsafe code. Elsewhere the sign is that `nohup` has redirected standard error.
    fn ignores_hangup() -> bool {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
            Some(mask) => mask >> (SIGHUP - 1) & 1 == 1,
            None => !std::io::stderr().is_terminal(),
        }
    }
}
