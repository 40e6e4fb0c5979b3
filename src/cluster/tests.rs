//! A driver and its workers, over a transport that loses, repeats and delays.

use std::path::Path;
use std::time::Duration;

use fastrand::Rng;
use serde_json::Value;

use super::cubes::Cubes;
use super::{Driver, Link, Worker};
use crate::kernel::{Lit, Var};
use crate::model::{Expr, IntVar};
use crate::schedule::{Job, Measure, Mode, Placement, Resource, Schedule, Task};
use crate::{Error, Model, Options, Problem, Status, Stop};

const SPELL: Duration = Duration::from_millis(3);
const ITEMS: usize = 19;

/// Two subset sums at once, which have few solutions and no short proof. A cube that was closed
/// wrongly would most likely lose the best of them.
#[derive(Clone)]
struct MarketSplit {
    /// The two weights and the profit of each item.
    rows: [Vec<i64>; 3],
    targets: [i64; 2],
}

impl MarketSplit {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let rows = [(); 3].map(|()| (0..ITEMS).map(|_| rng.i64(1..100)).collect::<Vec<_>>());
        MarketSplit { targets: [0, 1].map(|row| rows[row].iter().sum::<i64>() / 2), rows }
    }

    fn model(&self) -> (Model, Vec<IntVar>) {
        let mut model = Model::new();
        let taken: Vec<IntVar> = (0..ITEMS).map(|_| model.int(0..=1)).collect();
        let sum = |row: &[i64]| taken.iter().zip(row).map(|(&x, &factor)| x * factor).sum::<Expr>();
        for (row, target) in self.rows.iter().zip(self.targets) {
            model.require(sum(row).equals(target));
        }
        model.maximize(sum(&self.rows[2]));
        (model, taken)
    }

    fn brute_force(&self, item: usize, sums: [i64; 3]) -> Option<i64> {
        if item == ITEMS || sums[0] > self.targets[0] {
            return (sums[..2] == self.targets).then_some(sums[2]);
        }
        let with = [0, 1, 2].map(|row| sums[row] + self.rows[row][item]);
        self.brute_force(item + 1, sums).max(self.brute_force(item + 1, with))
    }
}

/// A flexible job shop whose tardiness comes first, and then its makespan.
fn shop(seed: u64) -> Problem {
    let (mut shop, mut rng) = (Problem::new(), Rng::with_seed(seed));
    let mut machines = [0, 1, 2, 3].map(|at| shop.resource(Resource::machine(format!("M{at}"))));
    for number in 0..6 {
        let job = shop.job(Job::new(format!("J{number}")).due(rng.i64(50..110)));
        rng.shuffle(&mut machines);
        let tasks = [0, 1, 2, 3].map(|step| {
            let mut on = |at: usize| Mode::lasting(rng.i64(5..30)).on(machines[at]);
            let task = Task::new(format!("T{number}.{step}")).in_job(job).mode(on(step));
            shop.task(if step == 1 { task.mode(on(2)) } else { task })
        });
        tasks.windows(2).for_each(|pair| _ = shop.require(pair[0].before(pair[1])));
    }
    shop.minimize(Measure::Tardiness);
    shop.then_minimize(Measure::Makespan);
    shop
}

/// Serves `driver` with five workers until `is_done`, with a fault now and then.
fn serve(
    driver: &Driver,
    hire: impl Fn(u64) -> Worker,
    rng: &mut Rng,
    mut is_done: impl FnMut() -> bool,
) {
    let mut workers: Vec<Worker> = (0..5).map(|_| hire(rng.u64(..))).collect();
    let mut delayed: Vec<(String, String)> = Vec::new();
    while !is_done() {
        let number = rng.usize(..workers.len());
        let name = number.to_string();
        let Some(order) = driver.order(&name) else {
            std::thread::sleep(SPELL);
            continue;
        };
        let report = workers[number].work(&order, SPELL).unwrap();
        match rng.u8(..16) {
            0 => {}
            1 => workers[number] = hire(rng.u64(..)),
            2 => driver.forget(&name),
            3 | 4 => delayed.push((name, report)),
            fault => {
                driver.report(&name, &report).unwrap();
                delayed.extend((fault == 5).then_some((name, report)));
            }
        }
        if let Some((name, report)) = delayed.pop_if(|_| rng.u8(..4) == 0) {
            driver.report(&name, &report).unwrap();
        }
    }
}

