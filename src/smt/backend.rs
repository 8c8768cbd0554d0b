//! The calls of Z3 that answer a query. They run on the worker's thread.

use std::sync::Once;

use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;
use z3::ast::{Ast, Bool, Dynamic};
use z3::{AstKind, Params, SatResult};

use super::translate::Translator;
use super::{Formula, Type, Unknown, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Incremental,
    Fresh,
    TriggersOnly,
}

pub(super) type ModelId = u64;

#[derive(Default)]
pub(super) struct Backend {
    translator: Translator,
    /// A solver, and the formula asserted in each of its scopes.
    incremental: Option<(z3::Solver, Vec<Formula>)>,
    by_triggers: Option<(z3::Solver, Vec<Formula>)>,
    pub models: FxHashMap<ModelId, z3::Model>,
}

/// Z3 recurses over a formula.
fn with_stack_for<T>(formulas: &[Formula], work: impl FnOnce() -> T) -> T {
    const STACK_FOR_EACH_LEVEL: usize = 2048;
    let stack = (512 << 10) + STACK_FOR_EACH_LEVEL * formulas.iter().map(Formula::depth).max().unwrap_or(0);
    stacker::maybe_grow(stack, stack, work)
}

impl Backend {
    /// Whether the formulas can all hold. If so, and a model is wanted, it is kept.
    pub fn check(&mut self, formulas: &[Formula], mode: Mode, model: Option<ModelId>) -> Result<bool, Unknown> {
        with_stack_for(formulas, || {
            let kept = match mode {
                Mode::Incremental => self.incremental.take(),
                Mode::TriggersOnly => self.by_triggers.take(),
                Mode::Fresh => None,
            };
            let (solver, mut asserted) = kept.unwrap_or_else(|| (new_solver(mode), vec![]));
            // The instances that one question has made must not serve, or crowd, the next.
            let reused = if mode == Mode::Incremental { formulas } else { &[] };
            let shared = asserted.iter().zip(reused).take_while(|(old, new)| old == new).count();
            if shared < asserted.len() {
                solver.pop((asserted.len() - shared) as u32);
                asserted.truncate(shared);
            }
            let added: Option<Vec<Bool>> =
                formulas[shared..].iter().map(|formula| self.translator.translate(formula)?.as_bool()).collect();
            for formula in &added.ok_or(Unknown::IllTyped)? {
                if mode != Mode::Fresh {
                    solver.push();
                }
                solver.assert(formula);
            }
            asserted.extend_from_slice(&formulas[shared..]);

            let gave_up = || Unknown::Incomplete(solver.get_reason_unknown().unwrap_or_default());
            let result = solver.check();
            let answer = match (result, model) {
                (SatResult::Unknown, _) => Err(gave_up()),
                (SatResult::Sat, Some(id)) => {
                    self.models.insert(id, solver.get_model().ok_or_else(gave_up)?);
                    Ok(true)
                }
                _ => Ok(result == SatResult::Sat),
            };
            match mode {
                Mode::Incremental if answer.is_ok() => self.incremental = Some((solver, asserted)),
                // Making a solver takes longer than most such questions do.
                Mode::TriggersOnly => self.by_triggers = Some((solver, asserted)),
                _ => {}
            }
            answer
        })
    }

    /// An interrupt can lose a push or an assertion unseen, and stays in force in the context until the next check.
    pub fn start_afresh(&mut self) {
        (self.incremental, self.by_triggers) = (None, None);
        let _ = new_solver(Mode::Fresh).check();
    }

    pub fn value(&mut self, model: ModelId, term: &Formula) -> Option<Value> {
        let translated = self.translator.translate(term)?;
        let value = self.models.get(&model)?.eval(&translated, true)?;
        match term.ty()? {
            Type::Bool => value.as_bool()?.as_bool().map(Value::Bool),
            Type::Int => Some(Value::Int(numeral(&value)?.into_parts().0)),
            Type::Real => numeral(&value).map(Value::Real),
            Type::Uninterpreted(_) => value.to_string().rsplit_once("!val!")?.1.parse().ok().map(Value::Element),
        }
    }
}

fn new_solver(mode: Mode) -> z3::Solver {
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| z3::set_global_param("warning", "false"));
    let solver = z3::Solver::new();
    let mut params = Params::new();
    // Otherwise each check swaps the process's handler for SIGINT.
    params.set_bool("ctrl_c", false);
    if mode == Mode::TriggersOnly {
        params.set_bool("auto_config", false);
        params.set_bool("mbqi", false);
    }
    solver.set_params(&params);
    solver
}

fn numeral(value: &Dynamic) -> Option<RBig> {
    if value.kind() != AstKind::Numeral {
        return None;
    } else if let Some(small) = value.as_int().and_then(|integer| integer.as_i64()) {
        return Some(small.into());
    }
    // Z3 writes `7`, `(- 7)` or `(- (/ 7.0 2.0))`.
    let text = value.to_string();
    let mut parts = (text.split(|c: char| c.is_whitespace() || "()/-".contains(c)))
        .filter(|word| !word.is_empty())
        .map(|word| word.strip_suffix(".0").unwrap_or(word).parse::<IBig>().ok().map(RBig::from));
    let magnitude = parts.next()?? / parts.next().unwrap_or(Some(RBig::ONE))?;
    Some(if text.contains('-') { -magnitude } else { magnitude })
}
