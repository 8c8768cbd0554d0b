//! Looks for a counterexample by running the program on seeded random heaps, small ones first.
//!
//! It needs no precondition, so it also works where those are too large, and it finds runs that are too long for
//! a search along a path.

use rustc_hash::FxHashSet;

use super::concrete::{Heap, Observer, Run};
use super::effort::Stop;
use super::product::Product;
use super::specification::Specification;

/// The work for the heaps of each size, from none but NULL upwards: in the first round, and in each later one.
const FIRST_SHARES: [u64; 6] = [20_000, 60_000, 100_000, 60_000, 30_000, 30_000];
const LATER_SHARES: [u64; 13] = [330_000; 13];
const WORK_TO_SIMPLIFY: u64 = 1_000_000;
const LONGEST_RUN: usize = 120;
/// After so many heaps in a row that were tried before, a size counts as used up.
const MOST_REPEATS: usize = 40;
/// How many more heaps are tried after a counterexample, for a shorter run.
const SECOND_THOUGHTS: usize = 30;

pub struct Sampler<'a, 'p> {
    pub specification: &'a mut Specification<'p>,
    pub product: &'a Product<'a>,
    pub observer: &'a Observer,
}

impl Sampler<'_, '_> {
    /// Each round has heaps of its own.
    pub fn search(&mut self, round: u64) -> Result<Option<Run>, Stop> {
        let (effort, mut random) = (self.specification.effort.clone(), fastrand::Rng::with_seed(round));
        let shares = if round == 0 { &FIRST_SHARES[..] } else { &LATER_SHARES };
        for (size, &share) in shares.iter().enumerate() {
            let mut best = None;
            let searched = effort.briefly(share, || self.try_size(&mut random, size, &mut best));
            if let Some(mut best) = best {
                // A limit that is met from here on does not make the run less real.
                let _ = effort.briefly(WORK_TO_SIMPLIFY, || self.simplify(&mut best));
                return Ok(Some(best.1));
            }
            effort.unless_spent(searched)?;
        }
        Ok(None)
    }

    fn replay(&mut self, heap: &Heap) -> Result<Option<Run>, Stop> {
        self.observer.replay(self.specification, self.product, heap, LONGEST_RUN)
    }

    fn try_size(
        &mut self,
        random: &mut fastrand::Rng,
        size: usize,
        best: &mut Option<(Heap, Run)>,
    ) -> Result<(), Stop> {
        let (mut tried, mut repeats, mut since_found) = (FxHashSet::default(), 0, 0);
        while repeats < MOST_REPEATS && since_found < SECOND_THOUGHTS {
            let heap = Heap::random(random, size, self.specification.names).renumbered(self.observer.sees_garbage);
            if !tried.insert(heap.clone()) {
                repeats += 1;
                continue;
            }
            repeats = 0;
            since_found += usize::from(best.is_some());
            if let Some(run) = self.replay(&heap)?
                && best.as_ref().is_none_or(|(_, best)| run.states.len() < best.states.len())
            {
                *best = Some((heap, run));
            }
        }
        Ok(())
    }

    /// Resets each pointer and value that is not to blame, and drops the garbage if that is not.
    fn simplify(&mut self, best: &mut (Heap, Run)) -> Result<(), Stop> {
        for position in 0..entries(&mut best.0).count() {
            let mut plainer = best.0.clone();
            entries(&mut plainer).skip(position).take(1).for_each(|entry| *entry = 0);
            self.prefer(plainer, best)?;
        }
        self.prefer(best.0.renumbered(false), best)
    }

    fn prefer(&mut self, heap: Heap, best: &mut (Heap, Run)) -> Result<(), Stop> {
        if heap != best.0
            && let Some(run) = self.replay(&heap)?
            && run.states.len() <= best.1.states.len()
        {
            *best = (heap, run);
        }
        Ok(())
    }
}

fn entries(heap: &mut Heap) -> impl Iterator<Item = &mut usize> {
    let cells = heap.cells.iter_mut().flat_map(|cell| cell.links.iter_mut().chain([&mut cell.value]));
    heap.variables.iter_mut().chain(cells)
}
