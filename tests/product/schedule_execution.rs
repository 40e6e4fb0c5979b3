//! Schedules as networks: verdicts against simulation, and the `risk` command.

use fastrand::Rng;
use tidewise::Options;
use tidewise::network::Rational;
use tidewise::schedule::{Job, Mode, Placement, Problem, Resource, Schedule, Task, TaskId};

use crate::common::tidewise;
use crate::scratch::Scratch;

/// Each task may take any time from 1 to 9 here, so that `check` can judge any run of it.
fn shop(seed: u64, is_elastic: bool) -> (Problem, Vec<(TaskId, i64)>) {
    let (mut rng, mut shop, mut tasks) = (Rng::with_seed(seed), Problem::new(), Vec::new());
    let families = ["red", "blue"].map(|name| shop.family(name));
    let machines =
        ["A", "B"].map(|name| shop.resource(Resource::machine(name).changeover(1).closed(25..27)));
    let crew = shop.resource(Resource::renewable("crew", 3));
    for job in 0..3 {
        let id =
            shop.job(Job::new(job.to_string()).release(rng.i64(0..4)).deadline(rng.i64(14..45)));
        let steps = [0, 1].map(|step| {
            let length = rng.i64(2..6);
            let mode = if is_elastic { Mode::lasting_between(1, 9) } else { Mode::lasting(length) };
            let mode = mode.on(machines[rng.usize(..2)]).using(crew, rng.i64(1..3));
            let task =
                Task::new(format!("{job}.{step}")).in_job(id).family(families[rng.usize(..2)]);
            tasks.push((shop.task(task.mode(mode)), length));
            tasks[tasks.len() - 1].0
        });
        let order = steps[0].before(steps[1]);
        shop.require(if rng.u8(..4) == 0 { order.max_lag(rng.i64(0..6)) } else { order });
    }
    (shop, tasks)
}

#[test]
fn a_safe_plan_keeps_every_rule_in_every_run() {
    let (options, mut counts) = (Options::new().threads(1), [0; 2]);
    for seed in 0..40 {
        let ((planned, tasks), judge) = (shop(seed, false), shop(seed, true).0);
        let Some(schedule) = planned.solve(&options).unwrap().schedule else { continue };
        assert!(planned.execution(&schedule, [], &options).unwrap().risks().is_empty());
        let ranges =
            tasks.iter().map(|&(task, length)| (task, (length - 1).into()..=(length + 1).into()));
        let execution = planned.execution(&schedule, ranges, &options).unwrap();
        let plan = execution.network().unwrap();
        assert_eq!(plan.is_dynamically_controllable(), Ok(execution.is_safe()), "{seed}");
        counts[usize::from(execution.is_safe())] += 1;
        let mut rng = Rng::with_seed(seed);
        for _ in (0..4).filter(|_| execution.is_safe()) {
            let mut network = plan.clone();
            for _ in 1..plan.points().len() {
                let own =
                    network.ready().into_iter().map(|(point, it)| (it.earliest, false, point));
                let ends = network.awaited().into_iter();
                let ends = ends.map(|(point, it)| {
                    (if rng.bool() { it.earliest } else { it.latest }, true, point)
                });
                match own.chain(ends).min().unwrap() {
                    (time, true, point) => network.observe(point, time.unwrap()).unwrap(),
                    (time, false, point) => network.execute(point, time.unwrap()).unwrap(),
                }
            }
            let time = |name: String| {
                let at: Option<Rational> =
                    network.executed_at(network.find_point(&name).unwrap()).unwrap();
                at.unwrap().numerator() as i64
            };
            let placed = |name: &str| {
                Placement::new(time(format!("{name} start")), time(format!("{name} end")), 0)
            };
            let run: Schedule = judge.tasks().map(|(_, task)| Some(placed(task.name()))).collect();
            assert_eq!(judge.check(&run).unwrap(), [], "{seed}");
        }
    }
    assert!(counts.iter().all(|&count| count > 4), "at risk, and safe: {counts:?}");
}

#[test]
fn the_command_lists_deadlines_and_due_dates_at_risk() {
    let scratch = Scratch::new();
    let shop =
        "job,task,machine,duration,deadline,due\nDoor,cut,Saw,1.5,1.5,\nShelf,cut,Saw,2,9,4\n";
    let (shop, plan, network) =
        (scratch.write("shop.csv", shop), scratch.path("plan.csv"), scratch.path("net.json"));
    tidewise(&["solve", &shop, "--export", &plan]).exits(0);
    let flags = ["--spread", "10%", "--duration", "Shelf.cut=2..3", "--json", "--export", &network];
    let answer = tidewise(&[&["risk", &shop, &plan][..], &flags].concat()).exits(0).json();
    let risks = answer["risks"].as_array().unwrap().iter();
    let risks: Vec<_> =
        risks.map(|it| (it["excess"].as_f64().unwrap(), it["due_date"] == true)).collect();
    assert_eq!((answer["safe"] == true, risks), (false, vec![(0.15, false), (0.65, true)]));
    assert_eq!(tidewise(&["explain", &network, "--json"]).exits(0).json()["excess"], 0.15);
}
