//! The linear rows that each kind of fact implies.

use hashbrown::HashSet;

use super::lower::Lowered;
use super::post::items_and_quotas;
use crate::kernel::{Deadline, Lit, State, Var, View};
use crate::model::flat::{Fact, Flat, Function, Kind, Term, Tie};
use crate::propagators::{Post, Program, Quota, Relation};
use crate::temporal::Engine;

/// A variable with more values than this gets no column for each.
const MAX_VALUES: u64 = 1000;

/// A permutation gets columns for at most this many pairs of a variable and a value.
const MAX_PAIRS: u64 = 50_000;

/// Each strategy on the rows copies the engine, so a model is not linearised if it has more
/// arguments than this in all its facts, or more variables than this in its engine.
const MAX_ARGUMENTS: usize = 1_000_000;
const MAX_VARIABLES: usize = 200_000;

/// Rounding errors, times a range wider than this, would swamp the bound on the objective.
const MAX_WIDTH: u64 = 1 << 36;

pub(super) struct Linearised {
    /// The given engine, with the variables that columns have needed.
    pub engine: Engine,
    pub program: Program,
    /// The fraction of the facts that the rows state exactly. A cardinality counts once for each
    /// pair of an item and a value.
    pub coverage: f64,
}

type Terms = Vec<(i64, View)>;

struct Lineariser {
    lowered: Lowered,
    program: Program,
    /// The variables whose `x = v` literals are, or are to be, tied to them by rows.
    encoded: Vec<Var>,
}

/// There is no result if the model is too large, has no solution, or the time runs out.
pub(super) fn linearise(
    flat: &Flat,
    mut lowered: Lowered,
    objective: View,
    deadline: &Deadline,
) -> Option<Linearised> {
    lowered.engine.deadline = deadline.clone();
    lowered.engine.propagate().ok()?;
    let program = Program::new(&lowered.engine.domains, objective);
    let mut lineariser = Lineariser { lowered, program, encoded: Vec::new() };
    let (mut exact, mut total) = (0, 0);
    for fact in &flat.facts {
        if deadline.has_passed() {
            return None;
        }
        let weight = match &fact.kind {
            Kind::Cardinality(tallies) => tallies.weights.len() * tallies.values.len(),
            _ => 1,
        };
        total += weight;
        if !fact.args.iter().any(|&arg| flat.is_optional(arg)) && lineariser.fact(fact).is_some() {
            exact += weight;
        }
    }
    lineariser.tie_values();
    let Lineariser { lowered: Lowered { mut engine, .. }, mut program, .. } = lineariser;
    engine.propagate().ok()?;
    program.simplify();
    program.merge_cliques();
    Some(Linearised { engine, program, coverage: exact as f64 / total.max(1) as f64 })
}

pub(super) fn is_small_enough(flat: &Flat, engine: &Engine) -> bool {
    engine.domains.var_count() <= MAX_VARIABLES
        && flat.facts.iter().map(|fact| fact.args.len() + 1).sum::<usize>() <= MAX_ARGUMENTS
}

fn unit(views: impl IntoIterator<Item = View>) -> Terms {
    views.into_iter().map(|view| (1, view)).collect()
}

