//! Random values of a given size. The seed is fixed, so that a verdict is the same on every run.

use std::sync::Arc;

use fastrand::Rng;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::logic::Theory;
use crate::logic::canonical::build;
use crate::logic::samples::Samples;
use crate::signature::{OpId, SortId};
use crate::term::Term;

/// The size of an element is at most a third of that of the whole, or else this.
const SMALL_ELEMENT: usize = 2;

struct Constructor {
    op: OpId,
    /// Each sort, and whether its values can hold one of the result's kind.
    arguments: Vec<(SortId, bool)>,
}

/// The ways to make a value of a sort.
#[derive(Default)]
struct Recipes {
    atoms: Vec<Term>,
    flat: Vec<Constructor>,
    recursive: Vec<Constructor>,
}

pub(super) struct Generator {
    theory: Arc<Theory>,
    pub samples: Samples,
    pub random: Rng,
    recipes: FxHashMap<SortId, Arc<Recipes>>,
}

impl Generator {
    pub fn new(theory: &Arc<Theory>) -> Self {
        Self {
            theory: theory.clone(),
            samples: Samples::inventive(theory),
            random: Rng::with_seed(1),
            recipes: FxHashMap::default(),
        }
    }

    /// A value with about so many recursive constructors, or a number of that magnitude.
    pub fn value(&mut self, sort: SortId, size: usize) -> Option<Term> {
        // Some claims fail only where elements repeat.
        let element =
            if self.random.u8(..5) == 0 { self.random.usize(..SMALL_ELEMENT) } else { SMALL_ELEMENT.max(size / 3) };
        self.holding(sort, size, element)
    }

    fn holding(&mut self, sort: SortId, size: usize, element: usize) -> Option<Term> {
        let (theory, recipes) = (self.theory.clone(), self.recipes(sort));
        if theory.numbers.contains(theory.sorts(), sort) {
            let sign = if self.random.u8(..3) == 0 { -1 } else { 1 };
            let numbers = [sign * size as i64, size as i64].map(|number| Term::literal(theory.signature(), number));
            if let found @ Some(_) =
                numbers.into_iter().flatten().find(|number| theory.sorts().leq(number.sort(), sort))
            {
                return found;
            }
        }
        let choice = self.random.usize(..(recipes.atoms.len() + recipes.flat.len()).max(1));
        let constructor = match self.random.choice(&recipes.recursive).filter(|_| size > 0) {
            Some(constructor) => constructor,
            None if choice < recipes.atoms.len() => return Some(recipes.atoms[choice].clone()),
            None => match recipes.flat.get(choice - recipes.atoms.len()) {
                Some(constructor) => constructor,
                None => return self.random.choice(self.samples.of(sort).iter().take(3)).cloned(),
            },
        };
        let mut parts_left = constructor.arguments.iter().filter(|(_, is_recursive)| *is_recursive).count();
        // A pair or a record has its whole size in each field.
        let (mut size_left, field) =
            (size.saturating_sub(1), if recipes.recursive.is_empty() { size } else { element });
        let mut arguments = Vec::new();
        for &(sort, is_recursive) in &constructor.arguments {
            parts_left -= usize::from(is_recursive);
            arguments.push(if is_recursive {
                let share = if parts_left == 0 { size_left } else { self.random.usize(..=size_left) };
                size_left -= share;
                self.holding(sort, share, element)?
            } else {
                let size = self.random.usize(..=field);
                self.value(sort, size)?
            });
        }
        Some(build(theory.module(), constructor.op, arguments))
    }

    fn recipes(&mut self, sort: SortId) -> Arc<Recipes> {
        if let Some(known) = self.recipes.get(&sort) {
            return known.clone();
        }
        let (theory, mut recipes) = (self.theory.clone(), Recipes::default());
        let is_atom = |sample: &&Term| sample.op().is_none() || theory.is_hidden(sort);
        recipes.atoms = self.samples.of(sort).iter().filter(is_atom).take(5).cloned().collect();
        for (op, rank) in theory.constructors(sort) {
            let arguments: Vec<_> = rank.arguments.iter().map(|&own| (own, self.can_hold(own, sort))).collect();
            let list = if arguments.iter().any(|own| own.1) { &mut recipes.recursive } else { &mut recipes.flat };
            list.push(Constructor { op: *op, arguments });
        }
        self.recipes.entry(sort).or_insert(Arc::new(recipes)).clone()
    }

    /// Whether a value of one sort can be or hold one that a constructor of the other builds.
    fn can_hold(&self, holder: SortId, sort: SortId) -> bool {
        let (theory, mut sorts, mut next) = (&self.theory, IndexSet::from([holder]), 0);
        while let Some(&own) = sorts.get_index(next) {
            sorts.extend(theory.constructors(own).flat_map(|(_, rank)| &rank.arguments));
            next += 1;
        }
        let builds = |own: SortId| {
            theory
                .constructors(own)
                .any(|(_, rank)| rank.arguments.contains(&holder) && theory.sorts().leq(rank.result, sort))
        };
        sorts.into_iter().any(builds)
    }
}
