//! The problem file that most subcommands take, and the flags that say how to read it.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::Error;
use crate::formats::{Format, Kind, Source};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Input {
    /// The problem, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub file: PathBuf,
    /// How to read it [default: by its extension, then by its content]
    #[arg(short, long, value_name = "F", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Format::names()).try_map(|name| name.parse::<Format>()))]
    pub format: Option<Format>,
    /// Its encoding, if that is neither Unicode nor Windows-1252
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
}

impl Input {
    /// The kind of problem, as far as it is known before reading.
    pub fn likely_kind(&self) -> Kind {
        self.format.or(Format::from_extension(&self.file)).map_or(Kind::Schedule, Format::kind)
    }

    /// The text, and the kind of problem that it holds.
    pub fn load(&self) -> Result<(Source, Kind), Error> {
        self.load_after(Vec::new())
    }

    /// A schedule or a trace that goes with the problem.
    pub fn load_answer(&self, path: &Path) -> Result<Source, Error> {
        Source::read_answer(path, self.encoding.as_deref())
    }

    /// Whether this could be SMT-LIB commands that have to be answered as they arrive.
    pub fn may_be_dialogue(&self) -> bool {
        self.file.as_os_str() == "-"
            && self.encoding.is_none()
            && self.format.is_none_or(|format| format == Format::SmtLib)
    }

    /// As [`load`](Self::load), when the bytes `opening` have been read already.
    pub fn load_after(&self, opening: Vec<u8>) -> Result<(Source, Kind), Error> {
        let source = Source::read_after(opening, &self.file, self.encoding.as_deref())?;
        let format =
            self.format.map_or_else(|| Format::detect(&source), |named| Ok(Some(named)))?;
        let kind = format.map_or(Kind::Schedule, Format::kind);
        if kind != Kind::Schedule {
            source.plain_text()?;
        }
        Ok((source, kind))
    }
}
