//! Forward modalities, and the segment of anonymous cells that follows a point.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::circuit::Lit;
use super::encoder::{Encoder, Origin, Point, Position};
use super::skeleton::Jump;
use crate::front::heap::effort::Stop;
use crate::front::heap::formula::{Formula, Modality, Node};

/// The anonymous cells after a point along a field, up to the next named cell.
type Segment = (Point, usize);

#[derive(Default)]
pub struct Forward {
    jumps: FxHashMap<Segment, Jump>,
    arrivals: FxHashMap<(Segment, Formula), Lit>,
    segments: IndexMap<Segment, Contents, FxBuildHasher>,
    related: FxHashSet<(Point, Formula, Option<Formula>)>,
}

#[derive(Clone, Default)]
struct Contents {
    /// Whether some cell of the segment satisfies a formula.
    holds: IndexMap<Formula, Lit, FxBuildHasher>,
    /// The first cell that satisfies a formula; under `None`, the last cell.
    witnesses: IndexMap<Option<Formula>, Point, FxBuildHasher>,
    /// The second formula has been asked of the first cell that satisfies the first.
    questions: IndexSet<(Formula, Formula), FxBuildHasher>,
}

impl Encoder {
    pub fn next(&mut self, point: Point, field: usize, operand: Formula) -> Result<Lit, Stop> {
        let found = self.first_satisfies((point, field), Formula::TRUE, operand)?;
        let (gap, arrival) = (self.gap(point, field)?, self.arrival(point, field, operand)?);
        let direct = self.circuit.and(!gap, arrival);
        Ok(self.circuit.or(found, direct))
    }

    pub fn until(
        &mut self,
        point: Point,
        formula: Formula,
        field: usize,
        kept: Formula,
        goal: Formula,
    ) -> Result<Lit, Stop> {
        if !self.is_named(point) {
            return Ok(self.unfold_until(point, formula, field, kept, goal)?.0);
        }
        let skeleton = self.skeleton(field);
        let goal_node = Some(self.naming.formulas.node(goal)).filter(|_| !goal.is_negated());
        if let (Formula::TRUE, Some(Node::Cell(place))) = (kept, goal_node) {
            return Ok(skeleton.reaches[point.0][place.0]);
        }
        let literals = self.assume_at_named(formula);
        let mut fulfilled = Vec::new();
        for named in self.named() {
            let (unfolded, nearby) = self.unfold_until(named, formula, field, kept, goal)?;
            self.circuit.equates(&[], literals[named.0], unfolded);
            fulfilled.push(nearby);
        }
        // The goal cannot be put off for ever round a cycle.
        let goals: Vec<usize> = if self.naming.residue(goal) == Formula::FALSE {
            self.naming.mentioned(goal).iter().map(|place| place.0).collect()
        } else {
            (0..fulfilled.len()).collect()
        };
        for (&literal, reaches) in literals.iter().zip(skeleton.reaches.iter()) {
            let reached: Vec<Lit> = goals.iter().map(|&j| self.circuit.and(reaches[j], fulfilled[j])).collect();
            self.circuit.clause(reached.into_iter().chain([!literal]));
        }
        Ok(literals[point.0])
    }

    /// The until at a point in terms of the next named cell, and whether it is fulfilled before that cell.
    fn unfold_until(
        &mut self,
        point: Point,
        formula: Formula,
        field: usize,
        kept: Formula,
        goal: Formula,
    ) -> Result<(Lit, Lit), Stop> {
        let deciding = self.naming.formulas.or(!kept, goal);
        let decided = self.segment_holds(point, field, deciding)?;
        let found = self.first_satisfies((point, field), deciding, goal)?;
        let (kept, goal) = (self.truth(point, kept)?, self.truth(point, goal)?);
        let arrival = self.arrival(point, field, formula)?;
        let circuit = &mut self.circuit;
        let (in_segment, beyond) = (circuit.and(kept, found), circuit.and(!decided, arrival));
        let (nearby, later) = (circuit.or(goal, in_segment), circuit.and(kept, beyond));
        Ok((circuit.or(nearby, later), nearby))
    }

    /// The named or unrelated point whose segment a witness lies in.
    pub fn owner(&self, mut point: Point, field: usize) -> Point {
        while let Origin::Ahead { of, field: along, .. } = self.origins[point.0]
            && along == field
        {
            point = of;
        }
        point
    }

