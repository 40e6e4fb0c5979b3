//! Skills: a literal for each person who may do a task, and a count for each skill that it needs.
//!
//! That is linear in the people, however many ways there are to choose them. Each person then takes
//! part in their own machine, and the skill is also a renewable resource, which does the counting
//! that no choice of people can escape.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;

use super::choice::{any_of, exactly_one, value_of};
use super::tasks::Span;
use super::{Encoder, breaks, new_derived};
use crate::Error;
use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions, View};
use crate::propagators::{Post, Relation};
use crate::schedule::{Calendar, MAX_TIME, Mode, ResourceId, TaskId};

impl Encoder<'_> {
    pub(super) fn post_skills(&mut self) -> Result<(), Error> {
        let count = if self.problem.has_skills() { self.problem.tasks.len() } else { 0 };
        for task in (0..count).map(TaskId::new) {
            self.check_deadline()?;
            self.encoding.tasks[task.index()].people = self.post_counts(task)?;
            self.post_absences(task);
        }
        Ok(())
    }

    /// Whether `task` pauses in this mode while one of the people chosen for it is away.
    pub(super) fn pauses_for_people(&self, task: TaskId, mode: usize) -> bool {
        let task = &self.problem[task];
        task.pausable && !self.problem.candidate_calendars(&task.modes[mode]).is_empty()
    }

    /// Returns each person who may be chosen for `task`, and that they are.
    fn post_counts(&mut self, task: TaskId) -> Result<Vec<(ResourceId, Lit)>, Error> {
        let (problem, vars) = (self.problem, &self.encoding.tasks[task.index()]);
        let held = vars.ways.iter().flat_map(|way| &way.occupies).copied();
        let mut skills: Vec<_> = held.filter(|&id| problem[id].is_skill()).collect();
        skills.sort_unstable();
        skills.dedup();
        let mut roles: BTreeMap<ResourceId, Vec<Lit>> = BTreeMap::new();
        for skill in skills {
            let amounts = vars.ways.iter().map(|way| match way.occupies.contains(&skill) {
                true => (problem[task].modes[way.mode].demand(skill), way.span.present),
                false => (0, way.span.present),
            });
            let needed = value_of(self.engine, amounts.chain([(0, !vars.span.present)]).collect());
            let mut terms = vec![(-1, needed)];
            for &person in &problem[skill].members {
                let takes_role = View::from(self.engine.new_int(0, 1));
                roles.entry(person).or_default().push(takes_role.at_least(1));
                terms.push((1, takes_role));
            }
            Post::new(self.engine).linear(&terms, Relation::Equal, 0)?;
        }
        let mut people = Vec::new();
        for (person, roles) in roles {
            let works = any_of(self.engine, &roles);
            if roles.len() > 1 {
                exactly_one(self.engine, works, &roles);
            }
            self.engine.add_presence_implication(works, vars.span.present);
            for way in vars.ways.iter().filter(|way| way.occupies.contains(&person)) {
                self.engine.add_clause(&[!way.span.present, !works]);
            }
            people.push((person, works));
        }
        Ok(people)
    }

    /// Keeps `task` to the calendars of its people.
    fn post_absences(&mut self, task: TaskId) {
        let (problem, vars) = (self.problem, &self.encoding.tasks[task.index()]);
        let (span, mut people) = (vars.busy_span(), Vec::new());
        for &(person, works) in &vars.people {
            let Some(open) = self.calendars.of(problem, &Mode::lasting(1).on(person)) else {
                continue;
            };
            match problem[task].pausable {
                true => breaks::pause(self.engine, works, span, [span.shortest, MAX_TIME], &open),
                false => breaks::avoid(self.engine, works, span, &open),
            }
            people.push((works, open));
        }
        for way in vars.ways.iter().filter(|way| way.span.shortest > 0) {
            if self.pauses_for_people(task, way.mode) {
                let mode = &problem[task].modes[way.mode];
                let work = JointWork {
                    span: way.span,
                    most: mode.max_duration,
                    own: self.calendars.of(problem, mode),
                    people: people.clone(),
                    unions: HashMap::new(),
                };
                self.engine.post_if(way.span.present, work);
            }
        }
    }

    /// `least`, which counts the cheapest people for `task`, raised to what those who are chosen
    /// cost. Each unit of cost counts `weight`.
    pub(super) fn with_wages(
        &mut self,
        task: usize,
        least: View,
        weight: i64,
    ) -> Result<View, Error> {
        let (problem, vars) = (self.problem, &self.encoding.tasks[task]);
        let modes = &problem.tasks[task].modes;
        let dearest = modes.iter().map(|mode| weight * problem.cost_range(mode)[1]);
        let most = dearest.fold(self.engine.max(least), i64::max);
        let total = new_derived(self.engine, 0, most, Lit::TRUE);
        Post::new(self.engine).linear(&[(1, least), (-1, total)], Relation::AtMost, 0)?;
        let paid = vars.people.iter().filter(|(person, _)| problem[*person].rate > 0);
        let flag = |&(person, works): &(ResourceId, Lit)| {
            (person, value_of(self.engine, vec![(1, works), (0, !works)]))
        };
        let paid: Vec<_> = paid.map(flag).collect();
        for way in &vars.ways {
            let (mode, mut terms) = (&modes[way.mode], vec![(-1, total)]);
            let [least, most] = problem.cost_range(mode);
            if least < most {
                let candidates = problem.candidates(mode);
                let own =
                    paid.iter().filter(|(person, _)| candidates.binary_search(person).is_ok());
                terms.extend(
                    own.map(|&(it, flag)| (weight * problem[it].rate * mode.min_duration, flag)),
                );
                let limit = -weight * problem.fixed_cost(mode);
                Post::new(self.engine).when(way.span.present).linear(
                    &terms,
                    Relation::AtMost,
                    limit,
                )?;
            }
        }
        Ok(total)
    }
}

