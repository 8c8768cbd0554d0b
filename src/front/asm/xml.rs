//! Reads the XML that the ATL compiler writes.

use std::sync::Arc;

use roxmltree::{Document, Node};

use super::code::{Instruction, Operand, Operation, Read, Transformation, check_arity, link};
use crate::front::mistakes::blame_pasted;
use crate::{Diagnostic, Source, Span};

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
        check_arity(&self.span(element), parameter_types.len())?;
        let mut code: Vec<_> =
            grandchildren(element, "code").map(|node| self.instruction(node)).collect::<Read<_>>()?;
        link(&mut code, &mut self.warnings)?;
        self.name_variables(element, &mut code)?;
        for line in grandchildren(element, "linenumbertable") {
            self.constant(line, "id")?;
        }
        Ok(Operation { name, context, parameter_types, code })
    }

    fn instruction(&self, element: Node) -> Read<Instruction> {
        let (operand, help) = (|| self.constant(element, "arg"), "`arg` is an index into the constant pool `cp`");
        Instruction::read(element.tag_name().name(), self.span(element), operand, help)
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
