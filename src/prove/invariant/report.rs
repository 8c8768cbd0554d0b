//! The answer of `invariant`.

use std::fmt;
use std::sync::Arc;

use crate::module::Module;
use crate::plural::counted;
use crate::prove::{Grounds, name_of};
use crate::rewrite::Halt;
use crate::signature::OpId;

/// Of a long run, so many steps at each end are printed.
const END_ROWS: usize = 12;
/// A longer transition has its changes on the lines below it.
const WIDEST_COLUMN: usize = 40;

/// The verdicts on some invariants of one system. It displays as `invariant` prints it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invariants {
    /// The module whose equations were used.
    pub module: Arc<Module>,
    /// One for each name, in the order given.
    pub verdicts: Vec<Invariant>,
    /// Further invariants that the proofs needed, and that are proved with them.
    pub lemmas: Vec<FoundLemma>,
    /// The facts about data that they needed, as `prove` reads them. These are proved too.
    pub data_lemmas: Vec<String>,
    /// What the proofs take on trust.
    pub grounds: Grounds,
    /// The sorts of parameters that are read as having more members than their constants.
    pub open_sorts: Vec<String>,
    /// The functions whose calls are read as having some value, even where no equation gives one.
    pub completed: Vec<String>,
    /// The constants of the state's sort that have observations, and are not taken for initial states.
    pub unmarked: Vec<String>,
}

/// The verdict on one invariant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invariant {
    /// The name of its operator.
    pub name: String,
    /// Whether it holds.
    pub standing: Standing,
}

/// Whether an invariant holds in every reachable state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Standing {
    /// It does.
    #[non_exhaustive]
    Proved {
        /// The number of cases in the proof of its steps.
        cases: usize,
        /// The other invariants and lemmas that those suppose.
        leans_on: Vec<String>,
    },
    /// This run breaks it.
    Refuted(Attack),
    /// Neither is shown.
    Unknown(Obstacle),
}

/// A lemma, as declarations to paste into the module.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FoundLemma {
    /// A name that the module does not have.
    pub name: String,
    /// The `op` declaration.
    pub declaration: String,
    /// The `eq` declaration.
    pub equation: String,
}

/// A run from an initial state to one that breaks an invariant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attack {
    /// The call of the invariant that reduces to `false`.
    pub term: String,
    /// The passage that declares its made-up values, and reduces it.
    pub passage: String,
    /// The initial state, and then each transition.
    pub steps: Vec<AttackStep>,
    /// Whether the search that found it has left out no shorter run over its values.
    pub is_shortest: bool,
}

/// One row of an attack.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AttackStep {
    /// The constructor, with its arguments other than the state.
    pub transition: String,
    /// The observations that differ from those of the state before.
    pub changes: Vec<Change>,
}

/// An observation and its new value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// The observer, with its arguments other than the state.
    pub observation: String,
    /// What it gives.
    pub value: String,
    /// What has been added, if it is a bag that has only grown.
    pub gained: Option<String>,
}

/// Why an invariant is not proved.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Obstacle {
    /// What went wrong, with a line for each cause.
    pub reason: String,
    /// The constructor whose step is not proved.
    pub transition: Option<String>,
    /// What is known of the state before it, in a case that stays open.
    pub case: Vec<String>,
    /// A lemma that holds in the states that were tested, and may help with that case.
    pub candidate: Option<FoundLemma>,
}

impl Invariants {
    /// The answer when a limit is met before any invariant is tried.
    pub(super) fn stopped(module: &Arc<Module>, ops: &[OpId], halt: &Halt) -> Self {
        let verdict = |&op: &OpId| Invariant {
            name: module.signature().operator(op).name(),
            standing: Standing::Unknown(Obstacle { reason: halt.with_option(), ..Obstacle::default() }),
        };
        Self { verdicts: ops.iter().map(verdict).collect(), ..Self::empty(module) }
    }

    pub(super) fn empty(module: &Arc<Module>) -> Self {
        Self {
            module: module.clone(),
            verdicts: Vec::new(),
            lemmas: Vec::new(),
            data_lemmas: Vec::new(),
            grounds: Grounds::default(),
            open_sorts: Vec::new(),
            completed: Vec::new(),
            unmarked: Vec::new(),
        }
    }
}

