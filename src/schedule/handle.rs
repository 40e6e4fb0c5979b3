//! Typed handles, so that a task can never be passed where a resource is meant.

use std::ops::{Index, IndexMut};

use super::{Job, Problem, Resource, Task};

macro_rules! handle {
    ($(#[$doc:meta])* $name:ident, $field:ident: $item:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub(crate) fn new(index: usize) -> Self {
                // A problem this large is refused before any handle is followed.
                $name(u32::try_from(index).unwrap_or(u32::MAX))
            }

            /// Its position, from 0, in the order of adding.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$name> for Problem {
            type Output = $item;

            fn index(&self, handle: $name) -> &$item {
                &self.$field[handle.index()]
            }
        }

        impl IndexMut<$name> for Problem {
            fn index_mut(&mut self, handle: $name) -> &mut $item {
                &mut self.$field[handle.index()]
            }
        }
    };
}

handle!(
    /// A [`Task`] of the problem that returned it.
    TaskId, tasks: Task
);
handle!(
    /// A [`Job`] of the problem that returned it.
    JobId, jobs: Job
);
handle!(
    /// A [`Resource`] of the problem that returned it.
    ResourceId, resources: Resource
);
handle!(
    /// A family of tasks that need the same machine setup, such as a colour or a tool.
    FamilyId, families: String
);
