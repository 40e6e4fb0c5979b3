//! The rules between tasks: precedences, pairings, selections and dependencies.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::choice::{any_of, exactly_one};
use super::{Encoder, breaks, new_derived};
use crate::Error;
use crate::kernel::{Lit, View};
use crate::schedule::transport::TransportTimes;
use crate::schedule::{
    Choice, Count, Dependency, Event, MAX_TIME, Mode, Pairing, PairingKind, Precedence, ResourceId,
    Selection, Side, TaskId, WorkingLag,
};

impl Encoder<'_> {
    pub(super) fn post_constraints(&mut self) -> Result<(), Error> {
        // Selections come first, because bounds flow along the implications that they state.
        for selection in &self.problem.selections {
            self.check_deadline()?;
            self.post_selection(selection);
        }
        for precedence in &self.problem.precedences {
            self.check_deadline()?;
            self.post_precedence(precedence);
        }
        self.post_transports()?;
        let (problem, mut calendars) = (self.problem, vec![None; self.problem.resources.len()]);
        let mut shared = |id: ResourceId| {
            let copy = || Arc::new(problem[id].calendar.clone());
            calendars[id.index()].get_or_insert_with(copy).clone()
        };
        for WorkingLag { link, calendar, rounded_on } in &self.problem.working_lags {
            self.check_deadline()?;
            let (from, mut to) = (self.time(link.from), self.time(link.to));
            if let Some(id) = *rounded_on {
                let unrounded = new_derived(self.engine, 0, MAX_TIME, Lit::TRUE);
                breaks::work_between(self.engine, Lit::TRUE, [unrounded, to], 0, &shared(id));
                to = unrounded;
            }
            breaks::work_between(
                self.engine,
                Lit::TRUE,
                [from, to],
                link.min_lag,
                &shared(*calendar),
            );
        }
        for pairing in &self.problem.pairings {
            self.check_deadline()?;
            match pairing.kind {
                PairingKind::SameResources => self.post_same_resources(pairing),
                PairingKind::DifferentResources => self.post_different_resources(pairing),
                // The machines see to it that nothing comes between.
                PairingKind::Consecutive => {
                    self.post_precedence(&pairing.first.before(pairing.second))
                }
            }
        }
        for dependency in &self.problem.dependencies {
            self.check_deadline()?;
            self.post_dependency(dependency);
        }
        Ok(())
    }

    /// An edge between two ways holds once both are chosen. The shortest of them holds from the outset.
    fn post_transports(&mut self) -> Result<(), Error> {
        let (problem, times) = (self.problem, TransportTimes::new(self.problem));
        for link in problem.carried_links() {
            self.check_deadline()?;
            let (from, to) = (link.from.task, link.to.task);
            let [first, next] = [from, to].map(|task| &self.encoding.tasks[task.index()]);
            let pairs =
                first.ways.iter().flat_map(|one| next.ways.iter().map(move |other| (one, other)));
            let edges: Vec<_> = pairs
                .map(|(one, other)| {
                    let time = times
                        .between(&problem[from].modes[one.mode], &problem[to].modes[other.mode]);
                    (one.span.end, other.span.start, time)
                })
                .collect();
            let least = edges.iter().map(|edge| edge.2).min().unwrap_or(0);
            let whole = (least > link.min_lag).then_some((first.span.end, next.span.start, least));
            let longer = edges.into_iter().filter(|edge| edge.2 > least.max(link.min_lag));
            for (end, start, time) in whole.into_iter().chain(longer) {
                self.engine.add_difference(start, end, -time);
            }
        }
        Ok(())
    }

    fn post_dependency(&mut self, dependency: &Dependency) {
        let ways = |&Choice { task, mode }: &Choice| {
            let ways = self.encoding.tasks[task.index()].ways.iter();
            ways.filter(move |way| way.mode == mode).map(|way| way.span.present)
        };
        let options: Vec<Lit> = dependency.options.iter().flat_map(ways).collect();
        for chosen in ways(&dependency.premise) {
            self.engine.add_clause(&[&options[..], &[!chosen]].concat());
        }
    }

    fn time(&self, event: Event) -> View {
        let span = self.encoding.tasks[event.task.index()].span;
        if event.side == Side::Start { span.start } else { span.end }
    }

    fn present(&self, task: TaskId) -> Lit {
        self.encoding.tasks[task.index()].span.present
    }

    fn post_precedence(&mut self, precedence: &Precedence) {
        let (from, to) = (self.time(precedence.from), self.time(precedence.to));
        self.engine.add_difference(to, from, -precedence.min_lag);
        if let Some(lag) = precedence.max_lag {
            self.engine.add_difference(from, to, lag);
        }
    }

    fn post_selection(&mut self, selection: &Selection) {
        let condition = selection.condition.map_or(Lit::TRUE, |task| self.present(task));
        let lits: Vec<Lit> = selection.tasks.iter().map(|&task| self.present(task)).collect();
        match selection.count {
            Count::ExactlyOne => exactly_one(self.engine, condition, &lits),
            Count::AtLeastOne => self.engine.add_clause(&[&lits[..], &[!condition]].concat()),
            Count::AllOrNone => {
                for (&one, &next) in lits.iter().zip(lits.iter().cycle().skip(1)) {
                    match condition {
                        Lit::TRUE if one != Lit::TRUE => {
                            self.engine.add_presence_implication(one, next)
                        }
                        _ => self.engine.add_clause(&[!condition, !one, next]),
                    }
                }
            }
        }
    }

    fn post_same_resources(&mut self, pairing: &Pairing) {
        let resource_set = |mode: &Mode| {
            let mut resources: Vec<ResourceId> = mode.resources().collect();
            resources.sort_unstable();
            vec![resources]
        };
        let tasks = [pairing.first, pairing.second];
        let [first, second] = tasks.map(|task| self.group_ways(task, resource_set));
        for (own, others, other) in [(&first, &second, tasks[1]), (&second, &first, tasks[0])] {
            for (set, &chosen) in own {
                let matched = others.get(set).copied().unwrap_or(Lit::FALSE);
                self.engine.add_clause(&[!chosen, !self.present(other), matched]);
            }
        }
    }

    fn post_different_resources(&mut self, pairing: &Pairing) {
        let [first, second] = [pairing.first, pairing.second]
            .map(|task| self.group_ways(task, |mode| mode.resources().collect()));
        for (resource, &used) in &first {
            second.get(resource).iter().for_each(|&&too| self.engine.add_clause(&[!used, !too]));
        }
    }

    /// For each key of a mode of `task`, a literal that says that the chosen mode has that key.
    fn group_ways<K: Ord>(
        &mut self,
        task: TaskId,
        keys: impl Fn(&Mode) -> Vec<K>,
    ) -> BTreeMap<K, Lit> {
        let mut groups: BTreeMap<K, Vec<Lit>> = BTreeMap::new();
        for way in &self.encoding.tasks[task.index()].ways {
            for key in keys(&self.problem[task].modes[way.mode]) {
                groups.entry(key).or_default().push(way.span.present);
            }
        }
        groups.into_iter().map(|(key, ways)| (key, any_of(self.engine, &ways))).collect()
    }
}
