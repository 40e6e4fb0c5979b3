//! AIGER: safety games are read from it, and controllers are written to it.

mod binary;
mod game;
mod write;

pub(in crate::formats) use binary::to_ascii;
pub(in crate::formats) use game::read;

use crate::Error;

const MAX_VARIABLES: usize = 1_000_000;
const MAX_STREAMS: usize = 100_000;

/// Whether `bytes` open with the header of this `kind`: `aag` for text, or `aig` for binary.
pub(in crate::formats) fn has_header(bytes: &[u8], kind: &str) -> bool {
    let rest = bytes.trim_ascii_start().split_at_checked(3);
    rest.is_some_and(|(word, rest)| {
        word.eq_ignore_ascii_case(kind.as_bytes())
            && rest.first().is_some_and(u8::is_ascii_whitespace)
            && rest.trim_ascii_start().first().is_some_and(u8::is_ascii_digit)
    })
}

/// The counts of a file's first line.
struct Header {
    variables: usize,
    inputs: usize,
    latches: usize,
    outputs: usize,
    gates: usize,
    /// Version 1.9 lists these beside the outputs.
    bad_states: usize,
}

impl Header {
    fn parse(line: &str) -> Result<Header, Error> {
        let counts: Option<Vec<usize>> =
            line.split_whitespace().skip(1).map(|it| it.parse().ok()).collect();
        let Some([variables, inputs, latches, outputs, gates, more @ ..]) = counts.as_deref()
        else {
            return Err(Error::input("expected a header such as `aag 7 2 1 1 4`")
                .with_help("it counts the variables, inputs, latches, outputs and gates"));
        };
        if more.iter().skip(1).any(|&count| count > 0) {
            return Err(Error::input(
                "constraints, justice and fairness are not part of a safety game",
            ));
        }
        let bad_states = more.first().copied().unwrap_or(0);
        if [variables, inputs, latches, outputs, gates, &bad_states]
            .iter()
            .any(|&&it| it > MAX_VARIABLES)
        {
            return Err(Error::input(format!("a game may have at most {MAX_VARIABLES} variables")));
        }
        if inputs + latches > MAX_STREAMS {
            return Err(Error::input(format!(
                "a game may have at most {MAX_STREAMS} inputs and latches"
            )));
        }
        if inputs + latches + gates > *variables {
            return Err(Error::input(format!(
                "{variables} variables are too few for these inputs, latches and gates"
            )));
        }
        let (variables, inputs, latches, outputs, gates) =
            (*variables, *inputs, *latches, *outputs, *gates);
        Ok(Header { variables, inputs, latches, outputs, gates, bad_states })
    }
}
