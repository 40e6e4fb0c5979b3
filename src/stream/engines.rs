//! Picks between the engines by trying them.
//!
//! Listing is quickest on small programs, and alone builds the automaton. So it gets a brief trial.
//! Decision diagrams then get one, which also shows whether listing could ever finish. Trials are
//! measured in work, and each attempt adds to one outcome, so a limit leaves what was found.

use std::sync::Arc;

use num_bigint::BigUint;

use super::automaton::Role;
use super::instant::Instants;
use super::listing::{self, Listing, Sample};
use super::lively::{Instant, lively_run};
use super::machine::Machine;
use super::normalise::{Style, normalise};
use super::settings::Budget;
use super::symbolic::{self, BRIEF, Extent, Findings, Netlist, Question, UNLIMITED};
use super::witness::Witness;
use super::{
    Automaton, Controller, Defeat, Engine, Figures, Fraction, Game, Outcome, Program, Settings,
    Stream, Trace, game,
};
use crate::{Error, ErrorKind, Status};

/// The bytes that a trial of listing may fill: a few tenths of a second's worth.
pub(super) const TRIAL: usize = 16 << 20;
/// A factor of growth in the states from one instant to the next.
const EXPLOSIVE: u8 = 20;
/// A controller with no more states stays a table.
const SMALL_TABLE: usize = 64;
/// The table of a circuit can be recovered only if the inputs have few values.
const FEW_INPUTS: u64 = 4096;

/// Its outcome has the hidden streams too.
pub(super) struct Solver<'a> {
    program: &'a Program,
    budget: &'a Budget,
    pub machine: Machine,
    netlist: Option<Result<Arc<Netlist>, Error>>,
    pub sample: Sample,
    extent: Extent,
    /// The limit that ended the last attempt.
    limit: Option<Error>,
    pub outcome: Outcome,
    /// Tells the user that there is a solution, before a listing that may take long.
    pub announce: &'a dyn Fn(),
}

impl<'a> Solver<'a> {
    pub fn new(program: &'a Program, style: Style, budget: &'a Budget) -> Result<Self, Error> {
        let (machine, outcome) = (normalise(program, style, budget)?, Outcome::unknown());
        let (netlist, sample, extent, limit) = Default::default();
        Ok(Solver {
            program,
            budget,
            machine,
            netlist,
            sample,
            extent,
            limit,
            outcome,
            announce: &|| (),
        })
    }

    /// Everything that [`Program::solve`] asks for.
    pub fn solve(&mut self) -> Result<(), Error> {
        let Program { settings, objective, .. } = self.program;
        let (is_game, is_plain) = (self.program.has_inputs(), self.program.is_plain());
        match settings.chosen_engine(is_plain || !is_game) {
            Engine::Explicit if is_game && !is_plain => Err(Error::input(
                "a game with recurring goals or assumptions needs the symbolic engine",
            )),
            Engine::Explicit => self.list(usize::MAX),
            Engine::Symbolic if objective.is_some() => {
                Err(Error::input("a mean needs the explicit engine"))
            }
            _ if objective.is_some() => self.optimise(),
            engine if is_game => self.solve_game(engine),
            engine => self.describe(engine),
        }
    }

    fn optimise(&mut self) -> Result<(), Error> {
        self.attempt(|it| it.search(TRIAL / 16))?;
        if !self.attempt(|it| it.list(usize::MAX))? {
            self.find(false)?;
            self.warn_of_limit("this is one solution, and not the best");
        }
        self.require(self.has_status())
    }

    /// The automaton, or else its figures, or else one solution.
    fn describe(&mut self, engine: Engine) -> Result<(), Error> {
        if engine == Engine::Symbolic {
            self.census(UNLIMITED)?;
            return self.require(self.has_status());
        }
        if self.attempt(|it| it.list(TRIAL))? {
            return Ok(());
        }
        self.attempt(|it| it.search(2 * TRIAL))?;
        if self.outcome.status != Status::Infeasible {
            self.census(BRIEF)?;
        }
        if self.outcome.status == Status::Infeasible {
            self.conclude(None);
            self.outcome.automaton = Some(Automaton::empty(Role::Solutions, self.streams()));
            return Ok(());
        }
        let Settings { wants_automaton, prefixes, .. } = self.program.settings;
        let is_wanted = self.outcome.figures.is_none() || wants_automaton;
        // With recurring goals the sizes are not facts about the program, so they are worth little.
        let has_facts =
            !self.program.has_recurring_goals() || prefixes > self.outcome.prefixes.len();
        let bytes = match (has_facts || self.lacks_solution(), wants_automaton) {
            (true, _) => usize::MAX,
            (false, true) => 16 * TRIAL,
            (false, false) => 2 * TRIAL,
        };
        if is_wanted && !self.is_too_large_to_list(bytes.min(self.budget.memory)) {
            if self.outcome.trace.is_some() {
                (self.announce)();
            }
            self.attempt(|it| it.list(bytes))?;
        }
        self.find(true)?;
        self.require(self.has_status())
    }

