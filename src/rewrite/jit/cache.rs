//! Where the words of the machine's registers are at one point of native code, and how to get them elsewhere.

use smallvec::SmallVec;

use crate::rewrite::heap::Word;

/// A cell of the stack, counted from the frame pointer. The frames of inlined calls lie where real ones would.
pub type Slot = u32;
/// One of the processor's registers, by its number.
pub type Register = u8;

pub const RAX: Register = 0;
pub const RCX: Register = 1;
pub const RDX: Register = 2;
/// The registers that hold words: `rsi`, `rdi`, `r8` to `r11`, and `r15`.
pub const REGISTERS: [Register; 7] = [6, 7, 8, 9, 10, 11, 15];
/// A function's first arguments come in the first of those, and its result goes in the very first.
pub const PASSED: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Frame(Slot),
    Register(Register),
    /// The word is known when the code is compiled.
    Known(Word),
}

/// A word that need not be read from its slot.
#[derive(Clone, Copy)]
pub struct Held {
    pub slot: Slot,
    pub place: Place,
    /// The slot does not have it yet.
    pub is_unsaved: bool,
}

#[derive(Clone, Copy)]
pub struct Move {
    pub to: Place,
    pub from: Place,
}

/// The word that was used last comes last. Several slots may share a register.
#[derive(Clone, Default)]
pub struct Cache(SmallVec<[Held; 12]>);

impl Cache {
    pub fn get(&self, slot: Slot) -> Option<Held> {
        self.0.iter().find(|held| held.slot == slot).copied()
    }

    pub fn place(&self, slot: Slot) -> Place {
        self.get(slot).map_or(Place::Frame(slot), |held| held.place)
    }

    pub fn put(&mut self, held: Held) {
        self.retain(|slot| slot != held.slot);
        self.0.push(held);
    }

    /// Gives a slot a new word.
    pub fn write(&mut self, slot: Slot, place: Place) {
        self.put(Held { slot, place, is_unsaved: true });
    }

    pub fn retain(&mut self, mut keep: impl FnMut(Slot) -> bool) {
        self.0.retain(|held| keep(held.slot));
    }

    pub fn is_used(&self, register: Register) -> bool {
        self.0.iter().any(|held| held.place == Place::Register(register))
    }

    pub fn free_registers(&self) -> impl Iterator<Item = Register> {
        REGISTERS.into_iter().filter(|&register| !self.is_used(register))
    }

    /// The register that has gone unused for longest, of those that may be taken.
    pub fn stalest(&self, may_take: impl Fn(Register) -> bool) -> Option<Register> {
        let last_use = |&register: &Register| self.0.iter().rposition(|held| held.place == Place::Register(register));
        REGISTERS.into_iter().filter(|&register| may_take(register)).min_by_key(last_use)
    }

    /// Leaves some words to their slots, and gives the moves that this takes.
    pub fn evict(&mut self, goes: impl Fn(&Held) -> bool) -> Vec<Move> {
        let moves = self.unsaved().filter(&goes).map(save).collect();
        self.0.retain(|held| !goes(held));
        moves
    }

    pub fn unsaved(&self) -> impl Iterator<Item = Held> {
        self.0.iter().copied().filter(|held| held.is_unsaved)
    }

    /// The moves that complete the slots below `end`.
    pub fn saves(&self, end: Slot) -> Vec<Move> {
        self.unsaved().filter(|held| held.slot < end).map(save).collect()
    }

    /// The moves, all at once, after which `target` holds. What that takes as known or shared must be so here.
    pub fn moves_to(&self, target: &Self) -> Vec<Move> {
        let is_expected = |held: &Held| target.get(held.slot).is_none_or(|there| !there.is_unsaved);
        let mut moves: Vec<Move> = self.unsaved().filter(is_expected).map(save).collect();
        for held in target.0.iter().filter(|held| matches!(held.place, Place::Register(_))) {
            if self.place(held.slot) != held.place && moves.iter().all(|earlier| earlier.to != held.place) {
                moves.push(Move { to: held.place, from: self.place(held.slot) });
            }
        }
        moves
    }

    /// A cache that each of several can be turned into, with few moves for the first.
    pub fn meet<'c>(first: &Self, others: impl Iterator<Item = &'c Self> + Clone) -> Self {
        let (mut met, mut differing) = (Self::default(), SmallVec::<[Held; 8]>::new());
        for held in &first.0 {
            let is_unsaved =
                held.is_unsaved || others.clone().any(|other| other.get(held.slot).is_some_and(|own| own.is_unsaved));
            if others.clone().all(|other| other.place(held.slot) == held.place) {
                met.0.push(Held { is_unsaved, ..*held });
            } else if is_unsaved {
                differing.push(*held);
            }
        }
        met.separate(differing);
        met
    }

    /// The same words, with those from slot `first` on each in a register of its own, so that a loop can change them.
    pub fn loosened(&self, first: Slot) -> Self {
        let mut loose = self.clone();
        loose.retain(|slot| slot < first);
        loose.separate(self.0.iter().copied().filter(|held| held.slot >= first).collect());
        loose
    }

    /// Adds words that share no register, each in its old one if it can, and in its slot if none is left.
    fn separate(&mut self, mut words: SmallVec<[Held; 8]>) {
        words.retain(|held| match held.place {
            Place::Register(register) if !self.is_used(register) => {
                self.write(held.slot, held.place);
                false
            }
            _ => true,
        });
        for held in words {
            let Some(register) = self.free_registers().next() else { break };
            self.write(held.slot, Place::Register(register));
        }
    }
}

fn save(held: Held) -> Move {
    Move { to: Place::Frame(held.slot), from: held.place }
}
