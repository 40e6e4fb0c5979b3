//! What a column's title says, apart from how it is spelt.

use super::folded;
use super::quantity::{Counting, unit_named};
use crate::schedule::Unit;

/// No title is longer, so longer cells need no closer look.
const LONGEST_TITLE: usize = 60;

pub(super) struct Title {
    /// Its words run together in lower case: `jobid` for `Job ID`, `job_id` and `jobId`.
    pub key: String,
    /// The unit in one such as `Duration (min)`.
    pub unit: Option<(Unit, Counting)>,
}

impl Title {
    pub fn of(text: &str) -> Title {
        if text.trim().len() > LONGEST_TITLE {
            return Title { key: String::new(), unit: None };
        }
        let words = folded(&parted_at_capitals(text));
        let words: Vec<_> =
            words.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty()).collect();
        if let Some(title) = Title::per_piece(&words) {
            return title;
        }
        let (name, unit) = match words[..] {
            [] if text.trim() == "#" => (&["number"][..], None),
            [unit] => (&words[..], unit_named(unit)),
            [ref name @ .., "months" | "month"] => (name, None),
            [.., kind, unit] if unit_named(&format!("{kind}{unit}")).is_some() => {
                (&words[..words.len() - 2], unit_named(&format!("{kind}{unit}")))
            }
            [ref name @ .., unit] if unit_named(unit).is_some() => (name, unit_named(unit)),
            _ => (&words[..], None),
        };
        let name = name.strip_suffix(&["in"]).unwrap_or(name);
        let key = if name.is_empty() { words.concat() } else { name.concat() };
        Title { key, unit }
    }

    /// A time for one piece has too many titles to list: `std hours per unit`, `run time (min/pc)`.
    fn per_piece(words: &[&str]) -> Option<Title> {
        let is_time = |it: &str| ["time", "duration", "run", "runtime", "cycle"].contains(&it);
        let is_piece =
            |it: &str| ["piece", "unit", "part", "item", "pc", "pce", "ea"].contains(&it);
        let is_rate =
            |it: &[&str]| (it[0] == "per" || unit_named(it[0]).is_some()) && is_piece(it[1]);
        let has_rate = words.windows(2).any(is_rate) || words.starts_with(&["time", "piece"]);
        let unit = words.iter().filter(|_| has_rate).find_map(|word| unit_named(word));
        let is_per_piece = has_rate && (unit.is_some() || words.iter().any(|it| is_time(it)));
        (is_per_piece && words[0] != "setup").then(|| Title { key: "timeperpiece".into(), unit })
    }
}

/// `DurationMin` as `Duration Min`, though `UoM` has no unit.
fn parted_at_capitals(text: &str) -> String {
    let (mut parted, mut small_letters) = (String::with_capacity(text.len() + 4), 0);
    for (at, letter) in text.char_indices() {
        if letter.is_uppercase() && small_letters >= if at + 1 == text.len() { 2 } else { 1 } {
            parted.push(' ');
        }
        parted.push(letter);
        small_letters = if letter.is_lowercase() { small_letters + 1 } else { 0 };
    }
    parted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_reads_alike_in_any_spelling() {
        for text in ["Processing time (min)", "processing_time_min", "ProcessingTimeInMinutes"] {
            let Title { key, unit } = Title::of(text);
            assert_eq!((&*key, unit), ("processingtime", Some((Unit::Minutes, Counting::Unsaid))));
        }
        assert_eq!(
            Title::of("Duration [working days]").unit,
            Some((Unit::Days, Counting::Working))
        );
    }
}
