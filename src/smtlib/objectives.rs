//! `minimize`, `maximize`, `assert-soft` and `get-objectives`, as Z3 has them.

use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::budget::{MAX_DIGITS, too_many_digits};
use super::commands::Context;
use super::linear::Linear;
use super::model::Value;
use super::optimise::{Goal, Reached};
use super::syntax::{Kind, Sexp};
use super::term::{Op, Sort, Term};
use crate::Error;

/// `digits / 10^places`.
#[derive(Clone)]
struct Weight {
    digits: BigInt,
    places: u32,
}

#[derive(Clone)]
enum Wish {
    Least(Term),
    Most(Term),
    /// Breaking it costs its weight. Those of one name make one objective.
    Soft(Term, Weight),
}

/// One command's part in the objectives.
#[derive(Clone)]
pub(super) struct Stated {
    name: String,
    wish: Wish,
    /// How many scopes were open.
    pub depth: u64,
}

/// An objective, and how far the last check got with it.
pub(super) struct Report {
    pub name: String,
    is_maximised: bool,
    /// Its values count in steps of `10^-places`.
    places: u32,
    pub reached: Reached,
}

impl Context {
    pub(super) fn state_objective(&mut self, command: Sexp, keyword: &str) -> Result<(), Error> {
        let is_soft = keyword == "assert-soft";
        let shape =
            if is_soft { "(assert-soft term :weight number :id name)" } else { "(minimize term)" };
        let mut items = command.items().skip(1);
        let subject = items.next().ok_or_else(|| command.expected(shape))?;
        let mut name = if is_soft { String::new() } else { subject.to_string() };
        let mut weight = Weight { digits: 1.into(), places: 0 };
        while let Some(attribute) = items.next() {
            match (attribute.written(), items.next()) {
                (":id", Some(id)) => name = id.symbol().map(|_| id.written().to_owned())?,
                (":weight" | ":dweight", Some(number)) if is_soft => weight = read_weight(number)?,
                _ => return Err(attribute.expected(shape)),
            }
        }
        let term = self
            .elaborator()
            .term_of_sort(subject, if is_soft { Sort::Bool } else { Sort::Int })?;
        self.solver.normal.include(&self.terms, term, subject.text, &mut self.budget)?;
        let wish = match keyword {
            "minimize" => Wish::Least(term),
            "maximize" => Wish::Most(term),
            _ => Wish::Soft(term, weight),
        };
        self.objectives.push(Stated { name, wish, depth: self.depth });
        self.answer = None;
        Ok(())
    }

    /// The objectives in order of priority, each as a cost to minimise.
    pub(super) fn goals(&mut self, text: &str) -> Result<(Vec<Goal>, Vec<Report>), Error> {
        let mut groups: Vec<Vec<Stated>> = Vec::new();
        for stated in &self.objectives {
            let is_soft = |it: &Stated| matches!(it.wish, Wish::Soft(..));
            let joins = |group: &&mut Vec<Stated>| {
                is_soft(stated) && is_soft(&group[0]) && group[0].name == stated.name
            };
            match groups.iter_mut().find(joins) {
                Some(group) => group.push(stated.clone()),
                None => groups.push(vec![stated.clone()]),
            }
        }
        groups.into_iter().map(|group| self.goal(&group, text)).collect()
    }

    fn goal(&mut self, group: &[Stated], text: &str) -> Result<(Goal, Report), Error> {
        let places =
            |it: &Stated| if let Wish::Soft(_, weight) = &it.wish { weight.places } else { 0 };
        let (places, terms) = (group.iter().map(places).max().unwrap_or(0), &mut self.terms);
        let costs = group.iter().map(|stated| match stated.wish {
            Wish::Least(term) => term,
            Wish::Most(term) => terms.apply(Op::Subtract, Sort::Int, &[term], terms.span(term)),
            Wish::Soft(term, ref weight) => {
                let cost = &weight.digits * BigInt::from(10).pow(places - weight.places);
                let span = terms.span(term);
                let [free, cost] =
                    ["0", &cost.to_string()].map(|it| terms.numeral(it, span.clone()));
                terms.apply(Op::Ite, Sort::Int, &[term, free, cost], span)
            }
        });
        let costs: Vec<Term> = costs.collect();
        let term = terms.apply(Op::Add, Sort::Int, &costs, terms.span(costs[0]));
        self.solver.normal.include(terms, term, text, &mut self.budget)?;
        let cost: Linear = self.solver.normal.sum_of(term).clone();
        let (name, is_maximised) = (group[0].name.clone(), matches!(group[0].wish, Wish::Most(_)));
        Ok((
            Goal { term, cost },
            Report { name, is_maximised, places, reached: Reached::default() },
        ))
    }

    pub(super) fn get_objectives(&self) -> String {
        let lines = self.reports.iter().map(|report| {
            let Reached { best, lower, is_unbounded } = &report.reached;
            let value = match (best, lower) {
                _ if *is_unbounded => report.spell(None, true),
                _ if report.reached.is_proved() => report.spell(best.as_ref(), false),
                _ => {
                    let mut ends =
                        [report.spell(lower.as_ref(), true), report.spell(best.as_ref(), false)];
                    ends.rotate_left(usize::from(report.is_maximised));
                    format!("(interval {})", ends.join(" "))
                }
            };
            format!(" ({} {value})\n", report.name)
        });
        format!("(objectives\n{})", lines.collect::<String>())
    }
}

impl Report {
    /// The objective's own value for a cost, as a numerator and a denominator.
    fn fraction(&self, cost: &BigInt) -> (BigInt, BigInt) {
        let steps = BigInt::from(10).pow(self.places);
        let common = cost.gcd(&steps);
        (if self.is_maximised { -cost } else { cost.clone() } / &common, steps / common)
    }

    /// No `cost` is infinity, which `is_low` or high.
    fn spell(&self, cost: Option<&BigInt>, is_low: bool) -> String {
        match cost.map(|cost| self.fraction(cost)) {
            None if is_low == self.is_maximised => "oo".to_owned(),
            None => "(* (- 1) oo)".to_owned(),
            Some((whole, below)) if below.bits() == 1 => Value::Int(whole).to_string(),
            Some((above, below)) if above.sign() == Sign::Minus => {
                format!("(- (/ {}.0 {below}.0))", -above)
            }
            Some((above, below)) => format!("(/ {above}.0 {below}.0)"),
        }
    }

    /// The best value found, unless there is no best.
    pub fn value(&self) -> Option<super::Value> {
        let best = self.reached.best.as_ref().filter(|_| !self.reached.is_unbounded)?;
        Some(match self.fraction(best) {
            (whole, below) if below.bits() == 1 => Value::Int(whole).into(),
            (above, below) => super::Value::Fraction(format!("{above}/{below}")),
        })
    }
}

fn read_weight(number: Sexp) -> Result<Weight, Error> {
    let (is_negated, plain) = match number.exactly("") {
        Ok([minus, plain]) if minus.written() == "-" => (true, plain),
        _ => (false, number),
    };
    if plain.span().len() > MAX_DIGITS {
        return Err(too_many_digits().at(plain.text, plain.span()));
    }
    let (whole, decimals) = plain.written().split_once('.').unwrap_or((plain.written(), ""));
    let digits =
        format!("{whole}{decimals}").parse::<BigInt>().ok().filter(|_| plain.kind() != Kind::List);
    let digits =
        digits.ok_or_else(|| number.error("a weight is a number, such as `2` or `0.5`"))?;
    Ok(Weight { digits: if is_negated { -digits } else { digits }, places: decimals.len() as u32 })
}
