//! The normal form of an application: flattened, sorted, and without identities or repeats.

use std::ops::Range;

use smallvec::SmallVec;

use crate::rewrite::heap::{
    BYTES_PER_ELEMENT, Comparer, Header, Heap, SHORTEST_WINDOW, Symbol, SymbolInfo, Word, Words,
};
use crate::signature::SortId;

/// A list up to this length is joined without a look at the memory limit.
const ALWAYS_FITS: usize = 1 << 16;

const MOST_PIECES: usize = 8;

type Buffer = SmallVec<[Word; 32]>;

impl Heap {
    #[inline]
    pub fn is_identity(&self, symbol: Symbol, word: Word) -> bool {
        let identity = self.info(symbol).identity;
        identity != Word::NONE && (identity == word || !self.is_permanent(identity) && self.equal(identity, word))
    }

    /// Applies an operator that has a theory. The result may be one of the arguments, or the identity.
    ///
    /// An associative operator takes any number of arguments, and skips [`Word::NONE`].
    /// It gives `None` for a list that cannot fit in memory: shared parts are written out, so one join can be huge.
    pub fn join(&mut self, symbol: Symbol, arguments: &[Word]) -> Option<Word> {
        self.join_as(Header::new(symbol, SortId::UNIVERSAL, false), arguments)
    }

    /// The same, where the header has the sort of any list that results, unless that is the universal one.
    #[inline]
    pub fn join_as(&mut self, header: Header, arguments: &[Word]) -> Option<Word> {
        self.join_short(header, arguments).or_else(|| self.join_any(header.symbol(), arguments))
    }

    /// Joins values into a list that is too short to share its array, without buffers. `None` in all other cases.
    fn join_short(&mut self, mut header: Header, arguments: &[Word]) -> Option<Word> {
        let symbol = header.symbol();
        let &SymbolInfo { assoc, comm, idem, eager, identity, .. } = self.info(symbol);
        if !assoc || !eager || idem && !comm || !self.is_permanent(identity) || arguments.len() > MOST_PIECES {
            return None;
        }
        let (mut pieces, mut count, mut length) = ([Word::NONE; MOST_PIECES], 0, 0);
        // The place among the pieces and the cells of the longest list.
        let (mut longest, mut sorted) = (MOST_PIECES, 0..0);
        for &piece in arguments.iter().filter(|&&piece| piece != Word::NONE && piece != identity) {
            let own = self.header(piece);
            if own.is_suspended() {
                return None;
            } else if own.symbol() != symbol {
                length += 1;
            } else if self.length(piece) >= SHORTEST_WINDOW {
                return None;
            } else {
                length += self.length(piece);
                if comm && self.length(piece) > sorted.len() {
                    (longest, sorted) = (count, self.array(piece));
                }
            }
            pieces[count] = piece;
            count += 1;
        }
        if count < 2 || length >= SHORTEST_WINDOW {
            return (count < 2).then_some(if count == 0 { identity } else { pieces[0] });
        } else if header.sort() == SortId::UNIVERSAL {
            header = Header::new(symbol, self.least_sort(symbol, &pieces[..count]), false);
        }
        self.watch.spend(2 + length / 8);
        let (mut others, mut loose) = ([Word::NONE; SHORTEST_WINDOW], 0);
        for (_, piece) in pieces[..count].iter().enumerate().filter(|&(place, _)| place != longest) {
            for &element in self.run(symbol, piece) {
                let mut place = loose;
                while comm && place > 0 && self.is_after(others[place - 1], element) {
                    others[place] = others[place - 1];
                    place -= 1;
                }
                others[place] = element;
                loose += 1;
            }
        }
        let node = self.blank_list(header, length);
        let first = node.index() + 2;
        self.merge(sorted, &others[..loose], first);
        Some(if idem { self.without_repeats(node) } else { node })
    }

    /// Writes the elements in some cells and some others, both in order, to the cells from `to` on.
    #[inline]
    fn merge(&mut self, mut sorted: Range<usize>, others: &[Word], mut to: usize) {
        for &other in others {
            while !sorted.is_empty() && self.is_after(other, self.cells[sorted.start]) {
                self.cells[to] = self.cells[sorted.start];
                (sorted.start, to) = (sorted.start + 1, to + 1);
            }
            self.cells[to] = other;
            to += 1;
        }
        sorted.zip(to..).for_each(|(from, to)| self.cells[to] = self.cells[from]);
    }

    /// For values, which are no indirections.
    #[inline(always)]
    fn is_after(&self, a: Word, b: Word) -> bool {
        let (symbol, other) = (self.symbol(a), self.symbol(b));
        if symbol == other { self.compare(a, b).is_gt() } else { symbol > other }
    }

    fn without_repeats(&mut self, list: Word) -> Word {
        let mut elements = Buffer::from_slice(self.fields(list));
        elements.dedup_by(|a, b| self.equal(*a, *b));
        match elements[..] {
            [only] => only,
            _ if elements.len() == self.length(list) => list,
            _ => self.variadic(self.header(list), &elements),
        }
    }

    #[inline(never)]
    fn join_any(&mut self, symbol: Symbol, arguments: &[Word]) -> Option<Word> {
        if self.info(symbol).assoc {
            self.watch.spend(8);
            let pieces = self.pieces(symbol, arguments)?;
            return match pieces[..] {
                [] => Some(self.info(symbol).identity),
                [only] => Some(only),
                _ => self.join_pieces(symbol, &pieces),
            };
        }
        let (left, right) = (self.follow(arguments[0]), self.follow(arguments[1]));
        Some(if self.is_identity(symbol, right) || self.info(symbol).idem && self.equal(left, right) {
            left
        } else if self.is_identity(symbol, left) {
            right
        } else if self.info(symbol).comm && self.compare(left, right).is_gt() {
            self.application(symbol, &[right, left], false)
        } else {
            self.application(symbol, &[left, right], false)
        })
    }

