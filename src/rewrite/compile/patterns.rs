//! Left sides as a tree of tests that keeps the order of the rules.
//!
//! A rule that does not look at the register being tested is not copied into every branch, which can blow up;
//! it is tried afterwards, and only rules that cannot overlap with it may go ahead of it.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::lower::Expr;
use super::rule::Goal;
use super::{Compiler, Fact};
use crate::module::Rule;
use crate::rewrite::code::{Instr, Redex, Reg, Service, Target};
use crate::rewrite::heap::{Symbol, Word};
use crate::rewrite::plan::Passing;
use crate::rewrite::theory::deeper;
use crate::signature::{OpId, SortId};
use crate::term::{Head, Term};

/// Up to so many cases are tested one by one, which branch prediction likes better than a table.
const LONGEST_CHAIN: usize = 4;
const LONGEST_LITERAL_CHAIN: usize = 12;
const WIDEST_TABLE: u32 = 4096;
/// A rule overtakes no more than this many, so that compiling stays linear.
const MOST_OVERTAKEN: usize = 32;
/// Failed rules leave no more registers than this to later ones, so that a frame does not grow with the rules.
const MOST_LEFT_BEHIND: usize = 256;
/// A larger pattern goes to the general matcher, which needs no register for each node.
const LARGEST_PATTERN: usize = 1024;

/// Patterns, each with the register that it must match.
pub type Tests<'c> = Vec<(Reg, &'c Term)>;

pub struct Row<'c> {
    pub rule: &'c Arc<Rule>,
    pub number: usize,
    pub tests: Tests<'c>,
}

type Cases<'c> = IndexMap<&'c Head, (&'c Term, Vec<Row<'c>>), FxBuildHasher>;

impl<'c> Compiler<'c> {
    /// Whether a pattern fixes the head of what it matches, and leaves no choice about the arguments.
    pub(super) fn is_rigid(&self, pattern: &Term) -> bool {
        match pattern.head() {
            Head::Operator(op) => {
                !self.module.signature().operator(*op).has_theory() && pattern.size() <= LARGEST_PATTERN
            }
            Head::Literal(_) => true,
            Head::Variable(_) => false,
        }
    }

    fn rigid_at(&self, row: &Row<'c>, reg: Reg) -> Option<usize> {
        row.tests.iter().position(|&(tested, pattern)| tested == reg && self.is_rigid(pattern))
    }

    fn clash(&self, a: &Term, b: &Term) -> bool {
        self.is_rigid(a)
            && self.is_rigid(b)
            && (a.head() != b.head()
                || a.arguments().iter().zip(b.arguments()).any(|(a, b)| deeper(|| self.clash(a, b))))
    }

    fn are_disjoint(&self, a: &Row<'_>, b: &Row<'_>) -> bool {
        a.tests
            .iter()
            .any(|&(reg, pattern)| b.tests.iter().any(|&(other, rival)| reg == other && self.clash(pattern, rival)))
    }

    /// Tries the rows in order. The code falls through if none applies; the result says whether that can be.
    pub(super) fn rows(&mut self, rows: Vec<Row<'c>>, redex: &Redex, goal: Goal) -> bool {
        // Reversed, so that the next row is the last.
        let mut rows: Vec<Row<'c>> = rows.into_iter().rev().collect();
        let mark = self.state.facts.len();
        while let Some(first) = rows.last() {
            let run =
                |&reg: &Reg| rows.iter().rev().take(64).take_while(|row| self.rigid_at(row, reg).is_some()).count();
            let candidates = first.tests.iter().filter(|(_, pattern)| self.is_rigid(pattern)).map(|&(reg, _)| reg);
            if let Some(reg) = candidates.rev().max_by_key(run) {
                let cases = self.take_cases(&mut rows, reg);
                self.dispatch(reg, cases, redex, goal);
            } else if let Some((reg, sort, count)) = self.common_sort_test(&rows) {
                let (group, end) = (rows.drain(rows.len() - count..).rev().collect(), self.label());
                self.branch(|this| {
                    this.test_sort(reg, sort, end);
                    this.rows(group, redex, goal);
                });
                self.bind(end);
            } else if let Some(row) = rows.pop() {
                let next = self.failure_label();
                self.rule(row, redex, goal, next);
                if !self.resume_at(next) {
                    return false;
                }
                if self.state.facts.len() > mark + MOST_LEFT_BEHIND {
                    self.forget(mark);
                }
            }
        }
        true
    }

