//! The search for a failing path: in which order states are taken up.

mod symmetry;
mod turn;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::rc::Rc;

use self::symmetry::Twin;
use self::turn::Turn;
use super::chain::Chain;
use super::constraints::{Constraint, Constraints};
use super::coverage::Coverage;
use super::reduction::{History, Sleeper};
use super::repetition::Repetition;
use super::semantics::{Answered, Numbering, Semantics, Trouble};
use super::visited::Visited;
use super::{Clause, Options, Statistics};
use crate::{Budget, Value};

/// The narrowest band of depths. Within a band the search is depth-first, which suits an incremental solver.
const BAND: u64 = 16;
/// With more paths than this at a band's end, the next band starts over from the last ones kept.
const FRONTIER: usize = 50_000;
/// With more paths than this, a few random ones are followed to the bound after each band.
const WIDE: usize = 1000;
const DIVES: usize = 16;

/// A state, and how it was reached.
#[derive(Clone)]
pub(super) struct Task {
    pub state: Value,
    pub path: Chain<Constraint>,
    /// Threads, each with the number of actions that it took in a row.
    pub schedule: Chain<(usize, u64)>,
    depth: u64,
    order: Order,
    /// Other schedules may lead here too.
    confluent: bool,
    /// Watches the actions that the last thread has taken in a row.
    repetition: Repetition,
}

impl Task {
    fn first(state: &Value, order: Order) -> Self {
        let (path, schedule, repetition) = (Chain::new(), Chain::new(), Repetition::default());
        Self { state: state.clone(), path, schedule, depth: 0, order, confluent: false, repetition }
    }

    fn stopped(&self) -> &[usize] {
        if let Order::Single(Some(history)) = &self.order { &history.stopped } else { &[] }
    }

    fn asleep(&self) -> &[Sleeper] {
        if let Order::All(asleep) = &self.order { asleep } else { &[] }
    }
}

#[derive(Clone)]
enum Order {
    /// One schedule stands for all, until it shows a race. No history is kept while the past precedes a lone thread.
    Single(Option<Rc<History>>),
    /// Every thread that is not asleep gets a turn.
    All(Vec<Sleeper>),
}

/// A path that goes wrong, with the clause that fails and its site, or none for a deadlock.
pub(super) struct Witness {
    pub task: Task,
    pub failure: Option<(Clause, usize)>,
}

enum Stop {
    Bug(Box<Witness>),
    /// The single schedule does not stand for the others.
    OrderMatters,
    Trouble(Trouble),
}

impl From<Trouble> for Stop {
    fn from(trouble: Trouble) -> Self {
        Self::Trouble(trouble)
    }
}

pub(super) struct Explorer<'a> {
    pub semantics: &'a mut Semantics,
    pub constraints: Constraints,
    pub threads: Numbering,
    pub cut_by_depth: bool,
    pub cut_by_size: bool,
    /// No path goes wrong up to this depth.
    pub clean_depth: u64,
    pub coverage: Coverage,
    /// Whether a path has met an unknown.
    pub has_asked: bool,
    program: &'a Value,
    options: &'a Options,
    budget: &'a Budget,
    /// The bound of the round under way, and the depth of its longest path.
    max_depth: u64,
    longest: u64,
    progress: &'a mut dyn FnMut(&Statistics),
    locations: Numbering,
    visited: Visited,
    statistics: Statistics,
    /// The questions that the solver left open. The paths behind them were dropped.
    doubts: Vec<Trouble>,
    /// The actions that a single schedule took beyond the depth bound.
    overdrawn: u64,
}

impl<'a> Explorer<'a> {
    pub fn new(
        semantics: &'a mut Semantics,
        program: &'a Value,
        options: &'a Options,
        budget: &'a Budget,
        progress: &'a mut dyn FnMut(&Statistics),
    ) -> Self {
        Self {
            semantics,
            constraints: Constraints::new(options.cache, budget),
            threads: Numbering::default(),
            cut_by_depth: false,
            cut_by_size: false,
            clean_depth: 0,
            coverage: Coverage::default(),
            has_asked: false,
            program,
            options,
            budget,
            max_depth: 0,
            longest: 0,
            progress,
            locations: Numbering::default(),
            visited: Visited::default(),
            statistics: Statistics::default(),
            doubts: Vec::new(),
            overdrawn: 0,
        }
    }

