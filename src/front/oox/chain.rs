//! A list that grows at one end and shares the rest, as the paths of a search do.

use std::rc::Rc;

pub(super) struct Chain<T> {
    last: Option<Rc<Link<T>>>,
    /// Shared by all lists that have grown from one empty list, and so counts their links.
    family: Rc<()>,
}

struct Link<T> {
    item: T,
    earlier: Chain<T>,
}

impl<T: Copy> Chain<T> {
    pub fn new() -> Self {
        Self { last: None, family: Rc::new(()) }
    }

    pub fn with(&self, item: T) -> Self {
        Self { last: Some(Rc::new(Link { item, earlier: self.clone() })), family: self.family.clone() }
    }

    /// A rough size of all the lists that have grown from the same empty one, with their owners.
    pub fn bytes_of_family(&self) -> usize {
        Rc::strong_count(&self.family) * 64
    }

    pub fn split_last(&self) -> Option<(T, &Self)> {
        self.last.as_ref().map(|link| (link.item, &link.earlier))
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
        Self { last: self.last.clone(), family: self.family.clone() }
    }
}

// The derived drop would recurse once for each link.
impl<T> Drop for Chain<T> {
    fn drop(&mut self) {
        let mut next = self.last.take();
        while let Some(mut link) = next.and_then(Rc::into_inner) {
            next = link.earlier.last.take();
        }
    }
}
