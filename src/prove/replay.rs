//! The checker that every derivation must pass before it is shown.
//!
//! It does no matching and no search: it substitutes, compares, and recomputes the built-in steps.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::canonical::{instantiate, lookup};
use crate::logic::{Axiom, Derivation, How, Reasoner, with_stack};
use crate::term::Term;

/// What a derivation shows of its two terms, from the strongest to the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Bond {
    Equal,
    /// No observer can tell them apart.
    Behavioural,
    /// They are related by a coinduction hypothesis, which is of no use inside a term.
    Supposed,
}

pub struct Replay<'r> {
    reasoner: &'r mut Reasoner,
    hypotheses: &'r [Arc<Axiom>],
    checked: FxHashMap<*const Derivation, Bond>,
    given: FxHashSet<*const Axiom>,
    /// The axioms that were met, or that Z3 was told.
    pub used: Vec<Arc<Axiom>>,
}

fn require(holds: bool, fault: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(fault) }
}

impl<'r> Replay<'r> {
    pub fn new(reasoner: &'r mut Reasoner, hypotheses: &'r [Arc<Axiom>]) -> Self {
        Self { reasoner, hypotheses, checked: FxHashMap::default(), given: FxHashSet::default(), used: Vec::new() }
    }

    /// Confirms that the derivation leads from `from` to `to`, or says what is wrong with it.
    pub fn confirm(&mut self, derivation: &Arc<Derivation>, from: &Term, to: &Term) -> Result<(), &'static str> {
        require(derivation.from == *from && derivation.to == *to, "it is about other terms")?;
        self.check(derivation).map(drop)
    }

    fn check(&mut self, derivation: &Arc<Derivation>) -> Result<Bond, &'static str> {
        if let Some(&bond) = self.checked.get(&Arc::as_ptr(derivation)) {
            return Ok(bond);
        }
        let bond = with_stack(|| self.check_afresh(derivation))?;
        self.checked.insert(Arc::as_ptr(derivation), bond);
        Ok(bond)
    }

    fn check_afresh(&mut self, Derivation { from, to, how }: &Derivation) -> Result<Bond, &'static str> {
        let theory = self.reasoner.theory.clone();
        let module = theory.module();
        let confirmed = match how {
            How::Sequence(links) => {
                let (mut current, mut weakest) = (from.clone(), Bond::Equal);
                for (frame, step) in links {
                    let mut bond = self.check(step)?;
                    let place = |term: &Term| frame.as_ref().map_or(term.clone(), |frame| frame.fill(module, term));
                    require(place(&step.from) == current, "a step does not start where the last one ended")?;
                    current = place(&step.to);
                    let is_quoted = frame.as_ref().is_some_and(|frame| theory.quotes_arguments(frame.op));
                    require(
                        !is_quoted,
                        "a step is made below an operator that looks at how its arguments are written",
                    )?;
                    if let Some(frame) = frame.as_ref().filter(|_| bond != Bond::Equal) {
                        let may_pass = bond == Bond::Behavioural && theory.respects_behaviour(frame.op);
                        require(may_pass, "a behavioural step is used where states may be told apart")?;
                        bond = if theory.is_hidden(current.sort()) { bond } else { Bond::Equal };
                    }
                    weakest = weakest.max(bond);
                }
                return require(current == *to, "the steps end elsewhere").map(|()| weakest);
            }
            How::Reversed(inner) => {
                require(inner.from == *to && inner.to == *from, "a reversed step is about other terms")?;
                return self.check(inner);
            }
            How::Axiom { axiom, bindings, premises } => {
                if self.given.insert(Arc::as_ptr(axiom)) {
                    let is_given = theory.axioms().iter().chain(self.hypotheses).any(|given| Arc::ptr_eq(given, axiom));
                    require(is_given && axiom.is_equation(), "an equation is not one of the module's")?;
                    self.used.push(axiom.clone());
                }
                let fits = |variable| {
                    lookup(bindings, variable).is_some_and(|term| theory.sorts().leq(term.sort(), variable.sort))
                };
                let is_exact = bindings.iter().all(|(variable, _)| axiom.variables.contains(variable));
                require(is_exact && axiom.variables.iter().copied().all(fits), "a variable has no term of its sort")?;
                let [left, right] = [&axiom.left, &axiom.right].map(|side| instantiate(module, side, bindings));
                require(left == *from && right == *to, "a step is no instance of its equation")?;

                let obligations = theory.obligations(axiom, bindings).filter(|all| all.len() == premises.len());
                for ((condition, value), premise) in obligations.ok_or("a condition is not shown")?.iter().zip(premises)
                {
                    self.confirm(premise, condition, &theory.truth(*value).ok_or("there are no truth values")?)?;
                }
                return Ok(match axiom.rule {
                    None if theory.is_hidden(from.sort()) => Bond::Supposed,
                    _ if theory.is_behavioural(axiom) => Bond::Behavioural,
                    _ => Bond::Equal,
                });
            }
            How::Builtin => theory.evaluate(from, &mut self.reasoner.machine).as_ref() == Some(to),
            How::Reduction => self.reasoner.run_machine(from).as_ref() == Some(to),
            How::Solver => {
                self.used.extend(self.reasoner.oracle.assumptions_about(&[from, to]));
                self.reasoner.oracle.shows_equal(from, to)
            }
            How::Choice => false,
        };
        require(confirmed, "a computed step does not come out the same").map(|()| Bond::Equal)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Frame, Sequence};
    use crate::{Limits, Options, Session, Source};

    const SPECIFICATION: &str = "
        mod* M {
          pr(INT) *[H]*
          ops f g : Int -> Int
          ops a b : -> H
          op peek : H -> Int
          bop see : H -> Int
          eq f(N:Nat) = 1 .
          ceq g(I:Int) = 2 if I > 0 .
          beq a = b .
        }";

    /// Whether the step of the equation for the top of `from` passes, inside `wrapper` if one is named.
    fn passes(from: &str, to: &str, value: Option<&str>, wrapper: Option<&str>) -> bool {
        let mut session = Session::new(Options::default());
        session.run(Source::new("test", SPECIFICATION), &mut |_| ());
        let module = session.module("M").unwrap();
        let mut reasoner = Reasoner::new(session.machine(&module), &Limits::default());
        let [from, to] = [from, to].map(|text| module.parse(text).unwrap());
        let axiom = reasoner.theory.axioms_of(from.op().unwrap())[0].clone();
        let bindings = axiom.variables.iter().copied().zip(value.map(|text| module.parse(text).unwrap())).collect();
        let mut step = Derivation::new(&from, &to, How::Axiom { axiom, bindings, premises: Vec::new() });
        if let Some(name) = wrapper {
            let frame = Frame { op: module.operator(name, 1).unwrap(), before: Vec::new(), after: Vec::new() };
            let mut sequence = Sequence::new(&frame.fill(&module, &from));
            sequence.inside(&module, frame, step);
            step = sequence.finish();
        }
        Replay::new(&mut reasoner, &[]).confirm(&step, &step.from, &step.to).is_ok()
    }

    #[test]
    fn forged_steps_are_rejected() {
        assert!(passes("f(3)", "1", Some("3"), None));
        assert!(!passes("f(3)", "2", Some("3"), None), "another right side");
        assert!(!passes("f(-3)", "1", Some("-3"), None), "a value outside the variable's sort");
        assert!(!passes("g(0)", "2", Some("0"), None), "a condition that is not shown");
        assert!(passes("a", "b", None, Some("see")));
        assert!(!passes("a", "b", None, Some("peek")), "a behavioural step below a plain operator");
    }
}
