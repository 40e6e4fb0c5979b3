//! Handing each fact to the propagator for its kind.

use super::lower::{Lowered, Refusal, check_time};
use crate::Error;
use crate::kernel::{Branching, Deadline, Lit, MAX_VALUE, State, View};
use crate::model::custom::Adapter;
use crate::model::flat::{Fact, Function, Kind, Tallies, Tie, too_large};
use crate::propagators::{
    Consistency, Interval, Load, Post, Quota, Rectangle, Relation, post_no_overlap,
};
use crate::temporal::Engine;

const LONG_SUM: usize = 4;
const NARROW: u64 = 64;

impl Lowered {
    /// Makes `fact` hold whenever `guard`, which is not optional, is true.
    pub(super) fn post(
        &mut self,
        fact: &Fact,
        guard: Lit,
        deadline: &Deadline,
    ) -> Result<(), Refusal> {
        let tie = self.lit(fact.tie.term());
        let posted = match fact.tie {
            Tie::Iff(_) if !self.engine.is_true(tie) => self.reify(fact, tie, guard, deadline),
            _ => {
                let condition = self.both(guard, tie);
                self.enforce(fact, condition, deadline)
            }
        };
        posted.map_err(|error| Refusal { owner: Some(fact.owner), error })?;
        // After the deadline, the fact may be only half posted.
        Ok(check_time(deadline)?)
    }

    fn both(&mut self, one: Lit, other: Lit) -> Lit {
        if one == Lit::TRUE { other } else { self.engine.conjunction(&[one, other]) }
    }

    fn enforce(&mut self, fact: &Fact, condition: Lit, deadline: &Deadline) -> Result<(), Error> {
        if self.engine.is_false(condition) {
            return Ok(());
        }
        let condition = if self.engine.is_true(condition) { Lit::TRUE } else { condition };
        let Operands { lits, views, terms, rhs } = self.operands(fact)?;
        if condition == Lit::TRUE {
            self.derived(&fact.kind, &views, &terms).inspect(|&view| self.branch_last(view));
        }
        let engine = &mut self.engine;
        let mut members = Vec::new();
        match &fact.kind {
            Kind::NoOverlap => members = no_overlap(engine, condition, &views)?,
            Kind::Custom(propagator) => {
                let condition = with_presences(engine, condition, &views);
                engine.post_if(condition, Adapter::new(views, propagator.clone()));
                return Ok(());
            }
            _ => {}
        }
        let loads = matches!(fact.kind, Kind::Cumulative).then(|| loads(engine, &views));
        let boxes = matches!(fact.kind, Kind::NoOverlap2d).then(|| rectangles(engine, &views));
        let (first_half, second_half) = views.split_at(views.len() / 2);
        let mut post = Post::new(engine).when(condition).at(fact.consistency).until(deadline);
        match &fact.kind {
            Kind::Linear(relation) => post.linear(&terms, *relation, rhs)?,
            Kind::Clause => post.clause(&lits),
            Kind::Xor => post.xor(&lits),
            Kind::Member(set) => post.member(views[0], set),
            Kind::Function(function) => apply(&mut post, *function, &views)?,
            Kind::AllDifferent => post.all_different(&views),
            Kind::Table(rows) => post.table(&views, rows),
            Kind::Regular(dfa) => post.regular(&views, dfa),
            Kind::Inverse => post.inverse(first_half, second_half),
            Kind::Circuit => post.circuit(&views),
            Kind::Subcircuit => post.subcircuit(&views),
            Kind::Cumulative => {
                post.cumulative(&loads.unwrap_or_default(), views[views.len() - 1])?
            }
            Kind::NoOverlap if members.is_empty() || fact.consistency == Consistency::Automatic => {
            }
            Kind::NoOverlap => post.all_different_when_present(&members),
            Kind::NoOverlap2d => post.no_overlap_2d(&boxes.unwrap_or_default())?,
            Kind::Cardinality(tallies) => {
                let (items, quotas) = items_and_quotas(tallies, &views);
                post.cardinality(&items, &quotas)?
            }
            Kind::Lex { is_strict } => post.lex(first_half, second_half, *is_strict),
            Kind::ValuePrecedence(chain) => post.value_precedence(&views, chain),
            Kind::Custom(_) => unreachable!("posted above"),
        }
        if post.fell_back() && self.fell_back.last() != Some(&fact.owner) {
            self.fell_back.push(fact.owner);
        }
        Ok(())
    }

    /// The variable that a fact computes from the others, if it is a long sum or a product.
    fn derived(&self, kind: &Kind, views: &[View], terms: &[(i64, View)]) -> Option<View> {
        match kind {
            Kind::Function(Function::Times | Function::Pow) => views.last().copied(),
            Kind::Linear(Relation::Equal) if terms.len() > LONG_SUM => {
                let width = |term: &&(i64, View)| self.engine.width(term.1);
                let widest = terms.iter().max_by_key(width)?;
                let rivals = terms.iter().filter(|term| 2 * width(term) > width(&widest));
                (widest.0.abs() == 1 && rivals.count() == 1).then(|| widest.1.var().into())
            }
            _ => None,
        }
    }

    /// Leaves `view`, if it is not narrow, until the decisions are made, and then makes it least.
    /// To guess a total first is to turn an easy problem into a subset sum.
    pub(super) fn branch_last(&mut self, view: View) {
        if self.engine.width(view) > NARROW {
            let is_plus = view.node().is_plus();
            let branching = if is_plus { Branching::Last } else { Branching::LastGreatest };
            self.engine.set_branching(view.var(), branching);
        }
    }

