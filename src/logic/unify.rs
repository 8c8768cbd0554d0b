//! Common instances of two left sides, modulo attributes.
//!
//! Unless it says that it is incomplete, the search misses no common instance that the machine could meet.

use super::canonical::{Bindings, build, instantiate};
use super::{Arithmetic, Builtin, Role, Theory, fresh_variable, with_stack};
use crate::signature::{OpId, SortId};
use crate::term::{Literal, Term, Variable};

const MOST_UNIFIERS: usize = 200;
const MOST_BRANCHES: usize = 4000;
/// Repeated variables for many elements can ask for new ones, and double their values, at each step.
const MOST_EXTENSIONS: usize = 400;
const LARGEST_VALUE: usize = 300;
/// Variables for many elements, on the one side times those on the other.
const MOST_SHARES: usize = 9;

/// Under the bindings two terms are equal, provided that the terms of each pair in the residue are.
#[derive(Clone, Default)]
pub struct Unifier {
    pub bindings: Bindings,
    pub residue: Vec<[Term; 2]>,
}

#[derive(Clone)]
enum Problem {
    Terms(Term, Term),
    /// The arguments of an associative operator.
    Lists(OpId, Vec<Term>, Vec<Term>),
    Bind(Variable, Term),
    Leave(Term, Term),
}

/// Problems to solve together. A problem has several ways to go on, or none.
type Way = Vec<Problem>;

pub struct Unification<'t> {
    theory: &'t Theory,
    taken: Vec<Variable>,
    /// The variables that stand for several arguments of a function. Any other argument of one is a single value.
    extensions: Vec<Variable>,
    /// The variables that are constants, beside the backquoted ones.
    kept: Vec<Variable>,
    found: Vec<Unifier>,
    branches: usize,
    pub is_complete: bool,
}

fn pairwise<'a>(a: impl IntoIterator<Item = &'a Term>, b: impl IntoIterator<Item = &'a Term>) -> Way {
    a.into_iter().zip(b).map(|(a, b)| Problem::Terms(a.clone(), b.clone())).collect()
}

fn without(terms: &[Term], position: usize) -> Vec<Term> {
    [&terms[..position], &terms[position + 1..]].concat()
}

impl<'t> Unification<'t> {
    /// New variables differ from the `taken` ones.
    pub fn new(theory: &'t Theory, taken: &[Variable]) -> Self {
        Self {
            theory,
            taken: taken.to_vec(),
            extensions: Vec::new(),
            kept: Vec::new(),
            found: Vec::new(),
            branches: 0,
            is_complete: true,
        }
    }

    /// Takes some variables for constants.
    pub fn keeping(mut self, fixed: &[Variable]) -> Self {
        self.taken.extend(fixed);
        Self { kept: fixed.to_vec(), ..self }
    }

    fn bindable(&self, term: &Term) -> Option<Variable> {
        term.as_variable().filter(|variable| !variable.name.starts_with('`') && !self.kept.contains(variable))
    }

    pub fn fresh(&mut self, name: &str, sort: SortId) -> Term {
        fresh_variable(name, sort, &mut self.taken)
    }

    /// New variables for those of an axiom.
    pub fn renaming(&mut self, variables: &[Variable]) -> Bindings {
        variables.iter().map(|own| (*own, self.fresh(&own.name, own.sort))).collect()
    }

    /// A new variable for further arguments of an associative operator.
    pub fn extension(&mut self, sort: SortId) -> Term {
        let rest = self.fresh(&format!("Rest{}", self.extensions.len() + 1), sort);
        self.extensions.extend(rest.as_variable());
        rest
    }

    /// The unifiers of two calls of one operator that leave it at the top.
    pub fn of_calls(&mut self, a: &Term, b: &Term) -> Vec<Unifier> {
        let ways = if a.head() == b.head() { self.with_one_top(a, b) } else { Vec::new() };
        self.branch(ways, &[], &Unifier::default());
        std::mem::take(&mut self.found)
    }

    pub fn of_patterns(&mut self, a: &Term, b: &Term) -> Vec<Unifier> {
        self.solve(vec![Problem::Terms(a.clone(), b.clone())], Unifier::default());
        std::mem::take(&mut self.found)
    }

    fn branch(&mut self, ways: Vec<Way>, rest: &[Problem], unifier: &Unifier) {
        for way in ways {
            with_stack(|| self.solve(rest.iter().cloned().chain(way.into_iter().rev()).collect(), unifier.clone()));
        }
    }