/// A method returns `Some` if its rows say all that the fact does.
impl Lineariser {
    fn fact(&mut self, fact: &Fact) -> Option<()> {
        let tie = self.lowered.lit(fact.tie.term());
        let holds = self.lowered.engine.is_true(tie);
        match &fact.kind {
            _ if self.lowered.engine.is_false(tie) && matches!(fact.tie, Tie::If(_)) => Some(()),
            Kind::Linear(relation) => self.linear(fact, *relation, tie),
            Kind::Clause => {
                let (mut terms, tie) = (unit(self.views(&fact.args)?), self.view(fact.tie.term())?);
                for &(_, part) in terms.clone().iter().filter(|_| matches!(fact.tie, Tie::Iff(_))) {
                    self.at_most(&[(1, part), (-1, tie)], 0);
                }
                terms.push((-1, tie));
                self.add(&terms, Some(0), None);
                Some(())
            }
            Kind::Xor if fact.args.len() == 2 => {
                let [one, other, tie] =
                    self.views(&[fact.args[0], fact.args[1], fact.tie.term()])?[..]
                else {
                    return None;
                };
                self.at_most(&[(-1, one), (-1, other), (1, tie)], 0);
                self.at_most(&[(1, one), (1, other), (1, tie)], 2);
                for sign in [1, -1].into_iter().filter(|_| matches!(fact.tie, Tie::Iff(_))) {
                    self.at_most(&[(sign, one), (-sign, other), (-1, tie)], 0);
                }
                Some(())
            }
            Kind::Member(set) if !holds => {
                let (item, tie) = (self.view(fact.args[0])?, self.view(fact.tie.term())?);
                let inside = self.choices(item)?.into_iter().filter(|it| set.contains(it.0));
                let terms: Terms = inside.map(|it| (1, it.1)).chain([(-1, tie)]).collect();
                self.add(&terms, Some(0), matches!(fact.tie, Tie::Iff(_)).then_some(0));
                Some(())
            }
            _ if !holds => None,
            Kind::Function(function) => {
                let views = self.views(&fact.args)?;
                let (&result, args) = views.split_last()?;
                self.function(*function, args, result)
            }
            Kind::AllDifferent => self.all_different(&fact.args).map(drop),
            Kind::Subcircuit => self.all_different(&fact.args).and(None),
            Kind::Circuit => {
                let choices = (0..).zip(self.all_different(&fact.args)?);
                let arcs = choices.flat_map(|(from, to)| {
                    to.into_iter().map(move |it| (from, it.0 as usize, it.1))
                });
                self.program.add_circuit(arcs.collect());
                // Its cuts say the rest.
                Some(())
            }
            Kind::Inverse => {
                let (forward, backward) = fact.args.split_at(fact.args.len() / 2);
                self.all_different(forward).and(self.all_different(backward)).and(None)
            }
            Kind::Cardinality(tallies) => {
                let (items, quotas) = items_and_quotas(tallies, &self.views(&fact.args)?);
                quotas.into_iter().try_for_each(|quota| self.quota(&items, quota))
            }
            Kind::NoOverlap2d | Kind::Lex { .. } | Kind::ValuePrecedence(_) => None,
            Kind::Xor | Kind::Member(_) | Kind::Table(_) | Kind::Regular(_) => None,
            Kind::Cumulative | Kind::NoOverlap | Kind::Custom(_) => None,
        }
    }

    fn linear(&mut self, fact: &Fact, relation: Relation, tie: Lit) -> Option<()> {
        let (terms, limit) = self.lowered.sum(&fact.args).ok()?;
        let engine = &self.lowered.engine;
        let open: Terms = terms.iter().copied().filter(|it| engine.fixed(it.1).is_none()).collect();
        let is_decided = engine.is_true(tie) || engine.is_false(tie);
        let is_wide = |term: &(i64, View)| engine.width(term.1) > 2;
        match open[..] {
            // The tie is the literal for a value, which `tie_values` will see to.
            [only] if engine.equality_behind(tie.var()).is_some_and(|it| it.0 == only.1.var()) => {
                return Some(());
            }
            // Such a row says next to nothing until its tie is decided, and shops have thousands.
            [one, other] if !is_decided && is_wide(&one) && is_wide(&other) => return None,
            _ => {}
        }
        if engine.is_true(tie) && relation != Relation::NotEqual {
            self.add(&terms, (relation == Relation::Equal).then_some(limit), Some(limit));
            return Some(());
        }
        let (tie, is_iff) = (self.view(fact.tie.term())?, matches!(fact.tie, Tie::Iff(_)));
        let negated: Terms = terms.iter().map(|&(factor, view)| (factor, -view)).collect();
        let equal_if = match relation {
            Relation::AtMost => {
                self.at_most_if(tie, &terms, limit)?;
                return if is_iff {
                    self.at_most_if(-tie + 1, &negated, -1 - limit)
                } else {
                    Some(())
                };
            }
            Relation::Equal => tie,
            Relation::NotEqual if is_iff => -tie + 1,
            Relation::NotEqual => return None,
        };
        self.at_most_if(equal_if, &terms, limit)?;
        self.at_most_if(equal_if, &negated, limit.checked_neg()?)?;
        (!is_iff).then_some(())
    }

