//! The instruction set.
//!
//! Registers are slots of the current stack frame. Register 0 holds the return address and the arguments
//! follow it. A callee's frame starts at `base`, the caller's first dead register.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builtin::Fast;
use super::heap::{Header, Symbol, Word};
use super::theory::{ListWork, Problem};
use crate::module::Rule;
use crate::signature::OpId;
use crate::term::{Literal, Term, Variable};

pub type Reg = u16;
/// A label while a function is being compiled; then the index of an instruction.
pub type Target = u32;
/// Where a list of registers starts in the program's pool of them.
pub type RegList = u32;
/// Where the program's table of "is this sort at most that one" starts, for one upper sort.
pub type SortRow = u32;

/// Which rules apply to a term, as its surroundings decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Context {
    Plain,
    /// Below an operator that could tell behaviourally equal states apart, so no `beq` applies.
    Blocked,
    /// Transitions apply too.
    Exec,
    /// Like `Plain`; a trace marks the steps.
    Condition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Reduces the operator applied to its arguments.
    Call,
    /// The same for a remembered operator, when the memory has no answer.
    Compute,
    /// Evaluates a suspended node of the operator, and updates it.
    Force,
    /// Lists what the operator's transitions turn a node into.
    Successors,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Function(pub u32);

impl Function {
    pub const PER_SYMBOL: usize = 16;

    #[inline(always)]
    pub fn new(symbol: Symbol, role: Role, context: Context) -> Self {
        Self((symbol.index() * Self::PER_SYMBOL + role as usize * 4 + context as usize) as u32)
    }

    #[inline(always)]
    pub fn symbol(self) -> Symbol {
        Symbol(self.0 / Self::PER_SYMBOL as u32)
    }

    pub fn role(self) -> Role {
        [Role::Call, Role::Compute, Role::Force, Role::Successors][self.0 as usize / 4 % 4]
    }

    pub fn context(self) -> Context {
        [Context::Plain, Context::Blocked, Context::Exec, Context::Condition][self.0 as usize % 4]
    }
}

/// Where a result goes when the call before an instruction returns.
#[derive(Clone, Copy, Default)]
pub struct Resume {
    pub base: Reg,
    pub dst: Reg,
}

#[derive(Clone, Copy, Debug)]
pub enum Relation {
    Below,
    Same,
    Different,
}

#[derive(Clone, Copy, Debug)]
pub enum Instr {
    /// Unless `src` has the symbol, jump; else copy so many arguments to `dst` onwards.
    Match0 {
        src: Reg,
        symbol: Symbol,
        fail: Target,
    },
    Match1 {
        src: Reg,
        dst: Reg,
        symbol: Symbol,
        fail: Target,
    },
    Match2 {
        src: Reg,
        dst: Reg,
        symbol: Symbol,
        fail: Target,
    },
    MatchMany {
        src: Reg,
        dst: Reg,
        count: u16,
        symbol: Symbol,
        fail: Target,
    },
    /// Jumps through a table with `count` entries from the symbol `first` on, and one for all others.
    Switch {
        src: Reg,
        count: u32,
        first: Symbol,
        table: u32,
    },
    Unpack {
        src: Reg,
        dst: Reg,
        count: u16,
    },
    Follow {
        reg: Reg,
    },

    Length {
        dst: Reg,
        list: Reg,
    },
    /// Loads the element at `index` plus `offset`, which the list must have.
    Element {
        dst: Reg,
        list: Reg,
        index: Reg,
        offset: u16,
    },
    /// Adds to an index.
    Offset {
        dst: Reg,
        src: Reg,
        by: i32,
    },
    /// Adds one to `index`, and jumps unless it is still below `end`. Every loop has one, and so looks at the limits.
    Step {
        index: Reg,
        end: Reg,
        done: Target,
    },
    /// Compares two indices.
    JumpIf {
        a: Reg,
        relation: Relation,
        b: Reg,
        target: Target,
    },
    /// Finds a place in a list, or builds a part of it.
    List {
        dst: Reg,
        work: ListWork,
        count: u16,
        regs: RegList,
        symbol: Symbol,
    },

