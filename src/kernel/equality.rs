//! Holes in domains: literals `x = v`, made on demand and kept in step with the bounds of `x`.
//!
//! A variable that never needs one pays nothing, and a wide one pays only for those it uses.

use std::collections::BTreeMap;

use super::{Conflict, Domains, Lit, MAX_VALUE, Node, State, ValueSet, Var, View};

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
    /// By distance from the least allowed value. [`Var::ZERO`] marks one not made yet.
    Dense(Vec<Var>),
    Sparse(BTreeMap<i64, Var>),
}

#[derive(Clone)]
struct Table {
    allowed: ValueSet,
    literals: Literals,
}

impl Table {
    /// The first value in `from..=to` that has a literal, and that literal.
    fn next_literal(&self, from: i64, to: i64) -> Option<(i64, Lit)> {
        let min = self.allowed.min();
        let mut range = from.max(min)..=to.min(self.allowed.max());
        let (value, var) = match &self.literals {
            _ if range.is_empty() => None,
            Literals::Sparse(vars) => vars.range(range).next().map(|(&value, &var)| (value, var)),
            Literals::Dense(vars) => range.find_map(|value| {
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
            span if span < DENSE_WIDTH => Literals::Dense(vec![Var::ZERO; span as usize + 1]),
            _ => Literals::Sparse(BTreeMap::new()),
        };
        self.roles[var.index()] = Role::Valued(self.tables.len() as u32);
        self.tables.push(Table { allowed, literals });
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
        let Table { allowed, literals } = self.table(var)?;
        if !allowed.contains(value) {
            return Some(Lit::FALSE);
        }
        let equal = match literals {
            Literals::Dense(vars) => vars[(value - allowed.min()) as usize],
            Literals::Sparse(vars) => *vars.get(&value)?,
        };
        (equal != Var::ZERO).then(|| equal.at_least(1))
    }

    /// The greatest allowed value of `node` up to `bound`, or one below every range.
    pub fn allowed_at_most(&self, node: Node, bound: i64) -> i64 {
        let Some(Table { allowed, .. }) = self.table(node.var()) else { return bound };
        let value = if node.is_plus() { allowed.at_most(bound) } else { allowed.at_least(-bound) };
        value.map_or(-MAX_VALUE - 1, |value| node.signed(value))
    }

    fn insert(&mut self, var: Var, value: i64, equal: Var) {
        let Role::Valued(table) = self.roles[var.index()] else { unreachable!("no table") };
        let Table { allowed, literals } = &mut self.tables[table as usize];
        match literals {
            Literals::Dense(vars) => vars[(value - allowed.min()) as usize] = equal,
            Literals::Sparse(vars) => drop(vars.insert(value, equal)),
        }
        self.roles[equal.index()] = Role::Equality(self.meanings.len() as u32);
        self.meanings.push((var, value));
    }
}

impl Domains {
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
