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
    /// Reads a program in the stream language.
    pub fn parse(text: &str) -> Result<Program, Error> {
        Program::parse_with(text, &[])
    }

    /// Reads a program, with other values for some of its `param`s.
    pub fn parse_with(text: &str, params: &[(&str, i64)]) -> Result<Program, Error> {
        let mut parser = parser::Parser::new(text)?;
        let mut program = declarations::build(text, &parser.items()?, params)?;
        program.warnings = parser.warnings;
        Ok(program)
    }
}
