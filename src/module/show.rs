//! Modules as text, for `show` and `describe`.

use std::sync::Arc;

use super::part::{Declaration, Part};
use super::{Module, Rule};
use crate::mixfix::{Printer, Scope, name_words, sort_name};
use crate::signature::{Grouping, Identity, Signature, SortId, spell};
use crate::syntax::ast::{Denotation, ImportMode};
use crate::term::{Term, Variable};

/// One kind of declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    Parameters,
    Imports,
    Sorts,
    Operators,
    Variables,
    Bindings,
    Axioms,
}

impl Module {
    /// The module as a declaration. With `flat`, what it imports is written out too.
    pub(crate) fn show(&self, flat: bool) -> String {
        let keyword = match self.parts.last().map(|part| part.denotation) {
            Some(Denotation::Tight) => "mod!",
            Some(Denotation::Loose) => "mod*",
            _ => "mod",
        };
        let mut text = format!("{keyword} {}", self.name);
        let parameters = self.section(Section::Parameters, false);
        if !parameters.is_empty() {
            text += &format!(" ({})", parameters.join(", "));
        }
        if let Some(sort) = self.parts.last().and_then(|part| part.principal_sort) {
            text += &format!(" principal-sort {}", self.sort_name(sort));
        }
        text += " {\n";
        let sections = [
            Section::Imports,
            Section::Sorts,
            Section::Operators,
            Section::Variables,
            Section::Bindings,
            Section::Axioms,
        ];
        for section in sections {
            text.extend(
                self.section(section, flat && section != Section::Imports).iter().map(|line| format!("  {line}\n")),
            );
        }
        text + "}"
    }

    /// The lines of one section: the module's own or, with `flat`, those of its imports too.
    pub(crate) fn section(&self, section: Section, flat: bool) -> Vec<String> {
        // An open module shows what was opened along with what was added.
        let opened =
            self.name.strip_prefix('%').and_then(|_| self.parts.iter().rposition(|part| part.name != self.name));
        let is_own =
            |position: usize| Some(position) == opened || position + self.own_parts().len() >= self.parts.len();
        let parts =
            self.parts.iter().enumerate().filter(|&(position, _)| flat || is_own(position)).map(|(_, part)| part);
        match section {
            Section::Parameters => {
                let parameter = |part: &Arc<Part>| {
                    let imports = self.parts.iter().flat_map(|owner| &owner.imports);
                    let import =
                        imports.filter(|import| import.part == part.key).find(|import| import.mode.is_none())?;
                    Some(format!("{} :: {}", part.name, import.text))
                };
                self.parameters().into_iter().filter_map(|position| parameter(&self.parts[position])).collect()
            }
            Section::Imports => {
                let imports = parts.flat_map(|part| &part.imports);
                imports.filter_map(|import| Some(format!("{}({})", import_word(import.mode?), import.text))).collect()
            }
            Section::Sorts => parts.flat_map(|part| self.sort_lines(part)).collect(),
            Section::Operators => {
                parts.flat_map(|part| &part.declarations).map(|each| self.declaration_line(each)).collect()
            }
            Section::Variables => self
                .variables()
                .map(|variable| format!("var {} : {}", variable.name, self.sort_name(variable.sort)))
                .collect(),
            Section::Bindings => {
                self.bindings.iter().map(|(name, term)| format!("let {name} = {} .", self.print(term))).collect()
            }
            Section::Axioms => {
                let rules = parts.flat_map(|part| &part.rules).filter(|rule| rule.span.is_some() || !rule.built_in);
                rules.map(|rule| self.print_rule(rule)).collect()
            }
        }
    }

    /// The declarations of the operators called `name`, and their rules.
    pub(crate) fn show_operator(&self, name: &str) -> Vec<String> {
        let words = name_words(name);
        let declarations = self.parts.iter().flat_map(|part| &part.declarations).filter(|each| each.words == words);
        let rules =
            self.all_rules().filter(|rule| rule.left.op().is_some_and(|op| self.signature.operator(op).words == words));
        declarations.map(|each| self.declaration_line(each)).chain(rules.map(|rule| self.print_rule(rule))).collect()
    }

    /// Where a sort is declared, and the sorts below and above it.
    pub(crate) fn show_sort(&self, sort: SortId) -> String {
        let order = self.signature.sorts();
        let mut text = format!("{}, declared in {}", self.sort_name(sort), order.sort(sort).origin);
        for (title, is_below) in [("subsorts", true), ("supersorts", false)] {
            let related = |&other: &SortId| {
                other != sort && if is_below { order.leq(other, sort) } else { order.leq(sort, other) }
            };
            let names: Vec<String> = order.declared().filter(related).map(|other| self.sort_name(other)).collect();
            if !names.is_empty() {
                text += &format!("\n  {title}: {}", names.join(" "));
            }
        }
        text
    }

    /// A sort's name, qualified as in `Elt.X` if another sort has the same.
    pub fn sort_name(&self, sort: SortId) -> String {
        sort_name(&self.signature, sort)
    }

