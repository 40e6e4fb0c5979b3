//! Places boxes in rows so that linked boxes are near each other and none overlap.

/// Rows are pressed together to this width, if they can be.
pub(super) const PAGE_WIDTH: f64 = 1000.0;

const SWEEPS: usize = 24;
const ACROSS: f64 = 14.0;
const DOWN: f64 = 26.0;

#[derive(Default)]
pub(super) struct Block {
    row: usize,
    links: Vec<usize>,
    pub size: (f64, f64),
    pub centre: (f64, f64),
    /// Half the height of its row.
    pub reach: f64,
}

#[derive(Default)]
pub(super) struct Layers {
    pub blocks: Vec<Block>,
    rows: Vec<Vec<usize>>,
}

impl Layers {
    pub fn add(&mut self, row: usize, size: (f64, f64)) -> usize {
        self.rows.resize(self.rows.len().max(row + 1), Vec::new());
        self.rows[row].push(self.blocks.len());
        self.blocks.push(Block { row, size, ..Block::default() });
        self.blocks.len() - 1
    }

    pub fn link(&mut self, a: usize, b: usize) {
        self.blocks[a].links.push(b);
        self.blocks[b].links.push(a);
    }

    /// Sets every centre, from the corner `(left, top)`, and returns the opposite corner.
    pub fn arrange(&mut self, (left, mut top): (f64, f64)) -> (f64, f64) {
        let count = self.rows.len();
        for sweep in 0..SWEEPS {
            for step in 0..count {
                let row = if sweep % 2 == 0 { step } else { count - 1 - step };
                // The early sweeps look only back, which untangles. The rest straighten.
                let counts = |other: usize| sweep > SWEEPS / 2 || (other < row) == (sweep % 2 == 0);
                self.settle(row, counts);
            }
        }
        let edge = |block: &Block, side: f64| block.centre.0 + side * block.size.0 / 2.0;
        let shift =
            left - self.blocks.iter().map(|block| edge(block, -1.0)).fold(f64::MAX, f64::min);
        self.blocks.iter_mut().for_each(|block| block.centre.0 += shift);
        let right = self.blocks.iter().map(|block| edge(block, 1.0)).fold(left, f64::max);
        if right > PAGE_WIDTH {
            (0..count).for_each(|row| self.squeeze(row, left, PAGE_WIDTH / right));
        }
        for row in &self.rows {
            let reach =
                row.iter().map(|&block| self.blocks[block].size.1 / 2.0).fold(0.0, f64::max);
            for &block in row {
                let block = &mut self.blocks[block];
                (block.centre, block.reach) = ((block.centre.0, top + reach), reach);
            }
            top += 2.0 * reach + DOWN;
        }
        (self.blocks.iter().map(|block| edge(block, 1.0)).fold(left, f64::max), top - DOWN)
    }

    /// Scales the places in `row`, and then parts its blocks again, within the page if they fit.
    fn squeeze(&mut self, row: usize, left: f64, scale: f64) {
        let mut limit = PAGE_WIDTH;
        for &block in self.rows[row].iter().rev() {
            let Block { centre: (x, _), size: (width, _), .. } = &mut self.blocks[block];
            *x = (*x * scale).min(limit - *width / 2.0);
            limit = *x - *width / 2.0 - ACROSS;
        }
        limit = left;
        for &block in &self.rows[row] {
            let Block { centre: (x, _), size: (width, _), .. } = &mut self.blocks[block];
            *x = x.max(limit + *width / 2.0);
            limit = *x + *width / 2.0 + ACROSS;
        }
    }

    /// Moves the blocks of `row` towards the middle of their links in the rows that count.
    fn settle(&mut self, row: usize, counts: impl Fn(usize) -> bool) {
        let wish = |&index: &usize| {
            let block = &self.blocks[index];
            let linked =
                block.links.iter().map(|&other| &self.blocks[other]).filter(|b| counts(b.row));
            let (sum, count) = linked.fold((0.0, 0.0), |(sum, n), b| (sum + b.centre.0, n + 1.0));
            (if count > 0.0 { sum / count } else { block.centre.0 }, index)
        };
        let mut wishes: Vec<(f64, usize)> = self.rows[row].iter().map(wish).collect();
        wishes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let gap = |i: usize| {
            self.blocks[wishes[i].1].size.0.midpoint(self.blocks[wishes[i + 1].1].size.0) + ACROSS
        };
        // Pushing overlaps to the right, and to the left, both fit. So does their mean.
        let mut right: Vec<f64> = wishes.iter().map(|wish| wish.0).collect();
        let mut left = right.clone();
        for i in 1..wishes.len() {
            let j = wishes.len() - 1 - i;
            right[i] = right[i].max(right[i - 1] + gap(i - 1));
            left[j] = left[j].min(left[j + 1] - gap(j));
        }
        for (place, &(_, block)) in wishes.iter().enumerate() {
            self.blocks[block].centre.0 = left[place].midpoint(right[place]);
            self.rows[row][place] = block;
        }
    }
}
