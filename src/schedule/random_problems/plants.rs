//! Skills, batches, varying capacities, attended setups, transports and costs, on top of any other rules.

use super::{MEASURES, Maker};
use crate::schedule::{Measure, Mode, Resource, ResourceId, Transport};

impl Maker {
    /// Unless it `is_strict`, the rules leave room for a schedule.
    pub(super) fn add_plant_rules(&mut self, is_strict: bool) {
        let rules: [fn(&mut Maker, bool); 6] = [
            Maker::add_skills,
            Maker::add_batch_machine,
            Maker::add_varying_crew,
            Maker::add_attended_machine,
            Maker::add_transports,
            Maker::add_costs,
        ];
        let sure = self.rng.usize(..rules.len());
        for (index, add) in rules.into_iter().enumerate() {
            if index == sure || self.rng.u8(..10) < 3 {
                add(self, is_strict);
            }
        }
    }

    fn with_calendar(&mut self, resource: Resource, is_strict: bool) -> Resource {
        let (start, period) = (self.time(), self.rng.i64(3..7));
        match self.rng.u8(..4) {
            0 => resource.closed(start..start + self.rng.i64(1..4)),
            1 if is_strict => {
                resource.repeating_shifts(period, Some(start % 3..start % 3 + period - 1))
            }
            _ => resource,
        }
    }

    /// Has most modes demand up to `most` of `resource`.
    fn use_widely(&mut self, resource: ResourceId, most: i64, percent: u8) {
        for mode in self.problem.tasks.iter_mut().flat_map(|task| &mut task.modes) {
            if self.rng.u8(..100) < percent {
                *mode = mode.clone().using(resource, self.rng.i64(1..=most));
            }
        }
    }

    /// Takes the first machine from most modes, so that their tasks may overlap.
    fn loosen(&mut self) {
        for mode in self.problem.tasks.iter_mut().flat_map(|task| &mut task.modes) {
            mode.demands.retain(|it| it.resource.index() > 1 || self.rng.u8(..4) == 0);
        }
    }

    fn add_skills(&mut self, is_strict: bool) {
        self.loosen();
        let mut people: Vec<_> = (0..3)
            .map(|index| {
                let person = self.with_calendar(Resource::machine(format!("P{index}")), is_strict);
                self.problem.resource(person)
            })
            .collect();
        if is_strict && self.maybe() {
            self.use_widely(people[0], 1, 30);
        }
        for index in 0..self.rng.usize(1..=2) {
            self.rng.shuffle(&mut people);
            let members = people[..self.rng.usize(2..=3)].to_vec();
            let skill = self.problem.resource(Resource::skill(format!("S{index}"), members));
            self.use_widely(skill, if index == 0 && is_strict { 2 } else { 1 }, [70, 35][index]);
        }
    }

    fn add_batch_machine(&mut self, is_strict: bool) {
        self.loosen();
        let oven = Resource::batch("Oven", self.rng.i64(2..5));
        let oven = self.with_calendar(oven, is_strict);
        let oven = self.problem.resource(oven);
        self.use_widely(oven, 2, 85);
        let family = self.problem.tasks[0].family;
        for task in self.problem.tasks.iter_mut().filter(|_| self.rng.u8(..3) > 0) {
            task.family = family;
            task.modes[0].max_duration = task.modes[0].max_duration.max(2);
        }
    }

    fn add_varying_crew(&mut self, is_strict: bool) {
        self.loosen();
        let mut crew =
            Resource::renewable("Crew", self.rng.i64(if is_strict { 1..4 } else { 2..4 }));
        for _ in 0..self.rng.u8(1..3) {
            let (capacity, start, period) = (self.rng.i64(0..4), self.time(), self.rng.i64(3..7));
            crew = match is_strict && self.rng.bool() {
                true => crew.repeating_capacity(capacity, period, Some(start % 3..start % 3 + 2)),
                false => crew.capacity_during(capacity, Some(start..start + self.rng.i64(1..4))),
            };
        }
        let crew = self.with_calendar(crew, is_strict);
        let crew = self.problem.resource(crew);
        self.use_widely(crew, 2, 70);
    }

    /// One or two machines, whose setter may also be one of the people or the crew.
    fn add_attended_machine(&mut self, is_strict: bool) {
        self.loosen();
        let known = self.problem.resources().filter(|it| ["P1", "Crew"].contains(&it.1.name()));
        let known: Vec<_> = known.map(|(id, _)| id).collect();
        let setter = self.rng.choice(known).unwrap_or_else(|| {
            let setter = self.with_calendar(Resource::machine("Setter"), is_strict);
            let setter = self.problem.resource(setter);
            self.use_widely(setter, 1, 20);
            setter
        });
        let machines = ["Press", "Mill"].map(|name| {
            let machine = Resource::machine(name).changeover(self.rng.i64(1..3));
            let mut machine = self.with_calendar(machine, is_strict);
            let family = crate::schedule::FamilyId::new(self.rng.usize(..3));
            machine = machine.setup(family, family, self.rng.i64(0..3));
            machine.setups.setter = (self.rng.u8(..3) > 0).then_some(setter);
            machine.setups.while_open = machine.setups.setter.is_none() || self.rng.bool();
            self.problem.resource(machine)
        });
        let spread = self.rng.usize(1..=2);
        for mode in self.problem.tasks.iter_mut().flat_map(|task| &mut task.modes) {
            *mode = Mode::on(mode.clone(), machines[self.rng.usize(..spread)]);
        }
    }

    fn add_transports(&mut self, is_strict: bool) {
        for _ in 0..4 {
            let [from, to] = [(); 2].map(|()| ResourceId::new(self.rng.usize(..3)));
            self.problem.require(Transport::new(from, to, self.rng.i64(1..4)));
        }
        let tasks: Vec<_> = self.problem.tasks().map(|(id, _)| id).collect();
        for pair in tasks.windows(2).filter(|_| is_strict).take(self.rng.usize(1..=2)) {
            self.problem.require(pair[0].before(pair[1]));
        }
    }

    fn add_costs(&mut self, _: bool) {
        for resource in &mut self.problem.resources {
            resource.rate = if resource.is_machine() { self.rng.i64(0..4) } else { 0 };
        }
        for task in &mut self.problem.tasks {
            task.reward = self.rng.i64(0..15);
            task.modes.iter_mut().for_each(|mode| mode.cost = self.rng.i64(-2..5).max(0));
        }
        let money = Measure::Cost * self.rng.i64(0..3) + Measure::LostReward * self.rng.i64(0..3);
        let objective = money + MEASURES[self.rng.usize(..MEASURES.len())];
        self.problem.objectives.insert(0, objective);
        self.problem.objectives.truncate(2);
    }
}
