//! Feeds libFuzzer's inputs to the target in `src/fuzzing` that `$TARGET` names.

#![cfg_attr(fuzzing, no_main)]

#[cfg_attr(not(fuzzing), allow(dead_code, reason = "only the fuzzer calls it"))]
mod panics;

#[cfg(fuzzing)]
static TARGET: std::sync::LazyLock<tidewise::fuzzing::Target> = std::sync::LazyLock::new(|| {
    let name = std::env::var("TARGET").expect("$TARGET is set");
    let found = tidewise::fuzzing::TARGETS.into_iter().find(|target| target.0 == name);
    found.expect("$TARGET names a target").1
});

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| panics::keep(*TARGET, bytes));

#[cfg(not(fuzzing))]
fn main() {
    eprintln!("Start the fuzzer with fuzz/run.");
}
