//! One `ltl` command, from its claim to its verdict.

use std::sync::Arc;

use super::read::Claim;
use super::replay::{Counterexample, replay};
use super::search::{Search, Trail};
use super::system::{Stop, System};
use super::vacuity::idle_part;
use crate::mixfix::Printer;
use crate::module::{Gap, Module, RuleKind};
use crate::rewrite::{Budget, Halt, Machine};
use crate::syntax::Diagnostic;
use crate::term::Term;

/// Whether every run satisfies the formula.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// All the states that matter have been seen, and no fair run violates it.
    Holds,
    /// This run does. It has been replayed on the transitions, and the formula evaluated on it.
    Fails(Counterexample),
    /// A limit was met first, for this reason.
    Unknown(String),
}

impl Verdict {
    /// `holds`, `fails` or `unknown`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails(_) => "fails",
            Self::Unknown(_) => "unknown",
        }
    }
}

/// The answer of `ltl`. It displays as the command prints it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The module whose transitions were applied.
    pub module: Arc<Module>,
    /// As it was written, on one line, with its fairness.
    pub formula: String,
    /// As they were written, in the order of a [`Moment`](super::Moment)'s truths.
    pub propositions: Vec<String>,
    /// The answer.
    pub verdict: Verdict,
    /// The number of different states that were found.
    pub states: usize,
    /// Reasons to doubt that a formula which holds says what was meant.
    pub warnings: Vec<Diagnostic>,
}

/// How far a check has got.
#[derive(Clone, Copy)]
pub struct Progress {
    pub states: usize,
    /// So many of the product's nodes have been explored, of those found.
    pub explored: usize,
    pub found: usize,
}

/// A proposition that is neither true nor false is an error.
pub fn check(
    module: &Arc<Module>,
    machines: &dyn Fn(&Arc<Module>) -> Machine,
    claim: &Claim,
    budget: &Budget,
    watcher: &mut dyn FnMut(Progress),
) -> Result<Check, Diagnostic> {
    let coverage = module.coverage();
    let completed = coverage.completed.map_or_else(|| module.clone(), Arc::new);
    let mut machine = machines(&completed);
    machine.set_budget(budget);
    let mut check = Check {
        module: module.clone(),
        formula: claim.text.on_one_line(),
        propositions: claim.propositions.iter().map(|proposition| proposition.text.on_one_line()).collect(),
        verdict: Verdict::Holds,
        states: 0,
        warnings: Vec::new(),
    };
    let found = machine.as_one_reduction(|machine| search(machine, claim, watcher, &mut check));
    let suspects = if let Err(Stop::Halt(halt @ Halt::Loop(_))) = &found { machine.name_suspects(halt) } else { None };
    drop(machine);
    let verdict = found.and_then(|trail| {
        let Some(trail) = trail else { return Ok(Verdict::Holds) };
        // A machine of its own shares nothing with the search, which may also have used up its work.
        let mut machine = machines(&completed);
        machine.set_budget(&budget.afresh());
        let unconfirmed = || Verdict::Unknown("a counterexample was found, but its replay took other steps".into());
        Ok(replay(&mut machine, claim, &trail)?.map_or_else(unconfirmed, Verdict::Fails))
    });
    check.verdict = match verdict {
        Ok(verdict) => verdict,
        Err(Stop::Halt(halt @ Halt::Host(_))) => return Err(Diagnostic::from(&halt)),
        Err(Stop::Halt(halt)) => {
            Verdict::Unknown([halt.with_option()].into_iter().chain(suspects).collect::<Vec<_>>().join("; "))
        }
        Err(Stop::Stuck { proposition, state, value }) => {
            return Err(stuck(&check.module, claim, proposition, &state, &value));
        }
    };
    allow_for(&coverage.gaps, claim, &mut check);
    Ok(check)
}

/// Where a transition is not always applied, runs may be missing, and a state may only seem to have no way on.
fn allow_for(gaps: &[Gap], claim: &Claim, check: &mut Check) {
    let is_certain = match &check.verdict {
        Verdict::Holds => false,
        Verdict::Fails(run) => {
            run.steps().all(|(_, step)| step.rule.is_some()) && (run.cycle.is_empty() || claim.fairness.is_empty())
        }
        Verdict::Unknown(_) => true,
    };
    let Some(Gap { rule, cause, help }) = gaps.first() else { return };
    let is_transition = rule.kind == RuleKind::Transition;
    if is_transition && !is_certain {
        check.verdict = Verdict::Unknown(format!("a transition {cause}"));
        check.warnings.clear();
    }
    let warning = Diagnostic::warning(
        "unmatched",
        format!("this {} {cause}", if is_transition { "transition" } else { "equation" }),
    );
    check.warnings.push(warning.at(rule.span.as_ref().unwrap_or(&claim.text)).help(*help));
}

fn search(
    machine: &mut Machine,
    claim: &Claim,
    watcher: &mut dyn FnMut(Progress),
    check: &mut Check,
) -> Result<Option<Trail>, Stop> {
    let mut system = System::new(machine, claim)?;
    let mut search = Search::new(&mut system, &claim.formula, watcher)?;
    let found = search.run().and_then(|trail| trail.map(|trail| search.shorten(trail)).transpose());
    let is_trivial = search.is_trivial();
    drop(search);
    check.states = system.state_count();
    if let Ok(None) = found {
        check.warnings = doubts(&mut system, is_trivial);
    }
    found
}

/// Why a formula may hold for another reason than the one meant.
fn doubts(system: &mut System<'_>, is_trivial: bool) -> Vec<Diagnostic> {
    let (claim, module) = (system.claim, system.machine.module().clone());
    let open = system.machine.open_transition().map(|(rule, condition)| {
        let message = format!("a transition was not taken where its condition is `{}`", short(&module, condition));
        let warning = Diagnostic::warning("open-condition", message).at(&claim.text);
        let left = short(&module, &rule.left);
        warning.help(format!("it starts from `{left}`; a condition that is neither `true` nor `false` counts as false, so runs may be missing"))
    });
    let vacuous =
        |cause: &str| Diagnostic::warning("vacuous", format!("the formula holds vacuously: {cause}")).at(&claim.text);
    let vacuity = if is_trivial {
        Some(vacuous("it is true of any run at all"))
    } else if system.is_stuck_at_start {
        Some(
            vacuous("no transition applies to the start")
                .help("`ltl` follows `trans` rules; for a system of observers, use `invariant`"),
        )
    } else {
        idle_part(system)
    };
    open.into_iter().chain(vacuity).collect()
}

fn short(module: &Module, term: &Term) -> String {
    Printer::new(module.signature()).limit(2000).print(term)
}

fn stuck(module: &Module, claim: &Claim, proposition: usize, state: &Term, value: &Term) -> Diagnostic {
    let text = &claim.propositions[proposition].text;
    let message = format!("`{}` is neither true nor false in the state `{}`", text.on_one_line(), short(module, state));
    let error = Diagnostic::error("stuck-proposition", message).at(text);
    if value == state {
        error.help("that state does not have the sort of the variable")
    } else if value.arguments().contains(state) {
        error.help("no equation gives it a value there; one marked `[:owise]` covers all the other states")
    } else {
        error.help(format!("it reduces to `{}`", short(module, value)))
    }
}
