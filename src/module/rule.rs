//! Equations and transitions.

use crate::signature::{Name, OpId};
use crate::syntax::Span;
use crate::syntax::ast::RuleKind;
use crate::term::{Term, Variable};

/// How the right sides of all the matches of one equation are joined: `:m-and` or `:m-or`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combine {
    And,
    Or,
}

/// An equation or a transition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// Which of the two it is.
    pub kind: RuleKind,
    /// The pattern.
    pub left: Term,
    /// What replaces a match.
    pub right: Term,
    /// The Boolean term after `if`.
    pub condition: Option<Term>,
    /// Declared with `beq`, `bceq` or `btrans`.
    pub(crate) behavioural: bool,
    /// False for `:nonexec`, a variable as the left side, or a variable that nothing binds.
    pub(crate) executable: bool,
    /// `:owise`: tried only when no other rule applies.
    pub(crate) otherwise: bool,
    pub(crate) combine: Option<Combine>,
    /// Declared in `prelude/std`, so that it agrees with the host operator it stands beside.
    pub(crate) built_in: bool,
    /// Written by a user, and not in the prelude.
    pub(crate) is_users: bool,
    /// Variables that the condition rules out for a constant. A match may be dropped for that without evaluating them.
    pub(crate) excluded: Vec<(Variable, OpId)>,
    /// The names in brackets.
    pub labels: Vec<Name>,
    /// Where it is declared.
    pub span: Option<Span>,
}

impl Rule {
    /// A plain equation with no place in a source.
    pub(crate) fn equation(left: Term, right: Term) -> Self {
        Self {
            kind: RuleKind::Equation,
            executable: left.op().is_some(),
            left,
            right,
            condition: None,
            behavioural: false,
            otherwise: false,
            combine: None,
            built_in: false,
            is_users: false,
            excluded: Vec::new(),
            labels: Vec::new(),
            span: None,
        }
    }

    /// The first label that is a name, and no attribute such as `:owise`.
    pub(crate) fn title(&self) -> Option<Name> {
        let is_attribute =
            |label: &str| label.starts_with(':') || ["owise", "otherwise", "nonexec", "partial"].contains(&label);
        self.labels.iter().copied().find(|label| !is_attribute(label.as_str()))
    }

    /// The left side, the right side and the condition.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        [&self.left, &self.right].into_iter().chain(&self.condition)
    }

    pub(crate) fn map_terms(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let (left, right) = (change(&self.left), change(&self.right));
        let executable = self.executable && left.op().is_some();
        Self {
            left,
            right,
            condition: self.condition.as_ref().map(change),
            executable,
            excluded: Vec::new(),
            ..self.clone()
        }
    }
}
