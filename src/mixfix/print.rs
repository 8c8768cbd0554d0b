//! Writing terms so that they can be read back.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::form::{Form, PUNCTUATION, Shape, Symbol, is_hole, takes_sort};
use super::literal;
use crate::signature::{Grouping, Name, OpId, Operator, Signature, SortId};
use crate::term::{Head, Term};

/// A term in its module's notation, with each variable's sort: `push(X:Nat, empty)`.
pub fn print(signature: &Signature, term: &Term) -> String {
    Printer::new(signature).print(term)
}

/// A sort's name, qualified as in `Elt.X` if another sort has the same.
pub fn sort_name(signature: &Signature, sort: SortId) -> String {
    let order = signature.sorts();
    let named = order.sort(if sort.is_error() { order.kind(sort) } else { sort });
    let shared = order.named(&named.name).iter().any(|&other| order.sort(other).origin != named.origin);
    if shared { format!("{}.{}", order.name(sort), named.origin) } else { order.name(sort) }
}

/// Prints terms, with a choice of style.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    signature: &'a Signature,
    bare_variables: bool,
    explicit: bool,
    limit: usize,
}

enum Piece {
    Text(&'static str),
    /// A term, and whether its context tells its kind.
    Term(Term, bool),
    Qualifier(SortId),
}

impl<'a> Printer<'a> {
    /// The style in which results are printed.
    pub fn new(signature: &'a Signature) -> Self {
        // Shared subterms can unfold to more text than any machine holds.
        const LONGEST: usize = 1 << 28;
        Self { signature, bare_variables: false, explicit: false, limit: LONGEST }
    }

    /// Writes `X` for `X:Nat`.
    pub fn bare_variables(self) -> Self {
        Self { bare_variables: true, ..self }
    }

    /// Puts every mixfix argument in parentheses, to show the structure.
    pub(crate) fn explicit(self) -> Self {
        Self { explicit: true, ..self }
    }

    /// Cuts the text after about so many bytes, and ends it with `...`.
    pub fn limit(self, limit: usize) -> Self {
        Self { limit, ..self }
    }

    /// The text of a term. One that does not [belong to](Term::belongs_to) the signature is named as such.
    pub fn print(&self, term: &Term) -> String {
        if !term.belongs_to(self.signature) {
            return "<a term of another module>".into();
        }
        let mut writer = Writer {
            style: *self,
            namesakes: FxHashMap::default(),
            continuing: None,
            pieces: vec![Piece::Term(term.clone(), true)],
        };
        let mut out = String::new();
        while let Some(piece) = writer.pieces.pop() {
            match piece {
                Piece::Text(text) => out.push_str(text),
                Piece::Qualifier(sort) => out.extend(["):", &sort_name(self.signature, sort)]),
                Piece::Term(term, kind_is_known) => match term.head() {
                    Head::Literal(value) => literal::write(&mut out, self.signature, value),
                    Head::Variable(variable) if self.bare_variables => out.push_str(&variable.name),
                    Head::Variable(variable) => {
                        out.extend([&variable.name, ":", &sort_name(self.signature, variable.sort)])
                    }
                    &Head::Operator(op) => {
                        let qualified = !kind_is_known && writer.result_is_open(op);
                        if qualified {
                            out.push('(');
                            writer.pieces.push(Piece::Qualifier(term.sort()));
                        }
                        writer.application(op, term.arguments(), kind_is_known || qualified);
                    }
                },
            }
            if out.len() > self.limit {
                out.truncate(out.floor_char_boundary(self.limit));
                return out + " ...";
            }
        }
        out
    }
}

struct Writer<'a> {
    style: Printer<'a>,
    /// For each operator met, the others that are written in the same way.
    namesakes: FxHashMap<OpId, SmallVec<[&'a Operator; 2]>>,
    /// The words that can follow an operator's leading argument, found when they are first needed.
    continuing: Option<FxHashSet<Name>>,
    /// What is left to write, the next last.
    pieces: Vec<Piece>,
}

impl<'a> Writer<'a> {
    fn namesakes(&mut self, op: OpId) -> &SmallVec<[&'a Operator; 2]> {
        let signature = self.style.signature;
        self.namesakes.entry(op).or_insert_with(|| {
            let operator = signature.operator(op);
            let others = signature.operators_named(&operator.words).filter(|&other| other != op);
            others.map(|other| &**signature.operator(other)).filter(|other| other.arity() == operator.arity()).collect()
        })
    }