    fn reify(
        &mut self,
        fact: &Fact,
        truth: Lit,
        guard: Lit,
        deadline: &Deadline,
    ) -> Result<(), Error> {
        let Operands { lits, views, terms, rhs } = self.operands(fact)?;
        let vars = terms.iter().map(|term| term.1).chain(views.iter().copied()).map(View::var);
        let vars = vars.chain(lits.iter().map(|lit| lit.var()));
        let presences = vars.map(|var| self.engine.presence(var));
        for presence in presences.filter(|&presence| presence != Lit::TRUE).collect::<Vec<_>>() {
            self.engine.add_clause(&[!guard, truth, presence]);
        }
        let mut post = Post::new(&mut self.engine).when(guard).at(fact.consistency);
        match &fact.kind {
            Kind::Linear(relation) => post.linear_reified(truth, &terms, *relation, rhs)?,
            Kind::Clause => post.or(&lits, truth),
            Kind::Xor => post.xor(&[&lits[..], &[!truth]].concat()),
            Kind::Member(set) => post.member_reified(truth, views[0], set),
            &Kind::Lex { is_strict } => {
                let (first, second) = views.split_at(views.len() / 2);
                post.when(truth).lex(first, second, is_strict);
                Post::new(&mut self.engine).when(guard).when(!truth).lex(second, first, !is_strict);
            }
            kind => {
                let [holds, fails] = [truth, !truth].map(|side| self.both(guard, side));
                self.enforce(fact, holds, deadline)?;
                let kind = kind.clone();
                Post::new(&mut self.engine).when(fails).predicate(&views, move |v| !kind.holds(v));
            }
        }
        Ok(())
    }

    fn operands(&mut self, fact: &Fact) -> Result<Operands, Error> {
        let mut operands = Operands::default();
        match fact.kind {
            Kind::Linear(_) => (operands.terms, operands.rhs) = self.sum(&fact.args)?,
            Kind::Clause | Kind::Xor => {
                operands.lits = fact.args.iter().map(|&arg| self.lit(arg)).collect();
            }
            _ => operands.views = self.views(&fact.args)?,
        }
        Ok(operands)
    }
}

/// A fact's arguments, in the one form that its kind takes.
#[derive(Default)]
struct Operands {
    lits: Vec<Lit>,
    views: Vec<View>,
    terms: Vec<(i64, View)>,
    rhs: i64,
}

fn apply(post: &mut Post, function: Function, views: &[View]) -> Result<(), Error> {
    let (args, result) = (&views[..views.len() - 1], views[views.len() - 1]);
    match function {
        Function::Abs => post.abs(args[0], result),
        Function::Times => post.times(args[0], args[1], result),
        Function::Div => post.div(args[0], args[1], result),
        Function::Mod => post.modulo(args[0], args[1], result),
        Function::Pow => post.pow(args[0], args[1], result),
        Function::Max => post.maximum(args, result),
        Function::Min => post.minimum(args, result),
        Function::Element => post.element(args[0], &args[1..], result),
        Function::Count => post.count(args[0], &args[1..], result)?,
    }
    Ok(())
}

pub(super) fn items_and_quotas(
    tallies: &Tallies,
    views: &[View],
) -> (Vec<(View, i64)>, Vec<Quota>) {
    let (items, limits) = views.split_at(tallies.weights.len());
    let quota = |(&value, ends): (&i64, &[View])| Quota { value, least: ends[0], most: ends[1] };
    let quotas = tallies.values.iter().zip(limits.chunks_exact(2)).map(quota).collect();
    (items.iter().copied().zip(tallies.weights.iter().copied()).collect(), quotas)
}

fn rectangles(engine: &mut Engine, views: &[View]) -> Vec<Rectangle> {
    let rectangle = |it: &[View]| {
        let present = with_presences(engine, it[4].at_least(1), it);
        Rectangle { starts: [it[0], it[1]], sizes: [it[2], it[3]], present }
    };
    views.chunks_exact(5).map(rectangle).collect()
}

/// True when `condition` is and all of `views` are present.
fn with_presences(engine: &mut Engine, condition: Lit, views: &[View]) -> Lit {
    let presences = views.iter().map(|view| engine.presence(view.var()));
    let all: Vec<Lit> = presences.chain([condition]).collect();
    engine.conjunction(&all)
}

fn loads(engine: &mut Engine, views: &[View]) -> Vec<Load> {
    let load = |task: &[View]| {
        let presence = with_presences(engine, task[3].at_least(1), task);
        Load { start: task[0], duration: task[1], demand: task[2], presence }
    };
    views.chunks_exact(4).map(load).collect()
}

/// Posts the tasks. If all have length 1 they are an all-different, and it returns its members.
fn no_overlap(
    engine: &mut Engine,
    condition: Lit,
    views: &[View],
) -> Result<Vec<(View, Lit)>, Error> {
    let (mut tasks, mut total) = (Vec::new(), 0i64);
    for task in views.chunks_exact(3) {
        let wanted = engine.conjunction(&[condition, task[2].at_least(1)]);
        let (present, mut length) = (with_presences(engine, wanted, task), task[1]);
        if engine.min(length) < 0 {
            length = engine.new_optional_int(0, engine.max(length), present).into();
            Post::new(engine).linear(&[(1, length), (-1, task[1])], Relation::Equal, 0)?;
        }
        total = total.saturating_add(engine.max(length).max(0));
        if !engine.is_false(present) {
            tasks.push(Interval { start: task[0], length, present });
        }
    }
    if total > MAX_VALUE {
        return Err(too_large());
    }
    post_no_overlap(engine, &tasks);
    if tasks.iter().any(|task| engine.fixed(task.length) != Some(1)) {
        tasks.clear();
    }
    Ok(tasks.iter().map(|task| (task.start, task.present)).collect())
}
