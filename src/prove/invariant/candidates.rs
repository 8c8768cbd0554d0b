//! Lemmas that would rule out an open case: a few things that may be true in it, and are never true together in a
//! state that the search has reached.

use std::cmp::Reverse;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::cases::Open;
use super::instances::Valuation;
use super::states::States;
use super::system::{Property, System};
use crate::logic::canonical::{Bindings, build, instantiate, replace};
use crate::logic::testing::Sample;
use crate::logic::{Arithmetic, Builtin, Reasoner, Statement, Theory, combinations};
use crate::rewrite::Halt;
use crate::signature::{OpId, SortId};
use crate::term::{Term, Variable};

const MOST_ATOMS: usize = 48;
const MOST_VARIABLES: usize = 4;
const MOST_LITERALS: usize = 4;
/// Of those, the ones that the case leaves open.
const MOST_GUESSES: usize = 2;
/// The tests on reachable states, and on states whose observations are drawn at random.
const TESTS: usize = 12_800;
const WILD_TESTS: usize = 640;

/// A bit for each test.
#[derive(Clone)]
struct Tests(Vec<u64>);

impl Tests {
    fn of(results: impl Iterator<Item = bool>) -> Self {
        let results: Vec<bool> = results.collect();
        Self(results.chunks(64).map(|word| word.iter().fold(0, |bits, &bit| bits << 1 | u64::from(bit))).collect())
    }

    fn and(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect())
    }

    fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(a, b)| a & b != 0)
    }

    fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }
}

struct Literal {
    atom: Term,
    value: bool,
    is_guess: bool,
    reachable: Tests,
    wild: Tests,
}

/// A formula about the variable for the state.
pub(super) struct Candidate {
    pub formula: Term,
    /// Whether it rules out the whole case, and not just a part of it.
    pub is_decisive: bool,
}

/// The most promising come first.
pub(super) fn candidates(
    system: &System,
    properties: &[Property],
    states: &mut States,
    reasoner: &mut Reasoner,
    before: &Term,
    case: &Open,
) -> Result<Vec<Candidate>, Halt> {
    let theory = &*system.theory;
    let about_any =
        |term: &Term| replace(theory.module(), term, |part| (part == before).then(|| Term::variable(system.state)));
    let unknowns =
        case.values.iter().filter(|(own, _)| !system.is_state(own.sort)).filter_map(|(_, value)| value.as_variable());
    let variables: Vec<Variable> = unknowns.collect::<IndexSet<_>>().into_iter().take(MOST_VARIABLES).collect();
    let atoms = atoms(system, properties, reasoner, before, case, &variables)?;
    if states.all.is_empty() {
        return Ok(Vec::new());
    }
    let (rows, mut literals) = (rows(system, states, &variables), Vec::new());
    let truths = [false, true].map(|value| states.tester.evaluate(&system.truth(value), &[]));
    let mut wild = Wild::new(system, states, &rows, atoms.iter().map(about_any));
    let mut valuation = Valuation::new(theory, reasoner, &case.residue);
    for atom in &atoms {
        let (known, atom) = (theory.as_bool(&valuation.value(atom)?), about_any(atom));
        let reachable: Vec<Sample> = rows.iter().map(|row| states.tester.evaluate(&atom, row)).collect();
        let unreachable: Vec<Sample> =
            (0..WILD_TESTS).map(|test| wild.evaluate(states, &atom, test, &rows[test])).collect();
        for value in [true, false].into_iter().filter(|&value| known != Some(!value)) {
            // What is stuck may be anything.
            let has = |results: &[Sample]| Tests::of(results.iter().map(|&own| own != truths[usize::from(!value)]));
            literals.push(Literal {
                atom: atom.clone(),
                value,
                is_guess: known.is_none(),
                reachable: has(&reachable),
                wild: has(&unreachable),
            });
        }
    }
    let mut cubes = Vec::new();
    extend(
        &literals,
        &mut Vec::new(),
        &Tests(vec![u64::MAX; TESTS / 64]),
        &Tests(vec![u64::MAX; WILD_TESTS / 64]),
        &mut cubes,
    );
    reasoner.budget().spend(literals.len().pow(3) as u64 * 20)?;
    // One that rules out more is the stronger lemma, and so the likelier to be inductive.
    cubes.sort_by_key(|(cube, strength): &(Vec<usize>, u32)| {
        (cube.len() + cube.iter().filter(|&&own| literals[own].is_guess).count(), Reverse(*strength))
    });
    let mut seen = IndexSet::new();
    let candidate = |(cube, _): &(Vec<usize>, u32)| {
        let formula = denial(system, cube.iter().map(|&own| &literals[own]).collect())?;
        let is_decisive = cube.iter().all(|&own| !literals[own].is_guess);
        seen.insert(formula.clone()).then_some(Candidate { formula, is_decisive })
    };
    Ok(cubes.iter().filter_map(candidate).collect())
}

