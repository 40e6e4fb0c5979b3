//! Reads the tables of stocks and of deliveries, and what each row of tasks takes and gives.

use super::Builder;
use super::blocks::Blocks;
use super::layouts::{DELIVERIES, STOCKS};
use super::tasks::{Rows, Ways};
use crate::Error;
use crate::formats::sheet::{Cell, Notation, Quantity};
use crate::schedule::{Flow, MAX_AMOUNT, Resource, ResourceId, ResourceKind, Side};

/// Amounts are in millionths until all are read.
const ONE: i64 = 1_000_000;

impl Builder {
    pub(super) fn read_stocks(
        &mut self,
        blocks: &Blocks<'_>,
        rows: &Rows<'_>,
    ) -> Result<(), Error> {
        let levels =
            blocks.records(&STOCKS).flat_map(|it| [it.stated("initial"), it.stated("capacity")]);
        let amounts = blocks.records(&DELIVERIES).map(|it| it.stated("amount"));
        let notation = self.values.notation.learn(levels.chain(amounts).flatten());
        let amount = |cell: Cell<'_>| millionths(notation, cell, cell.text());
        for record in blocks.records(&STOCKS) {
            let cell = record.require("material")?;
            if self.stocks.get(cell.text()).is_some() {
                return Err(cell.refuse("is listed twice"));
            }
            let id = self.stock_named(cell.text(), cell);
            let stock = &mut self.problem[id].stock;
            stock.initial = record.stated("initial").map_or(Ok(0), amount)?;
            stock.ceiling = record.stated("capacity").map(amount).transpose()?;
        }
        for record in blocks.records(&DELIVERIES) {
            let cell = record.require("material")?;
            let time = self.values.required_time(record, "arrives")?.max(0);
            let id = self.stock_named(cell.text(), cell);
            self.problem[id].stock.deliveries.push((time, amount(record.require("amount")?)?));
        }
        let listed = self.problem.resources.len();
        // What some task gives needs no other introduction.
        for (column, side) in [("gives", Side::End), ("takes", Side::Start)] {
            for Ways { record, task, modes } in &rows.ways {
                let Some(cell) = record.stated(column) else { continue };
                let flows = self.flows(notation, cell, side, listed)?;
                self.problem[*task].modes[modes.clone()]
                    .iter_mut()
                    .for_each(|it| it.flows.extend(&flows));
            }
        }
        self.count_stocks_in_wholes();
        Ok(())
    }

    fn stock_named(&mut self, name: &str, cell: Cell<'_>) -> ResourceId {
        let suffix = if self.resources.get(name).is_some() { " (stock)" } else { "" };
        let stock =
            |name: String| Resource { line: cell.line(), ..Resource::stock(name + suffix, 0) };
        self.stocks.get_or_add(name, |name| self.problem.resource(stock(name)))
    }

    /// `Steel 3` has an amount only if `Steel` is among the first `listed` resources, since `Frame 2` may be a name.
    fn flows(
        &mut self,
        notation: Notation,
        cell: Cell<'_>,
        side: Side,
        listed: usize,
    ) -> Result<Vec<Flow>, Error> {
        let mut flows: Vec<Flow> = Vec::new();
        let is_whole = |item: &str| {
            let (name, amount) = name_and_amount(item);
            self.stocks.get(name).is_some() && is_number(amount)
        };
        for item in items(cell.text(), is_whole) {
            let is_listed =
                |name: &str| self.stocks.get(name).is_some_and(|it| it.index() < listed);
            let spaced = item.rsplit_once(' ').filter(|it| is_listed(it.0) && is_number(it.1));
            let (name, amount) = match self.stocks.get(item) {
                Some(_) => (item, "1"),
                None => spaced.unwrap_or_else(|| name_and_amount(item)),
            };
            let stock = match self.stocks.get(name) {
                Some(known) => known,
                None if side == Side::End => self.stock_named(name, cell),
                None => {
                    let stocks =
                        self.problem.resources.iter().filter(|it| it.kind == ResourceKind::Stock);
                    return Err(cell.error(format!("`{name}` is not a known stock, and no task gives it"))
                        .with_help("list it in a table with the columns `material` and `initial`, and write amounts like `Steel: 3`")
                        .suggesting(name, stocks.map(Resource::name)));
                }
            };
            match (
                millionths(notation, cell, amount)?,
                flows.iter_mut().find(|it| it.stock == stock),
            ) {
                (..0, _) => return Err(cell.refuse("has a negative amount")),
                (0, _) => {}
                (amount, Some(same)) => same.amount = same.amount.saturating_add(amount),
                (amount, None) => flows.push(Flow { stock, side, amount }),
            }
        }
        Ok(flows)
    }

