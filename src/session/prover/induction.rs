//! `:ind` and `:order`, which prepare an induction.

use crate::session::Run;
use crate::session::phrase::{inside, pieces, usage};
use crate::syntax::{Diagnostic, Span};

/// In the name of one constructor.
const MOST_COMMAS: usize = 16;

impl Run<'_> {
    pub(super) fn choose_induction_variables(&mut self, whole: &Span, words: &[Span]) -> Result<(), Diagnostic> {
        let unwrapped = words.first().and_then(|block| inside(block, '{')).map(|text| pieces(&text));
        let list = match unwrapped.as_deref().unwrap_or(words) {
            [on, list] if on.text() == "on" => inside(list, '('),
            [_, _, own, ..] if matches!(own.text(), "base" | "hypo" | "step") => {
                let message =
                    "an induction scheme of your own is not supported, since nothing would show it to be valid";
                return Err(Diagnostic::error("unsupported", message).at(own));
            }
            _ => None,
        };
        let names = pieces(&list.ok_or_else(|| usage(whole, ":ind on (VARIABLE ...)"))?);
        let Some(node) = self.target(whole)? else { return Ok(()) };
        let goal = self.tree()?[node].goal.clone();
        let mut chosen = Vec::new();
        for name in names.iter().filter(|name| name.text() != ",") {
            let (bare, sort) =
                name.text().split_once(':').map_or((name.text(), None), |(bare, sort)| (bare, Some(sort)));
            let mut meant = goal.variables().filter(|variable| {
                variable.name == bare
                    && sort.is_none_or(|sort| {
                        sort.split('.').next() == Some(&goal.base.signature().sorts().name(variable.sort))
                    })
            });
            let missing = || {
                Diagnostic::error("unknown-variable", format!("the goal has no variable `{}`", name.text())).at(name)
            };
            chosen.extend(Some(meant.next().ok_or_else(missing)?).filter(|variable| !chosen.contains(variable)));
        }
        self.tree()?.reopen(node).induction_variables = chosen;
        Ok(())
    }

    /// `:order (CONSTRUCTOR, ...)`, where `*` stands for all that are not named.
    pub(super) fn order_constructors(&mut self, whole: &Span, words: &[Span]) -> Result<(), Diagnostic> {
        let list = words.first().filter(|_| words.len() == 1).and_then(|list| inside(list, '('));
        let list = list.ok_or_else(|| usage(whole, ":order (CONSTRUCTOR, ...)"))?;
        let theory = self.under_way()?.1.theory().clone();
        let squeezed = |text: &str| text.split_whitespace().collect::<String>();
        let named = |parts: &[&str]| {
            let name = squeezed(&parts.join(","));
            let all = theory.signature().operators().filter(|(_, operator)| squeezed(&operator.name()) == name);
            all.filter(|(_, operator)| operator.is_constructor()).map(|(op, _)| Some(op)).collect::<Vec<_>>()
        };
        let (parts, mut order): (Vec<&str>, _) = (list.text().split(',').collect(), Vec::new());
        let mut rest = &parts[..];
        while let [first, ..] = rest {
            // A name may hold commas, as `<_,_>` does.
            let length = (1..=rest.len().min(MOST_COMMAS + 1)).rfind(|&length| !named(&rest[..length]).is_empty());
            match length {
                Some(length) => order.extend(named(&rest[..length])),
                None if first.trim() == "*" => order.push(None),
                None => {
                    let message = format!("`{}` is ignored: it is no constructor", first.trim());
                    self.report(Diagnostic::warning("ignored", message).at(&list));
                }
            }
            rest = &rest[length.unwrap_or(1)..];
        }
        self.under_way()?.1.order = order;
        Ok(())
    }
}
