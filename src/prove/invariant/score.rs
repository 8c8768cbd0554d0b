//! A proof as passages that `red` reduces to `true`.
//!
//! The plans say which data is split and which instances each case needs. `red` knows no congruence and propagates
//! nothing, so the cases are found again by running it, and splitting on what it leaves.

use std::fmt::Write;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::cases::Plan;
use super::passage::Passage;
use super::steps::{Proved, Task, Worker};
use super::system::{Property, System};
use crate::egraph::Closure;
use crate::logic::canonical::{instantiate, replace};
use crate::logic::{Axiom, Builtin, How, Reasoner, Theory, is_endless, with_stack};
use crate::prove::induction::{Lemma, Split};
use crate::rewrite::{Budget, Halt, Machine};
use crate::term::Term;

/// Beyond these a case is written as it is, and marked.
const MOST_ASSUMPTIONS: usize = 60;
const MOST_PASSAGES_OF_A_STEP: usize = 20_000;

/// All that is kept of a proof for `show score`.
pub(crate) struct Record {
    pub(super) system: System,
    pub(super) properties: Vec<Property>,
    pub(super) proved: IndexMap<Task, Proved>,
    pub(super) lemmas: Vec<Arc<Lemma>>,
}

/// The text of a score.
pub(crate) struct Score {
    pub text: String,
    pub passages: usize,
    /// Those that take a fact of arithmetic as a premise, and those that `red` does not bring to `true`.
    pub arithmetic: usize,
    pub unreduced: usize,
}

/// What a case supposes.
#[derive(Clone, Default)]
struct Case {
    /// Their left sides are in normal form under each other.
    equations: Vec<[Term; 2]>,
    /// What cannot be such an equation.
    premises: Vec<Term>,
    depth: usize,
}

struct Writer<'w> {
    system: &'w System,
    passage: Passage<'w>,
    /// Rewrites as the kernel does, where `red` would decide what a case has not.
    sceptic: Option<&'w mut Reasoner>,
    score: &'w mut Score,
    /// The passages that there were before this step.
    earlier: usize,
    /// The property after the transition, and the same instance of it before.
    claim: Term,
    own: Option<Term>,
}

impl Record {
    pub fn module(&self) -> &Arc<crate::module::Module> {
        self.system.theory.written()
    }

    pub fn score(&self, machines: &dyn Fn() -> Machine, budget: &Budget) -> Result<Score, Halt> {
        let mut machine = machines();
        let mut sceptic =
            jumps_to_conclusions(&self.system).then(|| Worker::new(&self.system, machines(), &[], budget).reasoner);
        // What the solver decides, another tool would leave open.
        machine.remove_solver();
        let (system, signature) = (&self.system, self.system.theory.signature());
        let mut text = format!(
            "-- A proof by simultaneous induction on the states of {}. Each passage that is not marked `unreduced` gives true.\n",
            self.module().name()
        );
        for property in self
            .proved
            .keys()
            .map(|task| task.property)
            .collect::<IndexSet<_>>()
            .into_iter()
            .map(|own| &self.properties[own])
        {
            let _ = writeln!(text, "--   {}: {}", property.name, crate::logic::show(signature, &property.formula));
        }
        for lemma in
            self.lemmas.iter().filter(|own| self.proved.values().any(|step| step.closed.used.contains(own.claim())))
        {
            let _ = writeln!(
                text,
                "-- It takes as proved: {}",
                crate::logic::Statement::of(lemma.claim()).show_with_sorts(signature)
            );
        }
        let mut score = Score { text, passages: 0, arithmetic: 0, unreduced: 0 };
        for (task, proved) in &self.proved {
            let (property, transition) = (&self.properties[task.property], &system.transitions[task.transition]);
            let _ = write!(score.text, "\n-- {}, {}\n", property.name, system.theory.operator(transition.op).name());
            let (claim, own) = (
                system.at(&property.formula, &transition.after),
                transition.before.as_ref().map(|before| system.at(&property.formula, before)),
            );
            let mut passage = Passage::new(&system.theory, &mut machine, budget);
            property.parameters.iter().try_for_each(|&own| passage.declare(&Term::variable(own)))?;
            passage.declare(&transition.after)?;
            let mut writer = Writer {
                system,
                passage,
                sceptic: sceptic.as_mut(),
                earlier: score.passages,
                score: &mut score,
                claim,
                own,
            };
            writer.decide_claim(&Case::default(), &proved.closed.plan)?;
        }
        Ok(score)
    }
}

