//! A left-corner chart parser, directed by sorts and precedences.
//!
//! An *item* is a form of which a part has been read. It starts only if a term of its operator could be used at that
//! place, and it ends only before a token that could follow it there. These two filters keep chains linear.

use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Parser;
use super::forest::{Arguments, Choice, Derivation, Forest, NO_ARGUMENTS, Node, NodeId};
use super::form::{Form, Outline, PUNCTUATION, Shape, Symbol, takes_kind, takes_sort, twin_arguments};
use super::tokens::{INPUT_END, Lookahead, Qualifier, TERM_START, Tokens};
use crate::signature::{OpId, Signature, SortId, SortOrder};

/// How far a reading may stray from the declarations. It pays for each liberty, and the cheapest reading wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mode {
    WellSorted,
    /// An argument need only be of the right kind; the term then has an error sort.
    ErrorSorted,
    /// Precedence is also waived where a word fences the argument off, as in `p == not q`.
    Fenced,
    /// For error messages: precedence is waived everywhere.
    AnyPrecedence,
    /// For error messages: as `Fenced`, with arguments of any kind, and no item dropped for what comes later.
    AnySort,
}

/// The price of each liberty.
pub(super) mod cost {
    pub const SECOND_CHOICE: u32 = 1;
    pub const ERROR_SORT: u32 = 1 << 4;
    pub const PRECEDENCE: u32 = 1 << 12;
    pub const WRONG_KIND: u32 = 1 << 18;
}

/// Why there is no reading.
pub(super) enum Failure<'a> {
    /// No item could take the token at `position`; `wanted` lists those that were waiting, with their starts.
    Stuck {
        position: usize,
        wanted: Vec<(Form<'a>, Symbol, usize)>,
    },
    TooManyReadings,
}

#[derive(Clone, Copy)]
struct Item<'a> {
    form: Form<'a>,
    /// The number of symbols read, and of arguments among them.
    dot: u16,
    filled: u16,
    start: u32,
    arguments: Choice<Arguments>,
    /// A digest of the arguments' sorts: items that agree in it have the same future.
    sorts: u64,
    /// The tokens that can come after the whole form.
    follow: Lookahead,
}

/// An argument place.
#[derive(Clone, Copy)]
struct Slot<'a> {
    form: Form<'a>,
    dot: u16,
    argument: u16,
    bound: u8,
}

impl<'a> Slot<'a> {
    fn new(form: Form<'a>, dot: u16, argument: u16) -> Self {
        Self { form, dot, argument, bound: form.bound(dot.into()) }
    }
}

/// A set of [`Continuation`]s; those beyond the last bit share it.
type Continuations = u64;

fn member(index: usize) -> Continuations {
    1 << index.min(63)
}

/// A form that begins with an argument, and so carries on a term that has been read.
struct Continuation<'a> {
    first: Slot<'a>,
    second: Lookahead,
    /// The continuations whose results can become, through others or at once, the first argument of this one.
    feeders: Continuations,
}

/// The point before a token.
struct Place {
    /// The items that want an argument to start here.
    waiters: Range<u32>,
    /// The continuations that can lead to such an argument.
    useful: Continuations,
}

