//! Reads the rows of a project list: one for each task, summary or milestone.

use hashbrown::HashMap;

use super::Builder;
use super::blocks::{Blocks, Record};
use super::layouts::TASKS;
use super::tasks::{Rows, Ways, yes_or_no};
use crate::Error;
use crate::formats::schedule::planning::{UniqueNames, WHOLE, parents_by_level};
use crate::formats::sheet::{Cell, Counting, folded, unit_in};
use crate::schedule::{Activity, Demand, Heading, Job, Mode, Task};

impl Builder {
    /// A shop whose header has one unknown title looks like a list. Its lack of links gives it away.
    pub(super) fn refuse_a_shop_in_disguise(&mut self, blocks: &Blocks<'_>) -> Result<(), Error> {
        if blocks.has_links() {
            return Ok(());
        }
        let mut names = hashbrown::HashSet::new();
        let mut labels = blocks.records(&TASKS).filter_map(Record::label);
        let has_repeats = !labels.all(|cell| names.insert(folded(cell.text())));
        let has_spare_column = blocks.headers(&TASKS).any(|it| it.unused_columns().is_some());
        if has_spare_column && (blocks.has("job") || blocks.has("machine") && has_repeats) {
            return Err(blocks.missing_roles());
        }
        let lacks = if blocks.has("job") { "machine" } else { "job" };
        self.warn(format!(
            "with no `{lacks}` and no `predecessors` column, the tasks may come in any order"
        ));
        Ok(())
    }

