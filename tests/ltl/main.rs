//! `ltl`: its verdicts and counterexamples, its messages, and a comparison with Maude.

mod maude;
mod mistakes;
mod verdicts;

use std::sync::Arc;

use cortado::ltl::{Check, Counterexample, Verdict};
use cortado::{Diagnostic, Limits, Module, Options, Session, Source};

/// A light that may stay red, and a counter without an end.
const LIGHT: &str = "mod! LIGHT {
  pr(NAT) [Light Count]
  ops red green amber broken : -> Light
  trans [wait] : red => red .  trans [go] : red => green .  trans [slow] : green => amber .  trans [stop] : amber => red .
  op shows : Light Light -> Bool  ops moving partial : Light -> Bool  op _is-dark : Light -> Bool
  vars L K : Light
  eq shows(L, K) = (L == K) .  eq moving(L) = (L =/= red) .  eq partial(red) = true .  eq L is-dark = (L == broken) .

  op at : Nat -> Count  op below : Count Nat -> Bool  op above : Nat Count -> Bool
  vars N M : Nat
  trans [up] : at(N) => at(N + 1) .  ctrans [reset] : at(N) => at(0) if N == 500 .
  eq below(at(N), M) = N < M .  eq above(M, at(N)) = N > M .
}";

struct Model {
    session: Session,
    module: Arc<Module>,
}

impl Model {
    fn new(text: &str) -> Self {
        Self::within(text, Limits::default())
    }

    fn within(text: &str, limits: Limits) -> Self {
        let mut session = Session::new(Options::default().with_limits(limits));
        assert!(session.run(Source::new("model.cafe", text), &mut drop).is_success(), "{text}");
        Self { module: session.current_module().unwrap(), session }
    }

    fn attempt(&self, state: &str, formula: &str) -> Result<Check, Diagnostic> {
        self.session.ltl(&self.module, &self.module.parse(state).unwrap(), formula)
    }

    #[track_caller]
    fn check(&self, state: &str, formula: &str) -> Check {
        self.attempt(state, formula).unwrap()
    }

    #[track_caller]
    fn verdict(&self, state: &str, formula: &str) -> &'static str {
        self.check(state, formula).verdict.name()
    }

    #[track_caller]
    fn counterexample(&self, state: &str, formula: &str) -> Counterexample {
        match self.check(state, formula).verdict {
            Verdict::Fails(run) => run,
            other => panic!("{formula}: {other:?}"),
        }
    }
}
