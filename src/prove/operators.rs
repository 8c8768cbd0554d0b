//! The host operators of the prelude module `SMT`.

use std::sync::{Arc, Mutex, PoisonError};

use super::{PATIENCE, Prover, Statement, Verdict};
use crate::logic::show;
use crate::rewrite::{Call, Hosts, Machine, Reply};
use crate::syntax::Diagnostic;
use crate::term::Term;

/// Asks about conditions, and keeps what it has learnt about the last module. Clones share that.
#[derive(Clone, Default)]
pub(crate) struct Questioner {
    prover: Arc<Mutex<Option<Prover>>>,
    warnings: Arc<Mutex<Vec<Diagnostic>>>,
}

impl Questioner {
    /// The warnings about the answers since the last call.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The verdict on the claim that the call's argument always has `value`.
    fn always(&self, call: &mut Call, value: bool) -> Option<Verdict> {
        const MOST_WARNINGS: usize = 8;
        let (condition, module) = (call.argument(0).term(), call.machine().module().clone());
        let slot = || self.prover.lock().unwrap_or_else(PoisonError::into_inner);
        let budget = call.machine().budget().or_within(PATIENCE);
        let kept = slot().take().filter(|prover| prover.serves(&module, &condition));
        let new = || Prover::new(Machine::new(module.clone(), Hosts::standard()), &[&condition], &budget).ok();
        let mut prover = kept.or_else(new)?;
        prover.reasoner.set_budget(&budget);
        let verdict = prover
            .prove(&Statement::equation(condition.clone(), Term::truth(module.signature(), value)?), None)
            .verdict;
        *slot() = Some(prover);
        if let Verdict::Proved { grounds, .. } = &verdict {
            let about = |sort| format!("the answer about `{}` {sort}", show(module.signature(), &condition));
            let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
            warnings.extend(grounds.closed.iter().map(|sort| Diagnostic::warning("closed-sort", about(sort))));
            warnings.truncate(MOST_WARNINGS);
        }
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

pub(crate) fn define_smt_operators(hosts: &mut Hosts) -> Questioner {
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
    questioner
}
