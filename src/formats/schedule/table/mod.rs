//! The `table` format: a planner's spreadsheet. It is a shop, with a row per way to do a task, or
//! a project list. Further tables, below it or on other sheets, may give capacities, skills, rates,
//! stocks, deliveries, setup and transport times, links, shifts and breaks.

mod blocks;
mod calendars;
mod capacities;
mod columns;
mod costs;
mod doubts;
mod layouts;
mod links;
mod list;
mod matrix;
mod names;
mod needs;
mod optional;
mod order;
mod records;
mod setups;
mod skills;
mod stocks;
mod survey;
mod tasks;
mod transports;
mod values;

use blocks::Blocks;
use hashbrown::HashSet;
use layouts::{FULL_SHOP, SETUPS, SHIFTS, TASKS};
use names::Names;
pub(crate) use survey::Survey;
use tasks::Rows;
use values::Values;

use super::planning::{self, add_warning};
use crate::Error;
use crate::formats::sheet::{Counting, Sheet, Titles, unit_in};
use crate::formats::{Reader, Source};
use crate::schedule::{FamilyId, JobId, Line, Problem, Project, Resource, ResourceId, Unit};

/// Whether `text` opens with the header of a project list, or with most of a shop's.
pub(crate) fn has_table_header(text: &str) -> bool {
    Titles::new(&TASKS).score_in_text(text) == TASKS.required.len()
        || Titles::new(&FULL_SHOP).score_in_text(text) >= FULL_SHOP.required.len() - 1
}

/// The problem so far, and the names that later rows may refer to.
struct Builder {
    /// Its demands are in hundredths until all the rows are read.
    problem: Problem,
    values: Values,
    is_list: bool,
    /// The resource that has the calendar of a list with dates.
    working_time: Option<ResourceId>,
    family_column: &'static str,
    jobs: Names<JobId>,
    resources: Names<ResourceId>,
    /// A skill or a stock may have the name of a machine.
    skills: Names<ResourceId>,
    stocks: Names<ResourceId>,
    families: Names<FamilyId>,
    /// Each `machine` cell, folded.
    lone_machines: HashSet<String>,
    /// The lists of machines that have had their warning.
    doubtful_lists: HashSet<String>,
}

pub(super) fn read(source: &Source, reader: &Reader) -> Result<Problem, Error> {
    let sheets = Sheet::all_in(source, &Titles::new(&FULL_SHOP).choosing(&reader.columns)?)?;
    let mut warnings = Vec::new();
    let blocks = Blocks::find(&sheets, reader, &mut warnings)?;
    // A lag or a product is known only once its row is read, and may call for a finer tick.
    let mut step = 0;
    loop {
        let mut builder = Builder::new(&blocks, Values::settle(&blocks, reader, step)?);
        builder.problem.warnings = warnings.clone();
        builder.read(&blocks)?;
        match builder.values.finer_step.get() {
            0 => return Ok(builder.problem),
            finer => step = num_integer::gcd(step, finer),
        }
    }
}

impl Builder {
    fn new(blocks: &Blocks<'_>, values: Values) -> Self {
        let has_setups = blocks.headers(&SETUPS).next().is_some()
            || blocks.matrices.iter().any(|it| !it.is_of_transport());
        let own_name = if blocks.has("job") { "job" } else { "task" };
        let stated = ["family", "recipe"].into_iter().find(|column| blocks.has(column));
        let mut problem = Problem::new();
        problem.clock = values.clock;
        Builder {
            problem,
            values,
            is_list: blocks.is_list(),
            working_time: None,
            family_column: stated.unwrap_or(if has_setups { own_name } else { "family" }),
            jobs: Names::default(),
            resources: Names::default(),
            skills: Names::default(),
            stocks: Names::default(),
            families: Names::default(),
            lone_machines: HashSet::new(),
            doubtful_lists: HashSet::new(),
        }
    }

