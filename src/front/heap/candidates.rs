//! Predicates that an invariant may be made of, in families from the simplest to the most involved.
//!
//! Preconditions alone would describe one more turn of a loop each time. The families are finite, and speak of
//! paths of any length: between the variables that matter, and with the formulas that the property uses.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::effort::Stop;
use super::formula::{Formula, Formulas, Modality, Node, Place};
use super::product::Product;
use super::specification::Specification;
use crate::front::deeper;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Family {
    /// Aliases, values, links, reachability, and the property's formulas at other variables.
    Basic,
    /// The basic ones, with whether two paths meet before the variable of a ring that the property speaks of.
    Rings,
    /// The basic ones, with whether two lists meet and whether a cell is on a cycle.
    Sharing,
    /// Those of sharing, with whether paths along different fields meet.
    Crossing,
    /// The basic ones, with the property's formulas on the part of a list up to a variable.
    Segments,
    /// Those of sharing and of segments, with which of two variables a path reaches first.
    Order,
    /// Those of order, also for the variables that the program no longer reads.
    Everything,
}

/// What the rest of a run can depend on.
#[derive(Clone, Default, PartialEq)]
pub struct Footprint {
    pub places: BTreeSet<Place>,
    pub fields: BTreeSet<usize>,
    pub values: BTreeSet<usize>,
}

impl Footprint {
    pub fn variables(&self) -> impl Iterator<Item = Place> {
        self.places.iter().copied().filter(|&place| place != Place::NULL)
    }

    pub fn include(&mut self, other: &Self) {
        self.places.extend(&other.places);
        self.fields.extend(&other.fields);
        self.values.extend(&other.values);
    }

    pub fn add(&mut self, formulas: &Formulas, formula: Formula) {
        for node in formulas.parts(formula, |_| true).into_iter().map(|part| formulas.node(part)) {
            match node {
                Node::Cell(place) | Node::At(place, _) => self.places.extend([place, Place::NULL]),
                Node::Value(value) => self.values.extend([value]),
                _ => self.fields.extend(node.modality().map(|modality| modality.field)),
            }
        }
    }

    /// A formula that depends on all of the footprint.
    fn probe(&self, formulas: &mut Formulas) -> Formula {
        let null = formulas.cell(Place::NULL);
        let links = self.fields.iter().map(|&field| Node::Next(Modality::forward(field), null));
        let nodes = links.chain(self.values.iter().map(|&value| Node::Value(value))).chain([Node::Cell(Place::NULL)]);
        let facts: Vec<Formula> = nodes.map(|node| formulas.add(node)).collect();
        let probes = self.places.iter().flat_map(|&place| facts.iter().map(move |&fact| (place, fact)));
        let probes: Vec<Formula> = probes.map(|(place, fact)| formulas.at(place, fact)).collect();
        formulas.all(probes)
    }
}

/// The predicates of the file.
pub struct Given {
    /// Those of the property.
    pub own: Vec<Formula>,
    /// Those of no property, which can only be meant for proofs.
    pub hints: Vec<Formula>,
    pub all: Vec<Formula>,
}

pub struct Candidates<'a> {
    footprints: Vec<Footprint>,
    given: &'a Given,
}

impl<'a> Candidates<'a> {
    pub fn new(specification: &mut Specification, product: &Product, given: &'a Given) -> Result<Self, Stop> {
        let mut footprints = vec![Footprint::default(); product.nodes.len()];
        let mut pending: BTreeSet<usize> = (1..product.nodes.len()).collect();
        while let Some(node) = pending.pop_last() {
            let mut footprint = footprints[node].clone();
            for &edge in &product.nodes[node].outgoing {
                let later = &footprints[product.edges[edge].to];
                footprint.fields.extend(&later.fields);
                footprint.values.extend(&later.values);
                // Atom by atom, so that no probe hides another by becoming a constant.
                let probe = later.probe(&mut specification.formulas);
                for atom in specification.formulas.atoms(probe) {
                    let earlier = specification.before_all(product.actions(edge), atom)?;
                    footprint.add(&specification.formulas, earlier);
                    specification.effort.spend(10)?;
                }
                footprint.add(&specification.formulas, product.edges[edge].condition);
            }
            if footprint != footprints[node] {
                footprints[node] = footprint;
                pending.extend(product.nodes[node].incoming.iter().map(|&edge| product.edges[edge].from));
            }
        }
        footprints[0] = Footprint::default();
        Ok(Self { footprints, given })
    }

