//! Progress on standard error: one live line on a terminal, and a line now and then in a log.

use std::sync::{Arc, Mutex, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::output;
use crate::{Options, Progress, lock};

const REDRAW_EVERY: Duration = Duration::from_millis(100);
const LOG_EVERY: Duration = Duration::from_secs(1);

/// Shows the latest message until it is dropped. Drop it before printing the answer.
pub(super) struct ProgressLine {
    latest: Message,
    painter: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

/// A handle by which any thread can change what a [`ProgressLine`] says.
#[derive(Clone, Default)]
pub(super) struct Message(Arc<Mutex<Option<String>>>);

impl Message {
    pub fn set(&self, text: String) {
        self.replace(Some(text));
    }

    fn replace(&self, text: Option<String>) -> Option<String> {
        std::mem::replace(&mut lock(&self.0), text)
    }
}

impl ProgressLine {
    pub fn start(started: Instant, quiet: bool) -> Self {
        let latest = Message::default();
        let painter = (!quiet).then(|| {
            let ((sender, dropped), latest) = (mpsc::channel(), latest.clone());
            let wait =
                move |time| dropped.recv_timeout(time) == Err(mpsc::RecvTimeoutError::Timeout);
            let paint = if output::can_redraw() { redraw } else { log };
            (sender, std::thread::spawn(move || paint(started, &latest, &wait)))
        });
        ProgressLine { latest, painter }
    }

    pub fn message(&self) -> Message {
        self.latest.clone()
    }

    /// `options`, made to report objective, bound and gap here. `show` writes a value.
    pub fn follow(
        &self,
        options: Options,
        show: impl Fn(i64) -> String + Send + Sync + 'static,
    ) -> Options {
        let message = self.message();
        options.on_progress(move |progress: &Progress| {
            let parts = [
                Some(progress.objective.map_or("no solution yet".into(), |value| {
                    format!("objective {}", show(value))
                })),
                progress.bound.map(|bound| format!("bound {}", show(bound))),
                progress.gap().map(|gap| format!("gap {:.1}%", gap * 100.0)),
            ];
            message.set(parts.into_iter().flatten().collect::<Vec<_>>().join(", "));
        })
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if let Some((sender, painter)) = self.painter.take() {
            drop(sender);
            _ = painter.join();
        }
    }
}

fn redraw(started: Instant, latest: &Message, wait: &dyn Fn(Duration) -> bool) {
    let style = ProgressStyle::with_template("{spinner} {prefix}  {wide_msg}");
    let line = ProgressBar::new_spinner()
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
        .with_message("searching");
    while wait(REDRAW_EVERY) {
        if let Some(text) = latest.replace(None) {
            line.set_message(text);
        }
        line.set_prefix(format!("{:.1} s", started.elapsed().as_secs_f64()));
        line.tick();
    }
    line.finish_and_clear();
}

fn log(started: Instant, latest: &Message, wait: &dyn Fn(Duration) -> bool) {
    while wait(LOG_EVERY) {
        if let Some(text) = latest.replace(None) {
            output::note(format_args!("{:.1} s  {text}", started.elapsed().as_secs_f64()));
        }
    }
}
