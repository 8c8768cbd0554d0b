//! What the heap and the matchers need to know about each operator, in one dense table.

use smallvec::SmallVec;

use super::{Symbol, Word};
use crate::module::{Module, RuleKind};
use crate::rewrite::builtin::{self, Native};
use crate::signature::{Identity, OpId, Operator, SortId};

#[derive(Clone, Default)]
pub struct SymbolInfo {
    pub arity: u32,
    pub theory: bool,
    /// Nodes are flat lists, which carry their length.
    pub assoc: bool,
    pub comm: bool,
    pub idem: bool,
    /// [`Word::NONE`] if there is no identity element.
    pub identity: Word,
    pub identity_matches: bool,
    /// Every argument of an evaluated node is evaluated.
    pub eager: bool,
    /// No rule and no host function applies at the top.
    pub inert: bool,
    /// Has transitions.
    pub moves: bool,
    /// Has rules besides those of the standard modules.
    pub extended: bool,
    pub memo: bool,
    /// Has a hidden sort, and a `beq`.
    pub hidden_equations: bool,
    /// The result of the only rank, for an operator that is not overloaded.
    pub only_sort: Option<SortId>,
    /// The arguments of the first rank.
    pub argument_sorts: SmallVec<[SortId; 8]>,
    pub native: Option<Native>,
    /// The operators that `native` builds its results from.
    pub companions: Option<[OpId; 2]>,
}

impl SymbolInfo {
    #[inline]
    pub fn takes(&self, arguments: usize) -> bool {
        arguments == self.arity as usize || arguments > 2 && self.assoc
    }
}

/// Makes the table of another module that of `module`.
pub fn update(symbols: &mut Vec<SymbolInfo>, module: &Module, changed: &[OpId]) {
    let signature = module.signature();
    symbols.resize(Symbol::FIRST_OPERATOR + signature.operators().len(), SymbolInfo::default());
    symbols[Symbol::INDIRECTION.index()].arity = 1;
    symbols[Symbol::RECORD.index()].assoc = true;
    for &op in changed.iter().filter(|&&op| signature.has_operator(op)) {
        symbols[Symbol::of(op).index()] = describe_operator(module, op, signature.operator(op));
    }
    // These depend on other operators.
    for (info, (_, operator)) in symbols[Symbol::FIRST_OPERATOR..].iter_mut().zip(signature.operators()) {
        if info.native.is_some() {
            info.companions = builtin::companions(signature, operator);
        }
    }
}

fn describe_operator(module: &Module, op: OpId, operator: &Operator) -> SymbolInfo {
    let attributes = &operator.attributes;
    let theory = operator.has_theory();
    let rules = [RuleKind::Equation, RuleKind::Transition].map(|kind| module.rules(kind, op));
    let mut rules = rules.into_iter().flatten().flat_map(|rules| rules.iter()).peekable();
    let native = attributes.host.and_then(|name| builtin::native(&name));
    let evaluates = |strategy: &Vec<i32>| (1..=operator.arity() as i32).all(|place| strategy.contains(&place));
    SymbolInfo {
        arity: operator.arity() as u32,
        theory,
        assoc: theory && attributes.assoc,
        comm: theory && attributes.comm,
        idem: theory && attributes.idem,
        identity: Word::NONE,
        identity_matches: theory && attributes.identity == Some(Identity::Matched),
        eager: attributes.strategy.as_ref().is_none_or(evaluates),
        inert: rules.peek().is_none() && !builtin::computes(operator),
        moves: module.rules(RuleKind::Transition, op).is_some_and(|rules| !rules.is_empty()),
        extended: rules.any(|rule| !rule.built_in),
        memo: attributes.memo,
        hidden_equations: module.signature().sorts().sort(operator.ranks[0].result).hidden
            && module.rules(RuleKind::Equation, op).is_some_and(|rules| rules.iter().any(|rule| rule.behavioural)),
        only_sort: match &operator.ranks[..] {
            [rank] if rank.result != SortId::UNIVERSAL => Some(rank.result),
            _ => None,
        },
        argument_sorts: operator.ranks[0].arguments.iter().copied().collect(),
        native,
        companions: None,
    }
}
