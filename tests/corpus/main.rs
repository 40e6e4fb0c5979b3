//! Tests on public instances, which are kept beside the repository in `../shared/data`.
//! Run them with `cargo test --release --test corpus`.

#[path = "../common/mod.rs"]
mod common;

mod minizinc;
mod networks;
mod schedules;
mod smtlib;
mod streams;

/// The full path of a file or folder of the public data, which must be there.
fn data(path: &str) -> String {
    let path = common::repository("../shared/data").join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path.display().to_string()
}
