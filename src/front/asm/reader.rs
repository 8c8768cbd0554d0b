//! Reads the XML that the ATL compiler writes.

use std::sync::Arc;

use roxmltree::{Document, Node};

use super::signature::Signature;
use crate::front::mistakes::{blame_pasted, pasted};
use crate::{Diagnostic, Source, Span};

const MAX_LOOP_DEPTH: usize = 200;
const MAX_ARGUMENTS: usize = 255;
const WITHOUT_OPERAND: [&str; 11] =
    ["pusht", "pushf", "pop", "swap", "dup", "dup_x1", "new", "newin", "delete", "findme", "getasm"];
const OTHERS: [&str; 14] = [
    "push",
    "pushi",
    "pushd",
    "load",
    "store",
    "get",
    "set",
    "if",
    "goto",
    "iterate",
    "enditerate",
    "call",
    "pcall",
    "supercall",
];

pub(super) enum Operand {
    None,
    Text(String),
    Integer(i64),
    Real(f64),
    Slot(usize),
    Target(usize),
    /// The offset of the other end of a loop.
    Partner(usize),
    Call(Signature),
}

pub(super) struct Instruction {
    pub mnemonic: &'static str,
    pub operand: Operand,
    /// The operand as the file has it, with the variable's name if that is known.
    pub shown: String,
    span: Span,
}

pub(super) struct Operation {
    pub name: String,
    pub context: String,
    pub parameter_types: Vec<String>,
    pub code: Vec<Instruction>,
}

pub(super) struct Transformation {
    pub name: String,
    pub operations: Vec<Operation>,
    pub warnings: Vec<Diagnostic>,
}

type Read<T> = Result<T, Diagnostic>;

struct Reader<'a> {
    source: &'a Arc<Source>,
    constants: Vec<&'a str>,
    warnings: Vec<Diagnostic>,
}

pub(super) fn read(source: &Arc<Source>) -> Read<Transformation> {
    // The parser knows a declaration only by a space after `<?xml`.
    let respaced = source.text().strip_prefix("<?xml\t").map(|rest| format!("<?xml {rest}"));
    let text = respaced.as_deref().unwrap_or(source.text());
    // The default options refuse a DTD, and with it every entity that could expand or name another file.
    let document = Document::parse(text).map_err(|error| malformed(source, &error))?;
    let root = document.root_element();
    let mut reader = Reader { source, constants: Vec::new(), warnings: Vec::new() };
    if !root.has_tag_name("asm") {
        let message = format!("expected the element `asm`, found `{}`", root.tag_name().name());
        return Err(reader.error("bad-asm", root, message).help("give the file that the ATL compiler wrote"));
    }
    for constant in grandchildren(root, "cp") {
        reader.constants.push(constant.attribute("value").ok_or_else(|| reader.missing(constant, "value"))?);
    }
    let name = reader.constant(root, "name")?.to_owned();
    for field in children(root, "field") {
        reader.constant(field, "name")?;
        reader.constant(field, "type")?;
    }
    let operations = children(root, "operation").map(|element| reader.operation(element)).collect::<Read<_>>()?;
    Ok(Transformation { name, operations, warnings: reader.warnings })
}

fn children<'a>(parent: Node<'a, 'a>, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    parent.children().filter(move |child| child.has_tag_name(name))
}

fn grandchildren<'a>(parent: Node<'a, 'a>, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    children(parent, name).flat_map(|child| child.children()).filter(Node::is_element)
}

