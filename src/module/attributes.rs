//! Reading and checking the attributes of an operator.

use super::report::Report;
use crate::signature::{Attributes, Grouping, Identity, Rank, SortId, SortOrder};
use crate::syntax::ast::Attribute;
use crate::syntax::{Diagnostic, Severity, Span, suggest};

const NAMES: [&str; 14] = [
    "assoc", "comm", "idem", "id:", "idr:", "constr", "memo", "coherent", "strat:", "prec:", "l-assoc", "r-assoc",
    "host:", "demod",
];

#[derive(Default)]
pub(super) struct Written {
    pub attributes: Attributes,
    pub constructor: bool,
    /// The text of the identity element.
    pub identity: Option<Span>,
}

/// Reads what it can, and reports the rest.
pub(super) fn read(list: &[Attribute], rank: &Rank, sorts: &SortOrder, report: &mut Report) -> Written {
    let mut written = Written::default();
    for attribute in list {
        if let Err(diagnostic) = written.add(attribute, rank, sorts) {
            report.add(diagnostic.or_at(&attribute.key));
        }
    }
    written
}

impl Written {
    fn add(&mut self, Attribute { key, values }: &Attribute, rank: &Rank, sorts: &SortOrder) -> Result<(), Diagnostic> {
        let (name, attributes) = (key.text().trim_end_matches(':').trim_end(), &mut self.attributes);
        let connected = |a: SortId, b: SortId| a == b || sorts.kind(a) == sorts.kind(b);
        // CafeOBJ only warns of a law that cannot hold, so files that have one must still run.
        let law = |holds: &dyn Fn(SortId, SortId) -> bool, needs: &str| match rank.arguments[..] {
            [left, right] if holds(left, right) => Ok(true),
            [_, _] => Err(Diagnostic::warning("bad-attribute", format!("`{name}` is ignored: it needs {needs}"))),
            _ => Err(Diagnostic::warning(
                "bad-attribute",
                format!("`{name}` is ignored: it needs an operator of two arguments"),
            )),
        };
        let closed = || {
            law(
                &|left, right| connected(left, right) && connected(left, rank.result),
                "arguments and a result of related sorts",
            )
        };
        match (name, &values[..]) {
            ("assoc" | "associative", []) => attributes.assoc = closed()?,
            ("idem" | "idempotent", []) => attributes.idem = closed()?,
            ("comm" | "commutative", []) => attributes.comm = law(&connected, "two arguments of related sorts")?,
            ("id" | "idr", [element]) => {
                law(
                    &|left, right| connected(left, rank.result) || connected(right, rank.result),
                    "an argument related to the result",
                )?;
                attributes.identity = Some(if name == "id" { Identity::Matched } else { Identity::Removed });
                self.identity = Some(element.clone());
            }
            ("constr" | "ctor" | "constructor", []) => self.constructor = true,
            ("memo", []) => attributes.memo = true,
            ("coherent", []) => attributes.coherent = true,
            ("l-assoc" | "left-assoc", []) => attributes.grouping = Some(Grouping::Left),
            ("r-assoc" | "right-assoc", []) => attributes.grouping = Some(Grouping::Right),
            ("demod" | "meta-demod", []) => {}
            ("host", [function]) => attributes.host = Some(function.text().into()),
            ("prec" | "precedence", [number]) => {
                let error = || Diagnostic::error("bad-attribute", "a precedence is a number from 0 to 127").at(number);
                let value = number.text().parse::<i64>().map_err(|_| error())?;
                if value < 0 {
                    return Err(Diagnostic { severity: Severity::Warning, ..error() });
                }
                attributes.precedence = Some(value.min(127) as u8);
            }
            ("strat" | "strategy", steps) if key.text().ends_with(':') || !steps.is_empty() => {
                attributes.strategy =
                    Some(steps.iter().map(|step| strategy_step(step, rank)).collect::<Result<_, _>>()?);
            }
            ("id" | "idr" | "prec" | "strat" | "strategy" | "host", []) => {
                let error = Diagnostic::error("bad-attribute", format!("`{name}` needs a colon and a value"));
                return Err(error.help("as in `{id: nil prec: 35 strat: (1 0)}`"));
            }
            _ => {
                return Err(suggest(
                    Diagnostic::error("bad-attribute", format!("there is no attribute `{}`", key.text())),
                    key.text(),
                    NAMES,
                ));
            }
        }
        Ok(())
    }
}

fn strategy_step(step: &Span, rank: &Rank) -> Result<i32, Diagnostic> {
    let arity = rank.arguments.len();
    step.text().parse::<i32>().ok().filter(|number| number.unsigned_abs() as usize <= arity).ok_or_else(|| {
        Diagnostic::error("bad-strategy", format!("`{}` is not a step of this operator's strategy", step.text()))
            .at(step)
            .help(format!("a step is 0, for the operator itself, or the number of an argument; it has {arity}"))
    })
}
