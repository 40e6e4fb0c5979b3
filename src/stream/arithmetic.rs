//! The integer operators, on single values and on intervals.

/// No stream or intermediate value may pass this magnitude, so arithmetic never wraps.
pub(super) const MAX_MAGNITUDE: i64 = 1_000_000_000_000_000_000;

/// An operator that has a value for all operands. Comparisons give 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Min,
    Max,
    Eq,
    Ne,
    Le,
    Lt,
}

impl Operator {
    /// Division by zero gives 0 here: whether a value is defined is tracked beside it.
    #[inline(always)]
    pub fn apply(self, a: i64, b: i64) -> i64 {
        match self {
            Operator::Add => a.saturating_add(b),
            Operator::Sub => a.saturating_sub(b),
            Operator::Mul => a.saturating_mul(b),
            Operator::Div => a.checked_div(b).unwrap_or(0),
            Operator::Rem => a.checked_rem(b).unwrap_or(0),
            Operator::Min => a.min(b),
            Operator::Max => a.max(b),
            Operator::Eq => i64::from(a == b),
            Operator::Ne => i64::from(a != b),
            Operator::Le => i64::from(a <= b),
            Operator::Lt => i64::from(a < b),
        }
    }

    /// An interval that holds every result. It is exact when both operands are points.
    pub fn bound(self, a: Interval, b: Interval) -> Interval {
        if a.is_point() && b.is_point() {
            return Interval::point(self.apply(a.lo, b.lo));
        }
        let apart = a.meet(b).is_empty();
        match self {
            Operator::Add | Operator::Min | Operator::Max => {
                Interval::new(self.apply(a.lo, b.lo), self.apply(a.hi, b.hi))
            }
            Operator::Sub => Interval::new(self.apply(a.lo, b.hi), self.apply(a.hi, b.lo)),
            Operator::Le | Operator::Lt => {
                Interval::new(self.apply(a.hi, b.lo), self.apply(a.lo, b.hi))
            }
            Operator::Eq => Interval::new(0, i64::from(!apart)),
            Operator::Ne => Interval::new(i64::from(apart), 1),
            Operator::Mul => self.corners(a, b),
            Operator::Div if b.contains(0) => Interval::new(-a.abs().hi, a.abs().hi),
            Operator::Div => self.corners(a, b),
            Operator::Rem => remainders(a, b),
        }
    }

    fn corners(self, a: Interval, b: Interval) -> Interval {
        let along = |x| Interval::point(self.apply(x, b.lo)).including(self.apply(x, b.hi));
        along(a.lo).hull(along(a.hi))
    }

    pub fn is_commutative(self) -> bool {
        use Operator::{Add, Eq, Max, Min, Mul, Ne};
        matches!(self, Add | Mul | Min | Max | Eq | Ne)
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Operator::Eq | Operator::Ne | Operator::Le | Operator::Lt)
    }
}

fn remainders(a: Interval, b: Interval) -> Interval {
    if b.is_point() && Operator::Div.apply(a.lo, b.lo) == Operator::Div.apply(a.hi, b.lo) {
        return Operator::Rem.corners(a, b);
    }
    let largest = (b.abs().hi - 1).max(0);
    Interval::new(a.lo.clamp(-largest, 0), a.hi.clamp(0, largest))
}

/// The integers from `lo` to `hi`, both included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Interval {
    pub lo: i64,
    pub hi: i64,
}

impl Interval {
    pub const BOOLEAN: Interval = Interval::new(0, 1);
    pub const ALLOWED: Interval = Interval::new(-MAX_MAGNITUDE, MAX_MAGNITUDE);

    pub const fn new(lo: i64, hi: i64) -> Self {
        Interval { lo, hi }
    }

    pub const fn point(value: i64) -> Self {
        Interval::new(value, value)
    }

    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    /// The number of values of an interval that is not empty.
    pub fn size(self) -> u64 {
        self.hi.abs_diff(self.lo).saturating_add(1)
    }

    pub fn contains(self, value: i64) -> bool {
        self.lo <= value && value <= self.hi
    }

    pub fn covers(self, other: Interval) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    pub fn meet(self, other: Interval) -> Self {
        Interval::new(self.lo.max(other.lo), self.hi.min(other.hi))
    }

    pub fn hull(self, other: Interval) -> Self {
        Interval::new(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    pub fn including(self, value: i64) -> Self {
        self.hull(Interval::point(value))
    }

    pub fn abs(self) -> Self {
        let (negated_lo, negated_hi) = (self.lo.saturating_neg(), self.hi.saturating_neg());
        Interval::new(self.lo.max(negated_hi).max(0), self.hi.max(negated_lo))
    }

    /// The lower and the upper half of an interval with two values or more.
    pub fn halves(self) -> [Interval; 2] {
        let middle = self.lo + (self.hi - self.lo) / 2;
        [Interval::new(self.lo, middle), Interval::new(middle + 1, self.hi)]
    }
}

#[cfg(test)]
mod tests {
    use super::Operator::*;
    use super::*;

    #[test]
    fn a_bound_holds_every_result() {
        let intervals = || (-4..=4).flat_map(|lo| (lo..=4).map(move |hi| Interval::new(lo, hi)));
        for operator in [Add, Sub, Mul, Div, Rem, Min, Max, Eq, Ne, Le, Lt] {
            for (a, b) in intervals().flat_map(|a| intervals().map(move |b| (a, b))) {
                let bound = operator.bound(a, b);
                for (x, y) in (a.lo..=a.hi).flat_map(|x| (b.lo..=b.hi).map(move |y| (x, y))) {
                    assert!(bound.contains(operator.apply(x, y)), "{operator:?} {a:?} {b:?}");
                }
            }
        }
    }
}
