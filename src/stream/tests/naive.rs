//! Random programs, and their meaning straight from the definition of the language.
//!
//! The solver sees only their text. Nothing here is shared with it.

use std::fmt;

use fastrand::Rng;

use crate::stream::Trace;

const ARRAY: [i64; 3] = [2, 0, -1];
const ROWS: [[i64; 2]; 3] = [[0, 1], [1, 1], [2, 0]];
const INFIX: [&str; 14] =
    ["or", "and", "eq", "ne", "lt", "le", "gt", "ge", "+", "-", "*", "/", "%", "fby"];
const RELATIONS: [&str; 8] = ["==", "!=", "<", "<=", ">", ">=", "->", "until"];

/// No random term reads more than this many instants back, so all repeat this soon after a trace.
const SETTLING: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lack {
    Undefined,
    Absent,
}

pub enum Term {
    Number(i64),
    Stream(usize),
    Prefix(&'static str, Box<Term>),
    Infix(&'static str, Box<[Term; 2]>),
    At(Box<Term>, usize),
    If(Box<[Term; 3]>),
    Call(&'static str, Vec<Term>),
}

pub struct Declared {
    pub lo: i64,
    pub hi: i64,
    pub optional: bool,
    pub input: bool,
    pub hidden: bool,
}

pub struct Sample {
    pub streams: Vec<Declared>,
    pub statements: Vec<Term>,
}

impl Sample {
    pub fn random(rng: &mut Rng) -> Sample {
        let count = rng.usize(1..=3);
        let declare = |_| {
            let (lo, optional) = (if rng.bool() { 0 } else { rng.i64(-2..=1) }, rng.u8(..6) == 0);
            let most = [4, 2, 1][count - 1] - i64::from(optional);
            Declared {
                lo,
                hi: lo + rng.i64(most.min(1)..=most),
                optional,
                input: false,
                hidden: false,
            }
        };
        let streams = (0..count).map(declare).collect();
        let statements = (0..rng.usize(1..=3)).map(|_| {
            let relation = if rng.u8(..5) == 0 { "until" } else { RELATIONS[rng.usize(..8)] };
            match rng.u8(..12) {
                0 => Term::Call("alldifferent", Term::several::<3>(rng, count, 1).into()),
                1 => Term::Call("table", Term::several::<2>(rng, count, 1).into()),
                2 => Term::Infix("until", [Term::Number(1), Term::random(rng, count, 2)].into()),
                _ => Term::Infix(relation, Term::several(rng, count, 3).into()),
            }
        });
        Sample { statements: statements.collect(), streams }
    }

    /// Adds one or two recurring goals, which depend on nothing but the statements so far.
    pub fn add_goals(&mut self) {
        let mut rng = Rng::with_seed(self.to_string().bytes().map(u64::from).sum());
        self.statements.truncate(1);
        for _ in 0..rng.usize(1..=2) {
            let [trigger, response] = Term::several(&mut rng, self.streams.len(), 2);
            let trigger = if rng.bool() { Term::Number(1) } else { trigger };
            self.statements.push(Term::Infix("leadsto", [trigger, response].into()));
        }
    }

    pub fn letters(&self) -> Vec<Vec<i64>> {
        self.streams.iter().fold(vec![vec![]], |letters, stream| {
            let values = stream.lo - i64::from(stream.optional)..=stream.hi;
            letters.iter().flat_map(|l| values.clone().map(|v| [&l[..], &[v]].concat())).collect()
        })
    }

    pub fn declarations(&self) -> String {
        let declare =
            |(index, Declared { lo, hi, optional, input, hidden }): (usize, &Declared)| {
                let (optional, kind) = (
                    if *optional { "optional " } else { "" },
                    if *input { "input" } else { "var" },
                );
                let hidden = if *hidden { "hidden " } else { "" };
                format!("{hidden}{optional}{kind} x{index} : [{lo}, {hi}];\n")
            };
        self.streams.iter().enumerate().map(declare).collect::<String>() + "arr a : {2, 0, -1};\n"
    }

    /// If `trace` is a solution, the number of instants in which it fulfils every until.
    pub fn fulfils(&self, trace: &Trace) -> Option<usize> {
        let horizon = trace.len() + SETTLING;
        let is_true = |term, t| self.value(term, trace, t).is_ok_and(|value| value != 0);
        self.statements.iter().try_fold(0, |instants, statement| match statement {
            Term::Infix("until", sides) => {
                let end = (0..horizon).find(|&t| is_true(&sides[1], t))?;
                (0..end).all(|t| is_true(&sides[0], t)).then_some(instants.max(end + 1))
            }
            Term::Infix("leadsto", sides) => {
                let is_answered = |t| (t..t + horizon).any(|later| is_true(&sides[1], later));
                (0..horizon).all(|t| !is_true(&sides[0], t) || is_answered(t)).then_some(instants)
            }
            _ => {
                let fails =
                    |t| matches!(self.value(statement, trace, t), Ok(0) | Err(Lack::Undefined));
                (!(0..horizon).any(fails)).then_some(instants)
            }
        })
    }

    /// The sum of `cost` over a turn of the cycle, if it is never undefined.
    pub fn cycle_cost(&self, cost: &Term, trace: &Trace) -> Option<i64> {
        let start = trace.prefix.len() + SETTLING;
        let values: Vec<_> =
            (0..start + trace.cycle.len()).map(|t| self.value(cost, trace, t)).collect();
        (!values.contains(&Err(Lack::Undefined))).then(|| values[start..].iter().flatten().sum())
    }

    fn value(&self, term: &Term, trace: &Trace, t: usize) -> Result<i64, Lack> {
        let at = |term, t| self.value(term, trace, t);
        Ok(match term {
            Term::Number(number) => *number,
            Term::Stream(index) => {
                let value = trace.at(t).unwrap()[*index];
                (value >= self.streams[*index].lo).then_some(value).ok_or(Lack::Absent)?
            }
            Term::At(inner, instant) => at(inner, *instant)?,
            Term::If(parts) => at(&parts[if at(&parts[0], t)? != 0 { 1 } else { 2 }], t)?,
            Term::Prefix(operator, inner) => match *operator {
                "first" => at(inner, 0)?,
                "next" => at(inner, t + 1)?,
                "abs" => at(inner, t)?.abs(),
                "not" => (at(inner, t)? == 0).into(),
                "-" => -at(inner, t)?,
                "present" => (at(inner, t) != Err(Lack::Absent)).into(),
                _ => *ARRAY.get(at(inner, t)? as usize).ok_or(Lack::Undefined)?,
            },
            Term::Infix(operator, sides) => match (*operator, &**sides) {
                ("fby", [a, _]) if t == 0 => at(a, 0)?,
                ("fby", [_, b]) => at(b, t - 1)?,
                ("and", [a, b]) => (at(a, t)? != 0 && at(b, t)? != 0).into(),
                ("or", [a, b]) => (at(a, t)? != 0 || at(b, t)? != 0).into(),
                ("->", [a, b]) => (at(a, t)? == 0 || at(b, t)? != 0).into(),
                (_, [a, b]) => strict(operator, at(a, t), at(b, t))?,
            },
            Term::Call("alldifferent", members) => {
                let values = members.iter().map(|member| at(member, t));
                let values: Vec<i64> =
                    values.filter(|v| *v != Err(Lack::Absent)).collect::<Result<_, _>>()?;
                (0..values.len()).all(|i| !values[..i].contains(&values[i])).into()
            }
            Term::Call(function, sides) => strict(function, at(&sides[0], t), at(&sides[1], t))?,
        })
    }
}

fn strict(operator: &str, a: Result<i64, Lack>, b: Result<i64, Lack>) -> Result<i64, Lack> {
    let (a, b) = if b == Err(Lack::Absent) { (b?, 0) } else { (a?, b?) };
    Ok(match operator {
        "eq" | "==" => (a == b).into(),
        "ne" | "!=" => (a != b).into(),
        "lt" | "<" => (a < b).into(),
        "le" | "<=" => (a <= b).into(),
        "gt" | ">" => (a > b).into(),
        "ge" | ">=" => (a >= b).into(),
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a.checked_div(b).ok_or(Lack::Undefined)?,
        "%" => a.checked_rem(b).ok_or(Lack::Undefined)?,
        "min" => a.min(b),
        "max" => a.max(b),
        _ => ROWS.contains(&[a, b]).into(),
    })
}

impl Term {
    fn several<const N: usize>(rng: &mut Rng, streams: usize, depth: usize) -> [Term; N] {
        std::array::from_fn(|_| {
            let depth = rng.usize(..=depth).max(rng.usize(..=depth));
            Term::random(rng, streams, depth)
        })
    }

    pub fn random(rng: &mut Rng, streams: usize, depth: usize) -> Term {
        let Some(below) = depth.checked_sub(1) else {
            return if rng.u8(..4) == 0 {
                Term::Number(rng.i64(-1..=2))
            } else {
                Term::Stream(rng.usize(..streams))
            };
        };
        let inner = |rng: &mut Rng| Box::new(Term::random(rng, streams, below));
        match rng.u8(..20) {
            0..=2 => Term::Prefix("next", inner(rng)),
            3..=6 => Term::Prefix(
                ["first", "abs", "not", "-", "a", "present"][rng.usize(..6)],
                inner(rng),
            ),
            7 => Term::At(inner(rng), rng.usize(..3)),
            8 | 9 => Term::If(Term::several(rng, streams, below).into()),
            10 | 11 => Term::Infix("fby", Term::several(rng, streams, below).into()),
            12 => {
                let function = ["min", "max", "alldifferent", "table"][rng.usize(..4)];
                Term::Call(function, Term::several::<2>(rng, streams, below).into())
            }
            _ => Term::Infix(
                INFIX[rng.usize(..INFIX.len())],
                Term::several(rng, streams, below).into(),
            ),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Number(number) => write!(out, "{number}"),
            Term::Stream(index) => write!(out, "x{index}"),
            Term::Prefix("a", index) => write!(out, "a[{index}]"),
            Term::Prefix(operator, inner) => write!(out, "{operator} ({inner})"),
            Term::Infix("leadsto", sides) if matches!(sides[0], Term::Number(1)) => {
                write!(out, "always eventually ({})", sides[1])
            }
            Term::Infix(operator, sides) => write!(out, "({}) {operator} ({})", sides[0], sides[1]),
            Term::At(inner, instant) => write!(out, "({inner}) @ {instant}"),
            Term::If(parts) => write!(out, "if {} then {} else ({})", parts[0], parts[1], parts[2]),
            Term::Call(function, members) => {
                let members: Vec<String> = members.iter().map(Term::to_string).collect();
                let rows = if *function == "table" { ", {{0, 1}, {1, 1}, {2, 0}}" } else { "" };
                write!(out, "{function}({}{rows})", members.join(", "))
            }
        }
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.declarations())?;
        self.statements.iter().try_for_each(|statement| writeln!(out, "{statement};"))
    }
}
