//! From the text after `|=` to a claim: the formula, its propositions and the fair labels.

mod propositions;
mod words;

use super::formula::{Connective, Formula};
use crate::module::{Module, Rule};
use crate::rewrite::TransitionId;
use crate::signature::{Name, SortId};
use crate::syntax::{Diagnostic, Span, suggest};
use crate::term::Term;
pub use propositions::{Proposition, Test};
use words::Words;
pub use words::split_at_turnstile;

const MOST_SYMBOLS: usize = 4096;
/// A set of fair labels is one word.
const MOST_LABELS: usize = 64;

/// Maude's spellings and precedences. The lower number binds more tightly.
const CONNECTIVES: [(&str, Connective, u8); 14] = [
    ("~", Connective::Not, 53),
    ("O", Connective::Next, 53),
    ("[]", Connective::Always, 53),
    ("<>", Connective::Eventually, 53),
    ("/\\", Connective::And, 55),
    ("\\/", Connective::Or, 59),
    ("U", Connective::Until, 63),
    ("R", Connective::Release, 63),
    ("W", Connective::WeakUntil, 63),
    ("|->", Connective::LeadsTo, 63),
    ("<->", Connective::Iff, 65),
    ("<=>", Connective::AlwaysIff, 65),
    ("->", Connective::Implies, 65),
    ("=>", Connective::AlwaysImplies, 65),
];

/// How other notations write the connectives.
const HABITS: [(&[&str], &str); 9] = [
    (&["!", "not", "¬"], "~"),
    (&["X", "next"], "O"),
    (&["G", "always", "□"], "[]"),
    (&["F", "eventually", "◇"], "<>"),
    (&["&", "&&", "and", "∧"], "/\\"),
    (&["|", "||", "or", "∨"], "\\/"),
    (&["implies", "==>", "→"], "->"),
    (&["until"], "U"),
    (&["~>", "leadsto", "leads-to"], "|->"),
];

/// Reads a term of the module, in the kind of a sort if one is given.
pub type TermReader<'r> = &'r mut dyn FnMut(&Span, Option<SortId>) -> Result<Term, Diagnostic>;

pub struct Fair {
    pub label: Name,
    pub is_strong: bool,
}

pub struct Claim {
    pub start: Term,
    /// All that follows `|=`.
    pub text: Span,
    pub formula: Formula,
    /// For each connective of the formula, the text of the part that it heads.
    pub places: Vec<Span>,
    pub propositions: Vec<Proposition>,
    pub fairness: Vec<Fair>,
}

impl Claim {
    /// A bit for each of the fair labels that a transition has.
    pub fn fair_labels_of(&self, rule: &Rule) -> u64 {
        (self.fairness.iter().enumerate())
            .fold(0, |all, (bit, fair)| all | u64::from(rule.labels.contains(&fair.label)) << bit)
    }
}

/// A connective that waits for its last operand, or else an open parenthesis.
struct Waiting {
    connective: Option<(Connective, u8)>,
    word: Span,
}

struct Reader<'r> {
    module: &'r Module,
    terms: TermReader<'r>,
    words: Words,
    claim: Claim,
    waiting: Vec<Waiting>,
    /// The texts of the finished parts that no connective has taken yet, with their parentheses.
    operands: Vec<Span>,
}

fn error(place: &Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("formula", message).at(place)
}

fn connective(word: &str, arity: usize) -> Option<(Connective, u8)> {
    // `[]` may have a space inside.
    let word: String = word.split_whitespace().collect();
    let found = CONNECTIVES.iter().find(|(spelling, own, _)| *spelling == word && own.arity() == arity);
    found.map(|&(_, connective, precedence)| (connective, precedence))
}

fn with_habit(error: Diagnostic, word: &str) -> Result<Diagnostic, Diagnostic> {
    match HABITS.iter().find(|(habits, _)| habits.contains(&word)) {
        Some((_, spelling)) => Ok(error.help(format!("in a formula, write `{spelling}`"))),
        None => Err(error),
    }
}

pub fn read_claim(module: &Module, start: Term, text: &Span, terms: TermReader<'_>) -> Result<Claim, Diagnostic> {
    let (formula, text) = (Formula { postfix: Vec::new() }, text.trimmed());
    let words = Words::new(&text);
    let claim = Claim { start, text, formula, places: Vec::new(), propositions: Vec::new(), fairness: Vec::new() };
    let mut reader = Reader { module, terms, words, claim, waiting: Vec::new(), operands: Vec::new() };
    reader.operand()?;
    while reader.after_operand()? {
        reader.operand()?;
        if reader.claim.places.len() > MOST_SYMBOLS {
            return Err(error(&reader.claim.text, format!("a formula may have at most {MOST_SYMBOLS} symbols")));
        }
    }
    reader.fairness()?;
    Ok(reader.claim)
}