fn malformed(source: &Arc<Source>, error: &roxmltree::Error) -> Diagnostic {
    use roxmltree::Error::{DtdDetected, NoRootNode, UnclosedRootNode, UnexpectedEndOfStream};
    let (text, position) = (source.text(), error.pos());
    let (offset, cause) = match error {
        DtdDetected => {
            (text.find("<!DOCTYPE").unwrap_or(0), "an ASM file has no DTD, and entities are not expanded".into())
        }
        NoRootNode | UnclosedRootNode | UnexpectedEndOfStream => (text.trim_end().len(), error.to_string()),
        _ => {
            let line: usize = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
            let column: usize = text[line..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
            (line + column, error.to_string().replace(&format!(" at {position}"), ""))
        }
    };
    let found = text[offset..].chars().next();
    let span = Span::new(source, offset..offset + found.map_or(0, char::len_utf8));
    blame_pasted(Diagnostic::error("bad-xml", format!("malformed XML: {}", cause.replace('\n', "\\n"))).at(&span))
}

impl<'a> Reader<'a> {
    fn operation(&mut self, element: Node) -> Read<Operation> {
        let name = self.constant(element, "name")?.to_owned();
        let context = children(element, "context").next();
        let context =
            context.ok_or_else(|| self.error("bad-asm", element, "this operation has no `context`".into()))?;
        let context = self.constant(context, "type")?.to_owned();
        let parameter_types: Vec<String> = grandchildren(element, "parameters")
            .map(|parameter| self.constant(parameter, "name").and(self.constant(parameter, "type")).map(str::to_owned))
            .collect::<Read<_>>()?;
        self.check_arity(element, parameter_types.len())?;
        let mut code: Vec<_> =
            grandchildren(element, "code").map(|node| self.instruction(node)).collect::<Read<_>>()?;
        pair_loops(&mut code)?;
        self.check_jumps(&mut code)?;
        self.name_variables(element, &mut code)?;
        for line in grandchildren(element, "linenumbertable") {
            self.constant(line, "id")?;
        }
        Ok(Operation { name, context, parameter_types, code })
    }

    fn check_arity(&self, element: Node, arity: usize) -> Read<()> {
        if arity > MAX_ARGUMENTS {
            return Err(self.error(
                "too-large",
                element,
                format!("an operation takes at most {MAX_ARGUMENTS} arguments"),
            ));
        }
        Ok(())
    }

    fn instruction(&self, element: Node) -> Read<Instruction> {
        let (tag, span) = (element.tag_name().name(), self.span(element));
        let known = || WITHOUT_OPERAND.into_iter().chain(OTHERS);
        let Some(mnemonic) = known().find(|known| *known == tag) else {
            let error = self.error("unknown-instruction", element, format!("unknown instruction `{tag}`"));
            let close = known().filter(|known| known.len().abs_diff(tag.len()) <= 2);
            return Err(match close.map(|known| (strsim::osa_distance(known, tag), known)).min() {
                Some((..=2, known)) => error.help(format!("did you mean `{known}`?")),
                _ => error,
            });
        };
        if WITHOUT_OPERAND.contains(&mnemonic) || mnemonic.ends_with("iterate") {
            return Ok(Instruction { mnemonic, operand: Operand::None, shown: String::new(), span });
        }
        let text = self.constant(element, "arg")?;
        let index = || text.parse::<u32>().ok().map(|index| index as usize);
        let (operand, expected) = match mnemonic {
            "pushi" => (text.parse().ok().map(Operand::Integer), "an integer"),
            "pushd" => (text.trim().parse().ok().map(Operand::Real), "a real"),
            "load" | "store" => (index().map(Operand::Slot), "a slot number"),
            "if" | "goto" => (index().map(Operand::Target), "an offset"),
            "call" | "pcall" | "supercall" => {
                (Signature::parse(text).map(Operand::Call), "a signature like `J.f(IS):J`")
            }
            _ => (Some(Operand::Text(text.into())), ""),
        };
        let operand = operand.ok_or_else(|| {
            let message = format!("`{mnemonic}` needs {expected}, but its constant is `{}`", text.escape_debug());
            let help =
                text.chars().find_map(pasted).unwrap_or_else(|| "`arg` is an index into the constant pool `cp`".into());
            self.error("bad-operand", element, message).help(help)
        })?;
        if let Operand::Call(signature) = &operand {
            self.check_arity(element, signature.arity)?;
        }
        let shown = if mnemonic == "push" { format!("'{text}'") } else { text.into() };
        Ok(Instruction { mnemonic, operand, shown, span })
    }

    fn check_jumps(&mut self, code: &mut [Instruction]) -> Read<()> {
        // The innermost loop that holds each offset, as the offsets of its two ends.
        let mut open = Vec::new();
        let mut innermost = Vec::with_capacity(code.len());
        for (offset, instruction) in code.iter().enumerate() {
            innermost.push(open.last().copied());
            match instruction.operand {
                Operand::Partner(end) if end > offset => open.push((offset, end)),
                Operand::Partner(_) => drop(open.pop()),
                _ => {}
            }
        }
        let length = code.len();
        for (offset, Instruction { operand, span, .. }) in code.iter_mut().enumerate() {
            let Operand::Target(target) = operand else { continue };
            if *target > length {
                let message =
                    format!("the jump to {target} goes past the operation's {length} instructions, and ends it");
                self.warnings.push(Diagnostic::warning("bad-jump", message).at(span));
                *target = length;
            } else if let Some(&Some((start, end))) = innermost.get(*target)
                && !(start < offset && offset < end)
            {
                let message = format!("the jump to {target} enters the loop at {start} without its `iterate`");
                return Err(Diagnostic::error("bad-jump", message).at(span));
            }
        }
        Ok(())
    }

    /// The table of variables only serves the comments, so an entry that fits no instruction is no error.
    fn name_variables(&self, operation: Node, code: &mut [Instruction]) -> Read<()> {
        let mut scopes = std::collections::BTreeMap::new();
        for entry in grandchildren(operation, "localvariabletable") {
            let name = self.constant(entry, "name")?;
            let number = |attribute| entry.attribute(attribute).and_then(|text| text.parse::<usize>().ok());
            if let (Some(slot), Some(begin), Some(end)) = (number("slot"), number("begin"), number("end")) {
                scopes.insert((slot, begin), (end, name));
            }
        }
        for (offset, instruction) in code.iter_mut().enumerate() {
            if let Operand::Slot(slot) = instruction.operand
                && let Some((_, (end, name))) = scopes.range((slot, 0)..=(slot, offset)).next_back()
                && offset <= *end
            {
                instruction.shown = format!("{slot} ({name})");
            }
        }
        Ok(())
    }

    fn constant(&self, element: Node, attribute: &str) -> Read<&'a str> {
        let found = element.attribute_node(attribute).ok_or_else(|| self.missing(element, attribute))?;
        found.value().trim().parse().ok().and_then(|index: usize| self.constants.get(index).copied()).ok_or_else(|| {
            let (index, count) = (found.value().escape_debug(), self.constants.len());
            let error = Diagnostic::error("bad-constant", format!("`{index}` is not the index of a constant"))
                .at(&Span::new(self.source, found.range()));
            blame_pasted(error.help(format!("the constant pool has {count} entries, counted from 0")))
        })
    }

    fn missing(&self, element: Node, attribute: &str) -> Diagnostic {
        self.error("bad-asm", element, format!("`{}` needs the attribute `{attribute}`", element.tag_name().name()))
    }

    /// The element's start tag.
    fn span(&self, element: Node) -> Span {
        let range = element.range();
        let length = self.source.text()[range.clone()].find('>').map_or(range.len(), |close| close + 1);
        Span::new(self.source, range.start..range.start + length)
    }

    fn error(&self, code: &'static str, element: Node, message: String) -> Diagnostic {
        Diagnostic::error(code, message).at(&self.span(element))
    }
}

fn pair_loops(code: &mut [Instruction]) -> Read<()> {
    let unpaired = |instruction: &Instruction, offset: usize, partner: &str| {
        let message = format!("the `{}` at offset {offset} has no `{partner}`", instruction.mnemonic);
        Diagnostic::error("unpaired-iterate", message).at(&instruction.span)
    };
    let mut open = Vec::new();
    for offset in 0..code.len() {
        match code[offset].mnemonic {
            "iterate" if open.len() == MAX_LOOP_DEPTH => {
                let message = format!("loops are nested more than {MAX_LOOP_DEPTH} deep");
                return Err(Diagnostic::error("too-deep", message).at(&code[offset].span));
            }
            "iterate" => open.push(offset),
            "enditerate" => {
                let start = open.pop().ok_or_else(|| unpaired(&code[offset], offset, "iterate"))?;
                code[start].operand = Operand::Partner(offset);
                code[offset].operand = Operand::Partner(start);
            }
            _ => {}
        }
    }
    open.pop().map_or(Ok(()), |start| Err(unpaired(&code[start], start, "enditerate")))
}
