//! The machine's memory: a call is an e-node, and its reduction a union with its result.
//!
//! A call is never the argument of another node, so a union makes nothing congruent and the graph needs no
//! rebuilding. That is what keeps remembering from changing any answer. It also means that no class needs its parents,
//! so the nodes and unions lie in flat tables, and egg gets them only to be drawn.

use egg::{EGraph, Id, Language};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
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

/// An e-graph of calls and their results, to give to [`Machine::set_memory`](crate::rewrite::Machine::set_memory).
#[derive(Default)]
pub struct Remembered {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// By the number of a node.
    unions: Vec<Option<Union>>,
}

fn id(class: Class) -> Id {
    Id::from(class.0 as usize)
}

impl Memory for Remembered {
    fn add(&mut self, head: Head, form: Form, arguments: &[Class]) -> Class {
        let (number, is_new) =
            self.nodes.insert_full(Node { head, form, arguments: arguments.iter().copied().map(id).collect() });
        self.unions.extend(is_new.then_some(None));
        Class(number as u32)
    }

    fn unite(&mut self, call: Class, result: Class, slot: u32) {
        self.unions[call.0 as usize] = Some(Union { result, slot });
    }

    fn slot(&self, call: Class) -> Option<u32> {
        self.unions[call.0 as usize].map(|union| union.slot)
    }

    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn clear(&mut self) {
        *self = Self::default();
    }

    fn graphviz(&self, module: &Module) -> String {
        // Each node is new, and comes after its arguments, so egg gives it the same number.
        let mut graph = EGraph::<Node, ()>::default();
        self.nodes.iter().for_each(|node| _ = graph.add(node.clone()));
        for (call, union) in self.unions.iter().enumerate() {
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
