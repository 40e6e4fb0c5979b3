//! What real plants have, as a planner writes it: skills, ovens, stocks, setters, transports and costs.

use serde_json::{Value, json};

use crate::common::{tidewise, tidewise_with_input};
use crate::scratch::Scratch;

const MONDAY: [&str; 2] = ["--start", "2027-03-01 08:00"];
const FORGE: &str = "examples/schedules/forge.csv";

/// The answer, which must be proved, and be the same for the table and for its JSON form.
fn solved(table: &str, flags: &[&str]) -> Value {
    let solve = |text: &str, flags: &[&str]| {
        let fixed = ["solve", "-", "--json", "--threads", "1", "--time-limit", "20"];
        tidewise_with_input(&[&fixed, flags].concat(), text).exits(0).json()
    };
    let answer = solve(table, flags);
    assert_eq!(answer["status"], "optimal", "{answer}");
    let converted = tidewise_with_input(&[&["convert", "-"], flags].concat(), table).exits(0);
    assert_eq!(solve(&converted.stdout, &[])["objective"], answer["objective"]);
    answer
}

fn best(table: &str, flags: &[&str]) -> f64 {
    solved(table, flags)["objective"].as_f64().unwrap()
}

fn refusal(table: &str) -> String {
    tidewise_with_input(&["solve", "-"], table).exits(2).stderr
}

#[test]
fn skills_read_alike_by_person_by_skill_and_as_a_matrix() {
    let tasks = "job,task,machine,duration,needs\n\
        A,weld,Bay,4,Welding: 2\nB,paint,Booth,3,Painting\nC,both,none,2,Welding; Painting\n";
    let spellings = [
        "person,skills\nAnn,Welding; Painting\nBo,Welding\nCy,Painting\n",
        "skill,people\nWelding,\"Ann, Bo\"\nPainting,Ann; Cy\n",
        "Employee,Qualification\nAnn,Welding\nAnn,Painting\nBo,Welding\nCy,Painting\n",
        "name,Welding,Painting\nAnn,x,x\nBo,yes,no\nCy,,✓\n",
    ];
    for people in spellings {
        let answer = solved(&format!("{tasks}\n{people}"), &[]);
        assert_eq!(answer["objective"], 6, "{people}");
        assert_eq!(answer["tasks"][0]["resources"], json!(["Bay", "Ann", "Bo"]));
    }
}

#[test]
fn three_of_thirty_people_is_one_mode() {
    let tasks: String = (0..30).map(|job| format!("J{job},lift,none,5,Rigging,3\n")).collect();
    let people: String = (0..30).map(|person| format!("P{person},Rigging\n")).collect();
    let table = format!("job,task,machine,duration,skill,people\n{tasks}\nperson,skill\n{people}");
    let answer = solved(&table, &[]);
    assert_eq!((&answer["objective"], &answer["tasks"][7]["mode"]), (&json!(15), &json!(0)));
}

#[test]
fn a_row_may_name_its_own_choice_of_people() {
    let table = "job,task,machine,duration,needs\n\
        A,lift,none,4,\"2 of Ann, Bo, Cy\"\nB,lift,none,3,2 of Cy/Bo/Ann\nC,sweep,Cy,6,\n";
    assert_eq!(best(table, &[]), 7.0);
}

#[test]
fn a_task_pauses_while_one_of_its_people_is_away() {
    let table = "job,task,machine,duration (h),needs,pause\nA,lift,none,6,2 x Rigging,yes\n\n\
        person,skills\nAnn,Rigging\nBo,Rigging\nCy,Rigging\n\n\
        person,opens,closes\nAnn,08:00,12:00\nBo,10:00,18:00\nCy,15:00,23:00\n";
    // Bo and Cy share three hours a day, and Ann and Bo two.
    assert_eq!(best(table, &MONDAY), 24.0 + 10.0);
}

#[test]
fn a_capacity_varies_by_shift_and_for_a_while() {
    let tasks = "job,task,machine,duration (h),needs\n\
        A,a,none,5,Fitters: 2\nB,b,none,5,Fitters: 2\nC,c,none,5,Fitters: 2\nD,d,none,5,Fitters: 2\n";
    let shifts = "resource,days,opens,closes,capacity\n\
        Fitters,Mon-Fri,06:00,14:00,4\nFitters,Mon-Fri,14:00,22:00,2\n";
    assert_eq!(best(&format!("{tasks}\n{shifts}"), &MONDAY), 22.0 + 5.0);
    let overlap = "Fitters,Mon,13:00,18:00,2\n";
    assert_eq!(best(&format!("{tasks}\n{shifts}{overlap}"), &MONDAY), 10.0);
    let spell = "resource,from,until,capacity\nFitters,2027-03-01,2027-03-01,8\n";
    assert_eq!(best(&format!("{tasks}\n{shifts}\n{spell}"), &MONDAY), 5.0);
}

