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
    /// flow_time, setup_time, cost, lost_reward and moves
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
    pub ignore_resources: bool,
    /// Fix a task: as in "A.cut=Saw 2", "A.cut=@2027-03-01 10:00" or "A.cut=Saw 2@120"; or where
    /// --from has it, as in "A.cut", "A.cut=time" or "A.cut=machine"; may be repeated
    #[arg(long, value_name = "TASK[=PLACE]")]
    pub pin: Vec<String>,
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
        Ok(self.read_with(input, source, None, None)?.0)
    }

    /// Reads a problem and a schedule for it, along with the time to replan from.
    pub fn read_with_schedule(
        &self,
        input: &Input,
        problem: &Source,
        schedule: &Source,
        cut: Option<Cut<'_>>,
    ) -> Result<(Problem, Fitted), Error> {
        self.read_with(input, problem, Some(schedule), cut)
    }

    /// As [`read_with_schedule`](Self::read_with_schedule), where no schedule is an empty one.
    pub fn read_with(
        &self,
        input: &Input,
        problem: &Source,
        schedule: Option<&Source>,
        cut: Option<Cut<'_>>,
    ) -> Result<(Problem, Fitted), Error> {
        let reader = self.reader(input);
        let (format, mut problem) = reader.read_source(problem)?;
        let may_refine = matches!(format, Format::Table | Format::Mspdi | Format::Xer);
        let pins = self.pin.iter().map(|it| problem.pin_by_flag(it, reader.notation, may_refine));
        let remarks = pins.filter_map(Result::transpose).collect::<Result<Vec<_>, _>>()?;
        let draft = schedule.map(|it| Draft::read(it, &problem, reader.notation)).transpose()?;
        let mut draft = draft.unwrap_or_default();
        if let Some(cut) = cut {
            draft.cut_at(cut, &problem, reader.notation)?;
        }
        let has_times = schedule.is_some() || matches!(cut, Some(Cut::Now(_)));
        if may_refine && has_times {
            draft.refine(&mut problem)?;
        }
        draft.make_room(&mut problem)?;
        self.adjust(&mut problem)?;
        let fitted = if has_times { draft.fit(&problem)? } else { Fitted::default() };
        if let Some(lost) = remarks.iter().find(|it| fitted.schedule.placement(it.task).is_none()) {
            let name = problem[lost.task].name();
            return Err(Error::input(format!(
                "--pin: no earlier schedule has a place for `{name}`"
            ))
            .with_help(format!("give one with --from, or write \"{name}=MACHINE@TIME\"")));
        }
        for remarks in [&fitted.schedule.remarks, &remarks] {
            problem.pin_as_remarked(&fitted.schedule, remarks);
        }
        Ok((problem, fitted))
    }

    /// Reads one more schedule, for a problem whose clock is settled.
    pub fn read_another(
        &self,
        input: &Input,
        problem: &Problem,
        schedule: &Source,
    ) -> Result<Fitted, Error> {
        Draft::read(schedule, problem, self.reader(input).notation)?.fit(problem)
    }

    pub fn reader(&self, input: &Input) -> Reader {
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
