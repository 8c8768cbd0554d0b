//! Facts about data that steps need, and that take an induction of their own.

use std::sync::Arc;

use indexmap::IndexSet;

use super::cases::Open;
use super::system::System;
use crate::logic::canonical::{build, instantiate, replace};
use crate::logic::testing::Tester;
use crate::logic::{Axiom, Builtin, Reasoner, Role, Statement, Theory, variable_of};
use crate::prove::induction::{Ending, Lemma, Search, by_one_induction};
use crate::rewrite::{Budget, Halt, Machine};
use crate::signature::{OpId, SortId};
use crate::term::Term;

const MOST_PAIRS: usize = 30;
/// The equations that are shown to need no guard, and the work for each.
const MOST_EQUATIONS: usize = 12;
const WORK_OF_AN_EQUATION: u64 = 3_000_000;

/// The calls of predicates that only name a formula about data. Authors state their lemmas so.
pub(super) fn stated(theory: &Theory, state: SortId) -> Vec<Term> {
    let is_named_formula = |op: OpId| {
        let [case] = theory.axioms_of(op) else { return None };
        let is_parameter = |part: &Term| part.as_variable().is_some() && !theory.sorts().same_kind(part.sort(), state);
        let is_used =
            || theory.axioms().iter().any(|other| other != case && other.parts().any(|part| part.op() == Some(op)));
        let is_formula =
            theory.builtin_at(&case.right).is_some_and(Builtin::is_connective) && case.conditions.is_empty();
        (is_formula && !case.is_built_in() && case.left.arguments().iter().all(is_parameter) && !is_used())
            .then(|| case.left.clone())
    };
    theory.whole().operators().filter_map(is_named_formula).collect()
}

/// Theorems that a proof about such a system mostly needs. Only those that a step uses are reported.
pub(super) fn groundwork(
    system: &System,
    reasoner: &mut Reasoner,
    machines: &dyn Fn() -> Machine,
    budget: &Budget,
) -> Result<Vec<Arc<Lemma>>, Halt> {
    let (theory, mut found) = (&system.theory, Vec::new());
    let is_of_data =
        |axiom: &&Arc<Axiom>| !axiom.is_built_in() && !axiom.parts().any(|part| system.is_state(part.sort()));
    let equations: Vec<&Arc<Axiom>> = system.reach.axioms(theory).filter(is_of_data).collect();
    let bodies = stated(theory, system.state.sort)
        .into_iter()
        .filter_map(|call| Some(theory.axioms_of(call.op()?)[0].right.clone()));
    for formula in bodies.chain(equations.iter().flat_map(|case| of_any_member(system, case))) {
        reasoner.set_budget(&budget.afresh());
        let statement = Statement::equation(formula, system.truth(true)).tidied(theory);
        found.extend(by_one_induction(reasoner, &system.reach, &statement)?.map(Arc::new));
    }

    // Authors add equations that follow from those before them. If that is not plain, they apply only under a guard.
    let is_guarded = |case: &&&Arc<Axiom>| !case.is_otherwise() && theory.rivals(case).next().is_some();
    let guarded: Vec<Statement> =
        equations.iter().filter(is_guarded).take(MOST_EQUATIONS).map(|case| Statement::of(case)).collect();
    if !guarded.is_empty() {
        let (mut tester, mut watcher) = (Tester::new(theory, &system.reach, machines(), budget), |_| {});
        let mut search = Search::new(reasoner, &system.reach, &mut tester, &mut watcher);
        for statement in guarded {
            search.set_budget(&budget.afresh().at_most_work(WORK_OF_AN_EQUATION));
            if let Ending::Proved(lemma) = search.prove(&statement) {
                search.learn(&lemma);
                found.push(lemma);
            }
        }
    }
    budget.check().map(|()| found)
}

