//! A vector whose copies share the chunks that neither has changed.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

/// Copying it takes one step for each chunk of `N` items. A write copies its chunk, once.
#[derive(Clone)]
pub(super) struct Shared<T, const N: usize = 128> {
    chunks: Vec<Arc<[T; N]>>,
    /// The last items are not shared, so that pushing and popping are as cheap as in a `Vec`.
    tail: Vec<T>,
}

impl<T, const N: usize> Default for Shared<T, N> {
    fn default() -> Self {
        Shared { chunks: Vec::new(), tail: Vec::new() }
    }
}

impl<T: Clone, const N: usize> Shared<T, N> {
    pub fn len(&self) -> usize {
        self.chunks.len() * N + self.tail.len()
    }

    pub fn push(&mut self, item: T) {
        if self.tail.len() == N {
            let full: Arc<[T]> = self.tail.drain(..).collect();
            self.chunks.extend(full.try_into().ok());
        }
        self.tail.push(item);
    }

    /// Takes the last item, if there are more than `len`.
    pub fn pop_above(&mut self, len: usize) -> Option<T> {
        if self.len() <= len {
            return None;
        }
        if self.tail.is_empty() {
            self.tail.extend(Arc::unwrap_or_clone(self.chunks.pop()?));
        }
        self.tail.pop()
    }

    pub fn truncate(&mut self, len: usize) {
        if len <= self.chunks.len() * N {
            self.tail.clear();
            self.chunks.truncate(len.div_ceil(N));
        }
        while self.pop_above(len).is_some() {}
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.chunks.iter().flat_map(|chunk| chunk.iter()).chain(&self.tail)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        let chunks = self.chunks.iter_mut().flat_map(|chunk| Arc::make_mut(chunk).iter_mut());
        chunks.chain(&mut self.tail)
    }
}

impl<T: Clone, const N: usize> FromIterator<T> for Shared<T, N> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut all = Shared::default();
        items.into_iter().for_each(|item| all.push(item));
        all
    }
}

impl<T, const N: usize> Index<u32> for Shared<T, N> {
    type Output = T;

    #[inline]
    fn index(&self, index: u32) -> &T {
        let index = index as usize;
        match self.chunks.get(index / N) {
            Some(chunk) => &chunk[index % N],
            None => &self.tail[index - self.chunks.len() * N],
        }
    }
}

impl<T: Clone, const N: usize> IndexMut<u32> for Shared<T, N> {
    #[inline]
    fn index_mut(&mut self, index: u32) -> &mut T {
        let (index, in_chunks) = (index as usize, self.chunks.len() * N);
        match self.chunks.get_mut(index / N) {
            Some(chunk) => &mut Arc::make_mut(chunk)[index % N],
            None => &mut self.tail[index - in_chunks],
        }
    }
}

#[test]
fn copies_behave_as_independent_vectors() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut pairs = vec![(Shared::<u32, 4>::default(), Vec::new())];
    for step in 0..5000 {
        let which = rng.usize(..pairs.len());
        let (shared, plain) = &mut pairs[which];
        let at = rng.usize(..=plain.len());
        match rng.u8(..20) {
            0 => _ = (shared.truncate(at), plain.truncate(at)),
            1..=4 if at < plain.len() => (shared[at as u32], plain[at]) = (step, step),
            5 | 6 => assert_eq!(shared.pop_above(0), plain.pop()),
            7 if step < 200 => pairs.push(pairs[which].clone()),
            _ => _ = (shared.push(step), plain.push(step)),
        }
        assert!(pairs.iter().all(|(shared, plain)| shared.iter().eq(plain)));
    }
}
