//! `:ind` and `:order`, which prepare an induction.

use rustc_hash::FxHashSet;

use crate::induction::Goal;
use crate::logic::Shape;
use crate::session::Run;
use crate::session::phrase::{inside, joined, pieces, usage};
use crate::signature::OpId;
use crate::syntax::{Diagnostic, Source, Span};
use crate::term::{Term, Variable};

/// In the name of one constructor.
const MOST_COMMAS: usize = 16;

impl Run<'_> {
    pub(super) fn choose_induction_variables(&mut self, whole: &Span, words: &[Span]) -> Result<(), Diagnostic> {
        let unwrapped = words.first().and_then(|block| inside(block, '{')).map(|text| pieces(&text));
        let (list, scheme) = match unwrapped.as_deref().unwrap_or(words) {
            [on, list, scheme @ ..] if on.text() == "on" => (inside(list, '('), scheme),
            _ => (None, &[][..]),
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
        if scheme.is_empty() {
            self.tree()?.reopen(node).induction_variables = chosen;
            return Ok(());
        }
        self.under_way()?.1.order = self.constructors_of_scheme(&goal, &chosen, scheme)?;
        self.tree()?.reopen(node).induction_variables = chosen;
        self.run_tactics(Some(node), &self.expand(&[Span::new(&Source::new(":ind", "si"), 0..2)])?)
    }

    /// The constructors in `base (TERM . ...) step (TERM . ...)`, if that spells out the structural induction.
    fn constructors_of_scheme(
        &mut self,
        goal: &Goal,
        variables: &[Variable],
        scheme: &[Span],
    ) -> Result<Vec<Option<OpId>>, Diagnostic> {
        let unsupported = |place: &Span| {
            let message = "an induction scheme of your own is not supported, since nothing would show it to be valid";
            let advice = "`base` and `step` may list each constructor of the sort, with variables as its arguments";
            Diagnostic::error("unsupported", message).at(place).help(advice)
        };
        let mut listed = Vec::new();
        for part in scheme.chunks(2) {
            let terms = part.get(1).filter(|_| matches!(part[0].text(), "base" | "hypo" | "step"));
            let terms =
                terms.and_then(|terms| inside(terms, '(')).ok_or_else(|| usage(&part[0], "base (TERM . ...)"))?;
            for text in pieces(&terms).split(|word| word.text() == ".").filter_map(joined) {
                let term = self.session.library.term(&goal.base, &text, None)?;
                let parts: Option<FxHashSet<Variable>> = term.arguments().iter().map(Term::as_variable).collect();
                let is_general = parts.is_some_and(|parts| parts.len() == term.arguments().len());
                match (part[0].text(), term.as_variable()) {
                    ("hypo", Some(_)) => {}
                    ("base" | "step", None) if is_general => listed.push(goal.lift(&term)),
                    _ => return Err(unsupported(&text)),
                }
            }
        }
        let is_case = |shape: &Shape, term: &Term| match shape {
            Shape::Built(op, _) => term.op() == Some(*op),
            Shape::Value(value) => term == value,
            Shape::Opaque(_) => false,
        };
        let shapes = variables.iter().flat_map(|own| goal.theory.closing_shapes(own.sort).unwrap_or_default());
        let shapes: Vec<Shape> = shapes.collect();
        let is_whole = shapes.iter().all(|shape| listed.iter().any(|term| is_case(shape, term)));
        if !is_whole || !listed.iter().all(|term| shapes.iter().any(|shape| is_case(shape, term))) {
            return Err(unsupported(&scheme[0]));
        }
        Ok(listed.iter().map(Term::op).collect())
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
