//! From the text of a program to a [`Program`].

mod declarations;
mod lexer;
mod parser;
mod scope;
mod terms;
mod tree;

use super::Program;
use crate::{Error, Source};

impl Program {
    /// Reads a program in the stream language.
    pub fn parse(text: &str) -> Result<Program, Error> {
        Program::parse_with(text, &[])
    }

    /// As [`parse_with`](Program::parse_with), for a file. Errors and warnings name it.
    pub fn load(source: &Source, params: &[(&str, i64)]) -> Result<Program, Error> {
        let in_file = |error: Error| error.in_file(&source.name);
        let mut program = Program::parse_with(&source.text, params).map_err(in_file)?;
        program.warnings = program.warnings.into_iter().map(in_file).collect();
        Ok(program)
    }

    /// Reads a program, with other values for some of its `param`s.
    pub fn parse_with(text: &str, params: &[(&str, i64)]) -> Result<Program, Error> {
        let mut parser = parser::Parser::new(text)?;
        let mut program = declarations::build(text, &parser.items()?, params)?;
        program.warnings = parser.warnings;
        Ok(program)
    }
}
