//! What differs between two states, written like the rule that would make just that change.

use crate::mixfix::Printer;
use crate::module::Module;
use crate::signature::{OpId, Signature};
use crate::term::{Term, Variable};

/// Below this depth, a part that has changed is shown whole.
const DEEPEST: usize = 24;
/// An element of a list is shown whole up to this size, since its other parts say which it is.
const LARGEST_WHOLE: usize = 24;
/// So many unchanged elements at the end of a sequence are left out.
const LONGEST_KEPT: usize = 4;
const SHOWN_BYTES: usize = 2000;

/// The part of a state that a step has changed. `_` stands for what is the same on both sides.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// Before the step.
    pub before: String,
    /// After it.
    pub after: String,
}

impl Change {
    /// The change between two normal forms of a module; `None` if they are the same.
    pub fn between(module: &Module, before: &Term, after: &Term) -> Option<Self> {
        let (signature, mut states) = (module.signature(), [before, after]);
        // What only wraps the state says nothing.
        while let [[a], [b]] = states.map(Term::arguments)
            && states[0].op() == states[1].op()
            && (a.arguments().len() > 1 || b.arguments().len() > 1)
        {
            states = [a, b];
        }
        let printer = Printer::new(signature).bare_variables().limit(SHOWN_BYTES);
        (before != after).then(|| {
            let [before, after] = Pruner { module, signature }.prune(states, 0).map(|term| printer.print(&term));
            Self { before, after }
        })
    }
}

struct Pruner<'m> {
    module: &'m Module,
    signature: &'m Signature,
}

impl Pruner<'_> {
    fn hole(&self, like: &Term) -> Term {
        Term::variable_of(self.signature, Variable { name: "_".into(), sort: like.sort() })
    }

    /// Two different terms, without what they share.
    fn prune(&self, [a, b]: [&Term; 2], depth: usize) -> [Term; 2] {
        let is_list = |op: &OpId| self.signature.operator(*op).attributes.assoc;
        let whole = || [a, b].map(Term::clone);
        if depth > DEEPEST {
            return whole();
        } else if let Some(op) = a.op().filter(is_list).or(b.op().filter(is_list)) {
            return self.prune_list(op, [a, b], depth);
        }
        let Some(op) = a.op().filter(|_| a.op() == b.op()) else { return whole() };
        let keeps_leaves = depth > 0 && a.arguments().len() <= 4;
        let (these, those): (Vec<Term>, Vec<Term>) = (a.arguments().iter().zip(b.arguments()))
            .map(|(a, b)| match () {
                () if a != b => self.prune([a, b], depth + 1).into(),
                () if keeps_leaves && a.arguments().is_empty() => (a.clone(), a.clone()),
                () => (self.hole(a), self.hole(a)),
            })
            .unzip();
        [these, those].map(|arguments| Term::apply(self.signature, op, arguments))
    }

    fn prune_list(&self, op: OpId, lists: [&Term; 2], depth: usize) -> [Term; 2] {
        let identity = self.module.identity(op);
        let [these, those] = lists.map(|list| -> Vec<&Term> {
            list.elements(op).into_iter().filter(|&element| Some(element) != identity).collect()
        });
        let mut sides = match self.signature.operator(op).attributes.comm {
            true => self.multisets(&these, &those, depth),
            false => self.sequences(&these, &those),
        };
        // Without an identity, an empty side is written as what stays, so the other must show that too.
        if identity.is_none() && sides.iter().any(Vec::is_empty) {
            sides.iter_mut().for_each(|side| side.push(self.hole(lists[0])));
        }
        sides.map(|elements| {
            let joined =
                elements.into_iter().rev().reduce(|rest, first| Term::apply(self.signature, op, [first, rest]));
            joined.or_else(|| identity.cloned()).expect("a side is empty only if there is an identity")
        })
    }

    fn multisets(&self, these: &[&Term], those: &[&Term], depth: usize) -> [Vec<Term>; 2] {
        let only_in = |these: &[&Term], those: &[&Term]| -> Vec<Term> {
            let mut spare = rustc_hash::FxHashMap::<&Term, usize>::default();
            those.iter().for_each(|&element| *spare.entry(element).or_default() += 1);
            let mut is_matched =
                |element: &Term| spare.get_mut(element).filter(|count| **count > 0).map(|count| *count -= 1).is_some();
            these.iter().filter(|element| !is_matched(element)).map(|&element| element.clone()).collect()
        };
        let [mut gone, mut new] = [only_in(these, those), only_in(those, these)];
        // A large element that has one successor of its kind is pruned in its turn.
        for old in gone.iter_mut().filter(|old| old.size() > LARGEST_WHOLE) {
            let mut alike = new.iter_mut().filter(|own| own.op() == old.op() && own.is_ground());
            if let (Some(own), None) = (alike.next(), alike.next()) {
                [*old, *own] = self.prune([old, own], depth + 1);
            }
        }
        [gone, new]
    }

    fn sequences(&self, these: &[&Term], those: &[&Term]) -> [Vec<Term>; 2] {
        let front = these.iter().zip(those).take_while(|(a, b)| a == b).count();
        let back = these[front..].iter().rev().zip(those[front..].iter().rev()).take_while(|(a, b)| a == b).count();
        [these, those].map(|elements| {
            let end = |part: &[&Term]| match part {
                [first, ..] if part.len() > LONGEST_KEPT => vec![self.hole(first)],
                _ => part.iter().copied().cloned().collect(),
            };
            let (rest, last) = elements.split_at(elements.len() - back);
            [end(&rest[..front]), rest[front..].iter().copied().cloned().collect(), end(last)].concat()
        })
    }
}
