//! Targets for FlatZinc and SMT-LIB.

use std::io::sink;

use super::{accepted, briefly, decoded};
use crate::formats::flatzinc::FlatZinc;
use crate::model::solver::Solver;
use crate::smtlib::Session;

pub(super) fn flatzinc(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    let Some(FlatZinc { flat, outputs, origins, .. }) = accepted(FlatZinc::read(&source)) else {
        return;
    };
    let blame = |refusal| origins.blame(&source.name, &source.text, &refusal);
    let mut solver = Solver::new(flat);
    let fixpoint = solver.fixpoint(&briefly()).map_err(blame);
    if let Some((Some(domains), _)) = accepted(fixpoint) {
        outputs.write_domains(&mut sink(), &domains).unwrap();
    }
    let prepared = solver.prepare(briefly().deadline()).map_err(blame);
    let answer = accepted(prepared.and_then(|()| solver.solve(&[], &briefly(), None)));
    if let Some(values) = answer.and_then(|answer| answer.values) {
        outputs.write_solution(&mut sink(), &values).unwrap();
        outputs.solution_json(&values);
    }
}

/// As in a dialogue, the script comes in pieces, and goes on after an error.
pub(super) fn smtlib(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    let mut session = Session::new();
    session.follow(&briefly());
    for piece in source.text.split_inclusive('e').chain([""]) {
        session.feed(piece).unwrap();
        while let Some(reply) = session.step(piece.is_empty()) {
            accepted(reply.map_err(|refusal| refusal.error));
        }
    }
    session.solution();
}
