//! Why a term is left as it is although an equation matches it.

use std::sync::Arc;

use super::matching::Matcher;
use super::{Axiom, Reasoner, show};
use crate::syntax::Diagnostic;
use crate::term::Term;

impl Axiom {
    /// The label, or else the place.
    pub fn name(&self) -> String {
        self.rule.as_deref().map_or("a hypothesis".into(), crate::prove::name_of)
    }
}

impl Reasoner {
    /// A warning for each call in some normal forms that `red` may rewrite, but a proof may not.
    pub fn withheld<'a>(&self, terms: impl IntoIterator<Item = &'a Term>) -> Vec<Diagnostic> {
        const MOST: usize = 3;
        let theory = &self.theory;
        let warning = |call: &Term, reason: String, culprit: &Axiom| {
            let message = format!("a proof cannot rewrite `{}`: {reason}", show(theory.signature(), call));
            let mut warning = Diagnostic::warning("not-reduced", message);
            warning.span = culprit.rule.as_ref().and_then(|rule| rule.span.clone());
            warning
        };
        let about = |call: &Term| {
            if let Some(rival) = self.held_back.get(call) {
                let warning = warning(call, format!("{} may apply first", rival.name()), rival);
                return Some(warning.help("split the goal on whether it does"));
            }
            let is_unusable = |axiom: &&Arc<Axiom>| {
                let matches = || !Matcher::new(theory, &axiom.variables).extended(&axiom.left, call).is_empty();
                axiom.is_executable && (!theory.is_usable(axiom) || theory.binds_in_quotation(axiom)) && matches()
            };
            let axiom = theory.axioms_of(call.op()?).iter().find(is_unusable)?;
            Some(warning(call, format!("{} is not shown to give one result for equal calls", axiom.name()), axiom))
        };
        let calls: indexmap::IndexSet<&Term> = terms.into_iter().flat_map(Term::subterms).collect();
        calls.into_iter().filter_map(about).take(MOST).collect()
    }

    /// A sentence that names the equations of a reduction that did not end.
    pub fn describe_cycle(&self) -> Option<String> {
        let names: indexmap::IndexSet<String> = self.cycling().into_iter().map(|axiom| axiom.name()).collect();
        (!names.is_empty()).then(|| format!("it kept using {}", Vec::from_iter(names).join(", ")))
    }
}
