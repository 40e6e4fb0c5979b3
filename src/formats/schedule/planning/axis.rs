//! Restates a project in working time, where nights and weekends are gone, if that loses nothing.

use num_integer::gcd;

use crate::formats::sheet::BILLION;
use crate::schedule::{
    Calendar, Clock, Mode, Problem, Project, ResourceId, Task, Unit, WorkWeek, Workdays,
};

/// Gives `problem`, which is in real time if it has dates, its `project`. Working time is counted
/// in `unit` if no recurring decimal comes of that.
pub(crate) fn finish(problem: &mut Problem, mut project: Project, unit: Option<Unit>) {
    let main = project.calendar.map(|id| problem[id].calendar.clone());
    if let Some(unit) =
        unit.filter(|_| main.as_ref().is_none_or(|main| works_within(problem, main)))
    {
        let real = problem.clock;
        main.iter().for_each(|main| drop_closed_time(problem, main));
        let seconds_per_unit = count_in(problem, unit, project.week);
        project.workdays = main.map(|calendar| Workdays { real, calendar, seconds_per_unit });
        project.calendar = None;
    }
    let Problem { tasks, resources, .. } = problem;
    let has_breaks = |id: ResourceId| !resources[id.index()].calendar.is_always_open();
    tasks
        .iter_mut()
        .for_each(|it| it.pausable &= it.modes.iter().flat_map(Mode::resources).any(has_breaks));
    problem.project = Some(project.into());
}

/// Whether nothing in `problem` goes on while `main` is closed.
fn works_within(problem: &Problem, main: &Calendar) -> bool {
    let is_within = |own: &Calendar| {
        own.cycle() == main.cycle() && Calendar::checked_union([own, main]).as_ref() == Some(own)
    };
    let within: Vec<_> = problem.resources.iter().map(|each| is_within(&each.calendar)).collect();
    let is_plain = |task: &Task| {
        // What is done is pinned, and has no calendar.
        let pinned = task.window.latest_start.filter(|&it| it == task.window.earliest_start);
        task.modes.iter().all(|mode| {
            let is_open = |time: i64| main.work_in(time..time + 1) == 1;
            mode.min_duration == 0
                || task.pausable && mode.resources().any(|id| within[id.index()])
                || pinned
                    .is_some_and(|start| is_open(start) && is_open(start + mode.min_duration - 1))
                    && !task.pausable
                    && mode.demands.is_empty()
        })
    };
    main.cycle().is_some()
        && problem.tasks.iter().all(is_plain)
        && problem.precedences.iter().all(|each| each.min_lag == 0 && each.max_lag.is_none())
        && problem
            .working_lags
            .iter()
            .all(|each| problem[each.calendar].calendar == *main && each.rounded_on.is_none())
        && problem.resources.iter().zip(&within).all(|(resource, &is_within)| {
            resource.setups.is_empty()
                && resource.capacities.is_steady()
                && (is_within || resource.calendar.is_always_open())
        })
}

/// Makes each time the open time of `main` before it.
fn drop_closed_time(problem: &mut Problem, main: &Calendar) {
    let work = |time: i64| main.work_before(time);
    for task in &mut problem.tasks {
        let (window, is_pinned) = (&mut task.window, !task.pausable);
        let takes_time = task.modes.iter().any(|mode| mode.min_duration > 0);
        for mode in task.modes.iter_mut().filter(|_| is_pinned) {
            let length =
                main.work_in(window.earliest_start..window.earliest_start + mode.min_duration);
            (mode.min_duration, mode.max_duration) = (length, length);
        }
        // Work that must start by Friday's close cannot start on Monday.
        window.latest_start =
            window.latest_start.map(|it| if takes_time { work(it + 1) - 1 } else { work(it) });
        window.latest_end = window.latest_end.map(work);
        (window.earliest_start, window.earliest_end) =
            (work(window.earliest_start), work(window.earliest_end));
        let actual = task.actual.iter_mut().flat_map(|it| [&mut it.start, &mut it.end]);
        let pinned = task.pin.iter_mut().map(|pin| &mut pin.start);
        actual.chain(pinned).flatten().for_each(|time| *time = work(*time));
    }
    for job in &mut problem.jobs {
        (job.release, job.due) = (work(job.release), job.due.map(work));
    }
    problem.precedences.extend(problem.working_lags.drain(..).map(|each| each.link));
    for resource in &mut problem.resources {
        resource.stock.deliveries.iter_mut().for_each(|(time, _)| *time = work(*time));
        let breaks = resource.calendar.one_off_breaks().iter();
        resource.calendar = Calendar::closed(breaks.map(|span| work(span.start)..work(span.end)));
    }
    let is_spent: Vec<_> =
        (problem.resources.iter()).map(|it| it.is_hidden && it.calendar.is_always_open()).collect();
    for mode in problem.tasks.iter_mut().flat_map(|task| &mut task.modes) {
        mode.demands.retain(|demand| !is_spent[demand.resource.index()]);
    }
    let kept = is_spent.iter().rposition(|&spent| !spent).map_or(0, |last| last + 1);
    problem.resources.truncate(kept);
}

/// Those of the resources, and those of their capacities.
fn calendars_of(problem: &mut Problem) -> impl Iterator<Item = &mut Calendar> {
    problem.resources.iter_mut().flat_map(|resource| {
        let levels = resource.capacities.levels.iter_mut().map(|level| &mut level.1);
        levels.chain([&mut resource.calendar])
    })
}

/// Puts `problem` on a clock of `unit`, or else of the largest unit below that fits all its times.
/// Returns the seconds of work in that unit.
fn count_in(problem: &mut Problem, unit: Unit, week: WorkWeek) -> i64 {
    let (tick, mut step) = (problem.clock.tick(), 0);
    let mut note = |time: &mut i64| step = gcd(step, i128::from(*time) * tick);
    problem.for_each_time(|time, _| note(time));
    let breaks = calendars_of(problem).flat_map(|each| each.one_off_breaks());
    let times = breaks.flat_map(|span| [span.start, span.end]);
    times.filter(|&time| time < Calendar::FOR_EVER).for_each(|mut time| note(&mut time));
    let units = [Unit::Weeks, Unit::Days, Unit::Hours, Unit::Minutes, Unit::Seconds];
    let clocks = units.into_iter().filter(|&it| it <= unit).flat_map(|unit| {
        let nanoseconds = i128::from(week.seconds_in(unit)) * BILLION;
        (0..=Clock::MAX_DECIMALS).map(move |it| (unit, it, nanoseconds / 10_i128.pow(it)))
    });
    let mut fitting = clocks.filter(|&(.., own_tick)| step % own_tick == 0);
    let own = (problem.clock.unit.unwrap_or(Unit::Seconds), problem.clock.decimals, tick);
    let (unit, decimals, own_tick) = fitting.next().unwrap_or(own);
    let restated = |time: i64| {
        (i128::from(time) * tick / own_tick).clamp(i64::MIN.into(), i64::MAX.into()) as i64
    };
    problem.for_each_time(|time, _| *time = restated(*time));
    let moved = |time| if time < Calendar::FOR_EVER { restated(time) } else { time };
    for calendar in calendars_of(problem) {
        let breaks = calendar.one_off_breaks().iter();
        *calendar = Calendar::closed(breaks.map(|it| moved(it.start)..moved(it.end)));
    }
    problem.clock =
        Clock { unit: Some(unit), decimals, start: None, weight_unit: None, ..problem.clock };
    week.seconds_in(unit)
}
