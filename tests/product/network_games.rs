//! Seeded random networks with contingent links, compared with playing the game by brute force.

use std::collections::HashMap;

use fastrand::Rng;
use tidewise::network::{Constraint, Cycle, Point, Rejection, StepCause};
use tidewise::{Options, TemporalNetwork};

/// Each of the executor's points lies between these.
const FIRST: i64 = -2;
const LAST: i64 = 5;

/// `min <= to - from <= max`, between points by number. Point 0 is the origin.
#[derive(Clone, Copy, Debug)]
struct Rule {
    from: usize,
    to: usize,
    min: i64,
    max: i64,
    is_contingent: bool,
}

type Times = Vec<Option<i64>>;

#[derive(Debug)]
struct Game {
    points: usize,
    rules: Vec<Rule>,
    known: HashMap<(i64, Times), bool>,
}

impl Game {
    fn random(rng: &mut Rng) -> Game {
        let (points, mut rules) = (rng.usize(4..=7), Vec::new());
        for to in 1..points {
            let (min, is_contingent) = (rng.i64(0..3), to > 1 && rng.u8(..5) < 2);
            rules.push(match is_contingent {
                true => {
                    Rule { from: rng.usize(..to), to, min, max: min + rng.i64(0..4), is_contingent }
                }
                false => Rule { from: 0, to, min: FIRST, max: LAST, is_contingent },
            });
        }
        for _ in 0..rng.usize(1..=points) {
            let (from, to, min) = (rng.usize(..points), rng.usize(1..points), rng.i64(-4..3));
            let max = if rng.bool() { 99 } else { min + rng.i64(0..6) };
            rules.extend((from != to).then_some(Rule { from, to, min, max, is_contingent: false }));
        }
        Game { points, rules, known: HashMap::new() }
    }

    fn network(&self) -> Option<(TemporalNetwork, Vec<Point>)> {
        let mut network = TemporalNetwork::new();
        (1..self.points).for_each(|point| _ = network.point(&point.to_string()).unwrap());
        let p: Vec<Point> = network.points().collect();
        let constraints = self.rules.iter().map(|&Rule { from, to, min, max, is_contingent }| {
            let make = if is_contingent { Constraint::contingent } else { Constraint::between };
            make(p[from], p[to], min..=max)
        });
        network.require_all(constraints).ok()?;
        Some((network, p))
    }

    fn start(&self) -> Times {
        (0..self.points).map(|point| (point == 0).then_some(0)).collect()
    }

    fn link_to(&self, point: usize) -> Option<Rule> {
        self.rules.iter().copied().find(|rule| rule.is_contingent && rule.to == point)
    }

    /// The ends of the links that are under way, each with its first and last time.
    fn awaited(&self, times: &Times) -> Vec<(usize, i64, i64)> {
        let links = self.rules.iter().filter(|rule| rule.is_contingent && times[rule.to].is_none());
        links
            .filter_map(|it| Some((it.to, times[it.from]? + it.min, times[it.from]? + it.max)))
            .collect()
    }

    fn own(&self, times: &Times) -> Vec<usize> {
        (0..self.points).filter(|&p| times[p].is_none() && self.link_to(p).is_none()).collect()
    }

    fn is_broken(&self, times: &Times) -> bool {
        self.rules.iter().any(|rule| {
            let gap = times[rule.to].zip(times[rule.from]).map(|(to, from)| to - from);
            gap.is_some_and(|gap| !(rule.min..=rule.max).contains(&gap))
        })
    }

    /// At each instant the world may end a link both before and after each move of the executor.
    fn is_won(&mut self, now: i64, times: Times) -> bool {
        let (awaited, own) = (self.awaited(&times), self.own(&times));
        if self.is_broken(&times) || now > LAST && !own.is_empty() {
            return false;
        }
        if awaited.is_empty() && own.is_empty() {
            return true;
        }
        if let Some(&known) = self.known.get(&(now, times.clone())) {
            return known;
        }
        let mut after = |point: usize| self.is_won(now, with(&times, point, now));
        let is_won = awaited.iter().all(|&(end, first, _)| now < first || after(end))
            && (awaited.iter().any(|link| link.2 == now)
                || own.into_iter().any(after)
                || self.is_won(now + 1, times.clone()));
        self.known.insert((now, times), is_won);
        is_won
    }

    fn fits_every_outcome(&self, times: Times) -> bool {
        match self.awaited(&times).first() {
            Some(&(end, first, last)) => {
                (first..=last).all(|at| self.fits_every_outcome(with(&times, end, at)))
            }
            None => !self.is_broken(&times),
        }
    }

    fn has_fixed_schedule(&self, times: Times) -> bool {
        !self.is_broken(&times)
            && match self.own(&times).first() {
                Some(&point) => {
                    (FIRST..=LAST).any(|at| self.has_fixed_schedule(with(&times, point, at)))
                }
                None => self.fits_every_outcome(times),
            }
    }

