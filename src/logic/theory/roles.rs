//! What each operator is for, and which equations are cases of a definition.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Axiom, Builtin, Collection, Theory};
use crate::logic::matching::Matcher;
use crate::signature::{OpId, Rank, SortId};
use crate::syntax::ast::Denotation;
use crate::term::Term;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// No equation defines it.
    #[default]
    Unknown,
    /// Marked `constr`, or declared beside a sort of a `mod!` that has no marks.
    Constructor,
    /// It has equations, and yet patterns take it apart: an action, or the operation of an algebra.
    Builder,
    /// Its equations compute it.
    Function,
    /// Rust computes it.
    Host,
}

impl Theory {
    pub(super) fn assign_roles(&mut self) {
        let module = self.module.clone();
        let (signature, sorts) = (module.signature(), module.signature().sorts());
        let ranks = signature.operators().flat_map(|(_, operator)| &operator.ranks);
        let marked: FxHashSet<SortId> = ranks.filter(|rank| rank.constructor).map(|rank| rank.result).collect();
        let general = self.axioms.iter().filter(|axiom| !axiom.variables.is_empty());
        let in_patterns: FxHashSet<OpId> = general.flat_map(|axiom| axiom.patterns()).filter_map(Term::op).collect();

        // Whether an operator with equations builds values depends on what builds them anyway.
        for with_equations in [false, true] {
            for (op, operator) in signature.operators() {
                let is_plain = operator.is_constructor() || self.builtin(op).is_some() || !self.has_equations(op);
                if is_plain == with_equations {
                    continue;
                }
                let role = match () {
                    () if operator.is_constructor() => Role::Constructor,
                    () if self.builtin(op).is_some() => Role::Host,
                    () if is_plain => Role::Unknown,
                    () if self.builds_despite_equations(op, in_patterns.contains(&op)) => Role::Builder,
                    () => Role::Function,
                };
                let is_unmarked = |rank: &Rank| !marked.contains(&rank.result) && !self.is_hidden(rank.result);
                let adds_values = |rank: &Rank| {
                    let is_marked = marked.iter().any(|&lower| sorts.leq(lower, rank.result));
                    let lacks_mark = is_marked && self.lacks_its_mark(op, rank, &in_patterns);
                    matches!(role, Role::Unknown | Role::Builder)
                        && (lacks_mark || self.adds_values(op, rank, is_unmarked(rank)))
                };
                let is_inferred = |rank: &Rank| {
                    adds_values(rank)
                        && self.adds_values(op, rank, true)
                        && is_unmarked(rank)
                        && self.is_declared_beside(op, rank.result)
                };
                let is_inferred = operator.ranks.iter().any(is_inferred);
                let role = if is_inferred { Role::Constructor } else { role };
                let generates = role == Role::Constructor || operator.ranks.iter().any(adds_values);
                (self.symbols[op.index()].role, self.symbols[op.index()].generates) = (role, generates);
                for rank in operator.ranks.iter().filter(|_| generates) {
                    self.generators.entry(sorts.kind(rank.result)).or_default().push((op, rank.clone()));
                }
            }
        }
        self.laws = self.axioms.iter().filter(|axiom| !self.reads_as_case(axiom)).cloned().collect();
    }

    fn has_equations(&self, op: OpId) -> bool {
        self.axioms_of(op).iter().any(|axiom| axiom.is_executable && !self.is_about_own_unknowns(axiom))
    }

    /// Whether the axiom says what an imported operator makes of constants declared beside it, as a passage does.
    fn is_about_own_unknowns(&self, axiom: &Axiom) -> bool {
        let is_own = |op: OpId| self.symbols[op.index()].origin == axiom.origin;
        let is_unknown = |op: OpId| !self.operator(op).is_constructor() && self.axioms_of(op).is_empty();
        axiom.variables.is_empty()
            && !axiom.left.op().is_some_and(is_own)
            && axiom.patterns().filter_map(Term::op).any(|op| is_own(op) && is_unknown(op))
    }

    pub(super) fn is_declared_beside(&self, op: OpId, sort: SortId) -> bool {
        self.symbols[op.index()].origin == self.sort_origins.get(&sort).copied()
    }

    /// Whether a declaration that nothing defines away gives a data type more values.
    fn adds_values(&self, op: OpId, rank: &Rank, is_unmarked: bool) -> bool {
        let Some(origin) = self.symbols[op.index()].origin.filter(|origin| !origin.is_open()) else { return false };
        // In a sort that has marks, a constant that a theory declares is one of its values, and not a new one.
        let is_meant = origin.denotation == Denotation::Tight || is_unmarked;
        is_meant && self.denotation(rank.result) == Denotation::Tight && !self.is_built_in_sort(rank.result)
    }

