//! The answer to a claim.

use std::fmt;
use std::sync::Arc;

use super::{Grounds, Induction, Statement, Unfinished};
use crate::logic::{Axiom, Derivation, Frame, How, show, with_stack};
use crate::module::{Module, Rule};
use crate::signature::Signature;
use crate::syntax::Diagnostic;
use crate::term::Term;

/// The answer to the claim that two terms are equal. It displays as `prove` prints it, and with `{:#}` in whole.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// The module whose equations were used.
    pub module: Arc<Module>,
    /// One side of the claim.
    pub left: Term,
    /// The other side.
    pub right: Term,
    /// The claim is about the values for which all of these are true.
    pub conditions: Vec<Term>,
    /// The answer.
    pub verdict: Verdict,
    /// The lemmas and the cases, if the method is induction or cases.
    pub induction: Option<Induction>,
    /// Where induction was stuck, if the answer is `unknown`.
    pub unfinished: Option<Unfinished>,
    /// Such as that the assumptions contradict each other.
    pub warnings: Vec<Diagnostic>,
    /// The e-graph for Graphviz, if one was grown.
    pub(crate) graph: Option<String>,
}

/// Whether a claim holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// There is one chain, or under coinduction one for each experiment. Those of cases are in [`Proof::induction`].
    #[non_exhaustive]
    Proved {
        /// The strongest means used.
        method: Method,
        /// The steps of the proof.
        chains: Vec<Chain>,
        /// What it takes on trust.
        grounds: Grounds,
    },
    /// The claim fails for these values.
    Refuted(Counterexample),
    /// With the limit that was reached.
    Unknown(String),
}

/// The strongest means that a proof needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Both sides have one normal form.
    Rewriting,
    /// Equations were used in both directions, in an e-graph.
    Saturation,
    /// Z3 decided a step.
    Solver,
    /// The states agree on every experiment.
    Coinduction,
    /// Each case of a split holds.
    Cases,
    /// The claim or a lemma was used on smaller values.
    Induction,
}

/// Terms that are equal one to the next.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chain {
    /// The part that the chain plays, if a proof has several.
    pub purpose: Option<String>,
    /// The first term.
    pub start: Term,
    /// The terms after it.
    pub links: Vec<Link>,
}

/// One step of a chain.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Link {
    /// The term after the step.
    pub term: Term,
    /// Why it equals the term before.
    pub reason: Reason,
    /// The equation is used from right to left.
    pub reversed: bool,
}

/// What justifies a step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Reason {
    /// An equation of the module.
    Equation(Arc<Rule>),
    /// An assumption of the proof.
    Hypothesis,
    /// The claim itself, for smaller values.
    Induction,
    /// The lemma with this number.
    Lemma(usize),
    /// A part of an equation between larger terms, which has a chain of its own.
    Part,
    /// Steps of built-in operators.
    BuiltIn,
    /// More rewriting than is worth listing.
    Reduction,
    /// Z3.
    Solver,
}

/// Values for which the two sides differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// Variables, unknown constants and calls of unknown functions, each with its value.
    pub values: Vec<(Term, Term)>,
    /// The two sides, or for states the experiment on each that tells them apart.
    pub sides: [Term; 2],
    /// What the sides come to.
    pub results: [Term; 2],
}

impl Proof {
    pub(crate) fn new(module: Arc<Module>, claim: &Statement, verdict: Verdict) -> Self {
        let Statement { left, right, conditions } = claim.clone();
        let (induction, unfinished) = (None, None);
        Self { module, left, right, conditions, verdict, induction, unfinished, warnings: Vec::new(), graph: None }
    }

    /// What was claimed.
    pub fn claim(&self) -> Statement {
        Statement { left: self.left.clone(), right: self.right.clone(), conditions: self.conditions.clone() }
    }
}

impl Verdict {
    /// `proved`, `refuted` or `unknown`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Proved { .. } => "proved",
            Self::Refuted(_) => "refuted",
            Self::Unknown(_) => "unknown",
        }
    }
}

/// Says what a hypothesis is, if it is more than an assumption.
type Namer<'n> = &'n dyn Fn(&Arc<Axiom>) -> Option<Reason>;