#[test]
fn a_setup_may_need_an_open_shop_or_a_person() {
    let shop = |needs: &str| {
        format!(
            "job,task,machine,duration (h),family\nA,paint,Booth,8,red\nB,paint,Booth,8,white\n\n\
             machine,from,to,setup,needs\nBooth,any,any,3h,{needs}\n\n\
             machine,days,opens,closes\nall,Mon-Fri,08:00,16:00\n"
        )
    };
    assert_eq!(["", "open shop", "Ann"].map(|it| best(&shop(it), &MONDAY)), [32.0, 56.0, 56.0]);
    let two_booths = "job,task,machine,duration,family\n\
        A,paint,Booth 1,1,red\nB,paint,Booth 1,1,white\nC,paint,Booth 2,1,red\nD,paint,Booth 2,1,white\n\n\
        from/to,red,white\nred,0,3\nwhite,3,0\n\nresource,setter\nBooth 1; Booth 2,Ann\n";
    assert_eq!(best(two_booths, &[]), 8.0);
}

#[test]
fn an_oven_takes_one_family_at_a_time_for_as_long_as_its_longest_task() {
    let tasks = "job,task,machine,duration,family,size\n\
        A,fire,Kiln,9,glaze,2.5\nB,fire,Kiln,7,glaze,2.5\nC,fire,Kiln,4,glaze,1\nD,fire,Kiln,2,bisque,1\n";
    for oven in ["resource,batch capacity\nKiln,5\n", "machine,capacity,batch\nKiln,5,yes\n"] {
        let answer = solved(&format!("{tasks}\n{oven}"), &[]);
        assert_eq!(answer["objective"], 9 + 4 + 2);
        assert_eq!(answer["tasks"][0]["end"], answer["tasks"][1]["end"]);
    }
}

#[test]
fn tasks_take_and_give_stocks_that_are_delivered() {
    let table = "job,task,machine,duration,takes,gives\n\
        A,cut,Saw,3,Steel: 1.5,2 x Legs\nB,cut,Saw,3,1.5 Steel,Legs[2]\nC,build,Bench,4,\"Legs: 4, Glue\",\n\n\
        material,on hand\nSteel,2\nGlue,1\n\nmaterial,arrives,quantity\nSteel,10,1\n";
    assert_eq!(best(table, &[]), 17.0);
    assert!(refusal(&table.replace("1.5 Steel", "1.5 Stel")).contains("did you mean `Steel`?"));
    let short = tidewise_with_input(&["explain", "-"], table.replace("10,1", "10,0.5")).exits(0);
    assert!(short.stdout.contains("`Steel` starts at 2, and must not fall below 0"), "{short:?}");
}

#[test]
fn transport_times_decide_between_machines() {
    let tasks =
        "job,task,machine,duration\nA,cut,Saw,5\nA,paint,Near,9\nA,paint,Far,4\nA,trim,Saw,1\n";
    let spellings = [
        "from,to,transport\nSaw,Near,1\nSaw,Far,4\n",
        "from machine,to machine,travel time\nany,any,4\nNear,Saw,1\n",
        "Transport,Saw,Near,Far\nSaw,0,1,4\nNear,1,0,9\nFar,4,9,0\n",
    ];
    for transports in spellings {
        assert_eq!(best(&format!("{tasks}\n{transports}"), &[]), 17.0, "{transports}");
    }
    assert_eq!(best(&format!("{tasks}\n{}Far,Saw,0\n", spellings[0]), &[]), 14.0);
}

#[test]
fn costs_rates_and_rewards_are_exact_in_any_unit() {
    let table = "job,task,machine,duration (min),cost,optional,revenue,deadline\n\
        A,cut,Laser,20,$4.50,yes,100,60\nA,cut,Saw,50,,yes,100,60\nA,pack,none,10,1,yes,100,60\n\
        B,cut,Saw,50,,yes,20,60\nC,cut,Laser,60,,yes,45,\n\nresource,hourly rate\nLaser,50\nSaw,12/h\n";
    let answer = solved(table, &["--minimize", "cost + lost_reward"]);
    // A has the saw, and neither B nor C is worth the laser.
    assert_eq!(answer["objective"], 76.0, "{answer}");
    let required = table.replace("yes", "no");
    assert_eq!(best(&required, &["--minimize", "cost"]), 82.1666667);
    let odd = tidewise_with_input(&["solve", "-"], table.replace("$4.50", "ask")).exits(0);
    assert!(odd.stderr.contains("so the `cost` column is not used"), "{odd:?}");
}

#[test]
fn a_job_keeps_its_order_around_a_task_that_is_left_out() {
    let table = "job,task,machine,duration,optional,reward\nA,cut,Saw,3,,\nA,polish,Bench,9,yes,5\nA,paint,Booth,4,,\n";
    assert_eq!(best(table, &["--minimize", "makespan + lost_reward"]), 12.0);
    assert_eq!(best(table, &["--minimize", "makespan + 2*lost_reward"]), 16.0);
}

