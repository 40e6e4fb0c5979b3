//! The setups that no sequence avoids: a machine must get to each of its families, and away again.
//!
//! These are the column and row reductions of the assignment problem between families.

use std::collections::BTreeMap;

use super::bottlenecks::{Bottleneck, Supply};
use super::{Relaxation, disjoint_sum};
use crate::schedule::{FamilyId, Problem, ResourceId, Setups};

/// The least setup times of one family on one machine.
#[derive(Clone, Copy, Default)]
struct Least {
    /// From another family.
    entry: i64,
    /// To another family, beyond that one's `entry`.
    exit: i64,
    /// From any other task.
    lead: i64,
}

/// By machine, for each family that may use it. It is empty for a machine without setups.
pub(super) struct LeastSetups(Vec<BTreeMap<FamilyId, Least>>);

impl LeastSetups {
    pub fn new(problem: &Problem) -> Self {
        let mut users = vec![BTreeMap::new(); problem.resources.len()];
        for (index, task) in problem.tasks.iter().enumerate() {
            let modes = task.modes.iter().filter(|mode| mode.max_duration > 0);
            for machine in modes.flat_map(|mode| mode.resources()) {
                if !problem[machine].setups.is_empty() {
                    let (first, has_several) =
                        users[machine.index()].entry(task.family).or_insert((index, false));
                    *has_several |= *first != index;
                }
            }
        }
        let machines = problem.resources.iter().zip(&users);
        LeastSetups(machines.map(|(machine, users)| reduce(&machine.setups, users)).collect())
    }

    pub fn longest_lead(&self, machine: ResourceId) -> i64 {
        self.0[machine.index()].values().map(|least| least.lead).max().unwrap_or(0)
    }

    /// The least setup before a task of `family` on `machine`, unless it comes first.
    pub fn lead(&self, machine: ResourceId, family: Option<FamilyId>) -> i64 {
        family.and_then(|family| self.0[machine.index()].get(&family)).map_or(0, |it| it.lead)
    }
}

/// `users` has the families on a machine, each with one of its tasks and whether it has several.
fn reduce(
    setups: &Setups,
    users: &BTreeMap<Option<FamilyId>, (usize, bool)>,
) -> BTreeMap<FamilyId, Least> {
    let families: Vec<FamilyId> = users.keys().flatten().copied().collect();
    let position = |family| families.binary_search(family).ok();
    let listed: Vec<([usize; 2], i64)> = (setups.pairs.iter())
        .filter_map(|((from, to), &time)| Some(([position(from)?, position(to)?], time)))
        .filter(|([from, to], _)| from != to)
        .collect();
    // The least reduced time at one `end` of a change. A task without a family makes any change free.
    let minima = |end: usize, reduced: &dyn Fn(usize, i64) -> i64, unlisted: i64| {
        let mut rows = vec![(i64::MAX, families.len().saturating_sub(1)); families.len()];
        for &(pair, time) in &listed {
            let (least, missing) = &mut rows[pair[end]];
            (*least, *missing) = (reduced(pair[1], time).min(*least), *missing - 1);
        }
        let least = |(least, missing)| if missing > 0 { unlisted.min(least) } else { least };
        let is_free = users.contains_key(&None) || families.len() == 1;
        rows.into_iter().map(|row| if is_free { 0 } else { least(row) }).collect::<Vec<i64>>()
    };
    let entries = minima(1, &|_, time| time, setups.changeover);
    let dearest_entry = entries.iter().copied().max().unwrap_or(0);
    let exits =
        minima(0, &|to, time| time - entries[to], (setups.changeover - dearest_entry).max(0));
    let least = |(index, &family): (usize, &FamilyId)| {
        let (entry, own) = (entries[index], Some(family));
        let lead = if users[&own].1 { entry.min(setups.between(own, own)) } else { entry };
        (family, Least { entry, exit: exits[index], lead })
    };
    families.iter().enumerate().map(least).collect()
}

impl<'a> Relaxation<'a> {
    pub(super) fn setup_time(&self) -> i128 {
        let mut alone = vec![0; self.problem.resources.len()];
        let mut sets = Vec::new();
        for bottleneck in self.bottlenecks() {
            let machines: Vec<usize> = bottleneck.machines.iter().map(|id| id.index()).collect();
            match (&machines[..], self.setups_on(bottleneck)) {
                (&[only], time) => alone[only] = time.max(alone[only]),
                (_, time) => sets.push((time, machines)),
            }
        }
        for (time, machines) in &mut sets {
            *time -= machines.iter().map(|&machine| alone[machine]).sum::<i128>();
        }
        alone.iter().sum::<i128>() + disjoint_sum(sets, alone.len())
    }

    /// The least setup time on the machines of `bottleneck` together.
    pub(super) fn setups_on(&self, bottleneck: &Bottleneck) -> i128 {
        let (mut entries, mut exits) = (Vec::new(), Vec::new());
        for (least, tasks) in self.families_on(bottleneck).into_values() {
            entries.push(least.entry);
            entries.extend(std::iter::repeat_n(least.lead, tasks - 1));
            exits.extend((bottleneck.machines.len() == 1).then_some(least.exit));
        }
        // Each machine has a first task and a last one.
        let all_but_dearest = |mut times: Vec<i64>| {
            times.sort_unstable();
            times.into_iter().rev().skip(bottleneck.machines.len()).map(i128::from).sum::<i128>()
        };
        all_but_dearest(entries) + all_but_dearest(exits)
    }

    /// For each family of the pieces, its least times on any of the machines, and its pieces' count.
    fn families_on(&self, bottleneck: &Bottleneck) -> BTreeMap<FamilyId, (Least, usize)> {
        let mut families = BTreeMap::new();
        if bottleneck.machines.iter().all(|machine| self.setups.0[machine.index()].is_empty()) {
            return families;
        }
        let least_of = |family: FamilyId| {
            let on = |&machine: &ResourceId| match self.problem[machine].setups.is_empty() {
                true => Some(Least::default()),
                false => self.setups.0[machine.index()].get(&family).copied(),
            };
            let lesser = |one: Least, other: Least| Least {
                entry: one.entry.min(other.entry),
                exit: one.exit.min(other.exit),
                lead: one.lead.min(other.lead),
            };
            bottleneck.machines.iter().filter_map(on).reduce(lesser).unwrap_or_default()
        };
        for family in bottleneck.pieces.iter().filter_map(|it| self.problem.tasks[it.task].family) {
            families.entry(family).or_insert_with(|| (least_of(family), 0)).1 += 1;
        }
        families
    }

    /// `whole` with its breaks, or with each piece lengthened by the least setup before it, or once
    /// each way. A setup may run during a break, so no reading can count both.
    pub(super) fn readings(
        &self,
        whole: &Bottleneck<'a>,
    ) -> impl Iterator<Item = Bottleneck<'a>> + use<'a> {
        let families = self.families_on(whole);
        let with_setups = families.values().any(|(least, _)| least.lead > 0).then(|| {
            let mut lengthened = whole.clone();
            lengthened.supply = Supply::steady(whole.supply.rate);
            for piece in &mut lengthened.pieces {
                let family = self.problem.tasks[piece.task].family;
                // Nothing comes before a machine's first task, so it can afford this setup too.
                let lead = family.map_or(0, |family| families[&family].0.lead);
                (piece.head, piece.work) = (piece.head - lead, piece.work + i128::from(lead));
            }
            lengthened
        });
        let is_covered = with_setups.is_some() && whole.supply.is_steady();
        with_setups.into_iter().chain((!is_covered).then(|| whole.clone()))
    }
}
