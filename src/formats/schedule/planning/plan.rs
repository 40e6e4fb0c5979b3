//! A project as a planning tool states it.

use jiff::civil::DateTime;

use super::{WorkCalendar, add_warning};
use crate::schedule::{Line, Side, WorkWeek};

/// Lengths are in seconds, and amounts in hundredths.
#[derive(Default)]
pub(crate) struct Plan {
    pub start: DateTime,
    /// No work that remains is done before this.
    pub data_date: Option<DateTime>,
    /// A link may pull its successor to before the start, as MS Project allows.
    pub links_may_precede_start: bool,
    pub week: WorkWeek,
    /// Only those in use. The first is the project's own.
    pub(super) calendars: Vec<WorkCalendar>,
    calendar_numbers: hashbrown::HashMap<WorkCalendar, usize>,
    pub crews: Vec<Crew>,
    /// Each after its parent.
    pub entries: Vec<Entry>,
    pub links: Vec<PlannedLink>,
    pub(super) warnings: Vec<String>,
    /// What is not honoured, the first thing that it applies to, and how many it does.
    pub(super) omissions: Vec<(&'static str, String, usize)>,
}

pub(crate) struct Crew {
    pub name: String,
    pub capacity: i64,
    pub line: Line,
}

/// A task or a summary.
#[derive(Default)]
pub(crate) struct Entry {
    pub name: String,
    pub id: String,
    pub parent: Option<usize>,
    pub is_summary: bool,
    /// For a task that has begun, what remains.
    pub duration: i64,
    /// With none, it goes on day and night.
    pub calendar: Option<usize>,
    /// By position among the crews.
    pub claims: Vec<(usize, i64)>,
    pub constraints: Vec<Constraint>,
    /// A latest date that may be missed.
    pub due: Option<(Side, DateTime)>,
    pub actual_start: Option<DateTime>,
    pub actual_end: Option<DateTime>,
    /// When the work that remains goes on.
    pub resumes: Option<DateTime>,
    pub opens_work: bool,
    pub line: Line,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Constraint {
    NoEarlier(Side, DateTime),
    /// It overrules the links, as does the next.
    NoLater(Side, DateTime),
    On(Side, DateTime),
    /// It starts on this date whatever its links, or later if resources are short.
    Manual(DateTime),
    /// It uses up its float, or only its free float.
    Late {
        delays_others: bool,
    },
}

pub(crate) struct PlannedLink {
    pub entries: [usize; 2],
    pub sides: [Side; 2],
    pub lag: i64,
    pub calendar: Option<usize>,
    pub line: Line,
}

impl Constraint {
    pub(super) fn date(self) -> Option<DateTime> {
        match self {
            Constraint::NoEarlier(_, date) | Constraint::NoLater(_, date) => Some(date),
            Constraint::On(_, date) | Constraint::Manual(date) => Some(date),
            Constraint::Late { .. } => None,
        }
    }
}

impl Plan {
    /// The number of `calendar`, which is that of any equal one.
    pub fn calendar(&mut self, calendar: &WorkCalendar) -> usize {
        if !self.calendar_numbers.contains_key(calendar) {
            self.calendar_numbers.insert(calendar.clone(), self.calendars.len());
            self.calendars.push(calendar.clone());
        }
        self.calendar_numbers[calendar]
    }

    pub fn warn(&mut self, warning: String) {
        add_warning(&mut self.warnings, warning);
    }

    /// Notes that what `sentence` says holds for the task or resource `name`.
    pub fn omit(&mut self, sentence: &'static str, name: &str) {
        match self.omissions.iter_mut().find(|known| known.0 == sentence) {
            Some(known) => known.2 += 1,
            None => self.omissions.push((sentence, name.to_owned(), 1)),
        }
    }
}
