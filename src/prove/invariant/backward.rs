//! The search for an attack whose guards ask for particular values, backwards from the states that break a property.
//!
//! Each case in which a step fails describes states from which one transition leads to a breach. That description is
//! taken for a property in its turn, until an initial state meets one. The idea is that of backward
//! reachability, as in Cubicle (Conchon and others, 2012).

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::attack::{Referee, Run};
use super::cases::{Open, Step, Zeal};
use super::instances::{Hypothesis, Valuation};
use super::report::Attack;
use super::steps::Worker;
use super::system::{Property, System, Transition};
use crate::logic::canonical::{Bindings, instantiate, replace};
use crate::logic::kernel::{Rejection, Witness};
use crate::logic::testing::Tester;
use crate::logic::{Builtin, Shape, Statement, combinations, element};
use crate::rewrite::{Budget, Halt};
use crate::signature::SortId;
use crate::term::{Term, Variable};

/// Only instances that are false outright prune a case; any other would add to its description.
const ZEAL: Zeal = Zeal {
    rounds: 0,
    deciding: 0,
    splitting: 0,
    unfoldings: 2,
    open_cases: 40,
    splits_denials: false,
    work: 8_000_000,
};
pub(super) const LONGEST_RUN: usize = 16;
/// What a literal that is false initially counts for, in steps.
const LITERAL_STEPS: usize = 3;
/// The values that are tried for what a run leaves open.
const MOST_FILLINGS: usize = 40;
const DEEPEST_VALUE: usize = 5;

/// Which description is taken next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// The nearest to the breach, so that the first run is a shortest. It must have fewer steps than this.
    Shortest(usize),
    /// The one that asks for least that an initial state lacks. This spares it trying each order of the same steps.
    Nearest,
}

/// States that lead to a breach. Both terms are about the variable for such a state.
struct Danger {
    /// That a state is none of them. Its parameters are all the unknowns of the run.
    avoided: Property,
    /// What is true of each.
    literals: Vec<Term>,
    last_state: Term,
    call: Term,
    length: usize,
}

pub(super) struct Backward<'b, 'r> {
    pub system: &'b System,
    pub worker: &'b mut Worker,
    pub referee: &'b mut Referee<'r>,
    pub tester: &'b mut Tester,
    /// Properties that hold of every reachable state.
    pub safe: Vec<&'b Property>,
    /// Whether the latest search has left out no run that is shorter than those which it has reached.
    pub is_whole: bool,
}

impl Backward<'_, '_> {
    /// `Err` unless it has found a run, or has none left to try.
    pub fn attack(&mut self, property: &Property, order: Order, budget: &Budget) -> Result<Option<Attack>, Halt> {
        let system = self.system;
        let first = Danger {
            avoided: property.clone(),
            literals: Vec::new(),
            last_state: Term::variable(system.state),
            call: property.formula.clone(),
            length: 0,
        };
        // A shortest run breaks the property only at its end, and passes no state from which a shorter one leads on.
        let known: Vec<Property> = self.safe.iter().copied().chain([property]).cloned().collect();
        let mut seen: Vec<Statement> = Vec::new();
        let (initial, steps): (Vec<&Transition>, Vec<_>) =
            system.transitions.iter().partition(|own| own.before.is_none());
        self.is_whole = order != Order::Nearest;
        if let found @ Some(_) = self.start(&first, &initial, true, budget)? {
            return Ok(found);
        }
        let longest = if let Order::Shortest(bound) = order { bound - 1 } else { LONGEST_RUN };
        let mut pending = BTreeMap::from([((0, 0), first)]);
        while let Some((_, danger)) = pending.pop_first() {
            if danger.length >= longest {
                continue;
            }
            for &transition in &steps {
                let (cases, is_complete) = self.open_cases(&danger, transition, &known, budget)?;
                self.is_whole &= is_complete;
                let mut found: Vec<Danger> =
                    cases.iter().filter_map(|case| earlier(system, &danger, transition, case)).collect();
                // One in which fewer unknowns are equal mostly covers the others.
                found.sort_by_key(|own| (Reverse(own.avoided.parameters.len()), own.literals.len()));
                for earlier in found {
                    let any = Term::variable(system.state);
                    let description =
                        Statement { conditions: earlier.literals.clone(), ..Statement::equation(any.clone(), any) };
                    budget.spend(100 * seen.len() as u64)?;
                    if seen.iter().any(|other| other.subsumes(&system.theory, &description)) {
                        continue;
                    }
                    seen.push(description);
                    if let found @ Some(_) = self.start(&earlier, &initial, self.is_whole, budget)? {
                        return Ok(found);
                    }
                    let lacking = if order == Order::Nearest { self.lacking(&earlier, &initial)? } else { 0 };
                    pending.insert((earlier.length + LITERAL_STEPS * lacking, seen.len()), earlier);
                }
            }
        }
        Ok(None)
    }

