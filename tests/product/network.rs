//! The temporal network's handles, limits and messages.

use tidewise::TemporalNetwork;
use tidewise::network::{
    Constraint, MAX_BOUND, MAX_TIME, Point, Rational, Rejection, StepCause, Window,
};

fn with_points(count: usize) -> (TemporalNetwork, Vec<Point>) {
    let mut network = TemporalNetwork::new();
    let points = (0..count).map(|index| network.point(&format!("p{index}")).unwrap()).collect();
    (network, points)
}

#[test]
fn a_handle_from_another_network_or_a_popped_scope_is_an_error() {
    fn shareable<T: Send + Sync + Clone>(value: &T) -> T {
        value.clone()
    }
    let ((mut network, own), (other, foreign)) = (with_points(1), with_points(1));
    assert!(network.window(foreign[0]).is_err() && network.window(other.origin()).is_err());
    let mut copy = shareable(&network);
    network.push();
    let (popped, choice) = (network.point("x").unwrap(), network.condition("c").unwrap());
    network.pop().unwrap();
    network.condition("c").unwrap();
    let (again, in_copy) = (network.point("x").unwrap(), copy.point("x").unwrap());
    assert!(copy.window(own[0]).is_ok() && network.find_point("x") == Some(again));
    assert!(network.name(popped).is_err() && network.name(in_copy).is_err());
    assert!(matches!(network.decide(choice, true), Err(Rejection::Invalid(_))));
    assert!(matches!(network.require(Constraint::at(popped, 0..)), Err(Rejection::Invalid(_))));
    assert!(network.point("x").is_err() && network.pop().is_err());
}

#[test]
fn a_cycle_is_found_at_once_however_wide_the_windows() {
    let (mut network, p) = with_points(2);
    let wide = p.iter().map(|&point| Constraint::at(point, -MAX_BOUND..=MAX_BOUND));
    network.require_all(wide).unwrap();
    network.require(Constraint::between(p[0], p[1], 1..)).unwrap().named("first");
    let rejection = network.require(Constraint::between(p[1], p[0], 1..)).unwrap_err();
    let expected =
        "these constraints conflict by 2:\n  p0 - p1 >= 1 (constraint 3)\n  p1 - p0 >= 1 (first)";
    assert_eq!(rejection.to_string(), expected);
}

#[test]
fn times_past_the_limits_are_errors_and_never_cycles() {
    for (is_anchored, sign) in [(true, 1), (true, -1), (false, 1), (false, -1)] {
        let (mut network, p) = with_points(400);
        if is_anchored {
            network.require(Constraint::at(p[0], 0..=0)).unwrap();
        }
        let step = sign * MAX_BOUND;
        let chain = || p.windows(2).map(|pair| Constraint::between(pair[0], pair[1], step..=step));
        assert!(matches!(network.require_all(chain()), Err(Rejection::Invalid(_))));
        network.require_all(chain().take(10)).unwrap();
        assert_eq!(network.distance(p[0], p[10]).unwrap().unwrap().latest, Some(sign * MAX_TIME));
        let too_large = network.require(Constraint::at(p[20], i64::MIN..));
        assert!(matches!(too_large, Err(Rejection::Invalid(_))));
    }
}

#[test]
fn a_long_chain_is_added_in_either_order_and_its_cycle_is_whole() {
    for is_reversed in [false, true] {
        let (mut network, p) = with_points(20_000);
        let mut chain: Vec<_> =
            p.windows(2).map(|w| Constraint::between(w[0], w[1], 2..)).collect();
        chain.push(Constraint::at(p[0], 0..));
        if is_reversed {
            chain.reverse();
        }
        network.require_all(chain).unwrap();
        assert_eq!(network.earliest(p[19_999]), Ok(Some(39_998)));
        let Err(Rejection::Cycle(cycle)) = network.require(Constraint::at(p[19_999], ..39_998))
        else {
            panic!("the deadline is too early")
        };
        assert_eq!((cycle.steps.len(), cycle.excess()), (20_001, 1));
    }
}

#[test]
fn the_clock_holds_back_pending_points() {
    let (mut network, p) = with_points(2);
    network.require(Constraint::between(p[0], p[1], 5..=10)).unwrap();
    network.execute(p[0], 100).unwrap();
    network.advance(107).unwrap();
    assert_eq!((network.now(), network.earliest(p[1])), (Some(107), Ok(Some(107))));
    let Err(Rejection::Cycle(late)) = network.advance(111) else { panic!("p1 is overdue") };
    let causes: Vec<StepCause> = late.steps.iter().map(|step| step.cause).collect();
    assert_eq!(causes, [StepCause::Clock, StepCause::Execution, StepCause::Constraint(0)]);
    assert!(matches!(network.execute(p[1], 106), Err(Rejection::Cycle(_))));
    assert!(matches!(network.advance(106), Err(Rejection::Invalid(_))));
    assert!(matches!(network.execute(p[0], 107), Err(Rejection::Invalid(_))));
}

