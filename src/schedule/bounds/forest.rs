//! The required tasks as trees for the [grid](super::grid): each keeps only one of its successors.

use super::Relaxation;
use super::grid::Layout;
use super::paths::{NEVER, earliest_end};
use crate::schedule::pools::Pools;
use crate::schedule::{Demand, Job, Mode, TaskId};

/// A required task, or the completion of a job that may end with any of several.
pub(super) struct Node {
    /// The one node that it must precede. That comes later in the list.
    pub parent: Option<usize>,
    pub ways: Vec<Way>,
    /// For each cell, the least cost of the nodes below it if it starts there.
    pub below: Vec<i64>,
    /// For each cell of its parent, its own best way and cell.
    pub choices: Vec<(u32, u32)>,
}

/// A mode. Each list is by cell, and the last cell runs on for ever.
pub(super) struct Way {
    pub costs: Vec<i64>,
    /// The first cell that is left to the parent.
    pub next: Vec<u32>,
    pub holds: Vec<Hold>,
}

pub(super) struct Hold {
    pub resource: usize,
    pub amount: i64,
    pub length: i64,
    /// When each cell begins, on the resource's clock.
    pub openings: Vec<i64>,
}

/// A node before it has cells.
struct Sketch<'a> {
    task: Option<usize>,
    head: i64,
    /// With the lag to it.
    parent: Option<(usize, i64)>,
    /// The job whose cost it bears, and whether that is complete just when this ends.
    job: Option<(&'a Job, bool)>,
}

struct Planter<'a> {
    relaxation: &'a Relaxation<'a>,
    pools: &'a Pools,
    layout: Layout,
    sketches: Vec<Sketch<'a>>,
    /// How far each machine's clock is ahead, to make room for a setup before its first task.
    offsets: Vec<i64>,
}

/// `None` if the deadline passes.
pub(super) fn plant(relaxation: &Relaxation, pools: &Pools, layout: Layout) -> Option<Vec<Node>> {
    let offsets = relaxation.problem.resources().map(|(id, _)| relaxation.setups.longest_lead(id));
    let planter = Planter {
        relaxation,
        pools,
        layout,
        sketches: sketch(relaxation),
        offsets: offsets.collect(),
    };
    let node = |sketch| (!relaxation.deadline.has_passed()).then(|| planter.node(sketch));
    planter.sketches.iter().map(node).collect()
}

fn sketch<'a>(Relaxation { problem, paths, .. }: &'a Relaxation) -> Vec<Sketch<'a>> {
    let required = paths.order.sorted.iter().copied().filter(|&task| !problem.tasks[task].optional);
    let required: Vec<usize> = required.collect();
    let mut places = vec![None; problem.tasks.len()];
    required.iter().enumerate().for_each(|(place, &task)| places[task] = Some(place));
    let (mut sketches, mut roots) = (Vec::new(), vec![Vec::new(); problem.jobs.len()]);
    for &task in &required {
        let job = problem.tasks[task].job;
        // A task of a job must lead to that job's completion. Any other may lead anywhere.
        let arcs = (paths.order.successors(task).iter())
            .filter(|arc| job.is_none() || problem.tasks[arc.to].job == job)
            .filter_map(|arc| Some((paths.times[arc.to], places[arc.to]?, arc.lag)));
        let longest = arcs.max_by_key(|(next, _, lag)| lag + next.shortest + next.job_tail);
        let parent = longest.map(|(_, place, lag)| (place, lag));
        if let (Some(job), None) = (job, parent) {
            roots[job.index()].push(sketches.len());
        }
        sketches.push(Sketch { task: Some(task), head: paths.times[task].head, parent, job: None });
    }
    let mut is_whole = vec![true; problem.jobs.len()];
    for (task, _) in problem.tasks.iter().zip(&places).filter(|(_, place)| place.is_none()) {
        task.job.iter().for_each(|job| is_whole[job.index()] = false);
    }
    for (index, (job, roots)) in problem.jobs.iter().zip(roots).enumerate() {
        match (&roots[..], paths.completions[index]) {
            ([], _) | (_, None) => {}
            (&[only], _) => sketches[only].job = Some((job, is_whole[index])),
            (_, Some(head)) => {
                let completion = sketches.len();
                roots.iter().for_each(|&root| sketches[root].parent = Some((completion, 0)));
                sketches.push(Sketch { task: None, head, parent: None, job: Some((job, true)) });
            }
        }
    }
    sketches
}

