//! Backward modalities, and the paths of anonymous cells that lead to a point.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::circuit::Lit;
use super::encoder::{Encoder, Origin, Point, Position};
use super::skeleton::{Matrix, congruent, partial_equivalence};
use crate::front::heap::effort::Stop;
use crate::front::heap::formula::{Formula, Modality, Node};

/// A path of anonymous cells to a point: the first satisfies `source`, and the others `through`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Approach {
    source: Formula,
    through: Formula,
}

/// Some anonymous cell points here.
const ANY_PREDECESSOR: Approach = Approach { source: Formula::TRUE, through: Formula::FALSE };

/// Whether each approach exists, and the cell it starts from.
type Approaches = IndexMap<Approach, (Lit, Point), FxBuildHasher>;

#[derive(Default)]
pub struct Backward {
    /// For a point and a field.
    approaches: IndexMap<(Point, usize), Approaches, FxBuildHasher>,
    links: FxHashMap<(Point, usize, Formula), Rc<[Lit]>>,
    /// For a field: whether the segments after two named cells share a cell.
    merges: FxHashMap<usize, Matrix>,
    related: FxHashSet<(Point, Approach)>,
}

impl Encoder {
    pub fn previous(&mut self, point: Point, field: usize, operand: Formula) -> Result<Lit, Stop> {
        self.behind(point, field, Approach { source: operand, through: Formula::FALSE }, operand)
    }

    /// `E<~field>(kept U goal)`.
    pub fn since(
        &mut self,
        point: Point,
        formula: Formula,
        field: usize,
        kept: Formula,
        goal: Formula,
    ) -> Result<Lit, Stop> {
        let approach = Approach { source: goal, through: kept };
        let unfold = |encoder: &mut Self, point| {
            let behind = encoder.behind(point, field, approach, formula)?;
            let (kept, goal) = (encoder.truth(point, kept)?, encoder.truth(point, goal)?);
            let earlier = encoder.circuit.and(kept, behind);
            Ok(encoder.circuit.or(goal, earlier))
        };
        if !self.is_named(point) {
            return unfold(self, point);
        }
        let skeleton = self.skeleton(field);
        let goal_node = Some(self.naming.formulas.node(goal)).filter(|_| !goal.is_negated());
        if let (Formula::TRUE, Some(Node::Cell(place))) = (kept, goal_node) {
            return Ok(skeleton.reaches[place.0][point.0]);
        }
        let literals = self.assume_at_named(formula);
        let off_cycle: Vec<Lit> =
            literals.iter().zip(&skeleton.on_cycle).map(|(&l, &on)| self.circuit.and(l, !on)).collect();
        let mut entered = Vec::new();
        for named in self.named() {
            let unfolded = unfold(self, named)?;
            self.circuit.equates(&[], literals[named.0], unfolded);
            let from_outside = self.behind_facts(named, field, approach, &off_cycle)?;
            let (kept, goal) = (self.truth(named, kept)?, self.truth(named, goal)?);
            let passes_on = self.circuit.and(kept, from_outside);
            entered.push(self.circuit.or(goal, passes_on));
        }
        // A cycle cannot be its own reason: the path starts on it or enters it.
        self.somewhere_on_cycle(field, &literals, &entered);
        Ok(literals[point.0])
    }

    /// `E<~field>(releasing R kept)`.
    pub fn back_release(
        &mut self,
        point: Point,
        formula: Formula,
        field: usize,
        releasing: Formula,
        kept: Formula,
    ) -> Result<Lit, Stop> {
        let formulas = &mut self.naming.formulas;
        let pointed_to = formulas.add(Node::Next(Modality::backward(field), Formula::TRUE));
        let ends = formulas.or(releasing, !pointed_to);
        let approach = Approach { source: formulas.and(kept, ends), through: kept };
        let unfold = |encoder: &mut Self, point, spins: Lit| {
            let behind = encoder.behind(point, field, approach, formula)?;
            let (kept, ends) = (encoder.truth(point, kept)?, encoder.truth(point, ends)?);
            let goes_on = encoder.circuit.any(vec![ends, behind, spins]);
            Ok(encoder.circuit.and(kept, goes_on))
        };
        if !self.is_named(point) {
            // The witness may lie on a cycle of anonymous cells that all keep the formula.
            let (possibly, lost) = (self.circuit.fresh(), self.jump(point, field).lost);
            let spins = self.circuit.and(possibly, lost);
            return unfold(self, point, spins);
        }
        let literals = self.assume_at_named(formula);
        let mut broken = Vec::new();
        for named in self.named() {
            let unfolded = unfold(self, named, !self.circuit.yes)?;
            self.circuit.equates(&[], literals[named.0], unfolded);
            let (here, after) = (self.truth(named, !kept)?, self.segment_holds(named, field, !kept)?);
            broken.push(self.circuit.or(here, after));
        }
        // A cycle that keeps the formula is an endless path.
        let failures: Vec<Lit> = literals.iter().map(|&literal| !literal).collect();
        self.somewhere_on_cycle(field, &failures, &broken);
        Ok(literals[point.0])
    }