    fn solve_game(&mut self, engine: Engine) -> Result<(), Error> {
        let Program { settings, is_circuit, .. } = self.program;
        let (is_plain, may_list) =
            (self.program.is_plain(), engine == Engine::Automatic && !is_circuit);
        // With recurring goals or assumptions, the automaton has no part in the game.
        let trial = if is_plain { TRIAL } else { TRIAL / 16 };
        let is_listed = may_list && self.attempt(|it| it.list(trial))?;
        if is_listed && is_plain {
            if settings.wants_strategy && self.outcome.controller().is_some_and(is_worth_a_circuit)
            {
                self.play(BRIEF)?;
            }
            return Ok(());
        }
        let needs_figures = !is_listed && !is_circuit && settings.wants_strategy;
        if needs_figures && (is_plain || settings.prefixes > 0) {
            self.census(if engine == Engine::Symbolic { 20 * BRIEF } else { BRIEF })?;
        }
        let may_list = may_list && is_plain && !self.is_too_large_to_list(self.budget.memory);
        self.play(if may_list { 20 * BRIEF } else { UNLIMITED })?;
        if may_list && self.outcome.realizable.is_none() {
            if !self.attempt(|it| it.list(usize::MAX))? {
                self.play(UNLIMITED)?;
            }
        } else if may_list
            && needs_figures
            && (self.outcome.figures.is_none() || settings.wants_automaton)
        {
            // The game is decided, so the automaton is worth only a few seconds more.
            let bytes = if self.extent.is_complete { 16 * TRIAL } else { 4 * TRIAL };
            if !self.is_too_large_to_list(bytes) {
                self.attempt(|it| it.list(bytes))?;
            } else if self.outcome.figures.is_none() {
                self.census(6 * BRIEF)?;
            }
        }
        self.require(self.outcome.realizable.is_some())?;
        if self.outcome.realizable == Some(true) && !self.program.has_assumptions() {
            self.outcome.status = Status::Satisfiable;
        }
        if settings.wants_strategy || !self.has_status() && *is_circuit {
            self.find(false)
        } else {
            Ok(())
        }
    }

    /// One solution, or a proof that there is none. Unless `thorough`, it soon gives up.
    pub fn find(&mut self, thorough: bool) -> Result<(), Error> {
        let engine = match self.program.settings.chosen_engine(true) {
            Engine::Automatic if self.program.settings.is_ordered() => Engine::Explicit,
            engine => engine,
        };
        let (may_list, may_use_diagrams) = (engine != Engine::Symbolic, engine != Engine::Explicit);
        // With recurring goals a depth-first search may miss a solution.
        let may_miss = self.program.has_recurring_goals();
        let trial = if self.program.is_circuit { TRIAL / 8 } else { 2 * TRIAL };
        if may_list && (may_use_diagrams || may_miss) && self.lacks_solution() {
            self.attempt(|it| it.search(trial))?;
        }
        if may_use_diagrams && self.lacks_solution() {
            self.ask(Question::Solution, BRIEF)?;
        }
        if thorough && may_list && self.lacks_solution() {
            self.attempt(
                |it| if may_miss { it.search_exhaustively() } else { it.search(usize::MAX) },
            )?;
        }
        if thorough && may_use_diagrams && self.lacks_solution() {
            self.ask(Question::Solution, if may_list { 50 * BRIEF } else { UNLIMITED })?;
        }
        self.require(!thorough || self.has_status())
    }

    fn lacks_solution(&self) -> bool {
        self.outcome.trace.is_none() && self.outcome.status != Status::Infeasible
    }

