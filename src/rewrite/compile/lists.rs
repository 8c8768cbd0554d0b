//! The common patterns with `assoc`, as loops over the positions of a list.
//!
//! Those are some elements of a multiset and the rest, and the elements and segments of a sequence. The loops find the
//! matches in the general matcher's order. A variable for a part of a list is only a pair of positions until it is needed.

use super::rule::Attempt;
use super::{Compiler, Fact};
use crate::rewrite::code::{Instr, Reg, Relation, Service, Target};
use crate::rewrite::heap::{Symbol, Word};
use crate::rewrite::plan::Plan;
use crate::rewrite::theory::{ListWork, Piece, Problem, Shape, shapes};
use crate::signature::{OpId, SortId};
use crate::term::{Head, Term, Variable};

const MOST_PARTS: usize = 15;
const LARGEST_PATTERN: usize = 256;
/// Among more candidates than this, those with the right key are found by bisection.
const LONGEST_SCAN: i32 = 16;

/// Something about a list that several rules may ask.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Survey {
    Opened(Reg, OpId),
    Length(Reg),
    Bound(Reg, Symbol),
}

/// A position: an index in a register, and so many more.
#[derive(Clone, Copy)]
struct Place {
    index: Reg,
    offset: u16,
}

/// A list that is being matched.
#[derive(Clone, Copy)]
struct Subject {
    op: OpId,
    list: Reg,
    length: Reg,
    /// A bound on the sorts of its elements and parts.
    sort: Option<SortId>,
    /// What a variable's part is built as.
    piece: Piece,
}

/// A part of a list, for a variable or else for the extension.
pub struct Unbuilt {
    variable: Option<Variable>,
    subject: Subject,
    work: ListWork,
    places: Vec<Place>,
}

/// The loop that has chosen an element of a multiset.
struct Choice {
    index: Reg,
    symbol: Option<Symbol>,
}

