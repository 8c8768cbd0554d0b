//! `binspect`, `bgrind`, `bshow`, `bresolve` and `bguess`: looking at a Boolean term that is neither true nor false.

use std::sync::Arc;

use super::Run;
use super::phrase::usage;
use crate::boolean::{Formula, Literal, Proposition, enclosed};
use crate::module::Module;
use crate::syntax::Diagnostic;
use crate::syntax::ast::Command;
use crate::term::Term;

/// No listing has more lines.
const MOST_LINES: usize = 200;

#[derive(Clone)]
pub(super) struct Inspected {
    module: Arc<Module>,
    normal: Term,
}

impl Run<'_> {
    pub(super) fn inspect_formula(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let word = command.word.text().trim_start_matches(':');
        let options: Vec<&str> = command.text.text().trim_end_matches('.').split_whitespace().collect();
        let wrong = |form| usage(&command.word.to(&command.text), form);
        let text = match (word, &options[..]) {
            ("binspect", _) => {
                let inspected = self.normal_formula(command)?;
                self.session.inspected.insert(inspected).summary()
            }
            ("bgrind", _) => self.normal_formula(command)?.products(),
            ("bshow", []) => self.inspected()?.summary(),
            ("bshow", ["grind"]) => self.inspected()?.products(),
            ("bshow", ["tree"]) => self.inspected()?.tree()?,
            ("bshow", _) => return Err(wrong("bshow [tree | grind]")),
            ("bresolve", options) => {
                let most = match options {
                    [] | ["all"] => Ok(usize::MAX),
                    [most] | [most, "all"] => most.parse().map_err(drop),
                    _ => Err(()),
                };
                self.inspected()?.cases(most.map_err(|()| wrong("bresolve [NUMBER] [all]"))?)?
            }
            (_, [kind @ ("imply" | "and" | "or")]) => self.inspected()?.guesses(kind)?,
            _ => return Err(wrong("bguess imply|and|or")),
        };
        self.print(text);
        Ok(())
    }

    fn inspected(&self) -> Result<&Inspected, Diagnostic> {
        self.session.inspected.as_ref().ok_or_else(|| {
            Diagnostic::error("no-term", "no term is being inspected").help("name one with `binspect TERM .`")
        })
    }

    fn normal_formula(&mut self, command: &Command) -> Result<Inspected, Diagnostic> {
        let (module, term) = if command.word.text().starts_with(':') {
            let module = self.goal_module(command)?;
            let term = self.session.library.term(&module, &command.text, None)?;
            (module, term)
        } else {
            self.subject(command)?
        };
        let signature = module.signature();
        if !Term::truth(signature, true).is_some_and(|truth| signature.sorts().same_kind(truth.sort(), term.sort())) {
            let (word, sort) = (command.word.text(), module.sort_name(term.sort()));
            let message = format!("`{word}` takes a term of sort Bool, but this has sort {sort}");
            return Err(Diagnostic::error("wrong-sort", message).at(&command.text));
        }
        let normal = self.session.reduce(&module, &term);
        let normal = normal.map_err(|halt| self.session.halted(&halt).at(&command.text))?;
        Ok(Inspected { module, normal })
    }
}

impl Inspected {
    /// The term as a function, and the text of its atoms.
    fn proposition(&self) -> (Proposition, Vec<String>) {
        let proposition = Proposition::new(self.module.signature(), &self.normal);
        let texts = proposition.atom_texts(self.module.signature());
        (proposition, texts)
    }

    /// The formula over short names, what they stand for, and the atom to split on.
    fn summary(&self) -> String {
        let (mut proposition, texts) = self.proposition();
        let names: Vec<String> = (1..=texts.len()).map(|number| format!("P{number}")).collect();
        let mut lines = vec![proposition.describe(&names).lines];
        lines.extend((!texts.is_empty()).then(|| "where".to_owned()));
        lines.extend(shortened(names.iter().zip(&texts).map(|(name, text)| format!("  {name} is {text}")).collect()));
        if let Some(best) = proposition.splits(self.module.signature()).first() {
            let position = proposition.atoms().position(|atom| atom == best);
            lines.extend(position.map(|position| format!("split on {}", names[position])));
        }
        lines.join("\n")
    }

