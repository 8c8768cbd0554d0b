//! Selectors: `term`, `subterm`, `(2 1)`, `[2 .. 4]` and `{1, 3}`, joined by `of`.

use super::Focus;
use crate::module::Module;
use crate::session::phrase::{inside, usage};
use crate::syntax::{Diagnostic, Span};
use crate::term::Term;

const FORM: &str = "term, subterm, (2 1), [2 .. 4] or {1, 3}, joined by `of`";

/// The focus's term, regrouped so that what the selectors choose below `start` is a subterm, and the place of that.
pub(super) fn select(
    focus: &Focus,
    selectors: &[Span],
    start: &[usize],
    command: &Span,
) -> Result<(Term, Vec<usize>), Diagnostic> {
    let (mut term, mut place) = (focus.term.clone(), start.to_vec());
    for group in selectors.rsplit(|piece| piece.text() == "of") {
        let [selector] = group else {
            let place = group.get(1).unwrap_or(command);
            return Err(Diagnostic::error("syntax", format!("a selection is made of {FORM}")).at(place));
        };
        match selector.text() {
            "term" | "top" => place.clear(),
            "subterm" if term.at(&focus.chosen).is_some() => place.clone_from(&focus.chosen),
            _ => {
                for step in steps(selector)? {
                    let outer = term.at(&place).unwrap_or(&term);
                    let (regrouped, position) = step.take(&focus.module, outer).map_err(|reason| {
                        Diagnostic::error("bad-selection", format!("`{}` {reason}", focus.module.print(outer)))
                            .at(selector)
                    })?;
                    term = term.replace_at(focus.module.signature(), &place, regrouped);
                    place.extend(position);
                }
            }
        }
    }
    Ok((term, place))
}

/// All positions count from 1.
enum Step {
    Argument(usize),
    Range(usize, usize),
    Subset(Vec<usize>),
}

fn steps(selector: &Span) -> Result<Vec<Step>, Diagnostic> {
    let malformed = || Diagnostic::error("syntax", format!("a selection is made of {FORM}")).at(selector);
    let numbers = |text: Span| {
        let words =
            text.text().split(|c: char| c.is_whitespace() || matches!(c, ',' | '.')).filter(|word| !word.is_empty());
        words.map(|word| word.parse::<usize>().map_err(|_| malformed())).collect::<Result<Vec<_>, _>>()
    };
    if let Some(text) = inside(selector, '(') {
        Ok(numbers(text)?.into_iter().map(Step::Argument).collect())
    } else if let Some(text) = inside(selector, '[') {
        match numbers(text)?[..] {
            [only] => Ok(vec![Step::Range(only, only)]),
            [first, last] if first <= last => Ok(vec![Step::Range(first, last)]),
            _ => Err(usage(selector, "[FIRST .. LAST]")),
        }
    } else {
        let positions = numbers(inside(selector, '{').ok_or_else(malformed)?)?;
        if positions.is_empty() { Err(malformed()) } else { Ok(vec![Step::Subset(positions)]) }
    }
}

impl Step {
    /// An equal term, and which of its arguments the step chooses; none if it is all of them.
    fn take(&self, module: &Module, term: &Term) -> Result<(Term, Option<usize>), String> {
        let signature = module.signature();
        let op = term.op().ok_or("has no parts")?;
        let operator = signature.operator(op);
        let join = |elements: &[&Term]| match elements {
            [only] => Term::clone(only),
            _ => Term::apply(signature, op, elements.iter().copied().cloned()),
        };
        let is_list = operator.has_theory() && operator.attributes.assoc;
        let elements = term.elements(op);
        let check = |position: usize| {
            if (1..=elements.len()).contains(&position) { Ok(()) } else { Err(format!("has no element {position}")) }
        };
        let (before, chosen, after): (Vec<&Term>, Vec<&Term>, Vec<&Term>) = match *self {
            Self::Argument(position) if !(1..=operator.arity()).contains(&position) => {
                return Err(format!("has no argument {position}"));
            }
            // A chain without parentheses groups to the right.
            Self::Argument(2) if is_list => {
                (vec![&term.arguments()[0]], term.arguments()[1..].iter().collect(), Vec::new())
            }
            Self::Argument(position) => return Ok((term.clone(), Some(position - 1))),
            Self::Range(..) if !is_list => return Err("has no associative operator at its top".into()),
            Self::Range(first, last) => {
                check(first).and(check(last))?;
                (elements[..first - 1].into(), elements[first - 1..last].into(), elements[last..].into())
            }
            Self::Subset(_) if !is_list || !operator.attributes.comm => {
                return Err("has no associative and commutative operator at its top".into());
            }
            Self::Subset(ref positions) => {
                positions.iter().try_for_each(|&position| check(position))?;
                let with = |wanted| {
                    (1..)
                        .zip(&elements)
                        .filter(|(position, _)| positions.contains(position) == wanted)
                        .map(|(_, &element)| element)
                        .collect()
                };
                (Vec::new(), with(true), with(false))
            }
        };
        let part = join(&chosen);
        let position = (!before.is_empty() || !after.is_empty()).then_some(before.len());
        Ok((join(&[&before[..], &[&part], &after[..]].concat()), position))
    }
}
