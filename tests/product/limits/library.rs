//! The limits that only the library can reach. The test starts itself again under the caps.

use tidewise::network::{Constraint, TemporalNetwork};
use tidewise::smtlib::Session;
use tidewise::{Model, Options};

use super::{Case, MEBIBYTES_IF_HUNGRY, capped, run_all};
use crate::common::finish;

const BOUND: i64 = 10_i64.pow(16);

#[track_caller]
fn refused<T>(result: Result<T, impl ToString>, message: &str) {
    let error = result.err().expect("it is refused").to_string();
    assert!(error.contains(message), "expected `{message}` in: {error}");
}

pub const CASES: &[Case] = &[
    ("Models | Nesting | 200 levels", || {
        let mut model = Model::new();
        let x = model.int(0..=9);
        model.require((0..100_000).fold(x + 1, |inner, _| inner.abs() + 1).at_most(9));
        refused(model.solve(&Options::new().threads(1)), "nested more than 200 deep");
    }),
    ("SMT-LIB | Text in one dialogue | 2 GiB", || {
        // Zeros take no memory until they are written to.
        let text = String::from_utf8(vec![0; (1 << 31) + 1]).unwrap();
        refused(Session::new().run(&text, &Options::new()), "larger than the limit of 2 GiB");
    }),
    (
        "Temporal networks | A bound in a constraint, or a time given to the dispatcher | ±10^16",
        || {
            let mut network = TemporalNetwork::new();
            let point = network.point("a").unwrap();
            let message = "is past the limit of ±10000000000000000";
            refused(network.require(Constraint::at(point, BOUND + 1..)), message);
            refused(network.execute(point, BOUND + 1), message);
        },
    ),
    (
        "Temporal networks | A time, or a lead of one point over another, that constraints force | ±10^17",
        || {
            let mut network = TemporalNetwork::new();
            let chain = (0..11).try_fold(network.origin(), |last, number| {
                let next = network.point(&number.to_string()).unwrap();
                network.require(Constraint::between(last, next, BOUND..)).map(|_| next)
            });
            refused(chain, "a time past the limit of ±100000000000000000");
        },
    ),
    ("Temporal networks | An exact bound, or one in Python or a file | ±10^32 steps", || {
        let read = |min: &str, max: &str| {
            let constraint = format!(r#"{{"to": "a", "min": {min}, "max": {max}}}"#);
            TemporalNetwork::parse(&format!(
                r#"{{"points": ["a"], "constraints": [{constraint}]}}"#
            ))
        };
        read("1e-16", "1e16").unwrap();
        refused(read("1e-17", "1e16"), "is past the limit of ±10^32 steps");
        refused(read("1e-33", "1"), "would pass 10^32 steps");
    }),
    ("Temporal networks | Points in a minimal network | 10,000", || {
        let mut network = TemporalNetwork::new();
        (0..10_001).for_each(|number| _ = network.point(&number.to_string()).unwrap());
        refused(network.minimal_network(), "a minimal network holds at most 10000 points");
    }),
];

#[test]
fn each_limit_holds() {
    const IS_CAPPED: &str = "TIDEWISE_TEST_IS_CAPPED";
    if std::env::var_os(IS_CAPPED).is_some() {
        return run_all(CASES);
    }
    let mut command = capped(std::env::current_exe().unwrap(), MEBIBYTES_IF_HUNGRY);
    command.args(["--exact", "limits::library::each_limit_holds"]).env(IS_CAPPED, "1");
    assert!(finish(command, b"").exits(0).stdout.contains("1 passed"));
}