    pub fn statistics(&self) -> Statistics {
        Statistics { solver_queries: self.constraints.queries, cache_hits: self.constraints.hits, ..self.statistics }
    }

    /// A path from `state` that goes wrong within the bounds, if there is one.
    ///
    /// Without a bound on depth, one is doubled until it cuts no path. A single schedule needs a bound to get past a
    /// thread that never ends, and each round that is finished is an answer in case the budget ends the next.
    pub fn search(&mut self, state: &Value) -> Answered<Option<Witness>> {
        let wanted = self.options.depth;
        self.max_depth = if wanted == Options::UNBOUNDED { BAND } else { wanted };
        loop {
            if let Some(witness) = self.search_within_bound(state)? {
                return Ok(Some(witness));
            } else if self.doubts.is_empty() {
                self.clean_depth = if self.cut_by_depth { self.max_depth } else { self.longest };
            }
            if !self.cut_by_depth || self.max_depth == wanted {
                return self.doubts.pop().map_or(Ok(None), Err);
            }
            self.max_depth = self.max_depth.saturating_mul(2);
        }
    }

    fn search_within_bound(&mut self, state: &Value) -> Answered<Option<Witness>> {
        let mut order = if self.options.reduction { Order::Single(None) } else { Order::All(Vec::new()) };
        loop {
            (self.cut_by_depth, self.cut_by_size, self.visited) = Default::default();
            (self.statistics.paths, self.overdrawn, self.longest) = (0, 0, 0);
            self.doubts.clear();
            match self.deepen(Task::first(state, order)) {
                Ok(()) => return Ok(None),
                Err(Stop::Bug(witness)) if witness.task.depth <= self.max_depth => return Ok(Some(*witness)),
                Err(Stop::Trouble(trouble)) if self.overdrawn == 0 => return Err(trouble),
                // What happens beyond the bound says nothing about the other schedules within it.
                Err(_) => order = Order::All(Vec::new()),
            }
        }
    }

    /// Explores one band of depths after another, each from the paths that reached the end of the last.
    fn deepen(&mut self, root: Task) -> Result<(), Stop> {
        let (mut frontier, mut bound) = (vec![root], 0_u64);
        let mut width = if self.options.deepening { BAND } else { u64::MAX };
        let mut random = fastrand::Rng::with_seed(0);
        while !frontier.is_empty() {
            bound = bound.saturating_add(width);
            self.statistics.depth = bound.min(self.max_depth);
            let paths = self.statistics.paths;
            match self.band(&frontier, bound)? {
                Some(reached) => (frontier, width) = (reached, BAND.max(bound / 16)),
                None => {
                    (self.visited, self.statistics.paths) = (Visited::default(), paths);
                    width = width.saturating_mul(2);
                }
            }
            if frontier.len() > WIDE {
                for _ in 0..DIVES {
                    self.dive(frontier[random.usize(..frontier.len())].clone(), &mut random)?;
                }
            }
        }
        Ok(())
    }

    /// The paths that go deeper than `bound`; `None` if they are too many to keep.
    fn band(&mut self, frontier: &[Task], bound: u64) -> Result<Option<Vec<Task>>, Stop> {
        let mut reached = Some(Vec::new());
        let mut pending: Vec<Task> = frontier.iter().rev().cloned().collect();
        while let Some(task) = pending.pop() {
            if task.depth >= bound && bound < self.max_depth {
                reached.iter_mut().for_each(|reached| reached.push(task.clone()));
                reached.take_if(|reached| reached.len() > FRONTIER);
            } else {
                pending.extend(self.visit(task, bound)?.into_iter().rev());
            }
        }
        Ok(reached)
    }

    /// Finds a bug that lies at the end of most paths, when there are too many for the bands to get there.
    fn dive(&mut self, mut task: Task, random: &mut fastrand::Rng) -> Result<(), Stop> {
        let before = (self.cut_by_depth, self.statistics.paths);
        let limit = task.depth.saturating_mul(64);
        while task.depth < limit {
            if let Order::All(asleep) = &mut task.order {
                asleep.clear();
            }
            let Some(next) = random.choice(self.expand(&task, &[], u64::MAX)?) else { break };
            task = next;
        }
        (self.cut_by_depth, self.statistics.paths) = before;
        Ok(())
    }

