//! A term exactly as it lies in a heap, for making it again there or in another heap of the same module.

use rustc_hash::FxHashMap;

use super::{Header, Heap, Word, Words};
use crate::term::Head;

#[derive(Clone, Copy)]
enum Link {
    /// A small integer or a constant.
    Permanent(Word),
    /// An earlier node.
    Node(usize),
}

enum Contents {
    Leaf(Head),
    Fields(Vec<Link>),
}

/// Unlike a [`Term`](crate::Term), it keeps what is evaluated and what is not, and the trees of maps.
pub struct Portable {
    nodes: Vec<(Header, Contents)>,
    root: Link,
}

impl Heap {
    pub fn portable(&self, root: Word) -> Portable {
        let (mut nodes, mut links) = (Vec::new(), FxHashMap::<Word, Link>::default());
        let link = |links: &FxHashMap<Word, Link>, word: Word| {
            let word = self.follow(word);
            if self.is_permanent(word) { Some(Link::Permanent(word)) } else { links.get(&word).copied() }
        };
        let mut pending = vec![root];
        while let Some(word) = pending.last().map(|&word| self.follow(word)) {
            if link(&links, word).is_some() {
                pending.pop();
            } else if let Some(fields) = self.fields(word).iter().map(|&field| link(&links, field)).collect() {
                self.watch.spend(6 + self.fields(word).len());
                links.insert(word, Link::Node(nodes.len()));
                nodes.push((
                    self.header(word),
                    self.leaf(word).cloned().map_or(Contents::Fields(fields), Contents::Leaf),
                ));
            } else {
                pending.extend(self.fields(word));
            }
        }
        Portable { nodes, root: link(&links, root).expect("the root is done last") }
    }

    pub fn restore(&mut self, portable: &Portable) -> Word {
        let mut words: Vec<Word> = Vec::with_capacity(portable.nodes.len());
        let word = |words: &[Word], link: Link| match link {
            Link::Permanent(word) => word,
            Link::Node(number) => words[number],
        };
        for &(header, ref contents) in &portable.nodes {
            words.push(match contents {
                Contents::Leaf(leaf) => self.leaf_node(header, leaf.clone()),
                Contents::Fields(links) => {
                    let fields: Words = links.iter().map(|&link| word(&words, link)).collect();
                    let has_length = self.info(header.symbol()).assoc || header.symbol().is_packed();
                    if has_length { self.variadic(header, &fields) } else { self.fixed(header, &fields) }
                }
            });
        }
        word(&words, portable.root)
    }

    /// A copy whose suspended parts can be evaluated without changing the original.
    pub fn unshared(&mut self, word: Word) -> Word {
        self.restore(&self.portable(word))
    }
}
