//! Compiles the rules of one operator to bytecode.
//!
//! - `function` lays out an operator's strategy;
//! - `patterns` turns its left sides into a tree of tests;
//! - `rule` compiles conditions and what follows a match;
//! - `lists` turns the common patterns with `assoc` into loops;
//! - `definitions` works out the values of constants;
//! - `expression` compiles right sides;
//! - this file keeps the registers, the labels and what is known about them.

mod definitions;
mod expression;
mod function;
mod lists;
mod lower;
mod patterns;
mod rule;

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::code::{Context, Function, Instr, Reg, RegList, Resume, Service, SortRow, Target};
use super::limits::Halt;
use super::plan::Plan;
use super::program::{Constants, Mode, Program};
use crate::module::{Module, Rule};
use crate::signature::{OpId, SortId, SortOrder};
use crate::term::Variable;
pub use function::only_remembers;
use lower::{ExprId, Exprs};

/// The register that holds each variable of a rule.
type Bindings = Vec<(Variable, Reg)>;

/// The equations that one piece of a function's code tries.
#[derive(Clone, Copy, Default)]
pub struct Share<'c> {
    pub equations: &'c [Arc<Rule>],
    /// The code that does all else, if none of them applies. Without it, this piece does.
    pub rest: Option<Target>,
    /// This piece tries no equations, but asks the memory, although the mode does not call for that.
    pub asks_memory: bool,
    /// This piece only says whether a value may match the left side of its one equation.
    pub only_tests: bool,
}

/// What is known about the word in a register.
#[derive(Clone, Copy, Default)]
struct Fact {
    evaluated: bool,
    /// To be evaluated if a pattern looks at it.
    on_demand: bool,
    /// A bound on its sort, now and once it is evaluated.
    sort: Option<SortId>,
    /// A bound on its sort that a test has shown, and that evaluating it may break.
    tested: Option<SortId>,
}

/// What holds at one point of the code.
#[derive(Clone, Default)]
struct State {
    /// One for each register in use.
    facts: Vec<Fact>,
    /// The registers below this one are not temporaries.
    pinned: usize,
    /// The expressions already built, so that a repeated one is reduced once.
    available: Vec<(ExprId, Context, Reg)>,
    /// What has been found out about lists, for the next rule to use too.
    surveyed: Vec<(lists::Survey, Reg)>,
}

#[derive(Default)]
struct Label {
    position: Target,
    /// For a label that `resume_at` will bind: the state at the first jump to it.
    first_state: Option<State>,
    keeps_state: bool,
}

struct Compiler<'c> {
    module: &'c Module,
    mode: Mode,
    share: Share<'c>,
    program: &'c mut Program,
    constants: &'c mut Constants,
    plans: IndexMap<OpId, Arc<Plan>, FxBuildHasher>,
    exprs: Exprs,
    state: State,
    labels: Vec<Label>,
    /// Where the last label was bound; instructions are not merged across it.
    barrier: usize,
    frame: usize,
    /// The context of right sides.
    context: Context,
    /// The sort that the function promises for its result.
    result: Option<SortId>,
    /// In a condition every call is kept, since the next rule often asks the same.
    keep_calls: bool,
}

/// Appends the code of a function to the program, and returns the plans that it relies on.
pub fn function(
    module: &Module,
    program: &mut Program,
    constants: &mut Constants,
    function: Function,
    share: Share<'_>,
) -> Result<Vec<(OpId, Arc<Plan>)>, Halt> {
    let op = function.symbol().op().expect("only operators have code");
    let (first_instr, first_table) = (program.code.len(), program.tables.len());
    let mut compiler = Compiler {
        module,
        mode: program.mode,
        share,
        program,
        constants,
        plans: IndexMap::default(),
        exprs: Exprs::default(),
        state: State::default(),
        labels: vec![Label::default()],
        barrier: first_instr,
        frame: 0,
        context: if function.context() == Context::Blocked { Context::Plain } else { function.context() },
        result: None,
        keep_calls: false,
    };
    compiler.function(op, function);
    let Compiler { program, labels, plans, frame, .. } = compiler;
    if frame > usize::from(Reg::MAX) {
        let name = module.signature().operator(op).name();
        return Err(Halt::Host(format!("a rule of `{name}` is too large: it needs over {} registers", Reg::MAX)));
    }
    let resolve = |target: &mut Target| *target = labels[*target as usize].position;
    program.code[first_instr..].iter_mut().for_each(|instr| instr.for_each_target(resolve));
    program.tables[first_table..].iter_mut().for_each(resolve);
    program.largest_frame = program.largest_frame.max(frame);
    Ok(plans.into_iter().collect())
}

impl<'c> Compiler<'c> {
    /// The label of a service that cannot fail.
    const NEVER: Target = 0;

