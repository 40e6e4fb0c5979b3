//! `tidewise serve`, through the requests that its page makes. tests/interop has the page itself.

mod changes;
mod client;
mod files;
mod guards;
