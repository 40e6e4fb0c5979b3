//! The `xer` format: what Primavera P6 exports.

mod calendars;
mod tables;

use hashbrown::{HashMap, HashSet};
use tables::{Row, Tables};

use super::planning::{
    Constraint, Crew, Entry, Plan, PlannedLink, WHOLE, WorkCalendar, hundredths,
};
use crate::Error;
use crate::schedule::{Problem, Side, WorkWeek};

struct Builder<'a> {
    tables: &'a Tables<'a>,
    plan: Plan,
    calendars: HashMap<&'a str, WorkCalendar>,
    /// Their numbers in the plan, for those in use.
    numbers: HashMap<&'a str, usize>,
    /// The ids of the projects that are read. The others are baselines, or ends of links.
    projects: HashSet<&'a str>,
    default_calendar: &'a str,
    /// By id, the positions among the entries of summaries, and of activities that are not left out.
    summaries: HashMap<&'a str, usize>,
    activities: HashMap<&'a str, Option<usize>>,
}

pub(super) fn read(text: &str) -> Result<Problem, Error> {
    let tables = &Tables::parse(text)?;
    let (plan, numbers, projects, summaries, activities) = Default::default();
    let calendars = calendars::read(tables)?;
    let mut builder = Builder {
        tables,
        plan,
        calendars,
        numbers,
        projects,
        default_calendar: "",
        summaries,
        activities,
    };
    builder.read_projects()?;
    builder.read_summaries();
    tables.rows("TASK").try_for_each(|row| builder.read_activity(&row))?;
    builder.read_resources()?;
    builder.read_links()?;
    builder.plan.into_problem()
}

impl<'a> Builder<'a> {
    fn read_projects(&mut self) -> Result<(), Error> {
        let mut projects: Vec<_> = self.tables.rows("PROJECT").collect();
        let is_current =
            |row: &Row<'_>| row.text("export_flag") != "N" && row.get("orig_proj_id").is_none();
        if projects.iter().any(is_current) {
            projects.retain(is_current);
        }
        let mut starts = Vec::new();
        for project in &projects {
            self.projects.insert(project.text("proj_id"));
            let data_date = project.date("last_recalc_date")?;
            starts.extend(project.date("plan_start_date")?.or(data_date));
            self.plan.data_date = self.plan.data_date.max(data_date);
            if project.get("plan_end_date").is_some() {
                self.plan.omit(
                    "float counts from the earliest finish, not from a `must finish by` date",
                    project.text("proj_short_name"),
                );
            }
        }
        if projects.len() > 1 {
            self.plan.warn(format!(
                "the file's {} projects are planned as one, from the latest data date",
                projects.len()
            ));
        }
        self.plan.start = starts
            .into_iter()
            .min()
            .ok_or_else(|| Error::input("the file has no project with a start date"))?;
        self.default_calendar = projects[0].text("clndr_id");
        // Times count the working days of the calendar that most activities have.
        let mut uses = std::collections::BTreeMap::<_, usize>::new();
        self.tables
            .rows("TASK")
            .for_each(|row| *uses.entry(row.text("clndr_id")).or_default() += 1);
        let main = uses.into_iter().max_by_key(|it| it.1).map_or("", |it| it.0);
        self.calendar(main);
        if let Some(row) = self.tables.rows("CALENDAR").find(|row| row.text("clndr_id") == main) {
            let hours = |field| {
                Ok::<_, Error>(row.seconds(field)?.filter(|it| (1..=7 * 86_400).contains(it)))
            };
            let day = hours("day_hr_cnt")?.unwrap_or(WorkWeek::default().day);
            self.plan.week = WorkWeek { day, week: hours("week_hr_cnt")?.unwrap_or(5 * day) };
        }
        Ok(())
    }

    fn calendar(&mut self, id: &'a str) -> usize {
        *self.numbers.entry(id).or_insert_with(|| {
            let stated = self.calendars.get(id).or(self.calendars.get(self.default_calendar));
            self.plan.calendar(stated.unwrap_or(&WorkCalendar::standard()))
        })
    }

