//! The side of a cluster that searches.
//!
//! Its solve lives on between spells, at rest, so its learned clauses and its populations serve
//! the next. None of that is needed: a new worker can take up any order.

use std::fmt;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::messages::{self, Order, Report, Standing, best_of, is_better};
use crate::search::link::{Desk, Link, Packed, Side};
use crate::search::portfolio::{Bookmark, Confinement};
use crate::{Error, Options, Statistics, Stop, lock};

/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

type Solve = Arc<Mutex<dyn FnMut(&Options) -> Result<(), Error> + Send>>;

/// Carries out a [`Driver`](super::Driver)'s orders. Dropping it ends its solve.
pub struct Worker {
    options: Options,
    solve: Solve,
    session: Option<Session>,
}

/// One run of the solve, which serves one round.
struct Session {
    round: (usize, Option<i64>),
    link: Link,
    stop: Stop,
    spells: Sender<Spell>,
    reports: Receiver<Result<Report, Error>>,
    /// Its last report, once the solve has ended.
    last: Option<Report>,
}

struct Spell {
    order: Order,
    start: Instant,
    length: Duration,
}

impl Worker {
    /// `solve` must solve the driver's problem with the options that it is given. It runs on a
    /// thread of its own, once for each objective. Of `options`, the threads and the seed count,
    /// and each worker should have its own seed.
    pub fn new(
        options: Options,
        solve: impl FnMut(&Options) -> Result<(), Error> + Send + 'static,
    ) -> Self {
        let options = Options::new().threads(options.threads).seed(options.seed);
        Worker { options, solve: Arc::new(Mutex::new(solve)), session: None }
    }

    /// Works on `order` for the time of `spell`, or until its cube is closed. It returns the text
    /// for [`Driver::report`](super::Driver::report).
    pub fn work(&mut self, order: &str, spell: Duration) -> Result<String, Error> {
        let order: Order = messages::read(order, "the driver")?;
        let is_covered = |lits| order.fingerprint.is_none_or(|engine| engine.covers(lits));
        if !is_covered(&order.cube) || !order.clauses.iter().all(|it| is_covered(&it.lits)) {
            return Err(Error::input(
                "an order from the driver has a literal that is out of range",
            ));
        }
        let round = (order.past.len(), order.ceiling);
        let mut session = match self.session.take().filter(|session| session.round == round) {
            Some(session) => session,
            None => self.start(&order)?,
        };
        let report = session.work(Spell { order, start: Instant::now(), length: spell })?;
        self.session = Some(session);
        Ok(messages::write(&report))
    }

    fn start(&self, order: &Order) -> Result<Session, Error> {
        let ((spells, inbox), (outbox, reports)) = (mpsc::channel(), mpsc::channel());
        let attendant = Attendant {
            past: order.past.clone(),
            first: order.standing.clone(),
            ceiling: order.ceiling,
            begun: 0,
            inbox,
            outbox: outbox.clone(),
            current: None,
            bookmark: None,
            known: None,
            reported: Statistics::default(),
        };
        let (link, stop) = (Link::to(WorkerSide(Mutex::new(attendant))), Stop::new());
        let options = self.options.clone().link(link.clone()).stop(stop.clone());
        let solve = self.solve.clone();
        let run = move || {
            let solve = std::panic::AssertUnwindSafe(|| lock(&solve)(&options));
            let ending = std::panic::catch_unwind(solve)
                .unwrap_or_else(|_| Err(Error::internal("the worker's solve panicked")));
            let without_round =
                || Error::limit("its solve ended early, for lack of memory or on another problem");
            _ = outbox.send(Err(ending.err().unwrap_or_else(without_round)));
        };
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run);
        thread.map_err(|cause| Error::limit(format!("cannot start a thread: {cause}")))?;
        let round = (order.past.len(), order.ceiling);
        Ok(Session { round, link, stop, spells, reports, last: None })
    }
}

impl fmt::Debug for Worker {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Worker").field("options", &self.options).finish_non_exhaustive()
    }
}

impl Session {
    fn work(&mut self, spell: Spell) -> Result<Report, Error> {
        if let Some(last) = &self.last {
            return Ok(last.clone());
        }
        _ = self.spells.send(spell);
        self.link.ring();
        let gone = || Error::internal("the worker's solve has gone");
        let report = self.reports.recv().map_err(|_| gone())??;
        if report.standing.bound >= report.standing.objective.unwrap_or(i64::MAX) {
            self.last = Some(Report { statistics: Statistics::default(), ..report.clone() });
        }
        Ok(report)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.stop.request();
    }
}

