//! An open plan: its file, its journal, the step that is in force, and the search for that step.

mod following;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::TryRecvError;
use std::time::{Duration, Instant};

use super::folder::{self, File, Stamp};
use super::search::{Report, Search};
use crate::formats::save::save;
use crate::formats::schedule::journal::{
    Change, Journal, Original, Reading, Replayed, Score, Step,
};
use crate::schedule::{Blame, Schedule, WayOut};
use crate::{Error, Explanation, Options, Status};

const REPAIR_LIMIT: Duration = Duration::from_secs(10);
const SOLVE_LIMIT: Duration = Duration::from_secs(60);
/// While a search improves the plan, it is saved this often.
const SAVE_EVERY: Duration = Duration::from_secs(1);

pub(super) struct Session {
    pub file: File,
    pub original: Original,
    pub journal: Journal,
    /// The current step as it was before its search.
    pub step: Arc<Replayed>,
    pub findings: Findings,
    pub search: Option<Search>,
    /// Why the last save failed, and why the edited file could not be read.
    pub save_fault: Option<Error>,
    pub file_fault: Option<Error>,
    options: Options,
    journal_stamp: Stamp,
    saved_at: Option<Instant>,
    /// The original's new stamp, and since when it has had that.
    edit: Option<(Stamp, Instant)>,
}

/// What is known of the current step.
#[derive(Default)]
pub(super) struct Findings {
    /// The best plan, or else the one from before the step.
    pub plan: Schedule,
    /// Tells each plan from all others, so that the page knows when to draw again.
    pub edition: u64,
    /// There is one just if the plan keeps every rule.
    pub score: Option<Score>,
    /// How the search ended.
    pub status: Option<Status>,
    pub warnings: Vec<String>,
    pub conflict: Option<(Explanation, Vec<Blame>)>,
    pub way_out: Option<WayOut>,
    pub fault: Option<Error>,
    is_unsaved: bool,
}

fn next_edition() -> u64 {
    static EDITIONS: AtomicU64 = AtomicU64::new(0);
    EDITIONS.fetch_add(1, Ordering::Relaxed)
}

impl Session {
    /// `original` is what `reading` makes of `file`.
    pub fn open(
        file: File,
        original: Original,
        reading: Reading,
        journal: Option<Journal>,
        options: Options,
    ) -> Result<Session, Error> {
        let mut journal = journal.unwrap_or_else(|| Journal::new(&file.bytes, reading.clone()));
        journal.follow(&file.bytes, reading);
        let step = journal.replay(&original, journal.current)?;
        let mut session = Session {
            file,
            original,
            journal,
            step: Arc::new(step),
            findings: Findings::default(),
            search: None,
            save_fault: None,
            file_fault: None,
            options,
            journal_stamp: None,
            saved_at: None,
            edit: None,
        };
        session.save();
        session.enter_step();
        Ok(session)
    }

    pub fn journal_path(&self) -> PathBuf {
        folder::journal_path(&self.file.path)
    }

    /// Makes `change` a new step, unless it does not apply.
    pub fn change(&mut self, change: Change, now: Option<String>) -> Result<(), Error> {
        self.follow_journal();
        self.take_reports();
        self.keep_plan();
        let undone = self.journal.push(Step::new(change, now));
        let current = self.journal.current;
        let replayed = self.journal.replay(&self.original, current).and_then(|mut step| {
            step.skipped.pop_if(|it| it.0 == current).map_or(Ok(step), |(_, error)| Err(error))
        });
        match replayed {
            Ok(step) => self.step = Arc::new(step),
            Err(error) => {
                self.journal.steps.splice(current.., undone);
                self.journal.current -= 1;
                return Err(error);
            }
        }
        self.save();
        self.enter_step();
        Ok(())
    }

