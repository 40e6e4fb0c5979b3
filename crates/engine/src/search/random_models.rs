//! Small random models with optional variables, solved by the engine and by brute force.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Outcome, Search, Status, exclude, minimise};
use crate::kernel::{Halt, Lit, State, ValueSet, Var, View, Witness};
use crate::propagators::{Interval, NoOverlap, post_no_overlap};
use crate::temporal::{Engine, TheoryLevel};

const LEVELS: [TheoryLevel; 3] = [TheoryLevel::None, TheoryLevel::Bounds, TheoryLevel::Paths];

fn value(witness: &Witness, view: View) -> Option<i64> {
    Some(view.image(view.node().signed(witness[&view.var()]?)))
}

fn truth(witness: &Witness, lit: Lit) -> Option<bool> {
    Some(value(witness, lit.node().into())? <= lit.bound())
}

/// An engine, and beside it every solution of what has been posted so far.
struct Trial {
    rng: Rng,
    engine: Engine,
    solutions: Vec<Witness>,
    vars: Vec<Var>,
    presences: Vec<Lit>,
    ints: Vec<View>,
    atoms: Vec<Lit>,
}

impl Trial {
    fn new(seed: u64, theory: TheoryLevel) -> Trial {
        let mut trial = Trial {
            rng: Rng::with_seed(seed),
            engine: Engine::new(),
            solutions: vec![Witness::from([(Var::ZERO, Some(0))])],
            vars: Vec::new(),
            presences: vec![Lit::TRUE],
            ints: Vec::new(),
            atoms: Vec::new(),
        };
        trial.engine.reasoner.set_theory_level(theory);
        (0..trial.rng.usize(0..4)).for_each(|_| trial.add_presence());
        (0..4).for_each(|_| trial.add_int());
        (0..trial.rng.usize(1..6)).for_each(|_| trial.add_atom());
        (0..trial.rng.usize(2..9)).for_each(|_| trial.add_constraint());
        if trial.rng.bool() {
            trial.add_no_overlap();
        }
        trial.engine.check_against(trial.solutions.clone());
        trial.engine.shuffle_activity(&mut trial.rng);
        trial
    }

    fn extend(&mut self, var: Var, choices: impl Fn(&Witness) -> Vec<Option<i64>>) {
        self.vars.push(var);
        let extended = self.solutions.iter().flat_map(|witness| {
            let with = |choice| witness.clone().into_iter().chain([(var, choice)]).collect();
            choices(witness).into_iter().map(with).collect::<Vec<Witness>>()
        });
        self.solutions = extended.collect();
    }

    fn keep(&mut self, holds_if_present: impl Fn(&Witness) -> Option<bool>) {
        self.solutions.retain(|witness| holds_if_present(witness) != Some(false));
    }

    fn any_presence(&mut self) -> Lit {
        self.presences[self.rng.usize(..self.presences.len())]
    }

    fn any_int(&mut self) -> View {
        let view = self.ints[self.rng.usize(..self.ints.len())] + self.rng.i64(-1..=1);
        match self.rng.u8(..20) {
            0 => View::constant(2),
            1 => -view + 4,
            _ => view,
        }
    }

    fn any_literal(&mut self) -> Lit {
        let lit = match self.rng.u8(..8) {
            0 => self.any_presence(),
            1 => self.any_int().at_most(self.rng.i64(0..4)),
            _ => self.atoms[self.rng.usize(..self.atoms.len())],
        };
        if self.rng.bool() { lit } else { !lit }
    }

    fn add_presence(&mut self) {
        let (presence, parent) = (self.engine.new_bool(), self.any_presence());
        self.extend(presence.var(), |_| vec![Some(0), Some(1)]);
        self.engine.add_presence_implication(presence, parent);
        self.keep(|witness| Some(!truth(witness, presence)? || truth(witness, parent)?));
        self.presences.push(presence);
    }

