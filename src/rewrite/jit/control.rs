//! The walk over a function's instructions: its jumps, the places where they meet, and the ways back to the interpreter.

use std::collections::BTreeMap;
use std::sync::Arc;

use dynasmrt::DynamicLabel;

use super::cache::{Cache, PASSED, Place, REGISTERS, Slot};
use super::calls::Inlined;
use super::flow::Flow;
use super::runtime::Handover;
use super::{Entry, Jit};
use crate::rewrite::code::Reg;
use crate::rewrite::heap::Heap;
use crate::rewrite::program::Program;

/// A place that code jumps to, and where the words are when it does.
#[derive(Clone)]
pub struct Edge {
    pub label: DynamicLabel,
    pub cache: Cache,
}

/// A function whose code is being written, on its own or inside a caller's.
pub struct Body {
    pub flow: Arc<Flow>,
    /// Where its frame begins.
    pub offset: Slot,
    /// The jumps to the instructions that are still to come.
    pub pending: BTreeMap<usize, Vec<Edge>>,
    /// The heads of loops that have been passed.
    loops: BTreeMap<usize, Edge>,
    /// For an inlined function that calls itself last: where that call goes.
    pub restart: Option<Edge>,
}

/// Code that rarely runs, and is put after all else.
type Cold<'t> = Box<dyn FnOnce(&mut Translator<'t>)>;

pub struct Translator<'t> {
    pub jit: &'t mut Jit,
    pub program: &'t Program,
    pub heap: &'t Heap,
    pub cache: Cache,
    /// The instruction, the registers that it is using, and whether it has taken its fuel.
    pub at: usize,
    pub pinned: u16,
    pub has_paid: bool,
    /// The innermost last.
    pub bodies: Vec<Body>,
    pub inlined: Vec<Inlined>,
    /// The instructions that may still be inlined for this entry.
    pub allowance: usize,
    /// A jump that is not yet written, since its target may come next.
    pub open: Option<DynamicLabel>,
    cold: Vec<Cold<'t>>,
    /// The entries of the batch, and those of them that are still to be written.
    entries: Vec<Entry>,
    waiting: Vec<Entry>,
}

/// Writes the code for an entry and for what that brings along, and returns all those entries.
pub fn translate(jit: &mut Jit, program: &Program, heap: &Heap, entry: Entry) -> Vec<Entry> {
    let mut translator = Translator {
        jit,
        program,
        heap,
        cache: Cache::default(),
        at: 0,
        pinned: 0,
        has_paid: false,
        bodies: Vec::new(),
        inlined: Vec::new(),
        allowance: 0,
        open: None,
        cold: Vec::new(),
        entries: Vec::new(),
        waiting: Vec::new(),
    };
    translator.plan(entry);
    while let Some(entry) = translator.waiting.pop() {
        translator.entry(entry);
    }
    while let Some(cold) = translator.cold.pop() {
        cold(&mut translator);
    }
    translator.entries
}

impl<'t> Translator<'t> {
    /// The label of an entry, which gets code in this batch unless it has some.
    pub fn plan(&mut self, entry: Entry) -> DynamicLabel {
        self.jit.labels.get(&entry).copied().unwrap_or_else(|| {
            self.waiting.push(entry);
            self.add_entry(entry)
        })
    }

    pub fn add_entry(&mut self, entry: Entry) -> DynamicLabel {
        let label = self.label();
        self.jit.labels.insert(entry, label);
        self.entries.push(entry);
        label
    }

    fn entry(&mut self, entry: Entry) {
        let (first, label) = (entry / 2, self.jit.labels[&entry]);
        let flow = self.jit.flow(self.program, self.heap, first);
        asm!(self.jit.code; .align 16; =>label);
        (self.cache, self.allowance) = (Cache::default(), Self::allowance_for(&flow));
        if entry % 2 == 1 {
            self.receive_result(first);
        } else if first == flow.range.start {
            for (slot, &register) in (1..).zip(&REGISTERS[..flow.arity.min(PASSED)]) {
                self.cache.write(slot, Place::Register(register));
            }
        }
        self.body(flow, first, 0, None);
    }

    /// Writes all that can be reached from an instruction, in the order of the bytecode.
    pub fn body(&mut self, flow: Arc<Flow>, first: usize, offset: Slot, restart: Option<Edge>) {
        let (pending, loops) = (BTreeMap::new(), BTreeMap::new());
        self.bodies.push(Body { flow: flow.clone(), offset, pending, loops, restart });
        let mut next = Some(first);
        while let Some(at) = next.or_else(|| self.next_label()) {
            self.cache = self.live_part(at);
            if flow.is_loop_head(at) {
                self.open_loop(at);
            }
            (self.at, self.pinned, self.has_paid) = (at, 0, false);
            next = self.instruction().then_some(at + 1);
            if next.is_some() && (self.current().pending.contains_key(&(at + 1)) || self.loop_at(at + 1).is_some()) {
                self.jump(at + 1);
                next = None;
            }
        }
        self.bodies.pop();
    }

