//! The compiled code of one module in one mode. It grows as operators are first used.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::code::{Context, Function, Instr, Reg, Resume, Role, Service, SortRow, Target};
use super::compile::{self, Share};
use super::heap::{Symbol, Word};
use super::limits::Halt;
use super::plan::{Plan, Plans};
use super::run::Position;
use crate::module::{Module, Rule, RuleKind, Rules};
use crate::signature::{OpId, SortId, SortOrder};
use crate::term::Term;

/// So many versions of a function are kept. Passages differ in which operators have equations, and so in their plans.
const MOST_VERSIONS: usize = 16;

/// A call writes four arguments whatever its arity, so frames have this much room to spare.
const FRAME_SLACK: usize = 8;
/// The frames of the calls that native code has inlined begin no further than this from that of their caller.
pub const INLINED_ROOM: usize = 48;

/// All that changes which code an operator compiles to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mode {
    /// A *confident* run assumes that terms keep to their operators' ranks and that every `if` is decided, and
    /// so skips most sort checks and suspensions. When that fails, a careful run starts again.
    pub careful: bool,
    pub behavioural: bool,
    pub remember_all: bool,
    /// Some operator may be remembered.
    pub remembers: bool,
    pub logical: bool,
    pub traced: bool,
    /// Some `beq` has a hidden sort, so that a normal form in one context may not be one in another.
    pub hidden_equations: bool,
}

/// The ground values that code loads. They are built again after the heap is emptied.
#[derive(Default)]
pub struct Constants {
    pub terms: Vec<Term>,
    pub words: Vec<Word>,
}

/// A function's code, and what it took for granted.
struct Version {
    entry: Target,
    equations: Vec<Arc<Rule>>,
    transitions: Option<Rules>,
    /// The code for the other equations.
    rest: Option<Target>,
    plans: Vec<(OpId, Arc<Plan>)>,
}

pub struct Program {
    pub mode: Mode,
    pub code: Vec<Instr>,
    /// One for each instruction, and one for the end.
    pub resumes: Vec<Resume>,
    /// By function; 0 until it has been compiled, or found still good, for this module.
    pub entries: Vec<Target>,
    pub tables: Vec<Target>,
    pub regs: Vec<Reg>,
    pub sort_rows: Vec<bool>,
    pub services: Vec<Arc<Service>>,
    pub plans: Plans,
    /// The most registers that any function uses.
    pub largest_frame: usize,
    /// Calls and returns look for native code.
    pub is_tiered: bool,
    #[cfg(native_code)]
    pub jit: Option<Box<super::jit::Jit>>,
    /// The instructions of each rule's condition and right side, in ascending order.
    pub rule_code: Vec<(Range<usize>, Arc<Rule>)>,
    rows: FxHashMap<SortId, SortRow>,
    /// By function, and by whether they hold equations of a passage. The one used last comes first.
    versions: FxHashMap<(Function, bool), Vec<Version>>,
    /// Where each piece of code starts, in ascending order.
    starts: Vec<(Target, Function)>,
    /// The operators that are remembered unasked, and the code that asks the memory for each function of one.
    on_trial: Vec<OpId>,
    askers: FxHashMap<Function, Target>,
    /// The code that tests the patterns of searches, each the left side of an equation.
    tests: Vec<(Arc<Rule>, Target)>,
}

impl Program {
    pub fn new(mode: Mode, module: &Module) -> Self {
        Self {
            mode,
            code: vec![Instr::Exit],
            resumes: vec![Resume::default(); 2],
            entries: Vec::new(),
            tables: Vec::new(),
            regs: Vec::new(),
            sort_rows: Vec::new(),
            services: Vec::new(),
            plans: Plans::new(module),
            largest_frame: 0,
            is_tiered: false,
            #[cfg(native_code)]
            jit: None,
            rule_code: Vec::new(),
            rows: FxHashMap::default(),
            versions: FxHashMap::default(),
            starts: Vec::new(),
            on_trial: Vec::new(),
            askers: FxHashMap::default(),
            tests: Vec::new(),
        }
    }

    /// The cells that the stack must have from the start of a frame on.
    #[inline]
    pub fn frame_room(&self) -> usize {
        self.largest_frame + FRAME_SLACK + if self.is_tiered { INLINED_ROOM } else { 0 }
    }

