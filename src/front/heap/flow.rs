//! The control flow of a program, as loop-free steps between the points where a run is observed.

use rustc_hash::FxHashMap;

use super::effort::Stop;
use super::formula::Formula;
use super::specification::{Action, Specification};
use super::syntax::{Names, Statement, StatementKind};

// A point that more paths or longer ones arrive at becomes a stop of its own, which properties do not see.
const MOST_PATHS: usize = 16;
const LONGEST_PATH: usize = 64;

/// Where a run is: before the statement of this number, with a heap or after an abort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub point: usize,
    pub aborted: bool,
}

pub struct Step {
    pub to: Site,
    pub actions: Vec<Action>,
    /// The heaps from which the run takes this step.
    pub condition: Formula,
}

pub struct Flow<'p> {
    statements: Vec<&'p Statement>,
    pub steps: Vec<Step>,
    /// For each point, the steps from it: with a heap, and after an abort.
    outgoing: Vec<[Vec<usize>; 2]>,
}

impl<'p> Flow<'p> {
    /// The step into the start of the program, which does nothing.
    pub const ENTRY: usize = 0;

    /// A point has to stand for all that is left of the program. Given a `change` to `moves`, that is checked.
    pub fn new(
        specification: &mut Specification,
        program: &'p [Statement],
        change: Option<&str>,
    ) -> Result<Self, Stop> {
        let expect = |is_met: bool| match change {
            Some(change) if !is_met => Err(Stop::Unfollowable(change.to_owned())),
            _ => Ok(()),
        };
        let (program, statements) = specification.program(program)?;
        let mut moves: Vec<Option<Vec<(Action, usize)>>> = vec![None; statements.len()];
        let mut pending = Vec::from_iter(specification.first_point(&program)?);
        let mut rests = FxHashMap::default();
        while let Some((point, rest)) = pending.pop() {
            if change.is_some() {
                expect(specification.is_same(rests.entry(point).or_insert_with(|| rest.clone()), &rest))?;
            }
            let Some(slot @ None) = moves.get_mut(point) else { continue };
            let found = slot.insert(Vec::new());
            let offered = specification.moves(&rest)?;
            if change.is_some() && point + 1 < statements.len() {
                // A run with no way on would drop out of the search, and every property would hold of it.
                let blocked: Vec<Formula> = offered.iter().map(|&(action, _)| !specification.enabled(action)).collect();
                expect(specification.formulas.all(blocked) == Formula::FALSE)?;
            }
            for (action, rest) in offered {
                let following = specification.first_point(&rest)?;
                expect(following.is_some() || point + 1 == statements.len())?;
                if let Some((next, rest)) = following {
                    found.push((action, next));
                    pending.push((next, rest));
                }
            }
        }
        let moves: Vec<_> = moves.into_iter().map(Option::unwrap_or_default).collect();
        let entry = Step { to: Site { point: 0, aborted: false }, actions: Vec::new(), condition: Formula::TRUE };
        let mut flow = Self { outgoing: vec![Default::default(); statements.len()], statements, steps: vec![entry] };
        let stops = flow.stops(&moves)?;
        for from in (0..stops.len()).filter(|&point| stops[point]) {
            let mut paths = vec![(from, Vec::new())];
            while let Some((point, actions)) = paths.pop() {
                // A run that has ended stays where it is.
                if moves[point].is_empty() || stops[point] && !actions.is_empty() {
                    flow.add_steps(specification, from, point, actions)?;
                } else {
                    paths.extend(moves[point].iter().map(|&(action, next)| (next, [&actions[..], &[action]].concat())));
                }
            }
        }
        Ok(flow)
    }

    /// The points that steps start and end at. Only the way back to the head of a loop goes to a lower number.
    fn stops(&self, moves: &[Vec<(Action, usize)>]) -> Result<Vec<bool>, Stop> {
        let (mut paths, mut longest) = (vec![0; moves.len()], vec![0; moves.len()]);
        let mut stops = Vec::new();
        for point in 0..moves.len() {
            stops.push(self.is_observed(point) || paths[point] > MOST_PATHS || longest[point] >= LONGEST_PATH);
            let (count, length) = if stops[point] { (1, 0) } else { (paths[point], longest[point]) };
            for &(_, next) in &moves[point] {
                if next >= moves.len() || next <= point && !self.is_observed(next) {
                    return Err(Stop::Stuck("moves"));
                }
                paths[next] += count;
                longest[next] = longest[next].max(length + 1);
            }
        }
        Ok(stops)
    }

    /// A path can end normally, abort on the way, or be taken after an abort, when every branch is open.
    fn add_steps(
        &mut self,
        specification: &mut Specification,
        from: usize,
        to: usize,
        actions: Vec<Action>,
    ) -> Result<(), Stop> {
        let (mut completes, mut aborts) = (Formula::TRUE, Formula::FALSE);
        for &action in actions.iter().rev() {
            let (faults, enabled) = (specification.faults(action), specification.enabled(action));
            let later = (specification.before(action, completes)?, specification.before(action, aborts)?);
            let formulas = &mut specification.formulas;
            completes = formulas.all([!faults, enabled, later.0]);
            let aborts_later = formulas.and(enabled, later.1);
            aborts = formulas.or(faults, aborts_later);
        }
        for (was_aborted, aborted, condition) in
            [(false, false, completes), (false, true, aborts), (true, true, Formula::TRUE)]
        {
            if condition != Formula::FALSE {
                self.outgoing[from][usize::from(was_aborted)].push(self.steps.len());
                self.steps.push(Step { to: Site { point: to, aborted }, actions: actions.clone(), condition });
            }
        }
        Ok(())
    }

    pub fn steps_from(&self, site: Site) -> &[usize] {
        &self.outgoing[site.point][usize::from(site.aborted)]
    }

    /// Properties see a run at its start, its end, the head of each loop, and each label.
    pub fn is_observed(&self, point: usize) -> bool {
        point == 0 || self.is_end(point) || self.is_loop(point) || !self.labels(point).is_empty()
    }

    pub fn is_end(&self, point: usize) -> bool {
        point + 1 == self.statements.len()
    }

    fn is_loop(&self, point: usize) -> bool {
        matches!(self.statements[point].kind, StatementKind::While(..))
    }

    pub fn labels(&self, point: usize) -> &[usize] {
        &self.statements[point].labels
    }

    /// What a report calls a point.
    pub fn name(&self, point: usize, names: &Names) -> String {
        let line = self.statements[point].line;
        match self.labels(point) {
            [] if self.is_end(point) => "the end".to_owned(),
            [] if self.is_loop(point) => format!("loop at line {line}"),
            [] => format!("line {line}"),
            labels => labels.iter().map(|&label| names.labels[label].as_str()).collect::<Vec<_>>().join("/"),
        }
    }
}
