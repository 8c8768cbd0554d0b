//! What the verifier may still rely on when the user has changed the specification.
//!
//! A proof takes for granted that `sat` and `formula` read formulas as `cells` does, that `simplify` keeps their
//! meaning, and that the preconditions describe `do`. A counterexample is replayed on the equations, and needs none of it.

use crate::Changes;

const PROOF: [&str; 10] =
    ["run", "do", "holds", "on-heap", "pre", "faults", "enabled", "before", "simplify", "empty-heap"];

/// The changes that bear on a verdict.
pub struct Reliance {
    /// Why no property can be shown to hold.
    pub against_proofs: Option<String>,
    /// Why a run that is put together from `moves` and `do` may be no run.
    pub against_runs: Option<String>,
    /// Why the control flow has to be checked for the shape that `flow` expects.
    pub against_flow: Option<String>,
}

impl Reliance {
    pub fn new(changes: &Changes) -> Self {
        let first = |roots: &[&str], except: &[&str]| changes.beneath(roots, except).first().map(ToString::to_string);
        Self {
            // The control flow is read off `moves`, whatever it says.
            against_proofs: first(&PROOF, &["moves"]),
            against_runs: first(&["run"], &["moves", "do"]),
            against_flow: first(&["moves"], &[]),
        }
    }
}
