//! Reads what a row's task runs on: one machine, a choice of them, or several things at once.

use hashbrown::HashSet;

use super::Builder;
use super::blocks::{Record, means_nothing};
use super::capacities::Capacities;
use super::names::list;
use crate::Error;
use crate::formats::schedule::planning::WHOLE;
use crate::formats::sheet::{Cell, folded};
use crate::schedule::{Demand, MAX_AMOUNT, Resource, ResourceId};

/// The most ways that one row may stand for.
const MAX_WAYS: usize = 10_000;

/// What is needed at once, in hundredths.
pub(super) type Way = Vec<Demand>;

/// Whether the items of a list are all needed, or any one of them.
#[derive(Clone, Copy, PartialEq)]
enum Joint {
    All,
    Either,
}

impl Builder {
    /// Notes the names that stand alone in a cell, which shows that they are resources.
    pub(super) fn note_lone_machines<'a>(&mut self, records: impl Iterator<Item = Record<'a>>) {
        let texts: HashSet<_> =
            records.filter_map(|it| it.stated("machine")).map(Cell::text).collect();
        self.lone_machines = texts.into_iter().map(|text| folded(share(text).0)).collect();
    }

    fn is_machine_name(&self, text: &str) -> bool {
        let name = share(text).0;
        self.resources.get(name).is_some() || self.lone_machines.contains(&folded(name))
    }

    /// The choices in a row's `machine` cell. New names become machines.
    pub(super) fn machine_ways(&mut self, record: Record<'_>) -> Vec<Way> {
        let Some(cell) = record.stated("machine") else { return vec![Vec::new()] };
        if let Some(resource) = self.resources.get(cell.text()) {
            return vec![vec![Demand { resource, amount: WHOLE }]];
        }
        let title = record.title("machine").unwrap_or_default().to_lowercase();
        let names_people = title.contains("resources") || title.contains("names");
        let by_semicolon = if self.is_list || names_people { Joint::All } else { Joint::Either };
        let text = cell.text().replace(" or ", "|").replace(" OR ", "|").replace(" + ", "\t");
        let text = text.replace([';', '\n'], if by_semicolon == Joint::All { "\t" } else { "|" });
        let mut ways = Vec::new();
        for option in parts(&text, &['|']) {
            let mut own = vec![Way::new()];
            for item in parts(option, &['\t']) {
                let (names, joint) = self.split_names(cell, item, &title, by_semicolon);
                let claims: Vec<_> = names.iter().map(|name| self.claim(cell, name)).collect();
                own = match joint {
                    Joint::All => combined(&own, &[claims]),
                    Joint::Either => {
                        combined(&own, &claims.iter().map(|&it| vec![it]).collect::<Vec<_>>())
                    }
                };
            }
            ways.extend(own.into_iter().take(MAX_WAYS + 1 - ways.len()));
        }
        ways
    }

    /// A comma, a slash or an ampersand may be part of a name, so it takes more to part a list.
    fn split_names<'t>(
        &mut self,
        cell: Cell<'_>,
        item: &'t str,
        title: &str,
        by_semicolon: Joint,
    ) -> (Vec<&'t str>, Joint) {
        let names = parts(item, &[',']);
        if self.resources.get(share(item).0).is_some() {
            return (vec![item], Joint::All);
        }
        if names.len() < 2 {
            let marks = [(&['+', '&'][..], Joint::All), (&['/'], Joint::Either)];
            let lists = marks.into_iter().map(|(marks, joint)| (parts(item, marks), joint));
            let mut lists = lists.filter(|(names, _)| names.len() > 1);
            let known = lists.find(|(names, _)| names.iter().all(|it| self.is_machine_name(it)));
            return known.unwrap_or((vec![item], Joint::All));
        }
        let stem = |name: &str| folded(name.trim_end_matches(|it: char| !it.is_alphabetic()));
        let is_plural = ["machines", "centres", "centers", "options", "list"]
            .iter()
            .any(|it| title.contains(it));
        let (joint, reading) = match by_semicolon {
            Joint::Either if is_plural => return (names, Joint::Either),
            Joint::All => return (names, Joint::All),
            _ if names.iter().all(|name| stem(name) == stem(names[0])) => {
                (Some(Joint::Either), "a choice")
            }
            _ if names.iter().any(|name| self.is_machine_name(name)) => {
                (Some(Joint::All), "all at once")
            }
            _ => (None, "one machine"),
        };
        if self.doubtful_lists.insert(folded(item)) {
            self.warn(format!(
                "{}: `{item}` is taken for {reading}; write `A or B` for a choice and `A + B` for both",
                cell.name()
            ));
        }
        joint.map_or((vec![item], Joint::All), |joint| (names, joint))
    }

    fn claim(&mut self, cell: Cell<'_>, item: &str) -> Demand {
        let (name, amount) = share(item);
        Demand { resource: self.machine_named(name, cell.line()), amount: amount.unwrap_or(WHOLE) }
    }

    /// Each way to do the task of `record`, from its `machine` and its `needs`.
    pub(super) fn ways(&mut self, record: Record<'_>) -> Result<Vec<Way>, Error> {
        let mut ways = self.machine_ways(record);
        for (column, cell) in
            ["skill", "needs"].into_iter().filter_map(|it| Some((it, record.stated(it)?)))
        {
            let count = record.stated("people").filter(|_| column == "skill");
            let count = count.map(|cell| self.values.amount(cell, 0)).transpose()?.unwrap_or(1);
            let mut items = Vec::new();
            let whole = self.need(cell.text()).map(|_| cell.text());
            for part in cell.text().split([';', '\n']).map(str::trim).filter(|_| whole.is_none()) {
                match self.some_of(cell, part)? {
                    Some(demand) => ways = combined(&ways, &[vec![demand]]),
                    None => items.extend(list(part, |item| self.need(item).is_some())),
                }
            }
            items.extend(whole);
            for item in items.into_iter().filter(|item| !item.is_empty()) {
                let options = match self.need(item) {
                    Some(_) => vec![item],
                    None => {
                        item.split(" or ").flat_map(|it| it.split('/')).map(str::trim).collect()
                    }
                };
                let need = |it| {
                    let demand = self.need(it).ok_or_else(|| self.unknown_need(cell, it))?;
                    Ok(vec![Demand { amount: demand.amount.saturating_mul(count), ..demand }])
                };
                ways = combined(
                    &ways,
                    &options.into_iter().map(need).collect::<Result<Vec<_>, Error>>()?,
                );
            }
        }
        if ways.is_empty() || ways.len() > MAX_WAYS {
            return Err(
                record.error(format!("a row needs from 1 to {MAX_WAYS} ways to do its task"))
            );
        }
        ways.iter_mut().for_each(|way| way.retain(|demand| demand.amount > 0));
        // With a choice of people, one of them cannot stand for two.
        let is_twice =
            |way: &Way| way.iter().map(|it| it.resource).collect::<HashSet<_>>().len() < way.len();
        if ways.len() > 1 && !ways.iter().all(is_twice) {
            ways.retain(|way| !is_twice(way));
        }
        Ok(ways)
    }

    /// Reads `Crane`, `Painters: 2`, `2 Painters`, `2 x Painters` or `Painters[200%]`.
    fn need(&self, item: &str) -> Option<Demand> {
        let demand = |name: &str, amount| {
            let resource = self.skills.get(name.trim()).or(self.resources.get(name.trim()))?;
            Some(Demand { resource, amount })
        };
        let counted =
            |name, count: &str| demand(name, i64::from(count.trim().parse::<u32>().ok()?) * WHOLE);
        demand(item, WHOLE)
            .or_else(|| demand(share(item).0, share(item).1?))
            .or_else(|| item.rsplit_once(':').and_then(|(name, count)| counted(name, count)))
            .or_else(|| item.split_once(' ').and_then(|(count, name)| counted(name, count)))
            .or_else(|| item.split_once(['x', '×']).and_then(|(count, name)| counted(name, count)))
            .or_else(|| item.rsplit_once(['x', '×']).and_then(|(name, count)| counted(name, count)))
    }

    fn unknown_need(&self, cell: Cell<'_>, item: &str) -> Error {
        let name = item.trim_matches(|each: char| each.is_ascii_digit() || ": ".contains(each));
        cell.error(format!("`{item}` is not a known resource"))
            .with_help("list it in a table with the columns `resource` and `capacity`, or `person` and `skills`")
            .suggesting(name, self.problem.resources.iter().map(Resource::name))
    }

    /// A resource whose capacity no table gives has as much as any one task needs of it.
    pub(super) fn assume_capacities(&mut self, stated: Capacities) -> Result<Vec<i64>, Error> {
        let is_open = |id: ResourceId| !stated.contains_key(&id) && !self.problem[id].is_skill();
        let own = |(id, it): (_, &Resource)| {
            stated.get(&id).copied().unwrap_or(if it.is_skill() {
                it.capacity * WHOLE
            } else {
                WHOLE
            })
        };
        let mut capacities: Vec<i64> = self.problem.resources().map(own).collect();
        for task in &self.problem.tasks {
            for &Demand { resource, amount } in task.modes.iter().flat_map(|mode| &mode.demands) {
                if is_open(resource) {
                    capacities[resource.index()] = amount.max(capacities[resource.index()]);
                } else if self.problem[resource].is_skill() && amount % WHOLE != 0 {
                    let (task, skill) = (&task.name, &self.problem[resource].name);
                    return Err(Error::input(format!(
                        "`{task}` needs {amount}% of `{skill}`, but a skill counts whole people"
                    )));
                }
            }
        }
        let assumed = self.problem.resources().filter(|(id, it)| is_open(*id) && !it.is_hidden);
        let assumed: Vec<_> = assumed.map(|(id, _)| (id, capacities[id.index()])).collect();
        for (id, capacity) in assumed.into_iter().filter(|it| it.1 > WHOLE) {
            let name = &self.problem[id].name;
            self.warn(format!(
                "`{name}` is taken to have {capacity}%, the most that a task needs; a table of `resource,capacity` can say otherwise"
            ));
        }
        Ok(capacities)
    }
}