impl<'c> Compiler<'c> {
    /// Matches a pattern with loops. False, with nothing emitted, if it is one for the general matcher.
    pub(super) fn match_list(&mut self, src: Reg, pattern: &'c Term, extend: bool, attempt: &mut Attempt<'c>) -> bool {
        let Some(op) = pattern.op() else { return false };
        let (plan, known) = (self.plan(op), *self.fact(src));
        let is_flat = plan.is_list()
            && plan.is_eager()
            && known.evaluated
            && !plan.operator.ranks[0].arguments.iter().any(|&sort| self.may_be_provisional(sort));
        if !is_flat || self.mode.traced || attempt.pattern.size() > LARGEST_PATTERN {
            return false;
        }
        let is_linear = |variable: Variable| {
            !attempt.bindings.iter().any(|&(bound, _)| bound == variable) && occurrences(attempt.pattern, variable) == 1
        };
        let parts = shapes(self.module, op, pattern, extend, is_linear);
        let is_plain = |part: &Shape<'_>| {
            part.copies == 1 && (part.is_single() || part.may_be_many && part.term.as_variable().is_some_and(is_linear))
        };
        let proper = known.sort.filter(|sort| !sort.is_error() && *sort != SortId::UNIVERSAL);
        let sort = proper.zip(plan.rank.as_ref()).map(|(sort, rank)| self.sorts().join(sort, rank.result));
        if parts.len() > MOST_PARTS
            || !parts.iter().all(is_plain)
            || !self.suits_loops(&plan, &parts, sort, extend, attempt)
        {
            return false;
        }
        // Part of a normal form is one too, since rules match with extension.
        let is_normal = !extend || plan.only_moves && attempt.wants_all;
        let list = self.survey(Survey::Opened(src, op));
        let length = self.survey(Survey::Length(list));
        let subject =
            Subject { op, list, length, sort, piece: if is_normal { Piece::Value } else { Piece::Suspended } };
        if plan.operator.attributes.comm {
            self.match_multiset(subject, &parts, extend, attempt);
        } else {
            self.match_sequence(subject, &parts, extend, attempt);
        }
        true
    }

    /// Whether the loops leave no choice about which elements go to which variable, or to the extension.
    fn suits_loops(
        &self,
        plan: &Plan,
        parts: &[Shape<'_>],
        sort: Option<SortId>,
        extend: bool,
        attempt: &Attempt<'_>,
    ) -> bool {
        let many: Vec<Variable> =
            parts.iter().filter(|part| !part.is_single()).filter_map(|part| part.term.as_variable()).collect();
        match (&many[..], plan.operator.attributes.comm, extend) {
            ([], _, true) => parts.len() >= 2,
            (_, false, false) | ([] | [_], true, false) => true,
            // The variable may as well take all that is left, if it can and nothing depends on that.
            (&[rest], true, true) => {
                sort.is_some_and(|sort| self.sorts().leq(sort, rest.sort))
                    && !attempt.is_exhaustive
                    && attempt.rule.combine.is_none()
                    && attempt.rule.condition.as_ref().is_none_or(|condition| occurrences(condition, rest) == 0)
            }
            _ => false,
        }
    }

    fn survey(&mut self, survey: Survey) -> Reg {
        if let Some(&(_, reg)) = self.state.surveyed.iter().find(|&&(done, _)| done == survey) {
            return reg;
        }
        let dst = self.lasting_reg(Fact::default());
        match survey {
            Survey::Opened(src, op) => self.list_work(dst, ListWork::Open, Symbol::of(op), &[src]),
            Survey::Length(list) => self.emit(Instr::Length { dst, list }),
            Survey::Bound(list, symbol) => self.list_work(dst, ListWork::Bound, symbol, &[list]),
        }
        self.state.surveyed.push((survey, dst));
        dst
    }

    fn list_work(&mut self, dst: Reg, work: ListWork, symbol: Symbol, operands: &[Reg]) {
        let (count, regs) = self.reg_list(operands);
        self.emit(Instr::List { dst, work, count, regs, symbol });
    }

    /// A register that a loop may still need when it comes round again.
    fn lasting_reg(&mut self, fact: Fact) -> Reg {
        let reg = self.new_reg(fact);
        self.pin();
        reg
    }

    fn number(&mut self, number: usize) -> Reg {
        let reg = self.load(Word::count(number), None);
        self.pin();
        reg
    }

    fn offset(&mut self, src: Reg, by: i32) -> Reg {
        let dst = self.lasting_reg(Fact::default());
        self.emit(Instr::Offset { dst, src, by });
        dst
    }

    fn element(&mut self, subject: Subject, Place { index, offset }: Place) -> Reg {
        let dst = self.lasting_reg(Fact { evaluated: true, sort: subject.sort, ..Fact::default() });
        self.emit(Instr::Element { dst, list: subject.list, index, offset });
        dst
    }

    fn check_length(&mut self, subject: Subject, parts: &[Shape<'_>], extend: bool, target: Target) {
        let least = self.number(parts.iter().filter(|part| !part.may_be_empty).count());
        let is_exact = !extend && parts.iter().all(Shape::is_single);
        let relation = if is_exact { Relation::Different } else { Relation::Below };
        self.emit(Instr::JumpIf { a: subject.length, relation, b: least, target });
    }

    fn match_multiset(&mut self, subject: Subject, parts: &[Shape<'c>], extend: bool, attempt: &mut Attempt<'c>) {
        // The elements are sorted by their symbols first. The runs are found before anything can fail, so that the
        // later rules have them too.
        let singles = parts.iter().filter(|part| part.is_single());
        let singles: Vec<_> = singles.map(|part| (part.term, self.run_of(subject, part.term))).collect();
        self.check_length(subject, parts, extend, attempt.fail);
        for &(_, [a, b]) in singles.iter().skip(1) {
            self.emit(Instr::JumpIf { a, relation: Relation::Same, b, target: attempt.fail });
        }
        let mut choices = Vec::new();
        for (pattern, run) in singles {
            let index = self.choose_element(subject, pattern, run, &choices, attempt);
            choices.push(Choice { index, symbol: self.top_symbol(pattern) });
        }
        let places = choices.iter().map(|choice| Place { index: choice.index, offset: 0 }).collect();
        match parts.iter().find(|part| !part.is_single()) {
            Some(rest) => {
                let work = ListWork::Without(subject.piece);
                attempt.unbuilt.push(Unbuilt { variable: rest.term.as_variable(), subject, work, places });
            }
            None if extend => attempt.unbuilt.push(Unbuilt {
                variable: None,
                subject,
                work: ListWork::Without(Piece::Extension),
                places,
            }),
            None => {}
        }
    }

    /// The symbol of all that a pattern matches, if it has one.
    fn top_symbol(&self, pattern: &Term) -> Option<Symbol> {
        match pattern.head() {
            Head::Operator(op) => self.is_rigid(pattern).then(|| Symbol::of(*op)),
            Head::Literal(literal) => Some(if literal.as_integer().is_some() { Symbol::INTEGER } else { Symbol::LEAF }),
            Head::Variable(_) => None,
        }
    }

    /// The start and the end of the elements that have the pattern's symbol.
    fn run_of(&mut self, subject: Subject, pattern: &Term) -> [Reg; 2] {
        match self.top_symbol(pattern) {
            Some(symbol) => [symbol, Symbol(symbol.0 + 1)].map(|bound| self.survey(Survey::Bound(subject.list, bound))),
            None => [self.number(0), subject.length],
        }
    }

    /// Opens a loop over the elements that are still free and match a pattern, and returns its index.
    fn choose_element(
        &mut self,
        subject: Subject,
        pattern: &'c Term,
        [start, end]: [Reg; 2],
        earlier: &[Choice],
        attempt: &mut Attempt<'c>,
    ) -> Reg {
        let (index, end) = (self.offset(start, -1), self.offset(end, 0));
        self.narrow(subject, pattern, [index, end], attempt);
        let ([next, body, again, matched], done) = ([(); 4].map(|()| self.label()), attempt.fail);
        self.bind(next);
        self.emit(Instr::Step { index, end, done });
        self.bind(body);
        let symbol = self.top_symbol(pattern);
        for other in earlier.iter().filter(|other| other.symbol.zip(symbol).is_none_or(|(a, b)| a == b)) {
            self.emit(Instr::JumpIf { a: index, relation: Relation::Same, b: other.index, target: next });
        }
        let element = self.element(subject, Place { index, offset: 0 });
        let tests = match pattern.op().filter(|_| symbol.is_some()) {
            Some(_) => (self.test_head(element, pattern, None)..).zip(pattern.arguments()).collect(),
            None => vec![(element, pattern)],
        };
        attempt.fail = next;
        let flexible = self.match_rigid(tests, attempt);
        self.emit(Instr::Jump { target: matched });

        // After an element that has matched, those equal to it would only give the same match again.
        self.bind(again);
        self.emit(Instr::Step { index, end, done });
        let neighbour = self.element(subject, Place { index, offset: 0 });
        self.emit(Instr::JumpIfEqual { a: neighbour, b: element, target: again });
        self.emit(Instr::Jump { target: body });

        self.bind(matched);
        attempt.fail = again;
        self.match_flexible(flexible, false, attempt);
        index
    }

    /// If the loop is long and the start of what it looks for is known, makes it shorter.
    fn narrow(&mut self, subject: Subject, pattern: &Term, [index, end]: [Reg; 2], attempt: &Attempt<'_>) {
        let key = if pattern.op().is_some() { pattern.arguments().first() } else { Some(pattern) };
        let is_known = |key: &Term| match key.as_variable() {
            Some(variable) => attempt.bindings.iter().any(|&(bound, _)| bound == variable),
            None => self.is_rigid(key),
        };
        if pattern.op().is_some() && !self.is_rigid(pattern) || !key.is_some_and(is_known) {
            return;
        }
        let (far, short) = (self.offset(index, LONGEST_SCAN), self.label());
        self.emit(Instr::JumpIf { a: end, relation: Relation::Below, b: far, target: short });
        let (variables, known): (Vec<_>, Vec<Reg>) = attempt.bindings.iter().copied().unzip();
        let problem = Problem::new(self.module, &[pattern], &variables, None, false);
        self.service(Service::Narrow { problem, list: subject.list, known }, index, Self::NEVER);
        self.bind(short);
    }

    fn match_sequence(&mut self, subject: Subject, parts: &[Shape<'c>], extend: bool, attempt: &mut Attempt<'c>) {
        self.check_length(subject, parts, extend, attempt.fail);
        let front = Place { index: self.number(0), offset: 0 };
        let mut at = front;
        if extend {
            let (index, end) = (self.offset(front.index, -1), self.offset(subject.length, 1 - parts.len() as i32));
            self.open_loop(index, end, attempt);
            at = Place { index, offset: 0 };
        }
        let begin = at;
        for (number, part) in parts.iter().enumerate() {
            if part.is_single() {
                let element = self.element(subject, at);
                self.match_all(vec![(element, part.term)], false, attempt);
                at.offset += 1;
            } else {
                let end = Place { index: self.choose_end(subject, at, &parts[number..], attempt), offset: 0 };
                let work = ListWork::Slice(subject.piece);
                attempt.unbuilt.push(Unbuilt {
                    variable: part.term.as_variable(),
                    subject,
                    work,
                    places: vec![at, end],
                });
                at = end;
            }
        }
        for places in [vec![front, begin], vec![at, Place { index: subject.length, offset: 0 }]] {
            let work = ListWork::Slice(Piece::Extension);
            attempt.unbuilt.extend(extend.then_some(Unbuilt { variable: None, subject, work, places }));
        }
    }

    fn open_loop(&mut self, index: Reg, end: Reg, attempt: &mut Attempt<'_>) {
        let next = self.label();
        self.bind(next);
        self.emit(Instr::Step { index, end, done: attempt.fail });
        attempt.fail = next;
    }

    /// The end of the segment for the first of `parts`: the shortest first, but as in CafeOBJ the empty one last.
    fn choose_end(&mut self, subject: Subject, at: Place, parts: &[Shape<'_>], attempt: &mut Attempt<'_>) -> Reg {
        let needed = parts[1..].iter().filter(|part| !part.may_be_empty).count() as i32;
        if parts[1..].iter().all(Shape::is_single) {
            return self.offset(subject.length, -needed);
        }
        let (index, beyond) = (self.offset(at.index, at.offset.into()), self.offset(subject.length, 1 - needed));
        if !parts[0].may_be_empty {
            self.open_loop(index, beyond, attempt);
            return index;
        }
        // The step beyond the longest segment stands for the empty one.
        let end = self.offset(beyond, 1);
        self.open_loop(index, end, attempt);
        let (dst, chosen) = (self.offset(index, 0), self.label());
        self.emit(Instr::JumpIf { a: index, relation: Relation::Below, b: beyond, target: chosen });
        self.emit(Instr::Offset { dst, src: at.index, by: at.offset.into() });
        self.bind(chosen);
        dst
    }

    /// Builds the parts that the variables of `user` stand for, and any whose sort has to be tested.
    pub(super) fn build_parts(&mut self, user: Option<&Term>, attempt: &mut Attempt<'_>) {
        let used = user.filter(|_| !attempt.unbuilt.is_empty()).map(Term::variables).unwrap_or_default();
        for part in std::mem::take(&mut attempt.unbuilt) {
            let fits =
                |variable: &Variable| part.subject.sort.is_some_and(|sort| self.sorts().leq(sort, variable.sort));
            match part.variable.filter(|variable| used.contains(variable) || !fits(variable)) {
                Some(variable) => {
                    let reg = self.build_part(&part);
                    self.test_sort(reg, variable.sort, attempt.fail);
                    attempt.bindings.push((variable, reg));
                }
                None => attempt.unbuilt.push(part),
            }
        }
    }

    /// Builds what lies around the match, if loops have found it.
    pub(super) fn build_extension(&mut self, attempt: &mut Attempt<'_>) {
        let parts = attempt.unbuilt.iter().filter(|part| part.variable.is_none());
        let regs: Vec<Reg> = parts.map(|part| self.build_part(part)).collect();
        match regs[..] {
            [before, after] => attempt.extension = Some([before, after]),
            [after] => attempt.extension = Some([self.load(Word::NONE, None), after]),
            _ => {}
        }
        self.pin();
    }

    fn build_part(&mut self, part: &Unbuilt) -> Reg {
        let Subject { op, list, sort, piece, .. } = part.subject;
        let positions = part.places.iter().map(
            |&Place { index, offset }| {
                if offset == 0 { index } else { self.offset(index, offset.into()) }
            },
        );
        let operands: Vec<Reg> = [list].into_iter().chain(positions).collect();
        let dst = self.lasting_reg(Fact { evaluated: piece == Piece::Value, sort, ..Fact::default() });
        self.list_work(dst, part.work, Symbol::of(op), &operands);
        dst
    }
}

fn occurrences(term: &Term, variable: Variable) -> usize {
    let count = |term: &Term, below: &[usize]| {
        below.iter().fold(usize::from(term.as_variable() == Some(variable)), |sum, &more| sum.saturating_add(more))
    };
    term.fold(count)
}