    fn read<'a>(&mut self, blocks: &'a Blocks<'a>) -> Result<(), Error> {
        // A `needs` cell may name a machine that only a later row introduces.
        self.note_lone_machines(blocks.records(&TASKS));
        let mut capacities = self.read_capacities(blocks)?;
        let varying = self.read_varying_capacities(blocks, &mut capacities)?;
        self.read_skills(blocks)?;
        self.add_setters(blocks);
        blocks.records(&TASKS).for_each(|record| _ = self.machine_ways(record));
        let mut rows = Rows::new(!self.is_list, blocks.has_links());
        if self.is_list {
            self.refuse_a_shop_in_disguise(blocks)?;
            self.add_working_time(blocks)?;
            self.read_list(blocks, &mut rows)?;
        } else {
            self.read_shop(blocks, &mut rows)?;
        }
        if self.problem.tasks.is_empty() {
            self.warn("the table has a header, but no tasks".into());
        }
        self.read_sizes(&rows)?;
        let capacities = self.assume_capacities(capacities)?;
        planning::count_in_wholes(&mut self.problem, &capacities);
        self.vary_capacities(varying);
        self.read_pins(blocks, &rows)?;
        self.read_actuals(blocks, &rows)?;
        self.warn_of_look_alikes();
        self.warn_of_long_days(blocks);
        self.read_setups(blocks)?;
        if self.working_time.is_none() {
            self.read_calendars(blocks)?;
        }
        self.read_stocks(blocks, &rows)?;
        self.read_transports(blocks)?;
        self.order_tasks(blocks, &rows)?;
        self.read_optional_tasks(blocks, &rows)?;
        let Rows { outline, activities, ways, .. } = rows;
        if self.is_list {
            let (week, calendar) = (self.values.notation.week, self.working_time);
            let project = Project { outline, activities, workdays: None, calendar, week };
            planning::finish(&mut self.problem, project, self.values.plain_unit.map(|it| it.0));
        }
        self.read_money(blocks, &ways);
        Ok(())
    }

    /// A shop's day has 24 hours, and so has a list's elapsed one only if the list has dates.
    fn warn_of_long_days(&mut self, blocks: &Blocks<'_>) {
        let mut lengths = blocks.records(&TASKS).filter_map(|record| {
            let cell = record.stated("duration")?;
            let unit = unit_in(cell.text()).or(record.unit("duration")).or(record.row_unit());
            Some((cell, unit.or(self.values.plain_unit.filter(|_| !cell.text().contains(':')))?))
        });
        if self.is_list && !self.values.notation.has_nights {
            let links =
                blocks.records(&TASKS).flat_map(|it| it.all("after").chain(it.all("successors")));
            let lags = links.flat_map(|cell| {
                cell.text()
                    .split(['+', '-'])
                    .filter_map(move |it| Some((cell, unit_in(it.trim())?)))
            });
            if let Some((cell, _)) =
                lengths.chain(lags).find(|(_, unit)| unit.1 == Counting::Elapsed)
            {
                self.warn(format!("{}: without --start there are no weekends, so elapsed time counts as working time", cell.name()));
            }
        } else if !self.is_list
            && blocks.headers(&SHIFTS).next().is_some()
            && let Some((cell, _)) =
                lengths.find(|(_, it)| it.0 >= Unit::Days && it.1 == Counting::Unsaid)
        {
            self.warn(format!(
                "{}: `{}` counts days of 24 hours of work; for days as long as the shifts, write it like `5 working days` or `5wd`",
                cell.name(),
                cell.text()
            ));
        }
    }

    /// The resource of this name. A new one is a machine.
    fn machine_named(&mut self, name: &str, line: Line) -> ResourceId {
        let machine = |name| Resource { line, ..Resource::machine(name) };
        self.resources.get_or_add(name, |name| self.problem.resource(machine(name)))
    }

    fn warn(&mut self, warning: String) {
        add_warning(&mut self.problem.warnings, warning);
    }
}
