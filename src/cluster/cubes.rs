//! The open parts of a proof by cube and conquer (Heule, Kullmann, Wieringa and Biere 2011).
//!
//! A cube is a list of assumptions. Every answer better than the best lies in an open cube: a cut
//! replaces one by cubes that cover it, and only a refutation removes one.

use serde::{Deserialize, Serialize};

use crate::kernel::Lit;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Cube {
    pub lits: Vec<Lit>,
    /// The time that workers have spent on it.
    pub seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Cubes {
    pub open: Vec<Cube>,
    /// Sets of assumptions that have been refuted.
    pub cores: Vec<Vec<Lit>>,
}

impl Default for Cubes {
    fn default() -> Self {
        Cubes { open: vec![Cube::default()], cores: Vec::new() }
    }
}

impl Cubes {
    pub fn find(&mut self, lits: &[Lit]) -> Option<&mut Cube> {
        self.open.iter_mut().find(|cube| cube.lits == lits)
    }

    /// Closes every cube that assumes all of `core`, which may be more than the one refuted.
    pub fn close(&mut self, core: Vec<Lit>) {
        let count = self.open.len();
        self.open.retain(|cube| !contains_all(&cube.lits, &core));
        if self.open.len() < count {
            self.cores.push(core);
        }
    }

    /// Replaces the cube `lits`. For a cut `p, q`, its parts assume `p, q`, then `p, !q`, then `!p`.
    pub fn cut(&mut self, lits: &[Lit], cut: &[Lit]) {
        let Some(at) = self.open.iter().position(|cube| cube.lits == lits) else { return };
        let others = (0..cut.len()).rev().map(|last| [lits, &cut[..last], &[!cut[last]]].concat());
        let parts = [[lits, cut].concat()].into_iter().chain(others);
        let parts = parts.filter(|part| !self.cores.iter().any(|core| contains_all(part, core)));
        let parts: Vec<Cube> = parts.map(|lits| Cube { lits, seconds: 0.0 }).collect();
        self.open.splice(at..=at, parts);
    }

    /// The cube for a worker that last had `previous`: of those with the fewest `holders`, the one
    /// most like that, where most of what it has learned still applies.
    pub fn pick(&self, previous: &[Lit], holders: impl Fn(&[Lit]) -> usize) -> Option<&[Lit]> {
        let likeness = |lits: &[Lit]| lits.iter().zip(previous).take_while(|(a, b)| a == b).count();
        let cubes = self.open.iter().map(|cube| &cube.lits[..]);
        cubes.min_by_key(|lits| (holders(lits), std::cmp::Reverse(likeness(lits))))
    }
}

fn contains_all(lits: &[Lit], some: &[Lit]) -> bool {
    some.iter().all(|lit| lits.contains(lit))
}
