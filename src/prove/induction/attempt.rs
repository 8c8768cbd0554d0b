//! One try at a claim with the lemmas that there are: an induction, and cases until each closes or one is stuck.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::splits::{Path, Split, measures};
use super::{Effort, Lemma};
use crate::egraph::{Closure, GoalGraph, Residue, Rules};
use crate::logic::kernel::{Argument, Goal, Inference, Rejection, Sequent};
use crate::logic::{Axiom, Reach, Reasoner, is_endless};
use crate::rewrite::Halt;
use crate::term::Term;

/// How a goal was proved.
pub(super) enum Case {
    /// What each case supposes, unless it is that of a test that is stuck.
    Split(Vec<(Option<Arc<Axiom>>, Case)>),
    Closed(Closure),
}

/// A goal on the way to one that could not be closed.
pub(super) struct Stuck {
    pub residue: Residue,
    /// The splits on that way that were of shapes.
    pub depth: usize,
}

/// The lemmas so far, and the means to prove more.
pub(super) struct Workbench<'r> {
    pub reasoner: &'r mut Reasoner,
    /// Those of the module alone, and with the lemmas.
    plain: Rules,
    rules: Rules,
    pub lemmas: IndexMap<Arc<Axiom>, Arc<Lemma>>,
}

struct Attempt<'a> {
    reasoner: &'a mut Reasoner,
    rules: &'a Rules,
    lemmas: &'a IndexMap<Arc<Axiom>, Arc<Lemma>>,
    effort: Effort,
    argument: Argument,
    /// The lemmas that closed cases have used.
    used: IndexSet<Arc<Axiom>>,
    /// From the goal that could not be closed, back to the first.
    stuck: Vec<Stuck>,
}

impl<'r> Workbench<'r> {
    pub fn new(reasoner: &'r mut Reasoner, reach: &Reach) -> Self {
        let plain = Rules::new(&reasoner.theory, reach);
        Self { rules: plain.clone(), plain, reasoner, lemmas: IndexMap::new() }
    }

    pub fn learn(&mut self, lemma: &Arc<Lemma>) {
        if self.lemmas.insert(lemma.claim().clone(), lemma.clone()).is_none() {
            self.rules.add_lemma(lemma.claim());
        }
    }

    /// The claim as a lemma, or else the goals at which the inductions were stuck.
    pub fn attempt(&mut self, claim: Axiom, effort: Effort) -> Result<Result<Lemma, Vec<Stuck>>, Halt> {
        let goal = Sequent::claiming(claim);
        let mut stuck = match self.by_measure(&goal, Vec::new(), Effort { tests: 0, variables: 0, ..effort })? {
            Ok(lemma) => return Ok(Ok(lemma)),
            Err(stuck) => stuck,
        };
        let Some(first) = stuck.first().filter(|_| effort.measures > 0) else { return Ok(Err(stuck)) };
        let mut measures = measures(&self.reasoner.theory, &goal.claims[0], &first.residue);
        measures.extend(measures.is_empty().then(Vec::new));
        for measure in measures.into_iter().take(effort.measures) {
            match self.by_measure(&goal, measure, effort)? {
                Ok(lemma) => return Ok(Ok(lemma)),
                Err(more) => {
                    stuck.extend(more.into_iter().rev().filter(|each| each.depth > 0 || !each.residue.facts.is_empty()))
                }
            }
        }
        Ok(Err(stuck))
    }

    /// A proof of the same claim with fewer lemmas, if a little work finds one. The search takes the first that it meets.
    pub fn shortened(&mut self, mut lemma: Lemma) -> Arc<Lemma> {
        const WORK: u64 = 2_000_000;
        let whole = self.reasoner.budget().clone();
        self.reasoner.set_budget(&whole.at_most_work(WORK));
        let first: Vec<Arc<Lemma>> = lemma.needs().into_values().cloned().collect();
        for spared in first.iter().rev() {
            let needed = lemma.needs();
            let can_stay = |own: &&Arc<Lemma>| !Arc::ptr_eq(own, spared) && !own.needs().contains_key(spared.claim());
            let mut bench = Workbench {
                reasoner: self.reasoner,
                plain: self.plain.clone(),
                rules: self.plain.clone(),
                lemmas: IndexMap::new(),
            };
            needed.values().copied().filter(can_stay).for_each(|own| bench.learn(own));
            if needed.contains_key(spared.claim())
                && let Ok(Ok(shorter)) = bench.attempt(lemma.claim().map_terms(Term::clone), lemma.effort)
            {
                lemma = shorter;
            }
        }
        self.reasoner.set_budget(&whole);
        Arc::new(lemma)
    }

