//! The claims that are still to be tried, and whose turn it is.

use indexmap::IndexMap;

use super::suggest::OpenGoal;
use super::{EFFORTS, Effort};
use crate::logic::Statement;

/// What is added to the difficulty of a lemma: for each claim between it and the user's, and if it only helps.
const COST_OF_DEPTH: usize = 2;
const COST_OF_DETOUR: usize = 2;
/// How long a claim waits after a failure, and how much longer each further one makes it.
const PAUSE: usize = 5;
const COSTLIEST: usize = 70;

#[derive(Default)]
pub(super) struct Entry {
    cost: usize,
    /// The lowest goes next.
    turn: usize,
    pub depth: usize,
    /// The claims that it is for, each with whether one of their goals follows from it.
    parents: Vec<(usize, bool)>,
    pub failures: usize,
    /// The place in [`EFFORTS`] of the last attempt, and the number of lemmas that it had.
    last_try: Option<(usize, usize)>,
    pub is_settled: bool,
    /// Where the last attempt was stuck.
    pub goals: Vec<OpenGoal>,
}

impl Entry {
    pub fn closes_a_goal(&self) -> bool {
        self.parents.iter().any(|&(_, closes)| closes)
    }

    /// With new lemmas a quick try mostly does, and every fourth gets more. Without any, only more effort can help.
    fn next_effort(&self, lemmas: usize) -> Option<usize> {
        match self.last_try {
            None => Some(0),
            Some((_, had)) if had < lemmas && !self.failures.is_multiple_of(4) => Some(0),
            Some((effort, had)) if had < lemmas => Some(effort.max(1)),
            Some((effort, _)) => Some(effort + 1).filter(|&next| next < EFFORTS.len()),
        }
    }
}

/// The first entry is the claim that all others are for.
pub(super) struct Agenda {
    pub entries: IndexMap<Statement, Entry>,
    /// The latest turn that has been taken.
    pub clock: usize,
}

impl Agenda {
    pub const CLAIM: usize = 0;

    pub fn new(claim: Statement) -> Self {
        Self { entries: IndexMap::from([(claim, Entry::default())]), clock: 0 }
    }

    pub fn statement(&self, entry: usize) -> &Statement {
        self.entries.get_index(entry).map_or_else(|| unreachable!("entries are never removed"), |(own, _)| own)
    }

    pub fn add(&mut self, statement: Statement, difficulty: usize, parent: usize, closes: bool) {
        let depth = self.entries[parent].depth + 1;
        let cost = difficulty + COST_OF_DEPTH * (depth - 1) + if closes { 0 } else { COST_OF_DETOUR };
        let entry =
            self.entries.entry(statement).or_insert_with(|| Entry { cost, turn: cost, depth, ..Entry::default() });
        if cost < entry.cost && entry.last_try.is_none() {
            (entry.cost, entry.turn, entry.depth) = (cost, cost, depth);
        }
        if !entry.parents.contains(&(parent, closes)) {
            entry.parents.push((parent, closes));
        }
    }

    /// The entry and those that it is first of all for.
    pub fn lineage(&self, entry: usize) -> impl Iterator<Item = usize> {
        let parent =
            |&own: &usize| self.entries[own].parents.first().map(|&(parent, _)| parent).filter(|&parent| parent < own);
        std::iter::successors(Some(entry), parent)
    }

    /// The open entries that the claim may still need.
    pub fn wanted(&self) -> impl Iterator<Item = usize> {
        let mut is_wanted = vec![false; self.entries.len()];
        // A parent mostly comes first; a second pass serves most of the rest.
        for (place, entry) in self.entries.values().enumerate().cycle().take(2 * self.entries.len()) {
            let is_asked_for = place == Self::CLAIM || entry.parents.iter().any(|&(parent, _)| is_wanted[parent]);
            is_wanted[place] = !entry.is_settled && is_asked_for;
        }
        (0..self.entries.len()).filter(move |&place| is_wanted[place])
    }

    /// The entry whose turn it is, and the effort that it gets.
    pub fn take(&mut self, lemmas: usize) -> Option<(usize, Effort)> {
        let ready = self.wanted().filter_map(|place| Some((place, self.entries[place].next_effort(lemmas)?)));
        let ready = ready.filter(|&(place, _)| self.entries[place].cost <= COSTLIEST);
        let (place, effort) = ready.min_by_key(|&(place, _)| (self.entries[place].turn, place == Self::CLAIM))?;
        self.clock = self.clock.max(self.entries[place].turn);
        self.entries[place].last_try = Some((effort, lemmas));
        Some((place, EFFORTS[effort]))
    }

    pub fn fail(&mut self, place: usize) {
        let entry = &mut self.entries[place];
        entry.failures += 1;
        entry.turn = self.clock.max(entry.cost).max(2 * PAUSE) + PAUSE + entry.depth * entry.failures * PAUSE;
    }

    /// Those that it was for go next, or after its like if it only helps.
    pub fn settle(&mut self, place: usize, is_news: bool) {
        self.entries[place].is_settled = true;
        let (turn, parents) = (self.entries[place].turn, self.entries[place].parents.clone());
        for (parent, closes) in parents.into_iter().filter(|_| is_news) {
            let parent = &mut self.entries[parent];
            parent.turn = parent.turn.min(if closes { 0 } else { parent.cost.max(turn + 1) });
        }
    }

    /// The open lemmas that would close a goal, the likeliest first.
    pub fn hopes(&self) -> Vec<&Statement> {
        let mut hopes: Vec<usize> =
            self.wanted().filter(|&place| place != Self::CLAIM && self.entries[place].closes_a_goal()).collect();
        hopes.sort_by_key(|&place| self.entries[place].cost);
        hopes.into_iter().map(|place| self.statement(place)).collect()
    }
}
