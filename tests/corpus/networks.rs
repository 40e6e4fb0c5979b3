//! Public networks with contingent links: their verdicts, and dispatching them.

use tidewise::TemporalNetwork;
use tidewise::network::Rational;

use crate::common::tidewise;
use crate::data;

fn labelled() -> Vec<(String, bool)> {
    let table = std::fs::read_to_string(data("networks/expected.csv")).unwrap();
    let rows = table.lines().skip(1).map(|row| {
        let [file, _, verdict] = row.split(',').collect::<Vec<_>>()[..] else { panic!("{row}") };
        (data(&format!("networks/{file}")), verdict.parse().unwrap())
    });
    Some(Vec::from_iter(rows)).filter(|rows| rows.len() > 40).unwrap()
}

#[test]
fn each_verdict_is_the_recorded_one_and_each_failure_is_explained() {
    for (path, is_controllable) in labelled() {
        let answer = tidewise(&["solve", &path, "--json"]).exits(0).json();
        assert_eq!(answer["dynamically_controllable"], is_controllable, "{path}");
        let answer = tidewise(&["explain", &path, "--json"]).exits(0).json();
        assert_eq!(answer["minimal"], !is_controllable, "{path}");
    }
}

#[test]
fn each_controllable_network_survives_extreme_outcomes() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (path, _) in labelled().into_iter().filter(|row| row.1) {
        let plan = TemporalNetwork::read(&path).unwrap();
        for _ in 0..10 {
            let (mut network, mut chosen) = (plan.clone(), std::collections::BTreeMap::new());
            for _ in 1..plan.points().len() {
                let mut pick = |window: tidewise::network::Window<Rational>| {
                    window.latest.filter(|_| rng.bool()).or(window.earliest).unwrap()
                };
                for (end, window) in network.awaited() {
                    chosen.entry(end).or_insert_with(|| pick(window));
                }
                let own = network.ready().into_iter().map(|(point, window)| (pick(window), point));
                let (time, point) =
                    own.chain(chosen.iter().map(|it| (*it.1, *it.0))).min().unwrap();
                match chosen.remove(&point) {
                    Some(_) => network.observe(point, time).unwrap(),
                    None => network.execute(point, time).unwrap(),
                }
            }
            // Reading the record of the run checks its times against every constraint.
            TemporalNetwork::parse(&network.to_json()).unwrap();
        }
    }
}
