//! The host operators of the prelude module `SMT`.

use std::sync::{Arc, Mutex, PoisonError};

use super::{Effort, Prover, Verdict};
use crate::rewrite::{Call, Hosts, Machine, Reply};
use crate::term::Term;

/// Asks about conditions, and keeps what it has learnt about the last module.
#[derive(Clone, Default)]
struct Questioner {
    prover: Arc<Mutex<Option<Prover>>>,
}

impl Questioner {
    /// The verdict on the claim that the call's argument always has `value`.
    fn always(&self, call: &mut Call, value: bool) -> Option<Verdict> {
        let (condition, module) = (call.argument(0).term(), call.machine().module().clone());
        let slot = || self.prover.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = slot().take().filter(|prover| Arc::ptr_eq(prover.reasoner.theory.module(), &module));
        let limits = call.machine().remaining_limits();
        let mut prover = kept
            .unwrap_or_else(|| Prover::new(Machine::new(module.clone(), Hosts::standard()), &limits, Effort::Solver));
        prover.reasoner.set_limits(limits);
        let verdict = prover.prove(&condition, &Term::truth(module.signature(), value)?).verdict;
        *slot() = Some(prover);
        Some(verdict)
    }

    fn is_always(&self, call: &mut Call, value: bool) -> Option<bool> {
        match self.always(call, value)? {
            Verdict::Proved { .. } => Some(true),
            Verdict::Refuted(_) => Some(false),
            Verdict::Unknown(_) => None,
        }
    }

    fn model(&self, call: &mut Call) -> Option<Term> {
        let module = call.machine().module().clone();
        let signature = module.signature();
        let sort = signature.operator(call.op()).ranks[0].result;
        let build = |name, arguments: Vec<Term>| {
            Some(Term::apply(signature, module.operator_of_sort(name, arguments.len(), sort)?, arguments))
        };
        match self.always(call, false)? {
            Verdict::Proved { .. } => build("no-model", Vec::new()),
            Verdict::Refuted(found) => {
                found.values.into_iter().try_fold(build("any-values", Vec::new())?, |model, (unknown, value)| {
                    build("_;_", vec![model, build("_|->_", vec![unknown, value])?])
                })
            }
            Verdict::Unknown(_) => None,
        }
    }
}

pub fn define_smt_operators(hosts: &mut Hosts) {
    let questioner = Questioner::default();
    let mut define = |name, answer: fn(&Questioner, &mut Call) -> Option<Reply>| {
        let questioner = questioner.clone();
        hosts.define(name, move |call| {
            let reply = answer(&questioner, call);
            call.machine().check_limits(0).map(|()| reply)
        });
    };
    define("smt-valid", |questioner, call| questioner.is_always(call, true).map(Reply::from));
    define("smt-satisfiable", |questioner, call| questioner.is_always(call, false).map(|never| Reply::from(!never)));
    define("smt-model", |questioner, call| questioner.model(call).map(Reply::from));
}