    Jump {
        target: Target,
    },
    JumpIfWord {
        src: Reg,
        word: Word,
        target: Target,
    },
    JumpUnlessWord {
        src: Reg,
        word: Word,
        target: Target,
    },
    JumpIfEqual {
        a: Reg,
        b: Reg,
        target: Target,
    },
    JumpUnlessEqual {
        a: Reg,
        b: Reg,
        target: Target,
    },
    JumpUnlessSort {
        src: Reg,
        row: SortRow,
        target: Target,
    },
    /// Jumps unless `src` is `true`, or the solver says that it holds.
    Test {
        src: Reg,
        fail: Target,
    },
    /// Goes on if `src` is `true`.
    Branch {
        src: Reg,
        otherwise: Target,
        undecided: Target,
    },
    /// Abandons a confident run unless `src` has the sort.
    Require {
        src: Reg,
        row: SortRow,
    },
    /// Abandons a confident run.
    Doubt,

    Move {
        dst: Reg,
        src: Reg,
    },
    Load {
        dst: Reg,
        word: Word,
    },
    /// Loads a ground value, which is built when first needed.
    Constant {
        dst: Reg,
        index: u32,
    },
    Build1 {
        dst: Reg,
        a: Reg,
        header: Header,
    },
    Build2 {
        dst: Reg,
        a: Reg,
        b: Reg,
        header: Header,
    },
    BuildMany {
        dst: Reg,
        count: u16,
        regs: RegList,
        header: Header,
    },
    /// Builds a node whose sort depends on those of its arguments.
    BuildSorted {
        dst: Reg,
        count: u16,
        regs: RegList,
        symbol: Symbol,
        suspended: bool,
    },
    /// Builds a node of an operator with a theory, in normal form. The header's sort is universal unless it is known.
    Join {
        dst: Reg,
        count: u16,
        regs: RegList,
        header: Header,
    },

    /// Arguments beyond the function's arity are register 0.
    Call {
        base: Reg,
        args: [Reg; 4],
        function: Function,
    },
    CallMany {
        base: Reg,
        count: u16,
        regs: RegList,
        function: Function,
    },
    /// Computes on small integers or truth values, and otherwise calls the function.
    Fast {
        fast: Fast,
        dst: Reg,
        args: [Reg; 2],
        function: Function,
    },
    /// Runs the operator's native function, and calls its rules if that declines.
    Native {
        dst: Reg,
        args: [Reg; 3],
        function: Function,
    },
    /// Evaluates a register in place.
    Force {
        reg: Reg,
        base: Reg,
        context: Context,
    },

    /// Counts rewrites that no instruction below ends.
    Count {
        rewrites: u32,
    },
    /// These end a rewrite, and count it.
    TailCall {
        args: [Reg; 4],
        function: Function,
    },
    TailCallMany {
        count: u16,
        regs: RegList,
        function: Function,
    },
    Return {
        src: Reg,
    },
    ReturnWord {
        word: Word,
    },
    ReturnBuild1 {
        a: Reg,
        header: Header,
    },
    ReturnBuild2 {
        a: Reg,
        b: Reg,
        header: Header,
    },

    /// Returns without having rewritten anything.
    Leave {
        src: Reg,
    },
    /// Makes the suspended node in register 1 stand for `src`, and leaves.
    Update {
        src: Reg,
    },
    /// Performs one of the program's [`Service`]s, and jumps if it fails.
    Service {
        dst: Reg,
        index: u32,
        fail: Target,
    },
    /// Where the outermost call returns to.
    Exit,
}

impl Instr {
    /// Whether control can go on to the next instruction, other than by a return.
    #[cfg(native_code)]
    pub fn falls_through(&self) -> bool {
        use Instr::*;
        !matches!(
            self,
            Switch { .. } | Jump { .. } | Doubt | Call { .. } | CallMany { .. } | TailCall { .. } | TailCallMany { .. }
        ) && !matches!(self, Return { .. } | ReturnWord { .. } | ReturnBuild1 { .. } | ReturnBuild2 { .. })
            && !matches!(self, Leave { .. } | Update { .. } | Exit)
    }