    /// Whether a list of so many elements would pass the memory limit, with the copies that joining makes.
    #[inline]
    fn is_too_long(&self, length: usize) -> bool {
        length > ALWAYS_FITS && length.saturating_mul(BYTES_PER_ELEMENT) > self.watch.room()
    }

    /// The arguments as single elements and lists in normal form, without identities.
    fn pieces(&self, symbol: Symbol, arguments: &[Word]) -> Option<Words> {
        let (mut pieces, mut pending) = (Words::new(), SmallVec::<[&[Word]; 4]>::new());
        let eager = self.info(symbol).eager;
        let (mut rest, mut seen) = (arguments, 0);
        loop {
            while let Some((&next, later)) = rest.split_first() {
                rest = later;
                let next = self.follow(next);
                let header = self.header(next);
                if header.symbol() == symbol && (header.is_suspended() || !eager) {
                    pending.push(std::mem::replace(&mut rest, self.fields(next)));
                    // Half of what a tree of pairs holds are the pairs themselves.
                    seen += rest.len();
                    if self.is_too_long(seen / 2) {
                        return None;
                    }
                } else if next != Word::NONE && !self.is_identity(symbol, next) {
                    pieces.push(next);
                }
            }
            match pending.pop() {
                Some(later) => rest = later,
                None => return Some(pieces),
            }
        }
    }

    #[inline]
    fn run<'w>(&'w self, symbol: Symbol, piece: &'w Word) -> &'w [Word] {
        if self.symbol(*piece) == symbol { self.fields(*piece) } else { std::slice::from_ref(piece) }
    }

    /// Adds the other pieces to the longest, which is copied once at most.
    fn join_pieces(&mut self, symbol: Symbol, pieces: &[Word]) -> Option<Word> {
        let length = |&piece: &Word| if self.symbol(piece) == symbol { self.length(piece) } else { 1 };
        if self.is_too_long(pieces.iter().map(length).fold(0, usize::saturating_add)) {
            return None;
        }
        let (comm, idem) = (self.info(symbol).comm, self.info(symbol).idem);
        let header = Header::new(symbol, self.least_sort(symbol, pieces), false);
        let gather = |pieces: &[Word], elements: &mut Buffer| {
            pieces.iter().for_each(|piece| elements.extend_from_slice(self.run(symbol, piece)))
        };
        let lists = (0..pieces.len()).filter(|&place| self.symbol(pieces[place]) == symbol && (comm || !idem));
        let mut others = Buffer::new();
        let Some(longest) = lists.max_by_key(|&place| self.length(pieces[place])) else {
            gather(pieces, &mut others);
            self.tidy(&mut others, comm, idem);
            return Some(if let [only] = others[..] { only } else { self.variadic(header, &others) });
        };
        gather(&pieces[..longest], &mut others);
        let before = others.len();
        gather(&pieces[longest + 1..], &mut others);
        if !comm {
            return Some(self.extend_list(header, &others[..before], pieces[longest], &others[before..]));
        } else if pieces.len() > 2 {
            self.tidy(&mut others, comm, idem);
        }
        Some(self.insert_sorted(header, pieces[longest], &others, idem))
    }

    fn tidy(&self, elements: &mut Buffer, comm: bool, idem: bool) {
        if comm {
            let mut comparer = Comparer::for_about(elements.len());
            elements.sort_by(|&a, &b| comparer.compare(self, a, b));
        }
        if idem {
            elements.dedup_by(|a, b| self.equal(*a, *b));
        }
    }

    fn insert_sorted(&mut self, header: Header, mut list: Word, elements: &[Word], idem: bool) -> Word {
        let suits_rope = self.suits_rope(header.symbol(), self.length(list), elements.len());
        // Rules for the operator look for repeats after each change, which a rope finds without reading it all.
        if suits_rope && (self.is_rope(list) || !self.info(header.symbol()).inert) {
            return self.rope_with(header, list, elements, idem);
        } else if self.is_rope(list) {
            list = self.flattened(list);
        }
        let old = self.array(list);
        let bisect = old.len() > 4 * elements.len();
        let (mut added, mut places) = (Buffer::new(), SmallVec::<[usize; 8]>::new());
        let (mut place, mut comparer) = (old.start, Comparer::for_about(elements.len()));
        for &element in elements {
            let later = &self.cells[place..old.end];
            let mut is_before = |&other: &Word| comparer.compare(self, other, element).is_lt();
            place += if bisect {
                later.partition_point(is_before)
            } else {
                later.iter().take_while(|other| is_before(other)).count()
            };
            if !(idem && place < old.end && self.equal(self.cells[place], element)) {
                added.push(element);
                places.push(place);
            }
        }
        let in_front = places.iter().take_while(|&&place| place == old.start).count();
        if added.is_empty() {
            return list;
        } else if places[in_front..].iter().all(|&place| place == old.end) {
            return self.extend_list(header, &added[..in_front], list, &added[in_front..]);
        } else if suits_rope {
            return self.rope_with(header, list, &added, idem);
        }
        let node = self.blank_list(header, old.len() + added.len());
        let (mut from, mut to) = (old.start, node.index() + 2);
        for (element, place) in added.into_iter().zip(places) {
            self.cells.copy_within(from..place, to);
            (from, to) = (place, to + place - from + 1);
            self.cells[to - 1] = element;
        }
        self.cells.copy_within(from..old.end, to);
        node
    }
}
