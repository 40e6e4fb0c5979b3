//! Giving the variables of a flat model their places in the kernel, and reading them back.

use super::presolve::{Fate, Presolve};
use super::window;
use crate::kernel::{Deadline, Lit, Solution, View};
use crate::model::flat::{Fact, Flat, Kind, Range, Term, Values, too_large};
use crate::propagators::Post;
use crate::temporal::Engine;
use crate::{Error, ErrorKind};

/// A constraint that cannot be posted, by its owner's number.
pub(crate) struct Refusal {
    pub owner: Option<usize>,
    pub error: Error,
}

impl Refusal {
    /// Whether the time ran out, and nothing is wrong with the model.
    pub fn is_interruption(&self) -> bool {
        self.error.kind() == ErrorKind::Limit
    }
}

pub(super) fn check_time(deadline: &Deadline) -> Result<(), Error> {
    match deadline.has_passed() {
        true => Err(Error::limit("the time ran out while the model was being set up")),
        false => Ok(()),
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        Refusal { owner: None, error }
    }
}

#[derive(Clone, Copy)]
enum Slot {
    View(View),
    /// A Boolean that is this literal, and its 0/1 view if one has been needed.
    Literal(Lit, Option<View>),
}

/// Where each variable is in the kernel.
#[derive(Clone, Default)]
pub(super) struct Places {
    aliases: Vec<Term>,
    /// These two are up to date only for variables that are their own aliases.
    slots: Vec<Slot>,
    pub ranges: Vec<Range>,
}

impl Places {
    /// `var` as an image of a variable that was not merged into another.
    pub fn alias(&self, var: usize) -> Term {
        self.aliases[var]
    }

    /// The view of `var`, unless it is a Boolean that stands for a literal.
    pub fn plain_view(&self, var: usize) -> Option<View> {
        let alias = self.aliases[var];
        let Slot::View(view) = self.slots[alias.var] else { return None };
        Some(view * alias.scale + alias.offset)
    }

    /// The view of a variable that is its own alias, or else the literal that it stands for.
    pub fn place(&self, var: usize) -> Result<View, Lit> {
        match self.slots[var] {
            Slot::View(view) => Ok(view),
            Slot::Literal(lit, _) => Err(lit),
        }
    }

    pub fn values(&self, solution: &Solution) -> Values {
        let value = |alias: &Term| {
            let root = match self.slots[alias.var] {
                Slot::View(view) => solution.get(view)?,
                Slot::Literal(lit, _) => solution.holds(lit).into(),
            };
            Some(root * alias.scale + alias.offset)
        };
        Values(self.aliases.iter().map(value).collect())
    }

    /// The literals that give the variables these `values`, where they are present.
    pub fn literals(&self, values: &Values) -> Vec<Lit> {
        let roots = (0..self.aliases.len()).filter(|&var| self.aliases[var].var == var);
        let literals = roots.filter_map(|var| {
            Some(match (self.slots[var], values.0[var]?) {
                (Slot::View(view), value) => [view.at_least(value), view.at_most(value)],
                (Slot::Literal(lit, _), value) => [if value == 0 { !lit } else { lit }; 2],
            })
        });
        literals.flatten().collect()
    }
}

#[derive(Clone)]
pub(super) struct Lowered {
    pub engine: Engine,
    pub places: Places,
    /// The facts before this one are in the engine.
    pub posted: usize,
    /// The owners whose consistency level would have taken too much work.
    pub fell_back: Vec<usize>,
}

impl Lowered {
    pub fn new() -> Lowered {
        let places = Places {
            aliases: vec![Term::of(0)],
            slots: vec![Slot::View(View::constant(0))],
            ranges: vec![Range::between(0, 0)],
        };
        Lowered { engine: Engine::new(), places, posted: 0, fell_back: Vec::new() }
    }

    /// Presolves and posts what `flat` has gained. Open ranges end at the edge of the window.
    pub fn catch_up(&mut self, flat: &Flat, deadline: &Deadline) -> Result<(), Refusal> {
        let facts = &flat.facts[self.posted..];
        if facts.is_empty() && self.places.aliases.len() == flat.variables.len() {
            self.engine.backtrack(0);
            return Ok(());
        }
        let first = self.admit(flat, facts.iter());
        let Places { aliases, ranges, .. } = &mut self.places;
        let fates = Presolve::run(flat, facts, first, aliases, ranges, deadline)?;
        let with_fate = |wanted| facts.iter().zip(&fates).filter(move |&(_, &fate)| fate == wanted);
        for (fact, _) in with_fate(Fate::Defines) {
            let var = self.places.aliases[fact.tie.term().var].var;
            self.places.slots[var] = Slot::Literal(Lit::TRUE, None);
        }
        check_time(deadline)?;
        self.create_variables(flat, first, false, 0);
        for (fact, _) in with_fate(Fate::Defines) {
            check_time(deadline)?;
            self.define(fact).map_err(|error| Refusal { owner: Some(fact.owner), error })?;
        }
        self.create_variables(flat, first, true, 0);
        self.impose_holes_on_images(flat, first)?;
        for (fact, _) in with_fate(Fate::Posted) {
            self.post(fact, Lit::TRUE, deadline)?;
        }
        self.posted = flat.facts.len();
        Ok(())
    }

