//! Integers with no bounds.
//!
//! The search gives them a window of about ±10^15. A solution found there is real, but a proof
//! may rest on the window's edge. So each proof is made again on a relaxation, in which one more
//! value at each open end stands for all those beyond, and switches off the facts that use it.

use super::lower::{Lowered, Refusal};
use crate::kernel::{Deadline, Lit, MAX_VALUE, State, View};
use crate::model::flat::{Fact, Flat, Kind, Range, Term, Tie};
use crate::propagators::Relation;
use crate::temporal::Engine;

const WINDOW: i64 = 1 << 50;

/// The ends of `range`, with an open one put `margin` past the window.
pub(super) fn close(range: Range, margin: i64) -> (i64, i64) {
    let edge = |other: i64| (2 * other).clamp(WINDOW, MAX_VALUE - 1) + margin;
    let max = range.max.unwrap_or_else(|| edge(range.min.unwrap_or(0)));
    (range.min.unwrap_or_else(|| -edge(-range.max.unwrap_or(0))), max)
}

/// `scale * view + offset`, if a view can hold it.
pub(super) fn image(engine: &Engine, view: View, scale: i64, offset: i64) -> Option<View> {
    let fits = |value: i64| (value.unsigned_abs() <= MAX_VALUE as u64).then_some(value);
    let at = |value: i64| fits(value.checked_mul(scale)?.checked_add(offset)?);
    at(engine.root_min(view)).and(at(engine.root_max(view)))?;
    at(view.offset()).and(fits(view.scale().checked_mul(scale)?))?;
    Some(view * scale + offset)
}

/// A model with no presolve and no invented bound. If it has no solution, the real one has none.
pub(super) struct Relaxation {
    pub lowered: Lowered,
    /// By variable, what says that it is not below the window, and not above it.
    fences: Vec<[Lit; 2]>,
    /// By removable owner, the literal that switches its facts on.
    pub switches: Vec<Lit>,
}

impl Relaxation {
    /// `removable` lists owners in increasing order.
    pub fn new(
        flat: &Flat,
        removable: &[usize],
        deadline: &Deadline,
    ) -> Result<Relaxation, Refusal> {
        let place = |fact: &Fact| removable.binary_search(&fact.owner).ok();
        let mut lowered = Lowered::new();
        lowered.admit(flat, flat.facts.iter().filter(|fact| place(fact).is_none()));
        [false, true]
            .into_iter()
            .for_each(|optional| lowered.create_variables(flat, 1, optional, 1));
        let switches = removable.iter().map(|_| lowered.engine.new_bool()).collect();
        let mut relaxation = Relaxation { lowered, fences: Vec::new(), switches };
        for var in 0..flat.variables.len() {
            let fences = relaxation.fences_of(var)?;
            relaxation.fences.push(fences);
        }
        for fact in &flat.facts {
            let mut guards = relaxation.guards(fact);
            guards.extend(place(fact).map(|place| relaxation.switches[place]));
            let guard = relaxation.lowered.engine.conjunction(&guards);
            relaxation.lowered.post(fact, guard, deadline)?;
        }
        Ok(relaxation)
    }

    fn fences_of(&mut self, var: usize) -> Result<[Lit; 2], Refusal> {
        let (view, range) = (self.lowered.view(Term::of(var))?, self.lowered.places.ranges[var]);
        let (engine, (min, max)) = (&mut self.lowered.engine, close(range, 0));
        let sides = [(range.min, view.at_least(min)), (range.max, view.at_most(max))];
        Ok(sides.map(|(end, inside)| {
            if end.is_some() {
                return Lit::TRUE;
            }
            // A condition may not be optional, as `inside` may be.
            let fence = engine.new_bool();
            engine.add_clause(&[!fence, inside]);
            engine.add_clause(&[fence, !inside]);
            engine.add_clause(&[fence, engine.presence(view.var())]);
            fence
        }))
    }

    /// The fences that `fact` needs. An inequality still holds when a term is cut down to the
    /// window, so one side is enough for it. A comparison of one open variable with something
    /// small needs none, as it is the same for all values beyond the window.
    fn guards(&self, fact: &Fact) -> Vec<Lit> {
        let is_small = || self.reach(fact) < WINDOW.into();
        let open = self.open_args(fact).count();
        if open == 0 || (open == 1 && matches!(fact.kind, Kind::Linear(_)) && is_small()) {
            return Vec::new();
        }
        let is_monotone =
            matches!((&fact.kind, fact.tie), (Kind::Linear(Relation::AtMost), Tie::If(_)));
        let needed = |arg: &Term| match self.fences[arg.var] {
            fences if is_monotone => [fences[usize::from(arg.scale < 0)], Lit::TRUE],
            fences => fences,
        };
        fact.args.iter().flat_map(needed).filter(|&fence| fence != Lit::TRUE).collect()
    }

    fn open_args<'a>(&'a self, fact: &'a Fact) -> impl Iterator<Item = &'a Term> {
        fact.args.iter().filter(|arg| self.lowered.places.ranges[arg.var].ends().is_none())
    }

    /// How large the sum of the arguments can be, leaving their open ends aside.
    fn reach(&self, fact: &Fact) -> i128 {
        let reach = |arg: &Term| {
            let Range { min, max } = self.lowered.places.ranges[arg.var];
            let size = i128::from(min.unwrap_or(0).abs().max(max.unwrap_or(0).abs()));
            size * i128::from(arg.scale).abs() + i128::from(arg.offset).abs()
        };
        fact.args.iter().map(reach).fold(0, i128::saturating_add)
    }

    /// The literals that together keep every variable in the window.
    pub fn fences(&self) -> Vec<Lit> {
        self.fences.iter().flatten().copied().filter(|&fence| fence != Lit::TRUE).collect()
    }

    /// Whether a solution outside the window implies one inside it. That is so when open
    /// variables meet only in pairs with coefficients of one size, and all constants are small: a
    /// solution can then be built from shortest paths, which have at most two arcs per variable.
    pub fn is_window_enough(&self, flat: &Flat) -> bool {
        let open = self.lowered.places.ranges.iter().filter(|range| range.ends().is_none());
        let limit = i128::from(WINDOW) / (8 * (open.count() as i128 + 1));
        flat.facts.iter().all(|fact| {
            let is_pair = match self.open_args(fact).collect::<Vec<_>>()[..] {
                [] => return true,
                [_] => true,
                [one, other] => one.scale.abs() == other.scale.abs(),
                _ => false,
            };
            is_pair && matches!(fact.kind, Kind::Linear(_)) && self.reach(fact) < limit
        })
    }
}
