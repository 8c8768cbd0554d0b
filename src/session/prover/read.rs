//! Reading sentences and tactics.

use std::sync::Arc;

use super::Written;
use crate::induction::{Cited, Goal, Tactic};
use crate::logic::Axiom;
use crate::module::{Module, Rule, RuleKind};
use crate::session::Run;
use crate::session::phrase::{inside, joined, pieces, usage};
use crate::syntax::ast::{Element, ElementKind, Item};
use crate::syntax::{Diagnostic, Reader, Span, suggest};
use crate::term::Term;

const BUILT_IN: [&str; 9] = ["si", "ca", "tc", "ip", "ip+", "rd", "rd-", "nf", "ct"];
const DEFINABLE: [&str; 7] = [":ctf", ":ctf-", ":csp", ":csp-", ":init", ":imp", ":imply"];
/// The most tactics that definitions may expand to. A circular one reaches it.
const MOST_TACTICS: usize = 10_000;

fn unfit(place: &Span, message: &str) -> Diagnostic {
    Diagnostic::error("bad-sentence", message).at(place)
}

/// Whether a rule states that its two sides are equal, no more and no less.
fn is_plain_equation(module: &Module, rule: &Rule) -> bool {
    let binds = rule.terms().flat_map(Term::subterms).any(|term| term.host(module.signature()) == Some("match"));
    rule.kind == RuleKind::Equation && !rule.otherwise && rule.combine.is_none() && !binds
}

