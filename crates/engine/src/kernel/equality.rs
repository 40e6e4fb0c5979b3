//! Holes in domains: literals `x = v`, made on demand and kept in step with the bounds of `x`.
//!
//! A variable that never needs one pays nothing, and a wide one pays only for those it uses.

use std::collections::BTreeMap;

use super::{
    Conflict, Domains, Kernel, Lit, MAX_VALUE, Node, Reasoner, State, ValueSet, Var, View,
};

/// Up to this many values, a variable's literals are indexed by a plain array.
const DENSE_WIDTH: u64 = 1024;

#[derive(Clone, Copy)]
enum Role {
    Plain,
    /// It has an entry in `tables`.
    Valued(u32),
    /// It is the Boolean for this entry of `meanings`.
    Equality(u32),
}

#[derive(Clone)]
enum Literals {
    /// By distance from a least value. [`Var::ZERO`] marks one not made yet.
    Dense(i64, Vec<Var>),
    Sparse(BTreeMap<i64, Var>),
}

#[derive(Clone)]
struct Table {
    allowed: ValueSet,
    literals: Literals,
    /// Whether every value that is still possible has its literal.
    is_complete: bool,
}

impl Table {
    /// The first value in `from..=to` that has a literal, and that literal.
    fn next_literal(&self, from: i64, to: i64) -> Option<(i64, Lit)> {
        let mut range = from.max(self.allowed.min())..=to.min(self.allowed.max());
        let (value, var) = match &self.literals {
            _ if range.is_empty() => None,
            Literals::Sparse(vars) => vars.range(range).next().map(|(&value, &var)| (value, var)),
            Literals::Dense(min, vars) => range.find_map(|value| {
                Some((value, vars[(value - min) as usize])).filter(|&(_, var)| var != Var::ZERO)
            }),
        }?;
        Some((value, var.at_least(1)))
    }
}

#[derive(Clone, Default)]
pub(super) struct Equalities {
    roles: Vec<Role>,
    tables: Vec<Table>,
    meanings: Vec<(Var, i64)>,
}

impl Equalities {
    pub fn add_var(&mut self) {
        self.roles.push(Role::Plain);
    }

    pub fn is_empty(&self) -> bool {
        self.tables.is_empty()
    }

    /// Gives `var`, which has no literals yet, its set of allowed values.
    pub fn add_table(&mut self, var: Var, allowed: ValueSet) {
        let literals = match allowed.max().abs_diff(allowed.min()) {
            span @ ..DENSE_WIDTH => {
                Literals::Dense(allowed.min(), vec![Var::ZERO; span as usize + 1])
            }
            _ => Literals::Sparse(BTreeMap::new()),
        };
        self.roles[var.index()] = Role::Valued(self.tables.len() as u32);
        self.tables.push(Table { allowed, literals, is_complete: false });
    }

    /// Narrows the allowed values of `var` to `allowed`. Returns the literals that the caller must
    /// require, for the bounds and for the values that are lost.
    fn restrict(&mut self, var: Var, allowed: ValueSet) -> Vec<Lit> {
        let Role::Valued(index) = self.roles[var.index()] else {
            let bounds = vec![var.at_least(allowed.min()), var.at_most(allowed.max())];
            self.add_table(var, allowed);
            return bounds;
        };
        let table = &mut self.tables[index as usize];
        let Some(allowed) = table.allowed.intersection(&allowed) else { return vec![Lit::FALSE] };
        let mut required = vec![var.at_least(allowed.min()), var.at_most(allowed.max())];
        let mut from = -MAX_VALUE;
        while let Some((value, equal)) = table.next_literal(from, MAX_VALUE) {
            required.extend((!allowed.contains(value)).then_some(!equal));
            from = value + 1;
        }
        table.allowed = allowed;
        required
    }

    fn table(&self, var: Var) -> Option<&Table> {
        match self.roles[var.index()] {
            Role::Valued(table) => Some(&self.tables[table as usize]),
            _ => None,
        }
    }

