//! Targets for stream programs, games in AIGER, traces and automata.

use std::sync::LazyLock;

use super::{accepted, briefly, decoded};
use crate::formats::stream::trace;
use crate::formats::{Format, Reader, Source};
use crate::stream::{Automaton, Controller, Program, Settings, Stream, Trace};

/// It has each kind of stream, for traces to be matched to.
static PROGRAM: LazyLock<Program> =
    LazyLock::new(|| Program::parse(include_str!("../../tests/fixtures/fuzz/signal.csp")).unwrap());

pub(super) fn program(bytes: &[u8]) {
    let program = decoded(bytes).and_then(|source| accepted(Reader::new().program(&source)));
    let Some(mut program) = program.filter(|program| program.streams().len() > 0) else { return };
    program.configure(Settings::new().max_states(1000).memory_limit(1 << 24));
    let Some(outcome) = accepted(program.solve(&briefly())) else { return };
    outcome.graph().into_iter().for_each(write_automaton);
    outcome.controller().into_iter().for_each(write_controller);
    outcome.trace.iter().for_each(|trace| write_trace(&program, trace));
}

pub(super) fn game(bytes: &[u8]) {
    let read = |source| accepted(Reader::new().format(Format::Aiger).program(&source));
    let Some(mut game) = decoded(bytes).and_then(read) else { return };
    game.configure(Settings::new().memory_limit(1 << 24));
    let outcome = accepted(game.solve(&briefly()));
    outcome.iter().filter_map(|outcome| outcome.controller()).for_each(write_controller);
}

pub(super) fn trace(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    let streams: Vec<Stream> = PROGRAM.streams().cloned().collect();
    if let Some((trace, _)) = accepted(trace::read(&source, &streams)) {
        accepted(PROGRAM.check(&trace, &briefly()));
        write_trace(&PROGRAM, &trace);
    }
    let inputs: Vec<&Stream> = streams.iter().collect();
    for line in source.text.lines().take(3) {
        accepted(crate::cli::play::parse_inputs(&inputs, &crate::cli::play::words(line)));
    }
}

pub(super) fn automaton(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    if let Some(automaton) = accepted(Reader::new().automaton(&source)) {
        write_automaton(&automaton);
        automaton.prefixes().take(3).for_each(drop);
    }
    accepted(Reader::new().controller(&source)).iter().for_each(write_controller);
}

fn write_controller(controller: &Controller) {
    let inputs: Vec<i64> = controller.inputs().map(|input| *input.values().start()).collect();
    let mut player = controller.start();
    (0..4).try_for_each(|_| accepted(player.step(&inputs)).map(drop));
    let circuit = Source::from_text("saved.aag", &controller.to_aiger());
    assert!(accepted(Reader::new().program(&circuit)).is_some() && !controller.to_c().is_empty());
}

fn write_automaton(automaton: &Automaton) {
    let json = automaton.to_json();
    assert_eq!(Automaton::parse(&json).unwrap().to_json(), json);
    for text in [automaton.to_dot(), automaton.to_hoa(), automaton.to_svg()] {
        assert!(!text.is_empty());
    }
}

fn write_trace(program: &Program, trace: &Trace) {
    let (streams, mut table): (Vec<Stream>, _) = (program.streams().cloned().collect(), Vec::new());
    trace::write_csv(&mut table, &streams, trace).unwrap();
    let saved = Source::from_bytes("saved", table, None).unwrap();
    assert_eq!(&trace::read(&saved, &streams).unwrap().0, trace);
    trace.to_svg(&streams).unwrap();
}
