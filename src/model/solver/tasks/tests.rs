//! One shop, stated in the ways that users state it, must read as that shop.

use fastrand::Rng;

use super::*;
use crate::kernel::Deadline;
use crate::model::{Constraint, Expr, IntVar};
use crate::search::portfolio::{Board, Exact, Goal, Neighbourhoods, Strategy};
use crate::sequencing::Weights;
use crate::{Model, Options, Status};

const JOBS: usize = 4;
const MACHINES: usize = 3;
const HORIZON: i64 = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    OptionalStarts,
    LinkedStarts,
    Demands,
    ZeroDurations,
    Pairs,
    BigM,
}

const STYLES: [Style; 6] = {
    use Style::*;
    [OptionalStarts, LinkedStarts, Demands, ZeroDurations, Pairs, BigM]
};

/// A flexible job shop with no objective, and the ends of its jobs.
fn shop(style: Style, seed: u64) -> (Model, Vec<Expr>) {
    let (mut model, mut rng) = (Model::new(), Rng::with_seed(seed));
    let mut users: Vec<Vec<(Expr, Expr, Expr, usize)>> = vec![Vec::new(); MACHINES];
    let (mut ends, mut operations) = (Vec::new(), Vec::new());
    for job in 0..JOBS {
        let mut ready: Vec<Expr> = Vec::new();
        for _ in 0..3 {
            let first = rng.usize(..MACHINES);
            let options = [first, (first + 1) % MACHINES].map(|machine| (machine, rng.i64(2..=9)));
            let (start, choice, taken) = (model.int(0..=HORIZON), model.int(0..=1), model.bools(2));
            let duration = Expr::element(options.map(|it| it.1), choice);
            model.require((taken[0] + taken[1]).equals(1) & choice.equals(taken[1]));
            let mut own: Vec<(IntVar, Expr)> = Vec::new();
            for ((machine, time), is_taken) in options.into_iter().zip(taken) {
                let copy = match style {
                    Style::OptionalStarts | Style::LinkedStarts => {
                        model.optional_int(0..=HORIZON, is_taken)
                    }
                    _ => start,
                };
                own.push((copy, copy + time));
                let length =
                    if style == Style::ZeroDurations { time * is_taken } else { time.into() };
                users[machine].push((copy.into(), length, is_taken.into(), job));
            }
            if style == Style::LinkedStarts {
                own.iter().for_each(|it| _ = model.require(it.0.equals(start)));
            }
            if style != Style::OptionalStarts {
                own = vec![(start, start + &duration)];
            }
            for (end, next) in ready.iter().flat_map(|end| own.iter().map(move |it| (end, it.0))) {
                model.require(end.clone().at_most(next));
            }
            ready = own.into_iter().map(|it| it.1).collect();
            let machine = Expr::element(options.map(|it| it.0 as i64), choice);
            operations.push((start, model.define(duration), model.define(machine)));
        }
        let end = model.int(0..=HORIZON);
        ready.into_iter().for_each(|it| _ = model.require(it.at_most(end)));
        ends.push(end.into());
    }
    for users in &users {
        match style {
            Style::Demands => {
                _ = model.require(Constraint::cumulative(
                    users.iter().map(|it| (&it.0, &it.1, &it.2)),
                    1,
                ))
            }
            Style::Pairs => {}
            Style::BigM => {
                for (one, other) in pairs(users).filter(|(one, other)| one.3 != other.3) {
                    let (is_first, off) = (model.bool(), 1000 * (2 - one.2.clone() - &other.2));
                    model.require(
                        (one.0.clone() + &one.1).at_most(other.0.clone() + &off + 1000 * !is_first),
                    );
                    model.require(
                        (other.0.clone() + &other.1).at_most(one.0.clone() + off + 1000 * is_first),
                    );
                }
            }
            _ => _ = model.require(Constraint::no_overlap(users.iter().map(|it| (&it.0, &it.1)))),
        }
    }
    for (a, b) in pairs(&operations).filter(|_| style == Style::Pairs) {
        model.require(a.2.equals(b.2).implies((a.0 + a.1).at_most(b.0) | (b.0 + b.1).at_most(a.0)));
    }
    (model, ends)
}

fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items.iter().enumerate().flat_map(|(at, one)| items[..at].iter().map(move |other| (one, other)))
}

/// Runs `look` on what is discovered in `model`, which minimises.
fn discovered<T>(
    model: &mut Model,
    look: impl FnOnce(Discovered, Goal, &crate::temporal::Engine) -> T,
) -> Option<T> {
    let solver = &mut model.solver;
    assert!(solver.prepare(Deadline::default()).is_ok());
    let objective = solver.lowered.view(solver.flat.objective?.term).unwrap();
    let source = Source { flat: &solver.flat, places: &solver.lowered.places };
    let discover = || Structure::discover(source, &mut solver.lowered.engine.clone(), &[]);
    let structure = may_hold_tasks(&solver.flat).then(discover)??;
    let goal = Goal { objective, decisions: &[] };
    Some(look(Discovered { source, structure: &structure }, goal, &solver.lowered.engine))
}

/// The best objective that the planner finds by itself, in solutions that are all checked.
fn planned(model: &mut Model, optimum: Option<i64>) -> Option<i64> {
    discovered(model, |host, goal, engine| {
        let board = Board::new(Deadline::default(), |solution, _| {
            solution.inspect(|it| host.source.flat.verify(&host.source.values(it)).unwrap());
        });
        let mut planner = Planner::new(host, goal, host.structure, engine.clone(), 0);
        for _ in (0..300).take_while(|_| board.objective() != optimum) {
            planner.take_turn(&board, 50_000).unwrap();
        }
        board.objective()
    })?
}