    pub fn jump(&mut self, point: Point, field: usize) -> Jump {
        let owner = self.owner(point, field);
        if self.is_named(owner) {
            return self.skeleton(field).jumps[owner.0].clone();
        }
        self.forward.jumps.entry((owner, field)).or_insert_with(|| Jump::new(&mut self.circuit, &self.same)).clone()
    }

    /// Whether the next named cell satisfies a formula.
    fn arrival(&mut self, point: Point, field: usize, formula: Formula) -> Result<Lit, Stop> {
        let key = ((self.owner(point, field), field), formula);
        if let Some(&arrival) = self.forward.arrivals.get(&key) {
            return Ok(arrival);
        }
        let jump = self.jump(point, field);
        let arrival = match self.naming.formulas.node(formula) {
            Node::Cell(place) if !formula.is_negated() => jump.to[place.0],
            _ => {
                let facts = self.at_named(formula)?;
                jump.select(&mut self.circuit, &facts)
            }
        };
        Ok(*self.forward.arrivals.entry(key).or_insert(arrival))
    }

    /// Whether the successor of a point is anonymous.
    pub fn gap(&mut self, point: Point, field: usize) -> Result<Lit, Stop> {
        self.segment_holds(point, field, Formula::TRUE)
    }

    /// Whether some cell of the segment after a point satisfies a formula.
    pub fn segment_holds(&mut self, point: Point, field: usize, formula: Formula) -> Result<Lit, Stop> {
        let (segment, kind) = ((point, field), self.naming.residue(formula));
        if kind == Formula::FALSE || point == Point::NULL || !self.open {
            return Ok(!self.circuit.yes);
        } else if let Some(&holds) = self.contents(segment).holds.get(&kind) {
            return Ok(holds);
        }
        let holds = self.circuit.fresh();
        self.contents(segment).holds.insert(kind, holds);
        self.agree_with_aliases(point, holds, |encoder, other| {
            Ok(encoder.forward.segments.get(&(other, field)).and_then(|other| other.holds.get(&kind).copied()))
        })?;
        let exists = self.exists[point.0];
        if kind == Formula::TRUE {
            let lost = self.jump(point, field).lost;
            self.circuit.implies(&[exists, lost], holds);
        } else {
            let gap = self.gap(point, field)?;
            self.circuit.implies(&[holds], gap);
            let last = if self.is_named(point) { Some(self.last(point, field)?) } else { None };
            let witness = match last {
                Some(last) if self.persists(field, kind) => last,
                _ => self.first(segment, kind)?,
            };
            let satisfies = self.truth(witness, kind)?;
            self.circuit.implies(&[exists, holds], satisfies);
        }
        if let Origin::Ahead { of, field: along, position } = self.origins[point.0]
            && along == field
        {
            let whole = self.segment_holds(of, field, kind)?;
            self.circuit.implies(&[exists, holds], whole);
            match position {
                Position::First => {
                    let here = self.truth(point, kind)?;
                    self.circuit.implies(&[exists, whole, !here], holds);
                }
                Position::Last => {
                    let lost = self.jump(point, field).lost;
                    self.circuit.implies(&[exists, holds], lost);
                }
                Position::Somewhere => {}
            }
        }
        Ok(holds)
    }

    /// Makes a fact about a named point agree with the same fact, where it is known, under the cell's other names.
    pub fn agree_with_aliases(
        &mut self,
        point: Point,
        fact: Lit,
        known: impl Fn(&mut Self, Point) -> Result<Option<Lit>, Stop>,
    ) -> Result<(), Stop> {
        let is_named = self.is_named(point);
        for other in self.named().filter(|_| is_named) {
            if let Some(known) = known(self, other)? {
                self.circuit.equates(&[self.same[point.0][other.0]], fact, known);
            }
        }
        Ok(())
    }

