//! What the shop formats share: their header, numbered machines, and jobs of operations.

use std::collections::BTreeMap;

use super::numbers::Numbers;
use crate::Error;
use crate::schedule::{Job, Line, MAX_ITEMS, Mode, Problem, Resource, ResourceId, Task};

/// One way to do an operation: a machine, by the file's own number, and a duration.
pub(super) type Way = (i64, i64);

/// Whether a job's operations run in the order given, or in any order.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Routing {
    Fixed,
    Open,
}

pub(super) struct Shop {
    pub job_count: usize,
    pub machine_count: usize,
    jobs: Vec<ShopJob>,
    operation_count: usize,
    /// Each machine in use, with the line that first names it.
    machines: BTreeMap<i64, Line>,
}

struct ShopJob {
    line: Line,
    operations: Vec<Vec<Way>>,
}

impl Shop {
    /// Nothing is allocated for the counts, which a broken file may overstate.
    pub fn new(job_count: usize, machine_count: usize) -> Shop {
        let (jobs, machines) = Default::default();
        Shop { job_count, machine_count, jobs, operation_count: 0, machines }
    }

    /// Reads the first two numbers of the header.
    pub fn from_header(numbers: &mut Numbers<'_>) -> Result<Shop, Error> {
        let jobs = numbers.count("the number of jobs")?;
        let what = "the number of machines";
        Ok(Shop::new(jobs, numbers.on_this_line(what)?.count(what)?))
    }

    /// Reads a machine's number. Files count machines from 0 or from 1.
    pub fn machine(&mut self, numbers: &mut Numbers<'_>) -> Result<i64, Error> {
        let line = numbers.line();
        let machine = numbers.number("a machine's number", 0..=i64::MAX)?;
        self.name_machine(machine, line).map_err(|message| numbers.error(message))?;
        Ok(machine)
    }

    pub fn name_machine(&mut self, machine: i64, line: Line) -> Result<(), String> {
        self.machines.entry(machine).or_insert(line);
        let count = self.machine_count as i64;
        if machine > count || count == 0 {
            Err(format!("there is no machine {machine}: the header promises {count}"))
        } else if [0, count].contains(&machine)
            && [0, count].iter().all(|end| self.machines.contains_key(end))
        {
            Err(format!("machines 0 and {count} are both used, but the header promises {count}"))
        } else {
            Ok(())
        }
    }

    pub fn start_job(&mut self, line: Line) {
        self.jobs.push(ShopJob { line, operations: Vec::new() });
    }

    /// Adds an operation to the job last started.
    pub fn add_operation(&mut self, ways: Vec<Way>) -> Result<(), Error> {
        self.operation_count += 1;
        if self.operation_count > MAX_ITEMS {
            return Err(Error::input(format!("there are more than {MAX_ITEMS} operations")));
        }
        if let Some(job) = self.jobs.last_mut() {
            job.operations.push(ways);
        }
        Ok(())
    }

    /// Whether the last job alone, of several, has fewer operations than there are machines.
    pub fn looks_cut_short(&self) -> bool {
        self.jobs.split_last().is_some_and(|(last, others)| {
            others.len() > 1
                && last.operations.len() < self.machine_count
                && others.iter().all(|job| job.operations.len() == self.machine_count)
        })
    }

    /// Jobs are `J1`, `J2` and so on, their tasks `J1.1`, `J1.2`, and machines keep their numbers.
    pub fn into_problem(self, routing: Routing) -> Problem {
        let mut problem = Problem::new();
        let mut add_machine = |(number, line)| {
            let machine = Resource { line, ..Resource::machine(format!("M{number}")) };
            (number, problem.resource(machine))
        };
        let machines = self.machines.into_iter().map(&mut add_machine).collect();
        problem.tasks.reserve_exact(self.operation_count);
        for (index, job) in self.jobs.into_iter().enumerate() {
            add_job(&mut problem, &format!("J{}", index + 1), job, &machines, routing);
        }
        problem
    }
}

fn add_job(
    problem: &mut Problem,
    name: &str,
    ShopJob { line, operations }: ShopJob,
    machines: &BTreeMap<i64, ResourceId>,
    routing: Routing,
) {
    let job = problem.job(Job { line, ..Job::new(name) });
    let workpiece = (routing == Routing::Open)
        .then(|| problem.resource(Resource { line, is_hidden: true, ..Resource::machine(name) }));
    let mut previous = None;
    for (index, ways) in operations.into_iter().enumerate() {
        let modes = ways.into_iter().map(|(machine, duration)| {
            workpiece.into_iter().fold(Mode::lasting(duration).on(machines[&machine]), Mode::on)
        });
        let task = Task::new(format!("{name}.{}", index + 1)).in_job(job);
        let task = problem.task(Task { line, modes: modes.collect(), ..task });
        if let (Routing::Fixed, Some(previous)) = (routing, previous.replace(task)) {
            problem.require(previous.before(task).on_line(line));
        }
    }
}
