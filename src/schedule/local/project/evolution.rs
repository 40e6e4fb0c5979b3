//! An evolutionary search over the activities' priorities, which are called keys: low is early.
//!
//! A child takes a well-packed stretch of time from one parent and the rest of its order from
//! another. The population starts small, for early results, and begins afresh at twice the size
//! whenever it stops improving.

use std::ops::Range;

use fastrand::Rng;

use super::serial::Serial;
use super::{Project, parallel};
use crate::schedule::local::search::{Effort, Plan, Search, order_by};

const FIRST_SIZE: usize = 16;
/// The most start times that a population may hold, which bounds its memory.
const MAX_STARTS: usize = 4_000_000;
/// A population has stalled after this many children per member without one that beats its rival.
const STALL: usize = 10;
/// How many random stretches compete to be the one that a child inherits.
const STRETCHES: usize = 5;
const MAX_MUTATIONS: usize = 3;
const SHORTLIST: usize = 32;
/// For the first schedule, which is wanted at once.
const HASTY_SHORTLIST: usize = 6;
/// Serial generation is quadratic at worst, so a larger project does without it.
const MAX_SERIAL_ACTIVITIES: usize = 20_000;

pub(in crate::schedule::local) struct ProjectSearch {
    project: Project,
    serial: Serial,
    tails: Vec<i64>,
    loads: Vec<f64>,
    /// The chance that a child comes from parallel generation, which does best without precedences.
    parallel_share: f64,
    rng: Rng,
    best: Option<Plan>,
    population: Vec<Plan>,
    size: usize,
    /// Children since one last beat its rival.
    barren: usize,
}

impl ProjectSearch {
    /// The project has at least one activity.
    pub fn new(project: Project, seed: u64) -> Self {
        let is_open = project.activities.iter().all(|each| each.successors.is_empty());
        ProjectSearch {
            serial: Serial::new(&project),
            tails: project.tails(),
            loads: project.loads(),
            parallel_share: if is_open { 0.7 } else { 0.05 },
            project,
            rng: Rng::with_seed(seed),
            best: None,
            population: Vec::new(),
            size: FIRST_SIZE,
            barren: 0,
        }
    }

    /// Longest tail first, blurred by a random amount of noise.
    fn random_keys(&mut self) -> Vec<i64> {
        let longest = self.tails.iter().max().map_or(0.0, |&tail| tail as f64);
        let noise = (3.0 * longest * self.rng.f64() * self.rng.f64()) as i64;
        self.tails.iter().map(|tail| self.rng.i64(0..=noise) - tail).collect()
    }

    /// The father's starts within a stretch of time, and the mother's order before and after it.
    fn child_keys(&mut self) -> Vec<i64> {
        let [mother, father] = [(); 2].map(|()| self.rng.usize(..self.population.len()));
        let stretch = self.busy_stretch(father);
        let (mother, father) = (&self.population[mother], &self.population[father]);
        let mut keys: Vec<i64> = (mother.starts.iter().zip(&father.starts))
            .map(|(&hers, &his)| match his {
                _ if his < stretch.start => hers - mother.makespan,
                _ if his >= stretch.end => hers + father.makespan,
                _ => his,
            })
            .collect();
        for _ in 0..self.rng.usize(0..=MAX_MUTATIONS) {
            let [moved, beside] = [(); 2].map(|()| self.rng.usize(..keys.len()));
            keys[moved] = keys[beside];
        }
        keys
    }

    /// A stretch of a member's time in which the resources are well used.
    fn busy_stretch(&mut self, member: usize) -> Range<i64> {
        let Plan { starts, makespan, .. } = &self.population[member];
        let length = self.rng.i64(makespan / 7..=makespan * 7 / 10);
        let usage = |from: i64| -> f64 {
            let overlaps = (self.project.activities.iter().zip(starts))
                .map(|(each, &start)| (start + each.duration).min(from + length) - start.max(from));
            overlaps.zip(&self.loads).map(|(overlap, load)| overlap.max(0) as f64 * load).sum()
        };
        let candidates = (0..STRETCHES).map(|_| self.rng.i64(0..=makespan - length));
        let busiest = candidates.map(|from| (usage(from), from)).max_by(|a, b| a.0.total_cmp(&b.0));
        busiest.map_or(0..length, |(_, from)| from..from + length)
    }

    /// The activities by `keys`. Where these break a precedence, one side of it gives way.
    fn list(&mut self, mut keys: Vec<i64>) -> Vec<u32> {
        let activities = self.project.activities.iter().enumerate();
        if self.rng.bool() {
            for (index, activity) in activities {
                let earlier = activity.predecessors.iter().map(|&each| keys[each as usize]);
                keys[index] = earlier.fold(keys[index], i64::max);
            }
        } else {
            for (index, activity) in activities.rev() {
                let later = activity.successors.iter().map(|&each| keys[each as usize]);
                keys[index] = later.fold(keys[index], i64::min);
            }
        }
        order_by(&keys)
    }

    /// The next schedule to try, or `None` if the deadline passed.
    fn breed(&mut self, effort: &mut Effort) -> Option<Plan> {
        if self.best.is_none() {
            let keys: Vec<i64> = self.tails.iter().map(|tail| -tail).collect();
            return parallel::generate(&self.project, &keys, HASTY_SHORTLIST, effort);
        }
        let (keys, parallel_share) = if self.population.len() < self.size {
            (self.random_keys(), 0.5)
        } else {
            (self.child_keys(), self.parallel_share)
        };
        let plan = if keys.len() > MAX_SERIAL_ACTIVITIES {
            return parallel::generate(&self.project, &keys, SHORTLIST, effort);
        } else if self.rng.f64() < parallel_share {
            parallel::generate(&self.project, &keys, SHORTLIST, effort)?
        } else {
            let list = self.list(keys);
            self.serial.generate(&self.project, &list, effort)?
        };
        self.serial.justify(&self.project, &plan, effort)
    }

    /// Lets `plan` replace a random member, if it is no worse.
    fn admit(&mut self, plan: Plan) {
        if self.population.len() < self.size {
            return self.population.push(plan);
        }
        let rival = &mut self.population[self.rng.usize(..self.size)];
        self.barren = if plan.makespan < rival.makespan { 0 } else { self.barren + 1 };
        if plan.makespan <= rival.makespan {
            *rival = plan;
        }
    }

    fn restart(&mut self) {
        self.size = (2 * self.size).min(MAX_STARTS / self.tails.len()).max(FIRST_SIZE);
        self.population.clear();
        self.barren = 0;
    }
}

impl Search for ProjectSearch {
    fn step(&mut self, effort: &mut Effort) {
        let Some(plan) = self.breed(effort) else { return };
        if self.best.as_ref().is_none_or(|best| plan.makespan < best.makespan) {
            self.best = Some(plan.clone());
        }
        self.admit(plan);
        if self.barren > STALL * self.size {
            self.restart();
        }
    }

    fn best(&self) -> Option<&Plan> {
        self.best.as_ref()
    }

    fn adopt(&mut self, plan: Plan) {
        self.best = Some(plan.clone());
        self.admit(plan);
    }
}