    /// Makes room for the new variables, bounds them by `certain` facts, and returns the first.
    pub fn admit<'a>(&mut self, flat: &Flat, certain: impl Iterator<Item = &'a Fact>) -> usize {
        self.engine.backtrack(0);
        let Places { aliases, slots, ranges } = &mut self.places;
        let (first, count) = (aliases.len(), flat.variables.len());
        aliases.extend((first..count).map(Term::of));
        slots.resize(count, Slot::View(View::constant(0)));
        ranges.extend(flat.variables[first..].iter().map(|variable| variable.range));
        if ranges[first..].iter().any(|range| range.ends().is_none()) {
            let is_total = |fact: &&Fact| !fact.args.iter().any(|&arg| flat.is_optional(arg));
            Range::infer(ranges, first, certain.filter(is_total));
        }
        first
    }

    /// Creates the optional variables, or the others. An open range goes `margin` past the window.
    pub fn create_variables(&mut self, flat: &Flat, first: usize, optional: bool, margin: i64) {
        for (var, variable) in flat.variables.iter().enumerate().skip(first) {
            if flat.is_optional(Term::of(var)) != optional
                || self.places.aliases[var].var != var
                || matches!(self.places.slots[var], Slot::Literal(..))
            {
                continue;
            }
            let presence = self.lit(variable.presence);
            let (min, max) = window::close(self.places.ranges[var], margin);
            self.places.slots[var] = Slot::View(match &variable.members {
                None if min == max && !optional => View::constant(min),
                None => self.engine.new_optional_int(min, max, presence).into(),
                Some(members) => {
                    let created = self.engine.new_int_in((**members).clone(), presence);
                    self.engine.require(created.at_least(min));
                    self.engine.require(created.at_most(max));
                    created.into()
                }
            });
        }
    }

    fn define(&mut self, fact: &Fact) -> Result<(), Error> {
        let Kind::Linear(relation) = fact.kind else { unreachable!("only comparisons define") };
        let (terms, rhs) = self.sum(&fact.args)?;
        let lit = Post::new(&mut self.engine).linear_literal(&terms, relation, rhs)?;
        let (tie, root) = (fact.tie.term(), self.places.aliases[fact.tie.term().var]);
        let is_negated = (tie.scale < 0) != (root.scale < 0);
        self.places.slots[root.var] = Slot::Literal(if is_negated { !lit } else { lit }, None);
        Ok(())
    }

    /// Holes of a variable that was created as such are in the kernel already.
    fn impose_holes_on_images(&mut self, flat: &Flat, first: usize) -> Result<(), Error> {
        for (var, variable) in flat.variables.iter().enumerate().skip(first) {
            if let Some(members) = &variable.members
                && (self.places.aliases[var].var != var
                    || matches!(self.places.slots[var], Slot::Literal(..)))
            {
                let view = self.view(Term::of(var))?;
                Post::new(&mut self.engine).member(view, members);
            }
        }
        Ok(())
    }

    /// The literal of the Boolean `term`.
    pub fn lit(&self, term: Term) -> Lit {
        let alias = self.places.aliases[term.var];
        let (scale, offset) = (alias.scale * term.scale, alias.offset * term.scale + term.offset);
        match self.places.slots[alias.var] {
            _ if scale == 0 => Lit::constant(offset >= 1),
            Slot::View(view) => (view * scale + offset).at_least(1),
            Slot::Literal(lit, _) if scale > 0 => lit,
            Slot::Literal(lit, _) => !lit,
        }
    }

    fn view_of_variable(&mut self, var: usize) -> View {
        let alias = self.places.aliases[var];
        let root = match &mut self.places.slots[alias.var] {
            Slot::View(view) => *view,
            Slot::Literal(lit, view) => {
                *view.get_or_insert_with(|| Post::new(&mut self.engine).indicator(*lit))
            }
        };
        root * alias.scale + alias.offset
    }

    pub fn view(&mut self, term: Term) -> Result<View, Error> {
        let view = self.view_of_variable(term.var);
        if term == Term::of(term.var) {
            return Ok(view);
        }
        window::image(&self.engine, view, term.scale, term.offset).ok_or_else(too_large)
    }

    pub fn views(&mut self, terms: &[Term]) -> Result<Vec<View>, Error> {
        terms.iter().map(|&term| self.view(term)).collect()
    }

    /// The weighted views of a sum, and its constant moved to the right-hand side.
    pub fn sum(&mut self, terms: &[Term]) -> Result<(Vec<(i64, View)>, i64), Error> {
        let constant: i128 = terms.iter().map(|term| i128::from(term.offset)).sum();
        let rhs = i64::try_from(-constant).map_err(|_| too_large())?;
        let variable = terms.iter().filter(|term| term.var != 0);
        Ok((variable.map(|term| (term.scale, self.view_of_variable(term.var))).collect(), rhs))
    }
}
