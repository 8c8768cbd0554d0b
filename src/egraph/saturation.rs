//! Equality saturation with the axioms in both directions, the smallest instances first.

use std::sync::Arc;

use egg::{Id, Pattern};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::equalities::{Equalities, Node};
use crate::logic::canonical::Bindings;
use crate::logic::{Axiom, Builtin, Derivation, How, Reasoner, Theory};
use crate::rewrite::Halt;
use crate::signature::OpId;
use crate::term::{Term, Variable};

pub enum Saturated {
    Equal(Arc<Derivation>),
    /// The axioms make two different values equal.
    Contradiction(Arc<Derivation>),
    /// Nothing more follows.
    Apart,
    /// The graph reached its size.
    Full,
    /// It has met another limit.
    Capped(Halt),
}

/// Measured, with its term and its share of the reasons.
pub const BYTES_FOR_EACH_NODE: usize = 2000;

/// One direction of an axiom, or of an attribute.
struct Direction {
    axiom: Arc<Axiom>,
    is_attribute: bool,
    /// What is searched for; `None` for a lone variable, which matches anything.
    pattern: Option<Pattern<Node>>,
    /// It applies everywhere or must guess a variable, so it is used sparingly.
    is_wild: bool,
}

/// A member for each variable of a direction's axiom.
type Instance = (usize, SmallVec<[Id; 4]>);

pub struct Saturation {
    graph: Equalities,
    goal: [Id; 2],
    /// The parts of the goal, which make good guesses.
    parts: Vec<Id>,
    directions: Vec<Direction>,
    done: FxHashSet<(*const Axiom, SmallVec<[Id; 4]>)>,
    evaluated: FxHashSet<Id>,
    round: usize,
}

impl Saturation {
    /// Starts from the two sides of a goal, each with what it rewrites to.
    pub fn new(theory: &Arc<Theory>, sides: &[Arc<Derivation>; 2], axioms: &[Arc<Axiom>]) -> Self {
        let mut graph = Equalities::new(theory);
        let goal = sides.each_ref().map(|side| {
            let (from, to) = (graph.add(&side.from, &[]), graph.add(&side.to, &[]));
            graph.unite(from, to, Some(side.clone()));
            from
        });
        let parts = (0..graph.len()).map(Id::from).collect();

        let is_coherent = theory.signature().operators().all(|(op, operator)| {
            let takes_states =
                operator.ranks.iter().flat_map(|rank| &rank.arguments).any(|&sort| theory.is_hidden(sort));
            !takes_states || theory.respects_behaviour(op)
        });
        let axioms = axioms.iter().filter(|axiom| is_coherent || !axiom.is_behavioural);
        let terms =
            sides.iter().flat_map(|side| [&side.from, &side.to]).chain(axioms.clone().flat_map(|axiom| axiom.terms()));
        let ops: IndexSet<OpId> = terms.flat_map(Term::subterms).filter_map(Term::op).collect();
        let attributes = ops.into_iter().flat_map(|op| attribute_axioms(theory, op));

        let mut directions = Vec::new();
        for (axiom, is_attribute) in
            axioms.map(|axiom| (axiom.clone(), false)).chain(attributes.map(|axiom| (axiom, true)))
        {
            for side in [&axiom.left, &axiom.right] {
                let is_lone = side.as_variable().is_some_and(|variable| axiom.variables.contains(&variable));
                let bound = side.variables();
                directions.push(Direction {
                    pattern: (!is_lone).then(|| graph.pattern(side, &axiom.variables)),
                    is_wild: is_lone || axiom.variables.iter().any(|variable| !bound.contains(variable)),
                    axiom: axiom.clone(),
                    is_attribute,
                });
            }
        }
        Self { graph, goal, parts, directions, done: FxHashSet::default(), evaluated: FxHashSet::default(), round: 0 }
    }

    pub fn graphviz(&self) -> String {
        self.graph.graphviz(&self.goal)
    }

