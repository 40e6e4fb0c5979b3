//! The problem file that most subcommands take, and the flags that say how to read it.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::Error;
use crate::formats::{Format, Kind, Source, save};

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
    pub encoding: Option<String>,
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

    /// Fails, before anything is read, if more than one of the problem and `answers` is `-`.
    pub fn vet_answers<'a>(
        &'a self,
        answers: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<(), Error> {
        match answers.into_iter().chain([&self.file]).filter(|it| it.as_os_str() == "-").count() {
            0 | 1 => Ok(()),
            _ => Err(Error::input("the problem and the solution cannot both be standard input")),
        }
    }

    /// Fails, before any solving, unless each of `exports` has a `known` extension, can be written,
    /// and replaces neither the problem nor a `plan` that must be kept.
    pub fn vet_exports(
        &self,
        exports: &[PathBuf],
        known: &[&str],
        plan: Option<&PathBuf>,
    ) -> Result<(), Error> {
        let inputs = [(Some(&self.file), "the problem"), (plan, "the schedule")];
        let inputs = inputs.map(|(path, what)| (path.and_then(|it| it.canonicalize().ok()), what));
        for path in exports {
            save::export_extension(path, known)?;
            let real = path.canonicalize().ok();
            if let Some((_, what)) = inputs.iter().find(|it| it.0.is_some() && it.0 == real) {
                let message = format!("exporting to `{}` would replace {what}", path.display());
                return Err(Error::input(message).with_help("choose another name"));
            }
            save::ensure_writable(path)?;
        }
        Ok(())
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
