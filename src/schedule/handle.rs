//! Typed handles, so that a task can never be passed for a resource, or for another problem's task.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::{Index, IndexMut};
use std::sync::atomic::{self, AtomicU32};

use super::{Job, Problem, Resource, Task};

/// Tells an item from those at its position in other problems. The crate's own handles, made from
/// a position alone, have the default, which agrees with any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stamp(pub u32);

impl Stamp {
    /// A repeat after 2^32 items can only let a mistake pass.
    pub fn fresh() -> Stamp {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        Stamp(NEXT.fetch_add(1, atomic::Ordering::Relaxed))
    }

    #[inline]
    fn agrees_with(self, other: Stamp) -> bool {
        self == other || self.0 == 0 || other.0 == 0
    }
}

/// The stamps of a list of items. They play no part in what the list equals.
#[derive(Clone, Debug, Default, Eq)]
pub(super) struct StampList(Vec<Stamp>);

impl StampList {
    #[inline]
    pub fn get(&self, index: usize) -> Stamp {
        self.0.get(index).copied().unwrap_or_default()
    }

    #[inline]
    pub fn admits(&self, index: usize, stamp: Stamp) -> bool {
        self.get(index).agrees_with(stamp)
    }

    pub fn set(&mut self, index: usize, stamp: Stamp) {
        self.0.resize(self.0.len().max(index + 1), Stamp::default());
        self.0[index] = stamp;
    }

    pub fn agrees_with(&self, other: &StampList) -> bool {
        self.0.iter().zip(&other.0).all(|(own, &other)| own.agrees_with(other))
    }
}

impl PartialEq for StampList {
    fn eq(&self, _: &StampList) -> bool {
        true
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Stamps {
    pub tasks: StampList,
    jobs: StampList,
    resources: StampList,
    families: StampList,
}

macro_rules! handle {
    ($(#[$doc:meta])* $name:ident, $kind:literal, $field:ident: $item:ty) => {
        $(#[$doc])*
        ///
        /// Handles compare by their positions alone.
        #[derive(Clone, Copy, Debug, Eq)]
        pub struct $name {
            index: u32,
            pub(super) stamp: Stamp,
        }

        impl $name {
            pub(crate) fn new(index: usize) -> Self {
                // A problem this large is refused before any handle is followed.
                $name { index: u32::try_from(index).unwrap_or(u32::MAX), stamp: Stamp::default() }
            }

            /// Stamps the item that was added last.
            pub(super) fn issue(problem: &mut Problem) -> Self {
                let index = problem.$field.len() - 1;
                problem.stamps.$field.set(index, Stamp::fresh());
                $name::of(problem, index)
            }

            #[inline]
            pub(super) fn of(problem: &Problem, index: usize) -> Self {
                $name::stamped(index, &problem.stamps.$field)
            }

            #[inline]
            pub(super) fn stamped(index: usize, stamps: &StampList) -> Self {
                $name { stamp: stamps.get(index), ..$name::new(index) }
            }

            /// Its position, if it is one of `problem`'s.
            #[inline]
            pub(super) fn position_in(self, problem: &Problem) -> Result<usize, &'static str> {
                let index = self.index();
                let is_own =
                    index < problem.$field.len() && problem.stamps.$field.admits(index, self.stamp);
                if is_own { Ok(index) } else { Err(concat!("a ", $kind, " belongs to another problem")) }
            }

            /// Its position, from 0, in the order of adding.
            pub fn index(self) -> usize {
                self.index as usize
            }
        }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                self.index == other.index
            }
        }

        impl Ord for $name {
            fn cmp(&self, other: &Self) -> Ordering {
                self.index.cmp(&other.index)
            }
        }

        impl PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl Hash for $name {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.index.hash(state);
            }
        }

        impl Index<$name> for Problem {
            type Output = $item;

            #[inline]
            fn index(&self, handle: $name) -> &$item {
                &self.$field[handle.position_in(self).unwrap_or_else(|fault| panic!("{fault}"))]
            }
        }

        impl IndexMut<$name> for Problem {
            fn index_mut(&mut self, handle: $name) -> &mut $item {
                let position = handle.position_in(self).unwrap_or_else(|fault| panic!("{fault}"));
                &mut self.$field[position]
            }
        }
    };
}

handle!(
    /// A [`Task`] of the problem that returned it.
    TaskId, "task", tasks: Task
);
handle!(
    /// A [`Job`] of the problem that returned it.
    JobId, "job", jobs: Job
);
handle!(
    /// A [`Resource`] of the problem that returned it.
    ResourceId, "resource", resources: Resource
);
handle!(
    /// A family of tasks that need the same machine setup, such as a colour or a tool.
    FamilyId, "family", families: String
);
