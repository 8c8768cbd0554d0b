//! The outline of each kind of function.

use std::sync::Arc;

use super::lower::{Expr, Operands};
use super::patterns::Row;
use super::rule::Goal;
use super::{Compiler, Fact};
use crate::module::{Module, Rule, RuleKind};
use crate::rewrite::builtin;
use crate::rewrite::code::{Context, Function, Instr, Redex, Reg, Role, Service};
use crate::rewrite::heap::{Symbol, Word};
use crate::rewrite::plan::{Action, Passing, Plan};
use crate::rewrite::program::Mode;
use crate::signature::OpId;

/// Whether the function asks the memory, and leaves the rules to [`Role::Compute`].
pub fn only_remembers(module: &Module, mode: Mode, function: Function, plan: &Plan) -> bool {
    let attributes = &plan.operator.attributes;
    let asked = attributes.memo || mode.behavioural && attributes.behavioural;
    // A host function alone may report something, as a search does, and is rarely worth an e-node.
    let has_rules = || function.symbol().op().is_some_and(|op| module.rules(RuleKind::Equation, op).is_some());
    function.role() == Role::Call && mode.remembers && (asked || mode.remember_all && has_rules())
}

impl<'c> Compiler<'c> {
    pub(super) fn function(&mut self, op: OpId, function: Function) {
        let plan = self.plan(op);
        let context = self.context_of(op, function.context());
        self.new_reg(Fact::default());
        match function.role() {
            _ if self.share.only_tests => self.test_of_pattern(&self.share.equations[0], &plan),
            _ if self.share.asks_memory || only_remembers(self.module, self.mode, function, &plan) => {
                self.remembered(op, &plan, context)
            }
            Role::Call | Role::Compute => self.reduction(op, &plan, context),
            Role::Force => self.forcing(op, &plan, context),
            Role::Successors => self.successors(op, &plan, function.context() != Context::Blocked),
        }
    }

    fn transitions(&self, op: OpId) -> impl Iterator<Item = &'c Arc<Rule>> + use<'c> {
        self.module.rules(RuleKind::Transition, op).into_iter().flat_map(|rules| rules.iter())
    }

    fn parameters(&mut self, op: OpId, plan: &Plan) -> Redex {
        let arguments = (plan.passing.iter().enumerate())
            .map(|(place, &passing)| {
                let evaluated =
                    passing == Passing::Evaluated && !self.may_be_provisional(plan.operator.ranks[0].arguments[place]);
                let sort = plan.rank.as_ref().filter(|_| !plan.is_list()).map(|rank| rank.arguments[place]);
                self.new_reg(Fact { evaluated, on_demand: passing == Passing::OnDemand, sort, tested: None })
            })
            .collect();
        self.pin();
        Redex { op, arguments, flattened: false }
    }

    fn remembered(&mut self, op: OpId, plan: &Plan, context: Context) {
        let redex = self.parameters(op, plan);
        let [dst, ..] = [(); 3].map(|()| self.new_reg(Fact::default()));
        self.pin();
        let (unknown, is_trial) = (self.label(), self.share.asks_memory);
        self.service(Service::Recall { redex: redex.clone(), context, is_trial }, dst, unknown);
        self.emit(Instr::Leave { src: dst });
        self.bind(unknown);
        let result = self.call(op, &redex.arguments, 0, Role::Compute, context);
        self.copy(dst, result);
        self.service(Service::Remember { op, is_trial }, dst, Self::NEVER);
        self.emit(Instr::Leave { src: dst });
    }

    fn reduction(&mut self, op: OpId, plan: &Plan, context: Context) {
        let mut redex = self.parameters(op, plan);
        self.result = plan.rank.as_ref().map(|rank| rank.result);
        if self.defined_value(plan) {
            return;
        }
        let attributes = &plan.operator.attributes;
        if builtin::prefers_literals(&plan.operator) {
            self.try_host(&redex, true);
        }
        if plan.is_list() || plan.operator.has_theory() && (attributes.idem || attributes.identity.is_some()) {
            let node = self.join_or_collapse(plan, &redex, context);
            if plan.is_list() {
                redex = Redex { op, arguments: vec![node], flattened: true };
                if self.try_rules(plan, &redex, context) {
                    self.emit(Instr::Leave { src: node });
                }
                return;
            }
        }
        if self.mode.careful && attributes.strategy.is_none() {
            self.evaluate_ill_sorted(plan, &redex, context);
        }
        for &action in plan.strategy.iter().skip_while(|&&action| action != Action::TryRules) {
            match action {
                Action::Evaluate(place) if plan.passing[place] == Passing::Evaluated => {}
                Action::Evaluate(place) => {
                    self.force(redex.arguments[place], self.argument_context(plan, place, context))
                }
                Action::TryRules if self.try_rules(plan, &redex, context) => {}
                Action::TryRules => return,
            }
        }
        let src = self.normal_form(op, &redex.arguments, 0, context);
        self.emit(Instr::Leave { src });
    }

