//! The variables of one task: its own times, and an optional copy of them for each way to do it.
//!
//! The task's bounds flow into every way at once. A way's flow back once it is chosen, and until
//! then the task is only known to lie within the loosest of its ways.

use std::sync::Arc;

use super::choice::new_choice;
use super::{Encoder, breaks, new_derived};
use crate::Error;
use crate::kernel::{Branching, Lit, MAX_VALUE, State, View};
use crate::propagators::{Envelope, Post, Relation};
use crate::schedule::{Calendar, MAX_TIME, Placement, ResourceId, TaskId, Window};
use crate::temporal::Engine;

/// The time `start..end`, which is at least `shortest`, if `present` is true. That implies the
/// presence of its variables.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: View,
    pub end: View,
    pub present: Lit,
    pub shortest: i64,
}

pub(super) struct TaskVars {
    pub span: Span,
    pub ways: Vec<Way>,
    /// No ordering literals fix its start, so the search decides on that directly.
    pub is_timed: bool,
    /// Each person who may be chosen for its skills, in order, and that they are.
    pub people: Vec<(ResourceId, Lit)>,
}

/// A mode. One that may or may not take time is two ways, since only the latter holds resources.
pub(super) struct Way {
    pub mode: usize,
    pub span: Span,
    /// The machines and renewable resources that it holds.
    pub occupies: Vec<ResourceId>,
}

/// A way before it has variables.
struct Shape {
    mode: usize,
    /// The least and the most work.
    work: [i64; 2],
    /// The most time from start to end, pauses included.
    longest: i64,
    calendar: Option<Arc<Calendar>>,
}

impl TaskVars {
    pub fn way_at(&self, placement: Placement) -> Option<&Way> {
        let takes_time = placement.start < placement.end;
        let fits = |way: &&Way| way.mode == placement.mode && (way.span.shortest > 0) == takes_time;
        self.ways.iter().find(fits)
    }

    /// Its span, given that it takes time.
    pub fn busy_span(&self) -> Span {
        let lengths = self.ways.iter().map(|way| way.span.shortest).filter(|&length| length > 0);
        Span { shortest: lengths.min().unwrap_or(1), ..self.span }
    }

    pub fn prefer(&self, engine: &mut Engine, placement: Option<Placement>) {
        let chosen = placement.and_then(|placement| self.way_at(placement));
        if self.ways.len() > 1 {
            self.ways.iter().for_each(|way| engine.prefer_literal(!way.span.present));
        }
        chosen.iter().for_each(|way| engine.prefer_literal(way.span.present));
        if self.span.present != Lit::TRUE {
            let present = self.span.present;
            engine.prefer_literal(if placement.is_some() { present } else { !present });
        }
        placement.iter().for_each(|placement| engine.prefer(self.span.start, placement.start));
    }
}