impl Run<'_> {
    /// The equations between a pair of brackets: at least one.
    pub(super) fn sentences(
        &mut self,
        module: &Arc<Module>,
        block: &Span,
        bracket: char,
    ) -> Result<Vec<Rule>, Diagnostic> {
        let malformed = || usage(block, if bracket == '{' { "{ eq LEFT = RIGHT . }" } else { "(eq LEFT = RIGHT .)" });
        let text = inside(block, bracket).ok_or_else(malformed)?;
        let (mut reader, mut sentences) = (Reader::within(text.source(), text.range()), Vec::new());
        while let Some(item) = reader.next(&mut self.session.vocabulary) {
            match item {
                Item::Element(Element { kind: ElementKind::Axiom(axiom), span }) => {
                    let sentence = self.session.library.sentence(module, &axiom, &span)?;
                    if !is_plain_equation(module, &sentence) {
                        return Err(unfit(
                            &span,
                            "the prover takes only equations, without `:owise`, `:m-and`, `:m-or` or `:=`",
                        ));
                    }
                    sentences.push(Rule { behavioural: false, ..sentence });
                }
                Item::Element(Element { kind: ElementKind::Broken(error), .. }) => return Err(error),
                Item::Echo(_) => {}
                _ => return Err(malformed()),
            }
        }
        if sentences.is_empty() { Err(malformed()) } else { Ok(sentences) }
    }

    /// `:def NAME = (TACTIC ...)`, or `:def NAME = :ctf ...` and its like.
    pub(super) fn define_tactic(&mut self, whole: &Span, words: &[Span]) -> Result<(), Diagnostic> {
        let malformed = || usage(whole, ":def NAME = (TACTIC ...), or :def NAME = :ctf|:csp|:init|:imp ...");
        let [name, equals, body @ ..] = words else { return Err(malformed()) };
        match body {
            _ if equals.text() != "=" || BUILT_IN.contains(&&*name.text().to_lowercase()) => return Err(malformed()),
            [list] if inside(list, '(').is_some() => {}
            [word, _, ..] if DEFINABLE.contains(&word.text()) => {}
            _ => return Err(malformed()),
        }
        self.session.proof.definitions.insert(name.text().to_owned(), joined(body).ok_or_else(malformed)?);
        Ok(())
    }

    /// The tactics that some names stand for.
    pub(super) fn expand(&self, names: &[Span]) -> Result<Vec<Written>, Diagnostic> {
        let definitions = &self.session.proof.definitions;
        let (mut pending, mut tactics): (Vec<Span>, _) = (names.iter().rev().cloned().collect(), Vec::new());
        for _ in 0..MOST_TACTICS {
            let Some(name) = pending.pop() else { return Ok(tactics) };
            let label = name.text().to_lowercase();
            match definitions.get(name.text()).map(pieces).as_deref() {
                _ if BUILT_IN.contains(&&*label) => {
                    tactics.push(Written { label, word: name, arguments: Vec::new(), is_defined: false })
                }
                Some([list]) => pending.extend(pieces(&list.without_parentheses()).into_iter().rev()),
                Some([word, arguments @ ..]) => {
                    tactics.push(Written {
                        label: name.text().to_owned(),
                        word: word.clone(),
                        arguments: arguments.to_vec(),
                        is_defined: true,
                    });
                }
                _ => {
                    let error =
                        Diagnostic::error("unknown-tactic", format!("there is no tactic `{}`", name.text())).at(&name);
                    return Err(suggest(
                        error,
                        name.text(),
                        BUILT_IN.into_iter().chain(definitions.keys().map(String::as_str)),
                    ));
                }
            }
        }
        Err(Diagnostic::error("bad-tactic", "these tactics are defined in terms of each other, or are too many"))
    }

    /// A tactic with its terms read among the constants of `goal`.
    pub(super) fn tactic(&mut self, goal: &Goal, written: &Written) -> Result<Tactic, Diagnostic> {
        let (word, module) = (&written.word, &goal.base);
        Ok(match (&*word.text().to_lowercase(), &written.arguments[..]) {
            ("si", _) => Tactic::Induct,
            ("ca", _) => Tactic::Analyse,
            ("tc", _) => Tactic::Constants,
            ("ip", _) => Tactic::Assume,
            ("ip+", _) => Tactic::Premise,
            ("rd", _) => Tactic::Reduce { keeps_form: false },
            ("rd-", _) => Tactic::Reduce { keeps_form: true },
            ("nf", _) => Tactic::Normalise,
            ("ct", _) => Tactic::Contradict,
            (":ctf" | ":ctf-", [block]) => match inside(block, '[') {
                Some(text) => {
                    let text = text.part(0..text.text().trim_end_matches('.').len()).trimmed();
                    let term = self.session.library.term(module, &text, None)?;
                    Tactic::Shapes(
                        Some(term)
                            .filter(Term::is_ground)
                            .map(|term| goal.lift(&term))
                            .ok_or_else(|| unfit(&text, "a case cannot have variables"))?,
                    )
                }
                None => match &self.cases(goal, block)?[..] {
                    [sides] => Tactic::Either(sides.clone()),
                    _ => return Err(unfit(block, "`:ctf` takes one equation; `:csp` takes several")),
                },
            },
            (":csp" | ":csp-", [block]) => Tactic::Cases(self.cases(goal, block)?),
            (":init", [r#as, _, rest @ ..]) if r#as.text() == "as" => self.instance(goal, word, rest)?,
            (":init", arguments) => self.instance(goal, word, arguments)?,
            (":imp" | ":imply", arguments) => match self.instance(goal, word, arguments)? {
                Tactic::Instantiate { lemma, bindings, is_known: true } => Tactic::Imply { axiom: lemma, bindings },
                _ => return Err(usage(word, ":imp [LABEL] by { VARIABLE <- TERM ; ... }")),
            },
            (":use", [list]) => Tactic::Recall(self.proved()?.labelled(list)?),
            (":use", _) => return Err(usage(word, ":use (LABEL ...)")),
            (":cp" | ":equation" | ":rule" | ":backward", [first, _, second]) => Tactic::Pairs {
                equations: [self.cited(goal, first)?, self.cited(goal, second)?],
                is_backward: word.text() == ":backward",
            },
            (":equation" | ":rule" | ":backward", _) => {
                return Err(Diagnostic::error("bad-tactic", "there is no critical pair").help("`:cp` computes some"));
            }
            _ => return Err(usage(word, &format!("{} {{ eq LEFT = RIGHT . }}", word.text()))),
        })
    }

    fn cases(&mut self, goal: &Goal, block: &Span) -> Result<Vec<[Term; 2]>, Diagnostic> {
        let case = |rule: Rule| match rule {
            Rule { left, right, condition: None, .. } if left.is_ground() && right.is_ground() => {
                Ok([goal.lift(&left), goal.lift(&right)])
            }
            _ => Err(unfit(rule.span.as_ref().unwrap_or(block), "a case cannot have variables or a condition")
                .help("`:apply (tc)` turns the variables of a goal into constants")),
        };
        self.sentences(&goal.base, block, '{')?.into_iter().map(case).collect()
    }

    /// `[LABEL] by {...}` or `(eq ... .) by {...}`.
    fn instance(&mut self, goal: &Goal, word: &Span, arguments: &[Span]) -> Result<Tactic, Diagnostic> {
        let malformed = || usage(word, &format!("{} [LABEL] by {{ VARIABLE <- TERM ; ... }}", word.text()));
        let (source, substitution) = match arguments {
            [source] => (source, Vec::new()),
            [source, by, block] if by.text() == "by" => (source, pieces(&inside(block, '{').ok_or_else(malformed)?)),
            _ => return Err(malformed()),
        };
        let Cited { statement: lemma, is_known } = self.cited(goal, source)?;
        let bindings = self.substitution(&goal.base, &goal.rule(&lemma, Vec::new()), &substitution, "<-", ";")?;
        let bindings = bindings.into_iter().map(|(variable, term)| (variable, goal.lift(&term))).collect();
        Ok(Tactic::Instantiate { lemma, bindings, is_known })
    }

    /// `[LABEL]` or `(eq ... .)`.
    fn cited(&mut self, goal: &Goal, source: &Span) -> Result<Cited, Diagnostic> {
        let (module, theory, false_laws) = (&goal.base, &goal.theory, self.under_way()?.1.false_laws.clone());
        let is_plain = |axiom: &&Arc<Axiom>| {
            !theory.is_withheld(axiom)
                && !false_laws.contains(*axiom)
                && axiom.rule.as_ref().is_none_or(|rule| is_plain_equation(module, rule) && !rule.behavioural)
        };
        let mut axioms = goal.sequent.hypotheses.iter().rev().chain(theory.axioms_latest_first()).filter(is_plain);
        let (statement, is_known) = match inside(source, '[') {
            Some(label) => {
                let has_label = |axiom: &&Arc<Axiom>| goal.labels(axiom).iter().any(|each| *each == label.text());
                let missing = || {
                    let advice = match goal.sequent.hypotheses.iter().chain(theory.axioms()).find(has_label) {
                        Some(_) => {
                            "its equation gives way to an earlier one, or is otherwise in doubt; `show doubts` says why"
                        }
                        None => "`:desc .` lists the goal's assumptions; one that reduces to a plain truth is not kept",
                    };
                    let message = format!("no plain equation has the label `{}`", label.text());
                    Diagnostic::error("unknown-rule", message).at(&label).help(advice)
                };
                (axioms.find(has_label).ok_or_else(missing)?.clone(), true)
            }
            None => {
                let lemma = goal.lift_rule(&self.sentences(module, source, '(')?[0]);
                let known = axioms.find(|axiom| axiom.terms().eq(lemma.terms())).cloned();
                known.map_or((lemma, false), |known| (known, true))
            }
        };
        Ok(Cited { statement, is_known })
    }
}
