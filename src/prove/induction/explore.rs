//! `explore`: the laws that can be proved about the functions of a module.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;

use super::enumerate::Enumerator;
use super::search::functions;
use super::{Ending, Search};
use crate::logic::testing::Tester;
use crate::logic::{Axiom, Role, Scope, Statement, Theory, establish};
use crate::module::Module;
use crate::prove::{Grounds, Surroundings};
use crate::rewrite::{Budget, Halt};
use crate::signature::OpId;
use crate::term::Term;

/// The largest side of a law, and the most terms of one size.
const LARGEST_TERM: usize = 7;
const MOST_TERMS: usize = 30_000;
/// For one law with its lemmas: at first, and when all others have had their turn.
const WORK: [u64; 2] = [2_000_000, 15_000_000];
const CONJECTURES_SHOWN: usize = 10;

/// The answer of `explore`. It displays as the command prints it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exploration {
    /// The module that was explored.
    pub module: Arc<Module>,
    /// What is proved, the smallest first. None follows from those before it without a case split.
    pub laws: Vec<(Statement, Grounds)>,
    /// What has passed the tests, and is not proved.
    pub conjectures: Vec<Statement>,
    /// The terms of up to so many symbols have been compared.
    pub size: usize,
    /// The limit that has ended the work early, if one has.
    pub limit: Option<Halt>,
}

pub(crate) fn explore(surroundings: Surroundings, budget: &Budget) -> Result<Exploration, Halt> {
    let Surroundings { machines, library, watcher } = surroundings;
    let (mut reasoner, reach) = establish(machines(), &Scope::Whole, budget, true)?;
    reasoner.oracle.may_close = true;
    let theory = reasoner.theory.clone();
    let mut tester = Tester::new(&theory, &reach, machines(), budget);
    let mut found = Exploration {
        module: theory.written().clone(),
        laws: Vec::new(),
        conjectures: Vec::new(),
        size: 1,
        limit: None,
    };
    let mut search = Search::new(&mut reasoner, &reach, &mut tester, watcher);
    search.tests_claim = false;
    let mut work = || {
        library.lend(&mut search, &reach)?;
        for size in 2..=LARGEST_TERM {
            let new = || Enumerator::new(&theory, &functions(&theory, &reach), search.tester);
            let enumerator = search.enumerator.get_or_insert_with(new);
            enumerator.grow_to(size, MOST_TERMS, &theory, search.tester, budget)?;
            let Some(laws) = enumerator.laws_of_size(size) else { break };
            let mut laws: IndexSet<Statement> =
                laws.iter().filter(|law| is_worth_stating(&theory, law)).map(|law| law.tidied(&theory)).collect();
            laws.retain(|law| !found.conjectures.contains(law));
            laws.sort_by_cached_key(|law| search.difficulty(law));
            // One that is left over from a smaller size is tried again at the end.
            let first = found.conjectures.len();
            found.conjectures.extend(laws);
            search.settle_all(&theory, &mut found, first, WORK[0], &mut |lemma| library.keep(lemma))?;
            found.size = size;
        }
        search.settle_all(&theory, &mut found, 0, WORK[1], &mut |lemma| library.keep(lemma))
    };
    let limit = work().err();
    if limit == Some(Halt::Cancelled) {
        return Err(Halt::Cancelled);
    }
    Ok(Exploration { limit, ..found })
}

/// Among larger terms there are countless accidents, mostly about particular values or of several functions at once.
fn is_worth_stating(theory: &Theory, law: &Statement) -> bool {
    const SMALL: usize = 4;
    let called: IndexSet<OpId> =
        law.parts().filter_map(Term::op).filter(|&op| theory.role(op) == Role::Function).collect();
    let (variables, size) = (law.left.variables().len(), law.left.size());
    let is_general = |side: &Term| {
        side.subterms()
            .all(|part| part.as_variable().is_some() || part.op().is_some_and(|op| !theory.is_constructor(op)))
    };
    let is_plain =
        is_general(&law.left) && called.len() <= 3 && 3 * variables >= size - usize::from(law.right.size() == 1);
    !called.is_empty()
        && (size <= SMALL || is_plain && (called.len() <= 2 || size == SMALL + 1 || law.right.size() == 1))
}

impl Search<'_> {
    /// Moves the conjectures from a place on to the laws if it can prove them. It drops the evident and the false.
    fn settle_all(
        &mut self,
        theory: &Theory,
        found: &mut Exploration,
        mut place: usize,
        work: u64,
        keep: &mut dyn FnMut(&Arc<super::Lemma>),
    ) -> Result<(), Halt> {
        let whole = self.budget();
        while let Some(conjecture) = found.conjectures.get(place).cloned() {
            let is_listed = |claim: &&Arc<Axiom>| Statement::of(claim).tidied(theory) == conjecture;
            // It may have been a lemma for another, or an earlier claim.
            let known = self.bench.lemmas.keys().find(is_listed).map(|claim| self.bench.lemmas[claim].clone());
            let ending = match known {
                Some(lemma) => Some(Ending::Proved(lemma)),
                None if self.is_evident(&conjecture)? || self.is_false(&conjecture)? => None,
                None => {
                    self.set_budget(&whole.at_most_work(work));
                    let ending = self.prove(&conjecture);
                    self.set_budget(&whole);
                    Some(ending)
                }
            };
            match ending {
                Some(Ending::Proved(lemma)) => {
                    found.laws.push((conjecture, Grounds::of(theory, &lemma.theorem)));
                    self.bench.learn(&lemma);
                    keep(&lemma);
                }
                Some(_) => {
                    place += 1;
                    whole.check()?;
                    continue;
                }
                None => {}
            }
            found.conjectures.remove(place);
        }
        Ok(())
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (signature, plural) = (self.module.signature(), if self.laws.len() == 1 { "" } else { "s" });
        write!(
            f,
            "proved {} law{plural} of {}, among terms of up to {} symbols",
            self.laws.len(),
            self.module.name(),
            self.size
        )?;
        for (law, grounds) in &self.laws {
            write!(f, "\n  {}", law.show_with_sorts(signature))?;
            if !grounds.is_empty() {
                write!(f, "  -- {}", grounds.lines().join("; "))?;
            }
        }
        if !self.conjectures.is_empty() {
            write!(f, "\nnot proved, though they pass the tests:")?;
        }
        self.conjectures
            .iter()
            .take(CONJECTURES_SHOWN)
            .try_for_each(|each| write!(f, "\n  {}", each.show_with_sorts(signature)))?;
        if let more @ 1.. = self.conjectures.len().saturating_sub(CONJECTURES_SHOWN) {
            write!(f, "\n  and {more} more")?;
        }
        self.limit.iter().try_for_each(|limit| write!(f, "\nstopped early: {}", limit.with_option()))
    }
}
