//! From the normal form to a [`crate::Model`], whose presolve, relaxation and search suit hard
//! linear problems. Integers get no bounds here: the model infers those that there are, and says
//! so if a proof would rest on any other.

use hashbrown::{HashMap, HashSet};
use num_bigint::BigInt;

use super::budget::Budget;
use super::formula::{Formula, Int, Node};
use super::linear::Linear;
use super::model::{Model, Value};
use super::normalise::Normaliser;
use super::term::Term;
use crate::model::{BoolVar, Constraint, Expr, IntVar, Outcome, Solution};
use crate::{Error, Options};

#[derive(Clone, Copy)]
enum Item {
    Formula(Formula),
    Int(Int),
}

/// An error from it says that the model cannot take the problem, or that the time has passed.
#[derive(Default)]
pub(super) struct Lowering {
    model: crate::Model,
    /// By node.
    truths: HashMap<usize, BoolVar>,
    ints: HashMap<Int, Expr>,
    booleans: Vec<(Term, BoolVar)>,
    unknowns: HashMap<Int, IntVar>,
    /// Formulas that have yet to be required.
    open: Vec<Formula>,
    required: HashSet<Formula>,
}

fn small(number: &BigInt) -> Result<i64, Error> {
    let fits = i64::try_from(number).ok().filter(|_| number.bits() < 60);
    fits.ok_or_else(|| Error::input("a number is too large for a model"))
}

impl Lowering {
    pub fn require(
        &mut self,
        normal: &Normaliser,
        formula: Formula,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        self.open.push(formula);
        while let Some(formula) = self.open.pop() {
            let formulas = &normal.formulas;
            let needed = match formulas.node(formula) {
                _ if !self.required.insert(formula) => continue,
                Node::And(parts)
                    if !formula.is_negated() && formulas.equation(formula).is_none() =>
                {
                    self.open.extend(parts.iter().rev());
                    continue;
                }
                Node::Boolean(_) => vec![Item::Formula(formula)],
                _ => needs(normal, Item::Formula(formula)),
            };
            self.prepare(normal, needed, budget)?;
            let constraint = self.constraint(normal, formula)?;
            self.model.require(constraint);
        }
        Ok(())
    }

    /// A variable that is true exactly when `formula` is.
    pub fn literal(
        &mut self,
        normal: &Normaliser,
        formula: Formula,
        budget: &mut Budget,
    ) -> Result<BoolVar, Error> {
        self.prepare(normal, vec![Item::Formula(formula)], budget)?;
        self.require(normal, Formula::TRUE, budget).map(|()| self.truth(formula))
    }

    /// Looks for the least `cost` that is below `best`.
    pub fn minimize(
        &mut self,
        normal: &Normaliser,
        cost: &Linear,
        best: &BigInt,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        self.prepare(normal, ints_of(cost).collect(), budget)?;
        let cost = self.sum(cost)?;
        self.model.require(cost.clone().less_than(small(best)?));
        self.model.minimize(cost);
        self.require(normal, Formula::TRUE, budget)
    }

    pub fn solve(&mut self, assumed: &[BoolVar], options: &Options) -> Result<Outcome, Error> {
        self.model.solve_assuming(assumed, options)
    }

    pub fn values(&self, normal: &Normaliser, solution: &Solution) -> Model {
        let booleans = self.booleans.iter().map(|&(term, var)| (term, Value::Bool(solution[var])));
        let ints = normal.declared_ints.iter().filter_map(|(term, int)| {
            Some((*term, Value::Int(solution[*self.unknowns.get(int)?].into())))
        });
        Model(booleans.chain(ints).collect())
    }

    /// Gives `open`, and all that they are made of, their place in the model.
    fn prepare(
        &mut self,
        normal: &Normaliser,
        mut open: Vec<Item>,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        while let Some(&item) = open.last() {
            budget.tick()?;
            if !self.has(item) {
                let before = open.len();
                open.extend(needs(normal, item).into_iter().filter(|&need| !self.has(need)));
                if open.len() > before {
                    continue;
                }
                match item {
                    Item::Formula(formula) => self.add_formula(normal, formula.positive())?,
                    Item::Int(int) => self.add_int(normal, int)?,
                }
            }
            open.pop();
        }
        Ok(())
    }