    /// Normalises the application, and leaves at once if that removes the operator.
    fn join_or_collapse(&mut self, plan: &Plan, redex: &Redex, context: Context) -> Reg {
        let node = self.build(redex.op, &redex.arguments, 0, false);
        self.pin();
        self.require(node, self.result);
        let (collapsed, intact) = (self.label(), self.label());
        if plan.is_list() {
            self.emit(Instr::Match0 { src: node, symbol: Symbol::of(redex.op), fail: collapsed });
        } else {
            redex.arguments.iter().for_each(|&b| self.emit(Instr::JumpIfEqual { a: node, b, target: collapsed }));
        }
        self.emit(Instr::Jump { target: intact });
        self.bind(collapsed);
        self.branch(|this| this.force(node, context));
        self.emit(Instr::Leave { src: node });
        self.bind(intact);
        node
    }

    /// No variable matches an ill-sorted term, so CafeOBJ evaluates such a lazy argument and tries again.
    fn evaluate_ill_sorted(&mut self, plan: &Plan, redex: &Redex, context: Context) {
        for (place, &src) in
            redex.arguments.iter().enumerate().filter(|&(place, _)| plan.passing[place] == Passing::Lazy)
        {
            let declared =
                plan.operator.ranks.iter().map(|rank| rank.arguments[place]).reduce(|a, b| self.sorts().join(a, b));
            let row = self.sort_row(declared.expect("an operator has a rank"));
            let (ill_sorted, end) = (self.label(), self.label());
            self.emit(Instr::JumpUnlessSort { src, row, target: ill_sorted });
            self.emit(Instr::Jump { target: end });
            self.bind(ill_sorted);
            self.branch(|this| this.force(src, this.argument_context(plan, place, context)));
            self.bind(end);
        }
    }

    /// One attempt at the top: the rules, the host function, then the `:owise` rules. False if no code follows.
    fn try_rules(&mut self, plan: &Plan, redex: &Redex, context: Context) -> bool {
        let attributes = &plan.operator.attributes;
        let opaque = !attributes.behavioural
            && !attributes.coherent
            && plan.operator.ranks[0].arguments.iter().any(|&sort| self.sorts().sort(sort).hidden);
        let behavioural = context != Context::Blocked && (!opaque || self.mode.behavioural);
        let transitions = self.transitions(redex.op).filter(|_| context == Context::Exec && self.share.rest.is_none());
        let (last, first): (Vec<_>, Vec<_>) = (self.share.equations.iter().chain(transitions))
            .filter(|rule| behavioural || !rule.behavioural)
            .partition(|rule| rule.otherwise);
        if let Some(position) = self.share.rest {
            if self.alternatives(plan, redex, first, Goal::Rewrite) {
                let target = self.label();
                self.labels[target as usize].position = position;
                self.emit(Instr::Jump { target });
            }
            return false;
        }
        let asks_host =
            builtin::computes(&plan.operator) && (plan.is_list() || !builtin::prefers_literals(&plan.operator));
        if !asks_host && !self.mode.logical {
            return self.alternatives(plan, redex, [first, last].concat(), Goal::Rewrite);
        } else if !self.alternatives(plan, redex, first, Goal::Rewrite) {
            return false;
        } else if asks_host {
            self.try_host(redex, false);
        }
        if !self.mode.logical || last.is_empty() {
            return self.alternatives(plan, redex, last, Goal::Rewrite);
        }
        // That no rule applies to an unknown says nothing about the values it stands for.
        let unknown = self.label();
        self.service(Service::Concrete { redex: redex.clone() }, 0, unknown);
        self.branch(|this| this.alternatives(plan, redex, last, Goal::Rewrite));
        self.bind(unknown);
        true
    }

