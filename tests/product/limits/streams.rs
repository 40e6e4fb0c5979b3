//! The limits on stream programs and traces.

use super::{Case, Trial, each, run_all, solving, trial};

fn program(statements: &str) -> Trial {
    solving("program.csp", format!("var x : [0, 1]; {statements}"))
}

fn counter() -> Trial {
    program("var n : [0, 999999999]; first n == 0; next n == n + 1;")
}

pub const CASES: &[Case] = &[
    ("Streams | A value, or a bound on an intermediate value | ±10^18", || {
        program("x < 1000000000000000001;").refuses("this number is above 10^18");
        program("var y : [0, 9999999999]; y * y > x;").refuses("could go beyond ±10^18");
    }),
    ("Streams | The instant after `@` | 2^32 − 1", || {
        program("x @ 4294967296 == 1;").refuses("an instant must be at least 0 and below 2^32");
    }),
    ("Streams | Nesting in a file | 200 levels", || {
        for opening in ["(", "not ", "{", "x[", "if ", "sum(", "forall (i in 0..0) "] {
            program(&opening.repeat(100_000)).refuses("this is nested more than 200 deep");
        }
    }),
    ("Streams | Words, numbers and symbols in a file | 10 million", || {
        program(&"<".repeat(10_000_000)).hungry().refuses("over 10000000 words");
    }),
    ("Streams | Streams | 100,000", || {
        program("var y[99999999][99999999] : [0, 1];").refuses("at most 100000 streams");
        program("var y[99999] : [0, 1]; var z : [0, 1];").refuses("at most 100000 streams");
    }),
    ("Streams | Text in names and labels | 64 MiB", || {
        let (message, labels) = ("over 64 MiB", each(50_000, |n| format!("l{n},")));
        program(&format!("var {}[99999] : [0, 1];", "y".repeat(99_999))).refuses(message);
        program(&format!("var y[99999] : {{{labels}}};")).refuses(message);
        program(&format!("var y{} : [0, 1];", "[1]".repeat(99_999))).refuses(message);
    }),
    ("Streams | Terms after unrolling | 2 million", || {
        program("forall (i in 0..999999999999) {}").refuses("unrolls to over 2000000 terms");
    }),
    ("Streams | Operations in an instant | 4 million", || {
        program("var y[9999] : [0, 9999]; alldifferent(y);").refuses("over 4000000 operations");
    }),
    ("Streams | Inputs, an objective and `--shortest` | One of the three", || {
        program("input y : [0, 1]; minimize mean x;").refuses("both inputs and an objective");
        program("minimize mean x;").flag("--shortest").refuses("no objective and no input");
    }),
    ("Streams | `--prefixes` | 10,000", || {
        program("").flag("--prefixes=10001").refuses("10001 is not in 0..=10000");
    }),
    ("Streams | States before pruning | `--max-states`", || {
        counter().flag("--max-states=1000").fails(3, "the search passed 1000 states");
    }),
    ("Streams | Memory for states and edges | `--memory-limit`", || {
        counter().flag("--memory-limit=2M").fails(3, "the search needs more than 2 MiB");
    }),
    ("Streams | A wait for the value after `@`, in place of a guess | 1,000 instants", || {
        program("x == x @ 1001; always eventually x;").refuses("wait over 1000 instants");
    }),
    ("Streams | Bits in decision diagrams | 16,384", || {
        program("input y[17000] : [0, 1]; always eventually x;").fails(3, "too many bits");
    }),
    ("AIGER | Variables | 1 million", || {
        solving("game.aag", "aag 1000001 0 0 0 0\n").refuses("at most 1000000 variables");
        solving("game.aig", "aig 9 9999999999 0 0 0\n").refuses("at most 1000000 variables");
    }),
    ("AIGER | Inputs and latches | 100,000", || {
        solving("game.aig", "aig 100001 100001 0 0 0\n").refuses("at most 100000 inputs");
    }),
    ("Traces | Instants times streams | 20 million", || {
        let log = each(50_000, |n| format!("x[{n}],")) + &"\n1".repeat(50_000);
        (trial("check")
            .file("program.csp", "optional var x[50000] : [0, 1];")
            .file("log.csv", log))
        .refuses("the trace has more than 20000000 values");
    }),
    ("Traces | A line of input to `play` | 4 MiB", || {
        let playing = trial("play").file("program.csp", "input x : [0, 1];");
        playing.input("1".repeat(5 << 20)).refuses("longer than 4 MiB");
    }),
];

#[test]
fn each_limit_holds() {
    run_all(CASES);
}