    fn sorts(&self) -> &'c SortOrder {
        self.module.signature().sorts()
    }

    fn plan(&mut self, op: OpId) -> Arc<Plan> {
        self.plans.entry(op).or_insert_with(|| self.program.plans.get(self.module, self.mode, op).clone()).clone()
    }

    fn emit(&mut self, mut instr: Instr) {
        instr.for_each_target(|&mut label| self.note_jump(label));
        self.program.code.push(instr);
        self.program.resumes.push(Resume::default());
    }

    /// Emits an instruction that may call a function.
    fn emit_call(&mut self, instr: Instr, base: Reg, dst: Reg) {
        self.emit(instr);
        self.program.resumes[self.program.code.len()] = Resume { base, dst };
    }

    fn service(&mut self, service: Service, dst: Reg, fail: Target) {
        self.program.services.push(Arc::new(service));
        self.emit(Instr::Service { dst, index: self.program.services.len() as u32 - 1, fail });
    }

    fn reg_list(&mut self, regs: &[Reg]) -> (u16, RegList) {
        self.frame = self.frame.max(self.state.facts.len() + regs.len());
        self.program.regs.extend(regs);
        (regs.len() as u16, (self.program.regs.len() - regs.len()) as RegList)
    }

    fn label(&mut self) -> Target {
        self.labels.push(Label::default());
        self.labels.len() as Target - 1
    }

    /// A label for [`resume_at`](Self::resume_at).
    fn failure_label(&mut self) -> Target {
        let label = self.label();
        self.labels[label as usize].keeps_state = true;
        label
    }

    fn note_jump(&mut self, label: Target) {
        let label = &mut self.labels[label as usize];
        if label.keeps_state && label.first_state.is_none() {
            let mut state = self.state.clone();
            state.facts.truncate(state.pinned);
            label.first_state = Some(state);
        }
    }

    fn bind(&mut self, label: Target) {
        self.barrier = self.program.code.len();
        self.labels[label as usize].position = self.barrier as Target;
    }

    /// Binds a label, keeping what was computed before the first jump to it. False if nothing jumps there.
    fn resume_at(&mut self, label: Target) -> bool {
        self.bind(label);
        self.labels[label as usize].keeps_state = false;
        self.labels[label as usize].first_state.take().map(|state| self.state = state).is_some()
    }

    /// Compiles code that runs only sometimes, and forgets what it computed.
    fn branch<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let state = self.state.clone();
        let result = compile(self);
        self.state = state;
        result
    }

    fn next_reg(&self) -> Reg {
        self.state.facts.len() as Reg
    }

    fn new_reg(&mut self, fact: Fact) -> Reg {
        let reg = self.next_reg();
        self.state.facts.push(fact);
        self.frame = self.frame.max(self.state.facts.len());
        reg
    }

    /// Frees the temporaries from `mark` on.
    fn release(&mut self, mark: usize) {
        self.state.facts.truncate(mark.max(self.state.pinned));
    }

    /// Frees all registers from `mark` on, with the expressions that they hold.
    fn forget(&mut self, mark: usize) {
        self.state.available.retain(|&(_, _, reg)| usize::from(reg) < mark);
        self.state.surveyed.retain(|&(_, reg)| usize::from(reg) < mark);
        self.state.pinned = self.state.pinned.min(mark);
        self.release(mark);
    }

    fn pin(&mut self) {
        self.state.pinned = self.state.facts.len();
    }

    fn fact(&mut self, reg: Reg) -> &mut Fact {
        &mut self.state.facts[usize::from(reg)]
    }

    fn has_sort(&mut self, reg: Reg, sort: SortId) -> bool {
        sort == SortId::UNIVERSAL || self.fact(reg).sort.is_some_and(|known| self.sorts().leq(known, sort))
    }

    fn needs_sort_test(&mut self, reg: Reg, sort: SortId) -> bool {
        !self.has_sort(reg, sort) && self.fact(reg).tested != Some(sort)
    }

    fn test_sort(&mut self, src: Reg, sort: SortId, target: Target) {
        if self.needs_sort_test(src, sort) {
            let row = self.sort_row(sort);
            self.emit(Instr::JumpUnlessSort { src, row, target });
            self.fact(src).sort = self.trusted(sort);
            self.fact(src).tested = Some(sort);
        }
    }

    fn sort_row(&mut self, sort: SortId) -> SortRow {
        self.program.sort_row(self.module.signature().sorts(), sort)
    }

    fn require(&mut self, reg: Reg, sort: Option<SortId>) {
        if let Some(sort) = sort.filter(|&sort| !self.has_sort(reg, sort)) {
            let row = self.sort_row(sort);
            self.emit(Instr::Require { src: reg, row });
            self.fact(reg).sort = Some(sort);
        }
    }

    /// A sort to rely on, which in a careful run is none.
    fn trusted(&self, sort: SortId) -> Option<SortId> {
        (!self.mode.careful).then_some(sort)
    }

    /// Whether a term of this sort may be a normal form only in the context where it was evaluated.
    fn may_be_provisional(&self, sort: SortId) -> bool {
        self.mode.hidden_equations && (sort == SortId::UNIVERSAL || self.sorts().sort(sort).hidden)
    }

    fn force(&mut self, reg: Reg, context: Context) {
        if !self.fact(reg).evaluated {
            let base = self.next_reg();
            self.emit_call(Instr::Force { reg, base, context }, base, reg);
            self.fact(reg).evaluated = context != Context::Blocked;
            self.fact(reg).tested = None;
        }
    }
}
