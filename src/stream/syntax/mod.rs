//! From the text of a program to a [`Program`].

mod calls;
mod declarations;
mod hints;
mod lexer;
mod parser;
mod readings;
mod scope;
mod terms;
mod tree;
mod warnings;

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
        let mut scope = scope::Scope::new(text, parser.warnings);
        let mut program = declarations::build(&mut scope, &items, params).map_err(in_file)?;
        program.warnings = scope.warnings.finish().map(|it| in_file(it).to_string()).collect();
        Ok(program)
    }
}
