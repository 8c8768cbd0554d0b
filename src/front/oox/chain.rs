//! A list that grows at one end and shares the rest, as the paths of a search do.

use std::rc::Rc;

pub(super) struct Chain<T>(Option<Rc<Link<T>>>);

struct Link<T> {
    item: T,
    earlier: Chain<T>,
}

impl<T: Copy> Chain<T> {
    pub fn new() -> Self {
        Self(None)
    }

    pub fn with(&self, item: T) -> Self {
        Self(Some(Rc::new(Link { item, earlier: self.clone() })))
    }

    pub fn split_last(&self) -> Option<(T, &Self)> {
        self.0.as_ref().map(|link| (link.item, &link.earlier))
    }

    /// The items, oldest first.
    pub fn to_vec(&self) -> Vec<T> {
        let links = std::iter::successors(self.split_last(), |(_, earlier)| earlier.split_last());
        let mut items: Vec<T> = links.map(|(item, _)| item).collect();
        items.reverse();
        items
    }
}

impl<T> Clone for Chain<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

// The derived drop would recurse once for each link.
impl<T> Drop for Chain<T> {
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut link) = next.and_then(Rc::into_inner) {
            next = link.earlier.0.take();
        }
    }
}
