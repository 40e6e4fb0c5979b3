//! A model as a statement for the local search, in one of two ways.
//!
//! The *relaxation* has what holds whatever the model's other variables are. A *restriction* keeps
//! those as they are in a reference solution, where the rest comes down to lags, windows and
//! budgets. It keeps only what that solution needs: one true literal of each clause, and so on.

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;
use hashbrown::{HashMap, HashSet};

use super::edges::{Edge, Edges, Partial, Precedences};
use super::machines::Order;
use super::meanings::{Base, Meaning, Parts, Point};
use super::objective::{Charge, Costs, Penalty};
use super::resources::Use;
use super::rows::{Clause, Greatest, Row};
use super::source::{Source, Sum};
use super::structure::Rules;
use super::{breaks, resources};
use crate::model::flat::{Term, Values};
use crate::sequencing::{ChoiceRule, Instance, LAST_TIME, Limit, Side, Slot, Statement};

/// A term of a long sum gives up at most this part of its share to the others.
const MAX_NOISE: f64 = 0.6;
/// No budget is larger, so that sums of its amounts cannot overflow.
const MAX_AMOUNT: i128 = 1 << 40;

/// How far a restriction keeps to its reference.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Footing {
    /// The reference is a solution, and keeps the restriction.
    Firm,
    /// It is a solution, but the terms of a long sum trade a little of their shares, and the
    /// users of a resource their turns.
    Shaken,
    /// It is only a plan, so no other variable has a value, and sums may be over their limits.
    Guessed,
}

/// A solution, and the plan that it has.
pub(super) struct Reference<'a> {
    pub values: &'a Values,
    pub slots: &'a [Slot],
    pub footing: Footing,
    /// The values when each task is as early and as short as its precedences allow.
    pub earliest: &'a Values,
    pub seed: u64,
}

/// A variable, and whether it must stay as high as it is, or else as low.
type Need = (usize, bool);

