use super::*;
use crate::formats::save::written;
use crate::schedule::{Placement, Schedule};

const TABLE: &[u8] = b"job,task,machine,duration (h)\nA,cut,Saw,1\nB,cut,Saw,1\n";

#[test]
fn a_step_stores_only_what_moved_and_outlives_a_new_plan_before_it() {
    let original = Reading::default().read("a.csv", TABLE).unwrap();
    let (problem, mut journal) = (&original.problem, Journal::new(TABLE, Reading::default()));
    let plan = |starts: [i64; 2]| -> Schedule {
        starts.map(|start| Some(Placement::new(start, start + 1, 0))).into_iter().collect()
    };
    journal.keep_plan(problem, &plan([0, 1]), Score::default());
    journal.push(Step::new(Change::Solve, None));
    journal.keep_plan(problem, &plan([0, 5]), Score::default());
    let text = written(|out| journal.write(out));
    assert!(text.ends_with("\"plan\":{\"B.cut\":[\"5 h\",\"6 h\",0,[\"Saw\"]]}}\n]}\n"), "{text}");
    assert_eq!(Journal::parse(&text).unwrap(), journal);

    journal.current = 0;
    journal.keep_plan(problem, &plan([3, 1]), Score::default());
    assert_eq!(journal.plan_at(1, problem).placements, plan([0, 5]).placements);
}

#[test]
fn a_time_between_the_tables_ticks_is_kept_exactly() {
    let original = Reading::default().read("a.csv", TABLE).unwrap();
    let mut journal = Journal::new(TABLE, Reading::default());
    journal.push(Step::new(Change::Solve, Some("20 min".into())));
    let Replayed { problem, plan, .. } = journal.replay(&original, 1).unwrap();
    assert_eq!(problem.clock.length(plan.now), "20 min");
}
