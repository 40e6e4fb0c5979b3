//! The formats that Tidewise reads, and how a file's format is told.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::Source;
use crate::Error;

/// The layout of a problem file. It parses from, and displays as, its name on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `jobshop`: machine and duration pairs, Taillard's two matrices, or JSPLib's JSON.
    JobShop,
    /// `openshop`: a matrix of durations.
    OpenShop,
    /// `flexible`: a flexible job shop in Brandimarte's layout.
    Flexible,
    /// `patterson`: a project with renewable resources.
    Patterson,
    /// `psplib`: a project with one mode per task or several.
    Psplib,
    /// `rcpsp-max`: a project with minimum and maximum lags.
    RcpspMax,
    /// `table`: a planner's spreadsheet, as CSV, TSV or a workbook.
    Table,
    /// `schedule`: Tidewise's own JSON, which can state every scheduling feature.
    Schedule,
    /// `mspdi`: MS Project's XML.
    Mspdi,
    /// `xer`: Primavera P6's export.
    Xer,
    /// `stream`: a stream program.
    Stream,
    /// `aiger`: a safety game of SYNTCOMP, which is read as a stream program.
    Aiger,
    /// `flatzinc`: a compiled MiniZinc model.
    FlatZinc,
    /// `smtlib`: an SMT-LIB script in linear integer arithmetic.
    SmtLib,
    /// `network`: a temporal network, in Tidewise's JSON or in HEATlab's.
    Network,
}

/// Which solver a format goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Schedule,
    Stream,
    FlatZinc,
    SmtLib,
    Network,
}

impl Format {
    /// Each format with its name and its extensions.
    const ALL: [(Format, &str, &[&str]); 15] = [
        (Format::JobShop, "jobshop", &["jsp", "jss"]),
        (Format::OpenShop, "openshop", &["osp", "oss"]),
        (Format::Flexible, "flexible", &["fjs", "fjsp"]),
        (Format::Patterson, "patterson", &["rcp"]),
        (Format::Psplib, "psplib", &["sm", "mm"]),
        (Format::RcpspMax, "rcpsp-max", &["sch"]),
        (Format::Table, "table", &["csv", "tsv", "xlsx", "xlsm", "xls", "ods"]),
        // `.json` is left to the content, because JSPLib uses it too.
        (Format::Schedule, "schedule", &[]),
        (Format::Mspdi, "mspdi", &["xml", "mspdi"]),
        (Format::Xer, "xer", &["xer"]),
        (Format::Stream, "stream", &["csp"]),
        (Format::Aiger, "aiger", &["aag", "aig"]),
        (Format::FlatZinc, "flatzinc", &["fzn"]),
        (Format::SmtLib, "smtlib", &["smt2", "smt"]),
        (Format::Network, "network", &["stn", "stnu"]),
    ];

    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        Format::ALL.iter().map(|&(_, name, _)| name)
    }

    pub(crate) fn kind(self) -> Kind {
        match self {
            Format::Stream | Format::Aiger => Kind::Stream,
            Format::FlatZinc => Kind::FlatZinc,
            Format::SmtLib => Kind::SmtLib,
            Format::Network => Kind::Network,
            _ => Kind::Schedule,
        }
    }

    pub(crate) fn from_extension(path: &Path) -> Option<Format> {
        let extension = extension_of(path);
        Format::ALL.iter().find(|(.., known)| known.contains(&&*extension)).map(|row| row.0)
    }

    /// The format that the extension or else the content shows. `None` leaves the formats that
    /// are only numbers, which are told apart by reading the file as each of them.
    pub(crate) fn detect(source: &Source) -> Result<Option<Format>, Error> {
        let refusal = match (&source.workbook, Format::from_extension(Path::new(&source.name))) {
            _ if source.extension() == "mpp" => Error::input("MS Project's own files are not read")
                .with_help("save the project as XML, with File, Save As"),
            (Some(_), _) => return Ok(Some(Format::Table)),
            (_, Some(format)) => return Ok(Some(format)),
            _ if source.extension() == "mzn" => Error::input("a MiniZinc model needs compiling")
                .with_help("run `tidewise minizinc install`, then `minizinc --solver tidewise`"),
            _ if source.text.trim().is_empty() => Error::input("the input is empty"),
            _ => return Ok(from_content(source)),
        };
        Err(refusal.in_file(&source.name))
    }
}

