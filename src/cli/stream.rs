//! What the commands on stream programs share: their flags, and reading the program.

use super::output;
use super::run::Run;
use crate::formats::{Reader, Source};
use crate::stream::{Engine, Program, Settings, stopped};
use crate::{Cause, Consistency, Error, ErrorKind, Statistics, Status};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Level {
    Bounds,
    Domain,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Holding {
    Automatic,
    Explicit,
    Symbolic,
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Streams")]
pub(super) struct Flags {
    /// Give a `param` of the program another value; may be repeated
    #[arg(long, value_name = "NAME=N", value_parser = parse_param)]
    param: Vec<(String, i64)>,
    /// In a game, the program commits to each instant before it sees the inputs
    #[arg(long)]
    moore: bool,
    /// List the states, or hold them as decision diagrams
    #[arg(long, value_name = "ENGINE", ignore_case = true, default_value = "automatic")]
    engine: Holding,
    /// Propagate over K instants before keeping a state
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    lookahead: u64,
    /// How strongly an instant's constraints propagate [default: what is fastest for each]
    #[arg(long, value_name = "LEVEL", ignore_case = true)]
    consistency: Option<Level>,
    /// List the states, and give up past this many, counted before pruning
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    /// Give up past this much memory: MiB, or a number with M or G [default: at most 4G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_limit: Option<u64>,
}

fn parse_param(text: &str) -> Result<(String, i64), &'static str> {
    let parts = text.split_once('=');
    let param =
        parts.and_then(|(name, value)| Some((name.trim().into(), value.trim().parse().ok()?)));
    param.ok_or("give a name and a whole number, such as n=6")
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let mebibytes = match unit.to_lowercase().as_str() {
        "" | "m" | "mb" | "mib" => Some(1.0),
        "g" | "gb" | "gib" => Some(1024.0),
        _ => None,
    };
    let number = number.trim().parse::<f64>().ok().filter(|&number| number > 0.0);
    let bytes =
        number.zip(mebibytes).map(|(number, unit)| (number * unit * 1024.0 * 1024.0) as u64);
    bytes.ok_or("give a size such as 500M or 8G")
}

impl Flags {
    /// Reads the program and, unless `quiet`, shows its warnings.
    pub fn read(&self, source: &Source, quiet: bool) -> Result<Program, Error> {
        let mut program = Reader { params: self.param.clone(), ..Reader::new() }.program(source)?;
        program.configure(self.settings());
        if program.streams().len() == 0 {
            return Err(Error::input("the program declares no stream")
                .in_file(&source.name)
                .with_help("start with a line such as `var x : [0, 3];`"));
        }
        if self.moore && !program.has_inputs() {
            return Err(Error::input("`--moore` needs a program with `input` streams")
                .in_file(&source.name));
        }
        for warning in program.warnings().iter().filter(|_| !quiet) {
            output::warning(warning);
        }
        Ok(program)
    }

    /// Fails if a flag would change the problem, where `fixed` is past changing.
    pub fn refuse_changes(&self, fixed: &str) -> Result<(), Error> {
        if self.moore || !self.param.is_empty() {
            return Err(Error::input(format!("`--param` and `--moore` do not apply to {fixed}")));
        }
        Ok(())
    }

    pub fn settings(&self) -> Settings {
        let lookahead = usize::try_from(self.lookahead).unwrap_or(usize::MAX);
        let settings = Settings::new().moore(self.moore).lookahead(lookahead);
        let settings = settings.engine(match self.engine {
            Holding::Automatic => Engine::Automatic,
            Holding::Explicit => Engine::Explicit,
            Holding::Symbolic => Engine::Symbolic,
        });
        let level = self.consistency.map(|level| match level {
            Level::Bounds => Consistency::BoundsReal,
            Level::Domain => Consistency::Domain,
        });
        let settings = level.into_iter().fold(settings, Settings::consistency);
        let settings = self.max_states.into_iter().fold(settings, Settings::max_states);
        self.memory_limit.into_iter().fold(settings, Settings::memory_limit)
    }
}

/// `result`, unless its `status` is unknown. Any limit is then reported in the same way.
pub(super) fn answered<T>(
    result: Result<T, Error>,
    status: fn(&T) -> Status,
    source: &Source,
    run: &Run,
) -> Result<T, Error> {
    let known = |found| if status(&found) == Status::Unknown { Err(stopped()) } else { Ok(found) };
    result.and_then(known).map_err(|error| unanswered(error, Statistics::default(), source, run))
}

/// Names the file in `error`. After a limit, also gives "unknown" as the answer.
pub(super) fn unanswered(
    error: Error,
    statistics: Statistics,
    source: &Source,
    run: &Run,
) -> Error {
    if error.kind() != ErrorKind::Limit {
        return error.in_file(&source.name);
    }
    _ = if run.json {
        output::json(&serde_json::json!({
            "status": Status::Unknown,
            "reason": error.message(),
            "seconds": run.seconds(),
            "statistics": statistics,
        }))
    } else {
        output::print(|out| writeln!(out, "{} ({:.2} s)", Status::Unknown, run.seconds()))
    };
    error
}

pub(super) fn json_statement(statement: &Cause) -> serde_json::Value {
    serde_json::json!({"line": statement.line, "text": statement.text})
}
