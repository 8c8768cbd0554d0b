//! Reads a text listing: for each operation its name, its `var:` and `param:` lines, and numbered instructions.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use super::code::{Instruction, Operand, Operation, Read, Transformation, check_arity, link};
use crate::front::mistakes::blame_pasted;
use crate::{Diagnostic, Source, Span};

const FORM: &str = "an ASM file is XML, or lists each operation as a name and then lines such as `0: load 1`";

/// An operation, and the names that each of its slots has had.
struct Entry {
    operation: Operation,
    variables: BTreeMap<usize, BTreeSet<String>>,
}

pub(super) fn read(source: &Arc<Source>) -> Read<Transformation> {
    let (mut entries, mut start) = (Vec::new(), 0);
    for line in source.text().split_inclusive('\n') {
        let span = Span::new(source, start..start + line.len()).trimmed();
        start += line.len();
        if !span.text().is_empty() {
            read_line(line.trim_start().trim_end_matches(['\n', '\r']), &span, &mut entries)?;
        }
    }
    if entries.iter().all(|entry| entry.operation.code.is_empty()) {
        return Err(error(&Span::new(source, 0..0), "this file has no instruction"));
    }
    let (mut operations, mut warnings) = (Vec::new(), Vec::new());
    for mut entry in entries {
        link(&mut entry.operation.code, &mut warnings)?;
        entry.name_variables();
        operations.push(entry.operation);
    }
    find_contexts(&mut operations);
    let name = Path::new(source.name()).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    Ok(Transformation { name, operations, warnings })
}

fn error(span: &Span, message: impl Into<String>) -> Diagnostic {
    blame_pasted(Diagnostic::error("bad-listing", message).at(span).help(FORM))
}

fn read_line(line: &str, span: &Span, entries: &mut Vec<Entry>) -> Read<()> {
    let Some((key, rest)) = line.split_once(':') else {
        if span.text().contains(char::is_whitespace) {
            return Err(error(span, "expected the name of an operation, or an instruction after its offset"));
        }
        let (name, context) = (span.text().to_owned(), "J".to_owned());
        let operation = Operation { name, context, parameter_types: Vec::new(), code: Vec::new() };
        entries.push(Entry { operation, variables: BTreeMap::new() });
        return Ok(());
    };
    let Entry { operation, variables } =
        entries.last_mut().ok_or_else(|| error(span, "expected the name of an operation"))?;
    match key {
        "var" => {
            let variable = rest.trim().rsplit_once(':').and_then(|(name, slot)| Some((name, slot.parse().ok()?)));
            let (name, slot) = variable.ok_or_else(|| error(span, "expected a name and a slot, as in `var: e:2`"))?;
            variables.entry(slot).or_default().insert(name.to_owned());
        }
        "param" => {
            let parameter = rest.trim().split_once(':');
            let (_, of) = parameter.ok_or_else(|| error(span, "expected a slot and a type, as in `param: 1:J`"))?;
            operation.parameter_types.push(of.to_owned());
            check_arity(span, operation.parameter_types.len())?;
        }
        // Jumps go by offset, so a line that is lost or doubled would silently move their targets.
        _ if key.parse() == Ok(operation.code.len()) => operation.code.push(instruction(rest.trim_start(), span)?),
        _ => return Err(error(span, format!("expected the instruction at offset {}", operation.code.len()))),
    }
    Ok(())
}

fn instruction(text: &str, span: &Span) -> Read<Instruction> {
    let (tag, rest) = text.split_once([' ', '\t']).unwrap_or((text, ""));
    // The listing ends each line with one space. Any others belong to a string.
    let operand = if tag == "push" { rest.strip_suffix(' ').unwrap_or(rest) } else { rest.trim() };
    let instruction = Instruction::read(tag, span.clone(), || Ok(operand), "the operand follows on the same line")?;
    if matches!(instruction.operand, Operand::None) && !operand.is_empty() {
        return Err(Diagnostic::error("bad-operand", format!("`{tag}` takes no operand")).at(span));
    } else if matches!(tag, "get" | "set") && operand.is_empty() {
        return Err(Diagnostic::error("bad-operand", format!("`{tag}` needs the name of a field")).at(span));
    }
    Ok(instruction)
}

impl Entry {
    /// A listing gives no scopes, so a slot with several names gets none.
    fn name_variables(&mut self) {
        for instruction in &mut self.operation.code {
            if let Operand::Slot(slot) = instruction.operand
                && let Some(name) = self.variables.get(&slot).filter(|names| names.len() == 1).and_then(BTreeSet::first)
            {
                instruction.shown = format!("{slot} ({name})");
            }
        }
    }
}

/// A listing gives no contexts. `main` and what is called on the module belong to that; the rest may be on any type.
fn find_contexts(operations: &mut [Operation]) {
    let on_module = |instruction: &Instruction| match &instruction.operand {
        Operand::Call(call) if instruction.shown.starts_with("A.") => Some(call.name.clone()),
        _ => None,
    };
    let called: BTreeSet<String> = operations.iter().flat_map(|it| &it.code).filter_map(on_module).collect();
    for operation in operations.iter_mut().filter(|it| it.name == "main" || called.contains(&it.name)) {
        operation.context = "A".to_owned();
    }
}
