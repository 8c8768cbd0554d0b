//! The lemmas that would close a goal that is stuck, or bring it nearer to that.

use indexmap::IndexSet;

use super::generalise::Generaliser;
use crate::egraph::Residue;
use crate::logic::canonical::replace;
use crate::logic::testing::Outcome;
use crate::logic::{Role, Statement, Theory, variable_of};
use crate::rewrite::Halt;
use crate::term::Term;

const LARGEST_SIDE: usize = 40;
const MOST_FACTS: usize = 8;
const MOST_SPELLINGS: usize = 12;

/// A goal as plain terms, in which only variables are unknown.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct OpenGoal {
    pub sides: [Term; 2],
    /// A term and its normal form.
    facts: Vec<[Term; 2]>,
}

pub(super) struct Suggestion {
    pub statement: Statement,
    /// Whether the goal follows from it.
    pub closes: bool,
}

impl OpenGoal {
    /// `None` if the goal is too large to be worth a lemma.
    pub fn new(theory: &Theory, residue: &Residue) -> Option<Self> {
        let mut facts: Vec<[Term; 2]> = residue.facts.clone();
        facts.retain(|fact| fact.iter().all(|term| term.size() <= LARGEST_SIDE));
        facts.sort_by_key(|[call, value]| call.size() + value.size());
        facts.truncate(MOST_FACTS);
        if residue.sides.iter().any(|side| side.size() > LARGEST_SIDE) {
            return None;
        }
        let terms = residue.sides.iter().chain(facts.iter().flatten());
        let is_unknown = |part: &&Term| {
            part.arguments().is_empty()
                && part.op().is_some_and(|op| theory.role(op) == Role::Unknown && theory.is_free_to_choose(op))
                && !theory.is_abstract(part.sort())
        };
        let mut taken = terms.clone().flat_map(Term::variables).collect();
        let unknowns: IndexSet<&Term> = terms.flat_map(Term::subterms).filter(is_unknown).collect();
        let variables: Vec<Term> =
            unknowns.iter().map(|own| variable_of(theory.sorts(), own.sort(), &mut taken)).collect();
        let general =
            |term: &Term| replace(theory.module(), term, |part| Some(variables[unknowns.get_index_of(part)?].clone()));
        Some(Self {
            sides: residue.sides.each_ref().map(general),
            facts: facts.iter().map(|fact| fact.each_ref().map(general)).collect(),
        })
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.sides.iter().chain(self.facts.iter().map(|[call, _]| call))
    }

    /// The facts that `is_wanted` accepts, as Booleans.
    fn conditions(&self, theory: &Theory, is_wanted: impl Fn(&[Term; 2]) -> bool) -> Vec<Term> {
        self.facts.iter().filter(|fact| is_wanted(fact)).filter_map(|[call, value]| theory.same(call, value)).collect()
    }

    pub fn statement(&self, theory: &Theory) -> Statement {
        let [left, right] = self.sides.clone();
        Statement { conditions: self.conditions(theory, |_| true), ..Statement::equation(left, right) }
    }

    /// The sides, and the sides with facts used backwards. That may give them a term in common.
    fn spellings(&self, theory: &Theory) -> IndexSet<[Term; 2]> {
        let equations: Vec<&[Term; 2]> = self.facts.iter().filter(|[_, value]| !value.is_ground()).collect();
        let backwards = |side: &Term, facts: &[&[Term; 2]]| {
            let call = |part: &Term| facts.iter().find(|[_, value]| value == part).map(|[call, _]| call.clone());
            replace(theory.module(), side, call)
        };
        let [left, right] = &self.sides;
        let mut spellings = IndexSet::from([self.sides.clone()]);
        for facts in [&equations[..]].into_iter().chain(equations.chunks(1)) {
            let [new_left, new_right] = [left, right].map(|side| backwards(side, facts));
            spellings.extend([
                [new_left.clone(), right.clone()],
                [left.clone(), new_right.clone()],
                [new_left, new_right],
            ]);
        }
        spellings.truncate(MOST_SPELLINGS);
        spellings
    }
}