    /// The big-M form of `condition -> sum(terms) <= limit`.
    fn at_most_if(&mut self, condition: View, terms: &[(i64, View)], limit: i64) -> Option<()> {
        let engine = &self.lowered.engine;
        let most = terms.iter().try_fold(0i64, |sum, &(factor, view)| {
            sum.checked_add(factor.checked_mul(if factor > 0 {
                engine.max(view)
            } else {
                engine.min(view)
            })?)
        })?;
        if most > limit {
            self.at_most(&[terms, &[(most.checked_sub(limit)?, condition)]].concat(), most);
        }
        Some(())
    }

    fn function(&mut self, function: Function, args: &[View], result: View) -> Option<()> {
        match function {
            Function::Max => self.maximum(args, result),
            Function::Min => {
                self.maximum(&args.iter().map(|&arg| -arg).collect::<Vec<_>>(), -result)
            }
            Function::Abs => self.maximum(&[args[0], -args[0]], result),
            Function::Times => self.product(args[0], args[1], result),
            Function::Element => self.element(args[0], &args[1..], result),
            Function::Count => {
                let value = self.lowered.engine.fixed(args[0])?;
                let items: Vec<_> = args[1..].iter().map(|&item| (item, 1)).collect();
                self.quota(&items, Quota { value, least: result, most: result })
            }
            Function::Div | Function::Mod | Function::Pow => None,
        }
    }

    fn quota(&mut self, items: &[(View, i64)], quota: Quota) -> Option<()> {
        let (Quota { value, least, most }, engine) = (quota, &mut self.lowered.engine);
        let mut terms = Terms::new();
        for &(item, weight) in items {
            if engine.contains(item, value) {
                let taken = engine.equals(item, value);
                terms.push((weight, Post::new(engine).indicator(taken)));
            }
        }
        let excess_over = |limit: View| [&terms[..], &[(-1, limit)]].concat();
        match (engine.fixed(least), engine.fixed(most)) {
            (least @ Some(_), most @ Some(_)) => self.add(&terms, least, most),
            _ if least == most => self.add(&excess_over(most), Some(0), Some(0)),
            _ => {
                self.add(&excess_over(least), Some(0), None);
                self.add(&excess_over(most), None, Some(0));
            }
        }
        Some(())
    }

    fn maximum(&mut self, items: &[View], result: View) -> Option<()> {
        items.iter().for_each(|&item| self.at_most(&[(1, item), (-1, result)], 0));
        // The result is above its least value by no more than all the items are above theirs.
        let engine = &self.lowered.engine;
        let least = items.iter().map(|&item| engine.min(item)).max()?;
        let limit =
            items.iter().try_fold(least, |limit, &item| limit.checked_sub(engine.min(item)))?;
        let is_boolean =
            items.iter().all(|&item| (engine.min(item), engine.max(item)) == (least, least + 1));
        self.at_most(
            &items.iter().map(|&item| (-1, item)).chain([(1, result)]).collect::<Terms>(),
            limit,
        );
        is_boolean.then_some(())
    }

    /// McCormick's envelope: `(x - a) * (y - b)` has a known sign when `a` and `b` are bounds.
    fn product(&mut self, x: View, y: View, product: View) -> Option<()> {
        let engine = &self.lowered.engine;
        let is_exact = x.var() != y.var() && engine.width(x).min(engine.width(y)) <= 2;
        let [of_x, of_y] = [x, y].map(|view| [(engine.min(view), 1), (engine.max(view), -1)]);
        for ((a, one), (b, other)) in of_x.into_iter().flat_map(|end| of_y.map(|it| (end, it))) {
            let sign = one * other;
            self.at_most(
                &[(-sign, product), (sign * b, x), (sign * a, y)],
                (sign * a).checked_mul(b)?,
            );
        }
        is_exact.then_some(())
    }