    /// The `x` and `v` of the Boolean `var`, if it stands for `x = v`.
    pub fn meaning(&self, var: Var) -> Option<(Var, i64)> {
        match self.roles[var.index()] {
            Role::Equality(meaning) => Some(self.meanings[meaning as usize]),
            _ => None,
        }
    }

    /// The literal `var = value` if it exists. It is `FALSE` for a value that was never allowed.
    #[inline]
    pub fn find(&self, var: Var, value: i64) -> Option<Lit> {
        let Table { allowed, literals, .. } = self.table(var)?;
        if !allowed.contains(value) {
            return Some(Lit::FALSE);
        }
        let equal = match literals {
            Literals::Dense(min, vars) => vars[(value - min) as usize],
            Literals::Sparse(vars) => *vars.get(&value)?,
        };
        (equal != Var::ZERO).then(|| equal.at_least(1))
    }

    #[inline]
    pub fn find_for_view(&self, view: View, value: i64) -> Option<Lit> {
        self.find(view.var(), view.preimage(value)?)
    }

    /// The allowed values of `var` in `min..=max` that have a literal, each with that literal.
    pub fn literals(&self, var: Var, min: i64, max: i64) -> impl Iterator<Item = (i64, Lit)> {
        self.table(var).into_iter().flat_map(move |table| {
            let next = move |&(value, _): &(i64, Lit)| table.next_literal(value + 1, max);
            std::iter::successors(table.next_literal(min, max), next)
                .filter(|&(value, _)| table.allowed.contains(value))
        })
    }

    /// How many values in `min..=max` were ever allowed for `var`.
    pub fn count_allowed(&self, var: Var, min: i64, max: i64) -> u64 {
        self.table(var).map_or(max.abs_diff(min) + 1, |table| table.allowed.count_between(min, max))
    }

    /// The greatest allowed value of `node` up to `bound`, or one below every range.
    pub fn allowed_at_most(&self, node: Node, bound: i64) -> i64 {
        let Some(Table { allowed, .. }) = self.table(node.var()) else { return bound };
        let value = if node.is_plus() { allowed.at_most(bound) } else { allowed.at_least(-bound) };
        value.map_or(-MAX_VALUE - 1, |value| node.signed(value))
    }

    fn insert(&mut self, var: Var, value: i64, equal: Var) {
        let Role::Valued(table) = self.roles[var.index()] else { unreachable!("no table") };
        match &mut self.tables[table as usize].literals {
            Literals::Dense(min, vars) => vars[(value - *min) as usize] = equal,
            Literals::Sparse(vars) => drop(vars.insert(value, equal)),
        }
        self.roles[equal.index()] = Role::Equality(self.meanings.len() as u32);
        self.meanings.push((var, value));
    }
}

impl<R: Reasoner> Kernel<R> {
    /// Makes the literal `var = v` for every possible value. Call it at the root.
    pub fn make_equalities(&mut self, var: Var) {
        if self.domains.equalities.table(var).is_some_and(|table| table.is_complete) {
            return;
        }
        for value in self.values(var).collect::<Vec<_>>() {
            self.equals(var, value);
        }
        if let Role::Valued(table) = self.domains.equalities.roles[var.index()] {
            self.domains.equalities.tables[table as usize].is_complete = true;
        }
    }

    /// Requires `var`, which is not optional, to be in `allowed`. The holes cost no literals.
    pub fn restrict(&mut self, var: Var, allowed: &ValueSet) {
        self.backtrack(0);
        let bounds = ValueSet::Interval { min: self.min(var), max: self.max(var) };
        let required = match allowed.intersection(&bounds) {
            None => vec![Lit::FALSE],
            Some(ValueSet::Interval { min, max }) => vec![var.at_least(min), var.at_most(max)],
            Some(sparse) => self.domains.equalities.restrict(var, sparse),
        };
        required.into_iter().for_each(|lit| self.require(lit));
        self.queue.wake_for_hole(var);
    }
}

