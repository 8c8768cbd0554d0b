//! What a module declares and a proof does not rely on, in words.

use super::{Role, Theory};
use crate::signature::OpId;

impl Theory {
    /// A line for each of the user's operators, equations and sorts of which less is established than it seems to say.
    pub fn doubts(&self) -> Vec<String> {
        let own: indexmap::IndexSet<OpId> = self.written().users_ranks().map(|(op, _)| op).collect();
        let mut lines: Vec<String> = own.iter().flat_map(|&op| self.doubts_about(op)).collect();
        for axiom in self.axioms().iter().filter(|axiom| !axiom.is_built_in()) {
            let rivals: indexmap::IndexSet<String> = self.rivals(axiom).map(|rival| rival.axiom.name()).collect();
            let status = if !self.is_usable(axiom) || self.binds_in_quotation(axiom) {
                "is not shown to give one result for equal calls".to_owned()
            } else if !rivals.is_empty() && !axiom.is_otherwise() {
                format!("holds only where these do not apply: {}", Vec::from_iter(rivals).join(", "))
            } else if self.is_constraint(axiom) && !self.defines_values(axiom) {
                "is a law, which proofs assume".to_owned()
            } else {
                continue;
            };
            lines.push(format!("{} {status}", axiom.name()));
        }
        // A subsort with one constant, or without a base case, is covered through the sort above it.
        let is_open = |&sort: &_| self.constructors(sort).next().is_some() && self.closing_shapes(sort).is_none();
        let widest =
            self.sorts().declared().filter(|&sort| !self.is_built_in_sort(sort) && self.sorts().is_maximal(sort));
        let open = widest.filter(is_open).map(|sort| self.sorts().name(sort));
        lines.extend(open.map(|sort| format!("{sort} may have values that its constructors do not build")));
        lines
    }

    fn doubts_about(&self, op: OpId) -> Vec<String> {
        let (operator, sorts, mut lines) = (self.operator(op), self.sorts(), Vec::new());
        let (name, result) = (operator.name(), operator.ranks[0].result);
        for (declared, granted) in self.written().signature().operator(op).ranks.iter().zip(&operator.ranks) {
            let [declared, granted] = [declared, granted].map(|rank| sorts.name(rank.result));
            lines.extend(
                (declared != granted).then(|| format!("`{name}` may leave {declared}, and counts as {granted}")),
            );
        }
        if !self.is_total(op) && self.role(op) == Role::Function {
            lines.push(format!("`{name}` is not shown to have a value for all arguments"));
        } else if self.is_constructor(op) && !self.builds_values(op) && !self.is_hidden(result) {
            lines.push(format!("terms of `{name}` may be equal to others"));
        }
        let has_marks = self.constructors(result).any(|(_, rank)| rank.constructor);
        if self.generates(op) && !operator.is_constructor() && has_marks && !self.is_built_in_sort(result) {
            lines.push(format!(
                "no equations define `{name}` away, so it counts as a constructor of {}",
                sorts.name(result)
            ));
        }
        lines
    }
}
