//! `tidewise check` for traces of stream programs.

use serde_json::json;

use super::Args;
use crate::cli::{Exit, output, stream};
use crate::formats::Source;
use crate::formats::stream::trace;
use crate::report::printable;
use crate::stream::Stream;
use crate::{Error, Options};

pub(super) fn check(args: &Args, source: &Source, log: &Source) -> Result<Exit, Error> {
    let program = args.stream.read(source, args.quiet)?;
    let streams: Vec<Stream> = program.streams().cloned().collect();
    let (trace, unused) = trace::read(log, &streams)?;
    for name in unused.iter().filter(|_| !args.quiet) {
        output::warning(format_args!("the column `{name}` is not a stream, and is ignored"));
    }
    let violations = program.check(&trace, &Options::new());
    let violation = violations.map_err(|error| error.in_file(&source.name))?.pop();
    let message = match &violation {
        Some(violation) => printable(&violation.message).to_string(),
        None if trace.cycle.is_empty() => "the trace is the start of a solution".into(),
        None => "the trace is a solution".into(),
    };
    let valid = violation.is_none();
    if args.json {
        let (instant, cause) = violation.map_or((None, None), |it| (it.instant, it.cause));
        let statement = cause.as_ref().map(stream::json_statement);
        output::json(
            &json!({"valid": valid, "instant": instant, "statement": statement, "message": message}),
        )?;
    } else {
        output::print(|out| {
            writeln!(out, "{}: {message}", if valid { "valid" } else { "invalid" })
        })?;
    }
    Ok(if valid { Exit::Answer } else { Exit::Rejected })
}
