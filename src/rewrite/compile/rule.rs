//! One rule, once the rigid part of its left side has matched: variables, condition and right side.

use super::lists::Unbuilt;
use super::lower::{Expr, ExprId};
use super::patterns::{Row, Tests};
use super::{Bindings, Compiler, Fact};
use crate::module::{Combine, Rule};
use crate::rewrite::builtin::{Fast, Primitive};
use crate::rewrite::code::{Context, Instr, Redex, Reg, Role, Service, Target};
use crate::rewrite::heap::{Header, Word};
use crate::rewrite::plan::{Passing, Plan};
use crate::rewrite::theory::Problem;
use crate::signature::OpId;
use crate::term::Term;

/// What to do with a match whose condition holds.
#[derive(Clone, Copy)]
pub enum Goal {
    Rewrite,
    /// Add the result to the list in this register, and look for more.
    Collect(Reg),
}

/// A match in the making.
pub struct Attempt<'c> {
    pub rule: &'c Rule,
    /// The left side, or the pattern of a `:=`.
    pub pattern: &'c Term,
    pub bindings: Bindings,
    /// The parts of lists that variables stand for, which are built only once they are needed.
    pub unbuilt: Vec<Unbuilt>,
    /// Where to go when a test fails: to the next match if there may be one, or else the next rule.
    pub fail: Target,
    pub extension: Option<[Reg; 2]>,
    /// Each way to divide a list between the match and its extension may give a result of its own.
    pub is_exhaustive: bool,
    /// Every match will be asked for.
    pub wants_all: bool,
}

impl<'c> Attempt<'c> {
    fn new(rule: &'c Rule, fail: Target) -> Self {
        let (bindings, unbuilt) = Default::default();
        Self {
            rule,
            pattern: &rule.left,
            bindings,
            unbuilt,
            fail,
            extension: None,
            is_exhaustive: false,
            wants_all: false,
        }
    }
}

/// The connective of `:m-and` or `:m-or`, with the registers for the result so far and for whether there is one.
struct Combination {
    connective: OpId,
    total: Reg,
    matched: Reg,
}

impl<'c> Compiler<'c> {
    pub(super) fn rule(&mut self, row: Row<'c>, redex: &Redex, goal: Goal, next: Target) {
        let (rule, start) = (row.rule, self.program.code.len());
        let combination = rule.combine.and_then(|combine| self.start_combination(combine));
        let exhausted = if combination.is_some() { self.failure_label() } else { next };
        let is_exhaustive = matches!(goal, Goal::Collect(_)) && !self.keeps_the_rest(rule);
        let wants_all = matches!(goal, Goal::Collect(_));
        let mut attempt = Attempt { is_exhaustive, wants_all, ..Attempt::new(rule, exhausted) };
        self.match_all(row.tests, redex.flattened, &mut attempt);
        self.build_parts(rule.condition.as_ref(), &mut attempt);
        // Until these are ruled out, a variable may stand for the whole redex, which the condition would reduce again.
        for &(variable, constant) in &rule.excluded {
            if let Some(&(_, src)) = attempt.bindings.iter().find(|(bound, _)| *bound == variable) {
                self.expose(src);
                self.emit(Instr::JumpIfWord { src, word: Word::constant(constant), target: attempt.fail });
            }
        }
        if let Some(condition) = &rule.condition {
            self.copy_held_back(rule, condition, redex.op, &mut attempt);
            self.keep_calls = true;
            self.condition(condition, &mut attempt);
            self.keep_calls = false;
        }
        self.build_parts(Some(&rule.right), &mut attempt);
        self.build_extension(&mut attempt);
        if self.mode.traced {
            let (redex, rule, bindings) = (redex.clone(), rule.clone(), attempt.bindings.clone());
            let in_condition = self.context == Context::Condition;
            self.service(
                Service::Trace { redex, rule, bindings, extension: attempt.extension, in_condition },
                0,
                Self::NEVER,
            );
        }
        let right = self.lower(&rule.right, &attempt.bindings);
        match (goal, combination) {
            (Goal::Rewrite, Some(Combination { connective, total, matched })) => {
                let operands = [self.exprs.intern(Expr::Reg(total)), right];
                let src = self.application(connective, &operands, self.context);
                self.copy(total, src);
                self.emit(Instr::Load { dst: matched, word: Word::ZERO });
                self.emit(Instr::Jump { target: attempt.fail });
                self.resume_at(exhausted);
                self.emit(Instr::JumpIfWord { src: matched, word: Word::NONE, target: next });
                self.finish(total);
            }
            (Goal::Rewrite, None) if attempt.extension.is_none() => self.result(right),
            (Goal::Rewrite, None) => {
                let src = self.replacement(redex.op, right, attempt.extension);
                self.finish(src);
            }
            (Goal::Collect(found), _) => {
                let result = self.replacement(redex.op, right, attempt.extension);
                let [length, number] = [3, row.number].map(|count| self.load(Word::count(count), None));
                let (count, regs) = self.reg_list(&[length, number, result, found]);
                self.emit(Instr::BuildMany { dst: found, count, regs, header: Header::RECORD });
                self.emit(Instr::Count { rewrites: 1 });
                self.emit(Instr::Jump { target: attempt.fail });
                if exhausted != next && self.resume_at(exhausted) {
                    self.emit(Instr::Jump { target: next });
                }
            }
        }
        self.program.rule_code.push((start..self.program.code.len(), rule.clone()));
    }

