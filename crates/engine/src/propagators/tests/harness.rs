//! Checks a constraint, given only as a predicate and a way to post it, against enumeration.
//!
//! Each round draws domains with holes, and may disguise the arguments as views, repeat them, make
//! them optional or add a condition. The solutions found must be exactly those of the predicate,
//! every reason is tested against them all, and the promised level must hold at each fixpoint of
//! some random dives.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use fastrand::Rng;

use crate::kernel::{Lit, State, ValueSet, Var, View, Witness};
use crate::propagators::{Consistency, Post};
use crate::search::{Outcome, Search, exclude};
use crate::temporal::Engine;

const ROUNDS: u64 = 300;
const DIVES: usize = 4;
/// A round with more solutions than this is cut down at random before they are searched for.
const MAX_SOLUTIONS: usize = 40;
/// A round with more assignments than this is drawn again.
const MAX_ASSIGNMENTS: usize = 3200;
const LEVELS: [Consistency; 5] = [
    Consistency::Automatic,
    Consistency::Value,
    Consistency::BoundsReal,
    Consistency::BoundsInteger,
    Consistency::Domain,
];

/// The level that a constraint promises to reach over different variables.
#[derive(Clone, Copy, PartialEq)]
pub enum Promise {
    Nothing,
    /// Bounds(Z) and domain consistency, each when it is asked for.
    AsAsked,
    /// That, and bounds(Z) at every level but `Value`.
    AtLeastBounds,
    /// Domain consistency when it is asked for.
    DomainIfAsked,
    AlwaysDomain,
}

type Predicate = dyn Fn(&[i64]) -> bool;
type Posting = dyn Fn(&mut Post, &[View]);

pub struct Case {
    ranges: Vec<RangeInclusive<i64>>,
    holds: Box<Predicate>,
    post: Box<Posting>,
}

/// A constraint with one argument from within each of `ranges`.
pub fn case(
    ranges: impl IntoIterator<Item = RangeInclusive<i64>>,
    holds: impl Fn(&[i64]) -> bool + 'static,
    post: impl Fn(&mut Post, &[View]) + 'static,
) -> Case {
    Case { ranges: ranges.into_iter().collect(), holds: Box::new(holds), post: Box::new(post) }
}

pub fn check(promise: Promise, draw: impl Fn(&mut Rng) -> Case) {
    let mut satisfiable = 0;
    for seed in 0..ROUNDS {
        let mut rng = Rng::with_seed(seed);
        let level = LEVELS[seed as usize % LEVELS.len()];
        let mut round = Round::new(draw(&mut rng), &mut rng);
        while round.domains.iter().map(Vec::len).product::<usize>() > MAX_ASSIGNMENTS {
            round = Round::new(draw(&mut rng), &mut rng);
        }
        println!(
            "seed {seed}, {level:?}, if {:?}: {:?} over {:?}",
            round.condition, round.arguments, round.domains
        );
        let mut expected = round.solutions();
        satisfiable += u64::from(!expected.is_empty());
        let witness =
            |row: &Row| round.vars.iter().copied().zip(row.iter().copied()).collect::<Witness>();
        round.engine.check_against(expected.iter().map(witness).collect());
        let mut post = Post::new(&mut round.engine).when(round.condition).at(level);
        (round.case.post)(&mut post, &round.arguments);
        assert!(!post.fell_back());
        for _ in 0..DIVES {
            round.dive(promise.at(level).filter(|_| round.is_plain), &mut rng);
        }
        round.cut_down(&mut expected, &mut rng);
        assert_eq!(round.search(&mut rng), expected);
    }
    assert!(satisfiable > ROUNDS / 10, "only {satisfiable} rounds had a solution");
}