impl Domains {
    /// The last of the consecutive allowed values of `var` that include `value`.
    pub fn end_of_run(&self, var: Var, value: i64) -> i64 {
        match self.equalities.table(var).map(|table| &table.allowed) {
            None => MAX_VALUE,
            Some(ValueSet::Interval { max, .. }) => *max,
            Some(ValueSet::Ranges(runs)) => runs[runs.partition_point(|run| run.1 < value)].1,
            Some(bits) => (value..).take_while(|&next| bits.contains(next)).last().unwrap_or(value),
        }
    }

    /// The literal `view = value`, made if need be. It is optional exactly as `view` is.
    ///
    /// One made after decisions have settled it is unassigned again when they are partly undone.
    /// That costs propagation, not soundness: assigning it wrongly is a conflict.
    pub fn equals(&mut self, view: View, value: i64) -> Lit {
        let Some(value) = view.preimage(value) else { return Lit::FALSE };
        let var = view.var();
        if let Some(equal) = self.equalities.find(var, value) {
            return equal;
        }
        let (min, max) = (self.root_min(var), self.root_max(var));
        if value < min || value > max || min == max {
            return Lit::constant(value == min);
        }
        if max - min == 1 {
            return if value == min { var.at_most(min) } else { var.at_least(max) };
        }
        if self.equalities.table(var).is_none() {
            self.equalities.add_table(var, ValueSet::Interval { min, max });
        }
        let equal = self.new_var(0, 1, self.presence(var));
        self.equalities.insert(var, value, equal);
        let equal = equal.at_least(1);
        let outcome = match self.exclusion(var, value) {
            Some(outside) => self.tighten_because(!equal, &[outside]),
            None => self.confirm_if_fixed(var),
        };
        debug_assert!(outcome.is_ok() || self.fixed(var) != Some(value));
        equal
    }

    /// Carries the tightening of `node` from `old` between bounds and equality literals.
    pub(super) fn channel(&mut self, node: Node, old: i64) -> Result<(), Conflict> {
        match self.equalities.roles[node.var().index()] {
            Role::Plain => Ok(()),
            Role::Valued(table) => {
                self.falsify_passed_values(table as usize, node, old)?;
                self.skip_holes(node)?;
                self.confirm_if_fixed(node.var())
            }
            Role::Equality(meaning) => {
                let (var, value) = self.equalities.meanings[meaning as usize];
                if node.is_plus() {
                    return [var.plus(), var.minus()].into_iter().try_for_each(|side| {
                        match side.signed(self.upper(side)) == value {
                            true => self.skip_holes(side),
                            false => Ok(()),
                        }
                    });
                }
                let equal = node.at_most(-1);
                self.tighten_because(var.at_most(value), &[equal])?;
                self.tighten_because(var.at_least(value), &[equal])
            }
        }
    }

    fn falsify_passed_values(
        &mut self,
        table: usize,
        node: Node,
        old: i64,
    ) -> Result<(), Conflict> {
        let first = self.upper(node) + 1;
        let (mut from, to) = if node.is_plus() { (first, old) } else { (-old, -first) };
        while let Some((value, equal)) = self.equalities.tables[table].next_literal(from, to) {
            self.tighten_because(!equal, &[node.at_most(node.signed(value) - 1)])?;
            from = value + 1;
        }
        Ok(())
    }

    /// Lowers the bound of `node` until it rests on a possible value.
    fn skip_holes(&mut self, node: Node) -> Result<(), Conflict> {
        while !self.is_absent(node.var()) {
            let bound = self.upper(node);
            let Some(equal) = self.equalities.find(node.var(), node.signed(bound)) else { break };
            if !self.is_false(equal) {
                break;
            }
            let next = self.equalities.allowed_at_most(node, bound - 1);
            self.tighten_because(node.at_most(next), &[node.at_most(bound), !equal])?;
        }
        Ok(())
    }

    fn confirm_if_fixed(&mut self, var: Var) -> Result<(), Conflict> {
        let Some(value) = self.fixed(var) else { return Ok(()) };
        match self.equalities.find(var, value) {
            Some(equal) if equal != Lit::FALSE => {
                self.tighten_because(equal, &[var.at_most(value), var.at_least(value)])
            }
            _ => Ok(()),
        }
    }
}
