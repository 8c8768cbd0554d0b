//! A module read as a logical theory.
//!
//! The declarations alone give each operator its role (`roles`), say which values differ (`values`) and what shapes
//! values have (`shapes`). Which equations hold outright, and which calls have a value, takes proof: `establish` does
//! that, and records it in the [`Findings`].

mod axiom;
mod builtin;
mod formulas;
mod guards;
mod lemmas;
mod numbers;
mod reach;
mod roles;
mod shapes;
mod stuck;
mod values;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use axiom::Axiom;
pub use builtin::{Arithmetic, Builtin, Collection};
pub use guards::{Rival, is_primed};
pub(super) use lemmas::{Lemmas, Standing};
pub use numbers::{Numbers, Range};
pub use reach::Reach;
pub use roles::Role;
pub use shapes::Shape;
use values::Freeness;

use super::canonical::canonical;
use super::matching::Matcher;
use crate::module::{Module, Origin, Rule, RuleKind};
use crate::signature::{OpId, Operator, Rank, Signature, SortId, SortOrder};
use crate::syntax::Span;
use crate::syntax::ast::Denotation;
use crate::term::Term;

pub type Axioms = IndexSet<Arc<Axiom>, FxBuildHasher>;

#[derive(Clone, Default)]
struct Symbol {
    builtin: Option<Builtin>,
    origin: Option<Origin>,
    role: Role,
    /// Values of its result sort may need it, whether or not it is a constructor.
    generates: bool,
    freeness: Freeness,
    quotes: bool,
    /// The executable ones in the order they are tried, then the rest.
    axioms: Vec<Arc<Axiom>>,
}

/// Where the declarations and equations cannot be taken at their word.
#[derive(Clone, Default)]
pub struct Findings {
    /// For an equation, those that must not apply where it is used.
    pub rivals: FxHashMap<Arc<Axiom>, Vec<Rival>>,
    /// Equations that are not shown to hold under any guard.
    pub unusable: FxHashSet<Arc<Axiom>>,
    /// Operators whose calls are not shown to have a value.
    pub partial: FxHashSet<OpId>,
    /// Those of them whose recursion is not shown to end.
    pub endless: FxHashSet<OpId>,
    /// Sorts without `constr` whose stuck calls may be further values.
    pub opened: FxHashSet<SortId>,
}

#[derive(Clone)]
pub struct Theory {
    /// The module as the user wrote it, which the machine runs.
    written: Arc<Module>,
    /// The same, but an operator whose equations may leave its result sort has a wider one.
    module: Arc<Module>,
    symbols: Vec<Symbol>,
    axioms: Axioms,
    /// The axioms that are no cases of a definition.
    laws: FxHashSet<Arc<Axiom>>,
    first_with: FxHashMap<Builtin, OpId>,
    identities: Vec<Term>,
    /// The host of `_=_`, which users write equations for.
    same: Option<OpId>,
    sort_origins: FxHashMap<SortId, Origin>,
    /// The ranks of the operators that generate values, by their kind.
    generators: FxHashMap<SortId, Vec<(OpId, Rank)>>,
    /// The kinds in which an axiom may give a value a sort that its constructors do not.
    mixed_kinds: FxHashSet<SortId>,
    /// The kinds with a law that is more than a rule for a constructor or an action.
    lawful_kinds: FxHashSet<SortId>,
    pub numbers: Numbers,
    lemmas: Lemmas,
    /// Sorts that are read as having more members than their constants.
    open_sorts: Vec<SortId>,
    pub(super) findings: Findings,
}

impl Theory {
    /// The module at its word: each equation but an `:owise` one holds outright, and each call has a value.
    ///
    /// `check` looks for witnesses against that, and `establish` starts from it. No verdict rests on it.
    pub fn as_declared(module: &Arc<Module>) -> Self {
        Self::with_lemmas(module, Lemmas::default())
    }

    pub(super) fn with_lemmas(module: &Arc<Module>, lemmas: Lemmas) -> Self {
        Self::read(module, module, lemmas)
    }