    fn solve(&mut self, mut problems: Vec<Problem>, mut unifier: Unifier) {
        let module = self.theory.module();
        while let Some(problem) = problems.pop() {
            let resolved = |term: &Term| match unifier.bindings.is_empty() {
                true => term.clone(),
                false => instantiate(module, term, &unifier.bindings),
            };
            let mut ways = match problem {
                Problem::Terms(a, b) => self.terms(&resolved(&a), &resolved(&b)),
                Problem::Lists(op, a, b) => {
                    let [a, b] = [a, b].map(|side| self.flattened(op, side.iter().map(resolved)));
                    self.branches += 1;
                    self.lists(op, a, b)
                }
                Problem::Bind(variable, term) => {
                    let binding = [(variable, term)];
                    unifier.bindings.iter_mut().for_each(|(_, bound)| *bound = instantiate(module, bound, &binding));
                    unifier.bindings.extend(binding);
                    if unifier.bindings.iter().any(|(_, bound)| !bound.is_ground() && bound.size() > LARGEST_VALUE) {
                        self.is_complete = false;
                        return;
                    }
                    continue;
                }
                Problem::Leave(a, b) => {
                    unifier.residue.push([a, b]);
                    continue;
                }
            };
            self.branches += ways.len().saturating_sub(1);
            if self.branches > MOST_BRANCHES
                || self.found.len() >= MOST_UNIFIERS
                || self.extensions.len() > MOST_EXTENSIONS
            {
                self.is_complete = false;
                return;
            }
            let Some(last) = ways.pop() else { return };
            self.branch(ways, &problems, &unifier);
            problems.extend(last.into_iter().rev());
        }
        for side in unifier.residue.iter_mut().flatten() {
            *side = instantiate(module, side, &unifier.bindings);
        }
        self.found.push(unifier);
    }

    fn terms(&mut self, a: &Term, b: &Term) -> Vec<Way> {
        let theory = self.theory;
        if a == b {
            return vec![Way::new()];
        }
        match (self.bindable(a), self.bindable(b)) {
            (Some(_), Some(y)) if theory.sorts().leq(a.sort(), y.sort) => self.variable(y, a),
            (Some(x), _) => self.variable(x, b),
            (_, Some(y)) => self.variable(y, a),
            _ if theory.is_computed(a) || theory.is_computed(b) => self.computed(a, b),
            _ => {
                let mut ways = if a.head() == b.head() { self.with_one_top(a, b) } else { Vec::new() };
                ways.extend(self.collapsed(a, b));
                ways.extend(self.collapsed(b, a));
                ways
            }
        }
    }

    fn variable(&mut self, variable: Variable, term: &Term) -> Vec<Way> {
        let (theory, own) = (self.theory, Term::variable(variable));
        let leave = vec![vec![Problem::Leave(own.clone(), term.clone())]];
        let may_shrink = |part: &Term| theory.is_computed(part) || part.op().is_some_and(|op| theory.collapses(op));
        if term.subterms().any(|part| *part == own) {
            return if term.subterms().any(may_shrink) { leave } else { Vec::new() };
        } else if theory.sorts().leq(term.sort(), variable.sort) {
            return vec![vec![Problem::Bind(variable, term.clone())]];
        } else if let Some(other) = self.bindable(term) {
            let both = |sort| {
                let common = self.fresh(&variable.name, sort);
                vec![Problem::Bind(variable, common.clone()), Problem::Bind(other, common)]
            };
            return theory.common_subsorts(variable.sort, other.sort).into_iter().map(both).collect();
        }
        // The sort of the term may fall when its variables have values.
        let Some(op) = term.op().filter(|_| !term.is_ground() || theory.is_computed(term)) else { return Vec::new() };
        if theory.operator(op).ranks.iter().any(|rank| theory.sorts().leq(rank.result, variable.sort))
            || theory.is_computed(term) && theory.may_have_sort(term, variable.sort)
            || theory.operator(op).attributes.assoc && self.takes_many(op, &own)
        {
            return leave;
        }
        self.collapsed(term, &own)
    }

