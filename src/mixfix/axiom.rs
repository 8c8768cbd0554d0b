//! Splitting an equation or a transition into its sides and its condition.

use std::ops::Range;

use super::parser::Ambiguity;
use super::reading::Readings;
use super::tokens::Tokens;
use super::{Parser, sort_name};
use crate::signature::SortId;
use crate::syntax::ast::RuleKind;
use crate::syntax::{Diagnostic, Span};
use crate::term::Term;

/// The terms of an equation or a transition.
#[derive(Clone, Debug)]
pub struct Axiom {
    pub left: Term,
    pub right: Term,
    pub condition: Option<Term>,
}

/// The tokens of each part.
struct Split {
    left: Range<usize>,
    right: Range<usize>,
    condition: Option<Range<usize>>,
}

impl Split {
    fn new(tokens: &Tokens, arrow: usize, condition: Option<usize>) -> Self {
        let end = tokens.list.len();
        Self {
            left: 0..arrow,
            right: arrow + 1..condition.unwrap_or(end),
            condition: condition.map(|word| word + 1..end),
        }
    }
}

/// The places of `word` outside parentheses. Those inside other brackets or an `if ... fi` come last.
fn separators(tokens: &Tokens, word: &str) -> Vec<usize> {
    let mut found: Vec<(bool, usize)> = Vec::new();
    let (mut parentheses, mut brackets) = (0usize, 0usize);
    let mut open_ifs = Vec::new();
    for index in 0..tokens.list.len() {
        let text = tokens.text(index);
        match text.as_bytes()[0] {
            b'(' => parentheses += 1,
            b')' => parentheses = parentheses.saturating_sub(1),
            _ if parentheses > 0 => continue,
            b'[' | b'{' => brackets += 1,
            b']' | b'}' => brackets = brackets.saturating_sub(1),
            _ if text == "if" => open_ifs.push(found.len()),
            _ if text == "fi" => {
                let first = open_ifs.pop().unwrap_or(found.len());
                found[first..].iter_mut().take(MOST_SPLITS).for_each(|(nested, _)| *nested = true);
            }
            _ => {}
        }
        if text == word {
            found.push((brackets > 0, index));
        }
    }
    found.sort_unstable();
    found.into_iter().map(|(_, index)| index).collect()
}

/// How many places of a separator are tried.
const MOST_SPLITS: usize = 4;

impl<'a> Parser<'a> {
    /// Reads `left = right` or `left => right`, followed by `if condition` when `conditional`.
    ///
    /// The first bare separator splits the axiom, as in CafeOBJ; if that gives no parse, later ones are tried.
    pub fn axiom(&mut self, text: &Span, kind: RuleKind, conditional: bool) -> Result<Axiom, Diagnostic> {
        let tokens = self.tokenise(text, true)?;
        let arrows = separators(&tokens, kind.arrow());
        let ifs = if conditional { separators(&tokens, "if").into_iter().map(Some).collect() } else { vec![None] };
        let mut splits = arrows.iter().take(MOST_SPLITS).flat_map(|&arrow| {
            let later = ifs.iter().filter(move |word| word.is_none_or(|word| word > arrow));
            later.take(MOST_SPLITS).map(move |&word| (arrow, word))
        });
        let Some(first) = splits.next() else { return Err(self.missing_separator(&tokens, kind, arrows.is_empty())) };
        for (arrow, word) in std::iter::once(first).chain(splits) {
            if let Some(axiom) = self.read_split(&tokens, &Split::new(&tokens, arrow, word)) {
                return axiom;
            }
        }
        Err(self.diagnose_split(&tokens, kind, &Split::new(&tokens, first.0, first.1)))
    }

    fn truth_sort(&self) -> Option<SortId> {
        Term::truth(self.signature, true).map(|truth| truth.sort())
    }

    fn read_split(&mut self, tokens: &Tokens<'a>, split: &Split) -> Option<Result<Axiom, Diagnostic>> {
        let (left, right) = self.sides(tokens, split)?;
        let condition = match split.condition.clone() {
            Some(range) => Some(self.readings(tokens, range, self.truth_sort()).ok()?),
            None => None,
        };
        let mut accept = || {
            let (left, right) = (self.accept(&left, Ambiguity::Choose)?, self.accept(&right, Ambiguity::Choose)?);
            let condition = condition.as_ref().map(|readings| self.accept(readings, Ambiguity::Reject)).transpose()?;
            self.check_variables(&[&left, &right, condition.as_ref().unwrap_or(&left)], &tokens.span)?;
            Ok(Axiom { left, right, condition })
        };
        Some(accept())
    }

