//! Terms to which two axioms apply, with different results.

use super::canonical::{Bindings, instantiate};
use super::unify::Unification;
use super::{Axiom, Builtin, Frame, Reasoner, Theory};
use crate::rewrite::Halt;
use crate::signature::OpId;
use crate::term::Term;

/// How many samples may fail to reach a normal form before a pair is given up.
const MOST_ENDLESS: usize = 3;

pub struct Overlap {
    pub term: Term,
    /// What must hold of states and loose operators for both axioms to apply; often `true`.
    pub condition: Term,
    /// The normal forms by way of the outer and of the inner axiom.
    pub results: [Term; 2],
}

impl Theory {
    /// The places inside a left side where an operator with equations stands.
    pub fn calls_inside(&self, left: &Term) -> Vec<(Vec<usize>, OpId)> {
        const DEEPEST: usize = 16;
        let (mut found, mut pending) = (Vec::new(), vec![(Vec::new(), left)]);
        while let Some((path, term)) = pending.pop() {
            if let Some(op) = term.op().filter(|&op| !path.is_empty() && !self.axioms_of(op).is_empty()) {
                found.push((path.clone(), op));
            }
            let arguments = term.arguments().iter().enumerate().filter(|_| path.len() < DEEPEST);
            pending.extend(arguments.map(|(place, argument)| ([&path[..], &[place]].concat(), argument)));
        }
        found
    }

    /// Whether one conjunct plainly denies another, as `A == 0` does `A =/= 0` and `A == 1`.
    pub fn is_plainly_false(&self, condition: &Term) -> bool {
        let conjuncts = self.conjuncts(condition);
        let denies = |a: &Term, b: &Term| match (self.builtin_at(a), a.arguments(), self.builtin_at(b), b.arguments()) {
            (Some(Builtin::Not), [denied], ..) => denied == b,
            (Some(Builtin::Unequal), sides, Some(Builtin::Equal), others) => sides == others,
            (Some(Builtin::Equal), [a, x], Some(Builtin::Equal), [b, y]) => {
                let clash = |x: &Term, y: &Term| x.head() != y.head() && self.is_rigid(x) && self.is_rigid(y);
                a == b && clash(x, y) || x == y && clash(a, b)
            }
            _ => false,
        };
        conjuncts.iter().any(|a| conjuncts.iter().any(|b| denies(a, b)))
    }

    /// The axiom's conditions as one term, in which the patterns of `:=` that always match are bound.
    ///
    /// `bindings` gains those variables. `None` if a pattern may fail to match.
    pub fn guard_of(&self, axiom: &Axiom, bindings: &mut Bindings) -> Option<Term> {
        let mut conjuncts = Vec::new();
        for condition in &axiom.conditions {
            let instance = instantiate(self.module(), condition, bindings);
            match (self.builtin_at(condition), condition.arguments()) {
                (Some(Builtin::Match), [pattern, _]) => {
                    let subject = &instance.arguments()[1];
                    let variable = pattern.as_variable().filter(|own| self.sorts().leq(subject.sort(), own.sort))?;
                    if axiom.left.variables().contains(&variable) {
                        return None;
                    }
                    bindings.retain(|(bound, _)| *bound != variable);
                    bindings.push((variable, subject.clone()));
                }
                _ => conjuncts.push(instance),
            }
        }
        self.all(conjuncts)
    }
}

