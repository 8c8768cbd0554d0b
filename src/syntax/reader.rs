//! Reads a source one declaration or command at a time, so that an error costs only its own statement.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ast::{
    AxiomDeclaration, Command, Denotation, Element, ElementKind, ImportMode, Item, Mapping, ModuleDeclaration,
    ModuleExpression, Parameter, ViewDeclaration,
};
use super::grammar::{self, Node, Rule};
use super::keywords::{self, Declarer, Extent};
use super::scan::{self, Ending, Vocabulary};
use super::{Diagnostic, Source, Span, Verb, mistakes};

pub(crate) struct Reader<'a> {
    source: &'a Arc<Source>,
    position: usize,
    end: usize,
    /// The `signature`, `axioms` and `imports` blocks that are open.
    blocks: usize,
    /// The missing full stop of the statement being read.
    missing_stop: Option<Element>,
    /// A statement that waits for its error to be given first.
    pending: Option<Item>,
    cut_short: bool,
    /// What pest made of earlier lines.
    known_lines: FxHashMap<(Rule, &'a str), Node<'a>>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(source: &'a Arc<Source>) -> Self {
        Self::within(source, 0..source.text().len())
    }

    pub(crate) fn within(source: &'a Arc<Source>, range: Range<usize>) -> Self {
        Self {
            source,
            position: range.start,
            end: range.end,
            blocks: 0,
            missing_stop: None,
            pending: None,
            cut_short: false,
            known_lines: FxHashMap::default(),
        }
    }

    /// Whether the input ended in the middle of something.
    pub(crate) fn was_cut_short(&self) -> bool {
        self.cut_short
    }

    pub(crate) fn next(&mut self, vocabulary: &mut Vocabulary) -> Option<Item> {
        self.statement(vocabulary, false).or_else(|| {
            let brace = self.rest().starts_with('}').then(|| self.span(self.position..self.position + 1))?;
            self.position += 1;
            Some(Item::Element(broken(Diagnostic::error("syntax", "this `}` closes nothing"), brace)))
        })
    }

    fn rest(&self) -> &'a str {
        &self.source.text()[self.position..self.end]
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.source, range)
    }

    /// The next statement, or `None` at the end of the input or before a brace that closes no block.
    fn statement(&mut self, vocabulary: &mut Vocabulary, in_module: bool) -> Option<Item> {
        if self.pending.is_some() {
            return self.pending.take();
        }
        loop {
            self.position = self.end - self.rest().trim_start().len();
            let (start, rest) = (self.position, self.rest());
            let word = scan::first_word(rest);
            let remark = match word {
                "" => return None,
                "}" if self.blocks == 0 => return None,
                "}" => {
                    self.blocks -= 1;
                    Some(1)
                }
                "." | ";" => Some(1),
                _ if word.starts_with(".--") => Some(1),
                _ if word.starts_with("-->") || word.starts_with("**>") => {
                    self.position += scan::line_length(rest);
                    return Some(Item::Echo(self.span(start..self.position).trimmed()));
                }
                _ if word.starts_with("--") || word.starts_with("**") => Some(scan::line_length(rest)),
                _ if word.starts_with("#|") => rest.find("|#").map(|end| end + 2),
                _ if word.starts_with('"') => scan::string_length(rest),
                _ => match self.keyword(word, vocabulary, in_module) {
                    Ok(None) => continue,
                    Ok(item) if self.missing_stop.is_none() => return item,
                    Ok(item) => {
                        self.pending = item;
                        return self.missing_stop.take().map(Item::Element);
                    }
                    Err(error) => {
                        self.recover(start, word);
                        return Some(Item::Element(broken(error, self.span(start..self.position))));
                    }
                },
            };
            let Some(length) = remark else {
                (self.position, self.cut_short) = (self.end, true);
                let error = Diagnostic::error("syntax", "this comment is never closed");
                return Some(Item::Element(broken(error, self.span(start..start + 1))));
            };
            self.position += length;
        }
    }

    /// Skips to the next line that starts a statement; for a module or a view, past its braces too.
    fn recover(&mut self, start: usize, word: &str) {
        let whole = matches!(keywords::declarer(word), Some(Declarer::Module(_) | Declarer::View | Declarer::Record));
        self.position = start;
        let mut depth = 0isize;
        while !self.rest().is_empty() {
            let line = &self.rest()[..scan::line_length(self.rest())];
            let code = line.split(" -- ").next().unwrap_or(line);
            for (column, character) in code.char_indices() {
                depth += isize::from(character == '{') - isize::from(character == '}');
                if depth < 0 && self.position + column > start {
                    self.position += column;
                    return;
                }
            }
            self.position = (self.position + line.len() + 1).min(self.end);
            let next = scan::first_word(self.rest().trim_start());
            let starts_module = matches!(keywords::declarer(next), Some(Declarer::Module(_)));
            let starts_statement =
                keywords::is_keyword(next) || matches!(next, "[" | "*" | "--" | "**" | "-->" | "**>");
            if starts_module || starts_statement && !(whole && depth > 0) || next == "}" && !whole && self.ends_line() {
                return;
            }
        }
    }

    fn ends_line(&self) -> bool {
        self.rest().trim_start().lines().next().is_some_and(|line| line.trim_end() == "}")
    }

    /// Runs a rule on the text after a keyword, and moves past what it takes.
    fn take(&mut self, rule: Rule, word: &Span) -> Result<Node<'a>, Diagnostic> {
        match grammar::parse(rule, self.source, self.position..self.end) {
            Ok(node) => {
                self.position = node.end();
                Ok(node)
            }
            Err(mismatch) => {
                let rest = self.span(mismatch.position..self.end).trimmed();
                self.cut_short |= rest.text().is_empty();
                Err(mistakes::malformed(rule, word, &mismatch, &rest))
            }
        }
    }

    /// Like `take`. A proof score repeats its declarations, and one that fills a line up to a full stop is read once.
    fn take_line(&mut self, rule: Rule, word: &Span) -> Result<Node<'a>, Diagnostic> {
        const LONGEST: usize = 200;
        const MOST_LINES: usize = 4096;
        let (start, rest) = (self.position, self.rest());
        let line = rest.bytes().take(LONGEST).position(|byte| byte == b'\n').map(|length| &rest[..length]);
        let Some(line) = line.and_then(|line| line.trim_end().strip_suffix(" .")) else { return self.take(rule, word) };
        if let Some(known) = self.known_lines.get(&(rule, line)) {
            let node = known.moved_to(start);
            self.position = node.end();
            return Ok(node);
        }
        let node = self.take(rule, word)?;
        if (line.len()..=line.len() + 1).contains(&(node.end() - start)) {
            if self.known_lines.len() == MOST_LINES {
                self.known_lines.clear();
            }
            self.known_lines.insert((rule, line), node.clone());
        }
        Ok(node)
    }

    fn attempt(&mut self, rule: Rule) -> Option<Node<'a>> {
        let node = grammar::parse(rule, self.source, self.position..self.end).ok()?;
        self.position = node.end();
        Some(node)
    }

    /// Reads the statement that starts with `word`. Opening a block gives no item.
    fn keyword(
        &mut self,
        word: &str,
        vocabulary: &mut Vocabulary,
        in_module: bool,
    ) -> Result<Option<Item>, Diagnostic> {
        let sorts = self.rest().strip_prefix('*').and_then(|rest| rest.trim_start().strip_prefix('['));
        let hidden = sorts.is_some();
        // `close.` is `close` with its full stop.
        let word = word.strip_suffix('.').filter(|word| keywords::command(word).is_some()).unwrap_or(word);
        let start = self.position;
        self.position += sorts.map_or(word.len(), |sorts| self.rest().len() - sorts.len());
        let keyword = self.span(start..self.position);
        let kind = match keywords::declarer(word) {
            _ if hidden || word == "[" => self.sorts(&keyword, hidden)?,
            Some(Declarer::Module(denotation)) if !in_module => return self.module(&keyword, denotation, vocabulary),
            Some(Declarer::Module(_)) => {
                return Err(Diagnostic::error("syntax", "modules cannot be nested").at(&keyword));
            }
            Some(Declarer::Make) => return self.make(&keyword, vocabulary),
            Some(Declarer::View) => return self.view(&keyword),
            Some(Declarer::Block) => {
                self.take(Rule::block, &keyword)?;
                self.blocks += 1;
                return Ok(None);
            }
            Some(Declarer::Import(mode)) => {
                let node = self.take(Rule::import, &keyword)?;
                let module = expression(&node, vocabulary);
                ElementKind::Import { mode, alias: node.optional(Rule::name).map(|alias| alias.span()), module }
            }
            Some(Declarer::HostSort) => {
                let node = self.take(Rule::host_sort, &keyword)?;
                ElementKind::HostSort { sort: node.child(Rule::sort_name).span(), class: node.child(Rule::name).span() }
            }
            Some(Declarer::Operator { several, predicate, behavioural }) => {
                let node = self.take_line(if predicate { Rule::predicate } else { Rule::operator }, &keyword)?;
                let declaration = node.operators(several, behavioural);
                declaration.names.iter().for_each(|name| vocabulary.declare(name.text()));
                ElementKind::Operators(declaration)
            }
            Some(Declarer::Attributes) => {
                let node = self.take(Rule::attribution, &keyword)?;
                let name = node.child(Rule::attributed).span().without_parentheses();
                ElementKind::Attributes { name, attributes: node.attributes() }
            }
            Some(Declarer::Variables { are_unknowns }) => {
                let variables = self.take(Rule::variables, &keyword)?.variables();
                variables.names.iter().for_each(|name| vocabulary.declare(name.text()));
                if are_unknowns { ElementKind::Unknowns(variables) } else { ElementKind::Variables(variables) }
            }
            Some(Declarer::Axiom { kind, conditional, behavioural }) => {
                let mut labels = self.labels();
                let separators = [kind.arrow(), "if"];
                let text = self.term(&keyword, &separators[..=usize::from(conditional)], vocabulary, true);
                let text = split_marks(text, &mut labels);
                ElementKind::Axiom(AxiomDeclaration { kind, conditional, behavioural, labels, text })
            }
            Some(Declarer::Let) => {
                let name = self.take(Rule::binding, &keyword)?.child(Rule::label).span();
                vocabulary.declare(name.text());
                ElementKind::Let { name, term: self.term(&keyword, &[], vocabulary, in_module) }
            }
            Some(Declarer::Record) => {
                let error = Diagnostic::error("unsupported", "records and classes are no longer part of CafeOBJ");
                return Err(error.at(&keyword).help("declare a sort, a constructor and an operator for each slot"));
            }
            None => return self.command(keyword, vocabulary, in_module).map(Some),
        };
        Ok(Some(Item::Element(Element { kind, span: self.span(start..self.position).trimmed() })))
    }

    /// The labels before an axiom, whose left side may start with a bracket too.
    fn labels(&mut self) -> Vec<Span> {
        // pest takes as long to fail as the rest of the file is long, so it is asked only if the colon is there.
        let bracketed = self.rest().trim_start().strip_prefix('[').and_then(|rest| rest.split_once(']'));
        let has_colon = bracketed.is_some_and(|(_, after)| scan::first_word(after.trim_start()) == ":");
        has_colon.then(|| self.attempt(Rule::labels)).flatten().map(|node| node.spans(Rule::label)).unwrap_or_default()
    }

    fn sorts(&mut self, keyword: &Span, hidden: bool) -> Result<ElementKind, Diagnostic> {
        let node = self.take(Rule::sorts, keyword)?;
        if hidden && self.rest().trim_start().starts_with('*') {
            self.position = self.end - self.rest().trim_start().len() + 1;
        } else if hidden {
            self.cut_short |= self.rest().trim().is_empty();
            return Err(
                Diagnostic::error("syntax", "hidden sorts end with `]*`").at(&node.child(Rule::close_bracket).span())
            );
        }
        let groups = |chain: Node| chain.all(Rule::sort_group).map(|group| group.spans(Rule::sort_name)).collect();
        Ok(ElementKind::Sorts { hidden, chains: node.all(Rule::sort_chain).map(groups).collect() })
    }

    /// The text up to a full stop. One that is missing is reported, and the text is still used.
    fn term(&mut self, keyword: &Span, separators: &[&str], vocabulary: &Vocabulary, needs_full_stop: bool) -> Span {
        let start = self.position;
        let (end, resume, ending) = scan::term_end(self.rest(), separators, vocabulary);
        self.position += resume;
        self.cut_short |= ending == Ending::EndOfInput;
        let text = self.span(start..start + end).trimmed();
        if ending == Ending::Interrupted || ending == Ending::EndOfInput && needs_full_stop {
            let after = self.span(start + end..start + end);
            self.missing_stop = Some(broken(mistakes::missing_full_stop(keyword, &text), after));
        }
        text
    }

    fn command(&mut self, word: Span, vocabulary: &mut Vocabulary, in_module: bool) -> Result<Item, Diagnostic> {
        let custom = vocabulary.custom_commands.contains(word.text()).then_some((Verb::Custom, Extent::Line));
        let Some((verb, extent)) = custom.or_else(|| keywords::command(word.text())) else {
            return Err(mistakes::unknown_keyword(&word, in_module));
        };
        let start = self.position;
        let mut context = None;
        let (end, resume) = match extent {
            Extent::Word => (0, 0),
            Extent::Line => scan::line_end(self.rest()),
            Extent::Words => scan::words_end(self.rest()),
            Extent::Brackets => scan::brackets_end(self.rest()).ok_or_else(|| {
                self.cut_short = true;
                Diagnostic::error("syntax", format!("a bracket in this `{}` is never closed", word.text())).at(&word)
            })?,
            Extent::Module => {
                // `open .` and `select .` name no module.
                if scan::first_word(self.rest().trim_start()) != "." {
                    context = Some(expression(&self.take_line(Rule::target, &word)?, vocabulary));
                }
                (0, 0)
            }
            Extent::Selection => {
                let (end, resume, ending) = scan::term_end(self.rest(), &[], vocabulary);
                let early = scan::selection_end(&self.rest()[..end]);
                self.cut_short |= early.is_none() && ending == Ending::EndOfInput;
                early.filter(|&early| early < end).map_or((end, resume), |early| (early, early))
            }
            Extent::Term => {
                if scan::first_word(self.rest().trim_start()) == "in" {
                    context = self.attempt(Rule::context).map(|node| expression(&node, vocabulary));
                }
                let text = self.term(&word, &[], vocabulary, false);
                return Ok(Item::Command(Command { verb, word, context, text }));
            }
        };
        self.position += resume;
        let text = self.span(start..start + end).trimmed();
        if let (Verb::Set, ["strategy", choice @ ("eager" | "lazy")]) =
            (verb, &text.text().split_whitespace().collect::<Vec<_>>()[..])
        {
            let kind = ElementKind::Strategy { eager: *choice == "eager" };
            return Ok(Item::Element(Element { kind, span: word.to(&text) }));
        }
        Ok(Item::Command(Command { verb, word, context, text }))
    }

    fn module(
        &mut self,
        keyword: &Span,
        denotation: Denotation,
        vocabulary: &mut Vocabulary,
    ) -> Result<Option<Item>, Diagnostic> {
        let head = self.take(Rule::module_head, keyword)?;
        let name = head.child(Rule::module_name).span();
        let mut parameters = Vec::new();
        for node in head.all(Rule::parameters).flat_map(|list| list.all(Rule::parameter)) {
            let theory = expression(&node, vocabulary);
            parameters
                .extend(node.spans(Rule::name).into_iter().map(|name| Parameter { name, theory: theory.clone() }));
        }
        let outer_blocks = std::mem::take(&mut self.blocks);
        let elements = self.body(&name, vocabulary);
        self.blocks = outer_blocks;
        let principal_sort = head.optional(Rule::sort_name).map(|sort| sort.span());
        let declaration = ModuleDeclaration { name, denotation, parameters, principal_sort, elements };
        Ok(Some(Item::Module(Arc::new(declaration))))
    }

    fn body(&mut self, name: &Span, vocabulary: &mut Vocabulary) -> Vec<Element> {
        let mut elements = Vec::new();
        loop {
            let before = self.position;
            let stray = match self.statement(vocabulary, true) {
                Some(Item::Echo(_)) => continue,
                Some(Item::Element(element)) if !starts_module(&element) => {
                    elements.push(element);
                    continue;
                }
                None if !self.rest().is_empty() => {
                    self.position += 1;
                    return elements;
                }
                None => {
                    self.cut_short = true;
                    None
                }
                Some(Item::Command(command)) if !self.leaves_module(&command) => {
                    elements.push(broken(mistakes::command_in_module(&command), command.word));
                    continue;
                }
                Some(_) => Some(before),
            };
            // What follows belongs to the top level, where it is read again.
            if let Some(position) = stray {
                (self.position, self.pending) = (position, None);
            }
            let error = Diagnostic::error("missing-brace", format!("module `{}` is never closed", name.text()))
                .help("add `}` after its last declaration");
            elements.push(broken(error.at(name), self.span(before..before)));
            return elements;
        }
    }

    /// Whether a command inside a module suggests that the closing brace was forgotten.
    fn leaves_module(&self, command: &Command) -> bool {
        let lines = self.rest().lines().map(|line| scan::first_word(line.trim_start()));
        let mut landmarks =
            lines.filter(|&word| word == "}" || matches!(keywords::declarer(word), Some(Declarer::Module(_))));
        let declares = matches!(command.verb, Verb::PigNose | Verb::Lisp | Verb::Unsupported);
        !declares && !self.rest().trim_start().starts_with('}') && landmarks.next() != Some("}")
    }

    fn make(&mut self, keyword: &Span, vocabulary: &mut Vocabulary) -> Result<Option<Item>, Diagnostic> {
        let node = self.take(Rule::make, keyword)?;
        let module = expression(&node, vocabulary);
        let span = module.span.clone();
        let import = Element { kind: ElementKind::Import { mode: ImportMode::Protecting, alias: None, module }, span };
        Ok(Some(Item::Module(Arc::new(ModuleDeclaration {
            name: node.child(Rule::module_name).span(),
            denotation: Denotation::Unspecified,
            parameters: Vec::new(),
            principal_sort: None,
            elements: vec![import],
        }))))
    }

    fn view(&mut self, keyword: &Span) -> Result<Option<Item>, Diagnostic> {
        let node = self.take(Rule::view, keyword)?;
        Ok(Some(Item::View(Arc::new(ViewDeclaration {
            name: node.child(Rule::module_name).span(),
            source: node.nth(Rule::expression, 0).expression(),
            target: node.nth(Rule::expression, 1).expression(),
            mappings: node.child(Rule::mappings).mappings(),
            span: keyword.to(&node.span()),
        }))))
    }
}