    fn element(&mut self, index: View, items: &[View], result: View) -> Option<()> {
        let choices = self.choices(index)?;
        let engine = &self.lowered.engine;
        let [least, most] = [1, -1].map(|sign| {
            let end =
                |at: i64| Some(sign * engine.min(*items.get(usize::try_from(at).ok()?)? * sign));
            let terms = choices.iter().filter_map(|&(at, chosen)| Some((end(at)?, chosen)));
            terms.chain([(-1, result)]).collect::<Terms>()
        });
        if least == most {
            self.add(&least, Some(0), Some(0));
            return Some(());
        }
        self.add(&least, None, Some(0));
        self.add(&most, Some(0), None);
        None
    }

    /// Each value is taken at most once, and in a permutation exactly once.
    fn all_different(&mut self, args: &[Term]) -> Option<Vec<Vec<(i64, View)>>> {
        let views = self.views(args)?;
        let pairs = views.iter().map(|&view| self.lowered.engine.size(view).min(MAX_PAIRS));
        if pairs.sum::<u64>() >= MAX_PAIRS {
            return None;
        }
        let choices: Vec<_> =
            views.iter().map(|&view| self.choices(view)).collect::<Option<_>>()?;
        let mut all = choices.concat();
        all.sort_unstable();
        let by_value = || all.chunk_by(|one, other| one.0 == other.0);
        let least = (by_value().count() == views.len()).then_some(1);
        by_value().for_each(|takers| self.add(&unit(takers.iter().map(|it| it.1)), least, Some(1)));
        Some(choices)
    }

    /// Each value of `view`, with the 0/1 view that says it is taken.
    fn choices(&mut self, view: View) -> Option<Vec<(i64, View)>> {
        let engine = &mut self.lowered.engine;
        if engine.size(view) > MAX_VALUES {
            return None;
        }
        self.encoded.push(view.var());
        let values: Vec<i64> = engine.values(view).collect();
        let choice = |value| {
            let taken = engine.equals(view, value);
            (value, Post::new(engine).indicator(taken))
        };
        Some(values.into_iter().map(choice).collect())
    }

    /// A variable takes one value, and if it is a column too, it is the weighted sum of its values.
    fn tie_values(&mut self) {
        let columns: HashSet<Var> = self.program.columns.iter().copied().collect();
        let subjects = columns.iter().filter_map(|&var| self.lowered.engine.equality_behind(var));
        let mut vars: Vec<Var> = subjects.map(|it| it.0).chain(self.encoded.drain(..)).collect();
        vars.sort_unstable();
        vars.dedup();
        for var in vars {
            let Some(choices) = self.choices(var.into()) else { continue };
            self.add(&unit(choices.iter().map(|it| it.1)), Some(1), Some(1));
            if let Some(&(least, _)) = choices.first().filter(|_| columns.contains(&var)) {
                let terms = choices.iter().map(|&(value, taken)| (value - least, taken));
                self.add(
                    &terms.chain([(-1, var.into())]).collect::<Terms>(),
                    Some(-least),
                    Some(-least),
                );
            }
        }
    }

    fn view(&mut self, term: Term) -> Option<View> {
        self.lowered.view(term).ok()
    }

    fn views(&mut self, terms: &[Term]) -> Option<Vec<View>> {
        self.lowered.views(terms).ok()
    }

    fn at_most(&mut self, terms: &[(i64, View)], limit: i64) {
        self.add(terms, None, Some(limit));
    }

    fn add(&mut self, terms: &[(i64, View)], min: Option<i64>, max: Option<i64>) {
        let engine = &self.lowered.engine;
        if self.program.costs.is_empty() || terms.iter().all(|it| engine.width(it.1) <= MAX_WIDTH) {
            self.program.add(&engine.domains, terms, min, max);
        }
    }
}