    /// What a host computes could be any value, but for the successor.
    fn computed(&self, a: &Term, b: &Term) -> Vec<Way> {
        let theory = self.theory;
        let is_successor = |term: &Term| theory.builtin_at(term) == Some(Builtin::Arithmetic(Arithmetic::Successor));
        let predecessor = |term: &Term| match term.as_literal() {
            Some(Literal::Integer(number)) => Term::literal(theory.signature(), number - 1),
            _ => is_successor(term).then(|| term.arguments()[0].clone()),
        };
        if theory.are_apart(a, b) {
            Vec::new()
        } else if let Some((a, b)) = predecessor(a).zip(predecessor(b)) {
            vec![vec![Problem::Terms(a, b)]]
        } else {
            vec![vec![Problem::Leave(a.clone(), b.clone())]]
        }
    }

    fn with_one_top(&self, a: &Term, b: &Term) -> Vec<Way> {
        let (left, right) = (a.arguments(), b.arguments());
        let Some(op) = a.op().filter(|&op| self.theory.operator(op).has_theory()) else {
            return vec![pairwise(left, right)];
        };
        let attributes = &self.theory.operator(op).attributes;
        match (attributes.assoc, attributes.comm) {
            (true, _) => vec![vec![Problem::Lists(op, left.to_vec(), right.to_vec())]],
            (false, true) => vec![pairwise(left, right), pairwise(left, right.iter().rev())],
            (false, false) => vec![pairwise(left, right)],
        }
    }

    /// The ways in which `id:` or `idem` makes a term equal to another that has lost its operator.
    fn collapsed(&self, term: &Term, other: &Term) -> Vec<Way> {
        let Some(op) = term.op().filter(|&op| self.theory.collapses(op)) else { return Vec::new() };
        let (attributes, parts) = (&self.theory.operator(op).attributes, term.arguments());
        let mut ways = Vec::new();
        if attributes.assoc && other.op() != Some(op) {
            ways.push(vec![Problem::Lists(op, parts.to_vec(), vec![other.clone()])]);
        } else if let Some(identity) = self.theory.module().identity(op).filter(|_| !attributes.assoc) {
            ways.extend([pairwise(parts, [identity, other]), pairwise(parts, [other, identity])]);
        }
        ways.extend((attributes.idem && !attributes.assoc).then(|| pairwise(parts, [other, other])));
        ways
    }

