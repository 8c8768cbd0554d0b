//! Explores the product until it holds a counterexample, or nothing is left.
//!
//! Breadth first alone would drown before it closed a long cycle, and depth first alone would be lost down an endless
//! branch. So the two take turns on one graph, and that is searched for a cycle each time it has tripled.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use super::check::Progress;
use super::fair::{FairParts, Lasso};
use super::formula::Formula;
use super::graph::{Graph, Hop};
use super::product::Product;
use super::system::{Stop, System};
use crate::rewrite::Halt;

const FIRST_LOOK: usize = 32;
const GROWTH: usize = 3;
/// The nodes of one turn.
const TURN: usize = 16;
const EARLIER_ENTRIES: usize = 2;
/// After a counterexample, the search for a shorter one may take as much work again, and this much more.
const POLISHING_WORK: u64 = 2_000_000;

/// A state by its number, and which of its transitions is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Turn {
    pub state: usize,
    pub transition: usize,
}

/// A run from the start. Without a cycle, it violates the formula whatever follows.
pub struct Trail {
    pub prefix: Vec<Turn>,
    pub cycle: Vec<Turn>,
}

impl Trail {
    fn len(&self) -> usize {
        self.prefix.len() + self.cycle.len()
    }

    /// The same run, without the rounds that only the automaton needed.
    fn tightened(mut self) -> Self {
        let length = self.cycle.len();
        let is_period =
            |&period: &usize| length.is_multiple_of(period) && self.cycle[period..] == self.cycle[..length - period];
        self.cycle.truncate((1..length).find(is_period).unwrap_or(length));
        let backwards = self.prefix.iter().rev().zip(self.cycle.iter().rev().cycle());
        let repeated = backwards.take_while(|(a, b)| a == b).count();
        self.prefix.truncate(self.prefix.len() - repeated);
        let length = self.cycle.len();
        self.cycle.rotate_right(repeated % length.max(1));
        self
    }
}

#[derive(Default)]
struct Breadth {
    queue: VecDeque<u32>,
    seen: FixedBitSet,
    /// The distance of the next node, and how many of the queue are at that distance.
    depth: usize,
    in_level: usize,
    work: u64,
}

#[derive(Default)]
struct Depth {
    /// Nodes, each with its next edge.
    path: Vec<(u32, u32)>,
    seen: FixedBitSet,
    work: u64,
}

/// Adds a node to a set, and says whether it is new.
fn is_new(seen: &mut FixedBitSet, node: usize) -> bool {
    if seen.len() <= node {
        seen.grow(2 * node + 64);
    }
    !seen.put(node)
}

pub struct Search<'a, 'p, 's> {
    product: Product<'p, 's>,
    formula: &'a Formula,
    watcher: &'a mut dyn FnMut(Progress),
    breadth: Breadth,
    depth: Depth,
    expanded: usize,
    /// The edges made in this turn.
    edges: usize,
    /// A node has been expanded that is doomed, and whether such nodes are still of use.
    has_doomed: bool,
    wants_cycle: bool,
}

impl<'a, 'p, 's> Search<'a, 'p, 's> {
    pub fn new(
        system: &'p mut System<'s>,
        formula: &'a Formula,
        watcher: &'a mut dyn FnMut(Progress),
    ) -> Result<Self, Halt> {
        let (mut breadth, mut depth) = (Breadth { in_level: 1, ..Breadth::default() }, Depth::default());
        breadth.queue.push_back(0);
        depth.path.push((0, 0));
        [&mut breadth.seen, &mut depth.seen].into_iter().for_each(|seen| _ = is_new(seen, 0));
        let product = Product::new(system, formula)?;
        Ok(Self {
            product,
            formula,
            watcher,
            breadth,
            depth,
            expanded: 0,
            edges: 0,
            has_doomed: false,
            wants_cycle: false,
        })
    }

    pub fn is_trivial(&self) -> bool {
        self.product.automaton.is_empty()
    }

    /// A counterexample, or `None` if there is none.
    pub fn run(&mut self) -> Result<Option<Trail>, Stop> {
        let mut next_look = FIRST_LOOK;
        loop {
            let mut explored = Ok(());
            while explored.is_ok() && !self.is_complete() && self.expanded < next_look && !self.has_doomed {
                explored = self.take_turn(2 * self.depth.work < self.breadth.work && !self.depth.path.is_empty());
            }
            if let Err(stop @ (Stop::Stuck { .. } | Stop::Halt(Halt::Timeout | Halt::Cancelled))) = explored {
                return Err(stop);
            }
            // What was explored before a limit may hold a counterexample, but proves nothing.
            match (self.look()?, explored) {
                (Some(trail), _) => return Ok(Some(trail)),
                (None, Err(stop)) => return Err(stop),
                (None, Ok(())) if self.is_complete() => return Ok(None),
                (None, Ok(())) => next_look = GROWTH * self.expanded,
            }
        }
    }

    /// Looks breadth first for a shorter counterexample, for a while.
    pub fn shorten(&mut self, trail: Trail) -> Result<Trail, Stop> {
        let (most_work, before) = (2 * self.breadth.work + self.depth.work + POLISHING_WORK, self.expanded);
        while !self.is_complete()
            && self.breadth.depth < trail.len()
            && self.breadth.work < most_work
            && !self.has_doomed
        {
            match self.take_turn(false) {
                Err(Stop::Halt(_)) => break,
                other => other?,
            }
        }
        let other = if self.expanded > before { self.look().ok().flatten() } else { None };
        // A violation that needs no cycle is the easier to follow.
        Ok([trail]
            .into_iter()
            .chain(other)
            .min_by_key(|trail| (!trail.cycle.is_empty(), trail.len()))
            .expect("there is one"))
    }

