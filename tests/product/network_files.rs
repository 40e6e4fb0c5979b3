//! Networks in files, from Rust and from the command.

use serde_json::json;
use tidewise::network::{Rational, Rejection};
use tidewise::{Error, TemporalNetwork};

use crate::common::{repository, tidewise, tidewise_with_input};

fn exact(text: &str) -> Option<Rational> {
    Some(text.parse().unwrap())
}

#[test]
fn version_1_opens_whole_and_is_written_back_as_it_was() {
    let path = repository("tests/fixtures/network-v1.json");
    let network = TemporalNetwork::read(&path).unwrap();
    assert_eq!(network.to_json(), std::fs::read_to_string(path).unwrap());
    let (arrive, window) = network.awaited()[0];
    assert_eq!((window.earliest, window.latest), (exact("12.5"), exact("30.25")));
    assert_eq!((network.name(arrive), Some(network.resolution())), (Ok("arrive"), exact("1/12")));
    assert_eq!(network.earliest(network.find_point("picnic").unwrap()), Ok(exact("17.5")));
}

#[test]
fn the_last_decimal_decides() {
    for (most, is_consistent) in [("0.3", true), ("0.29999999999999999999", false)] {
        let text = format!(
            r#"{{"points": ["a", "b"], "constraints": [{{"to": "a", "min": 0.1}},
            {{"from": "a", "to": "b", "min": 2e-1, "max": Infinity}}, {{"to": "b", "max": {most}}}]}}"#
        );
        let answer = tidewise_with_input(&["solve", "-", "--json"], text).exits(0).json();
        assert_eq!(answer["consistent"], is_consistent);
        assert_eq!(answer["excess"], if is_consistent { json!(null) } else { json!(1e-20) });
    }
}

#[test]
fn heatlab_nodes_have_domains_and_node_0_is_the_origin() {
    let text = r#"{"num_agents": 1, "nodes": [{"node_id": 1}, {"node_id": 2, "min_domain": 3, "max_domain": 9.5}],
        "constraints": [{"first_node": 0, "second_node": 1, "type": "stcu", "min_duration": 1, "max_duration": 4},
        {"first_node": 1, "second_node": 2, "type": "stc", "min_duration": 2.0, "max_duration": "inf"}]}"#;
    let answer = tidewise_with_input(&["solve", "-", "--json"], text).exits(0).json();
    assert_eq!(answer["strongly_controllable"], true);
    let second =
        json!({"name": "2", "earliest": 3, "latest": 9.5, "contingent": false, "fixed": 6});
    assert_eq!(answer["points"][1], second);
}

#[test]
fn explain_names_the_lines_and_the_amount() {
    let answer =
        tidewise(&["explain", "examples/networks/early-dinner.json", "--json"]).exits(0).json();
    let lines =
        answer["conflict"].as_array().unwrap().iter().map(|step| step["line"].as_u64().unwrap());
    assert_eq!(Vec::from_iter(std::collections::BTreeSet::from_iter(lines)), [5, 6, 7, 8, 9, 10]);
    assert_eq!([&answer["consistent"], &answer["minimal"]], [true, true]);
    assert_eq!(
        (&answer["dynamically_controllable"], &answer["excess"]),
        (&json!(false), &json!(5))
    );
}

#[test]
fn a_timeline_keeps_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plan.svg");
    let text = r#"{"points": ["<script>&"], "constraints": [{"to": "<script>&", "min": 2}]}"#;
    tidewise_with_input(&["solve", "-", "--export", path.to_str().unwrap()], text).exits(0);
    let picture = std::fs::read_to_string(path).unwrap();
    assert!(picture.contains("&lt;script&gt;&amp;") && picture.contains("2 to inf"));
}

#[test]
fn a_fault_is_shown_at_its_line() {
    for (constraint, message) in [
        (r#""to": "stat""#, "did you mean `start`?"),
        (r#""to": "end", "mn": 3"#, "did you mean `min`?"),
        (r#""to": "end", "min": "soon""#, "`soon` is not a number"),
        (r#""to": "end", "min": "inf""#, "only a maximum can be infinity"),
        (r#""to": "end", "when": {"rain": true}"#, "`rain` is not one of the conditions"),
        (r#""to": "start", "min": 1, "contingent": true"#, "needs both bounds"),
        (r#""to": "end", "min": 1, "max": 2, "contingent": true"#, "another one ends there"),
        (
            r#""from": "end", "to": "start", "min": 0, "max": 2, "contingent": true"#,
            "wait for itself",
        ),
        (r#""to": "end", "min": 1e-32"#, "use fewer decimals"),
    ] {
        let link = r#"{"from": "start", "to": "end", "min": 0, "max": 9, "contingent": true}"#;
        let text = format!(
            "{{\"points\": [\"start\", \"end\"], \"constraints\": [{link},\n{{{constraint}}}]}}"
        );
        let Err(Rejection::Invalid(error)) = TemporalNetwork::parse(&text) else {
            panic!("{constraint}")
        };
        assert!(error.to_string().contains(message) && error.place().unwrap().line == 2, "{error}");
    }
    let later = Error::from(TemporalNetwork::parse(r#"{"version": 2, "new": 1}"#).unwrap_err());
    assert_eq!(later.message(), "this network is not of version 1");
}
