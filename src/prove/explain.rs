//! The steps of a reduction, folded to fit a screen.

use std::fmt::Write;

use super::proof::name_of;
use crate::mixfix::Printer;
use crate::rewrite::Step;
use crate::signature::Signature;
use crate::term::Term;

const MOST_LINES: usize = 40;

/// One line for each step down to `depth`, or else to the greatest depth that fits.
///
/// `is_complete` says whether `steps` are all that there were.
pub fn explanation(
    signature: &Signature,
    ends: [&Term; 2],
    steps: &[Step],
    is_complete: bool,
    depth: Option<usize>,
) -> String {
    let printer = Printer::new(signature).bare_variables().limit(160);
    let within = |depth: usize| steps.iter().filter(|step| step.depth < depth && !step.in_condition).count();
    let most_lines = if depth.is_some() { usize::MAX } else { MOST_LINES };
    let depth = depth.unwrap_or_else(|| (2..=12).take_while(|&depth| within(depth) <= MOST_LINES).last().unwrap_or(1));

    let mut text = printer.print(ends[0]);
    let (mut lines, mut folded, mut tests) = (0, 0, 0);
    let unfold = |text: &mut String, folded: usize| {
        if folded > 0 {
            let plural = if folded == 1 { "" } else { "s" };
            let _ = write!(text, "\n{}... {folded} more step{plural}", "  ".repeat(depth.min(12) + 1));
        }
    };
    for step in steps {
        if step.in_condition {
            tests += 1;
        } else if step.depth >= depth || lines == most_lines {
            folded += 1 + std::mem::take(&mut tests);
        } else {
            unfold(&mut text, std::mem::take(&mut folded));
            let reason = step.rule.as_deref().map_or("built-in".into(), name_of);
            let (indent, [from, to]) =
                ("  ".repeat(step.depth + 1), [&step.redex, &step.contractum].map(|term| printer.print(term)));
            let _ = write!(text, "\n{indent}{from} --> {to}  -- by {reason}");
            if let Some(condition) = step.rule.as_ref().and_then(|rule| rule.condition.as_ref()) {
                let bound =
                    |variable| step.bindings.iter().find(|(own, _)| *own == variable).map(|(_, term)| term.clone());
                let _ = write!(text, ", as {}", printer.print(&condition.substitute(signature, bound)));
            }
            (lines, tests) = (lines + 1, 0);
        }
    }
    unfold(&mut text, folded);
    if !is_complete {
        text += "\n  ... and further steps, which were not recorded";
    }
    text + "\n= " + &printer.limit(4000).print(ends[1])
}
