//! The search for the cases of one step: that a property holds after a transition, given the hypotheses before it.
//!
//! The property is supposed false, and each case is split until its graph is contradictory. A split that a case has not
//! used is dropped, with the other cases of it. What is found is a [`Plan`], which the kernel checks later.

use std::sync::Arc;

use indexmap::IndexSet;

use super::instances::{Hypothesis, Instance, Valuation};
use super::system::{Property, System, Transition};
use crate::egraph::{Closure, GoalGraph, Guard, Residue, Rules};
use crate::logic::kernel::{Argument, Goal, Rejection, Sequent};
use crate::logic::{Axiom, Axioms, Builtin, Reasoner, Shape, Theory, with_stack};
use crate::prove::induction::{Needs, Split};
use crate::term::{Term, Variable};

const MOST_NODES: usize = 4000;
const DEEPEST_CASE: usize = 120;

/// How a goal is proved.
pub(super) enum Plan {
    Closed(Closure),
    /// `taken` are the names that the parts of shapes had to avoid. A case of a stuck test supposes nothing.
    Split {
        split: Split,
        taken: Vec<Variable>,
        cases: Vec<(Option<Arc<Axiom>>, Plan)>,
    },
}

impl Plan {
    pub fn cases(&self) -> usize {
        match self {
            Self::Closed(_) => 1,
            Self::Split { cases, .. } => cases.iter().map(|(_, plan)| plan.cases()).sum(),
        }
    }
}

/// A plan, with the axioms and hypotheses that it uses.
pub(super) struct Closed {
    pub plan: Plan,
    pub used: Axioms,
}

/// A case that nothing closes.
#[derive(Clone)]
pub(super) struct Stuck {
    /// As it was when its tests were decided, and with all that instances and further splits have added.
    pub plain: Arc<Open>,
    pub full: Open,
}

/// What is known in a case.
#[derive(Clone)]
pub(super) struct Open {
    pub residue: Residue,
    /// What the case has made of each unknown that it began with.
    pub values: Vec<(Variable, Term)>,
}

impl Open {
    /// The facts that speak of no state but the one before the transition.
    pub fn facts_before<'o>(&'o self, system: &'o System, before: &'o Term) -> impl Iterator<Item = &'o [Term; 2]> {
        let is_other_state = move |part: &Term| system.is_state(part.sort()) && part != before;
        self.residue.facts.iter().filter(move |fact| !fact.iter().flat_map(Term::subterms).any(is_other_state))
    }

    /// Some of its facts as formulas, each once, and without those that only combine others.
    pub fn literals<'o>(theory: &Theory, facts: impl Iterator<Item = &'o [Term; 2]>) -> IndexSet<Term> {
        let literal = |[call, value]: &[Term; 2]| match (theory.builtin_at(call), call.arguments()) {
            (Some(own), _) if own.is_connective() => None,
            // The kernel takes constructors apart with `==`.
            (Some(Builtin::Equal), [a, b]) => theory.same(&theory.open_equality(a, b)?, value),
            _ => theory.same(call, value),
        };
        facts.filter_map(literal).collect()
    }
}

/// What is tried on one case, once its tests are decided.
#[derive(Clone, Copy)]
pub(super) struct Zeal {
    /// The rounds of instances that are not false outright.
    pub rounds: usize,
    /// The instances of such a round that decide an atom, and those that need a split.
    pub deciding: usize,
    pub splitting: usize,
    /// The splits of lists and other recursive data.
    pub unfoldings: usize,
    /// The open cases that are collected before the search ends.
    pub open_cases: usize,
    /// Whether a conjunction that is false is split, to find which part is.
    pub splits_denials: bool,
    pub work: u64,
}

/// What the way to a case has used up.
#[derive(Clone, Default)]
struct Way {
    splits: Vec<Split>,
    instances: Vec<Instance>,
    rounds: usize,
    unfoldings: usize,
    plain: Option<Arc<Open>>,
}

pub(super) struct Step<'s> {
    pub system: &'s System,
    pub reasoner: &'s mut Reasoner,
    pub rules: &'s Rules,
    pub transition: &'s Transition,
    pub hypotheses: &'s [Hypothesis],
    pub zeal: Zeal,
    pub open: Vec<Stuck>,
}

