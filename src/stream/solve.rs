//! The three ways to solve a program: in full, for any one solution, and for a shortest one.

use super::automaton::Role;
use super::explore::Explorer;
use super::graph::Graph;
use super::instant::Instants;
use super::normalise::normalise;
use super::settings::Budget;
use super::witness::Witness;
use super::{Answer, Automaton, Game, Program, Settings, Trace, game, mean, replay};
use crate::{Error, Status};

impl Program {
    /// Builds the automaton of all solutions. With an objective, also finds the best of them.
    /// With inputs, also solves the game.
    ///
    /// A limit on time, states or memory gives an error of kind [`Limit`](crate::ErrorKind::Limit).
    pub fn solve(&self, settings: &Settings) -> Result<Answer, Error> {
        let budget = settings.budget();
        let instants = self.instants(0..self.statements.len(), false, settings, &budget)?;
        self.verified(self.solve_instants(&instants, settings.moore)?)
    }

    /// Finds one solution without building the automaton. Inputs count as ordinary streams, and
    /// an objective is not optimised.
    pub fn find_one(&self, settings: &Settings) -> Result<Answer, Error> {
        let budget = settings.budget();
        let instants = self.instants(0..self.statements.len(), false, settings, &budget)?;
        let mut witness = Witness::new(&instants);
        let trace = witness.solution_from(&instants.machine.initial_state())?;
        let trace = trace.map(|trace| trace.tightened(0));
        let mut answer = Answer::new(trace, witness.statistics(), instants.warnings());
        if let (Some(objective), Some(trace)) = (&self.objective, &answer.trace) {
            (answer.status, answer.mean) = (Status::Feasible, replay::mean(objective, trace));
        }
        self.verified(answer)
    }

    /// Finds a solution that fulfils every until in the fewest instants. It explores only the
    /// states that are nearer than that.
    pub fn shortest(&self, settings: &Settings) -> Result<Answer, Error> {
        if self.objective.is_some() || self.has_inputs() {
            return Err(Error::input(
                "a shortest solution needs a program with no objective and no input",
            ));
        }
        let budget = settings.budget();
        let instants = self.instants(0..self.statements.len(), true, settings, &budget)?;
        let (mut explorer, mut witness) = (Explorer::new(&instants), Witness::new(&instants));
        let found = nearest_solution(&instants, &mut explorer, &mut witness)?;
        let (length, trace) = found.unzip();
        let mut answer = Answer::new(trace, explorer.statistics(), instants.warnings());
        answer.statistics += witness.statistics();
        if length.is_some() {
            (answer.status, answer.instants) = (Status::Optimal, length);
        }
        self.verified(answer)
    }

    pub(super) fn instants<'a>(
        &self,
        statements: impl IntoIterator<Item = usize>,
        in_step: bool,
        settings: &Settings,
        budget: &'a Budget,
    ) -> Result<Instants<'a>, Error> {
        Instants::new(self, normalise(self, statements, in_step, budget)?, settings, budget)
    }

    pub(super) fn solve_instants(&self, instants: &Instants, moore: bool) -> Result<Answer, Error> {
        let Instants { machine, budget, .. } = instants;
        let mut explorer = Explorer::new(instants);
        while explorer.advance()? {}
        let mut answer = Answer::new(None, explorer.statistics(), instants.warnings());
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
            answer.status = if best.is_least { Status::Optimal } else { Status::Feasible };
            answer.mean = Some(if objective.maximize { best.mean.negated() } else { best.mean });
            answer.trace = Some(best.trace);
            answer.automaton = self.automaton(instants, graph, settled).ok();
            return Ok(answer);
        }
        let automaton = self.automaton(instants, graph, settled)?;
        answer.game =
            self.has_inputs().then(|| game::solve(&automaton, moore, budget)).transpose()?;
        answer.trace = match &answer.game {
            Some(Game::Realizable(controller)) => controller.automaton().some_solution(),
            _ => automaton.some_solution(),
        };
        if answer.trace.is_some() {
            answer.status = Status::Satisfiable;
        }
        Ok(Answer { automaton: Some(automaton), ..answer })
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

    fn verified(&self, answer: Answer) -> Result<Answer, Error> {
        answer.trace.iter().try_for_each(|trace| replay::verify(self, trace, answer.mean))?;
        Ok(answer)
    }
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
