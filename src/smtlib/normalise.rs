//! From terms to the normal form. A comparison becomes differences wherever it can, whichever way
//! its `ite`s go, since the engine decides those best.

use hashbrown::HashMap;
use num_bigint::{BigInt, Sign};

use super::budget::Budget;
use super::formula::{Count, Formula, Formulas, Int};
use super::linear::{Linear, euclid};
use super::term::{ByTerm, Op, Sort, Term, Terms};
use crate::{Error, ErrorKind};

/// `distinct` makes a disequality for each pair of its arguments.
const MAX_DISTINCT: usize = 2000;

/// A comparison is split into cases only if it has at most this many variables, and its cases
/// have at most this many terms in all.
const MAX_SPLIT_WIDTH: usize = 6;
const MAX_SPLIT_SIZE: usize = 4000;

/// The weights of a count add up to fewer bits than this.
const COUNT_BITS: u64 = 56;

enum Meaning {
    Formula(Formula),
    Sum(Linear),
}

/// An integer `ite`, which a variable stands for.
struct Choice {
    test: Formula,
    branches: [Linear; 2],
    /// Whether differences tie the variable to its branches. If not, a comparison that has the
    /// variable is better split into two cases.
    is_difference: bool,
}

#[derive(Default)]
pub(super) struct Normaliser {
    pub formulas: Formulas,
    /// The declared integers that have been met, each with its variable.
    pub declared_ints: Vec<(Term, Int)>,
    meanings: ByTerm<Meaning>,
    choices: HashMap<Int, Choice>,
    /// By dividend and divisor.
    quotients: HashMap<(Linear, BigInt), Int>,
    definitions: HashMap<Int, Formula>,
    /// The variables made so far, beside [`Int::ZERO`].
    made: u32,
    /// For each sum that was split into cases, that it is at most 0.
    cases: HashMap<Linear, Formula>,
    /// The [bulk](Linear::bulk) of the sums so far.
    bulk: usize,
}

impl Normaliser {
    /// Works out the normal form of `root`. An error points into `text`.
    pub fn include(
        &mut self,
        terms: &Terms,
        root: Term,
        text: &str,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let mut open = vec![root];
        while let Some(term) = terms.next_ready(&mut open, |term| self.meanings.get(term).is_some())
        {
            budget.count(1 + terms.args(term).len())?;
            let meaning = match terms.sort(term) {
                Sort::Bool => self.boolean(terms, term, budget).map(Meaning::Formula),
                Sort::Int => self.integer(terms, term, budget).map(Meaning::Sum),
            };
            let placed = |error: Error| match error.kind() {
                ErrorKind::Input => error.at(text, terms.span(term)),
                _ => error,
            };
            self.meanings.set(term, meaning.map_err(placed)?);
        }
        Ok(())
    }

    pub fn int_count(&self) -> usize {
        self.made as usize + 1
    }

    /// What must hold wherever `var` is used.
    pub fn definition(&self, var: Int) -> Option<Formula> {
        self.definitions.get(&var).copied()
    }

    /// The test and the branches of the `ite` that `var` stands for, if it does.
    pub fn choice(&self, var: Int) -> Option<(Formula, &[Linear; 2])> {
        self.choices.get(&var).map(|choice| (choice.test, &choice.branches))
    }

    pub fn at_most(
        &mut self,
        sum: &Linear,
        limit: &BigInt,
        budget: &mut Budget,
    ) -> Result<Formula, Error> {
        self.at_most_zero(Linear::sum(&[sum], &[&limit.clone().into()]), budget)
    }

    /// If each variable of `sum` is a choice between two constants, the least that it can be.
    pub fn least(&self, sum: &Linear) -> Option<BigInt> {
        self.as_weights(sum).map(|(_, least)| least)
    }

