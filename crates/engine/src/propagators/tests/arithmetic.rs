//! Linear, non-linear and Boolean constraints.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::harness::{Case, Promise, case, check};
use crate::kernel::{Lit, ValueSet, View};
use crate::propagators::{Post, Relation};

fn near_zero(rng: &mut Rng, width: i64) -> RangeInclusive<i64> {
    let min = rng.i64(-width - 1..=1);
    min..=min + rng.i64(1..=width)
}

fn literals(views: &[View]) -> Vec<Lit> {
    views.iter().map(|view| view.at_least(1)).collect()
}

#[derive(Clone)]
struct Linear {
    coefficients: Vec<i64>,
    relation: Relation,
    rhs: i64,
}

impl Linear {
    fn draw(rng: &mut Rng, relation: Relation) -> (Linear, Vec<RangeInclusive<i64>>) {
        let (count, reach) = (rng.usize(..=4), [1, 1, 4][rng.usize(..3)]);
        let coefficients = (0..count).map(|_| rng.i64(-reach..=reach)).collect();
        let ranges = (0..count).map(|_| near_zero(rng, 7 - count as i64)).collect();
        (Linear { coefficients, relation, rhs: rng.i64(-4..=4) }, ranges)
    }

    fn holds(&self, values: &[i64]) -> bool {
        let sum: i64 = self.coefficients.iter().zip(values).map(|(a, x)| a * x).sum();
        match self.relation {
            Relation::AtMost => sum <= self.rhs,
            Relation::Equal => sum == self.rhs,
            Relation::NotEqual => sum != self.rhs,
        }
    }

    fn terms(&self, views: &[View]) -> Vec<(i64, View)> {
        self.coefficients.iter().copied().zip(views.iter().copied()).collect()
    }

    fn case(self, ranges: Vec<RangeInclusive<i64>>) -> Case {
        let copy = self.clone();
        case(
            ranges,
            move |v| copy.holds(v),
            move |post, v| {
                post.linear(&self.terms(v), self.relation, self.rhs).unwrap();
            },
        )
    }
}

fn linear(rng: &mut Rng, relation: Relation) -> Case {
    let (linear, ranges) = Linear::draw(rng, relation);
    linear.case(ranges)
}

fn reified(rng: &mut Rng, relation: Relation) -> Case {
    let (linear, ranges) = Linear::draw(rng, relation);
    let (copy, makes_literal) = (linear.clone(), rng.bool());
    let post = move |post: &mut Post, v: &[View]| {
        let (lit, terms) = (v[0].at_least(1), linear.terms(&v[1..]));
        if makes_literal {
            let made = post.linear_literal(&terms, relation, linear.rhs).unwrap();
            post.equivalent(lit, made);
        } else {
            post.linear_reified(lit, &terms, relation, linear.rhs).unwrap();
        }
    };
    case([0..=1].into_iter().chain(ranges), move |v| (v[0] == 1) == copy.holds(&v[1..]), post)
}

#[test]
fn linear_at_most() {
    check(Promise::AlwaysDomain, |rng| linear(rng, Relation::AtMost));
    check(Promise::AlwaysDomain, |rng| reified(rng, Relation::AtMost));
}

#[test]
fn linear_equal() {
    check(Promise::AsAsked, |rng| linear(rng, Relation::Equal));
    check(Promise::DomainIfAsked, |rng| reified(rng, Relation::Equal));
}

#[test]
fn linear_not_equal() {
    check(Promise::AlwaysDomain, |rng| linear(rng, Relation::NotEqual));
    check(Promise::DomainIfAsked, |rng| reified(rng, Relation::NotEqual));
}

#[test]
fn long_sums() {
    check(Promise::Nothing, |rng| {
        let coefficients = (0..8).map(|_| rng.i64(1..=4)).collect();
        let linear = Linear { coefficients, relation: Relation::Equal, rhs: rng.i64(2..=8) };
        let copy = linear.clone();
        // Pairs of copies make the sum long, with no more assignments to enumerate.
        case(
            vec![0..=1; 8],
            move |v| copy.holds(v),
            move |post, v| {
                post.over_views(v, |post| {
                    let mut terms = Vec::new();
                    for (coefficient, view) in linear.terms(v) {
                        let twin = post.engine.new_bool();
                        post.equivalent(twin, view.at_least(1));
                        terms.extend([(coefficient + 1, view), (-1, twin.var().into())]);
                    }
                    Post::new(post.engine)
                        .when(post.condition)
                        .linear(&terms, linear.relation, linear.rhs)
                        .unwrap();
                });
            },
        )
    });
}

fn binary(
    rng: &mut Rng,
    rule: fn(i64, i64) -> Option<i64>,
    post: fn(&mut Post, View, View, View),
) -> Case {
    let ranges = [near_zero(rng, 10), near_zero(rng, 6), near_zero(rng, 12)];
    case(ranges, move |v| rule(v[0], v[1]) == Some(v[2]), move |p, v| post(p, v[0], v[1], v[2]))
}

#[test]
fn times() {
    check(Promise::AsAsked, |rng| binary(rng, i64::checked_mul, |p, x, y, z| p.times(x, y, z)));
}

#[test]
fn div() {
    check(Promise::AsAsked, |rng| binary(rng, i64::checked_div, |p, x, y, z| p.div(x, y, z)));
}

#[test]
fn modulo() {
    check(Promise::AsAsked, |rng| binary(rng, i64::checked_rem, |p, x, y, z| p.modulo(x, y, z)));
}