    /// A function that gives [`Word::ZERO`] for a value that the whole left side cannot match.
    pub(super) fn test_of_pattern(&mut self, rule: &'c Rule, plan: &Plan) {
        let (src, [maybe, never]) =
            (self.new_reg(Fact { evaluated: true, ..Fact::default() }), [(); 2].map(|()| self.label()));
        self.pin();
        if let Some(rank) = &plan.rank {
            self.test_sort(src, rank.result, maybe);
        }
        self.match_all(vec![(src, &rule.left)], false, &mut Attempt::new(rule, never));
        for (label, verdict) in [(maybe, 1), (never, 0)] {
            self.bind(label);
            let src = self.load(Word::count(verdict), None);
            self.emit(Instr::Leave { src });
        }
    }

    /// Gives a condition its own copies of the arguments that `strat:` holds back, so that they stay if it fails.
    fn copy_held_back(&mut self, rule: &Rule, condition: &Term, op: OpId, attempt: &mut Attempt<'_>) {
        let plan = self.plan(op);
        // The prelude is written for the cheaper sharing.
        if !rule.is_users || plan.operator.attributes.strategy.is_none() || plan.operator.has_theory() {
            return;
        }
        let arguments = rule.left.arguments().iter().zip(&plan.passing);
        let held_back = arguments.filter(|(_, passing)| matches!(passing, Passing::Lazy | Passing::Frozen));
        let (held_back, tested): (Vec<_>, _) =
            (held_back.flat_map(|(argument, _)| argument.variables()).collect(), condition.variables());
        for (variable, reg) in &mut attempt.bindings {
            if held_back.contains(variable) && tested.contains(variable) && !self.fact(*reg).evaluated {
                let sort = self.fact(*reg).sort;
                let dst = self.new_reg(Fact { sort, ..Fact::default() });
                self.service(Service::CopySuspended { src: *reg }, dst, Self::NEVER);
                self.pin();
                *reg = dst;
            }
        }
    }

    /// Whether each variable that can take a part of the left side's list is just put back, as `S` is in `a S => b S`.
    fn keeps_the_rest(&self, rule: &Rule) -> bool {
        let Some(op) = rule.left.op() else { return true };
        let ranks = &self.module.signature().operator(op).ranks;
        let (left, right) = (rule.left.elements(op), rule.right.elements(op));
        let variables = left.iter().filter_map(|element| element.as_variable());
        variables.filter(|variable| ranks.iter().any(|rank| self.sorts().leq(rank.result, variable.sort))).all(
            |variable| {
                let holders: Vec<_> = right.iter().filter(|element| element.variables().contains(&variable)).collect();
                matches!(holders[..], [only] if only.as_variable().is_some())
            },
        )
    }

    fn start_combination(&mut self, combine: Combine) -> Option<Combination> {
        let name = if combine == Combine::And { "and" } else { "or" };
        let mut operators = self.module.signature().operators();
        let (connective, _) =
            operators.find(|(_, operator)| operator.attributes.host.is_some_and(|host| host == name))?;
        let (total, matched) = (self.load(self.truth(combine == Combine::And), None), self.load(Word::NONE, None));
        self.pin();
        Some(Combination { connective, total, matched })
    }

    /// The evaluated right side, between the parts of the list that did not match.
    fn replacement(&mut self, op: OpId, right: ExprId, extension: Option<[Reg; 2]>) -> Reg {
        let src = self.value(right, self.context);
        let Some([before, after]) = extension else { return src };
        let (dst, extended, end) =
            (self.new_reg(Fact { evaluated: true, ..Fact::default() }), self.label(), self.label());
        self.copy(dst, src);
        self.emit(Instr::JumpUnlessWord { src: before, word: Word::NONE, target: extended });
        self.emit(Instr::JumpIfWord { src: after, word: Word::NONE, target: end });
        self.bind(extended);
        self.branch(|this| {
            let mark = this.state.facts.len();
            let arguments = [this.build(op, &[before, dst, after], mark, false), this.load(Word::NONE, None)];
            let src = this.call(op, &arguments, mark, Role::Compute, this.context);
            this.copy(dst, src);
        });
        self.bind(end);
        dst
    }

    /// Matches patterns one after the other; those that leave a choice go last.
    pub(super) fn match_all(&mut self, tests: Tests<'c>, extend: bool, attempt: &mut Attempt<'c>) {
        let flexible = self.match_rigid(tests, attempt);
        self.match_flexible(flexible, extend, attempt);
    }