    /// The identity that a variable in a list may stand for. A call of a function never has it as an argument.
    fn identity(&self, op: OpId) -> Option<&'t Term> {
        self.theory.module().identity(op).filter(|_| self.builds(op))
    }

    fn builds(&self, op: OpId) -> bool {
        !matches!(self.theory.role(op), Role::Function | Role::Host)
    }

    fn flattened(&self, op: OpId, terms: impl Iterator<Item = Term>) -> Vec<Term> {
        let elements = terms.flat_map(|term| term.elements(op).into_iter().cloned().collect::<Vec<_>>());
        elements.filter(|element| Some(element) != self.identity(op)).collect()
    }

    /// Whether an argument of an associative operator is a variable that can stand for several.
    pub fn takes_many(&self, op: OpId, term: &Term) -> bool {
        let holds_lists =
            |sort| self.theory.operator(op).ranks.iter().any(|rank| self.theory.sorts().leq(rank.result, sort));
        self.bindable(term)
            .is_some_and(|own| if self.builds(op) { holds_lists(own.sort) } else { self.extensions.contains(&own) })
    }

    /// The way in which an argument is the identity, if it can be.
    fn vanishing(&self, op: OpId, term: &Term) -> Option<Problem> {
        let identity = self.identity(op)?;
        let may_vanish = match self.bindable(term) {
            Some(variable) => self.theory.sorts().leq(identity.sort(), variable.sort),
            None => term.head() == identity.head() || term.op().is_some_and(|op| self.theory.collapses(op)),
        };
        may_vanish.then(|| Problem::Terms(term.clone(), identity.clone()))
    }

    fn lists(&mut self, op: OpId, mut a: Vec<Term>, mut b: Vec<Term>) -> Vec<Way> {
        let is_comm = self.theory.operator(op).attributes.comm;
        if is_comm {
            a.retain(|term| b.iter().position(|other| other == term).map(|shared| b.remove(shared)).is_none());
        }
        if a.is_empty() || b.is_empty() {
            return a
                .iter()
                .chain(&b)
                .map(|term| self.vanishing(op, term))
                .collect::<Option<Way>>()
                .into_iter()
                .collect();
        }
        // One element that may be the identity, or a whole list, is more than the cases below allow for.
        let is_odd = |term: &Term| {
            let other_collapses = term.op().is_some_and(|other| self.theory.collapses(other));
            let may_be_list =
                other_collapses && self.theory.operator(op).ranks.iter().any(|rank| rank.result == term.sort());
            may_be_list || !self.takes_many(op, term) && self.vanishing(op, term).is_some()
        };
        self.is_complete &= !a.iter().chain(&b).any(is_odd);
        for (one, other) in [(&a, &b), (&b, &a)] {
            let whole = || build(self.theory.module(), op, other.iter().cloned());
            if let [only] = &one[..]
                && self.takes_many(op, only)
                && self.theory.sorts().leq(whole().sort(), only.sort())
            {
                return vec![vec![Problem::Terms(only.clone(), whole())]];
            }
        }
        if !is_comm {
            return self.first_elements(op, &a, &b);
        }
        for (one, other) in [(&a, &b), (&b, &a)] {
            if let Some(position) = one.iter().position(|term| !self.takes_many(op, term)) {
                let rest = without(one, position);
                return (0..other.len()).flat_map(|at| self.placed(op, &one[position], &rest, other, at)).collect();
            }
        }
        self.shares(op, &a, &b)
    }

    /// The ways in which `element`, followed by `rest`, is the argument of `others` at a position, or the start of it.
    fn placed(&mut self, op: OpId, element: &Term, rest: &[Term], others: &[Term], at: usize) -> Vec<Way> {
        let (other, remaining) = (&others[at], without(others, at));
        let whole =
            vec![Problem::Terms(other.clone(), element.clone()), Problem::Lists(op, rest.to_vec(), remaining.clone())];
        if !self.takes_many(op, other) {
            return vec![whole];
        }
        let more = self.extension(other.sort());
        let start = Problem::Terms(other.clone(), build(self.theory.module(), op, [element.clone(), more.clone()]));
        let part = vec![start, Problem::Lists(op, rest.to_vec(), [vec![more.clone()], remaining].concat())];
        // Where the remainder can be empty, the one way holds the other.
        if self.vanishing(op, &more).is_some() { vec![part] } else { vec![whole, part] }
    }

    fn first_elements(&mut self, op: OpId, a: &[Term], b: &[Term]) -> Vec<Way> {
        if a[0] == b[0] || !self.takes_many(op, &a[0]) && !self.takes_many(op, &b[0]) {
            return vec![vec![
                Problem::Terms(a[0].clone(), b[0].clone()),
                Problem::Lists(op, a[1..].to_vec(), b[1..].to_vec()),
            ]];
        }
        let mut ways = Vec::new();
        for (one, other) in [(a, b), (b, a)] {
            if self.takes_many(op, &other[0]) {
                ways.extend(self.placed(op, &one[0], &one[1..], other, 0));
                let rest = Problem::Lists(op, one.to_vec(), other[1..].to_vec());
                ways.extend(self.vanishing(op, &other[0]).map(|vanishes| vec![vanishes, rest]));
            }
        }
        ways
    }

    /// Both sides are variables for many elements. Each on the left may share some with each on the right.
    fn shares(&mut self, op: OpId, a: &[Term], b: &[Term]) -> Vec<Way> {
        let count = a.len() * b.len();
        if count > MOST_SHARES {
            self.is_complete = false;
            return Vec::new();
        }
        let mut shares = Vec::new();
        for (left, right) in a.iter().flat_map(|left| b.iter().map(move |right| (left, right))) {
            let common = self.theory.common_subsorts(left.sort(), right.sort());
            self.is_complete &= common.len() == 1;
            shares.push(self.extension(common.first().copied().unwrap_or(left.sort())));
        }
        let all = (1usize << count) - 1;
        let fewest = if shares.iter().all(|share| self.vanishing(op, share).is_some()) { all } else { 0 };
        let way = |present: usize| {
            let sum = |variable: &Term, is_own: &dyn Fn(usize) -> bool| {
                let own: Vec<Term> = (0..count)
                    .filter(|&at| present >> at & 1 == 1 && is_own(at))
                    .map(|at| shares[at].clone())
                    .collect();
                match own.is_empty() {
                    true => self.vanishing(op, variable),
                    false => Some(Problem::Terms(variable.clone(), build(self.theory.module(), op, own))),
                }
            };
            let rows = a.iter().enumerate().map(|(row, variable)| sum(variable, &|at| at / b.len() == row));
            let columns = b.iter().enumerate().map(|(column, variable)| sum(variable, &|at| at % b.len() == column));
            rows.chain(columns).collect::<Option<Way>>()
        };
        (fewest..=all).filter_map(way).collect()
    }
}