/// Adds the least sets of literals that extend one and are never all true, each with how often it is so at random.
fn extend(
    literals: &[Literal],
    chosen: &mut Vec<usize>,
    reachable: &Tests,
    wild: &Tests,
    cubes: &mut Vec<(Vec<usize>, u32)>,
) {
    let guesses = chosen.iter().filter(|&&own| literals[own].is_guess).count();
    for next in chosen.last().map_or(0, |last| last + 1)..literals.len() {
        let (literal, narrower) = (&literals[next], wild.and(&literals[next].wild));
        // What is never true at random either is a matter of logic, and what adds nothing there is implied.
        if guesses + usize::from(literal.is_guess) > MOST_GUESSES || narrower.count() == 0 || narrower.0 == wild.0 {
            continue;
        }
        chosen.push(next);
        if !reachable.meets(&literal.reachable) {
            let is_needed = |&left_out: &usize| {
                let others = chosen.iter().filter(|&&own| own != left_out).map(|&own| literals[own].reachable.clone());
                others.reduce(|a, b| a.and(&b)).is_none_or(|tests| tests.count() > 0)
            };
            cubes.extend(chosen.iter().all(is_needed).then(|| (chosen.clone(), narrower.count())));
        } else if chosen.len() < MOST_LITERALS {
            extend(literals, chosen, &reachable.and(&literal.reachable), &narrower, cubes);
        }
        chosen.pop();
    }
}

/// That the literals are not all true, as an implication with its variables named in order.
fn denial(system: &System, mut cube: Vec<&Literal>) -> Option<Term> {
    let theory = &*system.theory;
    let signed =
        |literal: &Literal, value: bool| if value { Some(literal.atom.clone()) } else { theory.not(&literal.atom) };
    // It reads best if it concludes what holds, and not what does not.
    let is_of_constant = |own: &Literal| own.atom.arguments().iter().any(Term::is_ground);
    let last = cube.remove((0..cube.len()).max_by_key(|&place| (!cube[place].value, !is_of_constant(cube[place])))?);
    let conditions = cube.iter().map(|own| signed(own, own.value)).collect::<Option<_>>()?;
    let statement =
        Statement { conditions, ..Statement::equation(signed(last, !last.value)?, system.truth(true)) }.tidied(theory);
    let state = statement.variables().into_iter().find(|own| system.is_state(own.sort))?;
    let clash = |own: &Variable| Term::variable(Variable { name: format!("{}0", own.name).into(), ..*own });
    let mut names: Bindings = statement
        .variables()
        .iter()
        .filter(|own| **own != state && own.name == system.state.name)
        .map(|own| (*own, clash(own)))
        .collect();
    names.push((state, Term::variable(system.state)));
    theory.formula(&statement.map_terms(|term| instantiate(theory.module(), term, &names)).to_axiom())
}

/// What a lemma may speak of: the facts of the case, the atoms of guards and properties, and comparisons of observations.
fn atoms(
    system: &System,
    properties: &[Property],
    reasoner: &mut Reasoner,
    before: &Term,
    case: &Open,
    variables: &[Variable],
) -> Result<IndexSet<Term>, Halt> {
    let theory = &*system.theory;
    let of_sort = |sort: SortId| match system.is_state(sort) {
        true => Arc::from([before.clone()]),
        false => variables
            .iter()
            .filter(|own| theory.sorts().leq(own.sort, sort))
            .map(|&own| Term::variable(own))
            .collect::<Arc<[Term]>>(),
    };
    let mut atoms: IndexSet<Term> = IndexSet::new();
    let facts = case.facts_before(system, before).filter_map(|[call, value]| {
        if theory.as_bool(value).is_some() { Some(call.clone()) } else { theory.open_equality(call, value) }
    });
    atoms.extend(facts);

    // A case has no variable left for a sort that it has split into constants.
    let observed_at = |sort: SortId| match theory.is_bool(sort) {
        true => [true, false].map(|value| system.truth(value)).into(),
        false => theory.enumeration(sort).map_or_else(|| of_sort(sort), Arc::from),
    };
    let mut terms: Vec<Term> = variables.iter().map(|&own| Term::variable(own)).collect();
    for &op in &system.observers {
        let choices: Vec<_> = theory.widest_ranks(op)[0].arguments.iter().map(|&sort| observed_at(sort)).collect();
        terms
            .extend(combinations(&choices).take(MOST_VARIABLES).map(|arguments| build(theory.module(), op, arguments)));
    }
    for (place, term) in terms.iter().enumerate() {
        atoms.extend(comparisons(theory, term, &terms[..place]));
    }

    let guards = system.transitions.iter().filter_map(|own| own.idle.as_ref()).map(|guard| reasoner.simplify(guard));
    let guards: Vec<Term> = guards.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
    for atom in
        guards.iter().chain(properties.iter().map(|own| &own.body)).flat_map(|formula| atoms_in(theory, formula))
    {
        let own = atom.variables();
        for values in combinations(&Vec::from_iter(own.iter().map(|own| of_sort(own.sort)))).take(MOST_VARIABLES) {
            atoms.insert(instantiate(theory.module(), atom, &Vec::from_iter(own.iter().copied().zip(values))));
        }
    }
    // With sums in its atoms, each lemma would call for one about the next number.
    let is_sum =
        |part: &Term| matches!(theory.builtin_at(part), Some(Builtin::Arithmetic(_))) && !theory.is_bool(part.sort());
    let is_in_scope = |own: &Variable| variables.contains(own) || system.is_state(own.sort);
    atoms.retain(|atom| {
        atom.variables().iter().all(is_in_scope) && !atom.subterms().any(is_sum) && atoms_in(theory, atom) == [atom]
    });
    atoms.truncate(MOST_ATOMS);
    Ok(atoms)
}

