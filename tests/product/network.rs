//! The temporal network's handles, limits and messages.

use tidewise::TemporalNetwork;
use tidewise::network::{Constraint, MAX_BOUND, MAX_TIME, Point, Rejection, StepCause};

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