/// The state of a walk through a derivation.
struct Walk<'w> {
    module: &'w Module,
    name: Namer<'w>,
    /// What surrounds the part in hand, from the outside in.
    frames: Vec<&'w Frame>,
    visits_left: usize,
}

impl Chain {
    const MOST_LINKS: usize = 2000;

    pub(super) fn new(module: &Module, derivation: &Derivation, purpose: Option<String>) -> Self {
        Self::naming(module, derivation, purpose, &|_| None)
    }

    /// The chains of the equations that a derivation takes apart, and then its own.
    pub(super) fn with_premises(module: &Module, derivation: &Derivation, name: Namer) -> Vec<Self> {
        let wholes =
            derivation.steps().filter_map(|step| if let How::Part(whole) = &step.how { Some(whole) } else { None });
        let mut chains: Vec<Self> =
            wholes.map(|whole| Self::naming(module, whole, Some("taken apart below".into()), name)).collect();
        chains.reverse();
        chains.dedup_by(|a, b| a.start == b.start);
        chains.push(Self::naming(module, derivation, None, name));
        chains
    }

    fn naming(module: &Module, derivation: &Derivation, purpose: Option<String>, name: Namer) -> Self {
        let mut chain = Self { purpose, start: derivation.from.clone(), links: Vec::new() };
        let mut walk = Walk { module, name, frames: Vec::new(), visits_left: 8 * Self::MOST_LINKS };
        if chain.unfold(&mut walk, derivation, false).is_none() {
            chain.push(Link { term: derivation.to.clone(), reason: Reason::Reduction, reversed: false });
        }
        chain.links.dedup_by(|next, last| {
            let are_alike = matches!((&next.reason, &last.reason), (Reason::BuiltIn, Reason::BuiltIn));
            if are_alike {
                last.term = next.term.clone();
            }
            are_alike
        });
        chain
    }

    /// `None` if there is no room for more.
    fn unfold<'w>(&mut self, walk: &mut Walk<'w>, derivation: &'w Derivation, reversed: bool) -> Option<()> {
        walk.visits_left = walk.visits_left.checked_sub(1).filter(|_| self.links.len() < Self::MOST_LINKS)?;
        let reason = match &derivation.how {
            How::Reversed(inner) => return with_stack(|| self.unfold(walk, inner, !reversed)),
            How::Sequence(links) => {
                return (0..links.len()).try_for_each(|index| {
                    let (frame, step) = &links[if reversed { links.len() - 1 - index } else { index }];
                    let depth = walk.frames.len();
                    walk.frames.extend(frame);
                    let unfolded = with_stack(|| self.unfold(walk, step, reversed));
                    walk.frames.truncate(depth);
                    unfolded
                });
            }
            How::Axiom { axiom, .. } if axiom.is_built_in() => Reason::BuiltIn,
            How::Axiom { axiom, .. } => {
                axiom.rule.clone().map(Reason::Equation).or_else(|| (walk.name)(axiom)).unwrap_or(Reason::Hypothesis)
            }
            How::Part(_) => Reason::Part,
            How::Builtin | How::Ring => Reason::BuiltIn,
            How::Reduction => Reason::Reduction,
            How::Solver(_) => Reason::Solver,
        };
        let part = if reversed { &derivation.from } else { &derivation.to };
        let term = walk.frames.iter().rfold(part.clone(), |inner, frame| frame.fill(walk.module, &inner));
        let reversed = reversed && matches!(reason, Reason::Equation(_));
        self.push(Link { term, reason, reversed });
        Some(())
    }

    /// The chain with other terms, and without the steps that then change nothing.
    pub(super) fn map_terms(self, change: impl Fn(&Term) -> Term) -> Self {
        let mut chain = Self { start: change(&self.start), links: Vec::new(), ..self };
        self.links.into_iter().for_each(|link| chain.push(Link { term: change(&link.term), ..link }));
        chain
    }

    /// Each term on a line of its own. The middle of a long chain is left out.
    pub(super) fn write(
        &self,
        f: &mut fmt::Formatter<'_>,
        signature: &Signature,
        indent: &str,
        at_each_end: usize,
    ) -> fmt::Result {
        self.purpose.iter().try_for_each(|purpose| write!(f, "\n{indent}  {purpose}:"))?;
        write!(f, "\n{indent}    {}", show(signature, &self.start))?;
        let hidden = at_each_end..self.links.len().saturating_sub(at_each_end);
        for (index, Link { term, reason, reversed }) in self.links.iter().enumerate() {
            let by = if index + 1 == hidden.end && hidden.len() > 1 {
                format!("{} steps", hidden.len())
            } else if !hidden.contains(&index) || hidden.len() == 1 {
                format!("{reason}{}", if *reversed { ", backwards" } else { "" })
            } else {
                continue;
            };
            write!(f, "\n{indent}  = {}  -- by {by}", show(signature, term))?;
        }
        Ok(())
    }

    /// Adds a link, or drops the detour that it closes.
    fn push(&mut self, link: Link) {
        match self.links.iter().position(|earlier| earlier.term == link.term) {
            _ if link.term == self.start => self.links.clear(),
            Some(visited) => self.links.truncate(visited + 1),
            None => self.links.push(link),
        }
    }
}

