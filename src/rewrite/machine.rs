//! The machine as its users see it.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use super::budget::Budget;
use super::code::{Context, Role};
use super::drive::{Stop, Task};
use super::heap::{Heap, Symbol, Word, Words};
use super::host::Hosts;
use super::keys::Parts;
use super::limits::{Halt, Limits};
use super::memory::{Memory, Remembered};
use super::nesting::{Claim, Nesting};
use super::program::{Constants, Mode, Program};
use super::tiers::NativeCode;
use super::trace::Trace;
use super::trial::Trials;
use super::value::{Builder, Node, Value};
use super::watch::Watch;
use crate::module::{Module, Rule};
use crate::signature::{LiteralClass, OpId};
use crate::term::{Foreign, Literal, Term, Variable};

/// After a confident run has failed, so many runs start out careful.
const WARY_RUNS: u8 = 8;
/// With more instructions than this, the code of earlier modules is dropped.
const LARGEST_PROGRAM: usize = 1 << 19;

/// Which kind of reduction a machine performs. The default is `red`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// `bred`: a `beq` applies at the top too, and behavioural operators are remembered.
    pub behavioural: bool,
    /// `exec`: transitions apply too.
    pub transitions: bool,
    /// Every operator that has equations is remembered.
    pub remember_all: bool,
    /// An operator whose costly calls are seen to repeat is remembered, for as long as that pays.
    pub remember_repeats: bool,
    /// `==`, `=/=`, `:is`, map keys and `:owise` decide nothing about arguments that hold unknowns. A rule whose
    /// condition stays open is still passed over, so a result is no proof: see [`Session::prove`](crate::Session::prove).
    pub logical_equality: bool,
}

/// The work that a machine has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Applications of rules and host operators.
    pub rewrites: u64,
    /// Nodes added to the e-graph.
    pub enodes: u64,
    /// Calls answered from the e-graph.
    pub hits: u64,
    /// Conditions that the solver decided.
    pub solver_decisions: u64,
}

/// Decides the conditions that rewriting leaves open.
pub trait Solver: Send {
    /// Whether a Boolean normal form certainly holds, or certainly fails.
    fn decide(&mut self, module: &Arc<Module>, condition: &Term) -> Option<bool>;

    /// Whether it may decide anything in the module. If not, no condition is copied out of the machine for it.
    fn is_useful_in(&self, _module: &Module) -> bool {
        true
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    Principal,
    Helper { lacks_solver: bool },
}

/// Reduces the terms of one module. [`Session::machine`](crate::Session::machine) makes one; each thread needs its own.
pub struct Machine {
    pub(super) heap: Heap,
    pub(super) stack: Vec<Word>,
    /// Where a new run puts its first frame: above 0 while a host operator is at work.
    pub(super) stack_floor: usize,
    pub(super) nesting: Nesting,
    pub(super) programs: Vec<Program>,
    pub(super) constants: Constants,
    /// The roots behind `Value`s; those that point into the old generation come first.
    pub(super) handles: RefCell<Vec<Arc<AtomicU32>>>,
    pub(super) old_handles: usize,
    pub(super) parts: Parts,
    /// Tells this heap's values from those of other machines and earlier modules.
    pub(super) epoch: u64,
    pub(super) hosts: Hosts,
    pub(super) remembered: Remembered,
    pub(super) trials: Trials,
    pub(super) solver: Option<Box<dyn Solver>>,
    pub(super) trace: Option<Trace>,
    pub(super) statistics: Statistics,
    pub(super) rewrites_in_reduction: u64,
    /// Rewrites, and steps of loops.
    pub(super) work_in_module: u64,
    pub(super) native_code: NativeCode,
    pub(super) fuel: i64,
    pub(super) fuel_given: i64,
    pub(super) settings: Settings,
    pub(super) suspects: Vec<Arc<Rule>>,
    pub(super) open_transition: Option<(Arc<Rule>, Term)>,
    pub(super) standing: Standing,
    has_memo: bool,
    pub(super) has_hidden_equations: bool,
    wary_runs: u8,
}

impl Machine {
    /// A machine without a memory or a solver.
    pub(crate) fn new(module: Arc<Module>, hosts: Hosts) -> Self {
        let mut machine = Self {
            heap: Heap::default(),
            stack: Vec::new(),
            stack_floor: 0,
            nesting: Nesting::default(),
            programs: Vec::new(),
            constants: Constants::default(),
            handles: RefCell::default(),
            old_handles: 0,
            parts: Parts::default(),
            epoch: 0,
            hosts,
            remembered: Remembered::default(),
            trials: Trials::default(),
            solver: None,
            trace: None,
            statistics: Statistics::default(),
            rewrites_in_reduction: 0,
            work_in_module: 0,
            native_code: NativeCode::default(),
            fuel: 0,
            fuel_given: 0,
            settings: Settings::default(),
            suspects: Vec::new(),
            open_transition: None,
            standing: Standing::Principal,
            has_memo: false,
            has_hidden_equations: false,
            wary_runs: 0,
        };
        machine.retarget(module);
        machine
    }

