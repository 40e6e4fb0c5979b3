//! Every constraint, checked against enumeration by one harness.

mod arithmetic;
mod counting;
mod examples;
mod globals;
mod harness;
mod pitfalls;
mod resources;