impl Writer<'_> {
    fn theory(&self) -> &Theory {
        &self.system.theory
    }

    /// The claim under the case's premises and some further ones.
    fn formula(&self, case: &Case, instances: &[Term]) -> Term {
        let premises: IndexSet<&Term> = case.premises.iter().chain(&self.own).chain(instances).collect();
        let implies = |rest: Term, premise: &&Term| {
            self.theory().apply(Builtin::Implies, [(*premise).clone(), rest.clone()]).unwrap_or(rest)
        };
        premises.iter().rfold(self.claim.clone(), implies)
    }

    /// A reduction that does not end leaves its term, and so its case is marked.
    fn reduce(&mut self, case: &Case, term: &Term) -> Result<Term, Halt> {
        self.passage
            .reduce(&case.equations, term)
            .or_else(|halt| if is_endless(&halt) { Ok(term.clone()) } else { Err(halt) })
    }

    /// What is left of a term, with each test that the case does not decide.
    fn residue(&mut self, case: &Case, term: &Term) -> Result<Term, Halt> {
        let (theory, Some(sceptic)) = (&*self.system.theory, &mut self.sceptic) else { return self.reduce(case, term) };
        let strictly = |[call, value]: &[Term; 2]| match (theory.builtin_at(call), call.arguments()) {
            (Some(Builtin::Equal), [a, b]) => Some([theory.equals(a, b)?, value.clone()]),
            _ => None,
        };
        let equations = case.equations.iter().cloned().chain(case.equations.iter().filter_map(strictly));
        sceptic.set_budget(&sceptic.budget().afresh());
        sceptic.set_hypotheses(&Vec::from_iter(equations.map(|[left, right]| Axiom::equation(left, right))));
        Ok(opened(theory, &sceptic.simplify(term)?.unwrap_or_else(|| term.clone())))
    }

    /// Writes the passage if it reduces to `true`, and otherwise gives what is left.
    fn try_to_close(&mut self, case: &Case, instances: &[Term], mark: Option<&str>) -> Result<Option<Term>, Halt> {
        let formula = self.formula(case, instances);
        let rest = self.reduce(case, &formula)?;
        if self.theory().as_bool(&rest) != Some(true) {
            let open = self.residue(case, &formula)?;
            return Ok(Some(if self.theory().as_bool(&open) == Some(true) { rest } else { open }));
        } else if self.sceptic.is_some() {
            let rest = self.residue(case, &formula)?;
            if self.atom_of(case, &rest)?.is_some() {
                return Ok(Some(rest));
            }
        }
        self.write(case, &formula, mark);
        Ok(None)
    }

    fn write(&mut self, case: &Case, formula: &Term, mark: Option<&str>) {
        self.score.passages += 1;
        self.score.text.extend(mark.map(|mark| format!("-- {mark}\n")));
        self.score.text += &(self.passage.text(&case.equations, formula) + "\n");
    }

    /// Splits until the claim is decided. Only where it is false is the plan needed.
    fn decide_claim(&mut self, case: &Case, plan: &Plan) -> Result<(), Halt> {
        let Some(rest) = self.try_to_close(case, &[], None)? else { return Ok(()) };
        match self.atom_of(case, &rest)? {
            Some(atom) => self.either_way(case, &atom, &mut |writer, case| writer.decide_claim(case, plan)),
            None => match plan {
                Plan::Split { split: Split::Test(test), cases, .. } if *test == self.claim => {
                    self.follow(case, &cases[1].1)
                }
                _ => self.follow(case, plan),
            },
        }
    }

    fn follow(&mut self, case: &Case, plan: &Plan) -> Result<(), Halt> {
        if self.try_to_close(case, &[], None)?.is_none() {
            return Ok(());
        }
        match plan {
            Plan::Closed(closure) => {
                let (instances, is_arithmetic) = instances(self.theory(), closure);
                self.finish(case, &instances, is_arithmetic)
            }
            Plan::Split { split: Split::Shapes(_), cases, .. } => cases.iter().try_for_each(|(supposed, plan)| {
                let shape = supposed.iter().map(|own| [own.left.clone(), own.right.clone()]).collect();
                let case = self.supposing(case, shape)?;
                self.follow(&case, plan)
            }),
            Plan::Split { split: Split::Test(test), cases, .. } => {
                let rest = self.residue(case, test)?;
                match self.atom_of(case, &rest)? {
                    Some(atom) => self.either_way(case, &atom, &mut |writer, case| writer.follow(case, plan)),
                    None => {
                        let holds = self.theory().as_bool(&rest) == Some(true) || case.premises.contains(&rest);
                        self.follow(case, &cases[usize::from(!holds)].1)
                    }
                }
            }
        }
    }

    fn finish(&mut self, case: &Case, instances: &[Term], is_arithmetic: bool) -> Result<(), Halt> {
        let mark = is_arithmetic.then_some("arithmetic: the last premise is taken on Z3's word");
        let Some(rest) = self.try_to_close(case, instances, mark)? else {
            self.score.arithmetic += usize::from(is_arithmetic);
            return Ok(());
        };
        if let Some(atom) = self.atom_of(case, &rest)? {
            return self.either_way(case, &atom, &mut |writer, case| writer.finish(case, instances, is_arithmetic));
        }
        self.score.unreduced += 1;
        self.write(
            case,
            &self.formula(case, instances),
            Some("unreduced: the kernel has proved this case, but `red` does not"),
        );
        Ok(())
    }

    fn either_way(
        &mut self,
        case: &Case,
        atom: &Term,
        next: &mut dyn FnMut(&mut Self, &Case) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        // `red` does not know that `0 = 1` is false, and a case that says otherwise has no state.
        let is_absurd = matches!(atom.arguments(), [a, b] if self.theory().builtin_at(atom) == Some(Builtin::Equal) && self.theory().are_apart(a, b));
        [true, false].into_iter().skip(usize::from(is_absurd)).try_for_each(|value| {
            let case = self.supposing(case, vec![[atom.clone(), self.system.truth(value)]])?;
            with_stack(|| next(self, &case))
        })
    }

    /// What to split on in a normal form: a guard that a call waits for, the test of an `if`, or else any atom.
    fn atom_of(&mut self, case: &Case, rest: &Term) -> Result<Option<Term>, Halt> {
        let theory = self.system.theory.clone();
        if case.depth > MOST_ASSUMPTIONS || self.score.passages > self.earlier + MOST_PASSAGES_OF_A_STEP {
            return Ok(None);
        }
        let mut parts: Vec<&Term> = rest.subterms().collect();
        parts.sort_by_key(|part| part.size());
        let is_supposed =
            |atom: &Term| case.premises.iter().any(|own| own == atom || theory.not(atom).as_ref() == Some(own));
        let is_atom = |part: &&Term| {
            theory.is_bool(part.sort())
                && theory.as_bool(part).is_none()
                && theory.first_atom(part) == *part
                && !is_supposed(part)
        };
        for part in &parts {
            let is_if = theory.builtin_at(part) == Some(Builtin::If);
            for test in if is_if { vec![part.arguments()[0].clone()] } else { theory.conditions_on(part) } {
                let open = self.residue(case, &test)?;
                if let atom @ Some(_) = open.subterms().filter(is_atom).min_by_key(|atom| atom.size()).cloned() {
                    return Ok(atom);
                }
            }
        }
        Ok(parts.into_iter().find(is_atom).cloned())
    }

    /// The case with further equalities. Each becomes an equation that will apply, or else a premise.
    fn supposing(&mut self, case: &Case, mut pending: Vec<[Term; 2]>) -> Result<Case, Halt> {
        let (theory, mut case) = (self.system.theory.clone(), Case { depth: case.depth + 1, ..case.clone() });
        // Equations can rewrite each other for ever.
        let mut turns = 0..10 * MOST_ASSUMPTIONS;
        while let Some([a, b]) = pending.pop() {
            let Some(stated) = theory.same(&a, &b) else { continue };
            let (left, right) = (self.reduce(&case, &a)?, self.reduce(&case, &b)?);
            let formula = self.reduce(&case, &stated)?;
            let is_equality = theory.builtin_at(&left).is_some_and(|own| own == Builtin::Equal)
                && theory.as_bool(&right) == Some(true);
            let parts = theory.conjuncts(&formula);
            if theory.as_bool(&formula) == Some(true) {
                continue;
            } else if theory.as_bool(&formula).is_some() || turns.next().is_none() {
                case.premises.push(stated);
            } else if parts.len() > 1 {
                pending.extend(parts.into_iter().map(|part| [part.clone(), self.system.truth(true)]));
            } else if let (true, [a, b]) = (is_equality, left.arguments())
                && let Some(equation) = oriented(&theory, a, b)
            {
                add_equation(&mut case, equation, &mut pending);
            } else if let Some(equation) = oriented(&theory, &left, &right) {
                add_equation(&mut case, equation, &mut pending);
            } else {
                case.premises.push(stated);
            }
        }
        Ok(case)
    }
}

