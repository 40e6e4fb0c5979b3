//! The local search for a problem with side constraints, whose plans the engine must complete.

use super::Stage;
use super::encoded::Translator;
use crate::kernel::Lit;
use crate::model::solver::tasks::{Host, Planner, Source, Structure};
use crate::schedule::encode::{Encoding, Joined};
use crate::schedule::restate::Restated;
use crate::schedule::{Placement, Schedule};
use crate::search::portfolio::{Board, RETIRED, Strategy};
use crate::sequencing::{Plan, Statement};
use crate::temporal::Engine;
use crate::{Error, Statistics};

#[derive(Clone, Copy)]
struct Shop<'a> {
    stage: &'a Stage<'a>,
    restated: &'a Restated,
    encoding: &'a Encoding,
    side: &'a Joined,
}

/// It is empty where the local search has nothing to work on.
pub(super) struct Sided<'a>(Option<Planner<'a, Schedule, Shop<'a>, Translator<'a>>>);

impl<'a> Sided<'a> {
    pub fn new(mut engine: Engine, translator: Translator<'a>, seed: u64) -> Self {
        let Translator { stage, encoding } = translator;
        let planner = || {
            let shop =
                Shop { stage, restated: stage.restated?, encoding, side: encoding.side.as_ref()? };
            let structure = stage.structure.get_or_init(|| shop.structure(&mut engine));
            let mut planner = Planner::new(shop, translator, structure.as_ref()?, engine, seed);
            stage.guide.get().inspect(|guide| {
                planner.start_from(&shop.restated.slots(guide).collect::<Vec<_>>())
            });
            Some(planner)
        };
        Sided(planner())
    }
}

impl Shop<'_> {
    fn structure(&self, engine: &mut Engine) -> Option<Structure> {
        let (statement, mut ways) = (self.statement()?, Vec::new());
        for (task, own) in statement.tasks.iter().enumerate() {
            for mode in own.modes.clone() {
                let placed = |number| Placement::new(0, statement.modes[mode].duration, number);
                ways.push(self.encoding.way(task, self.restated.number(mode).map(placed)));
            }
        }
        let objective = self.side.objectives.get(self.stage.reached.len()).copied().flatten();
        let tasks = (&*self.side.tasks(), -self.stage.problem.side.delay);
        Structure::given(self.source(), engine, (statement, ways), tasks, objective)
    }
}

impl Host<Schedule> for Shop<'_> {
    fn source(&self) -> Source<'_> {
        self.side.model.source()
    }

    fn statement(&self) -> Option<Statement> {
        let restated = Restated::new(self.stage.problem, &self.stage.board.deadline)?;
        let mut statement = restated.instance.into_statement();
        statement.objectives.truncate(self.stage.reached.len() + 1);
        Some(statement)
    }

    fn plan(&self, schedule: &Schedule) -> Option<Plan> {
        let slots = self.restated.slots(schedule).collect::<Option<Vec<_>>>()?;
        Some(Plan { people: self.restated.people(schedule, &slots), slots, ..Plan::default() })
    }

    fn staffing(&self, plan: &Plan) -> Vec<Lit> {
        match plan.people.is_empty() {
            true => Vec::new(),
            false => self.encoding.staffed_as(&self.restated.schedule(plan)),
        }
    }
}

impl Strategy<Schedule> for Sided<'_> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        self.0.as_mut().map_or(Ok(RETIRED), |planner| planner.take_turn(board, work))
    }

    fn patience(&self) -> Option<u64> {
        self.0.as_ref()?.patience()
    }

    fn statistics(&self) -> Statistics {
        self.0.as_ref().map(Strategy::statistics).unwrap_or_default()
    }
}
