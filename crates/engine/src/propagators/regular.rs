//! The views spell a word that an automaton accepts. Domain consistent, with a size of at most
//! the word's length times the number of transitions.

use hashbrown::HashMap;

use super::Post;
use super::diagram::{Arc, Classes};
use crate::kernel::{State, View};

/// A deterministic automaton. A word that needs a missing transition is rejected.
#[derive(Clone, Debug)]
pub struct Dfa {
    pub start: usize,
    pub accepting: Vec<usize>,
    /// Each is a state, a symbol and the next state.
    pub transitions: Vec<(usize, i64, usize)>,
}

impl Post<'_> {
    pub fn regular(&mut self, word: &[View], dfa: &Dfa) {
        self.over_views(word, |post| match word {
            [] if !dfa.accepting.contains(&dfa.start) => post.clause(&[]),
            _ => {
                let classes = classes(dfa);
                post.diagram(word, unroll(post, word, dfa, &classes), &classes)
            }
        });
    }
}

/// Groups the symbols that no state tells apart. A pattern mostly names a few and lumps the rest.
fn classes(dfa: &Dfa) -> Classes {
    let mut steps: Vec<_> = dfa.transitions.iter().map(|&(from, on, to)| (on, from, to)).collect();
    steps.sort_unstable();
    let mut by_effect = HashMap::<Vec<(usize, usize)>, Vec<i64>>::new();
    for same in steps.chunk_by(|one, other| one.0 == other.0) {
        let effect = same.iter().map(|&(_, from, to)| (from, to)).collect();
        by_effect.entry(effect).or_default().push(same[0].0);
    }
    by_effect.into_values().map(|symbols| (symbols[0], symbols)).collect()
}

/// The transitions that can be taken at each position.
fn unroll(post: &Post, word: &[View], dfa: &Dfa, classes: &Classes) -> Vec<Vec<Arc>> {
    let (mut transitions, mut accepting) = (dfa.transitions.clone(), dfa.accepting.clone());
    transitions.retain(|step| classes.contains_key(&step.1));
    transitions.sort_unstable();
    accepting.sort_unstable();
    let leaving = |from: usize| {
        let rest = &transitions[transitions.partition_point(|step| step.0 < from)..];
        rest.iter().take_while(move |step| step.0 == from)
    };
    let mut reached = vec![dfa.start];
    let mut layers: Vec<Vec<Arc>> = Vec::new();
    for &letter in word.iter().take_while(|_| !post.is_late()) {
        let can_read = |symbol| classes[&symbol].iter().any(|&it| post.engine.contains(letter, it));
        let steps = reached.iter().flat_map(|&from| leaving(from));
        let steps = steps.filter(|step| can_read(step.1));
        let arcs: Vec<Arc> = steps.map(|&(from, value, to)| Arc { from, to, value }).collect();
        reached = arcs.iter().map(|arc| arc.to).collect();
        reached.sort_unstable();
        reached.dedup();
        layers.push(arcs);
    }
    if let Some(last) = layers.last_mut() {
        last.retain_mut(|arc| accepting.binary_search(&std::mem::take(&mut arc.to)).is_ok());
    }
    layers
}
