//! What each FlatZinc predicate means, as facts. Any of them may end in `_reif` or `_imp`.

use std::sync::Arc;

use super::value::{Value, no_floats};
use crate::Error;
use crate::model::flat::{Flat, Function, Kind, Tallies, Term, Tie, too_large};
use crate::propagators::{Dfa, Relation};

pub(super) fn add(flat: &mut Flat, name: &str, args: &[Value]) -> Result<(), Error> {
    let (base, tie, operands) = split(name, args)?;
    let mut call = Call { flat, tie: if tie == Tie::Iff(Term::TRUE) { Tie::ALWAYS } else { tie } };
    let is_known = call.comparison(base, operands)?
        || call.logic(base, operands)?
        || call.function(base, operands)?
        || call.global(base, operands)?;
    if is_known {
        Ok(())
    } else if name.contains("float") {
        Err(no_floats(&format!("`{name}`")))
    } else {
        let message = format!("there is no constraint `{name}` with {} arguments", args.len());
        Err(Error::input(message).with_help("compile the model with `minizinc --solver tidewise`"))
    }
}

/// Parts a predicate from the Boolean that it is tied to.
fn split<'a, 'b>(
    name: &'a str,
    args: &'a [Value<'b>],
) -> Result<(&'a str, Tie, &'a [Value<'b>]), Error> {
    let Some((last, rest)) = args.split_last() else { return Ok((name, Tie::ALWAYS, args)) };
    let has_result = matches!(
        (name, args.len()),
        ("array_bool_and" | "array_bool_or", 2) | ("bool_and" | "bool_or" | "bool_xor", 3)
    );
    Ok(if let Some(base) = name.strip_suffix("_imp") {
        // The library renames these, so as to choose by the compiler's version.
        let plain = base.strip_prefix("tidewise_").filter(|plain| plain.contains('_'));
        (plain.unwrap_or(base), Tie::If(last.bool()?), rest)
    } else if let Some(base) = name.strip_suffix("_reif").or(has_result.then_some(name)) {
        (base, Tie::Iff(last.bool()?), rest)
    } else {
        (name, Tie::ALWAYS, args)
    })
}

fn affine(term: Term, factor: i64, shift: i64) -> Result<Term, Error> {
    term.affine(factor, shift).ok_or_else(too_large)
}

/// Positions that count from `first`, made to count from 0.
fn positions(array: &Value, first: &Value) -> Result<Vec<Term>, Error> {
    let shift = first.constant()?.saturating_neg();
    array.each(|item| affine(item.int()?, 1, shift))
}

/// The arrays' first items, then their second items, and so on.
fn interleave(arrays: &[Vec<Term>]) -> Result<Vec<Term>, Error> {
    if arrays.iter().any(|array| array.len() != arrays[0].len()) {
        return Err(unequal_lengths());
    }
    Ok((0..arrays[0].len()).flat_map(|at| arrays.iter().map(move |array| array[at])).collect())
}

fn unequal_lengths() -> Error {
    Error::input("the arrays' lengths do not match")
}

/// Each method says whether the name and the number of arguments are among its own.
struct Call<'a> {
    flat: &'a mut Flat,
    tie: Tie,
}

