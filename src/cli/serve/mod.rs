//! `tidewise serve`: work on a plan in the browser.
//!
//! The page in `web` only shows and asks. All state is on the [`Desk`], behind one lock. Requests
//! act on it from the server's threads, and the main thread brings it news of searches and files.

mod about;
mod browser;
mod compare;
mod desk;
mod folder;
mod guard;
mod review;
mod routes;
mod search;
mod session;
mod view;

use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use desk::Desk;
use guard::Guard;
use routes::App;

use super::input::Input;
use super::schedule_flags::ScheduleFlags;
use super::{Exit, output, run, signals};
use crate::formats::schedule::journal::Reading;
use crate::{Error, Options, Stop};

/// How often the desk hears of searches and files.
const TICK: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
#[group(skip)]
#[command(mut_arg("file", |file| file.required(false).default_value(".").help(FILE_HELP)))]
#[command(mut_arg("pin", |pin| pin.hide(true)))]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Listen on this port of 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address, and open no browser
    #[arg(long)]
    no_open: bool,
    /// End each search after this many seconds [default: 10 after a change, and otherwise 60]
    #[arg(short, long, value_name = "SECONDS", value_parser = run::parse_seconds)]
    time_limit: Option<Duration>,
    /// Search on this many threads [default: the cores available]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
    #[command(flatten)]
    schedule: ScheduleFlags,
}

const FILE_HELP: &str =
    "A scheduling problem, or the folder for spreadsheets that are dropped on the page";

pub(super) fn run(args: &Args) -> Result<Exit, Error> {
    let stop = Stop::new();
    signals::watch(stop.clone());
    let (listener, port) = listen(args.port.unwrap_or(0))?;
    let guard = Guard::new(port)?;
    let url = guard.url();
    let desk = args.desk()?;
    output::print(|out| writeln!(out, "{url}"))?;
    output::note(desk.greeting());
    let app = Arc::new(App::new(desk, guard));
    let server = routes::start(listener, app.clone())?;
    if !args.no_open && !browser::open(&url) {
        output::warning("no browser could be started, so open the address above yourself");
    }
    while !stop.is_requested() && !server.is_finished() {
        std::thread::sleep(TICK);
        app.tick();
    }
    app.desk().put_away();
    match stop.is_requested() {
        true => Ok(Exit::Answer),
        false => Err(Error::io("the server has stopped")),
    }
}

fn listen(port: u16) -> Result<(TcpListener, u16), Error> {
    let bind = || {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        listener.set_nonblocking(true)?;
        listener.local_addr().map(|address| (listener, address.port()))
    };
    bind().map_err(|cause| {
        Error::io(format!("cannot listen on port {port} of 127.0.0.1: {cause}"))
            .with_help("leave out --port to take any free one")
    })
}

impl Args {
    fn desk(&self) -> Result<Desk, Error> {
        let Args { input, schedule, .. } = self;
        if input.file.as_os_str() == "-" {
            return Err(Error::input("`serve` needs a file, to save the changes beside"));
        }
        if !schedule.pin.is_empty() {
            return Err(
                Error::input("`serve` takes no --pin").with_help("pin the task on the page")
            );
        }
        let mut options = Options::new();
        options.time_limit = self.time_limit;
        if let Some(threads) = self.threads {
            options = options.threads(threads as usize);
        }
        let reader = schedule.reader(input);
        let reading = Reading::new(
            reader,
            input.encoding.clone(),
            schedule.ignore_resources,
            &schedule.minimize,
        );
        Desk::new(&input.file, reading, options)
    }
}
