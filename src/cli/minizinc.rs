//! `tidewise minizinc`: registering with MiniZinc, and being run by it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::json;

use super::run::{self, Run};
use super::solve::flatzinc;
use super::{Exit, output};
use crate::Error;
use crate::formats::flatzinc::library;
use crate::formats::{Kind, Source, save};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Register as a MiniZinc solver for this user
    Install {
        /// Install here, for a folder that is on MZN_SOLVER_PATH [default: MiniZinc's own]
        #[arg(long, value_name = "PATH", value_hint = clap::ValueHint::DirPath)]
        directory: Option<PathBuf>,
    },
    /// Solve FlatZinc with MiniZinc's standard flags; this is what MiniZinc runs
    Run(RunArgs),
}

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct RunArgs {
    /// The FlatZinc file, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// The same as --free-search
    #[arg(short = 'f')]
    free: bool,
    /// Search on this many threads
    #[arg(short = 'p', value_name = "N", default_value_t = 1)]
    threads: u32,
    /// The random seed
    #[arg(short = 'r', value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    seed: i128,
    /// Stop after this many milliseconds; 0 means no limit
    #[arg(short = 't', value_name = "MS", default_value_t = 0)]
    time_limit: u64,
    /// Report progress on standard error
    #[arg(short = 'v')]
    verbose: bool,
    #[command(flatten)]
    flags: flatzinc::Flags,
}

pub(super) fn run(command: Command) -> Result<Exit, Error> {
    match command {
        Command::Install { directory } => install(&directory.map_or_else(solver_folder, Ok)?),
        Command::Run(args) => solve(args),
    }
}

fn solve(mut args: RunArgs) -> Result<Exit, Error> {
    let limit = (args.time_limit > 0).then(|| Duration::from_millis(args.time_limit));
    let mut run = Run::start(&run::Flags::new(limit, args.threads, args.seed as u64));
    // MiniZinc takes any other status for a crash.
    run.no_answer = Exit::Answer;
    args.flags.shows_progress = args.verbose;
    args.flags.free_search |= args.free;
    let source = run.within_limit(Kind::FlatZinc, || Source::read(&args.file, None))?;
    flatzinc::solve(&args.flags, &source, &run)
}

/// Where MiniZinc looks for this user's solvers.
fn solver_folder() -> Result<PathBuf, Error> {
    let (variable, inner) =
        if cfg!(windows) { ("APPDATA", "MiniZinc") } else { ("HOME", ".minizinc") };
    let home = std::env::var_os(variable).filter(|home| !home.is_empty()).ok_or_else(|| {
        Error::io(format!("{variable} is not set")).with_help("name a folder with --directory")
    })?;
    Ok(Path::new(&home).join(inner).join("solvers"))
}

fn install(folder: &Path) -> Result<Exit, Error> {
    let launcher = super::invocation::launcher()
        .map_err(|cause| Error::io(format!("cannot find this program's own path: {cause}")))?;
    let launcher = launcher.into_iter().map(std::ffi::OsString::into_string);
    let launcher = launcher.collect::<Result<Vec<_>, _>>().map_err(|path| {
        Error::io(format!("MiniZinc cannot run `{}`, which is not UTF-8", path.display()))
    })?;
    let command = [&launcher[..], &["minizinc".into(), "run".into()]].concat();
    // A folder for each version, so that no file of another one can be left in it.
    let library_name = concat!("tidewise-", env!("CARGO_PKG_VERSION"));
    let library_folder = folder.join(library_name);
    std::fs::create_dir_all(&library_folder).map_err(|cause| {
        Error::io(format!("cannot create `{}`: {cause}", library_folder.display()))
    })?;
    for (name, content) in library::FILES {
        save::save(&library_folder.join(name), |out| out.write_all(content.as_bytes()))?;
    }
    let configuration = json!({
        "id": "org.tidewise.tidewise",
        "name": "Tidewise",
        "description": "A constraint solver for problems about time",
        "version": env!("CARGO_PKG_VERSION"),
        "executable": command,
        "mznlib": library_name,
        "tags": ["cp", "lcg", "int"],
        "stdFlags": ["-a", "-n", "-i", "-f", "-p", "-r", "-s", "-t", "-v"],
        "supportsFzn": true,
        "needsSolns2Out": true,
    });
    let path = folder.join("tidewise.msc");
    save::save(&path, |out| writeln!(out, "{configuration:#}"))?;
    output::print(|out| {
        writeln!(out, "Wrote {}, which runs {}.", path.display(), launcher.join(" "))?;
        writeln!(out, "Try: minizinc --solver tidewise model.mzn data.dzn")
    })?;
    Ok(Exit::Answer)
}