impl Promise {
    fn at(self, asked: Consistency) -> Option<Consistency> {
        match (self, asked) {
            (Promise::Nothing, _) => None,
            (Promise::AlwaysDomain, _) | (_, Consistency::Domain) => Some(Consistency::Domain),
            (Promise::DomainIfAsked, _) | (_, Consistency::Value) => None,
            (Promise::AtLeastBounds, _) | (_, Consistency::BoundsInteger) => {
                Some(Consistency::BoundsInteger)
            }
            (Promise::AsAsked, _) => None,
        }
    }
}

/// A value for each variable of a round, or `None` for an absent one.
type Row = Vec<Option<i64>>;

struct Round {
    case: Case,
    engine: Engine,
    /// A presence comes before its variable.
    vars: Vec<Var>,
    domains: Vec<Vec<i64>>,
    arguments: Vec<View>,
    condition: Lit,
    /// Whether the arguments are different variables, neither scaled nor optional.
    is_plain: bool,
}

impl Round {
    fn new(case: Case, rng: &mut Rng) -> Self {
        let mut round = Round {
            case,
            engine: Engine::new(),
            vars: Vec::new(),
            domains: Vec::new(),
            arguments: Vec::new(),
            condition: Lit::TRUE,
            is_plain: rng.bool(),
        };
        if rng.u8(..3) == 0 {
            let presence = round.draw_presence(rng);
            round.condition = round.add_var(vec![0, 1], presence).at_least(1);
        }
        for range in &round.case.ranges.clone() {
            let argument = round.draw_argument(range, rng);
            round.arguments.push(argument);
        }
        round
    }

    fn add_var(&mut self, values: Vec<i64>, presence: Lit) -> Var {
        let var = self.engine.new_int_in(ValueSet::from_values(values.clone()).unwrap(), presence);
        self.vars.push(var);
        self.domains.push(values);
        var
    }

    fn draw_presence(&mut self, rng: &mut Rng) -> Lit {
        match self.is_plain || rng.u8(..10) > 0 {
            true => Lit::TRUE,
            false => self.add_var(vec![0, 1], Lit::TRUE).at_least(1),
        }
    }

    fn draw_argument(&mut self, range: &RangeInclusive<i64>, rng: &mut Rng) -> View {
        let member = rng.i64(range.clone());
        if rng.u8(..12) == 0 {
            return View::constant(member);
        }
        if !self.is_plain && !self.arguments.is_empty() && rng.u8(..5) == 0 {
            let earlier = self.arguments[rng.usize(..self.arguments.len())];
            let ends = |view| [self.engine.min(view), self.engine.max(view)];
            let images = [earlier, -earlier, earlier + 1].into_iter();
            let fitting: Vec<View> =
                images.filter(|&v| ends(v).iter().all(|end| range.contains(end))).collect();
            if let Some(view) = rng.choice(fitting) {
                return view;
            }
        }
        let scale =
            if self.is_plain { [1, -1][rng.usize(..2)] } else { [1, -1, 1, 2, -3][rng.usize(..5)] };
        let (offset, has_holes) = (member + scale * rng.i64(-2..=2), rng.bool());
        let values =
            range.clone().filter(|&value| value == member || !has_holes || rng.u8(..3) > 0);
        let values = values.filter(|value| (value - offset) % scale == 0);
        let values = values.map(|value| (value - offset) / scale).collect();
        let presence = self.draw_presence(rng);
        View::from(self.add_var(values, presence)) * scale + offset
    }

    fn value(&self, row: &[Option<i64>], view: View) -> Option<i64> {
        let slot = self.vars.iter().position(|&var| var == view.var());
        Some(view.image(view.node().signed(slot.map_or(Some(0), |slot| row[slot])?)))
    }

    fn holds(&self, row: &[Option<i64>], lit: Lit) -> bool {
        self.value(row, lit.node().into()).is_some_and(|value| value <= lit.bound())
    }

