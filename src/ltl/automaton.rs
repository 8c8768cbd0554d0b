//! The automaton of the runs that violate a formula, built by tableau as its states are asked for.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::formula::Formula;
use super::normal::{FALSE, Id, Node, Normal, Side, TRUE};
use crate::rewrite::Halt;

/// Expanding a formula recurses so deeply at most.
const DEEPEST: usize = 300;

/// A generalised Büchi automaton. A state is a set of duties, and state 0 is the first.
///
/// Each `U` is a *promise*, which a move may postpone. A run is accepted unless it postpones some promise for ever.
pub struct Automaton {
    normal: Normal,
    states: IndexSet<Vec<Id>, FxBuildHasher>,
    promises: IndexSet<Id, FxBuildHasher>,
}

/// One way to read a state of the run.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Move {
    /// The propositions that must be true there, or false.
    pub tests: Vec<(usize, bool)>,
    /// The automaton's next state.
    pub to: usize,
    /// The numbers of some promises.
    pub postponed: Vec<usize>,
}

/// `<> [] stays \/ [] <> recurs`, for formulas about one state. Most assumptions of fairness have this form.
#[derive(Clone, Copy)]
pub(super) struct Assumption {
    stays: Id,
    recurs: Id,
}

/// A part of a way to meet a duty.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Test(usize, bool),
    Later(Id),
    Postponed(Id),
}

/// In ascending order.
type Way = Vec<Need>;

impl Automaton {
    /// The automaton of the runs on which a formula is false. It fails if that is nested too deeply.
    pub fn violating(formula: &Formula) -> Result<Self, Halt> {
        let (normal, negation) = Normal::negation(formula);
        let duties = normal.parts(Side::All, negation);
        Self::new(normal, duties)
    }

    /// The same, but without the assumptions that a violating run must meet. Each would double its size.
    pub(super) fn beside_assumptions(formula: &Formula) -> Result<(Self, Vec<Assumption>), Halt> {
        let (normal, negation) = Normal::negation(formula);
        let as_assumption = |duty: Id| {
            let parts = normal.parts(Side::Some, duty);
            let body = |side: Side| parts.iter().find_map(|&part| normal.in_the_limit(side, part));
            let (stays, recurs) = (body(Side::Some), body(Side::All));
            let is_whole = !parts.is_empty() && parts.len() == stays.iter().chain(&recurs).count();
            is_whole.then(|| Assumption { stays: stays.unwrap_or(FALSE), recurs: recurs.unwrap_or(FALSE) })
        };
        let mut duties = normal.parts(Side::All, negation);
        let assumptions = duties.iter().filter_map(|&duty| as_assumption(duty)).collect();
        duties.retain(|&duty| as_assumption(duty).is_none());
        Ok((Self::new(normal, duties)?, assumptions))
    }

    fn new(normal: Normal, duties: Vec<Id>) -> Result<Self, Halt> {
        if normal.deepest() > DEEPEST {
            return Err(Halt::Cap { what: "nested connectives", most: DEEPEST });
        }
        let (mut promises, mut seen, mut pending) = (IndexSet::default(), FxHashSet::default(), duties.clone());
        while let Some(id) = pending.pop() {
            match *normal.node(id) {
                _ if !seen.insert(id) => {}
                Node::Literal { .. } => {}
                Node::Junction(_, ref parts) => pending.extend(parts),
                Node::Next(a) => pending.push(a),
                Node::Binary(side, a, b) => {
                    promises.extend((side == Side::Some).then_some(id));
                    pending.extend([a, b]);
                }
            }
        }
        let mut automaton = Self { normal, states: IndexSet::default(), promises };
        automaton.state(duties);
        Ok(automaton)
    }

    /// How many promises there are.
    pub fn promises(&self) -> usize {
        self.promises.len()
    }

    /// How many states have been made so far.
    pub fn states(&self) -> usize {
        self.states.len()
    }

    /// Whether a state has no duty left, so that it accepts whatever follows.
    pub fn is_doomed(&self, state: usize) -> bool {
        self.states[state].is_empty()
    }

    /// Whether the formula has turned out to be true of every run.
    pub(super) fn is_empty(&self) -> bool {
        self.states[0] == [FALSE]
    }

    /// For each assumption: whether a state breaks what should stay, and whether it has what should recur.
    pub(super) fn judge(&self, assumptions: &[Assumption], propositions: &[bool]) -> Vec<[bool; 2]> {
        let truths = self.normal.truths(propositions);
        assumptions.iter().map(|assumption| [!truths[assumption.stays], truths[assumption.recurs]]).collect()
    }

    /// The moves from a state, those that postpone least first. Given the truth of the propositions, only those that
    /// can be made, and without tests. There may be very many, so `spend` is told of the work and can end it.
    pub fn moves<E>(
        &mut self,
        state: usize,
        propositions: Option<&[bool]>,
        spend: &mut dyn FnMut(u64) -> Result<(), E>,
    ) -> Result<Vec<Move>, E> {
        let truths = propositions.map(|propositions| self.normal.truths(propositions));
        spend(1 + truths.as_ref().map_or(0, |truths| truths.len() as u64 / 4))?;
        let mut expansion = Expansion { normal: &self.normal, truths, known: FxHashMap::default(), spend };
        let ways = expansion.all(&self.states[state])?;
        let mut moves: Vec<Move> = ways.iter().map(|way| self.as_move(way)).collect();
        moves.sort_by_key(|own| (own.postponed.len(), self.states[own.to].len()));
        Ok(moves)
    }

