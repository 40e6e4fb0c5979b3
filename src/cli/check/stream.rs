//! `tidewise check` for traces of stream programs.

use serde_json::json;

use super::Args;
use crate::cli::{Exit, output, stream};
use crate::formats::Source;
use crate::formats::stream::trace;
use crate::report::printable;
use crate::stream::{Finding, Stream};
use crate::{Error, Options};

pub(super) fn check(args: &Args, source: &Source, log: &Source) -> Result<Exit, Error> {
    let program = args.stream.read(source, args.quiet)?;
    let streams: Vec<Stream> = program.streams().cloned().collect();
    let (trace, unused) = trace::read(log, &streams)?;
    for name in unused.iter().filter(|_| !args.quiet) {
        output::warning(format_args!("the column `{name}` is not a stream, and is ignored"));
    }
    let finding = program.judge(&trace, &Options::new());
    let (violation, excuse) = match finding.map_err(|error| error.in_file(&source.name))? {
        Finding::Nobody => (None, None),
        Finding::Program(violation) => (Some(violation), None),
        Finding::Environment(violation) => (None, Some(violation)),
    };
    let message = match (&violation, &excuse) {
        (Some(violation), _) => printable(&violation.message).to_string(),
        (_, Some(excuse)) => format!("the program is excused, as {}", printable(&excuse.message)),
        _ if trace.cycle.is_empty() => "the trace is the start of a solution".into(),
        _ => "the trace is a solution".into(),
    };
    let valid = violation.is_none();
    if args.json {
        let (instant, cause) = violation.map_or((None, None), |it| (it.instant, it.cause));
        let statement = cause.as_ref().map(stream::json_statement);
        let mut report =
            json!({"valid": valid, "instant": instant, "statement": statement, "message": message});
        if let Some(excuse) = excuse {
            let statement = excuse.cause.as_ref().map(stream::json_statement);
            report["assumption"] = json!({"instant": excuse.instant, "statement": statement});
        }
        output::json(&report)?;
    } else {
        output::print(|out| {
            writeln!(out, "{}: {message}", if valid { "valid" } else { "invalid" })
        })?;
    }
    Ok(if valid { Exit::Answer } else { Exit::Rejected })
}