/// An equation `p(X, (M, B)) = true if C` about some element of a bag says the same of each `M` that is in `B`.
fn of_any_member(system: &System, case: &Axiom) -> Vec<Term> {
    let (theory, module) = (&*system.theory, system.theory.module());
    let is_bag =
        |part: &&Term| part.op().is_some_and(|op| theory.operator(op).attributes.assoc && theory.generates(op));
    let Some(bag) = case.patterns().find(is_bag).filter(|_| theory.as_bool(&case.right) == Some(true)) else {
        return Vec::new();
    };
    let is_rest = |part: &&Term| part.as_variable().is_some() && theory.sorts().leq(bag.sort(), part.sort());
    let (rests, elements): (Vec<&Term>, Vec<&Term>) = bag.arguments().iter().partition(is_rest);
    let (&[rest], &[element]) = (&rests[..], &elements[..]) else { return Vec::new() };

    let conclusion = replace(module, &case.left, |part| (part == bag).then(|| rest.clone()));
    let mut statement =
        Statement { conditions: case.conditions.clone(), ..Statement::equation(conclusion, case.right.clone()) };
    // A condition that says what `X` is leaves one variable fewer to find a term for.
    let says_what = |condition: &Term| {
        let [a, b] = Some(condition.arguments()).filter(|_| theory.builtin_at(condition) == Some(Builtin::Equal))?
        else {
            return None;
        };
        let is_defined = |(own, value): &(&Term, &Term)| {
            *own != element
                && theory.sorts().leq(value.sort(), own.sort())
                && !value.subterms().any(|part| part == *own)
        };
        [(a, b), (b, a)]
            .into_iter()
            .filter(is_defined)
            .find_map(|(own, value)| Some((own.as_variable()?, value.clone())))
    };
    while let Some((place, binding)) =
        statement.conditions.iter().enumerate().find_map(|(place, own)| Some((place, says_what(own)?)))
    {
        statement.conditions.remove(place);
        statement = statement.map_terms(|term| instantiate(module, term, std::slice::from_ref(&binding)));
    }
    let predicates =
        system.reach.operators().filter(|&op| theory.role(op) == Role::Function && theory.operator(op).arity() == 2);
    let tests = predicates
        .flat_map(|op| [[element, rest], [rest, element]].map(|pair| build(module, op, pair.map(Term::clone))));
    let memberships = tests.filter(|test| theory.is_bool(test.sort()) && *test != statement.left);
    let lemma = |membership: Term| {
        theory.formula(
            &Statement { conditions: [&[membership], &statement.conditions[..]].concat(), ..statement.clone() }
                .to_axiom(),
        )
    };
    memberships.filter_map(lemma).collect()
}

/// A theorem that one fact about an observed list or bag implies the denial of another, given the facts without it.
///
/// `tried` are the statements that need no second try.
pub(super) fn lemma(
    system: &System,
    reasoner: &mut Reasoner,
    before: &Term,
    case: &Open,
    tried: &mut IndexSet<Statement>,
) -> Result<Option<Arc<Lemma>>, Halt> {
    let theory = &*system.theory;
    let facts: Vec<&[Term; 2]> = case.facts_before(system, before).collect();
    let observations: IndexSet<&Term> = facts
        .iter()
        .copied()
        .flatten()
        .flat_map(Term::subterms)
        .filter(|part| part.arguments().contains(before))
        .collect();
    let mut taken = facts.iter().copied().flatten().flat_map(Term::variables).collect();
    let variables: Vec<Term> =
        observations.iter().map(|own| variable_of(theory.sorts(), own.sort(), &mut taken)).collect();
    let general =
        |term: &Term| replace(theory.module(), term, |part| Some(variables[observations.get_index_of(part)?].clone()));
    let facts: Vec<Term> =
        facts.iter().filter_map(|[call, value]| theory.same(&general(call), &general(value))).collect();

    let is_list = |own: &&Term| theory.closing_shapes(own.sort()).is_some() && !theory.is_flat(own.sort());
    let lists: Vec<&Term> = variables.iter().filter(is_list).collect();
    let is_about = |fact: &Term, list: &Term| fact.subterms().any(|part| part == list);
    let others: Vec<Term> =
        facts.iter().filter(|fact| !lists.iter().any(|list| is_about(fact, list))).cloned().collect();
    let mut pairs = Vec::new();
    for list in lists {
        let about: Vec<&Term> = facts.iter().filter(|fact| is_about(fact, list)).collect();
        let (denied, held): (Vec<&Term>, Vec<&Term>) =
            about.iter().partition(|fact| theory.builtin_at(fact) == Some(Builtin::Not));
        pairs.extend(denied.iter().flat_map(|denied| held.iter().map(move |held| (*held, &denied.arguments()[0]))));
    }
    for (held, concluded) in pairs.into_iter().take(MOST_PAIRS) {
        let conditions = others.iter().chain([held]).cloned().collect();
        let mut statement = Statement { conditions, ..Statement::equation(concluded.clone(), system.truth(true)) };
        if !tried.insert(statement.tidied(theory)) {
            continue;
        }
        let mut attempt = |statement: &Statement| match theory.formula(&statement.to_axiom()) {
            Some(formula) => by_one_induction(
                reasoner,
                &system.reach,
                &Statement::equation(formula, system.truth(true)).tidied(theory),
            ),
            None => Ok(None),
        };
        let Some(mut lemma) = attempt(&statement)? else { continue };
        for place in (0..others.len()).rev() {
            let condition = statement.conditions.remove(place);
            match attempt(&statement)? {
                Some(general) => lemma = general,
                None => statement.conditions.insert(place, condition),
            }
        }
        return Ok(Some(Arc::new(lemma)));
    }
    Ok(None)
}