impl Step<'_> {
    /// `own` is the place of the property among the hypotheses.
    pub fn prove(&mut self, property: &Property, own: Option<usize>) -> Result<Option<Closed>, Rejection> {
        let claim = Axiom::equation(self.system.at(&property.formula, &self.transition.after), self.system.truth(true));
        let fixed = [self.transition.after.variables(), property.parameters.clone()].concat();
        let goal = Arc::new(Sequent { claims: vec![claim.clone()], fixed, ..Sequent::default() });
        let (mut graph, mut way) = (GoalGraph::new(&self.system.theory, &claim, self.rules), Way::default());
        if let Some(hypothesis) = own {
            let values = self.hypotheses[hypothesis].axiom.variables.iter().map(|&own| Term::variable(own)).collect();
            self.add(&mut graph, &mut way, Instance { hypothesis, values });
        }
        self.split(&goal, &graph, &way, Split::Test(claim.left.clone()))
    }

    fn add(&self, graph: &mut GoalGraph, way: &mut Way, instance: Instance) {
        graph.add_instance(&self.hypotheses[instance.hypothesis].axiom, &instance.values);
        way.instances.push(instance);
    }

    fn close(&mut self, goal: &Goal, mut graph: GoalGraph, mut way: Way) -> Result<Option<Closed>, Rejection> {
        let theory = self.system.theory.clone();
        let closed =
            |closure: Closure| Some(Closed { used: closure.axioms().cloned().collect(), plan: Plan::Closed(closure) });
        loop {
            if let Some(closure) = graph.simplify(&mut self.reasoner.oracle.kernel, self.rules, MOST_NODES)? {
                return Ok(closed(closure));
            }
            let Some(residue) = graph.residue() else { return Ok(None) };
            let made = way.splits.clone();
            let is_new = |split: &Split| made.len() < DEEPEST_CASE && !made.contains(split);
            let guard = self.transition.idle.clone().map(Split::Test).into_iter();
            if let Some(split) = guard.chain(pressing_tests(&theory, &residue, self.zeal.splits_denials)).find(is_new) {
                return self.split(goal, &graph, &way, split);
            }
            let mut instances = self.instances(&graph, &residue, &way, 0)?;
            if instances.is_empty() {
                if let Some(closure) = graph.close_by_solver(self.reasoner, &residue) {
                    return Ok(closed(closure));
                }
                let values = goal.fixed.iter().map(|&own| (own, graph.normal_form(&Term::variable(own)))).collect();
                let full = Open { residue: residue.clone(), values };
                let plain = way.plain.get_or_insert_with(|| Arc::new(full.clone())).clone();
                let (flat, recursive) = self.shape_splits(&residue);
                // Lemmas mostly do what taking data apart would, and in fewer cases. So they get one round first.
                let may_split = way.rounds > 0 || self.zeal.rounds == 0;
                let of_laws = residue.guards.iter().filter(|(place, _)| *place == Guard::OfHypothesis);
                let of_laws = of_laws.map(|(_, test)| Split::Test(unsigned(&theory, test).clone()));
                if let Some(split) = flat.into_iter().chain(of_laws).find(|split| may_split && is_new(split)) {
                    return self.split(goal, &graph, &way, split);
                }
                let may_unfold = may_split && way.unfoldings < self.zeal.unfoldings;
                let unfolding = recursive.into_iter().find(|split| may_unfold && is_new(split));
                let is_its_turn = unfolding.is_none() || way.rounds <= way.unfoldings + 1;
                if way.rounds < self.zeal.rounds && is_its_turn {
                    way.rounds += 1;
                    instances = self.instances(&graph, &residue, &way, 3)?;
                } else if let Some(split) = unfolding {
                    way.unfoldings += 1;
                    return self.split(goal, &graph, &way, split);
                } else {
                    self.open.push(Stuck { plain, full });
                    return Ok(None);
                }
            }
            instances.into_iter().for_each(|instance| self.add(&mut graph, &mut way, instance));
        }
    }

    /// One instance that is false, or else the nearest that so many decisions would make false.
    fn instances(
        &mut self,
        graph: &GoalGraph,
        residue: &Residue,
        way: &Way,
        farthest: usize,
    ) -> Result<Vec<Instance>, Rejection> {
        let Some(before) = &self.transition.before else { return Ok(Vec::new()) };
        let mut valuation = Valuation::new(&self.system.theory, self.reasoner, residue);
        let mut found = valuation.instances(graph, self.hypotheses, before, farthest)?;
        found.retain(|(_, instance)| !way.instances.contains(instance));
        let at = |distances: std::ops::RangeInclusive<usize>| {
            found.iter().filter(move |(own, _)| distances.contains(own)).map(|(_, own)| own.clone())
        };
        let (deciding, splitting) = (at(1..=1).take(self.zeal.deciding), at(2..=farthest).take(self.zeal.splitting));
        Ok(at(0..=0).take(1).chain(deciding).chain(splitting).collect())
    }

    /// The terms that definitions wait for: those of sorts without recursion, and the others.
    fn shape_splits(&self, residue: &Residue) -> (Vec<Split>, Vec<Split>) {
        let theory = &self.system.theory;
        let mut terms = Needs::of(theory, residue.facts.iter().flatten()).shapes();
        // No proof gains by taking a bag apart: what is left is a bag again, about which less is known.
        let is_bag = |shape: &Shape| matches!(shape, Shape::Built(op, _) if theory.operator(*op).attributes.comm);
        terms.retain(|term| {
            !self.system.is_state(term.sort())
                && !theory.is_built_in_sort(term.sort())
                && !theory.closing_shapes(term.sort()).iter().flatten().any(is_bag)
        });
        terms.sort_by_key(Term::size);
        let (flat, recursive): (Vec<Term>, Vec<Term>) = terms.into_iter().partition(|term| theory.is_flat(term.sort()));
        (flat.into_iter().map(Split::Shapes).collect(), recursive.into_iter().map(Split::Shapes).collect())
    }

    fn split(&mut self, goal: &Goal, graph: &GoalGraph, way: &Way, split: Split) -> Result<Option<Closed>, Rejection> {
        let mut scratch = Argument::new(&self.system.theory, goal);
        let goals = self.reasoner.infer(&mut scratch, goal, split.inference(&[]))?;
        let (mut way, mut cases, mut used) = (way.clone(), Vec::new(), Axioms::default());
        way.splits.push(split.clone());
        for case in &goals {
            let (supposed, mut graph) = (case.hypotheses.get(goal.hypotheses.len()), graph.clone());
            supposed.into_iter().for_each(|equation| graph.suppose(equation));
            match with_stack(|| self.close(case, graph, way.clone()))? {
                Some(closed)
                    if supposed.is_some_and(|own| !closed.used.contains(own))
                        && !closed.names_any(&case.fixed[goal.fixed.len()..]) =>
                {
                    return Ok(Some(closed));
                }
                Some(closed) => {
                    used.extend(closed.used);
                    cases.push((supposed.cloned(), closed.plan));
                }
                None if self.open.len() < self.zeal.open_cases && self.zeal.open_cases > 1 => {}
                None => return Ok(None),
            }
        }
        let is_whole = cases.len() == goals.len();
        Ok(is_whole.then(|| Closed { plan: Plan::Split { split, taken: goal.fixed.clone(), cases }, used }))
    }
}

