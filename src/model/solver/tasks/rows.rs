//! The facts of a model as inequalities and clauses, each under its condition.

use hashbrown::{HashMap, HashSet};

use super::source::{MAX_COEFFICIENT, Source, Sum};
use crate::kernel::Lit;
use crate::model::flat::{Fact, Function, Kind, Term, Tie};
use crate::propagators::Relation;

/// Definitions within definitions are followed this deep, and to this many terms.
const MAX_NESTING: usize = 8;
const MAX_TERMS: usize = 100_000;
/// A longer clause is not taken for an implication.
const MAX_PREMISES: usize = 5;
/// A big-M row has no more variables than this.
const MAX_BIG_M_TERMS: usize = 8;

/// `sum <= 0`, if `tie` and all the `switches` are true.
#[derive(Clone)]
pub(super) struct Row {
    pub sum: Sum,
    pub tie: Term,
    /// The Booleans that a big M turned it off with.
    pub switches: Vec<Term>,
    /// The variable that it is a part of the definition of, as a greatest or least value.
    pub result: Option<usize>,
    pub fact: usize,
}

/// One of `lits` is true, if `tie` is.
pub(super) struct Clause {
    pub tie: Term,
    pub lits: Vec<Term>,
}

/// `result` is the greatest of `args`.
pub(super) struct Greatest {
    pub result: Term,
    pub args: Vec<Term>,
}

/// Booleans that together make a row hold, and the clause that says so if one does.
pub(super) struct Cause {
    pub premises: Vec<Term>,
    pub clause: Option<usize>,
}

#[derive(Default)]
pub(super) struct Rows {
    pub rows: Vec<Row>,
    /// Here it is `sum != 0`.
    pub unequal: Vec<Row>,
    pub clauses: Vec<Clause>,
    pub greatest: Vec<Greatest>,
    /// The facts that are none of those, and no resource.
    pub opaque: Vec<usize>,
    pub resources: Vec<usize>,
    /// By variable: the fact whose truth or result it is.
    pub origins: HashMap<usize, usize>,
    equations: Vec<Sum>,
    definitions: HashMap<usize, Sum>,
    /// By Boolean: the short, unconditional clauses that have it.
    implying: HashMap<Term, Vec<usize>>,
}

impl Row {
    pub fn conditions(&self) -> impl Iterator<Item = Term> + '_ {
        self.switches.iter().copied().chain((self.tie != Term::TRUE).then_some(self.tie))
    }

    pub fn is_conditional(&self) -> bool {
        self.conditions().next().is_some()
    }
}

impl Rows {
    pub fn new(source: Source, assumptions: &[Lit]) -> Rows {
        let facts = &source.flat.facts;
        let is_unit = |fact: &&Fact| {
            matches!((&fact.kind, &fact.args[..]), (Kind::Clause, [_])) && fact.tie == Tie::ALWAYS
        };
        let units: HashSet<_> =
            facts.iter().filter(is_unit).map(|it| source.root(it.args[0])).collect();
        let assumed: HashSet<Lit> = assumptions.iter().copied().collect();
        let is_given = |lit: Term| {
            let is_one = !source.at_most(lit.var, 0);
            units.contains(&lit) || assumed.contains(&if lit.scale > 0 { is_one } else { !is_one })
        };
        let settled = |lit: Term| match source.root(lit) {
            lit if lit.var != 0 && is_given(lit) => Term::TRUE,
            lit if lit.var != 0 && is_given(!lit) => Term::FALSE,
            lit => lit,
        };
        let mut rows = Rows::default();
        for (index, fact) in facts.iter().enumerate() {
            rows.add(source, index, fact, settled);
        }
        for (index, Clause { tie, lits }) in rows.clauses.iter().enumerate() {
            if *tie == Term::TRUE && lits.len() <= MAX_PREMISES + 1 {
                lits.iter().for_each(|&lit| rows.implying.entry(lit).or_default().push(index));
            }
        }
        rows
    }