    /// The theory without its findings, and with the result sorts of a copy of the module.
    pub(super) fn with_sorts_of(&self, module: &Arc<Module>) -> Self {
        Self::read(&self.written, module, self.lemmas.clone()).with_open_sorts(&self.open_sorts)
    }

    pub(super) fn with_open_sorts(self, sorts: &[SortId]) -> Self {
        Self { open_sorts: sorts.to_vec(), ..self }
    }

    fn read(written: &Arc<Module>, module: &Arc<Module>, lemmas: Lemmas) -> Self {
        let signature = module.signature();
        let symbols =
            signature.operators().map(|(_, operator)| Symbol { builtin: Builtin::of(operator), ..Symbol::default() });
        let mut theory = Self {
            written: written.clone(),
            module: module.clone(),
            symbols: symbols.collect(),
            axioms: Axioms::default(),
            laws: FxHashSet::default(),
            first_with: FxHashMap::default(),
            identities: signature
                .operators()
                .filter(|(_, operator)| operator.attributes.host.is_none())
                .filter_map(|(op, _)| module.identity(op))
                .cloned()
                .collect(),
            same: None,
            sort_origins: module.sort_origins().collect(),
            generators: FxHashMap::default(),
            mixed_kinds: FxHashSet::default(),
            lawful_kinds: FxHashSet::default(),
            numbers: Numbers::new(signature),
            lemmas,
            open_sorts: Vec::new(),
            findings: Findings::default(),
        };
        for (op, origin) in module.operator_origins() {
            theory.symbols[op.index()].origin.get_or_insert(origin);
        }
        for (op, operator) in signature.operators() {
            if let Some(builtin) = theory.builtin(op) {
                theory.first_with.entry(builtin).or_insert(op);
                theory.same = theory.same.or((builtin == Builtin::Equal && operator.attributes.comm).then_some(op));
            }
        }
        theory.add_axioms();
        for (op, operator) in signature.operators() {
            theory.symbols[op.index()].quotes = match theory.builtin(op) {
                Some(Builtin::Syntactic) => !operator.attributes.coherent,
                Some(builtin) => builtin == Builtin::Search,
                // The short forms of the search predicates.
                None => {
                    operator.attributes.strategy.is_some() && theory.axioms_of(op).iter().any(|each| each.is_built_in())
                }
            };
        }
        // What builds a sort is a matter of the declarations, however wide the results turn out to be.
        theory.module = written.clone();
        theory.assign_roles();
        theory.module = module.clone();
        theory.find_confusion();
        theory.presume_patterns();
        theory
    }

    fn add_axioms(&mut self) {
        let module = self.module.clone();
        // The rule tables hold variants of some rules, which share only their place with what was declared.
        let place = |span: &Span| (Arc::as_ptr(span.source()).addr(), span.range().start);
        let origins: FxHashMap<_, Origin> =
            module.rule_origins().filter_map(|(rule, origin)| Some((place(rule.span.as_ref()?), origin))).collect();
        let tables = module.signature().operators().filter_map(|(op, _)| module.rules(RuleKind::Equation, op));
        let idle = module.all_rules().filter(|rule| rule.kind == RuleKind::Equation && !rule.executable);
        for rule in tables.flat_map(|rules| rules.iter()).chain(idle) {
            self.add(rule, rule.span.as_ref().and_then(|span| origins.get(&place(span))).copied());
        }
    }

    fn add(&mut self, rule: &Arc<Rule>, origin: Option<Origin>) {
        // The connectives keep their shape; the Boolean ring would blow them up.
        let is_logic = |builtin: Builtin| builtin.is_connective() || builtin.is_equality() || builtin == Builtin::If;
        let is_left_out = self.lemmas.standing(rule) == Standing::LeftOut;
        if is_left_out || rule.built_in && self.builtin_at(&rule.left).is_some_and(is_logic) {
            return;
        }
        let mut axiom = self.statement(rule).generalised(&[]);
        axiom.is_behavioural = rule.behavioural && self.is_hidden(axiom.left.sort());
        (axiom.rule, axiom.origin) = (Some(rule.clone()), origin);
        let axiom = Arc::new(axiom);
        if let Some(op) = axiom.left.op() {
            self.symbols[op.index()].axioms.push(axiom.clone());
        }
        self.axioms.insert(axiom);
    }

