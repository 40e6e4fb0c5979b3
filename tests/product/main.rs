//! Tests of the product as its users meet it: the binary, the public API, examples and docs.

#[path = "../common/mod.rs"]
mod common;
mod scratch;

mod api;
mod command_line;
mod flatzinc;
mod fuzz_findings;
mod layers;
mod limits;
mod manual;
mod manual_constraints;
mod models;
mod models_examples;
mod models_globals;
mod models_random;
mod models_textbook;
mod models_wide;
mod network;
mod network_files;
mod network_games;
mod network_random;
mod schedule_execution;
mod schedule_files;
mod schedule_invariance;
mod schedule_json;
mod schedule_plants;
mod schedule_projects;
mod schedule_readers;
mod schedule_replanning;
mod schedule_tables;
mod serve;
mod smtlib;
mod smtlib_random;
mod streams;
mod transcripts;