    /// Goes on until the goal's sides meet, or the graph has so many nodes.
    pub fn run(&mut self, reasoner: &mut Reasoner, most_nodes: usize) -> Result<Saturated, Halt> {
        const IDLE_ROUNDS: usize = 4;
        const MOST_ROUNDS: usize = 200;
        let mut idle = 0;
        loop {
            self.graph.rebuild();
            if let Some([a, b]) = self.graph.clash() {
                return Ok(Saturated::Contradiction(self.graph.explain(a, b)));
            } else if self.is_met() {
                return Ok(Saturated::Equal(self.graph.explain_briefly(self.goal[0], self.goal[1])));
            } else if idle == IDLE_ROUNDS {
                return Ok(Saturated::Apart);
            } else if self.graph.len() >= most_nodes {
                return Ok(Saturated::Full);
            } else if self.round == MOST_ROUNDS {
                return Ok(Saturated::Capped(Halt::Cap { what: "rounds", most: MOST_ROUNDS }));
            }
            // Each round looks at every node.
            reasoner.budget().spend(100 * self.graph.len() as u64)?;
            self.round += 1;
            let before = self.graph.len();
            let (tame, wild) = (self.instances(reasoner, false)?, self.instances(reasoner, true)?);
            let mut unions = self.apply(reasoner, tame, 60 + before / 2)?;
            unions += self.apply(reasoner, wild, 10 + before / if unions == 0 { 4 } else { 40 })?;
            unions += self.evaluate(reasoner)?;
            idle = if unions == 0 && self.graph.len() == before { idle + 1 } else { 0 };
        }
    }

    fn check_limits(&self, reasoner: &Reasoner, instances: usize) -> Result<(), Halt> {
        reasoner.budget().spend(30)?;
        reasoner.budget().check_room(BYTES_FOR_EACH_NODE * self.graph.len() + 2 * size_of::<Instance>() * instances)
    }

    fn is_met(&self) -> bool {
        self.graph.class(self.goal[0]) == self.graph.class(self.goal[1])
    }

    /// The instances that have not been applied, the smallest first.
    fn instances(&self, reasoner: &Reasoner, wild: bool) -> Result<Vec<Instance>, Halt> {
        const MOST_GUESSES: usize = 100;
        let graph = &self.graph;
        let mut guesses: IndexSet<Id> = IndexSet::new();
        if wild {
            guesses.extend(self.parts.iter().map(|&part| graph.class(part)));
            guesses.extend(graph.classes().into_iter().take(guesses.len() + self.round));
        }
        let mut found: Vec<(usize, Instance)> = Vec::new();
        for (index, direction) in self.directions.iter().enumerate().filter(|(_, each)| each.is_wild == wild) {
            let axiom = &direction.axiom;
            let matches = match &direction.pattern {
                Some(pattern) => {
                    graph.search(pattern, axiom.variables.len(), if wild { 200 } else { 1000 + 8 * graph.len() })
                }
                None => vec![axiom.variables.iter().map(|_| None).collect()],
            };
            self.check_limits(reasoner, found.len())?;
            for classes in matches {
                self.check_limits(reasoner, found.len())?;
                let mut partial: Vec<SmallVec<[Id; 4]>> = vec![SmallVec::new()];
                for (class, variable) in classes.iter().zip(&axiom.variables) {
                    let options = class.iter().chain(guesses.iter().filter(|_| class.is_none()));
                    let members: SmallVec<[Id; 4]> =
                        options.filter_map(|&class| graph.member(class, variable.sort)).collect();
                    let extended = partial
                        .iter()
                        .flat_map(|front| members.iter().map(|&id| front.iter().copied().chain([id]).collect()));
                    partial = extended.take(MOST_GUESSES).collect();
                }
                for members in partial {
                    if !self.done.contains(&(Arc::as_ptr(axiom), members.clone())) {
                        let size = members.iter().map(|&id| graph.term(id).size()).sum::<usize>();
                        found.push((2 * size + axiom.left.size().max(axiom.right.size()), (index, members)));
                    }
                }
            }
        }
        found.sort_by_key(|(size, _)| *size);
        Ok(found.into_iter().map(|(_, instance)| instance).collect())
    }