impl Closed {
    /// Whether it splits a term with one of some unknowns, which only the split that has made them can fix.
    fn names_any(&self, unknowns: &[Variable]) -> bool {
        let mut pending = vec![&self.plan];
        while let Some(plan) = pending.pop().filter(|_| !unknowns.is_empty()) {
            if let Plan::Split { split: Split::Test(term) | Split::Shapes(term), cases, .. } = plan {
                if term.variables().iter().any(|own| unknowns.contains(own)) {
                    return true;
                }
                pending.extend(cases.iter().map(|(_, plan)| plan));
            }
        }
        false
    }
}

fn unsigned<'t>(theory: &Theory, formula: &'t Term) -> &'t Term {
    if theory.builtin_at(formula) == Some(Builtin::Not) { &formula.arguments()[0] } else { formula }
}

/// The guards that definitions wait for, and then a part of each formula that has a value and not yet a reason for it.
fn pressing_tests(theory: &Theory, residue: &Residue, splits_denials: bool) -> impl Iterator<Item = Split> {
    let guards = residue.guards.iter().filter(|(place, _)| *place != Guard::OfHypothesis).map(|(_, test)| test);
    let mut guards = Vec::from_iter(guards.collect::<IndexSet<_>>());
    guards.sort_by_key(|test| test.size());
    let is_formula = |term: &Term| {
        theory
            .builtin_at(term)
            .is_some_and(|own| own.is_connective() || own.is_equality() && theory.is_bool(term.arguments()[0].sort()))
    };
    let parts = residue.facts.iter().filter_map(|[call, value]| match theory.as_bool(value) {
        Some(false) if !splits_denials && theory.builtin_at(call) == Some(Builtin::And) => None,
        Some(_) => call.arguments().iter().find(|part| is_formula(call) && theory.as_bool(part).is_none()),
        None => [call, value].into_iter().find(|side| is_formula(side)),
    });
    let tests = guards.into_iter().chain(parts).filter(|test| theory.is_bool(test.sort()));
    tests.map(|test| Split::Test(unsigned(theory, test).clone())).collect::<Vec<_>>().into_iter()
}
