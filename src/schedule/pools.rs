//! Identical machines as one pool, so that no search has to tell them apart.
//!
//! The first machine of a pool stands for it, with a capacity of all its machines, and only the
//! modes on that one are kept. Whatever fits that capacity can be given its machines afterwards.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use hashbrown::HashMap;

use super::{Flow, Mode, Placement, Problem, ResourceId, Schedule};

/// A mode's durations, its resources with their amounts, in order, its flows and its cost.
type Outline = (i64, i64, Vec<(usize, i64)>, Vec<Flow>, i64);

/// A pool, by the machine that stands for it, and a machine of it, counting from 0.
type Seat = (usize, usize);

#[derive(Default)]
pub(super) struct Pools {
    /// For each resource, its seat. One that is in no pool stands for itself.
    seats: Vec<Seat>,
    /// For each resource, how many it stands for.
    sizes: Vec<usize>,
    /// For each task that may use a pool, each of its modes.
    variants: HashMap<usize, Vec<Variant>>,
}

struct Variant {
    /// The mode that is kept in its place.
    kept: usize,
    /// In order of pool.
    seats: Vec<Seat>,
}

impl Pools {
    /// Two machines with no more than `few` modes each are left as they are.
    pub fn find(problem: &Problem, few: usize, counts_moves: bool) -> Self {
        let count = problem.resources.len();
        let (seats, sizes) = ((0..count).map(|id| (id, 0)).collect(), vec![1; count]);
        let mut pools = Pools { seats, sizes, variants: HashMap::new() };
        for twins in twins(problem, few, counts_moves) {
            for (seat, &machine) in twins.iter().enumerate() {
                (pools.seats[machine], pools.sizes[machine]) = ((twins[0], seat), 0);
            }
            pools.sizes[twins[0]] = twins.len();
        }
        for (index, task) in problem.tasks.iter().enumerate() {
            if task.modes.iter().flat_map(Mode::resources).any(|id| pools.size(id) != 1) {
                pools.variants.insert(index, pools.variants_of(&task.modes));
            }
        }
        pools
    }

    fn variants_of(&self, modes: &[Mode]) -> Vec<Variant> {
        let pooled = |mode| outline(mode, |id| Some(self.seats[id].0));
        let kept = modes.iter().enumerate().filter(|(_, mode)| self.keeps(mode));
        let kept: HashMap<Outline, usize> = kept.map(|(at, mode)| (pooled(mode), at)).collect();
        let variant = |mode| {
            let machines = Mode::resources(mode).filter(|&id| self.size(id) != 1);
            let mut seats: Vec<Seat> = machines.map(|id| self.seats[id.index()]).collect();
            seats.sort_unstable();
            Variant { kept: kept[&pooled(mode)], seats }
        };
        modes.iter().map(variant).collect()
    }

    /// How many resources this one stands for: 1 if it is in no pool, and 0 if another does.
    pub fn size(&self, resource: ResourceId) -> usize {
        self.sizes[resource.index()]
    }

    pub fn capacity(&self, problem: &Problem, resource: ResourceId) -> i64 {
        problem[resource].capacity * self.size(resource) as i64
    }

    pub fn keeps(&self, mode: &Mode) -> bool {
        mode.resources().all(|resource| self.size(resource) > 0)
    }

    /// The mode that is kept in the place of this one.
    pub fn kept(&self, task: usize, mode: usize) -> usize {
        self.variants.get(&task).map_or(mode, |variants| variants[mode].kept)
    }

    /// `schedule` with only the modes that are kept.
    pub fn merge(&self, schedule: &Schedule) -> Schedule {
        let merged = |(task, placement): (usize, &Option<Placement>)| {
            let at = (*placement)?;
            Some(Placement { mode: self.kept(task, at.mode), ..at })
        };
        let merged = schedule.placements.iter().enumerate().map(merged).collect();
        Schedule { people: schedule.people.clone(), ..merged }
    }

