//! The table of the prelude's `JVM-FORMAT`: which flags go together, and which attributes count where.

use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use super::bytes::{Malformed, Parsed};
use super::flags::Flags;
use crate::{Diagnostic, Module, Session, Term};

const MODULE: &str = "JVM-FORMAT";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Class,
    Field,
    InterfaceField,
    Method,
    Constructor,
    InterfaceMethod,
    Code,
    RecordComponent,
}

/// The prelude's names for the places, in their order.
const PLACES: [&str; 8] =
    ["class", "field", "interface-field", "method", "constructor", "interface-method", "code", "record-component"];

struct Illegal {
    versions: RangeInclusive<u16>,
    with_all: u16,
    with_none: u16,
    reason: Box<str>,
}

pub struct Attribute {
    versions: RangeInclusive<u16>,
    name: Box<str>,
    pub may_repeat: bool,
}

#[derive(Default)]
pub struct Format {
    illegal: [Vec<Illegal>; PLACES.len()],
    attributes: [Vec<Attribute>; PLACES.len()],
}

impl Format {
    /// That of a session's prelude. One that was exported before it had the table gets the embedded one.
    pub fn of(session: &mut Session) -> Result<Arc<Self>, Diagnostic> {
        match session.module(MODULE) {
            Err(error) if error.code == "unknown-module" && error.message.contains(&format!("`{MODULE}`")) => {
                Ok(Self::embedded())
            }
            module => Self::read(session, &module?).map(Arc::new),
        }
    }

    pub fn embedded() -> Arc<Self> {
        static EMBEDDED: LazyLock<Arc<Format>> =
            LazyLock::new(|| Format::of(&mut Session::new(Default::default())).expect("the prelude has the table"));
        EMBEDDED.clone()
    }

    fn read(session: &Session, module: &Arc<Module>) -> Result<Self, Diagnostic> {
        let table = session.machine(module).reduce(&module.parse("format")?).map_err(|halt| Diagnostic::from(&halt))?;
        let (mut format, mut pending) = (Self::default(), vec![&table]);
        while let Some(rows) = pending.pop() {
            match name(module, rows).as_str() {
                "_;_" => pending.extend(rows.arguments().iter().rev()),
                "no-rows" => {}
                _ => format.add(module, rows).ok_or_else(|| {
                    Diagnostic::error("specification", format!("`{}` is no row of {MODULE}", module.print(rows)))
                        .help("`format` must reduce to rows of `illegal` and `attribute`, with numbers below 65536")
                })?,
            }
        }
        Ok(format)
    }

    fn add(&mut self, module: &Module, row: &Term) -> Option<()> {
        let number = |term: &Term| u16::try_from(term.as_literal()?.as_i64()?).ok();
        let text = |term: &Term| term.as_literal()?.as_str().map(Box::from);
        let [place, versions, rest @ ..] = row.arguments() else { return None };
        let place = PLACES.iter().position(|known| *known == name(module, place))?;
        let [first, last] = versions.arguments() else { return None };
        let versions = number(first)?..=number(last)?;
        match (name(module, row).as_str(), rest) {
            ("illegal", [all, none, reason]) => {
                let (with_all, with_none) = (number(all)?, number(none)?);
                self.illegal[place].push(Illegal { versions, with_all, with_none, reason: text(reason)? })
            }
            ("attribute", [title, count]) => {
                let may_repeat = name(module, count) == "many";
                self.attributes[place].push(Attribute { versions, name: text(title)?, may_repeat })
            }
            _ => return None,
        }
        Some(())
    }

    pub(super) fn check_flags(&self, place: Place, version: u16, flags: Flags) -> Parsed<()> {
        let applies =
            |row: &&Illegal| flags.all(row.with_all) && !flags.any(row.with_none) && row.versions.contains(&version);
        self.illegal[place as usize].iter().find(applies).map_or(Ok(()), |row| Err(Malformed::new(row.reason.clone())))
    }

    pub(super) fn attribute(&self, place: Place, version: u16, name: &str) -> Option<&Attribute> {
        self.attributes[place as usize].iter().find(|row| *row.name == *name && row.versions.contains(&version))
    }
}

fn name(module: &Module, term: &Term) -> String {
    term.op().map(|op| module.signature().operator(op).name()).unwrap_or_default()
}