    fn add(&mut self, source: Source, index: usize, fact: &Fact, settled: impl Fn(Term) -> Term) {
        let tie = settled(fact.tie.term());
        let converse = if matches!(fact.tie, Tie::Iff(_)) { !tie } else { Term::FALSE };
        if tie.var != 0 {
            self.origins.entry(tie.var).or_insert(index);
        }
        let roots = || fact.args.iter().map(|&arg| source.root(arg));
        match fact.kind {
            Kind::Linear(relation) => {
                let Some(sum) = source.sum(&fact.args) else { return self.opaque.push(index) };
                let row =
                    |sum, tie| Row { sum, tie, switches: Vec::new(), result: None, fact: index };
                let (equal, unequal) = match relation {
                    Relation::AtMost => {
                        self.push(source, row(sum.taken_from(1), converse));
                        return self.push(source, row(sum, tie));
                    }
                    Relation::Equal => (tie, converse),
                    Relation::NotEqual => (converse, tie),
                };
                self.equations.extend((equal == Term::TRUE).then(|| sum.clone()));
                self.unequal.extend((unequal != Term::FALSE).then(|| row(sum.clone(), unequal)));
                self.push(source, row(sum.taken_from(0), equal));
                self.push(source, row(sum, equal));
            }
            Kind::Clause => {
                let lits: Vec<Term> = fact.args.iter().map(|&arg| settled(arg)).collect();
                lits.iter().for_each(|&lit| self.push_clause(converse, vec![!lit]));
                self.push_clause(tie, lits);
            }
            _ if fact.kind.task_width().is_some() && tie == Term::TRUE => {
                self.resources.push(index)
            }
            Kind::Function(function @ (Function::Max | Function::Min | Function::Abs))
                if tie == Term::TRUE =>
            {
                let sign = if function == Function::Min { -1 } else { 1 };
                let mut args: Vec<_> = roots().filter_map(|it| it.affine(sign, 0)).collect();
                let Some(result) = args.pop() else { return };
                if function == Function::Abs {
                    args.extend(args.first().and_then(|only| only.affine(-1, 0)));
                }
                self.push_greatest(source, index, Greatest { result, args });
            }
            Kind::Function(_) => {
                self.origins
                    .extend(roots().next_back().filter(|it| it.var != 0).map(|it| (it.var, index)));
                self.opaque.push(index);
            }
            _ => self.opaque.push(index),
        }
    }

    fn push(&mut self, source: Source, mut row: Row) {
        if row.tie == Term::FALSE || row.sum.terms.is_empty() {
            return;
        }
        // A Boolean is a switch if it weighs about as much as a time can vary.
        let terms = &mut row.sum.terms;
        let widths = terms.iter().map(|term| source.width(term.0)).filter(|&width| width > 1);
        if let Some(width) = widths.max().filter(|_| terms.len() <= MAX_BIG_M_TERMS) {
            let is_timely = terms.iter().all(|it| it.1.abs() == 1 || source.width(it.0) == 1);
            let is_switch = |term: &mut (usize, i128)| {
                let is_big = 2 * term.1.abs() > width.max(2).into();
                is_timely && is_big && source.range(term.0).ends() == Some((0, 1))
            };
            for (var, factor) in terms.extract_if(.., is_switch) {
                row.switches.push(if factor > 0 { Term::of(var) } else { !Term::of(var) });
                row.sum.constant += factor.max(0);
            }
        }
        self.rows.push(row);
    }

    fn push_clause(&mut self, tie: Term, mut lits: Vec<Term>) {
        lits.retain(|&lit| lit != Term::FALSE);
        if tie != Term::FALSE && !lits.contains(&Term::TRUE) {
            self.clauses.push(Clause { tie, lits });
        }
    }

    fn push_greatest(&mut self, source: Source, fact: usize, greatest: Greatest) {
        let result = Some(greatest.result.var);
        for &arg in &greatest.args {
            let sum = greatest.result.affine(-1, 0).and_then(|negated| source.sum(&[arg, negated]));
            let row = |sum| Row { sum, tie: Term::TRUE, switches: Vec::new(), result, fact };
            self.rows.extend(sum.map(row));
        }
        self.greatest.push(greatest);
    }

    /// Lets each equation define one of its variables, other than one that `is_start`. Totals and
    /// ends come first, which stand alone on their side of the equation.
    pub fn define(&mut self, source: Source, is_start: impl Fn(usize) -> bool) {
        let mut equations = std::mem::take(&mut self.equations);
        let results: HashSet<usize> = self.greatest.iter().map(|it| it.result.var).collect();
        let objective = source.flat.objective.map(|it| source.root(it.term).var);
        for must_be_alone in [true, false] {
            equations.retain(|sum| {
                let positive = sum.terms.iter().filter(|term| term.1 > 0).count();
                let on_side =
                    |factor| if factor > 0 { positive } else { sum.terms.len() - positive };
                let candidates = sum.terms.iter().filter(|&&(var, factor)| {
                    factor.abs() == 1
                        && (!must_be_alone || on_side(factor) == 1 || Some(var) == objective)
                        && source.width(var) > 1
                        && !is_start(var)
                        && !results.contains(&var)
                        && !self.origins.contains_key(&var)
                        && !self.definitions.contains_key(&var)
                });
                let Some(&(var, sign)) =
                    candidates.max_by_key(|it| (Some(it.0) == objective, it.0))
                else {
                    return true;
                };
                let others = sum.terms.iter().filter(|term| term.0 != var);
                let terms = others.map(|&(other, factor)| (other, -sign * factor)).collect();
                self.definitions.insert(var, Sum { terms, constant: -sign * sum.constant });
                false
            });
        }
    }

