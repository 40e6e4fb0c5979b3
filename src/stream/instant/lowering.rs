//! Posts a circuit's checks on the kernel.
//!
//! Sums are multiplied out, so a node gets a variable only if something else needs its value.
//! A worklist defines those variables afterwards, so that depth costs no stack.

use super::Instants;
use crate::Error;
use crate::kernel::{Lit, View};
use crate::propagators::{Post, Relation};
use crate::stream::arithmetic::Operator;
use crate::stream::circuit::{Circuit, FALSE, Gate, Linear, Node, PerNode, TRUE};
use crate::temporal::Engine;

/// The sum of `terms` stands in `relation` to `limit`.
struct Comparison {
    terms: Vec<(i64, Node)>,
    relation: Relation,
    limit: i64,
}

struct Lowering<'a> {
    engine: &'a mut Engine,
    circuit: &'a Circuit,
    instants: &'a Instants<'a>,
    views: PerNode<Option<View>>,
    optional_views: PerNode<Option<View>>,
    /// Nodes that have a variable, but no constraint on it yet.
    undefined: Vec<Node>,
}

/// The views of the `visible` nodes, and of some others.
pub(super) fn lower(
    engine: &mut Engine,
    circuit: &Circuit,
    checks: &[Node],
    visible: impl IntoIterator<Item = Node>,
    instants: &Instants,
) -> Result<PerNode<Option<View>>, Error> {
    let views = circuit.per_node(|_| None);
    let optional_views = views.clone();
    let mut lowering =
        Lowering { engine, circuit, instants, views, optional_views, undefined: vec![] };
    visible.into_iter().for_each(|node| _ = lowering.view(node));
    for check in circuit.flatten(Operator::Min, checks.iter().copied()) {
        match circuit[check] {
            Gate::If(test, a, b) => {
                let test = lowering.literal(test)?;
                lowering.require(test, a)?;
                lowering.require(!test, b)?;
            }
            _ => lowering.require(Lit::TRUE, check)?,
        }
    }
    while let Some(node) = lowering.undefined.pop() {
        instants.budget.check_time()?;
        lowering.define(node)?;
    }
    Ok(lowering.views)
}