    fn as_move(&mut self, way: &Way) -> Move {
        let (mut tests, mut later, mut postponed) = (Vec::new(), Vec::new(), Vec::new());
        for &need in way {
            match need {
                Need::Test(proposition, wanted) => tests.push((proposition, wanted)),
                Need::Later(duty) => later.extend(self.normal.parts(Side::All, duty)),
                Need::Postponed(promise) => postponed.extend(self.promises.get_index_of(&promise)),
            }
        }
        Move { tests, to: self.state(later), postponed }
    }

    /// A duty that another brings back at once is left out, so that `[] <> p` is one state whether or not it waits.
    /// To leave out all that is implied would lose promises.
    fn state(&mut self, mut duties: Vec<Id>) -> usize {
        let (mut implied, mut pending) = (FxHashSet::default(), duties.clone());
        while let Some(duty) = pending.pop() {
            if let Node::Binary(Side::All, _, now) = *self.normal.node(duty) {
                pending.extend(self.normal.parts(Side::All, now).into_iter().filter(|&part| implied.insert(part)));
            }
        }
        duties.retain(|duty| *duty != TRUE && !implied.contains(duty));
        duties.sort_unstable();
        duties.dedup();
        self.states.insert_full(duties).0
    }
}

struct Expansion<'e, E> {
    normal: &'e Normal,
    /// Of the formulas about one state, if that is known.
    truths: Option<Vec<bool>>,
    known: FxHashMap<Id, Rc<Vec<Way>>>,
    spend: &'e mut dyn FnMut(u64) -> Result<(), E>,
}

impl<E> Expansion<'_, E> {
    /// The ways to meet a duty, without any that needs all that another does.
    fn ways(&mut self, duty: Id) -> Result<Rc<Vec<Way>>, E> {
        if let Some(known) = self.known.get(&duty) {
            return Ok(known.clone());
        }
        let ways = match (self.normal.node(duty), &self.truths) {
            (_, Some(truths)) if !self.normal.is_temporal(duty) => Vec::from_iter(truths[duty].then(Way::new)),
            (&Node::Literal { proposition, wanted }, _) => vec![vec![Need::Test(proposition, wanted)]],
            (Node::Junction(Side::All, parts), _) => self.all(parts)?,
            (Node::Junction(Side::Some, parts), _) => {
                let mut ways = Vec::new();
                for &part in parts {
                    self.ways(part)?.iter().try_for_each(|way| self.offer(&mut ways, way.clone()))?;
                }
                ways
            }
            (&Node::Next(later), _) => vec![vec![Need::Later(later)]],
            (&Node::Binary(Side::Some, a, b), _) => {
                let (meanwhile, mut ways) = (self.ways(a)?, self.ways(b)?.to_vec());
                let waiting = self.both(&meanwhile, &[vec![Need::Later(duty), Need::Postponed(duty)]])?;
                waiting.into_iter().try_for_each(|way| self.offer(&mut ways, way))?;
                ways
            }
            (&Node::Binary(Side::All, a, b), _) => {
                let (mut released, now) = (self.ways(a)?.to_vec(), self.ways(b)?);
                self.offer(&mut released, vec![Need::Later(duty)])?;
                self.both(&released, &now)?
            }
        };
        Ok(self.known.entry(duty).insert_entry(Rc::new(ways)).get().clone())
    }

    fn all(&mut self, duties: &[Id]) -> Result<Vec<Way>, E> {
        let mut choices = duties.iter().map(|&duty| self.ways(duty)).collect::<Result<Vec<_>, E>>()?;
        // What is forced goes first, since it may rule choices out.
        choices.sort_by_key(|ways| ways.len());
        choices.iter().try_fold(vec![Way::new()], |so_far, ways| self.both(&so_far, ways))
    }

    fn both(&mut self, these: &[Way], those: &[Way]) -> Result<Vec<Way>, E> {
        let mut ways = Vec::new();
        for (this, that) in these.iter().flat_map(|this| those.iter().map(move |that| (this, that))) {
            let mut way = [&this[..], that].concat();
            way.sort_unstable();
            way.dedup();
            (self.spend)(4 + way.len() as u64)?;
            if !way.windows(2).any(|pair| matches!(pair, [Need::Test(a, _), Need::Test(b, _)] if a == b)) {
                self.offer(&mut ways, way)?;
            }
        }
        Ok(ways)
    }

    fn offer(&mut self, ways: &mut Vec<Way>, way: Way) -> Result<(), E> {
        let is_within = |small: &Way, large: &Way| small.iter().all(|need| large.binary_search(need).is_ok());
        (self.spend)(1 + 2 * ways.len() as u64)?;
        if !ways.iter().any(|other| is_within(other, &way)) {
            ways.retain(|other| !is_within(&way, other));
            ways.push(way);
        }
        Ok(())
    }
}