pub(super) fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn from_content(source: &Source) -> Option<Format> {
    let is_comment = |line: &str| ["#", "%", ";", "//"].iter().any(|mark| line.starts_with(mark));
    let lines = || source.text.lines().map(str::trim).filter(|l| !l.is_empty() && !is_comment(l));
    let opening = || lines().take(500);
    let declares = |line: &str| {
        let word = line.split([' ', '\t']).next().unwrap_or_default();
        ["var", "input", "array", "predicate", "constraint", "solve"].contains(&word)
            || ["optional", "param", "enum", "arr", "hidden"].contains(&word)
    };
    let has_cells = |line: &str| {
        line.contains([',', ';', '|']) || line.contains('\t') && line.contains(char::is_alphabetic)
    };
    let first = opening().next()?;
    if super::stream::aiger::has_header(first.as_bytes(), "aag") {
        Some(Format::Aiger)
    } else if first.starts_with('{') || source.extension() == "json" {
        if ["\"variables\"", "\"solve\"", "\"method\""].iter().all(|key| source.text.contains(key))
        {
            return Some(Format::FlatZinc);
        }
        if super::network::is_network(&source.text) {
            return Some(Format::Network);
        }
        let is_jsplib = source.text.contains("\"operation\"") && !source.text.contains("\"tasks\"");
        Some(if is_jsplib { Format::JobShop } else { Format::Schedule })
    } else if first.starts_with("<?xml") || first.starts_with("<Project") {
        Some(Format::Mspdi)
    } else if first.starts_with("ERMHDR") {
        Some(Format::Xer)
    } else if opening().any(has_cells) && super::schedule::has_table_header(&source.text) {
        Some(Format::Table)
    } else if first.starts_with('(') {
        Some(Format::SmtLib)
    } else if opening().any(|line| line.to_uppercase().starts_with("PRECEDENCE RELATIONS")) {
        Some(Format::Psplib)
    } else if opening().any(declares) && source.text.contains(';') {
        let statements = lines().flat_map(|line| line.split(';'));
        let solves = statements.map(str::trim_start).any(|each| each.starts_with("solve "));
        Some(if solves { Format::FlatZinc } else { Format::Stream })
    } else {
        None
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Format, Error> {
        let found = Format::ALL.iter().find(|row| row.1.eq_ignore_ascii_case(name));
        found.map(|row| row.0).ok_or_else(|| {
            Error::input(format!("`{name}` is not a format")).suggesting(name, Format::names())
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(Format::ALL.iter().find(|row| row.0 == *self).map_or("", |row| row.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_extension_decides_first_and_then_the_content() {
        for (name, text, format) in [
            ("a.FZN", "(", Some(Format::FlatZinc)),
            ("a", "% model\nvar 1..3: x;\nsolve satisfy;\n", Some(Format::FlatZinc)),
            ("a", "// tank\nvar level : [0, 3];\n", Some(Format::Stream)),
            ("a", "; script\n(set-logic QF_IDL)", Some(Format::SmtLib)),
            ("a", "{\"version\": 1, \"tasks\": []}", Some(Format::Schedule)),
            ("a.json", "{\"data\": [{\"operation\": 0}]}", Some(Format::JobShop)),
            ("a.txt", "Plan\nJob;Task;Machine;Duration\n", Some(Format::Table)),
            ("a.txt", "# job, operation, machine, duration\n1\t1\n0\t4\n", None),
            ("a.txt", "1 1\n0 4\n", None),
        ] {
            assert_eq!(Format::detect(&Source::from_text(name, text)), Ok(format), "{text}");
        }
    }
}
