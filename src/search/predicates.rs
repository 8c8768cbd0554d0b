//! The host operators behind the search predicates of RWL.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

use super::{Arrow, Ending, Query, Search};
use crate::rewrite::{Call, Halt, Hosts, Reply, View};
use crate::term::Term;

/// The most solutions that the searches of one command list between them.
const LISTED_SOLUTIONS: usize = 1000;
/// The most searches without a solution that one command reports.
const LISTED_SEARCHES: usize = 20;

/// Where the searches of a reduction leave their reports. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Journal(Arc<Mutex<Entries>>);

#[derive(Default)]
struct Entries {
    searches: Vec<Arc<Search>>,
    /// The machine may ask one question twice, which is no news.
    asked: FxHashSet<Query>,
    solutions: usize,
    /// The searches under way.
    nesting: usize,
    last: Option<Arc<Search>>,
}

impl Journal {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The searches to report since the last call, and the last that was run.
    pub fn take(&self) -> (Vec<Arc<Search>>, Option<Arc<Search>>) {
        let Entries { searches, last, .. } = std::mem::take(&mut *self.entries());
        (searches, last)
    }

    /// How many solutions a search that starts now may list, or `None` if it is not to be reported.
    fn begin(&self, query: &Query) -> Option<usize> {
        let mut entries = self.entries();
        entries.nesting += 1;
        let is_news = (entries.nesting == 1 || query.shown.is_some()) && !entries.asked.contains(query);
        is_news.then(|| LISTED_SOLUTIONS.saturating_sub(entries.solutions))
    }

    fn end(&self, search: Search, is_news: bool) {
        let (mut entries, search) = (self.entries(), Arc::new(search));
        entries.nesting = entries.nesting.saturating_sub(1);
        let is_halted = matches!(search.ending, Ending::Halted(_));
        if is_news && (is_halted || !search.solutions.is_empty() || entries.searches.len() < LISTED_SEARCHES) {
            entries.solutions += search.solutions.len();
            entries.asked.insert(search.query.clone());
            entries.searches.push(search.clone());
        }
        if is_news && entries.nesting == 0 {
            entries.last = Some(search);
        }
    }
}

/// Defines the predicates. Without a journal they only answer.
pub(crate) fn define_predicates(hosts: &mut Hosts, journal: Option<&Journal>) {
    for (name, arrow) in [("search-any", Arrow::Any), ("search-later", Arrow::Later), ("search-final", Arrow::Final)] {
        let journal = journal.cloned();
        hosts.define(name, move |call| match query(call, arrow) {
            Some(query) => answer(call, query, journal.as_ref()).map(Some),
            None => Ok(None),
        });
    }
}

fn answer(call: &mut Call<'_>, mut query: Query, journal: Option<&Journal>) -> Result<Reply, Halt> {
    if call.machine().is_helper() {
        return Err(Halt::Host("a helper cannot report a search".into()));
    }
    let listed = journal.and_then(|journal| journal.begin(&query));
    if listed.is_none() {
        // Nobody will hear of a second solution.
        query.max_solutions = Some(1);
    }
    let search = Search::run(call.machine(), query, listed.unwrap_or(0));
    let reply = match &search.ending {
        Ending::Halted(halt) => Err(halt.clone()),
        _ => Ok((search.found > 0).into()),
    };
    if let Some(journal) = journal {
        journal.end(search, listed.is_some());
    }
    reply
}

/// A number, or `None` for `*`; nothing if the term is neither.
fn bound(view: View<'_>) -> Option<Option<usize>> {
    match view.literal() {
        Some(literal) => Some(literal.as_i64().and_then(|count| usize::try_from(count).ok())),
        None => view.is_concrete().then_some(None),
    }
}

/// Reads `start =(solutions, depth)=>* pattern`, and then each clause by the word before it in the operator's name.
fn query(call: &mut Call<'_>, arrow: Arrow) -> Option<Query> {
    let (op, is_logical) = (call.op(), call.machine().settings().logical_equality);
    let module = call.machine().module().clone();
    let operator = module.signature().operator(op);
    let mut arguments = call.arguments();
    let (start, solutions, depth, pattern) =
        (arguments.next()?, arguments.next()?, arguments.next()?, arguments.next()?);
    let mut query = Query {
        arrow,
        max_solutions: bound(solutions)?,
        max_depth: bound(depth)?,
        ..Query::new(start.term(), pattern.term())
    };
    let keywords = operator.words.windows(2).filter(|pair| pair[1] == "_").map(|pair| pair[0].as_str());
    for (keyword, argument) in keywords.skip(3).zip(arguments) {
        match keyword {
            "if" => query.guard = Some(argument.as_variable()?),
            "suchThat" => query.condition = Some(argument.term()),
            "withStateEq" => query.same_state = Some(argument.term()),
            "{" => query.shown = Some(argument.term()),
            _ => return None,
        }
    }
    // What a term with unknowns cannot reach, the terms that it stands for may.
    let is_known = |op| module.signature().operator(op).is_constructor();
    if is_logical && !(start.is_concrete() && query.pattern.subterms().filter_map(Term::op).all(is_known)) {
        return None;
    }
    // As in CafeOBJ, conditions are examined only to a given depth.
    (query.guard.is_none() || query.max_depth.is_some()).then_some(query)
}