#[derive(Clone, Copy)]
enum Item<'a> {
    Row(&'a Row),
    Unequal(&'a Row),
    Clause(&'a Clause),
    Greatest(&'a Greatest),
    Opaque(usize),
}

struct Reading<'a> {
    source: Source<'a>,
    rules: &'a Rules,
    reference: Option<Reference<'a>>,
    rng: Rng,
    statement: Statement,
    edges: Edges,
    costs: Costs,
    weights: HashMap<usize, i128>,
    /// What comes into force with each need that has not arisen yet.
    dormant: HashMap<Need, Vec<Item<'a>>>,
    due: Vec<Item<'a>>,
    /// The tasks that keep their modes.
    frozen: HashSet<usize>,
}

/// `statement` with what `rules` add to it, unless its times could overflow.
pub(super) fn read(
    source: Source,
    rules: &Rules,
    statement: Statement,
    reference: Option<Reference>,
) -> Option<Instance> {
    let mut reading = Reading {
        source: Source { places: &rules.places, ..source },
        rules,
        rng: Rng::with_seed(reference.as_ref().map_or(0, |it| it.seed)),
        reference,
        statement,
        edges: Edges::default(),
        costs: Costs::default(),
        weights: rules.objective.terms.iter().copied().collect(),
        dormant: HashMap::new(),
        due: Vec::new(),
        frozen: rules.meanings.entangled.iter().copied().collect(),
    };
    reading.sort_items();
    reading.read_objective();
    reading.read_structure();
    while let Some(item) = reading.due.pop() {
        reading.read_item(item);
    }
    reading.finish()
}

/// The date that `parts` compares a time with, whose factor is `sign`.
fn date(parts: &Parts, sign: i128) -> i128 {
    let offsets = parts.tables.iter().flat_map(|table| table.1.iter().flatten());
    -offsets.map(|offset| sign * offset).min().unwrap_or(0) - sign * parts.constant
}

fn need_of(lit: Term) -> Need {
    (lit.var, lit.scale > 0)
}

impl<'a> Reading<'a> {
    fn values(&self) -> Option<&'a Values> {
        self.reference.as_ref().map(|reference| reference.values)
    }

    fn is_true(&self, lit: Term) -> bool {
        self.values().is_some_and(|values| values.get(lit) == Some(1))
    }

    fn sort_items(&mut self) {
        let (rows, source) = (&self.rules.rows, self.source);
        let tied = (rows.rows.iter().map(|it| (it.tie, Item::Row(it))))
            .chain(rows.unequal.iter().map(|it| (it.tie, Item::Unequal(it))))
            .chain(rows.clauses.iter().map(|it| (it.tie, Item::Clause(it))))
            .chain(rows.opaque.iter().map(|&it| (Term::TRUE, Item::Opaque(it))));
        for (tie, item) in tied {
            match tie {
                Term::TRUE => self.due.push(item),
                _ => self.dormant.entry(need_of(tie)).or_default().push(item),
            }
        }
        for each @ Greatest { result, args } in &rows.greatest {
            let least = |term: &Term| source.range(term.var).image(*term).min;
            match least(result) > args.iter().map(least).max().flatten() {
                true => self.due.push(Item::Greatest(each)),
                false => {
                    self.dormant.entry(need_of(*result)).or_default().push(Item::Greatest(each))
                }
            }
        }
    }

    fn need(&mut self, need: Need) {
        self.due.extend(self.dormant.remove(&need).into_iter().flatten());
    }

    /// Keeps `var` as it is in the reference, unless it is a task's time.
    fn keep(&mut self, var: usize) {
        let Some(value) = self.values().and_then(|values| values.0[var]) else { return };
        match self.rules.meanings.get(var) {
            Some(Meaning { base: Base::Event(_), .. }) => return,
            Some(Meaning { base: Base::Nothing, task, .. }) => {
                self.frozen.insert(*task);
                return;
            }
            _ => {}
        }
        for sign in [1, -1] {
            let sum = Sum { terms: vec![(var, sign)], constant: -sign * i128::from(value) };
            self.require(&self.expanded(&sum), None);
        }
    }

    fn expanded(&self, sum: &Sum) -> Sum {
        self.rules.rows.expanded(sum, &|var| self.rules.meanings.has(var))
    }

    /// Requires the sum of `terms` to be at most 0.
    fn require_terms(&mut self, terms: &[Option<Term>]) {
        let terms: Option<Vec<Term>> = terms.iter().copied().collect();
        if let Some(sum) = terms.and_then(|terms| self.source.sum(&terms)) {
            self.require(&self.expanded(&sum), None);
        }
    }

    fn read_item(&mut self, item: Item<'a>) {
        match item {
            Item::Row(row) => match row.switches.iter().find(|&&lit| !self.is_true(lit)) {
                Some(&off) if self.reference.is_some() => self.require_terms(&[Some(off)]),
                Some(_) => {}
                None => self.require(&row.sum, row.result),
            },
            Item::Unequal(row) => match self.values().and_then(|values| row.sum.at(values)) {
                Some(1..) => self.require(&row.sum.taken_from(1), None),
                Some(_) => self.require(&row.sum.taken_from(0).taken_from(1), None),
                None => {}
            },
            Item::Clause(Clause { lits, .. }) => {
                let mut chosen = lits.clone();
                if !lits.iter().all(|&lit| self.rules.meanings.table(lit).is_some()) {
                    let held: Vec<Term> =
                        lits.iter().copied().filter(|&it| self.is_true(it)).collect();
                    let Some(lit) = self.rng.choice(held) else { return };
                    chosen = vec![lit];
                }
                let negated = chosen.iter().map(|lit| lit.affine(-1, 0));
                self.require_terms(&negated.chain([Some(Term::TRUE)]).collect::<Vec<_>>());
            }
            Item::Greatest(Greatest { result, args }) => {
                let Some(values) = self.values() else { return };
                let greatest = args.iter().max_by_key(|&&arg| values.get(arg));
                self.require_terms(&[Some(*result), greatest.and_then(|arg| arg.affine(-1, 0))]);
            }
            Item::Opaque(fact) => {
                let (source, meanings) = (self.source, &self.rules.meanings);
                let fact = &source.flat.facts[fact];
                let terms = fact.args.iter().copied().chain([fact.tie.term()]);
                let vars = terms.map(|term| source.root(term).var).filter(|&var| var != 0);
                let mut owners = vars.clone().map(|var| meanings.get(var).map(|it| it.task));
                let is_own =
                    owners.next().flatten().is_some_and(|it| owners.all(|own| own == Some(it)));
                if self.reference.is_some() && !is_own && !meanings.are_internal(vars.clone()) {
                    vars.for_each(|var| self.keep(var));
                }
            }
        }
    }

    /// Reads what is no item: rows that hold by mode, shared starts, and resources of no task.
    fn read_structure(&mut self) {
        let rules = self.rules;
        for (sum, premises) in &rules.modal {
            self.require_in_modes(sum, premises);
        }
        for (twins, sign) in rules.meanings.twins.iter().flat_map(|it| [(it, 1), (it, -1)]) {
            let mut parts = Parts::default();
            for (Meaning { task, base, offsets }, sign) in twins.iter().zip([sign, -sign]) {
                let time = if *base == Base::Event(Side::End) { Point::End } else { Point::Start };
                parts.times.push((time(*task), sign));
                parts
                    .tables
                    .push((*task, offsets.iter().map(|it| it.map(|it| sign * it)).collect()));
            }
            self.edges.add_difference(&self.statement, &parts);
        }
        let Some(Reference { values, earliest, footing, .. }) = self.reference else { return };
        let (mut rng, noise) = (self.rng.fork(), MAX_NOISE * self.rng.f64());
        let is_longest_first = footing == Footing::Guessed && rng.bool();
        for resource in rules.resources.iter().filter(|resource| !resource.is_attached()) {
            let value = |term: Term, values: &Values| -> Option<i64> {
                self.expanded(&self.source.sum(&[term])?).at(values)?.try_into().ok()
            };
            let shift = |own: &Use, span: Range<i64>| {
                let least = value(own.duration, earliest).filter(|_| is_longest_first);
                let length = least.unwrap_or(span.end.saturating_sub(span.start));
                let delay = (length as f64 * noise * rng.f64()) as i64;
                let start = match footing {
                    Footing::Firm => span.start,
                    // All are ready at about one time, so this is list scheduling by length.
                    _ if is_longest_first => -length.saturating_add(delay / 4) / 32,
                    _ => span.start.saturating_add(delay),
                };
                start..start.saturating_add(length)
            };
            let pairs = resource.chains(|term| value(term, values), shift);
            for (first, second) in pairs {
                self.require_terms(&[
                    Some(first.start),
                    Some(first.duration),
                    second.start.affine(-1, 0),
                ]);
            }
        }
    }

    /// Requires `sum <= 0` in the modes that make all of `premises` true.
    fn require_in_modes(&mut self, sum: &Sum, premises: &[Term]) {
        let mut parts = self.rules.meanings.parts(sum);
        let tables: Vec<_> =
            premises.iter().filter_map(|&it| self.rules.meanings.table(it)).collect();
        for (task, truths) in &tables {
            let offset = |(mode, truth)| parts.offset(*task, mode).filter(|_| truth == Some(1));
            let table = truths.iter().copied().enumerate().map(offset).collect();
            parts.tables.retain(|table| table.0 != *task);
            parts.tables.push((*task, table));
        }
        let is_internal =
            parts.times.is_empty() && parts.tables.len() == 1 && parts.others.is_empty();
        if is_internal
            || parts.others.is_empty() && self.edges.add_difference(&self.statement, &parts)
        {
            return;
        }
        if self.reference.is_some()
            && !self.rules.meanings.are_internal(
                sum.terms.iter().map(|it| it.0).chain(premises.iter().map(|it| it.var)),
            )
        {
            match premises.iter().find(|&&lit| !self.is_true(lit)) {
                Some(&off) => self.require_terms(&[Some(off)]),
                None => self.require(sum, None),
            }
        }
    }

    /// Requires `sum <= 0`, as a part of the definition of `result` if there is one.
    fn require(&mut self, sum: &Sum, result: Option<usize>) {
        let meanings = &self.rules.meanings;
        let mut parts = meanings.parts(sum);
        for term @ (var, factor) in std::mem::take(&mut parts.others) {
            let solution = self.reference.as_ref().filter(|it| it.footing != Footing::Guessed);
            let value = match solution.map(|it| it.values) {
                Some(values) => values.0[var].map(|value| factor * i128::from(value)),
                None => self.source.least(term),
            };
            let Some(value) = value else { return };
            parts.constant += value;
            let is_at_worst = self.source.least((var, -factor)) == Some(-value);
            if solution.is_some() && !is_at_worst && result != Some(var) {
                self.need((var, factor < 0));
            }
        }
        for &(time, factor) in &parts.times {
            if let Point::Moment(var) = time
                && result != Some(var)
            {
                self.need((var, factor < 0));
            }
        }
        if parts.times.is_empty() {
            self.add_budget(&parts);
        } else if !self.add_earliness(&parts) && !self.edges.add_difference(&self.statement, &parts)
        {
            self.share_slack(sum);
        }
    }

    fn add_budget(&mut self, parts: &Parts) {
        let (mut members, mut room, mut most) = (Vec::new(), -parts.constant, 0);
        for (task, table) in &parts.tables {
            let Some(&least) = table.iter().flatten().min() else { return };
            let amounts =
                table.iter().map(|it| it.map_or(0, |it| (it - least).min(MAX_AMOUNT) as i64));
            most += i128::from(amounts.clone().max().unwrap_or(0));
            members.extend(
                self.statement.tasks[*task].modes.clone().zip(amounts).filter(|it| it.1 > 0),
            );
            room -= least;
        }
        if (0..most).contains(&room) {
            let limit = Limit::AtMost(room as i64);
            self.statement.choice_rules.push(ChoiceRule { premises: None, members, limit });
        }
    }

    /// Splits a sum over several times into differences, which share its slack at random.
    fn share_slack(&mut self, sum: &Sum) {
        let (meanings, Some(values)) = (&self.rules.meanings, self.values()) else { return };
        // Unless the reference must keep its place, each term gets a part of what it had to spare.
        let loose = self.reference.as_ref().filter(|it| it.footing != Footing::Firm);
        let floor = loose.map(|it| it.earliest).filter(|it| sum.at(it).is_some());
        let base = floor.unwrap_or(values);
        let Some(excess) = sum.at(base) else { return };
        // By task or moment, in order of appearance: its terms.
        let (mut pieces, mut places): (Vec<Sum>, _) = (Vec::new(), HashMap::new());
        for &term @ (var, _) in &sum.terms {
            let owner = match meanings.get(var) {
                Some(meaning) => Point::Start(meaning.task),
                None if meanings.moments.contains(&var) => Point::Moment(var),
                None => continue,
            };
            let place = *places.entry(owner).or_insert(pieces.len());
            pieces.resize_with(pieces.len().max(place + 1), Sum::default);
            pieces[place].terms.push(term);
        }
        // A time that is taken from another is most likely a wait, and stays with it.
        let (mut joined, mut budget): (Vec<(Sum, i128)>, _) = (Vec::new(), Sum::default());
        let mut unpaired: BTreeMap<i128, Vec<usize>> = BTreeMap::new();
        for piece in pieces {
            let times = meanings.parts(&piece).times;
            let Some(&(_, factor)) = times.first() else {
                budget.terms.extend(piece.terms);
                continue;
            };
            match unpaired.get_mut(&-factor).filter(|_| times.len() == 1).and_then(Vec::pop) {
                Some(partner) => joined[partner].0.terms.extend(piece.terms),
                None => {
                    unpaired
                        .entry(factor)
                        .or_default()
                        .extend((times.len() == 1).then_some(joined.len()));
                    joined.push((piece, factor.abs()));
                }
            }
        }
        joined.extend((!budget.terms.is_empty()).then_some((budget, 1)));
        let noise = MAX_NOISE * self.rng.f64();
        let share = |(piece, factor): &(Sum, i128)| match floor
            .and_then(|it| Some(piece.at(values)? - piece.at(it)?))
        {
            Some(spare) => (spare.max(0) + factor) as f64 * (1.0 - noise * self.rng.f64()),
            None => *factor as f64 * self.rng.f64().powi(3),
        };
        let shares: Vec<f64> = joined.iter().map(share).collect();
        let unit = (-excess).max(0) as f64 / shares.iter().sum::<f64>().max(1e-9);
        for ((piece, _), share) in joined.into_iter().zip(shares) {
            let constant = -piece.at(base).unwrap_or(0) - (share * unit) as i128;
            let parts = meanings.parts(&Sum { constant, ..piece });
            match parts.times.is_empty() {
                true => self.add_budget(&parts),
                false => _ = self.edges.add_difference(&self.statement, &parts),
            }
        }
    }

    /// Charges for `due - time <= earliness`, if `parts` is that and the objective weighs it.
    fn add_earliness(&mut self, parts: &Parts) -> bool {
        let [(one, -1), (other, -1)] = parts.times[..] else { return false };
        let charge = [(one, other), (other, one)].into_iter().find_map(|(time, earliness)| {
            let Point::Moment(var) = earliness else { return None };
            let weight = self.weights.get(&var).copied().filter(|&weight| weight > 0)?;
            Some(Charge { time, penalty: Penalty::Earliness, due: date(parts, -1), weight })
        });
        charge.map(|charge| self.costs.charges.push(charge)).is_some()
    }

    /// The charge for a Boolean of the objective whose cheaper value sets a deadline.
    fn lateness(&self, (var, factor): (usize, i128)) -> Option<Charge> {
        let [Item::Row(row)] = self.dormant.get(&(var, factor < 0))?[..] else { return None };
        let parts = self.rules.meanings.parts(&row.sum);
        let (time, Point::Zero, 1) = parts.difference().filter(|_| parts.others.is_empty())? else {
            return None;
        };
        Some(Charge { time, penalty: Penalty::Late, due: date(&parts, 1), weight: factor.abs() })
    }

    /// Notes the terms that the local search can weigh. In a restriction the rest may not rise.
    fn read_objective(&mut self) {
        let (Rules { meanings, objective, .. }, mut rest) = (self.rules, Sum::default());
        let Parts { times, tables, .. } = meanings.parts(objective);
        // A front end's own costs of modes leave no room for others.
        let has_prices = self.statement.modes.iter().any(|mode| mode.extras.is_some());
        for &term @ (var, factor) in &objective.terms {
            let is_weighed = match meanings.get(var).map(|meaning| meaning.base) {
                Some(Base::Nothing) => !has_prices,
                Some(Base::Length) => false,
                Some(Base::Event(_)) => factor > 0,
                None => factor > 0 && meanings.moments.contains(&var),
            };
            match self.lateness(term) {
                Some(charge) => self.costs.charges.push(charge),
                None => rest.terms.extend((!is_weighed).then_some(term)),
            }
        }
        self.costs.times.extend(times.into_iter().filter(|time| time.1 > 0));
        self.costs.prices.extend(tables.into_iter().filter(|_| !has_prices));
        if let Some(value) = self.values().and_then(|values| rest.at(values)) {
            self.require(&Sum { constant: -value, ..rest }, None);
        }
    }

    /// Requires an edge that holds in the reference's modes. If it does not, they are kept.
    fn restrict(&mut self, Partial { edge, modes }: Partial) {
        let Some(Reference { slots, .. }) = self.reference else { return };
        let ends = [edge.from, edge.to].into_iter().zip(modes);
        let mut tasks = ends.filter_map(|(time, modes)| Some((time.task()?, modes)));
        match tasks.find(|(task, modes)| {
            !modes[slots[*task].mode - self.statement.tasks[*task].modes.start]
        }) {
            Some((task, modes)) => {
                let all = self.statement.tasks[task].modes.clone().zip(modes);
                let members = all
                    .filter(|it| it.1 && !self.statement.modes[it.0].is_absent)
                    .map(|it| (it.0, 1));
                let rule = ChoiceRule {
                    premises: None,
                    members: members.collect(),
                    limit: Limit::AtMost(0),
                };
                self.statement.choice_rules.push(rule);
            }
            None => self.edges.add(edge),
        }
    }

    fn finish(mut self) -> Option<Instance> {
        for partial in self.edges.join_partial() {
            self.restrict(partial);
        }
        let values = self.values();
        let Reading { source, rules, reference, mut statement, mut edges, costs, frozen, .. } =
            self;
        let mut moments: Vec<usize> = rules.meanings.moments.iter().copied().collect();
        moments.sort_unstable();
        for var in moments {
            let (zero, moment) = (Point::Zero, Point::Moment(var));
            source.least((var, 1)).inspect(|&gap| edges.add(Edge { from: zero, to: moment, gap }));
            source.least((var, -1)).inspect(|&gap| edges.add(Edge { from: moment, to: zero, gap }));
        }
        edges.state(&mut statement);
        for (task, slot) in reference.iter().flat_map(|it| it.slots).enumerate() {
            if frozen.contains(&task) {
                let others = statement.tasks[task].modes.clone().filter(|&mode| mode != slot.mode);
                let members = others.map(|mode| (mode, 1)).collect();
                statement.choice_rules.push(ChoiceRule {
                    premises: None,
                    members,
                    limit: Limit::AtMost(0),
                });
            }
        }
        let graph = Precedences::new(&statement);
        let order = Order::new(&statement, &graph.sorted, &graph.successors);
        let mut closed = vec![Vec::new(); statement.modes.len()];
        for (task, during) in &rules.breaks {
            closed[statement.tasks[*task].modes.clone()]
                .iter_mut()
                .for_each(|it| it.push(during.clone()));
        }
        resources::add(source, rules, values, (&mut statement, &order), &mut closed);
        breaks::close(&mut statement, closed);
        graph.drop_implied_releases(&mut statement);
        costs.state(&mut statement, &mut edges, &graph);
        let durations = statement.modes.iter().map(|mode| mode.duration);
        let leads = rules.rivals.iter().map(|rivals| rivals.longest_lead()).max().unwrap_or(0);
        let setups = leads.saturating_mul(statement.tasks.len() as i64);
        let total = durations.chain(statement.lags.iter().map(|lag| lag.gap.max(0)));
        let fits = total.fold(setups, i64::saturating_add) <= LAST_TIME;
        fits.then(|| Instance::new(statement)).filter(Instance::can_be_timed)
    }
}