    /// The cycle must be closed and made of stated bounds, and those alone must lose the game.
    fn assert_explains(&self, cycle: &Cycle, is_dynamic: bool) {
        let sum: i64 = cycle.steps.iter().map(|step| step.at_most).sum();
        assert!(sum < 0 && sum == -cycle.excess(), "{cycle}");
        let number = |name: &str| name.parse().unwrap_or(0);
        let mut used = vec![false; self.rules.len()];
        for (step, next) in cycle.steps.iter().zip(cycle.steps.iter().cycle().skip(1)) {
            let rule = self.rules[step.cause.constraint().unwrap()];
            let (forward, backward) = match step.cause {
                StepCause::Shortest(_) => (Some(rule.min), None),
                StepCause::Longest(_) => (None, Some(-rule.max)),
                _ => (Some(rule.max), Some(-rule.min)),
            };
            let said = (number(&step.from), number(&step.to), Some(step.at_most));
            assert!(
                [(rule.from, rule.to, forward), (rule.to, rule.from, backward)].contains(&said)
            );
            assert_eq!(step.to, next.from, "{cycle}");
            used[step.cause.constraint().unwrap()] = true;
        }
        // The first rules say who decides each point, and keep the game finite.
        let kept =
            self.rules.iter().enumerate().filter(|&(at, _)| at + 1 < self.points || used[at]);
        let mut part = Game { rules: kept.map(|it| *it.1).collect(), known: [].into(), ..*self };
        let is_won = if is_dynamic {
            part.is_won(FIRST, self.start())
        } else {
            part.has_fixed_schedule(self.start())
        };
        assert!(!is_won, "{cycle}");
    }

    /// Plays to the end against a random world. Every offer must be exactly a winning move.
    fn play(&mut self, rng: &mut Rng, mut network: TemporalNetwork, p: &[Point]) {
        let (mut times, mut now) = (self.start(), FIRST);
        while times.contains(&None) {
            let (ready, awaited) = (network.ready(), self.awaited(&times));
            let windows = awaited.iter().map(|&(end, first, last)| (p[end], first.max(now), last));
            let told = network
                .awaited()
                .into_iter()
                .map(|(end, it)| (end, it.earliest.unwrap(), it.latest.unwrap()));
            assert!(windows.eq(told));
            let mut moves = Vec::new();
            for (point, at) in self
                .own(&times)
                .into_iter()
                .flat_map(|point| (now..=LAST).map(move |at| (point, at)))
            {
                let wins = awaited.iter().all(|link| at <= link.2)
                    && self.is_won(at, with(&times, point, at));
                let is_offered =
                    ready.iter().any(|offer| offer.0 == p[point] && offer.1.contains(at));
                assert_eq!(is_offered, wins, "{point} at {at} after {times:?} in {:?}", self.rules);
                match network.clone().execute(p[point], at) {
                    Ok(()) => moves.push((point, at)),
                    Err(Rejection::Cycle(cycle)) => assert!(cycle.excess() > 0),
                    Err(other) => panic!("{other}"),
                }
                assert_eq!(
                    moves.last() == Some(&(point, at)),
                    wins,
                    "{point} at {at} in {:?}",
                    self.rules
                );
            }
            let planned = rng.choice(moves);
            let forced = awaited.iter().map(|link| link.2).min();
            let until = planned.map(|planned| planned.1).or(forced).expect("the game is not stuck");
            let events = awaited
                .iter()
                .flat_map(|&(end, first, _)| (first.max(now)..=until).map(move |at| (end, at)));
            let event =
                rng.choice(Vec::from_iter(events)).filter(|_| planned.is_none() || rng.bool());
            let (point, at) = event.or(planned).unwrap();
            let report =
                if event.is_some() { TemporalNetwork::observe } else { TemporalNetwork::execute };
            report(&mut network, p[point], at).unwrap();
            (times[point], now) = (Some(at), at);
            if rng.u8(..4) == 0 {
                // A change makes the dispatcher start afresh from the middle of the run.
                network.require(Constraint::at(p[0], 0..)).unwrap();
                assert_eq!(network.is_dynamically_controllable(), Ok(true));
            }
        }
        assert!(!self.is_broken(&times));
    }
}

fn with(times: &Times, point: usize, time: i64) -> Times {
    let mut times = times.clone();
    times[point] = Some(time);
    times
}

#[test]
fn controllability_and_dispatching_agree_with_the_game() {
    let mut counts = [0; 3];
    let seeds = std::env::var("TIDEWISE_SEEDS").map_or(1000, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let mut game = Game::random(&mut rng);
        let Some((network, p)) = game.network() else { continue };
        let dynamic = network.dynamic_conflict(&Options::new().threads(1)).unwrap();
        assert_eq!(dynamic.is_none(), game.is_won(FIRST, game.start()), "{:?}", game.rules);
        match network.fixed_schedule() {
            Ok(fixed) => {
                let time = |point: &Point| fixed.iter().find(|it| it.0 == *point).map(|it| it.1);
                assert!(game.fits_every_outcome(with(&p.iter().map(time).collect(), 0, 0)));
                counts[0] += 1;
            }
            Err(Rejection::Cycle(cycle)) => {
                game.assert_explains(&cycle, false);
                counts[if dynamic.is_none() { 1 } else { 2 }] += 1;
            }
            Err(other) => panic!("{other}"),
        }
        match dynamic {
            Some(cycle) => game.assert_explains(&cycle, true),
            None => (0..2).for_each(|_| game.play(&mut rng, network.clone(), &p)),
        }
    }
    assert!(counts.iter().all(|&count| count > 20), "strong, dynamic and neither: {counts:?}");
}
