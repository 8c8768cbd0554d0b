//! The machine's memory: a call is an e-node, and its reduction a union with its result.
//!
//! A call is never the argument of another node, so a union makes nothing congruent and the graph needs no
//! rebuilding. That is what keeps remembering from changing any answer. It also means that no class needs all its parents,
//! so the nodes and unions lie in flat tables, and egg gets them only to be drawn.

use std::num::NonZeroU32;

use egg::{EGraph, Id, Language};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::drawing::draw;
use crate::logic::show;
use crate::module::Module;
use crate::rewrite::{Class, Form, Memory};
use crate::term::{Head, Term};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Node {
    head: Head,
    form: Form,
    arguments: SmallVec<[Id; 4]>,
}

impl Language for Node {
    type Discriminant = Form;

    fn discriminant(&self) -> Form {
        self.form
    }

    fn matches(&self, other: &Self) -> bool {
        (&self.head, self.form, self.len()) == (&other.head, other.form, other.len())
    }

    fn children(&self) -> &[Id] {
        &self.arguments
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.arguments
    }
}

/// What a call has been united with.
#[derive(Clone, Copy)]
struct Union {
    result: Class,
    slot: u32,
}

struct Entry {
    node: Node,
    union: Option<Union>,
    /// The first few nodes whose newest argument this is. There are no others unless all these places are taken.
    parents: [Option<NonZeroU32>; 3],
}

/// An e-graph of calls and their results, to give to [`Machine::set_memory`](crate::rewrite::Machine::set_memory).
///
/// A node is mostly found from its newest argument, which is still in the cache, as a place in a large table would not be.
#[derive(Default)]
pub struct Remembered {
    entries: Vec<Entry>,
    /// The numbers of the nodes that no argument lists.
    others: FxHashMap<Node, u32>,
}

fn id(class: Class) -> Id {
    Id::from(class.0 as usize)
}

impl Memory for Remembered {
    fn add(&mut self, head: Head, form: Form, arguments: &[Class]) -> Class {
        let node = Node { head, form, arguments: arguments.iter().copied().map(id).collect() };
        let (new, newest) = (self.entries.len() as u32, arguments.iter().map(|class| class.0 as usize).max());
        let parents = newest.map(|newest| self.entries[newest].parents).unwrap_or_default();
        if let Some(known) = parents.iter().flatten().find(|own| self.entries[own.get() as usize].node == node) {
            return Class(known.get());
        }
        if let Some((newest, place)) = newest.zip(parents.iter().position(Option::is_none)) {
            self.entries[newest].parents[place] = NonZeroU32::new(new);
        } else if let Some(&known) = self.others.get(&node) {
            return Class(known);
        } else {
            self.others.insert(node.clone(), new);
        }
        self.entries.push(Entry { node, union: None, parents: [None; 3] });
        Class(new)
    }

    fn unite(&mut self, call: Class, result: Class, slot: u32) {
        self.entries[call.0 as usize].union = Some(Union { result, slot });
    }

    fn slot(&self, call: Class) -> Option<u32> {
        self.entries[call.0 as usize].union.map(|union| union.slot)
    }

    fn node_count(&self) -> usize {
        self.entries.len()
    }

    fn another(&self) -> Box<dyn Memory> {
        Box::new(Self::default())
    }

    fn clear(&mut self) {
        self.entries.clear();
        self.others.clear();
    }

    fn release(&mut self) {
        *self = Self::default();
    }

    fn graphviz(&self, module: &Module) -> String {
        // Each node is new, and comes after its arguments, so egg gives it the same number.
        let mut graph = EGraph::<Node, ()>::default();
        self.entries.iter().for_each(|entry| _ = graph.add(entry.node.clone()));
        for (call, Entry { union, .. }) in self.entries.iter().enumerate() {
            union.iter().for_each(|union| _ = graph.union(id(union.result), Id::from(call)));
        }
        let mut classes: Vec<Id> = graph.classes().map(|class| class.id).collect();
        classes.sort_unstable();
        let shape = |node: &Node| if matches!(node.form, Form::Call(_)) { "box" } else { "ellipse" };
        draw(&graph, classes, |node| (label(module, &node.head), shape(node)))
    }
}

fn label(module: &Module, head: &Head) -> String {
    let signature = module.signature();
    match head {
        Head::Operator(op) => signature.operator(*op).name(),
        Head::Variable(variable) => variable.name.to_string(),
        Head::Literal(literal) => match Term::literal(signature, literal.clone()) {
            Some(term) => show(signature, &term),
            // The sizes in a map's tree are numbers whatever the module imports.
            None => literal.as_integer().map(ToString::to_string).unwrap_or_default(),
        },
    }
}
