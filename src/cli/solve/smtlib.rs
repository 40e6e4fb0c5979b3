//! `tidewise solve` for SMT-LIB: a whole file, or a dialogue on standard input.

use std::io::{self, BufRead};

use serde_json::json;

use super::Args;
use crate::cli::input::Input;
use crate::cli::run::Run;
use crate::cli::{Exit, output};
use crate::formats::{Format, Kind, Source};
use crate::report::printable;
use crate::smtlib::{Refusal, Session, Value, pieces};
use crate::{Error, ErrorKind, Status};

/// Runs a script that has been read whole. It ends at the first error that is not a query's.
pub(super) fn solve(args: &Args, source: &Source, run: &Run) -> Result<Exit, Error> {
    let mut driver = Driver::new(args, run, &source.name, false)?;
    let (mut pieces, deadline) = (pieces(&source.text).peekable(), run.options().deadline());
    while let Some(piece) = pieces.next() {
        let is_last = pieces.peek().is_none();
        if !driver.take(piece, is_last)?
            || !is_last && deadline.has_passed() && !driver.give_up()?
        {
            break;
        }
    }
    driver.finish()
}

/// Answers each command on standard input as it arrives, starting with those in `opening`.
pub(super) fn converse(args: &Args, opening: Vec<u8>, run: &Run) -> Result<Exit, Error> {
    let mut driver = Driver::new(args, run, "<stdin>", true)?;
    let (mut decoder, mut bytes) = (encoding_rs::UTF_8.new_decoder(), opening);
    loop {
        // A malformed byte becomes a replacement character, which takes three.
        let mut text = String::with_capacity(3 * bytes.len() + 16);
        _ = decoder.decode_to_string(&bytes, &mut text, bytes.is_empty());
        if !driver.take(&text, bytes.is_empty())? || bytes.is_empty() {
            return driver.finish();
        }
        bytes = run.within_limit(Kind::SmtLib, read_available)?;
    }
}

/// Reads standard input just far enough to tell whether it starts with an SMT-LIB command.
/// Returns what was read, and the verdict.
pub(super) fn sniff(input: &Input) -> Result<(Vec<u8>, bool), Error> {
    let (mut opening, mut searched) = (Vec::new(), 0);
    while input.may_be_dialogue() {
        let more = read_available()?;
        opening.extend_from_slice(&more);
        if let Some(is_script) = starts_with_command(&opening, &mut searched) {
            // Zero bytes are UTF-16 or UTF-32, which only the reader of whole files knows.
            let is_stated = input.format == Some(Format::SmtLib) && !opening.contains(&0);
            return Ok((opening, is_script || is_stated));
        } else if more.is_empty() {
            break;
        }
    }
    Ok((opening, false))
}

/// `None` if it is too early to say. `searched` is how much is known to be blank or comment.
fn starts_with_command(opening: &[u8], searched: &mut usize) -> Option<bool> {
    let rest = loop {
        let rest = &opening[*searched..];
        *searched += match rest {
            [b';', ..] => rest.iter().position(|byte| b"\r\n".contains(byte))?,
            [0xEF, 0xBB, 0xBF, ..] => 3,
            [first, ..] if first.is_ascii_whitespace() => 1,
            [b'(', rest @ ..] => break rest.trim_ascii_start(),
            _ => return rest.first().map(|_| false),
        };
    };
    let length = rest.iter().position(|&byte| !byte.is_ascii_lowercase() && byte != b'-')?;
    Some(str::from_utf8(&rest[..length]).is_ok_and(Session::is_command))
}

/// Waits for some bytes. None at all is the end of the input.
fn read_available() -> Result<Vec<u8>, Error> {
    let mut input = io::stdin().lock();
    loop {
        match input.fill_buf().map(<[u8]>::to_vec) {
            Ok(bytes) => {
                input.consume(bytes.len());
                return Ok(bytes);
            }
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(Error::io(format!("cannot read standard input: {cause}"))),
        }
    }
}