    pub(super) fn read_list<'a>(
        &mut self,
        blocks: &'a Blocks<'a>,
        rows: &mut Rows<'a>,
    ) -> Result<(), Error> {
        let records: Vec<_> = blocks.records(&TASKS).collect();
        let parents = self.parents(blocks, &records)?;
        let mut is_summary = vec![false; records.len()];
        parents.iter().flatten().for_each(|&parent| is_summary[parent] = true);
        // The measures of lateness and flow are about jobs.
        let has_own_jobs = blocks.has("due")
            || blocks.has("weight")
            || blocks.has("machine") && !blocks.has_links();
        let mut names = UniqueNames::default();
        for (row, (&record, parent)) in records.iter().zip(parents).enumerate() {
            let label = record.label().or(record.get("job"));
            let label =
                label.ok_or_else(|| record.error("this task has no name and no id"))?.text();
            let id = ["id", "sequence"].into_iter().find_map(|column| record.get(column));
            let job = record.get("job").filter(|_| record.label().is_some());
            let job = job.map(|cell| self.job_named(cell.text(), record));
            let own_name = label.replace('\n', " ");
            let task = (!is_summary[row]).then(|| {
                let name = job.map_or(own_name.clone(), |job| {
                    format!("{}.{own_name}", self.problem[job].name)
                });
                let name =
                    names.unique(name, &id.map_or((row + 1).to_string(), |it| it.text().into()));
                let weight = 10_i64.pow(self.problem.clock.weight_decimals);
                let own_job =
                    || self.problem.job(Job { line: record.line(), weight, ..Job::new(&name) });
                let job = job.or_else(|| has_own_jobs.then(own_job));
                let id = id.or(record.get("wbs")).map(|cell| cell.text().to_owned());
                rows.activities.push(Activity { id, ..Activity::default() });
                self.problem.task(Task { line: record.line(), job, ..Task::new(name) })
            });
            if let Some(cell) = id.filter(|cell| rows.has_id(job, cell.text())) {
                return Err(cell.refuse("is already the id of another task"));
            }
            rows.add(record, job, label, Heading { name: own_name, parent, task });
            if !blocks.has("id") && !blocks.has("sequence") {
                rows.add_number(row);
            }
            rows.records.push((row, record));
            let Some(task) = task else { continue };
            self.problem[task].modes = self.list_modes(record)?;
            rows.ways.push(Ways { record, task, modes: 0..self.problem[task].modes.len() });
            self.problem[task].pausable = record.stated("pause").is_none();
            self.read_columns(record, task, rows)?;
        }
        for (row, &record) in records.iter().enumerate().filter(|it| is_summary[it.0]) {
            let unread = ["machine", "release", "deadline", "due"]
                .into_iter()
                .find_map(|it| record.stated(it));
            let name = &rows.outline[row].name;
            unread.inspect(|cell| {
                self.warn(format!("{}: `{name}` is a summary, so this is not used", cell.name()))
            });
        }
        Ok(())
    }

    fn list_modes(&mut self, record: Record<'_>) -> Result<Vec<Mode>, Error> {
        let is_stated = ["duration", "per piece"].into_iter().any(|it| record.stated(it).is_some());
        let is_milestone = record.stated("milestone").map(yes_or_no).transpose()? == Some(true);
        if !is_stated && !is_milestone {
            self.warn(format!("{} has no duration, so it is taken for a milestone", record.name()));
        }
        let length = if is_stated { self.duration(record, None)? } else { 0 };
        let mut ways = self.ways(record)?;
        let unit = record.stated("duration").and_then(|cell| unit_in(cell.text()));
        let is_elapsed =
            unit.is_some_and(|it| it.1 == Counting::Elapsed) && self.working_time.is_some();
        if is_elapsed && ways.iter().any(|way| !way.is_empty()) {
            self.warn(format!(
                "{} runs day and night, so its resources are not booked",
                record.name()
            ));
            ways = vec![Vec::new()];
        }
        if let Some(resource) = self.working_time.filter(|_| !is_elapsed) {
            // A skill has no calendar of its own. Most have only people who keep the project's.
            let keeps_hours = |demand: &Demand| {
                let (skill, hours) =
                    (&self.problem[demand.resource], &self.problem[resource].calendar);
                skill.is_skill()
                    && skill.members.iter().all(|&it| self.problem[it].calendar == *hours)
            };
            let unattended = ways.iter_mut().filter(|way| way.iter().all(keeps_hours));
            unattended.for_each(|way| way.push(Demand { resource, amount: WHOLE }));
        }
        Ok(ways.into_iter().map(|demands| Mode { demands, ..Mode::lasting(length) }).collect())
    }

    /// The summary that holds each row: by outline levels or indents, or else by numbers such as `2.1`.
    fn parents(
        &mut self,
        blocks: &Blocks<'_>,
        records: &[Record<'_>],
    ) -> Result<Vec<Option<usize>>, Error> {
        if blocks.has("level") {
            let levels = records.iter().map(|it| self.values.amount(it.require("level")?, 0));
            return Ok(parents_by_level(levels.collect::<Result<Vec<_>, _>>()?));
        }
        // MS Project indents the names that it copies out, by three spaces a level.
        let indents: Vec<_> =
            records.iter().map(|it| it.get("task").map_or(0, Cell::indent) as i64).collect();
        let steps = || indents.iter().map(|indent| indent - indents[0]);
        let is_regular = |step: i64| steps().all(|it| it >= 0 && it % step == 0);
        if !blocks.has("wbs") && steps().any(|it| it > 0) && (is_regular(2) || is_regular(3)) {
            self.warn(
                "indented names are taken for an outline, whose summaries are not tasks".into(),
            );
            return Ok(parents_by_level(indents));
        }
        let column = if blocks.has("wbs") { "wbs" } else { "id" };
        let code =
            |cell: Cell<'_>| folded(cell.text().trim_end_matches('.').trim_end_matches(".0"));
        let (mut seen, mut parents) = (HashMap::new(), Vec::new());
        for (row, record) in records.iter().enumerate() {
            let code = record.get(column).map(code).unwrap_or_default();
            let mut above = code.rmatch_indices('.').take(50).map(|(at, _)| &code[..at]);
            // MS Project numbers the summary of the whole project 0.
            let parent = above
                .find_map(|it| seen.get(it))
                .or(seen.get("0").filter(|&&it| it == 0 && column == "wbs"));
            parents.push(parent.copied());
            seen.insert(code, row);
        }
        if let Some(&parent) = parents.iter().flatten().next().filter(|_| column == "id") {
            let name = records[parent].name();
            self.warn(format!(
                "the ids are taken for an outline, so {name} and its like are summaries"
            ));
        }
        Ok(parents)
    }
}
