//! The sentences that earlier proofs have shown, and the laws among them.

use std::sync::Arc;

use crate::logic::canonical::{build, instantiate};
use crate::logic::kernel::Theorem;
use crate::logic::matching::Matcher;
use crate::logic::{Axiom, Theory};
use crate::signature::{OpId, SortId};
use crate::term::{Term, Variable};

/// One claim of a finished proof.
#[derive(Clone)]
pub(crate) struct Lemma {
    pub theorem: Arc<Theorem>,
    pub position: usize,
}

impl Lemma {
    pub fn statement(&self) -> &Arc<Axiom> {
        &self.theorem.goal().claims[self.position]
    }
}

/// What an attribute says of a binary operator.
pub(crate) enum Law {
    Commutative,
    Associative,
    Identity(Term),
}

impl Law {
    /// The sides of an equation of the law that is no instance of a lemma or an axiom, if there is one.
    pub fn missing(&self, theory: &Theory, op: OpId, lemmas: &[Lemma]) -> Option<[Term; 2]> {
        let known: Vec<&Arc<Axiom>> = lemmas.iter().map(Lemma::statement).chain(theory.axioms()).collect();
        // The attribute holds for every declaration of the operator.
        let sorts = theory.operator(op).ranks.iter().flat_map(|rank| rank.arguments.iter().copied());
        let widest = sorts.reduce(|a, b| theory.sorts().join(a, b))?;
        let is_known = |[a, b]: &[Term; 2]| {
            a == b || known.iter().any(|axiom| states(theory, axiom, [a, b]) || states(theory, axiom, [b, a]))
        };
        self.equations(theory, op, widest).into_iter().find(|sides| !is_known(sides))
    }

    fn equations(&self, theory: &Theory, op: OpId, sort: SortId) -> Vec<[Term; 2]> {
        let [x, y, z] = ["X", "Y", "Z"].map(|name| Term::variable(Variable { name: name.into(), sort }));
        let call = |a: &Term, b: &Term| build(theory.module(), op, [a.clone(), b.clone()]);
        match self {
            Self::Commutative => vec![[call(&x, &y), call(&y, &x)]],
            Self::Associative => vec![[call(&call(&x, &y), &z), call(&x, &call(&y, &z))]],
            Self::Identity(unit) => vec![[call(unit, &x), x.clone()], [call(&x, unit), x]],
        }
    }
}

fn states(theory: &Theory, axiom: &Axiom, [left, right]: [&Term; 2]) -> bool {
    let matches = Matcher::new(theory, &axiom.variables).all(&axiom.left, left, Vec::new());
    !axiom.is_behavioural
        && matches.iter().any(|bindings| {
            instantiate(theory.module(), &axiom.right, bindings) == *right
                && theory.obligations(axiom, bindings).is_some_and(|conditions| conditions.is_empty())
        })
}
