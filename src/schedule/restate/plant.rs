//! Skills, batches, attended setups, transport times and costs in the terms of the local search.

use std::sync::Arc;

use hashbrown::HashMap;

use super::modes::Role;
use crate::schedule::transport::TransportTimes;
use crate::schedule::{
    Calendar, Measure, Mode, PairingKind, Problem, ResourceId, ResourceKind, Task, TaskId,
};
use crate::sequencing::{self, Attendance, Demand, Extras, Machine, Person, Shifts, Team};

/// How many shifts are laid out for one person, and for all together.
const SHIFTS_PER_PERSON: usize = 1024;
const SHIFTS_IN_ALL: usize = 1 << 18;

pub(super) struct Plant {
    /// Whether any rule or objective needs what this adds to a mode.
    is_needed: bool,
    weighs_cost: bool,
    weighs_rewards: bool,
    /// By resource: how many skills it has, its shifts if it has any skill, and whether a transport names it.
    versatility: Vec<usize>,
    shifts: Vec<Option<Arc<Shifts>>>,
    is_site: Vec<bool>,
    /// By the skills of a mode with their amounts, and the people whom it names.
    teams: HashMap<Vec<(ResourceId, i64)>, Arc<Team>>,
    /// From 1, by the resources of a mode that transports name.
    sites: HashMap<Vec<ResourceId>, u32>,
}

impl Plant {
    /// It also tells `machines` what their setups need.
    pub fn new(problem: &Problem, roles: &[Role], machines: &mut [Machine]) -> Self {
        for (resource, role) in problem.resources.iter().zip(roles) {
            if let Role::Machine(machine) = *role {
                let attendance = |open| attendance(problem, roles, open, resource.setups.setter);
                machines[machine].attendance = problem.setup_calendar(resource).map(attendance);
            }
        }
        let count = problem.resources.len();
        let (mut versatility, mut is_site) = (vec![0; count], vec![false; count]);
        problem
            .resources
            .iter()
            .flat_map(|it| &it.members)
            .for_each(|it| versatility[it.index()] += 1);
        problem
            .transports
            .iter()
            .flat_map(|it| [it.from, it.to])
            .for_each(|it| is_site[it.index()] = true);
        let people = versatility.iter().filter(|&&skills| skills > 0).count();
        let laid_out = SHIFTS_PER_PERSON.min(SHIFTS_IN_ALL / people.max(1));
        let shifts = problem.resources.iter().zip(&versatility).map(|(person, &skills)| {
            let has_shifts = skills > 0 && !person.calendar.is_always_open();
            has_shifts.then(|| Arc::new(Shifts::new(person.calendar.clone(), laid_out)))
        });
        let weighs = |measure| problem.objectives.iter().any(|sum| sum.weight(measure) > 0);
        let is_special = |kind| matches!(kind, ResourceKind::Skill | ResourceKind::Batch);
        Plant {
            is_needed: weighs(Measure::Cost)
                || !problem.transports.is_empty()
                || problem.resources.iter().any(|resource| is_special(resource.kind)),
            weighs_cost: weighs(Measure::Cost),
            weighs_rewards: weighs(Measure::LostReward),
            shifts: shifts.collect(),
            versatility,
            is_site,
            teams: HashMap::new(),
            sites: HashMap::new(),
        }
    }

    pub fn extras(
        &mut self,
        problem: &Problem,
        roles: &[Role],
        mode: &Mode,
    ) -> Option<Box<Extras>> {
        if !self.is_needed {
            return None;
        }
        let batch = mode.demands.iter().find_map(|it| match roles[it.resource.index()] {
            Role::Machine(oven) if problem[it.resource].kind == ResourceKind::Batch => {
                Some((oven, it.amount))
            }
            _ => None,
        });
        // What may take no time is given none, and then holds nothing.
        let takes_time = mode.min_duration > 0;
        let extras = Extras {
            cost: if self.weighs_cost { problem.fixed_cost(mode) } else { 0 },
            lost_reward: 0,
            site: self.site(mode),
            batch: batch.filter(|_| takes_time),
            team: takes_time.then(|| self.team(problem, roles, mode)).flatten(),
        };
        let is_plain =
            extras.cost == 0 && extras.site == 0 && extras.batch.is_none() && extras.team.is_none();
        (!is_plain).then(|| Box::new(extras))
    }

