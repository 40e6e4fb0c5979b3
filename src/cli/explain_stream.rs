//! `tidewise explain` for stream programs.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::run::Run;
use super::{Exit, output, stream};
use crate::formats::{Kind, Source};
use crate::report::printable;
use crate::{Error, Explanation, Status};

pub(super) fn explain(flags: &stream::Flags, source: &Source, run: &Run) -> Result<Exit, Error> {
    let program = run.within_limit(Kind::Stream, || flags.read(source, run.quiet))?;
    let progress = run.progress();
    let explanation = program.explain(&run.options());
    drop(progress);
    let explanation = stream::answered(explanation, |it| it.status, source, run)?;
    if run.json {
        output::json(&report(&explanation, run))?;
    } else {
        output::print(|out| write_text(out, &explanation))?;
    }
    Ok(Exit::Answer)
}

fn report(explanation: &Explanation, run: &Run) -> Value {
    let Explanation { status, realizable, conflict, minimal, statistics } = explanation;
    let mut report = json!({
        "status": status,
        "minimal": minimal,
        "conflict": conflict.iter().map(stream::json_statement).collect::<Vec<_>>(),
        "seconds": run.seconds(),
        "statistics": statistics,
    });
    if let Some(realizable) = *realizable {
        report["realizable"] = realizable.into();
    }
    report
}

fn write_text(out: &mut dyn Write, explanation: &Explanation) -> io::Result<()> {
    let Explanation { status, realizable, conflict, minimal, .. } = explanation;
    let verdict = match (status, realizable, conflict.len()) {
        (Status::Infeasible, _, 0) => "infeasible: the objective is undefined on every sequence",
        (Status::Infeasible, _, 1) => "infeasible: this statement cannot hold",
        (Status::Infeasible, ..) => "infeasible: these statements cannot all hold",
        (_, Some(false), _) => "unrealizable: the environment can break one of these statements",
        (_, Some(true), _) => "realizable: nothing conflicts",
        (_, None, _) => "satisfiable: nothing conflicts",
    };
    writeln!(out, "{verdict}")?;
    for statement in conflict {
        for (number, line) in (statement.line.unwrap_or(1)..).zip(statement.text.lines()) {
            writeln!(out, "{number:>5} | {}", printable(line))?;
        }
    }
    if !minimal {
        writeln!(out, "A limit ended the search, so some of them may not be needed.")?;
    }
    Ok(())
}
