//! Remembering an operator unasked, for as long as that pays.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Machine;
use super::builtin::Primitive;
use super::heap::Word;
use super::memory::Manner;
use super::plan::Passing;
use crate::module::RuleKind;
use crate::signature::OpId;
use crate::term::Term;

/// Credit is counted in look-ups, and what the memory grows by costs too.
const FIRST_CREDIT: i64 = 20_000;
/// A remembered call is no tail call, so this also bounds what the stack grows by in vain.
const MOST_CREDIT: i64 = 400_000;
const REWRITES_PER_LOOK_UP: u64 = 30;
const BYTES_PER_LOOK_UP: usize = 250;

/// The operators that are on trial in the reduction under way.
#[derive(Default)]
pub struct Trials {
    credit: IndexMap<OpId, i64, FxBuildHasher>,
    /// The credit that each has last begun with.
    grants: FxHashMap<OpId, i64>,
    /// Those that have ever been, and have had a call answered.
    served: IndexSet<OpId, FxBuildHasher>,
    /// The rewrites that answers have saved. With those that were made, this is the clock that calls are timed by.
    saved: u64,
    /// By the ticket of a call: when it began, or what it has cost.
    began: FxHashMap<[Word; 2], u64>,
    costs: FxHashMap<[Word; 2], u64>,
    has_begun: bool,
    /// Some rule can tell whether a suspended term has been evaluated, and so whether it is shared.
    sees_suspensions: bool,
    /// A host operator has run the machine. What a search reports depends on where it is called from.
    is_barred: bool,
}

impl Machine {
    /// The operators that the last reduction has remembered unasked, and has had calls of answered.
    pub fn remembered_operators(&self) -> impl Iterator<Item = OpId> {
        self.trials.served.iter().copied()
    }

    pub(super) fn may_begin_trials(&self, program: usize) -> bool {
        let mode = self.programs[program].mode;
        // Under a `beq` a result may be provisional, which only code that expects a memory allows for.
        self.settings.remember_repeats
            && self.remembered.has_memory()
            && !(self.trials.is_barred || mode.traced || mode.remember_all || mode.hidden_equations)
    }

    pub(super) fn begin_trial(&mut self, program: usize, op: OpId) {
        let module = &self.heap.module;
        let is_plain =
            module.rules(RuleKind::Equation, op).is_some_and(|rules| rules.iter().any(|rule| !rule.built_in));
        let attributes = &module.signature().operator(op).attributes;
        let is_remembered = attributes.memo || attributes.behavioural && self.settings.behavioural;
        if is_plain && !is_remembered {
            if !std::mem::replace(&mut self.trials.has_begun, true) {
                self.trials.sees_suspensions = self.sees_suspensions(program);
            }
            // A deep recursion may have used up the last grant before its first answer.
            let grant = self
                .trials
                .grants
                .entry(op)
                .and_modify(|last| *last = MOST_CREDIT.min(4 * *last))
                .or_insert(FIRST_CREDIT);
            self.trials.credit.entry(op).or_insert(*grant);
            self.programs[program].set_on_trial(op, true);
        }
    }

    /// Whether a rule builds or takes apart a normal form that holds a suspended term, as a lazy list does.
    fn sees_suspensions(&mut self, program: usize) -> bool {
        let (module, program) = (&self.heap.module, &mut self.programs[program]);
        let rules = module.all_rules().filter(|rule| !rule.built_in);
        let terms = rules.flat_map(|rule| rule.condition.iter().chain([&rule.left, &rule.right]));
        let ops: FxHashSet<OpId> = terms.flat_map(Term::subterms).filter_map(Term::op).collect();
        ops.into_iter().any(|op| {
            let plan = program.plans.get(module, program.mode, op);
            plan.primitive != Some(Primitive::If)
                && plan.passing.iter().any(|own| matches!(own, Passing::Frozen | Passing::OnDemand))
        })
    }

    pub(super) fn manner(&self, program: usize, is_trial: bool) -> Manner {
        let mode = self.programs[program].mode;
        // A careful run may leave an `if` stuck, with its branches suspended.
        Manner { mode, is_trial, shuns_suspensions: is_trial && (self.trials.sees_suspensions || mode.careful) }
    }

    fn end_trial(&mut self, op: OpId) {
        self.trials.credit.shift_remove(&op);
        self.programs.iter_mut().for_each(|program| program.set_on_trial(op, false));
    }

    /// `is_barred` says whether the reduction may begin no others.
    #[inline]
    pub(super) fn end_trials(&mut self, is_barred: bool) {
        while let Some((&op, _)) = self.trials.credit.last() {
            self.end_trial(op);
        }
        // What a reduction costs should not depend on the trials of earlier ones.
        if !is_barred && self.trials.has_begun {
            self.remembered.forget();
            self.trials = Trials::default();
        }
        self.trials.is_barred = is_barred;
    }

    fn clock(&self) -> u64 {
        (self.rewrites_in_reduction + (self.fuel_given - self.fuel) as u64).wrapping_add(self.trials.saved)
    }

    /// Accounts for a look-up that has added so many bytes.
    pub(super) fn note_recall(&mut self, op: OpId, ticket: [Word; 2], is_answered: bool, bytes: usize) {
        let (now, trials) = (self.clock(), &mut self.trials);
        let Some(credit) = trials.credit.get_mut(&op) else { return };
        *credit -= 1 + (bytes / BYTES_PER_LOOK_UP) as i64;
        if is_answered {
            // Costs grow as fast as the work that they stand for, and beyond this they buy nothing.
            let cost = trials.costs.get(&ticket).map_or(0, |&cost| cost.min(MOST_CREDIT as u64 * REWRITES_PER_LOOK_UP));
            *credit = MOST_CREDIT.min(*credit + (cost / REWRITES_PER_LOOK_UP) as i64);
            trials.saved = trials.saved.wrapping_add(cost);
            trials.served.insert(op);
        } else {
            trials.began.insert(ticket, now);
        }
        if *credit < 0 {
            self.end_trial(op);
        }
    }

    /// Accounts for a result that has added so many bytes.
    pub(super) fn note_result(&mut self, op: OpId, ticket: [Word; 2], bytes: usize) {
        let Some(began) = self.trials.began.remove(&ticket) else { return };
        // A ticket is void once the memory has been emptied.
        if self.trials.costs.len() > self.remembered.node_count() {
            self.trials.costs.clear();
        }
        let cost = self.clock().wrapping_sub(began);
        self.trials.costs.insert(ticket, cost);
        self.trials.credit.entry(op).and_modify(|credit| *credit -= (bytes / BYTES_PER_LOOK_UP) as i64);
    }
}
