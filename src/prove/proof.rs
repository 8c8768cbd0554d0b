//! The answer to a claim.

use std::fmt;
use std::sync::Arc;

use super::Grounds;
use crate::logic::{Derivation, Frame, How, show, with_stack};
use crate::module::{Module, Rule};
use crate::syntax::Diagnostic;
use crate::term::Term;

/// The answer to the claim that two terms are equal. It displays as `prove` prints it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// The module whose equations were used.
    pub module: Arc<Module>,
    /// One side of the claim.
    pub left: Term,
    /// The other side.
    pub right: Term,
    /// The answer.
    pub verdict: Verdict,
    /// Such as that the assumptions contradict each other.
    pub warnings: Vec<Diagnostic>,
    /// The e-graph for Graphviz, if one was grown.
    pub(crate) graph: Option<String>,
}

/// Whether a claim holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// There is one chain, or under coinduction one for each experiment.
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
}

/// Terms that are equal one to the next.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chain {
    /// The part that the chain plays in a proof by coinduction.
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
    pub(crate) fn new(module: Arc<Module>, left: &Term, right: &Term, verdict: Verdict) -> Self {
        Self { module, left: left.clone(), right: right.clone(), verdict, warnings: Vec::new(), graph: None }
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

impl Chain {
    const MOST_LINKS: usize = 2000;

    pub(super) fn new(module: &Module, derivation: &Derivation, purpose: Option<String>) -> Self {
        let mut chain = Self { purpose, start: derivation.from.clone(), links: Vec::new() };
        if chain.unfold(module, derivation, false, &mut Vec::new(), &mut (8 * Self::MOST_LINKS)).is_none() {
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
    fn unfold<'d>(
        &mut self,
        module: &Module,
        derivation: &'d Derivation,
        reversed: bool,
        frames: &mut Vec<&'d Frame>,
        visits_left: &mut usize,
    ) -> Option<()> {
        *visits_left = visits_left.checked_sub(1).filter(|_| self.links.len() < Self::MOST_LINKS)?;
        let reason = match &derivation.how {
            How::Reversed(inner) => return with_stack(|| self.unfold(module, inner, !reversed, frames, visits_left)),
            How::Sequence(links) => {
                return (0..links.len()).try_for_each(|index| {
                    let (frame, step) = &links[if reversed { links.len() - 1 - index } else { index }];
                    let depth = frames.len();
                    frames.extend(frame);
                    let unfolded = with_stack(|| self.unfold(module, step, reversed, frames, visits_left));
                    frames.truncate(depth);
                    unfolded
                });
            }
            How::Axiom { axiom, .. } if axiom.is_built_in() => Reason::BuiltIn,
            How::Axiom { axiom, .. } => axiom.rule.clone().map_or(Reason::Hypothesis, Reason::Equation),
            How::Builtin | How::Ring => Reason::BuiltIn,
            How::Reduction => Reason::Reduction,
            How::Solver(_) => Reason::Solver,
        };
        let part = if reversed { &derivation.from } else { &derivation.to };
        let term = frames.iter().rfold(part.clone(), |inner, frame| frame.fill(module, &inner));
        let reversed = reversed && matches!(reason, Reason::Equation(_));
        self.push(Link { term, reason, reversed });
        Some(())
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
        })
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN_AT_EACH_END: usize = 20;
        let text = |term: &Term| show(self.module.signature(), term);
        let claim = format!("{} = {}", text(&self.left), text(&self.right));
        match &self.verdict {
            Verdict::Unknown(limit) => write!(f, "unknown: {claim}\n  {limit}"),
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
                for Chain { purpose, start, links } in chains {
                    purpose.iter().try_for_each(|purpose| write!(f, "\n  {purpose}:"))?;
                    write!(f, "\n    {}", text(start))?;
                    let hidden = SHOWN_AT_EACH_END..links.len().saturating_sub(SHOWN_AT_EACH_END);
                    for (index, Link { term, reason, reversed }) in links.iter().enumerate() {
                        if index + 1 == hidden.end && hidden.len() > 1 {
                            write!(f, "\n  = {}  -- by {} steps", text(term), hidden.len())?;
                        } else if !hidden.contains(&index) || hidden.len() == 1 {
                            write!(
                                f,
                                "\n  = {}  -- by {reason}{}",
                                text(term),
                                if *reversed { ", backwards" } else { "" }
                            )?;
                        }
                    }
                }
                // The heading has said so already.
                let grounds = Grounds { by_solver: grounds.by_solver && *method != Method::Solver, ..grounds.clone() };
                grounds.lines().iter().try_for_each(|line| write!(f, "\n  {line}"))
            }
        }
    }
}
