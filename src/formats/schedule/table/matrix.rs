//! Finds a square of setup or transport times, with the families or machines along its top and down
//! its side, and a matrix of who has which skill.

use super::values::Timed;
use crate::formats::schedule::timeline::Role;
use crate::formats::sheet::{Cell, Row, Sheet, folded};

pub(super) struct Matrix<'a> {
    /// The cell in its corner, and a lone one above it. Either may name a machine or a unit.
    pub caption: Option<Cell<'a>>,
    pub above: Option<Cell<'a>>,
    /// The family before, the family after, and the time.
    pub entries: Vec<[Cell<'a>; 3]>,
    /// Its rows, the header included.
    pub height: usize,
}

/// People down the side, skills along the top, and a mark where one has the other.
pub(super) struct SkillMatrix<'a> {
    pub people: Vec<Cell<'a>>,
    pub skills: Vec<Cell<'a>>,
    /// A person, and one of their skills.
    pub marks: Vec<[Cell<'a>; 2]>,
    /// Its rows, the header included.
    pub height: usize,
}

impl<'a> SkillMatrix<'a> {
    /// The one whose header is the first of `rows`.
    pub fn at(sheet: &'a Sheet<'a>, rows: &'a [Row]) -> Option<Self> {
        const CORNERS: [&str; 9] = [
            "person",
            "people",
            "employee",
            "operator",
            "worker",
            "staff",
            "name",
            "skills",
            "skill matrix",
        ];
        let mut top = sheet.cells(&rows[0]);
        let corner = top
            .next()
            .filter(|it| CORNERS.iter().any(|word| word.eq_ignore_ascii_case(it.text())))?;
        let mut matrix =
            SkillMatrix { people: Vec::new(), skills: top.collect(), marks: Vec::new(), height: 1 };
        for (place, row) in rows.iter().enumerate().skip(1) {
            let mut cells = sheet.cells(row);
            let Some(person) = cells.next().filter(|it| it.column() == corner.column()) else {
                break;
            };
            let mark = |cell: Cell<'a>| {
                let skill = matrix.skills.iter().find(|it| it.column() == cell.column())?;
                Some(is_marked(cell)?.then_some([person, *skill]))
            };
            let Some(marks) = cells.map(mark).collect::<Option<Vec<_>>>() else { break };
            matrix.people.push(person);
            // A lone cell at the foot is more likely the title of the next table.
            matrix.height = if marks.is_empty() { matrix.height } else { place + 1 };
            matrix.marks.extend(marks.into_iter().flatten());
        }
        matrix.people.truncate(matrix.height - 1);
        (!matrix.marks.is_empty()).then_some(matrix)
    }
}

/// `None` if it is neither a yes nor a no.
fn is_marked(cell: Cell<'_>) -> Option<bool> {
    match cell.text() {
        "✓" | "✔" | "●" | "•" | "*" => Some(true),
        text if super::blocks::means_nothing(text) => Some(false),
        _ => super::tasks::yes_or_no(cell).ok(),
    }
}

impl<'a> Matrix<'a> {
    /// Whether a caption says that its times are those between machines.
    pub fn is_of_transport(&self) -> bool {
        let mut captions = self.caption.into_iter().chain(self.above).map(|it| folded(it.text()));
        captions.any(|text| {
            ["transport", "travel", "transit", "transfer time", "move time"]
                .iter()
                .any(|it| text.contains(it))
        })
    }

    pub fn timed(&self, cell: Cell<'a>) -> Timed<'a> {
        Timed {
            cell,
            role: Role::Length,
            unit: self.caption.into_iter().chain(self.above).find_map(Cell::unit_in_title),
        }
    }

    /// The one whose header is the first of `rows`: the rows below open with its titles.
    pub fn at(sheet: &'a Sheet<'a>, rows: &'a [Row]) -> Option<Self> {
        let label = |row: &'a Row| sheet.cells(row).next();
        let (mut top, side) = (sheet.cells(&rows[0]).peekable(), label(rows.get(1)?)?);
        let caption = top.next_if(|cell| cell.column() == side.column());
        top.clone().find(|title| title.text().eq_ignore_ascii_case(side.text()))?;
        let is_marked = caption.is_none_or(|it| folded(it.text()).starts_with("from"));
        let is_number = |cell: &Cell<'_>| !cell.text().contains(char::is_alphabetic);
        if top.len() < 2
            || top.len() >= rows.len()
            || !is_marked && top.peek().is_some_and(is_number)
        {
            return None;
        }
        let titles: Vec<_> = top.collect();
        let is_title =
            |cell: Cell<'_>| titles.iter().any(|it| it.text().eq_ignore_ascii_case(cell.text()));
        let body = &rows[1..=titles.len()];
        let mut entries = Vec::new();
        for row in body {
            let from = label(row).filter(|&it| it.column() == side.column() && is_title(it))?;
            for time in sheet.cells(row).skip(1) {
                let at = titles.binary_search_by_key(&time.column(), |it| it.column()).ok()?;
                match time.text() {
                    text if text.starts_with(|it: char| it.is_ascii_digit() || it == '.') => {
                        entries.push([from, titles[at], time])
                    }
                    text if super::blocks::means_nothing(text)
                        || text.eq_ignore_ascii_case("x") => {}
                    _ => return None,
                }
            }
        }
        (!entries.is_empty()).then_some(Matrix {
            caption,
            above: None,
            entries,
            height: 1 + body.len(),
        })
    }
}
