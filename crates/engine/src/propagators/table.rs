//! The views take the values of one row. Domain consistent, with a size linear in the table's.

use super::Post;
use super::diagram::{Arc, Classes};
use crate::kernel::{State, View};

impl Post<'_> {
    /// Requires that `views` equal one of `rows`, each of which has a value for every view.
    pub fn table(&mut self, views: &[View], rows: &[Vec<i64>]) {
        self.over_views(views, |post| {
            let is_possible = |row: &&Vec<i64>| {
                views.iter().zip(*row).all(|(&view, &value)| post.engine.contains(view, value))
            };
            let mut rows: Vec<&Vec<i64>> = rows.iter().filter(is_possible).collect();
            if rows.is_empty() {
                return post.clause(&[]);
            }
            rows.sort_unstable();
            post.diagram(views, trie(&rows, views.len()), &Classes::new());
        });
    }
}

/// The tree of the sorted `rows`, in which a node is named by the first row that passes it.
fn trie(rows: &[&Vec<i64>], arity: usize) -> Vec<Vec<Arc>> {
    let mut layers = vec![Vec::new(); arity];
    let mut path = vec![0; arity + 1];
    for (index, row) in rows.iter().enumerate() {
        let previous = index.checked_sub(1).map_or(&[][..], |before| rows[before]);
        let shared = previous.iter().zip(*row).take_while(|(one, other)| one == other).count();
        for column in shared..arity {
            path[column + 1] = if column + 1 == arity { 0 } else { index };
            layers[column].push(Arc {
                from: path[column],
                to: path[column + 1],
                value: row[column],
            });
        }
    }
    layers
}
