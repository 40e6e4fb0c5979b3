//! The target for temporal networks.

use super::{accepted, briefly, decoded};
use crate::formats::network;
use crate::network::TemporalNetwork;
use crate::network::statement::Verdict;

/// What is read must be written back to the same verdicts, and a controllable network must be
/// dispatched to its end when every link takes its longest.
pub(super) fn network(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    let Some(statement) = accepted(network::read(&source)) else { return };
    let Some(Verdict::Consistent { mut network, strong, dynamic }) =
        accepted(statement.solve(&source.text))
    else {
        return;
    };
    network.to_svg();
    if let Ok(again) = TemporalNetwork::parse(&network.to_json()) {
        assert_eq!(again.is_strongly_controllable(), Ok(strong.is_none()));
    }
    if let Some(mut cycle) = dynamic {
        accepted(statement.shrink(&mut cycle, &briefly()));
        return;
    }
    loop {
        let own = network.ready().into_iter().map(|(point, window)| {
            (window.earliest.or(window.latest).unwrap_or(0.into()), false, point)
        });
        let worlds = network.awaited().into_iter().map(|(end, it)| (it.latest.unwrap(), true, end));
        let Some((time, is_observed, point)) = own.chain(worlds).min() else { return };
        let report = if is_observed { TemporalNetwork::observe } else { TemporalNetwork::execute };
        match report(&mut network, point, time) {
            Ok(()) => {}
            Err(crate::network::Rejection::Cycle(cycle)) => panic!("{cycle}"),
            Err(_) => return,
        }
    }
}
