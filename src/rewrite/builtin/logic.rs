//! The operators that every sort has: the equalities, `:is` and `:=`.

use crate::rewrite::{Call, Hosts, Reply};
use crate::term::Literal;

pub fn define(hosts: &mut Hosts) {
    hosts.define("equal", |call| Ok(equal(call).map(Reply::from)));
    hosts.define("unequal", |call| Ok(equal(call).map(|equal| Reply::from(!equal))));
    hosts.define("same", |call| Ok((call.argument(0) == call.argument(1)).then(|| true.into())));
    hosts.define("has-sort", |call| {
        let Some(&Literal::SortName(wanted)) = call.argument(1).literal().as_deref() else { return Ok(None) };
        let found = call.argument(0).sort();
        let holds = call.machine().module().signature().sorts().leq(found, wanted);
        Ok(conclusion(call, holds).map(Reply::from))
    });
    // In a condition's conjunction the compiler does the matching; elsewhere `:=` binds nothing.
    hosts.define("match", |call| {
        let (pattern, subject) = (call.argument(0).try_term()?, call.argument(1).keep());
        let holds = !call.machine().matches(&pattern, &subject, 1)?.is_empty();
        Ok(conclusion(call, holds).map(Reply::from))
    });
}

fn equal(call: &mut Call<'_>) -> Option<bool> {
    let holds = call.argument(0) == call.argument(1);
    conclusion(call, holds)
}

/// What holds of an unknown holds of its values; what fails for it may still hold for some of them.
fn conclusion(call: &mut Call<'_>, holds: bool) -> Option<bool> {
    let certain =
        holds || !call.machine().settings().logical_equality || call.arguments().all(|argument| argument.is_concrete());
    certain.then_some(holds)
}
