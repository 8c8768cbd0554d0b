//! Code for an expression: evaluated, suspended, or as the function's result.

use smallvec::SmallVec;

use super::lower::{Expr, ExprId};
use super::{Compiler, Fact};
use crate::rewrite::builtin::{Fast, Primitive};
use crate::rewrite::code::{Context, Function, Instr, Reg, Role, Service};
use crate::rewrite::heap::{Header, Symbol, Word};
use crate::rewrite::plan::{Action, Passing, Plan};
use crate::rewrite::theory::deeper;
use crate::signature::{OpId, SortId};

type Regs = SmallVec<[Reg; 8]>;

/// The arguments of a short call; unused places read register 0.
pub fn padded<const N: usize>(regs: &[Reg]) -> [Reg; N] {
    std::array::from_fn(|place| regs.get(place).copied().unwrap_or(0))
}

impl Compiler<'_> {
    pub(super) fn truth(&self, value: bool) -> Word {
        self.module.signature().truth(value).map_or(Word::NONE, Word::constant)
    }

    fn available(&self, id: ExprId, context: Context) -> Option<Reg> {
        self.state.available.iter().rev().find(|entry| (entry.0, entry.1) == (id, context)).map(|entry| entry.2)
    }

    fn make_available(&mut self, id: ExprId, context: Context, reg: Reg) {
        self.state.pinned = self.state.pinned.max(usize::from(reg) + 1);
        self.state.available.push((id, context, reg));
    }

    /// Evaluates an expression into a register.
    pub(super) fn value(&mut self, id: ExprId, context: Context) -> Reg {
        let reg = match self.exprs.get(id).clone() {
            Expr::Apply(op, operands) => {
                let context = self.context_of(op, context);
                let Some(reg) = self.available(id, context) else {
                    let reg = deeper(|| self.application(op, &operands, context));
                    if self.keep_calls || self.exprs.is_shared(id) {
                        self.make_available(id, context, reg);
                    }
                    return reg;
                };
                reg
            }
            _ => self.suspended(id, context, true),
        };
        self.force(reg, context);
        reg
    }

    /// Builds an expression without evaluating it. If `share`, an equal one nearby stands in for it.
    pub(super) fn suspended(&mut self, id: ExprId, context: Context, share: bool) -> Reg {
        let value = |sort: Option<SortId>| Fact { evaluated: true, sort, ..Fact::default() };
        match self.exprs.get(id).clone() {
            Expr::Reg(reg) => reg,
            Expr::Word(word, sort) => self.load(word, self.trusted(sort)),
            Expr::Constant(term) => {
                let collapses = term.op().is_some_and(|op| self.plan(op).rank.is_none());
                let dst = self.new_reg(value(self.trusted(term.sort()).filter(|_| !collapses)));
                self.constants.terms.push(term);
                self.constants.words.push(Word::NONE);
                self.emit(Instr::Constant { dst, index: self.constants.terms.len() as u32 - 1 });
                dst
            }
            Expr::Template(term, bindings) => {
                let dst = self.new_reg(Fact::default());
                self.service(Service::Instantiate { term, bindings }, dst, Self::NEVER);
                dst
            }
            Expr::Apply(op, operands) => {
                let context = self.context_of(op, context);
                if let Some(reg) = self.available(id, context).filter(|_| share) {
                    return reg;
                }
                let (plan, mark) = (self.plan(op), self.state.facts.len());
                let share_at =
                    |place: usize| share && plan.passing[place.min(plan.passing.len() - 1)] != Passing::Frozen;
                let regs: Regs = (operands.iter().enumerate())
                    .map(|(place, &operand)| deeper(|| self.suspended(operand, context, share_at(place))))
                    .collect();
                let is_value = plan.inert && regs.iter().all(|&reg| self.fact(reg).evaluated);
                // A term that may never be evaluated shows as it is built, and CafeOBJ builds `0 + 1` as `1`.
                if !share && !is_value && plan.operator.has_theory() && plan.operator.attributes.identity.is_some() {
                    self.release(mark);
                    let dst = self.new_reg(Fact::default());
                    self.service(Service::DropIdentities { op, arguments: regs.to_vec() }, dst, Self::NEVER);
                    return dst;
                }
                let reg = self.build(op, &regs, mark, !is_value);
                if share && self.exprs.is_shared(id) {
                    self.make_available(id, context, reg);
                }
                reg
            }
        }
    }

    pub(super) fn load(&mut self, word: Word, sort: Option<SortId>) -> Reg {
        let dst = self.new_reg(Fact { evaluated: true, sort, ..Fact::default() });
        self.emit(Instr::Load { dst, word });
        dst
    }

    /// Only a term of a hidden sort can be blocked.
    pub(super) fn context_of(&self, op: OpId, context: Context) -> Context {
        let result = self.module.signature().operator(op).ranks[0].result;
        if context == Context::Blocked && !self.sorts().sort(result).hidden { self.context } else { context }
    }

    pub(super) fn argument_context(&self, plan: &Plan, place: usize, context: Context) -> Context {
        let attributes = &plan.operator.attributes;
        let compares = attributes.host.is_some_and(|host| matches!(host.as_str(), "equal" | "unequal"));
        let transparent = attributes.behavioural || attributes.coherent || compares && self.mode.behavioural;
        match self.may_be_provisional(plan.operator.ranks[0].arguments[place]) {
            true if context == Context::Blocked || !transparent => Context::Blocked,
            _ if context == Context::Blocked => self.context,
            _ => context,
        }
    }

    /// Puts the arguments in registers as the plan wants them: evaluated in its order, then the others.
    fn arguments(&mut self, plan: &Plan, operands: &[ExprId], context: Context) -> Regs {
        let declared = |place: usize| place.min(plan.passing.len() - 1);
        let in_strategy = plan
            .strategy
            .iter()
            .filter_map(|action| if let Action::Evaluate(place) = action { Some(*place) } else { None });
        let mut regs: SmallVec<[Option<Reg>; 8]> = smallvec::smallvec![None; operands.len()];
        for place in in_strategy.chain(plan.passing.len()..operands.len()) {
            if plan.passing[declared(place)] == Passing::Evaluated && regs[place].is_none() {
                regs[place] = Some(self.value(operands[place], self.argument_context(plan, declared(place), context)));
            }
        }
        (regs.into_iter().enumerate())
            .map(|(place, reg)| {
                let (context, lazy) = (
                    self.argument_context(plan, declared(place), context),
                    plan.passing[declared(place)] == Passing::Lazy,
                );
                let reg = reg.unwrap_or_else(|| self.suspended(operands[place], context, lazy));
                if !plan.is_list() {
                    self.require(reg, plan.rank.as_ref().map(|rank| rank.arguments[place]));
                }
                reg
            })
            .collect()
    }

    /// Builds a node in the first register from `mark` on.
    pub(super) fn build(&mut self, op: OpId, regs: &[Reg], mark: usize, suspended: bool) -> Reg {
        let (plan, symbol) = (self.plan(op), Symbol::of(op));
        let sort = (plan.rank.as_ref())
            .filter(|rank| {
                regs.iter()
                    .enumerate()
                    .all(|(place, &reg)| self.has_sort(reg, rank.arguments[place.min(rank.arguments.len() - 1)]))
            })
            .map(|rank| rank.result);
        self.release(mark);
        let dst = self.new_reg(Fact { evaluated: !suspended, sort, ..Fact::default() });
        let header = sort
            .filter(|_| plan.operator.ranks.len() == 1 && !plan.is_list())
            .map(|sort| Header::new(symbol, sort, suspended));
        let instr =
            match (header, regs) {
                _ if plan.operator.has_theory() && !suspended => {
                    self.fact(dst).evaluated =
                        plan.is_eager() && !self.may_be_provisional(plan.operator.ranks[0].result);
                    let (count, regs) = self.reg_list(regs);
                    let sort = sort.filter(|_| plan.operator.ranks.len() == 1).unwrap_or(SortId::UNIVERSAL);
                    Instr::Join { dst, count, regs, header: Header::new(symbol, sort, false) }
                }
                (_, []) if !suspended => Instr::Load { dst, word: Word::constant(op) },
                // A constant's one field is only room for an indirection.
                (Some(header), []) => Instr::Build1 { dst, a: 0, header },
                (Some(header), &[a]) => Instr::Build1 { dst, a, header },
                (Some(header), &[a, b]) => Instr::Build2 { dst, a, b, header },
                (header, regs) => {
                    let (count, regs) = self.reg_list(regs);
                    header.map_or(Instr::BuildSorted { dst, count, regs, symbol, suspended }, |header| {
                        Instr::BuildMany { dst, count, regs, header }
                    })
                }
            };
        self.emit(instr);
        dst
    }

    /// Builds the normal form that is left when no rule applies. A blocked one stays suspended, so that it is
    /// looked at again if it gets below an observer.
    pub(super) fn normal_form(&mut self, op: OpId, regs: &[Reg], mark: usize, context: Context) -> Reg {
        let plan = self.plan(op);
        let dst = self.build(op, regs, mark, context == Context::Blocked && !plan.operator.has_theory());
        if plan.operator.has_theory() {
            self.force(dst, context);
        }
        self.require(dst, plan.rank.as_ref().map(|rank| rank.result));
        dst
    }

    pub(super) fn application(&mut self, op: OpId, operands: &[ExprId], context: Context) -> Reg {
        let (plan, mark) = (self.plan(op), self.state.facts.len());
        match (plan.primitive, operands) {
            (Some(Primitive::If), &[test, then, otherwise]) => {
                return self.conditional_value(op, test, [then, otherwise], context);
            }
            (Some(Primitive::Fast(fast @ (Fast::And | Fast::Or))), &[left, right]) => {
                return self.short_circuit(op, fast, [left, right], context);
            }
            _ => {}
        }
        let mut regs = self.arguments(&plan, operands, context);
        if plan.inert {
            return self.normal_form(op, &regs, mark, context);
        } else if let (Some(Primitive::Equal(wanted)), &[a, b]) = (plan.primitive, &regs[..]) {
            return self.comparison_value(&plan, a, b, wanted, mark);
        } else if plan.is_list() && regs.len() > 2 {
            regs = smallvec::smallvec![self.build(op, &regs, mark, false), self.load(Word::NONE, None)];
        }
        self.call(op, &regs, mark, Role::Call, context)
    }

    pub(super) fn call(&mut self, op: OpId, regs: &[Reg], mark: usize, role: Role, context: Context) -> Reg {
        let plan = self.plan(op);
        let sort = match plan.primitive {
            Some(Primitive::Fast(fast)) if fast.is_arithmetic() => self.arithmetic_sort(op, regs),
            _ => plan.rank.as_ref().map(|rank| rank.result),
        };
        self.release(mark);
        let dst = self.new_reg(Fact { evaluated: context != Context::Blocked, sort, ..Fact::default() });
        let function = Function::new(Symbol::of(op), role, context);
        let instr = match plan.primitive.filter(|_| role == Role::Call) {
            Some(Primitive::Fast(fast)) => Instr::Fast { fast, dst, args: padded(regs), function },
            Some(Primitive::Native) => Instr::Native { dst, args: padded(regs), function },
            _ if regs.len() <= 4 => Instr::Call { base: dst, args: padded(regs), function },
            _ => {
                let (count, regs) = self.reg_list(regs);
                Instr::CallMany { base: dst, count, regs, function }
            }
        };
        self.emit_call(instr, dst, dst);
        dst
    }

    /// Arithmetic keeps to its least rank, as long as only the host and the standard rules define it.
    fn arithmetic_sort(&mut self, op: OpId, regs: &[Reg]) -> Option<SortId> {
        let sorts: Option<SmallVec<[SortId; 2]>> = regs.iter().map(|&reg| self.fact(reg).sort).collect();
        Some(self.module.signature().least_sort(op, &sorts?)).filter(|sort| !sort.is_error())
    }

    fn comparison_value(&mut self, plan: &Plan, a: Reg, b: Reg, wanted: bool, mark: usize) -> Reg {
        let (unequal, end) = (self.label(), self.label());
        self.emit(Instr::JumpUnlessEqual { a, b, target: unequal });
        self.release(mark);
        let dst = self.load(self.truth(wanted), plan.rank.as_ref().map(|rank| rank.result));
        self.emit(Instr::Jump { target: end });
        self.bind(unequal);
        self.emit(Instr::Load { dst, word: self.truth(!wanted) });
        self.bind(end);
        dst
    }

    /// A conjunction or disjunction whose left side may settle it.
    fn short_circuit(&mut self, op: OpId, fast: Fast, [left, right]: [ExprId; 2], context: Context) -> Reg {
        let sort = self.plan(op).rank.as_ref().map(|rank| rank.result);
        let mark = self.state.facts.len();
        let src = self.value(left, context);
        self.require(src, sort);
        self.release(mark);
        let dst = self.new_reg(Fact { evaluated: true, sort, ..Fact::default() });
        self.copy(dst, src);
        let end = self.label();
        self.emit(Instr::JumpIfWord { src: dst, word: self.truth(fast == Fast::Or), target: end });
        self.branch(|this| {
            let right = this.value(right, context);
            this.require(right, sort);
            let function = Function::new(Symbol::of(op), Role::Call, context);
            this.emit_call(Instr::Fast { fast, dst, args: [dst, right], function }, dst + 1, dst);
        });
        self.bind(end);
        dst
    }

    pub(super) fn copy(&mut self, dst: Reg, src: Reg) {
        if dst != src {
            self.emit(Instr::Move { dst, src });
        }
    }

    /// Compiles `if`. `finish` is given each branch, and the term that is left if the test is stuck.
    fn conditional(
        &mut self,
        op: OpId,
        test: ExprId,
        branches: [ExprId; 2],
        context: Context,
        mut finish: impl FnMut(&mut Self, ExprId),
    ) {
        let mark = self.state.facts.len();
        let src = self.value(test, context);
        let (otherwise, undecided) = (self.label(), self.label());
        self.emit(Instr::Branch { src, otherwise, undecided });
        for (branch, next) in branches.into_iter().zip([otherwise, undecided]) {
            self.branch(|this| {
                this.release(mark);
                finish(this, branch);
            });
            self.bind(next);
        }
        if self.mode.careful {
            self.branch(|this| {
                let [then, otherwise] = branches.map(|branch| this.suspended(branch, context, false));
                let stuck = this.build(op, &[src, then, otherwise], mark, false);
                let stuck = this.exprs.intern(Expr::Reg(stuck));
                finish(this, stuck);
            });
        } else {
            self.emit(Instr::Doubt);
        }
        self.release(mark);
    }

    fn conditional_value(&mut self, op: OpId, test: ExprId, branches: [ExprId; 2], context: Context) -> Reg {
        let (dst, end) = (self.new_reg(Fact::default()), self.label());
        let mut sorts: SmallVec<[Option<SortId>; 3]> = SmallVec::new();
        self.conditional(op, test, branches, context, |this, branch| {
            let src = this.value(branch, context);
            sorts.push(this.fact(src).sort);
            this.copy(dst, src);
            this.emit(Instr::Jump { target: end });
        });
        self.bind(end);
        let sort = sorts.into_iter().reduce(|a, b| Some(self.sorts().join(a?, b?))).flatten();
        *self.fact(dst) = Fact { evaluated: true, sort, ..Fact::default() };
        dst
    }

    /// Makes an expression the result of a rewrite.
    pub(super) fn result(&mut self, id: ExprId) {
        let context = self.context;
        if let Expr::Apply(op, operands) = self.exprs.get(id).clone()
            && self.available(id, context).is_none()
        {
            let plan = self.plan(op);
            if let (Some(Primitive::If), &[test, then, otherwise]) = (plan.primitive, &operands[..]) {
                return self
                    .conditional(op, test, [then, otherwise], context, |this, branch| deeper(|| this.result(branch)));
            }
            let keeps_promise =
                |promised| plan.rank.as_ref().is_some_and(|rank| self.sorts().leq(rank.result, promised));
            if !plan.inert
                && plan.primitive.is_none()
                && operands.len() == plan.passing.len()
                && self.result.is_none_or(keeps_promise)
            {
                let regs = self.arguments(&plan, &operands, context);
                let function = Function::new(Symbol::of(op), Role::Call, context);
                let instr = if regs.len() <= 4 {
                    Instr::TailCall { args: padded(&regs), function }
                } else {
                    let (count, regs) = self.reg_list(&regs);
                    Instr::TailCallMany { count, regs, function }
                };
                return self.emit(instr);
            }
        }
        let src = self.value(id, context);
        self.finish(src);
    }

    /// Returns an evaluated register as the result of a rewrite.
    pub(super) fn finish(&mut self, src: Reg) {
        self.require(src, self.result);
        let merged = match self.program.code[self.barrier..].last() {
            Some(&Instr::Load { dst, word }) if dst == src => Instr::ReturnWord { word },
            Some(&Instr::Build1 { dst, a, header }) if dst == src => Instr::ReturnBuild1 { a, header },
            Some(&Instr::Build2 { dst, a, b, header }) if dst == src => Instr::ReturnBuild2 { a, b, header },
            _ => return self.emit(Instr::Return { src }),
        };
        self.program.code.pop();
        self.program.code.push(merged);
    }
}
