//! Seeded random scripts with scopes and cores, each check compared with brute force.

use fastrand::Rng;
use tidewise::Options;
use tidewise::smtlib::Session;

/// The integers `x0` to `x2` are asserted to lie in `0..4`, and the Booleans are `p0` and `p1`.
const WORLDS: usize = 4 * 4 * 4 * 2 * 2;

/// A term's text, and its value in each world, with 1 for true.
type Sample = (String, Vec<i64>);

fn leaf(text: String, value: impl Fn(i64) -> i64) -> Sample {
    (text, (0..WORLDS as i64).map(value).collect())
}

fn apply(op: &str, args: &[Sample], meaning: impl Fn(&[i64]) -> i64) -> Sample {
    let texts: Vec<&str> = args.iter().map(|arg| arg.0.as_str()).collect();
    let at = |world: i64| args.iter().map(|arg| arg.1[world as usize]).collect::<Vec<_>>();
    leaf(format!("({op} {})", texts.join(" ")), |world| meaning(&at(world)))
}

fn ite(args: [Sample; 3]) -> Sample {
    apply("ite", &args, |v| if v[0] == 1 { v[1] } else { v[2] })
}

fn integer(rng: &mut Rng, depth: u32) -> Sample {
    let (number, var) = (rng.i64(0..4), rng.u32(..3));
    let constant = leaf(number.to_string(), |_| number);
    match rng.u8(..if depth == 0 { 4 } else { 7 }) {
        0 => constant,
        1..=3 => leaf(format!("x{var}"), |world| world >> (2 * var) & 3),
        4 => apply("+", &[constant, integer(rng, depth - 1)], |v| v[0] + v[1]),
        5 => apply("-", &[integer(rng, depth - 1), constant], |v| v[0] - v[1]),
        _ => ite([boolean(rng, depth - 1), integer(rng, depth - 1), integer(rng, depth - 1)]),
    }
}

fn boolean(rng: &mut Rng, depth: u32) -> Sample {
    let (count, var) = (if rng.u8(..4) == 0 { 3 } else { 2 }, rng.u32(..2));
    let kind = rng.u8(..if depth == 0 { 6 } else { 14 });
    let make = if kind < 5 { integer } else { boolean };
    let mut args = || (0..count).map(|_| make(rng, depth.saturating_sub(1))).collect::<Vec<_>>();
    match kind {
        0 => apply("<", &args(), |v| v.is_sorted_by(|a, b| a < b).into()),
        1 | 2 => apply(">=", &args(), |v| v.is_sorted_by(|a, b| a >= b).into()),
        3 | 6 => apply("=", &args(), |v| v.iter().all(|&each| each == v[0]).into()),
        4 => apply("distinct", &args(), |v| (1..count).all(|i| !v[..i].contains(&v[i])).into()),
        5 => leaf(format!("p{var}"), |world| world >> (6 + var) & 1),
        7 => apply("not", &args()[..1], |v| 1 - v[0]),
        8 => apply("and", &args(), |v| v.iter().product()),
        9 | 10 => apply("or", &args(), |v| v.contains(&1).into()),
        11 => apply("xor", &args(), |v| v.iter().sum::<i64>() % 2),
        12 => apply("=>", &args(), |v| (v[..count - 1].contains(&0) || v[count - 1] == 1).into()),
        _ => ite([(); 3].map(|()| boolean(rng, depth - 1))),
    }
}

fn can_hold<'a>(samples: impl Iterator<Item = &'a Sample> + Clone) -> bool {
    (0..WORLDS).any(|world| samples.clone().all(|sample| sample.1[world] == 1))
}

/// Checks under one assumption, and returns the answer. Every other assertion has a name.
fn check(session: &mut Session, options: &Options, stack: &[Sample], assumption: &Sample) -> bool {
    let is_sat = can_hold(stack.iter().chain([assumption]));
    let answer = session.run(&format!("(check-sat-assuming ({}))", assumption.0), options).unwrap();
    assert_eq!(answer, if is_sat { "sat\n" } else { "unsat\n" });
    if !is_sat {
        let core = session.run("(get-unsat-core)", options).unwrap();
        let is_assumed = session.run("(get-unsat-assumptions)", options).unwrap() != "()\n";
        let is_kept = |index: &usize| index % 2 == 1 || core.contains(&format!("a{index}."));
        let kept = (0..stack.len()).filter(is_kept).map(|index| &stack[index]);
        assert!(!can_hold(kept.chain(is_assumed.then_some(assumption))), "{core}");
    }
    is_sat
}

#[test]
fn random_scripts_agree_with_brute_force() {
    let mut answers = [0; 2];
    for seed in 0..150 {
        let (mut rng, mut session) = (Rng::with_seed(seed), Session::new());
        let options = &Options::new().seed(seed);
        session.run("(set-option :produce-unsat-cores true)", options).unwrap();
        let level = ["bounds", "none", "paths"][seed as usize % 3];
        session.run(&format!("(set-option :theory-propagation {level})"), options).unwrap();
        for var in 0..3 {
            let script = format!(
                "(declare-const x{var} Int) (declare-const p{var} Bool) (assert (<= 0 x{var} 3))"
            );
            session.run(&script, options).unwrap();
        }
        let (mut stack, mut scopes) = (Vec::new(), Vec::new());
        for _ in 0..40 {
            let (sample, index) = (boolean(&mut rng, 3), stack.len());
            let command = match rng.u8(..8) {
                0..=2 => {
                    answers[usize::from(check(&mut session, options, &stack, &sample))] += 1;
                    continue;
                }
                3 | 4 if !scopes.is_empty() => {
                    stack.truncate(scopes.pop().unwrap());
                    "(pop 1)".to_owned()
                }
                3 | 4 => {
                    scopes.push(index);
                    "(push 1)".to_owned()
                }
                _ => {
                    let name = if index % 2 == 0 {
                        format!(":named a{index}.")
                    } else {
                        ":weight 1".into()
                    };
                    stack.push(sample);
                    format!("(assert (! {} {name}))", stack[index].0)
                }
            };
            session.run(&command, options).unwrap();
        }
    }
    assert!(answers.iter().all(|&count| count > 300), "{answers:?}");
}