impl Reasoner {
    /// Looks for a term on which the axioms disagree. `inner` applies at the part of `outer`'s left side that `path` leads to.
    pub fn compare(&mut self, outer: &Axiom, path: &[usize], inner: &Axiom) -> Result<Option<Overlap>, Halt> {
        self.budget().spend(100)?;
        let theory = self.theory.clone();
        let module = theory.module();
        let part = path.iter().fold(&outer.left, |term, &place| &term.arguments()[place]);
        let clashes = |(a, b): (&Term, &Term)| theory.is_rigid(a) && theory.is_rigid(b) && a.head() != b.head();
        let is_free = part.op().is_some_and(|op| !theory.operator(op).has_theory());
        if is_free && part.arguments().iter().zip(inner.left.arguments()).any(clashes) {
            return Ok(None);
        }
        let mut unification = Unification::new(&theory, &outer.variables);
        let apart = unification.renaming(&inner.variables);
        let unifiers = unification.of_calls(part, &instantiate(module, &inner.left, &apart));
        for unifier in unifiers.into_iter().filter(|unifier| unifier.residue.is_empty()).map(|each| each.bindings) {
            let under = |term: &Term| instantiate(module, term, &unifier);
            let outer_bindings = outer.variables.iter().map(|&own| (own, under(&Term::variable(own)))).collect();
            let inner_bindings = apart.iter().map(|(own, renamed)| (*own, under(renamed))).collect();
            let mut sides: [(&Axiom, Bindings); 2] = [(outer, outer_bindings), (inner, inner_bindings)];
            let guards = sides.each_mut().map(|(axiom, bindings)| theory.guard_of(axiom, bindings));
            let term = under(&outer.left);
            let in_place = |result: Term| {
                let mut frames = Vec::new();
                path.iter().fold(&outer.left, |term, &place| {
                    let arguments: Vec<Term> = term.arguments().iter().map(under).collect();
                    frames.extend(term.op().map(|op| Frame::around(op, &arguments, place)));
                    &term.arguments()[place]
                });
                frames.iter().rfold(result, |inner, frame| frame.fill(module, &inner))
            };
            let [first, second] = sides.each_ref().map(|(axiom, bindings)| instantiate(module, &axiom.right, bindings));
            let results = [first, in_place(second)];
            let [Some(outer_guard), Some(inner_guard)] = guards else { continue };
            let Some(both) = theory.all([outer_guard, inner_guard]).filter(|_| results[0] != results[1]) else {
                continue;
            };
            if !theory.is_plainly_false(&both)
                && let found @ Some(_) = self.compare_results(&term, &both, &results)?
            {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn compare_results(&mut self, term: &Term, guard: &Term, results: &[Term; 2]) -> Result<Option<Overlap>, Halt> {
        let theory = self.theory.clone();
        let differ = |[a, b]: &[Term; 2]| theory.not(&theory.equals(a, b)?);
        let Some(guard) = self.simplify(guard)? else { return Ok(None) };
        if theory.as_bool(&guard).map_or_else(|| self.oracle.satisfiable(&guard), Ok) != Ok(true) {
            return Ok(None);
        }
        // Z3 is asked first whether the results can differ at all, and for values where they do.
        let goal = match (self.simplify(&results[0])?, self.simplify(&results[1])?) {
            (Some(a), Some(b)) if a == b => return Ok(None),
            (Some(a), Some(b)) if !a.sort().is_error() && !b.sort().is_error() => {
                differ(&[a, b]).and_then(|differ| theory.all([guard.clone(), differ]))
            }
            _ => None,
        };
        let goal = goal.unwrap_or_else(|| guard.clone());
        let is_visible = |part: &Term| theory.is_visible_variable(part);
        let (mut asked, mut endless) = (0, 0);
        for witness in self.candidates(&goal, &[term], is_visible, 60)? {
            if endless >= MOST_ENDLESS {
                break;
            }
            let mut value = |term: &Term| {
                let normal = self.simplify(&witness.apply(&theory, term));
                endless += usize::from(normal == Ok(None));
                normal
            };
            let Some(condition) = value(&guard)?.filter(|rest| theory.as_bool(rest) != Some(false)) else { continue };
            let (Some(a), Some(b)) = (value(&results[0])?, value(&results[1])?) else { continue };
            let results = [a, b];
            let is_closed = theory.as_bool(&condition).is_some() && results.iter().all(Term::is_ground);
            if results[0] == results[1] || !is_closed && (asked == 8 || self.is_stuck(&condition)) {
                continue;
            }
            asked += usize::from(!is_closed);
            let equal =
                theory.equals(&results[0], &results[1]).and_then(|equal| theory.any([theory.not(&condition)?, equal]));
            if is_closed || self.can_hold(&condition) && equal.is_some_and(|equal| !self.oracle.shows(&equal, true)) {
                return Ok(Some(Overlap { term: witness.apply(&theory, term), condition, results }));
            }
        }
        Ok(None)
    }
}