impl Standing {
    /// `proved`, `refuted` or `unknown`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Proved { .. } => "proved",
            Self::Refuted(_) => "refuted",
            Self::Unknown(_) => "unknown",
        }
    }
}

impl fmt::Display for Invariant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.standing.name(), self.name)?;
        match &self.standing {
            Standing::Proved { cases, leans_on } if leans_on.is_empty() => {
                write!(f, ", in {}", counted(*cases, "case"))
            }
            Standing::Proved { cases, leans_on } => {
                write!(f, ", in {}, with {}", counted(*cases, "case"), leans_on.join(", "))
            }
            Standing::Refuted(attack) => write!(f, "{attack}"),
            Standing::Unknown(Obstacle { reason, case, candidate, .. }) => {
                reason.lines().try_for_each(|line| write!(f, "\n  {line}"))?;
                case.iter().try_for_each(|fact| write!(f, "\n    {fact}"))?;
                candidate.iter().try_for_each(|lemma| {
                    write!(
                        f,
                        "\n  the best candidate for a lemma, true in all tests but not proved:\n    {}\n    {}",
                        lemma.declaration, lemma.equation
                    )
                })
            }
        }
    }
}

impl fmt::Display for Attack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let doubt = if self.is_shortest { "" } else { "; there may be a shorter one" };
        write!(f, ", by a run of {}{doubt}", counted(self.steps.len() - 1, "step"))?;
        let width = self
            .steps
            .iter()
            .map(|step| step.transition.chars().count())
            .filter(|&own| own <= WIDEST_COLUMN)
            .max()
            .unwrap_or(0);
        let hidden = if self.steps.len() > 3 * END_ROWS { END_ROWS..self.steps.len() - END_ROWS } else { 0..0 };
        for (number, AttackStep { transition, changes }) in self.steps.iter().enumerate() {
            if hidden.contains(&number) {
                if number == hidden.start {
                    write!(f, "\n      ... {} steps are left out; `--json` has them", hidden.len())?;
                }
                continue;
            }
            let change = |Change { observation, value, gained }: &Change| match gained {
                Some(part) => format!("{observation} gains {part}"),
                None => format!("{observation} = {value}"),
            };
            let changes: Vec<String> = changes.iter().map(change).collect();
            if transition.chars().count() > width {
                write!(f, "\n  {number:>2}  {transition}")?;
                changes.iter().try_for_each(|change| write!(f, "\n      {:width$}  {change}", ""))?;
            } else {
                write!(f, "\n{}", format!("  {number:>2}  {transition:width$}  {}", changes.join("; ")).trim_end())?;
            }
        }
        write!(f, "\n  this gives false:")?;
        self.passage.lines().try_for_each(|line| write!(f, "\n    {line}"))
    }
}

impl fmt::Display for Invariants {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines: Vec<String> = self.verdicts.iter().map(Invariant::to_string).collect();
        if !self.lemmas.is_empty() {
            lines.push("-- these lemmas were found, and are proved too:".into());
        }
        lines.extend(self.lemmas.iter().flat_map(|lemma| [lemma.declaration.clone(), lemma.equation.clone()]));
        lines.extend(self.data_lemmas.iter().map(|lemma| format!("-- by induction on data: {lemma}")));
        let mut assumed: Vec<_> = self.grounds.assumed.iter().collect();
        assumed.sort_by_key(|rule| {
            rule.span.as_ref().map(|span| (span.source().name().to_string(), span.line_and_column()))
        });
        assumed.dedup_by_key(|rule| name_of(rule));
        lines.extend(
            assumed
                .iter()
                .map(|rule| format!("-- the proof assumes {}: {}", name_of(rule), self.module.print_rule(rule))),
        );
        let others = Grounds { assumed: Vec::new(), ..self.grounds.clone() };
        lines.extend((!others.is_empty()).then(|| others.to_string()));
        if !self.unmarked.is_empty() {
            lines.push(format!(
                "-- not marked `{{constr}}`, and so not taken for initial states: {}",
                self.unmarked.join(", ")
            ));
        }
        if !self.open_sorts.is_empty() {
            lines.push(format!("-- read as having more members than are named: {}", self.open_sorts.join(", ")));
        }
        if !self.completed.is_empty() {
            lines.push(format!(
                "-- read as having some value where no equation gives one: {}",
                self.completed.join(", ")
            ));
        }
        f.write_str(&lines.join("\n"))
    }
}
