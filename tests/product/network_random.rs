//! Seeded random networks, each step compared with Floyd-Warshall over every set of presences.

use fastrand::Rng;
use tidewise::TemporalNetwork;
use tidewise::network::{Condition, Constraint, Cycle, Point, Rejection, Step, StepCause, Window};

/// `to - from <= at_most`, if `condition` holds and both points are present.
#[derive(Clone, Copy)]
struct Bound {
    from: usize,
    to: usize,
    at_most: i64,
    condition: Option<usize>,
    cause: StepCause,
}

type Matrix = Vec<Vec<Option<i64>>>;

/// The same network, kept naively.
#[derive(Clone, Default)]
struct Oracle {
    points: Vec<(Point, Option<usize>)>,
    conditions: Vec<(Condition, Option<bool>)>,
    bounds: Vec<Bound>,
    /// By constraint, its two points.
    ends: Vec<(usize, usize)>,
    executed: Vec<usize>,
    now: Option<i64>,
}

impl Oracle {
    fn is_present(&self, point: usize, truths: u32) -> bool {
        self.points[point].1.is_none_or(|condition| truths >> condition & 1 == 1)
    }

    /// The conditions that are `value`, as a set of bits.
    fn decided(&self, value: bool) -> u32 {
        let bits = self.conditions.iter().enumerate();
        bits.map(|(bit, condition)| u32::from(condition.1 == Some(value)) << bit).sum()
    }

    fn applying(&self, truths: u32) -> Vec<Bound> {
        let pending = (1..self.points.len()).filter(|point| !self.executed.contains(point));
        let clock = pending.filter_map(|from| {
            Some(Bound {
                from,
                to: 0,
                at_most: -self.now?,
                condition: None,
                cause: StepCause::Clock,
            })
        });
        let applies = |bound: &Bound| {
            bound.condition.is_none_or(|condition| truths >> condition & 1 == 1)
                && self.is_present(bound.from, truths)
                && self.is_present(bound.to, truths)
        };
        self.bounds.iter().copied().chain(clock).filter(applies).collect()
    }

    fn floyd_warshall(&self, truths: u32) -> Option<Matrix> {
        let count = self.points.len();
        let mut most: Matrix =
            (0..count).map(|a| (0..count).map(|b| (a == b).then_some(0)).collect()).collect();
        let lower =
            |cell: &mut Option<i64>, to: i64| *cell = Some(cell.map_or(to, |old| old.min(to)));
        self.applying(truths).iter().for_each(|b| lower(&mut most[b.from][b.to], b.at_most));
        for via in 0..count {
            for (a, b) in (0..count * count).map(|cell| (cell / count, cell % count)) {
                if let (Some(first), Some(second)) = (most[a][via], most[via][b]) {
                    lower(&mut most[a][b], first.saturating_add(second));
                }
            }
        }
        (0..count).all(|a| most[a][a] == Some(0)).then_some(most)
    }

    fn current(&self) -> Option<Matrix> {
        self.floyd_warshall(self.decided(true))
    }

    /// Every way to decide the remaining conditions that has a schedule.
    fn worlds(&self) -> Vec<(u32, Matrix)> {
        let (on, off) = (self.decided(true), self.decided(false));
        let open = (0..1 << self.conditions.len()).filter(|truths| truths & (on | off) == on);
        open.filter_map(|truths| Some((truths, self.floyd_warshall(truths)?))).collect()
    }

    fn executing(&self, point: usize, time: i64) -> Oracle {
        let mut next = self.clone();
        let fix = |from, to, at_most| Bound {
            from,
            to,
            at_most,
            condition: None,
            cause: StepCause::Execution,
        };
        next.bounds.extend([fix(0, point, time), fix(point, 0, -time)]);
        next.executed.push(point);
        next.now = Some(time);
        next
    }

    fn pending(&self) -> Vec<usize> {
        let present = (1..self.points.len()).filter(|&p| self.is_present(p, self.decided(true)));
        present.filter(|point| !self.executed.contains(point)).collect()
    }

    fn assert_stated(&self, step: &Step, truths: u32) {
        let is_step = |b: &Bound| {
            (name(b.from), name(b.to), b.at_most, b.cause)
                == (step.from.clone(), step.to.clone(), step.at_most, step.cause)
        };
        assert!(self.applying(truths).iter().any(is_step), "{step} was never stated");
    }

    fn assert_cycle(&self, cycle: &Cycle) {
        assert!(cycle.excess() > 0, "{cycle}");
        for (step, next) in cycle.steps.iter().zip(cycle.steps.iter().cycle().skip(1)) {
            assert_eq!(step.to, next.from, "{cycle}");
            self.assert_stated(step, self.decided(true));
        }
    }
}

fn name(point: usize) -> String {
    if point == 0 { "origin".into() } else { format!("p{point}") }
}

