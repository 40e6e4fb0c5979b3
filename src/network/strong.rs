//! Strong controllability, after Vidal and Fargier (1999). A bound on a point that the world
//! decides becomes a bound on the start of its chain of links, for the worst case. One schedule
//! fits every outcome exactly if those bounds have one.

use super::edge::{Contingency, Edge, Gap, Source};
use super::plan::Plan;
use super::rejection::Fault;
use super::solver::{Failure, Solver};
use super::time::MAX_EXACT_BOUND;

/// Where a point is on its chain of links.
#[derive(Clone, Copy)]
struct Place {
    root: u32,
    depth: u32,
    shortest: i128,
    longest: i128,
}

struct Chains {
    /// By point, the link that ends there.
    links: Vec<Option<Contingency>>,
    places: Vec<Place>,
}

impl Chains {
    fn new(plan: &Plan) -> Chains {
        let links: Vec<_> = plan.points.indices().map(|point| plan.contingency(point)).collect();
        let root = |root| Place { root, depth: 0, shortest: 0, longest: 0 };
        let (mut places, mut open) = (Vec::from_iter(plan.points.indices().map(root)), Vec::new());
        for mut point in plan.points.indices() {
            while let Some(link) = links[point as usize]
                && places[point as usize].depth == 0
            {
                open.push(link);
                point = link.start;
            }
            while let Some(link) = open.pop() {
                let start = places[link.start as usize];
                places[link.end as usize] = Place {
                    root: start.root,
                    depth: start.depth + 1,
                    shortest: start.shortest + link.shortest,
                    longest: start.longest.saturating_add(link.longest),
                };
            }
        }
        Chains { links, places }
    }

    /// The links that lead back from `point`.
    fn before(&self, point: u32) -> impl Iterator<Item = Contingency> {
        std::iter::successors(self.links[point as usize], |link| self.links[link.start as usize])
    }

    /// For each end of `gap`, the point from which it varies apart from the other: its root, or
    /// the last point that the two chains share.
    fn forks(&self, gap: Gap) -> [u32; 2] {
        let mut ends = [gap.from, gap.to];
        let roots = ends.map(|end| self.places[end as usize].root);
        while roots[0] == roots[1] && ends[0] != ends[1] {
            let [first, second] = ends.map(|end| self.places[end as usize].depth);
            let deeper = &mut ends[usize::from(second > first)];
            *deeper = self.links[*deeper as usize].expect("it is past the root").start;
        }
        if roots[0] == roots[1] { ends } else { roots }
    }

    fn worst_case(&self, gap: Gap) -> Gap {
        let ([from, to], place) = (self.forks(gap), |point: u32| self.places[point as usize]);
        let gained = place(gap.from).shortest - place(from).shortest;
        let lost = place(gap.to).longest - place(to).longest;
        Gap { from, to, at_most: (gap.at_most + gained).saturating_sub(lost), ..gap }
    }

    /// The gaps that make up the worst case of `gap`.
    fn spelt_out(&self, gap: Gap) -> Vec<Gap> {
        let [from, to] = self.forks(gap);
        let early = self.before(gap.from).take_while(|link| link.end != from);
        let mut gaps: Vec<Gap> = early.map(Contingency::lower_case).collect();
        gaps.reverse();
        gaps.push(gap);
        let late = self.before(gap.to).take_while(|link| link.end != to);
        gaps.extend(late.map(Contingency::upper_case));
        gaps
    }
}

/// The windows in which the executor's points fit every outcome, or a cycle that rules that out.
pub(super) fn check(plan: &Plan) -> Result<Solver, Fault> {
    let rules = (0..plan.rules.len() as u32).filter(|&rule| plan.applies(rule));
    let mut stated: Vec<Gap> = rules.flat_map(|rule| plan.edge(rule).gaps()).collect();
    for point in plan.points.indices().skip(1).filter(|&point| plan.is_present(point)) {
        match (plan.points[point].executed_at, plan.now) {
            (Some(time), _) => stated.extend(Edge::execution(point, time).gaps()),
            (None, Some(now)) if plan.contingency(point).is_none() => {
                stated.push(Gap::clock(point, now));
            }
            _ => {}
        }
    }
    let (chains, mut solver) = (Chains::new(plan), Solver::new(10 * MAX_EXACT_BOUND));
    plan.points.indices().for_each(|point| solver.include(point));
    let derived =
        |(number, &gap)| Gap { owner: Source::Derived(number).into(), ..chains.worst_case(gap) };
    let worst: Vec<Gap> = (0..).zip(&stated).map(derived).collect();
    if worst.iter().any(|gap| gap.at_most.abs() > solver.max_time) {
        return Err(Failure::OutOfRange.into());
    }
    let spelt_out = |gap: Gap| match gap.owner.source() {
        Source::Derived(number) => chains.spelt_out(stated[number as usize]),
        _ => vec![gap],
    };
    match solver.enforce_gaps(&worst) {
        Ok(()) => Ok(solver),
        Err(Failure::Cycle(gaps)) => {
            Err(Failure::Cycle(gaps.into_iter().flat_map(spelt_out).collect()).into())
        }
        Err(other) => Err(other.into()),
    }
}