    /// Whether `step` ended without a limit. Only the time's running out is an error.
    fn attempt(
        &mut self,
        step: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        match step(self) {
            Err(error) if error.kind() == ErrorKind::Limit => {
                self.limit = Some(error);
                self.budget.check_time().map(|()| false)
            }
            result => result.map(|()| true),
        }
    }

    fn has_status(&self) -> bool {
        self.outcome.status != Status::Unknown
    }

    fn require(&self, is_answered: bool) -> Result<(), Error> {
        self.limit.clone().filter(|_| !is_answered).map_or(Ok(()), Err)
    }

    fn warn_of_limit(&mut self, consequence: &str) {
        let limit = self.limit.iter().filter(|_| self.outcome.trace.is_some());
        self.outcome
            .warnings
            .extend(limit.map(|limit| format!("{}, so {consequence}", limit.message())));
    }

    fn streams(&self) -> Vec<Stream> {
        self.program.columns().cloned().collect()
    }

    /// Records a solution, or that there is none.
    fn conclude(&mut self, solution: Option<Trace>) {
        self.outcome.status =
            if solution.is_some() { Status::Satisfiable } else { Status::Infeasible };
        if !self.outcome.shows_controller {
            self.outcome.trace = solution;
        }
    }

    /// Whether a listing would pass the limit on states, or take more than this much `memory`.
    fn is_too_large_to_list(&self, memory: usize) -> bool {
        let Extent { states, transitions, growth, is_complete } = &self.extent;
        let Sample { state_bytes, edge_bytes, .. } = self.sample;
        // States of over 64 bits that multiply at each instant are taken to do so twice more. That
        // is a guess, but all that it can cost is the figures.
        let is_exploding =
            !is_complete && self.machine.packing.words > 1 && *growth >= EXPLOSIVE.into();
        let factor = if is_exploding { growth * growth } else { 1_u8.into() };
        let overflows = |count: &BigUint, bytes: usize| count * &factor * bytes > memory.into();
        // Guesses and lookahead leave fewer states than the diagrams hold.
        let is_comparable = !self.machine.guesses() && self.program.settings.lookahead == 1;
        let has_too_many_edges =
            overflows(states, state_bytes) && overflows(transitions, edge_bytes);
        is_comparable && (*states > self.budget.max_states.into() || has_too_many_edges)
    }

    fn with_instants<T>(
        &mut self,
        bytes: usize,
        work: impl FnOnce(&Instants, &mut Sample) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let budget = self.budget.trial(bytes);
        let instants = Instants::new(self.program, self.machine.clone(), &budget)?;
        let result = work(&instants, &mut self.sample);
        self.outcome.warnings.extend(instants.warnings());
        result
    }

    /// Looks for a solution depth first.
    fn search(&mut self, bytes: usize) -> Result<(), Error> {
        let solution = self.with_instants(bytes, |instants, sample| {
            let mut witness = Witness::new(instants);
            let solution = witness.solution_from(&instants.machine.initial_state());
            sample.statistics += witness.statistics();
            solution
        })?;
        if solution.is_some() || !self.program.has_recurring_goals() {
            self.conclude(solution.map(|trace| trace.tightened(0)));
        }
        Ok(())
    }

    fn search_exhaustively(&mut self) -> Result<(), Error> {
        let program = self.program;
        let listing =
            self.with_instants(usize::MAX, |it, sample| listing::list(program, it, sample))?;
        let solution = match (listing.best, listing.automaton) {
            (None, Some(automaton)) => automaton.some_solution(self.budget)?,
            (best, _) => best.map(|best| best.trace),
        };
        self.conclude(solution);
        Ok(())
    }

    /// Builds the automaton, and on it finds the best mean or solves a game that is not yet won.
    fn list(&mut self, bytes: usize) -> Result<(), Error> {
        let program = self.program;
        let Listing { automaton, best } =
            self.with_instants(bytes, |instants, sample| listing::list(program, instants, sample))?;
        if let (Some(best), Some(objective)) = (best, &program.objective) {
            let signed = |mean: Fraction| if objective.maximize { mean.negated() } else { mean };
            self.outcome.status = if best.is_least { Status::Optimal } else { Status::Feasible };
            (self.outcome.objective, self.outcome.bound) =
                (Some(signed(best.mean)), best.bound.map(signed));
            self.outcome.trace = Some(best.trace);
        } else if let Some(automaton) = &automaton {
            let solution = automaton.some_solution(self.budget)?;
            self.conclude(solution);
            if program.has_inputs() && program.is_plain() && self.outcome.controller().is_none() {
                self.record_game(game::solve(automaton, program.settings.moore, self.budget)?)?;
            }
        }
        self.outcome.automaton = automaton;
        Ok(())
    }