    fn next_label(&mut self) -> Option<usize> {
        let (at, edges) = self.bodies.last_mut()?.pending.pop_first()?;
        self.merge(&edges);
        Some(at)
    }

    pub fn current(&self) -> &Body {
        self.bodies.last().expect("some function is being written")
    }

    pub fn slot(&self, reg: Reg) -> Slot {
        self.current().offset + Slot::from(reg)
    }

    /// The cache without the words that are not needed from an instruction on.
    pub fn live_part(&self, at: usize) -> Cache {
        let (mut cache, offset, live) = (self.cache.clone(), self.current().offset, self.current().flow.live_at(at));
        cache.retain(|slot| slot <= offset || live.has(slot - offset));
        cache
    }

    /// A loop over a list has more words than there are registers, so it starts each round with all in the frame.
    fn open_loop(&mut self, at: usize) {
        let saves = self.cache.evict(|_| true);
        self.moves(saves);
        let head = self.here();
        self.bodies.last_mut().expect("some function is being written").loops.entry(at).or_insert(head);
    }

    fn loop_at(&self, at: usize) -> Option<Edge> {
        self.current().loops.get(&at).cloned()
    }

    pub fn label(&mut self) -> DynamicLabel {
        self.jit.code.new_dynamic_label()
    }

    /// This point, for later code to jump back to.
    pub fn here(&mut self) -> Edge {
        let label = self.label();
        asm!(self.jit.code; =>label);
        Edge { label, cache: self.cache.clone() }
    }

    /// The label for a conditional jump to an instruction. The cache must not change before that jump.
    pub fn target(&mut self, at: usize) -> DynamicLabel {
        let edge = Edge { label: self.label(), cache: self.live_part(at) };
        let label = edge.label;
        match self.loop_at(at) {
            Some(head) if edge.cache.moves_to(&head.cache).is_empty() => return head.label,
            Some(head) => self.bridge(&edge, &head),
            None => self
                .bodies
                .last_mut()
                .expect("some function is being written")
                .pending
                .entry(at)
                .or_default()
                .push(edge),
        }
        label
    }

    pub fn jump(&mut self, at: usize) {
        match self.loop_at(at) {
            Some(head) => {
                self.cache = self.live_part(at);
                self.go_back(&head);
            }
            None => self.open = Some(self.target(at)),
        }
    }

    pub fn go_back(&mut self, head: &Edge) {
        self.moves(self.cache.moves_to(&head.cache));
        asm!(self.jit.code; jmp =>head.label);
    }

    /// Goes on where some jumps meet.
    pub fn merge(&mut self, edges: &[Edge]) {
        let cache = Cache::meet(&edges[0].cache, edges[1..].iter().map(|edge| &edge.cache));
        let (met, open) = (Edge { label: self.label(), cache }, self.open.take());
        match (open, edges.iter().find(|edge| Some(edge.label) == open)) {
            (_, Some(edge)) => self.moves(edge.cache.moves_to(&met.cache)),
            (Some(elsewhere), None) => asm!(self.jit.code; jmp =>elsewhere),
            (None, None) => {}
        }
        for edge in edges.iter().filter(|edge| Some(edge.label) != open) {
            if edge.cache.moves_to(&met.cache).is_empty() {
                asm!(self.jit.code; =>edge.label);
            } else {
                self.bridge(edge, &met);
            }
        }
        asm!(self.jit.code; =>met.label);
        self.cache = met.cache;
    }

    /// Leads a jump to its target by way of the moves that it needs.
    fn bridge(&mut self, from: &Edge, to: &Edge) {
        let (moves, start, end) = (from.cache.moves_to(&to.cache), from.label, to.label);
        self.later(move |this| {
            asm!(this.jit.code; =>start);
            this.moves(moves);
            asm!(this.jit.code; jmp =>end);
        });
    }

    pub fn later(&mut self, cold: impl FnOnce(&mut Self) + 'static) {
        self.cold.push(Box::new(cold));
    }

    /// A label at which the interpreter takes this instruction over, which must not have changed anything yet.
    pub fn handover(&mut self) -> DynamicLabel {
        let (label, number) = (self.label(), self.record_handover());
        self.later(move |this| asm!(this.jit.code; =>label; mov edx, number; jmp =>this.jit.routines.hand_over));
        label
    }

    /// Leaves the instruction to the interpreter in any case.
    pub fn hand_over(&mut self) {
        let number = self.record_handover();
        asm!(self.jit.code; mov edx, number; jmp =>self.jit.routines.hand_over);
    }

    fn record_handover(&mut self) -> i32 {
        let (first, offset) = (self.jit.unsaved.len(), self.current().offset);
        self.jit.unsaved.extend(self.cache.unsaved());
        let unsaved = first..self.jit.unsaved.len();
        self.jit.handovers.push(Handover { next: self.at, offset, has_paid: self.has_paid, unsaved });
        self.jit.handovers.len() as i32 - 1
    }
}