    /// Whether the same text, with the same arguments, could be a term of another kind.
    fn result_is_open(&mut self, op: OpId) -> bool {
        let signature = self.style.signature;
        let own = &signature.operator(op).ranks[0].arguments;
        let agrees = |other: &Operator| {
            own.iter().zip(&other.ranks[0].arguments).all(|(&a, &b)| signature.sorts().same_kind(a, b))
        };
        self.namesakes(op).iter().any(|other| agrees(other))
    }

    fn is_overloaded(&mut self, term: &Term) -> bool {
        let signature = self.style.signature;
        term.op().is_some_and(|op| {
            signature.operator(op).ranks[0].result == SortId::UNIVERSAL || !self.namesakes(op).is_empty()
        })
    }

    /// Whether a namesake of the infix `op` could join two neighbours in a chain of it, and so regroup the chain.
    fn may_regroup(&mut self, op: OpId, neighbours: [&Term; 2]) -> bool {
        let signature = self.style.signature;
        let (order, own) = (signature.sorts(), &signature.operator(op).ranks[0]);
        let overloaded = neighbours.map(|term| self.is_overloaded(term));
        self.namesakes(op).iter().map(|other| &other.ranks[0]).any(|other| {
            let takes = |side: usize, sort| order.same_kind(other.arguments[side], sort);
            (0..2).all(|side| overloaded[side] || takes(side, neighbours[side].sort()) || takes(side, own.result))
                && own.arguments.iter().chain([&own.result]).any(|&sort| order.same_kind(sort, other.result))
        })
    }

    /// The two arguments that an associative operator with more has when it is nested the way it groups.
    fn nested(&self, form: Form, op: OpId, arguments: &[Term]) -> [Term; 2] {
        let join = |left: Term, right: Term| Term::apply(self.style.signature, op, [left, right]);
        let [first, middle @ .., last] = arguments else { unreachable!("a chain has more than two arguments") };
        let (first, middle, last) = (first.clone(), middle.iter().cloned(), last.clone());
        if form.grouping() == Some(Grouping::Left) {
            [middle.fold(first, join), last]
        } else {
            [first, middle.rfold(last, |rest, next| join(next, rest))]
        }
    }

    /// The arguments whose kinds neither the operator's name nor the other arguments settle.
    fn unsettled_arguments(&mut self, op: OpId, arguments: &[Term], kind_is_known: bool) -> [bool; 2] {
        let signature = self.style.signature;
        let (order, own) = (signature.sorts(), &signature.operator(op).ranks[0]);
        let place = |index: usize| index.min(own.arguments.len() - 1);
        let overloaded: SmallVec<[bool; 8]> = arguments.iter().map(|term| self.is_overloaded(term)).collect();
        let mut universal = (0..arguments.len()).filter(|&index| own.arguments[place(index)] == SortId::UNIVERSAL);
        let follows_result = own.result == SortId::UNIVERSAL && kind_is_known;
        let universals_are_open = !follows_result && universal.all(|index| overloaded[index]);
        let has_rival = self.namesakes(op).iter().map(|other| &other.ranks[0]).any(|other| {
            let could_fit = |index: usize| {
                overloaded[index] || order.same_kind(arguments[index].sort(), other.arguments[place(index)])
            };
            (!kind_is_known || order.same_kind(own.result, other.result)) && (0..arguments.len()).all(could_fit)
        });
        [has_rival, has_rival || universals_are_open]
    }

