//! Dynamic controllability, by the rules of Cairo, Hunsberger and Rizzi as Hunsberger and Posenato
//! (2022) apply them: a few searches for each contingent link, and none for any other point.
//!
//! The graph has the ordinary edges and the lower-case ones, so it is the world in which each
//! link is as short as can be. A point that may be no more than `d` before a link's end must wait
//! for that end, or until the link has lasted `longest - d`. Where that wait is no longer than the
//! link's shortest time, or the point is fixed beforehand, nothing can be observed that would cut
//! it short. Then it is an ordinary edge. The network is controllable unless those edges close a
//! negative cycle, or waits go round in a circle, or a point must precede an end that it waits for.

use hashbrown::{HashMap, HashSet};

use super::edge::{Contingency, Gap, Source};
use super::plan::Plan;
use super::rejection::Fault;
use super::routes::Goal;
use super::solver::{EARLIEST, Failure, LATEST, Solver};
use super::time::MAX_EXACT_BOUND;
use crate::Error;
use crate::kernel::Deadline;

/// A cycle can use a derived edge exponentially often. Past this many steps each is spelt once.
const MAX_REPEATED_STEPS: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Waiting,
    Started,
    Done,
}

/// A link whose check has started.
struct Frame {
    link: usize,
    /// How the start of this link waits for the one before it on the stack.
    wait: Option<Gap>,
    /// The links to finish first, each with its own such wait.
    first: Vec<(usize, Gap)>,
}

struct Check<'a> {
    plan: &'a Plan,
    graph: Solver,
    links: Vec<Contingency>,
    progress: Vec<Progress>,
    /// By point, the links that start there.
    starting_at: HashMap<u32, Vec<usize>>,
    /// A derived edge is a chain of these: a gap, and the number of the next hop.
    hops: Vec<(Gap, Option<u32>)>,
    /// By point, its hop in the last search.
    hop_of: Vec<u32>,
}

/// Fails with a cycle of the plan's own bounds, unless the network is dynamically controllable.
pub(super) fn check(plan: &Plan, solver: &Solver, deadline: &Deadline) -> Result<(), Fault> {
    let mut links = plan.contingencies();
    // A search runs toward later points, whose links it needs to have been finished.
    links.sort_by_key(|link| solver.bounds[EARLIEST][link.start]);
    let mut starting_at: HashMap<u32, Vec<usize>> = HashMap::new();
    for (number, link) in links.iter().enumerate() {
        starting_at.entry(link.start).or_default().push(number);
    }
    let mut graph = solver.clone();
    graph.max_time = 10 * MAX_EXACT_BOUND;
    let (progress, hop_of) = (vec![Progress::Waiting; links.len()], vec![0; plan.points.len()]);
    let mut check = Check { plan, graph, links, progress, starting_at, hops: Vec::new(), hop_of };
    check.run(deadline).map_err(|fault| match fault {
        Fault::Cycle { gaps, excess } => Fault::Cycle { gaps: check.spelt_out(gaps), excess },
        other => other,
    })
}

