//! Readers and writers of files, on one text-loading layer.

pub(crate) mod flatzinc;
mod format;
mod json;
pub(crate) mod network;
mod reader;
pub(crate) mod save;
pub(crate) mod schedule;
pub(crate) mod sheet;
pub(crate) mod stream;
mod text;

pub use format::Format;
pub(crate) use format::Kind;
pub use reader::Reader;
pub use text::Source;