    /// The work breakdown, from the top down. A node in a loop is left out.
    fn read_summaries(&mut self) {
        let nodes: Vec<_> =
            self.tables.rows("PROJWBS").filter(|it| it.text("proj_node_flag") != "Y").collect();
        let ids: HashSet<_> = nodes.iter().map(|node| node.text("wbs_id")).collect();
        let mut children = HashMap::<_, Vec<_>>::new();
        for node in nodes.iter().rev() {
            children
                .entry(node.get("parent_wbs_id").filter(|it| ids.contains(it)))
                .or_default()
                .push(node);
        }
        let mut pending = children.remove(&None).unwrap_or_default();
        while let Some(node) = pending.pop() {
            let parent = self.summaries.get(node.text("parent_wbs_id")).copied();
            self.summaries.insert(node.text("wbs_id"), self.plan.entries.len());
            self.plan.entries.push(Entry {
                name: node.name("wbs_name"),
                parent,
                is_summary: true,
                ..Entry::default()
            });
            pending.extend(children.remove(&node.get("wbs_id")).unwrap_or_default());
        }
    }

    fn read_activity(&mut self, row: &Row<'a>) -> Result<(), Error> {
        if row.get("proj_id").is_some_and(|id| !self.projects.contains(id)) {
            return Ok(());
        }
        let (name, kind) = (row.name("task_name"), row.text("task_type"));
        let is_left_out = matches!(kind, "TT_LOE" | "TT_WBS");
        let position = (!is_left_out).then_some(self.plan.entries.len());
        if self.activities.insert(row.text("task_id"), position).is_some() {
            return Err(row.refuse("task_id", "another activity has too"));
        }
        if is_left_out {
            self.plan.omit(
                "level-of-effort and summary activities drive nothing, and are left out",
                &name,
            );
            return Ok(());
        }
        let actual_start = row.date("act_start_date")?;
        let (remaining, planned) =
            (row.seconds("remain_drtn_hr_cnt")?, row.seconds("target_drtn_hr_cnt")?);
        let duration =
            remaining.filter(|&it| it != 0 || actual_start.is_some()).or(planned).unwrap_or(0);
        if duration < 0 {
            return Err(row.refuse(
                if remaining == Some(duration) {
                    "remain_drtn_hr_cnt"
                } else {
                    "target_drtn_hr_cnt"
                },
                "is negative",
            ));
        }
        let is_milestone = matches!(kind, "TT_Mile" | "TT_FinMile");
        let mut entry = Entry {
            id: row.get("task_code").unwrap_or(row.text("task_id")).to_owned(),
            parent: self.summaries.get(row.text("wbs_id")).copied(),
            duration: if is_milestone { 0 } else { duration },
            calendar: Some(self.calendar(row.text("clndr_id"))),
            actual_end: row.date("act_end_date")?.or(actual_start.filter(|_| is_milestone)),
            resumes: row.date("resume_date")?,
            opens_work: kind != "TT_FinMile",
            line: row.line,
            actual_start,
            name,
            ..Entry::default()
        };
        read_constraint(&mut entry, row, "cstr_type", "cstr_date")?;
        read_constraint(&mut entry, row, "cstr_type2", "cstr_date2")?;
        if kind == "TT_Rsrc" {
            self.plan.omit(
                "a resource-dependent activity works to its own calendar, not its resources'",
                &entry.name,
            );
        }
        if row.get("expect_end_date").is_some() && entry.actual_end.is_none() {
            self.plan
                .omit("an expected finish does not change the remaining duration", &entry.name);
        }
        self.plan.entries.push(entry);
        Ok(())
    }

    fn read_resources(&mut self) -> Result<(), Error> {
        let mut limits = HashMap::<_, Vec<_>>::new();
        for rate in self.tables.rows("RSRCRATE") {
            let limit =
                (rate.date("start_date")?, rate.number("max_qty_per_hr")?.filter(|&it| it > 0.0));
            limits
                .entry(rate.text("rsrc_id"))
                .or_default()
                .extend(limit.1.map(|it| (limit.0, hundredths(Some(it)))));
        }
        let resources: HashMap<_, _> =
            self.tables.rows("RSRC").map(|row| (row.text("rsrc_id"), row)).collect();
        let mut crews = HashMap::new();
        for claim in self.tables.rows("TASKRSRC") {
            let Some(&Some(entry)) = self.activities.get(claim.text("task_id")) else { continue };
            let id = claim.text("rsrc_id");
            let Some(resource) = resources.get(id) else {
                let name = self.plan.entries[entry].name.clone();
                self.plan.omit("a role with no resource limits nothing", &name);
                continue;
            };
            let crew = *crews
                .entry(id)
                .or_insert_with(|| self.add_crew(resource, limits.remove(id).unwrap_or_default()));
            let units = claim
                .number("remain_qty_per_hr")?
                .filter(|&it| it > 0.0)
                .or(claim.number("target_qty_per_hr")?);
            self.plan.entries[entry].claims.extend(crew.map(|crew| (crew, hundredths(units))));
        }
        Ok(())
    }

