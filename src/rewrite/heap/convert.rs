//! Terms into and out of the heap.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Header, Heap, Symbol, Word, Words};
use crate::rewrite::Halt;
use crate::rewrite::builtin::collections;
use crate::term::{Foreign, Head, Term, Variable};

impl Heap {
    /// Whether the top of a term makes a sound node. The inner loop trusts every node's size and sort.
    fn fits(&self, term: &Term) -> bool {
        match term.head() {
            Head::Operator(op) => {
                self.symbols.get(Symbol::of(*op).index()).is_some_and(|info| info.takes(term.arguments().len()))
            }
            Head::Variable(variable) => variable.sort.index() < self.sorts().id_count(),
            Head::Literal(_) => true,
        }
    }

    /// A term, ready to be evaluated, with each variable that `binding` knows replaced.
    pub fn import(&mut self, term: &Term, binding: impl Fn(Variable) -> Option<Word>) -> Word {
        let mut node = |term: &Term, arguments: &[Word]| match term.head() {
            _ if !self.fits(term) => panic!("{Foreign}"),
            Head::Operator(op) => self.term(*op, arguments),
            Head::Literal(literal) => self.literal(literal.clone()),
            Head::Variable(variable) => binding(*variable).unwrap_or_else(|| self.variable(*variable)),
        };
        if term.arguments().is_empty() { node(term, &[]) } else { term.fold(node) }
    }

    /// A term that is taken to be evaluated as it stands.
    pub fn import_value(&mut self, term: &Term) -> Word {
        term.fold(|term, arguments| match term.head() {
            _ if !self.fits(term) => panic!("{Foreign}"),
            Head::Operator(op) if self.info(Symbol::of(*op)).theory => self.join_or_suspend(Symbol::of(*op), arguments),
            Head::Operator(op) => self.application(Symbol::of(*op), arguments, false),
            Head::Literal(literal) => self.literal(literal.clone()),
            Head::Variable(variable) => self.variable(*variable),
        })
    }

    /// A term whose evaluation leaves `word` as it is. What is evaluated already is not copied.
    pub fn copy_suspended(&mut self, word: Word) -> Word {
        let root = self.follow(word);
        let (mut copies, mut pending) = (FxHashMap::<Word, Word>::default(), vec![root]);
        while let Some(&node) = pending.last() {
            let is_done = |word: &Word| !self.header(*word).is_suspended() || copies.contains_key(word);
            if is_done(&node) {
                pending.pop();
                continue;
            }
            let parts: Words = self.fields(node).iter().map(|&part| self.follow(part)).collect();
            pending.extend(parts.iter().filter(|part| !is_done(part)));
            if pending.last() == Some(&node) {
                let parts: Words = parts.iter().map(|part| *copies.get(part).unwrap_or(part)).collect();
                copies.insert(node, self.application(self.symbol(node), &parts, true));
            }
        }
        self.watch.spend(8 * copies.len());
        copies.get(&root).copied().unwrap_or(root)
    }

    fn variable(&mut self, variable: Variable) -> Word {
        self.leaf_node(Header::new(Symbol::LEAF, variable.sort, false), Head::Variable(variable))
    }

    /// The head of a word that is no indirection.
    pub fn head(&self, word: Word) -> Head {
        match (self.symbol(word).op(), self.leaf(word)) {
            (Some(op), _) => Head::Operator(op),
            (_, Some(leaf)) => leaf.clone(),
            _ => Head::Literal(word.integer().into()),
        }
    }

    /// The term that a word stands for. What is shared in the heap is shared in it.
    pub fn export(&self, word: Word) -> Term {
        let mut unbounded = usize::MAX;
        self.export_within(word, &mut unbounded).expect("no term fills the address space")
    }

    /// The bytes that terms outside the heap may take. Such a term is ten times the size of its nodes, or far more
    /// if its lists share their elements.
    pub fn room_for_terms(&self) -> usize {
        self.watch.room().saturating_sub(size_of::<Word>() * self.young + self.old_leaf_bytes)
    }

    /// Like `export`, within the memory limit.
    pub fn try_export(&self, word: Word) -> Result<Term, Halt> {
        self.export_within(word, &mut self.room_for_terms())
    }

    /// Like `export`, and takes the size of the term from `room`.
    pub fn export_within(&self, word: Word, room: &mut usize) -> Result<Term, Halt> {
        /// A node of a term, and its entry in `known`.
        const NODE_BYTES: usize = 144;
        /// What an argument takes only while its node is put together, or printed.
        const PASSING_BYTES: usize = 64;
        let mut take = |nodes: usize, arguments: usize| {
            let left = room.checked_sub(nodes * NODE_BYTES + arguments * size_of::<Term>());
            *room = left.filter(|&left| left >= arguments * PASSING_BYTES).ok_or_else(|| self.watch.out_of_room())?;
            Ok::<(), Halt>(())
        };
        enum Task {
            Visit(Word),
            Assemble(Word, usize),
        }
        let word = self.follow(word);
        if self.fields(word).is_empty() {
            take(1, 0)?;
            return Ok(Term::new(self.module.signature(), self.head(word), SmallVec::new(), self.sort(word)));
        }
        let mut known: FxHashMap<Word, Term> = FxHashMap::default();
        let (mut tasks, mut terms) = (vec![Task::Visit(word)], Vec::new());
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(word) => {
                    let word = self.follow(word);
                    if let Some(term) = known.get(&word) {
                        terms.push(term.clone());
                        continue;
                    }
                    let parts = self.parts(word);
                    // Each entry of a map or vector becomes a node.
                    take(if self.symbol(word).is_packed() { parts.len() } else { 1 }, parts.len())?;
                    tasks.push(Task::Assemble(word, parts.len()));
                    tasks.extend(parts.into_iter().rev().map(Task::Visit));
                }
                Task::Assemble(word, count) => {
                    let term = self.assemble(word, terms.drain(terms.len() - count..).collect());
                    known.insert(word, term.clone());
                    terms.push(term);
                }
            }
        }
        self.watch.spend(8 * known.len());
        Ok(terms.pop().expect("the first task leaves its term"))
    }

    /// The arguments of a node, or the contents of a map or vector.
    pub fn parts(&self, word: Word) -> Words {
        if self.symbol(word).is_packed() { collections::contents(self, word) } else { self.fields(word).into() }
    }

    fn assemble(&self, word: Word, parts: SmallVec<[Term; 2]>) -> Term {
        let (symbol, signature) = (self.symbol(word), self.module.signature());
        match self.info(symbol).companions {
            Some([empty, extend]) if symbol.is_packed() => parts
                .chunks(self.info(symbol).arity as usize - 1)
                .fold(Term::apply(signature, empty, []), |chain, entry| {
                    Term::apply(signature, extend, std::iter::once(chain).chain(entry.iter().cloned()))
                }),
            _ => Term::new(self.module.signature(), self.head(word), parts, self.sort(word)),
        }
    }
}
