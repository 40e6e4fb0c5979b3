//! Standard output and standard error, written so that a closed pipe is never a crash.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use crate::Error;
use crate::report::printable;

/// Writes results to standard output, and flushes them. A reader that has gone, as `head` does,
/// is not an error: this returns whether anyone is still reading.
pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<bool, Error> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Ok(()) => Ok(true),
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(cause) => Err(Error::io(format!("cannot write to standard output: {cause}"))),
    }
}

/// Prints `value` as one line of JSON.
pub(super) fn json(value: &impl serde::Serialize) -> Result<bool, Error> {
    print(|out| {
        serde_json::to_writer(&mut *out, value)?;
        writeln!(out)
    })
}

pub(super) fn error(error: &Error) {
    labelled("error", "1;31", error);
}

pub(super) fn warning(message: impl Display) {
    labelled("warning", "1;33", message);
}

/// Writes a line to standard error.
pub(super) fn note(message: impl Display) {
    _ = writeln!(io::stderr(), "{message}");
}

fn labelled(label: &str, colour: &str, message: impl Display) {
    let message = message.to_string().lines().map(printable).collect::<Vec<_>>().join("\n");
    let colour_is_welcome = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    if colour_is_welcome && can_redraw() {
        note(format_args!("\x1b[{colour}m{label}\x1b[0m: {message}"));
    } else {
        note(format_args!("{label}: {message}"));
    }
}

/// Whether standard error is a terminal that understands escape codes.
pub(super) fn can_redraw() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_some_and(|name| name != "dumb")
}
