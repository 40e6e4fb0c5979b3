//! `tidewise solve` and `tidewise explain` for temporal networks.

use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;

use super::run::Run;
use super::{Exit, output};
use crate::formats::network::{self as format, Exact};
use crate::formats::{Kind, Source, save};
use crate::network::statement::{Statement, Verdict};
use crate::network::{Cycle, Rational};
use crate::report::network::{self as report, Row};
use crate::report::printable;
use crate::{Error, Statistics, Status};

pub(super) const EXPORTS: &[&str] = &["svg", "json"];

#[derive(Serialize)]
struct Answer<'a> {
    status: Status,
    consistent: bool,
    strongly_controllable: bool,
    dynamically_controllable: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    resolution: Option<Exact>,
    #[serde(skip_serializing_if = "Option::is_none")]
    points: Option<Vec<Point<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    minimal: Option<bool>,
    conflict: Vec<Step<'a>>,
    excess: Option<Exact>,
    #[serde(skip_serializing_if = "Option::is_none")]
    strong_conflict: Option<Vec<Step<'a>>>,
    seconds: f64,
    statistics: Statistics,
}

#[derive(Serialize)]
struct Point<'a> {
    name: &'a str,
    earliest: Option<Exact>,
    latest: Option<Exact>,
    contingent: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    fixed: Option<Exact>,
}

#[derive(Serialize)]
struct Step<'a> {
    line: Option<usize>,
    text: String,
    constraint: Option<usize>,
    name: Option<&'a str>,
}

/// A file, and what it comes to.
struct Solved<'a> {
    source: &'a Source,
    statement: Statement,
    verdict: Verdict,
}

pub(super) fn solve(source: &Source, exports: &[PathBuf], run: &Run) -> Result<Exit, Error> {
    let solved = Solved::new(source, run)?;
    let rows = match &solved.verdict {
        Verdict::Consistent { network, .. } => {
            Some(run.within_limit(Kind::Network, || report::rows(network)))
        }
        Verdict::Inconsistent(_) => None,
    };
    solved.print(rows.as_deref(), solved.verdict.conflict(), None, run)?;
    for path in exports {
        let text = match &solved.verdict {
            _ if save::export_extension(path, EXPORTS)? == "json" => {
                format::write(&solved.statement)
            }
            Verdict::Consistent { network, .. } => {
                report::timeline(report::rows(network), solved.summary())
            }
            Verdict::Inconsistent(_) => {
                run.warn(format!("there are no windows, so `{}` was not written", path.display()));
                continue;
            }
        };
        save::save(path, |out| out.write_all(text.as_bytes()))?;
    }
    Ok(Exit::Answer)
}

/// Shows what rules out dynamic control, or if nothing does, what rules out strong control.
pub(super) fn explain(source: &Source, run: &Run) -> Result<Exit, Error> {
    let solved = Solved::new(source, run)?;
    let (cycle, minimal) = match &solved.verdict {
        // A cycle of bounds that passes no point twice needs each of them.
        Verdict::Inconsistent(cycle) => (Some(cycle.clone()), cycle.is_simple()),
        Verdict::Consistent { dynamic: Some(cycle), .. } => {
            let mut cycle = cycle.clone();
            let minimal = solved.statement.shrink(&mut cycle, &run.options())?;
            (Some(cycle), minimal)
        }
        Verdict::Consistent { .. } => (None, false),
    };
    solved.print(None, cycle.as_ref(), Some(minimal), run)?;
    Ok(Exit::Answer)
}

impl<'a> Solved<'a> {
    fn new(source: &'a Source, run: &Run) -> Result<Self, Error> {
        run.within_limit(Kind::Network, || {
            let statement = format::read(source)?;
            let verdict =
                statement.solve(&source.text).map_err(|error| error.in_file(&source.name))?;
            Ok(Solved { source, statement, verdict })
        })
    }