    fn by_measure(
        &mut self,
        goal: &Goal,
        measure: Vec<Term>,
        effort: Effort,
    ) -> Result<Result<Lemma, Vec<Stuck>>, Halt> {
        let whole = self.reasoner.budget().clone();
        self.reasoner.set_budget(&whole.at_most_work(effort.work));
        let mut attempt = Attempt {
            argument: Argument::new(&self.reasoner.theory, goal),
            reasoner: self.reasoner,
            rules: &self.rules,
            lemmas: &self.lemmas,
            effort,
            used: IndexSet::new(),
            stuck: Vec::new(),
        };
        let case = attempt.begin(goal, measure.clone());
        let Attempt { argument, used, stuck, .. } = attempt;
        self.reasoner.set_budget(&whole);
        whole.check()?;
        Ok(match (case, argument.conclude()) {
            (Ok(Some(case)), Some(theorem)) => {
                let uses = used.iter().map(|claim| self.lemmas[claim].clone()).collect();
                Ok(Lemma { theorem: Arc::new(theorem), measure, case, uses, effort })
            }
            (Err(Rejection::Halted(halt)), _) if halt != Halt::Work && !is_endless(&halt) => return Err(halt),
            // The kernel rejects a step of arithmetic that Z3 does not confirm in time.
            _ => Err(stuck),
        })
    }
}

impl Attempt<'_> {
    fn begin(&mut self, root: &Goal, measure: Vec<Term>) -> Result<Option<Case>, Rejection> {
        let mut goal = self.reasoner.advance(&mut self.argument, root, Inference::Descend(measure))?;
        if !goal.claims[0].conditions.is_empty() {
            goal = self.reasoner.advance(&mut self.argument, &goal, Inference::Suppose)?;
        }
        let mut graph = GoalGraph::new(&self.reasoner.theory, &goal.claims[0], self.rules);
        goal.hypotheses.iter().for_each(|condition| graph.suppose(condition));
        self.close(&goal, graph, &Path::default(), 0)
    }

    fn close(
        &mut self,
        goal: &Goal,
        mut graph: GoalGraph,
        path: &Path,
        depth: usize,
    ) -> Result<Option<Case>, Rejection> {
        let (theory, effort) = (self.reasoner.theory.clone(), self.effort);
        let descent = goal.descent.as_ref().filter(|descent| !descent.measure.is_empty());
        if let Some(descent) = descent.filter(|_| !path.is_empty()) {
            graph.descend(descent, &path.smaller_values(&theory, &descent.claim));
        }
        if let Some(closure) = graph.simplify(&mut self.reasoner.oracle.kernel, self.rules, effort.nodes)? {
            return self.conclude(goal, closure).map(Some);
        }
        let Some(residue) = graph.residue() else { return Ok(None) };
        let split = path.next_split(&theory, &residue, descent.map(|descent| &descent.measure[0]), effort);
        // The costly means wait until the tests are decided. The first goal has had them without a measure.
        let is_settled = !matches!(split, Some(Split::Test(_)));
        let is_first_again = path.is_empty() && effort.variables > 0;
        if is_settled && !is_first_again {
            let kernel = &mut self.reasoner.oracle.kernel;
            if let Some(closure) = graph.saturate(kernel, self.rules, effort.rounds, effort.nodes)? {
                return self.conclude(goal, closure).map(Some);
            }
        }
        if !is_first_again && let Some(closure) = graph.close_by_solver(self.reasoner, &residue) {
            return self.conclude(goal, closure).map(Some);
        }
        let closed = split.map_or(Ok(None), |split| self.split(goal, &graph, path, &split, depth));
        if is_settled && !is_first_again && !matches!(closed, Ok(Some(_))) {
            self.stuck.push(Stuck { residue, depth });
        }
        closed
    }

    /// Has the kernel close a case with the lemmas that it uses and no others, so that it rests on no more than it needs.
    fn conclude(&mut self, goal: &Goal, closure: Closure) -> Result<Case, Rejection> {
        let mut goal = goal.clone();
        for axiom in closure.axioms() {
            if let Some(lemma) = self.lemmas.get(axiom).filter(|_| !goal.hypotheses.contains(axiom)) {
                goal = self.reasoner.advance(&mut self.argument, &goal, Inference::Recall(lemma.theorem.clone(), 0))?;
                self.used.insert(axiom.clone());
            }
        }
        closure.conclude(self.reasoner, &mut self.argument, &goal).map(|()| Case::Closed(closure))
    }

    fn split(
        &mut self,
        goal: &Goal,
        graph: &GoalGraph,
        path: &Path,
        split: &Split,
        depth: usize,
    ) -> Result<Option<Case>, Rejection> {
        let (inference, depth) = (split.inference(&[]), depth + usize::from(matches!(split, Split::Shapes(_))));
        let mut cases = Vec::new();
        for case in self.reasoner.infer(&mut self.argument, goal, inference)? {
            let (supposed, mut graph) = (case.hypotheses.get(goal.hypotheses.len()), graph.clone());
            supposed.into_iter().for_each(|equation| graph.suppose(equation));
            let path = path.after(split, supposed.map(|equation| &**equation));
            let Some(closed) = self.close(&case, graph, &path, depth)? else { return Ok(None) };
            cases.push((supposed.cloned(), closed));
        }
        Ok(Some(Case::Split(cases)))
    }
}