    /// The cheapest readings of both sides that are of one kind.
    fn sides<'t>(&self, tokens: &'t Tokens<'a>, split: &Split) -> Option<(Readings<'a, 't>, Readings<'a, 't>)> {
        let read = |range: &Range<usize>, sort| self.readings(tokens, range.clone(), sort).ok();
        let left = read(&split.left, None)?;
        let (sort, other_sort) = left.sorts();
        let right = read(&split.right, Some(sort));
        if other_sort.is_none() && right.as_ref().is_some_and(|right| right.is_well_sorted()) {
            return right.map(|right| (left, right));
        }

        // The left side alone does not settle the kind, so try each that either side suggests.
        let order = self.signature.sorts();
        let right_sorts = read(&split.right, None).map(|right| right.sorts());
        let others = [other_sort, right_sorts.map(|sorts| sorts.0), right_sorts.and_then(|sorts| sorts.1)];
        let pair = |kind| {
            let left = read(&split.left, Some(kind))?;
            let right = read(&split.right, Some(left.sorts().0))?;
            Some((left, right))
        };
        let own_kind = if other_sort.is_none() { right.map(|right| (left, right)) } else { pair(order.kind(sort)) };
        let other_kinds =
            others.into_iter().flatten().map(|other| order.kind(other)).filter(|&kind| kind != order.kind(sort));
        own_kind
            .into_iter()
            .chain(other_kinds.filter_map(pair))
            .min_by_key(|(left, right)| left.cost().saturating_add(right.cost()))
    }

    fn missing_separator(&self, tokens: &Tokens<'a>, kind: RuleKind, lacks_arrow: bool) -> Diagnostic {
        let all = 0..tokens.list.len();
        let other_kind = if kind == RuleKind::Equation { RuleKind::Transition } else { RuleKind::Equation };
        let stray = ["->", "==", ":=", other_kind.arrow()]
            .into_iter()
            .find_map(|word| separators(tokens, word).first().copied());
        let (noun, keyword) = (kind.noun(), kind.keyword());
        if lacks_arrow && let Some(stray) = stray {
            let message =
                format!("the sides of this {noun} must be joined by `{}`, not `{}`", kind.arrow(), tokens.text(stray));
            let error = Diagnostic::error("no-parse", message).at(&tokens.span_of(stray..stray + 1));
            return error.help("an equation is `eq LEFT = RIGHT .`, and a transition `trans LEFT => RIGHT .`");
        }
        if let Some(error) = self.diagnose_words(tokens, all.clone(), &[kind.arrow(), "if"]) {
            return error;
        }
        let error = |message: String| Diagnostic::error("no-parse", message).at(&tokens.span_of(all.clone()));
        if lacks_arrow {
            error(format!("this {noun} has no `{}` between its sides", kind.arrow())).help(format!(
                "write `{keyword} LEFT {} RIGHT .`; to state a fact, make its right side `true`",
                kind.arrow()
            ))
        } else {
            error(format!("this conditional {noun} has no condition"))
                .help(format!("add `if CONDITION` before the full stop, or write `{keyword}` for `c{keyword}`"))
        }
    }

    fn diagnose_split(&self, tokens: &Tokens<'a>, kind: RuleKind, split: &Split) -> Diagnostic {
        if let Some(error) = self.diagnose_words(tokens, 0..tokens.list.len(), &[kind.arrow(), "if"]) {
            return error;
        }
        let keyword = kind.keyword();
        let read = |range: &Range<usize>, sort| {
            self.readings(tokens, range.clone(), sort)
                .map_err(|failure| self.diagnose(tokens, range.clone(), sort, &failure))
        };
        let left = match read(&split.left, None) {
            Ok(left) => left,
            Err(error) => return error,
        };
        if split.condition.is_none()
            && let Some(&word) = separators(tokens, "if").first()
            && word > split.right.start
            && self.readings(tokens, split.right.start..word, None).is_ok()
            && self.readings(tokens, word + 1..split.right.end, self.truth_sort()).is_ok()
        {
            return Diagnostic::error("no-parse", format!("`{keyword}` takes no condition"))
                .at(&tokens.span_of(word..split.right.end))
                .help(format!("write `c{keyword}` for `{keyword}`"));
        }
        let right = match read(&split.right, None) {
            Ok(right) => right,
            Err(error) => return error,
        };
        if let Some(Err(error)) = split.condition.as_ref().map(|range| read(range, self.truth_sort())) {
            return error;
        }
        let [left, right] = [left, right].map(|side| sort_name(self.signature, side.sorts().0));
        Diagnostic::error(
            "sort-mismatch",
            format!("the left side has sort {left}, but the right side has sort {right}"),
        )
        .at(&tokens.span_of(split.right.clone()))
        .label(&tokens.span_of(split.left.clone()), format!("sort {left}"))
        .label(&tokens.span_of(split.right.clone()), format!("sort {right}"))
        .help("both sides must have the same sort, or sorts that subsort declarations connect")
    }
}
