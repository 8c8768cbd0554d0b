//! The questions that the verifier puts to `prelude/heap`. It knows the meaning of PML only through these.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::concrete::{Cell, Heap};
use super::effort::{Effort, Held, Stop};
use super::formula::{Formula, Formulas, Place};
use super::syntax::{Expression, Names, Statement};
use super::terms::{Terms, Vocabulary};
use crate::Node as Built;
use crate::front::deeper;
use crate::{Halt, Machine, Value};

const CALL_COST: u64 = 20;
const REWRITES_PER_UNIT: u64 = 4;
/// Nested modalities can double at each store.
const LARGEST_FORMULA: usize = 200_000;
const FORMULA_BYTES: usize = 80;
const PRECONDITION_BYTES: usize = 50;

/// An action of the program, which only the specification looks into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Action(usize);

pub struct Specification<'p> {
    machine: Machine,
    vocabulary: Vocabulary,
    pub names: &'p Names,
    pub formulas: Formulas,
    pub effort: Rc<Effort>,
    /// Each action, with the formulas for when it aborts and when it is enabled.
    actions: Vec<(Value, Formula, Formula)>,
    preconditions: FxHashMap<(Action, Formula), Formula>,
    /// The actions that point `Names::any_cell` at the cell of a variable, or at the next along a field.
    choices: FxHashMap<(Place, Option<usize>), Action>,
    held: Held,
}

impl<'p> Specification<'p> {
    pub fn new(machine: Machine, vocabulary: Vocabulary, names: &'p Names, effort: Rc<Effort>) -> Self {
        let (formulas, preconditions, choices) = Default::default();
        let held = Held::new(&effort);
        Self { machine, vocabulary, names, formulas, effort, actions: Vec::new(), preconditions, choices, held }
    }

    fn evaluate(
        &mut self,
        term: impl for<'a, 'b> FnOnce(&mut Terms<'a, 'b>, &Formulas) -> Built<'b>,
    ) -> Result<Value, Stop> {
        let Self { machine, vocabulary, names, formulas, .. } = self;
        let value = machine.build(|builder| term(&mut Terms { builder, vocabulary, names }, formulas))?;
        self.held.set(FORMULA_BYTES * self.formulas.count() + PRECONDITION_BYTES * self.preconditions.len());
        self.effort.spend(CALL_COST + self.machine.take_statistics().rewrites / REWRITES_PER_UNIT)?;
        Ok(value)
    }

    fn apply(&mut self, name: &str, arguments: &[&Value]) -> Result<Value, Stop> {
        self.evaluate(|terms, _| {
            let arguments: Vec<Built> = arguments.iter().map(|argument| terms.builder.value(argument)).collect();
            terms.apply(name, &arguments)
        })
    }

    /// Simplifies and stores the formula that the operator `name` has given.
    fn store(&mut self, name: &'static str, formula: &Value) -> Result<Formula, Stop> {
        self.check_size(formula)?;
        let simple = self.apply("simplify", &[formula])?;
        self.vocabulary.read(self.machine.view(&simple), self.names, &mut self.formulas).ok_or(Stop::Stuck(name))
    }

    fn check_size(&self, formula: &Value) -> Result<(), Stop> {
        let (mut pending, mut size) = (vec![self.machine.view(formula)], 0);
        while let Some(part) = pending.pop() {
            pending.extend(part.arguments());
            size += 1;
            if size > LARGEST_FORMULA {
                self.effort.charge(size as u64);
                return Err(Stop::TooLarge(Halt::Cap { what: "operators in a precondition", most: LARGEST_FORMULA }));
            }
        }
        Ok(())
    }

