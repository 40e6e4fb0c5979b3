//! The explicit engine's answer: every state listed, then pruned and minimised.

use super::automaton::Role;
use super::explore::Explorer;
use super::graph::Graph;
use super::instant::Instants;
use super::mean::{self, Best};
use super::{Automaton, Program, Stream};
use crate::{Error, ErrorKind, Statistics};

pub(super) struct Listing {
    /// Over the hidden streams too. Only a limit that comes after the `best` leaves it out.
    pub automaton: Option<Automaton>,
    pub best: Option<Best>,
}

/// What a listing shows of the program, even if a limit ends it.
#[derive(Default)]
pub(super) struct Sample {
    pub statistics: Statistics,
    /// What a state takes with its edges, and what an edge takes.
    pub state_bytes: usize,
    pub edge_bytes: usize,
    pub has_many_dead_ends: bool,
}

pub(super) fn list(
    program: &Program,
    instants: &Instants,
    sample: &mut Sample,
) -> Result<Listing, Error> {
    let Instants { machine, budget, .. } = instants;
    let mut explorer = Explorer::new(instants);
    let mut progress = Ok(true);
    while progress == Ok(true) {
        progress = explorer.advance();
    }
    sample.statistics += explorer.statistics();
    if progress.is_err() {
        // Edges that are not yet stored are charged about three times over.
        let unfinished = budget.used() / 3 / explorer.expanded.max(1);
        let graph = explorer.graph();
        sample.state_bytes = unfinished.max(graph.bytes() / graph.states().max(1));
        sample.edge_bytes = graph.edge_bytes();
        let dead_ends = (0..graph.states()).filter(|&state| graph.edges(state).is_empty());
        sample.has_many_dead_ends = 4 * dead_ends.count() > graph.states();
    }
    progress?;
    let (mut graph, table) = explorer.finish();
    let states = || (0..table.len()).map(|state| table.get(state));
    let settled: Vec<bool> = states().map(|state| machine.is_settled(state)).collect();
    let met =
        |goal| states().zip(&settled).map(|(it, &done)| done && machine.meets(it, goal)).collect();
    let goals: Vec<Vec<bool>> = machine.recurring().map(met).collect();
    // Only the objective reads states again, and the memory is better spent on what follows.
    let table = machine.objective.map(|_| table);
    let kept = match goals[..] {
        [] => graph.prune(&settled, budget)?,
        _ => graph.prune(&graph.fair_part(&goals, budget)?.sources(), budget)?,
    };
    let of_kept = |set: &Vec<bool>| Vec::from_iter(kept.iter().map(|&state| set[state as usize]));
    let (settled, goals) = (of_kept(&settled), Vec::from_iter(goals.iter().map(of_kept)));
    let best = table.filter(|_| !kept.is_empty()).map(|table| {
        mean::best(instants, &graph, &settled, &goals, |state| table.get(kept[state] as usize))
    });
    let (best, streams) = (best.transpose()?, program.columns().cloned().collect());
    let automaton = match goals[..] {
        [] => minimal(streams, instants, graph, settled),
        _ => Automaton::generalised(streams, graph, &goals, budget),
    };
    match automaton {
        Err(error) if best.is_none() || error.kind() != ErrorKind::Limit => Err(error),
        _ => Ok(Listing { automaton: automaton.ok(), best }),
    }
}

fn minimal(
    streams: Vec<Stream>,
    Instants { machine, budget, .. }: &Instants,
    mut graph: Graph,
    mut settled: Vec<bool>,
) -> Result<Automaton, Error> {
    if machine.guesses() && graph.states() > 0 {
        let subsets;
        (graph, subsets) = graph.determinise(budget)?;
        settled = subsets.iter().map(|states| states.iter().all(|&state| settled[state])).collect();
    }
    let mut accepting = graph.accepting(&settled, budget)?;
    graph.minimise(&mut accepting, budget)?;
    Automaton::new(Role::Solutions, streams, graph, accepting, budget)
}