/// Solves under faults, and kills each driver after some spells. Also returns the last checkpoint.
fn survive<T: Send>(
    seed: u64,
    solve: impl Fn(&Options) -> Result<(Status, T), Error> + Clone + Send + 'static,
) -> ((Status, T), Value) {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(seed));
    let (path, mut driver) = (folder.path().join("checkpoint"), Driver::new("the problem"));
    let hire = |seed| {
        let (options, solve) =
            (Options::new().seed(seed).threads(1 + seed as usize % 2), solve.clone());
        Worker::new(options, move |options| solve(options).map(drop))
    };
    for mut spells_left in (4..).map(|life| 1 << life) {
        let (stop, solve) = (Stop::new(), solve.clone());
        let options = Options::new().threads(1).link(driver.link()).stop(stop.clone());
        let found = std::thread::scope(|scope| {
            let running = scope.spawn(move || solve(&options));
            serve(&driver, hire, &mut rng, || {
                spells_left -= 1;
                running.is_finished() || spells_left == 0
            });
            driver.save(&path).unwrap();
            stop.request();
            running.join().unwrap().unwrap()
        });
        if matches!(found.0, Status::Optimal | Status::Infeasible) {
            return (found, serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap());
        }
        driver = Driver::resume("the problem", &path).unwrap();
    }
    unreachable!()
}

#[test]
fn a_model_reaches_the_optimum_of_brute_force_whatever_dies() {
    for seed in 0..4 {
        let puzzle = MarketSplit::new(seed);
        let expected = puzzle.brute_force(0, [0; 3]);
        let solve = move |options: &Options| {
            puzzle.model().0.solve(options).map(|found| (found.status, found.objective))
        };
        let ((_, objective), checkpoint) = survive(seed, solve);
        assert_eq!(objective, expected, "seed {seed}");
        assert_eq!(checkpoint["version"], 1);
    }
}

#[test]
fn a_schedule_reaches_the_optima_of_one_machine_whatever_dies() {
    for seed in 0..3 {
        let solve = move |options: &Options| {
            shop(seed).solve(options).map(|found| (found.status, found.objectives))
        };
        assert_eq!(
            survive(seed, solve).0,
            solve(&Options::new().threads(1)).unwrap(),
            "seed {seed}"
        );
    }
}

#[test]
fn the_open_cubes_cover_each_point_that_no_core_excludes_exactly_once() {
    let holds =
        |lit: &Lit, point: i64| lit.node().signed(point >> lit.var().index() & 1) <= lit.bound();
    for seed in 0..40 {
        let (mut cubes, mut rng, mut cores) = (Cubes::default(), Rng::with_seed(seed), Vec::new());
        for _ in 0..30 {
            let Some(cube) = rng.choice(&cubes.open).map(|cube| cube.lits.clone()) else { break };
            if cube.len() > 3 && rng.bool() {
                cores.push(cube.into_iter().filter(|_| rng.u8(..6) > 0).collect::<Vec<_>>());
                cubes.close(cores.last().unwrap().clone());
            } else {
                let cut = [(); 2].map(|()| Var::from_index(rng.usize(..7)).at_least(1));
                cubes.cut(&cube, &cut[..rng.usize(1..=2)]);
            }
            for point in 0..1 << 7 {
                let is_in = |lits: &Vec<Lit>| lits.iter().all(|lit| holds(lit, point));
                let count = cubes.open.iter().filter(|cube| is_in(&cube.lits)).count();
                assert!(count == 1 || count == 0 && cores.iter().any(is_in), "seed {seed}");
            }
        }
    }
}

/// Runs `test` with a driver whose problem is too hard for it to end, and with an order of that.
fn with_order(test: impl FnOnce(&Driver, &str)) {
    let (driver, stop, mut model) = (Driver::new(""), Stop::new(), parity(14));
    let options = Options::new().threads(1).link(driver.link()).stop(stop.clone());
    let solve = std::thread::spawn(move || model.solve(&options));
    let order = std::iter::repeat_with(|| driver.order("A")).flatten().next().unwrap();
    test(&driver, &order);
    stop.request();
    assert_eq!(solve.join().unwrap().unwrap().status, Status::Unknown);
}

/// Tseitin's formula on a torus: infeasible, with no short proof by resolution.
fn parity(side: usize) -> Model {
    let mut model = Model::new();
    let edges: Vec<IntVar> = (0..2 * side * side).map(|_| model.int(0..=1)).collect();
    for (row, column) in (0..side * side).map(|cell| (cell / side, cell % side)) {
        let at = |row, column, kind| edges[2 * (row % side * side + column % side) + kind];
        let around = at(row, column, 0)
            + at(row, column, 1)
            + at(row + 1, column, 0)
            + at(row, column + 1, 1);
        let pairs = model.int(0..=2);
        model.require(around.equals(pairs * 2 + i64::from(row + column == 0)));
    }
    model
}

