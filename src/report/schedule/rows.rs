//! The chart's view with a row for each task: under a project's summaries, or else under its job.

use hashbrown::HashSet;
use serde::Serialize;

use super::chart::{Lane, Layout, Placed};
use crate::schedule::{PairingKind, Precedence, Side, TaskId};

/// An arrow between two bars. Each end is a bar's index, and whether it is at that bar's end.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Link(pub usize, pub bool, pub usize, pub bool);

impl<'a> Layout<'a> {
    /// `by_job` has the present tasks of each job.
    pub(super) fn task_rows(&self, by_job: &[Vec<Placed>]) -> Vec<Lane<'a>> {
        let problem = self.problem;
        let (mut rows, mut is_listed) = (self.outline_rows(), vec![false; problem.tasks.len()]);
        let outline = problem.project.iter().flat_map(|project| &project.outline);
        outline.filter_map(|row| row.task).for_each(|task| is_listed[task.index()] = true);
        for (id, _) in problem.jobs() {
            let mut tasks = by_job[id.index()].clone();
            tasks.retain(|(task, _)| !std::mem::replace(&mut is_listed[task.index()], true));
            let starts = tasks.iter().map(|(_, at)| at.start);
            let Some(span) = starts.min().zip(tasks.iter().map(|(_, at)| at.end).max()) else {
                continue;
            };
            let heading = self.job_lane(id, &tasks);
            rows.push(Lane { bars: Vec::new(), levels: 0, span: Some(span), ..heading });
            rows.extend(tasks.iter().map(|&it| self.task_row(problem.short_name(it.0), it, 1)));
        }
        let rest = self.schedule.iter().filter(|(task, _)| !is_listed[task.index()]);
        rows.extend(rest.map(|placed| self.task_row(problem[placed.0].name(), placed, 0)));
        rows
    }

    fn task_row(&self, name: &'a str, placed: Placed, depth: usize) -> Lane<'a> {
        Lane { depth, ..self.lane(name, &[placed]) }
    }

    fn outline_rows(&self) -> Vec<Lane<'a>> {
        let problem = self.problem;
        let outline = problem.project.as_ref().map_or(&[][..], |project| &project.outline);
        let placed = |task: Option<TaskId>| task.zip(self.schedule.placement(task?));
        let mut rows: Vec<Lane<'a>> = Vec::new();
        for heading in outline {
            let depth = heading.parent.map_or(0, |parent| rows[parent].depth + 1);
            let row = match placed(heading.task) {
                Some(placed) => match problem[placed.0].job {
                    Some(job) => self.job_lane(job, &[placed]),
                    None => self.lane("", &[placed]),
                },
                None => Lane::default(),
            };
            rows.push(Lane { name: &heading.name, depth, ..row });
        }
        // A row comes after its summary, so one pass upward has every span whole in time.
        for (index, heading) in outline.iter().enumerate().rev() {
            let own = placed(heading.task).map(|(_, at)| (at.start, at.end)).or(rows[index].span);
            if let (Some(parent), Some((start, end))) = (heading.parent, own) {
                let span = rows[parent].span.get_or_insert((start, end));
                *span = (span.0.min(start), span.1.max(end));
            }
        }
        rows
    }

    pub(super) fn links(&self) -> Vec<Link> {
        let problem = self.problem;
        let lags = problem.working_lags.iter().map(|lag| &lag.link);
        let all: Vec<_> = problem.precedences.iter().chain(lags).collect();
        let implied = implied_links(problem.tasks.len(), &all);
        let ordered = all.iter().filter(|link| !implied(link)).map(|link| (link.from, link.to));
        let direct = problem.pairings.iter().filter(|it| it.kind == PairingKind::Consecutive);
        let events = ordered.chain(direct.map(|it| (it.first.end(), it.second.start())));
        let bar = |task| self.schedule.placement(task).map(|_| self.bar_indices[task.index()]);
        let links = events.filter_map(|(from, to)| {
            Some(Link(bar(from.task)?, from.side == Side::End, bar(to.task)?, to.side == Side::End))
        });
        links.collect()
    }
}

/// Tells a plain link that two others already make. A link between two summaries stands for one
/// between each pair of their tasks, and all those arrows would hide the chart.
fn implied_links(task_count: usize, links: &[&Precedence]) -> impl Fn(&Precedence) -> bool + use<> {
    const MOST_TRIED: usize = 20;
    let is_ordering =
        |it: &Precedence| (it.from.side, it.to.side) == (Side::End, Side::Start) && it.min_lag >= 0;
    let (mut pairs, mut followers) = (HashSet::new(), vec![Vec::new(); task_count]);
    for link in links.iter().filter(|link| is_ordering(link)) {
        pairs.insert((link.from.task.index(), link.to.task.index()));
        followers[link.from.task.index()].push(link.to.task.index());
    }
    move |link| {
        let mut between = followers[link.from.task.index()].iter().take(MOST_TRIED);
        is_ordering(link)
            && (link.min_lag, link.max_lag) == (0, None)
            && between.any(|&task| pairs.contains(&(task, link.to.task.index())))
    }
}
