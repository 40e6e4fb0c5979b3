//! Side constraints: their flat model is posted as it stands, and tied to the tasks' variables.

use std::collections::BTreeMap;

use super::{Encoder, Encoding, new_derived};
use crate::Error;
use crate::kernel::{Branching, Lit, Solution, State, View};
use crate::model::flat::Term;
use crate::model::solver::tasks::{Given, Way};
use crate::model::solver::{Embedded, Refusal};
use crate::propagators::{Post, Relation};
use crate::schedule::side::{Stated, Subject};
use crate::schedule::{Placement, Schedule, Side, TaskId};
use crate::temporal::Engine;

pub(in crate::schedule) struct Joined {
    pub model: Embedded,
    subjects: BTreeMap<Subject, Term>,
    /// By objective: its expression, if it has one.
    pub objectives: Vec<Option<Term>>,
}

impl Joined {
    /// The tasks that formulas speak of.
    pub fn tasks(&self) -> Vec<Given> {
        let mut tasks: Vec<TaskId> = self.subjects.keys().filter_map(|it| it.task()).collect();
        tasks.sort_unstable();
        tasks.dedup();
        let time = |task, side| self.subjects.get(&Subject::Time(task, side)).copied();
        let given = |task: TaskId| Given {
            task: task.index(),
            start: time(task, Side::Start),
            end: time(task, Side::End),
        };
        tasks.into_iter().map(given).collect()
    }

    pub(super) fn read_values(&self, solution: &Solution, schedule: &mut Schedule) {
        for (&subject, &term) in &self.subjects {
            if let Subject::Own(index, stamp) = subject {
                schedule.values.set(index, stamp, solution.value(self.model.view(term)));
            }
        }
    }

    pub(super) fn prefer(&self, engine: &mut Engine, schedule: &Schedule) {
        for (&subject, &term) in &self.subjects {
            if let Subject::Own(index, _) = subject {
                schedule.values.get(index).inspect(|&it| engine.prefer(self.model.view(term), it));
            }
        }
    }
}

impl Encoding {
    /// That each task has just the people that it has in `schedule`.
    pub fn staffed_as(&self, schedule: &Schedule) -> Vec<Lit> {
        (0..self.tasks.len()).flat_map(|task| self.staffing(schedule, task)).collect()
    }

    /// The way for `task` to be done as in `placement`, whenever that is, or to be absent.
    pub fn way(&self, task: usize, placement: Option<Placement>) -> Way {
        let vars = &self.tasks[task];
        let Some(at) = placement else {
            return Way { lits: vec![!vars.span.present], ..Way::default() };
        };
        let way = vars.way_at(Placement { mode: self.pools.kept(task, at.mode), ..at });
        let lits = vec![vars.span.present, way.map_or(Lit::FALSE, |way| way.span.present)];
        Way { lits, start: Some(vars.span.start), end: Some(vars.span.end), length: None }
    }
}

impl Encoder<'_> {
    pub(super) fn post_side(&mut self) -> Result<(), Error> {
        if !self.problem.has_side() {
            return Ok(());
        }
        let Stated { guests, subjects, objectives, .. } =
            Stated::new(self.problem, self.scope.horizon)?;
        let wanted: Vec<Term> =
            subjects.values().chain(objectives.iter().flatten()).copied().collect();
        let model = guests.post(self.engine, &wanted).map_err(|refusal: Refusal| match refusal
            .is_interruption()
        {
            true => refusal.error,
            false => self.problem.blame_side(refusal.owner, refusal.error),
        })?;
        for (&subject, &term) in &subjects {
            self.tie(subject, model.view(term))?;
        }
        self.encoding.side = Some(Joined { model, subjects, objectives });
        Ok(())
    }

    /// Makes `view` equal what `subject` stands for.
    fn tie(&mut self, subject: Subject, view: View) -> Result<(), Error> {
        let Encoder { problem, engine, encoding, .. } = self;
        if !matches!(subject, Subject::Own(..)) {
            engine.set_branching(view.var(), Branching::Last);
        }
        let Some(task) = subject.task() else { return Ok(()) };
        let (vars, is_true) = (&encoding.tasks[task.index()], view.at_least(1));
        let ways = vars.ways.iter().map(|it| (it.span.present, problem.mode_number(task, it.mode)));
        match subject {
            Subject::Time(_, side) => {
                let time = if side == Side::Start { vars.span.start } else { vars.span.end };
                Post::new(engine).linear(
                    &[(1, time), (-1, view)],
                    Relation::Equal,
                    problem.side.delay,
                )?;
            }
            Subject::Present(_) => {
                engine.add_clause(&[!is_true, vars.span.present]);
                engine.add_clause(&[is_true, !vars.span.present]);
            }
            Subject::Mode(_) => ways.for_each(|(is_taken, mode)| {
                engine.add_clause(&[!is_taken, view.at_least(mode as i64)]);
                engine.add_clause(&[!is_taken, view.at_most(mode as i64)]);
            }),
            Subject::Chosen(_, number) => {
                let alike: Vec<Lit> = ways.filter(|way| way.1 == number).map(|way| way.0).collect();
                alike.iter().for_each(|&is_taken| engine.add_clause(&[!is_taken, is_true]));
                engine.add_clause(&[&alike[..], &[!is_true]].concat());
            }
            Subject::Makespan | Subject::Own(..) => {}
        }
        Ok(())
    }

    /// `measures` plus the expression of the objective of number `rank`.
    pub(super) fn with_expression(&mut self, measures: View, rank: usize) -> Result<View, Error> {
        let side = self.encoding.side.as_ref();
        let Some(own) = side.and_then(|it| Some(it.model.view(it.objectives[rank]?))) else {
            return Ok(measures);
        };
        let least = self.engine.min(measures) + self.engine.min(own);
        let most = self.engine.max(measures) + self.engine.max(own);
        let total = new_derived(self.engine, least, most, Lit::TRUE);
        if self.engine.width(own) > 1 {
            let is_plus = own.node().is_plus();
            self.engine.set_branching(
                own.var(),
                if is_plus { Branching::Last } else { Branching::LastGreatest },
            );
        }
        Post::new(self.engine).linear(
            &[(1, measures), (1, own), (-1, total)],
            Relation::AtMost,
            0,
        )?;
        Ok(total)
    }
}
