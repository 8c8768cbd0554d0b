//! The reasons why two terms are equal.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Question;
use crate::logic::canonical::{Bindings, build};
use crate::logic::{Axiom, with_stack};
use crate::module::Module;
use crate::signature::OpId;
use crate::term::Term;

/// An operator with all its arguments but one.
#[derive(Clone, Debug)]
pub struct Frame {
    pub op: OpId,
    pub before: Vec<Term>,
    pub after: Vec<Term>,
}

impl Frame {
    pub fn around(op: OpId, arguments: &[Term], position: usize) -> Self {
        Self { op, before: arguments[..position].to_vec(), after: arguments[position + 1..].to_vec() }
    }

    pub fn fill(&self, module: &Module, term: &Term) -> Term {
        build(module, self.op, self.before.iter().chain([term]).chain(&self.after).cloned())
    }
}

/// A claim that `from` equals `to`, and its grounds. Derivations share their parts.
#[derive(Debug)]
pub struct Derivation {
    pub from: Term,
    pub to: Term,
    pub how: How,
}

#[derive(Debug)]
pub enum How {
    /// One after another, each at the top or in one argument.
    Sequence(Vec<(Option<Frame>, Arc<Derivation>)>),
    Reversed(Arc<Derivation>),
    /// An instance of an axiom, with a derivation for each of its obligations.
    Axiom {
        axiom: Arc<Axiom>,
        bindings: Bindings,
        premises: Vec<Arc<Derivation>>,
    },
    /// One of the equations that `Theory::unpacked` takes from another.
    Part(Arc<Derivation>),
    /// One step of a built-in operator.
    Builtin,
    /// To the normal form of propositional logic.
    Ring,
    /// A whole reduction by the machine.
    Reduction,
    Solver(Question),
}

impl Derivation {
    pub fn new(from: &Term, to: &Term, how: How) -> Arc<Self> {
        Arc::new(Self { from: from.clone(), to: to.clone(), how })
    }

    /// The derivation without a step.
    pub fn none(term: &Term) -> Arc<Self> {
        Sequence::new(term).finish()
    }

    pub fn reversed(self: &Arc<Self>) -> Arc<Self> {
        Self::new(&self.to, &self.from, How::Reversed(self.clone()))
    }

    /// The derivation and all that it rests on, each once.
    pub fn steps(&self) -> impl Iterator<Item = &Self> {
        let (mut pending, mut seen) = (vec![self], FxHashSet::default());
        std::iter::from_fn(move || {
            let step = pending.pop()?;
            let inner: Vec<&Arc<Self>> = match &step.how {
                How::Sequence(links) => links.iter().map(|(_, link)| link).collect(),
                How::Reversed(inner) | How::Part(inner) => vec![inner],
                How::Axiom { premises, .. } => premises.iter().collect(),
                _ => Vec::new(),
            };
            pending.extend(inner.into_iter().rev().filter(|own| seen.insert(Arc::as_ptr(own))).map(|own| &**own));
            Some(step)
        })
    }

    /// The axioms of which it has instances.
    pub fn axioms(&self) -> impl Iterator<Item = &Arc<Axiom>> {
        self.steps().filter_map(|step| if let How::Axiom { axiom, .. } = &step.how { Some(axiom) } else { None })
    }

    pub fn is_empty(&self) -> bool {
        matches!(&self.how, How::Sequence(links) if links.is_empty())
    }
}

impl Drop for Derivation {
    fn drop(&mut self) {
        let how = std::mem::replace(&mut self.how, How::Builtin);
        with_stack(|| drop(how));
    }
}

/// A derivation in the making.
pub struct Sequence {
    from: Term,
    pub current: Term,
    links: Vec<(Option<Frame>, Arc<Derivation>)>,
}

impl Sequence {
    pub fn new(from: &Term) -> Self {
        Self { from: from.clone(), current: from.clone(), links: Vec::new() }
    }

    pub fn then(&mut self, next: Arc<Derivation>) {
        if !next.is_empty() {
            self.current = next.to.clone();
            self.links.push((None, next));
        }
    }

    pub fn inside(&mut self, module: &Module, frame: Frame, next: Arc<Derivation>) {
        if !next.is_empty() {
            self.current = frame.fill(module, &next.to);
            self.links.push((Some(frame), next));
        }
    }

    pub fn finish(self) -> Arc<Derivation> {
        match &self.links[..] {
            [(None, only)] => only.clone(),
            _ => Derivation::new(&self.from, &self.current, How::Sequence(self.links)),
        }
    }
}
