//! The three ways to solve a program: in full, for any one solution, and for a shortest one.

use std::time::Instant;

use super::engines::Solver;
use super::explore::Explorer;
use super::instant::Instants;
use super::normalise::Style;
use super::settings::Budget;
use super::witness::Witness;
use super::{Automaton, Count, Engine, Game, Outcome, Program, Trace, replay};
use crate::{Error, ErrorKind, Options, Progress, Status};

const NOT_A_GAME: &str = "one solution does not say whether the program is realizable";
const NO_FIGURES: &str = "the automaton is too large to build, so this is just one solution";
const NO_TIME: &str =
    "the run was stopped before the automaton was built, so this is just one solution";
const NO_STRATEGY: &str = "a limit came after the verdict, and before the winner's strategy";
const UNDETERMINED: &str = "there is no automaton, because the other streams never show \
    whether the hidden ones meet a goal";

/// What is asked of a program.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Task {
    All,
    One,
    Shortest,
}

impl Program {
    /// Builds the automaton of all solutions. With an objective, also finds the best of them.
    /// With inputs, also solves the game.
    ///
    /// If the automaton is too large, the outcome has its figures or at least one solution, and
    /// a warning. A [limit](super::Settings) on states or memory that leaves no answer is an error
    /// of kind [`Limit`](crate::ErrorKind::Limit).
    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        self.run(Task::All, options)
    }

    /// Finds one solution without building the automaton. Inputs count as ordinary streams, and
    /// an objective is not optimised.
    pub fn find_one(&self, options: &Options) -> Result<Outcome, Error> {
        self.run(Task::One, options)
    }

    /// Finds a solution that fulfils every until in the fewest instants. It explores only the
    /// states that are nearer than that.
    pub fn shortest(&self, options: &Options) -> Result<Outcome, Error> {
        if self.objective.is_some() || self.has_inputs() {
            return Err(Error::input(
                "a shortest solution needs a program with no objective and no input",
            ));
        }
        if self.has_recurring_goals() {
            return Err(Error::input(
                "a recurring goal is never fulfilled, so no solution is shortest",
            ));
        }
        if self.settings.chosen_engine(true) == Engine::Symbolic {
            return Err(Error::input("a shortest solution needs the explicit engine"));
        }
        self.run(Task::Shortest, options)
    }

    fn run(&self, task: Task, options: &Options) -> Result<Outcome, Error> {
        let (budget, started) = (self.settings.budget(options), Instant::now());
        let announce = || options.report(&Progress::new(None, None, started.elapsed()));
        let style = if task == Task::Shortest { Style::InStep } else { Style::Smallest };
        let Some(mut solver) = budget.unless_stopped(Solver::new(self, style, &budget))? else {
            return Ok(Outcome::unknown());
        };
        solver.announce = &announce;
        let result = match task {
            Task::All => solver.solve(),
            Task::One => solver.find(true),
            Task::Shortest => self.find_shortest(&mut solver, &budget),
        };
        let was_stopped = budget
            .unless_stopped(result)
            .map_err(|it| self.advise(it, task, &solver, &budget))?
            .is_none();
        let Solver { mut outcome, sample, .. } = solver;
        (outcome.statistics, outcome.progress) = (sample.statistics, budget.progress());
        if let Some(trace) = &outcome.trace {
            if let (Some(objective), None) = (&self.objective, outcome.objective) {
                (outcome.status, outcome.objective) =
                    (Status::Feasible, replay::mean(objective, trace));
            }
            replay::verify(self, trace, outcome.objective)?;
        }
        if task == Task::All {
            self.complete(&mut outcome, was_stopped, &budget)?;
        }
        if let Some(visible) = self.visibility() {
            let keep = outcome.instants.unwrap_or(0);
            outcome.trace = outcome.trace.map(|trace| trace.projected(&visible).tightened(keep));
        }
        outcome
            .warnings
            .extend((task == Task::One && self.has_inputs()).then(|| NOT_A_GAME.into()));
        outcome.warnings.extend(self.idle_requests());
        outcome.warnings.sort();
        outcome.warnings.dedup();
        Ok(outcome)
    }

    /// Takes the hidden streams out of the automaton and the game, counts, and says what is missing.
    fn complete(
        &self,
        outcome: &mut Outcome,
        was_stopped: bool,
        budget: &Budget,
    ) -> Result<(), Error> {
        let was_listed = outcome.automaton.is_some();
        if let Some(visible) = self.visibility() {
            conceal(outcome, &visible, budget)?;
        }
        let wanted = self.settings.prefixes;
        if let Some(automaton) = &outcome.automaton {
            outcome.figures = Some(automaton.figures());
            let counts = automaton.prefixes().take(wanted);
            outcome.prefixes = counts.take_while(|_| budget.check_time().is_ok()).collect();
        } else if outcome.status == Status::Infeasible {
            outcome.prefixes = vec![Count::default(); wanted];
        }
        let counted = outcome.prefixes.len();
        let is_bare = outcome.figures.is_none() && outcome.status == Status::Satisfiable;
        let is_symbolic = self.settings.chosen_engine(true) == Engine::Symbolic;
        let mut warn =
            |applies: bool, text: &str| outcome.warnings.extend(applies.then(|| text.into()));
        warn(counted < wanted, &format!("a limit came after {counted} of {wanted} prefix counts"));
        warn(
            is_bare && !was_listed && !self.has_inputs() && (was_stopped || !is_symbolic),
            if was_stopped { NO_TIME } else { NO_FIGURES },
        );
        warn(
            self.settings.wants_strategy && outcome.realizable.is_some() && outcome.game.is_none(),
            NO_STRATEGY,
        );
        if let Some(bound) = outcome.bound {
            let how = "by leaving its best cycle for the recurring goals ever more rarely";
            warn(
                true,
                &format!(
                    "only a solution that never repeats reaches the best mean, {bound}, {how}"
                ),
            );
        }
        // A game is answered by its verdict, whatever is known of its solutions.
        if self.has_inputs() && outcome.realizable.is_none() {
            (outcome.status, outcome.trace) = (Status::Unknown, None);
        }
        Ok(())
    }

    /// Says how far the run came before a limit, and what would help.
    fn advise(&self, error: Error, task: Task, solver: &Solver, budget: &Budget) -> Error {
        let Some(remedy) = error.help().filter(|_| error.kind() == ErrorKind::Limit) else {
            return error;
        };
        let is_listing = self.settings.chosen_engine(true) == Engine::Explicit;
        let is_whole = task == Task::All && self.objective.is_none();
        let remedies = [
            (true, remedy),
            (is_listing && is_whole, "use `--engine symbolic`, which lists no states"),
            (solver.sample.has_many_dead_ends, "cut dead ends with `--lookahead`"),
            (
                is_listing && task == Task::All && !self.has_inputs(),
                "ask for just `--one` solution",
            ),
        ];
        let help: Vec<&str> = remedies.into_iter().filter(|it| it.0).map(|it| it.1).collect();
        Error::limit(format!("{}{}", error.message(), budget.progress()))
            .with_help(help.join(", or "))
    }

    fn find_shortest(&self, solver: &mut Solver, budget: &Budget) -> Result<(), Error> {
        let instants = Instants::new(self, solver.machine.clone(), budget)?;
        let (mut explorer, mut witness) = (Explorer::new(&instants), Witness::new(&instants));
        let found = nearest_solution(&instants, &mut explorer, &mut witness);
        solver.sample.statistics += explorer.statistics();
        solver.sample.statistics += witness.statistics();
        let outcome = &mut solver.outcome;
        (outcome.instants, outcome.trace) = found?.unzip();
        outcome.status = if outcome.trace.is_some() { Status::Optimal } else { Status::Infeasible };
        outcome.warnings = instants.warnings();
        Ok(())
    }
}