    /// A machine for another thread, to do parts of this one's reduction. It fails where it would have to ask the solver,
    /// or report a search.
    pub(crate) fn helper(&self) -> Self {
        let mut helper = Self::new(self.module().clone(), self.hosts.clone());
        helper.remembered = self.remembered.another();
        helper.settings = Settings { remember_repeats: false, ..self.settings };
        helper.native_code = self.native_code;
        helper.standing =
            Standing::Helper { lacks_solver: self.solver.as_ref().is_some_and(|own| own.is_useful_in(self.module())) };
        helper
    }

    pub(crate) fn is_helper(&self) -> bool {
        self.standing != Standing::Principal
    }

    /// Counts what a helper has done as this machine's own.
    pub(crate) fn count_help(&mut self, rewrites: u64, work: u64) {
        self.statistics.rewrites += rewrites;
        self.heap.watch.spend(work as usize);
    }

    /// The module whose rules the machine applies.
    pub fn module(&self) -> &Arc<Module> {
        &self.heap.module
    }

    /// Turns to another module, keeping the code that the differences do not affect. Earlier values are void.
    ///
    /// # Panics
    /// If called from a host operator.
    pub fn retarget(&mut self, module: Arc<Module>) {
        static EPOCHS: AtomicU64 = AtomicU64::new(0);
        assert!(self.is_idle(), "a host operator cannot change its machine's module");
        if Arc::ptr_eq(&module, &self.heap.module) {
            return;
        }
        let (old, new) = (self.heap.module.signature(), module.signature());
        let same_ground = Arc::ptr_eq(old.sorts(), new.sorts())
            && old.truth(true) == new.truth(true)
            && old.literal_sort(LiteralClass::Negative) == new.literal_sort(LiteralClass::Negative);
        if !same_ground || self.programs.iter().any(|program| program.code.len() > LARGEST_PROGRAM) {
            self.programs.clear();
            self.constants = Constants::default();
        }
        let changed = module.changed_operators(&self.heap.module);
        for program in &mut self.programs {
            program.forget_module();
            program.plans.update(&module, program.mode, &changed);
        }
        self.work_in_module = 0;
        self.trials = Trials::default();
        self.constants.words.fill(Word::NONE);
        self.suspects.clear();
        self.open_transition = None;
        self.stack.clear();
        self.handles.get_mut().clear();
        self.old_handles = 0;
        self.parts = Parts::default();
        self.epoch = EPOCHS.fetch_add(1, Ordering::Relaxed);
        self.remembered.forget();
        self.heap.reset(module, &changed);
        self.has_memo = self.heap.infos().iter().any(|info| info.memo);
        self.has_hidden_equations = self.heap.infos().iter().any(|info| info.hidden_equations);
    }

    /// The kind of reduction in force.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// Chooses the kind of the reductions to come.
    pub fn set_settings(&mut self, settings: Settings) {
        self.settings = settings;
    }

    /// Sets the limits, and starts their clock.
    pub fn set_limits(&mut self, limits: Limits) {
        self.settle_fuel();
        self.heap.watch = Watch::new(&limits);
    }

    /// Makes the reductions to come draw on `budget` together. Only the limit on rewrites is for each of them.
    pub fn set_budget(&mut self, budget: &Budget) {
        self.settle_fuel();
        self.heap.watch = Watch::sharing(budget);
    }

    /// What is left to the reduction under way. A host operator spends its own work from it.
    pub fn budget(&self) -> Budget {
        self.heap.watch.budget().clone()
    }

    /// Fails if time or work is used up, the machine is cancelled, or `bytes` more than it holds would pass its memory limit.
    ///
    /// A search calls this between its steps, with the size of its own tables.
    pub fn check_limits(&self, bytes: usize) -> Result<(), Halt> {
        self.heap.watch.check()?;
        self.heap.watch.allow_bytes(bytes.saturating_add(size_of::<Word>() * self.heap.young / 3 + self.parts.bytes()))
    }

    /// Replaces the host operators.
    pub(crate) fn set_hosts(&mut self, hosts: Hosts) {
        self.hosts = hosts;
        self.remembered.forget();
    }