    /// Such a sum, as formulas that each add a positive weight to that least value.
    fn as_weights(&self, sum: &Linear) -> Option<(Vec<(Formula, BigInt)>, BigInt)> {
        let (mut weights, mut least) = (Vec::new(), sum.constant.clone());
        for (var, factor) in &sum.terms {
            let Choice { test, branches: [then, otherwise], .. } = self.choices.get(var)?;
            let (then, otherwise) =
                (factor * then.as_constant()?, factor * otherwise.as_constant()?);
            let (sign, weight) = (&then - &otherwise).into_parts();
            weights.push((test.negated_if(sign == Sign::Minus), weight.into()));
            least += then.min(otherwise);
        }
        Some((weights, least))
    }

    /// `sum <= 0`, if that is a count that fits the engine.
    fn as_count(&self, sum: &Linear) -> Option<Count> {
        let (weights, least) = self.as_weights(sum)?;
        let total: BigInt = weights.iter().map(|term| &term.1).sum();
        let small =
            |number: &BigInt| i64::try_from(number).ok().filter(|_| total.bits() < COUNT_BITS);
        let terms = weights.iter().map(|(part, weight)| Some((*part, small(weight)?)));
        let limit = small(&(-least).clamp((-1).into(), total.clone()))?;
        Some(Count { terms: terms.collect::<Option<_>>()?, limit })
    }

    pub fn formula_of(&self, term: Term) -> Formula {
        let Some(&Meaning::Formula(formula)) = self.meanings.get(term) else {
            unreachable!("a Boolean argument is done first")
        };
        formula
    }

    pub fn sum_of(&self, term: Term) -> &Linear {
        let Some(Meaning::Sum(sum)) = self.meanings.get(term) else {
            unreachable!("an integer argument is done first")
        };
        sum
    }

    fn new_int(&mut self) -> Int {
        self.made += 1;
        Int(self.made)
    }

    fn boolean(
        &mut self,
        terms: &Terms,
        term: Term,
        budget: &mut Budget,
    ) -> Result<Formula, Error> {
        let (op, args) = (terms.op(term), terms.args(term));
        if args.first().is_some_and(|&first| terms.sort(first) == Sort::Int) {
            return self.comparison(op, args, budget);
        }
        let mut parts: Vec<Formula> = args.iter().map(|&arg| self.formula_of(arg)).collect();
        let formulas = &mut self.formulas;
        Ok(match (op, &parts[..]) {
            (Op::True, _) | (Op::Distinct, [_]) => Formula::TRUE,
            (Op::Distinct, &[one, other]) => !formulas.iff(one, other),
            (Op::False | Op::Distinct, _) => Formula::FALSE,
            (Op::Not, &[only]) => !only,
            (Op::And, _) => formulas.and(parts),
            (Op::Or, _) => formulas.or(parts),
            (Op::Xor, _) => {
                parts.iter().fold(Formula::FALSE, |odd, &part| !formulas.iff(odd, part))
            }
            (Op::Implies, &[.., last]) => {
                *parts.last_mut().expect("there is a conclusion") = !last;
                !formulas.and(parts)
            }
            (Op::Equal, _) => {
                let links: Vec<_> =
                    parts.windows(2).map(|pair| formulas.iff(pair[0], pair[1])).collect();
                formulas.and(links)
            }
            (Op::Ite, &[test, then, otherwise]) => formulas.ite(test, then, otherwise),
            _ => formulas.boolean(term),
        })
    }

    fn comparison(&mut self, op: Op, args: &[Term], budget: &mut Budget) -> Result<Formula, Error> {
        if op == Op::Distinct && args.len() > MAX_DISTINCT {
            return Err(Error::input(format!("`distinct` takes at most {MAX_DISTINCT} integers")));
        }
        let mut parts = Vec::new();
        for (index, &left) in args.iter().enumerate() {
            let reach = if op == Op::Distinct { args.len() } else { 1 };
            for &right in args[index + 1..].iter().take(reach) {
                let (low, high) = if matches!(op, Op::AtLeast | Op::Less) {
                    (right, left)
                } else {
                    (left, right)
                };
                let excess = Linear::sum(&[self.sum_of(low)], &[self.sum_of(high)]);
                let part = match op {
                    Op::Equal | Op::Distinct => self.is_zero(excess, budget)?,
                    _ => self.at_most_zero(excess, budget)?,
                };
                parts.push(part.negated_if(matches!(op, Op::Distinct | Op::Less | Op::Greater)));
            }
        }
        Ok(self.formulas.and(parts))
    }