/// The first report of a worker on `parity(side)` that has built its engine.
fn report_on(side: usize, order: &str) -> String {
    let solve = move |options: &Options| parity(side).solve(options).map(drop);
    Worker::new(Options::new().threads(1), solve).work(order, SPELL).unwrap()
}

fn edited(message: &str, edit: impl FnOnce(&mut Value)) -> String {
    let (version, json) = message.split_once(' ').unwrap();
    let mut value = serde_json::from_str(json).unwrap();
    edit(&mut value);
    format!("{version} {value}")
}

#[test]
fn a_worker_that_cannot_be_trusted_is_refused_by_name() {
    with_order(|driver, order| {
        let is_built = |report: &String| !report.contains("\"fingerprint\":null");
        let built =
            |side| std::iter::repeat_with(|| report_on(side, order)).find(is_built).unwrap();
        let honest = built(14);
        driver.report("A", &honest).unwrap();
        let claim = |key: &str, value: Value| {
            edited(&honest, |report| {
                report["standing"]["bound"] = i64::MAX.into();
                report["standing"][key] = value;
            })
        };
        for (report, why) in [
            (built(13), "worker B has another problem"),
            (claim("answer", vec![0; 50].into()), "worker B sent an answer that is not valid"),
            (claim("objective", 0.into()), "worker B sent an answer that is not valid"),
            (
                format!("0.0.1{}", &honest[honest.find(' ').unwrap()..]),
                "worker B has Tidewise 0.0.1",
            ),
            (honest[..40].to_owned(), "a message from worker B is garbled"),
        ] {
            let error = driver.report("B", &report).unwrap_err();
            assert!(error.message().starts_with(why), "{error}");
        }
        let wild =
            edited(&driver.order("A").unwrap(), |it| it["cube"] = vec![vec![1 << 30, 0]].into());
        assert!(Worker::new(Options::new(), |_| Ok(())).work(&wild, SPELL).is_err());
    });
}

#[test]
fn a_checkpoint_is_refused_for_another_problem_or_when_it_is_damaged() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.checkpoint");
    let refusal = |path: &Path, problem| Driver::resume(problem, path).unwrap_err().to_string();
    let driver = Driver::new("shop 0");
    shop(0).solve(&Options::new().threads(1).link(driver.link())).unwrap();
    driver.save(&path).unwrap();
    assert!(refusal(&path, "shop 1").contains("for another problem"));
    let mislabelled = Options::new().link(Driver::resume("shop 0", &path).unwrap().link());
    assert!(
        shop(1).solve(&mislabelled).unwrap_err().message().contains("not valid for this problem")
    );
    let text = std::fs::read_to_string(&path).unwrap();
    for (damaged, why) in [
        (text[..text.len() / 2].to_owned(), "not a whole checkpoint"),
        (text.replace("\"version\":1", "\"version\":7"), "has version 7"),
        (text.replace("\"bound\"", "\"bund\""), "damaged"),
    ] {
        std::fs::write(&path, damaged).unwrap();
        assert!(refusal(&path, "shop 0").contains(why));
    }
}

#[test]
fn a_link_carries_answers_and_bounds_into_a_running_solve() {
    let puzzle = MarketSplit::new(1);
    let best = puzzle.model().0.solve(&Options::new().threads(1)).unwrap();
    let (link, optimum) = (Link::new(), best.objective.unwrap());
    link.offer(best.solution.as_ref().unwrap());
    link.prove(optimum);
    let told = puzzle.model().0.solve(&Options::new().threads(1).link(link)).unwrap();
    assert_eq!((told.status, told.objective), (Status::Optimal, Some(optimum)));
    assert_eq!(told.statistics.conflicts, 0);

    // Sent from the solve's own first report. The invalid schedule would beat the optimum.
    let (shop, link) = (shop(2), Link::new());
    let best = shop.solve(&Options::new().threads(1)).unwrap();
    let squeezed: Schedule = shop.tasks().map(|_| Some(Placement::new(0, 1, 0))).collect();
    let (line, schedule) = (link.clone(), best.schedule.clone().unwrap());
    let options = Options::new().threads(1).link(link).on_progress(move |_| {
        line.offer(&squeezed);
        line.offer(&schedule);
    });
    assert_eq!(shop.solve(&options).unwrap().objectives, best.objectives);
}
