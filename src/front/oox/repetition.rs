//! Notices that a thread that acts alone has come back to an earlier state.

use super::semantics::Semantics;
use crate::Value;

/// A state can be large, so it is compared with only so many later ones.
const COMPARISONS: u32 = 16;

/// Brent's search for a cycle: the state is remembered each time the number of actions doubles.
#[derive(Clone, Default)]
pub(super) struct Repetition {
    actions: u64,
    remembered: Option<(Value, Option<usize>)>,
    comparisons_left: u32,
}

impl Repetition {
    /// Takes the state after each action, and the site of that action.
    pub fn is_found(&mut self, semantics: &Semantics, state: &Value, site: Option<usize>) -> bool {
        self.actions += 1;
        if self.actions.is_power_of_two() {
            (self.remembered, self.comparisons_left) = (Some((state.clone(), site)), COMPARISONS);
        } else if let Some((earlier, earlier_site)) = &self.remembered
            && *earlier_site == site
            && self.comparisons_left > 0
        {
            self.comparisons_left -= 1;
            return semantics.view(earlier) == semantics.view(state);
        }
        false
    }
}
