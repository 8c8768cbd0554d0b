//! A goal of the kernel as the user sees it: with constants for its fixed variables, and labels on its hypotheses.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Failure;
use crate::logic::canonical::replace;
use crate::logic::kernel::{self, Sequent};
use crate::logic::{Axiom, Theory};
use crate::mixfix::sort_name;
use crate::module::{Module, Rule};
use crate::signature::{Attributes, Name, Rank};
use crate::term::{Term, Variable};

#[derive(Clone)]
pub(crate) struct Goal {
    pub theory: Arc<Theory>,
    /// It has no claims once the goal is discharged.
    pub sequent: kernel::Goal,
    /// The module of the proof with the constants, but without the hypotheses.
    pub base: Arc<Module>,
    /// One for each fixed variable of the sequent.
    pub constants: Vec<Term>,
    /// The tactic that made each hypothesis.
    pub makers: FxHashMap<Arc<Axiom>, Name>,
    pub discharged: Vec<Arc<Axiom>>,
    pub induction_variables: Vec<Variable>,
    /// Why the goal exists, if it is one that CafeOBJ would take on trust.
    pub obligation: Option<&'static str>,
}

impl Goal {
    pub fn new(theory: &Arc<Theory>, sentences: &[Rule]) -> Self {
        let claims = sentences.iter().map(|sentence| Arc::new(theory.statement(sentence).generalised(&[])));
        Self {
            theory: theory.clone(),
            sequent: Arc::new(Sequent { claims: claims.collect(), ..Sequent::default() }),
            base: theory.written().clone(),
            constants: Vec::new(),
            makers: FxHashMap::default(),
            discharged: Vec::new(),
            induction_variables: Vec::new(),
            obligation: None,
        }
    }

    pub fn is_open(&self) -> bool {
        !self.sequent.claims.is_empty()
    }

    /// The variables that the claims bind.
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.sequent.claims.iter().flat_map(|claim| claim.variables.iter().copied())
    }

    /// What has become of the goal. `label` marks the new hypotheses.
    pub(super) fn successor(&self, sequent: kernel::Goal, label: &str) -> Result<Self, Failure> {
        let mut next = Self { sequent: sequent.clone(), discharged: Vec::new(), ..self.clone() };
        for hypothesis in &sequent.hypotheses {
            next.makers.entry(hypothesis.clone()).or_insert_with(|| label.into());
        }
        for variable in &sequent.fixed[self.constants.len()..] {
            let module = Arc::make_mut(&mut next.base);
            let rank = Rank { arguments: Vec::new(), result: variable.sort, constructor: false, span: None };
            let op = module.declare(&variable.name, rank, Attributes::default());
            let op = op.map_err(|error| Failure::Unfit(error.message))?;
            module.seal();
            next.constants.push(Term::apply(module.signature(), op, []));
        }
        Ok(next)
    }

    /// A term that the user has written among the constants, as the kernel knows it.
    pub fn lift(&self, term: &Term) -> Term {
        let variable = |part: &Term| self.constants.iter().position(|constant| constant == part);
        replace(self.theory.module(), term, |part| Some(Term::variable(self.sequent.fixed[variable(part)?])))
    }

    /// An equation that the user has written, for all values of its variables.
    pub fn lift_rule(&self, rule: &Rule) -> Arc<Axiom> {
        let lifted = Rule { executable: rule.executable, ..rule.map_terms(|term| self.lift(term)) };
        Arc::new(self.theory.statement(&lifted).generalised(&self.sequent.fixed))
    }

    /// The reverse of [`Self::lift`].
    pub(super) fn lower(&self, term: &Term) -> Term {
        let constant = |variable| self.sequent.fixed.iter().position(|fixed| *fixed == variable);
        replace(&self.base, term, |part| Some(self.constants[constant(part.as_variable()?)?].clone()))
    }

    /// The labels of a hypothesis, or of an axiom of the module.
    pub fn labels(&self, axiom: &Arc<Axiom>) -> Vec<Name> {
        let own = axiom.labels.iter().filter(|label| **label != ":nonexec");
        let idle = (!self.theory.can_run(axiom)).then(|| Name::from(":nonexec"));
        self.makers.get(axiom).into_iter().chain(own).copied().chain(idle).collect()
    }

    /// A statement as the user would write it.
    pub fn rule(&self, statement: &Axiom, labels: Vec<Name>) -> Rule {
        let condition =
            self.theory.all(statement.conditions.iter().cloned()).filter(|_| !statement.conditions.is_empty());
        let equation = Rule::equation(self.lower(&statement.left), self.lower(&statement.right));
        Rule { condition: condition.map(|condition| self.lower(&condition)), labels, ..equation }
    }

    /// The module with the hypotheses as equations, of which a later one beats an earlier one.
    pub fn module(&self) -> Arc<Module> {
        if self.sequent.hypotheses.is_empty() {
            return self.base.clone();
        }
        let mut module = Module::clone(&self.base);
        for hypothesis in self.sequent.hypotheses.iter().rev() {
            let rule = self.rule(hypothesis, self.labels(hypothesis));
            let executable = self.theory.can_run(hypothesis) && module.why_it_cannot_run(&rule).is_none();
            module.add_rule(Rule { executable, ..rule });
        }
        module.seal();
        Arc::new(module)
    }

    /// Roughly the memory that the goal does not share with others.
    pub fn bytes(&self) -> usize {
        let statements = self.sequent.hypotheses.len() + self.sequent.claims.len();
        2000 + 16 * self.base.signature().operators().count() + 60 * (statements + self.constants.len())
    }

    /// All that is known and asked, as indented lines.
    pub fn describe(&self) -> Vec<String> {
        let (module, signature) = (&self.base, self.base.signature());
        let claims = |claims: &[Arc<Axiom>]| {
            claims.iter().map(|claim| module.print_rule(&self.rule(claim, claim.labels.clone()))).collect()
        };
        let supposed =
            self.sequent.hypotheses.iter().map(|each| module.print_rule(&self.rule(each, self.labels(each))));
        let declared =
            |constant: &Term| format!("op {} : -> {}", module.print(constant), sort_name(signature, constant.sort()));
        let variables = self.induction_variables.iter().map(|&variable| module.print(&Term::variable(variable)));
        let sections: [(&str, Vec<String>); 5] = [
            ("induction on", variables.collect()),
            ("constants", self.constants.iter().map(declared).collect()),
            ("assumptions", supposed.collect()),
            ("discharged", claims(&self.discharged)),
            ("to prove", claims(&self.sequent.claims)),
        ];
        let mut lines: Vec<String> = self.obligation.iter().map(|reason| format!("  -- {reason}")).collect();
        for (heading, items) in sections.into_iter().filter(|(_, items)| !items.is_empty()) {
            lines.push(format!("  -- {heading}"));
            lines.extend(items.into_iter().map(|item| format!("    {item}")));
        }
        lines
    }
}
