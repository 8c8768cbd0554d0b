//! Small members of each sort, with which claims are tested.

use std::sync::Arc;

use dashu_ratio::RBig;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::canonical::build;
use super::{Axiom, Theory, element};
use crate::signature::{OpId, SortId};
use crate::syntax::ast::Denotation;
use crate::term::{Literal, Term, Variable};

/// How deeply constructors are nested.
const LEVELS: usize = 4;
const FOR_EACH_CONSTRUCTOR: usize = 8;

pub struct Samples {
    theory: Arc<Theory>,
    /// Whether members are made up for each sort that a proof does not close, even if the kernel would not admit them.
    is_inventive: bool,
    known: FxHashMap<(SortId, usize), Arc<[Term]>>,
}

impl Samples {
    pub fn new(theory: &Arc<Theory>) -> Self {
        Self { theory: theory.clone(), is_inventive: false, known: FxHashMap::default() }
    }

    /// For testing what might be proved, which must hold of members without a name too.
    pub fn inventive(theory: &Arc<Theory>) -> Self {
        Self { is_inventive: true, ..Self::new(theory) }
    }

    /// Members of the sort, the smallest first. For a hidden sort, states reached from its constants or from any state.
    pub fn of(&mut self, sort: SortId) -> Arc<[Term]> {
        self.at_level(sort, LEVELS)
    }

    fn at_level(&mut self, sort: SortId, level: usize) -> Arc<[Term]> {
        if let Some(known) = self.known.get(&(sort, level)) {
            return known.clone();
        }
        let theory = self.theory.clone();
        let mut found: IndexSet<Term> = match level {
            0 => self.atoms(sort).into_iter().collect(),
            _ => self.at_level(sort, level - 1).iter().cloned().collect(),
        };
        for (op, arguments) in self.builders(sort) {
            if level > 0 || arguments.is_empty() {
                let choices: Vec<_> = arguments.iter().map(|&argument| self.at_level(argument, level - 1)).collect();
                let terms = combinations(&choices).map(|chosen| build(theory.module(), op, chosen));
                let before = found.len();
                for term in terms.take(8 * FOR_EACH_CONSTRUCTOR) {
                    if found.insert(term) && found.len() == before + FOR_EACH_CONSTRUCTOR {
                        break;
                    }
                }
            }
        }
        let is_member = |term: &Term| theory.sorts().leq(term.sort(), sort) && theory.is_proper(term);
        let found: Arc<[Term]> = found.into_iter().filter(is_member).collect();
        self.known.insert((sort, level), found.clone());
        found
    }

    fn builders(&self, sort: SortId) -> Vec<(OpId, Vec<SortId>)> {
        let theory = &self.theory;
        if !theory.is_hidden(sort) {
            return theory.constructors(sort).map(|(op, rank)| (*op, rank.arguments.clone())).collect();
        }
        let ranks =
            theory.signature().operators().flat_map(|(op, operator)| operator.ranks.iter().map(move |rank| (op, rank)));
        ranks
            .filter(|(_, rank)| theory.sorts().leq(rank.result, sort))
            .map(|(op, rank)| (op, rank.arguments.clone()))
            .collect()
    }

    /// The literals and the made-up members of a sort.
    pub fn atoms(&self, sort: SortId) -> Vec<Term> {
        let theory = &*self.theory;
        if theory.is_hidden(sort) && self.builders(sort).iter().all(|(_, arguments)| !arguments.is_empty()) {
            return vec![Term::variable(Variable { name: format!("{}#", theory.sorts().name(sort)).into(), sort })];
        }
        let numbers =
            [0, 1, 2, -1, 3, -2, 7].map(Literal::from).into_iter().chain([(RBig::ONE / RBig::from(2)).into()]);
        let texts = ["", "a", "b"].map(Literal::from).into_iter().chain(['a', 'b'].map(Literal::from));
        let others = [0.0.into(), 1.5.into(), Literal::qid("a"), Literal::qid("b"), Literal::qid("c")];
        let literals =
            numbers.chain(texts).chain(others).filter_map(|literal| Term::literal(theory.signature(), literal));
        let is_open = |&lower: &SortId| {
            let is_filled = |own| theory.closing_shapes(own).is_some() && !theory.is_abstract(lower);
            let mut above = theory.sorts().declared().filter(|&own| theory.sorts().leq(lower, own));
            theory.sorts().leq(lower, sort)
                && !theory.is_built_in_sort(lower)
                && !theory.has_literals(lower)
                && !theory.is_hidden(lower)
                && !above.any(is_filled)
        };
        let invented: Vec<SortId> = match self.is_inventive {
            true => theory.sorts().declared().filter(is_open).collect(),
            false => theory.loose_sorts(sort).filter(|&loose| self.is_unconstrained(loose)).collect(),
        };
        let invented = invented.into_iter();
        literals
            .chain(invented.flat_map(|loose| (1..=3).map(move |number| element(theory.sorts(), loose, number))))
            .collect()
    }

    /// Whether no equation shapes the sort itself, so that it is worth making up members. The kernel asks more of those.
    fn is_unconstrained(&self, sort: SortId) -> bool {
        let (theory, sorts) = (&self.theory, self.theory.sorts());
        let shapes_it = |axiom: &Arc<Axiom>| {
            let is_observation = axiom.left.arguments().iter().any(|argument| theory.is_hidden(argument.sort()));
            let is_law = !axiom.variables.is_empty() && !is_observation && !theory.is_by_constructors(axiom);
            is_law && sorts.kind(axiom.left.sort()) == sorts.kind(sort)
        };
        theory.admits_new_members(sort)
            || theory.denotation(sort) != Denotation::Tight
                && !theory.is_hidden(sort)
                && !theory.is_built_in_sort(sort)
                && !theory.axioms().iter().any(shapes_it)
    }
}

/// One choice from each list. All early choices come before any late one, then the order is scattered.
pub fn combinations(choices: &[Arc<[Term]>]) -> impl Iterator<Item = Vec<Term>> {
    let total = choices.iter().try_fold(1usize, |total, choice| total.checked_mul(choice.len())).unwrap_or(usize::MAX);
    let longest = choices.iter().map(|choice| choice.len()).max().unwrap_or(1);
    let within = move |width: usize| {
        let widths = choices.iter().map(move |choice| choice.len().min(width));
        let count = widths.clone().try_fold(1usize, usize::checked_mul).unwrap_or(usize::MAX);
        let digits = move |mut number: usize| {
            let digit = |width: usize| {
                let digit = number % width;
                number /= width;
                digit
            };
            widths.clone().map(digit).collect::<Vec<usize>>()
        };
        (0..count).map(digits).filter(move |digits| width == 1 || digits.contains(&(width - 1)))
    };
    let mut state = 1u64;
    let mut draw = move |length: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % length
    };
    const ORDERLY: usize = 64;
    let scattered = std::iter::repeat_with(move || choices.iter().map(|choice| draw(choice.len())).collect());
    let orderly = (1..=longest).flat_map(within).take(if total > 4 * ORDERLY { ORDERLY } else { total });
    let pick = |digits: Vec<usize>| choices.iter().zip(digits).map(|(choice, digit)| choice[digit].clone()).collect();
    orderly.chain(scattered.take(if total > 4 * ORDERLY { usize::MAX } else { 0 })).map(pick)
}
