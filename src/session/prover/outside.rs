//! What the rest of a session may ask of the induction prover.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Proof, Proved};
use crate::induction::Tree;
use crate::module::Module;
use crate::session::{Run, Session};
use crate::syntax::ast::Command;
use crate::syntax::{Diagnostic, Span};

/// What lasts from one proof to the next.
#[derive(Clone)]
pub(in crate::session) struct BetweenProofs {
    definitions: IndexMap<String, Span>,
    proved: IndexMap<String, Proved>,
    verbose: bool,
    spoiler: bool,
}

impl From<&Proof> for BetweenProofs {
    fn from(Proof { definitions, proved, verbose, spoiler, .. }: &Proof) -> Self {
        Self { definitions: definitions.clone(), proved: proved.clone(), verbose: *verbose, spoiler: *spoiler }
    }
}

impl From<BetweenProofs> for Proof {
    fn from(BetweenProofs { definitions, proved, verbose, spoiler }: BetweenProofs) -> Self {
        Self { definitions, proved, verbose, spoiler, ..Self::default() }
    }
}

impl Session {
    /// What is known and asked in the goal that is next, as indented lines.
    pub(crate) fn describe_target(&self) -> Option<Vec<String>> {
        let (tree, _) = self.proof.under_way.as_ref()?;
        Some(tree[tree.target()?].goal.describe())
    }
}

impl Run<'_> {
    /// The module with the constants and assumptions of the goal after `in`, or else of the target.
    pub(in crate::session) fn goal_module(&mut self, command: &Command) -> Result<Arc<Module>, Diagnostic> {
        let node = match &command.context {
            Some(name) => self.named_goal(&name.span)?,
            None => self.tree()?.target().unwrap_or(Tree::ROOT),
        };
        Ok(self.tree()?[node].goal.module())
    }
}