    #[cfg(native_code)]
    pub fn listed(&self, regs: super::code::RegList, count: u16) -> &[Reg] {
        &self.regs[regs as usize..][..usize::from(count)]
    }

    /// Drops what holds for one module only: the entries, and the native code that has them built in.
    pub fn forget_module(&mut self) {
        self.entries.clear();
        self.on_trial.clear();
        self.askers.clear();
        self.tests.clear();
        self.forget_native_code();
    }

    fn forget_native_code(&mut self) {
        self.is_tiered = false;
        #[cfg(native_code)]
        self.jit.take();
    }

    /// Has the calls of an operator go through the memory from now on, or no longer. Those under way go on as they are.
    pub fn set_on_trial(&mut self, op: OpId, is_on_trial: bool) {
        if self.on_trial.contains(&op) == is_on_trial {
            return;
        }
        self.on_trial.retain(|&own| own != op);
        self.on_trial.extend(is_on_trial.then_some(op));
        for context in [Context::Plain, Context::Blocked, Context::Exec, Context::Condition] {
            self.entries[Function::new(Symbol::of(op), Role::Call, context).0 as usize] = 0;
        }
        self.forget_native_code();
    }

    /// Readies the program for a module, unless it is ready.
    pub fn prepare(&mut self, module: &Module) {
        if self.entries.is_empty() {
            let symbols = Symbol::FIRST_OPERATOR + module.signature().operators().len();
            self.entries.resize(symbols * Function::PER_SYMBOL, 0);
        }
    }

    /// Gives a function an entry.
    ///
    /// A passage adds a few equations to operators that have hundreds, such as `_=_`. They are tried first, so they
    /// get code of their own, which goes on to code that all passages share.
    pub fn link(&mut self, module: &Module, constants: &mut Constants, function: Function) -> Result<Target, Halt> {
        let op = function.symbol().op().expect("only operators have code");
        if function.role() == Role::Call && self.on_trial.contains(&op) {
            return self.link_asker(module, constants, function);
        }
        let reduces = matches!(function.role(), Role::Call | Role::Compute);
        let equations = module.rules(RuleKind::Equation, op).filter(|_| reduces).map_or(&[][..], |rules| rules);
        let earlier = module.equations_before_opening(op).filter(|_| reduces);
        let shared = earlier.map_or(equations.len(), |earlier| {
            equations.iter().rev().zip(earlier.iter().rev()).take_while(|(a, b)| Arc::ptr_eq(a, b)).count()
        });
        let (first, others) = equations.split_at(equations.len() - shared);
        let mut share = Share { equations, ..Share::default() };
        if !first.is_empty() && !others.is_empty() && !first.iter().any(|rule| rule.otherwise) {
            let plan = self.plans.get(module, self.mode, op);
            if plan.is_divisible() && !compile::only_remembers(module, self.mode, function, plan) {
                let rest =
                    self.version(module, constants, function, Share { equations: others, ..Share::default() }, false)?;
                share = Share { equations: first, rest: Some(rest), ..Share::default() };
            }
        }
        let entry = self.version(module, constants, function, share, !first.is_empty())?;
        self.entries[function.0 as usize] = entry;
        Ok(entry)
    }

    fn link_asker(&mut self, module: &Module, constants: &mut Constants, function: Function) -> Result<Target, Halt> {
        if !self.askers.contains_key(&function) {
            let entry = self.code.len() as Target;
            self.starts.push((entry, function));
            compile::function(module, self, constants, function, Share { asks_memory: true, ..Share::default() })?;
            self.askers.insert(function, entry);
        }
        self.entries[function.0 as usize] = self.askers[&function];
        Ok(self.askers[&function])
    }

    /// The code that says whether a value may match a left side.
    pub fn link_test(&mut self, module: &Module, constants: &mut Constants, rule: &Arc<Rule>) -> Result<Target, Halt> {
        if let Some(&(_, entry)) = self.tests.iter().rfind(|(own, _)| Arc::ptr_eq(own, rule) || own.left == rule.left) {
            return Ok(entry);
        }
        let symbol = Symbol::of(rule.left.op().expect("a variable needs no test"));
        let (entry, function) = (self.code.len() as Target, Function::new(symbol, Role::Successors, Context::Plain));
        self.starts.push((entry, function));
        let share = Share { equations: std::slice::from_ref(rule), only_tests: true, ..Share::default() };
        compile::function(module, self, constants, function, share)?;
        self.tests.push((rule.clone(), entry));
        Ok(entry)
    }