    pub fn footprint(&self, node: usize) -> &Footprint {
        &self.footprints[node]
    }

    /// The candidates of a family at a node, and then the atoms of `extra`.
    pub fn at(
        &self,
        specification: &mut Specification,
        product: &Product,
        node: usize,
        family: Family,
        extra: &[Formula],
    ) -> Result<IndexSet<Formula>, Stop> {
        let mut footprint = self.footprints[node].clone();
        if node == 0 || product.nodes[node].site.aborted {
            return Ok(IndexSet::new());
        } else if family == Family::Everything && !footprint.places.is_empty() {
            footprint.places.extend((0..specification.names.variables.len()).map(Place::of_variable));
            footprint.fields.extend(0..specification.names.fields.len());
        }
        extra.iter().chain(&self.given.hints).for_each(|&formula| footprint.add(&specification.formulas, formula));
        let mut pool = Pool { specification, footprint, found: IndexSet::new() };
        let formulas = &pool.specification.formulas;
        let others = if family >= Family::Order { &self.given.all[..] } else { &[] };
        let given = self.given.own.iter().chain(&self.given.hints).chain(others);
        let atoms: Vec<Formula> = given.flat_map(|&predicate| formulas.atoms(predicate)).collect();
        let parts = atoms.iter().flat_map(|&atom| formulas.parts(atom, |_| true));
        let modal: IndexSet<Formula> = parts.filter(|&part| formulas.node(part).modality().is_some()).collect();
        pool.basic()?;
        atoms.iter().for_each(|&atom| pool.add_if_relevant(atom));
        modal.iter().try_for_each(|&formula| pool.everywhere(formula))?;
        if family >= Family::Segments {
            modal.iter().try_for_each(|&formula| pool.segments(formula))?;
        }
        if family == Family::Rings {
            atoms.iter().for_each(|&atom| pool.meetings_on_ring(atom));
        }
        if !matches!(family, Family::Basic | Family::Rings | Family::Segments) {
            pool.cycles();
            pool.meetings(|field, other| field == other);
        }
        if family == Family::Crossing {
            pool.meetings(|field, other| field != other);
        }
        if family >= Family::Order {
            pool.order()?;
        }
        let conditions = product.nodes[node].outgoing.iter().map(|&edge| product.edges[edge].condition);
        for formula in conditions.chain(extra.iter().copied()) {
            pool.found.extend(pool.specification.formulas.atoms(formula));
        }
        Ok(pool.found)
    }
}

struct Pool<'a, 'p> {
    specification: &'a mut Specification<'p>,
    footprint: Footprint,
    found: IndexSet<Formula>,
}

impl Pool<'_, '_> {
    fn add(&mut self, node: Node) -> Formula {
        self.specification.formulas.add(node)
    }

    fn cells(&mut self) -> Vec<Formula> {
        self.footprint.places.iter().map(|&place| self.specification.formulas.cell(place)).collect()
    }

    /// The cells of the variables, without NULL.
    fn variables(&mut self) -> Vec<Formula> {
        self.cells().into_iter().skip(1).collect()
    }

    fn add_if_relevant(&mut self, atom: Formula) {
        let mut needs = Footprint::default();
        needs.add(&self.specification.formulas, atom);
        if needs.places.is_subset(&self.footprint.places) {
            self.found.insert(atom);
        }
    }

    fn everywhere(&mut self, body: Formula) -> Result<(), Stop> {
        for place in self.footprint.places.clone() {
            let located = self.specification.located(place, body)?;
            self.specification.formulas.atoms(located).into_iter().for_each(|atom| self.add_if_relevant(atom));
        }
        Ok(())
    }

    /// Adds a formula everywhere, for each field and each of the cells.
    fn for_each(
        &mut self,
        cells: &[Formula],
        body: impl Fn(&mut Formulas, Modality, Formula) -> Node,
    ) -> Result<(), Stop> {
        for field in self.footprint.fields.clone() {
            for &cell in cells {
                let body = body(&mut self.specification.formulas, Modality::forward(field), cell);
                let body = self.add(body);
                self.everywhere(body)?;
            }
        }
        Ok(())
    }

