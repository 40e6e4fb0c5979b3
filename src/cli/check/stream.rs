//! `tidewise check` for traces of stream programs.

use serde_json::json;

use super::Args;
use crate::cli::{Exit, output, stream};
use crate::formats::Source;
use crate::formats::stream::trace;
use crate::report::printable;
use crate::stream::{Statement, Stream, Trace, Verdict};
use crate::{Error, Options};

pub(super) fn check(args: &Args, source: &Source, log: &Source) -> Result<Exit, Error> {
    let program = args.stream.read(source, args.quiet)?;
    let streams: Vec<Stream> = program.streams().cloned().collect();
    let (trace, unused) = trace::read(log, &streams)?;
    for name in unused.iter().filter(|_| !args.quiet) {
        output::warning(format_args!("the column `{name}` is not a stream, and is ignored"));
    }
    let verdict = program.check(&trace, &args.stream.settings(Options::new()));
    let verdict = verdict.map_err(|error| error.in_file(&source.name))?;
    let (instant, statement) = match &verdict {
        Verdict::Valid => (None, None),
        Verdict::Fails { instant, broken } => (Some(*instant), broken.as_ref()),
        Verdict::NeverFulfils(statement) => (None, Some(statement)),
    };
    let (valid, message) =
        (matches!(verdict, Verdict::Valid), describe(&verdict, &streams, &trace));
    if args.json {
        let statement = statement.map(stream::json_statement);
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

fn describe(verdict: &Verdict, streams: &[Stream], trace: &Trace) -> String {
    let cite = |statement: &Statement| {
        let words: Vec<_> = statement.text().split_whitespace().map(printable).collect();
        format!("line {}: {}", statement.line().unwrap_or(0), words.join(" "))
    };
    match verdict {
        Verdict::Valid if trace.cycle.is_empty() => "the trace is the start of a solution".into(),
        Verdict::Valid => "the trace is a solution".into(),
        Verdict::NeverFulfils(statement) => format!("the cycle never fulfils {}", cite(statement)),
        Verdict::Fails { instant, broken } => {
            let mut values = streams.iter().zip(trace.at(*instant).unwrap_or_default());
            let stray = values.find(|&(stream, &value)| !stream.range().contains(value));
            let cause = match (broken, stray) {
                (Some(statement), _) => format!("it breaks {}", cite(statement)),
                (_, Some((stream, _))) => format!("`{}` is out of its range", stream.name()),
                _ => "no way to go on from there meets every statement".into(),
            };
            format!("at instant {instant} the trace can no longer be a solution, as {cause}")
        }
    }
}
