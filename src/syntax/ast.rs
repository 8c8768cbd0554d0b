//! Declarations and commands as they are written. Terms are still text here.

use std::sync::Arc;

use super::{Diagnostic, Span, Verb};

/// One thing at the top level of a file.
#[derive(Debug)]
pub(crate) enum Item {
    Module(Arc<ModuleDeclaration>),
    View(Arc<ViewDeclaration>),
    /// A declaration for the open module.
    Element(Element),
    Command(Command),
    Echo(Span),
}

#[derive(Debug)]
pub(crate) struct Command {
    pub verb: Verb,
    /// The keyword as it is written.
    pub word: Span,
    /// The module after `in`, or the one that `open` or `select` names.
    pub context: Option<ModuleExpression>,
    /// The rest of the command, without its full stop.
    pub text: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Denotation {
    /// `mod!`
    Tight,
    /// `mod*`
    Loose,
    #[default]
    Unspecified,
}

#[derive(Clone, Debug)]
pub(crate) struct ModuleDeclaration {
    pub name: Span,
    pub denotation: Denotation,
    pub parameters: Vec<Parameter>,
    pub principal_sort: Option<Span>,
    pub elements: Vec<Element>,
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: Span,
    pub theory: ModuleExpression,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ImportMode {
    Protecting,
    Extending,
    Including,
    Using,
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub kind: ElementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ElementKind {
    Import {
        mode: ImportMode,
        alias: Option<Span>,
        module: ModuleExpression,
    },
    /// Each chain is a list of groups, with `<` between neighbours.
    Sorts {
        hidden: bool,
        chains: Vec<Vec<Vec<Span>>>,
    },
    HostSort {
        sort: Span,
        class: Span,
    },
    Operators(OperatorDeclaration),
    /// `attr NAME {...}`, which adds attributes to an operator declared earlier.
    Attributes {
        name: Span,
        attributes: Vec<Attribute>,
    },
    Variables(Variables),
    /// `pvar`: unknowns that a pattern cannot bind.
    Unknowns(Variables),
    Axiom(AxiomDeclaration),
    Let {
        name: Span,
        term: Span,
    },
    /// `set strategy eager` or `set strategy lazy`.
    Strategy {
        eager: bool,
    },
    /// Text that could not be read.
    Broken(Diagnostic),
}

#[derive(Clone, Debug)]
pub(crate) struct OperatorDeclaration {
    pub names: Vec<Span>,
    pub arguments: Vec<Span>,
    /// `None` for a predicate.
    pub result: Option<Span>,
    pub behavioural: bool,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    /// The name, with its colon if it takes values.
    pub key: Span,
    pub values: Vec<Span>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variables {
    pub names: Vec<Span>,
    pub sort: Span,
}

/// Whether a rule states an equality or a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RuleKind {
    /// `eq`, `ceq`, `beq` or `bceq`.
    Equation,
    /// `trans`, `ctrans` or `btrans`.
    Transition,
}

impl RuleKind {
    pub(crate) fn noun(self) -> &'static str {
        if self == Self::Equation { "equation" } else { "transition" }
    }

    pub(crate) fn keyword(self) -> &'static str {
        if self == Self::Equation { "eq" } else { "trans" }
    }

    /// The word between the two sides.
    pub(crate) fn arrow(self) -> &'static str {
        if self == Self::Equation { "=" } else { "=>" }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct AxiomDeclaration {
    pub kind: RuleKind,
    pub conditional: bool,
    pub behavioural: bool,
    pub labels: Vec<Span>,
    /// Both sides and the condition.
    pub text: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct ModuleExpression {
    pub kind: ExpressionKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExpressionKind {
    Name,
    Sum(Vec<ModuleExpression>),
    /// A module, and what is done to it from left to right.
    Derived(Box<ModuleExpression>, Vec<Derivation>),
}

#[derive(Clone, Debug)]
pub(crate) enum Derivation {
    Instance(Vec<Argument>),
    Renaming(Vec<Mapping>),
}

#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub parameter: Option<Span>,
    /// A module, or the name of a view.
    pub target: ModuleExpression,
    pub mappings: Option<Vec<Mapping>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Mapping {
    Sort { from: Span, to: Span },
    Operator { from: Span, to: Span },
    Variables(Variables),
}

#[derive(Debug)]
pub(crate) struct ViewDeclaration {
    pub name: Span,
    pub source: ModuleExpression,
    pub target: ModuleExpression,
    pub mappings: Vec<Mapping>,
    pub span: Span,
}