    /// The code for some of a function's equations. That of an earlier module serves if all that it assumed holds.
    fn version(
        &mut self,
        module: &Module,
        constants: &mut Constants,
        function: Function,
        share: Share<'_>,
        is_of_passage: bool,
    ) -> Result<Target, Halt> {
        let op = function.symbol().op().expect("only operators have code");
        let transitions = module.rules(RuleKind::Transition, op);
        let versions = self.versions.entry((function, is_of_passage)).or_default();
        let still_holds = |(op, old): &(OpId, Arc<Plan>), plans: &mut Plans| {
            module.signature().has_operator(*op) && {
                let plan = plans.get(module, self.mode, *op);
                Arc::ptr_eq(plan, old) || plan == old
            }
        };
        let serves = |old: &Version| {
            old.rest == share.rest
                && old.transitions.as_ref().map(Arc::as_ptr) == transitions.map(Arc::as_ptr)
                && old.equations.iter().map(Arc::as_ptr).eq(share.equations.iter().map(Arc::as_ptr))
                && old.plans.iter().all(|plan| still_holds(plan, &mut self.plans))
        };
        if let Some(position) = versions.iter().position(serves) {
            versions[..=position].rotate_right(1);
            return Ok(versions[0].entry);
        }
        let entry = self.code.len() as Target;
        self.starts.push((entry, function));
        let plans = compile::function(module, self, constants, function, share)?;
        let (equations, transitions) = (share.equations.to_vec(), transitions.cloned());
        let versions = self.versions.entry((function, is_of_passage)).or_default();
        versions.truncate(if is_of_passage { 0 } else { MOST_VERSIONS - 1 });
        versions.insert(0, Version { entry, equations, transitions, rest: share.rest, plans });
        Ok(entry)
    }

    /// The function whose code holds an instruction, and all the instructions of that piece of it.
    pub fn piece_at(&self, instruction: usize) -> Option<(Function, Range<usize>)> {
        let later = self.starts.partition_point(|&(start, _)| start as usize <= instruction);
        let (start, function) = self.starts[later.checked_sub(1)?];
        Some((function, start as usize..self.starts.get(later).map_or(self.code.len(), |&(end, _)| end as usize)))
    }

    pub fn function_at(&self, instruction: usize) -> Option<Function> {
        self.piece_at(instruction).map(|(function, _)| function)
    }

    /// The name of the operator whose code holds an instruction.
    pub fn operator_at(&self, module: &Module, instruction: usize) -> String {
        let op = self.function_at(instruction).and_then(|function| function.symbol().op());
        op.map(|op| module.signature().operator(op).name()).unwrap_or_default()
    }

    /// A position, and then that of each call under way in its run, from the innermost on.
    pub fn callers(&self, stack: &[Word], at: Position) -> impl Iterator<Item = Position> {
        std::iter::successors(Some(at), move |at| {
            // The outermost call returns to instruction 0.
            let address = Some(stack[at.frame].index()).filter(|&address| address != 0)?;
            Some(Position { next: address - 1, frame: at.frame - usize::from(self.resumes[address].base) })
        })
    }

    /// The rule whose code holds an instruction.
    pub fn rule_at(&self, instruction: usize) -> Option<&Arc<Rule>> {
        let (code, rule) = self.rule_code.get(self.rule_code.partition_point(|(code, _)| code.end <= instruction))?;
        code.contains(&instruction).then_some(rule)
    }

    pub fn sort_row(&mut self, sorts: &SortOrder, upper: SortId) -> SortRow {
        *self.rows.entry(upper).or_insert_with(|| {
            let start = self.sort_rows.len();
            self.sort_rows.extend((0..sorts.id_count()).map(|lower| sorts.leq(SortId::from_index(lower), upper)));
            start as SortRow
        })
    }
}
