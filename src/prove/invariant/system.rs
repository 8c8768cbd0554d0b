//! A module read as a transition system, and the properties that are claimed of it.

use std::sync::Arc;

use indexmap::IndexSet;

use crate::logic::canonical::{build, instantiate};
use crate::logic::kernel::{Argument, Goal, Inference, Rejection, Sequent};
use crate::logic::matching::Matcher;
use crate::logic::{Axiom, Reach, Reasoner, Role, Theory, fresh_variable, variable_of};
use crate::module::Module;
use crate::signature::{OpId, SortId};
use crate::term::{Term, Variable};

/// A constructor of the state, on the unknowns that the kernel's induction gives it.
pub(super) struct Transition {
    pub op: OpId,
    /// The state after it.
    pub after: Term,
    /// `None` for an initial state.
    pub before: Option<Term>,
    /// Where this is true it changes nothing.
    pub idle: Option<Term>,
}

pub(super) struct System {
    pub theory: Arc<Theory>,
    pub reach: Reach,
    /// The variable that properties have for the state.
    pub state: Variable,
    pub transitions: Vec<Transition>,
    /// The functions whose equations take a state apart.
    pub observers: Vec<OpId>,
}

/// A formula that is claimed of each reachable state, for all values of its parameters.
#[derive(Clone)]
pub(super) struct Property {
    pub name: String,
    pub parameters: Vec<Variable>,
    /// As it is stated, and with its definition unfolded.
    pub formula: Term,
    pub body: Term,
}

/// The sorts of the parameters of transitions. Authors name a few members of such a sort, and mean it to have more.
pub(super) fn open_sorts(module: &Arc<Module>, state: SortId) -> Vec<SortId> {
    let theory = Theory::as_declared(module);
    let parameters: IndexSet<SortId> =
        theory.constructors(state).flat_map(|(_, rank)| rank.arguments.clone()).collect();
    let is_ranged_over = |&sort: &SortId| parameters.iter().any(|&own| theory.sorts().leq(sort, own));
    let is_named = |&sort: &SortId| {
        !theory.is_built_in_sort(sort)
            && !theory.sorts().same_kind(sort, state)
            && theory.constructors(sort).all(|(_, rank)| rank.arguments.is_empty())
    };
    theory
        .sorts()
        .declared()
        .filter(is_ranged_over)
        .filter(is_named)
        .filter(|&sort| theory.constructors(sort).next().is_some())
        .collect()
}

impl System {
    pub fn new(reasoner: &mut Reasoner, reach: Reach, sort: SortId) -> Result<Self, Rejection> {
        let (theory, state) = (reasoner.theory.clone(), Variable { name: "S".into(), sort });
        let any = Term::variable(state);
        let goal = Sequent::claiming(Axiom::new(any.clone(), any, Vec::new(), vec![state]));
        let cases = reasoner.infer(&mut Argument::new(&theory, &goal), &goal, Inference::Induct(vec![state]))?;
        let transition = |case: &Goal| {
            let after = case.claims[0].left.clone();
            let before = case.hypotheses.first().map(|smaller| smaller.left.clone());
            Some(Transition { op: after.op()?, idle: idle_condition(&theory, &after, before.as_ref()), after, before })
        };
        let transitions: Option<Vec<Transition>> = cases.iter().map(transition).collect();
        let transitions = transitions.ok_or(Rejection::Invalid("some states are built by no constructor"))?;
        let takes_apart = |case: &Arc<Axiom>| {
            case.left.arguments().iter().any(|part| transitions.iter().any(|own| part.op() == Some(own.op)))
        };
        let observers = theory
            .whole()
            .operators()
            .filter(|&op| {
                reach.contains(op) && theory.role(op) == Role::Function && theory.cases_of(op).any(takes_apart)
            })
            .collect();
        Ok(Self { theory, reach, state, transitions, observers })
    }

    pub fn is_state(&self, sort: SortId) -> bool {
        self.theory.sorts().same_kind(sort, self.state.sort)
    }

