//! Chooses the cells that get a name, and restates formulas over those names.
//!
//! Besides NULL and the variables, a name goes to `x.f` where a formula singles that cell out.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::front::deeper;
use crate::front::heap::formula::{Formula, Formulas, Modality, Node, Place};

/// The encoding is cubic in the names, and sound however few there are.
const ENOUGH_NAMES: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    Nominal(Place),
    /// Where a field of another named cell points to.
    Successor(Place, usize),
    /// A cell that no formula mentions.
    Spare(usize),
}

/// In these formulas a `Place` is a position in `names`.
pub struct Naming {
    pub formulas: Formulas,
    pub names: IndexSet<Name>,
    names_successors: bool,
    restated: FxHashMap<Formula, Formula>,
    located: FxHashMap<(Place, Formula), Formula>,
    residues: FxHashMap<Formula, Formula>,
}

impl Naming {
    pub fn new(names_successors: bool) -> Self {
        Self {
            formulas: Formulas::default(),
            names: [Name::Nominal(Place::NULL)].into(),
            names_successors,
            restated: FxHashMap::default(),
            located: FxHashMap::default(),
            residues: FxHashMap::default(),
        }
    }

    pub fn restate(&mut self, source: &Formulas, formula: Formula) -> Formula {
        let positive = formula.positive();
        let restated = self.restated.get(&positive).copied().unwrap_or_else(|| {
            let restated = deeper(|| self.restate_node(source, source.node(positive)));
            self.restated.insert(positive, restated);
            restated
        });
        restated.negated_if(formula.is_negated())
    }

    fn restate_node(&mut self, source: &Formulas, node: Node) -> Formula {
        let node = match node {
            Node::True | Node::Value(_) => node,
            Node::Cell(place) => Node::Cell(self.name(Name::Nominal(place))),
            Node::And(a, b) => Node::And(self.restate(source, a), self.restate(source, b)),
            Node::At(place, body) => {
                let (place, body) = (self.name(Name::Nominal(place)), self.restate(source, body));
                return self.locate(place, body);
            }
            Node::Next(Modality { field, backward: true }, operand) => {
                let operand = self.restate(source, operand);
                return self.after(field, operand);
            }
            Node::Next(modality, operand) => Node::Next(modality, self.restate(source, operand)),
            Node::Until(modality, a, b) => Node::Until(modality, self.restate(source, a), self.restate(source, b)),
            Node::Release(modality, a, b) => Node::Release(modality, self.restate(source, a), self.restate(source, b)),
        };
        self.formulas.add(node)
    }

    fn name(&mut self, name: Name) -> Place {
        Place(self.names.insert_full(name).0)
    }

    fn successor(&mut self, place: Place, field: usize) -> Option<Place> {
        let name = Name::Successor(place, field);
        if place == Place::NULL {
            Some(place)
        } else if self.names.contains(&name) || self.names_successors && self.names.len() < ENOUGH_NAMES {
            Some(self.name(name))
        } else {
            None
        }
    }

    /// `E<~field>X operand`: where only named cells can satisfy the operand, a choice among their successors.
    fn after(&mut self, field: usize, operand: Formula) -> Formula {
        let links: Option<Vec<(Place, Place)>> =
            self.mentioned(operand).into_iter().map(|place| Some((place, self.successor(place, field)?))).collect();
        match links {
            Some(links) if self.residue(operand) == Formula::FALSE => {
                links.into_iter().fold(Formula::FALSE, |any, (place, successor)| {
                    let (here, holds) = (self.formulas.cell(successor), self.locate(place, operand));
                    let case = self.formulas.and(here, holds);
                    self.formulas.or(any, case)
                })
            }
            _ => self.formulas.add(Node::Next(Modality::backward(field), operand)),
        }
    }

    fn locate(&mut self, place: Place, formula: Formula) -> Formula {
        let positive = formula.positive();
        if self.formulas.is_closed(formula) {
            return formula;
        } else if let Some(located) = self.located.get(&(place, positive)) {
            return located.negated_if(formula.is_negated());
        }
        let located = deeper(|| match self.formulas.node(formula) {
            Node::And(a, b) => {
                let (a, b) = (self.locate(place, a), self.locate(place, b));
                self.formulas.and(a, b)
            }
            Node::Next(Modality { field, backward: false }, operand) if !self.residue(operand).is_constant() => {
                match self.successor(place, field) {
                    Some(successor) => self.locate(successor, operand),
                    None => self.formulas.at(place, positive),
                }
            }
            _ => self.formulas.at(place, positive),
        });
        self.located.insert((place, positive), located);
        located.negated_if(formula.is_negated())
    }

    /// The names that a formula compares the current cell with.
    pub fn mentioned(&self, formula: Formula) -> Vec<Place> {
        let formulas = &self.formulas;
        let is_open_connective = |part| matches!(formulas.node(part), Node::And(..)) && !formulas.is_closed(part);
        let place = |part| if let Node::Cell(place) = formulas.node(part) { Some(place) } else { None };
        formulas.parts(formula, is_open_connective).into_iter().filter_map(place).collect()
    }

    /// What is left of a formula at a cell without a name.
    pub fn residue(&mut self, formula: Formula) -> Formula {
        let positive = formula.positive();
        let residue = match self.formulas.node(formula) {
            Node::Cell(_) => Formula::FALSE,
            Node::And(a, b) if !self.formulas.is_closed(formula) => {
                self.residues.get(&positive).copied().unwrap_or_else(|| {
                    let (a, b) = deeper(|| (self.residue(a), self.residue(b)));
                    let residue = self.formulas.and(a, b);
                    self.residues.insert(positive, residue);
                    residue
                })
            }
            _ => positive,
        };
        residue.negated_if(formula.is_negated())
    }
}
