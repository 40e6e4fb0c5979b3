//! Every query against a plain list of which instants are open.

use fastrand::Rng;

use super::*;

/// Queries are about times below this, and their answers lie below [`END`] if they exist.
const ASKED: i64 = 150;
const END: i64 = 6000;

fn spans(rng: &mut Rng, starts: Range<i64>, longest: i64) -> Vec<Range<i64>> {
    let span = |rng: &mut Rng| {
        let start = rng.i64(starts.clone());
        start..start + rng.i64(0..=longest)
    };
    (0..rng.usize(..4)).map(|_| span(rng)).collect()
}

fn within(spans: &[Range<i64>], time: i64) -> bool {
    spans.iter().any(|span| span.contains(&time))
}

fn random(rng: &mut Rng, depth: u32) -> (Calendar, Vec<bool>) {
    let listing = |is_open: &dyn Fn(i64) -> bool| (0..END).map(is_open).collect::<Vec<_>>();
    match rng.u8(..if depth == 0 { 5 } else { 10 }) {
        0 => {
            let breaks = spans(rng, -3..60, 20);
            (Calendar::closed(breaks.clone()), listing(&|time| !within(&breaks, time)))
        }
        1 => {
            let shifts = spans(rng, 0..30, 90);
            (Calendar::open(shifts.clone()), listing(&|time| within(&shifts, time)))
        }
        2..5 => {
            let (period, shifts) = ([4, 6, 12][rng.usize(..3)], spans(rng, -15..30, 7));
            let is_open = |time: i64| {
                let holds = |it: &Range<i64>| (time - it.start) % period < it.end - it.start;
                shifts.iter().any(|shift| time >= shift.start && holds(shift))
            };
            (Calendar::repeating(period, &shifts).unwrap(), listing(&is_open))
        }
        5..8 => {
            let [(one, first), (other, second)] = [(); 2].map(|()| random(rng, depth - 1));
            let is_open = |time| first[time as usize] && second[time as usize];
            (Calendar::union([&one, &other]), listing(&is_open))
        }
        8 => {
            let ((plain, open), overtime) = (random(rng, depth - 1), spans(rng, 0..50, 15));
            let is_open = |time| open[time as usize] || within(&overtime, time);
            (plain.opened(overtime.clone()).unwrap(), listing(&is_open))
        }
        _ => {
            let ((plain, open), delay) = (random(rng, 0), rng.i64(0..9));
            let moved = plain.rescaled(2, delay).unwrap().opened(Some(0..delay)).unwrap();
            (moved, listing(&|time| time < delay || open[(time - delay) as usize / 2]))
        }
    }
}

#[test]
fn every_query_agrees_with_a_list_of_instants() {
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let (calendar, open) = random(&mut rng, 2);
        let is_open = |time: i64| time < 0 || open[time as usize];
        let instants: Vec<i64> = (0..END).filter(|&time| is_open(time)).collect();
        for _ in 0..40 {
            let (time, length) = (rng.i64(0..ASKED), rng.i64(1..9));
            let fits = |&start: &i64| (start..start + length).all(is_open);
            let done = instants.partition_point(|&instant| instant < time) as i64;
            assert_eq!(calendar.work_before(time), done, "seed {seed}");
            let last = instants.get(time as usize).copied().unwrap_or(FOR_EVER);
            assert_eq!(calendar.last_time_at(time).min(FOR_EVER), last, "seed {seed}");
            let next = (time..600).find(fits).unwrap_or(FOR_EVER);
            assert_eq!(calendar.next_fit(time, length).min(FOR_EVER), next, "seed {seed}");
            let previous = (0..=time).rev().find(fits).unwrap_or(-1);
            assert_eq!(calendar.previous_fit(time, length).max(-1), previous, "seed {seed}");
            assert_eq!(calendar.shift_start(time + length) <= time, fits(&time), "seed {seed}");
            assert_eq!(calendar.shift_end(time) >= time + length, fits(&time), "seed {seed}");
        }
        let closed = (5..ASKED).filter(|&time| !is_open(time));
        assert!(calendar.breaks_in(5..ASKED).flatten().eq(closed), "seed {seed}");
        let shifts = calendar.shifts_in(5..ASKED);
        assert!(shifts.flatten().eq((5..ASKED).filter(|&time| is_open(time))), "seed {seed}");
    }
}

#[test]
fn far_times_and_endless_work_cost_nothing() {
    let days = Calendar::repeating(24, &[8..12, 13..17]).unwrap();
    let far = 24 * 10_i64.pow(13);
    let calendar = Calendar::union([&days, &Calendar::closed(Some(24..far))]);
    assert_eq!(calendar.next_fit(15, 4), far + 8);
    assert_eq!(calendar.first_time_at(9), far + 9);
    assert_eq!(calendar.previous_fit(far, 4), 13);
    assert!(calendar.next_fit(0, 5) >= FOR_EVER && calendar.previous_fit(far, 5) < 0);
    assert!(calendar.first_time_at(FOR_EVER) >= FOR_EVER);
    let [one, other] =
        [1_000_003, 999_983].map(|period| Calendar::repeating(period, &[0..1, 2..3]));
    assert_eq!(Calendar::checked_union([&one.unwrap(), &other.unwrap()]), None);
}