    /// Whether a parameter of a transition or of the property has more values than a search can try.
    pub fn takes_data(&self, property: &Property) -> bool {
        let theory = &self.theory;
        let is_few = |sort: SortId| {
            self.is_state(sort)
                || theory.is_bool(sort)
                || !theory.is_built_in_sort(sort)
                    && theory.constructors(sort).all(|(_, rank)| rank.arguments.is_empty())
        };
        let mut parameters =
            self.transitions.iter().flat_map(|own| own.after.variables()).chain(property.parameters.iter().copied());
        parameters.any(|own| !is_few(own.sort))
    }

    /// The constants of the state's sort that equations observe, and that are no initial states for lack of a mark.
    pub fn unmarked_states(&self) -> IndexSet<String> {
        let observed = self.reach.axioms(&self.theory).flat_map(|own| own.left.arguments());
        let constants =
            observed.filter(|part| self.is_state(part.sort()) && part.arguments().is_empty()).filter_map(Term::op);
        let is_unmarked =
            |op: &OpId| self.theory.role(*op) == Role::Unknown && self.transitions.iter().all(|own| own.op != *op);
        constants.filter(is_unmarked).map(|op| self.theory.operator(op).name()).collect()
    }

    /// The claim that an operator is true.
    pub fn named(&self, reasoner: &mut Reasoner, op: OpId) -> Result<Property, Rejection> {
        let (theory, mut taken) = (&self.theory, vec![self.state]);
        // The author's own names make a case easier to read.
        let written = theory.cases_of(op).next().map(|case| case.left.arguments().to_vec()).unwrap_or_default();
        let argument = |(place, &sort): (usize, &SortId)| match written.get(place).and_then(Term::as_variable) {
            _ if self.is_state(sort) => Term::variable(self.state),
            Some(own) if !own.name.contains('#') => fresh_variable(&own.name, sort, &mut taken),
            _ => variable_of(theory.sorts(), sort, &mut taken),
        };
        let formula = build(
            theory.module(),
            op,
            theory.widest_ranks(op)[0].arguments.iter().enumerate().map(argument).collect::<Vec<_>>(),
        );
        reasoner.set_hypotheses(&[]);
        let body = reasoner.simplify(&formula)?.unwrap_or_else(|| formula.clone());
        Ok(Property { body, ..self.property(theory.operator(op).name(), formula) })
    }

    pub fn property(&self, name: String, formula: Term) -> Property {
        let parameters = formula.variables().into_iter().filter(|&own| own != self.state).collect();
        Property { name, parameters, body: formula.clone(), formula }
    }

    /// A term about the variable for the state, for a particular one.
    pub fn at(&self, term: &Term, state: &Term) -> Term {
        instantiate(self.theory.module(), term, &[(self.state, state.clone())])
    }

    pub fn truth(&self, value: bool) -> Term {
        self.theory.truth(value).unwrap_or_else(|| unreachable!("an invariant is a Boolean"))
    }

    /// That a property holds of a state, for all values of its parameters.
    pub fn holding(&self, property: &Property, state: &Term) -> Axiom {
        Axiom::new(self.at(&property.formula, state), self.truth(true), Vec::new(), property.parameters.clone())
    }
}

/// The condition of `ceq t(S, ...) = S if ...`.
fn idle_condition(theory: &Theory, after: &Term, before: Option<&Term>) -> Option<Term> {
    theory.axioms_of(after.op()?).iter().find_map(|rule| {
        let bindings = Matcher::new(theory, &rule.variables).all(&rule.left, after, Vec::new()).pop()?;
        let instance = |term: &Term| instantiate(theory.module(), term, &bindings);
        let is_plain = bindings.len() == rule.variables.len() && Some(&instance(&rule.right)) == before;
        theory.all(rule.conditions.iter().map(instance)).filter(|_| is_plain && !rule.conditions.is_empty())
    })
}
