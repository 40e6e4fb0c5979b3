//! Mends a schedule that breaks maximum lags, such as no-wait, by placing the tasks that they tie
//! together as one cluster: again and again, each time later, until none has to wait too long.

use std::ops::Range;

use super::floor::{Floor, Stations};
use super::sequence::{Entry, Sequence};
use crate::kernel::Deadline;

/// A cluster that still moves after this many rounds is left as it is.
const MAX_ROUNDS: usize = 200;

/// Places the floor's tasks anew in about the same order, and counts the placings.
pub(super) fn regroup(floor: &mut Floor, deadline: &Deadline) -> u64 {
    let entries = Sequence::of(&floor.schedule).entries;
    let (places, clusters) = clusters(floor, &entries);
    floor.clear(entries.iter().map(|entry| entry.task));
    let (mut before, mut placings) = (Stations::default(), 0);
    for cluster in clusters {
        let rounds = if cluster.len() > 1 { MAX_ROUNDS } else { 1 };
        if rounds > 1 {
            floor.save(&mut before);
        }
        for round in 0..rounds {
            if round > 0 {
                // The last round's placements stay, so their maximum lags now pull tasks later.
                floor.restore(&before);
            }
            placings += cluster.len() as u64;
            let members = places[cluster.clone()].iter().map(|&place| entries[place]);
            if members.filter(|&entry| moves(floor, entry)).count() == 0 || deadline.has_passed() {
                break;
            }
        }
    }
    placings
}

/// Places `entry`, and says whether that moved it.
fn moves(floor: &mut Floor, Entry { task, mode }: Entry) -> bool {
    let Some(slot) = floor.slot(task, mode) else { return false };
    let previous = floor.schedule.placements[task];
    floor.place(task, slot.placement);
    previous != Some(slot.placement)
}

/// The places of `entries` grouped by cluster, and the range of each cluster, which comes after
/// those that it waits for. They are strongly connected components, by the path-based method.
fn clusters(floor: &Floor, entries: &[Entry]) -> (Vec<usize>, Vec<Range<usize>>) {
    const DONE: usize = usize::MAX;
    let mut place_of = vec![None; floor.needs.len()];
    entries.iter().enumerate().for_each(|(place, entry)| place_of[entry.task] = Some(place));
    let mut depths = vec![None; entries.len()];
    let (mut places, mut clusters) = (Vec::new(), Vec::new());
    let (mut open, mut heads, mut path) = (Vec::new(), Vec::new(), Vec::new());
    for root in 0..entries.len() {
        path.extend(depths[root].is_none().then_some((root, 0)));
        while let Some((place, next)) = path.pop() {
            if next == 0 {
                depths[place] = Some(open.len());
                heads.push(open.len());
                open.push(place);
            }
            if let Some(wait) = floor.needs[entries[place].task].waits.get(next) {
                path.push((place, next + 1));
                match place_of[wait.task].map(|other| (other, depths[other])) {
                    Some((other, None)) => path.push((other, 0)),
                    Some((_, Some(depth))) => while heads.pop_if(|head| *head > depth).is_some() {},
                    None => {}
                }
            } else if let Some(head) = heads.pop_if(|head| Some(*head) == depths[place]) {
                open[head..].sort_unstable();
                open[head..].iter().for_each(|&member| depths[member] = Some(DONE));
                clusters.push(places.len()..places.len() + open.len() - head);
                places.extend(open.drain(head..));
            }
        }
    }
    (places, clusters)
}
