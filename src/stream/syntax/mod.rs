//! From the text of a program to a [`Program`].

mod declarations;
mod lexer;
mod parser;
mod scope;
mod terms;
mod tree;

use super::Program;
use crate::Error;

impl Program {
    /// Reads the `text` of `file`, with other values for some of its `param`s.
    pub(crate) fn from_text(
        file: &str,
        text: &str,
        params: &[(&str, i64)],
    ) -> Result<Program, Error> {
        let in_file = |error: Error| error.in_file(file);
        let mut parser = parser::Parser::new(text).map_err(in_file)?;
        let items = parser.items().map_err(in_file)?;
        let mut program = declarations::build(text, &items, params).map_err(in_file)?;
        program.warnings = parser.warnings.into_iter().map(|it| in_file(it).to_string()).collect();
        Ok(program)
    }
}