    fn has(&self, item: Item) -> bool {
        match item {
            Item::Formula(formula) => self.truths.contains_key(&formula.index()),
            Item::Int(int) => self.ints.contains_key(&int),
        }
    }

    fn add_formula(&mut self, normal: &Normaliser, formula: Formula) -> Result<(), Error> {
        let var = if let &Node::Boolean(term) = normal.formulas.node(formula) {
            let var = self.model.bool();
            self.booleans.push((term, var));
            var
        } else {
            let constraint = self.constraint(normal, formula)?;
            self.model.reify(constraint)
        };
        self.truths.insert(formula.index(), var);
        Ok(())
    }

    fn add_int(&mut self, normal: &Normaliser, int: Int) -> Result<(), Error> {
        let expr = match normal.choice(int) {
            Some((test, [then, otherwise])) => {
                match (then.as_constant(), otherwise.as_constant()) {
                    (Some(then), Some(otherwise)) => {
                        self.truth(test) * small(&(then - otherwise))? + small(otherwise)?
                    }
                    _ => {
                        let chosen = Expr::if_then_else(
                            self.truth(test),
                            self.sum(then)?,
                            self.sum(otherwise)?,
                        );
                        self.model.define(chosen).into()
                    }
                }
            }
            None => {
                self.open.extend(normal.definition(int));
                (*self.unknowns.entry(int).or_insert(self.model.int(..))).into()
            }
        };
        self.ints.insert(int, expr);
        Ok(())
    }

    fn truth(&self, formula: Formula) -> BoolVar {
        let var = self.truths[&formula.index()];
        if formula.is_negated() { !var } else { var }
    }

    fn sum(&self, sum: &Linear) -> Result<Expr, Error> {
        let terms =
            sum.terms.iter().map(|(int, factor)| Ok(self.ints[int].clone() * small(factor)?));
        Ok(Expr::sum(terms.collect::<Result<Vec<_>, Error>>()?) + small(&sum.constant)?)
    }

    /// What `formula` says of the items that it [`needs`].
    fn constraint(&self, normal: &Normaliser, formula: Formula) -> Result<Constraint, Error> {
        let formulas = &normal.formulas;
        if let Some(zero) = formulas.equation(formula.positive()) {
            let sum = self.sum(&zero)?;
            return Ok(if formula.is_negated() { sum.differs_from(0) } else { sum.equals(0) });
        }
        let positive = match formulas.node(formula) {
            Node::True => true.into(),
            Node::Boolean(_) => self.truth(formula.positive()).into(),
            Node::Atom(_) | Node::Linear(_) => {
                let inequality = formulas.inequality(formula).expect("it is an atom");
                return Ok(self.sum(&inequality.excess())?.at_most(0));
            }
            Node::Count(count) => {
                let weighted = count.terms.iter().map(|&(part, weight)| self.truth(part) * weight);
                Expr::sum(weighted).at_most(count.limit)
            }
            Node::And(parts) if formula.is_negated() => {
                return Ok(Constraint::any(parts.iter().map(|&part| self.truth(!part))));
            }
            Node::And(parts) => Constraint::all(parts.iter().map(|&part| self.truth(part))),
            &Node::Ite([test, then, otherwise]) => {
                let cases = [[!test, then], [test, otherwise]];
                Constraint::all(cases.map(|case| Constraint::any(case.map(|it| self.truth(it)))))
            }
        };
        Ok(if formula.is_negated() { !positive } else { positive })
    }
}

fn ints_of(sum: &Linear) -> impl Iterator<Item = Item> {
    sum.terms.iter().map(|term| Item::Int(term.0))
}

/// What `item` is made of.
fn needs(normal: &Normaliser, item: Item) -> Vec<Item> {
    let formula = match item {
        Item::Formula(formula) => formula.positive(),
        Item::Int(int) => {
            let Some((test, branches)) = normal.choice(int) else { return Vec::new() };
            return branches.iter().flat_map(ints_of).chain([Item::Formula(test)]).collect();
        }
    };
    let formulas = &normal.formulas;
    let atom = formulas.inequality(formula).map(|inequality| inequality.excess());
    match atom.or_else(|| formulas.equation(formula)) {
        Some(sum) => ints_of(&sum).collect(),
        None => formulas.node(formula).children().map(Item::Formula).collect(),
    }
}
