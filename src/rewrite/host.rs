//! Operators that Rust computes. A specification names one with the attribute `host: NAME`.

use std::fmt;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::heap::{Heap, Symbol, Word, lengthen};
use super::nesting::Loan;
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
    loan: Loan,
}

impl Call<'_> {
    /// The operator that is being reduced.
    pub fn op(&self) -> OpId {
        self.caller().module().signature().stamped(self.op)
    }

    /// In another machine, the same cells of the stack hold anything at all.
    #[inline]
    fn caller(&self) -> &Machine {
        assert!(self.machine.is_on(self.loan), "the machine that made this call has been replaced");
        self.machine
    }

    /// The arguments; for an associative operator, all the elements.
    pub fn arguments(&self) -> impl ExactSizeIterator<Item = View<'_>> + Clone {
        self.caller().stack[self.arguments.clone()].iter().map(|&word| View::new(self.machine, word))
    }

    /// One argument, counting from 0.
    ///
    /// # Panics
    /// If there are not so many.
    pub fn argument(&self, place: usize) -> View<'_> {
        View::new(self.machine, self.caller().stack[self.arguments.clone()][place])
    }

    /// The machine, which can run further reductions meanwhile.
    ///
    /// If another is in its place when the function returns, the reduction ends with [`Halt::Host`].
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
        } else if self.nesting.depth >= DEEPEST_NESTING {
            return Err(Halt::Cap { what: "nested calls of host operators", most: DEEPEST_NESTING });
        }
        let range = floor..floor + arguments.len();
        lengthen(&mut self.stack, range.end);
        self.stack[range.clone()].copy_from_slice(arguments);
        let (is_nested, loan) = (self.nesting.depth > 0, self.enter(range.end));
        let mut call = Call { machine: self, op, arguments: range.clone(), loan };
        let reply = contain(|| if is_nested { deeper(|| function(&mut call)) } else { function(&mut call) });
        self.leave(loan)?;
        let reply = reply.map_err(|message| Halt::Host(format!("the host function `{name}` panicked: {message}")))?;
        arguments.copy_from_slice(&self.stack[range]);
        reply?.map_or(Ok(None), |reply| self.accept(reply))
    }

    #[inline]
    fn accept(&mut self, Reply(answer): Reply) -> Result<Option<Word>, Halt> {
        Ok(match answer {
            // `3 - 5` has no value in a module without negative numbers.
            Answer::Literal(literal) => {
                self.heap.module.signature().literal_sort(literal.class()).map(|_| self.heap.literal(literal))
            }
            Answer::Truth(truth) => Some(self.heap.boolean(truth)).filter(|&word| word != Word::NONE),
            Answer::Term(term) => {
                self.check_term(&term)?;
                Some(self.heap.import(&term, |_| None))
            }
            Answer::Value(value) => {
                self.check_value(&value)?;
                Some(self.word(&value))
            }
        })
    }
}

/// Runs an embedding program's code, and gives the message of its panic in place of unwinding.
#[inline]
pub(crate) fn contain<T>(foreign_code: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(foreign_code)).map_err(|payload| {
        let text = payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
        text.unwrap_or("no message").to_owned()
    })
}
