//! What the tests of the walks share. Those against the checker belong to the front end.

use fastrand::Rng;

use super::*;

fn task(modes: std::ops::Range<usize>) -> Task {
    let (latest_start, latest_end) = (LAST_TIME, LAST_TIME);
    Task {
        modes,
        job: None,
        family: 0,
        earliest_start: 0,
        earliest_end: 0,
        latest_start,
        latest_end,
    }
}

fn mode(machine: u32, duration: i64) -> Mode {
    let machine = Some(machine).filter(|_| duration > 0);
    Mode { machine, duration, max_duration: duration, ..Mode::default() }
}

pub(crate) fn precedence(from: usize, to: usize, gap: i64) -> Lag {
    Lag {
        from: from as u32,
        to: to as u32,
        from_side: Side::End,
        to_side: Side::Start,
        gap,
        is_carried: false,
    }
}

fn machines(count: usize, has_setups: bool, rng: &mut Rng) -> Vec<Machine> {
    let machine = |_| {
        let pairs =
            (0..9).filter(|_| has_setups).map(|at| ((1 + at / 3, 1 + at % 3), rng.i64(0..6)));
        Machine { setups: SetupTimes::new(3, 0, pairs.collect()), ..Machine::default() }
    };
    (0..count).map(machine).collect()
}

/// Few machines and short durations, for many ties and many jobs that return to a machine. Unless
/// it is plain, it has setups, releases, lags and assemblies.
pub(crate) fn crowded_shop(rng: &mut Rng, is_plain: bool) -> Instance {
    let objectives = vec![Weights { makespan: 1, ..Weights::default() }];
    let mut shop =
        Statement { machines: machines(4, !is_plain, rng), objectives, ..Statement::default() };
    let choices = rng.usize(1..=3);
    for number in 0..rng.usize(1..50) {
        let first = shop.modes.len();
        shop.modes.extend((0..choices).map(|_| mode(rng.u32(..4), rng.i64(0..4))));
        let mut extra = || if is_plain { 0 } else { rng.i64(-9..4).max(0) };
        let (earliest_start, gap, joins) = (3 * extra(), extra(), extra());
        shop.tasks.push(Task {
            earliest_start,
            family: rng.usize(..=3),
            ..task(first..first + choices)
        });
        if number > 0 && rng.u8(..6) > 0 {
            shop.lags.push(precedence(number - 1, number, gap));
            shop.lags.extend((0..joins).map(|_| precedence(rng.usize(..number), number, 0)));
        }
    }
    Instance::new(shop)
}

/// Jobs with due dates that visit up to `length` of four machines once each, and may wait at most
/// `max_wait` between them.
pub(crate) fn line_shop(
    rng: &mut Rng,
    length: usize,
    max_wait: Option<i64>,
    objective: Weights,
) -> Instance {
    let machines = machines(4, rng.bool(), rng);
    let mut shop = Statement { machines, objectives: vec![objective], ..Statement::default() };
    for job in 0..rng.usize(2..8) {
        let (release, family, first) = (rng.i64(0..20), rng.usize(1..=3), shop.tasks.len());
        shop.jobs.push(Job { release, due: Some(rng.i64(0..60)), weight: rng.i64(1..4) });
        for machine in 0..length as u32 {
            let number = shop.tasks.len();
            shop.modes.push(mode(machine, rng.i64(1..10)));
            shop.tasks.push(Task {
                job: Some(job),
                family,
                earliest_start: release,
                ..task(number..number + 1)
            });
            if number > first {
                let onward = precedence(number - 1, number, 0);
                let back = |most: i64| Lag {
                    from_side: Side::Start,
                    to_side: Side::End,
                    ..precedence(number, number - 1, -most)
                };
                shop.lags.extend([onward].into_iter().chain(max_wait.map(back)));
            }
        }
    }
    Instance::new(shop)
}
