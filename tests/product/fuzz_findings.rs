//! Small cases of the faults that fuzzing and odd files have shown in the readers.

use crate::limits::{each, solving, trial, workbook};

#[test]
fn a_workbook_with_damaged_references_is_refused() {
    let refuses =
        |old, new, message| solving("plan.xlsx", workbook(&[(old, new)])).refuses(message);
    let damaged = "cannot be read as an .xlsx workbook";
    refuses("r=\"D3\"", "r=\"D4294967298\"", damaged);
    refuses("r=\"D3\"", "r=\"D2\"", "sheet `Plan` has two values for one cell");
}

#[test]
fn the_number_of_a_shared_formula_takes_no_memory() {
    let planned = solving("plan.xlsx", workbook(&[("si=\"0\"", "si=\"99999999999\"")]));
    planned.flag("--start=2027-03-01").flag("--unit=h").prints("makespan 4.5 h");
}

#[test]
fn rows_without_machines_are_refused_at_the_first() {
    for (name, rows) in [("shop.jsp", "Times\n3"), ("shop.osp", "3")] {
        solving(name, format!("1000000 0\n{rows}")).refuses("the header promises no machines");
    }
}

#[test]
fn a_psplib_header_ends_each_name_at_its_colon() {
    let project = include_str!("../fixtures/fuzz/project.mm");
    let remarks = "see:above\n".repeat(100_000);
    solving("project.mm", remarks + &project.replace(" : ", ":")).prints("makespan 5");
}

#[test]
fn a_let_may_loop_over_streams_that_are_declared_later() {
    let program = "let s = sum (i in 0..1) (x[i]); var x[2] : [0, 1]; s == 2;";
    solving("program.csp", program).prints("satisfiable");
}

#[test]
fn many_names_do_not_take_quadratic_time() {
    let labels = each(50_000, |n| format!("label{n},"));
    let lets = each(50_000, |n| format!("let early{n} = x;\n"));
    solving("program.csp", format!("{lets} var x : {{{labels}}}; x == y;"))
        .refuses("`y` is not declared");
}

#[test]
fn flatzinc_arrays_cannot_nest_by_name() {
    let arrays = each(99_999, |n| format!(r#", "a{}": {{"a": ["a{n}"]}}"#, n + 1));
    let rest = r#""variables": {}, "constraints": [], "solve": {"method": "satisfy"}"#;
    solving("model.fzn", format!(r#"{{"arrays": {{"a0": {{"a": []}}{arrays}}}, {rest}}}"#))
        .refuses("an array cannot hold an array");
}

#[test]
fn a_controller_has_one_answer_to_each_input() {
    let controller = include_str!("../fixtures/streams/controller_v1.json");
    let torn = controller.replace("[[1,1],[1,1],[2,2]]", "[[0,1],[1,1],[2,2]]");
    trial("play").file("controller.json", torn).refuses("the guards of state 0 overlap");
}

#[test]
fn a_whole_number_may_have_a_point() {
    let shop = include_str!("../fixtures/fuzz/jobshop.json").replace(", \"", ".0, \"");
    solving("shop.json", shop).prints("makespan 6");
    let problem = r#"{"version": 1.0, "tasks": [{"name": "a", "modes": [{"duration": 2.0}]}]}"#;
    let json = r#"{"version": 1.0, "tasks": [{"start": 1.0, "mode": 0.0}]}"#;
    for saved in [json, "task,start,mode\na,1.0,0.0"] {
        trial("check").file("plan.json", problem).file("saved", saved).prints("valid: makespan 3");
    }
    solving("plan.json", problem.replace("1.0", "1.5")).refuses("expected a whole number");
}

#[test]
fn a_guessed_encoding_is_named_where_it_may_be_the_cause() {
    let checking = || trial("check").file("plan.csv", "job,task,machine,duration\nа,б,в,1");
    (checking().file("saved.csv", b"job,task,start\n\xE0,\xE1,0"))
        .fails(1, "the file was read as Windows-1252");
    let problem = b"{\"version\": 1, \"tasks\": [], \"jobs\": [{\"name\": \"\xE0\"}]}";
    trial("convert").file("plan.json", problem).fails(0, "it was read as Windows-1252");
}

#[test]
fn play_takes_utf16_and_any_line_ends() {
    let playing = || trial("play").file("echo.csp", "input x : [0, 9]; var y : [0, 9]; y == x;");
    let utf16: Vec<u8> = "\u{feff}1\r\n2\r\n3".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for input in [utf16, b"1\r2\r3\r".into()] {
        playing().input(input).prints("y=1\ny=2\ny=3\n");
    }
    playing().input("1\r\n\r\nx\r\n").refuses("<stdin>:3:1");
}