impl Planter<'_> {
    /// When each cell of `sketch` begins.
    fn cells(&self, sketch: &Sketch) -> impl ExactSizeIterator<Item = i64> + use<> {
        let (head, shift) = (sketch.head, self.layout.shift);
        let count = ((self.layout.horizon - head).max(0) >> shift) as usize + 2;
        (0..count).map(move |cell| head + ((cell as i64) << shift))
    }

    fn node(&self, sketch: &Sketch) -> Node {
        let instant = [Mode::lasting(0)];
        let modes = sketch.task.map_or(&instant[..], |it| &self.relaxation.problem.tasks[it].modes);
        let above = sketch.parent.map_or(1, |(parent, _)| self.cells(&self.sketches[parent]).len());
        let kept = modes.iter().filter(|mode| self.pools.keeps(mode));
        Node {
            parent: sketch.parent.map(|(parent, _)| parent),
            ways: kept.map(|mode| self.way(sketch, mode, above)).collect(),
            below: vec![0; self.cells(sketch).len()],
            choices: vec![(0, 0); above],
        }
    }

    /// `above` is the number of its parent's cells.
    fn way(&self, sketch: &Sketch, mode: &Mode, above: usize) -> Way {
        let (problem, Layout { cost, ceiling, shift, .. }) = (self.relaxation.problem, self.layout);
        let window = sketch.task.map(|task| problem.window(TaskId::new(task))).unwrap_or_default();
        let may_pause = sketch.task.is_some_and(|task| problem.tasks[task].pausable)
            && mode
                .resources()
                .any(|id| problem[id].is_skill() || !problem[id].calendar.is_always_open());
        let longest = if may_pause { NEVER } else { mode.max_duration };
        let (mut costs, mut next, count) = (Vec::new(), Vec::new(), self.cells(sketch).len());
        for (cell, first) in self.cells(sketch).enumerate() {
            let last = if cell + 1 == count { NEVER } else { first + (1 << shift) - 1 };
            let end = sketch.task.map_or(first, |task| earliest_end(problem, task, mode, first));
            let last_start = last.min(window.latest_start.unwrap_or(NEVER));
            let last_end = (last_start + longest).min(window.latest_end.unwrap_or(NEVER));
            let own = match sketch.job {
                _ if first > last_start || end > last_end => ceiling.into(),
                Some((job, true)) => cost.least(job, end..=last_end),
                Some((job, false)) => cost.least(job, end..=NEVER),
                None => 0,
            };
            costs.push(own.min(ceiling.into()) as i64 * self.layout.scale());
            let ready = sketch.parent.map_or(0, |(it, lag)| end + lag - self.sketches[it].head);
            next.push((ready >> shift).clamp(0, above as i64 - 1) as u32);
        }
        let holds = mode.demands.iter().filter_map(|&demand| self.hold(sketch, mode, demand));
        Way { costs, next, holds: holds.collect() }
    }

    fn hold(&self, sketch: &Sketch, mode: &Mode, demand: Demand) -> Option<Hold> {
        let (problem, id) = (self.relaxation.problem, demand.resource);
        let resource = &problem[id];
        if !resource.is_held() || mode.min_duration == 0 || resource.capacity == 0 {
            return None;
        }
        // A setup may run during a break, and would then take no time on the machine's clock.
        let (lead, offset) = match resource.calendar.is_always_open() {
            true => {
                let family = problem.tasks[sketch.task?].family;
                (self.relaxation.setups.lead(id, family), self.offsets[id.index()])
            }
            false => (0, 0),
        };
        let opening = |time| resource.calendar.work_before(time) + offset - lead;
        Some(Hold {
            resource: id.index(),
            amount: demand.amount.min(resource.capacity),
            length: lead + mode.min_duration,
            openings: self.cells(sketch).map(opening).collect(),
        })
    }
}
