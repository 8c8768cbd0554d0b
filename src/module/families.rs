//! Grouping the declarations of one name into families of overloadings.

use std::sync::Arc;

use super::Module;
use super::part::Declaration;
use crate::mixfix::{Grammar, name_words};
use crate::signature::{Attributes, Name, OpId, Operator, Rank, Signature, SortId, SortOrder};
use crate::syntax::Diagnostic;
use crate::term::{Head, Term};

/// The most arguments of an operator, and the most words in its name. Compiling a rule costs the square of the first.
const WIDEST: usize = 1000;

pub(super) fn all_below(sorts: &SortOrder, lower: &[SortId], upper: &[SortId]) -> bool {
    lower.iter().zip(upper).all(|(&lower, &upper)| sorts.leq(lower, upper))
}

fn is_below(sorts: &SortOrder, lower: &Rank, upper: &Rank) -> bool {
    lower.arguments.len() == upper.arguments.len()
        && all_below(sorts, &lower.arguments, &upper.arguments)
        && sorts.leq(lower.result, upper.result)
}

/// Whether `own` gives a larger sort an operator of its own, with the name of the built-in `inherited`.
///
/// With `[Nat < Exp]`, `op _+_ : Exp Exp -> Exp` builds syntax: it must not take the laws of addition.
fn stands_apart(sorts: &SortOrder, own: &Operator, inherited: &Operator) -> bool {
    let (mine, theirs) = (&own.attributes, &inherited.attributes);
    if is_own_if(own, inherited) {
        return true;
    }
    let differs = theirs.assoc && !mine.assoc
        || theirs.comm && !mine.comm
        || mine.identity.is_some() && mine.identity != theirs.identity;
    let is_covered =
        |rank: &Rank| inherited.ranks.iter().any(|other| all_below(sorts, &rank.arguments, &other.arguments));
    mine.host.is_none() && theirs.host.is_some() && differs && !own.ranks.iter().any(is_covered)
}

/// Whether `own` is a user's `if_then_else_fi` that is evaluated differently from `inherited`, the built-in one.
pub(super) fn is_own_if(own: &Operator, inherited: &Operator) -> bool {
    inherited.attributes.host.is_some_and(|host| host == "if")
        && own.attributes.host.is_none()
        && own.attributes.strategy != inherited.attributes.strategy
        && own.ranks.iter().all(|rank| !rank.arguments.contains(&SortId::UNIVERSAL))
}

/// Whether two families of one name are overloadings of each other.
fn related(sorts: &SortOrder, a: &Operator, b: &Operator) -> bool {
    let laws = |x: &Attributes| (x.assoc, x.comm, x.idem, x.identity, x.host, x.precedence, x.grouping);
    let alike = laws(&a.attributes) == laws(&b.attributes) && a.attributes.strategy == b.attributes.strategy;
    let comparable = |x, y| sorts.leq(x, y) || sorts.leq(y, x);
    let overloads = |x: &Rank, y: &Rank| {
        let mut pairs = x.arguments.iter().zip(&y.arguments);
        comparable(x.result, y.result) && pairs.all(|(&x, &y)| comparable(x, y) || alike && sorts.same_kind(x, y))
    };
    a.arity() == b.arity()
        && a.ranks.iter().any(|x| b.ranks.iter().any(|y| overloads(x, y)))
        && !stands_apart(sorts, a, b)
        && !stands_apart(sorts, b, a)
}

