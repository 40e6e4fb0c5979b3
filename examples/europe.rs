//! Colours a map of central and western Europe with as few colours as it takes, branching first
//! on the country with the fewest colours left.

use std::collections::BTreeMap;

use tidewise::model::{Decision, Domains, Expr};
use tidewise::{Error, Model, Options};

const COLOURS: [&str; 6] = ["red", "green", "blue", "yellow", "purple", "orange"];

/// Each land border once.
const BORDERS: &[(&str, &[&str])] = &[
    ("Spain", &["Portugal", "France"]),
    ("France", &["Belgium", "Luxembourg", "Germany", "Switzerland", "Italy"]),
    ("Belgium", &["Netherlands", "Luxembourg", "Germany"]),
    ("Germany", &["Netherlands", "Luxembourg", "Denmark", "Poland", "Czechia", "Switzerland"]),
    ("Austria", &["Germany", "Switzerland", "Italy", "Slovenia", "Hungary", "Slovakia"]),
    ("Czechia", &["Austria", "Poland", "Slovakia"]),
    ("Italy", &["Switzerland", "Slovenia"]),
    ("Slovakia", &["Poland", "Hungary"]),
    ("Slovenia", &["Hungary", "Croatia"]),
    ("Hungary", &["Croatia"]),
];

/// The same order as `model.branch(vars, VariableOrder::FirstFail, ValueOrder::Min)`.
fn first_fail(domains: &Domains) -> Option<Decision> {
    let open = (0..domains.count()).filter(|&country| domains.is_open(country));
    let country = open.min_by_key(|&country| domains.size(country))?;
    Some(Decision::Equal(country, domains.min(country)))
}

/// Prints a colouring with the fewest colours.
pub fn main() -> Result<(), Error> {
    let mut model = Model::new();
    let mut colours = BTreeMap::new();
    for &(country, neighbours) in BORDERS {
        for &neighbour in neighbours {
            let [ours, theirs] = [country, neighbour].map(|name| {
                *colours.entry(name).or_insert_with(|| model.int(0..COLOURS.len() as i64))
            });
            model.require(ours.differs_from(theirs));
        }
    }
    model.minimize(Expr::maximum(colours.values()) + 1);
    model.branch_with(colours.values(), first_fail);

    let outcome = model.solve(&Options::new().threads(1))?;
    assert_eq!(outcome.objective, Some(4));
    if let (Some(solution), Some(count)) = (outcome.solution, outcome.objective) {
        for (country, colour) in colours {
            println!("{country:12} {}", COLOURS[solution[colour] as usize]);
        }
        println!("{count} colours: {}", outcome.status);
    }
    Ok(())
}
