//! A module read as a logical theory: its axioms, its constructors and its unknowns.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::canonical::{build, canonical};
use super::matching::Matcher;
use super::numbers::Numbers;
use super::{Builtin, Collection, is_element};
use crate::module::{Module, Rule, RuleKind};
use crate::signature::{LiteralClass, OpId, Operator, Rank, Signature, SortId, SortOrder};
use crate::syntax::ast::Denotation;
use crate::term::{Head, Term, Variable};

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
    /// The executable ones in the order they are tried, then the rest.
    axioms: Vec<Arc<Axiom>>,
}

#[derive(Clone)]
pub struct Theory {
    module: Arc<Module>,
    symbols: Vec<Symbol>,
    axioms: Vec<Arc<Axiom>>,
    first_with: FxHashMap<Builtin, OpId>,
    /// Pairs of an earlier and a later axiom that are known to disagree, so that the earlier one wins.
    conflicts: Vec<[Arc<Axiom>; 2]>,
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
            axioms: Vec::new(),
        });
        let mut theory = Self {
            module: module.clone(),
            symbols: symbols.collect(),
            axioms: Vec::new(),
            first_with: FxHashMap::default(),
            conflicts: Vec::new(),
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

    /// A sort of a `mod!` with no `constr` is built by the operators beside it that have no equations.
    fn infer_constructors(&mut self) {
        let module = self.module.clone();
        let (signature, sorts) = (module.signature(), module.signature().sorts());
        let ranks = signature.operators().flat_map(|(_, operator)| &operator.ranks);
        let declared: FxHashSet<SortId> = ranks.filter(|rank| rank.constructor).map(|rank| rank.result).collect();
        for (op, operator) in signature.operators() {
            let symbol = &mut self.symbols[op.index()];
            let is_beside = |sort: SortId| {
                module.denotation(sort) == Denotation::Tight
                    && module.origin_of_operator(op) == Some(sorts.sort(sort).origin)
            };
            let builds = |sort: SortId| {
                let is_plain = sort != SortId::UNIVERSAL && !sort.is_error() && !sorts.sort(sort).hidden;
                is_plain && !declared.contains(&sort) && is_beside(sort)
            };
            if symbol.builtin.is_none() && symbol.axioms.is_empty() && !symbol.constructor {
                symbol.constructor = operator.ranks.iter().any(|rank| builds(rank.result));
            }
            let is_building = |rank: &&Rank| symbol.constructor && (rank.constructor || !operator.is_constructor());
            for rank in operator.ranks.iter().filter(is_building) {
                self.constructors.entry(sorts.kind(rank.result)).or_default().push((op, rank.clone()));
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

    pub fn is_constructor(&self, op: OpId) -> bool {
        self.symbols[op.index()].constructor
    }

    /// The constructors of a sort and of those below it.
    pub fn constructors(&self, sort: SortId) -> impl Iterator<Item = &(OpId, Rank)> {
        let of_kind = self.constructors.get(&self.sorts().kind(sort)).into_iter().flatten();
        of_kind.filter(move |(_, rank)| self.sorts().leq(rank.result, sort))
    }

    fn literal_sorts(&self) -> impl Iterator<Item = SortId> {
        use LiteralClass::*;
        let classes = [Zero, Positive, Negative, Fraction, Float, String, Character, Qid, SortName].into_iter();
        classes.filter_map(|class| self.signature().literal_sort(class))
    }

    pub fn is_literal_sort(&self, sort: SortId) -> bool {
        self.literal_sorts().any(|own| own == sort)
    }

    /// Whether literals have the sort, or one below it.
    fn has_literals(&self, sort: SortId) -> bool {
        self.literal_sorts().any(|own| self.sorts().leq(own, sort))
    }

    /// The sorts at or below `sort` that neither constructors nor literals fill, such as those of parameters.
    pub fn loose_sorts(&self, sort: SortId) -> impl Iterator<Item = SortId> {
        let below = self.sorts().declared().filter(move |&lower| self.sorts().leq(lower, sort));
        below.filter(|&lower| self.constructors(lower).next().is_none() && !self.has_literals(lower))
    }

    /// The constants of a sort that has no other members.
    pub fn enumeration(&self, sort: SortId) -> Option<Vec<OpId>> {
        let constants = self.constructors(sort).map(|(op, rank)| {
            (rank.arguments.is_empty() && self.builtin(*op).is_none() && self.builds_values(*op)).then_some(*op)
        });
        let constants: Vec<OpId> = constants.collect::<Option<_>>()?;
        // A loose sort above an enumeration may hold more.
        let is_closed = self.module.denotation(sort) == Denotation::Tight
            || self.constructors(sort).any(|(_, rank)| rank.result == sort);
        (is_closed && !self.has_literals(sort) && self.loose_sorts(sort).next().is_none()).then_some(constants)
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

    /// Whether the axiom says only that two states cannot be told apart.
    pub fn is_behavioural(&self, axiom: &Axiom) -> bool {
        axiom.rule.as_ref().is_some_and(|rule| rule.behavioural) && self.is_hidden(axiom.left.sort())
    }

    /// Whether no equation or attribute can give the term another top.
    pub fn is_rigid(&self, term: &Term) -> bool {
        match term.head() {
            Head::Literal(_) => true,
            Head::Variable(variable) => is_element(*variable),
            Head::Operator(op) => {
                let attributes = &self.operator(*op).attributes;
                let collapses = attributes.identity.is_some() || attributes.idem;
                self.builds_values(*op) && !collapses && self.builtin(*op) != Some(Builtin::Collection(Collection::Put))
            }
        }
    }

    /// Whether the term is rigid, and equal to another with its top only if their arguments are equal.
    pub fn is_free(&self, term: &Term) -> bool {
        self.is_rigid(term) && term.op().is_none_or(|op| !self.operator(op).has_theory())
    }

    fn builds_values(&self, op: OpId) -> bool {
        let operator = self.operator(op);
        // Idempotent sequences have no canonical form that is cheap to find.
        let is_band = operator.attributes.assoc && operator.attributes.idem && !operator.attributes.comm;
        // A `constr` of a built-in sort, such as an infinite `Nat`, is only an unknown of that sort.
        let result = operator.ranks[0].result;
        let is_junk =
            self.builtin(op).is_none() && (self.numbers.contains(self.sorts(), result) || self.is_bool(result));
        self.is_constructor(op) && self.axioms_of(op).is_empty() && !is_band && !is_junk && !self.is_hidden(result)
    }

    /// Whether the term is data: two different canonical values are unequal.
    pub fn is_value(&self, term: &Term) -> bool {
        term.subterms().all(|part| match part.op() {
            Some(op) => self.builds_values(op) && !part.sort().is_error(),
            None => self.is_rigid(part),
        })
    }

    /// Whether the term is made of variables, literals and constructors.
    pub fn is_pattern(&self, term: &Term) -> bool {
        term.subterms().all(|part| part.op().is_none_or(|op| self.is_constructor(op)))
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
        let disagreeing = self.conflicts.iter().filter(|[_, later]| Arc::ptr_eq(later, axiom));
        earlier.chain(disagreeing.map(|[earlier, _]| earlier))
    }

    pub fn add_conflict(&mut self, earlier: &Arc<Axiom>, later: &Arc<Axiom>) {
        self.conflicts.push([earlier.clone(), later.clone()]);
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

    /// Whether the term, whose top may be rigid, could be equal to a term of the sort.
    pub fn may_have_sort(&self, term: &Term, sort: SortId) -> bool {
        let sorts = self.sorts();
        match term.head() {
            _ if sorts.leq(term.sort(), sort) => true,
            Head::Operator(op) if self.is_rigid(term) && !self.is_value(term) => {
                self.operator(*op).ranks.iter().any(|rank| sorts.leq(rank.result, sort))
            }
            _ if self.is_value(term) => false,
            Head::Variable(variable) => !self.common_subsorts(variable.sort, sort).is_empty(),
            _ => true,
        }
    }

    /// The greatest sorts at or below both.
    pub fn common_subsorts(&self, a: SortId, b: SortId) -> Vec<SortId> {
        let sorts = self.sorts();
        if sorts.leq(a, b) || sorts.leq(b, a) {
            return vec![if sorts.leq(a, b) { a } else { b }];
        }
        let below: Vec<SortId> = sorts.declared().filter(|&sort| sorts.leq(sort, a) && sorts.leq(sort, b)).collect();
        let is_greatest = |sort: &SortId| below.iter().all(|other| other == sort || !sorts.leq(*sort, *other));
        below.iter().copied().filter(is_greatest).collect()
    }
}
