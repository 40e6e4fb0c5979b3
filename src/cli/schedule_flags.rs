//! The flags that say how to read a scheduling problem, for each subcommand that reads one.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::input::Input;
use crate::Error;
use crate::formats::schedule::answer::{Cut, Draft, Fitted};
use crate::formats::sheet::{DateOrder, DecimalMark, Notation};
use crate::formats::{Format, Reader, Source};
use crate::schedule::{Objective, Problem, Unit};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Schedules")]
pub(super) struct ScheduleFlags {
    /// What to minimise, such as "10*tardiness + makespan"; commas part objectives in order of
    /// priority. The measures are makespan, tardiness, tardy_jobs, max_tardiness, earliness,
    /// flow_time and setup_time
    #[arg(long, value_name = "SUM", value_delimiter = ',', visible_alias = "objective")]
    pub minimize: Vec<Objective>,
    /// When a table's plan begins, such as "2027-03-01 08:00"; dates and shifts need it
    #[arg(long, value_name = "DATE")]
    start: Option<String>,
    /// What a table's plain numbers count: seconds, minutes, hours, days or weeks
    #[arg(long)]
    unit: Option<Unit>,
    /// How to read a date such as 03/04/2027
    #[arg(long, value_name = "ORDER")]
    #[arg(value_parser = either(["day-first", "month-first"], [DateOrder::DayFirst, DateOrder::MonthFirst]))]
    dates: Option<DateOrder>,
    /// The decimal mark in a number such as 1.250 or 1,250
    #[arg(long, value_name = "MARK")]
    #[arg(value_parser = either(["point", "comma"], [DecimalMark::Point, DecimalMark::Comma]))]
    decimal: Option<DecimalMark>,
    /// The sheet of tasks, in a workbook that has several
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Take the table's column HEADER for ROLE, as in machine="Work Centre"
    #[arg(long, value_name = "ROLE=HEADER", value_parser = role_and_header)]
    column: Vec<(String, String)>,
    /// Lift every capacity, which gives a project's plain critical path
    #[arg(long)]
    ignore_resources: bool,
}

fn role_and_header(text: &str) -> Result<(String, String), &'static str> {
    let (role, header) = text.split_once('=').ok_or("write it like machine=Station")?;
    Ok((role.to_owned(), header.to_owned()))
}

fn either<T: Copy + Send + Sync + 'static>(
    names: [&'static str; 2],
    values: [T; 2],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names).map(move |name| values[usize::from(name == names[1])])
}

impl ScheduleFlags {
    pub fn read(&self, input: &Input, source: &Source) -> Result<Problem, Error> {
        let (_, mut problem) = self.reader(input).read_source(source)?;
        self.adjust(&mut problem)?;
        Ok(problem)
    }

    /// Reads a problem and a schedule for it, along with the time to replan from.
    pub fn read_with_schedule(
        &self,
        input: &Input,
        problem: &Source,
        schedule: &Source,
        cut: Option<Cut<'_>>,
    ) -> Result<(Problem, Fitted), Error> {
        let reader = self.reader(input);
        let (format, mut problem) = reader.read_source(problem)?;
        let mut draft = Draft::read(schedule, &problem, reader.notation)?;
        if let Some(cut) = cut {
            draft.cut_at(cut, &problem, reader.notation)?;
        }
        if matches!(format, Format::Table | Format::Mspdi | Format::Xer) {
            draft.refine(&mut problem)?;
        }
        draft.make_room(&mut problem)?;
        self.adjust(&mut problem)?;
        let fitted = draft.fit(&problem)?;
        Ok((problem, fitted))
    }

    fn reader(&self, input: &Input) -> Reader {
        Reader {
            format: input.format,
            params: Vec::new(),
            unit: self.unit,
            start: self.start.clone(),
            sheet: self.sheet.clone(),
            columns: self.column.clone(),
            notation: Notation { decimal: self.decimal, dates: self.dates, ..Notation::default() },
        }
    }

    fn adjust(&self, problem: &mut Problem) -> Result<(), Error> {
        if self.ignore_resources {
            problem.ignore_resources();
        }
        if self.minimize.is_empty() {
            return Ok(());
        }
        problem.clear_objective();
        self.minimize.iter().for_each(|sum| problem.then_minimize(sum.clone()));
        problem.validate()
    }
}
