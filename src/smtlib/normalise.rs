//! From terms to the normal form. Any comparison is accepted whose two sides cancel down to a
//! difference, whichever way its `ite`s go.

use hashbrown::HashMap;
use num_bigint::{BigInt, Sign};

use super::budget::Budget;
use super::formula::{Formula, Formulas, Int};
use super::linear::{Linear, euclid};
use super::term::{ByTerm, Op, Sort, Term, Terms};
use crate::{Error, ErrorKind};

/// `distinct` makes a disequality for each pair of its arguments.
const MAX_DISTINCT: usize = 2000;

/// A longer sum is refused, though it might yet cancel.
const MAX_SUM: usize = 256;

enum Meaning {
    Formula(Formula),
    Sum(Linear),
}

/// An integer `ite`, which a variable stands for.
struct Choice {
    test: Formula,
    branches: [Linear; 2],
    /// What ties the variable to its branches, if differences can. Without it, each comparison
    /// that has the variable is split into two cases.
    definition: Option<Formula>,
}

#[derive(Default)]
pub(super) struct Normaliser {
    pub formulas: Formulas,
    /// The declared integers that have been met, each with its variable.
    pub declared_ints: Vec<(Term, Int)>,
    meanings: ByTerm<Meaning>,
    choices: HashMap<Int, Choice>,
    /// The variables made so far, beside [`Int::ZERO`].
    made: u32,
    /// For each sum that was split into cases, that it is at most 0.
    cases: HashMap<Linear, Formula>,
    /// The [bulk](Linear::bulk) of the sums so far.
    bulk: usize,
}

impl Normaliser {
    /// The normal form of a Boolean term. An error points into `text`.
    pub fn formula(
        &mut self,
        terms: &Terms,
        root: Term,
        text: &str,
        budget: &mut Budget,
    ) -> Result<Formula, Error> {
        let mut open = vec![root];
        while let Some(term) = terms.next_ready(&mut open, |term| self.meanings.get(term).is_some())
        {
            budget.tick()?;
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
        Ok(self.formula_of(root))
    }

    pub fn int_count(&self) -> usize {
        self.made as usize + 1
    }

    /// What must hold wherever `var` is used.
    pub fn definition(&self, var: Int) -> Option<Formula> {
        self.choices.get(&var)?.definition
    }

    fn formula_of(&self, term: Term) -> Formula {
        let Some(&Meaning::Formula(formula)) = self.meanings.get(term) else {
            unreachable!("a Boolean argument is done first")
        };
        formula
    }

    fn sum_of(&self, term: Term) -> &Linear {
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
        loop {
            budget.step(self.formulas.nodes().len() + self.bulk)?;
            match self.without_splitting(&sum) {
                Some(formula) => return Ok(formula),
                None => self.split(sum.clone(), budget)?,
            }
        }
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
        self.choices.get(&var).is_none_or(|choice| choice.definition.is_some())
    }

    /// Splits `sum <= 0` on its `ite`s, the outermost first, until each case is a difference.
    fn split(&mut self, sum: Linear, budget: &mut Budget) -> Result<(), Error> {
        let (mut open, mut size) = (vec![sum], 0);
        while let Some(sum) = open.pop() {
            size += sum.terms.len().min(2) + sum.bulk();
            budget.step(size)?;
            let outermost = sum.terms.iter().rposition(|term| self.choices.contains_key(&term.0));
            let index = outermost.ok_or_else(not_a_difference)?;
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
        budget.step(self.bulk + sums.iter().map(|sum| sum.bulk()).sum::<usize>())?;
        let sum = match (op, &sums[..]) {
            (Op::Numeral(index), _) => terms.numeral_value(index).clone().into(),
            (Op::Add, _) => Linear::sum(&sums, &[]),
            (Op::Subtract, [_]) => Linear::sum(&[], &sums),
            (Op::Subtract, _) => Linear::sum(&sums[..1], &sums[1..]),
            (Op::Multiply, _) => sums.iter().try_fold(BigInt::from(1).into(), multiply)?,
            (Op::Divide, [dividend, divisor]) => divide("div", dividend, divisor)?.0.into(),
            (Op::Modulo, [dividend, divisor]) => divide("mod", dividend, divisor)?.1.into(),
            (Op::Ite, &[then, otherwise]) => {
                self.choose(self.formula_of(args[0]), [then.clone(), otherwise.clone()], budget)?
            }
            (Op::Abs, &[value]) => {
                let branches = [Linear::sum(&[], &[value]), value.clone()];
                let is_negative = self.at_most_zero(value.clone(), budget)?;
                self.choose(is_negative, branches, budget)?
            }
            _ => {
                let var = self.new_int();
                self.declared_ints.push((term, var));
                var.into()
            }
        };
        if sum.terms.len() > MAX_SUM {
            let help = format!("a sum has at most {MAX_SUM} variables, even if they cancel later");
            return Err(not_a_difference().with_help(help));
        }
        self.bulk += sum.bulk();
        Ok(sum)
    }

    fn choose(
        &mut self,
        test: Formula,
        branches: [Linear; 2],
        budget: &mut Budget,
    ) -> Result<Linear, Error> {
        if test.index() == Formula::TRUE.index() || branches[0] == branches[1] {
            return Ok(branches[usize::from(test.is_negated())].clone());
        }
        let var = self.new_int();
        let errors = branches.each_ref().map(|branch| Linear::sum(&[&var.into()], &[branch]));
        let is_atom =
            |error: &Linear| error.as_difference().is_some_and(|atom| self.is_defined(atom.from));
        let mut definition = None;
        if errors.iter().all(is_atom) {
            let [then, otherwise] = errors.map(|error| self.is_zero(error, budget));
            definition = Some(self.formulas.ite(test, then?, otherwise?));
        }
        self.choices.insert(var, Choice { test, branches, definition });
        Ok(var.into())
    }
}

fn multiply(left: Linear, right: &&Linear) -> Result<Linear, Error> {
    match (left.as_constant(), right.as_constant()) {
        (Some(factor), _) => right.times(factor),
        (_, Some(factor)) => left.times(factor),
        _ => Err(Error::input("`*` of two variables is not in QF_IDL")),
    }
}

fn divide(name: &str, dividend: &Linear, divisor: &Linear) -> Result<(BigInt, BigInt), Error> {
    match (dividend.as_constant(), divisor.as_constant()) {
        (_, Some(zero)) if zero.sign() == Sign::NoSign => {
            Err(Error::input(format!("`{name}` by 0")))
        }
        (Some(dividend), Some(divisor)) => Ok(euclid(dividend, divisor)),
        _ => Err(Error::input(format!("`{name}` of a variable is not in QF_IDL"))),
    }
}

fn not_a_difference() -> Error {
    Error::input("this is not a difference constraint, so it is not in QF_IDL")
        .with_help("a comparison must come down to `x - y` or `x` against a constant")
}
