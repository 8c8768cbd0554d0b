//! The states found so far, each once, numbered in the order of their discovery.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::rewrite::{Halt, Lease, Machine, Value, widen};

pub(crate) enum Arrival {
    New(usize),
    Known(usize),
}

/// A state in the table.
#[derive(Clone, Copy)]
struct Entry {
    hash: u32,
    /// Where its number is in `records`.
    start: u32,
}

pub(crate) struct States {
    /// For each state its number, the length of its key, and the key.
    records: Vec<u32>,
    starts: Vec<u32>,
    table: HashTable<Entry>,
    _lease: Lease,
}

fn hash(key: &[u32]) -> u32 {
    FxBuildHasher.hash_one(key) as u32
}

impl States {
    pub fn new(machine: &mut Machine) -> Self {
        Self { records: Vec::new(), starts: Vec::new(), table: HashTable::new(), _lease: machine.lease_keys() }
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.records[..]) + size_of_val(&self.starts[..]) + self.table.allocation_size()
    }

    #[inline]
    fn key_at(&self, start: u32) -> &[u32] {
        let record = &self.records[start as usize..];
        &record[2..][..record[1] as usize]
    }

    pub fn key(&self, number: usize) -> &[u32] {
        self.key_at(self.starts[number])
    }

    pub fn value(&self, machine: &mut Machine, number: usize) -> Result<Value, Halt> {
        machine.read_key(self.key(number))
    }

    #[inline]
    pub fn find(&self, key: &[u32]) -> Option<usize> {
        let hash = hash(key);
        let found = self.table.find(widen(hash), |entry| entry.hash == hash && self.key_at(entry.start) == key);
        found.map(|entry| self.records[entry.start as usize] as usize)
    }

    /// Gives a new state the next number. `beside` is what the caller holds for all of them, in bytes.
    pub fn add(&mut self, machine: &Machine, key: &[u32], beside: usize) -> Result<usize, Halt> {
        let number = self.len();
        if number.is_multiple_of(64) {
            machine.check_limits(self.bytes() + beside)?;
        }
        let start = u32::try_from(self.records.len()).map_err(|_| Halt::Cap { what: "states", most: number })?;
        self.records.extend([number as u32, key.len() as u32]);
        self.records.extend_from_slice(key);
        self.starts.push(start);
        let entry = Entry { hash: hash(key), start };
        self.table.insert_unique(widen(entry.hash), entry, |entry| widen(entry.hash));
        Ok(number)
    }
}