    /// Gives the machine something to ask about undecided conditions, or takes it away.
    pub(crate) fn set_solver(&mut self, solver: Option<Box<dyn Solver>>) {
        if solver.is_some() != self.solver.is_some() {
            self.remembered.forget();
        }
        self.solver = solver;
    }

    /// From now on, a condition that rewriting leaves open is not put to the solver.
    pub fn remove_solver(&mut self) {
        self.set_solver(None);
    }

    /// Gives the machine a place to remember calls.
    pub(crate) fn set_memory(&mut self, memory: Box<dyn Memory>) {
        self.remembered = Remembered::new(memory);
    }

    /// The remembered calls and their results, for Graphviz.
    pub(crate) fn remembered_dot(&self) -> Option<String> {
        self.remembered.graphviz(self.module())
    }

    /// The work done since the last call.
    pub fn take_statistics(&mut self) -> Statistics {
        self.settle_fuel();
        std::mem::take(&mut self.statistics)
    }

    /// The normal form of a term of the machine's module.
    ///
    /// A term that does not [belong to](Term::belongs_to) the module is an error, here and wherever one can be given.
    pub fn reduce(&mut self, term: &Term) -> Result<Term, Halt> {
        self.check_term(term)?;
        let word = self.normalise(|machine| machine.heap.import(term, |_| None))?;
        self.heap.try_export(word)
    }

    pub(crate) fn check_term(&self, term: &Term) -> Result<(), Halt> {
        if term.belongs_to(self.module().signature()) { Ok(()) } else { Err(Halt::Host(Foreign.to_string())) }
    }

    /// Fails if the text of a term would pass the memory limit, as that of a small one with shared parts may.
    pub(crate) fn check_text(&self, term: &Term) -> Result<(), Halt> {
        /// A guess at the text of one node.
        const NODE_BYTES: usize = 8;
        self.heap.watch.allow_bytes(term.size().saturating_mul(NODE_BYTES)).map_err(|_| Halt::HugeText(term.size()))
    }

    /// Like [`reduce`](Self::reduce), but the result stays in the machine.
    pub fn evaluate(&mut self, term: &Term) -> Result<Value, Halt> {
        self.instantiate(term, &[])
    }

    /// Evaluates a term with values in place of its variables.
    pub fn instantiate(&mut self, term: &Term, bindings: &[(Variable, Value)]) -> Result<Value, Halt> {
        self.check_term(term)?;
        bindings.iter().try_for_each(|(_, value)| self.check_value(value))?;
        let word = self.normalise(|machine| {
            let words: Words = bindings.iter().map(|(_, value)| machine.word(value)).collect();
            machine.heap.import(term, |variable| {
                bindings.iter().position(|bound| bound.0 == variable).map(|place| words[place])
            })
        })?;
        Ok(self.keep(word))
    }

    /// Evaluates `op` applied to as many values as it takes.
    pub fn apply(&mut self, op: OpId, arguments: &[&Value]) -> Result<Value, Halt> {
        self.check_operator(op, arguments.len())?;
        arguments.iter().try_for_each(|value| self.check_value(value))?;
        let word = self.normalise(|machine| {
            let arguments: Words = arguments.iter().map(|argument| machine.word(argument)).collect();
            machine.heap.term(op, &arguments)
        })?;
        Ok(self.keep(word))
    }

    /// Builds a term directly in the heap, and evaluates it.
    pub fn build(&mut self, build: impl for<'b> FnOnce(&mut Builder<'b>) -> Node<'b>) -> Result<Value, Halt> {
        let term = self.build_unevaluated(build);
        let word = self.normalise(|machine| machine.word(&term))?;
        Ok(self.keep(word))
    }

    /// A term as a value, without evaluating it.
    ///
    /// # Panics
    /// If it is one of another module.
    pub fn quote(&mut self, term: &Term) -> Value {
        let word = self.import_or_panic(term);
        self.keep(word)
    }

    /// A number, string or other built-in value.
    pub fn literal(&mut self, literal: impl Into<Literal>) -> Value {
        let word = self.heap.literal(literal.into());
        self.keep(word)
    }

    /// `true` or `false`.
    ///
    /// # Panics
    /// If the module has no Booleans.
    pub fn truth(&self, value: bool) -> Value {
        self.keep(self.boolean_or_panic(value))
    }

