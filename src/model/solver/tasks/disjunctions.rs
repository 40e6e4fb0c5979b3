//! Pairs of rows of which one puts a task before another, and the other puts it after.
//!
//! A model may say so by a clause of two reified comparisons, by a Boolean and its negation, or
//! with a big M. The pair may hold only under guards, as when both tasks are on one machine.

use hashbrown::HashMap;

use super::rows::{Cause, Rows};
use super::source::Source;
use crate::model::flat::{Kind, Term, Tie};
use crate::propagators::Relation;

/// No more causes than this are compared for one order of two tasks.
const MAX_CAUSES: usize = 64;

pub(super) struct Disjunction {
    /// The row that puts each of the two first.
    pub rows: [usize; 2],
    /// The two tasks, by their keys.
    pub keys: [usize; 2],
    pub guards: Vec<Term>,
    /// The clauses that say no more than this.
    pub clauses: Vec<usize>,
}

/// By root variable that a conditional inequality keeps after another: the offset of the model's
/// own variable from it. Those are the starts, if the inequalities are disjunctions.
pub(super) fn likely_starts(source: Source, rows: &Rows) -> HashMap<usize, i64> {
    let mut starts = HashMap::new();
    for row in rows.rows.iter().filter(|row| row.is_conditional() && row.sum.terms.len() > 1) {
        let fact = &source.flat.facts[row.fact];
        let is_converse = matches!(fact.tie, Tie::Iff(truth) if source.root(truth) == !row.tie);
        let later = fact.args.iter().filter(|arg| arg.scale == -1);
        let roots = later.map(|arg| source.root(Term::of(arg.var))).filter(|root| root.scale == 1);
        if matches!(fact.kind, Kind::Linear(Relation::AtMost))
            && !is_converse
            && let Some(root) = roots.max_by_key(|root| source.width(root.var))
            && source.width(root.var) > 1
        {
            starts.entry(root.var).or_insert(root.offset);
        }
    }
    starts
}

/// `anchor` gives a variable that is a time of a task the key of that task, and how long after the
/// start it is at least.
pub(super) fn find(
    source: Source,
    rows: &Rows,
    anchor: impl Fn(usize) -> Option<(usize, i128)>,
) -> Vec<Disjunction> {
    let mut orders = Vec::new();
    for (index, row) in rows.rows.iter().enumerate().filter(|(_, row)| row.is_conditional()) {
        let sum = rows.expanded(&row.sum, &|var| anchor(var).is_some());
        let (mut ends, mut lead) = ([None; 2], Some(sum.constant));
        for &(var, factor) in &sum.terms {
            let most = match anchor(var) {
                Some((key, offset))
                    if factor.abs() == 1 && ends[usize::from(factor < 0)].is_none() =>
                {
                    ends[usize::from(factor < 0)] = Some(key);
                    Some(factor * offset)
                }
                Some(_) => None,
                None => source.least((var, -factor)).map(|least| -least),
            };
            lead = lead.zip(most).map(|(lead, most)| lead + most);
        }
        if let ([Some(from), Some(to)], Some(1..)) = (ends, lead) {
            orders.push(([from.min(to), from.max(to)], from > to, index));
        }
    }
    orders.sort_unstable();
    let mut found = Vec::new();
    for pair in orders.chunk_by(|one, other| one.0 == other.0) {
        let causes = |is_reversed: bool| -> Vec<(usize, Cause)> {
            let own = pair.iter().filter(|order| order.1 == is_reversed).map(|order| order.2);
            let causes = own.flat_map(|row| rows.causes(&rows.rows[row]).map(move |it| (row, it)));
            causes.take(MAX_CAUSES).collect()
        };
        let (first, backward) = (found.len(), causes(true));
        for (one, forward) in causes(false) {
            for (other, backward) in &backward {
                if rows.rows[one].fact != rows.rows[*other].fact
                    && let Some(guards) = guards(&forward.premises, &backward.premises)
                {
                    let clauses = forward.clause.into_iter().chain(backward.clause).collect();
                    let new = Disjunction { rows: [one, *other], keys: pair[0].0, guards, clauses };
                    let is_same =
                        |it: &&mut Disjunction| it.rows == new.rows && it.guards == new.guards;
                    match found[first..].iter_mut().find(is_same) {
                        Some(known) => known.clauses.extend(new.clauses),
                        None => found.push(new),
                    }
                }
            }
        }
    }
    found
}

/// What is left of two sets of premises, if a Boolean in one has its negation in the other, and
/// the rest are the same or only one has any.
fn guards(one: &[Term], other: &[Term]) -> Option<Vec<Term>> {
    let &pivot = one.iter().find(|&&lit| other.contains(&!lit))?;
    let rest = |premises: &[Term]| {
        let mut rest: Vec<Term> =
            premises.iter().copied().filter(|it| it.var != pivot.var).collect();
        rest.sort_unstable_by_key(|lit| (lit.var, lit.scale));
        rest
    };
    let (one, other) = (rest(one), rest(other));
    if one.is_empty() { Some(other) } else { (other.is_empty() || one == other).then_some(one) }
}
