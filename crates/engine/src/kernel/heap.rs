//! A priority queue of variables whose scores can change while they wait.

use super::Var;

const OUTSIDE: u32 = u32::MAX;

#[derive(Clone, Default)]
pub(super) struct VarHeap {
    order: Vec<Var>,
    positions: Vec<u32>,
    scores: Vec<f64>,
}

impl VarHeap {
    /// Adds the next variable.
    pub fn push_new(&mut self) {
        self.positions.push(OUTSIDE);
        self.scores.push(0.0);
        self.insert(Var::from_index(self.scores.len() - 1));
    }

    pub fn score(&self, var: Var) -> f64 {
        self.scores[var.index()]
    }

    pub fn set_score(&mut self, var: Var, score: f64) {
        let old = std::mem::replace(&mut self.scores[var.index()], score);
        match self.positions[var.index()] {
            OUTSIDE => {}
            position if score > old => self.sift_up(position as usize, var),
            position => self.sift_down(position as usize, var),
        }
    }

    pub fn scale_scores(&mut self, factor: f64) {
        self.scores.iter_mut().for_each(|score| *score *= factor);
    }

    #[inline]
    pub fn insert(&mut self, var: Var) {
        if self.positions[var.index()] == OUTSIDE {
            self.order.push(var);
            self.sift_up(self.order.len() - 1, var);
        }
    }

    pub fn top(&self) -> Option<Var> {
        self.order.first().copied()
    }

    pub fn pop(&mut self) {
        let top = self.order.swap_remove(0);
        self.positions[top.index()] = OUTSIDE;
        if let Some(moved) = self.top() {
            self.sift_down(0, moved);
        }
    }

    fn place(&mut self, position: usize, var: Var) {
        self.order[position] = var;
        self.positions[var.index()] = position as u32;
    }

    fn sift_up(&mut self, mut position: usize, var: Var) {
        while position > 0 && self.score(var) > self.score(self.order[(position - 1) / 2]) {
            self.place(position, self.order[(position - 1) / 2]);
            position = (position - 1) / 2;
        }
        self.place(position, var);
    }

    fn sift_down(&mut self, mut position: usize, var: Var) {
        while let Some(&left) = self.order.get(2 * position + 1) {
            let (child, index) = match self.order.get(2 * position + 2) {
                Some(&right) if self.score(right) > self.score(left) => (right, 2 * position + 2),
                _ => (left, 2 * position + 1),
            };
            if self.score(child) <= self.score(var) {
                break;
            }
            self.place(position, child);
            position = index;
        }
        self.place(position, var);
    }
}