    pub fn for_each_target(&mut self, mut visit: impl FnMut(&mut Target)) {
        match self {
            Self::Match0 { fail: target, .. }
            | Self::Match1 { fail: target, .. }
            | Self::Match2 { fail: target, .. }
            | Self::MatchMany { fail: target, .. }
            | Self::Step { done: target, .. }
            | Self::JumpIf { target, .. }
            | Self::Jump { target }
            | Self::JumpIfWord { target, .. }
            | Self::JumpUnlessWord { target, .. }
            | Self::JumpIfEqual { target, .. }
            | Self::JumpUnlessEqual { target, .. }
            | Self::JumpUnlessSort { target, .. }
            | Self::Test { fail: target, .. }
            | Self::Service { fail: target, .. } => visit(target),
            Self::Branch { otherwise, undecided, .. } => {
                visit(otherwise);
                visit(undecided);
            }
            _ => {}
        }
    }
}

/// The term that a function was asked to reduce.
#[derive(Clone)]
pub struct Redex {
    pub op: OpId,
    pub arguments: Vec<Reg>,
    /// The only argument is the whole flattened list.
    pub flattened: bool,
}

/// Work that is too large for an instruction, and is done outside the machine's inner loop.
pub enum Service {
    /// Finds the next match. `dst` says where the last one was, and is followed by the extension and the bindings.
    Match { problem: Problem, subjects: Vec<Reg>, known: Vec<Reg>, wants_all: bool },
    /// Narrows a loop over a multiset to the elements that may match: `dst` is its index, and is followed by its end.
    Narrow { problem: Problem, list: Reg, known: Vec<Reg> },
    /// Jumps to the table entry for a literal.
    Lookup { src: Reg, entries: FxHashMap<Literal, u32> },
    /// Asks the operator's host function; with `on_literals`, only if every argument is a literal.
    Host { redex: Redex, on_literals: bool, in_condition: bool },
    /// Builds a suspended instance of a term that is too large to compile.
    Instantiate { term: Term, bindings: Vec<(Variable, Reg)> },
    /// Builds a suspended application without the arguments that are its identity.
    DropIdentities { op: OpId, arguments: Vec<Reg> },
    /// Copies what is not evaluated of a term.
    CopySuspended { src: Reg },
    /// Looks a call up in the memory. On failure the two registers after `dst` say which call it was.
    Recall { redex: Redex, context: Context, is_trial: bool },
    /// Stores `dst` as the result of the call that `Recall` did not find.
    Remember { op: OpId, is_trial: bool },
    /// As `Update`, after checking the sort if asked to, and telling the memory.
    Update { check_sort: bool },
    /// Fails unless the arguments are made of constructors alone.
    Concrete { redex: Redex },
    Trace {
        redex: Redex,
        rule: Arc<Rule>,
        bindings: Vec<(Variable, Reg)>,
        extension: Option<[Reg; 2]>,
        in_condition: bool,
    },
}

#[cfg(native_code)]
impl Service {
    /// The registers that the service reads, for an instruction with this `dst`.
    pub fn reads(&self, dst: Reg) -> Vec<Reg> {
        let bound = |bindings: &[(Variable, Reg)]| bindings.iter().map(|&(_, reg)| reg).collect::<Vec<_>>();
        match self {
            Self::Match { subjects, known, .. } => [&[dst], &subjects[..], known].concat(),
            Self::Narrow { list, known, .. } => [&[*list], &known[..]].concat(),
            Self::Lookup { src, .. } | Self::CopySuspended { src } => vec![*src],
            Self::Host { redex, .. } | Self::Recall { redex, .. } | Self::Concrete { redex } => redex.arguments.clone(),
            Self::Instantiate { bindings, .. } => bound(bindings),
            Self::DropIdentities { arguments, .. } => arguments.clone(),
            Self::Remember { .. } => vec![dst, dst + 1, dst + 2],
            Self::Update { .. } => vec![1, dst],
            Self::Trace { redex, bindings, extension, .. } => {
                [&redex.arguments[..], &bound(bindings), extension.as_slice().as_flattened()].concat()
            }
        }
    }
}
