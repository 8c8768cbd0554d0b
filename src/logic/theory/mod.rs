//! A module read as a logical theory: its axioms, its constructors and its unknowns.

mod values;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Builtin;
use super::canonical::{build, canonical};
use super::matching::Matcher;
use super::numbers::Numbers;
use crate::module::{Module, Rule, RuleKind};
use crate::signature::{OpId, Operator, Rank, Signature, SortId, SortOrder};
use crate::term::{Term, Variable};

/// An equation that holds for all values of `variables`. Any other variable in it is one fixed unknown.
#[derive(Debug)]
pub struct Axiom {
    pub left: Term,
    pub right: Term,
    /// The conjuncts of the condition, in the order they are written.
    pub conditions: Vec<Term>,
    pub variables: Vec<Variable>,
    /// `None` for a hypothesis of a proof.
    pub rule: Option<Arc<Rule>>,
}

impl Axiom {
    pub fn hypothesis(left: Term, right: Term, variables: Vec<Variable>) -> Arc<Self> {
        Arc::new(Self { left, right, conditions: Vec::new(), variables, rule: None })
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        [&self.left, &self.right].into_iter().chain(&self.conditions)
    }

    pub fn is_executable(&self) -> bool {
        self.rule.as_ref().is_none_or(|rule| rule.executable)
    }

    pub fn is_otherwise(&self) -> bool {
        self.rule.as_ref().is_some_and(|rule| rule.otherwise)
    }

    pub fn is_built_in(&self) -> bool {
        self.rule.as_ref().is_some_and(|rule| rule.built_in)
    }

    /// False for `:m-and` and `:m-or`, whose single matches are not equalities.
    pub fn is_equation(&self) -> bool {
        self.rule.as_ref().is_none_or(|rule| rule.combine.is_none())
    }
}

#[derive(Clone, Default)]
struct Symbol {
    builtin: Option<Builtin>,
    constructor: bool,
    /// An axiom that never runs has it at the top of its right side, and may so equate two of its terms.
    is_confused: bool,
    /// The executable ones in the order they are tried, then the rest.
    axioms: Vec<Arc<Axiom>>,
}

#[derive(Clone)]
pub struct Theory {
    module: Arc<Module>,
    symbols: Vec<Symbol>,
    axioms: Vec<Arc<Axiom>>,
    first_with: FxHashMap<Builtin, OpId>,
    /// For an axiom, by its address, the earlier ones that may disagree with it and then win.
    conflicts: FxHashMap<usize, Vec<Arc<Axiom>>>,
    /// The results of operators that make new values although they are not marked `constr`.
    open_sorts: FxHashSet<SortId>,
    /// Sorts with a term that an equation makes equal to one of another sort, as `two = 2` does for `Even < Nat`.
    leaking_sorts: FxHashSet<SortId>,
    /// The ranks of the constructors, by the kind that they build.
    constructors: FxHashMap<SortId, Vec<(OpId, Rank)>>,
    pub numbers: Numbers,
}

impl Theory {
    pub fn new(module: &Arc<Module>) -> Self {
        let signature = module.signature();
        let symbols = signature.operators().map(|(_, operator)| Symbol {
            builtin: Builtin::of(operator),
            constructor: operator.is_constructor(),
            ..Symbol::default()
        });
        let mut theory = Self {
            module: module.clone(),
            symbols: symbols.collect(),
            axioms: Vec::new(),
            first_with: FxHashMap::default(),
            conflicts: FxHashMap::default(),
            open_sorts: FxHashSet::default(),
            leaking_sorts: FxHashSet::default(),
            constructors: FxHashMap::default(),
            numbers: Numbers::new(signature),
        };
        for (op, _) in signature.operators() {
            if let Some(builtin) = theory.builtin(op) {
                theory.first_with.entry(builtin).or_insert(op);
            }
        }
        for (op, _) in signature.operators() {
            let mut rules: Vec<_> =
                module.rules(RuleKind::Equation, op).into_iter().flat_map(|all| all.iter()).collect();
            rules.sort_by_key(|rule| rule.otherwise);
            rules.into_iter().for_each(|rule| theory.add(rule));
        }
        for rule in module.all_rules().filter(|rule| rule.kind == RuleKind::Equation && !rule.executable) {
            theory.add(rule);
        }
        theory.infer_constructors();
        theory.find_confusion();
        theory.order_ground_definitions();
        theory
    }

