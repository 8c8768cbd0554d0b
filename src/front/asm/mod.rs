//! Translates compiled ATL transformations to Boogie, by the equations of `prelude/asm`.

mod code;
mod contracts;
mod listing;
mod signature;
mod term;
mod text;
mod xml;

use std::sync::Arc;

use super::TranslationError;
use super::mistakes::blame_pasted;
use super::outline::{Outline, parts, unexpected};
use crate::{Budget, Diagnostic, Machine, Module, Source, Term};

/// The module that asserts only what concerns the stack.
pub const SPECIFICATION: &str = "ASM";
/// The module that also asserts that each object in use is allocated and not null.
pub const NULL_CHECKS_SPECIFICATION: &str = "ASM-NULL-CHECKS";

/// A Boogie program, and what was odd about its source.
#[derive(Debug)]
#[non_exhaustive]
pub struct Translation {
    /// The program, which needs no other file.
    pub boogie: String,
    /// Oddities that the ATL virtual machine tolerates.
    pub warnings: Vec<Diagnostic>,
}

/// Translates the XML or the text listing in `source`, with a machine for one of this module's specifications.
pub fn translate(
    machine: &mut Machine,
    source: &Arc<Source>,
    contracts: Option<&Arc<Source>>,
) -> Result<Translation, TranslationError> {
    let is_xml = source.text().trim_start().chars().next().is_none_or(|first| first == '<');
    let transformation = if is_xml { xml::read(source)? } else { listing::read(source)? };
    let contracts = contracts.map(contracts::read).transpose().map_err(blame_pasted)?.unwrap_or_default();
    let mut outline = Outline::default();
    let call = term::translation(&mut outline, &transformation, &contracts).map_err(blame_pasted)?;
    let module = machine.module().clone();
    let lines = machine.reduce(&outline.build(&module)?[call])?;
    Ok(Translation { boogie: lay_out(&module, &lines, &machine.budget())?, warnings: transformation.warnings })
}

/// The lines may share their parts, and so stand for any amount of text.
fn lay_out(module: &Module, lines: &Term, budget: &Budget) -> Result<String, TranslationError> {
    let mut text = String::new();
    let mut depth = 0usize;
    let mut pending = vec![lines];
    while let Some(term) = pending.pop() {
        budget.spend(1)?;
        match parts(module, term) {
            (";", [first, second]) => pending.extend([second, first]),
            ("nothing", []) => {}
            ("indent", []) => depth += 1,
            ("outdent", []) => depth = depth.saturating_sub(1),
            _ => {
                let line = term.as_literal().and_then(|line| line.as_str()).ok_or_else(|| unexpected(module, term))?;
                text.extend(std::iter::repeat_n("  ", depth).chain([line, "\n"]));
                budget.check_room(text.capacity())?;
            }
        }
    }
    Ok(text)
}
