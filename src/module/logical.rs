//! What the provers ask of a module: who declares what, and copies that differ in one respect.

use std::sync::Arc;

use super::part::Part;
use super::{Module, Rule};
use crate::signature::{Attributes, Name, OpId, Rank, SortId};
use crate::syntax::ast::{Denotation, ImportMode};
use crate::term::{Term, Variable};

/// The module, parameter or `open` that declares something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub name: Name,
    /// A parameter and an `open` are always loose.
    pub denotation: Denotation,
    /// It says that it may add values to something that it imports.
    pub extends: bool,
}

impl Origin {
    fn of(part: &Part) -> Self {
        let is_loose = part.is_parameter || part.name.starts_with('%');
        let extends = part.imports.iter().any(|import| import.mode == Some(ImportMode::Extending));
        Self { name: part.name, denotation: if is_loose { Denotation::Loose } else { part.denotation }, extends }
    }

    pub fn is_open(self) -> bool {
        self.name.starts_with('%')
    }
}

impl Module {
    /// Each declaration of an operator, the imported ones first.
    pub(crate) fn operator_origins(&self) -> impl Iterator<Item = (OpId, Origin)> {
        self.parts.iter().flat_map(|part| part.declarations.iter().map(|each| (each.op, Origin::of(part))))
    }

    /// The declarations that are not the prelude's.
    pub(crate) fn users_ranks(&self) -> impl Iterator<Item = (OpId, &Rank)> {
        let declarations = self.parts.iter().filter(|part| !part.is_standard).flat_map(|part| &part.declarations);
        declarations.map(|each| (each.op, &each.rank))
    }

    pub(crate) fn sort_origins(&self) -> impl Iterator<Item = (SortId, Origin)> {
        self.parts.iter().flat_map(|part| part.sorts.iter().map(|&sort| (sort, Origin::of(part))))
    }

    pub(crate) fn rule_origins(&self) -> impl Iterator<Item = (&Arc<Rule>, Origin)> {
        self.parts.iter().flat_map(|part| part.rules.iter().map(|rule| (rule, Origin::of(part))))
    }

    /// A copy with the sorts and operators that an `open` has added, and without its equations.
    pub(crate) fn without_assumptions(&self) -> Self {
        let mut module = self.clone();
        for part in module.parts.iter_mut().filter(|part| Origin::of(part).is_open()) {
            let part = Arc::make_mut(part);
            part.ill_sorted.clear();
            for rule in std::mem::take(&mut part.rules) {
                if let Some(table) = rule.left.op().and_then(|op| module.equations.get_mut(&op)) {
                    Arc::make_mut(table).retain(|other| !Arc::ptr_eq(other, &rule));
                }
            }
        }
        module.equations.retain(|_, table| !table.is_empty());
        module
    }

    /// Makes one declaration of an operator promise no more than `sort`. Terms that exist keep their old sorts.
    pub(crate) fn widen_result(&mut self, op: OpId, rank: usize, sort: SortId) {
        self.signature.operator_mut(op).ranks[rank].result = sort;
    }

    /// A copy in which a call of one of `ops` that nothing rewrites meets a condition that nothing decides.
    ///
    /// The machine reports such conditions, so its caller learns that the reduction looked at a stuck term.
    pub(crate) fn with_tripwires(&self, ops: impl IntoIterator<Item = OpId>) -> Option<Self> {
        let mut module = self.clone();
        let result = Term::truth(&self.signature, true)?.sort();
        let rank = Rank { arguments: Vec::new(), result, constructor: false, span: None };
        let stuck = module.declare("`stuck", rank, Attributes::default()).ok()?;
        module.seal();
        let (signature, sorts) = (&module.signature, module.signature.sorts());
        for op in ops {
            let arguments = signature.operator(op).ranks[0].arguments.iter().enumerate().map(|(place, &sort)| {
                let sort = if sort == SortId::UNIVERSAL { sort } else { sorts.kind(sort) };
                Term::variable(Variable { name: format!("X{place}").into(), sort })
            });
            let call = Term::apply(signature, op, arguments);
            let condition = Some(Term::apply(signature, stuck, []));
            let rule = Rule { condition, otherwise: true, ..Rule::equation(call.clone(), call) };
            // Straight into the table, since it must come after the user's own `:owise` equations.
            Arc::make_mut(module.equations.entry(op).or_default()).push(Arc::new(rule));
        }
        Some(module)
    }
}
