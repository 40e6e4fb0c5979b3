//! Looks up what a table names, whatever the letter case.

use hashbrown::HashMap;

use crate::formats::sheet::folded;

pub(super) struct Names<Id>(HashMap<String, Id>);

impl<Id> Default for Names<Id> {
    fn default() -> Self {
        Names(HashMap::new())
    }
}

impl<Id: Copy> Names<Id> {
    pub fn get(&self, name: &str) -> Option<Id> {
        self.0.get(&folded(name)).copied()
    }

    /// The first spelling of a name is the one that `add` gets, and so the one that reports use.
    pub fn get_or_add(&mut self, name: &str, add: impl FnOnce(String) -> Id) -> Id {
        *self.0.entry(folded(name)).or_insert_with(|| add(name.replace('\n', " ")))
    }
}

/// The items of a cell that lists several. A name that `is_known` stays whole, commas and all.
pub(super) fn list(text: &str, is_known: impl Fn(&str) -> bool) -> Vec<&str> {
    let split = |text, marks: &[char]| match is_known(text) {
        true => vec![text],
        false => text.split(marks).map(str::trim).filter(|item| !item.is_empty()).collect(),
    };
    let items = split(text, &[';', '|', '\n']).into_iter();
    items.flat_map(|item| split(item, &[','])).flat_map(|item| split(item, &['+', '&'])).collect()
}
