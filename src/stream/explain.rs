//! Shrinks a program with no solution, or no controller, to statements that conflict.

use super::settings::Budget;
use super::witness::Witness;
use super::{Game, Program, Settings, Statement};
use crate::{Error, ErrorKind, Statistics, Status};

/// Why a program has no solution, or no controller.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// `Infeasible` or `Satisfiable`.
    pub status: Status,
    /// If the program has inputs, whether it has a controller.
    pub realizable: Option<bool>,
    /// Statements that have no solution or, if the program has one, no controller. They are in
    /// the order of the program, and there are none if nothing is wrong.
    pub conflict: Vec<Statement>,
    /// Whether each of them is needed. A limit can leave that unproved.
    pub minimal: bool,
    /// The work done.
    pub statistics: Statistics,
}

struct Explainer<'a> {
    program: &'a Program,
    settings: &'a Settings,
    budget: Budget,
    /// Whether to ask for a controller, and not just for a solution.
    as_game: bool,
    statistics: Statistics,
}

impl Program {
    /// Finds a minimal set of statements that conflict, given the declarations.
    pub fn explain(&self, settings: &Settings) -> Result<Explanation, Error> {
        let (budget, statistics) = (settings.budget(), Statistics::default());
        let mut explainer =
            Explainer { program: self, settings, budget, as_game: false, statistics };
        let mut kept: Vec<usize> = (0..self.statements.len()).collect();
        let infeasible = explainer.conflicts(&kept)?;
        explainer.as_game = !infeasible && self.has_inputs();
        let conflicts = infeasible || explainer.as_game && explainer.conflicts(&kept)?;
        if !conflicts {
            kept.clear();
        }
        let minimal = explainer.shrink(&mut kept)?;
        Ok(Explanation {
            status: if infeasible { Status::Infeasible } else { Status::Satisfiable },
            realizable: self.has_inputs().then_some(!conflicts),
            conflict: kept.into_iter().map(|index| self.statements[index].clone()).collect(),
            minimal,
            statistics: explainer.statistics,
        })
    }
}

impl Explainer<'_> {
    /// Drops halves, then quarters and so on, which takes few solves when few statements
    /// conflict. Returns whether each that is left is known to be needed.
    fn shrink(&mut self, kept: &mut Vec<usize>) -> Result<bool, Error> {
        let (mut size, mut minimal) = (kept.len().next_power_of_two().max(2), true);
        while size > 1 {
            size /= 2;
            let mut start = 0;
            while start < kept.len() {
                if self.budget.check_time().is_err() {
                    return Ok(false);
                }
                let rest = [&kept[..start], &kept[kept.len().min(start + size)..]].concat();
                match self.conflicts(&rest) {
                    Ok(true) => *kept = rest,
                    Err(error) if error.kind() != ErrorKind::Limit => return Err(error),
                    outcome => {
                        minimal &= size > 1 || outcome.is_ok();
                        start += size;
                    }
                }
            }
        }
        Ok(minimal)
    }

    fn conflicts(&mut self, statements: &[usize]) -> Result<bool, Error> {
        let Explainer { program, settings, budget, .. } = self;
        let instants = program.instants(statements.iter().copied(), false, settings, budget)?;
        if self.as_game {
            let answer = program.solve_instants(&instants, settings.moore)?;
            self.statistics += answer.statistics;
            return Ok(matches!(answer.game, Some(Game::Unrealizable(_))));
        }
        let mut witness = Witness::new(&instants);
        let solution = witness.solution_from(&instants.machine.initial_state())?;
        self.statistics += witness.statistics();
        Ok(solution.is_none())
    }
}