    /// How many literals of a danger are false in the initial state that is nearest to it.
    fn lacking(&mut self, danger: &Danger, initial: &[&Transition]) -> Result<usize, Halt> {
        let (system, mut least) = (self.system, danger.literals.len());
        self.worker.reasoner.set_hypotheses(&[]);
        let mut valuation = Valuation::plain(&system.theory, &mut self.worker.reasoner);
        for transition in initial {
            let values = danger.literals.iter().map(|own| valuation.value(&system.at(own, &transition.after)));
            let values = values.collect::<Result<Vec<_>, _>>()?;
            least = least.min(values.iter().filter(|own| system.theory.as_bool(own) == Some(false)).count());
        }
        Ok(least)
    }

    /// The cases in which a transition leads into a danger from outside it, and whether those are all.
    fn open_cases(
        &mut self,
        danger: &Danger,
        transition: &Transition,
        known: &[Property],
        budget: &Budget,
    ) -> Result<(Vec<Open>, bool), Halt> {
        let system = self.system;
        let own = Property {
            body: danger.avoided.body.clone(),
            ..system.property(String::new(), danger.avoided.formula.clone())
        };
        let supposed = |before| {
            [&own].into_iter().chain(known).map(|property| Hypothesis::new(system, 0, property, before)).collect()
        };
        let hypotheses: Vec<Hypothesis> = transition.before.as_ref().map(supposed).unwrap_or_default();
        // Past the property itself, a denial only says what differs, or that the transition has made some literal true.
        let zeal = Zeal { splits_denials: danger.length == 0, ..ZEAL };
        let Worker { reasoner, rules } = &mut *self.worker;
        reasoner.set_budget(&budget.at_most_work(ZEAL.work));
        let mut step = Step { system, reasoner, rules, transition, hypotheses: &hypotheses, zeal, open: Vec::new() };
        let ending = step.prove(&danger.avoided, transition.before.as_ref().map(|_| 0));
        budget.check()?;
        let is_complete = !matches!(ending, Err(Rejection::Halted(_))) && step.open.len() < ZEAL.open_cases;
        Ok((step.open.into_iter().map(|stuck| stuck.full).collect(), is_complete))
    }

    /// The attack that begins in a danger, if an initial state is in it.
    fn start(
        &mut self,
        danger: &Danger,
        initial: &[&Transition],
        is_shortest: bool,
        budget: &Budget,
    ) -> Result<Option<Attack>, Halt> {
        let (system, module) = (self.system, self.system.theory.module());
        for &transition in initial {
            for case in self.open_cases(danger, transition, &[], budget)?.0 {
                let [state, call] = [&danger.last_state, &danger.call]
                    .map(|term| instantiate(module, &system.at(term, &transition.after), &case.values));
                let (unknowns, mut members, numbers) = (call.variables(), 0, self.numbers(&case)?);
                let mut choices: Vec<Arc<[Term]>> = Vec::new();
                for &own in &unknowns {
                    let suggested = numbers.values.get(&Term::variable(own)).cloned();
                    choices.push(
                        suggested.into_iter().chain(self.fillings(own.sort, &mut members).iter().cloned()).collect(),
                    );
                }
                for values in combinations(&choices).take(MOST_FILLINGS) {
                    let bindings: Bindings = unknowns.iter().copied().zip(values).collect();
                    let [state, call] = [&state, &call].map(|term| instantiate(module, term, &bindings));
                    budget.spend(50_000)?;
                    if let found @ Some(_) = self.referee.confirm(Run { state, call, is_shortest })? {
                        return Ok(found);
                    }
                }
                // Other values might have done.
                self.is_whole = false;
            }
        }
        Ok(None)
    }

