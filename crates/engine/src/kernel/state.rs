//! The questions that can be asked of the domains, as they are now or were at a past event.

use super::{Domains, Lit, Node, Var, View};

/// Read access to the domains at one moment.
pub trait State {
    fn upper(&self, node: Node) -> i64;

    /// The store, for what does not change over time.
    fn domains(&self) -> &Domains;

    #[inline]
    fn is_true(&self, lit: Lit) -> bool {
        self.upper(lit.node()) <= lit.bound()
    }

    #[inline]
    fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    #[inline]
    fn max(&self, view: impl Into<View>) -> i64 {
        let view = view.into();
        view.image(self.upper(view.node()))
    }

    #[inline]
    fn min(&self, view: impl Into<View>) -> i64 {
        -self.max(-view.into())
    }

    /// The value of `view`, once it has only one.
    #[inline]
    fn fixed(&self, view: impl Into<View>) -> Option<i64> {
        let view = view.into();
        let upper = self.upper(view.node());
        (upper == -self.upper(-view.node())).then(|| view.image(upper))
    }

    /// `view <= max(view)`, for a reason.
    fn max_lit(&self, view: impl Into<View>) -> Lit {
        let node = view.into().node();
        node.at_most(self.upper(node))
    }

    /// `view >= min(view)`, for a reason.
    fn min_lit(&self, view: impl Into<View>) -> Lit {
        self.max_lit(-view.into())
    }

    /// A bound that holds before any decision, so a reason gets it for free.
    fn root_max(&self, view: impl Into<View>) -> i64 {
        let view = view.into();
        view.image(self.domains().root_upper(view.node()))
    }

    fn root_min(&self, view: impl Into<View>) -> i64 {
        -self.root_max(-view.into())
    }

    /// The literal that says `var` is present: [`Lit::TRUE`] unless it is optional.
    #[inline]
    fn presence(&self, var: Var) -> Lit {
        self.domains().presence_of(var)
    }

    #[inline]
    fn is_absent(&self, var: Var) -> bool {
        self.is_false(self.presence(var))
    }

    fn contains(&self, view: impl Into<View>, value: i64) -> bool {
        self.exclusion(view, value).is_none()
    }

    /// A true literal that implies `view != value`, or `None` if the value is still possible.
    fn exclusion(&self, view: impl Into<View>, value: i64) -> Option<Lit> {
        let view = view.into();
        let Some(value) = view.preimage(value) else { return Some(Lit::TRUE) };
        let var = View::from(view.var());
        let known = self.domains().equalities.find(view.var(), value);
        if let Some(equal) = known.filter(|&equal| self.is_false(equal)) {
            Some(!equal)
        } else if value < self.min(var) {
            Some(!var.at_most(value))
        } else if value > self.max(var) {
            Some(!var.at_least(value))
        } else {
            None
        }
    }

    /// True literals that together imply that the fixed `view` has its value. One may be `TRUE`.
    fn fixing(&self, view: impl Into<View>) -> [Lit; 2] {
        let var = view.into().var();
        match self.domains().equalities.find(var, self.min(var)) {
            Some(equal) if self.is_true(equal) => [equal, Lit::TRUE],
            _ => [self.min_lit(var), self.max_lit(var)],
        }
    }

    /// How many values lie within the bounds of `view`, holes included.
    fn width(&self, view: impl Into<View>) -> u64 {
        let node = view.into().node();
        (self.upper(node) + self.upper(-node) + 1) as u64
    }

    /// How many values `view` has.
    fn size(&self, view: impl Into<View>) -> u64 {
        let var = view.into().var();
        let allowed = self.domains().equalities.count_allowed(var, self.min(var), self.max(var));
        allowed - self.holes(var).count() as u64
    }

    /// Each value between the bounds of `var` that a literal has removed, with that literal.
    fn holes(&self, var: Var) -> impl Iterator<Item = (i64, Lit)> {
        let literals = self.domains().equalities.literals(var, self.min(var), self.max(var));
        literals.map(|(value, equal)| (value, !equal)).filter(|&(_, removal)| self.is_true(removal))
    }

    /// The `x` and `v` of `var`, if it is the Boolean for `x = v`.
    fn equality_behind(&self, var: Var) -> Option<(Var, i64)> {
        self.domains().equalities.meaning(var)
    }

    /// The values that `view` can still take, in increasing order.
    fn values(&self, view: impl Into<View>) -> impl Iterator<Item = i64> {
        let view = view.into();
        self.values_between(view, self.min(view), self.max(view))
    }

    /// Those of [`values`](Self::values) that are in `min..=max`.
    fn values_between(&self, view: View, min: i64, max: i64) -> impl Iterator<Item = i64> {
        let (node, equalities) = (view.node(), &self.domains().equalities);
        let allowed_from = move |value: i64| -equalities.allowed_at_most(-node, -value);
        let last = self.upper(node).min(view.at_most(max).bound());
        let first = allowed_from(-self.upper(-node).min(view.at_least(min).bound()));
        std::iter::successors(Some(first), move |&value| Some(allowed_from(value + 1)))
            .take_while(move |&value| value <= last)
            .filter(move |&value| self.contains(node, value))
            .map(move |value| view.image(value))
    }
}

/// The domains as they were just before one event: all that a lazy reason may use.
#[derive(Clone, Copy)]
pub struct Past<'a> {
    pub(super) domains: &'a Domains,
    pub(super) position: usize,
}

impl State for Past<'_> {
    #[inline]
    fn upper(&self, node: Node) -> i64 {
        self.domains.upper_before(node, self.position)
    }

    #[inline]
    fn domains(&self) -> &Domains {
        self.domains
    }
}

/// The domains as they are before any decision.
#[derive(Clone, Copy)]
pub struct Root<'a>(pub &'a Domains);

impl State for Root<'_> {
    #[inline]
    fn upper(&self, node: Node) -> i64 {
        self.0.root_upper(node)
    }

    #[inline]
    fn domains(&self) -> &Domains {
        self.0
    }
}