    fn alternatives(&mut self, plan: &Plan, redex: &Redex, rules: Vec<&'c Arc<Rule>>, goal: Goal) -> bool {
        let mut rows = Vec::new();
        for (number, rule) in rules.into_iter().enumerate() {
            let patterns = if redex.flattened { std::slice::from_ref(&rule.left) } else { rule.left.arguments() };
            rows.push(Row { rule, number, tests: redex.arguments.iter().copied().zip(patterns).collect() });
            if let [left, right] = patterns
                && plan.operator.attributes.comm
                && left != right
            {
                rows.push(Row { rule, number, tests: redex.arguments.iter().copied().zip([right, left]).collect() });
            }
        }
        self.rows(rows, redex, goal)
    }

    fn try_host(&mut self, redex: &Redex, on_literals: bool) {
        let declined = self.label();
        self.branch(|this| {
            let dst = this.new_reg(Fact::default());
            let in_condition = this.context == Context::Condition;
            this.service(Service::Host { redex: redex.clone(), on_literals, in_condition }, dst, declined);
            this.force(dst, this.context);
            this.finish(dst);
        });
        self.bind(declined);
    }

    fn forcing(&mut self, op: OpId, plan: &Plan, context: Context) {
        let node = self.new_reg(Fact::default());
        self.pin();
        let src = if plan.is_list() {
            self.force_list(op, plan, node, context)
        } else {
            let regs = self.unpack(node, plan.passing.len());
            let operands: Operands = regs.map(|reg| self.exprs.intern(Expr::Reg(reg))).collect();
            self.application(op, &operands, context)
        };
        // Others have relied on the node's sort, which the rules of an overloaded operator need not keep.
        let check_sort = !self.mode.careful && (plan.rank.is_none() || plan.operator.ranks.len() > 1);
        if check_sort || self.mode.remembers {
            self.service(Service::Update { check_sort }, src, Self::NEVER);
            self.emit(Instr::Leave { src });
        } else {
            self.emit(Instr::Update { src });
        }
    }

    /// The first element of a flat list is evaluated as a first argument is, and the others as a second one.
    fn force_list(&mut self, op: OpId, plan: &Plan, node: Reg, context: Context) -> Reg {
        let (index, end, done) = (self.load(Word::ZERO.plus(-1), None), self.new_reg(Fact::default()), self.label());
        self.emit(Instr::Length { dst: end, list: node });
        for place in 0..2 {
            let again = self.label();
            self.bind(again);
            let dst = self.new_reg(Fact::default());
            self.emit(Instr::Step { index, end, done });
            self.emit(Instr::Element { dst, list: node, index, offset: 0 });
            if plan.passing[place] == Passing::Evaluated {
                self.force(dst, self.argument_context(plan, place, context));
            }
            if place == 1 {
                self.emit(Instr::Jump { target: again });
            }
        }
        self.bind(done);
        if plan.inert {
            return self.normal_form(op, &[node], 0, context);
        }
        // The function's own joining takes the suspended node apart.
        let nothing = self.load(Word::NONE, None);
        self.call(op, &[node, nothing], 0, Role::Compute, context)
    }

    fn unpack(&mut self, src: Reg, count: usize) -> std::ops::Range<Reg> {
        let dst = self.next_reg();
        (0..count).for_each(|_| _ = self.new_reg(Fact::default()));
        self.pin();
        if count > 0 {
            self.emit(Instr::Unpack { src, dst, count: count as u16 });
        }
        dst..self.next_reg()
    }

    fn successors(&mut self, op: OpId, plan: &Plan, evaluated: bool) {
        let node = self.new_reg(Fact { evaluated, ..Fact::default() });
        let found = self.load(Word::ZERO, None);
        self.pin();
        self.require(node, plan.rank.as_ref().map(|rank| rank.result));
        let first = self.next_reg();
        let arguments = if plan.is_list() {
            vec![node]
        } else {
            self.take_apart(node, op);
            (first..self.next_reg()).collect()
        };
        // A transition matches the state as it is.
        arguments.iter().for_each(|&argument| self.fact(argument).on_demand = false);
        let redex = Redex { op, arguments, flattened: plan.is_list() };
        self.alternatives(plan, &redex, self.transitions(op).collect(), Goal::Collect(found));
        self.emit(Instr::Leave { src: found });
    }
}
