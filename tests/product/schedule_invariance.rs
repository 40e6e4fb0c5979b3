//! The optimum of a table does not depend on how the table is shown.

use fastrand::Rng;
use tidewise::files::{Reader, Source};
use tidewise::schedule::{Objective, Problem};
use tidewise::{Options, Status};

const OBJECTIVES: [&str; 4] =
    ["2*tardy_jobs + makespan", "tardiness + 5*tardy_jobs", "flow_time + tardy_jobs", "makespan"];

/// How one shop is written down.
#[derive(Clone, Copy, Default)]
struct Style {
    in_minutes: bool,
    weeks_later: i64,
    reversed: bool,
    renamed: bool,
    /// A job of 20 minutes with a machine of its own, which puts the times in minutes.
    odd_job: bool,
    far_deadlines: bool,
    far_holiday: bool,
}

fn shop(seed: u64, style: Style) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let day = 1 + 7 * style.weeks_later;
    let name = |kind: &str, n: usize| match style.renamed {
        true => format!("{} {kind}é", 9 - n),
        false => format!("{kind}{n}"),
    };
    let mut rows = Vec::new();
    for (job, step) in (0..3).flat_map(|job| [(job, 0), (job, 1)]) {
        let (machine, hours) = (name("M", rng.usize(..2)), rng.i64(1..5));
        let length =
            if style.in_minutes { format!("{}min", 60 * hours) } else { hours.to_string() };
        let due = format!("2027-03-{:02} {}:00", day + rng.i64(0..2), rng.i64(10..16));
        let (due, after) = if step == 1 { (&*due, name("T", 0)) } else { ("", "-".into()) };
        let deadline = if style.far_deadlines { "2031-01-01" } else { "" };
        let (job, task, pause) = (name("J", job), name("T", step), rng.bool());
        rows.push(format!("{job},{task},{machine},{length},{due},{after},{deadline},{pause}"));
    }
    rows.extend(style.odd_job.then(|| "Odd,mark,Desk,20min,,-,,".to_owned()));
    if style.reversed {
        rows.reverse();
    }
    let mut text =
        format!("job,task,machine,duration (h),due,after,deadline,pause\n{}\n", rows.join("\n"));
    text += "machine,days,opens,closes\nall,Mon-Fri,08:00,16:00\n";
    if style.far_holiday {
        text += "machine,closed from,closed until\nall,2030-12-24 08:07,2030-12-26\n";
    }
    let reader = Reader::new().start(format!("2027-03-{day:02} 08:00"));
    reader.problem(&Source::from_text("shop.csv", &text)).unwrap()
}

/// In sixtieths, with times in hours. The odd job adds 20 minutes to the flow time.
fn optimum(mut problem: Problem, objective: &str) -> i64 {
    problem.minimize(objective.parse::<Objective>().unwrap());
    let problem = Problem::parse(&problem.to_json().unwrap()).unwrap();
    let outcome = problem.solve(&Options::new().threads(1)).unwrap();
    assert_eq!(outcome.status, Status::Optimal);
    let is_in_minutes = problem.clock().unit().unwrap().to_string() == "minutes";
    let scale = match problem.objective_scales().next().unwrap() {
        scale if objective == "makespan" && is_in_minutes => 60 * scale,
        scale => scale,
    };
    let has_odd_flow = objective.contains("flow") && problem.jobs().len() == 4;
    outcome.objective.unwrap() * 60 / scale - if has_odd_flow { 20 } else { 0 }
}

#[test]
fn units_dates_order_names_and_idle_rules_change_no_optimum() {
    let changes: [fn(&mut Style); 7] = [
        |style| style.in_minutes = true,
        |style| style.weeks_later = 2,
        |style| style.reversed = true,
        |style| style.renamed = true,
        |style| style.odd_job = true,
        |style| style.far_deadlines = true,
        |style| style.far_holiday = true,
    ];
    for seed in 0..12 {
        let objective = OBJECTIVES[seed as usize % 4];
        let expected = optimum(shop(seed, Style::default()), objective);
        let mut all = Style::default();
        for (index, change) in changes.iter().enumerate() {
            let mut style = Style::default();
            change(&mut style);
            change(&mut all);
            assert_eq!(
                optimum(shop(seed, style), objective),
                expected,
                "seed {seed}, change {index}"
            );
        }
        assert_eq!(optimum(shop(seed, all), objective), expected, "seed {seed}");
    }
}