    fn add(&mut self, rule: &Arc<Rule>) {
        // The connectives keep their shape; the Boolean ring would blow them up.
        let is_logic = |builtin: Builtin| builtin.is_connective() || builtin.is_equality() || builtin == Builtin::If;
        if rule.built_in && self.builtin_at(&rule.left).is_some_and(is_logic) {
            return;
        }
        let mut variables = rule.left.variables();
        for variable in [&rule.right].into_iter().chain(&rule.condition).flat_map(Term::variables) {
            if !variables.contains(&variable) {
                variables.push(variable);
            }
        }
        // A backquoted name is a constant.
        variables.retain(|variable| !variable.name.starts_with('`'));
        let conjuncts = rule.condition.iter().flat_map(|condition| self.conjuncts(condition));
        let axiom = Arc::new(Axiom {
            left: canonical(&self.module, &rule.left),
            right: canonical(&self.module, &rule.right),
            conditions: conjuncts.map(|conjunct| canonical(&self.module, conjunct)).collect(),
            variables,
            rule: Some(rule.clone()),
        });
        if let Some(op) = axiom.left.op() {
            self.symbols[op.index()].axioms.push(axiom.clone());
        }
        self.axioms.push(axiom);
    }

    /// Of two equations for one ground call, the later holds only where the earlier does not apply.
    fn order_ground_definitions(&mut self) {
        let mut seen: FxHashMap<Term, Vec<Arc<Axiom>>> = FxHashMap::default();
        for axiom in self.axioms.clone() {
            if axiom.variables.is_empty() && !axiom.is_otherwise() && self.is_definition(&axiom) {
                let earlier = seen.entry(axiom.left.clone()).or_default();
                for rival in earlier.iter().filter(|rival| rival.right != axiom.right) {
                    self.add_conflict(rival, &axiom);
                }
                earlier.push(axiom);
            }
        }
    }

    pub fn module(&self) -> &Arc<Module> {
        &self.module
    }

    pub fn signature(&self) -> &Signature {
        self.module.signature()
    }

    pub fn sorts(&self) -> &SortOrder {
        self.signature().sorts()
    }

    pub fn operator(&self, op: OpId) -> &Operator {
        self.signature().operator(op)
    }

    pub fn axioms(&self) -> &[Arc<Axiom>] {
        &self.axioms
    }

    /// The axioms with `op` at the top of their left sides, in the order they are tried.
    pub fn axioms_of(&self, op: OpId) -> &[Arc<Axiom>] {
        &self.symbols[op.index()].axioms
    }

    pub fn builtin(&self, op: OpId) -> Option<Builtin> {
        self.symbols[op.index()].builtin
    }

    pub fn builtin_at(&self, term: &Term) -> Option<Builtin> {
        self.builtin(term.op()?)
    }

    pub fn is_hidden(&self, sort: SortId) -> bool {
        self.sorts().sort(sort).hidden
    }

    /// Whether behaviourally equivalent arguments give `op` equivalent results.
    pub fn respects_behaviour(&self, op: OpId) -> bool {
        let attributes = &self.operator(op).attributes;
        match self.builtin(op) {
            Some(builtin) => builtin == Builtin::If,
            None => attributes.behavioural || attributes.coherent,
        }
    }

    /// Whether `op` looks at how its arguments are written, as `===` does.
    pub fn quotes_arguments(&self, op: OpId) -> bool {
        self.builtin(op) == Some(Builtin::Syntactic) && !self.operator(op).attributes.coherent
    }

    /// Whether the axiom says only that two states cannot be told apart.
    pub fn is_behavioural(&self, axiom: &Axiom) -> bool {
        axiom.rule.as_ref().is_some_and(|rule| rule.behavioural) && self.is_hidden(axiom.left.sort())
    }

    /// Whether the axiom is one case of a function's definition, and not a law that constrains it.
    pub fn is_definition(&self, axiom: &Axiom) -> bool {
        axiom.is_executable()
            && axiom.left.op().is_some_and(|op| self.builtin(op).is_none() && !self.is_constructor(op))
            && axiom.left.arguments().iter().all(|argument| self.is_pattern(argument))
    }

    /// Whether the axiom only reorders its left side, so that as a rule it would run for ever.
    pub fn is_permutative(&self, axiom: &Axiom) -> bool {
        axiom.conditions.is_empty()
            && axiom.left.op() == axiom.right.op()
            && axiom.left.size() == axiom.right.size()
            && !Matcher::new(self, &axiom.variables).all(&axiom.left, &axiom.right, Vec::new()).is_empty()
    }

    /// The ground equations, such as those of an `open`, but for definitions that another overrides.
    pub fn assumptions(&self) -> impl Iterator<Item = &Arc<Axiom>> {
        let mut defined = FxHashSet::default();
        self.axioms.iter().filter(move |axiom| {
            let is_ground = axiom.variables.is_empty() && axiom.is_equation() && !axiom.is_built_in();
            if !is_ground || axiom.is_otherwise() || self.is_behavioural(axiom) || defined.contains(&axiom.left) {
                return false;
            } else if axiom.conditions.is_empty() && self.builtin_at(&axiom.left).is_none() {
                defined.insert(axiom.left.clone());
            }
            true
        })
    }

