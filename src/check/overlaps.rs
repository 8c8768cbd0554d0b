//! Pairs of equations that give one term different normal forms.

use std::sync::Arc;

use super::{Checker, MOST_FINDINGS, span_of};
use crate::logic::{Axiom, Index};
use crate::rewrite::Halt;
use crate::signature::OpId;
use crate::syntax::Diagnostic;

const CODE: &str = "overlap";

impl Checker<'_> {
    pub(super) fn overlaps(&mut self, op: OpId) -> Result<(), Halt> {
        let theory = self.reasoner.theory.clone();
        let competing = |op: OpId| {
            let competes =
                |axiom: &&Arc<Axiom>| axiom.is_executable && theory.is_usable(axiom) && !axiom.is_otherwise();
            theory
                .axioms_of(op)
                .iter()
                .filter(competes)
                .filter(|axiom| !theory.is_permutative(axiom))
                .collect::<Vec<_>>()
        };
        let (axioms, mut found) = (competing(op), 0);
        let index = Index::new(&theory, &axioms);
        for (position, &axiom) in axioms.iter().enumerate() {
            let at_top =
                index.candidates_before(position, &axiom.left).into_iter().map(|earlier| (earlier, Vec::new(), axiom));
            let mut pairs: Vec<(&Arc<Axiom>, Vec<usize>, &Arc<Axiom>)> = at_top.collect();
            for (path, inner) in theory.calls_inside(&axiom.left) {
                let others = competing(inner).into_iter().filter(|other| !other.is_built_in());
                pairs.extend(others.map(|other| (axiom, path.clone(), other)));
            }
            // One finding for each equation is enough to send the reader there.
            for (outer, path, inner) in pairs {
                if self.overlap(outer, &path, inner, found + 1 == MOST_FINDINGS)? {
                    found += 1;
                    break;
                }
            }
            if found == MOST_FINDINGS {
                break;
            }
        }
        Ok(())
    }

    fn overlap(&mut self, outer: &Axiom, path: &[usize], inner: &Axiom, is_last: bool) -> Result<bool, Halt> {
        let mut spans = [span_of(inner), span_of(outer)];
        if !self.owns(outer) && !self.owns(inner) {
            return Ok(false);
        }
        let is_turned = !self.owns(inner) || !path.is_empty() && self.owns(outer);
        if is_turned {
            spans.reverse();
        }
        if !self.is_news(CODE, &spans) {
            return Ok(true);
        }
        let Some(overlap) = self.reasoner.compare(outer, path, inner)? else { return Ok(false) };
        let theory = &self.reasoner.theory;
        let name = outer.left.op().map(|op| theory.operator(op).name()).unwrap_or_default();
        let subject = if path.is_empty() { format!("two equations of `{name}`") } else { "two equations".to_owned() };
        let [first, second] = overlap.results.each_ref().map(|result| self.show(result));
        let message =
            format!("{subject} apply to `{}` and lead to `{first}` and to `{second}`", self.show(&overlap.term));
        let mut finding = Diagnostic::warning(CODE, message);
        if let Some(other) = spans[1] {
            finding = finding.label(other, "this applies too");
        }
        if theory.as_bool(&overlap.condition).is_none() {
            finding = finding.help(format!("both apply when `{}`", self.show(&overlap.condition)));
        }
        if path.is_empty() {
            finding = finding.help("make their guards exclude each other, or label the later one `[:owise]`");
        }
        if is_last {
            finding = finding.help("the later equations of this operator were not compared");
        }
        self.report(finding, &spans);
        Ok(true)
    }
}
