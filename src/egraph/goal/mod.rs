//! One goal of a proof by cases or induction, as an e-graph: its two sides, what its case supposes, and what follows from that.
//!
//! A case starts with a copy of the graph of the goal that it was split from.

mod arithmetic;
mod closure;
mod evaluation;
mod hypothesis;
mod instances;
mod matching;
mod queries;
mod residue;
mod rules;
mod survey;

use std::cell::Cell;
use std::sync::Arc;

use egg::Id;
use rustc_hash::FxHashSet;

use super::equalities::{Equalities, Node};
use super::saturation::BYTES_FOR_EACH_NODE;
use crate::logic::kernel::{Descent, Kernel};
use crate::logic::{Axiom, Derivation, How, Theory};
use crate::rewrite::Halt;
use crate::term::Term;
pub use closure::Closure;
use hypothesis::Hypothesis;
use instances::Applied;
pub use residue::{Guard, Residue};
pub use rules::Rules;
use rules::Stage;
use survey::Survey;

/// The rounds of one saturation, and those of them in which lemmas are used.
const MOST_ROUNDS: usize = 80;
const MOST_TAME_ROUNDS: usize = 12;

#[derive(Clone)]
pub struct GoalGraph {
    theory: Arc<Theory>,
    graph: Equalities,
    sides: [Id; 2],
    /// The terms that matter, beside the sides. Nothing is done for a term that only an undecided `if` leads to.
    roots: Vec<Id>,
    /// Nodes that are equal to something simpler.
    reduced: FxHashSet<Node>,
    applied: FxHashSet<Applied>,
    evaluated: FxHashSet<Id>,
    /// Conditions that instances wait for, each with the call that a definition would rewrite.
    waiting: Vec<(Id, Option<Id>)>,
    hypothesis: Option<Hypothesis>,
    /// Of the graph as it was before the last round.
    survey: Survey,
    /// The nodes that matching has tried since then.
    tries: Cell<u64>,
}

impl GoalGraph {
    pub fn new(theory: &Arc<Theory>, claim: &Axiom, rules: &Rules) -> Self {
        let mut graph = Equalities::new(theory);
        let mut goal = Self {
            theory: theory.clone(),
            sides: [&claim.left, &claim.right].map(|side| graph.add(side, &[])),
            graph,
            roots: Vec::new(),
            reduced: FxHashSet::default(),
            applied: FxHashSet::default(),
            evaluated: FxHashSet::default(),
            waiting: Vec::new(),
            hypothesis: None,
            survey: Survey::default(),
            tries: Cell::new(0),
        };
        rules.facts.iter().for_each(|fact| goal.suppose(fact));
        goal
    }

    /// Adds an equation without variables of its own, which the kernel's goal has too.
    pub fn suppose(&mut self, equation: &Arc<Axiom>) {
        if self.theory.obligations(equation, &Vec::new()).is_none_or(|obligations| !obligations.is_empty()) {
            return;
        }
        let [left, right] = [&equation.left, &equation.right].map(|side| self.graph.add(side, &[]));
        let how = How::Axiom { axiom: equation.clone(), bindings: Vec::new(), premises: Vec::new() };
        if equation.left.as_variable().is_some() {
            self.mark_reduced(left, &equation.left);
        }
        self.graph.unite(left, right, Some(Derivation::new(&equation.left, &equation.right, how)));
        self.roots.push(left);
    }

    /// From now on the claim is used on smaller values, of which `parts` are worth a try for each variable.
    pub fn descend(&mut self, descent: &Descent, parts: &[(Term, Vec<Term>)]) {
        let added = self.hypothesis.take().map_or(0, |hypothesis| hypothesis.instances);
        self.hypothesis = Some(Hypothesis::new(&self.theory, &mut self.graph, descent, parts, added));
    }

    fn mark_reduced(&mut self, id: Id, leaf: &Term) {
        let node = self.graph.nodes_of(id).iter().find(|node| self.graph.head_of(node) == leaf.head());
        self.reduced.extend(node.cloned());
    }

    /// Adds what definitions and tame lemmas give, up to so many nodes.
    pub fn simplify(&mut self, kernel: &mut Kernel, rules: &Rules, most_nodes: usize) -> Result<Option<Closure>, Halt> {
        let mut tame_rounds = 0;
        for round in 0.. {
            // Merely adding a term unites it with any that the attributes make equal.
            let unions = self.graph.unions();
            if let closure @ Some(_) = self.look(kernel)? {
                return Ok(closure);
            } else if round == MOST_ROUNDS || self.graph.distinct_nodes() > most_nodes {
                break;
            }
            let mut has_news = self.take_apart() | self.evaluate(kernel) | self.compute();
            has_news |= self.apply_rules(rules, Stage::Definitions, most_nodes);
            // A definition may unfold for ever.
            if (!has_news || round % 8 == 7) && tame_rounds < MOST_TAME_ROUNDS {
                tame_rounds += 1;
                has_news |= self.apply_rules(rules, Stage::Tame, most_nodes) | self.apply_hypothesis();
            }
            if !has_news && self.graph.unions() == unions {
                break;
            }
        }
        Ok(None)
    }

    /// Tries all uses of the lemmas on a copy of a simplified graph, for so many rounds and further nodes.
    pub fn saturate(
        &self,
        kernel: &mut Kernel,
        rules: &Rules,
        rounds: usize,
        more_nodes: usize,
    ) -> Result<Option<Closure>, Halt> {
        let (mut copy, most_nodes) = (self.clone(), self.graph.distinct_nodes() + more_nodes);
        for _ in 0..rounds {
            // Room is left for what the tame rules then have to add.
            if !copy.apply_rules(rules, Stage::Wild, most_nodes - more_nodes / 4) {
                break;
            } else if let closure @ Some(_) = copy.simplify(kernel, rules, most_nodes)? {
                return Ok(closure);
            }
        }
        Ok(None)
    }

    /// Brings the survey up to date, unless the goal is closed.
    fn look(&mut self, kernel: &Kernel) -> Result<Option<Closure>, Halt> {
        kernel.budget().spend(60 * self.graph.distinct_nodes() as u64 + 20 * self.tries.take())?;
        kernel.budget().check_room(BYTES_FOR_EACH_NODE * self.graph.len())?;
        self.graph.restore_congruence();
        let [left, right] = self.sides;
        if self.graph.class(left) != self.graph.class(right) {
            self.update_survey();
        }
        if self.graph.class(left) == self.graph.class(right) {
            self.graph.restore_congruence();
            return Ok(Some(Closure { facts: Vec::new(), joining: self.graph.explain(left, right), is_absurd: false }));
        }
        Ok(self.clash().map(|[a, b]| Closure { facts: Vec::new(), joining: self.graph.explain(a, b), is_absurd: true }))
    }
}
