//! The values that a satisfiable query found.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::Formula;
use super::backend::ModelId;
use super::bounds::Bounds;
use super::worker::Worker;

/// What a term stands for in a [`Model`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(IBig),
    /// A rational number.
    Real(RBig),
    /// A member of an uninterpreted type. Equal numbers mean the same member.
    Element(usize),
}

/// Values that satisfy a query. It stays on its thread, and outlives later queries unless Z3 has to be left behind.
pub struct Model {
    worker: Rc<Worker>,
    bounds: Bounds,
    /// Set once a value has met the bounds, so that many values cannot each take that long.
    is_spent: Cell<bool>,
    pub(super) id: ModelId,
}

impl Model {
    /// A place for the worker to keep a model in.
    pub(super) fn reserve(worker: Rc<Worker>, bounds: Bounds) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self { worker, bounds, is_spent: Cell::new(false), id: NEXT.fetch_add(1, Ordering::Relaxed) }
    }

    /// The value of any term, with a default for what the query left open.
    ///
    /// `None` for an irrational number, for a quantified formula that the model does not settle, and for every value once
    /// one has taken longer than a query may.
    pub fn value(&self, term: &Formula) -> Option<Value> {
        if self.is_spent.get() {
            return None;
        }
        let (id, term) = (self.id, term.clone());
        let value = self.worker.run(&self.bounds, move |backend| backend.value(id, &term));
        self.is_spent.set(value.is_err());
        value.ok()?
    }

    /// The value of a term of type `Int`.
    pub fn integer(&self, term: &Formula) -> Option<IBig> {
        if let Value::Int(value) = self.value(term)? { Some(value) } else { None }
    }

    /// The value of a formula of type `Bool`.
    pub(crate) fn truth(&self, formula: &Formula) -> Option<bool> {
        if let Value::Bool(value) = self.value(formula)? { Some(value) } else { None }
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        let id = self.id;
        self.worker.send(move |backend| drop(backend.models.remove(&id)));
    }
}