    /// Matches all that leaves no choice, and returns the rest.
    pub(super) fn match_rigid(&mut self, mut tests: Tests<'c>, attempt: &mut Attempt<'c>) -> Tests<'c> {
        let mut flexible = Tests::new();
        tests.reverse();
        while let Some((src, pattern)) = tests.pop() {
            if let Some(variable) = pattern.as_variable() {
                if let Some(&(_, b)) = attempt.bindings.iter().find(|&&(bound, _)| bound == variable) {
                    self.emit(Instr::JumpUnlessEqual { a: src, b, target: attempt.fail });
                    continue;
                }
                self.test_sort(src, variable.sort, attempt.fail);
                attempt.bindings.push((variable, src));
            } else if self.is_rigid(pattern) {
                self.expose(src);
                let first = self.test_head(src, pattern, Some(attempt.fail));
                tests.extend((first..self.next_reg()).zip(pattern.arguments()).rev());
            } else {
                flexible.push((src, pattern));
            }
        }
        flexible
    }

    pub(super) fn match_flexible(&mut self, mut tests: Tests<'c>, extend: bool, attempt: &mut Attempt<'c>) {
        while let Some(&(src, pattern)) = tests.first() {
            if !self.match_list(src, pattern, extend, attempt) {
                return self.match_generally(tests, extend, attempt);
            }
            tests.remove(0);
        }
    }

    fn match_generally(&mut self, tests: Tests<'c>, extend: bool, attempt: &mut Attempt<'c>) {
        let rule = attempt.rule;
        let (subjects, patterns): (Vec<Reg>, Vec<&Term>) = tests.into_iter().unzip();
        let (variables, known): (Vec<_>, Vec<Reg>) = attempt.bindings.iter().copied().unzip();
        let tested = if attempt.is_exhaustive { Some(&rule.left) } else { rule.condition.as_ref() };
        let problem = Problem::new(self.module, &patterns, &variables, tested, extend);
        let progress = self.load(Word::NONE, None);
        let extension = [(); 2].map(|()| self.new_reg(Fact::default()));
        for &variable in &problem.variables[known.len()..] {
            let reg = self.new_reg(Fact { sort: self.trusted(variable.sort), ..Fact::default() });
            attempt.bindings.push((variable, reg));
        }
        self.pin();
        let retry = self.label();
        self.bind(retry);
        self.service(Service::Match { wants_all: attempt.wants_all, problem, subjects, known }, progress, attempt.fail);
        attempt.fail = retry;
        attempt.extension = attempt.extension.or(extend.then_some(extension));
    }

    /// A conjunction is true only if each part is, so the parts are tested in turn.
    fn condition(&mut self, condition: &'c Term, attempt: &mut Attempt<'c>) {
        let context = if self.mode.traced { Context::Condition } else { Context::Plain };
        let mut pending = vec![condition];
        while let Some(part) = pending.pop() {
            let mark = self.state.facts.len();
            let host = part.op().and_then(|op| self.module.signature().operator(op).attributes.host);
            let primitive = part.op().and_then(|op| self.plan(op).primitive);
            match (host.as_ref().map(|host| host.as_str()), part.arguments()) {
                (Some("match"), [pattern, subject]) => {
                    let subject = self.lower(subject, &attempt.bindings);
                    let src = self.value(subject, context);
                    self.pin();
                    attempt.pattern = pattern;
                    self.match_all(vec![(src, pattern)], false, attempt);
                    self.build_parts(Some(pattern), attempt);
                }
                (Some("and" | "and-also"), parts)
                    if primitive == Some(Primitive::Fast(Fast::And)) || self.binds(part) =>
                {
                    pending.extend(parts.iter().rev());
                }
                _ => {
                    let test = self.lower(part, &attempt.bindings);
                    self.test(test, context, attempt.fail);
                }
            }
            self.release(mark);
        }
    }

    fn binds(&self, condition: &Term) -> bool {
        let is_match =
            |op: OpId| self.module.signature().operator(op).attributes.host.is_some_and(|host| host == "match");
        condition.subterms().filter_map(Term::op).any(is_match)
    }

    fn test(&mut self, test: ExprId, context: Context, target: Target) {
        if let Expr::Apply(op, operands) = self.exprs.get(test).clone()
            && let plan = self.plan(op)
            && let (Some(Primitive::Equal(wanted)), &[left, right]) = (plan.primitive, &operands[..])
        {
            let context = self.argument_context(&plan, 0, context);
            let word = |id: ExprId| if let Expr::Word(word, _) = self.exprs.get(id) { Some(*word) } else { None };
            let instr = match word(right).map(|word| (left, word)).or(word(left).map(|word| (right, word))) {
                Some((other, word)) => {
                    let src = self.value(other, context);
                    self.expose(src);
                    if wanted {
                        Instr::JumpUnlessWord { src, word, target }
                    } else {
                        Instr::JumpIfWord { src, word, target }
                    }
                }
                None => {
                    let (a, b) = (self.value(left, context), self.value(right, context));
                    if wanted { Instr::JumpUnlessEqual { a, b, target } } else { Instr::JumpIfEqual { a, b, target } }
                }
            };
            return self.emit(instr);
        }
        let src = self.value(test, context);
        self.emit(Instr::Test { src, fail: target });
    }
}