fn window(most: &Matrix, from: usize, to: usize) -> Window {
    Window { earliest: most[to][from].map(|length| -length), latest: most[from][to] }
}

struct Trial {
    rng: Rng,
    network: TemporalNetwork,
    oracle: Oracle,
    scopes: Vec<Oracle>,
    rejections: usize,
}

impl Trial {
    fn any_condition(&mut self, one_in: usize) -> Option<usize> {
        let count = self.oracle.conditions.len();
        (count > 0 && self.rng.usize(..one_in) == 0).then(|| self.rng.usize(..count))
    }

    fn add_point(&mut self) {
        let (name, condition) = (name(self.oracle.points.len()), self.any_condition(2));
        let point = match condition {
            Some(index) => self.network.optional_point(&name, self.oracle.conditions[index].0),
            None => self.network.point(&name),
        };
        self.oracle.points.push((point.unwrap(), condition));
    }

    /// A constraint, also noted in `next`. A loose one can always hold with all points at 0.
    fn constraint(&mut self, next: &mut Oracle, is_loose: bool) -> Constraint {
        let [from, to] = [(); 2].map(|()| self.rng.usize(..next.points.len()));
        let min = if is_loose { self.rng.i64(-30..=0) } else { self.rng.i64(-12..=12) };
        let max = if is_loose { self.rng.i64(0..=30) } else { min + self.rng.i64(-1..=20) };
        let (condition, cause) = (self.any_condition(4), StepCause::Constraint(next.ends.len()));
        let upper = Bound { from, to, at_most: max, condition, cause };
        let lower = Bound { from: to, to: from, at_most: -min, ..upper };
        let (a, b) = (next.points[from].0, next.points[to].0);
        let (constraint, bounds) = match self.rng.u8(..3) {
            0 => (Constraint::between(a, b, min..), vec![lower]),
            1 => (Constraint::between(a, b, ..max + 1), vec![upper]),
            _ => (Constraint::between(a, b, min..=max), vec![lower, upper]),
        };
        next.bounds.extend(bounds);
        next.ends.push((from, to));
        condition.into_iter().fold(constraint, |c, index| c.when(next.conditions[index].0))
    }

    fn settle(&mut self, next: Oracle, outcome: Result<(), Rejection>) {
        assert_eq!(outcome.is_ok(), next.current().is_some(), "{outcome:?}");
        match outcome {
            Ok(()) => self.oracle = next,
            Err(Rejection::Cycle(cycle)) => {
                next.assert_cycle(&cycle);
                self.rejections += 1;
            }
            Err(other) => panic!("{other}"),
        }
    }

    fn dispatch(&mut self) {
        let Some(point) = self.rng.choice(self.oracle.pending()) else { return };
        let time = self.oracle.now.unwrap_or(-15) + self.rng.i64(0..8);
        let (handle, next) = (self.oracle.points[point].0, self.oracle.executing(point, time));
        let outcome = self.network.execute(handle, time);
        if let Err(Rejection::Cycle(cycle)) = outcome {
            assert!(next.current().is_none() && cycle.excess() > 0, "{cycle}");
        } else {
            self.settle(next, outcome);
            assert_eq!(self.network.executed_at(handle), Ok(Some(time)));
        }
    }

    /// Removes a constraint, or gives it a new range.
    fn revise(&mut self, mut next: Oracle) {
        let stated = |bound: &Bound| bound.cause.constraint().is_some();
        let Some(&old) =
            self.rng.choice(Vec::from_iter(self.oracle.bounds.iter().filter(|it| stated(it))))
        else {
            return;
        };
        let number = old.cause.constraint().unwrap();
        next.bounds.retain(|bound| bound.cause != old.cause);
        if self.rng.bool() {
            self.network.remove(number).unwrap();
            assert!(self.network.remove(number).is_err());
            return self.oracle = next;
        }
        let ((from, to), min) = (next.ends[number], self.rng.i64(-15..=5));
        let upper = Bound { from, to, at_most: min + self.rng.i64(0..25), ..old };
        next.bounds.extend([upper, Bound { from: to, to: from, at_most: -min, ..old }]);
        let outcome = self.network.set_range(number, min..=upper.at_most);
        self.settle(next, outcome);
    }

