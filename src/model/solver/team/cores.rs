//! Core-guided search, which raises the bound on a sum (OLL for integers: Gange, Berg, Demirović
//! and Stuckey 2020).
//!
//! It assumes that every term takes its least value. If some cannot all do so, their sum is at least
//! one more. That sum becomes a new term, and takes over as much weight as the lightest had.

use crate::kernel::{Lit, MAX_VALUE, Solution, State, View};
use crate::model::solver::linearise::Linearised;
use crate::propagators::{Post, Relation};
use crate::search::portfolio::{Board, RETIRED, Strategy};
use crate::search::{Outcome, Search};
use crate::temporal::Engine;
use crate::{Error, Statistics};

/// Once it has worked this much longer than it took to raise the bound last, it has stalled, and
/// its work counts this many times.
const PATIENCE: u64 = 2_000_000;
const STALLED_RATE: u64 = 12;

/// The work for each try at making a core smaller, and the longest core that is tried.
const TRIMMING_WORK: u64 = 20_000;
const MAX_TRIMMED: usize = 200;

struct Term {
    weight: i64,
    view: View,
}

pub(super) struct Cores {
    engine: Engine,
    search: Search,
    objective: View,
    /// The node of the objective is `offset` plus the weighted terms.
    offset: i128,
    terms: Vec<Term>,
    /// The terms from this one on wait until the others can all be least, so cores stay disjoint.
    waiting: usize,
    /// Only terms at least this heavy are assumed.
    stratum: i64,
    spent: u64,
    spent_at_success: u64,
}

impl Cores {
    pub fn new(Linearised { engine, program, .. }: &Linearised) -> Cores {
        let term = |&(column, cost): &(usize, i64)| Term {
            weight: cost.abs(),
            view: View::from(program.columns[column]) * cost.signum(),
        };
        let terms: Vec<Term> = program.costs.iter().map(term).collect();
        Cores {
            engine: engine.clone(),
            search: Search::new(),
            objective: program.objective,
            offset: program.offset.into(),
            waiting: terms.len(),
            stratum: terms.iter().map(|term| term.weight / 2 + 1).max().unwrap_or(1),
            terms,
            spent: 0,
            spent_at_success: 0,
        }
    }

    fn least(&self, term: &Term) -> Lit {
        term.view.at_most(self.engine.root_min(term.view))
    }

    /// The bound on the objective. Each term is held to what the gap to the best answer leaves it.
    fn harden(&mut self) -> i64 {
        let (engine, node) = (&mut self.engine, self.objective.node());
        let part = |term: &Term| i128::from(term.weight) * i128::from(engine.root_min(term.view));
        let bound = self.offset + self.terms.iter().map(part).sum::<i128>();
        let gap = i128::from(engine.root_max(node)) - bound;
        if gap < 0 {
            return i64::MAX;
        }
        for Term { weight, view } in &self.terms {
            let most = i128::from(engine.root_min(*view)) + gap / i128::from(*weight);
            if most < engine.root_max(*view).into() {
                engine.require(view.at_most(most as i64));
            }
        }
        self.objective.image(bound.max(engine.root_min(node).into()) as i64)
    }

    /// Tries the core again in reverse, which mostly gives a smaller one.
    fn trim(&mut self, mut core: Vec<Lit>) -> Vec<Lit> {
        while (3..=MAX_TRIMMED).contains(&core.len()) {
            core.reverse();
            match self.search.run(&mut self.engine, &core, TRIMMING_WORK) {
                Outcome::Infeasible(smaller) if smaller.len() < core.len() => core = smaller,
                _ => break,
            }
        }
        core
    }