#[test]
fn conditions_can_be_negated_and_conjoined() {
    let (mut network, p) = with_points(1);
    let [rain, late] = ["rain", "late"].map(|name| network.condition(name).unwrap());
    let picnic = network.point_when_all("picnic", [!rain, !late]).unwrap();
    let never = network.point_when_all("never", [rain, !rain]).unwrap();
    network.require(Constraint::at(p[0], 10..).when(!rain)).unwrap();
    network.require(Constraint::at(p[0], ..5).when_all([!rain, late])).unwrap();
    network.require(Constraint::between(p[0], picnic, 3..)).unwrap();
    assert_eq!((network.earliest(p[0]), network.earliest(picnic)), (Ok(None), Ok(Some(13))));
    assert_eq!(network.window(never), Ok(None));
    network.decide(late, true).unwrap();
    assert_eq!((network.is_possible(!rain), network.window(picnic)), (Ok(false), Ok(None)));
    assert!(matches!(network.decide(rain, false), Err(Rejection::Cycle(_))));
    network.decide(!rain, false).unwrap();
    assert_eq!(
        (network.decision(rain), network.decision(!rain)),
        (Ok(Some(true)), Ok(Some(false)))
    );
}

#[test]
fn an_exact_network_gets_finer_without_losing_its_scopes_or_its_past() {
    let time = |text: &str| text.parse::<Rational>().unwrap();
    let mut network = TemporalNetwork::exact();
    let [a, b, c] = ["a", "b", "c"].map(|name| network.point(name).unwrap());
    let first = network.require(Constraint::between(a, b, time("0.1")..)).unwrap().number();
    network.require(Constraint::between(b, c, time("0.2")..=time("0.2"))).unwrap();
    network.push();
    network.set_range(first, time("1/3")..).unwrap();
    network.execute(a, time("1/7")).unwrap();
    assert_eq!(network.earliest(c), Ok(Some(time("71/105"))));
    let refused = network.require(Constraint::at(c, ..=time("0.001")));
    assert!(matches!(refused, Err(Rejection::Cycle(_))) && network.resolution() == time("1/210"));
    network.pop().unwrap();
    network.require(Constraint::between(a, c, ..=time("0.3"))).unwrap();
    assert_eq!(network.distance(a, b).unwrap().unwrap().slack(), Some(0.into()));
    assert!(matches!(network.require(Constraint::at(a, ..time("1"))), Err(Rejection::Invalid(_))));
}

#[test]
fn a_network_with_no_safe_strategy_is_still_dispatched() {
    let (mut network, p) = with_points(3);
    network.require(Constraint::contingent(p[0], p[1], 1..=9)).unwrap();
    network.require(Constraint::between(p[1], p[2], 1..)).unwrap();
    network.require(Constraint::between(p[0], p[2], ..=5)).unwrap();
    assert_eq!(network.is_dynamically_controllable(), Ok(false));
    network.execute(p[0], 0).unwrap();
    assert!(network.ready().is_empty() && network.execute(p[1], 2).is_err());
    assert!(matches!(network.observe(p[1], 5), Err(Rejection::Cycle(_))));
    network.observe(p[1], 2).unwrap();
    assert_eq!(network.ready(), [(p[2], Window { earliest: Some(3), latest: Some(5) })]);
}

#[test]
fn a_stop_ends_the_check_of_controllability() {
    let (mut network, p) = with_points(2);
    network.require(Constraint::contingent(p[0], p[1], 1..=9)).unwrap();
    let stop = tidewise::Stop::new();
    stop.request();
    let error = network.dynamic_conflict(&tidewise::Options::new().stop(stop)).unwrap_err();
    assert_eq!(error.kind(), tidewise::ErrorKind::Limit);
}

#[test]
fn a_network_whose_dispatchable_form_is_too_large_is_dispatched_by_its_windows() {
    let (mut network, p) = with_points(2400);
    let (chain, others) = p.split_at(1200);
    network
        .require_all(chain.windows(2).map(|pair| Constraint::between(pair[0], pair[1], 1..)))
        .unwrap();
    network
        .require_all(others.iter().map(|&other| Constraint::between(other, chain[1199], ..=5000)))
        .unwrap();
    network.execute(others[0], 0).unwrap();
    let ready = network.ready();
    assert_eq!(ready.len(), 1200);
    assert_eq!(ready[0], (chain[0], Window { earliest: Some(0), latest: Some(3801) }));
    assert!(network.execute(chain[0], 3802).is_err() && network.execute(chain[0], 3801).is_ok());
}
