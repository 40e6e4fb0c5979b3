//! Tests of the product as its users meet it: the binary, the public API, examples and docs.

#[path = "../common/mod.rs"]
mod common;
mod scratch;

mod command_line;
