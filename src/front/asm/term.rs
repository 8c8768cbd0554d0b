//! A transformation and its contracts as a term of the module ASM-CODE.

use rustc_hash::FxHashMap;

use super::code::{Instruction, Operand, Operation, Transformation};
use super::contracts::{Annotation, Contracts, Section, Subject};
use super::text::{identifier, printable, real};
use crate::Diagnostic;
use crate::front::outline::{Node, Outline};

/// The call of `translate` that gives the Boogie program.
pub(super) fn translation(
    outline: &mut Outline,
    transformation: &Transformation,
    contracts: &Contracts,
) -> Result<Node, Diagnostic> {
    contracts.sections.iter().try_for_each(|section| check_subject(section, &transformation.operations))?;
    let mut namesakes: FxHashMap<&str, usize> = FxHashMap::default();
    let mut operations = Vec::new();
    for operation in &transformation.operations {
        let count = namesakes.entry(&operation.name).and_modify(|count| *count += 1).or_insert(1);
        let suffix = if *count == 1 { String::new() } else { format!("#{count}") };
        let procedure = format!("op#{}{suffix}", identifier(&operation.name));
        let sections: Vec<&Section> = contracts.sections.iter().filter(|it| it.subject.covers(operation)).collect();
        operations.push([operation_node(outline, operation, procedure, &sections)?]);
    }
    let mut assumptions = Vec::new();
    for section in &contracts.sections {
        if let Subject::Library { name, arity } = &section.subject {
            assumptions.push([selector(outline, name, *arity), lines(outline, section.clauses.iter().cloned())]);
        }
    }
    let arguments = [
        outline.literal(format!("The ATL transformation {}.", printable(&transformation.name))),
        outline.list("operations", &operations, "no-operations"),
        outline.list("assumption", &assumptions, "no-assumptions"),
        lines(outline, contracts.declarations.iter().cloned()),
    ];
    Ok(outline.apply("translate", &arguments))
}

/// A contract that applies to nothing would seem to hold.
fn check_subject(section: &Section, operations: &[Operation]) -> Result<(), Diagnostic> {
    let (found, message) = match &section.subject {
        Subject::Library { name, arity } => {
            let calls = |instruction: &Instruction| match &instruction.operand {
                Operand::Call(call) => call.name == *name && call.arity == *arity,
                _ => false,
            };
            (operations.iter().flat_map(|operation| &operation.code).any(calls), "the transformation never calls")
        }
        subject => {
            (operations.iter().any(|operation| subject.covers(operation)), "the transformation has no operation")
        }
    };
    if found {
        return Ok(());
    }
    Err(Diagnostic::error("bad-contract", format!("{message} `{}`", section.span.text())).at(&section.span))
}

fn lines(outline: &mut Outline, texts: impl IntoIterator<Item = String>) -> Node {
    let texts: Vec<[Node; 1]> = texts.into_iter().map(|text| [outline.literal(text)]).collect();
    outline.list("_;_", &texts, "nothing")
}

fn selector(outline: &mut Outline, name: &str, arity: usize) -> Node {
    let arguments = [outline.literal(name), outline.literal(identifier(name)), outline.literal(arity)];
    outline.apply("selector", &arguments)
}

fn context(outline: &mut Outline, encoded: &str) -> Node {
    let class = encoded.strip_prefix('M').and_then(|class| class.strip_suffix(';')?.split_once('!'));
    let (form, names) = match class {
        Some((metamodel, class)) => ("on-class", vec![metamodel, class]),
        None if encoded == "A" => ("on-module", vec![]),
        None => ("on-type", vec![encoded]),
    };
    let names: Vec<Node> = names.into_iter().map(|name| outline.literal(identifier(name))).collect();
    outline.apply(form, &names)
}

fn operation_node(
    outline: &mut Outline,
    operation: &Operation,
    procedure: String,
    sections: &[&Section],
) -> Result<Node, Diagnostic> {
    let Operation { name, parameter_types, code, .. } = operation;
    let mut annotations = vec![Vec::new(); code.len() + 1];
    for annotation in sections.iter().flat_map(|section| &section.annotations) {
        let text = annotation_text(annotation, operation)?;
        annotations[annotation.offset].push(text);
    }
    let mut listing = Vec::with_capacity(annotations.len());
    for (offset, annotations) in annotations.into_iter().enumerate() {
        let (instruction, note) = match code.get(offset) {
            Some(it) => (instruction_node(outline, it), format!("{offset}: {} {}", it.mnemonic, printable(&it.shown))),
            None => (outline.apply("end", &[]), format!("{offset}: end")),
        };
        let note = outline.literal(note.trim_end());
        listing.push([outline.literal(offset), instruction, note, lines(outline, annotations)]);
    }
    let arguments = [
        outline.literal(procedure),
        outline.literal(printable(&format!("{}.{name}({})", operation.context, parameter_types.concat()))),
        selector(outline, name, parameter_types.len()),
        context(outline, &operation.context),
        lines(outline, sections.iter().flat_map(|section| section.clauses.iter().cloned())),
        outline.list("line", &listing, "no-code"),
    ];
    Ok(outline.apply("operation", &arguments))
}

fn annotation_text(annotation: &Annotation, operation: &Operation) -> Result<String, Diagnostic> {
    let Annotation { offset, is_invariant, formula, span } = annotation;
    let is_loop = |offset: &usize| operation.code.get(*offset).is_some_and(|it| it.mnemonic == "iterate");
    let error = |message: String| Diagnostic::error("bad-contract", message).at(span);
    let name = operation.name.escape_debug();
    match (is_invariant, is_loop(offset)) {
        (true, true) => Ok(format!("invariant {formula}")),
        (false, false) if *offset <= operation.code.len() => Ok(format!("assert {formula}")),
        (false, false) => Err(error(format!("`{name}` ends at offset {}", operation.code.len()))),
        (false, true) => Err(error(format!("offset {offset} of `{name}` is an `iterate`")).help("write `invariant`")),
        (true, false) => {
            let loops: Vec<String> = (0..operation.code.len()).filter(is_loop).map(|at| at.to_string()).collect();
            let help = if loops.is_empty() {
                "it has no loop".into()
            } else {
                format!("its loops are at {}", loops.join(", "))
            };
            Err(error(format!("`{name}` has no `iterate` at offset {offset}")).help(help))
        }
    }
}

fn instruction_node(outline: &mut Outline, instruction: &Instruction) -> Node {
    let arguments = match &instruction.operand {
        Operand::None => vec![],
        Operand::Text(text) => vec![outline.literal(identifier(text))],
        Operand::Integer(value) => vec![outline.literal(*value)],
        Operand::Real(value) => vec![outline.literal(real(*value))],
        Operand::Slot(number) | Operand::Target(number) | Operand::Partner(number) => vec![outline.literal(*number)],
        Operand::Call(call) if instruction.mnemonic == "pcall" => vec![selector(outline, &call.name, call.arity)],
        Operand::Call(call) => vec![selector(outline, &call.name, call.arity), outline.truth(call.returns)],
    };
    let constructor = match instruction.mnemonic {
        "if" => "if-true",
        "dup_x1" => "dup-x1",
        mnemonic => mnemonic,
    };
    outline.apply(constructor, &arguments)
}