    /// Gives each task the machine that has been free for longest, in order of start. So none is
    /// booked twice, if `schedule` keeps within the pools' capacities.
    pub fn hand_out(&self, schedule: &mut Schedule) {
        let lasting = |&task: &usize| {
            schedule.placements[task].filter(|at| at.start < at.end).map(|at| (task, at))
        };
        let mut tasks: Vec<_> = self.variants.keys().filter_map(lasting).collect();
        tasks.sort_unstable_by_key(|&(task, at)| (at.start, task));
        let mut queues: HashMap<usize, BinaryHeap<Reverse<(i64, usize)>>> = HashMap::new();
        for (task, at) in tasks {
            let book = |&(pool, _): &Seat| {
                let all_free = || (0..self.sizes[pool]).map(|seat| Reverse((0, seat))).collect();
                let queue = queues.entry(pool).or_insert_with(all_free);
                let mut first = queue.peek_mut().expect("a pool has machines");
                first.0.0 = at.end;
                (pool, first.0.1)
            };
            let variants = &self.variants[&task];
            let Variant { kept, seats } = &variants[at.mode];
            let seats: Vec<Seat> = seats.iter().map(book).collect();
            let mode = variants.iter().position(|it| it.kept == *kept && it.seats == seats);
            let mode = mode.expect("identical machines have the same modes");
            schedule.placements[task] = Some(Placement { mode, ..at });
        }
    }
}

/// `mode`, with each resource renamed or left out.
fn outline(mode: &Mode, rename: impl Fn(usize) -> Option<usize>) -> Outline {
    let demands = mode.demands.iter();
    let mut demands: Vec<_> =
        demands.filter_map(|it| Some((rename(it.resource.index())?, it.amount))).collect();
    demands.sort_unstable();
    (mode.min_duration, mode.max_duration, demands, mode.flows.clone(), mode.cost)
}

/// The sets of machines that have the same calendar, rate and uses.
fn twins(problem: &Problem, few: usize, counts_moves: bool) -> Vec<Vec<usize>> {
    let is_candidate = candidates(problem, counts_moves);
    let mut uses = vec![Vec::new(); problem.resources.len()];
    for (index, task) in problem.tasks.iter().enumerate() {
        for mode in &task.modes {
            for machine in mode.resources().map(|id| id.index()).filter(|&id| is_candidate[id]) {
                uses[machine].push((index, outline(mode, |id| (id != machine).then_some(id))));
            }
        }
    }
    let mut alike: BTreeMap<_, Vec<Vec<usize>>> = BTreeMap::new();
    for (machine, mut uses) in uses.into_iter().enumerate().filter(|(_, uses)| !uses.is_empty()) {
        uses.sort_unstable();
        let sets = alike.entry(uses).or_default();
        let terms = |at: usize| (&problem.resources[at].calendar, problem.resources[at].rate);
        match sets.iter_mut().find(|set| terms(set[0]) == terms(machine)) {
            Some(set) => set.push(machine),
            None => sets.push(vec![machine]),
        }
    }
    let pools = alike.into_iter().flat_map(|(uses, sets)| {
        let least = if uses.len() <= few { 3 } else { 2 };
        sets.into_iter().filter(move |set| set.len() >= least)
    });
    pools.collect()
}

/// For each resource, whether it is a machine on which no rule minds the sequence or the choice.
fn candidates(problem: &Problem, counts_moves: bool) -> Vec<bool> {
    let mut is_candidate: Vec<bool> = (problem.resources.iter())
        .map(|each| each.is_machine() && each.setups.is_empty() && !each.no_idle)
        .collect();
    let paired = problem.pairings.iter().flat_map(|each| [each.first, each.second]);
    let chosen = problem.dependencies.iter().flat_map(|each| each.choices()).map(|it| it.task);
    let placed = problem.tasks().filter(|&(id, task)| {
        !task.pinned_resources().is_empty() || counts_moves && problem.home(id).is_some()
    });
    let minded = placed.map(|(id, _)| id).chain(problem.tasks_with_minded_modes());
    let tied = paired.chain(chosen).chain(minded).map(|task| &problem[task]);
    let bound = problem.tasks.iter().filter(|task| task.modes.len() == 1).chain(tied);
    let in_step = problem.same_sequences.iter().flat_map(|rule| rule.machines.iter().copied());
    let people = problem.resources.iter().flat_map(|it| it.members.iter().chain(&it.setups.setter));
    let sites = problem.transports.iter().flat_map(|each| [each.from, each.to]);
    let named = in_step.chain(people.copied()).chain(sites);
    for id in bound.flat_map(|task| &task.modes).flat_map(Mode::resources).chain(named) {
        is_candidate[id.index()] = false;
    }
    is_candidate
}
