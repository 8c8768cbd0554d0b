//! The compiled code of one module in one mode. It grows as operators are first used.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::code::{Function, Instr, Reg, Resume, Service, SortRow, Target};
use super::compile;
use super::heap::{Symbol, Word};
use super::limits::Halt;
use super::plan::{Plan, Plans};
use crate::module::{Module, Rule, RuleKind, Rules};
use crate::signature::{OpId, SortId, SortOrder};
use crate::term::Term;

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
struct Compiled {
    entry: Target,
    rules: [Option<Rules>; 2],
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
    #[cfg(feature = "jit")]
    pub jit: Option<Box<super::jit::Jit>>,
    /// The instructions of each rule's condition and right side, in ascending order.
    pub rule_code: Vec<(Range<usize>, Arc<Rule>)>,
    rows: FxHashMap<SortId, SortRow>,
    compiled: FxHashMap<Function, Compiled>,
}

impl Program {
    pub fn new(mode: Mode) -> Self {
        Self {
            mode,
            code: vec![Instr::Exit],
            resumes: vec![Resume::default(); 2],
            entries: Vec::new(),
            tables: Vec::new(),
            regs: Vec::new(),
            sort_rows: Vec::new(),
            services: Vec::new(),
            plans: Plans::default(),
            largest_frame: 0,
            is_tiered: false,
            #[cfg(feature = "jit")]
            jit: None,
            rule_code: Vec::new(),
            rows: FxHashMap::default(),
            compiled: FxHashMap::default(),
        }
    }

    /// Drops what holds for one module only: the entries, and the native code that has them built in.
    pub fn forget_module(&mut self) {
        self.entries.clear();
        self.is_tiered = false;
        #[cfg(feature = "jit")]
        self.jit.take();
    }

    /// Readies the program for a module, unless it is ready.
    pub fn prepare(&mut self, module: &Module) {
        if self.entries.is_empty() {
            let symbols = Symbol::FIRST_OPERATOR + module.signature().operators().len();
            self.entries.resize(symbols * Function::PER_SYMBOL, 0);
            self.plans.reset(module);
        }
    }

    /// Gives a function an entry. Code from an earlier module serves if all that it assumed still holds.
    pub fn link(&mut self, module: &Module, constants: &mut Constants, function: Function) -> Result<Target, Halt> {
        let op = function.symbol().op().expect("only operators have code");
        let rules = [RuleKind::Equation, RuleKind::Transition].map(|kind| module.rules(kind, op).cloned());
        let address = |rules: &Option<Rules>| rules.as_ref().map(Arc::as_ptr);
        let reusable = self.compiled.get(&function).filter(|old| {
            old.rules.iter().map(address).eq(rules.iter().map(address))
                && old.plans.iter().all(|(op, plan)| {
                    module.signature().has_operator(*op) && *self.plans.get(module, self.mode, *op) == **plan
                })
        });
        let entry = match reusable {
            Some(old) => old.entry,
            None => {
                let entry = self.code.len() as Target;
                let plans = compile::function(module, self, constants, op, function)?;
                self.compiled.insert(function, Compiled { entry, rules, plans });
                entry
            }
        };
        self.entries[function.0 as usize] = entry;
        Ok(entry)
    }

    /// The name of the operator whose code holds an instruction.
    pub fn operator_at(&self, module: &Module, instruction: usize) -> String {
        let functions = self.entries.iter().zip(0..).filter(|&(&entry, _)| entry != 0 && entry as usize <= instruction);
        let op = functions.max().and_then(|(_, function)| Function(function).symbol().op());
        op.map(|op| module.signature().operator(op).name()).unwrap_or_default()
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
