//! Jobs in one order on several machines: one literal for each two jobs orders all their tasks.
//!
//! Crowded machines have no ordering literals, so there a propagator compares the tasks' times.

use super::Encoder;
use super::orders::User;
use super::tasks::Span;
use crate::Error;
use crate::kernel::{
    Branching, Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions,
};
use crate::schedule::ResourceId;

impl Encoder<'_> {
    /// As [`order`](Encoder::order), on a machine that the same-sequence `rules` name.
    pub(super) fn order_in_step(
        &mut self,
        first: &User,
        second: &User,
        gaps: [i64; 2],
        rules: &[usize],
    ) -> Lit {
        let problem = self.problem;
        let tasks = [first, second].map(|user| &problem.tasks[user.task]);
        let binding = rules.iter().copied().filter(|&rule| {
            tasks.iter().all(|task| problem.same_sequences[rule].job_of(task).is_some())
        });
        let jobs = match tasks.map(|task| task.job) {
            [Some(one), Some(other)] if binding.clone().count() > 0 && one != other => [one, other],
            _ => return self.order(first, second, gaps),
        };
        if jobs[0] > jobs[1] {
            return !self.order_in_step(second, first, [gaps[1], gaps[0]], rules);
        }
        let (one, other) = (first.span, second.span);
        // Only tasks that are sure to meet can use the jobs' literal as their own.
        let do_meet = one.present == Lit::TRUE && other.present == Lit::TRUE;
        let known = binding.clone().find_map(|rule| self.job_orders.get(&(rule, jobs)));
        let lit = match known {
            Some(&ahead) if do_meet => {
                let (one, other) = (one.start..one.end + gaps[0], other.start..other.end + gaps[1]);
                self.engine.add_disjunction(ahead, one, other);
                ahead
            }
            _ => self.order(first, second, gaps),
        };
        for rule in binding {
            let ahead = *self.job_orders.entry((rule, jobs)).or_insert_with(|| {
                if do_meet {
                    return lit;
                }
                let ahead = self.engine.new_bool();
                self.engine.set_branching(ahead.var(), Branching::Last);
                ahead
            });
            if ahead != lit {
                self.engine.add_clause(&[!one.present, !other.present, !lit, ahead]);
                self.engine.add_clause(&[!one.present, !other.present, lit, !ahead]);
            }
        }
        lit
    }

    /// Posts a propagator for each rule that names a crowded machine.
    pub(super) fn post_crowded_sequences(
        &mut self,
        users: &[Vec<User>],
        is_crowded: &[bool],
    ) -> Result<(), Error> {
        let problem = self.problem;
        for rule in &problem.same_sequences {
            self.check_deadline()?;
            let visit = |user: &User| {
                Some(Visit {
                    job: rule.job_of(&problem.tasks[user.task])?.index(),
                    span: user.span,
                })
            };
            let visits = |id: &ResourceId| users[id.index()].iter().filter_map(visit).collect();
            if rule.machines.iter().any(|machine| is_crowded[machine.index()]) {
                self.engine.post(InStep {
                    machines: rule.machines.iter().map(visits).collect(),
                    fixed: vec![Vec::new(); rule.machines.len()],
                    places: vec![None; problem.jobs.len()],
                });
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Visit {
    job: usize,
    span: Span,
}

/// Rejects two jobs whose fixed tasks are in both orders. O(m² n) per run for m machines.
/// Something else keeps the tasks from overlapping.
#[derive(Clone)]
struct InStep {
    machines: Vec<Vec<Visit>>,
    /// For each machine, its present tasks with fixed starts, in order.
    fixed: Vec<Vec<(i64, Visit)>>,
    /// For each job, its first place in the list of fixed tasks that is being compared.
    places: Vec<Option<usize>>,
}

/// Why the first of two fixed tasks starts no later than the second.
fn why_before((start, first): (i64, Visit), (_, second): (i64, Visit)) -> [Lit; 4] {
    let (first, second) = (first.span, second.span);
    [first.present, second.present, first.start.at_most(start), second.start.at_least(start)]
}

impl Propagator for InStep {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for Visit { span, .. } in self.machines.iter().flatten() {
            watch.fixed(span.start);
            watch.literal(span.present);
        }
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let InStep { machines, fixed, places } = self;
        for (visits, fixed) in machines.iter().zip(fixed.iter_mut()) {
            cx.add_work(10 * visits.len());
            let present = visits.iter().filter(|visit| cx.is_true(visit.span.present));
            fixed.clear();
            fixed.extend(present.filter_map(|&visit| Some((cx.fixed(visit.span.start)?, visit))));
            fixed.sort_unstable_by_key(|&(start, _)| start);
        }
        for (index, own) in fixed.iter().enumerate() {
            places.fill(None);
            for (place, (_, visit)) in own.iter().enumerate().rev() {
                places[visit.job] = Some(place);
            }
            // A machine is compared with itself too, to catch a job that comes back.
            for other in &fixed[index..] {
                cx.add_work(other.len());
                let shared = other.iter().filter_map(|&task| Some((places[task.1.job]?, task)));
                let mut steps = shared.clone().zip(shared.skip(1));
                if let Some((first, second)) = steps.find(|(first, second)| first.0 > second.0) {
                    let here = why_before(own[second.0], own[first.0]);
                    return Err(cx.fail(&[here, why_before(first.1, second.1)].concat()));
                }
            }
        }
        Ok(())
    }
}
