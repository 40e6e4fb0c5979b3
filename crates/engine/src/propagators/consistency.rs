//! How much a constraint is asked to deduce before search goes on.

/// How many impossible values a constraint removes. It changes the work, never the answer.
///
/// A constraint may deduce more than it is asked to. Where a level would pass its work limit, the
/// constraint falls back to a weaker one, and that is reported.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Consistency {
    /// Whichever level usually solves fastest for the constraint.
    #[default]
    Automatic,
    /// All-different only removes the values of fixed variables. Others treat it as `BoundsReal`.
    Value,
    /// Each bound has a support in real numbers within the other variables' bounds.
    BoundsReal,
    /// Each bound has a support in integers within the other variables' bounds.
    BoundsInteger,
    /// Each value has a support within the other variables' domains.
    Domain,
}
