//! Simulated annealing on the list of tasks, under every rule and objective.
//!
//! The threshold that a move must meet is drawn first. Most moves then need only be timed a little
//! past the change, until the [`Prices`] show that they will miss it.

mod moves;
mod placing;
mod prices;
mod screen;

use super::Walk;
use super::cooling::{Cooling, Schedule};
use crate::bandit::Bandit;
use crate::choices::Choices;
use crate::context::{Context, Goal};
use crate::timetable::{Entry, Pooling, Timetable, Totals};
use crate::{Cost, Instance, Measures, Plan, Slot};
use moves::{Move, Mover};
use prices::{Estimate, Prices};

/// How often timing may go back for one task's backward lags.
const PATIENCE: usize = 6;

/// The shares of worsening moves that are accepted, and the ticks of the first cycle of cooling.
const HOT: f64 = 0.03;
const COLD: f64 = 0.002;
const CYCLE_PER_TASK: f64 = 1e5;

/// Moves of one kind in a row.
const BATCH: usize = 16;

/// The least share of the work for each kind of move.
const LEAST_SHARE: f64 = 0.1;

/// The list is sorted and priced afresh after this many ticks for each task.
const REFRESH_WORK_PER_TASK: u64 = 500;

/// The price of breaking rules rises by this factor at each refresh while some are broken, and
/// otherwise falls by it.
const PENALTY_STEP: f64 = 1.1;

pub(super) struct Annealing<'a> {
    instance: &'a Instance,
    goal: Goal,
    /// The list keeps each cluster together, and is not in order of time.
    is_gathered: bool,
    timetable: Timetable<'a>,
    choices: Choices<'a>,
    prices: Prices<'a>,
    estimate: Estimate,
    mover: Mover<'a>,
    kinds: Vec<Move>,
    bandit: Bandit,
    cooling: Cooling,
    pooling: Pooling,
    /// The slots after pooling, if the goal weighs earliness.
    delayed: Vec<Slot>,
    assessment: Assessment,
    /// What a unit of violation costs, and the least that it may.
    penalty: f64,
    least_penalty: f64,
    /// The cost of the context's best plan when this walk last made it or started from it.
    known: Cost,
    work_since_refresh: u64,
    has_moved: bool,
}

/// How good the list is.
#[derive(Clone, Copy, Default)]
struct Assessment {
    violation: i64,
    measures: Measures,
}

impl<'a> Annealing<'a> {
    pub fn new(context: &mut Context<'a>, goal: Goal, is_gathered: bool) -> Self {
        let instance = context.instance;
        let kinds = Move::suited_to(instance, is_gathered);
        let mut choices = Choices::new(instance, context.best.modes());
        if !instance.rules.bound_tasks.is_empty() {
            choices.draw(&mut context.rng);
        }
        let least_penalty = Goal { focus: goal.weights, ..goal }.unit(instance);
        Annealing {
            instance,
            goal,
            is_gathered,
            timetable: Timetable::new(instance, PATIENCE, context.effort.deadline.clone()),
            choices,
            prices: Prices::new(instance, goal.weights),
            estimate: Estimate::new(instance),
            mover: Mover::new(instance),
            bandit: Bandit::new(kinds.iter().map(|_| 0.0), f64::MIN_POSITIVE),
            kinds,
            cooling: Cooling::new(
                Schedule {
                    hot: HOT,
                    cold: COLD,
                    first_length: CYCLE_PER_TASK * instance.tasks.len() as f64,
                },
                goal.unit(instance) * instance.mean_duration,
                context.seat,
            ),
            pooling: Pooling::default(),
            delayed: Vec::new(),
            assessment: Assessment::default(),
            penalty: 10.0 * least_penalty,
            least_penalty,
            known: Cost::default(),
            work_since_refresh: 0,
            has_moved: false,
        }
    }

    fn start_from_best(&mut self, context: &mut Context) {
        let (instance, Plan { slots, cost, .. }) = (self.instance, &context.best);
        let mut order = instance.graph.order_by(instance.time_keys(slots));
        if let Some(clusters) = instance.clusters.as_ref().filter(|_| self.is_gathered) {
            order = clusters.gather(instance, &order);
        }
        self.choices.set_all(context.best.modes());
        self.known = cost.clone();
        self.timetable.adopt(&context.best);
        self.load(&order, slots);
        self.reprice();
        context.effort.spend(100 * order.len());
    }

