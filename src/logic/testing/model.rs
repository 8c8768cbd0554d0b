//! A module in which tests can run: its parameters and loose sorts have members, and its unknown functions have tables.

use std::cmp::Ordering;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::logic::canonical::replace;
use crate::logic::samples::Samples;
use crate::logic::{Builtin, Reach, Role, Theory, combinations, is_element};
use crate::module::{Module, Rule};
use crate::signature::{Attributes, OpId, Rank, SortId};
use crate::term::{Term, Variable};

/// A table has a row for each choice among so many first values of each argument.
const ROWS: usize = 3;
const WIDEST_TABLE: usize = 2;

/// What a predicate on two values may be, by their places among the first ones. The laws choose.
const RELATIONS: [fn(Ordering) -> bool; 5] =
    [Ordering::is_le, Ordering::is_lt, Ordering::is_eq, Ordering::is_ge, Ordering::is_gt];

pub(super) struct Model {
    pub module: Arc<Module>,
    /// The constant for each made-up member.
    pub constants: FxHashMap<Term, Term>,
    /// Each call that a table answers, with its result.
    pub rows: Vec<(Term, Term)>,
}

impl Model {
    pub fn plain(theory: &Theory) -> Self {
        Self { module: theory.written().clone(), constants: FxHashMap::default(), rows: Vec::new() }
    }

    /// Models to try in turn.
    pub fn candidates<'a>(theory: &'a Arc<Theory>, reach: &'a Reach) -> impl Iterator<Item = Self> + 'a {
        RELATIONS.into_iter().map(|relation| Self::new(theory, reach, relation))
    }

    fn new(theory: &Arc<Theory>, reach: &Reach, relation: fn(Ordering) -> bool) -> Self {
        let (mut model, mut samples) = (Self::plain(theory), Samples::inventive(theory));
        let ranks =
            reach.operators().filter(|&op| theory.builtin(op).is_none()).flat_map(|op| &theory.operator(op).ranks);
        let sorts: IndexSet<SortId> =
            ranks.flat_map(|rank| rank.arguments.iter().chain([&rank.result])).copied().collect();
        for &sort in &sorts {
            samples.atoms(sort).iter().for_each(|sample| model.name_member(sample));
        }
        let is_open = |&op: &OpId| {
            let is_undefined = theory.role(op) == Role::Unknown || theory.is_loose(op) && !theory.is_total(op);
            let result = theory.operator(op).ranks[0].result;
            // In an abstract sort a stuck call is as good a member as any.
            is_undefined && theory.builtin(op).is_none() && !theory.generates(op) && !theory.is_abstract(result)
        };
        for op in reach.operators().filter(is_open) {
            model.tabulate(theory, op, &mut samples, relation);
        }
        // `=` says nothing of values that differ.
        let is_open_equality =
            |&op: &OpId| theory.builtin(op) == Some(Builtin::Equal) && theory.operator(op).has_theory();
        if let Some((op, no)) = theory.whole().operators().find(is_open_equality).zip(theory.truth(false)) {
            model.add_last_case(op, &theory.operator(op).ranks[0].arguments, no);
        }
        Arc::make_mut(&mut model.module).seal();
        model
    }

    fn name_member(&mut self, sample: &Term) {
        let Some(member) = sample.as_variable().filter(|&own| is_element(own) && !self.constants.contains_key(sample))
        else {
            return;
        };
        let module = Arc::make_mut(&mut self.module);
        let rank = Rank { arguments: Vec::new(), result: member.sort, constructor: false, span: None };
        if let Ok(op) = module.declare(&member.name, rank, Attributes::default()) {
            module.seal();
            self.constants.insert(sample.clone(), Term::apply(module.signature(), op, []));
        }
    }

    fn tabulate(&mut self, theory: &Theory, op: OpId, samples: &mut Samples, relation: fn(Ordering) -> bool) {
        let rank = theory.widest_ranks(op)[0];
        let mut first = |sort| samples.of(sort).iter().take(ROWS).cloned().collect::<Arc<[Term]>>();
        let (results, choices) =
            (first(rank.result), rank.arguments.iter().map(|&sort| first(sort)).collect::<Vec<_>>());
        if results.is_empty() || theory.is_hidden(rank.result) {
            return;
        }
        for row in combinations(&choices).filter(|row| (1..=WIDEST_TABLE).contains(&row.len())) {
            let place = |at: usize| choices[at].iter().position(|own| *own == row[at]).unwrap_or(0);
            let result = match row.len() {
                2 if theory.is_bool(rank.result) => theory.truth(relation(place(0).cmp(&place(1)))),
                _ => {
                    Some(results[(0..row.len()).fold(1, |sum, at| sum + (at + 1) * place(at)) % results.len()].clone())
                }
            };
            let Some(result) = result else { continue };
            let call = Term::apply(theory.signature(), op, row.iter().cloned());
            let rule = Rule::equation(self.named(&call), self.named(&result));
            Arc::make_mut(&mut self.module).add_rule(rule);
            self.rows.push((call, result));
        }
        self.add_last_case(op, &rank.arguments, self.named(&results[0]));
        self.rows
            .extend(rank.arguments.is_empty().then(|| (Term::apply(theory.signature(), op, []), results[0].clone())));
    }

    fn add_last_case(&mut self, op: OpId, sorts: &[SortId], result: Term) {
        let variable = |(place, &sort)| Term::variable(Variable { name: format!("X{place}").into(), sort });
        let call = Term::apply(self.module.signature(), op, sorts.iter().enumerate().map(variable));
        Arc::make_mut(&mut self.module).add_rule(Rule { otherwise: true, ..Rule::equation(call, result) });
    }

    fn named(&self, value: &Term) -> Term {
        replace(&self.module, value, |part| self.constants.get(part).cloned())
    }

    /// Whether the operator is a constructor, or names a made-up member.
    pub fn builds_data(&self, theory: &Theory, op: OpId) -> bool {
        !theory.signature().has_operator(op) || theory.is_constructor(op)
    }
}