/// Whether `red` decides something of unknown constants for lack of knowledge, as `==` and `:owise` do.
fn jumps_to_conclusions(system: &System) -> bool {
    let theory = &system.theory;
    let mut own = system.reach.axioms(theory).filter(|axiom| !axiom.is_built_in());
    own.any(|axiom| axiom.is_otherwise() || axiom.terms().any(|term| opened(theory, term) != *term))
}

/// The term with `=` for `==`, since only that stays open.
fn opened(theory: &Theory, term: &Term) -> Term {
    replace(theory.module(), term, |part| {
        let (Some(test), [a, b]) =
            (theory.builtin_at(part).filter(|own| matches!(own, Builtin::Equal | Builtin::Unequal)), part.arguments())
        else {
            return None;
        };
        let equality = theory.open_equality(&opened(theory, a), &opened(theory, b))?;
        if test == Builtin::Unequal { theory.not(&equality) } else { Some(equality) }
    })
}

/// An earlier equation that the new one rewrites must be supposed again.
fn add_equation(case: &mut Case, equation: [Term; 2], pending: &mut Vec<[Term; 2]>) {
    pending.extend(
        case.equations.extract_if(.., |own| own.iter().flat_map(Term::subterms).any(|part| *part == equation[0])),
    );
    case.equations.push(equation);
}

