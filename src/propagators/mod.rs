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

pub(crate) use cardinality::Quota;
pub(crate) use components::Digraph;
pub use consistency::Consistency;
pub(crate) use cumulative::Load;
pub(crate) use envelope::Envelope;
pub(crate) use linear::Relation;
pub(crate) use no_overlap::{Interval, NoOverlap, post_no_overlap};
pub(crate) use no_overlap_2d::Rectangle;
pub(crate) use post::Post;
pub(crate) use regular::Dfa;
pub(crate) use relaxation::{FractionalBranching, Program, Relaxation};
pub(crate) use support::WORK_LIMIT;