    /// A named cell on a cycle has its `claim` only if some named cell of that cycle has its `reason`.
    fn somewhere_on_cycle(&mut self, field: usize, claims: &[Lit], reasons: &[Lit]) {
        let skeleton = self.skeleton(field);
        for (i, &claim) in claims.iter().enumerate() {
            let reached: Vec<Lit> =
                skeleton.reaches[i].iter().zip(reasons).map(|(&r, &reason)| self.circuit.and(r, reason)).collect();
            self.circuit.clause(reached.into_iter().chain([!claim, !skeleton.on_cycle[i]]));
        }
    }

    /// Whether the point has the approach, or a named cell that satisfies `formula` leads to it in the same way.
    fn behind(&mut self, point: Point, field: usize, approach: Approach, formula: Formula) -> Result<Lit, Stop> {
        let facts = self.at_named(formula)?;
        self.behind_facts(point, field, approach, &facts)
    }

    fn behind_facts(&mut self, point: Point, field: usize, approach: Approach, facts: &[Lit]) -> Result<Lit, Stop> {
        let (source, through) = (self.naming.residue(approach.source), self.naming.residue(approach.through));
        let links = self.links(point, field, through)?;
        let mut ways: Vec<Lit> = links.iter().zip(facts).map(|(&link, &fact)| self.circuit.and(link, fact)).collect();
        ways.push(self.approached(point, field, Approach { source, through })?);
        Ok(self.circuit.any(ways))
    }

    /// For each named cell: whether it leads to the point over anonymous cells that all satisfy `through`.
    fn links(&mut self, point: Point, field: usize, through: Formula) -> Result<Rc<[Lit]>, Stop> {
        if let Some(links) = self.backward.links.get(&(point, field, through)) {
            return Ok(links.clone());
        }
        let links = if self.is_named(point) {
            let all_named = self.named();
            let link = |named| {
                let (jump, blocked) = (self.jump(named, field), self.segment_holds(named, field, !through)?);
                Ok(self.circuit.and(jump.to[point.0], !blocked))
            };
            all_named.map(link).collect::<Result<_, Stop>>()?
        } else if through == Formula::TRUE {
            self.segments_holding(point, field)?
        } else {
            let (links, holding) = (self.circuit.several(self.same.len()), self.links(point, field, Formula::TRUE)?);
            congruent(&mut self.circuit, &self.same, &links);
            let exists = self.exists[point.0];
            for named in self.named() {
                let blocked = self.segment_holds(named, field, !through)?;
                self.circuit.implies(&[links[named.0]], holding[named.0]);
                self.circuit.implies(&[exists, holding[named.0], !blocked], links[named.0]);
            }
            if let Some((of, Position::First)) = self.after_named(point, field) {
                self.circuit.implies(&[exists], links[of.0]);
            }
            links
        };
        Ok(self.backward.links.entry((point, field, through)).or_insert(links).clone())
    }

    /// The named cell whose segment a witness was taken from.
    fn after_named(&self, witness: Point, field: usize) -> Option<(Point, Position)> {
        match self.origins[witness.0] {
            Origin::Ahead { of, field: along, position } if along == field && self.is_named(of) => Some((of, position)),
            _ => None,
        }
    }

    /// For each named cell: whether the witness is in its segment.
    fn segments_holding(&mut self, witness: Point, field: usize) -> Result<Rc<[Lit]>, Stop> {
        let merges = self.merges(field)?;
        if let Some((of, Position::Last)) = self.after_named(witness, field) {
            return Ok(merges[of.0].clone());
        }
        let holding = self.circuit.several(self.same.len());
        congruent(&mut self.circuit, &self.same, &holding);
        let (exists, owner, jump) = (self.exists[witness.0], self.owner(witness, field), self.jump(witness, field));
        for named in self.named() {
            let premises = [exists, holding[named.0]];
            if self.is_named(owner) {
                self.circuit.implies(&premises, merges[owner.0][named.0]);
            } else {
                self.circuit.implies(&premises, merges[named.0][named.0]);
                self.jump(named, field).equates(&mut self.circuit, &premises, &jump);
            }
        }
        if self.is_named(owner) {
            self.circuit.implies(&[exists], holding[owner.0]);
        }
        Ok(holding)
    }