    /// Z3's values for the numbers that a case leaves open.
    fn numbers(&mut self, case: &Open) -> Result<Witness, Halt> {
        let (theory, reasoner) = (&self.system.theory, &mut self.worker.reasoner);
        let is_wanted = |part: &Term| part.as_variable().is_some() && theory.is_integer(part.sort());
        let literals = Open::literals(theory, case.residue.facts.iter());
        let Some(condition) = theory.all(literals).filter(|own| own.subterms().any(is_wanted)) else {
            return Ok(Witness::default());
        };
        reasoner.set_hypotheses(&[]);
        Ok(reasoner.candidates(&condition, &[&condition], is_wanted, 0)?.into_iter().next().unwrap_or_default())
    }

    /// Values for an unknown of a run. One that is like no other meets all that a case says of what differs.
    fn fillings(&mut self, sort: SortId, members: &mut usize) -> Arc<[Term]> {
        match self.unique_value(sort, members, DEEPEST_VALUE) {
            Some(unique) if !unique.is_ground() => [unique].into(),
            _ => self.tester.first_values(sort, 6).into(),
        }
    }

    fn unique_value(&mut self, sort: SortId, members: &mut usize, depth: usize) -> Option<Term> {
        let theory = &self.system.theory;
        let Some(shapes) = theory.closing_shapes(sort).filter(|_| !theory.is_built_in_sort(sort)) else {
            *members += 1;
            let is_open = !theory.is_built_in_sort(sort) && !theory.has_literals(sort);
            return if is_open {
                Some(element(theory.sorts(), sort, *members))
            } else {
                self.tester.first_values(sort, 1).pop()
            };
        };
        let shape: &Shape = shapes.first()?;
        let parts = shape.part_sorts().iter().map(|&part| self.unique_value(part, members, depth.checked_sub(1)?));
        Some(shape.with_parts(theory, &parts.collect::<Option<Vec<_>>>()?))
    }
}

/// The states that an open case describes, with the run from them.
fn earlier(system: &System, danger: &Danger, transition: &Transition, case: &Open) -> Option<Danger> {
    let (theory, before, any) = (&system.theory, transition.before.as_ref()?, Term::variable(system.state));
    let values: Bindings = case.values.iter().filter(|(own, _)| !system.is_state(own.sort)).cloned().collect();
    let [last_state, call] = [&danger.last_state, &danger.call]
        .map(|term| instantiate(theory.module(), &system.at(term, &transition.after), &values));
    let mut literals = Open::literals(theory, case.facts_before(system, before));

    // A case also says which literals the transition has made true, and which unknowns differ. Without that, one
    // description covers many, and a run that it wrongly admits is not confirmed.
    let made_true: Vec<Term> = danger
        .literals
        .iter()
        .filter_map(|own| theory.not(&instantiate(theory.module(), &system.at(own, before), &values)))
        .collect();
    let is_difference = |literal: &Term| {
        let [atom] = literal.arguments() else { return false };
        theory.builtin_at(literal) == Some(Builtin::Not)
            && theory.builtin_at(atom) == Some(Builtin::Equal)
            && atom
                .arguments()
                .iter()
                .all(|side| !side.is_ground() && theory.is_pattern(side) && !side.subterms().any(|part| part == before))
    };
    literals.retain(|own| !made_true.contains(own) && !is_difference(own));
    // Those that bind the most go first, since descriptions are matched in this order.
    literals.sort_by_cached_key(|own| Reverse(own.variables().len()));
    let formula = theory.not(&theory.all(literals.iter().cloned())?)?;

    // The next step needs the kernel's names for its own unknowns.
    let unknowns =
        [call.variables(), formula.variables()].concat().into_iter().filter(|own| !system.is_state(own.sort));
    let unknowns: indexmap::IndexSet<Variable> = unknowns.collect();
    let renamed = |place: usize| Variable { name: format!("U{place}").into(), sort: unknowns[place].sort };
    let rename = |term: &Term| {
        replace(theory.module(), term, |part| {
            if part == before {
                Some(any.clone())
            } else {
                Some(Term::variable(renamed(unknowns.get_index_of(&part.as_variable()?)?)))
            }
        })
    };
    let avoided = Property {
        parameters: (0..unknowns.len()).map(renamed).collect(),
        ..system.property(String::new(), rename(&formula))
    };
    Some(Danger {
        avoided,
        literals: literals.iter().map(rename).collect(),
        last_state: rename(&last_state),
        call: rename(&call),
        length: danger.length + 1,
    })
}