    fn is_zero(&mut self, sum: Linear, budget: &mut Budget) -> Result<Formula, Error> {
        let at_least = self.at_most_zero(Linear::sum(&[], &[&sum]), budget)?;
        let at_most = self.at_most_zero(sum, budget)?;
        Ok(self.formulas.and([at_least, at_most]))
    }

    fn at_most_zero(&mut self, sum: Linear, budget: &mut Budget) -> Result<Formula, Error> {
        self.bulk += sum.bulk();
        budget.step(self.formulas.nodes().len() + self.bulk)?;
        budget.count(sum.bulk())?;
        if let Some(formula) = self.without_splitting(&sum) {
            return Ok(formula);
        }
        if let Some(count) = self.as_count(&sum) {
            return Ok(self.formulas.count(count));
        }
        self.split(&sum, budget)?;
        Ok(self.cases.get(&sum).copied().unwrap_or_else(|| self.formulas.at_most_zero(&sum)))
    }

    /// `sum <= 0`, if it is a constant or an atom, or has been split already.
    fn without_splitting(&mut self, sum: &Linear) -> Option<Formula> {
        if let Some(constant) = sum.as_constant() {
            return Some(Formula::constant(constant.sign() != Sign::Plus));
        }
        match sum
            .as_difference()
            .filter(|atom| self.is_defined(atom.from) && self.is_defined(atom.to))
        {
            Some(atom) => Some(self.formulas.atom(atom)),
            None => self.cases.get(sum).copied(),
        }
    }

    fn is_defined(&self, var: Int) -> bool {
        self.choices.get(&var).is_none_or(|choice| choice.is_difference)
    }

    /// Splits `sum <= 0` on its `ite`s, the outermost first, until each case is a difference.
    /// It gives up on a case that is none, and when there are too many.
    fn split(&mut self, sum: &Linear, budget: &mut Budget) -> Result<(), Error> {
        let (mut open, mut size) = (vec![sum.clone()], 0);
        while let Some(sum) = open.pop() {
            size += sum.terms.len().min(2) + sum.bulk();
            budget.count(1 + sum.bulk())?;
            let outermost = sum.terms.iter().rposition(|term| self.choices.contains_key(&term.0));
            let is_small = sum.terms.len() <= MAX_SPLIT_WIDTH && size <= MAX_SPLIT_SIZE;
            let Some(index) = outermost.filter(|_| is_small) else { return Ok(()) };
            let Choice { test, ref branches, .. } = self.choices[&sum.terms[index].0];
            let first = sum.replacing(index, &branches[0])?;
            let second = sum.replacing(index, &branches[1])?;
            match (self.without_splitting(&first), self.without_splitting(&second)) {
                (Some(then), Some(otherwise)) => {
                    self.cases.insert(sum, self.formulas.ite(test, then, otherwise));
                }
                (None, _) => open.extend([sum, first]),
                (_, None) => open.extend([sum, second]),
            }
        }
        Ok(())
    }