    /// Gives each stock the largest power of ten for its step that fits all its amounts.
    fn count_stocks_in_wholes(&mut self) {
        let (resources, tasks) = (&mut self.problem.resources, &mut self.problem.tasks);
        let mut steps = vec![ONE; resources.len()];
        let mut for_each_amount = |visit: &mut dyn FnMut(usize, &mut i64)| {
            for (index, resource) in resources.iter_mut().enumerate() {
                let stock = &mut resource.stock;
                let delivered = stock.deliveries.iter_mut().map(|delivery| &mut delivery.1);
                delivered
                    .chain([&mut stock.initial])
                    .chain(&mut stock.ceiling)
                    .for_each(|it| visit(index, it));
            }
            let flows =
                tasks.iter_mut().flat_map(|task| &mut task.modes).flat_map(|it| &mut it.flows);
            flows.for_each(|flow| visit(flow.stock.index(), &mut flow.amount));
        };
        for_each_amount(&mut |stock, amount| {
            while *amount % steps[stock] != 0 {
                steps[stock] /= 10;
            }
        });
        for_each_amount(&mut |stock, amount| *amount /= steps[stock]);
        for (stock, step) in
            resources.iter_mut().zip(steps).filter(|it| it.0.kind == ResourceKind::Stock)
        {
            stock.parts = ONE / step;
        }
    }
}

/// The number `text`, which is in `cell`.
fn millionths(notation: Notation, cell: Cell<'_>, text: &str) -> Result<i64, Error> {
    match notation.quantity_in(cell, text.trim_start_matches('+')) {
        Ok(Quantity::Plain(amount)) if amount % 1000 != 0 => {
            Err(cell.refuse("has more than 6 decimals"))
        }
        Ok(Quantity::Plain(amount)) if amount.abs() / 1000 <= i128::from(MAX_AMOUNT * ONE) => {
            Ok((amount / 1000) as i64)
        }
        Ok(Quantity::Plain(_)) => Err(cell.refuse("is too large")),
        Err(ambiguous) if !text.contains(char::is_alphabetic) => Err(ambiguous),
        _ => Err(cell
            .error(format!("`{text}` is not a number"))
            .with_help("write amounts without a unit, like `Steel: 2.5`")),
    }
}

/// The items of a list. A comma between two digits is a decimal one, and an item that `is_known` stays whole.
fn items(text: &str, is_known: impl Fn(&str) -> bool) -> Vec<&str> {
    let mut items = Vec::new();
    for part in text.split([';', '|', '\n']).map(str::trim) {
        let is_digit = |at: usize| part.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
        let marks = part.match_indices([',', '+']).map(|(at, _)| at);
        let is_decimal = |at: usize| at > 0 && is_digit(at - 1) && is_digit(at + 1);
        let marks = marks.filter(|&at| !is_decimal(at) && !is_known(part));
        let mut from = 0;
        for end in marks.chain([part.len()]) {
            items.push(part[from..end].trim());
            from = end + 1;
        }
    }
    items.retain(|item| !item.is_empty());
    items
}

/// Reads `Steel: 3`, `Steel = 3`, `Steel[3]`, `Steel (3)`, `3 Steel`, `3 x Steel`, `Steel x 3` or `Steel`.
fn name_and_amount(item: &str) -> (&str, &str) {
    let bracketed = item.strip_suffix([']', ')']).and_then(|rest| rest.rsplit_once(['[', '(']));
    let amount_first = [item.split_once(['x', '×', '*']), item.split_once(' ')];
    let readings =
        [bracketed, item.rsplit_once(" x"), item.rsplit_once(['×', '*'])].into_iter().flatten();
    let readings =
        readings.chain(amount_first.into_iter().flatten().map(|(amount, name)| (name, amount)));
    let mut readings =
        readings.filter(|(name, amount)| is_number(amount) && !name.trim().is_empty());
    let (name, amount) =
        item.rsplit_once([':', '=']).or_else(|| readings.next()).unwrap_or((item, "1"));
    (name.trim(), amount.trim())
}

fn is_number(text: &str) -> bool {
    text.contains(|it: char| it.is_ascii_digit())
        && text.chars().all(|it| it.is_ascii_digit() || ".,- ".contains(it))
}
