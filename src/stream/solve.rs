//! The three ways to solve a program: in full, for any one solution, and for a shortest one.

use super::automaton::Role;
use super::explore::Explorer;
use super::graph::Graph;
use super::instant::Instants;
use super::normalise::normalise;
use super::settings::Budget;
use super::witness::Witness;
use super::{Automaton, Game, Outcome, Program, Trace, game, mean, replay};
use crate::{Error, Options, Statistics, Status};

const NOT_A_GAME: &str = "one solution does not say whether the program is realizable";

impl Program {
    /// Builds the automaton of all solutions. With an objective, also finds the best of them.
    /// With inputs, also solves the game.
    ///
    /// Passing a [limit](super::Settings) on states or memory is an error of kind
    /// [`Limit`](crate::ErrorKind::Limit).
    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        self.run(options, false, |instants, work| self.solve_instants(instants, work))
    }

    /// Finds one solution without building the automaton. Inputs count as ordinary streams, and
    /// an objective is not optimised.
    pub fn find_one(&self, options: &Options) -> Result<Outcome, Error> {
        self.run(options, false, |instants, work| {
            let trace = any_solution(instants, work)?.map(|trace| trace.tightened(0));
            let mut outcome = Outcome::new(trace, instants.warnings());
            outcome.warnings.extend(self.has_inputs().then(|| NOT_A_GAME.to_owned()));
            if let (Some(objective), Some(trace)) = (&self.objective, &outcome.trace) {
                (outcome.status, outcome.objective) =
                    (Status::Feasible, replay::mean(objective, trace));
            }
            Ok(outcome)
        })
    }

    /// Finds a solution that fulfils every until in the fewest instants. It explores only the
    /// states that are nearer than that.
    pub fn shortest(&self, options: &Options) -> Result<Outcome, Error> {
        if self.objective.is_some() || self.has_inputs() {
            return Err(Error::input(
                "a shortest solution needs a program with no objective and no input",
            ));
        }
        self.run(options, true, |instants, work| {
            let (mut explorer, mut witness) = (Explorer::new(instants), Witness::new(instants));
            let found = nearest_solution(instants, &mut explorer, &mut witness);
            *work += explorer.statistics();
            *work += witness.statistics();
            let (length, trace) = found?.unzip();
            let mut outcome = Outcome::new(trace, instants.warnings());
            if length.is_some() {
                (outcome.status, outcome.instants) = (Status::Optimal, length);
            }
            Ok(outcome)
        })
    }

    /// The checked outcome of `search`, which adds to the statistics even if it is stopped.
    fn run(
        &self,
        options: &Options,
        in_step: bool,
        search: impl FnOnce(&Instants, &mut Statistics) -> Result<Outcome, Error>,
    ) -> Result<Outcome, Error> {
        let (budget, mut statistics) = (self.settings.budget(options), Statistics::default());
        let instants = self.instants(0..self.statements.len(), in_step, &budget);
        let found = instants.and_then(|instants| search(&instants, &mut statistics));
        let mut outcome = budget.unless_stopped(found)?.unwrap_or_else(Outcome::unknown);
        outcome.warnings.extend(self.idle_requests());
        outcome
            .trace
            .iter()
            .try_for_each(|trace| replay::verify(self, trace, outcome.objective))?;
        Ok(Outcome { statistics, ..outcome })
    }

    pub(super) fn instants<'a>(
        &self,
        statements: impl IntoIterator<Item = usize>,
        in_step: bool,
        budget: &'a Budget,
    ) -> Result<Instants<'a>, Error> {
        Instants::new(self, normalise(self, statements, in_step, budget)?, &self.settings, budget)
    }

    pub(super) fn solve_instants(
        &self,
        instants: &Instants,
        work: &mut Statistics,
    ) -> Result<Outcome, Error> {
        let Instants { machine, budget, .. } = instants;
        let mut explorer = Explorer::new(instants);
        let mut progress = Ok(true);
        while progress == Ok(true) {
            progress = explorer.advance();
        }
        *work += explorer.statistics();
        progress?;
        let mut outcome = Outcome::new(None, instants.warnings());
        let (mut graph, table) = explorer.finish();
        let settled: Vec<bool> =
            (0..table.len()).map(|s| machine.is_settled(table.get(s))).collect();
        // Only the objective reads states again, and the memory is better spent on what follows.
        let table = machine.objective.map(|_| table);
        let kept = graph.prune(&settled, budget)?;
        let settled: Vec<bool> = kept.iter().map(|&state| settled[state as usize]).collect();
        if let (Some(objective), Some(table), false) = (&self.objective, table, kept.is_empty()) {
            let state = |number: usize| table.get(kept[number] as usize);
            let best = mean::best(instants, &graph, &settled, state)?;
            outcome.status = if best.is_least { Status::Optimal } else { Status::Feasible };
            outcome.objective =
                Some(if objective.maximize { best.mean.negated() } else { best.mean });
            outcome.trace = Some(best.trace);
            outcome.automaton = self.automaton(instants, graph, settled).ok();
            return Ok(outcome);
        }
        let automaton = self.automaton(instants, graph, settled)?;
        outcome.game = self
            .has_inputs()
            .then(|| game::solve(&automaton, self.settings.moore, budget))
            .transpose()?;
        outcome.trace = match &outcome.game {
            Some(Game::Realizable(controller)) => controller.automaton().some_solution(),
            _ => automaton.some_solution(),
        };
        if outcome.trace.is_some() {
            outcome.status = Status::Satisfiable;
        }
        Ok(Outcome { automaton: Some(automaton), ..outcome })
    }

    fn automaton(
        &self,
        Instants { machine, budget, .. }: &Instants,
        mut graph: Graph,
        mut settled: Vec<bool>,
    ) -> Result<Automaton, Error> {
        if machine.guesses() && graph.states() > 0 {
            (graph, settled) = graph.determinise(&settled, budget)?;
        }
        let mut accepting = graph.accepting(&settled, budget)?;
        graph.minimise(&mut accepting, budget)?;
        Automaton::new(Role::Solutions, self.streams().cloned().collect(), graph, accepting, budget)
    }
}

pub(super) fn any_solution(
    instants: &Instants,
    work: &mut Statistics,
) -> Result<Option<Trace>, Error> {
    let mut witness = Witness::new(instants);
    let solution = witness.solution_from(&instants.machine.initial_state());
    *work += witness.statistics();
    solution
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