/// An equation's label, or else its place.
pub(crate) fn name_of(rule: &Rule) -> String {
    let is_name =
        |label: &&crate::Name| !label.starts_with(':') && !["owise", "nonexec", "partial"].contains(&label.as_str());
    match (rule.labels.iter().find(is_name), &rule.span) {
        (Some(label), _) => label.to_string(),
        _ if rule.built_in => Reason::BuiltIn.to_string(),
        (None, Some(span)) => format!("{}:{}", span.source().name(), span.line_and_column().0),
        (None, None) => "an equation".into(),
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Equation(rule) => f.write_str(&name_of(rule)),
            Self::Hypothesis => f.write_str("hypothesis"),
            Self::Induction => f.write_str("the induction hypothesis"),
            Self::Lemma(number) => write!(f, "lemma {number}"),
            Self::Part => f.write_str("taking apart"),
            Self::BuiltIn => f.write_str("built-in"),
            Self::Reduction => f.write_str("reduction"),
            Self::Solver => f.write_str("Z3"),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rewriting => "rewriting",
            Self::Saturation => "saturation",
            Self::Solver => "Z3",
            Self::Coinduction => "coinduction",
            Self::Cases => "cases",
            Self::Induction => "induction",
        })
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN_AT_EACH_END: usize = 20;
        let signature = self.module.signature();
        let (text, claim) = (|term: &Term| show(signature, term), self.claim().show(signature));
        match &self.verdict {
            Verdict::Unknown(limit) => {
                write!(f, "unknown: {claim}\n  {limit}")?;
                self.unfinished.iter().try_for_each(|unfinished| unfinished.write(f, signature))
            }
            Verdict::Refuted(Counterexample { values, sides, results }) => {
                write!(f, "refuted: {claim}")?;
                let values: Vec<String> =
                    values.iter().map(|(unknown, value)| format!("{} = {}", text(unknown), text(value))).collect();
                if !values.is_empty() {
                    write!(f, "\n  with {}", values.join(", "))?;
                }
                let mut computed = sides.iter().zip(results).filter(|(side, result)| side != result);
                computed.try_for_each(|(side, result)| write!(f, "\n  {} is {}", text(side), text(result)))
            }
            Verdict::Proved { method, chains, grounds } => {
                write!(f, "proved by {method}: {claim}")?;
                let at_each_end = if f.alternate() { usize::MAX } else { SHOWN_AT_EACH_END };
                chains.iter().try_for_each(|chain| chain.write(f, signature, "", at_each_end))?;
                self.induction.iter().try_for_each(|induction| induction.write(f, signature, f.alternate()))?;
                // The heading has said so already.
                let grounds = Grounds { by_solver: grounds.by_solver && *method != Method::Solver, ..grounds.clone() };
                grounds.lines().iter().try_for_each(|line| write!(f, "\n  {line}"))
            }
        }
    }
}