    fn application(&mut self, op: OpId, arguments: &[Term], kind_is_known: bool) {
        let operator = self.style.signature.operator(op);
        let form = Form::declared(op, operator);
        let is_chain = arguments.len() > operator.arity();
        let is_infix = form.outline.open_left && form.outline.open_right;
        if is_chain && (!is_infix || arguments.windows(2).any(|pair| self.may_regroup(op, [&pair[0], &pair[1]]))) {
            return self.application(op, &self.nested(form, op, arguments), kind_is_known);
        }
        let [declared_are_open, universals_are_open] = self.unsettled_arguments(op, arguments, kind_is_known);
        let first = self.pieces.len();
        let argument = |writer: &mut Self, index: usize, place: usize, dot: usize| {
            let universal = operator.ranks[0].arguments[place] == SortId::UNIVERSAL;
            let is_open = if universal { universals_are_open } else { declared_are_open };
            let term = &arguments[index];
            let continues_chain = term.op() == Some(op) && arguments.len() == 2 && is_infix;
            let wrap = term.op().is_some_and(|inner| writer.needs_parentheses(form, dot, inner))
                || continues_chain
                    && writer.may_regroup(
                        op,
                        match term.arguments() {
                            [.., last] if index == 0 => [last, &arguments[1]],
                            inner => [&arguments[0], &inner[0]],
                        },
                    );
            writer.push(Piece::Term(term.clone(), !is_open), wrap);
        };
        if is_chain {
            let between = &operator.words[1..operator.words.len() - 1];
            for index in 0..arguments.len() {
                if index > 0 {
                    self.pieces.push(Piece::Text(" "));
                    self.pieces.extend(between.iter().flat_map(|word| [Piece::Text(word.as_str()), Piece::Text(" ")]));
                }
                argument(self, index, index.min(1), if index == 0 { 0 } else { between.len() + 1 });
            }
        } else {
            let mut index = 0;
            for (dot, symbol) in form.symbols().enumerate() {
                let spaced = match form.shape {
                    Shape::Call(name) => {
                        dot < usize::from(name) || form.symbol(dot - 1) == Symbol::Word(PUNCTUATION.comma)
                    }
                    _ => true,
                };
                self.pieces.extend((dot > 0 && spaced).then_some(Piece::Text(" ")));
                match symbol {
                    Symbol::Word(word) => self.pieces.push(Piece::Text(word.as_str())),
                    _ => {
                        argument(self, index, index, dot);
                        index += 1;
                    }
                }
            }
        }
        self.pieces[first..].reverse();
    }

    fn push(&mut self, piece: Piece, in_parentheses: bool) {
        if in_parentheses {
            self.pieces.extend([Piece::Text("("), piece, Piece::Text(")")]);
        } else {
            self.pieces.push(piece);
        }
    }

    fn continues_a_term(&mut self, word: Name) -> bool {
        let second_word = |(_, operator): (OpId, &Arc<Operator>)| match operator.words[..] {
            [first, second, ..] if is_hole(first) => Some(second),
            _ => None,
        };
        let operators = self.style.signature.operators();
        self.continuing.get_or_insert_with(|| operators.filter_map(second_word).collect()).contains(&word)
    }

    /// Parentheses are left out only where no other operator of the module could change the reading.
    fn needs_parentheses(&mut self, outer: Form, dot: usize, inner: OpId) -> bool {
        let signature = self.style.signature;
        let operator = signature.operator(inner);
        let inner = Form::declared(inner, operator);
        let is_open = inner.outline.open_left || inner.outline.open_right;
        if inner.outline.precedence > outer.bound(dot) {
            return true;
        } else if !is_open {
            // `[a] [b]` could be an application of `_[_]`.
            let follows_argument = dot > 0 && outer.symbol(dot - 1) == Symbol::Hole;
            return follows_argument && inner.shape == Shape::Mixfix && self.continues_a_term(operator.words[0]);
        } else if outer.encloses(dot) {
            let shares_word =
                inner.symbols().any(|word| word != Symbol::Hole && outer.symbols().any(|other| other == word));
            let looks_like_arguments = outer.shape != Shape::Mixfix && operator.words.contains(&PUNCTUATION.comma);
            return shares_word || looks_like_arguments || self.style.explicit && outer.shape == Shape::Mixfix;
        } else if self.style.explicit {
            return true;
        }
        let (at_left, at_right) = (dot == 0, outer.symbol(dot + 1) == Symbol::End);
        let is_prefix = |form: Form| !form.outline.open_left && form.holes().count() == 1;
        if at_right && is_prefix(outer) && is_prefix(inner) {
            return false;
        }
        let is_infix = inner.outline.open_left && inner.outline.open_right && operator.arity() == 2;
        if !is_infix || outer.op() != inner.op() {
            return true;
        }
        // A list such as `1 | 2 | nil` can nest in one way only.
        let nests_at =
            |place| operator.ranks.iter().any(|rank| takes_sort(signature.sorts(), operator, place, rank.result));
        let is_polymorphic = operator.ranks[0].arguments.contains(&SortId::UNIVERSAL);
        let order = signature.sorts();
        let kinds_differ = !order.same_kind(operator.ranks[0].arguments[0], operator.ranks[0].arguments[1]);
        match outer.grouping() {
            Some(grouping) => at_left != (grouping == Grouping::Left),
            None => is_polymorphic || !kinds_differ || nests_at(usize::from(at_left)),
        }
    }
}