    fn record_game(&mut self, game: Game) -> Result<(), Error> {
        if let Game::Realizable(controller) = &game {
            let table = controller.automaton();
            let run = lively_run(controller, 0, |wish, state, answer| {
                let letter = answer(wish)?;
                *state = table.step(*state, &letter).unwrap_or_default();
                Ok(Some(Instant { letter, met: vec![table.is_accepting(*state)] }))
            })?;
            self.outcome.trace =
                run.map_or_else(|| table.some_solution(self.budget), |it| Ok(Some(it)))?;
            self.outcome.shows_controller = true;
        }
        self.outcome.realizable = Some(matches!(game, Game::Realizable(_)));
        self.outcome.game = Some(game);
        Ok(())
    }

    pub fn netlist(&mut self) -> Result<Arc<Netlist>, Error> {
        let Solver { program, budget, machine, netlist, .. } = self;
        let build = || match machine.guesses() {
            // Waiting in place of a guess may pass a limit that only this engine has.
            true => normalise(program, Style::Deterministic, budget)
                .map_err(|error| Error::limit(error.message()))
                .and_then(|machine| Netlist::new(program, &machine, budget)),
            false => Netlist::new(program, machine, budget),
        };
        netlist.get_or_insert_with(|| build().map(Arc::new)).clone()
    }

    /// Records what the symbolic engine finds of solutions, and returns the rest.
    pub fn ask(&mut self, question: Question, work: usize) -> Result<Findings, Error> {
        self.budget.check_time()?;
        let mut found = match self.netlist() {
            Ok(netlist) => symbolic::ask(&netlist, question, work, self.budget)?,
            Err(limit) => Findings { limit: Some(limit), ..Findings::default() },
        };
        // A limit that the user can raise says more than the end of a trial.
        if found.limit.as_ref().is_some_and(|it| it.help().is_some() || self.limit.is_none()) {
            self.limit.clone_from(&found.limit);
        }
        self.outcome.warnings.append(&mut found.warnings);
        match found.is_satisfiable {
            Some(false) => self.conclude(None),
            Some(true) if self.outcome.trace.is_none() => {
                (self.outcome.status, self.outcome.trace) =
                    (Status::Satisfiable, found.solution.take());
            }
            _ => {}
        }
        Ok(found)
    }

    fn census(&mut self, work: usize) -> Result<(), Error> {
        let found =
            self.ask(Question::Census { prefixes: self.program.settings.prefixes }, work)?;
        let none = (found.is_satisfiable == Some(false)).then(Figures::default);
        (self.outcome.figures, self.outcome.prefixes) = (found.figures.or(none), found.prefixes);
        self.extent = found.extent;
        self.budget.check_time()
    }

    fn play(&mut self, work: usize) -> Result<(), Error> {
        let Program { settings, .. } = self.program;
        let found = self.ask(Question::Game { proof: settings.wants_strategy }, work)?;
        self.outcome.realizable = self.outcome.realizable.or(found.is_realizable);
        if let Some(controller) = found.controller {
            self.outcome.game = Some(Game::Realizable(controller));
            self.outcome.shows_controller = false;
            if found.solution.is_some() {
                self.conclude(found.solution);
                self.outcome.shows_controller = true;
            }
        } else if let Some(play) = found.losing_play {
            let strategy =
                Automaton::empty(Role::Environment { moore: settings.moore }, self.streams());
            self.outcome.game = Some(Game::Unrealizable(Defeat { strategy, play }));
        }
        self.budget.check_time()
    }
}

fn is_worth_a_circuit(table: &Controller) -> bool {
    let inputs = table.inputs().fold(1_u64, |count, it| count.saturating_mul(it.range().size()));
    table.automaton().states() > SMALL_TABLE && inputs <= FEW_INPUTS
}
