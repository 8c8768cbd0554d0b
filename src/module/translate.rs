//! Turning the terms of one module into those of another.

use std::cell::Cell;

use smallvec::SmallVec;

use super::families::all_below;
use super::morphism::{Image, Morphism};
use super::{Module, Rule};
use crate::signature::{Name, OpId, Rank, Signature, SortId};
use crate::syntax::Diagnostic;
use crate::term::{Head, Literal, Term, Variable};

#[derive(Clone, PartialEq)]
enum Target {
    Operator(OpId),
    Term { parameters: Vec<Name>, body: Term },
}

pub(super) struct Translation<'a> {
    source: &'a Signature,
    /// By the position of each declared sort.
    sorts: Vec<SortId>,
    /// For each family, what each of its declarations becomes. They differ when a view maps only one overloading.
    operators: Vec<SmallVec<[(&'a Rank, Target); 1]>>,
    /// An operator that was met, and that the destination lacks.
    missing: Cell<Option<OpId>>,
    has_overgrown: Cell<bool>,
}

impl<'a> Translation<'a> {
    /// `image` may give no sort for one that the translated terms do not use.
    pub(super) fn of_sorts(source: &'a Module, image: impl Fn(SortId) -> Option<SortId>) -> Self {
        let declared = source.signature.sorts().declared().map(|sort| image(sort).unwrap_or(SortId::UNIVERSAL));
        let sorts = [SortId::UNIVERSAL].into_iter().chain(declared).collect();
        Self {
            source: &source.signature,
            sorts,
            operators: Vec::new(),
            missing: Cell::new(None),
            has_overgrown: Cell::new(false),
        }
    }

    /// From `source` to a module that imports it.
    pub(super) fn embedding(source: &'a Module, destination: &Module) -> Self {
        let by_key = destination.sorts_by_key();
        let mut translation = Self::of_sorts(source, |sort| by_key.get(&source.sort_key(sort)).copied());
        translation.add_operators(source, destination, &Morphism::default());
        translation
    }

    pub(super) fn add_operators(&mut self, source: &'a Module, destination: &Module, morphism: &Morphism) {
        self.operators = vec![SmallVec::new(); source.signature.operators().len()];
        for (position, part) in source.parts.iter().enumerate() {
            if morphism.only.as_ref().is_some_and(|only| !only.contains(&part.key)) {
                continue;
            }
            for (index, declaration) in part.declarations.iter().enumerate() {
                let named = |words| {
                    let rank = self.rank(&declaration.rank);
                    destination.family_for(words, &rank.arguments, rank.result).map(Target::Operator)
                };
                let target = match morphism.operators.get(&(position, index)) {
                    None => named(&declaration.words),
                    Some(Image::Name(words)) => named(words),
                    Some(Image::Term { home, parameters, body }) => {
                        let body = Translation::embedding(home, destination).term(body, &destination.signature);
                        Some(Target::Term { parameters: parameters.clone(), body })
                    }
                };
                self.operators[declaration.op.index()].extend(target.map(|target| (&declaration.rank, target)));
            }
        }
        for targets in &mut self.operators {
            if targets.windows(2).all(|pair| pair[0].1 == pair[1].1) {
                targets.truncate(1);
            }
        }
    }

    pub(super) fn sort(&self, sort: SortId) -> SortId {
        let image = self.sorts[sort.index() / 2];
        if sort.is_error() { image.with_error() } else { image }
    }

    pub(super) fn rank(&self, rank: &Rank) -> Rank {
        let arguments = rank.arguments.iter().map(|&sort| self.sort(sort)).collect();
        Rank { arguments, result: self.sort(rank.result), constructor: rank.constructor, span: rank.span.clone() }
    }

    /// What the operator of `term` becomes: the image of the lowest declaration that takes its arguments.
    fn target(&self, op: OpId, term: &Term) -> Option<&Target> {
        let targets = &self.operators[op.index()];
        if let [(_, only)] = &targets[..] {
            return Some(only);
        }
        let sorts = self.source.sorts();
        let found: Vec<SortId> = term.arguments().iter().map(Term::sort).collect();
        let fitting = targets.iter().filter(|(rank, _)| all_below(sorts, &found, &rank.arguments));
        let lowest = fitting.reduce(|a, b| if all_below(sorts, &a.0.arguments, &b.0.arguments) { a } else { b });
        lowest.or(targets.first()).map(|(_, target)| target)
    }

    pub(super) fn term(&self, term: &Term, signature: &Signature) -> Term {
        let image = term.fold(|term, arguments: &[Term]| match term.head() {
            Head::Variable(variable) => Term::variable(Variable { sort: self.sort(variable.sort), ..*variable }),
            Head::Literal(literal) => {
                let literal = match literal {
                    Literal::SortName(sort) => Literal::SortName(self.sort(*sort)),
                    _ => literal.clone(),
                };
                let sort = signature.literal_sort(literal.class()).unwrap_or(self.sort(term.sort()));
                Term::new(signature, Head::Literal(literal), SmallVec::new(), sort)
            }
            Head::Operator(op) => match self.target(*op, term) {
                Some(target) => target.apply(signature, arguments, self.source.operator(*op).arity()),
                None => {
                    self.missing.set(Some(*op));
                    Term::variable(Variable { name: Name::default(), sort: self.sort(term.sort()) })
                }
            },
        });
        self.has_overgrown.update(|earlier| earlier || image.size() > term.size() + Term::MOST_EXPANSION);
        image
    }

    /// Fails if a term could not be translated.
    pub(super) fn finish(self) -> Result<(), Diagnostic> {
        if self.has_overgrown.get() {
            let message = format!("a view adds over {} symbols to one term of the module", Term::MOST_EXPANSION);
            return Err(
                Diagnostic::error("too-large", message).help("map the operator to an operator with an equation")
            );
        }
        self.missing.get().map_or(Ok(()), |op| {
            let name = self.source.operator(op).name();
            Err(Diagnostic::error("bad-view", format!("the module uses `{name}`, and nothing stands for it here"))
                .help(format!("say what does in a view: `{{op {name} -> ...}}`")))
        })
    }
}

impl Target {
    fn apply(&self, signature: &Signature, arguments: &[Term], arity: usize) -> Term {
        let takes_chains = matches!(self, Self::Operator(op) if signature.operator(*op).attributes.assoc);
        match (self, arguments) {
            (_, [front @ .., last]) if arguments.len() > arity && !takes_chains => {
                front.iter().rfold(last.clone(), |rest, first| self.apply(signature, &[first.clone(), rest], arity))
            }
            (Self::Operator(op), _) => Term::apply(signature, *op, arguments.iter().cloned()),
            (Self::Term { parameters, body }, _) => body.substitute(signature, |variable| {
                parameters.iter().position(|&name| name == variable.name).map(|position| arguments[position].clone())
            }),
        }
    }
}

impl Module {
    /// A term of a module that this one includes.
    pub(crate) fn imported_term(&self, home: &Self, term: &Term) -> Term {
        Translation::embedding(home, self).term(term, &self.signature)
    }

    /// A rule of a module that this one includes.
    pub(crate) fn imported_rule(&self, home: &Self, rule: &Rule) -> Rule {
        rule.map_terms(|term| self.imported_term(home, term))
    }

    /// The name of a sort of an included module that has a further constructor or subsort here.
    pub(crate) fn enlarged_sort(&self, home: &Self) -> Option<String> {
        let (sorts, old) = (self.signature.sorts(), home.sorts_by_key());
        let mut enlarged = self.parts.iter().filter(|part| !home.contains(part.key)).flat_map(|part| {
            let built = part.declarations.iter().filter(|each| each.rank.constructor).map(|each| each.rank.result);
            built.chain(part.subsorts.iter().map(|&(_, upper)| upper))
        });
        enlarged.find(|&sort| old.contains_key(&self.sort_key(sort))).map(|sort| sorts.name(sort))
    }
}
