//! The frame that every subcommand shares: usage, exit status, limits, pipes and exports.

use crate::common::{command, tidewise};
use crate::scratch::Scratch;

#[test]
fn bad_usage_and_missing_files_exit_with_2() {
    for args in [
        &["solve"][..],
        &["solve", "no-such-file.txt"],
        &["solve", "examples"],
        &["solve", "-"],
        &["solve", "-", "--format", "jobshp"],
        &["solve", "-", "--time-limit", "-1"],
        &["solve", "-", "--time-limit", "nan"],
        &["solve", "-", "--threads", "0"],
        &["solve", "-", "--encoding", "klingon"],
        &["check", "-", "-"],
    ] {
        let ran = tidewise(args).exits(2);
        assert!(ran.stderr.starts_with("error: ") && ran.stdout.is_empty(), "{args:?}: {ran:?}");
        assert!(!ran.stderr.contains('\x1b'));
    }
}

#[test]
fn the_time_limit_covers_an_input_that_never_ends() {
    let mut child = command(&["solve", "-", "--time-limit", "0.05", "--json"]).spawn().unwrap();
    let _held_open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(answer["status"], "unknown");
    assert!(answer["seconds"].is_number() && answer["statistics"].is_object());
}

#[test]
fn an_export_that_cannot_work_is_refused_before_solving() {
    let scratch = Scratch::new();
    let text = r#"{"jobs": 0, "machines": 0, "data": [], "operation": 0}"#;
    let shop = scratch.write("shop.json", text);
    for (path, cause) in [
        (scratch.path("plan.pdf"), "end the name with one of"),
        (scratch.path("missing/plan.json"), "its folder does not exist"),
        (shop.clone(), "would replace the problem"),
    ] {
        let ran = tidewise(&["solve", &shop, "--export", &path]).exits(2);
        assert!(ran.stderr.contains(cause) && ran.stdout.is_empty(), "{ran:?}");
    }
    assert_eq!(scratch.read("shop.json"), text);
}

#[test]
fn completions_name_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(tidewise(&["completions", shell]).exits(0).stdout.contains("time-limit"));
    }
}
