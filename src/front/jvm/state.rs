//! A state of type inference, as a table.

use std::cell::Cell;
use std::sync::Arc;

use super::explain::Reader;
use super::report::Table;
use super::{loader, vocabulary::Operators};
use crate::{Module, Session, Term};

/// A term of the sort `Table` of `JVM-VERIFIER`, in a form to be shown.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct State {
    /// A row for each instruction, in the specification's notation. The method is named by its header.
    pub table: Table,
    /// The offsets of the rows that are still to be checked.
    pub changed: Vec<u32>,
    /// What `why` gives.
    pub verdict: String,
}

impl State {
    /// `None` for any term but the normal form of a state.
    pub fn of(module: &Arc<Module>, term: &Term) -> Option<Self> {
        let signature = module.signature();
        let (top, [state, _, context]) = (signature.operator(term.op()?).name(), term.arguments()) else { return None };
        if top != "table" || !term.is_ground() {
            return None;
        }
        let (operators, mut session) = (Operators::of(module), Session::new(Default::default()));
        loader::define_hosts(&mut session);
        let mut machine = session.machine(module);
        let call = |name: &str, arguments: &[&Term]| {
            let op = operators.find(name, arguments.len()).ok()?;
            Some(Term::apply(signature, op, arguments.iter().map(|&argument| argument.clone())))
        };
        operators.find("mark-check_", 1).ok()?;
        let code = machine.reduce(&call("code", &[context])?).ok()?;
        let listing = machine.evaluate(&call("inferred", &[&code, state, context])?).ok()?;
        let room = Cell::new(machine.budget().max_memory());
        let mut rows = Reader { machine: &machine, room: &room }.rows(machine.view(&listing), true);
        let (mut changed, mut rest) = (Vec::new(), &code);
        for row in &mut rows {
            let [offset, instruction, later] = rest.arguments() else { return None };
            (row.instruction, rest) = (module.print(instruction), later);
            let is_changed = machine.evaluate(&call("is-changed", &[state, offset])?).ok()?;
            changed.extend(machine.view(&is_changed).as_bool()?.then_some(row.offset));
        }
        let mut text = |term: Term| machine.reduce(&term).ok().map(|result| module.print(&result));
        let (method, verdict) = (text(call("header", &[context])?)?, text(call("verdict", &[state])?)?);
        rest.arguments().is_empty().then_some(Self { table: Table { method, rows }, changed, verdict })
    }
}