    /// Times `order` with the modes of `slots`, and if that breaks rules, with their times as holds.
    fn load(&mut self, order: &[usize], slots: &[Slot]) {
        let list = || order.iter().map(|&task| Entry { task, mode: slots[task].mode });
        self.timetable.load(list(), |_| [0, 0]);
        if self.timetable.totals.breaches > 0
            && self.instance.graph.has_backward()
            && !self.is_gathered
        {
            self.timetable.load(list(), |task| [slots[task].start, slots[task].end]);
        }
        self.assessment = self.assess();
    }

    /// Puts the list back in order of time, which moves rely on, and adapts the penalty.
    fn refresh(&mut self, context: &mut Context) {
        if self.has_moved && !self.is_gathered {
            let (graph, slots) = (&self.instance.graph, self.timetable.slots.clone());
            let mut order: Vec<usize> = self.timetable.list.iter().map(|it| it.task).collect();
            graph.reorder(&mut order, slots.iter().map(|slot| slot.start).collect());
            self.load(&order, &slots);
            context.effort.spend(25 * order.len());
        }
        self.note_if_best(context);
        self.penalty = match self.assessment.violation {
            0 => (self.penalty / PENALTY_STEP).max(self.least_penalty),
            _ => (self.penalty * PENALTY_STEP).min(1e6 * self.least_penalty),
        };
        self.reprice();
        context.effort.spend(40 * self.instance.tasks.len());
    }

    fn reprice(&mut self) {
        self.prices.update(self.instance, &self.timetable, self.penalty);
        (self.work_since_refresh, self.has_moved) = (0, false);
    }

    fn assess(&mut self) -> Assessment {
        let (instance, timetable) = (self.instance, &self.timetable);
        let mut violation = i64::try_from(timetable.totals.breaches).unwrap_or(i64::MAX);
        let mut breaches =
            self.choices.breaches().saturating_add(instance.shortages(&timetable.slots));
        if !instance.order_rules.is_empty() {
            let order = timetable.list.iter().map(|entry| entry.task);
            let sequences = instance.sequences(order, &timetable.slots);
            breaches += instance.order_breaches(&sequences, &timetable.slots);
        }
        if instance.has_idle_rule {
            violation =
                timetable.idle_times().iter().map(|it| it.1).fold(violation, i64::saturating_add);
        }
        let slots = if self.goal.weights.earliness > 0 {
            self.pooling.delay(timetable, &self.goal.weights, &mut self.delayed);
            &self.delayed
        } else {
            &timetable.slots
        };
        let Totals { setup_time, cost, lost_reward, .. } = timetable.totals;
        let moves = instance.moves(slots, &timetable.people);
        let measures =
            Measures { setup_time, cost, lost_reward, moves, ..instance.measures(slots) };
        Assessment { violation: violation.saturating_add(instance.as_time(breaches)), measures }
    }

    /// Ticks for [`assess`](Self::assess).
    fn assessing_work(&self) -> usize {
        let instance = self.instance;
        let is_sorted = !instance.order_rules.is_empty()
            || instance.has_idle_rule
            || !instance.stocks.is_empty();
        let per_task =
            1 + 25 * usize::from(is_sorted) + 60 * usize::from(self.goal.weights.earliness > 0);
        per_task * instance.tasks.len() + 5 * instance.jobs.len()
    }

    /// How much worse `assessment` is than the present one.
    fn rise(&self, assessment: &Assessment) -> f64 {
        let value = |assessment: &Assessment| assessment.measures.value(&self.goal.weights);
        let violation = assessment.violation - self.assessment.violation;
        (value(assessment) - value(&self.assessment)) as f64 + self.penalty * violation as f64
    }