    fn basic(&mut self) -> Result<(), Stop> {
        let cells = self.cells();
        let values: Vec<Formula> =
            self.footprint.values.clone().into_iter().map(|value| self.add(Node::Value(value))).collect();
        cells.iter().chain(&values).try_for_each(|&atom| self.everywhere(atom))?;
        self.for_each(&cells, |_, along, cell| Node::Until(along, Formula::TRUE, cell))?;
        self.for_each(&cells, |_, along, cell| Node::Next(along, cell))
    }

    fn segments(&mut self, formula: Formula) -> Result<(), Stop> {
        for end in self.variables() {
            let cut = cut_at(&mut self.specification.formulas, formula, end);
            self.everywhere(cut)?;
            if let Node::Until(along, kept, _) = self.specification.formulas.node(formula) {
                let up_to_end = self.add(Node::Until(along, kept, end));
                self.everywhere(up_to_end)?;
            }
        }
        Ok(())
    }

    /// Whether the path from one variable along a field meets that from another along a field, for the
    /// pairs of fields that are `wanted`.
    fn meetings(&mut self, wanted: fn(usize, usize) -> bool) {
        let Footprint { places, fields, .. } = self.footprint.clone();
        let paths: Vec<(usize, Place)> =
            fields.iter().flat_map(|&field| places.iter().skip(1).map(move |&place| (field, place))).collect();
        let null = self.add(Node::Cell(Place::NULL));
        for (index, &(field, place)) in paths.iter().enumerate() {
            let cell = self.add(Node::Cell(place));
            let reached = self.add(Node::Until(Modality::backward(field), Formula::TRUE, cell));
            let shared = self.add(Node::And(!null, reached));
            for &(other_field, other) in paths[..index].iter().filter(|(other_field, _)| wanted(field, *other_field)) {
                let meets = self.add(Node::Until(Modality::forward(other_field), Formula::TRUE, shared));
                self.found.insert(self.specification.formulas.at(other, meets));
            }
        }
    }

    /// Where an atom has a path lead from a variable back to it, all paths meet there, so only earlier meetings tell.
    fn meetings_on_ring(&mut self, atom: Formula) {
        let formulas = &mut self.specification.formulas;
        let Node::At(end, body) = formulas.node(atom) else { return };
        let (Some(Modality { field, .. }), at_end) = (formulas.node(body).modality(), formulas.cell(end)) else {
            return;
        };
        if end == Place::NULL || !formulas.parts(body, |_| true).contains(&at_end) {
            return;
        }
        let others: Vec<Place> = self.footprint.variables().filter(|&place| place != end).collect();
        for (index, &place) in others.iter().enumerate() {
            let cell = self.add(Node::Cell(place));
            let reached = self.add(Node::Until(Modality::backward(field), !at_end, cell));
            let shared = self.add(Node::And(!at_end, reached));
            let meets = self.add(Node::Until(Modality::forward(field), !at_end, shared));
            for &other in &others[..index] {
                self.found.insert(self.specification.formulas.at(other, meets));
            }
        }
    }

    fn cycles(&mut self) {
        let Footprint { places, fields, .. } = self.footprint.clone();
        for along in fields.into_iter().map(Modality::forward) {
            for &place in places.iter().skip(1) {
                let cell = self.add(Node::Cell(place));
                let returns = self.add(Node::Until(along, Formula::TRUE, cell));
                let on_cycle = self.add(Node::Next(along, returns));
                self.found.insert(self.specification.formulas.at(place, on_cycle));
            }
        }
    }

    fn order(&mut self) -> Result<(), Stop> {
        let variables = self.variables();
        for &avoided in &variables {
            self.for_each(&variables, |_, along, goal| Node::Until(along, !avoided, goal))?;
        }
        Ok(())
    }
}

/// The formula with its forward paths stopped short of `end`.
fn cut_at(formulas: &mut Formulas, formula: Formula, end: Formula) -> Formula {
    let top = formulas.node(formula);
    let mut inner = |operand| deeper(|| cut_at(formulas, operand, end));
    let node = match top {
        Node::And(a, b) => Node::And(inner(a), inner(b)),
        Node::Until(along, kept, goal) if !along.backward => {
            let (kept, goal) = (inner(kept), inner(goal));
            Node::Until(along, formulas.and(kept, !end), formulas.and(goal, !end))
        }
        _ => return formula,
    };
    formulas.add(node).negated_if(formula.is_negated())
}
