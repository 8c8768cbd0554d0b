//! Sentences to prove, with the constants and assumptions that have been introduced for them.

use std::sync::Arc;

use super::Failure;
use crate::mixfix::sort_name;
use crate::module::{Module, Rule};
use crate::signature::{Attributes, Name, Rank, SortId};
use crate::term::{Term, Variable};

#[derive(Clone)]
pub(crate) struct Goal {
    /// The module of the proof with the new constants, but without the assumptions.
    pub base: Arc<Module>,
    pub constants: Vec<Term>,
    pub assumptions: Vec<Rule>,
    /// Empty once the goal is discharged.
    pub sentences: Vec<Rule>,
    pub discharged: Vec<Rule>,
    pub induction_variables: Vec<Variable>,
    /// Why the goal exists, if it is one that CafeOBJ would take on trust.
    pub obligation: Option<&'static str>,
}

impl Goal {
    pub fn new(base: Arc<Module>, sentences: Vec<Rule>) -> Self {
        Self {
            base,
            constants: Vec::new(),
            assumptions: Vec::new(),
            sentences,
            discharged: Vec::new(),
            induction_variables: Vec::new(),
            obligation: None,
        }
    }

    /// A subgoal that is, so far, the same.
    pub(super) fn child(&self) -> Self {
        Self { discharged: Vec::new(), ..self.clone() }
    }

    /// A subgoal for each sentence.
    pub(super) fn one_by_one(&self) -> Vec<Self> {
        self.sentences.iter().map(|sentence| Self { sentences: vec![sentence.clone()], ..self.child() }).collect()
    }

    /// The module with the assumptions as equations, of which a later one beats an earlier one.
    pub fn module(&self) -> Arc<Module> {
        self.module_without(usize::MAX)
    }

    pub(super) fn module_without(&self, left_out: usize) -> Arc<Module> {
        if self.assumptions.is_empty() {
            return self.base.clone();
        }
        let mut module = Module::clone(&self.base);
        for (_, assumption) in self.assumptions.iter().enumerate().rev().filter(|&(position, _)| position != left_out) {
            module.add_rule(assumption.clone());
        }
        module.seal();
        Arc::new(module)
    }

    /// Roughly the memory that the goal does not share with others.
    pub fn bytes(&self) -> usize {
        let rules = self.assumptions.len() + self.sentences.len();
        1000 + 16 * self.base.signature().operators().count() + size_of::<Rule>() * rules + 40 * self.constants.len()
    }

    /// A constant about which nothing is known, with a name like `N@Nat`.
    pub(super) fn fresh_constant(&mut self, stem: &str, mark: char, sort: SortId) -> Result<Term, Failure> {
        let name = format!("{stem}{mark}{}", self.base.signature().sorts().name(sort)).replace('_', "-");
        let mut numbered = (1..).map(|number| if number == 1 { name.clone() } else { format!("{name}-{number}") });
        let name = numbered.find(|name| self.base.operators(name, 0).is_empty()).unwrap_or_default();
        let module = Arc::make_mut(&mut self.base);
        let rank = Rank { arguments: Vec::new(), result: sort, constructor: false, span: None };
        let op = module.declare(&name, rank, Attributes::default()).map_err(|error| Failure::Unfit(error.message))?;
        module.seal();
        self.constants.push(Term::apply(module.signature(), op, []));
        Ok(Term::apply(module.signature(), op, []))
    }

    /// Adds an assumption. It is used in rewriting unless `:nonexec` or its form forbids that.
    pub(super) fn assume(&mut self, mut assumption: Rule, label: &str) {
        let signature = self.base.signature();
        assumption.executable &= self.base.why_it_cannot_run(&assumption).is_none()
            && assumption.left.as_bool(signature).is_none()
            && assumption.left != assumption.right;
        assumption.labels.retain(|label| *label != ":nonexec");
        assumption.labels.insert(0, label.into());
        assumption.labels.extend((!assumption.executable).then(|| Name::from(":nonexec")));
        self.assumptions.push(assumption);
    }

    /// All that is known and asked, as indented lines.
    pub fn describe(&self) -> Vec<String> {
        let (module, signature) = (&self.base, self.base.signature());
        let rules = |rules: &[Rule]| rules.iter().map(|rule| module.print_rule(rule)).collect();
        let declared =
            |constant: &Term| format!("op {} : -> {}", module.print(constant), sort_name(signature, constant.sort()));
        let variables = self.induction_variables.iter().map(|&variable| module.print(&Term::variable(variable)));
        let sections: [(&str, Vec<String>); 5] = [
            ("induction on", variables.collect()),
            ("constants", self.constants.iter().map(declared).collect()),
            ("assumptions", rules(&self.assumptions)),
            ("discharged", rules(&self.discharged)),
            ("to prove", rules(&self.sentences)),
        ];
        let mut lines: Vec<String> = self.obligation.iter().map(|reason| format!("  -- {reason}")).collect();
        for (heading, items) in sections.into_iter().filter(|(_, items)| !items.is_empty()) {
            lines.push(format!("  -- {heading}"));
            lines.extend(items.into_iter().map(|item| format!("    {item}")));
        }
        lines
    }
}
