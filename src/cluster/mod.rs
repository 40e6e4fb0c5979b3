//! One solve on several machines, over any transport. Python's `tidewise.cluster` uses Dask.
//!
//! A [`Driver`] attends an ordinary solve, and holds the best answer, the bound and the open parts
//! of the proof, which are called cubes. Each [`Worker`] runs the same solve in short spells, and
//! is confined to one cube at a time. Orders and reports are text that only this version of
//! Tidewise reads. They may be lost, repeated or late, and the answer stays right.
//!
//! ```
//! use std::time::Duration;
//! use tidewise::cluster::{Driver, Worker};
//! use tidewise::{Options, Problem, Status};
//!
//! let text = "job,task,machine,duration\nDoor,cut,Saw,30\nStool,cut,Saw,5\n";
//! let (shop, its_copy) = (Problem::parse(text)?, Problem::parse(text)?);
//! let driver = Driver::new(text);
//! let mut worker = Worker::new(Options::new(), move |options| its_copy.solve(options).map(drop));
//! let outcome = std::thread::scope(|scope| {
//!     let solve = scope.spawn(|| shop.solve(&Options::new().link(driver.link())));
//!     while !solve.is_finished() {
//!         if let Some(order) = driver.order("first") {
//!             driver.report("first", &worker.work(&order, Duration::from_millis(100))?)?;
//!         }
//!     }
//!     solve.join().unwrap()
//! })?;
//! assert_eq!(outcome.status, Status::Optimal);
//! # Ok::<(), tidewise::Error>(())
//! ```

mod checkpoint;
mod cubes;
mod driver;
mod messages;
mod proof;
#[cfg(test)]
mod tests;
mod worker;

pub use crate::search::link::Answer;
/// ```
/// use tidewise::cluster::Link;
/// use tidewise::schedule::{Placement, Schedule};
/// use tidewise::{Options, Problem};
///
/// let shop = Problem::parse("job,task,machine,duration\nDoor,cut,Saw,30\nStool,cut,Saw,5\n")?;
/// let link = Link::new();
/// let by_hand: Schedule = [5..35, 0..5].map(|at| Some(Placement::new(at.start, at.end, 0))).into_iter().collect();
/// link.offer(&by_hand);
/// let outcome = shop.solve(&Options::new().link(link))?;
/// assert!(outcome.schedule.unwrap().iter().eq(by_hand.iter()));
/// # Ok::<(), tidewise::Error>(())
/// ```
pub use crate::search::link::Link;
pub use driver::Driver;
pub use worker::Worker;
