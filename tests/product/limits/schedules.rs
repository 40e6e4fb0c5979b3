//! The limits on any file, and on schedules, tables and workbooks.

use std::io::{Cursor, Write};

use super::{Case, Trial, each, run_all, solving};
use crate::common::repository;

const HEADER: &str = "job,task,machine,duration";

fn table(rows: &str) -> Trial {
    solving("plan.csv", format!("{HEADER}{rows}"))
}

fn problem(keys: &str) -> Trial {
    solving("plan.json", format!(r#"{{"version": 1, {keys}}}"#))
}

/// A task on each of `count` machines, each in a job and so a family of its own.
fn machines(count: usize) -> String {
    each(count, |n| format!("\nj{n},t,m{n},1h"))
}

/// The small workbook among the fuzzer's seeds, with each text of `edits` replaced.
pub fn workbook(edits: &[(&str, &str)]) -> Vec<u8> {
    let parts = std::fs::read_to_string(repository("tests/fixtures/fuzz/workbook.parts")).unwrap();
    let parts = edits.iter().fold(parts, |parts, (old, new)| {
        assert!(parts.contains(old), "{old}");
        parts.replace(old, new)
    });
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts.split('\x0c').filter_map(|part| part.split_once('\n')) {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub const CASES: &[Case] = &[
    ("Any file | Size | 512 MiB", || {
        let trial = solving("plan.csv", "");
        let file = std::fs::File::create(trial.folder.path("plan.csv")).unwrap();
        file.set_len((512 << 20) + 1).unwrap();
        trial.refuses("the input is larger than the limit of 512 MiB");
    }),
    ("Any file | Nesting in JSON | 127 levels", || {
        let deep = "[".repeat(128) + &"]".repeat(128);
        let model = format!(r#"{{"variables": {{}}, "constraints": [{deep}], "solve": {{}}}}"#);
        solving("model.fzn", model).refuses("nested more than 127 deep");
    }),
    ("Schedules | Tasks, jobs, resources or families | 1 million of each", || {
        solving("shop.jsp", "1000001 1\n").refuses("the number of jobs must be at most 1000000");
        solving("shop.jsp", format!("1 1\n{}", "0 1 ".repeat(1_000_001)))
            .refuses("there are more than 1000000 operations");
        problem(&format!(r#""tasks": [{}{{}}]"#, "{},".repeat(1_000_000)))
            .refuses("there are more than 1000000 tasks");
    }),
    ("Schedules | A time, duration or lag | 10^15", || {
        solving("shop.jsp", format!("1 1\n0 {}", "9".repeat(1_000_000)))
            .refuses("a duration must be at most 1000000000000000");
        table("\na,b,c,1000000000000001").refuses("is past the limit of 10^15 steps");
        table(&format!("\na,b,c,{}", "9999999999999999999w".repeat(30_000))).refuses("too large");
    }),
    ("Schedules | The last date plus all durations, setups and lags | 10^15", || {
        table("\na,b,c,1e15\na,c,c,1").refuses("add up to more than 10^15");
    }),
    ("Schedules | The most that an objective could be | 10^15", || {
        table("\na,b,c,1e15").flag("--minimize=2*makespan").refuses("could pass 10^15");
    }),
    ("Schedules | A capacity, demand, weight or rate | 10^9", || {
        solving("project.rcp", "1 1\n1000000001\n").refuses("must be at most 1000000000");
        table(",weight\na,b,c,1,1000000001").refuses("`1000000001` is too large");
        problem(r#""resources": [{"name": "a", "rate": 1000000001}], "tasks": []"#)
            .refuses("the rate is 1000000001, and must be at most 1000000000");
    }),
    ("Schedules | Skills in one mode | 64", || {
        let (skills, people) =
            (each(64, |n| format!("s{n}+")), each(65, |n| format!("\np{n},s{n}")));
        table(&format!(",skill\na,b,c,1,{skills}s64\nperson,skills{people}"))
            .refuses("a mode has at most 64 skills");
    }),
    (
        "Tables | Pairs of machines with a transport time, and links around optional tasks | 1 million of each",
        || {
            table(&(machines(1100) + "\nfrom,to,transport\nany,any,1h"))
                .refuses("more than 1000000 pairs of machines");
            let optional = each(1500, |n| format!("\nj,t{n},m,1,yes"));
            table(&format!(",optional{optional}\nj,last,m,1,no"))
                .refuses("more than 1000000 links around them");
        },
    ),
    ("Schedules | Decimals in a time or a weight | 6", || {
        table("\na,b,c,0.0000001").refuses("has more than 6 decimals");
        problem(r#""clock": {"decimals": 7}, "tasks": []"#).refuses("at most 6 decimals");
    }),
    ("Schedules | Objectives, and terms in one | 100 of each", || {
        let objectives = |between| vec!["makespan"; 101].join(between);
        let listing = |sums| problem(&format!(r#""objectives": ["{sums}"], "tasks": []"#));
        listing(objectives("+")).refuses("an objective has at most 100 terms");
        listing(objectives("\",\"")).refuses("a problem has at most 100 objectives");
    }),
    ("Schedules | Shifts that `repeat` stands for | 5 million", || {
        let oven = r#"{"name": "a", "shifts": [[0, 1]], "repeat": {"every": 2, "times": 5000001}}"#;
        problem(&format!(r#""resources": [{oven}], "tasks": []"#))
            .refuses("this makes more than 5000000 shifts");
    }),
    ("Schedules | Shifts before a mode's resources repeat together | 1 million", || {
        let every =
            |n| format!(r#"{{"name": "{n}", "shifts": [[0, 9]], "repeat": {{"every": {n}}}}}"#);
        let task =
            r#"{"name": "a", "modes": [{"duration": 1, "resources": ["999983", "999979"]}]}"#;
        problem(&format!(
            r#""resources": [{}, {}], "tasks": [{task}]"#,
            every(999_983),
            every(999_979)
        ))
        .refuses("more than 1000000 shifts pass");
    }),
    ("Tables | Ways that one row stands for | 10,000", || {
        let machines = each(10_001, |n| format!("m{n};"));
        table(&format!("\na,b,{machines},1")).refuses("from 1 to 10000 ways");
    }),
    ("Projects | Pairs of tasks that links join | 5 million", || {
        let rows = each(2300, |n| format!("\n2,t{n},1,"));
        solving("a.csv", format!("level,task,duration,after\n1,a,,{rows}\n1,b,,a{rows}"))
            .refuses("more than 5000000 pairs");
    }),
    ("Projects | Days in the exceptions of calendars | 2 million", || {
        let period = "<FromDate>1000-01-01T00:00:00</FromDate><ToDate>9000-01-01T00:00:00</ToDate>";
        let exception = format!(
            "<Exceptions><Exception><TimePeriod>{period}</TimePeriod></Exception></Exceptions>"
        );
        let calendars =
            format!("<Calendars><Calendar><UID>1</UID>{exception}</Calendar></Calendars>");
        solving("a.xml", format!("<Project>{calendars}</Project>"))
            .refuses("more than 2000000 days");
    }),
    ("Projects | Nesting in XML | 64 levels", || {
        solving("a.xml", format!("<Project>{}", "<a>".repeat(64))).refuses("more than 64 levels");
    }),
    ("Tables | Cells with content | 20 million", || {
        table(&"\na,b,c,1".repeat(5_000_000)).refuses("more than 20000000 cells");
        solving("plan.xlsx", workbook(&[("uniqueCount=\"2\"", "uniqueCount='99999999999'")]))
            .refuses("more than 20000000 cells");
    }),
    ("Tables | Pairs of families with a setup time | 5 million", || {
        let setups = each(20_000, |n| format!("\nall,j{n},any,1h"));
        table(&format!("{}\nmachine,from,to,setup{setups}", machines(20_000)))
            .refuses("the setups cover more than 5000000 pairs of families");
    }),
    ("Tables | Weekly shifts and breaks | 5 million", || {
        let dated = |rows: String| table(&rows).flag("--start=2027-03-01");
        let shifts = "\nmachine,opens,closes\nall,8,9";
        dated(machines(20_000) + shifts + &"\nall,8,9".repeat(20_000))
            .refuses("more than 5000000 breaks and weekly shifts");
        let breaks = each(20_000, |n| format!("\nall,{n}h,{n}h30"));
        dated(machines(20_000) + "\nmachine,closed from,closed until" + &breaks)
            .refuses("more than 5000000 breaks");
    }),
    ("Workbooks | Kind | .xlsx or .xlsm", || {
        solving("plan.xls", b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1").refuses("save it again as .xlsx");
        solving("plan.xlsx", workbook(&[("<v>1.5</v>", "")])).refuses("a formula without a value");
    }),
    ("Workbooks | Size when unpacked | 1 GiB", || {
        let mut bytes = workbook(&[]);
        let entry = bytes.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
        bytes[entry + 24..][..4].copy_from_slice(&(1_u32 << 30).to_le_bytes());
        solving("plan.xlsx", &bytes).refuses("unpacks to more than 1024 MiB");
        // An understated size gains nothing.
        bytes[entry + 24..][..4].copy_from_slice(&1_u32.to_le_bytes());
        solving("plan.xlsx", &bytes).refuses("cannot be read as an .xlsx workbook");
    }),
    ("Workbooks | Text in cells | 256 MiB", || {
        let (long, end) = ("x".repeat(1 << 20), "</sheetData>");
        let rows = |cell: &str| format!("<row>{cell}</row>").repeat(9999) + end;
        let (shared, other) = (rows("<c t=\"s\"><v>1</v></c>"), rows("<c/><c><v>1</v></c>"));
        for edits in [&[(end, &*shared)][..], &[(end, &other), ("A2:A3", "A2:A9999")]] {
            solving("plan.xlsx", workbook(&[edits, &[("Door", &long)]].concat()))
                .refuses("more than 256 MiB of text");
        }
    }),
];

#[test]
fn each_limit_holds() {
    run_all(CASES);
}