    fn solutions(&self) -> BTreeSet<Row> {
        let mut rows = vec![Row::new()];
        for (&var, domain) in self.vars.iter().zip(&self.domains) {
            let extend = |row: &Row| match self.holds(row, self.engine.presence(var)) {
                true => domain.iter().map(|&value| [row, &[Some(value)][..]].concat()).collect(),
                false => vec![[row, &[None][..]].concat()],
            };
            rows = rows.iter().flat_map(extend).collect();
        }
        rows.retain(|row| {
            let values: Option<Vec<i64>> =
                self.arguments.iter().map(|&v| self.value(row, v)).collect();
            !self.holds(row, self.condition)
                || values.is_none_or(|values| (self.case.holds)(&values))
        });
        rows.into_iter().collect()
    }

    /// Prunes at random until everything is fixed or something fails.
    fn dive(&mut self, promised: Option<Consistency>, rng: &mut Rng) {
        while self.engine.propagate().is_ok() {
            if let Some(level) = promised.filter(|_| self.engine.is_true(self.condition)) {
                self.assert_level(level);
            }
            let is_open =
                |&&var: &&Var| self.engine.fixed(var).is_none() && !self.engine.is_absent(var);
            let Some(&var) = rng.choice(self.vars.iter().filter(is_open).collect::<Vec<_>>())
            else {
                break;
            };
            let value = rng.choice(self.engine.values(var).collect::<Vec<_>>()).unwrap();
            let lit = match rng.u8(..3) {
                0 => var.at_most(value),
                1 => var.at_least(value),
                _ => !self.engine.equals(var, value),
            };
            if self.engine.propagate().is_ok() && !self.engine.is_false(lit) {
                self.engine.decide(lit);
            }
        }
        self.engine.backtrack(0);
    }

    fn assert_level(&self, level: Consistency) {
        let candidates = |&view: &View| match level {
            Consistency::Domain => self.engine.values(view).collect(),
            _ => (self.engine.min(view)..=self.engine.max(view)).collect(),
        };
        let domains: Vec<Vec<i64>> = self.arguments.iter().map(candidates).collect();
        let mut supported = vec![BTreeSet::new(); domains.len()];
        let mut tuple = vec![0; domains.len()];
        for mut code in 0..domains.iter().map(Vec::len).product() {
            for (value, domain) in tuple.iter_mut().zip(&domains) {
                (*value, code) = (domain[code % domain.len()], code / domain.len());
            }
            if (self.case.holds)(&tuple) {
                supported.iter_mut().zip(&tuple).for_each(|(set, &value)| set.extend([value]));
            }
        }
        for (domain, supported) in domains.iter().zip(supported) {
            let ends = [domain[0], domain[domain.len() - 1]];
            let needed = if level == Consistency::Domain { &domain[..] } else { &ends };
            let is_reached = needed.iter().all(|value| supported.contains(value));
            assert!(
                is_reached,
                "{level:?} is not reached: {domains:?} supports only {supported:?}"
            );
        }
    }

    fn cut_down(&mut self, solutions: &mut BTreeSet<Row>, rng: &mut Rng) {
        while solutions.len() > MAX_SOLUTIONS {
            let slot = rng.usize(..self.vars.len());
            let (var, value) = (self.vars[slot], *rng.choice(&self.domains[slot]).unwrap());
            let lit = if rng.bool() { var.at_most(value) } else { var.at_least(value) };
            self.engine.require(lit);
            solutions.retain(|row| row[slot].is_none() || self.holds(row, lit));
        }
    }

    fn search(&mut self, rng: &mut Rng) -> BTreeSet<Row> {
        let outputs: Vec<View> = self.vars.iter().map(|&var| var.into()).collect();
        let (mut search, mut found) = (Search::new(), BTreeSet::new());
        self.engine.shuffle_activity(rng);
        while let Outcome::Solution(solution) = search.solve(&mut self.engine, &[]) {
            assert!(found.insert(outputs.iter().map(|&view| solution.get(view)).collect()));
            exclude(&mut self.engine, Lit::TRUE, &solution, &outputs);
        }
        found
    }
}