    /// Whether an operator is written and used as the marked ones of its sort are. A proof must not leave it out.
    fn lacks_its_mark(&self, op: OpId, rank: &Rank, in_patterns: &FxHashSet<OpId>) -> bool {
        let Some(origin) = self.symbols[op.index()].origin.filter(|origin| !origin.is_open()) else { return false };
        let is_beside = self.is_declared_beside(op, rank.result);
        let is_observed = || self.axioms.iter().any(|axiom| axiom.patterns().any(|part| part.op() == Some(op)));
        // A constant of a theory is mostly meant as an unknown, unless it is an initial state.
        !self.is_built_in_sort(rank.result)
            && (is_beside && origin.denotation != Denotation::Loose
                || !is_beside && origin.extends
                || !rank.arguments.is_empty() && in_patterns.contains(&op)
                || is_beside && self.is_hidden(rank.result) && is_observed())
    }

    fn builds_despite_equations(&self, op: OpId, is_in_patterns: bool) -> bool {
        let (operator, sorts) = (self.operator(op), self.sorts());
        let (rank, attributes) = (&operator.ranks[0], &operator.attributes);
        if operator.ranks.iter().any(|rank| self.is_built_in_sort(rank.result)) {
            return false;
        }
        let is_own_kind = |&sort: &SortId| sorts.same_kind(sort, rank.result);
        let takes_own_kind = rank.arguments.iter().any(is_own_kind);
        // Where nothing else builds values, an operation on a carrier of its own does.
        let is_carrier = |sort: &SortId| is_own_kind(sort) && self.is_abstract(*sort);
        let is_operation = takes_own_kind && rank.arguments.iter().all(is_carrier) && self.is_abstract(rank.result);
        let may_build = takes_own_kind
            || self.is_hidden(rank.result)
            || self.denotation(rank.result) == Denotation::Tight && self.is_declared_beside(op, rank.result);
        let is_taken_apart = is_in_patterns || attributes.assoc || is_operation && self.is_loose(op);
        may_build && is_taken_apart && !self.looks_defined(op)
    }

    /// Whether the equations of an operator seem to remove every call. Whether they do is `establish`'s question.
    fn looks_defined(&self, op: OpId) -> bool {
        let is_nested = |axiom: &Axiom| axiom.patterns().any(|part| part.op() == Some(op));
        let executable = self.axioms_of(op).iter().filter(|axiom| axiom.is_executable);
        let cases: Vec<&Arc<Axiom>> =
            executable.filter(|case| !is_nested(case) && !self.is_permutative(case)).collect();
        let takes_anything = |axiom: &&Arc<Axiom>| {
            let arguments = axiom.left.arguments();
            arguments.iter().all(|part| part.as_variable().is_some()) && axiom.left.variables().len() == arguments.len()
        };
        let general: Vec<&Arc<Axiom>> = cases.iter().copied().filter(takes_anything).collect();
        // One guard, or several with one result, say when an action does nothing.
        if general.iter().any(|case| case.conditions.is_empty() || case.right != general[0].right) {
            return true;
        }
        self.operator(op).ranks[0].arguments.iter().enumerate().any(|(place, &sort)| {
            let patterns = || cases.iter().filter_map(|case| case.left.arguments().get(place));
            let is_met = |(other, _): &(OpId, Rank)| {
                let vanishes = self.operator(*other).has_theory();
                vanishes || patterns().any(|pattern| pattern.op() == Some(*other))
            };
            let first = patterns().next();
            let tells_apart = patterns().any(|pattern| first.is_some_and(|first| first.head() != pattern.head()));
            tells_apart && !self.is_abstract(sort) && self.generators_of(sort).all(is_met)
        })
    }

    fn reads_as_case(&self, axiom: &Axiom) -> bool {
        // The prelude's equations agree with its hosts.
        axiom.is_built_in()
            || axiom.is_executable
                && axiom.left.op().is_some_and(|op| self.role(op) == Role::Function)
                && axiom.patterns().filter_map(Term::op).all(|op| self.is_fit_for_patterns(op))
                && !self.is_about_own_unknowns(axiom)
                && !self.is_permutative(axiom)
    }

    pub(super) fn is_fit_for_patterns(&self, op: OpId) -> bool {
        match self.role(op) {
            Role::Constructor | Role::Host => true,
            Role::Builder => !self.is_algebraic(op),
            // One into a sort whose values are known stands for one of those, and is no pattern.
            Role::Unknown => {
                let result = self.operator(op).ranks[0].result;
                self.generates(op) || self.is_hidden(result) || self.is_abstract(result)
            }
            Role::Function => false,
        }
    }

