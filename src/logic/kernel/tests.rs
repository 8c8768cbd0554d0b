//! Forged proofs, which the kernel must refuse whatever the search does.

use std::sync::Arc;

use super::*;
use crate::logic::canonical::instantiate;
use crate::logic::{Means, Reasoner, Scope, establish};
use crate::{Module, Session};

const SPECIFICATION: &str = "
    mod! DATA {
      pr(INT)
      [Colour] [Single] [List]
      ops red green : -> Colour {constr}
      op only : -> Single {constr}
      op nil : -> List {constr}
      op cons : Colour List -> List {constr}
      op first : List -> Colour
      ops f g h : Int -> Int
      eq first(cons(C:Colour, L:List)) = C .
      eq f(N:Nat) = 1 .
      ceq g(I:Int) = 2 if I > 0 .
      eq h(0) = 1 .
      eq h(I:Int) = 2 .
    }
    mod* M {
      pr(DATA) *[H]*
      ops a b : -> H
      op peek : H -> Int
      bop see : H -> Int
      op k : -> Int
      beq a = b .
      eq [:nonexec] : k > 5 = true .
    }";

struct Bench {
    module: Arc<Module>,
    reasoner: Reasoner,
}

impl Bench {
    fn new() -> Self {
        let mut session = Session::default();
        session.load("test", SPECIFICATION).unwrap();
        let module = session.module("M").unwrap();
        let (reasoner, _) = establish(session.machine(&module), &Scope::Whole, &Budget::default(), true).unwrap();
        Self { module, reasoner }
    }

    fn term(&self, text: &str) -> Term {
        self.reasoner.theory.canonical(&self.module.parse(text).unwrap())
    }

    fn claim(&self, left: &str, right: &str) -> Axiom {
        Axiom::new(self.term(left), self.term(right), Vec::new(), Vec::new()).generalised(&[])
    }

    /// The step of the last equation for the top of `from`, without any premise.
    fn step(&self, from: &str, to: &str, value: Option<&str>) -> Arc<Derivation> {
        let (from, to) = (self.term(from), self.term(to));
        let axiom = self.reasoner.theory.axioms_of(from.op().unwrap()).last().unwrap().clone();
        let bindings = axiom.variables.iter().copied().zip(value.map(|text| self.term(text))).collect();
        Derivation::new(&from, &to, How::Axiom { axiom, bindings, premises: Vec::new() })
    }

    fn below(&self, name: &str, step: Arc<Derivation>) -> Arc<Derivation> {
        let frame = Frame { op: self.module.operator(name, 1).unwrap(), before: Vec::new(), after: Vec::new() };
        let mut sequence = Sequence::new(&frame.fill(&self.module, &step.from));
        sequence.inside(&self.module, frame, step);
        sequence.finish()
    }

    fn accepts(&mut self, step: Arc<Derivation>) -> bool {
        let claim = Axiom::new(step.from.clone(), step.to.clone(), Vec::new(), Vec::new());
        self.reasoner.theorem(&Sequent::claiming(claim), step).is_ok()
    }

    fn infer(&mut self, goal: &Goal, inference: Inference) -> Result<Vec<Goal>, Rejection> {
        self.reasoner.infer(&mut Argument::new(&self.reasoner.theory.clone(), goal), goal, inference)
    }
}

#[test]
fn forged_steps_are_rejected() {
    let mut bench = Bench::new();
    for (from, to, value, holds, why) in [
        ("f(3)", "1", "3", true, "an instance"),
        ("f(3)", "2", "3", false, "another right side"),
        ("f(-3)", "1", "-3", false, "a value outside the variable's sort"),
        ("g(0)", "2", "0", false, "a condition that is not shown"),
        ("h(1)", "2", "1", true, "no earlier equation applies"),
        ("h(k)", "2", "k", false, "an earlier equation may apply"),
    ] {
        assert_eq!(bench.accepts(bench.step(from, to, Some(value))), holds, "{why}");
    }
    assert!(bench.accepts(bench.below("see", bench.step("a", "b", None))));
    assert!(
        !bench.accepts(bench.below("peek", bench.step("a", "b", None))),
        "a behavioural step below a plain operator"
    );
    assert!(!bench.accepts(bench.step("a", "b", None)), "states that behave alike, as equal ones");
}

