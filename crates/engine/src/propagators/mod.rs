//! The constraints, one per file. Each adds a method to [`Post`], which chooses between clauses,
//! difference edges and a propagator.

mod abs;
mod all_different;
mod backoff;
mod boolean;
mod cardinality;
mod circuit;
mod components;
mod consistency;
mod cumulative;
mod diagram;
mod div;
mod element;
mod envelope;
mod inverse;
mod lex;
mod linear;
mod maximum;
mod member;
mod modulo;
mod no_overlap;
mod no_overlap_2d;
mod post;
mod pow;
mod precedence;
mod reasons;
mod regular;
mod relaxation;
mod support;
mod table;
#[cfg(test)]
mod tests;
mod times;

pub use cardinality::Quota;
pub use components::Digraph;
pub use consistency::Consistency;
pub use cumulative::Load;
pub use envelope::Envelope;
pub use linear::Relation;
pub use no_overlap::{Interval, NoOverlap, post_no_overlap};
pub use no_overlap_2d::Rectangle;
pub use post::Post;
pub use regular::Dfa;
pub use relaxation::{FractionalBranching, Program, Relaxation};
pub use support::WORK_LIMIT;