    fn sort_lines(&self, part: &Part) -> Vec<String> {
        let bracketed = |sort, text: String| {
            if self.signature.sorts().sort(sort).hidden { format!("*[{text}]*") } else { format!("[{text}]") }
        };
        let is_ordered = |sort: &SortId| part.subsorts.iter().any(|(lower, upper)| lower == sort || upper == sort);
        let alone =
            part.sorts.iter().filter(|sort| !is_ordered(sort)).map(|&sort| bracketed(sort, self.sort_name(sort)));
        let ordered = part.subsorts.chunk_by(|a, b| a.1 == b.1).map(|pairs| {
            let lower: String = pairs.iter().map(|&(lower, _)| self.sort_name(lower) + " ").collect();
            bracketed(pairs[0].1, format!("{lower}< {}", self.sort_name(pairs[0].1)))
        });
        alone.chain(ordered).collect()
    }

    fn declaration_line(&self, Declaration { words, rank, attributes, identity, .. }: &Declaration) -> String {
        let flags = [
            (rank.constructor, "constr"),
            (attributes.assoc, "assoc"),
            (attributes.comm, "comm"),
            (attributes.idem, "idem"),
            (attributes.memo, "memo"),
            (attributes.coherent, "coherent"),
            (attributes.grouping == Some(Grouping::Left), "l-assoc"),
            (attributes.grouping == Some(Grouping::Right), "r-assoc"),
        ];
        let mut list: Vec<String> =
            flags.into_iter().filter(|&(is_set, _)| is_set).map(|(_, name)| name.into()).collect();
        let key = if attributes.identity == Some(Identity::Removed) { "idr" } else { "id" };
        list.extend(identity.as_ref().map(|element| format!("{key}: {}", self.print(element))));
        list.extend(
            attributes
                .strategy
                .as_ref()
                .map(|steps| format!("strat: ({})", steps.iter().map(i32::to_string).collect::<Vec<_>>().join(" "))),
        );
        list.extend(attributes.precedence.map(|precedence| format!("prec: {precedence}")));
        list.extend(attributes.host.map(|host| format!("host: {host}")));
        let keyword = if attributes.behavioural { "bop" } else { "op" };
        let name = if words.iter().any(|&word| word == ":") { format!("({})", spell(words)) } else { spell(words) };
        let arguments: String = rank.arguments.iter().map(|&sort| self.sort_name(sort) + " ").collect();
        let braces = if list.is_empty() { String::new() } else { format!(" {{{}}}", list.join(" ")) };
        format!("{keyword} {name} : {arguments}-> {}{braces}", self.sort_name(rank.result))
    }

    /// A substitution, as in `{ N |-> 1, S |-> empty }`.
    pub(crate) fn print_bindings(&self, bindings: &[(Variable, Term)]) -> String {
        let pairs: Vec<String> =
            bindings.iter().map(|(variable, term)| format!("{} |-> {}", variable.name, self.print(term))).collect();
        if pairs.is_empty() { "{}".into() } else { format!("{{ {} }}", pairs.join(", ")) }
    }

    /// A rule as it would be declared.
    pub fn print_rule(&self, rule: &Rule) -> String {
        let is_declared = |variable: Variable| self.variable(variable.name.trim_start_matches('`')) == Some(variable);
        let all_declared = rule.terms().flat_map(|term| term.variables()).all(is_declared);
        let printer = Printer::new(&self.signature);
        Self::print_rule_with(&if all_declared { printer.bare_variables() } else { printer }, rule, None)
    }

    /// The rule with the sort of each variable and of each side, to be read in another module.
    pub(crate) fn print_qualified_rule(&self, rule: &Rule) -> String {
        Self::print_rule_with(&Printer::new(&self.signature), rule, Some(&self.signature))
    }

    fn print_rule_with(printer: &Printer<'_>, rule: &Rule, qualifying: Option<&Signature>) -> String {
        let (word, arrow) = (rule.kind.keyword(), rule.kind.arrow());
        let (behavioural, conditional) =
            (if rule.behavioural { "b" } else { "" }, if rule.condition.is_some() { "c" } else { "" });
        let labels = rule.labels.iter().map(|label| label.as_str()).collect::<Vec<_>>().join(" ");
        let labels = if labels.is_empty() { labels } else { format!("[{labels}] : ") };
        // A bare `=`, `=>` or `if` would be taken for the one that divides the axiom.
        let side = |term: &Term, divider: &str| {
            let text = printer.print(term);
            match qualifying.filter(|_| term.as_variable().is_none() && !term.sort().is_error()) {
                Some(signature) => format!("({text}):{}", sort_name(signature, term.sort())),
                None if text.split(' ').any(|word| word == divider) => format!("({text})"),
                None => text,
            }
        };
        let (left, right) =
            (side(&rule.left, arrow), side(&rule.right, if rule.condition.is_some() { "if" } else { "" }));
        let condition = rule.condition.as_ref().map(|term| format!(" if {}", printer.print(term))).unwrap_or_default();
        format!("{behavioural}{conditional}{word} {labels}{left} {arrow} {right}{condition} .")
    }
}

fn import_word(mode: ImportMode) -> &'static str {
    match mode {
        ImportMode::Protecting => "protecting",
        ImportMode::Extending => "extending",
        ImportMode::Including => "including",
        ImportMode::Using => "using",
    }
}
