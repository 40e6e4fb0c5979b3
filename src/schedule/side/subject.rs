//! What the variables in a schedule's formulas stand for, and how tasks give them out.

use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use crate::model::{self, BoolVar, Expr, IntVar};
use crate::schedule::handle::Stamp;
use crate::schedule::{Choice, Event, Precedence, Problem, Side, TaskId};

/// A variable's tag has its stamp, then the number of a mode, and then its kind.
const MODE_SHIFT: u32 = 32;
const KIND_SHIFT: u32 = 60;
const MAX_MODE: usize = (1 << (KIND_SHIFT - MODE_SHIFT)) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::schedule) enum Subject {
    Time(TaskId, Side),
    Present(TaskId),
    Mode(TaskId),
    /// That the task is present, in its mode of this number.
    Chosen(TaskId, usize),
    Makespan,
    Own(usize, Stamp),
}

impl Subject {
    /// It is `None` for a variable of a [`Model`](crate::Model).
    pub fn of(var: IntVar) -> Option<Subject> {
        let (tag, index) = var.as_guest()?;
        let stamp = Stamp(tag as u32);
        let mut task = TaskId::new(index);
        task.stamp = stamp;
        Some(match tag >> KIND_SHIFT {
            0 => Subject::Time(task, Side::Start),
            1 => Subject::Time(task, Side::End),
            2 => Subject::Present(task),
            3 => Subject::Mode(task),
            4 => Subject::Chosen(task, (tag >> MODE_SHIFT) as usize & MAX_MODE),
            5 => Subject::Makespan,
            _ => Subject::Own(index, stamp),
        })
    }

    pub fn task(self) -> Option<TaskId> {
        match self {
            Subject::Time(task, _)
            | Subject::Present(task)
            | Subject::Mode(task)
            | Subject::Chosen(task, _) => Some(task),
            Subject::Makespan | Subject::Own(..) => None,
        }
    }
}

impl From<Subject> for IntVar {
    fn from(subject: Subject) -> IntVar {
        let (kind, mode) = match subject {
            Subject::Time(_, side) => (u64::from(side == Side::End), 0),
            Subject::Present(_) => (2, 0),
            Subject::Mode(_) => (3, 0),
            Subject::Chosen(_, mode) => (4, mode.min(MAX_MODE) as u64),
            Subject::Makespan => (5, 0),
            Subject::Own(..) => (6, 0),
        };
        let (index, stamp) = match (subject, subject.task()) {
            (Subject::Own(index, stamp), _) => (index, stamp),
            (_, task) => task.map(|task| (task.index(), task.stamp)).unwrap_or_default(),
        };
        IntVar::guest(kind << KIND_SHIFT | mode << MODE_SHIFT | u64::from(stamp.0), index)
    }
}

impl Problem {
    /// What `var` stands for, or why it is none of this problem's.
    pub(super) fn subject(&self, var: IntVar) -> Result<Subject, String> {
        let subject =
            Subject::of(var).ok_or("a variable belongs to a model, and not to this problem")?;
        subject.task().map(|task| task.position_in(self)).transpose()?;
        match subject {
            Subject::Own(index, stamp)
                if index >= self.side.variables.len() || !self.side.stamps.admits(index, stamp) =>
            {
                Err("a variable belongs to another problem".into())
            }
            Subject::Chosen(task, mode) if !self.side.kept_modes.contains_key(&task) => {
                self.check_choice(task.in_mode(mode)).map(|()| subject)
            }
            _ => Ok(subject),
        }
    }

    pub(super) fn name_of(&self, var: IntVar) -> String {
        let of_task = |task: TaskId, what: &str| format!("{}.{what}", self[task].name);
        match self.subject(var) {
            Ok(Subject::Time(task, Side::Start)) => of_task(task, "start"),
            Ok(Subject::Time(task, Side::End)) => of_task(task, "end"),
            Ok(Subject::Present(task)) => of_task(task, "present"),
            Ok(Subject::Mode(task)) => of_task(task, "mode"),
            Ok(Subject::Chosen(task, mode)) => of_task(task, &format!("in_mode({mode})")),
            Ok(Subject::Makespan) => "makespan".into(),
            Ok(Subject::Own(index, _)) => self.side.variables[index].name.clone(),
            Err(_) => "?".into(),
        }
    }
}

impl TaskId {
    /// That it is done, as a part of a side constraint or an objective.
    pub fn present(self) -> BoolVar {
        BoolVar::of(Subject::Present(self).into())
    }

    /// The number of its mode, from 0. Like its start and its end, this is absent when it is.
    pub fn mode(self) -> IntVar {
        Subject::Mode(self).into()
    }
}

impl Choice {
    /// That this choice is made, as a part of a side constraint or an objective.
    pub fn made(self) -> BoolVar {
        BoolVar::of(Subject::Chosen(self.task, self.mode).into())
    }
}

impl From<Event> for Expr {
    fn from(event: Event) -> Expr {
        IntVar::from(Subject::Time(event.task, event.side)).into()
    }
}

impl From<Choice> for Expr {
    fn from(choice: Choice) -> Expr {
        choice.made().into()
    }
}

impl From<Choice> for model::Constraint {
    fn from(choice: Choice) -> model::Constraint {
        choice.made().into()
    }
}

impl From<Precedence> for model::Constraint {
    fn from(Precedence { from, to, min_lag, max_lag, .. }: Precedence) -> model::Constraint {
        let soonest = (from + min_lag).at_most(to);
        max_lag.into_iter().fold(soonest, |soonest, lag| soonest & to.at_most(from + lag))
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Into<Expr>> $operator<T> for Event {
            type Output = Expr;

            fn $method(self, other: T) -> Expr {
                Expr::from(self).$method(other)
            }
        }

        impl $operator<Event> for i64 {
            type Output = Expr;

            fn $method(self, other: Event) -> Expr {
                self.$method(Expr::from(other))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div, Rem rem);

impl Neg for Event {
    type Output = Expr;

    fn neg(self) -> Expr {
        -Expr::from(self)
    }
}

macro_rules! methods {
    ($($method:ident -> $result:ty),*) => {
        impl Event {$(
            #[doc = concat!("As [`Expr::", stringify!($method), "`], for its time.")]
            pub fn $method(self, other: impl Into<Expr>) -> $result {
                Expr::from(self).$method(other)
            }
        )*}
    };
}
methods!(
    equals -> model::Constraint,
    differs_from -> model::Constraint,
    at_most -> model::Constraint,
    at_least -> model::Constraint,
    less_than -> model::Constraint,
    greater_than -> model::Constraint,
    value_or -> Expr
);

impl Event {
    /// As [`Expr::is_in`], for its time.
    pub fn is_in(self, values: impl IntoIterator<Item = i64>) -> model::Constraint {
        Expr::from(self).is_in(values)
    }
}
