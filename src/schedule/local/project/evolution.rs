//! An evolutionary search over lists of activities.
//!
//! A child takes a stretch of time from one parent and the rest of its order from another. It is
//! then scheduled in one direction and tightened in the other. The population starts small, for
//! early results, and begins afresh at twice the size whenever it stops improving.

use fastrand::Rng;

use super::Project;
use super::generation::{Direction, Generator};
use crate::schedule::local::search::{Effort, Plan, Search};

const FIRST_SIZE: usize = 16;
/// The most start times that a population may hold, which bounds its memory.
const MAX_STARTS: usize = 4_000_000;

pub(in crate::schedule::local) struct ProjectSearch {
    generator: Generator,
    /// The longest chain of precedences from each activity to the end, itself included.
    tails: Vec<i64>,
    rng: Rng,
    best: Option<Plan>,
    population: Vec<Plan>,
    size: usize,
    /// Children since one last entered the population on merit.
    barren: usize,
}

impl ProjectSearch {
    /// The project has at least one activity.
    pub fn new(project: Project, seed: u64) -> Self {
        let generator = Generator::new(project);
        let mut tails = vec![0; generator.successors.len()];
        for (index, activity) in generator.project.activities.iter().enumerate().rev() {
            let later = generator.successors[index].iter().map(|&each| tails[each as usize]).max();
            tails[index] = activity.duration + later.unwrap_or(0);
        }
        let rng = Rng::with_seed(seed);
        let population = Vec::new();
        ProjectSearch { generator, tails, rng, best: None, population, size: FIRST_SIZE, barren: 0 }
    }

    /// The activities by `keys`, where each waits for its predecessors.
    fn list(&self, mut keys: Vec<i64>) -> Vec<u32> {
        for (index, activity) in self.generator.project.activities.iter().enumerate() {
            let earlier = activity.predecessors.iter().map(|&each| keys[each as usize]);
            keys[index] = earlier.fold(keys[index], i64::max);
        }
        Plan { starts: keys, ..Plan::default() }.order()
    }

    /// Longest tail first, blurred by noise for all but the very first list.
    fn random_keys(&mut self) -> Vec<i64> {
        let noise = self
            .best
            .as_ref()
            .and(self.tails.iter().max())
            .map_or(0, |&longest| longest * 50 / 100);
        self.tails.iter().map(|tail| self.rng.i64(0..=noise) - tail).collect()
    }

    /// The father's starts within a window of time, and the mother's order before and after it.
    fn child_keys(&mut self) -> Vec<i64> {
        let [mother, father] = [(); 2].map(|()| &self.population[self.rng.usize(..self.size)]);
        let span = father.makespan;
        let cuts = [(); 2].map(|()| self.rng.i64(0..=span));
        let (from, to) = (cuts[0].min(cuts[1]), cuts[0].max(cuts[1]));
        let mut keys: Vec<i64> = (mother.starts.iter().zip(&father.starts))
            .map(|(&hers, &his)| match his {
                _ if his < from => hers - mother.makespan,
                _ if his > to => hers + span,
                _ => his,
            })
            .collect();
        for _ in 0..self.rng.usize(0..=3) {
            let [moved, beside] = [(); 2].map(|()| self.rng.usize(..keys.len()));
            keys[moved] = keys[beside];
        }
        keys
    }

    /// Schedules `list` forward, then shifts all to the right and back to the left.
    fn improve(&mut self, mut list: Vec<u32>, effort: &mut Effort) -> Option<Plan> {
        let first = self.generator.pass(&list, Direction::Forward, effort)?;
        if self.best.is_none() {
            return Some(self.plan(first));
        }
        self.generator.turn(&mut list);
        self.generator.pass(&list, Direction::Backward, effort)?;
        self.generator.turn(&mut list);
        let makespan = self.generator.pass(&list, Direction::Forward, effort)?;
        Some(self.plan(makespan))
    }

    fn plan(&self, makespan: i64) -> Plan {
        Plan { starts: self.generator.starts(), modes: vec![0; self.tails.len()], makespan }
    }

    /// Lets `plan` replace the most similar of a few members, if it is no worse. Competing among
    /// the like keeps the population varied.
    fn admit(&mut self, plan: Plan) {
        if self.population.len() < self.size {
            return self.population.push(plan);
        }
        let distance = |other: &Plan| -> u64 {
            let gaps = plan.starts.iter().zip(&other.starts).map(|(a, b)| a.abs_diff(*b));
            gaps.fold(0, u64::saturating_add)
        };
        let rivals = (0..4).map(|_| self.rng.usize(..self.size));
        let rival = rivals.min_by_key(|&at| distance(&self.population[at])).unwrap_or(0);
        let rival = &mut self.population[rival];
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
        let is_filling = self.population.len() < self.size;
        let keys = if is_filling { self.random_keys() } else { self.child_keys() };
        let Some(plan) = self.improve(self.list(keys), effort) else { return };
        if self.best.as_ref().is_none_or(|best| plan.makespan < best.makespan) {
            self.best = Some(plan.clone());
        }
        self.admit(plan);
        if self.barren > 5 * self.size {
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