    /// Acts on the terms at these `places`, which cannot all be within their `limits`.
    fn relax(&mut self, places: &[(usize, Lit)]) -> Result<(), Error> {
        self.engine.add_clause(&places.iter().map(|&(_, limit)| !limit).collect::<Vec<_>>());
        let engine = &mut self.engine;
        let views = || places.iter().map(|&(place, _)| self.terms[place].view);
        let width =
            views().map(|view| engine.max(view) - engine.min(view)).fold(0, i64::saturating_add);
        let least: i128 = views().map(|view| i128::from(engine.min(view))).sum();
        // If the root has since raised one of them, that has raised the bound already.
        let is_news = places.iter().all(|&(_, limit)| !engine.is_false(limit));
        if places.len() < 2
            || !is_news
            || width == 0
            || width > MAX_VALUE
            || least.abs() > MAX_VALUE.into()
        {
            return Ok(());
        }
        let excess = View::from(engine.new_int(1, width));
        let sum: Vec<(i64, View)> = views().map(|view| (1, view)).chain([(-1, excess)]).collect();
        Post::new(engine).linear(&sum, Relation::Equal, least as i64)?;
        let weight = places.iter().map(|&(place, _)| self.terms[place].weight).min().unwrap_or(0);
        places.iter().for_each(|&(place, _)| self.terms[place].weight -= weight);
        self.waiting -= places.iter().filter(|&&(place, _)| self.terms[place].weight == 0).count();
        self.terms.retain(|term| term.weight > 0);
        self.terms.push(Term { weight, view: excess });
        self.offset += i128::from(weight) * least;
        Ok(())
    }

    /// One search under the assumptions. It says whether there is anything left to do.
    fn step(&mut self, board: &Board<Solution>, work: u64) -> Result<bool, Error> {
        let assumed =
            self.terms[..self.waiting].iter().enumerate().filter(|it| it.1.weight >= self.stratum);
        let mut places: Vec<(usize, Lit)> =
            assumed.map(|(at, term)| (at, self.least(term))).collect();
        places.retain(|it| self.engine.root_max(it.1.node()) > it.1.bound());
        let assumptions: Vec<Lit> = places.iter().map(|it| it.1).collect();
        self.engine.domains.work += 10 * self.terms.len() as u64;
        match self.search.run(&mut self.engine, &assumptions, work) {
            Outcome::Solution(solution) => {
                board.offer(solution.value(self.objective), solution);
                if std::mem::replace(&mut self.waiting, self.terms.len()) == self.terms.len() {
                    let lighter =
                        self.terms.iter().map(|it| it.weight).filter(|&it| it < self.stratum);
                    self.stratum = lighter.max().map_or(1, |weight| weight / 2 + 1);
                }
            }
            Outcome::Infeasible(core) => {
                let core: hashbrown::HashSet<Lit> = self.trim(core).into_iter().collect();
                places.retain(|it| core.contains(&it.1));
                self.relax(&places)?;
            }
            Outcome::Paused => {}
            Outcome::Interrupted => return Ok(false),
        }
        Ok(true)
    }
}

impl Strategy<Solution> for Cores {
    fn take_turn(&mut self, board: &Board<Solution>, work: u64) -> Result<u64, Error> {
        let start = self.engine.work();
        self.engine.deadline = board.deadline.clone();
        let better = board.objective().map(|best| !self.objective.at_least(best));
        if let Some(better) = better.filter(|it| self.engine.root_max(it.node()) > it.bound()) {
            self.engine.require(better);
        }
        if !self.step(board, work)? {
            return Ok(RETIRED);
        }
        if self.engine.level() == 0 {
            // A conflict here shows as infeasibility below.
            _ = self.engine.propagate();
        }
        let bound = if self.engine.is_infeasible() { i64::MAX } else { self.harden() };
        let spent = self.engine.work() - start;
        self.spent += spent;
        if bound > board.bound() {
            self.spent_at_success = self.spent;
            board.prove(bound);
        }
        Ok(spent * if self.spent > 2 * self.spent_at_success + PATIENCE { STALLED_RATE } else { 1 })
    }

    fn patience(&self) -> Option<u64> {
        None
    }

    fn statistics(&self) -> Statistics {
        self.engine.statistics()
    }
}
