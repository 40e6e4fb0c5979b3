//! Puts a table's tasks in order: by its links, or else, in a shop, by number or by row.

use hashbrown::HashSet;

use super::Builder;
use super::blocks::{Blocks, Record};
use super::tasks::Rows;
use crate::Error;
use crate::formats::schedule::planning::require_links;
use crate::formats::sheet::folded;
use crate::schedule::{Side, TaskId};

/// The number in `20`, `0020`, `OP20` or `2.5`, as its parts.
fn step_number(text: &str) -> Option<Vec<u64>> {
    let digits = text.trim_start_matches(|it: char| !it.is_ascii_digit());
    digits.split(['.', ',', '-']).map(|part| part.parse().ok()).collect()
}

impl Builder {
    pub(super) fn order_tasks(
        &mut self,
        blocks: &Blocks<'_>,
        rows: &Rows<'_>,
    ) -> Result<(), Error> {
        let mut links = self.read_links(blocks, rows)?;
        if !self.is_list {
            let linked: HashSet<_> = links.iter().map(|link| link.rows).collect();
            for chain in self.implied_chains(blocks, rows) {
                let pairs = chain.windows(2).map(|pair| [pair[0], pair[1]]);
                for pair in pairs.filter(|pair| !linked.contains(pair)) {
                    links.push(self.implied_link(rows, pair)?);
                }
            }
        }
        require_links(&mut self.problem, &rows.outline, &links)?;
        self.give_jobs_their_releases();
        Ok(())
    }

    /// For each job whose rows name no links, its tasks in order.
    fn implied_chains(&mut self, blocks: &Blocks<'_>, rows: &Rows<'_>) -> Vec<Vec<usize>> {
        let mut chains = vec![Vec::new(); self.problem.jobs.len()];
        (rows.jobs.iter().enumerate())
            .for_each(|(row, job)| job.iter().for_each(|it| chains[it.index()].push(row)));
        let states_links = |record: Record<'_>| {
            record.all("after").chain(record.all("successors")).next().is_some()
        };
        for &(row, _) in rows.records.iter().filter(|it| states_links(it.1)) {
            rows.jobs[row].iter().for_each(|job| chains[job.index()].clear());
        }
        for (job, chain) in chains.iter_mut().enumerate().filter(|it| it.1.len() > 1) {
            let name = self.problem.jobs[job].name.clone();
            let (how, doubt) = sort_steps(rows, chain);
            if blocks.has("after") {
                self.warn(format!(
                    "job `{name}` has nothing under `after`, so its tasks run {how}"
                ));
            } else if let Some(doubt) = doubt {
                self.warn(format!("the tasks of job `{name}` run {how}, {doubt}"));
            } else if rows.first[chain[0]].label().is_none() {
                self.warn("with no `task` column, each row is the next step of its job".into());
            }
        }
        chains
    }

    /// A job is released when the first of its opening tasks is. Flow time counts from then, and
    /// an explanation then names one rule where each row repeated it.
    fn give_jobs_their_releases(&mut self) {
        let problem = &mut self.problem;
        let follows = |each: &&crate::schedule::Precedence| {
            (each.from.side, each.to.side) == (Side::End, Side::Start)
                && each.min_lag >= 0
                && problem[each.from.task].job == problem[each.to.task].job
        };
        let followers: HashSet<_> =
            problem.precedences.iter().filter(follows).map(|it| it.to.task).collect();
        let mut releases = vec![None; problem.jobs.len()];
        for (_, task) in problem.tasks().filter(|(id, _)| !followers.contains(id)) {
            let Some(job) = task.job else { continue };
            let (own, known) =
                ((task.window.earliest_start, task.release_line), &mut releases[job.index()]);
            *known = Some(known.map_or(own, |known| own.min(known)));
        }
        for (job, release) in problem.jobs.iter_mut().zip(releases) {
            if let Some((time @ 1.., line)) = release {
                (job.release, job.line) = (time, line);
            }
        }
        for task in (0..problem.tasks.len()).map(TaskId::new) {
            if problem[task]
                .job
                .is_some_and(|job| problem[task].window.earliest_start <= problem[job].release)
            {
                problem[task].window.earliest_start = 0;
            }
        }
    }
}

/// Sorts a job's tasks by their numbers, where those are steps of a routing. It says how they then
/// run, and what another reading would change.
fn sort_steps(rows: &Rows<'_>, chain: &mut [usize]) -> (&'static str, Option<&'static str>) {
    let numbers = |text: &dyn Fn(usize) -> Option<Vec<u64>>| {
        let numbered = chain.iter().map(|&row| Some((text(row)?, row)));
        numbered.collect::<Option<Vec<_>>>()
    };
    let by_column = numbers(&|row| step_number(rows.first[row].get("sequence")?.text()));
    let is_number = |text: &&str| {
        folded(text)
            .trim_start_matches("op")
            .trim_start_matches([' ', '-', '_'])
            .starts_with(|it: char| it.is_ascii_digit())
    };
    let by_name = |row: usize| {
        let cells = rows.first[row].own_id().into_iter().chain(rows.first[row].label());
        step_number(cells.map(|cell| cell.text()).find(is_number)?)
    };
    let first = rows.first[chain[0]];
    let is_routing = ["task", "id"]
        .into_iter()
        .filter_map(|it| first.title(it))
        .any(|it| folded(it).starts_with("op") || folded(it).starts_with("step"));
    let (mut numbered, doubt) = match (by_column, numbers(&by_name).filter(|it| !it.is_sorted())) {
        (Some(numbered), _) => (numbered, None),
        (_, Some(numbered)) if is_routing => (numbered, Some("and not in row order")),
        (_, Some(_)) => {
            return (
                "in row order",
                Some("and not by their numbers; --column sequence=HEADER changes that"),
            );
        }
        _ => return ("in row order", None),
    };
    numbered.sort();
    chain.iter_mut().zip(numbered).for_each(|(row, it)| *row = it.1);
    ("by their numbers", doubt)
}
