//! Warns of names that may be two spellings of one.

use hashbrown::HashMap;

use super::Builder;
use crate::formats::sheet::folded;

/// Among more names than this, no slips of the finger are looked for: that takes each pair.
const MAX_NAMES_COMPARED: usize = 300;

impl Builder {
    pub(super) fn warn_of_look_alikes(&mut self) {
        let problem = &self.problem;
        let resources: Vec<_> = problem.resources.iter().map(|each| each.name()).collect();
        let families: Vec<_> = problem.families.iter().map(String::as_str).collect();
        let jobs: Vec<_> = problem.jobs.iter().map(|job| job.name()).collect();
        let pairs = [
            ("resources", [spelt_apart(&resources), mistyped(&resources)].concat()),
            ("jobs", spelt_apart(&jobs)),
            ("families", if families == jobs { Vec::new() } else { spelt_apart(&families) }),
        ];
        let warnings = pairs.iter().flat_map(|(kind, pairs)| {
            let warning = move |[one, other]: &[&str; 2]| {
                format!("`{one}` and `{other}` look alike, but are taken for two {kind}")
            };
            pairs.iter().take(5).map(warning)
        });
        warnings.collect::<Vec<_>>().into_iter().for_each(|warning| self.warn(warning));
    }
}

/// Pairs that differ only in spaces, dashes and leading zeros, such as `CNC 1` and `CNC-01`.
fn spelt_apart<'a>(names: &[&'a str]) -> Vec<[&'a str; 2]> {
    let mut first = HashMap::new();
    let twin = |&name: &&'a str| Some([*first.entry(bare(name)).or_insert(name), name]);
    names.iter().filter_map(twin).filter(|[one, other]| one != other).collect()
}

fn bare(name: &str) -> String {
    let (mut bare, mut in_number) = (String::new(), false);
    for letter in folded(name).chars() {
        // `1-12` is not `11-2`.
        match letter {
            '0' if !in_number => {}
            ' ' | '-' | '_' | '.' | '#' => bare.extend(in_number.then_some(' ')),
            _ => bare.push(letter),
        }
        in_number = letter.is_ascii_digit() && (in_number || letter != '0');
    }
    bare
}

/// Pairs that differ by one letter inside a long word, such as `Welder` and `Weldr`.
fn mistyped<'a>(names: &[&'a str]) -> Vec<[&'a str; 2]> {
    let is_slip = |one: &str, other: &str| {
        let (one, other) = (folded(one), folded(other));
        let differing = one.split(' ').zip(other.split(' ')).find(|(a, b)| a != b);
        let is_word = |it: &str| it.len() >= 5 && it.chars().all(char::is_alphabetic);
        let but_last = |it: &str| it.chars().rev().skip(1).collect::<String>();
        differing.is_some_and(|(a, b)| is_word(a) && is_word(b) && but_last(a) != but_last(b))
            && strsim::osa_distance(&one, &other) == 1
    };
    let names: Vec<_> = names.iter().copied().filter(|name| name.len() <= 40).collect();
    let compared = if names.len() <= MAX_NAMES_COMPARED { &names[..] } else { &[] };
    let pairs = compared
        .iter()
        .enumerate()
        .flat_map(|(at, &it)| names[..at].iter().map(move |&one| [one, it]));
    pairs.filter(|[one, other]| is_slip(one, other)).collect()
}
