//! Operators that Rust computes. A specification names one with the attribute `host: NAME`.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::heap::{Heap, Symbol, Word};
use super::theory::deeper;
use super::value::{Builder, Node, Value, View};
use super::{Halt, Machine, builtin};
use crate::signature::{Name, OpId};
use crate::term::{Literal, Term};

/// Host operators may start reductions that call host operators, to this depth.
const DEEPEST_NESTING: usize = 10_000;

type HostFunction = Arc<dyn Fn(&mut Call<'_>) -> Result<Option<Reply>, Halt> + Send + Sync>;

/// Host functions by name. Clones are cheap.
#[derive(Clone, Default)]
pub struct Hosts(Arc<FxHashMap<Name, HostFunction>>);

impl Hosts {
    /// The functions behind the standard modules.
    pub fn standard() -> Self {
        static STANDARD: LazyLock<Hosts> = LazyLock::new(builtin::hosts);
        STANDARD.clone()
    }

    /// Adds a function, which is asked after the operator's equations and before its `:owise` ones.
    ///
    /// It returns `None` where it does not apply. It must be pure: the machine may ask again, or not at all.
    pub fn define(
        &mut self,
        name: &str,
        function: impl Fn(&mut Call<'_>) -> Result<Option<Reply>, Halt> + Send + Sync + 'static,
    ) {
        Arc::make_mut(&mut self.0).insert(name.into(), Arc::new(function));
    }

    /// Whether `host: name` means anything.
    pub fn contains(&self, name: &str) -> bool {
        self.0.contains_key(&Name::from(name)) || builtin::is_internal(name)
    }
}

impl fmt::Debug for Hosts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}

/// What a host function is asked. The arguments are evaluated as far as the operator's strategy says.
pub struct Call<'m> {
    machine: &'m mut Machine,
    op: OpId,
    /// On the machine's stack, where the collector finds them.
    arguments: Range<usize>,
}

impl Call<'_> {
    /// The operator that is being reduced.
    pub fn op(&self) -> OpId {
        self.op
    }

    /// The arguments; for an associative operator, all the elements.
    pub fn arguments(&self) -> impl ExactSizeIterator<Item = View<'_>> + Clone {
        self.machine.stack[self.arguments.clone()].iter().map(|&word| View::new(self.machine, word))
    }

    /// One argument, counting from 0.
    ///
    /// # Panics
    /// If there are not so many.
    pub fn argument(&self, place: usize) -> View<'_> {
        View::new(self.machine, self.machine.stack[self.arguments.clone()][place])
    }

    /// The machine, which can run further reductions meanwhile.
    pub fn machine(&mut self) -> &mut Machine {
        self.machine
    }

    /// Builds a reply, which the machine goes on to evaluate.
    pub fn reply(&mut self, build: impl for<'b> FnOnce(&mut Builder<'b>) -> Node<'b>) -> Reply {
        self.machine.build_unevaluated(build).into()
    }
}

/// What a host function rewrites its call to: a Rust number, text or `bool`, a [`Term`] or a [`Value`].
pub struct Reply(Answer);

enum Answer {
    Literal(Literal),
    Truth(bool),
    Term(Term),
    Value(Value),
}

impl<T: Into<Literal>> From<T> for Reply {
    fn from(literal: T) -> Self {
        Self(Answer::Literal(literal.into()))
    }
}

impl From<bool> for Reply {
    fn from(truth: bool) -> Self {
        Self(Answer::Truth(truth))
    }
}

impl From<Term> for Reply {
    fn from(term: Term) -> Self {
        Self(Answer::Term(term))
    }
}

impl From<Value> for Reply {
    fn from(value: Value) -> Self {
        Self(Answer::Value(value))
    }
}

impl Heap {
    #[inline]
    pub(super) fn call_native(&mut self, symbol: Symbol, arguments: &[Word]) -> Result<Option<Word>, Halt> {
        self.info(symbol).native.map_or(Ok(None), |native| native(self, symbol, arguments))
    }
}

impl Machine {
    /// `arguments` is updated if the heap moves. The stack is free from `floor` on.
    pub(super) fn ask_host(&mut self, op: OpId, arguments: &mut [Word], floor: usize) -> Result<Option<Word>, Halt> {
        let (symbol, operator) = (Symbol::of(op), self.heap.module.signature().operator(op));
        let Some(name) = operator.attributes.host else { return Ok(None) };
        if self.heap.info(symbol).native.is_some() {
            let key_is_unknown =
                || name.starts_with("map-") && arguments.get(1).is_some_and(|&key| !self.heap.is_concrete(key));
            return if self.settings.logical_equality && key_is_unknown() {
                Ok(None)
            } else {
                self.heap.call_native(symbol, arguments)
            };
        }
        let Some(function) = self.hosts.0.get(&name).cloned() else {
            return Err(Halt::Host(format!(
                "`{}` needs the host function `{name}`, which is not defined",
                operator.name()
            )));
        };
        // Like an equation, a host function applies to well-sorted arguments only.
        let may_be_error = operator.ranks[0].result.is_error();
        if !may_be_error && self.heap.least_sort(symbol, arguments).is_error() {
            return Ok(None);
        } else if self.nesting == DEEPEST_NESTING {
            return Err(Halt::Host(format!("host operators call each other more than {DEEPEST_NESTING} deep")));
        }
        let range = floor..floor + arguments.len();
        self.stack.resize(self.stack.len().max(range.end), Word::NONE);
        self.stack[range.clone()].copy_from_slice(arguments);
        let outer_floor = std::mem::replace(&mut self.stack_floor, range.end);
        self.nesting += 1;
        let mut call = Call { machine: self, op, arguments: range.clone() };
        let reply = if call.machine.nesting == 1 { function(&mut call) } else { deeper(|| function(&mut call)) };
        self.nesting -= 1;
        self.stack_floor = outer_floor;
        arguments.copy_from_slice(&self.stack[range]);
        Ok(reply?.and_then(|Reply(answer)| match answer {
            // `3 - 5` has no value in a module without negative numbers.
            Answer::Literal(literal) => {
                self.heap.module.signature().literal_sort(literal.class()).map(|_| self.heap.literal(literal))
            }
            Answer::Truth(truth) => Some(self.heap.boolean(truth)).filter(|&word| word != Word::NONE),
            Answer::Term(term) => Some(self.heap.import(&term, |_| None)),
            Answer::Value(value) => Some(self.word(&value)),
        }))
    }
}
