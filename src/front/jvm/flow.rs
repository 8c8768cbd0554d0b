//! The rows of a method as a flow graph.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::report::Row;

/// Runs of instructions that are entered at the first, left at the last, and have the same handlers.
pub fn blocks(rows: &[Row]) -> impl Iterator<Item = &[Row]> {
    let mut targets: BTreeSet<u32> = rows.iter().flat_map(|row| &row.handlers).copied().collect();
    for (index, row) in rows.iter().enumerate() {
        let next = rows.get(index + 1).map(|next| next.offset);
        targets.extend(row.successors.iter().filter(|&&target| Some(target) != next));
    }
    rows.chunk_by(move |row, next| {
        row.successors == [next.offset] && row.handlers == next.handlers && !targets.contains(&next.offset)
    })
}

/// The branches on a shortest way from the first row to an offset; none if there is no way.
pub fn shortest_path(rows: &[Row], goal: u32) -> Vec<(u32, u32)> {
    let place = |offset: u32| rows.binary_search_by_key(&offset, |row| row.offset).ok();
    let mut predecessors = FxHashMap::default();
    let mut frontier = VecDeque::from_iter(rows.first().map(|_| 0));
    while let Some(here) = frontier.pop_front() {
        for next in rows[here].successors.iter().chain(&rows[here].handlers).filter_map(|&offset| place(offset)) {
            if next != 0 && !predecessors.contains_key(&next) {
                predecessors.insert(next, here);
                frontier.push_back(next);
            }
        }
    }
    let way: Vec<usize> = std::iter::successors(place(goal), |here| predecessors.get(here).copied()).collect();
    let steps = way.windows(2).rev().map(|pair| (pair[1], pair[0]));
    let falls = |from: usize, to: usize| to == from + 1 && rows[from].successors.contains(&rows[to].offset);
    steps.filter(|&(from, to)| !falls(from, to)).map(|(from, to)| (rows[from].offset, rows[to].offset)).collect()
}
