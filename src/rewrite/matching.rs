//! Matching outside a reduction, for searches and for commands that apply one rule.

use std::cell::Cell;
use std::sync::Arc;

use super::drive::Task;
use super::heap::Word;
use super::theory::{Matcher, Problem};
use super::{Halt, Machine, Value};
use crate::module::Rule;
use crate::signature::Signature;
use crate::term::{Term, Variable};

/// A pattern that is prepared once and matched often.
pub(crate) struct Pattern {
    problem: Problem,
    /// The pattern as a left side, if compiled code can rule subjects out.
    test: Option<Arc<Rule>>,
    uses: Cell<usize>,
}

/// A pattern is compiled once it has been used so often.
const OFTEN: usize = 256;

/// A match of a left side with a term or, under an associative operator, with a part of it.
#[derive(Clone, Debug)]
pub(crate) struct Occurrence {
    pub bindings: Vec<(Variable, Term)>,
    /// The elements before and after the part.
    around: [Option<Term>; 2],
}

impl Occurrence {
    /// `term` under the substitution.
    pub fn instance(&self, signature: &Signature, term: &Term) -> Term {
        term.instance(signature, &self.bindings)
    }

    /// The subject, with `replacement` in place of what matched.
    pub fn replace(&self, signature: &Signature, subject: &Term, replacement: Term) -> Term {
        match (subject.op(), self.around.clone()) {
            (None, _) | (_, [None, None]) => replacement,
            (Some(op), [before, after]) => {
                Term::apply(signature, op, before.into_iter().chain([replacement]).chain(after))
            }
        }
    }
}

impl Machine {
    /// Up to `limit` substitutions under which `pattern` equals `subject`, modulo the operators' attributes.
    pub fn matches(
        &mut self,
        pattern: &Term,
        subject: &Value,
        limit: usize,
    ) -> Result<Vec<Vec<(Variable, Value)>>, Halt> {
        self.check_term(pattern)?;
        self.check_value(subject)?;
        self.solutions(&self.prepare(pattern), subject, limit)
    }

    pub(crate) fn prepare(&self, pattern: &Term) -> Pattern {
        // Compiled code would evaluate an argument that a strategy leaves for patterns to demand.
        let is_plain = |op| self.module().signature().operator(op).attributes.strategy.is_none();
        let can_test = pattern.op().is_some() && pattern.subterms().filter_map(Term::op).all(is_plain);
        Pattern {
            problem: Problem::new(&self.heap.module, &[pattern], &[], None, false),
            test: can_test.then(|| Arc::new(Rule::equation(pattern.clone(), pattern.clone()))),
            uses: Cell::new(0),
        }
    }

    /// Like [`matches`](Self::matches), for a prepared pattern.
    pub(crate) fn solutions(
        &mut self,
        pattern: &Pattern,
        subject: &Value,
        limit: usize,
    ) -> Result<Vec<Vec<(Variable, Value)>>, Halt> {
        pattern.uses.update(|uses| uses + 1);
        if let Some(test) = pattern.test.as_ref().filter(|_| pattern.uses.get() > OFTEN)
            && !self.heap.header(self.word(subject)).is_suspended()
            && self.run(Task::Test(test), |machine| machine.word(subject))? == Word::ZERO
        {
            return Ok(Vec::new());
        }
        self.each_match(&pattern.problem, self.word(subject), limit, |machine, words, _| {
            Ok(pattern
                .problem
                .variables
                .iter()
                .zip(words)
                .map(|(&variable, &word)| (variable, machine.keep(word)))
                .collect())
        })
    }

    /// Up to `limit` matches of `left` with `subject`, which is not evaluated. With `partly`, also with its parts.
    pub(crate) fn occurrences(
        &mut self,
        left: &Term,
        subject: &Term,
        partly: bool,
        limit: usize,
    ) -> Result<Vec<Occurrence>, Halt> {
        let is_list = |op| {
            let operator = self.heap.module.signature().operator(op);
            operator.has_theory() && operator.attributes.assoc
        };
        let extend = partly && left.op() == subject.op() && left.op().is_some_and(is_list);
        // With the left side as its own condition, no variable is taken to be indifferent.
        let problem = Problem::new(&self.heap.module, &[left], &[], Some(left), extend);
        self.collect_if_due()?;
        let subject = self.heap.import_value(subject);
        let mut room = self.heap.room_for_terms();
        self.each_match(&problem, subject, limit, |machine, words, around| {
            let mut export = |word: Word| machine.heap.export_within(word, &mut room);
            let [before, after] = around.map(|word| (word != Word::NONE).then(|| export(word)).transpose());
            let bindings = problem.variables.iter().zip(words).map(|(&variable, &word)| Ok((variable, export(word)?)));
            Ok(Occurrence { bindings: bindings.collect::<Result<_, Halt>>()?, around: [before?, after?] })
        })
    }

    /// The form in which terms that are equal modulo the attributes are the same. Nothing is evaluated.
    pub(crate) fn canonical(&mut self, term: &Term) -> Term {
        let word = self.heap.import_value(term);
        self.heap.export(word)
    }

    fn each_match<T>(
        &mut self,
        problem: &Problem,
        subject: Word,
        limit: usize,
        mut describe: impl FnMut(&Self, &[Word], [Word; 2]) -> Result<T, Halt>,
    ) -> Result<Vec<T>, Halt> {
        /// A guess at what the description of one binding takes.
        const BINDING_BYTES: usize = 128;
        let (mut progress, mut found) = (Word::NONE, Vec::new());
        while found.len() < limit {
            let mut matcher = Matcher::new(&mut self.heap, problem, std::iter::empty());
            let Some(next) = matcher.solve(problem, &[subject], progress)? else { break };
            let (words, around) = (matcher.bindings, matcher.extension);
            found.push(describe(self, &words, around)?);
            self.heap.watch.tick()?;
            self.heap.watch.allow_bytes(self.heap.bytes() + found.len() * words.len() * BINDING_BYTES)?;
            progress = next;
        }
        Ok(found)
    }
}