    /// Does `work`, whose reductions draw together on what the limits allow one of them.
    pub fn with_one_budget<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        if !self.is_idle() || self.heap.watch.is_shared() {
            return work(self);
        }
        self.start_counting();
        self.heap.watch.set_shared(true);
        let result = work(self);
        self.heap.watch.set_shared(false);
        result
    }

    /// Does `work`, whose reductions count as parts of one, for the limit on rewrites too.
    pub(crate) fn as_one_reduction<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let _claim = self.start_reduction();
        let loan = self.enter(self.stack_floor);
        let result = work(self);
        if self.leave(loan).is_ok() {
            self.finish_counting();
        }
        result
    }

    /// Unless this is a part of a reduction under way, starts counting and claims the machine.
    fn start_reduction(&mut self) -> Option<Claim> {
        self.is_idle().then(|| {
            self.start_counting();
            self.nesting.claim()
        })
    }

    /// Lets the other holders of a shared budget see what a reduction has cost.
    fn finish_counting(&mut self) {
        if self.nesting.depth == 0 && self.heap.watch.is_shared() {
            self.settle_fuel();
            self.heap.watch.pay();
        }
    }

    fn start_counting(&mut self) {
        self.settle_fuel();
        (self.rewrites_in_reduction, self.heap.longest_list) = (0, 0);
        self.suspects.clear();
        self.end_trials(false);
        self.heap.watch.start_reduction();
        self.give_fuel();
    }

    #[inline]
    pub(super) fn check_operator(&self, op: OpId, count: usize) -> Result<(), Halt> {
        let fits = self.module().signature().has_operator(op) && self.heap.info(Symbol::of(op)).takes(count);
        if fits { Ok(()) } else { Err(self.misfit(op, count)) }
    }

    #[cold]
    fn misfit(&self, op: OpId, count: usize) -> Halt {
        let signature = self.module().signature();
        if !signature.has_operator(op) {
            return Halt::Host("the operator belongs to another module".into());
        }
        let operator = signature.operator(op);
        Halt::Host(format!("`{}` takes {} arguments, not {count}", operator.name(), operator.arity()))
    }

    /// Evaluates the word that `make` builds, which may have to be built twice.
    fn normalise(&mut self, make: impl Fn(&mut Self) -> Word) -> Result<Word, Halt> {
        let outermost = self.is_idle();
        let context = match self.settings {
            Settings { transitions: true, .. } if outermost => Context::Exec,
            Settings { behavioural: false, .. } if self.has_hidden_equations => Context::Blocked,
            _ => Context::Plain,
        };
        self.run(Task::Top(Role::Force, context), make)
    }

    /// Does a task with a word: confidently first, and then with care.
    pub(super) fn run(&mut self, task: Task<'_>, make: impl Fn(&mut Self) -> Word) -> Result<Word, Halt> {
        let _claim = self.start_reduction();
        let result = self.run_counted(task, make);
        if matches!(result, Err(Halt::Memory)) && self.nesting.depth == 0 {
            self.release_memory();
        }
        self.finish_counting();
        result
    }

    fn run_counted(&mut self, task: Task<'_>, make: impl Fn(&mut Self) -> Word) -> Result<Word, Halt> {
        self.heap.watch.spend(10);
        self.heap.watch.tick()?;
        self.collect_if_due()?;
        if self.stack_floor > 0 {
            self.end_trials(true);
        }
        let traced = self.trace.is_some() && self.nesting.depth == 0;
        let mut careful = traced || self.wary_runs > 0;
        self.wary_runs = self.wary_runs.saturating_sub(1);
        let spent = |machine: &Self| machine.statistics.rewrites as i64 + machine.fuel_given - machine.fuel;
        let spent_before = spent(self);
        loop {
            let word = make(self);
            let word = self.heap.follow(word);
            if matches!(task, Task::Top(Role::Force, _)) && !self.heap.header(word).is_suspended() {
                return Ok(word);
            }
            let program = self.program(careful, traced);
            match self.drive(program, task, word) {
                Ok(result) => return Ok(result),
                Err(Stop::Halt(halt)) => return Err(halt),
                Err(Stop::Doubt) => {
                    debug_assert!(!careful, "careful code assumes nothing");
                    self.settle_fuel();
                    self.statistics.rewrites = self.statistics.rewrites.min(spent_before as u64);
                    (careful, self.wary_runs) = (true, WARY_RUNS);
                }
            }
        }
    }

    fn program(&mut self, careful: bool, traced: bool) -> usize {
        let Settings { behavioural, remember_all, logical_equality: logical, .. } = self.settings;
        let remembers = self.remembered.has_memory() && !traced && (behavioural || remember_all || self.has_memo);
        let mode = Mode {
            careful,
            behavioural,
            remember_all,
            remembers,
            logical,
            traced,
            hidden_equations: self.has_hidden_equations,
        };
        let position = self.programs.iter().position(|program| program.mode == mode).unwrap_or_else(|| {
            self.programs.push(Program::new(mode, &self.heap.module));
            self.programs.len() - 1
        });
        self.programs[position].prepare(&self.heap.module);
        position
    }
}
