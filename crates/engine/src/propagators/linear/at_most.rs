//! `condition -> sum(terms) <= limit`. Domain consistent, O(n) per run. A long sum is kept up to
//! date term by term, and only the terms that could exceed the slack are looked at.

use std::cmp::Reverse;

use super::sum::{Sum, Term};
use crate::kernel::{
    Cell, Conflict, Cost, Lit, Past, Propagation, Propagator, Root, State, Subscriptions,
};
use crate::temporal::Engine;

/// A sum of more terms than this is not added up afresh in each run.
const SHORT: usize = 12;

/// The hint for falsifying the condition. Any other is the index of a term.
const VIOLATED: u32 = u32::MAX;

#[derive(Clone)]
pub(super) struct AtMost {
    /// Widest first.
    terms: Vec<Term>,
    /// By term, the distance between its bounds when it was posted.
    spans: Vec<i128>,
    limit: i128,
    condition: Lit,
    tally: Option<Tally>,
    /// The terms that the current explanation looks at.
    listed: Vec<u32>,
    /// The work of explanations since the last run.
    unreported_work: usize,
}

/// The slack as of the last run, and the least values that it was computed from.
#[derive(Clone)]
struct Tally {
    slack: Cell,
    counted: Vec<Cell>,
    changed: Vec<u32>,
    is_changed: Vec<bool>,
    /// The least values when it was posted, and their sum.
    first_mins: Vec<i64>,
    first_sum: i128,
    /// The terms that have risen since, which are all that a reason needs. Any past the count have
    /// been undone.
    risen: Vec<u32>,
    risen_count: Cell,
}

impl AtMost {
    pub fn new(engine: &mut Engine, sum: Sum, condition: Lit) -> Self {
        let (min, max) = sum.range(engine);
        let Sum { mut terms, rhs: limit, .. } = sum;
        let span = |term: &Term| term.times(engine.max(term.node) - engine.min(term.node));
        terms.sort_by_key(|term| Reverse(span(term)));
        let spans = terms.iter().map(span).collect();
        let tally = (terms.len() > SHORT && i64::try_from(max - min).is_ok()).then(|| {
            let domains = &mut engine.domains;
            Tally {
                slack: domains.new_cell((limit - min) as i64),
                counted: terms.iter().map(|t| domains.new_cell(domains.min(t.node))).collect(),
                changed: Vec::new(),
                is_changed: vec![false; terms.len()],
                first_mins: terms.iter().map(|term| domains.min(term.node)).collect(),
                first_sum: min,
                risen: Vec::new(),
                risen_count: domains.new_cell(0),
            }
        });
        AtMost { terms, spans, limit, condition, tally, listed: Vec::new(), unreported_work: 0 }
    }

    /// Lists in order the terms that a reason for `hint` may need, and returns the others' least sum.
    fn list_terms(&mut self, hint: u32) -> i128 {
        self.listed.clear();
        let Some(tally) = self.tally.as_ref().filter(|it| 4 * it.risen.len() < self.terms.len())
        else {
            self.listed.extend(0..self.terms.len() as u32);
            return 0;
        };
        self.listed.extend(tally.risen.iter().copied().chain((hint != VIOLATED).then_some(hint)));
        self.listed.sort_unstable();
        self.listed.dedup();
        let first =
            |&index: &u32| self.terms[index as usize].times(tally.first_mins[index as usize]);
        tally.first_sum - self.listed.iter().map(first).sum::<i128>()
    }

    /// How far the sum can rise from its least value.
    fn slack(&self, state: &impl State) -> i128 {
        self.terms
            .iter()
            .fold(self.limit, |slack, term| slack + term.times(state.upper(-term.node)))
    }
}

impl Tally {
    fn update(&mut self, terms: &[Term], cx: &mut Propagation) -> i128 {
        let mut slack = cx.cell(self.slack);
        self.risen.truncate(cx.cell(self.risen_count) as usize);
        for index in self.changed.drain(..).map(|index| index as usize) {
            let (term, counted) = (terms[index], self.counted[index]);
            let min = cx.min(term.node);
            slack -= term.coefficient * (min - cx.cell(counted));
            if cx.cell(counted) == self.first_mins[index] && min > self.first_mins[index] {
                self.risen.push(index as u32);
            }
            cx.set_cell(counted, min);
            self.is_changed[index] = false;
        }
        cx.set_cell(self.slack, slack);
        cx.set_cell(self.risen_count, self.risen.len() as i64);
        slack.into()
    }
}

impl Propagator for AtMost {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for (index, term) in self.terms.iter().enumerate() {
            match self.tally {
                Some(_) => watch.tagged(index as u32).min(term.view()),
                None => watch.min(term.view()),
            }
        }
        watch.literal(self.condition);
    }

    fn cost(&self) -> Cost {
        if self.terms.len() <= 3 { Cost::Constant } else { Cost::Linear }
    }

    fn notify(&mut self, index: u32) {
        if let Some(tally) = &mut self.tally
            && !std::mem::replace(&mut tally.is_changed[index as usize], true)
        {
            tally.changed.push(index);
        }
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let slack = match &mut self.tally {
            Some(tally) => {
                cx.add_work(std::mem::take(&mut self.unreported_work));
                tally.update(&self.terms, cx)
            }
            None => self.slack(cx),
        };
        if slack < 0 {
            return cx.tighten_lazily(!self.condition, VIOLATED);
        }
        if !cx.is_true(self.condition) {
            return Ok(());
        }
        for (index, (term, &span)) in self.terms.iter().zip(&self.spans).enumerate() {
            if span <= slack {
                break;
            }
            cx.add_work(1);
            let min = -cx.upper(-term.node);
            if term.times(cx.upper(term.node) - min) > slack {
                cx.narrow_lazily(term.node.at_most(min + term.steps_within(slack)), index as u32)?;
            }
        }
        Ok(())
    }

    fn explain(&mut self, lit: Lit, hint: u32, past: &Past, reason: &mut Vec<Lit>) {
        // By how much the sum would pass the limit, beyond the 1 that is needed, if `lit` failed.
        let mut spare = self.list_terms(hint) - self.limit - 1;
        self.unreported_work += 2 * self.listed.len();
        let start = reason.len();
        for &index in &self.listed {
            let term = self.terms[index as usize];
            let min = if index == hint { !lit } else { past.min_lit(term.node) };
            spare -= term.times(min.bound());
            reason.push(min);
        }
        // Spend that on dropping whole terms, narrowest first, and the rest on weakening one.
        let root = Root(past.domains());
        let mut last_kept = None;
        for (place, &index) in self.listed.iter().enumerate().rev() {
            let (term, min) = (self.terms[index as usize], &mut reason[start + place]);
            let gain = term.times(root.upper(min.node()) - min.bound());
            if index == hint {
                *min = Lit::TRUE;
            } else if gain <= spare {
                spare -= gain;
                *min = Lit::TRUE;
            } else if term.times(1) <= spare {
                last_kept = Some((place, term));
            }
        }
        if let Some((place, term)) = last_kept {
            let min = &mut reason[start + place];
            *min = min.node().at_most(min.bound() + term.steps_within(spare));
        }
        let mut end = start;
        for index in start..reason.len() {
            reason[end] = reason[index];
            end += usize::from(reason[index] != Lit::TRUE);
        }
        reason.truncate(end);
        if hint != VIOLATED {
            reason.push(self.condition);
        }
    }
}
