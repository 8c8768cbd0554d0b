//! Induction that finds its own lemmas.
//!
//! An `attempt` at a claim splits cases until each closes on its e-graph or one is stuck. From the goals that are stuck,
//! `suggest` and `enumerate` make conjectures, which must pass the tests. The `agenda` takes the smallest first, and
//! goes back to a claim when a lemma for it is proved. All of this is search: the kernel makes each theorem.

mod agenda;
mod attempt;
mod enumerate;
mod explore;
mod generalise;
mod library;
mod outline;
mod search;
mod splits;
mod suggest;

use std::sync::Arc;

use indexmap::IndexMap;

use crate::logic::kernel::Theorem;
use crate::logic::{Axiom, Reach, Reasoner, Statement};
use crate::rewrite::Halt;
use crate::term::Term;
pub use explore::Exploration;
pub(crate) use explore::explore;
pub(crate) use library::Library;
pub use outline::{Case, Induction, Proved, Unfinished};
pub(crate) use search::Progress;
pub(super) use search::{Ending, Search};
pub(super) use splits::{Needs, Split};

/// How far one attempt goes.
#[derive(Clone, Copy)]
struct Effort {
    /// The inductions that are tried, one after another.
    measures: usize,
    /// On the way to one case: the variables that are split, how deep inside a value, and the other splits.
    variables: usize,
    depth: usize,
    tests: usize,
    /// The nodes of a goal's graph, and the rounds in which lemmas are used in every way.
    nodes: usize,
    rounds: usize,
    /// For each induction.
    work: u64,
}

const EFFORTS: [Effort; 3] = [
    Effort { measures: 3, variables: 4, depth: 2, tests: 6, nodes: 250, rounds: 3, work: 3_000_000 },
    Effort { measures: 4, variables: 7, depth: 3, tests: 10, nodes: 600, rounds: 5, work: 12_000_000 },
    Effort { measures: 6, variables: 10, depth: 4, tests: 16, nodes: 1500, rounds: 7, work: 50_000_000 },
];

/// The statement as a lemma, if one induction without any other lemma proves it.
pub(super) fn by_one_induction(
    reasoner: &mut Reasoner,
    reach: &Reach,
    statement: &Statement,
) -> Result<Option<Lemma>, Halt> {
    let effort = Effort { tests: 24, rounds: 0, ..EFFORTS[0] };
    Ok(attempt::Workbench::new(reasoner, reach).attempt(statement.to_axiom(), effort)?.ok())
}

/// A theorem, and how it was proved.
pub(super) struct Lemma {
    pub theorem: Arc<Theorem>,
    measure: Vec<Term>,
    case: attempt::Case,
    uses: Vec<Arc<Lemma>>,
    effort: Effort,
}

impl Lemma {
    pub fn claim(&self) -> &Arc<Axiom> {
        &self.theorem.goal().claims[0]
    }

    fn needs_cases(&self) -> bool {
        matches!(self.case, attempt::Case::Split(_))
    }

    /// All the lemmas that it rests on, each after its own.
    fn needs(&self) -> IndexMap<&Arc<Axiom>, &Arc<Self>> {
        let mut all = IndexMap::new();
        self.add_needs(&mut all);
        all
    }

    fn add_needs<'l>(&'l self, all: &mut IndexMap<&'l Arc<Axiom>, &'l Arc<Self>>) {
        for used in &self.uses {
            if !all.contains_key(used.claim()) {
                used.add_needs(all);
                all.insert(used.claim(), used);
            }
        }
    }
}