impl Check<'_> {
    fn run(&mut self, deadline: &Deadline) -> Result<(), Fault> {
        let lower_case: Vec<Gap> = self.links.iter().map(|link| link.lower_case()).collect();
        self.graph.enforce_gaps(&lower_case)?;
        let mut stack: Vec<Frame> = Vec::new();
        for link in 0..self.links.len() {
            self.start(&mut stack, link, None)?;
            while let Some(frame) = stack.last_mut() {
                if let Some((link, wait)) = frame.first.pop() {
                    self.start(&mut stack, link, Some(wait))?;
                    continue;
                }
                if deadline.has_passed() {
                    return Err(Error::limit("the time limit passed").into());
                }
                frame.first = self.bypass(self.links[frame.link])?;
                if frame.first.is_empty() {
                    self.progress[frame.link] = Progress::Done;
                    stack.pop();
                }
            }
        }
        Ok(())
    }

    fn start(
        &mut self,
        stack: &mut Vec<Frame>,
        link: usize,
        wait: Option<Gap>,
    ) -> Result<(), Fault> {
        match self.progress[link] {
            Progress::Waiting => {
                self.progress[link] = Progress::Started;
                stack.push(Frame { link, wait, first: Vec::new() });
            }
            Progress::Started => {
                let above = stack.iter().rev().take_while(|frame| frame.link != link);
                let circle = wait.into_iter().chain(above.filter_map(|frame| frame.wait));
                return Err(Failure::Cycle(circle.collect()).into());
            }
            Progress::Done => {}
        }
        Ok(())
    }

    /// Adds the ordinary edges that stand in for the upper-case edge of `link`. If other links
    /// start at points that wait for it, and are not done, it returns those instead.
    fn bypass(&mut self, link: Contingency) -> Result<Vec<(usize, Gap)>, Fault> {
        let (plan, own) = (self.plan, link.lower_case().owner);
        let waits = |point: u32, length: i128| {
            length < link.longest - link.shortest && point != link.start && !plan.is_executed(point)
        };
        self.graph.search((EARLIEST, &[link.end]), None, waits, |edge| edge.owner != own);
        let (mut ordinary, mut waiting, mut first) = (Vec::new(), HashMap::new(), Vec::new());
        let hops_before = self.hops.len();
        for &point in &self.graph.routes.settled {
            let hop = self.hops.len() as u32;
            self.hops.push(match self.graph.arrival(EARLIEST, point) {
                Some(gap) => (gap, Some(self.hop_of[gap.to as usize])),
                None => (link.upper_case(), None),
            });
            self.hop_of[point as usize] = hop;
            let length = self.graph.routes.length(point).expect("the point is settled");
            let (at_most, owner) = (length - link.longest, Source::Derived(hop).into());
            let gap = Gap { from: point, to: link.start, at_most, owner };
            if !waits(point, length) {
                ordinary.push(gap);
                continue;
            }
            waiting.insert(point, gap);
            let started_here = self.starting_at.get(&point).into_iter().flatten();
            let unfinished = started_here.filter(|&&other| self.progress[other] != Progress::Done);
            first.extend(unfinished.map(|&other| (other, gap)));
        }
        if first.is_empty() {
            self.check_nothing_waits_in_vain(link, &waiting)?;
            self.forget_unused_hops(hops_before, &mut ordinary);
            // Most move no earliest time. Those cost less alone than in a batch.
            let earliest = &self.graph.bounds[EARLIEST];
            let moves = |gap: &Gap| earliest[gap.to] + gap.at_most < earliest[gap.from];
            let (moving, idle): (Vec<Gap>, Vec<Gap>) = ordinary.into_iter().partition(moves);
            idle.chunks(1)
                .chain([&moving[..]])
                .try_for_each(|gaps| self.graph.enforce_gaps(gaps))?;
        }
        Ok(first)
    }

    /// A point that must come strictly before the link's end cannot wait for it.
    fn check_nothing_waits_in_vain(
        &mut self,
        link: Contingency,
        waiting: &HashMap<u32, Gap>,
    ) -> Result<(), Failure> {
        let graph = &mut self.graph;
        // No point is found before the end once the search has passed the earliest of them.
        let foremost = waiting.keys().copied().max_by_key(|&point| graph.bounds[EARLIEST][point]);
        let goal = foremost.map(|point| Goal::horizon(point, 0));
        graph.search(
            (LATEST, &[link.end]),
            goal,
            |_, _| true,
            |to| waiting.contains_key(&to.other),
        );
        let is_before = |&&point: &&u32| graph.routes.length(point) < Some(0);
        let Some(&point) = graph.routes.settled.iter().find(is_before) else { return Ok(()) };
        let back = |gap: &Gap| graph.arrival(LATEST, gap.from);
        let mut cycle = vec![waiting[&point]];
        cycle.extend(std::iter::successors(graph.arrival(LATEST, point), back));
        cycle.push(link.lower_case());
        cycle.reverse();
        Err(Failure::Cycle(cycle))
    }

    /// Of the hops from `first` on, keeps those that `gaps` stand for. Most lead to no edge.
    fn forget_unused_hops(&mut self, first: usize, gaps: &mut [Gap]) {
        let fresh = self.hops.split_off(first);
        let place_of = |gap: &Gap| self.hop_of[gap.from as usize] as usize - first;
        let mut numbers: Vec<Option<u32>> = vec![None; fresh.len()];
        gaps.iter().for_each(|gap| numbers[place_of(gap)] = Some(0));
        for (place, &(_, next)) in fresh.iter().enumerate().rev() {
            if let Some(next) = next.filter(|_| numbers[place].is_some()) {
                numbers[next as usize - first] = Some(0);
            }
        }
        for (place, &(gap, next)) in fresh.iter().enumerate() {
            if numbers[place].is_some() {
                numbers[place] = Some(self.hops.len() as u32);
                self.hops.push((gap, next.and_then(|next| numbers[next as usize - first])));
            }
        }
        for gap in gaps {
            gap.owner = Source::Derived(numbers[place_of(gap)].expect("it is kept")).into();
        }
    }

    /// `gaps`, with each derived one replaced by those that it stands for.
    fn spelt_out(&self, mut gaps: Vec<Gap>) -> Vec<Gap> {
        let (mut spelt, mut seen) = (Vec::new(), HashSet::new());
        gaps.reverse();
        while let Some(gap) = gaps.pop() {
            let Source::Derived(hop) = gap.owner.source() else {
                spelt.push(gap);
                continue;
            };
            if seen.insert(hop) || spelt.len() < MAX_REPEATED_STEPS {
                let chain = std::iter::successors(Some(hop), |&hop| self.hops[hop as usize].1);
                let start = gaps.len();
                gaps.extend(chain.map(|hop| self.hops[hop as usize].0));
                gaps[start..].reverse();
            }
        }
        spelt
    }
}