    fn summary(&self) -> &'static str {
        let has_links = self.statement.constraints.iter().any(|stated| stated.is_contingent);
        match self.verdict {
            Verdict::Inconsistent(_) => "inconsistent: no schedule keeps every constraint",
            _ if !has_links => "consistent",
            Verdict::Consistent { strong: None, .. } => {
                "consistent, and strongly controllable: the fixed times fit every outcome"
            }
            Verdict::Consistent { dynamic: None, .. } => {
                "consistent, and dynamically but not strongly controllable: the executor must react"
            }
            Verdict::Consistent { .. } => {
                "consistent, but not controllable: no strategy fits every outcome"
            }
        }
    }

    fn steps<'c>(&self, cycle: &'c Cycle<Rational>) -> Vec<Step<'c>> {
        let newlines: Vec<usize> = self.source.text.match_indices('\n').map(|it| it.0).collect();
        let line = |number: usize| {
            let start = self.statement.constraints[number].span.start;
            newlines.partition_point(|&newline| newline < start) + 1
        };
        let steps = cycle.steps.iter().map(|step| {
            let (constraint, name) = (step.cause.constraint(), step.name.as_deref());
            Step { line: constraint.map(line), text: step.to_string(), constraint, name }
        });
        steps.collect()
    }

    fn print(
        &self,
        rows: Option<&[Row]>,
        cycle: Option<&Cycle<Rational>>,
        minimal: Option<bool>,
        run: &Run,
    ) -> Result<bool, Error> {
        let conflict = cycle.map_or_else(Vec::new, |cycle| self.steps(cycle));
        let strong = match &self.verdict {
            Verdict::Consistent { strong, dynamic: None, .. } if minimal.is_some() => {
                strong.as_ref()
            }
            _ => None,
        };
        if !run.json {
            return output::print(|out| {
                if let Some(rows) = rows.filter(|rows| !rows.is_empty()) {
                    report::write_table(out, rows)?;
                    writeln!(out)?;
                }
                cycle
                    .iter()
                    .try_for_each(|cycle| write_conflict(out, cycle.excess(), &conflict))?;
                if let Some(cycle) = strong {
                    write!(out, "No fixed schedule will do. ")?;
                    write_conflict(out, cycle.excess(), &self.steps(cycle))?;
                }
                writeln!(out, "{} ({:.2} s)", self.summary(), run.seconds())
            });
        }
        let (resolution, strongly_controllable) = match &self.verdict {
            Verdict::Consistent { network, strong, .. } => {
                (Some(network.resolution()), strong.is_none())
            }
            Verdict::Inconsistent(_) => (None, false),
        };
        output::json(&Answer {
            status: if resolution.is_some() { Status::Satisfiable } else { Status::Infeasible },
            consistent: resolution.is_some(),
            strongly_controllable,
            dynamically_controllable: self.verdict.conflict().is_none(),
            resolution: resolution.map(Exact),
            points: rows.map(|rows| rows.iter().map(Point::from).collect()),
            minimal,
            conflict,
            excess: cycle.map(|cycle| Exact(cycle.excess())),
            strong_conflict: strong.map(|cycle| self.steps(cycle)),
            seconds: run.seconds(),
            statistics: Statistics::default(),
        })
    }
}

impl<'a> From<&Row<'a>> for Point<'a> {
    fn from(&Row { name, window, is_contingent, fixed }: &Row<'a>) -> Self {
        let [earliest, latest, fixed] =
            [window.earliest, window.latest, fixed].map(|it| it.map(Exact));
        Point { name, earliest, latest, contingent: is_contingent, fixed }
    }
}

fn write_conflict(out: &mut dyn Write, excess: Rational, steps: &[Step]) -> io::Result<()> {
    writeln!(out, "These bounds conflict. Between them, they must give {excess}.")?;
    for Step { line, text, .. } in steps {
        let place = line.map(|line| format!("line {line}: ")).unwrap_or_default();
        writeln!(out, "  {place}{}", printable(text))?;
    }
    writeln!(out)
}
