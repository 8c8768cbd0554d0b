//! Satisfiability of 2CTLN formulas, by translation to propositional logic.
//!
//! A few cells have names. Along a field, each of them is followed by a *segment* of anonymous cells, of any length,
//! and then by another named cell. The translation describes the named cells exactly, and a segment by which kinds of
//! cell it holds, with one *witness* cell for each kind. Every variable stands for a fact about a heap, and every
//! clause is true in every heap: so a formula that has a model is never refuted. The converse can fail where
//! modalities are nested. With all segments empty, it holds, and a model is a heap.

mod backward;
mod circuit;
mod encoder;
mod forward;
mod naming;
mod skeleton;

use std::rc::Rc;

pub use circuit::{Circuit, Lit, signed};
use encoder::{Encoder, Point};
use naming::{Name, Naming};

use super::concrete::{Cell, Heap};
use super::effort::{Effort, Stop};
use super::formula::{Formula, Formulas, Place};
use super::syntax::Names;

/// A circuit that allows every heap, and a literal for each of the closed formulas.
pub fn encode(
    formulas: &Formulas,
    roots: &[Formula],
    names: &Names,
    effort: &Rc<Effort>,
) -> Result<(Circuit, Vec<Lit>), Stop> {
    let mut naming = Naming::new(true);
    let roots: Vec<Formula> = roots.iter().map(|&root| naming.restate(formulas, root)).collect();
    let mut encoder = Encoder::new(naming, names.values.len(), true, effort)?;
    let literals = roots.iter().map(|&root| encoder.truth(Point::NULL, root)).collect::<Result<_, _>>()?;
    encoder.relate_witnesses()?;
    Ok((encoder.circuit, literals))
}

/// A small heap that satisfies a closed formula, with at most `spare` cells besides those of its variables.
pub fn small_heap(
    formulas: &Formulas,
    formula: Formula,
    spare: usize,
    names: &Names,
    effort: &Rc<Effort>,
) -> Result<Option<Heap>, Stop> {
    let mut naming = Naming::new(false);
    let root = naming.restate(formulas, formula);
    naming.names.extend((0..spare).map(Name::Spare));
    let mut encoder = Encoder::new(naming, names.values.len(), false, effort)?;
    let mut wishes = vec![encoder.truth(Point::NULL, root)?];
    if !encoder.circuit.solve(&wishes)? {
        return Ok(None);
    }
    // Each name joins the first earlier cell that it can, which keeps the heap small.
    let mut cell_of = vec![0];
    let mut cells = vec![0];
    for name in 1..encoder.same.len() {
        let mut joined = None;
        for (cell, &earlier) in cells.iter().enumerate() {
            wishes.push(encoder.same[name][earlier]);
            if encoder.circuit.solve(&wishes)? {
                joined = Some(cell);
                break;
            }
            wishes.pop();
        }
        cell_of.push(joined.unwrap_or(cells.len()));
        cells.extend(joined.is_none().then_some(name));
    }
    encoder.circuit.solve(&wishes)?;
    let first_true = |literals: &[Lit]| literals.iter().position(|&literal| encoder.circuit.is_true(literal));
    let link = |name: usize, field| first_true(&encoder.skeletons.get(&field)?.jumps[name].to).map(|to| cell_of[to]);
    let cell = |&name: &usize| Cell {
        value: encoder.values.get(&Point(name)).and_then(|values| first_true(values)).unwrap_or(0),
        links: (0..names.fields.len()).map(|field| link(name, field).unwrap_or(0)).collect(),
    };
    let variable = |variable| encoder.naming.names.get_index_of(&Name::Nominal(Place::of_variable(variable)));
    Ok(Some(Heap {
        variables: (0..names.variables.len()).map(|number| variable(number).map_or(0, |name| cell_of[name])).collect(),
        cells: cells.iter().map(cell).collect(),
    }))
}