    fn is_complete(&self) -> bool {
        self.breadth.queue.is_empty()
    }

    /// The turns are balanced by their work, since a deep state may cost far more than a near one.
    fn take_turn(&mut self, is_deep: bool) -> Result<(), Stop> {
        let budget = self.product.system.machine.budget();
        let before = budget.spent();
        for _ in 0..TURN {
            if is_deep {
                self.dive()?
            } else {
                self.spread()?
            }
            if self.has_doomed {
                break;
            }
        }
        budget.spend((TURN + 2 * std::mem::take(&mut self.edges)) as u64)?;
        *if is_deep { &mut self.depth.work } else { &mut self.breadth.work } +=
            self.product.system.machine.budget().spent() - before;
        (self.watcher)(Progress {
            states: self.product.system.state_count(),
            explored: self.expanded,
            found: self.product.node_count(),
        });
        Ok(())
    }

    fn expand(&mut self, node: usize) -> Result<(), Stop> {
        if !self.product.is_expanded(node) {
            self.edges += self.product.expand(node)?;
            self.expanded += 1;
            self.has_doomed |= self.product.is_doomed(node) && !self.wants_cycle;
        }
        Ok(())
    }

    fn spread(&mut self) -> Result<(), Stop> {
        let Some(&node) = self.breadth.queue.front() else { return Ok(()) };
        self.expand(node as usize)?;
        let Breadth { queue, seen, depth, in_level, .. } = &mut self.breadth;
        queue.pop_front();
        queue.extend(self.product.edges(node as usize).filter(|edge| is_new(seen, edge.to)).map(|edge| edge.to as u32));
        *in_level -= 1;
        if *in_level == 0 {
            (*depth, *in_level) = (*depth + 1, queue.len());
        }
        Ok(())
    }

    /// Goes one node deeper, or one back.
    fn dive(&mut self) -> Result<(), Stop> {
        let Some(&(node, next)) = self.depth.path.last() else { return Ok(()) };
        self.expand(node as usize)?;
        let Depth { path, seen, .. } = &mut self.depth;
        path.pop();
        let mut edges =
            (next..).map_while(|position| Some((position, self.product.edge(node as usize, position as usize)?)));
        if let Some((position, edge)) = edges.find(|(_, edge)| is_new(seen, edge.to)) {
            path.extend([(node, position + 1), (edge.to as u32, 0)]);
        }
        Ok(())
    }

    /// A counterexample in what has been explored.
    fn look(&mut self) -> Result<Option<Trail>, Halt> {
        let mut trail = None;
        if std::mem::take(&mut self.has_doomed) {
            trail = self.bad_prefix();
            self.wants_cycle = trail.is_none();
        }
        let trail = trail.or_else(|| self.lasso());
        self.product.check_searches().map(|()| trail)
    }

    fn lasso(&self) -> Option<Trail> {
        let (product, kinds) = (&self.product, self.product.kinds());
        let parts = FairParts::new(product, &kinds, product.hopeful_nodes());
        let Lasso { stem, cycle } = parts.lasso()?;
        let trail =
            |stem: &[Hop], cycle: &[Hop]| Trail { prefix: self.turns(stem), cycle: self.turns(cycle) }.tightened();
        // The automaton learns of a state only by leaving it, so the cycle might as well have begun a little earlier.
        let earlier = (0..stem.len()).rev().take(EARLIER_ENTRIES).filter_map(|length| {
            let entry = product.mixed(stem[length].from, cycle[0].from).filter(|&entry| parts.contains(entry))?;
            Some(trail(&stem[..length], &parts.cycle_from(entry)?)).filter(|trail| self.violates(trail))
        });
        [trail(&stem, &cycle)].into_iter().chain(earlier).min_by_key(Trail::len)
    }

    fn violates(&self, Trail { prefix, cycle }: &Trail) -> bool {
        let truths: Vec<&[bool]> =
            prefix.iter().chain(cycle).map(|turn| self.product.system.truths(turn.state)).collect();
        self.formula.holds_on(&truths, Some(prefix.len())) == Some(false)
    }

    /// The way to the nearest doomed node, if the formula as it is written shows that no more is needed.
    fn bad_prefix(&self) -> Option<Trail> {
        let product = &self.product;
        let path = if product.is_doomed(0) {
            Vec::new()
        } else {
            product.shortest_path(0, |_| true, |edge| product.is_doomed(edge.to))?
        };
        let nodes = [0].into_iter().chain(path.iter().map(|hop| hop.edge.to));
        let truths: Vec<&[bool]> = nodes.map(|node| product.system.truths(product.state(node))).collect();
        (self.formula.holds_on(&truths, None) == Some(false))
            .then(|| Trail { prefix: self.turns(&path), cycle: Vec::new() })
    }

    fn turns(&self, path: &[Hop]) -> Vec<Turn> {
        let turn = |hop: &Hop| {
            let state = self.product.state(hop.from);
            Turn { state, transition: hop.position % self.product.system.edges(state).len() }
        };
        path.iter().map(turn).collect()
    }
}
