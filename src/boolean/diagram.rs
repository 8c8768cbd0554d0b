//! Binary decision diagrams, on which every step is counted.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Literal, with_stack};

/// The steps for one question. They take a fraction of a second.
const MOST_STEPS: usize = 1_000_000;

/// The steps are used up, or the answer would be too long.
#[derive(Clone, Copy, Debug)]
pub struct TooLarge;

/// A Boolean function. Two of one diagram are equal just if they are the same function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Function(u32);

impl Function {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn constant(value: bool) -> Self {
        Self(value.into())
    }

    fn is_constant(self) -> bool {
        self.0 < 2
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Decision {
    atom: usize,
    yes: Function,
    no: Function,
}

pub struct Diagram {
    decisions: IndexSet<Decision, FxBuildHasher>,
    chosen: FxHashMap<[Function; 3], Function>,
    steps_left: usize,
}

type Answer = Result<Function, TooLarge>;

impl Diagram {
    pub fn new() -> Self {
        // The constants test an atom that comes after all others.
        let leaves = [Function::FALSE, Function::TRUE].map(|own| Decision { atom: usize::MAX, yes: own, no: own });
        Self { decisions: leaves.into_iter().collect(), chosen: FxHashMap::default(), steps_left: MOST_STEPS }
    }

    pub fn refuel(&mut self) {
        self.steps_left = MOST_STEPS;
    }

    pub fn spend(&mut self) -> Result<(), TooLarge> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(TooLarge)?;
        Ok(())
    }

    fn top(&self, function: Function) -> Decision {
        self.decisions[function.0 as usize]
    }

    /// The first atom that any of the functions tests.
    pub fn first_atom(&self, functions: &[Function]) -> usize {
        functions.iter().map(|&function| self.top(function).atom).min().unwrap_or(usize::MAX)
    }

    /// The function where `atom` is true, and where it is false. It must test no earlier atom.
    pub fn branches(&self, function: Function, atom: usize) -> [Function; 2] {
        let top = self.top(function);
        if top.atom == atom { [top.yes, top.no] } else { [function; 2] }
    }

    /// Both branches must test only later atoms.
    pub fn decide(&mut self, atom: usize, yes: Function, no: Function) -> Answer {
        self.spend()?;
        Ok(if yes == no { yes } else { Function(self.decisions.insert_full(Decision { atom, yes, no }).0 as u32) })
    }

    pub fn literal(&mut self, Literal { atom, value }: Literal) -> Answer {
        self.decide(atom, Function::constant(value), Function::constant(!value))
    }

    /// If, then, else.
    pub fn choose(&mut self, test: Function, yes: Function, no: Function) -> Answer {
        let key = [test, yes, no];
        if test == Function::TRUE || yes == no {
            return Ok(yes);
        } else if test == Function::FALSE {
            return Ok(no);
        } else if let Some(&known) = self.chosen.get(&key) {
            return Ok(known);
        }
        let atom = self.first_atom(&key);
        let [test, yes, no] = key.map(|function| self.branches(function, atom));
        let high = with_stack(|| self.choose(test[0], yes[0], no[0]))?;
        let low = with_stack(|| self.choose(test[1], yes[1], no[1]))?;
        let result = self.decide(atom, high, low)?;
        self.chosen.insert(key, result);
        Ok(result)
    }

    pub fn not(&mut self, function: Function) -> Answer {
        self.choose(function, Function::FALSE, Function::TRUE)
    }

    pub fn and(&mut self, left: Function, right: Function) -> Answer {
        self.choose(left, right, Function::FALSE)
    }

    pub fn or(&mut self, left: Function, right: Function) -> Answer {
        self.choose(left, Function::TRUE, right)
    }

    pub fn and_not(&mut self, left: Function, right: Function) -> Answer {
        self.choose(right, Function::FALSE, left)
    }

    pub fn xor(&mut self, left: Function, right: Function) -> Answer {
        let opposite = self.not(right)?;
        self.choose(left, opposite, right)
    }

    /// Joins by halves, so that a long sum makes few large functions on the way.
    pub fn join(
        &mut self,
        parts: &[Function],
        unit: Function,
        by: fn(&mut Self, Function, Function) -> Answer,
    ) -> Answer {
        match parts {
            [] => Ok(unit),
            [only] => Ok(*only),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let (left, right) = (self.join(left, unit, by)?, self.join(right, unit, by)?);
                by(self, left, right)
            }
        }
    }

    /// The function once an atom has its value.
    pub fn given(&mut self, function: Function, literal: Literal) -> Answer {
        self.restrict(function, literal, &mut FxHashMap::default())
    }

    fn restrict(&mut self, function: Function, literal: Literal, known: &mut FxHashMap<Function, Function>) -> Answer {
        let top = self.top(function);
        if top.atom >= literal.atom {
            return Ok(self.branches(function, literal.atom)[usize::from(!literal.value)]);
        } else if let Some(&known) = known.get(&function) {
            return Ok(known);
        }
        let yes = with_stack(|| self.restrict(top.yes, literal, known))?;
        let no = with_stack(|| self.restrict(top.no, literal, known))?;
        let result = self.decide(top.atom, yes, no)?;
        known.insert(function, result);
        Ok(result)
    }

    /// How many decisions the functions take together.
    pub fn size(&mut self, functions: &[Function]) -> Result<usize, TooLarge> {
        let (mut pending, mut seen) = (functions.to_vec(), FxHashSet::default());
        while let Some(function) = pending.pop() {
            if !function.is_constant() && seen.insert(function) {
                self.spend()?;
                pending.extend([self.top(function).yes, self.top(function).no]);
            }
        }
        Ok(seen.len())
    }

    /// Values of some atoms that make the function false.
    pub fn falsifying(&self, mut function: Function) -> Option<Vec<Literal>> {
        let mut case = Vec::new();
        while !function.is_constant() {
            let Decision { atom, yes, no } = self.top(function);
            let value = yes == Function::FALSE || no == Function::TRUE;
            case.push(Literal { atom, value });
            function = if value { yes } else { no };
        }
        (function == Function::FALSE).then_some(case)
    }
}