fn conceal(outcome: &mut Outcome, visible: &[bool], budget: &Budget) -> Result<(), Error> {
    if let Some(automaton) = outcome.automaton.take() {
        match automaton.projected(visible, budget) {
            Ok(None) => outcome.warnings.push(UNDETERMINED.into()),
            Ok(automaton) => outcome.automaton = automaton,
            Err(error) if error.kind() == ErrorKind::Limit => {
                outcome.warnings.push(NO_FIGURES.into())
            }
            Err(error) => return Err(error),
        }
    }
    outcome.game = match outcome.game.take() {
        Some(Game::Realizable(controller)) => {
            budget.unless_stopped(controller.projected(visible, budget))?.map(Game::Realizable)
        }
        // The environment's strategy may depend on the hidden streams.
        Some(Game::Unrealizable(mut defeat)) => {
            let streams = defeat.strategy.streams().iter().filter(|it| !it.is_hidden());
            defeat.strategy = Automaton::empty(defeat.strategy.role, streams.cloned().collect());
            defeat.play = defeat.play.projected(visible);
            Some(Game::Unrealizable(defeat))
        }
        None => None,
    };
    Ok(())
}

/// States are numbered breadth first, so the first settled one that can go on for ever is nearest.
fn nearest_solution(
    instants: &Instants,
    explorer: &mut Explorer,
    witness: &mut Witness,
) -> Result<Option<(usize, Trace)>, Error> {
    for number in 0.. {
        while number == explorer.table.len() {
            if !explorer.advance()? {
                return Ok(None);
            }
        }
        let state = explorer.table.get(number);
        if instants.machine.is_settled(state)
            && let Some(rest) = witness.solution_from(state)?
        {
            let graph = explorer.graph();
            let path = graph.path_to(number);
            let length = path.len() - instants.machine.until_delay as usize;
            let letters = path.into_iter().map(|edge| instants.letter(graph.guard(edge)));
            let trace = Trace::new(letters.chain(rest.prefix).collect(), rest.cycle);
            return Ok(Some((length, trace.tightened(length))));
        }
    }
    Ok(None)
}
