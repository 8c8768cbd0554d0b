//! Calls the specification, and reads its answers. Whatever it does not recognise is stuck.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Clause;
use super::tree::Tree;
use crate::front::deeper;
use crate::front::limits::explained;
use crate::smt::Unknown;
use crate::{Builder, Halt, Machine, Module, Node, OpId, Term, Value, View};

/// Why there is no answer.
#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Trouble {
    #[error("{}", explained(.0))]
    Halt(#[from] Halt),
    #[error("{0}")]
    Solver(#[from] Unknown),
    #[error("the specification is stuck at `{0}`")]
    Stuck(String),
    #[error("the specification does not declare `{0}`")]
    Undeclared(&'static str),
    #[error("{0}")]
    Unconfirmed(&'static str),
}

pub(super) type Answered<T> = Result<T, Trouble>;

/// `OOX-STEP`'s `Step`.
pub(super) struct Step {
    pub site: usize,
    pub cost: u64,
    pub outcome: Outcome,
}

pub(super) enum Outcome {
    Next(Value),
    Raised(Value),
    Asks(Value),
    Fails(Clause),
    Discarded,
    Uncaught,
    Waits { lock: Value, holder: Value },
    Joins,
}

/// The names of a module's operators, both ways.
pub(super) struct Vocabulary {
    names: FxHashMap<OpId, String>,
    by_name: FxHashMap<String, SmallVec<[(usize, OpId); 1]>>,
    /// The `_::_` that goes with each empty list.
    joiners: FxHashMap<OpId, OpId>,
}

impl Vocabulary {
    fn new(module: &Module) -> Self {
        let signature = module.signature();
        let kind = |op: OpId| signature.sorts().kind(signature.operator(op).ranks[0].result);
        let names: FxHashMap<OpId, String> =
            signature.operators().map(|(op, operator)| (op, operator.name())).collect();
        let mut by_name: FxHashMap<String, SmallVec<_>> = FxHashMap::default();
        for (op, operator) in signature.operators() {
            by_name.entry(names[&op].clone()).or_default().push((operator.arity(), op));
        }
        let joiners = by_name.get("_::_").cloned().unwrap_or_default();
        let empties = names.iter().filter(|(_, name)| name.starts_with("no-"));
        let joiner = |empty: OpId| joiners.iter().find(|(_, joiner)| kind(*joiner) == kind(empty));
        let joiners = empties.filter_map(|(&empty, _)| Some((empty, joiner(empty)?.1))).collect();
        Self { names, by_name, joiners }
    }

    pub fn name(&self, op: Option<OpId>) -> &str {
        op.and_then(|op| self.names.get(&op)).map_or("", String::as_str)
    }

    fn op(&self, name: &'static str, arity: usize) -> Answered<OpId> {
        let found = self.by_name.get(name).and_then(|ops| ops.iter().find(|(count, _)| *count == arity));
        found.map(|&(_, op)| op).ok_or(Trouble::Undeclared(name))
    }

    fn build<'b>(&self, tree: &Tree, builder: &mut Builder<'b>) -> Answered<Node<'b>> {
        deeper(|| {
            let children = tree.children().iter().map(|child| self.build(child, builder));
            let children = children.collect::<Answered<Vec<_>>>()?;
            Ok(match tree {
                Tree::Node(name, _) => builder.apply(self.op(name, children.len())?, &children),
                Tree::List(empty, _) => {
                    let empty = self.op(empty, 0)?;
                    let joiner = *self.joiners.get(&empty).ok_or(Trouble::Undeclared("_::_"))?;
                    let end = builder.apply(empty, &[]);
                    children.into_iter().rfold(end, |rest, item| builder.apply(joiner, &[item, rest]))
                }
                Tree::Literal(literal) => builder.literal(literal.clone()),
                Tree::Truth(truth) => builder.truth(*truth),
                Tree::Site(site) => builder.literal(*site),
            })
        })
    }
}

pub(super) struct Semantics {
    pub machine: Machine,
    pub vocabulary: Arc<Vocabulary>,
}

impl Semantics {
    pub fn new(machine: Machine) -> Self {
        Self { vocabulary: Arc::new(Vocabulary::new(machine.module())), machine }
    }

    pub fn build(&mut self, tree: &Tree) -> Answered<Value> {
        let mut trouble = None;
        let value = self.machine.build(|builder| {
            self.vocabulary.build(tree, builder).unwrap_or_else(|found| {
                trouble = Some(found);
                builder.truth(false)
            })
        })?;
        trouble.map_or(Ok(value), Err)
    }

    pub fn call(&mut self, name: &'static str, arguments: &[&Value]) -> Answered<Value> {
        Ok(self.machine.apply(self.vocabulary.op(name, arguments.len())?, arguments)?)
    }

    /// For the operators that an exported prelude may be too old to have.
    pub fn call_if_declared(&mut self, name: &'static str, arguments: &[&Value]) -> Answered<Option<Value>> {
        self.vocabulary.op(name, arguments.len()).is_ok().then(|| self.call(name, arguments)).transpose()
    }

    /// Whether such a predicate is true; `None` if it is not declared.
    pub fn holds(&mut self, name: &'static str, arguments: &[&Value]) -> Answered<Option<bool>> {
        Ok(self.call_if_declared(name, arguments)?.map(|truth| self.view(&truth).as_bool() == Some(true)))
    }

    pub fn view(&self, value: &Value) -> View<'_> {
        self.machine.view(value)
    }

    pub fn name(&self, view: View) -> &str {
        self.vocabulary.name(view.op())
    }

    /// Names an innermost call that no equation reduced, and the constructors of its arguments.
    pub fn stuck_term(&self, term: &Term) -> Trouble {
        let signature = self.machine.module().signature();
        let innermost = term.fold(|term, inside: &[Option<Term>]| {
            let defined = term.op().is_some_and(|op| !signature.operator(op).is_constructor());
            inside.iter().flatten().next().cloned().or_else(|| defined.then(|| term.clone()))
        });
        let culprit = innermost.as_ref().unwrap_or(term);
        let heads = culprit.arguments().iter().map(|argument| match self.vocabulary.name(argument.op()) {
            name if name.is_empty() || name.contains('_') => "...".to_owned(),
            name if argument.arguments().is_empty() => name.to_owned(),
            name => format!("{name}(...)"),
        });
        Trouble::Stuck(format!("{}({})", self.vocabulary.name(culprit.op()), heads.collect::<Vec<_>>().join(", ")))
    }

    pub fn stuck(&self, view: View) -> Trouble {
        self.stuck_term(&view.term())
    }

    /// The items of a list that ends in the constant `empty`.
    pub fn items<'m>(&'m self, list: View<'m>, empty: &str) -> Answered<Vec<View<'m>>> {
        let (mut items, mut rest) = (Vec::new(), list);
        while self.name(rest) == "_::_" {
            items.push(rest.argument(0));
            rest = rest.argument(1);
        }
        if self.name(rest) == empty { Ok(items) } else { Err(self.stuck(rest)) }
    }

    pub fn text<'m>(&'m self, view: View<'m>) -> Answered<&'m str> {
        view.as_str().ok_or_else(|| self.stuck(view))
    }

    pub fn number<N: TryFrom<i64>>(&self, view: View) -> Answered<N> {
        view.as_i64().and_then(|number| number.try_into().ok()).ok_or_else(|| self.stuck(view))
    }

    /// The name and the record of each running thread.
    pub fn threads(&self, state: &Value) -> Answered<Vec<(View<'_>, View<'_>)>> {
        let state = self.view(state);
        if self.name(state) == "state" {
            let threads = state.argument(0).entries();
            if !threads.is_empty() || self.name(state.argument(0)) == "no-threads" {
                return Ok(threads);
            }
        }
        Err(self.stuck(state))
    }

    pub fn step(&mut self, program: &Value, thread: &Value, state: &Value) -> Answered<Step> {
        let step = self.call("step", &[program, thread, state])?;
        let step = self.view(&step);
        if self.name(step) != "taken" {
            return Err(self.stuck(step));
        }
        let view = step.argument(2);
        let outcome = match self.name(view) {
            "next" => Outcome::Next(view.argument(0).keep()),
            "raised" => Outcome::Raised(view.argument(0).keep()),
            "asks" => Outcome::Asks(view.argument(0).keep()),
            "discarded" => Outcome::Discarded,
            "uncaught" => Outcome::Uncaught,
            "waits" => Outcome::Waits { lock: view.argument(0).keep(), holder: view.argument(1).keep() },
            "joins" => Outcome::Joins,
            "fails" => Outcome::Fails(match self.name(view.argument(0)) {
                "requires" => Clause::Requires,
                "ensures" => Clause::Ensures,
                "exceptional" => Clause::Exceptional,
                _ => Clause::Assert,
            }),
            _ => return Err(self.stuck(view)),
        };
        Ok(Step { site: self.number(step.argument(0))?, cost: self.number(step.argument(1))?, outcome })
    }
}

/// Numbers values from 0, equal ones alike.
#[derive(Default)]
pub(super) struct Numbering {
    by_hash: FxHashMap<u64, SmallVec<[usize; 1]>>,
    pub values: Vec<Value>,
}

impl Numbering {
    /// A rough size of the tables.
    pub fn bytes(&self) -> usize {
        self.values.len() * 150
    }

    pub fn of(&mut self, semantics: &Semantics, view: View) -> usize {
        let alike = self.by_hash.entry(view.hash()).or_default();
        alike.iter().copied().find(|&number| semantics.view(&self.values[number]) == view).unwrap_or_else(|| {
            alike.push(self.values.len());
            self.values.push(view.keep());
            self.values.len() - 1
        })
    }
}