#[test]
fn computed_steps_are_computed_again() {
    let mut bench = Bench::new();
    let made_up = Question { axioms: vec![Axiom::equation(bench.term("f(k)"), bench.term("0"))], closed: Vec::new() };
    for (from, to, how, holds) in [
        ("1 + 2", "3", How::Builtin, true),
        ("1 + 2", "4", How::Builtin, false),
        ("k > 0 or not (k > 0)", "true", How::Ring, true),
        ("k > 0 or k < 1", "true", How::Ring, false),
        ("h(5)", "2", How::Reduction, true),
        ("h(k)", "2", How::Reduction, false),
        ("first(nil) == red", "false", How::Reduction, false),
        ("k > 0 or k < 1", "true", How::Solver(Question::default()), true),
        ("f(k)", "0", How::Solver(made_up), false),
    ] {
        assert_eq!(bench.accepts(Derivation::new(&bench.term(from), &bench.term(to), how)), holds, "{from}");
    }
}

#[test]
fn a_hypothesis_about_one_value_is_not_about_all() {
    let mut bench = Bench::new();
    let (variable, zero) = (bench.term("I:Int"), bench.term("0"));
    let hypothesis = Axiom::equation(variable.clone(), zero.clone());
    let step =
        Derivation::new(&variable, &zero, How::Axiom { axiom: hypothesis.clone(), bindings: vec![], premises: vec![] });
    let goal = Arc::new(Sequent::claiming(bench.claim("I:Int", "0")).supposing(hypothesis));
    assert!(bench.reasoner.theorem(&goal, step).is_err());
}

#[test]
fn cases_cover_what_they_split() {
    let mut bench = Bench::new();
    let goal = Sequent::claiming(bench.claim("1", "2"));
    let mut count = |text: &str, parts| {
        let term = bench.term(text);
        bench.infer(&goal, Inference::Shapes { term, parts }).map(|cases| cases.len()).ok()
    };
    assert_eq!(count("C:Colour", None), Some(2));
    assert_eq!(count("first(L:List)", None), Some(3), "the call may be stuck");
    assert_eq!(count("S:Single", None), None, "one constant closes no sort");
    assert_eq!(count("L:List", Some(vec![Vec::new()])), None, "a shape is left out");
}

#[test]
fn a_theorem_needs_each_goal_closed() {
    let mut bench = Bench::new();
    let (goal, other) = (Sequent::claiming(bench.claim("1", "2")), Sequent::claiming(bench.claim("1", "1")));
    let mut argument = Argument::new(&bench.reasoner.theory, &goal);
    assert!(bench.reasoner.infer(&mut argument, &goal, Inference::Evident(0)).is_err());
    assert!(bench.reasoner.infer(&mut argument, &other, Inference::Evident(0)).is_err());
    let goals = bench.reasoner.infer(&mut argument, &goal, Inference::Lemma(goal.claims[0].clone())).unwrap();
    assert!(bench.reasoner.close_if_absurd(&mut argument, &goals[0]).unwrap());
    assert!(argument.conclude().is_none(), "the lemma is still to be shown");
}

#[test]
fn a_theorem_is_recalled_only_in_its_theory_and_without_hypotheses() {
    let (mut bench, mut other) = (Bench::new(), Bench::new());
    let plain = Sequent::claiming(bench.claim("1", "1"));
    let supposing = Arc::new(plain.supposing(Arc::new(bench.claim("1", "2"))));
    let theorems = [&plain, &supposing]
        .map(|goal| Arc::new(bench.reasoner.theorem(goal, Derivation::none(&goal.claims[0].left)).unwrap()));
    let recalls = |bench: &mut Bench, theorem: &Arc<Theorem>| {
        let mut argument = Argument::new(&bench.reasoner.theory, &plain);
        bench.reasoner.infer(&mut argument, &plain, Inference::Recall(theorem.clone(), 0)).is_ok()
    };
    assert!(recalls(&mut bench, &theorems[0]));
    assert!(!recalls(&mut bench, &theorems[1]));
    assert!(!recalls(&mut other, &theorems[0]));
}

