//! The next case split for a reduction that has not given `true`.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Split;
use super::contradiction::assumed;
use super::judge::Passage;
use crate::boolean::{Proposition, enclosed};
use crate::logic::with_stack;
use crate::mixfix::Printer;
use crate::module::{Module, RuleKind};
use crate::rewrite::Machine;
use crate::session::Session;
use crate::syntax::ast::Command;
use crate::syntax::{Span, Verb};
use crate::term::Term;

const MOST_WORK: u64 = 5_000_000;
/// How many conditions are followed, each from a term of the one before.
const DEEPEST: usize = 4;
/// No longer term is worth pasting.
const LARGEST_ATOM: usize = 2000;

/// Two passages that do what `command` has done, each under one more assumption.
pub(super) fn suggest(
    session: &mut Session,
    passage: Option<&Passage>,
    command: &Command,
    module: &Arc<Module>,
    result: &Term,
) -> Option<Split> {
    let is_reduction = matches!(command.verb, Verb::Reduce | Verb::BehaviouralReduce | Verb::Execute);
    if !is_reduction || command.text.text().contains("$$") {
        return None;
    }
    let atom = session.probe(module, MOST_WORK, |machine| {
        Chooser { module, machine, seen: FxHashSet::default() }.atom(result, DEEPEST)
    })?;
    let [yes, no] = [true, false].map(|value| Term::truth(module.signature(), value));
    let base = session.opened().filter(|_| passage.is_some()).unwrap_or(module);
    let if_true = match oriented(module, base, &atom) {
        Some(equation) => with_restatements(module, equation),
        None => vec![[atom.clone(), yes?]],
    };
    let named = passage.map_or(command.context.as_ref().map(|module| &module.span), |passage| passage.module.as_ref());
    let mut opening = vec![format!("open {} .", named.map_or(base.name(), Span::text))];
    opening.extend(passage.iter().flat_map(|passage| &passage.declarations).map(|each| format!("  {}", each.text())));
    let ends_in_comment = command.text.text().lines().last().is_some_and(|line| line.contains("--"));
    let closing = format!(
        "  {} {}{}.\nclose",
        command.word.text(),
        command.text.text(),
        if ends_in_comment { "\n  " } else { " " }
    );
    let written = |equations: &[[Term; 2]]| {
        let mut lines = opening.clone();
        for [left, right] in equations {
            lines.push(format!("  eq {} = {} .", pastable(module, left)?, pastable(module, right)?));
        }
        Some(lines.join("\n") + "\n" + &closing)
    };
    Some(Split { atom: module.print(&atom), passages: [written(&if_true)?, written(&[[atom, no?]])?] })
}

/// The text of a side of an equation, if there is one that can be read back.
fn pastable(module: &Module, term: &Term) -> Option<String> {
    let printers = [Printer::new(module.signature()), Printer::new(module.signature()).explicit()];
    printers.iter().map(|printer| enclosed(&printer.print(term))).find(|text| module.parse(text).is_ok())
}

struct Chooser<'a> {
    module: &'a Module,
    machine: &'a mut Machine,
    seen: FxHashSet<Term>,
}

impl Chooser<'_> {
    /// The atom to split a Boolean normal form on. An assumption about a term that may yet be rewritten would be lost,
    /// so what holds up the rewriting comes first.
    fn atom(&mut self, formula: &Term, depth: usize) -> Option<Term> {
        let signature = self.module.signature();
        self.obstacle(formula, depth).or_else(|| {
            let mut proposition = Proposition::new(signature, formula);
            // With a variable, the two equations would not cover all cases.
            let is_fit = |atom: &Term| atom.is_ground() && atom.size() <= LARGEST_ATOM && !atom.sort().is_error();
            proposition.splits(signature).into_iter().find(is_fit)
        })
    }

    /// An atom of the innermost condition that is undecided: that of an `if`, or of an equation that matches.
    fn obstacle(&mut self, term: &Term, depth: usize) -> Option<Term> {
        let (op, deeper) = (term.op()?, depth.checked_sub(1)?);
        if !self.seen.insert(term.clone()) {
            return None;
        } else if term.host(self.module.signature()) == Some("if") {
            return self.atom(term.arguments().first()?, deeper);
        } else if let Some(atom) = term.arguments().iter().find_map(|part| with_stack(|| self.obstacle(part, depth))) {
            return Some(atom);
        }
        let module = self.module;
        for rule in module.rules(RuleKind::Equation, op)?.iter().filter(|rule| !rule.built_in) {
            let Some(condition) = &rule.condition else { continue };
            for found in self.machine.occurrences(&rule.left, term, false, 4).ok()? {
                let condition = found.instance(module.signature(), condition);
                let normal = condition.is_ground().then(|| self.machine.reduce(&condition).ok()).flatten();
                if let Some(atom) = normal.and_then(|normal| self.atom(&normal, deeper)) {
                    return Some(atom);
                }
            }
        }
        None
    }
}

/// An equality as an equation that rewrites one side to the other, if either may be rewritten.
fn oriented(module: &Module, base: &Module, atom: &Term) -> Option<[Term; 2]> {
    let signature = module.signature();
    let [a, b] = atom.arguments().first_chunk().filter(|_| atom.host(signature) == Some("same"))?;
    let may_rewrite = |[left, right]: &[&Term; 2]| {
        let operator = left.op().map(|op| signature.operator(op));
        operator.is_some_and(|operator| !operator.is_constructor() && operator.attributes.host.is_none())
            && signature.sorts().leq(right.sort(), left.sort())
            && right.subterms().all(|part| part != *left)
    };
    // The specification's own constants are its values, whether or not they are marked so.
    let is_fresh = |term: &Term| term.subterms().filter_map(Term::op).any(|op| !base.signature().has_operator(op));
    let assumptions = assumed(module);
    let is_undisturbing = |term: &Term| assumptions.iter().all(|rule| rule.left.subterms().all(|part| part != term));
    let ways = [[b, a], [a, b]].into_iter().filter(may_rewrite);
    let best = ways.max_by_key(|[left, _]| (is_fresh(left), left.size(), is_undisturbing(left)))?;
    Some(best.map(Term::clone))
}

/// The equation, and again each assumption whose left side it rewrites, since that would no longer match.
fn with_restatements(module: &Module, [from, to]: [Term; 2]) -> Vec<[Term; 2]> {
    let signature = module.signature();
    let rewritten = |term: &Term| {
        term.fold(|part, arguments: &[Term]| match part.op() {
            _ if *part == from => to.clone(),
            Some(op) => Term::apply(signature, op, arguments.iter().cloned()),
            None => part.clone(),
        })
    };
    let disturbed = assumed(module).into_iter().filter(|rule| {
        rule.executable && rule.condition.is_none() && rule.left.subterms().skip(1).any(|part| *part == from)
    });
    let restated = disturbed.map(|rule| [rewritten(&rule.left), rewritten(&rule.right)]);
    let restated: Vec<_> = restated.filter(|[left, right]| right.subterms().all(|part| part != left)).collect();
    [vec![[from, to]], restated].concat()
}
