//! What a search looks for.

use crate::term::{Term, Variable};

/// Which of the reachable states may be solutions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Arrow {
    /// `=>*`: all of them.
    #[default]
    Any,
    /// `=>+`: all but the start.
    Later,
    /// `=>!`: those from which no transition leads on, but not the start.
    Final,
}

/// `start =(max_solutions, max_depth)=>* pattern suchThat condition withStateEq same_state`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Query {
    /// Its normal form is state 0.
    pub start: Term,
    /// Matched with whole states. It is not evaluated.
    pub pattern: Term,
    /// Which states may be solutions.
    pub arrow: Arrow,
    /// The search ends when it has found so many.
    pub max_solutions: Option<usize>,
    /// The most transitions between the start and a solution.
    pub max_depth: Option<usize>,
    /// Must reduce to `true` under a match of the pattern.
    pub condition: Option<Term>,
    /// A Boolean term with two variables that says whether a new state is as good as an earlier one.
    pub same_state: Option<Term>,
    /// Reduced and reported under each match of a solution.
    pub shown: Option<Term>,
    /// With this, each transition whose left side matches is examined, and the variable holds its reduced condition.
    pub guard: Option<Variable>,
}

impl Query {
    /// `start =(*,*)=>* pattern`.
    pub fn new(start: Term, pattern: Term) -> Self {
        Self {
            start,
            pattern,
            arrow: Arrow::Any,
            max_solutions: None,
            max_depth: None,
            condition: None,
            same_state: None,
            shown: None,
            guard: None,
        }
    }

    pub(super) fn terms(&self) -> impl Iterator<Item = &Term> {
        [&self.start, &self.pattern].into_iter().chain(&self.condition).chain(&self.same_state).chain(&self.shown)
    }
}