fn optimum(mut model: Model) -> Option<i64> {
    let outcome = model.solve(&Options::new().threads(1)).unwrap();
    assert_eq!(outcome.status, Status::Optimal);
    outcome.objective
}

#[test]
fn each_style_reads_as_the_same_shop() {
    let with_makespan = |style| {
        let (mut model, ends) = shop(style, 1);
        model.minimize(Expr::maximum(ends));
        model
    };
    let best = optimum(with_makespan(Style::Demands));
    for style in STYLES {
        let outline = discovered(&mut with_makespan(style), |host, _, _| {
            let shop = &host.structure.instance;
            let precedences = shop.lags.iter().filter(|lag| lag.is_precedence() && lag.gap == 0);
            let sizes = [shop.tasks.len(), shop.modes.len(), shop.machines.len(), shop.crews.len()];
            (sizes, precedences.count(), shop.lags.len(), shop.objectives[0])
        });
        let makespan = Weights { makespan: 1, ..Weights::default() };
        assert_eq!(outline, Some(([12, 24, MACHINES, 0], 8, 8, makespan)), "{style:?}");
        assert_eq!(planned(&mut with_makespan(style), best), best, "{style:?}");
    }
}

#[test]
fn costs_of_jobs_are_read_as_measures() {
    let none = Weights::default();
    type Cost = fn(Expr) -> Expr;
    let cases: [(Cost, Weights); 4] = [
        (|end| end, Weights { flow_time: 1, ..none }),
        (|end| Expr::maximum([end - 15, 0.into()]), Weights { tardiness: 1, ..none }),
        (|end| (end - 15).abs(), Weights { tardiness: 1, earliness: 1, ..none }),
        (|end| end.greater_than(15).into(), Weights { tardy_jobs: 1, ..none }),
    ];
    for (cost, expected) in cases {
        let (mut model, ends) = shop(Style::Demands, 2);
        model
            .minimize(Expr::sum(ends.into_iter().zip(1..).map(|(end, weight)| weight * cost(end))));
        let read = discovered(&mut model, |host, _, _| {
            (host.structure.instance.objectives[0], host.structure.instance.jobs.len())
        });
        assert_eq!(read, Some((expected, JOBS)));
    }
}

#[test]
fn constraints_that_the_local_search_does_not_know_are_kept() {
    for seed in 0..4 {
        let model = || {
            let (mut model, ends) = shop(Style::Demands, seed);
            let wait = model.int(2..=4);
            model.require(match seed {
                0 => (ends[0].clone() + &ends[1]).at_most(34),
                1 => (ends[0].clone() + 3 * wait).at_most(&ends[1]) & ends[1].clone().at_most(24),
                2 => ends[0].clone().at_most(16) | ends[2].clone().at_most(15),
                _ => Expr::sum(ends.iter().map(|it| it.clone().at_most(18))).at_least(2),
            });
            model.minimize(Expr::maximum(ends));
            model
        };
        let best = optimum(model());
        let found = planned(&mut model(), best);
        assert!(
            found >= best && found <= best.map(|it| it + 2),
            "seed {seed}: {found:?}, {best:?}"
        );
    }
}

#[test]
fn neighbourhoods_that_keep_orders_lead_to_the_optimum() {
    for style in [Style::LinkedStarts, Style::ZeroDurations] {
        let model = || {
            let (mut model, ends) = shop(style, 3);
            model.minimize(Expr::sum(ends));
            model
        };
        let found = discovered(&mut model(), |host, goal, engine| {
            let board = Board::new(Deadline::default(), |_, _| {});
            let mut first = Exact::new(engine.clone(), Default::default(), goal);
            first.take_turn(&board, u64::MAX).unwrap();
            let mut search =
                Neighbourhoods::new(engine.clone(), OrderKeeping::new(host, goal), 0.3, 0);
            for _ in (0..100).take_while(|_| !board.deadline.has_passed()) {
                search.take_turn(&board, 0).unwrap();
            }
            board.objective()
        });
        assert_eq!(found.flatten(), optimum(model()));
    }
}

#[test]
fn a_job_that_blocks_or_may_not_wait_has_its_machines_and_durations() {
    for may_wait in [true, false] {
        let mut model = Model::new();
        let starts: Vec<Vec<IntVar>> = (0..JOBS).map(|_| model.ints(3, 0..=HORIZON)).collect();
        for machine in 0..2 {
            let mut hold = |job: &Vec<IntVar>| {
                let length = job[machine + 1] - job[machine];
                model.require(if may_wait {
                    length.clone().at_least(5)
                } else {
                    length.clone().equals(5)
                });
                (job[machine], if may_wait { length } else { 5.into() })
            };
            let tasks: Vec<_> = starts.iter().map(&mut hold).collect();
            model.require(Constraint::no_overlap(tasks));
        }
        model.minimize(Expr::maximum(starts.iter().map(|job| job[2])));
        let read = discovered(&mut model, |host, _, _| {
            let shop = &host.structure.instance;
            (
                shop.machines.len(),
                shop.modes.iter().all(|it| it.duration == 5),
                shop.objectives[0].makespan,
            )
        });
        assert_eq!(read, Some((2, true, 1)), "may wait: {may_wait}");
        assert_eq!(planned(&mut model, Some(25)), Some(25));
    }
}

#[test]
fn a_model_without_tasks_is_not_looked_into() {
    let mut model = Model::new();
    let items = model.ints(9, 0..=20);
    model.require(Constraint::all_different(&items));
    items.windows(2).for_each(|two| _ = model.require((two[0] - two[1]).abs().at_least(3)));
    assert!(!may_hold_tasks(&model.solver.flat));
}