    /// Whether the operator belongs to a structure, such as a group, whose equations hold together and in no order.
    pub fn is_algebraic(&self, op: OpId) -> bool {
        self.role(op) == Role::Builder && self.is_loose(op) && !self.is_hidden(self.operator(op).ranks[0].result)
    }

    pub fn role(&self, op: OpId) -> Role {
        self.symbols[op.index()].role
    }

    pub fn is_constructor(&self, op: OpId) -> bool {
        self.role(op) == Role::Constructor
    }

    pub fn generates(&self, op: OpId) -> bool {
        self.symbols[op.index()].generates
    }

    /// Whether the axiom constrains its operators, and is not one case of a definition. Nothing shows that it can hold.
    pub fn is_law(&self, axiom: &Axiom) -> bool {
        self.laws.contains(axiom)
    }

    /// Whether the axiom is a ground law that narrows down what some unknowns are, as those of a passage do.
    pub fn is_assumption(&self, axiom: &Axiom) -> bool {
        let is_stated_so = axiom.is_executable || axiom.origin.is_some_and(|origin| origin.is_open());
        axiom.variables.is_empty()
            && is_stated_so
            && self.is_law(axiom)
            && !axiom.left.op().is_some_and(|op| self.generates(op))
    }

    /// Whether the axiom is like `k = i` in an `open`, which also says that `i` has the sort of `k`.
    pub fn equates_unknowns(&self, axiom: &Axiom) -> bool {
        let mut ops = axiom.right.subterms().filter_map(Term::op);
        axiom.variables.is_empty()
            && axiom.left.op().is_some_and(|op| self.is_loose(op))
            && ops.any(|op| self.role(op) == Role::Unknown)
    }

    /// The user's laws.
    pub fn laws(&self) -> impl Iterator<Item = &Arc<Axiom>> {
        self.axioms.iter().filter(|axiom| self.is_law(axiom))
    }

    /// The equations that define a function.
    pub fn cases_of(&self, op: OpId) -> impl Iterator<Item = &Arc<Axiom>> + Clone {
        self.axioms_of(op).iter().filter(|axiom| !self.is_law(axiom))
    }

    /// Whether the axiom only reorders its left side, so that as a rule it would run for ever.
    pub fn is_permutative(&self, axiom: &Axiom) -> bool {
        let is_instance =
            |pattern, subject| !Matcher::new(self, &axiom.variables).all(pattern, subject, Vec::new()).is_empty();
        axiom.conditions.is_empty()
            && axiom.left.op() == axiom.right.op()
            && axiom.left.size() == axiom.right.size()
            && is_instance(&axiom.left, &axiom.right)
            && is_instance(&axiom.right, &axiom.left)
    }

    /// Whether the term is a call that a host computes, as `s N` is. As a pattern it matches no built-in value.
    pub fn is_computed(&self, term: &Term) -> bool {
        let is_constant = |builtin| matches!(builtin, Builtin::Truth(_) | Builtin::Collection(Collection::Empty));
        self.builtin_at(term).is_some_and(|builtin| !is_constant(builtin))
    }

    /// Whether the term is made of variables, literals and constructors.
    pub fn is_pattern(&self, term: &Term) -> bool {
        term.subterms().all(|part| part.op().is_none_or(|op| self.is_constructor(op)) && !self.is_computed(part))
    }

    /// Whether the axiom is a case whose patterns are made of constructors, so that tests can tell where it applies.
    pub fn is_by_constructors(&self, axiom: &Axiom) -> bool {
        !self.is_law(axiom) && axiom.left.arguments().iter().all(|argument| self.is_pattern(argument))
    }

    /// Whether the machine reduces an argument before any equation looks at it.
    pub fn is_reduced_first(&self, op: OpId, place: usize) -> bool {
        let strategy = self.operator(op).attributes.strategy.as_deref();
        strategy.is_none_or(|order| order.iter().take_while(|&&next| next != 0).any(|&next| next == place as i32 + 1))
    }

    /// Whether a model may choose what the operator gives, as far as the laws allow.
    pub fn is_choosable(&self, op: OpId) -> bool {
        let operator = self.operator(op);
        let is_table = || operator.arity() > 0 && self.cases_of(op).all(|case| case.variables.is_empty());
        (self.role(op) == Role::Unknown || self.role(op) == Role::Function && self.is_loose(op) && is_table())
            && !self.is_hidden(operator.ranks[0].result)
            && self.is_free_to_choose(op)
    }

    /// Whether the declarations, as opposed to the equations, leave the operator's values open.
    pub fn is_free_to_choose(&self, op: OpId) -> bool {
        let mut in_identities = self.identities().flat_map(Term::subterms);
        !self.generates(op) && !self.operator(op).has_theory() && !in_identities.any(|part| part.op() == Some(op))
    }
}