    /// Applies instances until `quota` of them were news, and says how many were.
    fn apply(&mut self, reasoner: &mut Reasoner, instances: Vec<Instance>, quota: usize) -> Result<usize, Halt> {
        let (mut unions, most_nodes) = (0, self.graph.len() + 8 * quota);
        for (index, members) in instances {
            self.check_limits(reasoner, 0)?;
            if unions >= quota || self.graph.len() >= most_nodes || self.is_met() {
                break;
            }
            let Direction { axiom, is_attribute, .. } = &self.directions[index];
            let (axiom, is_attribute) = (axiom.clone(), *is_attribute);
            let ids: Vec<(Variable, Id)> = axiom.variables.iter().copied().zip(members.iter().copied()).collect();
            let bindings: Bindings =
                ids.iter().map(|&(variable, id)| (variable, self.graph.term(id).clone())).collect();
            let premises = if is_attribute { Some(Vec::new()) } else { self.premises(reasoner, &axiom, &bindings)? };
            let Some(premises) = premises else { continue };
            self.done.insert((Arc::as_ptr(&axiom), members));
            let [left, right] = [&axiom.left, &axiom.right].map(|side| self.graph.add(side, &ids));
            let how = How::Axiom { axiom, bindings, premises };
            let reason = (!is_attribute).then(|| Derivation::new(self.graph.term(left), self.graph.term(right), how));
            unions += usize::from(self.graph.unite(left, right, reason));
        }
        Ok(unions)
    }

    /// Meets the obligations by rewriting, or from the graph, where they stay to be met in a later round.
    fn premises(
        &mut self,
        reasoner: &mut Reasoner,
        axiom: &Arc<Axiom>,
        bindings: &Bindings,
    ) -> Result<Option<Vec<Arc<Derivation>>>, Halt> {
        let Some(obligations) = reasoner.theory.obligations(axiom, bindings) else { return Ok(None) };
        let mut premises = Vec::new();
        for (condition, value) in obligations {
            if let Some(premise) = reasoner.establish(&condition, value, 200)? {
                premises.push(premise);
                continue;
            }
            let Some(truth) = reasoner.theory.truth(value).filter(|_| value) else { return Ok(None) };
            let [condition, truth] = [&condition, &truth].map(|term| self.graph.add(term, &[]));
            if self.graph.class(condition) != self.graph.class(truth) {
                return Ok(None);
            }
            premises.push(self.graph.explain(condition, truth));
        }
        Ok(Some(premises))
    }

    fn evaluate(&mut self, reasoner: &mut Reasoner) -> Result<usize, Halt> {
        let mut unions = 0;
        for call in self.graph.built_in_calls() {
            self.check_limits(reasoner, 0)?;
            let term = self.graph.term(call).clone();
            if self.evaluated.insert(call)
                && let Some(result) = reasoner.oracle.kernel.evaluate(&term)
            {
                let id = self.graph.add(&result, &[]);
                unions += usize::from(self.graph.unite(call, id, Some(Derivation::new(&term, &result, How::Builtin))));
            }
        }
        Ok(unions)
    }
}

/// The attributes of an operator as equations. Their sides differ only before they are made canonical.
fn attribute_axioms(theory: &Theory, op: OpId) -> Vec<Arc<Axiom>> {
    let operator = theory.operator(op);
    if !operator.has_theory() || theory.builtin(op).is_some_and(Builtin::is_connective) {
        return Vec::new();
    }
    let sort = operator.ranks[0].arguments[0];
    let sort = if theory.builtin(op).is_some_and(Builtin::is_equality) { sort } else { theory.sorts().kind(sort) };
    let [x, y, z] = [" x", " y", " z"].map(|name| Term::variable(Variable { name: name.into(), sort }));
    let pair = |a: &Term, b: &Term| Term::apply(theory.signature(), op, [a.clone(), b.clone()]);
    let (attributes, mut sides) = (&operator.attributes, Vec::new());
    sides.extend(attributes.comm.then(|| (pair(&x, &y), pair(&y, &x))));
    sides.extend(attributes.assoc.then(|| (pair(&pair(&x, &y), &z), pair(&x, &pair(&y, &z)))));
    sides.extend(attributes.idem.then(|| (pair(&x, &x), x.clone())));
    if let Some(identity) = theory.module().identity(op) {
        sides.extend([(pair(&x, identity), x.clone()), (pair(identity, &x), x.clone())]);
    }
    sides
        .into_iter()
        .map(|(left, right)| Arc::new(Axiom::new(left, right, Vec::new(), Vec::new()).generalised(&[])))
        .collect()
}
