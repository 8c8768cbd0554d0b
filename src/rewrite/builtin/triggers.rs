//! Which products of the Boolean ring a user's rule for `and` may apply to. The others are normal forms as they stand.

use super::polynomial::Monomial;
use crate::module::RuleKind;
use crate::rewrite::heap::{Heap, Symbol, Word};
use crate::rewrite::theory::deeper;
use crate::term::Term;

/// For each rule, and each factor of its left side, the atoms that may match that factor.
pub struct Triggers<M>(Vec<Vec<M>>);

impl<M: Monomial> Triggers<M> {
    pub fn new(heap: &Heap, and: Symbol, atoms: &[Word]) -> Self {
        let Some(op) = and.op().filter(|_| heap.info(and).extended) else { return Self(Vec::new()) };
        if heap.info(and).identity != Word::NONE || heap.info(and).idem {
            return Self(vec![Vec::new()]);
        }
        let candidates = |factor: &Term| {
            let mut set = M::one(atoms.len());
            atoms.iter().enumerate().for_each(|(number, &atom)| set.set(number, may_match(heap, factor, atom)));
            heap.watch.spend(atoms.len());
            set
        };
        let tables = [RuleKind::Equation, RuleKind::Transition].map(|kind| heap.module.rules(kind, op));
        let rules = tables.into_iter().flatten().flat_map(|rules| rules.iter());
        let sets = rules.map(|rule| rule.left.elements(op).into_iter().map(candidates).collect::<Vec<M>>());
        Self(sets.filter(|sets| sets.iter().all(|set| set.degree() > 0)).collect())
    }

    pub fn may_rewrite(&self, product: &M) -> bool {
        self.0.iter().any(|sets| sets.iter().all(|set| set.meets(product)))
    }
}

/// False only where two operators clash that no matching can reconcile.
fn may_match(heap: &Heap, pattern: &Term, subject: Word) -> bool {
    let (Some(op), subject) = (pattern.op(), heap.follow(subject)) else { return true };
    let (symbol, found) = (Symbol::of(op), heap.symbol(subject));
    let info = heap.info(symbol);
    if info.assoc
        || info.idem
        || info.identity != Word::NONE
        || found.is_packed()
        || heap.header(subject).is_suspended()
    {
        return true;
    } else if found != symbol {
        return false;
    }
    let fits = |(pattern, &subject): (&Term, &Word)| deeper(|| may_match(heap, pattern, subject));
    let (patterns, fields) = (pattern.arguments(), heap.fields(subject));
    patterns.iter().zip(fields).all(fits) || info.comm && patterns.iter().zip(fields.iter().rev()).all(fits)
}