/// Reads the whole of `text` as a module expression.
pub(crate) fn module_expression(text: &Span) -> Result<ModuleExpression, Diagnostic> {
    let node = Reader::within(text.source(), text.range()).take(Rule::whole_target, text)?;
    Ok(node.child(Rule::expression).expression())
}

/// The module expression below `node`, whose new names join the vocabulary.
fn expression(node: &Node, vocabulary: &mut Vocabulary) -> ModuleExpression {
    let expression = node.child(Rule::expression);
    let mappings = expression.all(Rule::summand).flat_map(|summand| summand.all(Rule::renaming));
    for mapping in mappings.flat_map(|renaming| renaming.child(Rule::mappings).mappings()) {
        if let Mapping::Operator { to, .. } = mapping {
            vocabulary.declare(to.text());
        }
    }
    expression.expression()
}

fn starts_module(element: &Element) -> bool {
    matches!(element.kind, ElementKind::Broken(_))
        && matches!(keywords::declarer(scan::first_word(element.span.text())), Some(Declarer::Module(_)))
}

fn broken(error: Diagnostic, span: Span) -> Element {
    let error = error.or_at(&span);
    Element { kind: ElementKind::Broken(error), span }
}

/// Moves the marks that may stand before or after an axiom, such as `[owise]`, to its labels.
fn split_marks(mut text: Span, labels: &mut Vec<Span>) -> Span {
    for mark in ["[owise]", "{owise}", "[:owise]", "{:owise}", "[otherwise]", "[nonexec]", "[:nonexec]"] {
        let (length, width) = (text.text().len(), mark.len());
        let (found, kept) = match text.text() {
            whole if whole.ends_with(mark) => (length - width, 0..length - width),
            whole if whole.starts_with(mark) => (0, width..length),
            _ => continue,
        };
        labels.push(text.part(found + 1..found + width - 1));
        text = text.part(kept).trimmed();
    }
    text
}