    fn step(&mut self) {
        let mut next = self.oracle.clone();
        match self.rng.u8(..23) {
            0..=2 if next.points.len() < 8 => self.add_point(),
            3 if next.conditions.len() < 3 => {
                let condition = self.network.condition(&format!("c{}", next.conditions.len()));
                self.oracle.conditions.push((condition.unwrap(), None));
            }
            4 | 5 => {
                self.network.push();
                self.scopes.push(next);
            }
            6 | 7 => {
                assert_eq!(self.network.pop().is_ok(), !self.scopes.is_empty());
                self.oracle = self.scopes.pop().unwrap_or(next);
            }
            8 => {
                let open = self.any_condition(1).filter(|&c| next.conditions[c].1.is_none());
                let (Some(index), value) = (open, self.rng.u8(..4) > 0) else { return };
                next.conditions[index].1 = Some(value);
                let outcome = self.network.decide(next.conditions[index].0, value);
                self.settle(next, outcome);
            }
            9 if self.rng.u8(..3) == 0 => {
                let batch: Vec<_> = (0..50).map(|i| self.constraint(&mut next, i != 31)).collect();
                let outcome = self.network.require_all(batch);
                self.settle(next, outcome);
            }
            10 => (0..self.rng.u8(1..4)).for_each(|_| self.dispatch()),
            11..=13 => self.revise(next),
            _ => {
                let constraint = self.constraint(&mut next, false);
                let outcome = self.network.require(constraint).map(drop);
                self.settle(next, outcome);
            }
        }
    }

    fn compare_distances(&self) {
        let (oracle, worlds) = (&self.oracle, self.oracle.worlds());
        let hull = |a: Window, b: Window| Window {
            earliest: a.earliest.min(b.earliest),
            latest: a.latest.zip(b.latest).map(|(a, b)| a.max(b)),
        };
        for (a, &(from, _)) in oracle.points.iter().enumerate() {
            for (b, &(to, _)) in oracle.points.iter().enumerate() {
                let both = worlds
                    .iter()
                    .filter(|w| oracle.is_present(a, w.0) && oracle.is_present(b, w.0));
                let expected = both.map(|world| window(&world.1, a, b)).reduce(hull);
                assert_eq!(self.network.distance(from, to), Ok(expected));
                assert!(a > 0 || self.network.window(to) == Ok(expected));
            }
        }
        for (bit, &(condition, _)) in oracle.conditions.iter().enumerate() {
            let expected = worlds.iter().any(|world| world.0 >> bit & 1 == 1);
            assert_eq!(self.network.is_possible(condition), Ok(expected));
        }
    }

    fn compare_present_points(&self) {
        let (oracle, most) = (&self.oracle, self.oracle.current().unwrap());
        let (minimal, truths) = (self.network.minimal_network().unwrap(), oracle.decided(true));
        let present = || (0..oracle.points.len()).filter(|&point| oracle.is_present(point, truths));
        assert_eq!(minimal.points().len(), present().count());
        for (a, b) in present().flat_map(|a| present().map(move |b| (a, b))) {
            let (from, to) = (oracle.points[a].0, oracle.points[b].0);
            assert_eq!(minimal.distance(from, to), Ok(window(&most, a, b)));
            let (Some(start), Some(finish)) = (most[a][0], most[b][0]) else { continue };
            let latest =
                most[b][a].map(|length| length - finish).into_iter().chain(most[0][a]).min();
            assert_eq!(self.network.slack(from, to), Ok(latest.map(|latest| latest + start)));
        }
        for point in present() {
            let path = self.network.critical_path(oracle.points[point].0).ok();
            path.iter().flatten().for_each(|step| oracle.assert_stated(step, truths));
            assert_eq!(path.map(|path| path.iter().map(|step| step.at_most).sum()), most[point][0]);
        }
    }

    /// A choice is offered exactly when it extends to a full schedule.
    fn compare_offers(&mut self) {
        let ready = self.network.ready();
        assert_eq!(ready.is_empty(), self.oracle.pending().is_empty());
        for point in self.oracle.pending() {
            let offer = ready.iter().find(|offer| offer.0 == self.oracle.points[point].0);
            let ends = offer.iter().flat_map(|offer| [offer.1.earliest, offer.1.latest]).flatten();
            for time in ends.flat_map(|end| end - 1..=end + 1).chain([self.rng.i64(-20..20)]) {
                let extends = self.oracle.now.is_none_or(|now| now <= time)
                    && self.oracle.executing(point, time).current().is_some();
                assert_eq!(offer.is_some_and(|offer| offer.1.contains(time)), extends);
            }
        }
    }
}

#[test]
fn random_networks_agree_with_floyd_warshall() {
    let mut rejections = 0;
    for seed in 0..300 {
        let network = TemporalNetwork::new();
        let oracle = Oracle { points: vec![(network.origin(), None)], ..Oracle::default() };
        let mut trial =
            Trial { rng: Rng::with_seed(seed), network, oracle, scopes: vec![], rejections };
        (0..3).for_each(|_| trial.add_point());
        for _ in 0..60 {
            trial.step();
            assert_eq!(trial.network.constraint_count(), trial.oracle.ends.len());
            trial.compare_distances();
            trial.compare_present_points();
            trial.compare_offers();
        }
        rejections = trial.rejections;
    }
    assert!(rejections > 1000, "only {rejections} rejections were tried");
}
