//! Quantities that may show that a loop ends. Each is finite in every heap, so it cannot fall for ever.

use indexmap::IndexSet;

use super::candidates::Footprint;
use super::formula::{Formula, Formulas, Modality, Node, Place};
use super::notation;
use super::syntax::Names;

/// The size of a set of cells, or a truth that counts as 1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Rank {
    /// The cells that a variable leads to: in a list, its distance to NULL.
    Path { from: Place, field: usize },
    /// Those up to another variable, for a walk round a ring.
    Stretch { from: Place, to: Place, field: usize },
    /// Those that either of two variables leads to, for a loop that swaps them.
    Paths { from: [Place; 2], field: usize },
    /// The cells that hold a value, or do not, for a loop that marks its way.
    Valued { value: usize, holds: bool },
    /// The cells whose field is not NULL, for a loop that cuts links.
    Linked { field: usize },
    /// A closed formula, for a loop that works in stages.
    Truth(Formula),
}

impl Rank {
    /// The sets that the atoms of a loop's conditions suggest: between variables that it compares, then from any it tests.
    pub fn likely(footprint: &Footprint, conditions: &[Formula], formulas: &Formulas) -> IndexSet<Self> {
        let (mut ranks, mut tested) = (IndexSet::new(), Footprint::default());
        for &atom in conditions {
            tested.add(formulas, atom);
            if let Node::At(a, body) = formulas.node(atom)
                && let Node::Cell(b) = formulas.node(body)
                && ![a, b].contains(&Place::NULL)
            {
                let both_ways = |&field: &usize| [(a, b), (b, a)].map(|(from, to)| Self::Stretch { from, to, field });
                ranks.extend(footprint.fields.iter().flat_map(both_ways));
            }
        }
        for from in tested.variables() {
            ranks.extend(footprint.fields.iter().map(|&field| Self::Path { from, field }));
        }
        ranks
    }

    /// All the sets over what a loop depends on.
    pub fn sets(footprint: &Footprint) -> Vec<Self> {
        let variables: Vec<Place> = footprint.variables().collect();
        let fields = || footprint.fields.iter().copied();
        let starts = || variables.iter().flat_map(|&from| fields().map(move |field| (from, field)));
        let pairs = || starts().flat_map(|(from, field)| variables.iter().map(move |&other| (from, other, field)));
        let mut ranks: Vec<Self> = starts().map(|(from, field)| Self::Path { from, field }).collect();
        for &value in &footprint.values {
            ranks.extend([true, false].map(|holds| Self::Valued { value, holds }));
        }
        ranks.extend(fields().map(|field| Self::Linked { field }));
        ranks.extend(pairs().filter(|(a, b, _)| a != b).map(|(from, to, field)| Self::Stretch { from, to, field }));
        ranks.extend(pairs().filter(|(a, b, _)| a < b).map(|(a, b, field)| Self::Paths { from: [a, b], field }));
        ranks
    }

    /// Whether a variable is NULL, or leads to it, and the opposites.
    pub fn truths(footprint: &Footprint, formulas: &mut Formulas) -> Vec<Formula> {
        let null = formulas.cell(Place::NULL);
        let leads = |&field: &usize| formulas.add(Node::Until(Modality::forward(field), Formula::TRUE, null));
        let bodies: Vec<Formula> = footprint.fields.iter().map(leads).chain([null]).collect();
        let pairs = bodies.iter().flat_map(|&body| footprint.variables().map(move |place| (place, body)));
        pairs.map(|(place, body)| formulas.at(place, body)).flat_map(|truth| [!truth, truth]).collect()
    }

    /// A closed formula that says that the rank counts the cell of `any`.
    pub fn counts(self, formulas: &mut Formulas, any: Place) -> Formula {
        let (null, cell) = (formulas.cell(Place::NULL), formulas.cell(any));
        let is_null = formulas.at(any, null);
        let path = |formulas: &mut Formulas, from, kept, field| {
            let reaches = formulas.add(Node::Until(Modality::forward(field), kept, cell));
            let reaches = formulas.at(from, reaches);
            formulas.and(reaches, !is_null)
        };
        match self {
            Self::Path { from, field } => path(formulas, from, Formula::TRUE, field),
            Self::Stretch { from, to, field } => {
                let end = formulas.cell(to);
                path(formulas, from, !end, field)
            }
            Self::Paths { from, field } => {
                let [a, b] = from.map(|from| path(formulas, from, Formula::TRUE, field));
                formulas.or(a, b)
            }
            Self::Valued { value, holds } => {
                let value = formulas.add(Node::Value(value));
                formulas.at(any, value.negated_if(!holds))
            }
            Self::Linked { field } => {
                let is_cut = formulas.add(Node::Next(Modality::forward(field), null));
                formulas.at(any, !is_cut)
            }
            Self::Truth(formula) => formula,
        }
    }

    pub fn text(self, formulas: &Formulas, names: &Names) -> String {
        let cells = |from: &str, field: usize| format!("the cells from {from} along {}", names.fields[field]);
        match self {
            Self::Path { from, field } => cells(names.place(from), field),
            Self::Stretch { from, to, field } => cells(&format!("{} to {}", names.place(from), names.place(to)), field),
            Self::Paths { from: [a, b], field } => cells(&format!("{} or {}", names.place(a), names.place(b)), field),
            Self::Valued { value, holds } => {
                format!("the cells that are {}{}", if holds { "" } else { "not " }, names.value(value))
            }
            Self::Linked { field } => format!("the cells whose {} is not NULL", names.fields[field]),
            Self::Truth(formula) => format!("the truth of {}", notation::text(formulas, names, formula)),
        }
    }
}
