//! Path constraints: from the specification's terms to formulas, and whether they can hold together.

use std::sync::Arc;
use std::time::Duration;

use dashu_ratio::RBig;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::chain::Chain;
use super::semantics::{Answered, Semantics, Trouble};
use crate::smt::{Formula, Model, Solver, Type, Unknown};
use crate::{Budget, Literal, Term};

/// The number of a distinct constraint.
pub(super) type Constraint = u32;

const QUICK_QUERY: Duration = Duration::from_secs(2);
const THOROUGH_QUERY: Duration = Duration::from_secs(10);
const CACHED_NUMBERS: usize = 1 << 24;

struct Symbol {
    constant: Formula,
    /// What its type says about it.
    range: Formula,
}

pub(super) struct Constraints {
    symbols: IndexMap<Term, Symbol, FxBuildHasher>,
    /// Each with the symbols that occur in it.
    formulas: IndexMap<Formula, Arc<[usize]>, FxBuildHasher>,
    cache: Option<FxHashMap<Vec<Constraint>, bool>>,
    cached_numbers: usize,
    incremental: Solver,
    thorough: Solver,
    budget: Budget,
    pub queries: u64,
    pub hits: u64,
}

impl Constraints {
    pub fn new(cached: bool, budget: &Budget) -> Self {
        let mut incremental = Solver::new();
        incremental.set_budget(budget);
        let mut thorough = incremental.clone();
        thorough.set_incremental(false);
        thorough.set_timeout(Some(THOROUGH_QUERY));
        incremental.set_timeout(Some(QUICK_QUERY));
        let (symbols, formulas, cache) = (IndexMap::default(), IndexMap::default(), cached.then(FxHashMap::default));
        Self {
            symbols,
            formulas,
            cache,
            cached_numbers: 0,
            incremental,
            thorough,
            budget: budget.clone(),
            queries: 0,
            hits: 0,
        }
    }

    /// A rough size of the tables.
    pub fn bytes(&self) -> usize {
        self.formulas.len() * 400 + self.cached_numbers * 8
    }

    /// The constraint that a Boolean value holds; `None` if it plainly does.
    pub fn constraint(&mut self, semantics: &mut Semantics, condition: &Term) -> Answered<Option<Constraint>> {
        let mut symbols = IndexSet::default();
        let formula = self.translate(semantics, condition, &mut symbols)?;
        let ranges = symbols.iter().map(|&symbol| self.symbols[symbol].range.clone());
        let formula = Formula::all(ranges.chain([formula]));
        if formula.as_bool() == Some(true) {
            return Ok(None);
        }
        let entry = self.formulas.entry(formula);
        let number = entry.index() as Constraint;
        entry.or_insert_with(|| symbols.into_iter().collect());
        Ok(Some(number))
    }

    pub fn formula(&mut self, semantics: &mut Semantics, value: &Term) -> Answered<Formula> {
        self.translate(semantics, value, &mut IndexSet::default())
    }

    fn translate(
        &mut self,
        semantics: &mut Semantics,
        value: &Term,
        symbols: &mut IndexSet<usize, FxBuildHasher>,
    ) -> Answered<Formula> {
        let vocabulary = semantics.vocabulary.clone();
        // Operators, types and locations are no formulas, and fold to `None`.
        let formula = value.try_fold(|term, parts: &[Option<Formula>]| -> Answered<Option<Formula>> {
            let first = term.arguments().first();
            let inner = vocabulary.name(first.and_then(Term::op));
            Ok(match (vocabulary.name(term.op()), parts) {
                ("num", _) => match first.and_then(Term::as_literal) {
                    Some(Literal::Integer(integer)) => Some(Formula::int(integer.clone())),
                    Some(Literal::Fraction(fraction)) => Some(Formula::real(RBig::clone(fraction))),
                    _ => None,
                },
                ("truth", _) => inner.parse().ok().map(Formula::truth),
                ("unknown", _) => {
                    let symbol = self.symbol(semantics, term)?;
                    symbols.insert(symbol);
                    Some(self.symbols[symbol].constant.clone())
                }
                ("negated", [Some(operand)]) => Some(operand.not()),
                ("either", [Some(test), Some(then), Some(otherwise)]) => Some(test.ite(then, otherwise)),
                ("term", [_, Some(left), Some(right)]) => operation(inner, left, right),
                _ => None,
            })
        })?;
        formula.ok_or_else(|| semantics.stuck_term(value))
    }

    fn symbol(&mut self, semantics: &mut Semantics, unknown: &Term) -> Answered<usize> {
        if let Some(number) = self.symbols.get_index_of(unknown) {
            return Ok(number);
        }
        let ty = match semantics.vocabulary.name(unknown.arguments().last().and_then(Term::op)) {
            "bool" => Type::Bool,
            "float" => Type::Real,
            _ => Type::Int,
        };
        let constant = Formula::constant(&format!("input{}", self.symbols.len()), ty);
        let (number, _) = self.symbols.insert_full(unknown.clone(), Symbol { constant, range: Formula::truth(true) });
        let unknown = semantics.machine.evaluate(unknown)?;
        let range = semantics.call("range", &[&unknown])?;
        let range = semantics.view(&range).term();
        self.symbols[number].range = self.formula(semantics, &range)?;
        Ok(number)
    }