    fn add_int(&mut self) {
        let values: Vec<i64> = (0..5).filter(|&value| value == 1 || self.rng.u8(..5) > 0).collect();
        let presence = self.any_presence();
        let var = self.engine.new_int_in(ValueSet::from_values(values.clone()).unwrap(), presence);
        self.extend(var, |witness| match truth(witness, presence) {
            Some(true) => values.iter().copied().map(Some).collect(),
            _ => vec![None],
        });
        self.ints.push(var.into());
    }

    fn add_atom(&mut self) {
        let (from, to, weight) = (self.any_int(), self.any_int(), self.rng.i64(-2..=2));
        if self.rng.u8(..4) == 0 {
            let equal = self.engine.equals(from, weight + 2);
            if equal.var() != Var::ZERO && !self.vars.contains(&equal.var()) {
                self.extend(equal.var(), |w| {
                    vec![value(w, from).map(|v| (v == weight + 2).into())]
                });
            }
            return self.atoms.push(equal);
        }
        let atom = self.engine.difference_literal(from, to, weight);
        let holds = |w: &Witness| Some(i64::from(value(w, to)? - value(w, from)? <= weight));
        self.extend(atom.var(), |witness| vec![holds(witness)]);
        self.atoms.push(atom);
    }

    fn add_no_overlap(&mut self) {
        let mut tasks = Vec::new();
        for start in self.ints.clone() {
            let (own, other) = (self.engine.presence(start.var()), self.any_presence());
            let present = if self.engine.presence_implies(other, own) { other } else { own };
            tasks.push(Interval { start, length: View::constant(self.rng.i64(0..3)), present });
        }
        match self.rng.bool() {
            true => post_no_overlap(&mut self.engine, &tasks),
            false => self.engine.post(NoOverlap::new(tasks.clone(), false)),
        }
        self.keep(|witness| {
            let mut busy = BTreeSet::new();
            let running = tasks.iter().filter(|task| truth(witness, task.present) == Some(true));
            let mut instants = running.flat_map(|task| {
                let start = value(witness, task.start).unwrap();
                start..start + task.length.offset()
            });
            Some(instants.all(|instant| busy.insert(instant)))
        });
    }

    fn add_constraint(&mut self) {
        let (from, to, weight) = (self.any_int(), self.any_int(), self.rng.i64(-1..=3));
        let gap = move |witness: &Witness| Some(value(witness, to)? - value(witness, from)?);
        match self.rng.u8(..7) {
            0 => {
                self.engine.add_difference(from, to, weight);
                self.keep(|witness| Some(gap(witness)? <= weight));
            }
            1 | 2 => {
                let condition = self.any_literal();
                self.engine.add_difference_if(condition, from, to, weight);
                self.keep(|witness| Some(gap(witness)? <= weight || !truth(witness, condition)?));
            }
            3 if from.var() != to.var() => {
                let (condition, limit) = (self.any_presence(), self.any_int() - 2);
                self.engine.add_variable_difference_if(condition, from, to, limit);
                self.keep(|w| Some(gap(w)? <= value(w, limit)? || !truth(w, condition)?));
            }
            _ => {
                let lits: Vec<Lit> =
                    (0..self.rng.usize(2..4)).map(|_| self.any_literal()).collect();
                self.engine.add_clause(&lits);
                self.keep(|w| lits.iter().try_fold(false, |any, &lit| Some(any | truth(w, lit)?)));
            }
        }
    }
}