/// `family` with the ranks and attributes of `other`, or `None` if it has them all.
fn merged(sorts: &SortOrder, family: &Operator, other: &Operator) -> Option<Operator> {
    let (old, new) = (&family.attributes, &other.attributes);
    let is_polymorphic = family.ranks[0].arguments.contains(&SortId::UNIVERSAL);
    // One user's `_=_` on one sort must not change how equality is read and evaluated on all the others.
    let attributes = if is_polymorphic && old.host.is_some() {
        old.clone()
    } else {
        Attributes {
            assoc: old.assoc || new.assoc,
            comm: old.comm || new.comm,
            idem: old.idem || new.idem,
            identity: old.identity.or(new.identity),
            memo: old.memo || new.memo,
            behavioural: old.behavioural || new.behavioural,
            coherent: old.coherent || new.coherent,
            strategy: old.strategy.clone().or_else(|| new.strategy.clone()),
            precedence: old.precedence.or(new.precedence),
            grouping: old.grouping.or(new.grouping),
            host: old.host.or(new.host),
        }
    };
    let mut changed = attributes != *old;
    let mut ranks = family.ranks.clone();
    for rank in &other.ranks {
        let covers = |known: &&mut Rank| {
            known.arguments == rank.arguments && known.result == rank.result
                || is_polymorphic
                    && all_below(sorts, &rank.arguments, &known.arguments)
                    && [rank.result, SortId::UNIVERSAL].contains(&known.result)
        };
        match ranks.iter_mut().find(covers) {
            Some(known) if known.constructor || !rank.constructor || is_polymorphic => continue,
            Some(known) => known.constructor = true,
            None => ranks.push(rank.clone()),
        }
        changed = true;
    }
    changed.then(|| Operator { words: family.words.clone(), ranks, origin: family.origin, attributes })
}

impl Module {
    /// The family that a term with this name and these sorts would belong to.
    pub(super) fn family_for(&self, words: &[Name], arguments: &[SortId], result: SortId) -> Option<OpId> {
        let sorts = self.signature.sorts();
        let distance = |rank: &Rank| {
            let mut pairs = arguments.iter().zip(&rank.arguments).chain([(&result, &rank.result)]);
            let is_candidate = rank.arguments.len() == arguments.len() && pairs.all(|(&a, &b)| sorts.same_kind(a, b));
            let too_narrow = !all_below(sorts, arguments, &rank.arguments);
            is_candidate.then(|| {
                (too_narrow, !sorts.leq(rank.result, result), rank.arguments != arguments, rank.result != result)
            })
        };
        let ranks = self
            .signature
            .operators_named(words)
            .flat_map(|op| self.signature.operator(op).ranks.iter().map(move |rank| (op, rank)));
        ranks.filter_map(|(op, rank)| Some((distance(rank)?, op))).min().map(|(_, op)| op)
    }

    /// Enters a declaration in the signature, and gives its family.
    pub(super) fn join_family(
        &mut self,
        origin: Name,
        words: &[Name],
        rank: &Rank,
        attributes: &Attributes,
    ) -> Result<OpId, Diagnostic> {
        if words.len().max(rank.arguments.len()) > WIDEST {
            let message = format!("an operator can have at most {WIDEST} arguments, and as many words in its name");
            return Err(Diagnostic::error("too-large", message));
        }
        let new = Operator { words: words.to_vec(), ranks: vec![rank.clone()], origin, attributes: attributes.clone() };
        let sorts = self.signature.sorts();
        let relatives: Vec<OpId> = self
            .signature
            .operators_named(words)
            .filter(|&op| related(sorts, self.signature.operator(op), &new))
            .collect();
        if let Some(&op) = relatives.last() {
            if let Some(family) = merged(sorts, self.signature.operator(op), &new) {
                *self.signature.operator_mut(op) = family;
            }
            self.is_unsettled |= relatives.len() > 1;
            return Ok(op);
        } else if self.signature.operators().len() >= Signature::MAX_OPERATORS {
            let message = format!("a module can have at most {} operators", Signature::MAX_OPERATORS);
            return Err(Diagnostic::error("too-large", message));
        }
        let op = self.signature.add_operator(Arc::new(new));
        if attributes.host.is_some_and(|host| host == "true" || host == "false") {
            self.find_truth();
        }
        Ok(op)
    }

    fn find_truth(&mut self) {
        let hosted = |name: &str| {
            let mut operators = self.signature.operators();
            operators.find(|(_, operator)| operator.attributes.host.is_some_and(|host| host == name)).map(|(op, _)| op)
        };
        if let (Some(when_false), Some(when_true)) = (hosted("false"), hosted("true")) {
            self.signature.set_truth(when_false, when_true);
        }
    }