    /// A sort test that the next few rows all make. Made once, it lets them share their conditions.
    fn common_sort_test(&mut self, rows: &[Row<'c>]) -> Option<(Reg, SortId, usize)> {
        let sort_tests = |row: &Row<'c>| -> Vec<(Reg, SortId)> {
            row.tests.iter().filter_map(|&(reg, pattern)| Some((reg, pattern.as_variable()?.sort))).collect()
        };
        sort_tests(rows.last()?).into_iter().filter(|&(reg, sort)| self.needs_sort_test(reg, sort)).find_map(|test| {
            let count = rows.iter().rev().take_while(|row| sort_tests(row).contains(&test)).count();
            (count > 1).then_some((test.0, test.1, count))
        })
    }

    fn take_cases(&self, rows: &mut Vec<Row<'c>>, reg: Reg) -> Cases<'c> {
        let (mut cases, mut overtaken) = (Cases::default(), Vec::new());
        while overtaken.len() < MOST_OVERTAKEN
            && let Some(row) = rows.pop()
        {
            match self.rigid_at(&row, reg).filter(|_| overtaken.iter().all(|earlier| self.are_disjoint(earlier, &row)))
            {
                Some(position) => {
                    let pattern = row.tests[position].1;
                    cases.entry(pattern.head()).or_insert((pattern, Vec::new())).1.push(row);
                }
                None => overtaken.push(row),
            }
        }
        rows.extend(overtaken.into_iter().rev());
        // In a recursion the case with arguments is the common one.
        cases.sort_by(|_, (a, _), _, (b, _)| a.arguments().is_empty().cmp(&b.arguments().is_empty()));
        cases
    }

    fn dispatch(&mut self, src: Reg, cases: Cases<'c>, redex: &Redex, goal: Goal) {
        self.expose(src);
        let end = self.label();
        let labels: Vec<Target> = cases.iter().map(|_| self.label()).collect();
        let is_tabled = self.jump_table(src, &cases, &labels, end);
        for (case, (pattern, mut rows)) in cases.into_values().enumerate() {
            self.bind(labels[case]);
            self.branch(|this| {
                let mismatch = (!is_tabled).then(|| labels.get(case + 1).copied().unwrap_or(end));
                let first = this.test_head(src, pattern, mismatch);
                for row in &mut rows {
                    let position = this.rigid_at(row, src).expect("the row was chosen for this test");
                    let arguments = row.tests[position].1.arguments();
                    row.tests.splice(position..=position, (first..).zip(arguments));
                }
                if deeper(|| this.rows(rows, redex, goal)) && case + 1 < labels.len() {
                    this.emit(Instr::Jump { target: end });
                }
            });
        }
        self.bind(end);
    }

    /// Emits a jump straight to the right case, if there are enough to pay for one.
    fn jump_table(&mut self, src: Reg, cases: &Cases<'c>, labels: &[Target], otherwise: Target) -> bool {
        let table = self.program.tables.len() as u32;
        let symbols: Option<Vec<u32>> = cases.values().map(|(pattern, _)| Some(Symbol::of(pattern.op()?).0)).collect();
        if let Some(symbols) = symbols.filter(|symbols| symbols.len() > LONGEST_CHAIN) {
            let (first, last) =
                symbols.iter().fold((u32::MAX, 0), |(first, last), &symbol| (first.min(symbol), last.max(symbol)));
            let count = last - first + 1;
            if count > WIDEST_TABLE.max(8 * symbols.len() as u32) {
                return false;
            }
            self.program.tables.resize((table + count + 1) as usize, otherwise);
            for (symbol, &label) in symbols.into_iter().zip(labels) {
                self.program.tables[(table + symbol - first) as usize] = label;
            }
            self.emit(Instr::Switch { src, count, first: Symbol(first), table });
            return true;
        }
        let entries =
            cases.values().zip(table..).map(|((pattern, _), entry)| Some((pattern.as_literal()?.clone(), entry)));
        let Some(entries) = (cases.len() > LONGEST_LITERAL_CHAIN).then(|| entries.collect()).flatten() else {
            return false;
        };
        self.program.tables.extend(labels);
        self.service(Service::Lookup { src, entries }, 0, otherwise);
        true
    }

    /// Readies a register for having its head looked at.
    pub(super) fn expose(&mut self, reg: Reg) {
        if self.fact(reg).on_demand {
            self.force(reg, self.context);
        } else if !self.fact(reg).evaluated {
            self.emit(Instr::Follow { reg });
        }
    }

    /// Checks the head of a rigid pattern, unless it is known, and loads the arguments. Returns the first's register.
    pub(super) fn test_head(&mut self, src: Reg, pattern: &Term, mismatch: Option<Target>) -> Reg {
        let (dst, count) = (self.next_reg(), pattern.arguments().len() as u16);
        match (pattern.head(), mismatch) {
            (Head::Operator(op), _) => {
                let symbol = Symbol::of(*op);
                match (count, mismatch) {
                    (_, None) => self.take_apart(src, *op),
                    (0, Some(target)) if self.fact(src).evaluated => {
                        self.emit(Instr::JumpUnlessWord { src, word: Word::constant(*op), target })
                    }
                    (0, Some(fail)) => self.emit(Instr::Match0 { src, symbol, fail }),
                    (1, Some(fail)) => self.emit(Instr::Match1 { src, dst, symbol, fail }),
                    (2, Some(fail)) => self.emit(Instr::Match2 { src, dst, symbol, fail }),
                    (_, Some(fail)) => self.emit(Instr::MatchMany { src, dst, count, symbol, fail }),
                }
                if count > 0 && mismatch.is_some() {
                    self.describe_arguments(src, *op);
                }
            }
            (Head::Literal(literal), Some(target)) => match literal.as_i64().and_then(Word::small) {
                Some(word) => self.emit(Instr::JumpUnlessWord { src, word, target }),
                None => {
                    let (mark, constant) = (self.state.facts.len(), self.exprs.intern(Expr::Constant(pattern.clone())));
                    let b = self.value(constant, self.context);
                    self.emit(Instr::JumpUnlessEqual { a: src, b, target });
                    self.release(mark);
                }
            },
            _ => {}
        }
        dst
    }

    /// Loads the arguments of a node whose operator is known.
    pub(super) fn take_apart(&mut self, src: Reg, op: OpId) {
        let count = self.module.signature().operator(op).arity() as u16;
        if count > 0 {
            self.emit(Instr::Unpack { src, dst: self.next_reg(), count });
            self.describe_arguments(src, op);
        }
    }

    fn describe_arguments(&mut self, parent: Reg, op: OpId) {
        let (plan, known) = (self.plan(op), *self.fact(parent));
        // A node with a proper sort fits a rank of its operator.
        let is_proper = known.sort.is_some_and(|sort| !sort.is_error() && sort != SortId::UNIVERSAL);
        let operands = (plan.passing.iter().enumerate())
            .map(|(place, &passing)| {
                let evaluated = known.evaluated
                    && matches!(passing, Passing::Evaluated | Passing::Lazy)
                    && !self.may_be_provisional(plan.operator.ranks[0].arguments[place]);
                let sort = plan.rank.as_ref().filter(|_| is_proper).map(|rank| rank.arguments[place]);
                let reg = self.new_reg(Fact { evaluated, on_demand: passing == Passing::OnDemand, sort, tested: None });
                self.exprs.intern(Expr::Reg(reg))
            })
            .collect();
        self.pin();
        // A right side that repeats the pattern reuses the node.
        if known.evaluated {
            let whole = self.exprs.intern(Expr::Apply(op, operands));
            self.state.available.push((whole, self.context, parent));
        }
    }
}
