//! Explaining a term that has more than one reading, or not the one that its writer expects.

use super::Parser;
use super::forest::NodeId;
use super::reading::Readings;
use crate::syntax::{Diagnostic, Severity};
use crate::term::{Head, Term};

impl Parser<'_> {
    /// Shows two readings of `node`: as an error, or as a warning if one was `chosen`.
    pub(super) fn ambiguous(&self, readings: &Readings, node: NodeId, chosen: Option<&Term>) -> Diagnostic {
        let [mut a, mut b] = [false, true].map(|reversed| readings.read(node, reversed).term);
        let span = readings.span(node);
        let mut error =
            Diagnostic::error("ambiguous", format!("`{}` can be read in more than one way", readings.text(node)))
                .at(&span);
        let (first, second) = (self.show(&a), self.show(&b));
        if first != second {
            error = error.help(format!("one reading is `{first}`")).help(format!("another is `{second}`"));
            error = error.help("add parentheses, or give the operators `prec:`, `l-assoc` or `r-assoc`");
        } else {
            while a.head() == b.head()
                && let Some((x, y)) = a.arguments().iter().zip(b.arguments()).find(|(x, y)| x != y)
            {
                (a, b) = (x.clone(), y.clone());
            }
            let meaning = |term: &Term| match term.head() {
                Head::Operator(op) => format!("`{}`", self.declaration(self.signature.operator(*op))),
                Head::Variable(variable) => {
                    format!("the variable `{}` of sort {}", variable.name, self.sort_name(variable.sort))
                }
                Head::Literal(_) => {
                    format!("the literal `{}` of sort {}", self.show(term), self.sort_name(term.sort()))
                }
            };
            error =
                error.help(format!("one reading uses {}", meaning(&a))).help(format!("another uses {}", meaning(&b)));
            let mut pair = (&a, &b);
            while pair.0.sort() == pair.1.sort()
                && let Some(inner) = pair.0.arguments().iter().zip(pair.1.arguments()).find(|(x, y)| x != y)
            {
                pair = inner;
            }
            error = error.help(if pair.0.sort() == pair.1.sort() {
                "rename one of them".to_owned()
            } else {
                format!("say which sort is meant, as in `({}):{}`", self.show(pair.0), self.sort_name(pair.0.sort()))
            });
        }
        if let Some(term) = chosen {
            error.severity = Severity::Warning;
            let taken = if first == second {
                "one of the readings is taken".to_owned()
            } else {
                format!("this side is read as `{}`", self.show(term))
            };
            error = error.label(&span, taken);
        }
        error
    }

    pub(super) fn surprising_nesting(&self, readings: &Readings, node: NodeId) -> Diagnostic {
        let nested = self.show(&readings.read(node, false).term);
        Diagnostic::warning(
            "groups-right",
            format!("`{}` groups to the right, as in CafeOBJ: it means `{nested}`", readings.text(node)),
        )
        .at(&readings.span(node))
        .help("add parentheses to say which grouping is meant")
    }
}