    /// Whether a formula stays true along anonymous cells, as "reached from x" does.
    fn persists(&mut self, field: usize, formula: Formula) -> bool {
        let (mut pending, mut seen) = (vec![formula], FxHashSet::default());
        while let Some(part) = pending.pop() {
            match self.naming.formulas.node(part) {
                _ if self.naming.formulas.is_closed(part) || !seen.insert(part) => {}
                Node::And(a, b) => pending.extend([a, b].map(|operand| operand.negated_if(part.is_negated()))),
                Node::Until(modality, kept, _)
                    if modality == Modality::backward(field)
                        && !part.is_negated()
                        && self.naming.residue(kept) == Formula::TRUE => {}
                _ => return false,
            }
        }
        true
    }

    /// Whether the segment holds a cell that satisfies `kind`, and the first of them satisfies `asked`, which
    /// must imply `kind`.
    fn first_satisfies(&mut self, segment: Segment, kind: Formula, asked: Formula) -> Result<Lit, Stop> {
        let (kind, asked) = (self.naming.residue(kind), self.naming.residue(asked));
        let holds = self.segment_holds(segment.0, segment.1, kind)?;
        if asked == Formula::FALSE || holds == !self.circuit.yes {
            return Ok(!self.circuit.yes);
        } else if asked == kind {
            return Ok(holds);
        }
        let first = self.first(segment, kind)?;
        let (is_kind, answer) = (self.truth(first, kind)?, self.truth(first, asked)?);
        let found = self.circuit.and(holds, answer);
        if self.contents(segment).questions.insert((kind, asked)) {
            self.circuit.implies(&[self.exists[first.0]], is_kind);
            self.agree_with_aliases(segment.0, found, |encoder, other| {
                let is_asked = encoder.contents((other, segment.1)).questions.contains(&(kind, asked));
                is_asked.then(|| encoder.first_satisfies((other, segment.1), kind, asked)).transpose()
            })?;
        }
        Ok(found)
    }

    fn first(&mut self, segment: Segment, kind: Formula) -> Result<Point, Stop> {
        let position = if kind == Formula::TRUE { Position::First } else { Position::Somewhere };
        self.witness(segment, Some(kind), position)
    }

    /// The last cell of the segment after a named point; if the segment ends in a cycle, a cell of that.
    pub fn last(&mut self, point: Point, field: usize) -> Result<Point, Stop> {
        self.witness((point, field), None, Position::Last)
    }

    fn witness(&mut self, segment: Segment, kind: Option<Formula>, position: Position) -> Result<Point, Stop> {
        let (of, field) = segment;
        let holds = self.segment_holds(of, field, kind.unwrap_or(Formula::TRUE))?;
        if let Some(&witness) = self.contents(segment).witnesses.get(&kind) {
            return Ok(witness);
        }
        let exists = self.circuit.and(self.exists[of.0], holds);
        let witness = self.new_witness(exists, Origin::Ahead { of, field, position });
        self.contents(segment).witnesses.insert(kind, witness);
        Ok(witness)
    }

    fn contents(&mut self, segment: Segment) -> &mut Contents {
        self.forward.segments.entry(segment).or_default()
    }

    /// Compares each witness with all that is asked of its segment. Says whether anything was new.
    pub fn relate_segments(&mut self) -> Result<bool, Stop> {
        let known = self.forward.related.len();
        for index in 0..self.forward.segments.len() {
            let Contents { holds, witnesses, questions } = self.forward.segments[index].clone();
            for (&own_kind, &witness) in &witnesses {
                let exists = self.exists[witness.0];
                self.circuit.effort().spend((holds.len() + questions.len()) as u64)?;
                for (&kind, &holds) in &holds {
                    if self.forward.related.insert((witness, kind, None)) {
                        let satisfies = self.truth(witness, kind)?;
                        self.circuit.implies(&[exists, satisfies], holds);
                    }
                }
                // If each of two first cells is also of the other's kind, they are one cell.
                let Some(own_kind) = own_kind else { continue };
                for &(kind, asked) in questions.iter().filter(|(kind, _)| *kind != own_kind) {
                    if self.forward.related.insert((witness, kind, Some(asked))) {
                        let other = witnesses[&Some(kind)];
                        let premises = [exists, self.truth(witness, kind)?, self.truth(other, own_kind)?];
                        let (here, there) = (self.truth(witness, asked)?, self.truth(other, asked)?);
                        self.circuit.equates(&premises, here, there);
                    }
                }
            }
        }
        Ok(self.forward.related.len() > known)
    }
}
