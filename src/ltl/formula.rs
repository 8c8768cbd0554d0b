//! Formulas as they are written, and their meaning on one run.

/// A constant, a proposition or an operator of a [`Formula`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Connective {
    /// `True` or `False`.
    Constant(bool),
    /// The proposition with this number.
    Proposition(usize),
    /// `~`
    Not,
    /// `O`
    Next,
    /// `[]`
    Always,
    /// `<>`
    Eventually,
    /// `/\`
    And,
    /// `\/`
    Or,
    /// `->`
    Implies,
    /// `<->`
    Iff,
    /// `U`
    Until,
    /// `R`
    Release,
    /// `W`
    WeakUntil,
    /// `|->`
    LeadsTo,
    /// `=>`
    AlwaysImplies,
    /// `<=>`
    AlwaysIff,
}

impl Connective {
    /// The number of its operands.
    pub fn arity(self) -> usize {
        match self {
            Self::Constant(_) | Self::Proposition(_) => 0,
            Self::Not | Self::Next | Self::Always | Self::Eventually => 1,
            _ => 2,
        }
    }
}

/// A formula of linear temporal logic, over numbered propositions.
///
/// ```
/// use cortado::ltl::{Connective, Formula};
///
/// let lit = Formula::new(Connective::Proposition(0), []);
/// let blinks = Formula::new(Connective::Always, [Formula::new(Connective::Eventually, [lit])]);
/// assert_eq!(blinks.holds_on(&[[true], [false]], Some(0)), Some(true));
/// assert_eq!(blinks.holds_on(&[[true], [false]], Some(1)), Some(false));
/// assert_eq!(blinks.holds_on(&[[true], [false]], None), None);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formula {
    /// Each connective comes after its operands, so that nothing recurses.
    pub(super) postfix: Vec<Connective>,
}

/// In this order a conjunction is the least of its parts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Truth {
    False,
    Unknown,
    True,
}

impl Truth {
    fn of(value: bool) -> Self {
        if value { Self::True } else { Self::False }
    }

    fn not(self) -> Self {
        [Self::True, Self::Unknown, Self::False][self as usize]
    }
}

/// The positions of a run. After the last comes the one at `again`.
#[derive(Clone, Copy)]
struct Positions {
    count: usize,
    again: usize,
}

impl Positions {
    fn after(self, position: usize) -> usize {
        if position + 1 == self.count { self.again } else { position + 1 }
    }

    /// The least solution of "`b` now, or `a` now and the same next". Two passes carry it round the cycle.
    fn until(self, a: &[Truth], b: &[Truth]) -> Vec<Truth> {
        let mut until = vec![Truth::False; self.count];
        for now in (self.again..self.count).rev().chain((0..self.count).rev()) {
            until[now] = b[now].max(a[now].min(until[self.after(now)]));
        }
        until
    }

    fn apply(self, connective: Connective, operands: &[Vec<Truth>]) -> Vec<Truth> {
        let each = |a: &[Truth], b: &[Truth], both: fn(Truth, Truth) -> Truth| -> Vec<Truth> {
            a.iter().zip(b).map(|(&a, &b)| both(a, b)).collect()
        };
        let not = |a: &[Truth]| -> Vec<Truth> { a.iter().map(|a| a.not()).collect() };
        let eventually = |a: &[Truth]| self.until(&vec![Truth::True; self.count], a);
        let always = |a: &[Truth]| not(&eventually(&not(a)));
        let implies = |a: &[Truth], b: &[Truth]| each(&not(a), b, Truth::max);
        let iff = |a: &[Truth], b: &[Truth]| each(&implies(a, b), &implies(b, a), Truth::min);
        match (connective, operands) {
            (Connective::Not, [a]) => not(a),
            (Connective::Next, [a]) => (0..self.count).map(|now| a[self.after(now)]).collect(),
            (Connective::Always, [a]) => always(a),
            (Connective::Eventually, [a]) => eventually(a),
            (Connective::And, [a, b]) => each(a, b, Truth::min),
            (Connective::Or, [a, b]) => each(a, b, Truth::max),
            (Connective::Implies, [a, b]) => implies(a, b),
            (Connective::Iff, [a, b]) => iff(a, b),
            (Connective::Until, [a, b]) => self.until(a, b),
            (Connective::Release, [a, b]) => not(&self.until(&not(a), &not(b))),
            (Connective::WeakUntil, [a, b]) => each(&self.until(a, b), &always(a), Truth::max),
            (Connective::LeadsTo, [a, b]) => always(&implies(a, &eventually(b))),
            (Connective::AlwaysImplies, [a, b]) => always(&implies(a, b)),
            (Connective::AlwaysIff, [a, b]) => always(&iff(a, b)),
            _ => vec![Truth::of(connective == Connective::Constant(true)); self.count],
        }
    }
}

impl Formula {
    /// A connective applied to its operands.
    ///
    /// # Panics
    /// If it takes another number of them.
    pub fn new<const N: usize>(connective: Connective, operands: [Self; N]) -> Self {
        assert_eq!(connective.arity(), N, "{connective:?} takes another number of operands");
        let mut operands = operands.into_iter().map(|operand| operand.postfix);
        let mut postfix = operands.next().unwrap_or_default();
        postfix.extend(operands.flatten().chain([connective]));
        Self { postfix }
    }

    /// Computes a value for each subformula from those of its operands.
    pub(super) fn fold<T>(&self, mut combine: impl FnMut(Connective, &[T]) -> T) -> T {
        let mut values = Vec::new();
        for &connective in &self.postfix {
            let first = values.len() - connective.arity();
            let value = combine(connective, &values[first..]);
            values.truncate(first);
            values.push(value);
        }
        values.pop().expect("a formula is not empty")
    }

    /// Whether the formula holds on a run, given the truth of each proposition in each of its states.
    ///
    /// After the last state the run goes on with the one at `again`. Without that it may go on in any way, and the
    /// answer is `None` unless the states given plainly settle it.
    ///
    /// # Panics
    /// If there is no state at `again`, or a state lacks a proposition.
    pub fn holds_on(&self, states: &[impl AsRef<[bool]>], again: Option<usize>) -> Option<bool> {
        assert!(again.is_none_or(|again| again < states.len()), "the run goes on with a state that it does not have");
        // One more position, of which nothing is known, stands for all that may follow.
        let positions =
            Positions { count: states.len() + usize::from(again.is_none()), again: again.unwrap_or(states.len()) };
        let truths = self.fold(|connective, operands| match connective {
            Connective::Proposition(number) => (0..positions.count)
                .map(|now| states.get(now).map_or(Truth::Unknown, |state| Truth::of(state.as_ref()[number])))
                .collect(),
            _ => positions.apply(connective, operands),
        });
        (truths[0] != Truth::Unknown).then_some(truths[0] == Truth::True)
    }
}