#[test]
fn a_counterexample_meets_the_laws_without_their_help() {
    let mut bench = Bench::new();
    let mut refutes = |value: &str, bans: bool| {
        let witness = Witness { values: [(bench.term("k"), bench.term(value))].into() };
        let challenge = Challenge::new(&bench.reasoner.theory, &bench.claim("k", "7"), &[], witness).unwrap();
        bench.reasoner.ban(&if bans { challenge.constraints().clone() } else { Axioms::default() });
        let laws = Vec::from_iter(challenge.constraints().iter().cloned());
        let theorem = |goal: &Goal| {
            let step =
                bench.reasoner.oracle.equate(&goal.claims[0].left, &goal.claims[0].right, &laws).filter(|_| !bans);
            match step {
                Some(step) => bench.reasoner.theorem(goal, step).ok(),
                None => bench.reasoner.settle_goal(goal, Means::default()).unwrap(),
            }
        };
        let theorems: Vec<Theorem> = challenge.goals().iter().filter_map(theorem).collect();
        challenge.conclude(&theorems).is_some()
    };
    assert!(refutes("6", true));
    assert!(!refutes("0", true));
    assert!(!refutes("0", false), "the law proves itself");
}

impl Bench {
    /// The goal after an induction on the first variable of a claim, and the last case of a split of that.
    fn in_step_case(&mut self, left: &str, right: &str) -> Goal {
        let claim = self.claim(left, right);
        let variable = Term::variable(claim.variables[0]);
        let goal = self.infer(&Sequent::claiming(claim), Inference::Descend(vec![variable.clone()])).unwrap().remove(0);
        self.infer(&goal, Inference::Split { term: variable, taken: Vec::new() })
            .ok()
            .and_then(|mut cases| cases.pop())
            .unwrap_or(goal)
    }

    /// Whether the hypothesis of the goal's induction may be used with this value, and no premise.
    fn may_descend_to(&mut self, goal: &Goal, value: &str) -> bool {
        let axiom = goal.descent.as_ref().unwrap().claim.clone();
        let bindings = vec![(axiom.variables[0], self.term(value))];
        let [from, to] = [&axiom.left, &axiom.right].map(|side| instantiate(&self.module, side, &bindings));
        let step = Derivation::new(&from, &to, How::Axiom { axiom, bindings, premises: Vec::new() });
        let lemma = self.infer(goal, Inference::Lemma(Axiom::equation(from, to))).unwrap().remove(1);
        self.reasoner.join(&mut Argument::new(&self.reasoner.theory.clone(), &lemma), &lemma, 0, step).is_ok()
    }
}

#[test]
fn a_hypothesis_serves_only_smaller_values() {
    let mut bench = Bench::new();
    let goal = bench.in_step_case("first(L:List)", "red");
    for (value, is_smaller) in [
        ("L1:List", true),
        ("L:List", false),
        ("cons(C:Colour, L1:List)", false),
        ("cons(red, L1:List)", false),
        ("L2:List", false),
        // It may be what `L1` is, but nothing has said so.
        ("nil", false),
    ] {
        assert_eq!(bench.may_descend_to(&goal, value), is_smaller, "{value}");
    }
    let goal = bench.in_step_case("h(I:Int)", "7");
    assert!(!bench.may_descend_to(&goal, "I:Int - 1"), "an integer can fall for ever");

    let axiom = goal.descent.as_ref().unwrap().claim.clone();
    assert!(bench.infer(&goal, Inference::Instance { axiom: axiom.clone(), bindings: Vec::new() }).is_err());
    let again = bench.infer(&goal, Inference::Lemma(axiom)).unwrap().remove(1);
    assert!(bench.infer(&again, Inference::Descend(Vec::new())).is_err(), "its variable is fixed");
    let measure = vec![bench.term("J:Int - I:Int")];
    assert!(bench.infer(&Sequent::claiming(bench.claim("h(I:Int)", "7")), Inference::Descend(measure)).is_err());
}

#[test]
fn only_what_follows_is_taken_from_an_equation() {
    let mut bench = Bench::new();
    let whole = Derivation::none(&bench.term("cons(red, nil)"));
    for (from, to, holds) in [("red", "red", true), ("red", "green", false)] {
        let step = Derivation::new(&bench.term(from), &bench.term(to), How::Part(whole.clone()));
        assert_eq!(bench.accepts(step), holds);
    }
}