/// The parts of `text` between `marks` that are outside square brackets.
fn parts<'t>(text: &'t str, marks: &[char]) -> Vec<&'t str> {
    let mut is_inside = false;
    let is_mark = |letter: char| {
        is_inside = letter == '[' || is_inside && letter != ']';
        !is_inside && marks.contains(&letter)
    };
    text.split(is_mark).map(str::trim).filter(|it| !it.is_empty() && !means_nothing(it)).collect()
}

/// The name in `Fitter[50%]`, `Fitter (50%)` or `Fitter[2]`, and the amount in hundredths.
fn share(item: &str) -> (&str, Option<i64>) {
    let bracketed = item.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let rounded = || item.strip_suffix(')').filter(|it| it.ends_with('%'))?.rsplit_once('(');
    let amount = |(name, amount): (_, &str)| {
        let (number, scale) = amount.strip_suffix('%').map_or((amount, 100.0), |it| (it, 1.0));
        let hundredths = (number.trim().replace(',', ".").parse::<f64>().ok()? * scale).round();
        (0.0..=MAX_AMOUNT as f64)
            .contains(&hundredths)
            .then_some((str::trim(name), Some(hundredths as i64)))
    };
    bracketed
        .or_else(rounded)
        .and_then(amount)
        .filter(|it| !it.0.is_empty())
        .unwrap_or((item, None))
}

/// Each of `ways` with each of `options`, up to one past the limit.
fn combined(ways: &[Way], options: &[Way]) -> Vec<Way> {
    let pairs =
        ways.iter().flat_map(|way| options.iter().map(move |more| [&way[..], more].concat()));
    pairs.take(MAX_WAYS + 1).collect()
}
