//! `tidewise solve` for FlatZinc, in MiniZinc's output protocol or as JSON.

use std::io::Write;

use serde_json::{Value as Json, json};

use crate::cli::run::Run;
use crate::cli::{Exit, output};
use crate::formats::flatzinc::{FlatZinc, Outputs};
use crate::formats::{Kind, Source};
use crate::kernel::Deadline;
use crate::model::Origins;
use crate::model::flat::Values;
use crate::model::solver::{Answer, FELL_BACK, Listed, Listing, Solver, UNPROVED};
use crate::{Consistency, Error, Statistics, Status};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "FlatZinc")]
pub(in crate::cli) struct Flags {
    /// Print every solution, or each better one if there is an objective
    #[arg(short, long)]
    all_solutions: bool,
    /// Like --all-solutions, but stop after N; 0 means no limit
    #[arg(short, long, value_name = "N")]
    num_solutions: Option<u64>,
    /// Print each better solution, not only the last
    #[arg(short, long)]
    intermediate: bool,
    /// Take the model's search annotations as advice only
    #[arg(long)]
    pub free_search: bool,
    /// Print counts of the work done
    #[arg(short, long)]
    statistics: bool,
    /// Print the domains that propagation leaves, and do not search
    #[arg(long, conflicts_with_all = ["all_solutions", "num_solutions", "intermediate"])]
    propagate_only: bool,
    /// Propagate every constraint at this level, whatever its annotation
    #[arg(long, value_enum)]
    level: Option<Level>,
    #[arg(skip = true)]
    pub shows_progress: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Level {
    Value,
    BoundsReal,
    BoundsInteger,
    Domain,
}

impl From<Level> for Consistency {
    fn from(level: Level) -> Consistency {
        match level {
            Level::Value => Consistency::Value,
            Level::BoundsReal => Consistency::BoundsReal,
            Level::BoundsInteger => Consistency::BoundsInteger,
            Level::Domain => Consistency::Domain,
        }
    }
}

pub(in crate::cli) fn solve(flags: &Flags, source: &Source, run: &Run) -> Result<Exit, Error> {
    let FlatZinc { mut flat, outputs, origins, warnings } =
        run.within_limit(Kind::FlatZinc, || FlatZinc::read(source))?;
    warnings.iter().for_each(|warning| run.warn(warning));
    if let Some(level) = flags.level {
        flat.facts.iter_mut().for_each(|fact| fact.consistency = level.into());
    }
    let mut solver = Solver::new(flat);
    (solver.is_free, solver.is_last) = (flags.free_search, true);
    let mut printer = Printer {
        flags,
        run,
        outputs: &outputs,
        size: [solver.flat.variables.len() - 1, solver.flat.facts.len()],
        seconds_to_read: run.seconds(),
        seconds_to_start: 0.0,
        printed: 0,
        kept: Vec::new(),
    };
    if flags.propagate_only {
        return printer.propagate(&solver, source, &origins);
    }
    let prepared = run.within_limit(Kind::FlatZinc, || solver.prepare(Deadline::default()));
    prepared.map_err(|refusal| origins.blame(&source.name, &source.text, &refusal))?;
    warn_of_fallbacks(solver.fell_back(), source, &origins, run);
    printer.seconds_to_start = run.seconds();
    let ending = match solver.flat.objective {
        None if printer.wants_many() => printer.list(solver)?,
        _ => printer.optimise(solver)?,
    };
    printer.finish(&ending)?;
    Ok(if ending.status == Status::Unknown { run.no_answer } else { Exit::Answer })
}

fn warn_of_fallbacks(owners: &[usize], source: &Source, origins: &Origins, run: &Run) {
    if let [(line, _)] = origins.quote(&source.text, &owners[..owners.len().min(1)])[..] {
        let others = match owners.len() - 1 {
            0 => String::new(),
            count => format!(", as are {count} more"),
        };
        run.warn(format!("the constraint on line {line} {FELL_BACK}{others}"));
    }
}

struct Ending {
    status: Status,
    /// No solution is left to list, or none is better.
    is_complete: bool,
    objective: Option<i64>,
    bound: Option<i64>,
    statistics: Statistics,
}

struct Printer<'a> {
    flags: &'a Flags,
    run: &'a Run,
    outputs: &'a Outputs,
    /// The numbers of variables and of facts.
    size: [usize; 2],
    seconds_to_read: f64,
    seconds_to_start: f64,
    printed: u64,
    /// The solutions, under `--json`.
    kept: Vec<Json>,
}