impl Encoder<'_> {
    pub(super) fn post_tasks(&mut self) -> Result<(), Error> {
        for (task, _) in self.problem.tasks() {
            let vars = self.new_task(task)?;
            self.encoding.tasks.push(vars);
        }
        Ok(())
    }

    fn new_task(&mut self, task: TaskId) -> Result<TaskVars, Error> {
        let (problem, shapes) = (self.problem, self.shapes(task)?);
        let present = if problem[task].optional { self.engine.new_bool() } else { Lit::TRUE };
        let shortest = shapes.iter().map(|shape| shape.work[0]).min().unwrap_or(0);
        let longest = shapes.iter().map(|shape| shape.longest).max().unwrap_or(0);
        let window = problem.window(task);
        let span = self.new_span(window, [shortest, longest], present);
        let parts = match shapes.len() {
            1 => vec![span],
            _ => self.new_alternatives(span, window, &shapes)?,
        };
        let mut ways = Vec::with_capacity(shapes.len());
        for (Shape { mode, work, calendar, .. }, span) in shapes.into_iter().zip(parts) {
            match calendar {
                Some(open) if problem[task].pausable => {
                    // With pauses for its people, only they can tell when the work is done.
                    let is_open_ended = self.pauses_for_people(task, mode);
                    let work = [work[0], if is_open_ended { MAX_TIME } else { work[1] }];
                    breaks::pause(self.engine, Lit::TRUE, span, work, &open)
                }
                Some(open) => breaks::avoid(self.engine, Lit::TRUE, span, &open),
                None => {}
            }
            if !problem[task].may_take(&problem[task].modes[mode]) {
                self.engine.add_clause(&[!span.present]);
            }
            let is_held = |id: &ResourceId| work[0] > 0 && problem[*id].is_held();
            let occupies = problem[task].modes[mode].resources().filter(is_held).collect();
            ways.push(Way { mode, span, occupies });
        }
        Ok(TaskVars { span, ways, is_timed: false, people: Vec::new() })
    }

    fn shapes(&mut self, task: TaskId) -> Result<Vec<Shape>, Error> {
        let mut shapes = Vec::new();
        for (index, mode) in self.problem[task].modes.iter().enumerate() {
            self.check_deadline()?;
            if !self.encoding.pools.keeps(mode) {
                continue;
            }
            if mode.min_duration == 0 {
                shapes.push(Shape { mode: index, work: [0, 0], longest: 0, calendar: None });
            }
            if mode.max_duration > 0 {
                let calendar = self.calendars.of(self.problem, mode);
                let pauses = self.problem[task].pausable && calendar.is_some()
                    || self.pauses_for_people(task, index);
                let longest = if pauses { MAX_TIME } else { mode.max_duration };
                let work = [mode.min_duration.max(1), mode.max_duration];
                shapes.push(Shape { mode: index, work, longest, calendar });
            }
        }
        Ok(shapes)
    }

    fn new_span(&mut self, window: Window, [shortest, longest]: [i64; 2], present: Lit) -> Span {
        let Window { earliest_start, latest_start, earliest_end, latest_end } = window;
        let latest_end = latest_end.unwrap_or(MAX_VALUE).min(self.scope.horizon);
        let latest_start = latest_start.unwrap_or(MAX_VALUE).min(latest_end - shortest);
        let earliest_start = earliest_start.max(earliest_end - longest);
        let start = new_derived(self.engine, earliest_start, latest_start, present);
        if shortest == longest {
            return Span { start, end: start + shortest, present, shortest };
        }
        let earliest_end = earliest_end.max(earliest_start + shortest);
        let end = new_derived(self.engine, earliest_end, latest_end, present);
        self.engine.add_difference(end, start, -shortest);
        if longest < MAX_TIME {
            self.engine.add_difference(start, end, longest);
        }
        Span { start, end, present, shortest }
    }

    /// A span for each shape, of which one is present and equals `whole` if that is present.
    fn new_alternatives(
        &mut self,
        whole: Span,
        window: Window,
        shapes: &[Shape],
    ) -> Result<Vec<Span>, Error> {
        let is_rigid = whole.start.var() == whole.end.var();
        let mut parts = Vec::new();
        for (shape, present) in
            shapes.iter().zip(new_choice(self.engine, shapes.len(), whole.present))
        {
            self.check_deadline()?;
            let part = self.new_span(window, [shape.work[0], shape.longest], present);
            let ends = (!is_rigid).then_some((whole.end, part.end));
            for (whole, part) in [(whole.start, part.start)].into_iter().chain(ends) {
                self.engine.add_difference(whole, part, 0);
                self.engine.add_difference(part, whole, 0);
            }
            parts.push(part);
        }
        let sides: [fn(&Span) -> View; 4] =
            [|span| -span.start, |span| span.end, |span| span.start, |span| -span.end];
        for side in &sides[..if is_rigid { 2 } else { 4 }] {
            self.engine.post(Envelope::new(self.engine, side(&whole), parts.iter().map(side)));
        }
        Ok(parts)
    }

    /// `span.end - span.start`, for the propagators that need it as one value.
    pub(super) fn length(&mut self, span: Span) -> Result<View, Error> {
        let Span { start, end, present, shortest } = span;
        if start.var() == end.var() {
            return Ok(View::constant(end.offset() - start.offset()));
        }
        let length = match self.lengths.get(&(start, end)) {
            Some(&known) => known,
            None => {
                let ends = [start, end].map(|time| self.engine.presence(time.var()));
                let scope = self.engine.conjunction(&ends);
                let length = new_derived(self.engine, 0, self.scope.horizon, scope);
                let terms = [(1, start), (1, length), (-1, end)];
                Post::new(self.engine).linear(&terms, Relation::Equal, 0)?;
                *self.lengths.entry((start, end)).or_insert(length)
            }
        };
        self.engine.add_clause(&[!present, length.at_least(shortest)]);
        Ok(length)
    }

    /// Lets the search decide on the start of `task`.
    pub(super) fn branch_on_start(&mut self, task: usize) {
        let task = &mut self.encoding.tasks[task];
        task.is_timed = true;
        self.engine.set_branching(task.span.start.var(), Branching::Active);
    }
}
