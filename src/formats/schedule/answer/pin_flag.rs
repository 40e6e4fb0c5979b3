//! The values of `--pin`: `TASK`, `TASK=time`, `TASK=machine`, `TASK=MACHINE`, `TASK=TIME` and
//! `TASK=MACHINE@TIME`.

use super::draft::{Entry, TaskIndex, pinned_by};
use crate::Error;
use crate::formats::sheet::Notation;
use crate::schedule::{Problem, Remark, ResourceId, TaskId};

impl Problem {
    /// Pins a task as `text` says. If that is to where an earlier schedule has it, this only gives
    /// the remark for that schedule. With `may_refine`, the clock gets finer if the time needs it.
    pub(crate) fn pin_by_flag(
        &mut self,
        text: &str,
        notation: Notation,
        may_refine: bool,
    ) -> Result<Option<Remark>, Error> {
        let (task, place) = self.task_and_place(text)?;
        let (machines, time) = match place.rsplit_once('@') {
            _ if self.resources_in(place).is_some() => (place, ""),
            Some((machines, time)) => (machines.trim(), time.trim()),
            None if place.starts_with(|it: char| it.is_ascii_digit()) => ("", place),
            None => match pinned_by(place) {
                Some(pins) => return Ok(Some(Remark { task, actual: None, pins })),
                None => (place, ""),
            },
        };
        let mut pin = self[task].pin().cloned().unwrap_or_default();
        if !machines.is_empty() {
            pin.resources = self.resources_in(machines).ok_or_else(|| {
                Error::input(format!("--pin: there is no machine `{machines}`"))
                    .with_help("write TASK=MACHINE, TASK=@TIME or TASK=MACHINE@TIME")
                    .suggesting(machines, self.resources.iter().map(|it| it.name()))
            })?;
        } else if time.is_empty() {
            return Err(Error::input(format!("--pin: `{text}` names no machine and no time")));
        }
        if !time.is_empty() {
            pin.start = Some(self.pinned_time(time, notation, may_refine)?);
        }
        pin.line = None;
        self.pin(task, pin);
        self.validate().map(|()| None)
    }

    /// A name may itself hold an equals sign.
    fn task_and_place<'t>(&self, text: &'t str) -> Result<(TaskId, &'t str), Error> {
        let index = TaskIndex::new(self);
        let find = |name: &str| {
            index.find(&Entry { name: Some(name.trim().into()), ..Entry::default() }, 0)
        };
        let parts = text.match_indices('=').map(|(at, _)| (&text[..at], text[at + 1..].trim()));
        let mut readings = [(text, "both")].into_iter().chain(parts);
        readings.find_map(|(name, place)| Some((find(name)?, place))).ok_or_else(|| {
            let name = text.split('=').next().unwrap_or(text).trim();
            Error::input(format!("--pin: there is no task `{name}`"))
                .suggesting(name, self.tasks.iter().map(|task| task.name()))
        })
    }

    fn resources_in(&self, text: &str) -> Option<Vec<ResourceId>> {
        let parts = || text.split('+').map(|name| self.resource_named(name.trim())).collect();
        self.resource_named(text).map(|only| vec![only]).or_else(parts)
    }

    fn pinned_time(
        &mut self,
        text: &str,
        notation: Notation,
        may_refine: bool,
    ) -> Result<i64, Error> {
        let refuse = |complaint: &str| Error::input(format!("--pin: `{text}` {complaint}"));
        let time = self.exact_moment(self.notation(notation).quantity_of("--pin", text)?, None);
        let time = time.map_err(|(complaint, help)| refuse(complaint).with_help(help))?;
        if may_refine {
            self.refine_to_fit(time);
        }
        let ticks = self.clock.ticks(time).filter(|_| time % self.clock.tick() == 0);
        ticks.ok_or_else(|| {
            refuse(&format!(
                "must be in steps of {}, and at most 10^15 of them",
                self.clock.length(1)
            ))
        })
    }
}
