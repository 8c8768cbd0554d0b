//! Whether the equations keep to the result sorts that are declared. Where that is not shown, the sort is widened.

use std::sync::Arc;

use super::Examiner;
use crate::logic::canonical::{Bindings, instantiate};
use crate::logic::{Axiom, Builtin, Theory};
use crate::module::Module;
use crate::rewrite::Halt;
use crate::signature::{OpId, Rank, SortId};
use crate::term::{Term, Variable};

/// The module without what its users declare of built-in results, as in `op _-_ : Nat Nat -> Nat`, if there is any.
fn without_promises_about_arithmetic(theory: &Theory) -> Option<Module> {
    let (module, widest, mut wider) = (theory.module(), theory.numbers.widest()?, None);
    for (op, declared) in
        module.users_ranks().filter(|(op, _)| matches!(theory.builtin(*op), Some(Builtin::Arithmetic(_))))
    {
        let is_built_in =
            theory.numbers.above(theory.sorts(), declared.result).is_some_and(|(own, _)| own == declared.result);
        let is_it = |rank: &Rank| {
            (&rank.arguments, rank.result) == (&declared.arguments, declared.result) && rank.result != widest
        };
        if let Some(position) = theory.operator(op).ranks.iter().position(is_it).filter(|_| is_built_in) {
            wider.get_or_insert_with(|| Module::clone(module)).widen_result(op, position, widest);
        }
    }
    wider
}

/// A sort for the results of a rank, and for the arguments that `id:` or `idem` leaves in their place.
fn collapsed_sort(theory: &Theory, op: OpId, rank: &Rank) -> SortId {
    let (sorts, &[first, second]) = (theory.sorts(), &rank.arguments[..]) else { return rank.result };
    let vanishes = |sort| theory.module().identity(op).is_some_and(|identity| theory.may_have_sort(identity, sort));
    let mut left = if theory.operator(op).attributes.idem { theory.common_subsorts(first, second) } else { Vec::new() };
    left.extend(vanishes(second).then_some(first).into_iter().chain(vanishes(first).then_some(second)));
    left.into_iter().filter(|&sort| sorts.same_kind(sort, rank.result)).fold(rank.result, |a, b| sorts.join(a, b))
}

impl Examiner {
    pub(super) fn widen_sorts(mut self) -> Result<Self, Halt> {
        let mut wider = without_promises_about_arithmetic(&self.reasoner.theory);
        loop {
            let theory = self.reasoner.theory.clone();
            for op in self.reach.clone().operators().filter(|&op| theory.builtin(op).is_none()) {
                for (position, rank) in theory.operator(op).ranks.iter().enumerate() {
                    let mut sort = collapsed_sort(&theory, op, rank);
                    // An assumption about an unknown says that this has the sort. Only what runs can leave it.
                    let runs = |axiom: &&Arc<Axiom>| {
                        axiom.is_executable && !theory.is_assumption(axiom) && !theory.equates_unknowns(axiom)
                    };
                    for axiom in theory.axioms_of(op).iter().filter(runs) {
                        self.reasoner.budget().spend(10)?;
                        let found = self.result_sort(axiom, rank);
                        // Across kinds nothing is gained, and the operator would become polymorphic.
                        sort = Some(theory.sorts().join(sort, found))
                            .filter(|&join| join != SortId::UNIVERSAL)
                            .unwrap_or(sort);
                    }
                    if sort != rank.result {
                        wider.get_or_insert_with(|| Module::clone(theory.module())).widen_result(op, position, sort);
                    }
                }
            }
            let Some(wider) = wider.take() else { return Ok(self) };
            // The callers of these operators may now leave their sorts too.
            self = self.revised(theory.with_sorts_of(&Arc::new(wider)));
        }
    }

    /// A sort of the right side where the call fits the rank: the rank's own, if that can be shown.
    fn result_sort(&mut self, axiom: &Axiom, rank: &Rank) -> SortId {
        let theory = self.reasoner.theory.clone();
        let (sorts, arguments) = (theory.sorts(), axiom.left.arguments());
        if sorts.leq(axiom.right.sort(), rank.result) {
            return rank.result;
        }
        let straight: Vec<(&Term, SortId)> = arguments.iter().zip(rank.arguments.iter().copied()).collect();
        let turned: Vec<(&Term, SortId)> = arguments.iter().rev().zip(rank.arguments.iter().copied()).collect();
        let is_comm = axiom.left.op().is_some_and(|op| theory.operator(op).attributes.comm);
        let fittings = match () {
            // Of a longer chain, no one argument need have the rank's sort.
            () if arguments.len() != rank.arguments.len() => vec![Vec::new()],
            () if is_comm => vec![straight, turned],
            () => vec![straight],
        };
        let possible =
            fittings.iter().filter(|pairs| pairs.iter().all(|&(part, sort)| theory.may_have_sort(part, sort)));
        possible.fold(rank.result, |sort, pairs| sorts.join(sort, self.narrowed_sort(axiom, pairs, rank.result)))
    }

    fn narrowed_sort(&mut self, axiom: &Axiom, fitting: &[(&Term, SortId)], wanted: SortId) -> SortId {
        let theory = self.reasoner.theory.clone();
        let narrowed = |&(part, sort): &(&Term, SortId)| {
            let variable = part.as_variable().filter(|own| axiom.variables.contains(own))?;
            let [sort] = theory.common_subsorts(variable.sort, sort)[..] else { return None };
            Some((variable, Term::variable(Variable { name: format!("{} ", variable.name).into(), sort })))
        };
        let narrowed: Bindings = fitting.iter().filter_map(narrowed).collect();
        let under = |term: &Term| instantiate(theory.module(), term, &narrowed);
        let right = under(&axiom.right);
        if theory.sorts().leq(right.sort(), wanted) {
            return wanted;
        }
        let known = theory.all(axiom.conditions.iter().chain(&theory.left_by_earlier(axiom)).map(under));
        self.reasoner.set_hypotheses(&[]);
        let is_shown =
            self.asks_solver() && known.is_some_and(|known| self.reasoner.oracle.shows_sort(&known, &right, wanted));
        if is_shown { wanted } else { right.sort() }
    }
}
