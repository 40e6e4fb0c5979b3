//! The calendar of each mode, built once for each set of resources.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{Calendar, Mode, Problem, ResourceId};

#[derive(Default)]
pub(super) struct Calendars(HashMap<Vec<ResourceId>, Arc<Calendar>>);

impl Calendars {
    /// When `mode` cannot work, or `None` if it always can.
    pub fn of(&mut self, problem: &Problem, mode: &Mode) -> Option<Arc<Calendar>> {
        let closing = mode.resources().filter(|&id| !problem[id].calendar.is_always_open());
        let closing: Vec<_> = closing.collect();
        let build = || Arc::new(problem.calendar(mode));
        (!closing.is_empty()).then(|| self.0.entry(closing).or_insert_with(build).clone())
    }
}
