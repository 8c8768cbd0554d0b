//! The partial order of sorts, with an error sort above each connected component (a *kind*).

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Name, Stamp};

/// A sort of one signature. Each declared sort has an even id, and the odd id after it is `?S`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SortId(u16);

impl SortId {
    /// The sort above all others, which polymorphic operators such as `_==_` take.
    pub(crate) const UNIVERSAL: Self = Self(0);
    pub(crate) const UNIVERSAL_NAMES: [&str; 3] = ["*Cosmos*", "*Universal*", "*HUniversal*"];

    pub(crate) const fn from_index(index: usize) -> Self {
        Self(index as u16)
    }

    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether this is a sort such as `?Nat`, that of an ill-sorted term.
    pub fn is_error(self) -> bool {
        self.0 & 1 == 1
    }

    /// `S` for `?S`.
    pub(crate) fn without_error(self) -> Self {
        Self(self.0 & !1)
    }

    pub(crate) fn with_error(self) -> Self {
        if self == Self::UNIVERSAL { self } else { Self(self.0 | 1) }
    }

    fn declared(self) -> usize {
        self.index() / 2
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sort {
    pub name: Name,
    /// The module or parameter that declared the sort, which qualifies its name.
    pub origin: Name,
    pub hidden: bool,
}

#[derive(Clone, Debug, PartialEq)]
struct Entry {
    sort: Sort,
    stamp: Stamp,
    /// A bit for each declared sort at or above this one.
    above: Vec<u64>,
    kind: SortId,
    is_minimal: bool,
    is_maximal: bool,
}

/// The sorts of a signature, ordered by inclusion.
#[derive(Clone, Debug, PartialEq)]
pub struct SortOrder {
    entries: Vec<Entry>,
    by_name: FxHashMap<Name, SmallVec<[SortId; 2]>>,
}

impl Default for SortOrder {
    fn default() -> Self {
        let mut order = Self { entries: Vec::new(), by_name: FxHashMap::default() };
        order.add(Sort { name: SortId::UNIVERSAL_NAMES[0].into(), origin: "".into(), hidden: false });
        order
    }
}

impl SortOrder {
    /// The most declared sorts that the machine's node header can tell apart.
    pub(crate) const MAX_SORTS: usize = 4096;

    pub(crate) fn add(&mut self, sort: Sort) -> SortId {
        let position = self.entries.len();
        let mut above = vec![0; position / 64 + 1];
        above[position / 64] = 1 << (position % 64);
        let id = SortId::from_index(2 * position);
        if id != SortId::UNIVERSAL {
            self.by_name.entry(sort.name).or_default().push(id);
        }
        let stamp = self.entries.last().map_or(Stamp::NONE, |last| last.stamp).then((sort.name, sort.origin));
        self.entries.push(Entry { sort, stamp, above, kind: SortId(id.0 | 1), is_minimal: true, is_maximal: true });
        id
    }

    /// Declares `lower < upper`, which must not close a cycle.
    pub(crate) fn add_subsort(&mut self, lower: SortId, upper: SortId) {
        let words = self.entries[upper.declared()].above.iter().copied().enumerate();
        let gained: Vec<(usize, u64)> = words.filter(|&(_, word)| word != 0).collect();
        let below: Vec<SortId> = if self.entries[lower.declared()].is_minimal {
            vec![lower]
        } else {
            self.declared().filter(|&sort| self.leq(sort, lower)).collect()
        };
        for sort in below {
            let above = &mut self.entries[sort.declared()].above;
            for &(position, word) in &gained {
                above.resize(above.len().max(position + 1), 0);
                above[position] |= word;
            }
        }
        self.entries[upper.declared()].is_minimal = false;
        let was_maximal = std::mem::replace(&mut self.entries[lower.declared()].is_maximal, false);

        // A kind is known by its first maximal sort.
        let kinds = [self.kind(lower), self.kind(upper)];
        if was_maximal || kinds[0] != kinds[1] {
            let is_member = |entry: &Entry| kinds.contains(&entry.kind);
            let top = self.entries.iter().position(|entry| is_member(entry) && entry.is_maximal);
            let kind = SortId::from_index(2 * top.unwrap_or(upper.declared()) + 1);
            self.entries.iter_mut().filter(|entry| is_member(entry)).for_each(|entry| entry.kind = kind);
        }
    }

    /// The declared sorts with this name, in the order of their ids.
    pub(crate) fn named(&self, name: &str) -> &[SortId] {
        Name::from_existing(name).and_then(|name| self.by_name.get(&name)).map_or(&[], |sorts| sorts)
    }

    /// `None` if there is no sort with this id.
    #[inline]
    pub(crate) fn stamp(&self, sort: SortId) -> Option<Stamp> {
        self.entries.get(sort.declared()).map(|entry| entry.stamp)
    }

    /// The number of ids in use, error sorts included.
    pub(crate) fn id_count(&self) -> usize {
        2 * self.entries.len()
    }

    /// Every declared sort but the universal one.
    pub fn declared(&self) -> impl Iterator<Item = SortId> + use<> {
        (1..self.entries.len()).map(|position| SortId::from_index(2 * position))
    }

    /// The declaration of a sort; for `?S`, that of `S`.
    pub(crate) fn sort(&self, sort: SortId) -> &Sort {
        &self.entries[sort.declared()].sort
    }

    /// An error sort is named after the maximal sorts below it: `?Nat`, `?List+Set`.
    pub fn name(&self, sort: SortId) -> String {
        if !sort.is_error() {
            return self.sort(sort).name.to_string();
        }
        let tops = self.declared().filter(|&top| self.kind(top) == self.kind(sort) && self.is_maximal(top));
        let mut names: Vec<&str> = tops.map(|top| self.sort(top).name.as_str()).collect();
        names.sort_unstable();
        format!("?{}", names.join("+"))
    }

    /// The error sort of the connected component of `sort`.
    pub fn kind(&self, sort: SortId) -> SortId {
        self.entries[sort.declared()].kind
    }

    /// Whether subsorts connect two sorts. The universal sort is of every kind.
    pub(crate) fn same_kind(&self, a: SortId, b: SortId) -> bool {
        a == SortId::UNIVERSAL || b == SortId::UNIVERSAL || self.kind(a) == self.kind(b)
    }

    pub(crate) fn is_maximal(&self, sort: SortId) -> bool {
        self.entries[sort.declared()].is_maximal
    }

    /// Whether `lower` is `upper` or one of its subsorts.
    #[inline]
    pub fn leq(&self, lower: SortId, upper: SortId) -> bool {
        if upper == SortId::UNIVERSAL {
            true
        } else if upper.is_error() {
            self.kind(lower) == self.kind(upper)
        } else {
            let (above, position) = (&self.entries[lower.declared()].above, upper.declared());
            !lower.is_error() && above.get(position / 64).is_some_and(|word| word >> (position % 64) & 1 == 1)
        }
    }

    /// A least sort above both: their kind if no declared sort is, and universal across kinds.
    pub(crate) fn join(&self, a: SortId, b: SortId) -> SortId {
        if self.leq(a, b) {
            return b;
        } else if self.leq(b, a) {
            return a;
        }
        let widest = if self.kind(a) == self.kind(b) { self.kind(a) } else { SortId::UNIVERSAL };
        self.declared()
            .filter(|&sort| self.leq(a, sort) && self.leq(b, sort))
            .fold(widest, |least, sort| if self.leq(sort, least) { sort } else { least })
    }
}
