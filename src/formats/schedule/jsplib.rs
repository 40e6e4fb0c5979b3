//! JSPLib's JSON layout of a job shop: one record per operation, in any order.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::located::Json;
use super::shop::{Routing, Shop};
use crate::Error;
use crate::formats::json::whole;
use crate::schedule::{MAX_TIME, Problem};

/// Other keys describe the instance, and are of no use here.
#[derive(Deserialize)]
struct Instance<'a> {
    #[serde(deserialize_with = "whole")]
    jobs: usize,
    #[serde(deserialize_with = "whole")]
    machines: u32,
    #[serde(borrow)]
    data: Vec<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Operation {
    #[serde(deserialize_with = "whole")]
    job: u32,
    #[serde(deserialize_with = "whole")]
    operation: u32,
    #[serde(deserialize_with = "whole")]
    machine: u32,
    #[serde(deserialize_with = "whole")]
    duration: i64,
}

pub(super) fn read(text: &str) -> Result<Problem, Error> {
    let json = Json::new(text);
    let instance: Instance<'_> = json.parse(text)?;
    let mut shop = Shop::new(instance.jobs, instance.machines as usize);
    let mut jobs = BTreeMap::<u32, (_, BTreeMap<u32, Vec<_>>)>::new();
    for record in instance.data.iter().map(|record| record.get()) {
        let Operation { job, operation, machine, duration } = json.parse(record)?;
        let line = json.line_of(record);
        shop.name_machine(machine.into(), line).map_err(|message| json.error(record, message))?;
        if !(0..=MAX_TIME).contains(&duration) {
            return Err(json.error(record, format!("a duration must be from 0 to {MAX_TIME}")));
        }
        // An operation that is listed again has a choice of machines.
        let (_, operations) = jobs.entry(job).or_insert((line, BTreeMap::new()));
        operations.entry(operation).or_default().push((machine.into(), duration));
    }
    if jobs.len() != instance.jobs {
        let message = format!("`jobs` is {}, but `data` has {}", instance.jobs, jobs.len());
        return Err(json.error(&text[text.find("\"jobs\"").unwrap_or(0)..], message));
    }
    for (line, operations) in jobs.into_values() {
        shop.start_job(line);
        operations.into_values().try_for_each(|ways| shop.add_operation(ways))?;
    }
    Ok(shop.into_problem(Routing::Fixed))
}