    /// The normal form as it is, with a line for each operand of its `xor`.
    fn products(&self) -> String {
        let signature = self.module.signature();
        let sum = self.normal.op().filter(|_| self.normal.host(signature) == Some("xor"));
        let products = sum.map_or_else(|| vec![&self.normal], |xor| self.normal.elements(xor));
        let lines = products.iter().enumerate().map(|(position, product)| {
            let factors = product.conjuncts(signature).into_iter().map(|factor| enclosed(&self.module.print(factor)));
            let lead = if position > 0 { "xor " } else { sum.map_or("", |_| "    ") };
            format!("{lead}{}", factors.collect::<Vec<_>>().join(" and "))
        });
        lines.collect::<Vec<_>>().join("\n")
    }

    fn tree(&self) -> Result<String, Diagnostic> {
        let (mut proposition, texts) = self.proposition();
        let formula = proposition.formula().ok_or_else(too_large)?;
        let (mut pending, mut lines) = (vec![(&formula, 0)], Vec::new());
        while let Some((formula, depth)) = pending.pop() {
            let (label, parts) = match formula {
                Formula::And(parts) if !parts.is_empty() => ("and".to_owned(), &parts[..]),
                Formula::Or(parts) if !parts.is_empty() => ("or".to_owned(), &parts[..]),
                leaf => (leaf.on_one_line(&texts), &[][..]),
            };
            lines.push("  ".repeat(depth) + &label);
            pending.extend(parts.iter().rev().map(|part| (part, depth + 1)));
        }
        Ok(lines.join("\n"))
    }

    /// Values of at most so many atoms that make the term true.
    fn cases(&self, most_atoms: usize) -> Result<String, Diagnostic> {
        let (mut proposition, texts) = self.proposition();
        let cases = proposition.sufficient_cases().ok_or_else(too_large)?;
        let cases = cases.iter().filter(|case| case.len() <= most_atoms);
        let lines = cases.map(|case| format!("  {}", Formula::all(case).on_one_line(&texts)));
        Ok(listing("The term is true in each of these cases:", lines.collect(), "No such case makes the term true."))
    }

    /// Lemmas about two atoms, of the form `imply`, `and` or `or`, from which the term follows.
    fn guesses(&self, kind: &str) -> Result<String, Diagnostic> {
        let (mut proposition, texts) = self.proposition();
        // Each lemma is a clause of two literals, and the term must follow from either.
        let [first, second] = [kind == "or", kind != "and"];
        let mut sufficient = |value| -> Result<Vec<usize>, Diagnostic> {
            let each = (0..texts.len()).map(|atom| Some((atom, proposition.follows_from(Literal { atom, value })?)));
            let answers = each.collect::<Option<Vec<_>>>().ok_or_else(too_large)?;
            Ok(answers.into_iter().filter_map(|(atom, follows)| follows.then_some(atom)).collect())
        };
        let (lefts, rights) = (sufficient(first)?, sufficient(second)?);
        let pairs = lefts.iter().flat_map(|&left| rights.iter().map(move |&right| [left, right]));
        let lines = pairs.filter(|[left, right]| left < right || left > right && first != second).map(|pair| {
            let [left, right] = pair.map(|atom| enclosed(&texts[atom]));
            match kind {
                "imply" => format!("  {left} implies {right}"),
                "and" => format!("  not ({left} and {right})"),
                _ => format!("  {left} or {right}"),
            }
        });
        let lines = lines.take(MOST_LINES + 1).collect();
        Ok(listing("The term follows from each of these lemmas:", lines, "No such lemma makes the term true."))
    }
}

fn listing(heading: &str, lines: Vec<String>, if_empty: &str) -> String {
    if lines.is_empty() { if_empty.into() } else { format!("{heading}\n{}", shortened(lines).join("\n")) }
}

fn shortened(mut lines: Vec<String>) -> Vec<String> {
    if lines.len() > MOST_LINES {
        lines.truncate(MOST_LINES);
        lines.push(format!("  (only the first {MOST_LINES} are shown)"));
    }
    lines
}

fn too_large() -> Diagnostic {
    Diagnostic::error("limit", "the term is too large for this").help("`bshow` names an atom to split on")
}