impl Reader<'_> {
    /// Reads prefixes and opening parentheses, and then a proposition or a constant.
    fn operand(&mut self) -> Result<(), Diagnostic> {
        loop {
            let word = self.words.next_symbol(|word| propositions::is_named(self.module, word));
            let word =
                word.ok_or_else(|| error(&self.words.end(), "the formula ends where a proposition should follow"))?;
            let leaf = match (word.text(), connective(word.text(), 1)) {
                ("(", connective) | (_, connective @ Some(_)) if self.waiting.len() < MOST_SYMBOLS => {
                    self.waiting.push(Waiting { connective, word });
                    continue;
                }
                ("(", _) | (_, Some(_)) => return Err(error(&word, "the formula is nested too deeply")),
                ("True" | "true", _) => (Connective::Constant(true), word),
                ("False" | "false", _) => (Connective::Constant(false), word),
                _ => self.proposition(&word).map(|(number, text)| (Connective::Proposition(number), text))?,
            };
            self.finish(leaf.0, leaf.1);
            return Ok(());
        }
    }

    /// Reads closing parentheses, and then a connective. False at the end of the formula.
    fn after_operand(&mut self) -> Result<bool, Diagnostic> {
        loop {
            let word = self.words.next_symbol(|_| false).filter(|word| word.text() != "assuming");
            let Some(word) = word else {
                self.close_above(u8::MAX);
                return self
                    .waiting
                    .pop()
                    .map_or(Ok(false), |open| Err(error(&open.word, "this parenthesis is never closed")));
            };
            if word.text() == ")" {
                self.close_above(u8::MAX);
                let open = self.waiting.pop().ok_or_else(|| error(&word, "this parenthesis closes nothing"))?;
                self.operands.last_mut().into_iter().for_each(|inner| *inner = open.word.to(&word));
                continue;
            }
            let Some((connective, precedence)) = connective(word.text(), 2) else {
                let error = error(&word, format!("`{}` stands where a connective should", word.text()));
                let all = "those between two formulas are `/\\ \\/ -> <-> U R W |->`";
                return Err(with_habit(error, word.text()).unwrap_or_else(|error| error.help(all)));
            };
            let groups_left = matches!(connective, Connective::And | Connective::Or);
            self.close_above(precedence + u8::from(groups_left));
            self.check_grouping(connective, precedence, &word)?;
            self.waiting.push(Waiting { connective: Some((connective, precedence)), word });
            return Ok(true);
        }
    }

    /// Implications group to the right. Other connectives of one precedence could be read both ways, as in Maude.
    fn check_grouping(&self, connective: Connective, precedence: u8, word: &Span) -> Result<(), Diagnostic> {
        match self.waiting.last() {
            Some(Waiting { connective: Some((earlier, own)), word: other }) if *own == precedence => {
                let is_clear = matches!(connective, Connective::Implies | Connective::AlwaysImplies)
                    || [connective, *earlier] == [Connective::Iff; 2];
                let message = format!("`{}` and `{}` can be grouped in two ways", other.text(), word.text());
                if is_clear { Ok(()) } else { Err(error(word, message).help("add parentheses")) }
            }
            _ => Ok(()),
        }
    }

    /// Applies the waiting connectives that bind more tightly than a precedence.
    fn close_above(&mut self, precedence: u8) {
        let is_tighter = |waiting: &mut Waiting| waiting.connective.is_some_and(|(_, own)| own < precedence);
        while let Some(Waiting { connective: Some((connective, _)), word }) = self.waiting.pop_if(is_tighter) {
            let operands = self.operands.split_off(self.operands.len() - connective.arity());
            let first = if let [left, _] = &operands[..] { left } else { &word };
            self.finish(connective, first.to(&operands[operands.len() - 1]));
        }
    }

    fn finish(&mut self, connective: Connective, text: Span) {
        self.claim.formula.postfix.push(connective);
        self.claim.places.push(text.clone());
        self.operands.push(text);
    }

    /// Reads `weak(LABEL, ...)` and `strong(LABEL, ...)`, if `assuming` has ended the formula.
    fn fairness(&mut self) -> Result<(), Diagnostic> {
        let usage = |place: &Span| error(place, "fairness has the form `assuming weak(LABEL, ...) strong(LABEL, ...)`");
        let is_announced = self.words.last().is_some_and(|word| word.text() == "assuming");
        let labels = TransitionId::all(self.module).flat_map(|transition| &transition.rule(self.module).labels);
        let known: Vec<&str> = labels.map(Name::as_str).collect();
        while let Some(kind) = self.words.next_word() {
            if kind.text() == "," {
                continue;
            }
            let group = self
                .words
                .group("(")?
                .filter(|_| matches!(kind.text(), "weak" | "strong"))
                .ok_or_else(|| usage(&kind))?;
            let mut labels = Words::new(&group.inside);
            for label in
                std::iter::from_fn(|| labels.next_word()).filter(|word| !matches!(word.text(), "," | "[" | "]"))
            {
                if !known.contains(&label.text()) {
                    let message = format!("no transition of {} has the label `{}`", self.module.name(), label.text());
                    return Err(suggest(
                        Diagnostic::error("unknown-label", message).at(&label),
                        label.text(),
                        known.iter().copied(),
                    ));
                } else if self.claim.fairness.len() == MOST_LABELS {
                    return Err(error(&label, format!("at most {MOST_LABELS} labels can be fair")));
                }
                self.claim.fairness.push(Fair { label: label.text().into(), is_strong: kind.text() == "strong" });
            }
        }
        if is_announced && self.claim.fairness.is_empty() { Err(usage(&self.words.end())) } else { Ok(()) }
    }
}