    /// The program as a term, and its statements in the order of their points.
    pub fn program<'s>(&mut self, program: &'s [Statement]) -> Result<(Value, Vec<&'s Statement>), Stop> {
        let mut numbered = Vec::new();
        let term = self.evaluate(|terms, _| terms.block(program, None, &mut numbered))?;
        Ok((term, numbered))
    }

    /// The point that a program starts with, and the program after it; `None` if it is done.
    pub fn first_point(&self, program: &Value) -> Result<Option<(usize, Value)>, Stop> {
        let program = self.machine.view(program);
        match self.vocabulary.top(program) {
            Some("done") => Ok(None),
            Some("_;_") if self.vocabulary.top(program.argument(0)) == Some("point") => {
                let number = program.argument(0).argument(0).as_i64().and_then(|number| number.try_into().ok());
                Ok(Some((number.ok_or(Stop::Stuck("moves"))?, program.argument(1).keep())))
            }
            _ => Err(Stop::Stuck("moves")),
        }
    }

    pub fn is_same(&self, one: &Value, other: &Value) -> bool {
        self.machine.view(one) == self.machine.view(other)
    }

    /// Each action that a program can start with, and what is then left of it.
    pub fn moves(&mut self, program: &Value) -> Result<Vec<(Action, Value)>, Stop> {
        let (mut moves, mut list) = (Vec::new(), self.apply("moves", &[program])?);
        loop {
            let view = self.machine.view(&list);
            let [action, rest, others] = match self.vocabulary.top(view) {
                Some("no-move") => return Ok(moves),
                Some("move") => [0, 1, 2].map(|index| view.argument(index).keep()),
                _ => return Err(Stop::Stuck("moves")),
            };
            let mut ask = |name| self.apply(name, &[&action]).and_then(|formula| self.store(name, &formula));
            let (faults, enabled) = (ask("faults")?, ask("enabled")?);
            moves.push((Action(self.actions.len()), rest));
            self.actions.push((action, faults, enabled));
            list = others;
        }
    }

    pub fn faults(&self, action: Action) -> Formula {
        self.actions[action.0].1
    }

    pub fn enabled(&self, action: Action) -> Formula {
        self.actions[action.0].2
    }

    /// A claim as a term, and what it says of a heap.
    pub fn claim(&mut self, claim: &Expression) -> Result<(Value, Formula), Stop> {
        let claim = self.evaluate(|terms, _| terms.claim(claim))?;
        let on_heap = self.apply("on-heap", &[&claim])?;
        Ok((claim, self.store("on-heap", &on_heap)?))
    }

    /// The weakest precondition of a closed formula, for actions that end normally.
    pub fn before_all(&mut self, actions: &[Action], formula: Formula) -> Result<Formula, Stop> {
        actions.iter().try_rfold(formula, |formula, &action| self.before(action, formula))
    }

    /// Closed parts go first and are remembered, so the specification meets each of them once.
    pub fn before(&mut self, action: Action, formula: Formula) -> Result<Formula, Stop> {
        let positive = formula.positive();
        if formula.is_constant() {
            return Ok(formula);
        } else if let Some(known) = self.preconditions.get(&(action, positive)) {
            return Ok(known.negated_if(formula.is_negated()));
        }
        let mut replacements = FxHashMap::default();
        for part in self.closed_parts(positive) {
            replacements.insert(part, deeper(|| self.before(action, part))?);
        }
        let action_term = self.actions[action.0].0.clone();
        let precondition = self.evaluate(|terms, formulas| {
            let arguments = [terms.builder.value(&action_term), terms.stored(formulas, positive, &replacements)];
            terms.apply("before", &arguments)
        })?;
        let precondition = self.store("before", &precondition)?;
        self.preconditions.insert((action, positive), precondition);
        Ok(precondition.negated_if(formula.is_negated()))
    }

    /// A formula with the cell of `place`, or the next along a field, for `Names::any_cell`.
    pub fn with_cell(&mut self, place: Place, field: Option<usize>, formula: Formula) -> Result<Formula, Stop> {
        if !self.choices.contains_key(&(place, field)) {
            let action = self.evaluate(|terms, _| {
                let mut arguments = vec![terms.place(terms.names.any_cell()), terms.place(place)];
                arguments.extend(field.map(|field| terms.field(field)));
                terms.apply(if field.is_some() { "load" } else { "copy" }, &arguments)
            })?;
            self.choices.insert((place, field), Action(self.actions.len()));
            self.actions.push((action, Formula::FALSE, Formula::TRUE));
        }
        self.before(self.choices[&(place, field)], formula)
    }

    /// For each cell that the actions allocate, the precondition of a formula with that cell for `Names::any_cell`.
    pub fn before_with_new_cells(&mut self, actions: &[Action], formula: Formula) -> Result<Vec<Formula>, Stop> {
        let mut preconditions = Vec::new();
        for (position, action) in actions.iter().enumerate() {
            let action = self.machine.view(&self.actions[action.0].0);
            if self.vocabulary.top(action) == Some("new") {
                let variable = action.argument(0).as_str().and_then(|name| self.names.variable_named(name));
                let later = self.before_all(&actions[position + 1..], formula)?;
                let chosen = self.with_cell(variable.ok_or(Stop::Stuck("moves"))?, None, later)?;
                preconditions.push(self.before_all(&actions[..=position], chosen)?);
            }
        }
        Ok(preconditions)
    }

    /// `body` at a place, simplified.
    pub fn located(&mut self, place: Place, body: Formula) -> Result<Formula, Stop> {
        let formula = self.formulas.at(place, body);
        let unchanged = self.closed_parts(formula.positive()).into_iter().map(|part| (part, part)).collect();
        let term = self.evaluate(|terms, formulas| terms.stored(formulas, formula, &unchanged))?;
        self.store("simplify", &term)
    }

    /// The largest closed parts strictly inside a formula.
    fn closed_parts(&self, formula: Formula) -> Vec<Formula> {
        let is_inner = |part| part != formula && self.formulas.is_closed(part);
        self.formulas.parts(formula, |part| !is_inner(part)).into_iter().filter(|&part| is_inner(part)).collect()
    }

    pub fn aborted(&mut self) -> Result<Value, Stop> {
        self.apply("aborted", &[])
    }

    pub fn state(&mut self, heap: &Heap) -> Result<Value, Stop> {
        self.evaluate(|terms, _| terms.heap(heap))
    }

    /// The state after some actions; `None` if one of them is a branch not taken.
    pub fn run(&mut self, actions: &[Action], state: &Value) -> Result<Option<Value>, Stop> {
        let mut state = state.clone();
        for action in actions {
            state = self.apply("do", &[&self.actions[action.0].0.clone(), &state])?;
            if self.vocabulary.top(self.machine.view(&state)) == Some("blocked") {
                return Ok(None);
            }
        }
        Ok(Some(state))
    }

    pub fn holds(&mut self, state: &Value, claim: &Value) -> Result<bool, Stop> {
        let answer = self.apply("holds", &[state, claim])?;
        self.machine.view(&answer).as_bool().ok_or(Stop::Stuck("holds"))
    }

    /// The heap of a state; `None` if it has aborted.
    pub fn heap(&mut self, state: &Value) -> Result<Option<Heap>, Stop> {
        if self.vocabulary.top(self.machine.view(state)) == Some("aborted") {
            return Ok(None);
        }
        let count = self.apply("cell-count", &[state])?;
        let count = self.number_below(usize::MAX, &count).filter(|&count| count > 0).ok_or(Stop::Stuck("do"))?;
        let mut heap = Heap { variables: Vec::new(), cells: Vec::new() };
        for variable in 0..self.names.variables.len() {
            let cell = self.evaluate(|terms, _| {
                let arguments = [terms.builder.value(state), terms.place(Place::of_variable(variable))];
                terms.apply("cell-of", &arguments)
            })?;
            heap.variables.push(self.number_below(count, &cell).ok_or(Stop::Stuck("cell-of"))?);
        }
        for cell in 0..count {
            let cell = self.machine.literal(cell);
            let value = self.apply("value-of", &[state, &cell])?;
            let value = self.machine.view(&value).as_str().ok_or(Stop::Stuck("value-of"))?;
            let value = self.names.values.get_index_of(value).unwrap_or(0);
            let fields = 0..self.names.fields.len();
            let link = |field| {
                let target = self.evaluate(|terms, _| {
                    let arguments = [terms.builder.value(state), terms.builder.value(&cell), terms.field(field)];
                    terms.apply("follow", &arguments)
                })?;
                self.number_below(count, &target).ok_or(Stop::Stuck("follow"))
            };
            heap.cells.push(Cell { value, links: fields.map(link).collect::<Result<_, _>>()? });
        }
        Ok(Some(heap))
    }

    fn number_below(&self, bound: usize, value: &Value) -> Option<usize> {
        usize::try_from(self.machine.view(value).as_i64()?).ok().filter(|&number| number < bound)
    }
}