/// A task that pauses does its work while its own resources and all its people are there. It waits
/// until the people are chosen, and is then bounds consistent.
#[derive(Clone)]
struct JointWork {
    /// Its `shortest` is the least work.
    span: Span,
    most: i64,
    own: Option<Arc<Calendar>>,
    /// That a person is chosen, and their calendar.
    people: Vec<(Lit, Arc<Calendar>)>,
    /// By the literals that say who is chosen and who is not.
    unions: HashMap<Vec<Lit>, Calendar>,
}

/// So many unions are kept for one task.
const MAX_UNIONS: usize = 16;

impl Propagator for JointWork {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for time in [self.span.start, self.span.end] {
            watch.min(time);
            watch.max(time);
        }
        for &(works, _) in &self.people {
            watch.literal(works);
            watch.literal(!works);
        }
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        cx.add_work(100 + self.people.len());
        let decided =
            |&(works, _): &(Lit, _)| [works, !works].into_iter().find(|&it| cx.is_true(it));
        let Some(choice) = self.people.iter().map(decided).collect::<Option<Vec<Lit>>>() else {
            return Ok(());
        };
        if self.unions.len() > MAX_UNIONS {
            self.unions.clear();
        }
        let open = self.unions.entry(choice.clone()).or_insert_with(|| {
            let chosen = self.people.iter().filter(|it| cx.is_true(it.0)).map(|it| &it.1);
            Calendar::union(chosen.chain(&self.own).map(|calendar| &**calendar))
        });
        let Span { start, end, shortest, .. } = self.span;
        let upper = (self.most < MAX_TIME).then_some((end, start, -self.most));
        for (from, to, work) in [(start, end, shortest)].into_iter().chain(upper) {
            let because = |bound: Lit| [&choice[..], &[bound]].concat();
            let earliest = open.first_time_at(open.work_before(cx.min(from)) + work);
            cx.tighten(to.at_least(earliest.min(Calendar::FOR_EVER)), &because(cx.min_lit(from)))?;
            let latest = match open.work_before(cx.max(to)) - work {
                ..0 => -1,
                done => open.last_time_at(done).min(MAX_TIME),
            };
            cx.tighten(from.at_most(latest), &because(cx.max_lit(to)))?;
        }
        Ok(())
    }
}
