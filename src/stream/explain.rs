//! Shrinks a program with no solution, or no controller, to statements that conflict.

use super::Program;
use super::engines::Solver;
use super::normalise::Style;
use super::settings::Budget;
use crate::search::{Verdict, shrink};
use crate::{Error, ErrorKind, Explanation, Options, Statistics, Status};

struct Explainer<'a> {
    program: &'a Program,
    budget: Budget,
    /// Whether to ask for a controller, and not just for a solution.
    as_game: bool,
    statistics: Statistics,
}

impl Program {
    /// If there is no solution, or no controller, finds statements that conflict, none of which
    /// can be left out. Declarations always apply, and in a game so do the assumptions.
    pub fn explain(&self, options: &Options) -> Result<Explanation, Error> {
        let (budget, statistics) = (self.settings.budget(options), Statistics::default());
        let mut explainer = Explainer { program: self, budget, as_game: false, statistics };
        let found = explainer.explain();
        let unknown = || Explanation::new(Status::Unknown, explainer.statistics);
        Ok(explainer.budget.unless_stopped(found)?.unwrap_or_else(unknown))
    }
}

impl Explainer<'_> {
    fn explain(&mut self) -> Result<Explanation, Error> {
        let program = self.program;
        let mut kept: Vec<usize> = (0..program.statements.len()).collect();
        let infeasible = self.conflicts(&kept)?;
        // Assumptions that cannot be kept leave no solution, and yet the program wins.
        self.as_game = program.has_inputs() && (!infeasible || program.has_assumptions());
        let is_lost = if self.as_game { self.conflicts(&kept)? } else { infeasible };
        self.as_game &= !infeasible;
        if !infeasible && !is_lost {
            kept.clear();
        }
        let found = shrink(&kept, &kept, |statements| self.test(statements))?;
        Ok(Explanation {
            status: if infeasible { Status::Infeasible } else { Status::Satisfiable },
            realizable: program.has_inputs().then_some(!is_lost),
            conflict: found.rules.iter().map(|&index| program.statements[index].cause()).collect(),
            minimal: found.is_minimal,
            statistics: self.statistics,
        })
    }

    fn test(&mut self, statements: &[usize]) -> Result<Verdict<usize>, Error> {
        if self.budget.check_time().is_err() {
            return Ok(Verdict::Stopped);
        }
        let mut statements = statements.to_vec();
        statements.sort_unstable();
        match self.conflicts(&statements) {
            Ok(true) => Ok(Verdict::Conflict),
            Ok(false) => Ok(Verdict::Solvable),
            // Fewer statements can have more states than fit.
            Err(error) if error.kind() == ErrorKind::Limit => Ok(Verdict::Undecided),
            Err(error) => Err(error),
        }
    }

    fn conflicts(&mut self, statements: &[usize]) -> Result<bool, Error> {
        let Explainer { program, budget, statistics, as_game } = self;
        let is_kept = |index| statements.binary_search(&index).is_ok();
        let mut part = program.only(|index, rule| is_kept(index) || *as_game && rule.is_assumed);
        part.settings = part.settings.wanting(false, false);
        let mut solver = Solver::new(&part, Style::Smallest, budget)?;
        let result = if *as_game { solver.solve() } else { solver.find(true) };
        *statistics += solver.sample.statistics;
        result?;
        let outcome = solver.outcome;
        Ok(if *as_game {
            outcome.realizable == Some(false)
        } else {
            outcome.status == Status::Infeasible
        })
    }
}