impl Printer<'_> {
    fn wants_many(&self) -> bool {
        self.flags.all_solutions || self.flags.num_solutions.is_some()
    }

    /// Prints a solution, and says whether another is wanted.
    fn solution(&mut self, values: &Values) -> Result<bool, Error> {
        self.printed += 1;
        let is_read = if self.run.json {
            self.kept.push(self.outputs.solution_json(values));
            true
        } else {
            output::print(|out| {
                self.outputs.write_solution(out, values)?;
                out.write_all(b"----------\n")
            })?
        };
        Ok(is_read && self.flags.num_solutions != Some(self.printed))
    }

    fn list(&mut self, solver: Solver) -> Result<Ending, Error> {
        let options = self.run.options();
        let listing = Listing::new(solver, options.seed, options.deadline());
        let mut listing = listing.map_err(|refusal| refusal.error)?;
        let is_complete = loop {
            match listing.advance()? {
                Listed::Solution(values) if self.solution(&values)? => {}
                Listed::End => break true,
                Listed::Solution(_) | Listed::Interrupted => break false,
                Listed::Unproved => {
                    self.run.warn(UNPROVED);
                    break false;
                }
            }
        };
        let status = match (self.printed, is_complete) {
            (0, true) => Status::Infeasible,
            (0, false) => Status::Unknown,
            _ => Status::Satisfiable,
        };
        let statistics = listing.statistics();
        // The process is about to end, and freeing a large model takes a while.
        std::mem::forget(listing);
        Ok(Ending { status, is_complete, objective: None, bound: None, statistics })
    }

    fn optimise(&mut self, mut solver: Solver) -> Result<Ending, Error> {
        let prints_each = self.wants_many() || self.flags.intermediate;
        // A live line would be drawn over by solutions.
        let shows_progress = self.flags.shows_progress && !(prints_each && output::can_redraw());
        let (line, mut options) = (shows_progress.then(|| self.run.progress()), self.run.options());
        if let Some(line) = &line {
            options = line.follow(options, |value| value.to_string());
        }
        let answer = if prints_each {
            let mut shown = None;
            let mut listener = |values: &Values| {
                shown = Some(values.clone());
                self.solution(values)
            };
            let answer = solver.solve(&[], &options, Some(&mut listener))?;
            // Another thread may have gone one better while the last one wanted was printed.
            match solver
                .flat
                .objective
                .zip(shown)
                .filter(|it| answer.values.as_ref() != Some(&it.1))
            {
                Some((goal, shown)) => {
                    Answer { status: Status::Feasible, objective: shown.get(goal.term), ..answer }
                }
                None => answer,
            }
        } else {
            let answer = solver.solve(&[], &options, None)?;
            drop(line);
            answer.values.as_ref().map(|values| self.solution(values)).transpose()?;
            answer
        };
        if answer.is_unproved {
            self.run.warn(UNPROVED);
        }
        std::mem::forget(solver);
        let Answer { status, objective, bound, statistics, .. } = answer;
        let is_complete = matches!(status, Status::Optimal | Status::Infeasible);
        Ok(Ending { status, is_complete, objective, bound, statistics })
    }

    fn propagate(
        &self,
        solver: &Solver,
        source: &Source,
        origins: &Origins,
    ) -> Result<Exit, Error> {
        let run = self.run;
        let found = run.within_limit(Kind::FlatZinc, || solver.fixpoint(&run.options()));
        let (domains, fell_back) =
            found.map_err(|refusal| origins.blame(&source.name, &source.text, &refusal))?;
        warn_of_fallbacks(&fell_back, source, origins, run);
        match domains {
            _ if run.json => output::json(&json!({
                "status": if domains.is_some() { Status::Unknown } else { Status::Infeasible },
                "domains": domains.map(|domains| self.outputs.domains_json(&domains)),
                "seconds": run.seconds(),
                "statistics": Statistics::default(),
            })),
            Some(domains) => output::print(|out| self.outputs.write_domains(out, &domains)),
            None => output::print(|out| writeln!(out, "=====UNSATISFIABLE=====")),
        }?;
        Ok(Exit::Answer)
    }

    fn finish(self, ending: &Ending) -> Result<bool, Error> {
        if self.run.json {
            let mut answer = json!({
                "status": ending.status,
                "objective": ending.objective,
                "bound": ending.bound,
                "solution": self.kept.last(),
                "seconds": self.run.seconds(),
                "statistics": ending.statistics,
            });
            if self.wants_many() || self.flags.intermediate {
                answer["complete"] = ending.is_complete.into();
                answer["solutions"] = self.kept.into();
            }
            return output::json(&answer);
        }
        output::print(|out| {
            match ending.status {
                Status::Infeasible => writeln!(out, "=====UNSATISFIABLE=====")?,
                Status::Unknown => writeln!(out, "=====UNKNOWN=====")?,
                _ if ending.is_complete => writeln!(out, "==========")?,
                _ => {}
            }
            if self.flags.statistics { self.write_statistics(out, ending) } else { Ok(()) }
        })
    }

    fn write_statistics(&self, out: &mut dyn Write, ending: &Ending) -> std::io::Result<()> {
        let Statistics { decisions, conflicts, propagations, restarts, solutions, .. } =
            ending.statistics;
        let entries = [
            ("readTime", json!(self.seconds_to_read)),
            ("initTime", json!(self.seconds_to_start)),
            (
                "solveTime",
                json!(((self.run.seconds() - self.seconds_to_start) * 1e6).round() / 1e6),
            ),
            ("variables", json!(self.size[0])),
            ("constraints", json!(self.size[1])),
            ("nodes", json!(decisions)),
            ("failures", json!(conflicts)),
            ("propagations", json!(propagations)),
            ("restarts", json!(restarts)),
            ("nSolutions", json!(solutions)),
            ("objective", json!(ending.objective)),
            ("objectiveBound", json!(ending.bound)),
        ];
        for (name, value) in entries.iter().filter(|(_, value)| !value.is_null()) {
            writeln!(out, "%%%mzn-stat: {name}={value}")?;
        }
        writeln!(out, "%%%mzn-stat-end")
    }
}
