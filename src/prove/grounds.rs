//! What a proof takes on trust.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;

use super::name_of;
use crate::logic::kernel::Theorem;
use crate::logic::{Theory, show};
use crate::module::Rule;

/// What a proof rests on, beside the definitions. It displays as a line for each kind of ground.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Grounds {
    /// The laws and assumptions that it may have used. Unlike a definition, a law is not known to be consistent.
    pub assumed: Vec<Arc<Rule>>,
    /// The sorts that it takes to hold nothing but their named constants.
    pub closed: Vec<ClosedSort>,
    /// Whether some step, or the condition of one, is taken on Z3's word.
    pub by_solver: bool,
}

/// A sort of constants that a proof has closed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClosedSort {
    /// The name of the sort.
    pub name: String,
    /// The names of its constants.
    pub constants: Vec<String>,
}

impl Grounds {
    pub(crate) fn of(theory: &Theory, theorem: &Theorem) -> Self {
        let closed = |&sort| ClosedSort {
            name: theory.sorts().name(sort),
            constants: theory.enumeration(sort).iter().flatten().map(|each| show(theory.signature(), each)).collect(),
        };
        Self {
            assumed: theorem.assumed().into_iter().filter_map(|law| law.rule.clone()).collect(),
            closed: theorem.grounds().closed.iter().map(closed).collect(),
            by_solver: theorem.grounds().by_solver,
        }
    }

    /// The label, or else the place, of each of the [`assumed`](Self::assumed).
    pub fn assumed_names(&self) -> Vec<String> {
        self.assumed.iter().map(|rule| name_of(rule)).collect::<IndexSet<_>>().into_iter().collect()
    }

    /// Whether the proof follows from the definitions alone.
    pub fn is_empty(&self) -> bool {
        self.assumed.is_empty() && self.closed.is_empty() && !self.by_solver
    }

    /// A sentence for each kind of ground.
    pub(super) fn lines(&self) -> Vec<String> {
        let assumed = (!self.assumed.is_empty()).then(|| format!("assumes {}", self.assumed_names().join(", ")));
        let closed = self.closed.iter().map(ClosedSort::to_string);
        assumed.into_iter().chain(closed).chain(self.by_solver.then(|| "rests on Z3".into())).collect()
    }
}

impl fmt::Display for ClosedSort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "closes the sort {}: it has no values but {}", self.name, self.constants.join(", "))
    }
}

impl fmt::Display for Grounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines().iter().map(|line| format!("-- the proof {line}")).collect::<Vec<_>>().join("\n"))
    }
}