/// What attends the worker's solve.
struct Attendant {
    /// As in the first order.
    past: Vec<Standing>,
    first: Standing,
    ceiling: Option<i64>,
    /// How many rounds have begun.
    begun: usize,
    inbox: Receiver<Spell>,
    outbox: Sender<Result<Report, Error>>,
    current: Option<Spell>,
    bookmark: Option<Bookmark>,
    /// Its best answer when the spell began.
    known: Option<Packed>,
    reported: Statistics,
}

struct WorkerSide(Mutex<Attendant>);

impl Side for WorkerSide {
    /// Earlier rounds end as the driver's did, with no search. So this round is the driver's too.
    fn open(&self, desk: &dyn Desk) -> Result<(), Error> {
        let mut attendant = lock(&self.0);
        attendant.begun += 1;
        let standing = attendant.past.get(attendant.begun - 1).unwrap_or(&attendant.first);
        if attendant.begun <= attendant.past.len() + 1 {
            standing.answer.iter().for_each(|answer| _ = desk.offer(answer));
            desk.prove(standing.bound);
        }
        match attendant.is_serving() {
            true => _ = desk.outpost().ceiling.set(attendant.ceiling),
            false => desk.close(),
        }
        Ok(())
    }

    fn exchange(&self, desk: &dyn Desk) {
        let mut attendant = lock(&self.0);
        if !attendant.is_serving() {
            return;
        }
        if let Ok(spell) = attendant.inbox.try_recv() {
            attendant.begin(spell, desk);
        }
        attendant.confine(desk);
        let is_over = |spell: &mut Spell| {
            spell.start.elapsed() >= spell.length || desk.commons().confinement.core.is_some()
        };
        if let Some(spell) = attendant.current.take_if(is_over) {
            attendant.report(Some(&spell), desk);
        }
        desk.outpost().rest(attendant.current.is_none());
    }

    fn close(&self, desk: &dyn Desk) -> Statistics {
        let mut attendant = lock(&self.0);
        if attendant.is_serving() {
            let spell = attendant.current.take();
            attendant.known = None;
            attendant.report(spell.as_ref(), desk);
        }
        Statistics::default()
    }
}

impl Attendant {
    fn is_serving(&self) -> bool {
        self.begun == self.past.len() + 1
    }

    fn begin(&mut self, spell: Spell, desk: &dyn Desk) {
        let Standing { answer, bound, objective, .. } = &spell.order.standing;
        answer.iter().for_each(|answer| _ = desk.offer(answer));
        desk.prove(*bound);
        // An answer that the driver lacks was in a report that got lost, and must go again.
        let best = desk.best().filter(|best| !is_better(Some(best.0), *objective));
        self.known = best.map(|(_, answer)| answer);
        self.current = Some(spell);
    }

    /// Passes the order's cube and clauses to the exact searches, once they can read them.
    fn confine(&mut self, desk: &dyn Desk) {
        let (Some(Spell { order, .. }), Some(&own)) =
            (&mut self.current, desk.outpost().fingerprint.get())
        else {
            return;
        };
        let mut commons = desk.commons();
        let bookmark = self.bookmark.get_or_insert_with(|| commons.clauses.join());
        if order.fingerprint == Some(own) {
            commons.clauses.write(bookmark, order.clauses.drain(..));
            commons.confine(order.cube.clone());
        }
    }

    fn report(&mut self, spell: Option<&Spell>, desk: &dyn Desk) {
        let fingerprint = desk.outpost().fingerprint.get().copied();
        let is_common = |lits: &[_]| fingerprint.is_some_and(|engine| engine.covers(lits));
        let (Confinement { cube, core, mut cut }, mut clauses) = {
            let commons = desk.commons();
            let news = self.bookmark.as_mut().map(|bookmark| commons.clauses.read(bookmark));
            (commons.confinement.clone(), news.unwrap_or_default())
        };
        clauses.retain(|clause| is_common(&clause.lits));
        if !is_common(&cut) {
            cut.clear();
        }
        let mut standing = Standing::at(desk);
        standing.answer.take_if(|answer| Some(&*answer) == self.known.as_ref());
        let total = desk.outpost().statistics();
        let report = Report {
            round: self.past.len(),
            standing,
            fingerprint,
            cube,
            core,
            cut,
            clauses: best_of(clauses),
            seconds: spell.map_or(0.0, |spell| spell.start.elapsed().as_secs_f64()),
            statistics: total.since(std::mem::replace(&mut self.reported, total)),
        };
        _ = self.outbox.send(Ok(report));
    }
}
