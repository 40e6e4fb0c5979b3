//! A unit of time as JSON files spell it. The public type stays free of their libraries' traits.

use crate::schedule::Unit;

/// A unit of time.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename = "Unit", rename_all = "lowercase")]
pub(super) enum StoredUnit {
    /// Seconds.
    Seconds,
    /// Minutes.
    Minutes,
    /// Hours.
    Hours,
    /// Days.
    Days,
    /// Weeks.
    Weeks,
}

impl StoredUnit {
    pub fn of(unit: Unit) -> StoredUnit {
        match unit {
            Unit::Seconds => StoredUnit::Seconds,
            Unit::Minutes => StoredUnit::Minutes,
            Unit::Hours => StoredUnit::Hours,
            Unit::Days => StoredUnit::Days,
            Unit::Weeks => StoredUnit::Weeks,
        }
    }

    pub fn unit(self) -> Unit {
        match self {
            StoredUnit::Seconds => Unit::Seconds,
            StoredUnit::Minutes => Unit::Minutes,
            StoredUnit::Hours => Unit::Hours,
            StoredUnit::Days => Unit::Days,
            StoredUnit::Weeks => Unit::Weeks,
        }
    }
}
