//! Single runs, walked one instant at a time: a solution, a play that the environment wins, and a
//! run of a controller.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::arena::{Arena, Retreat, Turns};
use super::diagrams::Bdd;
use super::system::System;
use crate::Error;
use crate::stream::controller::Controller;
use crate::stream::lively::{Instant, lively_run};
use crate::stream::trace::{Lasso, Trace};

/// A longer run is not shown.
const LONGEST: usize = 200_000;

impl Arena<'_> {
    /// A solution, given the `live` states, which include the first.
    pub fn solution(&self, live: &Bdd) -> Result<Trace, Error> {
        let (system, plans) = (self.system, self.plans(live)?);
        let choices = system.variables.choices();
        let (mut values, mut goal, mut lasso) = (system.start(), 0, Lasso::new());
        while lasso.len() < LONGEST {
            if let Some(trace) = lasso.visit((values.clone(), goal)) {
                return Ok(trace);
            }
            system.pick(&plans[goal], &choices, &mut values)?;
            if self.goals.get(goal).is_some_and(|goal| system.dd.holds(goal, &values)) {
                goal = (goal + 1) % plans.len();
            }
            lasso.push(system.advance(&mut values));
        }
        Err(too_long())
    }

    /// A play in which the program strives for its goal and holds out for long, given how the first
    /// state was lost.
    ///
    /// The environment never lets the play return to states that were lost later. Among those lost
    /// at one retreat it denies that retreat's goal, and meets its own goals in turn.
    pub fn defeat(&self, retreats: &[Retreat]) -> Result<Trace, Error> {
        let (system, dd) = (self.system, self.system.dd);
        let (mut values, mut fair, mut lasso) = (system.start(), 0, Lasso::new());
        let mut targets: HashMap<(usize, usize), Vec<(Bdd, Bdd)>> = HashMap::new();
        let mut efforts = HashMap::new();
        while lasso.len() < LONGEST {
            if let Some(trace) = lasso.visit((values.clone(), fair)) {
                return Ok(trace);
            }
            let lost_at = retreats.partition_point(|retreat| dd.holds(&retreat.after, &values));
            let retreat = retreats.get(lost_at).ok_or_else(escaped)?;
            if !targets.contains_key(&(lost_at, fair)) {
                targets.insert((lost_at, fair), self.denials(retreat, fair)?);
            }
            let denied = targets[&(lost_at, fair)].iter().find(|it| !dd.holds(&it.1, &values));
            let bad =
                dd.without(&system.inputs_fit, &self.good(&denied.ok_or_else(escaped)?.0)?)?;
            let earlier = &retreats[lost_at.saturating_sub(1)];
            let mut wishes = vec![self.allowed.clone()];
            for states in [&earlier.before, &retreat.before] {
                wishes.insert(0, dd.and(&self.allowed, &system.leading_to(states)?)?);
            }
            if let Some(goal) = retreat.goal {
                if let Entry::Vacant(entry) = efforts.entry(goal) {
                    entry.insert(self.effort(goal, retreats)?);
                }
                wishes.insert(0, efforts[&goal].clone());
            }
            self.exchange(&bad, &wishes, &mut values)?;
            let is_broken = !dd.holds(&self.allowed, &values);
            if self.fairness.get(fair).is_some_and(|goal| dd.holds(goal, &values)) {
                fair = (fair + 1) % self.fairness.len();
            }
            lasso.push(system.advance(&mut values));
            if is_broken {
                return Ok(lasso.finite());
            }
        }
        Err(too_long())
    }

    /// The safe moves that would lead to `goal` if the environment helped. A program that never
    /// tried would lose too, but its play would not show why.
    fn effort(&self, goal: usize, retreats: &[Retreat]) -> Result<Bdd, Error> {
        let System { dd, inputs_fit, assumptions, .. } = self.system;
        let helped = Arena {
            turns: Turns::Alone,
            allowed: dd.all(vec![self.allowed.clone(), inputs_fit.clone(), assumptions.clone()])?,
            excused: dd.constant(false),
            goals: vec![self.goals[goal].clone()],
            fairness: Vec::new(),
            system: self.system,
        };
        let safe = retreats.iter().find(|retreat| retreat.goal.is_some()).ok_or_else(escaped)?;
        Ok(helped.plans(&safe.before)?.remove(0))
    }

    /// Ever smaller targets of the program, each with the states that can force it. The environment
    /// denies the first that it can.
    fn denials(&self, retreat: &Retreat, fair: usize) -> Result<Vec<(Bdd, Bdd)>, Error> {
        let (system, dd) = (self.system, self.system.dd);
        let mut target = system.leading_to(&retreat.before)?;
        let mut targets = Vec::new();
        if let Some(goal) = retreat.goal {
            let arriving = dd.and(&self.goals[goal], &target)?;
            target = dd.or(&arriving, &system.leading_to(&retreat.after)?)?;
            if let Some(fair) = self.fairness.get(fair) {
                self.wait(&target, fair, &retreat.before, |step| targets.push(step.clone()))?;
            }
        }
        targets.push(target);
        targets.into_iter().map(|target| Ok((target.clone(), self.force(&target)?))).collect()
    }

    /// Completes `values` to a `bad` move, with the first of the program's `wishes` that it can get.
    fn exchange(&self, bad: &Bdd, wishes: &[Bdd], values: &mut [bool]) -> Result<(), Error> {
        let System { dd, variables, outputs, outputs_fit, assumptions, .. } = self.system;
        let (bad, free) = (dd.and(bad, outputs_fit)?, variables.choices());
        let free = if self.turns == Turns::Mealy {
            let attacks = dd.forall_implies(outputs, outputs_fit, &bad)?;
            self.system.pick(&attacks, &variables.inputs, values)?;
            &variables.outputs
        } else {
            &free
        };
        for wish in wishes.iter().chain([assumptions, outputs_fit]) {
            if self.system.pick(&dd.and(&bad, wish)?, free, values)? {
                return Ok(());
            }
        }
        Err(escaped())
    }
}

impl System<'_> {
    /// A run of `controller`, which answers with every stream, that is a solution.
    pub fn run_of(&self, controller: &Controller) -> Result<Option<Trace>, Error> {
        let System { dd, netlist, variables, .. } = self;
        let lawful = self.lawful()?;
        let choices = variables.choices();
        let set_choices = |letter: &[i64], values: &mut Vec<bool>| {
            let bits = netlist.streams.iter().zip(letter).flat_map(|(it, &value)| it.encode(value));
            let leaves: Vec<bool> = bits.collect();
            choices.iter().for_each(|&choice| values[choice] = leaves[variables.leaves[choice]]);
        };
        lively_run(controller, self.start(), |wish, values, answer| {
            let mut letter = answer(wish)?;
            set_choices(&letter, values);
            if !dd.holds(&lawful, values) && self.pick(&lawful, &choices, values)? {
                letter = answer(&self.advance(&mut values.clone()))?;
                set_choices(&letter, values);
            }
            let is_lawful = dd.holds(&lawful, values);
            let nodes = self.evaluate(values);
            let met = netlist.goals.iter().chain(&netlist.fairness).map(|it| it.value(&nodes));
            self.advance(values);
            Ok(is_lawful.then(|| Instant { letter, met: met.collect() }))
        })
    }
}

fn too_long() -> Error {
    Error::limit(format!("the run that was found is longer than {LONGEST} instants"))
}

fn escaped() -> Error {
    Error::internal("the environment's strategy let the program escape")
}
