//! The machine's memory: a call is an e-node, and its reduction a union with its result.
//!
//! A call is never the argument of another node, so a union makes nothing congruent and the graph needs no
//! rebuilding. That is what keeps remembering from changing any answer.

use egg::{Analysis, DidMerge, EGraph, Id, Language};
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

/// Gives a class the slot where the machine keeps its term, once it is the result of a call.
#[derive(Default)]
struct Slots;

impl Analysis<Node> for Slots {
    type Data = Option<u32>;

    fn make(_: &mut EGraph<Node, Self>, _: &Node, _: Id) -> Self::Data {
        None
    }

    fn merge(&mut self, kept: &mut Self::Data, other: Self::Data) -> DidMerge {
        *kept = other.or(*kept);
        // No node's data depends on that of its arguments.
        DidMerge(false, false)
    }
}

/// An e-graph of calls and their results, to give to [`Machine::set_memory`](crate::rewrite::Machine::set_memory).
#[derive(Default)]
pub struct Remembered(EGraph<Node, Slots>);

fn id(class: Class) -> Id {
    Id::from(class.0 as usize)
}

impl Memory for Remembered {
    fn add(&mut self, head: Head, form: Form, arguments: &[Class]) -> Class {
        Class(
            usize::from(self.0.add(Node { head, form, arguments: arguments.iter().copied().map(id).collect() })) as u32
        )
    }

    fn unite(&mut self, call: Class, result: Class, slot: u32) {
        self.0.union(id(result), id(call));
        self.0[id(result)].data = Some(slot);
    }

    fn slot(&self, call: Class) -> Option<u32> {
        self.0[id(call)].data
    }

    fn node_count(&self) -> usize {
        self.0.nodes().len()
    }

    fn clear(&mut self) {
        self.0 = EGraph::default();
    }

    fn graphviz(&self, module: &Module) -> String {
        let mut classes: Vec<Id> = self.0.classes().map(|class| class.id).collect();
        classes.sort_unstable();
        let shape = |node: &Node| if matches!(node.form, Form::Call(_)) { "box" } else { "ellipse" };
        draw(&self.0, classes, |node| (label(module, &node.head), shape(node)))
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