/// Feeds a session and prints what it says.
struct Driver<'a> {
    session: Session,
    run: &'a Run,
    name: &'a str,
    goes_on_after_errors: bool,
    /// With `--json`, the responses wait here for the end.
    responses: Vec<String>,
    /// How the run went wrong, if it did.
    failure: Option<Exit>,
}

impl<'a> Driver<'a> {
    fn new(args: &Args, run: &'a Run, name: &'a str, is_dialogue: bool) -> Result<Self, Error> {
        if !args.export.is_empty() {
            return Err(Error::input("`--export` does not apply to SMT-LIB")
                .with_help("end the script with `(get-model)`, or use `--json`"));
        }
        let (mut session, goes_on_after_errors) = (Session::new(), is_dialogue && !run.json);
        session.follow(&run.options());
        session.set_interactive(goes_on_after_errors);
        Ok(Driver {
            session,
            run,
            name,
            goes_on_after_errors,
            responses: Vec::new(),
            failure: None,
        })
    }

    /// Executes the commands that `text` completes, and returns whether to go on.
    fn take(&mut self, text: &str, is_last: bool) -> Result<bool, Error> {
        self.session.feed(text)?;
        while let Some(reply) = self.session.step(is_last) {
            let goes_on = match reply {
                Ok(None) => true,
                Ok(Some(response)) => self.respond(response)?,
                Err(refusal) => self.refuse(refusal)?,
            };
            if !goes_on {
                return Ok(false);
            }
        }
        Ok(!self.session.has_exited())
    }

    fn respond(&mut self, response: String) -> Result<bool, Error> {
        if self.run.json {
            self.responses.push(response);
            return Ok(true);
        }
        output::print(|out| writeln!(out, "{response}"))
    }

    fn give_up(&mut self) -> Result<bool, Error> {
        self.failure = Some(Exit::NoAnswer);
        self.respond("unknown".to_owned()).map(|_| false)
    }

    fn refuse(&mut self, Refusal { error, was_query }: Refusal) -> Result<bool, Error> {
        if error.kind() == ErrorKind::Limit {
            return self.give_up();
        }
        let is_read = self.respond(printable(&Session::spell_error(&error)).to_string())?;
        if error.kind() == ErrorKind::Internal || !was_query && !self.goes_on_after_errors {
            return Err(error.in_file(self.name));
        }
        if !was_query {
            self.failure = Some(Exit::BadInput);
        }
        Ok(is_read)
    }

    fn finish(mut self) -> Result<Exit, Error> {
        let status = self.session.status();
        if status.is_none() && self.failure.is_none() && !self.goes_on_after_errors {
            self.run.warn("the script has no `(check-sat)`, so nothing was solved");
        }
        if self.run.json {
            let status = status.filter(|_| self.failure.is_none()).unwrap_or(Status::Unknown);
            let model = self.session.solution().filter(|_| status != Status::Unknown);
            let objectives = self.session.objectives().into_iter().filter(|_| model.is_some());
            let objectives = objectives.map(|it| {
                json!({"name": it.name, "value": it.value.map(json_value), "proved": it.is_proved})
            });
            let objectives: Vec<_> = objectives.collect();
            let entry = |(name, value)| (name, json_value(value));
            output::json(&json!({
                "status": status,
                "model": model.map(|values| values.into_iter().map(entry).collect::<serde_json::Map<_, _>>()),
                "objective": objectives.first().map(|first| &first["value"]),
                "objectives": objectives,
                "responses": self.responses,
                "seconds": self.run.seconds(),
                "statistics": self.session.statistics(),
            }))?;
        }
        // The process is about to end, and freeing a large script piece by piece takes a while.
        std::mem::forget(self.session);
        Ok(self.failure.or(status.map(Exit::from)).unwrap_or(Exit::Answer))
    }
}

/// An integer that a double cannot hold exactly becomes a decimal string.
fn json_value(value: Value) -> serde_json::Value {
    match value {
        Value::Bool(truth) => json!(truth),
        Value::Int(number) if number.unsigned_abs() < 1 << 53 => json!(number),
        Value::Int(number) => json!(number.to_string()),
        Value::Large(digits) | Value::Fraction(digits) => json!(digits),
    }
}
