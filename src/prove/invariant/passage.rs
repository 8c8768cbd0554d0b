//! A passage of a proof score: constants for unknowns, some equations, and what `red` makes of a term there.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::logic::canonical::replace;
use crate::logic::{Theory, is_element};
use crate::mixfix::sort_name;
use crate::module::{Module, Rule};
use crate::rewrite::{Budget, Halt, Machine};
use crate::signature::{Attributes, Rank};
use crate::term::{Term, Variable};

/// A reduction that takes more is taken not to end.
const MOST_REWRITES: u64 = 20_000_000;

/// All terms that go in and come out have variables, where the passage has its constants.
pub(super) struct Passage<'p> {
    theory: &'p Theory,
    machine: &'p mut Machine,
    budget: &'p Budget,
    module: Module,
    constants: IndexMap<Variable, Term>,
    /// The equations that the machine has at present.
    assumed: Option<Vec<[Term; 2]>>,
}

impl<'p> Passage<'p> {
    pub fn new(theory: &'p Theory, machine: &'p mut Machine, budget: &'p Budget) -> Self {
        Self {
            theory,
            machine,
            budget,
            module: Module::clone(theory.written()),
            constants: IndexMap::new(),
            assumed: None,
        }
    }

    /// Gives each variable of a term a constant, named after it, or after its sort if the kernel has made it up.
    pub fn declare(&mut self, term: &Term) -> Result<(), Halt> {
        for own in term.variables() {
            if self.constants.contains_key(&own) {
                continue;
            }
            let initial = || {
                self.theory.sorts().name(own.sort).chars().find(char::is_ascii_alphabetic).unwrap_or('x').to_string()
            };
            let stem = if own.name.chars().all(|letter| letter.is_ascii_alphanumeric()) {
                own.name.to_string()
            } else {
                initial()
            }
            .to_lowercase();
            let numbered = (1..)
                .map(|number| format!("{}{number}", stem.trim_end_matches(|letter: char| letter.is_ascii_digit())));
            let mut names = Some(stem.clone()).filter(|_| !is_element(own)).into_iter().chain(numbered);
            let name = names.find(|name| !self.module.has_word(name)).unwrap_or_default();
            let rank = Rank { arguments: Vec::new(), result: own.sort, constructor: false, span: None };
            let op =
                self.module.declare(&name, rank, Attributes::default()).map_err(|error| Halt::Host(error.message))?;
            self.module.seal();
            self.constants.insert(own, Term::apply(self.module.signature(), op, []));
            self.assumed = None;
        }
        Ok(())
    }

    fn lower(&self, term: &Term) -> Term {
        replace(&self.module, term, |part| self.constants.get(&part.as_variable()?).cloned())
    }

    pub fn reduce(&mut self, equations: &[[Term; 2]], term: &Term) -> Result<Term, Halt> {
        equations.iter().flatten().chain([term]).try_for_each(|term| self.declare(term))?;
        if self.assumed.as_deref() != Some(equations) {
            let mut module = self.module.clone();
            equations
                .iter()
                .for_each(|[left, right]| module.add_rule(Rule::equation(self.lower(left), self.lower(right))));
            module.seal();
            self.machine.retarget(Arc::new(module));
            self.assumed = Some(equations.to_vec());
        }
        self.machine.set_budget(&self.budget.afresh().at_most_rewrites(MOST_REWRITES));
        let normal = self.machine.reduce(&self.lower(term))?;
        let unknown = |part: &Term| {
            self.constants.iter().find(|(_, own)| own.op() == part.op()).map(|(own, _)| Term::variable(*own))
        };
        Ok(replace(self.theory.module(), &normal, |part| unknown(part).filter(|_| part.arguments().is_empty())))
    }

    /// Of a term whose variables are declared.
    pub fn show(&self, term: &Term) -> String {
        self.module.print(&self.lower(term))
    }

    /// The lines from `open` to `close`.
    pub fn text(&self, equations: &[[Term; 2]], term: &Term) -> String {
        let mut lines = vec![format!("open {} .", self.theory.written().name())];
        let mut by_sort: IndexMap<_, Vec<String>> = IndexMap::new();
        let occurring: Vec<Variable> = equations.iter().flatten().chain([term]).flat_map(Term::variables).collect();
        for (own, constant) in self.constants.iter().filter(|(own, _)| occurring.contains(own)) {
            by_sort.entry(own.sort).or_default().push(self.module.print(constant));
        }
        lines.extend(by_sort.iter().map(|(&sort, names)| {
            let keyword = if names.len() == 1 { "op" } else { "ops" };
            format!("  {keyword} {} : -> {} .", names.join(" "), sort_name(self.module.signature(), sort))
        }));
        let side = |term: &Term| match term.op().is_some_and(|op| self.theory.operator(op).name().contains('_')) {
            true => format!("({})", self.show(term)),
            false => self.show(term),
        };
        lines.extend(equations.iter().map(|[left, right]| format!("  eq {} = {} .", side(left), side(right))));
        lines.push(format!("  red {} .", self.show(term)));
        // Inside an `open`, the lines are to be pasted into it.
        if self.theory.written().is_open() {
            lines.remove(0);
        } else {
            lines.push("close".into());
        }
        lines.join("\n")
    }
}