impl Lowering<'_> {
    fn post<T>(&mut self, when: Lit, constraint: impl FnOnce(&mut Post) -> T) -> T {
        let mut post = Post::new(self.engine).when(when).at(self.instants.consistency);
        let posted = constraint(&mut post);
        if post.fell_back() {
            self.instants
                .warn("some constraints are too large for that consistency, and use bounds");
        }
        posted
    }

    fn require(&mut self, when: Lit, condition: Node) -> Result<(), Error> {
        for part in self.circuit.flatten(Operator::Min, [condition]) {
            self.instants.budget.check_time()?;
            if let Gate::Global(_, global) = &self.circuit[part] {
                let members: Vec<View> =
                    global.members.iter().map(|&node| self.view(node)).collect();
                self.post(when, |post| match &global.rows {
                    Some(rows) => post.table(&members, rows),
                    None => post.all_different(&members),
                });
            } else if part != TRUE {
                self.require_any(when, self.circuit.flatten(Operator::Max, [part]))?;
            }
        }
        Ok(())
    }

    /// Where one option compares several terms, the others become the condition on it.
    fn require_any(&mut self, when: Lit, options: Vec<Node>) -> Result<(), Error> {
        let (mut main, mut clause) = (None, Vec::from_iter((when != Lit::TRUE).then_some(!when)));
        for option in options {
            match (self.comparison(option), &self.circuit[option]) {
                (_, &Gate::Binary(Operator::Eq, all, FALSE)) if self.circuit.is_boolean(all) => {
                    for part in self.circuit.flatten(Operator::Min, [all]) {
                        clause.push(!self.literal(part)?);
                    }
                }
                (Some(found), _) if found.terms.len() > 1 && main.is_none() => main = Some(found),
                _ => clause.push(self.literal(option)?),
            }
        }
        let Some(Comparison { terms, relation, limit }) = main else {
            self.engine.add_clause(&clause);
            return Ok(());
        };
        let mut views = Vec::new();
        for (factor, node) in terms {
            let optional = self.optional_view(node, &mut clause);
            views.push((factor, optional.unwrap_or_else(|| self.view(node))));
        }
        let when = match clause[..] {
            [] => Lit::TRUE,
            [unless] => !unless,
            _ => {
                let needed = self.engine.new_bool();
                self.engine.add_clause(&[&clause[..], &[needed]].concat());
                needed
            }
        };
        self.post(when, |post| post.linear(&views, relation, limit))
    }

    /// The value of an optional stream is `max(choice, least)`, and it is absent below `least`.
    /// If that absence is one of `excuses`, the value can be one of the kernel's optional
    /// variables instead, whose bounds tighten before its presence is known.
    fn optional_view(&mut self, node: Node, excuses: &mut Vec<Lit>) -> Option<View> {
        let Gate::Binary(Operator::Max, a, b) = self.circuit[node] else { return None };
        let (choice, least) = if self.circuit.bounds[a].is_point() { (b, a) } else { (a, b) };
        if !self.circuit.bounds[least].is_point()
            || !matches!(self.circuit[choice], Gate::Choice(_))
        {
            return None;
        }
        let (choice, range) = (self.view(choice), self.circuit.bounds[node]);
        let present = choice.at_least(range.lo);
        excuses.swap_remove(excuses.iter().position(|&excuse| excuse == !present)?);
        Some(*self.optional_views[node].get_or_insert_with(|| {
            let value = self.engine.new_optional_int(range.lo, range.hi, present).into();
            self.engine.add_difference(choice, value, 0);
            self.engine.add_difference(value, choice, 0);
            value
        }))
    }

    fn comparison(&self, node: Node) -> Option<Comparison> {
        let Gate::Binary(operator, a, b) = self.circuit[node] else { return None };
        let (relation, slack) = match operator {
            Operator::Eq => (Relation::Equal, 0),
            Operator::Ne => (Relation::NotEqual, 0),
            Operator::Le => (Relation::AtMost, 0),
            Operator::Lt => (Relation::AtMost, -1),
            _ => return None,
        };
        let Linear { terms, constant } = self.circuit.difference(a, b);
        Some(Comparison { terms, relation, limit: slack - constant })
    }

    fn literal(&mut self, condition: Node) -> Result<Lit, Error> {
        match self.comparison(condition) {
            Some(Comparison { terms, relation, limit }) if terms.len() == 1 => {
                let terms = self.terms(&terms);
                self.post(Lit::TRUE, |post| post.linear_literal(&terms, relation, limit))
            }
            _ => Ok(self.view(condition).at_least(1)),
        }
    }

    fn terms(&mut self, terms: &[(i64, Node)]) -> Vec<(i64, View)> {
        terms.iter().map(|&(factor, node)| (factor, self.view(node))).collect()
    }

    /// The node as a sum of others, if it is one.
    fn sum(&self, node: Node) -> Option<Linear> {
        Some(self.circuit.difference(node, FALSE))
            .filter(|sum| sum.terms.iter().all(|t| t.1 != node))
    }

    fn view(&mut self, node: Node) -> View {
        if let Some(view) = self.views[node] {
            return view;
        }
        let view = match self.sum(node).as_ref().map(|sum| (&sum.terms[..], sum.constant)) {
            Some(([], constant)) => View::constant(constant),
            Some((&[(factor, term)], constant)) => self.view(term) * factor + constant,
            _ => {
                self.undefined.push(node);
                self.engine
                    .new_int(self.circuit.bounds[node].lo, self.circuit.bounds[node].hi)
                    .into()
            }
        };
        *self.views[node].insert(view)
    }

    fn define(&mut self, node: Node) -> Result<(), Error> {
        let result = self.view(node);
        if let Some(Comparison { terms, relation, limit }) = self.comparison(node) {
            let (terms, holds) = (self.terms(&terms), result.at_least(1));
            return self
                .post(Lit::TRUE, |post| post.linear_reified(holds, &terms, relation, limit));
        }
        if let Some(Linear { terms, constant }) = self.sum(node) {
            return self.equate(&terms, constant, result);
        }
        match self.circuit[node] {
            Gate::Binary(operator, a, b) => return self.define_binary(operator, a, b, result),
            Gate::Global(parts, _) => return self.equate(&[(1, parts)], 0, result),
            Gate::Abs(a) => {
                let a = self.view(a);
                self.post(Lit::TRUE, |post| post.abs(a, result));
            }
            Gate::If(test, a, b) => {
                let (test, a, b) = (self.literal(test)?, self.view(a), self.view(b));
                self.post(Lit::TRUE, |post| post.if_then_else(test, a, b, result));
            }
            Gate::Lookup(index, ref items) => {
                let items: Vec<View> = items.iter().copied().map(View::constant).collect();
                let index = self.view(index);
                self.post(Lit::TRUE, |post| post.element(index, &items, result));
            }
            Gate::Constant(_) | Gate::Choice(_) | Gate::Register(_) => {}
        }
        Ok(())
    }

    fn equate(&mut self, terms: &[(i64, Node)], constant: i64, result: View) -> Result<(), Error> {
        let mut terms = self.terms(terms);
        terms.push((-1, result));
        self.post(Lit::TRUE, |post| post.linear(&terms, Relation::Equal, -constant))
    }

    fn define_binary(
        &mut self,
        operator: Operator,
        a: Node,
        b: Node,
        result: View,
    ) -> Result<(), Error> {
        match operator {
            Operator::Add => return self.equate(&[(1, a), (1, b)], 0, result),
            Operator::Sub => return self.equate(&[(1, a), (-1, b)], 0, result),
            Operator::Min | Operator::Max
                if self.circuit.is_boolean(a) && self.circuit.is_boolean(b) =>
            {
                let (parts, holds) = ([self.literal(a)?, self.literal(b)?], result.at_least(1));
                self.post(Lit::TRUE, |post| match operator {
                    Operator::Min => post.and(&parts, holds),
                    _ => post.or(&parts, holds),
                });
            }
            _ => {
                let (a, b) = (self.view(a), self.view(b));
                self.post(Lit::TRUE, |post| match operator {
                    Operator::Min => post.minimum(&[a, b], result),
                    Operator::Max => post.maximum(&[a, b], result),
                    Operator::Div => post.div(a, b, result),
                    Operator::Rem => post.modulo(a, b, result),
                    _ => post.times(a, b, result),
                });
            }
        }
        Ok(())
    }
}
