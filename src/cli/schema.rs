//! `tidewise schema`: the JSON Schema of the `schedule` format.

use super::{Exit, output};
use crate::Error;
use crate::schedule::Problem;

pub(super) fn run() -> Result<Exit, Error> {
    output::print(|out| out.write_all(Problem::json_schema().as_bytes()))?;
    Ok(Exit::Answer)
}