#[test]
fn pow() {
    let pow = |base: i64, exponent: i64| {
        let power = base.pow(exponent.unsigned_abs() as u32);
        if exponent < 0 { 1i64.checked_div(power) } else { Some(power) }
    };
    check(Promise::AsAsked, |rng| binary(rng, pow, |p, x, y, z| p.pow(x, y, z)));
}

#[test]
fn abs() {
    check(Promise::AtLeastBounds, |rng| {
        let ranges = [near_zero(rng, 12), rng.i64(-2..=3)..=rng.i64(3..=9)];
        case(ranges, |v| v[0].abs() == v[1], |post, v| post.abs(v[0], v[1]))
    });
}

#[test]
fn maximum_and_minimum() {
    check(Promise::AtLeastBounds, |rng| {
        let ranges: Vec<_> = (0..rng.usize(1..=4)).map(|_| near_zero(rng, 5)).collect();
        match rng.bool() {
            true => case(
                ranges,
                |v| v[1..].iter().max() == Some(&v[0]),
                |p, v| p.maximum(&v[1..], v[0]),
            ),
            false => case(
                ranges,
                |v| v[1..].iter().min() == Some(&v[0]),
                |p, v| p.minimum(&v[1..], v[0]),
            ),
        }
    });
}

#[test]
fn element() {
    check(Promise::AlwaysDomain, |rng| {
        let items: Vec<i64> = (0..rng.usize(..7)).map(|_| rng.i64(-3..=3)).collect();
        let views: Vec<View> = items.iter().map(|&item| View::constant(item)).collect();
        let holds = move |v: &[i64]| items.get(v[0] as usize) == Some(&v[1]);
        case([-1..=7, -3..=4], holds, move |post, v| post.element(v[0], &views, v[1]))
    });
    check(Promise::AsAsked, |rng| {
        let ranges: Vec<_> = (0..rng.usize(1..=4)).map(|_| near_zero(rng, 3)).collect();
        let holds = |v: &[i64]| v[2..].get(v[0] as usize) == Some(&v[1]);
        case([-1..=3].into_iter().chain(ranges), holds, |post, v| post.element(v[0], &v[2..], v[1]))
    });
}

#[test]
fn if_then_else() {
    check(Promise::AsAsked, |rng| {
        let ranges = [0..=1, near_zero(rng, 5), near_zero(rng, 5), near_zero(rng, 5)];
        case(
            ranges,
            |v| v[3] == if v[0] == 1 { v[1] } else { v[2] },
            |post, v| {
                post.if_then_else(v[0].at_least(1), v[1], v[2], v[3]);
            },
        )
    });
}

#[test]
fn connectives() {
    check(Promise::AlwaysDomain, |rng| {
        let ranges = vec![0..=1; rng.usize(1..=7)];
        match rng.u8(..4) {
            0 => case(ranges, |v| v.contains(&1), |post, v| post.clause(&literals(v))),
            1 => case(ranges, |v| v.iter().sum::<i64>() % 2 == 1, |post, v| post.xor(&literals(v))),
            2 => case(
                ranges,
                |v| v[1..].contains(&1) == (v[0] == 1),
                |post, v| {
                    post.or(&literals(&v[1..]), v[0].at_least(1));
                },
            ),
            _ => case(
                ranges,
                |v| v[1..].contains(&0) == (v[0] == 0),
                |post, v| {
                    post.and(&literals(&v[1..]), v[0].at_least(1));
                },
            ),
        }
    });
}

#[test]
fn indicator() {
    check(Promise::AlwaysDomain, |rng| {
        case(
            [near_zero(rng, 3), -1..=2],
            |v| i64::from(v[0] <= 0) == v[1],
            |post, v| {
                let indicator = post.indicator(v[0].at_most(0));
                post.linear(&[(1, indicator), (-1, v[1])], Relation::Equal, 0).unwrap();
            },
        )
    });
}

#[test]
fn membership() {
    check(Promise::DomainIfAsked, |rng| {
        let members: Vec<i64> = (0..rng.usize(1..8)).map(|_| rng.i64(-6..=6)).collect();
        let set = ValueSet::from_values(members.clone()).unwrap();
        match rng.bool() {
            true => {
                case([-5..=5], move |v| members.contains(&v[0]), move |p, v| p.member(v[0], &set))
            }
            false => case(
                [-5..=5, 0..=1],
                move |v| members.contains(&v[0]) == (v[1] == 1),
                move |p, v| {
                    p.member_reified(v[1].at_least(1), v[0], &set);
                },
            ),
        }
    });
}

#[test]
fn any_predicate_or_function() {
    check(Promise::AtLeastBounds, |rng| {
        let salt = rng.i64(1..1000);
        let hash =
            move |v: &[i64]| v.iter().fold(salt, |h, x| (h * 31 + x * x * x).rem_euclid(101));
        let ranges: Vec<_> = (0..rng.usize(1..=4)).map(|_| near_zero(rng, 5)).collect();
        if rng.bool() {
            let holds = move |v: &[i64]| hash(v) < 25;
            return case(ranges, holds, move |post, v| post.predicate(v, holds));
        }
        let rule = move |v: &[i64]| Some(hash(v) % 9 - 5).filter(|&result| result != 0);
        case(
            ranges,
            move |v| rule(&v[1..]) == Some(v[0]),
            move |p, v| p.function(&v[1..], v[0], rule),
        )
    });
}