/// The equality as an equation towards values, if one side can be a left side.
fn oriented(theory: &Theory, a: &Term, b: &Term) -> Option<[Term; 2]> {
    let distance = |term: &Term| match term.op() {
        _ if term.as_literal().is_some() => 0,
        Some(op) if theory.is_constructor(op) || theory.builtin(op).is_some_and(Builtin::is_connective) => 0,
        Some(op) if matches!(theory.builtin(op), Some(Builtin::Arithmetic(_))) && !theory.is_bool(term.sort()) => 1,
        None => 2,
        Some(_) => 3,
    };
    let may_become = |from: &Term, to: &Term| distance(from) > 0 && !to.subterms().any(|part| part == from);
    let rank = |&[from, to]: &[&Term; 2]| (theory.sorts().leq(to.sort(), from.sort()), distance(from), from.size());
    [[b, a], [a, b]]
        .into_iter()
        .filter(|[from, to]| may_become(from, to))
        .max_by_key(rank)
        .map(|sides| sides.map(Term::clone))
}

/// The instances of hypotheses, lemmas and laws that a closed case uses. The last may be a fact of arithmetic.
fn instances(theory: &Theory, closure: &Closure) -> (Vec<Term>, bool) {
    let (mut found, mut is_arithmetic) = (IndexSet::new(), false);
    let mut arithmetic = Vec::new();
    for step in closure.steps() {
        match &step.how {
            How::Axiom { axiom, bindings, .. } if axiom.rule.is_some() == theory.is_law(axiom) => {
                // `red` has the equations of the case already.
                let instance = axiom.map_terms(|term| instantiate(theory.module(), term, bindings));
                let is_idle_or_general = !axiom.variables.is_empty() || !axiom.is_executable;
                found.extend(theory.formula(&instance).filter(|_| is_idle_or_general));
            }
            How::Solver(question) => {
                let told =
                    question.axioms.iter().filter_map(|fact| theory.same(&fact.left, &fact.right)).collect::<Vec<_>>();
                let conclusion = if theory.are_apart(&step.from, &step.to) {
                    theory.truth(false)
                } else {
                    theory.same(&step.from, &step.to)
                };
                let fact = conclusion
                    .and_then(|left| theory.formula(&Axiom::new(left, theory.truth(true)?, told, Vec::new())));
                arithmetic.extend(fact);
                is_arithmetic = true;
            }
            _ => {}
        }
    }
    (found.into_iter().chain(theory.all(arithmetic).filter(|_| is_arithmetic)).collect(), is_arithmetic)
}