    /// `limits` are each in force from a date.
    fn add_crew(
        &mut self,
        resource: &Row<'_>,
        mut limits: Vec<(Option<jiff::civil::DateTime>, i64)>,
    ) -> Option<usize> {
        let name = resource.name(if resource.get("rsrc_name").is_some() {
            "rsrc_name"
        } else {
            "rsrc_short_name"
        });
        if resource.text("rsrc_type") == "RT_Mat" {
            self.plan.omit("materials limit nothing", &name);
            return None;
        }
        limits.sort_unstable();
        if limits.iter().any(|limit| limit.1 != limits[0].1) {
            self.plan.omit("a limit that changes stays as it is at the data date", &name);
        }
        let now = Some(self.plan.data_date.map_or(self.plan.start, |it| it.max(self.plan.start)));
        let capacity =
            limits.iter().rfind(|limit| limit.0 <= now).or(limits.first()).map_or(WHOLE, |it| it.1);
        self.plan.crews.push(Crew { name, capacity, line: resource.line });
        Some(self.plan.crews.len() - 1)
    }

    fn read_links(&mut self) -> Result<(), Error> {
        let options =
            self.tables.rows("SCHEDOPTIONS").find(|it| self.projects.contains(it.text("proj_id")));
        let lag_calendar = options.map_or("", |it| it.text("sched_calendar_on_relationship_lag"));
        for row in self.tables.rows("TASKPRED") {
            let [from, to] =
                ["pred_task_id", "task_id"].map(|it| self.activities.get(row.text(it)).copied());
            if let (None, Some(Some(to))) = (from, to) {
                let name = self.plan.entries[to].name.clone();
                self.plan
                    .omit("a link from an activity that is not in the file is left out", &name);
            }
            let (Some(Some(from)), Some(Some(to))) = (from, to) else { continue };
            let sides = match row.text("pred_type").get(..5).unwrap_or_default() {
                "PR_FS" => [Side::End, Side::Start],
                "PR_SS" => [Side::Start, Side::Start],
                "PR_FF" => [Side::End, Side::End],
                "PR_SF" => [Side::Start, Side::End],
                _ => return Err(row.refuse("pred_type", "is not PR_FS, PR_SS, PR_FF or PR_SF")),
            };
            let (lag, [first, second]) = (
                row.seconds("lag_hr_cnt")?.unwrap_or(0),
                [from, to].map(|it| &self.plan.entries[it]),
            );
            let is_ahead = second.actual_start.is_some()
                && second.actual_end.is_none()
                && first.actual_end.is_none();
            let early = (is_ahead && (sides[0] == Side::End || first.actual_start.is_none()))
                .then(|| second.name.clone());
            let calendar = match lag_calendar {
                _ if lag == 0 => second.calendar,
                "rcal_Successor" => second.calendar,
                "rcal_24Hour" => None,
                "rcal_ProjDefault" => Some(self.calendar(self.default_calendar)),
                _ => first.calendar,
            };
            early.inspect(|name| {
                self.plan.omit("an activity that is under way waits for no predecessor", name)
            });
            self.plan.links.push(PlannedLink {
                entries: [from, to],
                sides,
                lag,
                calendar,
                line: row.line,
            });
        }
        Ok(())
    }
}

/// Only a mandatory date overrules the links. Any other latest date just takes away float.
fn read_constraint(entry: &mut Entry, row: &Row<'_>, kind: &str, date: &str) -> Result<(), Error> {
    let side = if matches!(row.text(kind), "CS_MEO" | "CS_MEOA" | "CS_MEOB" | "CS_MANDFIN") {
        Side::End
    } else {
        Side::Start
    };
    match (row.text(kind), row.date(date)?) {
        ("CS_ALAP", _) => entry.constraints.push(Constraint::Late { delays_others: false }),
        ("", _) | (_, None) => {}
        ("CS_MANDSTART" | "CS_MANDFIN", Some(date)) => {
            entry.constraints.push(Constraint::On(side, date))
        }
        ("CS_MSOA" | "CS_MEOA", Some(date)) => {
            entry.constraints.push(Constraint::NoEarlier(side, date))
        }
        ("CS_MSOB" | "CS_MEOB", Some(date)) => entry.due = Some((side, date)),
        ("CS_MSO" | "CS_MEO", Some(date)) => {
            entry.constraints.push(Constraint::NoEarlier(side, date));
            entry.due = Some((side, date));
        }
        _ => return Err(row.refuse(kind, "is not a kind of constraint")),
    }
    Ok(())
}
