//! Finding overloadings that leave a term without a least sort.

use indexmap::IndexSet;

use super::Module;
use super::families::all_below;
use crate::signature::{Name, Rank, SortId, SortOrder, spell};
use crate::syntax::{Diagnostic, Span};

/// The most declarations of one name that are compared, and the most argument lists that are tried for two of them.
const MOST_COMPARED: usize = 64;

impl Module {
    /// A warning for each name whose declarations the module's own part has left irregular.
    pub(super) fn irregularities(&self, module_name: &Span) -> Vec<Diagnostic> {
        let Some(own) = self.parts.last() else { return Vec::new() };
        // A new subsort can make imported declarations overlap.
        let parts =
            self.parts.iter().filter(|part| part.key == own.key || !own.subsorts.is_empty() && !part.is_standard);
        let names: IndexSet<&[Name]> = parts.flat_map(|part| &part.declarations).map(|each| &each.words[..]).collect();
        names.into_iter().filter_map(|words| self.irregularity(words, module_name)).collect()
    }

    fn irregularity(&self, words: &[Name], module_name: &Span) -> Option<Diagnostic> {
        let sorts = self.signature.sorts();
        let families = self.signature.operators_named(words).map(|op| self.signature.operator(op));
        let ranks: Vec<&Rank> = families.flat_map(|family| &family.ranks).take(MOST_COMPARED).collect();
        let mut pairs = ranks.iter().enumerate().flat_map(|(index, a)| ranks[..index].iter().map(move |b| (*a, *b)));
        let (a, b, arguments) = pairs.find_map(|(a, b)| Some((a, b, without_least_sort(sorts, &ranks, a, b)?)))?;
        let (name, mut results) = (spell(words), [a, b].map(|rank| sorts.name(rank.result)));
        results.sort();
        let listed: String = arguments.iter().map(|&sort| sorts.name(sort) + " ").collect();
        let subject = if arguments.is_empty() { format!("`{name}`") } else { format!("`{name}` on {}", listed.trim()) };
        let [first, second] = results;
        let message =
            format!("the signature is not regular: {subject} has the sorts {first} and {second}, and no least one");
        let mut warning = Diagnostic::warning("not-regular", message).at(module_name);
        for rank in [a, b] {
            if let Some(span) = &rank.span {
                warning = warning.label(span, format!("gives {}", sorts.name(rank.result)));
            }
        }
        let advice = format!("declare `op {name} : {listed}-> S` with a sort `S` below both");
        Some(warning.help("CafeOBJ may give such a term another sort, and so apply other equations").help(advice))
    }
}

/// Argument sorts that both ranks take, for which no rank has a result below both of theirs.
fn without_least_sort(sorts: &SortOrder, ranks: &[&Rank], a: &Rank, b: &Rank) -> Option<Vec<SortId>> {
    // Results of different kinds belong to different operators, which the context tells apart.
    let are_rivals = a.arguments.len() == b.arguments.len()
        && sorts.kind(a.result) == sorts.kind(b.result)
        && !sorts.leq(a.result, b.result)
        && !sorts.leq(b.result, a.result);
    if !are_rivals {
        return None;
    }
    let mut lists = vec![Vec::new()];
    for (&x, &y) in a.arguments.iter().zip(&b.arguments) {
        let common = greatest_below(sorts, x, y);
        let longer = lists.iter().flat_map(|list| common.iter().map(|&sort| [&list[..], &[sort]].concat()));
        lists = longer.take(MOST_COMPARED).collect();
    }
    lists.into_iter().find(|list| {
        !ranks.iter().any(|rank| {
            rank.arguments.len() == list.len()
                && all_below(sorts, list, &rank.arguments)
                && sorts.leq(rank.result, a.result)
                && sorts.leq(rank.result, b.result)
        })
    })
}

fn greatest_below(sorts: &SortOrder, a: SortId, b: SortId) -> Vec<SortId> {
    let mut greatest: Vec<SortId> = Vec::new();
    for sort in sorts.declared().filter(|&sort| sorts.leq(sort, a) && sorts.leq(sort, b)) {
        if !greatest.iter().any(|&other| sorts.leq(sort, other)) {
            greatest.retain(|&other| !sorts.leq(other, sort));
            greatest.push(sort);
        }
    }
    greatest
}
