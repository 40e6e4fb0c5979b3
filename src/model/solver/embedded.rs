//! A model over another front end's variables, posted on that front end's engine.

use hashbrown::HashMap;

use super::lower::{Lowered, Places, Refusal};
use super::tasks::Source;
use crate::Error;
use crate::kernel::{Branching, State, Var, View};
use crate::model::flat::{Flat, Kind, Range, Term, Tie, Variable};
use crate::model::flatten::Flattener;
use crate::model::{Constraint, Expr, IntVar};
use crate::propagators::Relation;
use crate::temporal::Engine;

/// A hidden variable that is wider than this is branched on last.
const NARROW: u64 = 64;

/// The flat model, as it is being stated.
pub(crate) struct Guests {
    pub flat: Flat,
    /// Each variable must be here before a constraint names it.
    pub terms: HashMap<IntVar, Term>,
}

pub(crate) struct Embedded {
    flat: Flat,
    places: Places,
    views: HashMap<Term, View>,
}

impl Guests {
    pub fn new() -> Self {
        Guests { flat: Flat::new(), terms: HashMap::new() }
    }

    /// Adds a variable that presolve must keep.
    pub fn add(&mut self, variable: Variable) -> Term {
        self.flat.add_variable(Variable { is_shown: true, ..variable })
    }

    pub fn require(&mut self, constraint: &Constraint) -> Result<(), Error> {
        Flattener::of_guests(&mut self.flat, &self.terms).enforce(constraint, Term::TRUE)
    }

    /// A variable that equals `expr`, which must be defined and at most `limit` in size.
    pub fn define(&mut self, expr: &Expr, limit: i64) -> Result<Term, Error> {
        let term = Flattener::of_guests(&mut self.flat, &self.terms).total(expr)?;
        if self.flat.is_optional(term) {
            return Err(Error::input("it has a time or a mode of a task that may be absent")
                .with_help("say what the absence costs with `value_or`"));
        }
        let Range { min, max } = self.flat.range(term);
        let [min, max] =
            [min.unwrap_or(-limit), max.unwrap_or(limit)].map(|it| it.clamp(-limit, limit));
        let total = self.add(Variable::over(Range::between(min, max)));
        self.flat.add(
            Kind::Linear(Relation::Equal),
            vec![term, Term { scale: -1, ..total }],
            Tie::ALWAYS,
        );
        Ok(total)
    }

    /// Posts it, with a view for each of `wanted`. The front end ties those to its own variables.
    pub fn post(self, engine: &mut Engine, wanted: &[Term]) -> Result<Embedded, Refusal> {
        let (first, deadline) = (engine.domains.var_count(), engine.deadline.clone());
        let mut lowered = Lowered::new();
        std::mem::swap(&mut lowered.engine, engine);
        let views =
            lowered.catch_up(&self.flat, &deadline).and_then(|()| Ok(lowered.views(wanted)?));
        std::mem::swap(&mut lowered.engine, engine);
        let views: HashMap<Term, View> = wanted.iter().copied().zip(views?).collect();
        let shown: hashbrown::HashSet<Var> = views.values().map(|view| view.var()).collect();
        for var in (first..engine.domains.var_count()).map(Var::from_index) {
            if engine.width(var) > NARROW && !shown.contains(&var) {
                engine.set_branching(var, Branching::Last);
            }
        }
        Ok(Embedded { flat: self.flat, places: lowered.places, views })
    }
}

impl Embedded {
    /// The view of a term that was wanted.
    pub fn view(&self, term: Term) -> View {
        self.views[&term]
    }

    pub fn source(&self) -> Source<'_> {
        Source { flat: &self.flat, places: &self.places }
    }
}