    /// The successors of a state that earlier visits to it have not produced.
    fn visit(&mut self, mut task: Task, bound: u64) -> Result<Vec<Task>, Stop> {
        let (Order::All(asleep), true) = (&mut task.order, self.options.merging && task.confluent) else {
            return self.expand(&task, &[], bound);
        };
        // With one twin asleep, the other would go first, and every order of them would come back.
        let twins = self.twins(&task.state)?;
        asleep
            .retain(|sleeper| twins.iter().all(|twin| twin.younger != sleeper.thread && twin.eldest != sleeper.thread));
        self.visited.fit_into(self.budget.max_memory() / 2);
        match self.visited.visit(self.semantics, &task.state, task.depth, asleep) {
            None => self.expand(&task, &twins, bound),
            Some(owed) => {
                self.statistics.merged += u64::from(owed.is_empty());
                let running = self.semantics.threads(&task.state)?.len();
                self.turns(&task, &owed, running, bound)?.map_or_else(|| self.expand(&task, &twins, bound), Ok)
            }
        }
    }

    /// The running threads, in the order in which they are tried. One order for all states keeps sleep sets comparable.
    fn running(&mut self, state: &Value) -> Answered<Vec<usize>> {
        let threads = self.semantics.threads(state)?;
        let mut numbers: Vec<usize> = threads.into_iter().map(|(id, _)| self.threads.of(self.semantics, id)).collect();
        let shuffle = self.options.shuffle;
        let scrambled = |number: usize| BuildHasherDefault::<DefaultHasher>::new().hash_one(number);
        numbers.sort_unstable_by_key(|&number| if shuffle { scrambled(number) } else { number as u64 });
        Ok(numbers)
    }

    /// The successors of a state, after one turn of a thread. A younger twin gets none.
    fn expand(&mut self, task: &Task, twins: &[Twin], bound: u64) -> Result<Vec<Task>, Stop> {
        let threads = self.running(&task.state)?;
        let mut asleep = task.asleep().to_vec();
        let (mut successors, mut arrival, mut moves) = (Vec::new(), None, !asleep.is_empty());
        let is_awake = |thread| {
            task.asleep().iter().all(|other| other.thread != thread)
                && !task.stopped().contains(&thread)
                && twins.iter().all(|twin| twin.younger != thread)
        };
        for thread in threads.iter().copied().filter(|&thread| is_awake(thread)) {
            match self.turn(task, thread, threads.len(), bound)? {
                None => {}
                Some(turn) if matches!(task.order, Order::Single(_)) => return Ok(turn.ends),
                // Only a deadlock needs a thread to come to where it waits, so that is left until nothing else moves.
                Some(turn) if turn.only_arrives && self.options.reduction => arrival = arrival.or(Some(turn.ends)),
                Some(turn) => {
                    self.follow(thread, turn, &mut asleep, &mut successors);
                    moves = true;
                }
            }
        }
        let ended = threads.is_empty() || !task.stopped().is_empty();
        self.statistics.paths += u64::from(ended);
        if moves || ended {
            return Ok(successors);
        }
        arrival.ok_or_else(|| Stop::Bug(Box::new(Witness { task: task.clone(), failure: None })))
    }

    /// The successors by the given threads alone; `None` if one waits, which may be part of a deadlock.
    fn turns(&mut self, task: &Task, threads: &[usize], running: usize, bound: u64) -> Result<Option<Vec<Task>>, Stop> {
        let (mut asleep, mut successors) = (task.asleep().to_vec(), Vec::new());
        for &thread in threads {
            let Some(turn) = self.turn(task, thread, running, bound)?.filter(|turn| !turn.only_arrives) else {
                return Ok(None);
            };
            self.follow(thread, turn, &mut asleep, &mut successors);
        }
        Ok(Some(successors))
    }

    /// Adds the ends of a turn to the successors, and puts its thread to sleep for the turns after it.
    fn follow(&self, thread: usize, turn: Turn, asleep: &mut Vec<Sleeper>, successors: &mut Vec<Task>) {
        let still: Vec<Sleeper> = asleep.iter().filter(|other| !other.is_woken_by(&turn.footprint)).cloned().collect();
        successors.extend(turn.ends.into_iter().map(|end| Task { order: Order::All(still.clone()), ..end }));
        if self.options.reduction {
            asleep.push(Sleeper { thread, footprint: turn.footprint.into() });
        }
    }
}
