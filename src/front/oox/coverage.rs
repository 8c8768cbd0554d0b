//! Whether a search that found no bug has got to the clauses at all, and to which statements.

use fixedbitset::FixedBitSet;

use super::semantics::{Outcome, Step};
use super::tree::{Program, Tree};
use super::{Options, Report};
use crate::front::deeper;
use crate::{Diagnostic, Span};

/// A changed translation may give an action any number for its site.
const MOST_SITES: usize = 1 << 26;

/// What has happened on at least one path.
#[derive(Default)]
pub(super) struct Coverage {
    /// The sites of the actions that were tried.
    sites: FixedBitSet,
    /// The entry's `requires` was true.
    entered: bool,
    /// The entry returned.
    pub returned: bool,
    /// The site of the entry's `requires`, which was false.
    requires: Option<usize>,
    /// An `assume` was false.
    excluded: bool,
    /// An exception left a thread.
    uncaught: bool,
}

impl Coverage {
    /// `is_first` marks the action that assumes the entry's `requires`.
    pub fn note(&mut self, step: &Step, is_first: bool) {
        self.sites.grow_and_insert(step.site.min(MOST_SITES));
        match step.outcome {
            Outcome::Next(_) => self.entered = true,
            Outcome::Discarded if is_first => self.requires = Some(step.site),
            Outcome::Discarded => self.excluded = true,
            Outcome::Uncaught => self.uncaught = true,
            _ => {}
        }
    }

    /// A method that is never entered is left out: its call is listed, or the entry has no use for it.
    pub fn unreached(&self, source: &Program) -> Vec<Span> {
        let methods = source.methods();
        let entered = methods.iter().map(|(.., method)| &method[6]).filter(|body| self.reaches(body) == Some(true));
        let (mut pending, mut found): (Vec<&Tree>, _) = (entered.collect(), Vec::new());
        while let Some(statements) = pending.pop() {
            let listed = statements.children();
            let end = listed.iter().position(|statement| self.reaches(statement) == Some(false));
            found.extend(end.and_then(|end| listed[end].site()).filter(|_| !denies_reach(&listed[end.unwrap_or(0)])));
            let parts =
                listed[..end.unwrap_or(listed.len())].iter().filter_map(|statement| statement.children().get(1));
            pending
                .extend(parts.flat_map(Tree::children).filter(|part| matches!(part, Tree::List("no-statements", _))));
        }
        found.sort_by_key(|&site| source.position(site));
        found.into_iter().map(|site| source.span(site)).collect()
    }

    /// Whether the first action of a statement, or of several, was tried; `None` if there is none in the text.
    fn reaches(&self, tree: &Tree) -> Option<bool> {
        match (tree, tree.children()) {
            (Tree::List(..), statements) => statements.iter().find_map(|statement| deeper(|| self.reaches(statement))),
            (_, [_, inner]) if inner.op() == "block" => self.reaches(&inner.children()[0]),
            _ => tree.site().map(|site| self.sites.contains(site)),
        }
    }

    /// Says so if the verdict `valid` holds only because nothing was checked.
    pub fn warning(&self, source: &Program, report: &Report, options: &Options) -> Option<Diagnostic> {
        if self.returned {
            return None;
        } else if let (false, Some(site)) = (self.entered, self.requires) {
            let warning = Diagnostic::warning("vacuous", "no input meets `requires`, so nothing was checked");
            let bounds = format!(
                "if it needs an array of more than {} elements, raise `--symbolic-array-size`",
                options.array_size
            );
            let has_interfaces =
                source.classes().any(|(_, members)| members.first().is_some_and(|own| own.op() == "interface-mark"));
            let absent = has_interfaces
                .then_some("an input of an interface is `null` unless a class in these files implements that");
            return Some(absent.into_iter().fold(warning.at(&source.span(site)).help(bounds), Diagnostic::help));
        }
        let fates = [
            (self.uncaught, "throws an exception"),
            (self.excluded, "breaks an assumption"),
            (report.cut_by_size, "needs a larger array"),
            (report.cut_by_depth, "is cut at the depth bound"),
        ];
        let fates: Vec<&str> = fates.into_iter().filter_map(|(is_met, fate)| is_met.then_some(fate)).collect();
        let reason = match fates[..] {
            [] => "every path runs for ever".to_owned(),
            _ => format!("every path that ends {}", fates.join(", or ")),
        };
        Some(Diagnostic::warning("no-return", format!("no path returns, so `ensures` was never checked: {reason}")))
    }
}

/// `assert false;` says that no path gets there, so that is no news.
fn denies_reach(statement: &Tree) -> bool {
    let mut spine = std::iter::successors(Some(statement), |tree| tree.children().last());
    let shape: Vec<&str> = spine.by_ref().take(4).map(Tree::op).collect();
    shape == ["statement-at", "assert", "expr-at", "bool-literal"] && spine.next() == Some(&Tree::Truth(false))
}