    /// Adds the rows that keep each definition within the range of its variable.
    pub fn bound_definitions(&mut self, source: Source, keeps: impl Fn(usize) -> bool) {
        let mut defined: Vec<usize> =
            self.definitions.keys().copied().filter(|&it| keeps(it)).collect();
        defined.sort_unstable();
        for term in defined.into_iter().flat_map(|var| [(var, 1), (var, -1)]) {
            let Some(least) = source.least(term) else { continue };
            let sum = Sum { terms: vec![term], constant: 0 }.taken_from(least);
            self.rows.push(Row {
                sum,
                tie: Term::TRUE,
                switches: Vec::new(),
                result: None,
                fact: 0,
            });
        }
    }

    /// `sum` with definitions in place of their variables, but for those that it `keeps`.
    pub fn expanded(&self, sum: &Sum, keeps: &impl Fn(usize) -> bool) -> Sum {
        if sum.terms.iter().all(|term| !self.definitions.contains_key(&term.0)) {
            return sum.clone();
        }
        let mut total = Sum::default();
        self.expand(sum, 1, keeps, &mut Vec::new(), &mut total);
        Sum::new(total.terms, total.constant)
    }

    fn expand(
        &self,
        sum: &Sum,
        scale: i128,
        keeps: &impl Fn(usize) -> bool,
        path: &mut Vec<usize>,
        total: &mut Sum,
    ) {
        total.constant += scale * sum.constant;
        for (var, factor) in sum.terms.iter().map(|&(var, factor)| (var, scale * factor)) {
            let is_open = path.len() < MAX_NESTING && total.terms.len() < MAX_TERMS;
            let fits =
                |it: &&Sum| it.terms.iter().all(|it| (it.1 * factor).abs() <= MAX_COEFFICIENT);
            match self.definitions.get(&var).filter(fits) {
                Some(inner) if is_open && !keeps(var) && !path.contains(&var) => {
                    path.push(var);
                    self.expand(inner, factor, keeps, path, total);
                    path.pop();
                }
                _ => total.terms.push((var, factor)),
            }
        }
    }

    /// The row's own conditions, and then what implies its tie.
    pub fn causes<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = Cause> + 'a {
        let implied = self.implying.get(&row.tie).into_iter().flatten().map(move |&clause| {
            let others = self.clauses[clause].lits.iter().filter(|&&lit| lit != row.tie);
            let premises = others.map(|&lit| !lit).chain(row.switches.iter().copied());
            Cause { premises: premises.collect(), clause: Some(clause) }
        });
        [Cause { premises: row.conditions().collect(), clause: None }].into_iter().chain(implied)
    }

    /// The variables that `var` follows from, by the facts that it is the truth or result of.
    pub fn leaves(&self, source: Source, var: usize, depth: usize, leaves: &mut Vec<usize>) {
        let origin = self.origins.get(&var).map(|&fact| &source.flat.facts[fact]);
        let inputs: Vec<usize> = match (origin, self.definitions.get(&var)) {
            _ if var == 0 => return,
            _ if depth == 0 => Vec::new(),
            (Some(fact), _) => {
                let is_element = matches!(fact.kind, Kind::Function(Function::Element));
                let args = fact.args.iter().take(if is_element { 1 } else { fact.args.len() });
                args.map(|&arg| source.root(arg).var).filter(|&it| it != var && it != 0).collect()
            }
            (None, Some(sum)) => sum.terms.iter().map(|term| term.0).collect(),
            (None, None) => Vec::new(),
        };
        if inputs.len() <= MAX_BIG_M_TERMS * MAX_BIG_M_TERMS {
            inputs.into_iter().for_each(|input| self.leaves(source, input, depth - 1, leaves));
        }
        if !leaves.contains(&var) {
            leaves.push(var);
        }
    }

    /// Drops the rows and clauses with these numbers. Causes are not known afterwards.
    pub fn remove(&mut self, rows: &HashSet<usize>, clauses: &HashSet<usize>) {
        let (mut row, mut clause) = (0.., 0..);
        self.rows.retain(|_| row.next().is_some_and(|index| !rows.contains(&index)));
        self.clauses.retain(|_| clause.next().is_some_and(|index| !clauses.contains(&index)));
        self.implying.clear();
    }
}