    /// Whether `extra` can hold on a path that is known to be feasible.
    pub fn allows(&mut self, path: &Chain<Constraint>, extra: Constraint) -> Answered<bool> {
        let mut query = path.to_vec();
        let Some(cache) = &self.cache else {
            query.push(extra);
            return self.satisfiable(&query);
        };
        self.keep_relevant(&mut query, extra);
        let mut key = query.clone();
        key.sort_unstable();
        if let Some(&known) = cache.get(&key) {
            self.hits += 1;
            return Ok(known);
        }
        let satisfiable = self.satisfiable(&query)?;
        let cache = self.cache.get_or_insert_default();
        self.cached_numbers += key.len() + 8;
        if self.cached_numbers > CACHED_NUMBERS {
            cache.clear();
            self.cached_numbers = 0;
        }
        cache.insert(key, satisfiable);
        Ok(satisfiable)
    }

    /// Adds `extra`, and drops the constraints that share no symbol with it, even through others.
    fn keep_relevant(&self, query: &mut Vec<Constraint>, extra: Constraint) {
        let symbols = |constraint: Constraint| &self.formulas[constraint as usize];
        let mut linked: FxHashSet<usize> = symbols(extra).iter().copied().collect();
        let mut unlinked: Vec<Constraint> = query.iter().rev().copied().collect();
        loop {
            let before = linked.len();
            unlinked.retain(|&constraint| {
                let touches = symbols(constraint).iter().any(|symbol| linked.contains(symbol));
                if touches {
                    linked.extend(symbols(constraint).iter());
                }
                !touches
            });
            if linked.len() == before {
                break;
            }
        }
        query.retain(|&constraint| symbols(constraint).iter().any(|symbol| linked.contains(symbol)));
        query.push(extra);
    }

    fn satisfiable(&mut self, query: &[Constraint]) -> Answered<bool> {
        let formulas = self.formulas_of(query);
        self.ask(|solver| solver.satisfiable(&formulas))
    }

    fn formulas_of(&self, constraints: &[Constraint]) -> Vec<Formula> {
        let formula =
            |&number: &Constraint| self.formulas.get_index(number as usize).map(|(formula, _)| formula.clone());
        constraints.iter().filter_map(formula).collect()
    }

    /// Z3 knows more about non-linear arithmetic when it starts afresh.
    fn ask<T>(&mut self, question: impl Fn(&Solver) -> Result<T, Unknown>) -> Answered<T> {
        self.queries += 1;
        let answer = match question(&self.incremental) {
            Err(Unknown::Timeout | Unknown::Incomplete(_)) => question(&self.thorough),
            answer => answer,
        };
        // If the budget ended the query, Z3 is not to blame.
        answer.map_err(|unknown| self.budget.check().map_or_else(Trouble::from, |()| unknown.into()))
    }

    /// Inputs that take a path; `None` if it holds no constraint, so that any will do.
    pub fn model(&mut self, path: &Chain<Constraint>) -> Answered<Option<Model>> {
        let formulas = self.formulas_of(&path.to_vec());
        if formulas.is_empty() {
            return Ok(None);
        }
        let model = self.ask(|solver| solver.model(&formulas))?;
        model.ok_or(Trouble::Unconfirmed("the failing path has no inputs")).map(Some)
    }

    /// The one value that an integer can have on a path, if there is just one.
    pub fn only_value(&mut self, path: &Chain<Constraint>, integer: &Formula) -> Answered<Option<Literal>> {
        let Some(value) = self.model(path)?.and_then(|model| model.integer(integer)) else { return Ok(None) };
        let mut formulas = self.formulas_of(&path.to_vec());
        formulas.push(integer.equals(&Formula::int(value.clone())).not());
        Ok((!self.ask(|solver| solver.satisfiable(&formulas))?).then(|| value.into()))
    }
}

fn operation(operator: &str, left: &Formula, right: &Formula) -> Option<Formula> {
    Some(match operator {
        "plus" => left.plus(right),
        "minus" => left.minus(right),
        "times" => left.times(right),
        "over" => left.div_euclid(right),
        "modulo" => left.mod_euclid(right),
        "real-over" => left.over(right),
        "real-modulo" => {
            let size = Formula::int(0).less(right).ite(right, &right.negated());
            left.minus(&size.times(&left.over(&size).floor()))
        }
        "less" => left.less(right),
        "equal" => left.equals(right),
        "conjunction" => left.and(right),
        _ => return None,
    })
}