    /// What leaving out `task` costs.
    pub fn absence(&self, task: &Task) -> Option<Box<Extras>> {
        let extras = || Box::new(Extras { lost_reward: task.reward, ..Extras::default() });
        (self.weighs_rewards && task.reward > 0).then(extras)
    }

    fn site(&mut self, mode: &Mode) -> u32 {
        let named: Vec<_> = mode.resources().filter(|id| self.is_site[id.index()]).collect();
        let next = self.sites.len() as u32 + 1;
        if named.is_empty() { 0 } else { *self.sites.entry(named).or_insert(next) }
    }

    fn team(&mut self, problem: &Problem, roles: &[Role], mode: &Mode) -> Option<Arc<Team>> {
        let skills = problem.skills_in(mode);
        skills.clone().next()?;
        let named =
            mode.resources().filter(|id| self.versatility[id.index()] > 0).map(|id| (id, 0));
        let key = skills.clone().map(|it| (it.resource, it.amount)).chain(named).collect();
        let person = |id: ResourceId| Person {
            id: id.index(),
            machine: match roles[id.index()] {
                Role::Machine(machine) => Some(machine),
                Role::Crew(_) | Role::Free => None,
            },
            shifts: self.shifts[id.index()].clone(),
            rate: if self.weighs_cost { problem[id].rate } else { 0 },
            versatility: self.versatility[id.index()],
            skills: (skills.clone().enumerate())
                .map(|(bit, skill)| u64::from(problem[skill.resource].members.contains(&id)) << bit)
                .sum(),
        };
        let team = || {
            let people = problem.candidates(mode).into_iter().map(person).collect();
            Arc::new(Team::new(people, skills.clone().map(|skill| skill.amount as usize)))
        };
        Some(self.teams.entry(key).or_insert_with(team).clone())
    }

    /// The time between each two sites that work may pass between. `numbers` has, for each of
    /// `modes`, its number in the problem's task.
    pub fn transports(
        &self,
        problem: &Problem,
        tasks: &[sequencing::Task],
        modes: &[sequencing::Mode],
        numbers: &[Option<usize>],
    ) -> HashMap<[u32; 2], i64> {
        let (times, mut found) = (TransportTimes::new(problem), HashMap::new());
        for link in problem.carried_links() {
            let [from, to] = [link.from.task, link.to.task].map(|task| {
                let places = tasks[task.index()].modes.clone();
                places.filter_map(move |it| {
                    Some((modes[it].site(), &problem[task].modes[numbers[it]?]))
                })
            });
            for (one, other) in from.flat_map(|one| to.clone().map(move |other| (one, other))) {
                found.entry([one.0, other.0]).or_insert_with(|| times.between(one.1, other.1));
            }
        }
        found.retain(|_, time| *time > 0);
        found
    }
}

fn attendance(
    problem: &Problem,
    roles: &[Role],
    open: Calendar,
    setter: Option<ResourceId>,
) -> Attendance {
    match setter.map(|id| (problem[id].capacity, roles[id.index()])) {
        Some((0, _)) => Attendance { open: Calendar::open([]), setter: None },
        Some((_, Role::Machine(person))) => {
            Attendance { open, setter: Some(Demand::Machine(person)) }
        }
        Some((_, Role::Crew(crew))) => {
            Attendance { open, setter: Some(Demand::Crew { crew, amount: 1 }) }
        }
        Some((_, Role::Free)) | None => Attendance { open, setter: None },
    }
}

/// Whether two consecutive tasks both name a person whom a skill could call away between them.
/// The local search would not see that.
pub(super) fn has_tied_people(problem: &Problem) -> bool {
    let names = |task: TaskId, person| problem[task].modes.iter().any(|mode| mode.uses(person));
    let mut pairs = problem.pairings.iter().filter(|it| it.kind == PairingKind::Consecutive);
    problem.has_skills()
        && pairs.any(|pair| {
            let mut people = problem.resources.iter().flat_map(|skill| &skill.members);
            people.any(|&person| names(pair.first, person) && names(pair.second, person))
        })
}