    pub fn go_to(&mut self, step: usize) -> Result<(), Error> {
        self.follow_journal();
        if step >= self.journal.steps.len() {
            return Err(Error::input("there is no such step"));
        }
        self.end_search();
        self.step = Arc::new(self.journal.replay(&self.original, step)?);
        self.journal.current = step;
        self.save();
        self.enter_step();
        Ok(())
    }

    /// Shows the plan of the current step, and searches if it has none of its own yet.
    fn enter_step(&mut self) {
        let (Replayed { problem, plan, .. }, step) =
            (&*self.step, &self.journal.steps[self.journal.current]);
        let score = (step.has_plan() && problem.violations(plan).is_empty()).then(|| {
            let unproved = || Score { values: problem.evaluate(plan), bounds: Vec::new() };
            step.score.clone().unwrap_or_else(unproved)
        });
        self.findings =
            Findings { plan: plan.clone(), edition: next_edition(), score, ..Findings::default() };
        let is_asked_for = step.change == Change::Solve && step.now.is_none();
        let is_repair = !is_asked_for && plan.iter().next().is_some();
        let mut options = self.options.clone();
        options.time_limit.get_or_insert(if is_repair { REPAIR_LIMIT } else { SOLVE_LIMIT });
        self.search = (!step.has_plan()).then(|| Search::start(self.step.clone(), options));
        self.saved_at = None;
    }

    /// Asks the search for the best that it has.
    pub fn stop(&self) {
        self.search.iter().for_each(|search| search.stop.request());
    }

    /// As [`stop`](Session::stop), without waiting for its last word.
    pub fn end_search(&mut self) {
        self.take_reports();
        self.search = None;
        self.keep_plan();
    }

    /// Says whether there is anything new to show.
    pub fn tick(&mut self) -> bool {
        let has_news = self.follow_journal() | self.follow_original() | self.take_reports();
        if self.search.is_none() || self.saved_at.is_none_or(|time| time.elapsed() > SAVE_EVERY) {
            self.keep_plan();
        }
        has_news
    }

    fn take_reports(&mut self) -> bool {
        let (mut has_news, mut better) = (false, None);
        let findings = &mut self.findings;
        let mut bounds = findings.score.as_ref().map_or(Vec::new(), |score| score.bounds.clone());
        while let Some(search) = &self.search {
            match search.reports.try_recv() {
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => self.search = None,
                Ok(Report::Warnings(warnings)) => findings.warnings = warnings,
                Ok(Report::Better(schedule)) => better = Some(schedule),
                Ok(Report::Bound(bound)) => bounds = vec![bound],
                Ok(Report::Ended(outcome)) => {
                    (findings.status, bounds) = (Some(outcome.status), outcome.bounds);
                    better = outcome.schedule.or(better);
                }
                Ok(Report::Conflict(rules, blames)) => findings.conflict = Some((rules, blames)),
                Ok(Report::WayOut(way_out)) => findings.way_out = Some(way_out),
                Ok(Report::Failed(error)) => findings.fault = Some(error),
            }
            has_news = true;
        }
        if let Some(plan) = better {
            findings.score =
                Some(Score { values: self.step.problem.evaluate(&plan), bounds: Vec::new() });
            (findings.plan, findings.edition, findings.is_unsaved) = (plan, next_edition(), true);
        }
        findings.score.iter_mut().for_each(|score| score.bounds.clone_from(&bounds));
        has_news
    }

    /// Saves the best plan, if it is new.
    fn keep_plan(&mut self) {
        let Findings { plan, score, is_unsaved, .. } = &mut self.findings;
        if let Some(score) = score.as_ref().filter(|_| std::mem::take(is_unsaved)) {
            self.journal.keep_plan(&self.step.problem, plan, score.clone());
            self.save();
            self.saved_at = Some(Instant::now());
        }
    }

    /// A failure is shown, and does not stop the work. The next save tries again.
    fn save(&mut self) {
        let path = self.journal_path();
        self.save_fault = save(&path, |out| self.journal.write(out)).err();
        self.journal_stamp = folder::stamp_of(&path);
    }
}
