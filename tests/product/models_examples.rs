//! Runs the example programs, which check their own answers.

#[path = "../../examples/diamond.rs"]
mod diamond;
#[path = "../../examples/europe.rs"]
mod europe;
#[path = "../../examples/send_more.rs"]
mod send_more;

#[test]
fn the_examples_run() {
    [diamond::main, europe::main, send_more::main].into_iter().for_each(|main| main().unwrap());
}
