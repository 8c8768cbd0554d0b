//! Boolean gates and clauses, over an incremental SAT solver.

use std::rc::Rc;

pub use batsat::Lit;
use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use crate::front::heap::effort::{Effort, Held, Stop};

// Work is counted in propagations; these are the other costs in that unit.
const CLAUSE_COST: u64 = 10;
const CONFLICT_COST: u64 = 200;
const QUERY_COST: u64 = 50;
/// With its watches and its share of the variables.
const CLAUSE_BYTES: usize = 80;
const SOLVER_BYTES: usize = 16 << 10;

/// Stops a search when the effort is spent.
struct Watch {
    effort: Rc<Effort>,
    stopped: bool,
}

impl Callbacks for Watch {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.stopped = self.effort.spend(CONFLICT_COST).is_err();
        }
    }

    fn on_start(&mut self) {
        self.stopped = false;
    }

    fn stop(&self) -> bool {
        self.stopped
    }
}

pub struct Circuit {
    solver: batsat::Solver<Watch>,
    effort: Rc<Effort>,
    /// Always true.
    pub yes: Lit,
    gates: FxHashMap<(Lit, Lit), Lit>,
    scratch: Vec<Lit>,
    held: Held,
}

impl Circuit {
    pub fn new(effort: &Rc<Effort>) -> Self {
        let mut solver = batsat::Solver::new(SolverOpts::default(), Watch { effort: effort.clone(), stopped: false });
        let yes = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![yes]);
        let mut held = Held::new(effort);
        held.add(SOLVER_BYTES);
        Self { solver, effort: effort.clone(), yes, gates: FxHashMap::default(), scratch: Vec::new(), held }
    }

    pub fn effort(&self) -> &Effort {
        &self.effort
    }

    pub fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    pub fn several(&mut self, count: usize) -> Rc<[Lit]> {
        (0..count).map(|_| self.fresh()).collect()
    }

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.scratch.clear();
        self.scratch.extend(literals);
        if !self.scratch.contains(&self.yes) {
            self.effort.charge(CLAUSE_COST);
            self.held.add(CLAUSE_BYTES);
            self.solver.add_clause_reuse(&mut self.scratch);
        }
    }

    /// Together, the premises imply the conclusion.
    pub fn implies(&mut self, premises: &[Lit], conclusion: Lit) {
        self.clause(premises.iter().map(|&premise| !premise).chain([conclusion]));
    }

    /// Under the premises, `a` and `b` are equivalent.
    pub fn equates(&mut self, premises: &[Lit], a: Lit, b: Lit) {
        if a != b {
            self.clause(premises.iter().map(|&premise| !premise).chain([!a, b]));
            self.clause(premises.iter().map(|&premise| !premise).chain([a, !b]));
        }
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        if a == !self.yes || b == !self.yes || a == !b {
            return !self.yes;
        } else if a == self.yes || a == b {
            return b;
        } else if b == self.yes {
            return a;
        }
        let key = (a.min(b), a.max(b));
        if let Some(&gate) = self.gates.get(&key) {
            return gate;
        }
        let gate = self.fresh();
        self.clause([!gate, a]);
        self.clause([!gate, b]);
        self.clause([gate, !a, !b]);
        self.gates.insert(key, gate);
        gate
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn any(&mut self, mut literals: Vec<Lit>) -> Lit {
        literals.retain(|&literal| literal != !self.yes);
        if literals.len() <= 2 || literals.contains(&self.yes) {
            let start = if literals.contains(&self.yes) { self.yes } else { !self.yes };
            return literals.into_iter().fold(start, |any, literal| self.or(any, literal));
        }
        let gate = self.fresh();
        for &literal in &literals {
            self.clause([!literal, gate]);
        }
        self.clause(literals.into_iter().chain([!gate]));
        gate
    }

    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool, Stop> {
        let before = self.solver.num_propagations();
        let answer = self.solver.solve_limited(assumptions);
        self.effort.spend(QUERY_COST + self.solver.num_propagations() - before)?;
        if answer == lbool::UNDEF { Err(Stop::Effort) } else { Ok(answer == lbool::TRUE) }
    }

    /// The truth of a literal in the model just found.
    pub fn is_true(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }

    /// The assumptions that the refutation just found has used.
    pub fn needed_assumptions(&self) -> impl Iterator<Item = Lit> {
        self.solver.unsat_core().iter().map(|&literal| !literal)
    }
}

pub fn signed(literal: Lit, value: bool) -> Lit {
    if value { literal } else { !literal }
}
