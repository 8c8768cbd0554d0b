//! `set trace on` and `set trace whole on`.

use std::ops::ControlFlow;

use super::Run;
use crate::mixfix::Printer;
use crate::module::Module;
use crate::rewrite::{Halt, Machine, Step};
use crate::term::Term;

/// The most steps of one reduction that are shown.
const SHOWN_STEPS: usize = 2000;
/// The most bytes of one term that are shown.
const SHOWN_BYTES: usize = 2000;
/// A term with more nodes than this is not followed as a whole.
const LARGEST_WHOLE: usize = 2000;
const DEEPEST_INDENT: usize = 20;

impl Run<'_> {
    /// Reduces a term on the session's machine, as that is set, and shows the steps if a switch asks for them.
    pub(super) fn reduce_and_trace(&mut self, term: &Term) -> Result<Term, Halt> {
        let (by_rule, as_whole) = (self.session.switches.trace, self.session.switches.trace_whole);
        let Some(machine) = &mut self.session.machine else { return Err(Halt::Host("no machine is set up".into())) };
        let printable = |result: Result<Term, Halt>, machine: &Machine| {
            result.and_then(|term| machine.check_text(&term).map(|()| term))
        };
        if !by_rule && !as_whole {
            return printable(machine.reduce(term), machine);
        }
        let (result, steps) = machine.trace(term, SHOWN_STEPS + 1);
        let result = printable(result, machine);
        let module = machine.module().clone();
        // The limits are for the reduction, and may be spent.
        let mut scratch = self.session.machine(&module);
        let mut whole = Some(term.clone());
        for (position, step) in steps.iter().enumerate().take(SHOWN_STEPS) {
            if by_rule {
                self.print(describe(&module, position + 1, step));
            }
            if as_whole && !step.in_condition {
                let change = whole.clone().and_then(|whole| follow(&mut scratch, whole, &steps[..position], step));
                if let Some((last, (before, _))) =
                    whole.as_ref().zip(change.as_ref()).filter(|(last, (before, _))| *last != before)
                {
                    self.print(format!(
                        "[shared] {}\n  ---> {}",
                        printer(&module).print(last),
                        printer(&module).print(before)
                    ));
                }
                let (before, after) =
                    change.as_ref().map_or((&step.redex, &step.contractum), |(before, after)| (before, after));
                let (note, printer) = (if change.is_some() { "" } else { "in a part: " }, printer(&module));
                self.print(format!(
                    "[{}] {note}{}\n  ---> {}",
                    position + 1,
                    printer.print(before),
                    printer.print(after)
                ));
                if whole.as_ref().is_some_and(|whole| whole.size() > LARGEST_WHOLE) && change.is_none() {
                    self.print(format!("-- a term of over {LARGEST_WHOLE} symbols is followed only in its parts"));
                }
                whole = change.map(|(_, after)| after);
            }
        }
        if steps.len() > SHOWN_STEPS {
            self.print(format!("-- only the first {SHOWN_STEPS} steps are shown"));
        }
        result
    }
}

fn printer(module: &Module) -> Printer<'_> {
    Printer::new(module.signature()).limit(SHOWN_BYTES)
}

fn describe(module: &Module, number: usize, step: &Step) -> String {
    let (indent, printer) = (" ".repeat(step.depth.min(DEEPEST_INDENT)), printer(module));
    let rule = step.rule.as_ref().map_or_else(|| "built in".into(), |rule| module.print_rule(rule));
    let mut text = format!("{indent}[{number}] {}{rule}", if step.in_condition { "in a condition: " } else { "" });
    if !step.bindings.is_empty() {
        let pairs: Vec<String> = step
            .bindings
            .iter()
            .map(|(variable, term)| format!("{} |-> {}", variable.name, printer.print(term)))
            .collect();
        text += &format!("\n{indent}    {{ {} }}", pairs.join(", "));
    }
    text + &format!("\n{indent}    {} --> {}", printer.print(&step.redex), printer.print(&step.contractum))
}

/// The whole term before and after a step. The machine keeps no such term, so the redex has to be looked for.
///
/// Where it is not found, it holds a shared subterm that an earlier step has rewritten, in all its places at once.
fn follow(machine: &mut Machine, mut whole: Term, earlier: &[Step], step: &Step) -> Option<(Term, Term)> {
    /// Bounds the rewrites that are made up for before one step.
    const MOST_REPEATS: usize = 200;
    let (mut earlier, mut repeats) = (earlier.iter().peekable(), 0);
    while whole.size() <= LARGEST_WHOLE && repeats < MOST_REPEATS {
        if let Some(after) = rewrite(machine, &whole, step) {
            return Some((whole, after));
        }
        whole = loop {
            match rewrite(machine, &whole, earlier.peek()?) {
                Some(next) => break next,
                None => earlier.next(),
            };
        };
        repeats += 1;
    }
    None
}

/// `whole` with the step taken at the first place where its redex stands.
fn rewrite(machine: &mut Machine, whole: &Term, step: &Step) -> Option<Term> {
    let module = machine.module().clone();
    let signature = module.signature();
    whole.visit_places(|place, subterm| {
        if subterm.op() != step.redex.op() || step.redex.size() > LARGEST_WHOLE {
            return ControlFlow::Continue(());
        }
        // A redex such as `1 + 0` is no pattern, since its identity drops out.
        if machine.canonical(subterm) == machine.canonical(&step.redex) {
            return ControlFlow::Break(whole.replace_at(signature, place, step.contractum.clone()));
        }
        let matches = machine.occurrences(&step.redex, subterm, true, 8).unwrap_or_default();
        // A variable of the redex stands for itself.
        match matches
            .iter()
            .find(|found| found.bindings.iter().all(|(variable, term)| term.as_variable() == Some(*variable)))
        {
            Some(found) => ControlFlow::Break(whole.replace_at(
                signature,
                place,
                found.replace(signature, subterm, step.contractum.clone()),
            )),
            None => ControlFlow::Continue(()),
        }
    })
}