pub(super) struct Chart<'a, 't> {
    signature: &'a Signature,
    order: &'a SortOrder,
    tokens: &'t Tokens<'a>,
    range: Range<usize>,
    mode: Mode,
    expected: Option<SortId>,
    continuations: Vec<Continuation<'a>>,
    forest: Forest<'a>,
    places: Vec<Place>,
    waiters: Vec<(Item<'a>, u8)>,
    steps_left: isize,

    // The rest describes the point that has been reached.
    position: usize,
    next: Lookahead,
    items: Vec<Item<'a>>,
    item_index: FxHashMap<(Option<OpId>, Shape, u16, u32, u64), usize>,
    node_index: FxHashMap<(u32, SortId, Outline), NodeId>,
    /// Terms not yet offered to the items before them. The shortest goes first, so each is final when its turn comes.
    agenda: BinaryHeap<(u32, NodeId)>,
    root: Option<Choice<Derivation<'a>>>,
}

impl<'a, 't> Chart<'a, 't> {
    /// Finds the cheapest readings of `range` in the kind of `expected`.
    pub fn parse(
        parser: &Parser<'a>,
        tokens: &'t Tokens<'a>,
        range: Range<usize>,
        expected: Option<SortId>,
        mode: Mode,
    ) -> Result<(Forest<'a>, NodeId), Failure<'a>> {
        const STEPS: usize = 30_000_000;
        const STEPS_PER_TOKEN: usize = 200;
        let length = range.len() + 1;
        let steps = match mode {
            // An explanation is not worth much time or memory: without one the error still has its place.
            Mode::AnyPrecedence | Mode::AnySort => (STEPS / 8 + STEPS_PER_TOKEN * length).min(STEPS / 4),
            _ => STEPS + STEPS_PER_TOKEN * length,
        };
        let mut chart = Self {
            signature: parser.signature,
            order: parser.signature.sorts(),
            tokens,
            mode,
            expected,
            continuations: Vec::new(),
            forest: Forest { nodes: Vec::with_capacity(length), links: Vec::with_capacity(length) },
            places: Vec::with_capacity(length),
            waiters: Vec::with_capacity(length),
            steps_left: steps as isize,
            position: range.start,
            next: 0,
            items: Vec::new(),
            item_index: FxHashMap::default(),
            node_index: FxHashMap::default(),
            agenda: BinaryHeap::new(),
            root: None,
            range,
        };
        chart.find_continuations(parser.grammar.juxtapositions());
        chart.run()
    }

    fn run(mut self) -> Result<(Forest<'a>, NodeId), Failure<'a>> {
        self.items.push(Self::item(Form::ROOT, self.position, INPUT_END));
        let mut before = Vec::new();
        while self.position < self.range.end {
            std::mem::swap(&mut before, &mut self.items);
            self.items.clear();
            if !self.shift(&before) {
                return Err(Self::stuck(self.position - 1, &before));
            }
            while let Some((_, node)) = self.agenda.pop() {
                self.offer(node);
                if self.steps_left < 0 {
                    return Err(Failure::TooManyReadings);
                }
            }
        }
        let Some(choice) = self.root else { return Err(Self::stuck(self.position, &self.items)) };
        let (start, end) = (self.range.start as u32, self.range.end as u32);
        self.forest.nodes.push(Node { start, end, sort: SortId::UNIVERSAL, outline: Outline::default(), choice });
        let root = self.forest.nodes.len() as NodeId - 1;
        Ok((self.forest, root))
    }

    fn stuck(position: usize, items: &[Item<'a>]) -> Failure<'a> {
        let wanted = items.iter().map(|item| (item.form, item.form.symbol(item.dot.into()), item.start as usize));
        Failure::Stuck { position, wanted: wanted.collect() }
    }

    fn item(form: Form<'a>, start: usize, follow: Lookahead) -> Item<'a> {
        let arguments = Choice::only(NO_ARGUMENTS, 0);
        Item { form, dot: 0, filled: 0, start: start as u32, arguments, sorts: 0, follow }
    }

    fn prunes(&self) -> bool {
        self.mode != Mode::AnySort
    }

    fn find_continuations(&mut self, juxtapositions: &[OpId]) {
        let tokens = self.tokens;
        let present = tokens.list[self.range.clone()].iter().fold(0, |present, token| present | token.lookahead);
        let entries = tokens.inner_words.iter().filter(|(word, _)| tokens.bit(*word) & present != 0);
        for &op in entries.filter_map(|(_, entry)| *entry).flat_map(|entry| &entry.continues).chain(juxtapositions) {
            let form = Form::declared(op, self.signature.operator(op));
            if !self.prunes() || form.symbols().all(|symbol| self.lookahead(symbol) & present != 0) {
                let second = self.lookahead(form.symbol(1));
                self.continuations.push(Continuation { first: Slot::new(form, 0, 0), second, feeders: 0 });
            }
        }
        for index in 0..self.continuations.len() {
            self.continuations[index].feeders = self.direct_feeders(self.continuations[index].first);
        }
        for through in 0..self.continuations.len() {
            let gained = self.continuations[through].feeders;
            for continuation in self.continuations.iter_mut().filter(|found| found.feeders & member(through) != 0) {
                continuation.feeders |= gained;
            }
        }
    }

    fn among(&self, set: Continuations) -> impl Iterator<Item = &Continuation<'a>> {
        let all = self.continuations.iter().enumerate();
        all.filter_map(move |(index, continuation)| (set & member(index) != 0).then_some(continuation))
    }

    fn direct_feeders(&self, slot: Slot) -> Continuations {
        let all = self.continuations.iter().enumerate();
        all.filter(|(_, found)| self.may_fill(found.first.form, slot)).fold(0, |set, (index, _)| set | member(index))
    }

    fn lookahead(&self, symbol: Symbol) -> Lookahead {
        match symbol {
            Symbol::Word(word) => self.tokens.bit(word),
            Symbol::Hole => TERM_START,
            Symbol::End => 0,
        }
    }

    /// Whether the next token is `symbol`, or starts it. Bits alone would confuse the words that share one.
    fn comes_next(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Word(word) => self.position < self.range.end && self.tokens.list[self.position].word == Some(word),
            _ => self.lookahead(symbol) & self.next != 0,
        }
    }

    fn precedence_cost(&self, outline: Outline, slot: Slot) -> Option<u32> {
        let fenced = if slot.dot == 0 { !outline.open_right } else { !outline.open_left };
        if outline.precedence <= slot.bound {
            Some(0)
        } else {
            (self.mode == Mode::AnyPrecedence || self.mode >= Mode::Fenced && fenced).then_some(cost::PRECEDENCE)
        }
    }

    fn wrong_kind(&self) -> Option<u32> {
        (self.mode == Mode::AnySort).then_some(cost::WRONG_KIND)
    }

    fn error_sort(&self) -> Option<u32> {
        (self.mode != Mode::WellSorted).then_some(cost::ERROR_SORT)
    }

    fn sort_cost(&self, sort: SortId, slot: Slot) -> Option<u32> {
        match (slot.form.operator, self.expected.filter(|_| slot.form.shape == Shape::Root)) {
            (Some((_, operator)), _) if !takes_kind(self.order, operator, slot.argument.into(), sort) => {
                self.wrong_kind()
            }
            (Some((_, operator)), _) if self.mode == Mode::WellSorted => {
                takes_sort(self.order, operator, slot.argument.into(), sort).then_some(0)
            }
            (_, Some(expected)) if !self.order.same_kind(sort, expected) => self.wrong_kind(),
            (_, Some(expected)) if !self.order.leq(sort, expected) => Some(cost::SECOND_CHOICE),
            _ => Some(0),
        }
    }

    /// Whether some term of `form` could be the argument at `slot`.
    fn may_fill(&self, form: Form, slot: Slot) -> bool {
        let Some((_, operator)) = form.operator else { return true };
        self.precedence_cost(form.outline, slot).is_some()
            && operator
                .ranks
                .iter()
                .any(|rank| rank.result == SortId::UNIVERSAL || self.sort_cost(rank.result, slot).is_some())
    }

    /// The tokens that can follow a term of `form` that starts at `start`: none if it is of no use there.
    fn follow(&mut self, form: Form, start: usize) -> Lookahead {
        let place = &self.places[start - self.range.start];
        self.steps_left -= place.waiters.len() as isize;
        let mut follow = 0;
        for &(ref item, bound) in &self.waiters[place.waiters.start as usize..place.waiters.end as usize] {
            if self.may_fill(form, Slot { form: item.form, dot: item.dot, argument: item.filled, bound }) {
                follow |= match item.form.symbol(usize::from(item.dot) + 1) {
                    Symbol::End => item.follow,
                    _ if !self.prunes() => Lookahead::MAX,
                    symbol => self.lookahead(symbol),
                };
            }
        }
        let carrying_on = self.among(place.useful).filter(|continuation| self.may_fill(form, continuation.first));
        let follow = carrying_on.fold(follow, |follow, continuation| follow | continuation.second);
        // Without this a missing word would be noticed only after the items that wanted it had gone.
        if !self.prunes() && follow != 0 && self.range.len() < 1000 { Lookahead::MAX } else { follow }
    }

    /// Reads one token, given the items before it. Returns whether anything could take it.
    fn shift(&mut self, before: &[Item<'a>]) -> bool {
        let (tokens, start) = (self.tokens, self.position);
        let token = &tokens.list[start];
        self.position += 1;
        self.next = if self.position < self.range.end { tokens.list[self.position].lookahead } else { INPUT_END };
        self.item_index.clear();
        self.node_index.clear();

        let (first_waiter, mut useful, mut taken) = (self.waiters.len() as u32, 0, false);
        for item in before {
            match item.form.symbol(item.dot.into()) {
                Symbol::Hole if token.lookahead & TERM_START != 0 => {
                    let slot = Slot::new(item.form, item.dot, item.filled);
                    let direct = self.direct_feeders(slot);
                    useful |= self.among(direct).fold(direct, |set, continuation| set | continuation.feeders);
                    self.waiters.push((*item, slot.bound));
                }
                Symbol::Word(word) if token.word == Some(word) && token.allows(item.form.op()) => {
                    taken = true;
                    self.settle(Item { dot: item.dot + 1, ..*item }, false);
                }
                _ => {}
            }
        }
        let waiters = first_waiter..self.waiters.len() as u32;
        self.places.push(Place { waiters: waiters.clone(), useful });
        if waiters.is_empty() {
            return taken;
        }

        for (leaf, term) in token.leaves.clone().zip(tokens.leaves_of(token)) {
            self.add_node(start as u32, term.sort(), Outline::default(), Choice::only(Derivation::Leaf(leaf), 0));
        }
        let signature = self.signature;
        let declared = token.entry.iter().flat_map(|entry| &entry.starts).filter(|&&op| token.allows(Some(op)));
        let called = if let Some(Qualifier::Called(ops)) = token.qualifier.as_deref() { &ops[..] } else { &[] };
        let forms = (declared.map(|&op| Form::declared(op, signature.operator(op))))
            .chain(called.iter().map(|&op| Form::called(op, signature.operator(op))))
            .chain((token.word == Some(PUNCTUATION.open)).then_some(Form::GROUP));
        for form in forms {
            let mut item = Item { dot: 1, ..Self::item(form, start, self.follow(form, start)) };
            item.arguments.cost = if token.shadowed { cost::SECOND_CHOICE } else { 0 };
            if item.follow != 0 {
                taken = true;
                self.settle(item, false);
            }
        }
        taken || !token.leaves.is_empty()
    }

    /// Gives a finished term to each item that wants it, and to each form that can carry it on.
    fn offer(&mut self, node: NodeId) {
        let start = self.forest.node(node).start as usize;
        let Place { ref waiters, useful } = self.places[start - self.range.start];
        for waiter in waiters.clone() {
            let (item, bound) = self.waiters[waiter as usize];
            if let Some(cost) =
                self.fill_cost(node, Slot { form: item.form, dot: item.dot, argument: item.filled, bound })
            {
                self.fill(item, node, cost);
            }
        }
        for index in (0..self.continuations.len()).filter(|&index| useful & member(index) != 0) {
            let Continuation { first, second, .. } = self.continuations[index];
            if second & self.next != 0
                && self.comes_next(first.form.symbol(1))
                && let Some(cost) = self.fill_cost(node, first)
            {
                let follow = self.follow(first.form, start);
                self.fill(Self::item(first.form, start, follow), node, cost);
            }
        }
    }

    fn fill_cost(&mut self, node: NodeId, slot: Slot) -> Option<u32> {
        self.steps_left -= 1;
        let node = self.forest.node(node);
        Some(
            node.choice
                .cost
                .saturating_add(self.precedence_cost(node.outline, slot)? + self.sort_cost(node.sort, slot)?),
        )
    }

    fn fill(&mut self, mut item: Item<'a>, node: NodeId, cost: u32) {
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        self.steps_left -= 2;
        item.arguments = item.arguments.map(|arguments| self.forest.append(arguments, node));
        item.arguments.cost = item.arguments.cost.saturating_add(cost);
        item.sorts = (item.sorts.rotate_left(23) ^ self.forest.node(node).sort.index() as u64).wrapping_mul(MIXER);
        self.settle(Item { dot: item.dot + 1, filled: item.filled + 1, ..item }, true);
    }

    /// Files an item that has just grown; after an argument, it may have been reached in another way already.
    fn settle(&mut self, item: Item<'a>, after_argument: bool) {
        match item.form.symbol(item.dot.into()) {
            Symbol::End if item.follow & self.next != 0 => _ = self.complete(item),
            Symbol::End => {}
            symbol if self.prunes() && !self.comes_next(symbol) => {}
            _ if !after_argument => self.items.push(item),
            _ => match self.item_index.entry((item.form.op(), item.form.shape, item.dot, item.start, item.sorts)) {
                Entry::Vacant(entry) => {
                    entry.insert(self.items.len());
                    self.items.push(item);
                }
                Entry::Occupied(entry) => {
                    let old = &mut self.items[*entry.get()].arguments;
                    *old =
                        self.forest.merge(self.order, *old, item.arguments, |list| Derivation::Apply(item.form, list));
                }
            },
        }
    }

    fn complete(&mut self, item: Item<'a>) -> Option<()> {
        let arguments = self.forest.arguments(item.arguments.leftmost);
        let sorts: SmallVec<[SortId; 8]> = arguments.iter().map(|&node| self.forest.node(node).sort).collect();
        let (mut sort, mut cost) = match item.form.op() {
            Some(op) => self.result(op, &sorts)?,
            None => (sorts[0], 0),
        };
        let last = &self.tokens.list[self.position - 1];
        // A qualifier belongs to the form that read its parenthesis, not to those that end with that form.
        if let Some(Qualifier::Sorts(wanted)) = last.qualifier.as_deref()
            && item.form.symbol(usize::from(item.dot) - 1) != Symbol::Hole
            && !wanted.iter().any(|&wanted| self.order.leq(sort, wanted))
        {
            let related = wanted.iter().any(|&wanted| self.order.same_kind(sort, wanted));
            cost += if related { self.error_sort()? } else { self.wrong_kind()? };
            sort = if related { sort } else { wanted[0] };
        }
        let mut choice = item.arguments.map(|list| Derivation::Apply(item.form, list));
        choice.cost = choice.cost.saturating_add(cost);
        if item.form.shape != Shape::Root {
            self.add_node(item.start, sort, item.form.outline, choice);
        } else if self.position == self.range.end {
            self.root = Some(self.root.map_or(choice, |old| self.forest.merge(self.order, old, choice, |found| found)));
        }
        Some(())
    }

    /// The sort of an application, and what it costs.
    fn result(&self, op: OpId, arguments: &[SortId]) -> Option<(SortId, u32)> {
        let operator = self.signature.operator(op);
        let sort = self.signature.least_sort(op, arguments);
        if twin_arguments(operator).is_some_and(|(a, b)| !self.order.same_kind(arguments[a], arguments[b])) {
            return Some((sort, self.wrong_kind()?));
        }
        let fits =
            |wanted: &[SortId]| arguments.iter().zip(wanted).all(|(&found, &wanted)| self.order.leq(found, wanted));
        if !sort.is_error() || operator.ranks.iter().any(|rank| fits(&rank.arguments)) {
            // A user's own `if` comes before the built-in one.
            let is_own =
                |other| other != op && self.signature.operator(other).ranks.iter().any(|rank| fits(&rank.arguments));
            let is_rivalled = operator.attributes.host.is_some_and(|host| host == "if")
                && self.signature.operators_named(&operator.words).any(is_own);
            return Some((sort, if is_rivalled { cost::SECOND_CHOICE } else { 0 }));
        }
        // An `if` with an ill-sorted test is still of the kind of its branches.
        let branch = twin_arguments(operator).filter(|_| operator.ranks[0].result == SortId::UNIVERSAL);
        Some((branch.map_or(sort, |(first, _)| self.order.kind(arguments[first])), self.error_sort()?))
    }

    fn add_node(&mut self, start: u32, sort: SortId, outline: Outline, choice: Choice<Derivation<'a>>) {
        match self.node_index.entry((start, sort, outline)) {
            Entry::Vacant(entry) => {
                let node = *entry.insert(self.forest.nodes.len() as NodeId);
                self.forest.nodes.push(Node { start, end: self.position as u32, sort, outline, choice });
                self.agenda.push((start, node));
            }
            Entry::Occupied(entry) => {
                let node = *entry.get() as usize;
                self.steps_left -= 8;
                self.forest.nodes[node].choice =
                    self.forest.merge(self.order, self.forest.nodes[node].choice, choice, |found| found);
            }
        }
    }
}