    /// Tries one move, and returns by how much it lowered the cost.
    fn try_move(&mut self, kind: Move, context: &mut Context) -> f64 {
        let (breaches, threshold) =
            (self.choices.breaches(), self.cooling.threshold(&mut context.rng));
        let change = self.mover.propose(
            kind,
            threshold,
            &self.timetable,
            &self.prices,
            &mut self.choices,
            &mut context.rng,
        );
        self.cooling.count_refused(std::mem::take(&mut self.mover.screened_out));
        let mut gain = 0.0;
        if let Some(change) = change {
            let fine =
                self.penalty * self.instance.as_time(self.choices.breaches() - breaches) as f64;
            self.timetable.try_out(change.first, &self.mover.window);
            self.mover.restaff(&mut self.timetable);
            let assessed = self.time_within(threshold - fine, change.felt_by).then(|| {
                context.effort.spend(self.assessing_work());
                let assessment = self.assess();
                (self.rise(&assessment), assessment)
            });
            let accepted = assessed.filter(|&(rise, _)| rise <= threshold);
            self.cooling.count(accepted.map(|(rise, _)| rise));
            match accepted {
                Some((rise, assessment)) => {
                    gain = -rise;
                    self.accept(assessment, context);
                }
                None => self.timetable.revert(),
            }
        }
        self.choices.undo();
        let timed = std::mem::take(&mut self.timetable.timed);
        let scanned = std::mem::take(&mut self.mover.scanned);
        let trials = std::mem::take(&mut self.choices.trials);
        context.effort.spend(300 + self.timing_work() * timed + 4 * scanned + 30 * trials);
        gain.max(0.0)
    }

    /// Ticks to time one task on trial.
    fn timing_work(&self) -> usize {
        let instance = self.instance;
        let lags = instance.lags.len() / instance.tasks.len();
        10 + lags + 4 * usize::from(instance.has_shifts)
    }

    /// Times the change on trial, unless the prices show that it costs more than `allowance`.
    /// They hold only once timing has passed position `felt_by`.
    fn time_within(&mut self, allowance: f64, felt_by: usize) -> bool {
        let timetable = &mut self.timetable;
        if !self.prices.is_trusted {
            timetable.finish::<true>();
            return true;
        }
        self.estimate.begin(timetable);
        // Each look at the prices allows more timing before the next.
        for mut stretches in 1.. {
            while timetable.cursor <= felt_by || stretches > 0 {
                timetable.advance();
                if timetable.has_settled() {
                    return true;
                }
                stretches -= 1;
            }
            if self.estimate.rise(&self.prices, timetable) > allowance {
                break;
            }
        }
        false
    }

    fn accept(&mut self, assessment: Assessment, context: &mut Context) {
        self.timetable.commit();
        self.choices.keep();
        (self.assessment, self.has_moved) = (assessment, true);
        self.note_if_best(context);
    }

    fn note_if_best(&mut self, context: &mut Context) {
        let (instance, Assessment { violation, measures }) = (self.instance, self.assessment);
        let objectives = instance.objectives.iter().map(|weights| measures.value(weights));
        let known = &self.known;
        if violation
            .cmp(&known.violation)
            .then_with(|| objectives.cmp(known.objectives.iter().copied()))
            .is_lt()
        {
            (self.known, self.cooling.is_fruitful) = (instance.cost(violation, measures), true);
            self.offer(context);
        }
    }

    fn offer(&mut self, context: &mut Context) {
        let timetable = &self.timetable;
        if self.instance.objectives.iter().any(|objective| objective.earliness > 0) {
            let order: Vec<usize> = timetable.list.iter().map(|entry| entry.task).collect();
            context.time(&order, &timetable.slots.iter().map(|slot| slot.mode).collect::<Vec<_>>());
        } else if self.known < context.best.cost {
            context.effort.spend(2 * timetable.slots.len());
            context.best.slots.clone_from(&timetable.slots);
            context.best.people.clone_from(&timetable.people);
            context.best.cost.clone_from(&self.known);
        }
    }
}

impl<'a> Walk<'a> for Annealing<'a> {
    fn take_turn(&mut self, context: &mut Context<'a>) {
        if self.timetable.list.is_empty() || context.best.cost < self.known {
            self.start_from_best(context);
        }
        while !context.effort.is_exhausted() {
            let (arm, start) = (self.bandit.choose(), context.effort.spent);
            let gain = (0..BATCH).map(|_| self.try_move(self.kinds[arm], context)).sum();
            let work = context.effort.spent - start;
            self.bandit.record(arm, work, gain, LEAST_SHARE);
            self.work_since_refresh += work;
            if self.cooling.advance(work) {
                self.start_from_best(context);
            } else if self.work_since_refresh
                > REFRESH_WORK_PER_TASK * self.instance.tasks.len() as u64
            {
                self.refresh(context);
            }
        }
    }
}
