//! The limits on FlatZinc and SMT-LIB.

use super::{Case, Trial, each, run_all, solving};

const LARGEST: i64 = 1 << 60;

fn flatzinc(items: &str) -> Trial {
    solving("model.fzn", format!("var 0..{LARGEST}: x; {items} solve satisfy;"))
}

fn script(commands: &str) -> Trial {
    let declarations = each(300, |n| format!("(declare-const x{n} Int)"));
    solving("script.smt2", format!("{declarations} {commands} (check-sat)"))
}

/// Defines `f40` to apply `body`, which is a function of `a`, 2^40 times.
fn doubling(body: &str) -> String {
    let twice = |n| format!("(define-fun f{} ((a Int)) Int (f{n} (f{n} a)))", n + 1);
    format!("(define-fun f0 ((a Int)) Int {body}) {}", each(40, twice))
}

pub const CASES: &[Case] = &[
    ("FlatZinc | Floats | None", || {
        flatzinc("var float: y;").refuses("the variable `y` needs floats");
        flatzinc("constraint float_le(1.0, 2.0);").refuses("`float_le` needs floats");
    }),
    ("FlatZinc | Set variables | None", || {
        flatzinc("var set of 1..3: y;").refuses("`y` is a set variable");
    }),
    ("FlatZinc | Nesting in text | 100 levels", || {
        flatzinc(&format!("var bool: y :: {}", "a([".repeat(100_000))).refuses("nested too deeply");
    }),
    ("FlatZinc | Values that its items refer to | 100 million", || {
        let array = format!("array [1..100000] of int: a = [{}];", "1,".repeat(100_000));
        let (uses, message) = ("a,".repeat(1000), "refers to more than 100000000 values");
        flatzinc(&format!("{array} constraint int_lin_le({uses});")).refuses(message);
        solving("model.fzn", format!("{array} solve :: warm_start([{uses}]) satisfy;"))
            .refuses(message);
    }),
    ("Models and FlatZinc | A value | ±2^60", || {
        flatzinc(&format!("var {{0, {}}}: y;", LARGEST + 1)).refuses("within ±2^60");
        flatzinc(&format!("int: y = {};", "9".repeat(99_999))).refuses("not an integer of 64 bits");
    }),
    ("Models and FlatZinc | A linear sum | ±2^124", || {
        let vars = each(40, |n| format!("var 0..{LARGEST}: y{n};"));
        let factors = each(40, |n| format!("{},", LARGEST - n as i64));
        let terms = each(40, |n| format!("y{n},"));
        flatzinc(&format!("{vars} constraint int_lin_eq([{factors}], [{terms}], 7);"))
            .refuses("too large to add up exactly");
    }),
    ("Models and FlatZinc | The sum of the demands on one resource | 2^62", || {
        let arrays = ["x,", "1,", "x,", "true,"].map(|item| format!("[{}],", item.repeat(5)));
        flatzinc(&format!("constraint tidewise_cumulative({} x);", arrays.concat()))
            .refuses("the demands on a resource are too large");
    }),
    ("SMT-LIB | Digits in a number | 10,000", || {
        let message = "past the limit of 10000 digits";
        script(&format!("(assert (< x0 {}))", "9".repeat(10_001))).refuses(message);
        let squares = "(let ((a (* a a)))".repeat(40);
        script(&format!("(assert (let ((a 9)) {squares} (< x0 a){}))", ")".repeat(40)))
            .refuses(message);
    }),
    ("SMT-LIB | Integers in one `distinct` | 2,000", || {
        script(&format!("(assert (distinct {}))", "x0 ".repeat(2001))).refuses("at most 2000");
    }),
    ("SMT-LIB | Terms, after definitions and `ite`s are expanded | 10 million", || {
        let message = "the script expands to more than 10000000 terms";
        script(&doubling(&format!("(+ {})", "a ".repeat(1000)))).refuses(message);
        let sum = format!("(define-const s Int (+ {}))", each(256, |n| format!("x{n} ")));
        script(&format!("{sum} (assert (< (+ {}) 0))", "s ".repeat(1_000_000))).refuses(message);
        let large = format!("(define-const c Int {})", "9".repeat(10_000));
        let sums = each(2000, |n| format!("(+ x{} (* {n} (div c 9999)))", n % 300));
        script(&format!("{large} (assert (distinct {sums}))")).hungry().refuses(message);
    }),
    ("SMT-LIB | Open scopes | 2^64 − 1", || {
        script(&format!("(push {}) (push)", u64::MAX)).refuses("more than 2^64 scopes");
    }),
];

#[test]
fn each_limit_holds() {
    run_all(CASES);
}