fn comparisons(theory: &Theory, term: &Term, others: &[Term]) -> Vec<Term> {
    if theory.is_bool(term.sort()) {
        return vec![term.clone()];
    } else if let Some(constants) = theory.enumeration(term.sort()) {
        return constants.iter().filter_map(|constant| theory.open_equality(term, constant)).collect();
    }
    let less = |a: &Term, b: &Term| {
        theory
            .apply(Builtin::Arithmetic(Arithmetic::Less), [a.clone(), b.clone()])
            .filter(|_| theory.is_integer(a.sort()) && theory.is_integer(b.sort()))
    };
    let alike = others.iter().filter(|other| theory.sorts().same_kind(other.sort(), term.sort()));
    alike
        .flat_map(|other| [theory.open_equality(term, other), less(term, other), less(other, term)])
        .flatten()
        .collect()
}

fn atoms_in<'t>(theory: &Theory, formula: &'t Term) -> Vec<&'t Term> {
    let is_logic =
        |own: Builtin| own.is_connective() || own.is_equality() && theory.is_bool(formula.arguments()[0].sort());
    match theory.builtin_at(formula) {
        Some(Builtin::Truth(_) | Builtin::If) => Vec::new(),
        Some(own) if is_logic(own) => formula.arguments().iter().flat_map(|part| atoms_in(theory, part)).collect(),
        _ => vec![formula],
    }
}

/// For each test, a reachable state and values for the variables.
fn rows(system: &System, states: &mut States, variables: &[Variable]) -> Vec<Vec<(Variable, Sample)>> {
    let (count, mut values) = (states.all.len(), FxHashMap::default());
    let mut row = |test: usize| {
        // An early state that is missed would let a lemma through that fails at once.
        let state = if test.is_multiple_of(4) { test / 4 % count.min(40) } else { test * 7919 % count };
        let mut draw = |own: &Variable| {
            let choices = values.entry((state, own.sort)).or_insert_with(|| states.values(own.sort, Some(state)));
            (*own, states.random.choice(choices.iter()).map_or(Sample::NONE, |value| value.sample))
        };
        variables.iter().chain([&system.state]).map(&mut draw).collect()
    };
    (0..TESTS).map(&mut row).collect()
}

/// States whose observations have nothing to do with each other.
struct Wild<'w> {
    system: &'w System,
    /// The results that each observer has been seen to give.
    results: FxHashMap<OpId, Vec<Sample>>,
    drawn: FxHashMap<(usize, OpId, Vec<Sample>), Sample>,
}

impl<'w> Wild<'w> {
    fn new(
        system: &'w System,
        states: &mut States,
        rows: &[Vec<(Variable, Sample)>],
        atoms: impl Iterator<Item = Term>,
    ) -> Self {
        let mut results: FxHashMap<OpId, Vec<Sample>> = FxHashMap::default();
        for atom in atoms {
            for (call, op) in atom
                .subterms()
                .filter_map(|part| Some((part, part.op()?)))
                .filter(|(_, op)| system.observers.contains(op))
            {
                let seen = || {
                    rows.iter()
                        .take(WILD_TESTS)
                        .map(|row| states.tester.evaluate(call, row))
                        .collect::<IndexSet<_>>()
                        .into_iter()
                        .take(4)
                        .collect()
                };
                results.entry(op).or_insert_with(seen);
            }
        }
        Self { system, results, drawn: FxHashMap::default() }
    }

    fn evaluate(&mut self, states: &mut States, term: &Term, test: usize, row: &[(Variable, Sample)]) -> Sample {
        let Some(op) = term.op() else { return states.tester.evaluate(term, row) };
        let arguments: Vec<Sample> =
            term.arguments().iter().map(|part| self.evaluate(states, part, test, row)).collect();
        let Some(results) = self.results.get(&op).filter(|_| self.system.observers.contains(&op)) else {
            return states.tester.apply(op, arguments.into());
        };
        // An observer that has had one value only may be meant to keep it.
        let results = match self.system.theory.is_bool(term.sort()) {
            true => [true, false].map(|value| states.tester.evaluate(&self.system.truth(value), &[])).to_vec(),
            false => results.clone(),
        };
        *self
            .drawn
            .entry((test, op, arguments))
            .or_insert_with(|| states.random.choice(results).unwrap_or(Sample::NONE))
    }
}
