//! Shrinks a program with no solution, or no controller, to statements that conflict.

use super::settings::Budget;
use super::solve::any_solution;
use super::{Game, Program};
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
    /// can be left out. Declarations always apply.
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
        self.as_game = !infeasible && program.has_inputs();
        let conflicts = infeasible || self.as_game && self.conflicts(&kept)?;
        if !conflicts {
            kept.clear();
        }
        let found = shrink(&kept, &kept, |statements| self.test(statements))?;
        Ok(Explanation {
            status: if infeasible { Status::Infeasible } else { Status::Satisfiable },
            realizable: program.has_inputs().then_some(!conflicts),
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
        let instants = program.instants(statements.iter().copied(), false, budget)?;
        if *as_game {
            let game = program.solve_instants(&instants, statistics)?.game;
            return Ok(matches!(game, Some(Game::Unrealizable(_))));
        }
        Ok(any_solution(&instants, statistics)?.is_none())
    }
}