#[test]
fn a_project_list_has_skills_stocks_and_day_rates() {
    let list = "id,task,duration,predecessors,resource,takes\n\
        1,Frame,3 days,,Carpentry[200%],\n2,Doors,2 days,,Carpentry,Timber: 5\n3,Paint,1 day,1;2,Cy,\n\n\
        person,skills,rate per day\nAnn,Carpentry,300\nBo,Carpentry,200\nCy,,100\n\n\
        material,date,quantity\nTimber,2027-03-08,5\n";
    let run = |more: &[&str]| {
        let flags = [&["solve", "-", "--json", "--start", "2027-03-01"], more].concat();
        tidewise_with_input(&flags, list).exits(0).json()
    };
    assert_eq!(run(&[])["tasks"][2]["end_date"], "2027-03-10 17:00");
    assert_eq!(run(&["--minimize", "cost"])["objective"], 3 * 500 + 2 * 200 + 100);
}

#[test]
fn a_saved_answer_keeps_its_people_and_an_edit_of_them_is_checked() {
    let scratch = Scratch::new();
    let [csv, json, xml, svg] =
        ["csv", "json", "xml", "svg"].map(|it| scratch.path(&format!("plan.{it}")));
    let exports = ["--export", &csv, "--export", &json, "--export", &xml, "--export", &svg];
    tidewise(&[&["solve", FORGE, "--threads", "1"], &MONDAY[..], &exports].concat()).exits(0);
    let check = |plan: &str| tidewise(&[&["check", FORGE, plan], &MONDAY[..]].concat());
    [&csv, &json].iter().for_each(|plan| _ = check(plan).exits(0));
    let read = |path: &str| std::fs::read_to_string(path).unwrap();
    assert!(read(&svg).contains("2 batches") && read(&xml).contains("<Name>Bo</Name>"));
    let plan = read(&csv);
    for (edit, complaint) in [
        ("Bay + Bo", "needs 2 for `Welding`, but has 1"),
        ("Bay + Bo + Cy", "`Cy` has no skill that it still lacks"),
        ("Bay + Bo + Bo", "counts `Bo` twice"),
    ] {
        std::fs::write(&csv, plan.replace("Bay + Ann + Bo", edit)).unwrap();
        assert!(check(&csv).exits(1).stdout.contains(complaint), "{edit}");
    }
    let replan = ["solve", FORGE, "--json", "--from", &json, "--now", "2027-03-01 09:00"];
    let again = tidewise(&[&replan, &MONDAY[..]].concat()).exits(0).json();
    let before: Value = serde_json::from_str(&read(&json)).unwrap();
    let tasks = before["tasks"].as_array().unwrap().iter().zip(again["tasks"].as_array().unwrap());
    for (old, new) in tasks.filter(|(old, _)| old["start"] == 0) {
        assert_eq!(old["resources"], new["resources"]);
    }
}

#[test]
fn too_few_people_are_explained_by_their_skill() {
    let table = "job,task,machine,duration,needs,deadline\nA,lift,none,4,Rigging: 2,6\nB,lift,none,4,Rigging: 2,6\n\n\
        skill,people\nRigging,Ann; Bo; Cy\n";
    let conflict = tidewise_with_input(&["explain", "-"], table).exits(0).stdout;
    assert!(conflict.contains("`Rigging` can be done only by `Ann`, `Bo`, `Cy`"), "{conflict}");
}

#[test]
fn rules_that_cannot_go_together_are_refused_with_their_cause() {
    let head = "job,task,machine,duration,needs\nA,cut,Saw,3,Sawing\n\n";
    let cases = [
        ("resource,capacity,skills\nCrew,3,Sawing\n", "`Crew` must do one task at a time"),
        ("person,skills\nAnn,Sawing\n\nfrom,to,transport\nAnn,Saw,2\n", "has no transport times"),
        ("person,skills\nAnn,Sawng\n", "`Sawing` is not a known resource"),
    ];
    for (tables, cause) in cases {
        let message = refusal(&format!("{head}{tables}"));
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_row_with_a_skill_needs_no_machine() {
    let table = "job,task,machine,hours,skill\nA,weld,Bay,2,Welder\nB,inspect,,1,QA\n\n\
        employee,Welder,QA\nMia,x,x\n";
    assert_eq!(best(table, &[]), 3.0);
}

#[test]
fn a_recipe_parts_batches() {
    let table = "job,task,machine,duration,recipe\nA,bake,Kiln,6,bisque\nB,bake,Kiln,5,bisque\n\
        C,bake,Kiln,8,glaze\n\nresource,batch capacity\nKiln,3\n";
    assert_eq!(best(table, &[]), 14.0);
}

#[test]
fn a_number_after_a_listed_stock_is_its_amount() {
    let table = "job,task,machine,duration,takes,gives\nA,mix,Mixer,2,Flour 15,Dough 2\n\
        B,bake,Oven,1,Dough 2,\n\nitem,initial\nFlour,12\n\nitem,arrives,qty\nFlour,6,50\n";
    assert_eq!(best(table, &[]), 9.0);
}

#[test]
fn a_comma_after_a_dollar_sign_marks_thousands() {
    let table = "job,task,machine,duration,cost\nA,cut,Saw,5,\"$1,200\"\n";
    assert_eq!(best(table, &["--minimize", "cost"]), 1200.0);
}
