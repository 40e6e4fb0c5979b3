//! Tells apart the formats that are only numbers, by reading the file as each of them.

use super::numbers::Numbers;
use super::{flexible, jobshop, openshop, patterson, rcpsp_max, taillard};
use crate::Error;
use crate::formats::Format;
use crate::schedule::Problem;

type Read = fn(&str) -> Result<Problem, Error>;

const READERS: [(Format, Read); 5] = [
    (Format::JobShop, jobshop::read),
    (Format::OpenShop, openshop::read),
    (Format::Flexible, flexible::read),
    (Format::Patterson, patterson::read),
    (Format::RcpspMax, rcpsp_max::read),
];

pub(super) fn read(text: &str) -> Result<(Format, Problem), Error> {
    if Numbers::after_title(text).is_at_end() {
        return Err(Error::input("cannot tell the format of this input").with_help(format!(
            "name it with --format: {}",
            Format::names().collect::<Vec<_>>().join(", ")
        )));
    }
    // Taillard heads a job shop's durations `Times`, and an open shop's `processing times`.
    let only_job_shop = taillard::heading(text).is_some_and(|words| words.starts_with("times"));
    let (mut fits, mut failures) = (Vec::new(), Vec::new());
    for &(format, read) in &READERS[..if only_job_shop { 1 } else { READERS.len() }] {
        match read(text) {
            Ok(problem) => fits.push((format, problem)),
            Err(error) => failures.push((format, error)),
        }
    }
    fits.dedup_by(|one, other| one.1 == other.1);
    if let [(one, _), (other, _), ..] = fits[..] {
        return Err(Error::input(format!("this reads both as `{one}` and as `{other}`"))
            .with_help(format!("choose with --format {one} or --format {other}")));
    }
    fits.pop().ok_or_else(|| likeliest(text, failures))
}

/// The error of the format whose shape the file has, or else of the one that got furthest.
fn likeliest(text: &str, failures: Vec<(Format, Error)>) -> Error {
    let shape = shape_of(text);
    let rank = |(format, error): &(Format, Error)| {
        (Some(*format) == shape, error.place().map_or(usize::MAX, |place| place.line))
    };
    match failures.into_iter().rev().max_by_key(rank) {
        Some((format, error)) => {
            error.with_help(format!("read as `{format}`; if it is not, name it with --format"))
        }
        None => Error::input("cannot tell the format of this input"),
    }
}

/// A job shop or open shop, if most of the first rows have two entries or one for each machine.
fn shape_of(text: &str) -> Option<Format> {
    let mut numbers = Numbers::after_title(text);
    let header: Vec<_> = numbers.rest_of_line().split_whitespace().collect();
    let [_, machines] = header[..] else { return None };
    let machines: usize = machines.parse().ok()?;
    let rows = (0..20).map(|_| numbers.rest_of_line().split_whitespace().count());
    let lengths: Vec<_> = rows.filter(|&length| length > 0).collect();
    let mostly =
        |length| lengths.iter().filter(|&&each| each == length).count() * 2 > lengths.len();
    if mostly(machines.saturating_mul(2)) {
        Some(Format::JobShop)
    } else {
        mostly(machines).then_some(Format::OpenShop)
    }
}
