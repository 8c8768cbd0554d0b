//! The equation that defines `=*=` by a hidden sort's observers, and what must be shown before it may be added.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Module, Rule};
use crate::signature::{Attributes, OpId, Rank, SortId};
use crate::syntax::Diagnostic;
use crate::term::{Term, Variable};

/// The claim that two states are alike for good if no observer tells them apart now.
pub(crate) struct Congruence {
    /// One for each hidden sort that has observers.
    pub definitions: Vec<Rule>,
    /// The module with two states of each sort that look the same.
    pub assumed: Arc<Module>,
    /// Each observation of both states after each action. The claim holds if each pair has one normal form.
    pub obligations: Vec<[Term; 2]>,
    /// Whether some sort has more than one observer.
    pub is_compound: bool,
}

/// Decides a claim, which takes a machine, and is told whether to `accept` any proof. An error is a warning.
#[derive(Clone)]
pub(crate) struct Prover(pub Arc<Decide>);

type Decide = dyn Fn(&Congruence, bool) -> Result<bool, Diagnostic> + Send + Sync;

impl fmt::Debug for Prover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Prover")
    }
}

/// A `bop` with the place of its hidden argument.
struct Behaviour<'a> {
    op: OpId,
    rank: &'a Rank,
    place: usize,
}

impl Module {
    /// `None` if the module declares no `bop` of its own, or if the claim cannot be shown by rewriting.
    pub(crate) fn congruence(&self) -> Option<Congruence> {
        if !self.parts.last()?.declarations.iter().any(|declaration| declaration.attributes.behavioural) {
            return None;
        }
        let hosted = |name| {
            self.operators(name, 2).into_iter().find(|&op| self.signature.operator(op).attributes.host.is_some())
        };
        let is_hidden = |sort: SortId| self.signature.sorts().sort(sort).hidden;
        let polymorphic = |&op: &OpId| self.signature.operator(op).ranks[0].arguments[0] == SortId::UNIVERSAL;
        let (alike, equal, and) =
            (self.operators("_=*=_", 2).into_iter().find(polymorphic)?, hosted("_==_")?, hosted("_and_")?);
        let declarations =
            self.parts.iter().flat_map(|part| &part.declarations).filter(|each| each.attributes.behavioural);
        let behaviours: Vec<Behaviour> = declarations
            .filter_map(|each| {
                let place = each.rank.arguments.iter().position(|&sort| is_hidden(sort))?;
                Some(Behaviour { op: each.op, rank: &each.rank, place })
            })
            .collect();
        // Each sort's claim is about its own `bop`s, but those of a related sort may tell its states apart too.
        let order = self.signature.sorts();
        let states: FxHashSet<SortId> = behaviours.iter().map(|each| each.rank.arguments[each.place]).collect();
        if states.iter().map(|&sort| order.kind(sort)).collect::<FxHashSet<_>>().len() < states.len() {
            return None;
        }

        let mut assumed = self.clone();
        let (mut definitions, mut obligations, mut is_compound) = (Vec::new(), Vec::new(), false);
        for sort in self.signature.sorts().declared().filter(|&sort| is_hidden(sort)) {
            let (actions, observers): (Vec<&Behaviour>, Vec<&Behaviour>) = (behaviours.iter())
                .filter(|behaviour| behaviour.rank.arguments[behaviour.place] == sort)
                .partition(|behaviour| is_hidden(behaviour.rank.result));
            // An equation cannot range over the other arguments of an observer.
            if observers.iter().any(|observer| observer.rank.arguments.len() > 1) {
                if actions.is_empty() { continue } else { return None }
            }
            let apply = |op, arguments: &[Term]| Term::apply(&self.signature, op, arguments.iter().cloned());
            let states = ["hs1", "hs2"].map(|name| Term::variable(Variable { name: name.into(), sort }));
            let tests = observers
                .iter()
                .map(|observer| apply(equal, &states.clone().map(|state| apply(observer.op, &[state]))));
            let Some(condition) = tests.reduce(|a, b| apply(and, &[a, b])) else { continue };
            let definition = Rule::equation(apply(alike, &states), Term::truth(&self.signature, true)?);
            definitions.push(Rule { condition: Some(condition), ..definition });
            is_compound |= observers.len() > 1;

            let states = [assumed.arbitrary(sort)?, assumed.arbitrary(sort)?];
            for observer in &observers {
                let [left, right] = states.clone().map(|state| Term::apply(&assumed.signature, observer.op, [state]));
                assumed.add_rule(Rule::equation(left, right));
            }
            for action in actions {
                let mut arguments =
                    action.rank.arguments.iter().map(|&sort| assumed.arbitrary(sort)).collect::<Option<Vec<_>>>()?;
                let next = states.clone().map(|state| {
                    arguments[action.place] = state;
                    Term::apply(&assumed.signature, action.op, arguments.iter().cloned())
                });
                let sees = |behaviour: &&Behaviour| {
                    !is_hidden(behaviour.rank.result)
                        && order.leq(action.rank.result, behaviour.rank.arguments[behaviour.place])
                };
                if behaviours.iter().filter(sees).any(|observer| observer.rank.arguments.len() > 1) {
                    return None;
                }
                let observe = |observer: &Behaviour| {
                    next.clone().map(|state| Term::apply(&assumed.signature, observer.op, [state]))
                };
                let known = obligations.len();
                obligations.extend(behaviours.iter().filter(sees).map(observe));
                if obligations.len() == known {
                    return None;
                }
            }
        }
        assumed.seal();
        (!definitions.is_empty()).then(|| Congruence {
            definitions,
            assumed: Arc::new(assumed),
            obligations,
            is_compound,
        })
    }

    /// A new constant.
    fn arbitrary(&mut self, sort: SortId) -> Option<Term> {
        let name = format!("`{}", self.signature.operators().len());
        let rank = Rank { arguments: Vec::new(), result: sort, constructor: false, span: None };
        let op = self.declare(&name, rank, Attributes::default()).ok()?;
        Some(Term::apply(&self.signature, op, []))
    }

    /// The module with more equations in its own part.
    pub(super) fn with_rules(&self, rules: Vec<Rule>) -> Self {
        let mut module = Self { is_growing: true, ordered: 0, ..self.clone() };
        (module.equations, module.transitions) = Default::default();
        rules.into_iter().for_each(|rule| module.add_rule(rule));
        module.seal();
        module
    }
}
