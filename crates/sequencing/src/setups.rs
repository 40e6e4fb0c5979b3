//! A machine's setup times between families, in a table if that is not much larger than their list.

use hashbrown::HashMap;

/// A table may always have this many cells, and otherwise this many for each time that is listed.
const FREE_CELLS: usize = 1024;
const CELLS_PER_LISTED: usize = 8;

#[derive(Default)]
pub enum SetupTimes {
    #[default]
    None,
    Table {
        width: usize,
        times: Box<[i64]>,
    },
    Listed {
        changeover: i64,
        times: HashMap<(usize, usize), i64>,
    },
}

impl SetupTimes {
    /// For families from 1 to `families`. Two different ones that are not listed take `changeover`.
    pub fn new(families: usize, changeover: i64, times: HashMap<(usize, usize), i64>) -> Self {
        if changeover == 0 && times.values().all(|&time| time == 0) {
            return SetupTimes::None;
        }
        let (width, cells) = (families + 1, FREE_CELLS + CELLS_PER_LISTED * times.len());
        let listed = SetupTimes::Listed { changeover, times };
        if width * width > cells {
            return listed;
        }
        let times = (0..width * width).map(|cell| listed.between(cell / width, cell % width));
        SetupTimes::Table { width, times: times.collect() }
    }

    pub fn is_none(&self) -> bool {
        matches!(self, SetupTimes::None)
    }

    #[inline]
    pub fn between(&self, from: usize, to: usize) -> i64 {
        match self {
            SetupTimes::None => 0,
            SetupTimes::Table { width, times } => times[from * width + to],
            SetupTimes::Listed { changeover, times } => listed(*changeover, times, from, to),
        }
    }
}

fn listed(changeover: i64, times: &HashMap<(usize, usize), i64>, from: usize, to: usize) -> i64 {
    let unlisted = if from == to || from == 0 || to == 0 { 0 } else { changeover };
    times.get(&(from, to)).copied().unwrap_or(unlisted)
}