    fn merges(&mut self, field: usize) -> Result<Matrix, Stop> {
        if let Some(merges) = self.backward.merges.get(&field) {
            return Ok(merges.clone());
        }
        let gaps: Vec<Lit> = self.named().map(|named| self.gap(named, field)).collect::<Result<_, _>>()?;
        let (merges, skeleton) = (partial_equivalence(&mut self.circuit, &gaps), self.skeleton(field));
        for (i, &gap) in gaps.iter().enumerate() {
            for j in 0..i {
                self.circuit.implies(&[self.same[i][j], gap], merges[i][j]);
                skeleton.jumps[i].equates(&mut self.circuit, &[merges[i][j]], &skeleton.jumps[j]);
            }
        }
        self.backward.merges.insert(field, merges.clone());
        Ok(merges)
    }

    fn approached(&mut self, point: Point, field: usize, approach: Approach) -> Result<Lit, Stop> {
        let known = |encoder: &Self, point| Some(encoder.backward.approaches.get(&(point, field))?.get(&approach)?.0);
        if approach.source == Formula::FALSE || !self.open {
            return Ok(!self.circuit.yes);
        } else if let Some(approached) = known(self, point) {
            return Ok(approached);
        }
        let (approached, exists) = (self.circuit.fresh(), self.exists[point.0]);
        let start_exists = self.circuit.and(exists, approached);
        let start = self.new_witness(start_exists, Origin::Behind);
        self.backward.approaches.entry((point, field)).or_default().insert(approach, (approached, start));
        self.agree_with_aliases(point, approached, |encoder, other| Ok(known(encoder, other)))?;
        let any_predecessor = self.approached(point, field, ANY_PREDECESSOR)?;
        self.circuit.implies(&[approached], any_predecessor);
        let is_source = self.truth(start, approach.source)?;
        self.circuit.implies(&[start_exists], is_source);
        if self.is_named(point) {
            self.approached_by_segments(point, field, approach, approached)?;
        } else if let (ANY_PREDECESSOR, Some((of, _))) = (approach, self.after_named(point, field)) {
            let is_first = self.links(point, field, Formula::FALSE)?[of.0];
            self.circuit.implies(&[exists, !is_first], approached);
        }
        Ok(approached)
    }

    /// The segments that end at a named point are approaches to it.
    fn approached_by_segments(
        &mut self,
        point: Point,
        field: usize,
        approach: Approach,
        fact: Lit,
    ) -> Result<(), Stop> {
        for named in self.named().skip(1) {
            let (ends_here, gap) = (self.jump(named, field).to[point.0], self.gap(named, field)?);
            let last = self.last(named, field)?;
            let last_is_source = self.truth(last, approach.source)?;
            self.circuit.implies(&[ends_here, gap, last_is_source], fact);
            if approach.through != Formula::FALSE {
                let has_source = self.segment_holds(named, field, approach.source)?;
                let blocked = self.segment_holds(named, field, !approach.through)?;
                self.circuit.implies(&[ends_here, has_source, !blocked], fact);
            }
        }
        Ok(())
    }

    /// Compares the start of each approach with the other approaches to its point. Says whether anything was new.
    pub fn relate_sources(&mut self) -> Result<bool, Stop> {
        let known = self.backward.related.len();
        for index in 0..self.backward.approaches.len() {
            let Some((&(point, field), approaches)) = self.backward.approaches.get_index(index) else { break };
            let approaches = approaches.clone();
            if approaches.keys().all(|approach| *approach == ANY_PREDECESSOR) {
                continue;
            }
            for (&own, &(_, start)) in &approaches {
                let exists = self.exists[start.0];
                self.circuit.effort().spend(approaches.len() as u64)?;
                for (&other, &(approached, _)) in &approaches {
                    let serves = own.through == Formula::FALSE || [own.through, Formula::TRUE].contains(&other.through);
                    if !serves || !self.backward.related.insert((start, other)) {
                        continue;
                    }
                    let is_source = self.truth(start, other.source)?;
                    self.circuit.implies(&[exists, is_source], approached);
                    if own == other {
                        self.leads_to(start, point, field, own.through == Formula::FALSE)?;
                    }
                }
            }
        }
        Ok(self.backward.related.len() > known)
    }

    fn leads_to(&mut self, start: Point, point: Point, field: usize, in_one_step: bool) -> Result<(), Stop> {
        let (exists, jump, gap) = (self.exists[start.0], self.jump(start, field), self.gap(start, field)?);
        if self.is_named(point) {
            self.circuit.implies(&[exists], jump.to[point.0]);
            if in_one_step {
                self.circuit.implies(&[exists], !gap);
            }
        } else {
            self.circuit.implies(&[exists], gap);
            self.jump(point, field).equates(&mut self.circuit, &[exists], &jump);
        }
        Ok(())
    }
}
