//! A flattened module: all that the machine needs to know.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Rule, RuleKind};
use crate::signature::{Name, OpId, Signature};
use crate::term::Term;

/// The executable rules with one operator at the top of their left sides, in the order they are tried.
///
/// The machine keeps an operator's code for as long as this stays the same allocation.
pub type Rules = Arc<Vec<Arc<Rule>>>;

#[derive(Clone, Debug, Default)]
pub struct Module {
    name: Name,
    signature: Signature,
    identities: FxHashMap<OpId, Term>,
    equations: FxHashMap<OpId, Rules>,
    transitions: FxHashMap<OpId, Rules>,
}

impl Module {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// The ground term written after `id:` or `idr:`.
    pub fn identity(&self, op: OpId) -> Option<&Term> {
        self.identities.get(&op)
    }

    pub fn rules(&self, kind: RuleKind, op: OpId) -> Option<&Rules> {
        match kind {
            RuleKind::Equation => self.equations.get(&op),
            RuleKind::Transition => self.transitions.get(&op),
        }
    }
}
