//! The truth of a formula at a named cell or a witness.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::backward::Backward;
use super::circuit::{Circuit, Lit, signed};
use super::forward::Forward;
use super::naming::{Name, Naming};
use super::skeleton::{Matrix, Skeleton, congruent, partial_equivalence};
use crate::Halt;
use crate::front::deeper;
use crate::front::heap::effort::{Effort, Stop};
use crate::front::heap::formula::{Formula, Modality, Node};

const MAX_NAMES: usize = 64;

/// A cell: first the named ones, then the witnesses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Point(pub usize);

impl Point {
    pub const NULL: Self = Self(0);
}

/// Why a point is known.
#[derive(Clone, Copy)]
pub enum Origin {
    Named,
    /// It is in the segment after another point: anywhere, or as its first or last cell.
    Ahead {
        of: Point,
        field: usize,
        position: Position,
    },
    /// It starts a path to another point.
    Behind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    First,
    Somewhere,
    Last,
}

pub struct Encoder {
    pub circuit: Circuit,
    pub naming: Naming,
    /// Whether a heap may have cells without a name.
    pub open: bool,
    pub same: Matrix,
    /// For each point, when there is such a cell. Nothing is required of a witness that does not exist.
    pub exists: Vec<Lit>,
    pub origins: Vec<Origin>,
    pub skeletons: FxHashMap<usize, Rc<Skeleton>>,
    pub values: FxHashMap<Point, Rc<[Lit]>>,
    value_count: usize,
    pub truths: FxHashMap<(Point, Formula), Lit>,
    pub forward: Forward,
    pub backward: Backward,
}

impl Encoder {
    pub fn new(naming: Naming, value_count: usize, open: bool, effort: &Rc<Effort>) -> Result<Self, Stop> {
        let count = naming.names.len();
        if count > MAX_NAMES {
            return Err(Stop::TooLarge(Halt::Cap { what: "variables in one step", most: MAX_NAMES - 1 }));
        }
        let mut circuit = Circuit::new(effort);
        let exists = vec![circuit.yes; count];
        let mut encoder = Self {
            same: partial_equivalence(&mut circuit, &exists),
            circuit,
            naming,
            open,
            exists,
            origins: vec![Origin::Named; count],
            skeletons: FxHashMap::default(),
            values: FxHashMap::default(),
            value_count,
            truths: FxHashMap::default(),
            forward: Forward::default(),
            backward: Backward::default(),
        };
        for successor in 0..count {
            if let Name::Successor(place, field) = encoder.naming.names[successor] {
                let (jump, gap) = (encoder.jump(Point(place.0), field), encoder.gap(Point(place.0), field)?);
                encoder.circuit.clause([jump.to[successor]]);
                encoder.circuit.clause([!gap]);
            }
        }
        Ok(encoder)
    }

    pub fn named(&self) -> impl Iterator<Item = Point> + use<> {
        (0..self.same.len()).map(Point)
    }

    pub fn is_named(&self, point: Point) -> bool {
        point.0 < self.same.len()
    }

    pub fn new_witness(&mut self, exists: Lit, origin: Origin) -> Point {
        self.exists.push(exists);
        self.origins.push(origin);
        Point(self.origins.len() - 1)
    }

    pub fn skeleton(&mut self, field: usize) -> Rc<Skeleton> {
        let new = || {
            let skeleton = Skeleton::new(&mut self.circuit, &self.same);
            for jump in skeleton.jumps.iter().filter(|_| !self.open) {
                self.circuit.clause([!jump.lost]);
            }
            Rc::new(skeleton)
        };
        self.skeletons.entry(field).or_insert_with(new).clone()
    }

    pub fn truth(&mut self, point: Point, formula: Formula) -> Result<Lit, Stop> {
        let point = if self.naming.formulas.is_closed(formula) { Point::NULL } else { point };
        let key = (point, formula.positive());
        if !self.truths.contains_key(&key) {
            self.circuit.effort().spend(1)?;
            let literal = deeper(|| self.define(key.0, key.1))?;
            self.truths.insert(key, literal);
        }
        Ok(signed(self.truths[&key], !formula.is_negated()))
    }

    pub fn at_named(&mut self, formula: Formula) -> Result<Vec<Lit>, Stop> {
        self.named().map(|point| self.truth(point, formula)).collect()
    }

    fn define(&mut self, point: Point, formula: Formula) -> Result<Lit, Stop> {
        Ok(match self.naming.formulas.node(formula) {
            Node::True => self.circuit.yes,
            Node::Cell(place) if self.is_named(point) => self.same[point.0][place.0],
            Node::Cell(_) => !self.circuit.yes,
            Node::Value(value) => self.value(point)[value],
            Node::At(place, body) => self.truth(Point(place.0), body)?,
            Node::And(a, b) => {
                let (a, b) = (self.truth(point, a)?, self.truth(point, b)?);
                self.circuit.and(a, b)
            }
            Node::Next(Modality { field, backward: false }, operand) => self.next(point, field, operand)?,
            Node::Next(Modality { field, backward: true }, operand) => self.previous(point, field, operand)?,
            Node::Until(Modality { field, backward: false }, a, b) => self.until(point, formula, field, a, b)?,
            Node::Until(Modality { field, backward: true }, a, b) => self.since(point, formula, field, a, b)?,
            Node::Release(Modality { field, backward: true }, a, b) => {
                self.back_release(point, formula, field, a, b)?
            }
            Node::Release(forward, a, b) => {
                let dual = self.naming.formulas.add(Node::Until(forward, !a, !b));
                !self.truth(point, dual)?
            }
        })
    }

    /// Unknowns for the truth of a recursive formula at the named cells, to be defined in terms of each other.
    pub fn assume_at_named(&mut self, formula: Formula) -> Rc<[Lit]> {
        let literals = self.circuit.several(self.same.len());
        congruent(&mut self.circuit, &self.same, &literals);
        let keys = self.named().map(|point| (point, formula));
        self.truths.extend(keys.zip(literals.iter().copied()));
        literals
    }

    /// One literal for each value, of which exactly one is true.
    fn value(&mut self, point: Point) -> Rc<[Lit]> {
        if let Some(values) = self.values.get(&point) {
            return values.clone();
        }
        let values = self.circuit.several(self.value_count);
        let mut earlier = !self.circuit.yes;
        for &value in values.iter() {
            self.circuit.clause([!earlier, !value]);
            earlier = self.circuit.or(earlier, value);
        }
        self.circuit.clause([earlier]);
        for other in self.named().filter(|_| point.0 < self.same.len()) {
            for (&a, &b) in values.iter().zip(self.values.get(&other).iter().flat_map(|others| others.iter())) {
                self.circuit.equates(&[self.same[point.0][other.0]], a, b);
            }
        }
        self.values.insert(point, values.clone());
        values
    }

    /// Says of each witness what is known of all cells like it. That can call for more witnesses, but only for
    /// formulas with fewer nested modalities, so it ends.
    pub fn relate_witnesses(&mut self) -> Result<(), Stop> {
        while self.relate_segments()? | self.relate_sources()? {}
        Ok(())
    }
}
