//! An e-graph of terms that can say why two of them are equal.

use std::rc::Rc;
use std::sync::Arc;

use egg::{EGraph, ENodeOrVar, Id, Language, Pattern, PatternAst, Searcher, TreeTerm, Var};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::drawing::draw;
use crate::logic::canonical::{Bindings, build};
use crate::logic::{Axiom, Derivation, Frame, How, Sequence, Theory, show, with_stack};
use crate::signature::SortId;
use crate::term::{Head, Term, Variable};

/// An associative operator has two children here, however many arguments its terms have.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node {
    head: usize,
    pub children: SmallVec<[Id; 2]>,
}

impl Language for Node {
    type Discriminant = usize;

    fn discriminant(&self) -> usize {
        self.head
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

type Explained = FxHashMap<*const TreeTerm<Node>, (Term, Arc<Derivation>)>;

/// Why a union was made.
#[derive(Clone)]
enum Why {
    /// The attributes alone identify the terms.
    Attributes,
    Given(Arc<Derivation>),
    /// Most unions are never explained, so the derivation is put together only when it is asked for.
    Deferred([Id; 2], Rc<Inferred>),
}

/// A step that rests on members of the graph being equal.
pub enum Inferred {
    Instance { axiom: Arc<Axiom>, bindings: Bindings, premises: Vec<[Id; 2]> },
    PartOf([Id; 2]),
}

/// Each id stands for one exact term, as well as for its class.
#[derive(Clone)]
pub struct Equalities {
    theory: Arc<Theory>,
    graph: EGraph<Node, ()>,
    heads: IndexSet<Head, FxBuildHasher>,
    leaves: FxHashMap<usize, Term>,
    /// The canonical term of each id.
    terms: Vec<Term>,
    ids: FxHashMap<Term, Id>,
    reasons: Vec<Why>,
    unions: usize,
    /// For each class, its smallest member of each sort.
    members: FxHashMap<Id, SmallVec<[Id; 1]>>,
}

impl Equalities {
    pub fn new(theory: &Arc<Theory>) -> Self {
        Self {
            theory: theory.clone(),
            graph: EGraph::new(()).with_explanations_enabled().without_explanation_length_optimization(),
            heads: IndexSet::default(),
            leaves: FxHashMap::default(),
            terms: Vec::new(),
            ids: FxHashMap::default(),
            reasons: Vec::new(),
            unions: 0,
            members: FxHashMap::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn term(&self, id: Id) -> &Term {
        &self.terms[usize::from(id)]
    }

    pub fn class(&self, id: Id) -> Id {
        self.graph.find(id)
    }

    pub fn head_of(&self, node: &Node) -> &Head {
        &self.heads[node.head]
    }

    /// The nodes of the class of an id.
    pub fn nodes_of(&self, id: Id) -> &[Node] {
        &self.graph[id].nodes
    }

    /// An id of each class, the oldest first.
    pub fn roots(&self) -> impl Iterator<Item = Id> {
        (0..self.len()).map(Id::from).filter(|&id| self.class(id) == id)
    }

    /// How often two classes have become one, other than by congruence.
    pub fn unions(&self) -> usize {
        self.unions
    }

    /// The nodes that differ by more than congruence.
    pub fn distinct_nodes(&self) -> usize {
        self.graph.total_size()
    }

    fn head(&mut self, term: &Term) -> usize {
        let (head, is_new) = self.heads.insert_full(term.head().clone());
        if is_new && term.arguments().is_empty() {
            self.leaves.insert(head, term.clone());
        }
        head
    }

    fn term_of(&self, head: usize, arguments: impl IntoIterator<Item = Term>) -> Term {
        match (&self.heads[head], self.leaves.get(&head)) {
            (Head::Operator(op), None) => build(self.theory.module(), *op, arguments),
            _ => self.leaves[&head].clone(),
        }
    }

    pub fn add_node(&mut self, node: Node) -> Id {
        let id = self.graph.add_uncanonical(node.clone());
        if usize::from(id) == self.terms.len() {
            let term = self.term_of(node.head, node.children.iter().map(|&child| self.term(child).clone()));
            self.terms.push(term.clone());
            let alike = *self.ids.entry(term).or_insert(id);
            self.unite(alike, id, None);
        }
        id
    }

    /// Folds a term into binary nodes.
    fn nodes<T>(&mut self, term: &Term, state: &mut T, add: impl Fn(&mut Self, &mut T, &Term, Node) -> Id) -> Id {
        term.fold(|part, children: &[Id]| {
            let head = self.head(part);
            let is_assoc = part.op().is_some_and(|op| self.theory.operator(op).attributes.assoc);
            match children.split_last() {
                Some((&last, front)) if is_assoc && !front.is_empty() => front
                    .iter()
                    .rfold(last, |rest, &next| add(self, state, part, Node { head, children: [next, rest].into() })),
                _ => add(self, state, part, Node { head, children: children.into() }),
            }
        })
    }

    /// Adds a term, with the given members in place of its variables.
    pub fn add(&mut self, term: &Term, bindings: &[(Variable, Id)]) -> Id {
        self.nodes(term, &mut (), |this, (), part, node| {
            let bound = bindings.iter().find(|(variable, _)| part.as_variable() == Some(*variable));
            bound.map_or_else(|| this.add_node(node), |&(_, id)| id)
        })
    }

    pub fn pattern(&mut self, term: &Term, variables: &[Variable]) -> Pattern<Node> {
        let mut ast = PatternAst::default();
        self.nodes(term, &mut ast, |_, ast, part, node| {
            let position = variables.iter().position(|variable| part.as_variable() == Some(*variable));
            ast.add(
                position.map_or(ENodeOrVar::ENode(node), |position| ENodeOrVar::Var(Var::from_u32(position as u32))),
            )
        });
        Pattern::new(ast)
    }

    /// The matches in a rebuilt graph: the class that each of so many variables is bound to, if it occurs.
    pub fn search(&self, pattern: &Pattern<Node>, variables: usize, most: usize) -> Vec<SmallVec<[Option<Id>; 4]>> {
        let found = pattern.search_with_limit(&self.graph, most).into_iter().flat_map(|matches| matches.substs);
        found.map(|subst| (0..variables).map(|at| subst.get(Var::from_u32(at as u32)).copied()).collect()).collect()
    }

    /// Whether that was news.
    pub fn unite(&mut self, from: Id, to: Id, reason: Option<Arc<Derivation>>) -> bool {
        self.unite_because(from, to, reason.map_or(Why::Attributes, Why::Given))
    }

    /// As [`Self::unite`], for a step whose premises hold already. It is dropped if it is no news.
    pub fn unite_by(&mut self, from: Id, to: Id, step: Inferred) -> bool {
        self.class(from) != self.class(to) && self.unite_because(from, to, Why::Deferred([from, to], Rc::new(step)))
    }

    fn unite_because(&mut self, from: Id, to: Id, reason: Why) -> bool {
        let is_news = self.class(from) != self.class(to);
        self.unions += usize::from(is_news);
        // egg keeps a union that is no news as another way for explanations to go.
        if from != to {
            self.graph.union_trusted(from, to, self.reasons.len().to_string());
            self.reasons.push(reason);
        }
        is_news
    }

    pub fn restore_congruence(&mut self) {
        if !self.graph.clean {
            self.graph.rebuild();
        }
    }

    /// Restores congruence, and chooses the members that stand for each class.
    pub fn rebuild(&mut self) {
        self.graph.rebuild();
        self.choose_members();
        let smaller = |class: Id, node: &Node| {
            let node = node.clone().map_children(|child| self.smallest(child));
            let size: usize = node.children.iter().map(|&child| self.term(child).size()).sum();
            (size + 1 < self.term(self.smallest(class)).size()).then_some(node)
        };
        let classes = self.graph.classes().filter_map(|class| class.iter().find_map(|node| smaller(class.id, node)));
        for node in classes.collect::<Vec<Node>>() {
            self.add_node(node);
        }
        self.graph.rebuild();
        self.choose_members();
    }

    fn choose_members(&mut self) {
        let mut members: FxHashMap<Id, SmallVec<[Id; 1]>> = FxHashMap::default();
        let cost = |id: Id| 2 * self.term(id).size() - usize::from(self.theory.is_rigid(self.term(id)));
        for id in (0..self.terms.len()).map(Id::from) {
            let chosen = members.entry(self.class(id)).or_default();
            match chosen.iter_mut().find(|other| self.term(**other).sort() == self.term(id).sort()) {
                Some(other) if cost(id) < cost(*other) => *other = id,
                Some(_) => {}
                None => chosen.push(id),
            }
        }
        members.values_mut().for_each(|chosen| chosen.sort_by_key(|&id| cost(id)));
        self.members = members;
    }

    fn smallest(&self, class: Id) -> Id {
        self.members.get(&self.class(class)).map_or(class, |chosen| chosen[0])
    }

    /// The smallest member of a class that has the sort.
    pub fn member(&self, class: Id, sort: SortId) -> Option<Id> {
        self.members.get(&class)?.iter().copied().find(|&id| self.theory.sorts().leq(self.term(id).sort(), sort))
    }

    /// The classes, those with the smallest and oldest members first.
    pub fn classes(&self) -> Vec<Id> {
        let mut classes: Vec<Id> = self.members.keys().copied().collect();
        classes.sort_by_key(|class| (self.term(self.members[class][0]).size(), self.members[class][0]));
        classes
    }

    /// Adds each node of a built-in operator with the smallest members as its arguments, and gives those.
    pub fn built_in_calls(&mut self) -> Vec<Id> {
        let is_built_in = |node: &&Node| {
            matches!(self.heads[node.head], Head::Operator(op) if self.theory.builtin(op).is_some()) && !node.is_leaf()
        };
        let nodes = self.graph.classes().flat_map(|class| class.iter().filter(is_built_in));
        let nodes: Vec<Node> = nodes.map(|node| node.clone().map_children(|child| self.smallest(child))).collect();
        nodes.into_iter().map(|node| self.add_node(node)).collect()
    }

    /// Two members of one class that cannot be equal.
    pub fn clash(&self) -> Option<[Id; 2]> {
        let mut first: FxHashMap<Id, Id> = FxHashMap::default();
        (0..self.terms.len()).map(Id::from).filter(|&id| self.theory.is_rigid(self.term(id))).find_map(|id| {
            let other = *first.entry(self.class(id)).or_insert(id);
            self.theory.are_apart(self.term(other), self.term(id)).then_some([other, id])
        })
    }

    /// As [`Self::explain`] on a rebuilt graph, with egg's search for a short way if the graph is small.
    pub fn explain_briefly(&mut self, from: Id, to: Id) -> Arc<Derivation> {
        const SMALL: usize = 20_000;
        if self.len() <= SMALL {
            self.graph = std::mem::take(&mut self.graph).with_explanation_length_optimization();
        }
        self.explain(from, to)
    }

    /// Why two members of one class are equal.
    pub fn explain(&mut self, from: Id, to: Id) -> Arc<Derivation> {
        // egg recurses over the explanation, which is no deeper than the graph is large.
        let room = (256 << 10) + 2048 * self.len();
        stacker::maybe_grow(room, 2 * room, || {
            let explanation = self.graph.explain_id_equivalence(from, to);
            self.path(&explanation.explanation_trees, &mut Explained::default())
        })
    }

    /// egg's way between two members stays the same once they are equal, so no premise leads back to its own step.
    fn reason(&mut self, rule: egg::Symbol) -> Option<Arc<Derivation>> {
        let number: usize = rule.as_str().parse().ok()?;
        let ([from, to], step) = match self.reasons.get(number)?.clone() {
            Why::Attributes => return None,
            Why::Given(derivation) => return Some(derivation),
            Why::Deferred(ends, step) => (ends, step),
        };
        let how = match &*step {
            &Inferred::PartOf([a, b]) => How::Part(self.explain(a, b)),
            Inferred::Instance { axiom, bindings, premises } => How::Axiom {
                axiom: axiom.clone(),
                bindings: bindings.clone(),
                premises: premises.iter().map(|&[a, b]| self.explain(a, b)).collect(),
            },
        };
        let derivation = Derivation::new(self.term(from), self.term(to), how);
        self.reasons[number] = Why::Given(derivation.clone());
        Some(derivation)
    }

    fn path(&mut self, trees: &[Rc<TreeTerm<Node>>], explained: &mut Explained) -> Arc<Derivation> {
        let mut sequence: Option<Sequence> = None;
        for tree in trees {
            let (start, inside) = with_stack(|| self.stage(tree, explained));
            let sequence = sequence.get_or_insert_with(|| Sequence::new(&start));
            let backward = tree.backward_rule.and_then(|rule| self.reason(rule)).map(|step| step.reversed());
            for step in tree.forward_rule.and_then(|rule| self.reason(rule)).into_iter().chain(backward).chain([inside])
            {
                sequence.then(step);
            }
        }
        sequence.unwrap_or_else(|| Sequence::new(&self.terms[0])).finish()
    }

    /// The first term of one stage of an explanation, and what happens in its arguments.
    fn stage(&mut self, tree: &Rc<TreeTerm<Node>>, explained: &mut Explained) -> (Term, Arc<Derivation>) {
        if let Some(known) = explained.get(&Rc::as_ptr(tree)) {
            return known.clone();
        }
        let paths: Vec<Arc<Derivation>> = tree.child_proofs.iter().map(|child| self.path(child, explained)).collect();
        let mut arguments: Vec<Term> = paths.iter().map(|path| path.from.clone()).collect();
        let start = self.term_of(tree.node.head, arguments.clone());
        let mut sequence = Sequence::new(&start);
        if let Head::Operator(op) = self.heads[tree.node.head] {
            for (place, path) in paths.into_iter().enumerate() {
                let frame = Frame::around(op, &arguments, place);
                arguments[place] = path.to.clone();
                sequence.inside(self.theory.module(), frame, path);
            }
        }
        explained.entry(Rc::as_ptr(tree)).or_insert((start, sequence.finish())).clone()
    }

    /// The classes that can be reached from `roots`, for Graphviz. A large graph is cut off.
    pub fn graphviz(&self, roots: &[Id]) -> String {
        let label = |node: &Node| match &self.heads[node.head] {
            Head::Operator(op) => self.theory.operator(*op).name(),
            _ => show(self.theory.signature(), &self.leaves[&node.head]),
        };
        draw(&self.graph, roots.iter().copied(), |node| (label(node), "ellipse"))
    }
}
