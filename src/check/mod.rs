//! Finding missing cases, overlaps, unreachable equations and ill-sorted ones, each with a witness.

mod cases;
mod missing;
mod overlaps;
mod sorts;
mod unreachable;

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use crate::logic::{Axiom, Reasoner, SolverUse, Theory, show};
use crate::module::Module;
use crate::rewrite::{Budget, Halt, Limits, Machine};
use crate::signature::OpId;
use crate::syntax::{Diagnostic, Span};
use crate::term::Term;

/// How many findings of one kind are reported for one operator.
const MOST_FINDINGS: usize = 8;

/// The time for one operator, unless the limits name one for all.
const PATIENCE: Duration = Duration::from_secs(20);

/// A place in a text. The copies of a declaration in the instances of a module share it.
type Place = (usize, usize);

fn place(span: &Span) -> Place {
    (Arc::as_ptr(span.source()) as usize, span.range().start)
}

/// The findings about some modules.
pub struct Inspection {
    /// The declarations of the modules; nothing is reported about others.
    scope: FxHashSet<Place>,
    reported: FxHashSet<(&'static str, Vec<Place>)>,
    pub findings: Vec<Diagnostic>,
    /// An error for each piece of work that used up its own time or memory.
    pub unfinished: Vec<Diagnostic>,
}

/// The work on one flattened module.
struct Checker<'i> {
    reasoner: Reasoner,
    actions: Arc<[OpId]>,
    inspection: &'i mut Inspection,
}

impl Inspection {
    pub fn new(modules: &[Arc<Module>]) -> Self {
        let scope = modules.iter().flat_map(|module| module.own_places()).map(place).collect();
        Self { scope, reported: FxHashSet::default(), findings: Vec::new(), unfinished: Vec::new() }
    }

    /// Those of `modules` that hold something in scope and that no other one imports.
    ///
    /// Only there is it known which equations and constructors an operator has in the end.
    pub fn outermost(&self, modules: &[Arc<Module>]) -> Vec<Arc<Module>> {
        let is_imported = |module: &Module| {
            modules
                .iter()
                .any(|other| other.name() != module.name() && other.part_names().any(|name| name == module.name()))
        };
        let is_concerned = |module: &Module| {
            let ranks = module.signature().operators().flat_map(|(_, operator)| &operator.ranks);
            let spans = ranks.map(|rank| &rank.span).chain(module.all_rules().map(|rule| &rule.span));
            spans.flatten().any(|span| self.scope.contains(&place(span)))
        };
        modules.iter().filter(|module| !is_imported(module) && is_concerned(module)).cloned().collect()
    }

    /// Looks at the machine's module. Fails if the time for all is up, or the work is cancelled.
    pub fn run(&mut self, machine: Machine, budget: &Budget) -> Result<(), Halt> {
        let reasoner = Reasoner::new(Theory::as_declared(machine.module()), machine, budget);
        let mut checker = Checker { actions: missing::actions(&reasoner.theory), reasoner, inspection: self };
        (checker.reasoner.solver_use, checker.reasoner.keeps_order) = (SolverUse::Never, true);
        // A witness is made of the values that have names.
        checker.reasoner.oracle.may_close = true;
        checker.reasoner.oracle.ignore_definitions();
        let theory = checker.reasoner.theory.clone();
        let done = theory.signature().operators().try_for_each(|(op, operator)| {
            checker.piece(budget, &format!("`{}` was", operator.name()), |checker| {
                checker.missing_cases(op)?;
                checker.unreachable_equations(op)?;
                checker.overlaps(op)
            })
        });
        let done = done.and_then(|()| checker.piece(budget, "the sorts were", Checker::error_sorts));
        let contradiction = checker.reasoner.oracle.contradiction.take();
        self.findings.extend(contradiction.map(|axioms| theory.contradiction_warning(&axioms)));
        self.findings.sort_by_cached_key(|finding| {
            finding.span.as_ref().map(|span| (span.source().name().to_owned(), span.range().start))
        });
        done
    }
}

impl Checker<'_> {
    /// Does a piece of work. One that is too hard does not hold up the others.
    fn piece(
        &mut self,
        whole: &Budget,
        what: &str,
        work: impl FnOnce(&mut Self) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let limits: Limits = whole.limits();
        self.reasoner.set_budget(&Budget::start(&limits).or_within(PATIENCE));
        let Err(halt) = work(self).and_then(|()| self.reasoner.budget().check()) else { return Ok(()) };
        whole.check()?;
        let mut error = Diagnostic::from(&halt);
        error.message = format!("{halt} before {what} checked in full");
        self.inspection.unfinished.push(error);
        Ok(())
    }

    fn is_in_scope(&self, span: Option<&Span>) -> bool {
        span.is_some_and(|span| self.inspection.scope.contains(&place(span)))
    }

    fn owns(&self, axiom: &Axiom) -> bool {
        self.is_in_scope(span_of(axiom))
    }

    /// Whether this kind of fault at these places is yet to be reported.
    fn is_news(&self, code: &'static str, spans: &[Option<&Span>]) -> bool {
        !self.inspection.reported.contains(&(code, spans.iter().flatten().copied().map(place).collect()))
    }

    /// Reports a fault at the first of the places.
    fn report(&mut self, mut finding: Diagnostic, spans: &[Option<&Span>]) {
        self.inspection.reported.insert((finding.code, spans.iter().flatten().copied().map(place).collect()));
        finding.span = spans.first().copied().flatten().cloned();
        self.inspection.findings.push(finding);
    }

    fn show(&self, term: &Term) -> String {
        show(self.reasoner.theory.signature(), term)
    }
}

fn span_of(axiom: &Axiom) -> Option<&Span> {
    axiom.rule.as_ref()?.span.as_ref()
}