    /// What an equation says, with all of its variables fixed.
    pub fn statement(&self, rule: &Rule) -> Axiom {
        let conjuncts = rule.condition.iter().flat_map(|condition| self.conjuncts(condition));
        let conditions = conjuncts.map(|conjunct| self.canonical(conjunct)).collect();
        let mut axiom = Axiom::new(self.canonical(&rule.left), self.canonical(&rule.right), conditions, Vec::new());
        (axiom.is_executable, axiom.labels) = (rule.executable, rule.labels.clone());
        axiom
    }

    /// A term of the written module as the theory spells it, with the sorts that the theory grants.
    pub fn canonical(&self, term: &Term) -> Term {
        canonical(&self.module, term)
    }

    pub fn written(&self) -> &Arc<Module> {
        &self.written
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

    pub fn axioms(&self) -> &Axioms {
        &self.axioms
    }

    /// The axioms in the reverse of the order in which they are declared.
    pub fn axioms_latest_first(&self) -> impl Iterator<Item = &Arc<Axiom>> {
        let by_rule: FxHashMap<*const Rule, &Arc<Axiom>> =
            self.axioms.iter().filter_map(|axiom| Some((Arc::as_ptr(axiom.rule.as_ref()?), axiom))).collect();
        self.module.all_rules().rev().filter_map(move |rule| by_rule.get(&Arc::as_ptr(rule)).copied())
    }

    /// The axioms with `op` at the top of their left sides, in the order they are tried.
    pub fn axioms_of(&self, op: OpId) -> &[Arc<Axiom>] {
        &self.symbols[op.index()].axioms
    }

    pub fn builtin(&self, op: OpId) -> Option<Builtin> {
        self.symbols[op.index()].builtin
    }

    /// What the top of a term means. A connective that a user has extended to a larger sort means nothing there.
    pub fn builtin_at(&self, term: &Term) -> Option<Builtin> {
        let (op, is_bool) = (term.op()?, |sort| self.is_bool(sort));
        let is_extended = || {
            !self.operator(op).ranks.iter().all(|rank| rank.arguments.iter().copied().all(is_bool))
                && !term.arguments().iter().map(Term::sort).all(is_bool)
        };
        self.builtin(op).filter(|builtin| !builtin.is_connective() || !is_extended())
    }

    /// Whether the operator has a wider result than it is declared with.
    pub fn is_widened(&self, op: OpId) -> bool {
        let declared = &self.written.signature().operator(op).ranks;
        declared.iter().zip(&self.operator(op).ranks).any(|(declared, granted)| declared.result != granted.result)
    }

    pub fn is_hidden(&self, sort: SortId) -> bool {
        self.sorts().sort(sort).hidden
    }

    /// How the module that declares the sort is to be read.
    pub fn denotation(&self, sort: SortId) -> Denotation {
        self.sort_origins.get(&sort).map_or(Denotation::Loose, |origin| origin.denotation)
    }

    /// Whether the operator is any function that meets its equations, as one of a `mod*` or an `open` is.
    pub fn is_loose(&self, op: OpId) -> bool {
        self.symbols[op.index()].origin.is_none_or(|origin| origin.denotation == Denotation::Loose)
    }

    /// Whether behaviourally equivalent arguments give `op` equivalent results.
    pub fn respects_behaviour(&self, op: OpId) -> bool {
        let attributes = &self.operator(op).attributes;
        match self.builtin(op) {
            Some(builtin) => builtin == Builtin::If,
            None => attributes.behavioural || attributes.coherent,
        }
    }

    /// Whether `op` looks at how its arguments are written, as `===`, `valid` and the search predicates do.
    pub fn quotes_arguments(&self, op: OpId) -> bool {
        self.symbols[op.index()].quotes
    }

    /// The terms that users have written after `id:` and `idr:`.
    pub fn identities(&self) -> impl Iterator<Item = &Term> {
        self.identities.iter()
    }

    /// The declarations of an operator whose arguments no other takes too.
    pub fn widest_ranks(&self, op: OpId) -> Vec<&Rank> {
        let is_within =
            |a: &Rank, b: &Rank| a.arguments.iter().zip(&b.arguments).all(|(&a, &b)| self.sorts().leq(a, b));
        let mut widest: Vec<&Rank> = Vec::new();
        for rank in &self.operator(op).ranks {
            if !widest.iter().any(|other| is_within(rank, other)) {
                widest.retain(|other| !is_within(other, rank));
                widest.push(rank);
            }
        }
        widest
    }

    /// The calls in the assumptions about built-in operators that a general equation could rewrite.
    pub fn assumed_calls(&self) -> impl Iterator<Item = &Term> {
        let is_call = |part: &&Term| {
            let matches =
                |axiom: &Arc<Axiom>| !Matcher::new(self, &axiom.variables).extended(&axiom.left, part).is_empty();
            let op = part.op().filter(|&op| self.builtin(op).is_none());
            op.is_some_and(|op| self.axioms_of(op).iter().filter(|axiom| !axiom.variables.is_empty()).any(matches))
        };
        let constraints = self.assumptions().filter(|axiom| self.builtin_at(&axiom.left).is_some());
        constraints.flat_map(|axiom| axiom.left.subterms()).filter(is_call)
    }

    /// The ground equations, such as those of an `open`.
    pub fn assumptions(&self) -> impl Iterator<Item = &Arc<Axiom>> {
        self.axioms.iter().filter(|axiom| {
            let is_plain = !axiom.is_built_in() && !axiom.is_behavioural && !axiom.is_otherwise();
            axiom.variables.is_empty() && is_plain && self.is_usable(axiom)
        })
    }

    /// The operators in the terms whose meaning comes from axioms alone.
    pub fn symbols_in<'a>(&self, terms: impl IntoIterator<Item = &'a Term>) -> FxHashSet<OpId> {
        let ops = terms.into_iter().flat_map(Term::subterms).filter_map(Term::op);
        ops.filter(|&op| !self.builtin(op).is_some_and(Builtin::is_interpreted) && !self.builds_values(op)).collect()
    }