    /// Declares an operator in the module's own part.
    pub(crate) fn declare(&mut self, name: &str, rank: Rank, mut attributes: Attributes) -> Result<OpId, Diagnostic> {
        let words = name_words(name);
        // As in CafeOBJ, an operator on a larger sort is read like the built-in one, whatever it says itself.
        let built_in = self.signature.operators_named(&words).map(|op| self.signature.operator(op)).find(|operator| {
            let is_below = |lower: &Rank| is_below(self.signature.sorts(), lower, &rank);
            operator.attributes.host.is_some() && operator.ranks.iter().any(is_below)
        });
        if let Some(Operator { attributes: inherited, .. }) = built_in.map(Arc::as_ref) {
            attributes.precedence = inherited.precedence.or(attributes.precedence);
            attributes.grouping = inherited.grouping.or(attributes.grouping);
        }
        let op = self.join_family(self.name, &words, &rank, &attributes)?;
        self.own_mut().declarations.push(Declaration { op, words, rank, attributes, identity: None });
        Ok(op)
    }

    /// The built-in families that `op` stands apart from, each with its widest argument sorts below those of `rank`.
    pub(super) fn built_ins_below(&self, op: OpId, rank: &Rank) -> Vec<(OpId, Vec<SortId>)> {
        let (sorts, own) = (self.signature.sorts(), self.signature.operator(op));
        let mut found = Vec::new();
        for other in self.signature.operators_named(&own.words) {
            let inherited = self.signature.operator(other);
            if inherited.arity() == own.arity() && stands_apart(sorts, own, inherited) {
                let below = || inherited.ranks.iter().filter(|lower| is_below(sorts, lower, rank));
                let is_widest = |a: &&Rank| below().all(|b| a.arguments == b.arguments || !is_below(sorts, a, b));
                found.extend(below().filter(is_widest).map(|widest| (other, widest.arguments.clone())));
            }
        }
        found
    }

    /// Brings the families and the parser's index up to date with the declarations so far.
    pub(super) fn settle(&mut self) {
        if std::mem::take(&mut self.is_unsettled) {
            while self.merge_families() {}
        }
        self.grammar.extend(&self.signature);
    }

    /// Unites the families that a new subsort or a new overloading has connected. This is rare, and changes ids.
    fn merge_families(&mut self) -> bool {
        let (signature, sorts) = (&self.signature, self.signature.sorts());
        let relative = |op: OpId| {
            let operator = signature.operator(op);
            let mut earlier = signature.operators_named(&operator.words).filter(|&other| other < op);
            earlier.find(|&other| related(sorts, signature.operator(other), operator))
        };
        if signature.operators().all(|(op, _)| relative(op).is_none()) {
            return false;
        }
        let (mut operators, mut new_ids): (Vec<Arc<Operator>>, Vec<OpId>) = Default::default();
        for (op, operator) in signature.operators() {
            let id = relative(op).map_or(OpId::from_index(operators.len()), |earlier| new_ids[earlier.index()]);
            new_ids.push(id);
            if id.index() == operators.len() {
                operators.push(operator.clone());
            } else if let Some(family) = merged(sorts, &operators[id.index()], operator) {
                operators[id.index()] = Arc::new(family);
            }
        }
        self.signature.set_operators(operators);
        self.find_truth();
        self.renumber(&new_ids);
        true
    }

    fn renumber(&mut self, new_ids: &[OpId]) {
        let signature = &self.signature;
        let renumbered = |term: &Term| {
            term.fold(|term, arguments: &[Term]| match term.head() {
                Head::Operator(op) => Term::apply(signature, new_ids[op.index()], arguments.iter().cloned()),
                _ => term.clone(),
            })
        };
        for part in self.parts.iter_mut().map(Arc::make_mut) {
            for declaration in &mut part.declarations {
                declaration.op = new_ids[declaration.op.index()];
                declaration.identity = declaration.identity.as_ref().map(renumbered);
            }
            part.rules.iter_mut().for_each(|rule| *rule = Arc::new(rule.map_terms(renumbered)));
        }
        Arc::make_mut(&mut self.bindings).values_mut().for_each(|term| *term = renumbered(term));
        self.grammar = Grammar::default();
        self.identities.clear();
        self.equations.clear();
        self.transitions.clear();
        (self.ordered, self.has_new_imports) = (0, true);
    }
}