    /// The axioms that must not apply where this one is used.
    pub fn rivals<'a>(&'a self, axiom: &'a Arc<Axiom>) -> impl Iterator<Item = &'a Arc<Axiom>> {
        let all = axiom.left.op().filter(|_| axiom.is_otherwise()).map_or(&[][..], |op| self.axioms_of(op));
        let earlier = all.iter().take_while(|other| !Arc::ptr_eq(other, axiom));
        earlier.chain(self.conflicts.get(&Arc::as_ptr(axiom).addr()).into_iter().flatten())
    }

    pub fn add_conflict(&mut self, earlier: &Arc<Axiom>, later: &Arc<Axiom>) {
        self.conflicts.entry(Arc::as_ptr(later).addr()).or_default().push(earlier.clone());
    }

    /// Whether the axiom is one of the user's cases of a function, which a later case may not contradict.
    pub fn is_case(&self, axiom: &Axiom) -> bool {
        self.is_definition(axiom) && !axiom.is_built_in() && !self.is_permutative(axiom)
    }

    /// The operators in the terms whose meaning comes from axioms alone.
    pub fn symbols_in<'a>(&self, terms: impl IntoIterator<Item = &'a Term>) -> FxHashSet<OpId> {
        let ops = terms.into_iter().flat_map(Term::subterms).filter_map(Term::op);
        ops.filter(|&op| !self.builtin(op).is_some_and(Builtin::is_interpreted) && !self.builds_values(op)).collect()
    }

    /// The axioms that say something about the terms, nearest first.
    pub fn axioms_about<'a>(&self, terms: impl IntoIterator<Item = &'a Term>, most: usize) -> Vec<Arc<Axiom>> {
        let mut symbols = self.symbols_in(terms);
        let mut remaining: Vec<_> = self.axioms.iter().filter(|axiom| axiom.is_equation()).collect();
        remaining.retain(|axiom| !axiom.is_built_in() || self.builtin_at(&axiom.left).is_none());
        let mut found: Vec<Arc<Axiom>> = Vec::new();
        loop {
            let is_about = |axiom: &mut &Arc<Axiom>| match axiom.left.op() {
                Some(op) if self.is_definition(axiom) && !axiom.variables.is_empty() => symbols.contains(&op),
                _ => {
                    let own = self.symbols_in(axiom.terms());
                    own.is_empty() || !own.is_disjoint(&symbols)
                }
            };
            let before = found.len();
            found.extend(remaining.extract_if(.., is_about).cloned());
            if found.len() == before || found.len() >= most {
                found.truncate(most);
                return found;
            }
            symbols.extend(self.symbols_in(found[before..].iter().flat_map(|axiom| axiom.terms())));
        }
    }

    pub fn is_bool(&self, sort: SortId) -> bool {
        let truth = self.signature().truth(true);
        truth.is_some_and(|op| self.sorts().leq(sort, self.operator(op).ranks[0].result))
    }

    pub fn as_bool(&self, term: &Term) -> Option<bool> {
        term.as_bool(self.signature())
    }

    pub fn truth(&self, value: bool) -> Option<Term> {
        Term::truth(self.signature(), value)
    }

    /// A built-in operator applied to canonical arguments, if the module has that operator.
    pub fn apply(&self, builtin: Builtin, arguments: impl IntoIterator<Item = Term>) -> Option<Term> {
        Some(build(&self.module, *self.first_with.get(&builtin)?, arguments))
    }

    pub fn not(&self, term: &Term) -> Option<Term> {
        self.apply(Builtin::Not, [term.clone()])
    }

    pub fn equals(&self, left: &Term, right: &Term) -> Option<Term> {
        self.apply(Builtin::Equal, [left.clone(), right.clone()])
    }

    pub fn all(&self, parts: impl IntoIterator<Item = Term>) -> Option<Term> {
        self.connect(Builtin::And, true, parts)
    }

    pub fn any(&self, parts: impl IntoIterator<Item = Term>) -> Option<Term> {
        self.connect(Builtin::Or, false, parts)
    }

    fn connect(&self, connective: Builtin, unit: bool, parts: impl IntoIterator<Item = Term>) -> Option<Term> {
        let mut parts: Vec<Term> = parts.into_iter().filter(|part| self.as_bool(part) != Some(unit)).collect();
        match parts.len() {
            0 => self.truth(unit),
            1 => parts.pop(),
            _ => self.apply(connective, parts),
        }
    }

    pub fn conjuncts<'a>(&self, condition: &'a Term) -> Vec<&'a Term> {
        let (mut pending, mut conjuncts) = (vec![condition], Vec::new());
        while let Some(part) = pending.pop() {
            match self.builtin_at(part) {
                Some(Builtin::And | Builtin::AndAlso) => pending.extend(part.arguments().iter().rev()),
                _ => conjuncts.push(part),
            }
        }
        conjuncts
    }
}
