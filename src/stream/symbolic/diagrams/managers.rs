//! Where the diagrams live: OxiDD's managers, each of a fixed size, and the thread that uses them.

use std::sync::{LazyLock, Mutex};
use std::thread::JoinHandle;

use oxidd::bcdd::{BCDDManagerRef, new_manager};
use oxidd::{Manager, ManagerRef};

use crate::stream::settings::address_space;
use crate::{Error, lock};

/// The nodes of the manager that a solve starts with.
pub(super) const SMALLEST: usize = 1 << 16;

/// Operations recurse once for each variable.
const STACK_BYTES: usize = 64 << 20;

/// OxiDD starts an idle thread for each manager, with a stack of this variable's size or else of
/// `IDLE_STACK` bytes. That costs addresses, and no memory.
const STACK_VARIABLE: &str = "OXIDD_STACK_SIZE";
const IDLE_STACK: usize = 1 << 30;
/// A solve may have this many managers at once, and needs some addresses for itself.
const IDLE_STACKS: u64 = 8;

/// Small managers are used again: one that is dropped before its collector's thread has started
/// is never freed.
static IDLE: Mutex<Vec<BCDDManagerRef>> = Mutex::new(Vec::new());

/// A thread keeps private free lists for the first manager that it enters, and may not give them
/// up again. Working inside this empty one leaves the real ones free to come and go, and keeps
/// their counts of nodes exact.
static OUTERMOST: LazyLock<BCDDManagerRef> = LazyLock::new(|| new_manager(1, 1, 1));

/// A variable and a value that this process lacks in its environment, without which it cannot
/// reserve OxiDD's stacks. Setting it while threads may run is unsound, so that is left to whoever
/// starts the process.
pub(crate) fn missing_environment() -> Option<(&'static str, &'static str)> {
    static IS_SHORT: LazyLock<bool> = LazyLock::new(|| {
        let probe = std::thread::Builder::new().stack_size(IDLE_STACK);
        address_space().is_some_and(|bytes| bytes < IDLE_STACKS * IDLE_STACK as u64)
            || probe.spawn(|| ()).map(JoinHandle::join).is_err()
    });
    (std::env::var_os(STACK_VARIABLE).is_none() && *IS_SHORT).then_some((STACK_VARIABLE, "1000000"))
}

/// Starts the one kind of thread on which diagrams may be used.
pub(in crate::stream::symbolic) fn spawn(
    work: impl FnOnce() + Send + 'static,
) -> Result<(), Error> {
    if let Some((variable, value)) = missing_environment() {
        return Err(Error::limit("decision diagrams need more address space")
            .with_help(format!("set {variable}={value} in the environment")));
    }
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    let started = thread.spawn(|| OUTERMOST.with_manager_shared(|_| work()));
    started.map(drop).map_err(|cause| Error::limit(format!("no thread could start: {cause}")))
}

/// An empty manager with at least this many `levels`.
pub(super) fn take(nodes: usize, levels: usize) -> BCDDManagerRef {
    let idle = || lock(&IDLE).pop();
    let reused = if nodes == SMALLEST { idle() } else { None };
    let manager = reused.unwrap_or_else(|| new_manager(nodes, nodes / 2, 1));
    manager.with_manager_exclusive(|manager| {
        manager.gc();
        manager.add_vars((levels as u32).saturating_sub(manager.num_levels()));
    });
    manager
}

/// Takes back a manager of the smallest size, once nothing refers to its nodes.
pub(super) fn give_back(manager: BCDDManagerRef) {
    lock(&IDLE).push(manager);
}