    fn integer(&mut self, terms: &Terms, term: Term, budget: &mut Budget) -> Result<Linear, Error> {
        let (op, args) = (terms.op(term), terms.args(term));
        let operands = args.iter().skip(usize::from(op == Op::Ite));
        let sums: Vec<&Linear> = operands.map(|&arg| self.sum_of(arg)).collect();
        let bulk = sums.iter().map(|sum| sum.bulk()).sum::<usize>();
        budget.step(self.bulk + bulk).and_then(|()| budget.count(bulk))?;
        let sum = match (op, &sums[..]) {
            (Op::Numeral(index), _) => terms.numeral_value(index).clone().into(),
            (Op::Add, _) => Linear::sum(&sums, &[]),
            (Op::Subtract, [_]) => Linear::sum(&[], &sums),
            (Op::Subtract, _) => Linear::sum(&sums[..1], &sums[1..]),
            (Op::Multiply, _) => sums.iter().try_fold(BigInt::from(1).into(), multiply)?,
            (Op::Divide | Op::Modulo, &[dividend, divisor]) => {
                let divisor =
                    constant_divisor(if op == Op::Divide { "div" } else { "mod" }, divisor)?;
                let (quotient, remainder) = self.divide(dividend.clone(), divisor)?;
                if op == Op::Divide { quotient } else { remainder }
            }
            (Op::Ite, &[then, otherwise]) => {
                self.choose(self.formula_of(args[0]), [then.clone(), otherwise.clone()])
            }
            (Op::Abs, &[value]) => {
                let branches = [Linear::sum(&[], &[value]), value.clone()];
                let is_negative = self.at_most_zero(value.clone(), budget)?;
                self.choose(is_negative, branches)
            }
            _ => {
                let var = self.new_int();
                self.declared_ints.push((term, var));
                var.into()
            }
        };
        self.bulk += sum.bulk();
        Ok(sum)
    }

    fn choose(&mut self, test: Formula, branches: [Linear; 2]) -> Linear {
        if test.index() == Formula::TRUE.index() || branches[0] == branches[1] {
            return branches[usize::from(test.is_negated())].clone();
        }
        let var = self.new_int();
        let errors = branches.each_ref().map(|branch| Linear::sum(&[&var.into()], &[branch]));
        let is_atom =
            |error: &Linear| error.as_difference().is_some_and(|atom| self.is_defined(atom.from));
        let is_difference = errors.iter().all(is_atom);
        self.bulk += 4 * errors.iter().map(Linear::bulk).sum::<usize>();
        let [then, otherwise] = errors.map(|error| self.is_within(&error, BigInt::ZERO));
        self.definitions.insert(var, self.formulas.ite(test, then, otherwise));
        self.choices.insert(var, Choice { test, branches, is_difference });
        var.into()
    }

    /// `0 <= sum <= most`, as two atoms.
    fn is_within(&mut self, sum: &Linear, most: BigInt) -> Formula {
        let sides = [Linear::sum(&[], &[sum]), Linear::sum(&[sum], &[&most.into()])];
        let atoms = sides.map(|side| self.formulas.at_most_zero(&side));
        self.formulas.and(atoms)
    }

    /// The quotient, and a remainder that is never negative.
    fn divide(&mut self, dividend: Linear, divisor: BigInt) -> Result<(Linear, Linear), Error> {
        let key = (dividend, divisor);
        let (dividend, divisor) = &key;
        if let Some(constant) = dividend.as_constant() {
            let (quotient, remainder) = euclid(constant, divisor);
            return Ok((quotient.into(), remainder.into()));
        }
        let var = self.quotients.get(&key).copied().unwrap_or_else(|| self.new_int());
        let remainder = Linear::sum(&[dividend], &[&Linear::from(var).times(divisor)?]);
        let definition = self.is_within(&remainder, BigInt::from(divisor.magnitude().clone()) - 1);
        self.definitions.insert(var, definition);
        self.quotients.insert(key, var);
        Ok((var.into(), remainder))
    }
}

fn multiply(left: Linear, right: &&Linear) -> Result<Linear, Error> {
    match (left.as_constant(), right.as_constant()) {
        (Some(factor), _) => right.times(factor),
        (_, Some(factor)) => left.times(factor),
        _ => Err(Error::input("`*` of two variables is not in QF_LIA")),
    }
}

fn constant_divisor(name: &str, divisor: &Linear) -> Result<BigInt, Error> {
    match divisor.as_constant() {
        Some(zero) if zero.sign() == Sign::NoSign => Err(Error::input(format!("`{name}` by 0"))),
        Some(divisor) => Ok(divisor.clone()),
        None => Err(Error::input(format!("`{name}` by a variable is not in QF_LIA"))),
    }
}