fn trials(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (u64, Trial)> {
    seeds.flat_map(|seed| LEVELS.map(|theory| (seed, Trial::new(seed, theory))))
}

#[test]
fn finds_each_solution_once() {
    for (seed, Trial { mut engine, solutions, vars, .. }) in trials(0..200) {
        let outputs: Vec<View> = vars.iter().map(|&var| var.into()).collect();
        let mut expected: BTreeSet<Vec<_>> =
            solutions.iter().map(|witness| vars.iter().map(|var| witness[var]).collect()).collect();
        let mut search = Search::new();
        while let Outcome::Solution(solution) = search.solve(&mut engine, &[]) {
            let values: Vec<_> = vars.iter().map(|&var| solution.get(var)).collect();
            assert!(expected.remove(&values), "seed {seed}: invented or repeated {values:?}");
            exclude(&mut engine, Lit::TRUE, &solution, &outputs);
        }
        assert!(expected.is_empty(), "seed {seed}: lost {expected:?}");
    }
}

#[test]
fn proves_the_same_optimum() {
    for (seed, Trial { mut engine, solutions, ints, .. }) in trials(1000..1300) {
        let Some(&required) = ints.iter().find(|int| engine.presence(int.var()) == Lit::TRUE)
        else {
            continue;
        };
        let mut best = None;
        let status = minimise(&mut Search::new(), &mut engine, -required, |solution| {
            best = solution.get(-required);
        });
        let expected = solutions.iter().filter_map(|witness| value(witness, -required)).min();
        assert_eq!(best, expected, "seed {seed}");
        assert_eq!(status, if best.is_some() { Status::Optimal } else { Status::Infeasible });
    }
}

#[test]
fn a_core_is_an_infeasible_subset_of_the_assumptions() {
    for (seed, mut trial) in trials(2000..2200) {
        let mut search = Search::new();
        for _ in 0..8 {
            let mut assumptions: Vec<Lit> = (0..5).map(|_| trial.any_literal()).collect();
            assumptions.retain(|lit| trial.engine.presence(lit.var()) == Lit::TRUE);
            match search.solve(&mut trial.engine, &assumptions) {
                Outcome::Solution(found) => {
                    assert!(assumptions.iter().all(|&lit| found.holds(lit)))
                }
                Outcome::Infeasible(core) => {
                    assert!(core.iter().all(|lit| assumptions.contains(lit)), "seed {seed}");
                    let allows = |w| core.iter().all(|&lit| truth(w, lit) == Some(true));
                    assert!(!trial.solutions.iter().any(allows), "seed {seed}");
                }
                outcome => panic!("seed {seed}: {outcome:?} with no limit"),
            }
        }
    }
}

#[test]
fn a_negative_cycle_fails_at_once_however_wide_the_domains() {
    for length in [2, 500] {
        let mut engine = Engine::new();
        let wide = 10_i64.pow(15);
        let vars: Vec<View> = (0..length).map(|_| engine.new_int(-wide, wide).into()).collect();
        (0..length).for_each(|i| engine.add_difference(vars[i], vars[(i + 1) % length], -1));
        assert_eq!(engine.propagate(), Err(Halt::Conflict));
        assert!(engine.statistics().propagations < 20 * length as u64);
        assert_eq!(Search::new().solve(&mut engine, &[]), Outcome::Infeasible(Vec::new()));
    }
}

#[test]
fn bounds_flow_into_an_optional_variable_but_not_out() {
    let mut engine = Engine::new();
    let wanted = engine.new_bool();
    let required = View::from(engine.new_int(10, 100));
    let optional = View::from(engine.new_optional_int(0, 50, wanted));
    engine.add_difference(optional, required, -5);
    engine.propagate().unwrap();
    assert_eq!((engine.min(optional), engine.max(required)), (15, 100));
    engine.decide(wanted);
    engine.propagate().unwrap();
    assert_eq!(engine.max(required), 45);
    engine.require(required.at_least(46));
    engine.propagate().unwrap();
    assert!(engine.is_false(wanted));
}

#[test]
fn each_theory_level_falsifies_what_it_promises() {
    for (theory, expected) in LEVELS.into_iter().zip([[false, false], [true, false], [true, true]])
    {
        let mut engine = Engine::new();
        engine.reasoner.set_theory_level(theory);
        let wanted = engine.new_bool();
        let a = View::from(engine.new_int(0, 100));
        let [b, c] = [(); 2].map(|()| View::from(engine.new_optional_int(0, 100, wanted)));
        let atoms = [engine.difference_literal(c, a, -101), engine.difference_literal(c, a, 3)];
        let link = engine.new_bool();
        engine.add_difference(a, b, -2);
        engine.add_difference_if(link, b, c, -2);
        engine.propagate().unwrap();
        engine.decide(link);
        engine.propagate().unwrap();
        assert_eq!(atoms.map(|atom| engine.is_false(atom)), expected, "{theory:?}");
    }
}