impl Call<'_> {
    fn add(&mut self, kind: Kind, args: Vec<Term>) -> Result<bool, Error> {
        self.flat.add(kind, args, self.tie);
        Ok(true)
    }

    fn comparison(&mut self, name: &str, args: &[Value]) -> Result<bool, Error> {
        let relation = match name {
            "int_lin_le" | "int_le" | "int_lt" | "bool_lin_le" => Relation::AtMost,
            "int_lin_eq" | "int_eq" | "bool_lin_eq" | "bool2int" | "int_plus" => Relation::Equal,
            "int_lin_ne" | "int_ne" => Relation::NotEqual,
            _ => return Ok(false),
        };
        let (mut terms, right) = match (name.contains("_lin_"), args) {
            (true, [factors, vars, right]) => {
                let (mut terms, factors) = (vars.each(Value::int)?, factors.items()?);
                if terms.len() != factors.len() {
                    return Err(unequal_lengths());
                }
                for (term, factor) in terms.iter_mut().zip(factors) {
                    *term = affine(*term, factor.constant()?, 0)?;
                }
                (terms, right)
            }
            (false, [one, other, sum]) if name == "int_plus" => {
                (vec![one.int()?, other.int()?], sum)
            }
            (false, [left, right]) if name != "int_plus" => {
                let right = affine(right.int()?, -1, i64::from(name == "int_lt"))?;
                return self.add(Kind::Linear(relation), vec![left.int()?, right]);
            }
            _ => return Ok(false),
        };
        terms.push(affine(right.int()?, -1, 0)?);
        self.add(Kind::Linear(relation), terms)
    }

    fn logic(&mut self, name: &str, args: &[Value]) -> Result<bool, Error> {
        match (name, args) {
            ("bool_clause", [positive, negative]) => {
                let mut clause = positive.each(Value::bool)?;
                clause.extend(negative.each(Value::bool)?.into_iter().map(|term| !term));
                self.add(Kind::Clause, clause)
            }
            ("array_bool_or", [all]) => self.add(Kind::Clause, all.each(Value::bool)?),
            ("array_bool_and", [all]) => self.conjunction(all.each(Value::bool)?),
            ("array_bool_xor", [all]) => self.add(Kind::Xor, all.each(Value::bool)?),
            ("bool_or", [a, b]) => self.add(Kind::Clause, vec![a.bool()?, b.bool()?]),
            ("bool_and", [a, b]) => self.conjunction(vec![a.bool()?, b.bool()?]),
            ("bool_le", [a, b]) => self.add(Kind::Clause, vec![!a.bool()?, b.bool()?]),
            ("bool_lt", [a, b]) => self.conjunction(vec![!a.bool()?, b.bool()?]),
            ("bool_eq", [a, b]) => self.opposites(a.bool()?, !b.bool()?),
            ("bool_not" | "bool_xor" | "bool_ne", [a, b]) => self.opposites(a.bool()?, b.bool()?),
            ("set_in", [item, set]) => {
                self.flat.add_member(item.int()?, set.set()?, self.tie).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    fn conjunction(&mut self, mut parts: Vec<Term>) -> Result<bool, Error> {
        let Tie::Iff(truth) = self.tie else {
            parts.into_iter().for_each(|part| self.flat.add(Kind::Clause, vec![part], self.tie));
            return Ok(true);
        };
        parts.iter_mut().for_each(|part| *part = !*part);
        self.tie = if truth == Term::FALSE { Tie::ALWAYS } else { Tie::Iff(!truth) };
        self.add(Kind::Clause, parts)
    }

    /// As an equation, it lets presolve merge the two.
    fn opposites(&mut self, one: Term, other: Term) -> Result<bool, Error> {
        match self.tie {
            Tie::ALWAYS => {
                self.add(Kind::Linear(Relation::Equal), vec![one, affine(other, 1, -1)?])
            }
            _ => self.add(Kind::Xor, vec![one, other]),
        }
    }

    fn function(&mut self, name: &str, args: &[Value]) -> Result<bool, Error> {
        let function = match (name, args.len()) {
            ("int_abs", 2) => Function::Abs,
            ("int_times", 3) => Function::Times,
            ("int_div", 3) => Function::Div,
            ("int_mod", 3) => Function::Mod,
            ("int_pow" | "int_pow_fixed", 3) => Function::Pow,
            ("int_max", 3) | ("array_int_maximum", 2) => Function::Max,
            ("int_min", 3) | ("array_int_minimum", 2) => Function::Min,
            ("array_int_element" | "array_var_int_element", 3)
            | ("array_bool_element" | "array_var_bool_element", 3)
            | ("array_var_int_element_nonshifted" | "array_var_bool_element_nonshifted", 3) => {
                Function::Element
            }
            _ => return Ok(false),
        };
        let terms = match (function, args) {
            (Function::Element, [index, items, result]) => {
                [vec![affine(index.int()?, 1, -1)?], items.each(Value::int)?, vec![result.int()?]]
                    .concat()
            }
            (Function::Max | Function::Min, [result, items]) => {
                [items.each(Value::int)?, vec![result.int()?]].concat()
            }
            _ => args.iter().map(Value::int).collect::<Result<_, _>>()?,
        };
        self.add(Kind::Function(function), terms)
    }

    fn global(&mut self, name: &str, args: &[Value]) -> Result<bool, Error> {
        let ints = |array: &Value| array.each(Value::int);
        match (name, args) {
            ("fzn_all_different_int", [all]) => self.add(Kind::AllDifferent, ints(all)?),
            ("tidewise_table", [vars, cells]) => {
                let (vars, cells) = (ints(vars)?, cells.each(Value::constant)?);
                if vars.is_empty() || cells.len() % vars.len() != 0 {
                    return Err(unequal_lengths());
                }
                self.add(Kind::Table(cells.chunks(vars.len()).map(<[i64]>::to_vec).collect()), vars)
            }
            ("tidewise_regular", [word, automaton @ ..]) if automaton.len() == 5 => {
                self.add(Kind::Regular(Arc::new(dfa(automaton)?)), ints(word)?)
            }
            ("tidewise_inverse", [forward, forward_first, backward, backward_first]) => {
                let halves =
                    [positions(forward, backward_first)?, positions(backward, forward_first)?];
                interleave(&halves)?;
                self.add(Kind::Inverse, halves.concat())
            }
            ("tidewise_circuit", [next, first]) => self.add(Kind::Circuit, positions(next, first)?),
            ("tidewise_subcircuit", [next, first]) => {
                self.add(Kind::Subcircuit, positions(next, first)?)
            }
            ("tidewise_disjunctive", [starts, durations, present]) => {
                let columns = [ints(starts)?, ints(durations)?, present.each(Value::bool)?];
                self.add(Kind::NoOverlap, interleave(&columns)?)
            }
            ("tidewise_cumulative", [starts, durations, demands, present, capacity]) => {
                let columns =
                    [ints(starts)?, ints(durations)?, ints(demands)?, present.each(Value::bool)?];
                self.add(Kind::Cumulative, [interleave(&columns)?, vec![capacity.int()?]].concat())
            }
            ("tidewise_diffn", [x, y, widths, heights, present]) => {
                let columns =
                    [ints(x)?, ints(y)?, ints(widths)?, ints(heights)?, present.each(Value::bool)?];
                self.add(Kind::NoOverlap2d, interleave(&columns)?)
            }
            ("tidewise_count", [items, value, count]) => {
                let args = [vec![value.int()?], ints(items)?, vec![count.int()?]].concat();
                self.add(Kind::Function(Function::Count), args)
            }
            ("tidewise_cardinality", [items, weights, values, least, most]) => {
                let (items, limits) = (ints(items)?, interleave(&[ints(least)?, ints(most)?])?);
                let [weights, values] = [weights, values].map(|it| it.each(Value::constant));
                let tallies = Tallies { weights: weights?, values: values? };
                if (tallies.weights.len(), 2 * tallies.values.len()) != (items.len(), limits.len())
                {
                    return Err(unequal_lengths());
                }
                self.add(Kind::Cardinality(Arc::new(tallies)), [items, limits].concat())
            }
            ("tidewise_lex_less" | "tidewise_lex_lesseq", [first, second]) => {
                let (first, second) = (ints(first)?, ints(second)?);
                let is_strict = first.len() + usize::from(name.ends_with("less")) > second.len();
                let common = first.len().min(second.len());
                self.add(Kind::Lex { is_strict }, [&first[..common], &second[..common]].concat())
            }
            ("tidewise_value_precede", [chain, items]) => {
                self.add(Kind::ValuePrecedence(chain.each(Value::constant)?.into()), ints(items)?)
            }
            _ => Ok(false),
        }
    }
}

/// From the numbers of states and of symbols, the next states row by row, the start and the
/// accepting states. States and symbols count from 1, and state 0 rejects.
fn dfa(args: &[Value]) -> Result<Dfa, Error> {
    let (states, symbols) = (args[0].constant()?, args[1].constant()?);
    let (targets, start) = (args[2].each(Value::constant)?, args[3].constant()?);
    if symbols < 1 || states.checked_mul(symbols) != Some(targets.len() as i64) {
        return Err(unequal_lengths());
    }
    if !(1..=states).contains(&start) || targets.iter().any(|to| !(0..=states).contains(to)) {
        return Err(Error::input(format!("a state of the automaton is outside 1..{states}")));
    }
    let moves = (0..).zip(targets).filter(|&(_, to)| to != 0);
    let accepting =
        args[4].set()?.iter().flat_map(|run| 1.max(*run.start())..=states.min(*run.end()));
    Ok(Dfa {
        start: start as usize - 1,
        accepting: accepting.map(|state| state as usize - 1).collect(),
        transitions: moves
            .map(|(cell, to)| ((cell / symbols) as usize, cell % symbols + 1, to as usize - 1))
            .collect(),
    })
}