impl Generaliser<'_> {
    pub fn suggest(&mut self, goal: &OpenGoal) -> Result<Vec<Suggestion>, Halt> {
        let mut found = Vec::new();
        match self.denied_fact(goal)? {
            Some(denial) => self.add_closing(&denial, &mut found)?,
            None => self.add_closing(goal, &mut found)?,
        }
        self.add_equal_parts(goal, &mut found)?;
        Ok(found)
    }

    /// If no test meets all facts, the goal of showing from the others that one of them is false.
    fn denied_fact(&mut self, goal: &OpenGoal) -> Result<Option<OpenGoal>, Halt> {
        let theory = self.theory;
        let (Some(yes), Some(no)) = (theory.truth(true), theory.truth(false)) else { return Ok(None) };
        let mut is_impossible = |facts: &[[Term; 2]]| {
            let absurd = OpenGoal { sides: [yes.clone(), no.clone()], facts: facts.to_vec() };
            Ok::<_, Halt>(!facts.is_empty() && self.tester.test(&absurd.statement(theory))? == Outcome::Vacuous)
        };
        let mut core = goal.facts.clone();
        if !is_impossible(&core)? {
            return Ok(None);
        }
        for place in (0..core.len()).rev() {
            let fact = core.remove(place);
            if !is_impossible(&core)? {
                core.insert(place, fact);
            }
        }
        // A lemma that says what holds reads better, and is of more use, than one that says what does not.
        let Some(denied) = core.iter().rfind(|[_, value]| *value == no).or(core.last()) else { return Ok(None) };
        let sides = match theory.as_bool(&denied[1]) {
            Some(value) => Some([denied[0].clone(), if value { no } else { yes }]),
            None => theory.open_equality(&denied[0], &denied[1]).map(|equality| [equality, no]),
        };
        Ok(sides.map(|sides| OpenGoal {
            sides,
            facts: goal.facts.iter().filter(|fact| *fact != denied).cloned().collect(),
        }))
    }

    fn add_closing(&mut self, goal: &OpenGoal, found: &mut Vec<Suggestion>) -> Result<(), Halt> {
        let theory = self.theory;
        let (all, tests) = (goal.conditions(theory, |_| true), goal.conditions(theory, |[_, value]| value.is_ground()));
        let pairs: IndexSet<[Term; 2]> = goal.spellings(theory).into_iter().flat_map(differences).collect();
        for [left, right] in pairs {
            let whole = Statement { conditions: all.clone(), ..Statement::equation(left, right) };
            if !self.holds(&whole)? {
                continue;
            }
            let lean = self.with_fewest_conditions(whole.clone())?;
            // What the hypothesis has said of a call is needed once a variable stands for that call.
            let guarded = Some(Statement { conditions: tests.clone(), ..whole })
                .filter(|own| own.conditions.len() > lean.conditions.len());
            for statement in [lean].into_iter().chain(guarded) {
                if self.holds(&statement)? {
                    let statement = self.generalise(statement)?;
                    self.add_transfers(&statement, found)?;
                    found.push(Suggestion { statement, closes: true });
                }
            }
        }
        Ok(())
    }

    /// A statement about `rev(L)` and `len(L)` may hold of `L` in place of `rev(L)`, since `len` cannot tell them apart.
    fn add_transfers(&mut self, statement: &Statement, found: &mut Vec<Suggestion>) -> Result<(), Halt> {
        let mut moved = statement.clone();
        let on_variable = |part: &&Term| matches!(part.arguments(), [only] if only.as_variable().is_some());
        let calls: IndexSet<&Term> =
            statement.parts().filter(on_variable).filter(|part| !self.theory.is_pattern(part)).collect();
        for &call in calls.iter().filter(|call| call.sort() == call.arguments()[0].sort()) {
            let variable = &call.arguments()[0];
            for &blind in calls.iter().filter(|other| **other != call && other.arguments()[0] == *variable) {
                let seen = Statement::equation(blind.clone(), blind.clone());
                let same = Statement::equation(self.replaced(&seen, variable, call).left, blind.clone());
                if self.holds(&same)? {
                    moved = self.replaced(&moved, call, variable);
                    found.push(Suggestion { statement: same, closes: false });
                }
            }
        }
        if moved != *statement && self.holds(&moved)? {
            found.push(Suggestion { statement: self.generalise(moved)?, closes: true });
        }
        Ok(())
    }

    /// Two parts of the goal that no test tells apart.
    fn add_equal_parts(&mut self, goal: &OpenGoal, found: &mut Vec<Suggestion>) -> Result<(), Halt> {
        let theory = self.theory;
        let terms = goal.sides.iter().chain(goal.facts.iter().flatten());
        let parts: IndexSet<&Term> =
            terms.flat_map(Term::subterms).filter(|part| !theory.is_bool(part.sort())).collect();
        let mut parts = Vec::from_iter(parts);
        parts.sort_by_key(|part| part.size());
        let prints = self.tester.fingerprints(&parts);
        for (place, part) in parts.iter().enumerate() {
            let Some(alike) = (0..place).find(|&other| prints[other] == prints[place]).map(|other| parts[other]) else {
                continue;
            };
            let pair = [(*part).clone(), alike.clone()];
            let is_known = goal.facts.iter().any(|fact| pair.iter().all(|own| fact.contains(own)));
            let [left, right] = pair;
            let statement = Statement::equation(left, right);
            if !is_known && self.holds(&statement)? {
                found.push(Suggestion { statement: self.generalise(statement)?, closes: false });
            }
        }
        Ok(())
    }
}

/// The pair itself, and the pairs inside it where alone its terms differ.
fn differences(pair: [Term; 2]) -> impl Iterator<Item = [Term; 2]> {
    std::iter::successors(Some(pair), |[left, right]| {
        let is_alike = left.op() == right.op() && left.arguments().len() == right.arguments().len();
        let mut differing = left.arguments().iter().zip(right.arguments()).filter(|(a, b)| is_alike && a != b);
        differing.next().filter(|_| differing.next().is_none()).map(|(a, b)| [a.clone(), b.clone()])
    })
}