    /// Whether a lemma is about predicates that stand for something said of the `symbols`, as an invariant is.
    fn is_defined_by(&self, own: &FxHashSet<OpId>, lemma: &Axiom, symbols: &FxHashSet<OpId>) -> bool {
        let predicates =
            own.iter().filter(|&&op| !lemma.is_executable && self.is_bool(self.operator(op).ranks[0].result));
        let mut parts = predicates.flat_map(|&op| self.cases_of(op)).flat_map(|case| case.right.subterms());
        parts.any(|part| part.op().is_some_and(|op| symbols.contains(&op)))
    }

    /// The usable axioms that say something about the terms, nearest first.
    pub fn axioms_about<'a>(&self, terms: impl IntoIterator<Item = &'a Term>, most: usize) -> Vec<Arc<Axiom>> {
        let mut symbols = self.symbols_in(terms);
        let mut remaining: Vec<_> = self.axioms.iter().filter(|axiom| self.is_usable(axiom)).collect();
        remaining.retain(|axiom| !axiom.is_built_in() || self.builtin_at(&axiom.left).is_none());
        let mut found: Vec<Arc<Axiom>> = Vec::new();
        loop {
            let is_about = |axiom: &mut &Arc<Axiom>| match axiom.left.op() {
                Some(op) if !self.is_law(axiom) && !axiom.variables.is_empty() => symbols.contains(&op),
                _ => {
                    let own = self.symbols_in(axiom.terms());
                    own.is_empty() || !own.is_disjoint(&symbols) || self.is_defined_by(&own, axiom, &symbols)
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
}
