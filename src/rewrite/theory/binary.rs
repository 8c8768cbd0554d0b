//! Matching for operators with `comm`, `id:` or `idem` that are not associative.

use smallvec::SmallVec;

use super::{Matcher, Pattern, Rest};
use crate::rewrite::heap::{Symbol, Word};

impl<'h> Matcher<'h> {
    pub(super) fn binary(&mut self, symbol: Symbol, pair: &[Pattern], subject: Word, rest: Rest<'_, 'h>) -> bool {
        let info = self.heap.info(symbol);
        let mut readings: SmallVec<[[Word; 2]; 5]> = SmallVec::new();
        if let (true, &[left, right]) = (self.heap.symbol(subject) == symbol, self.heap.fields(subject)) {
            readings.push([left, right]);
            if info.comm && !self.heap.equal(left, right) {
                readings.push([right, left]);
            }
        }
        let is_identity = self.heap.is_identity(symbol, subject);
        if info.identity_matches {
            // In CafeOBJ's order, which shows when a pattern matches both ways.
            let [first, second] = if info.comm { [subject, info.identity] } else { [info.identity, subject] };
            readings.push([first, second]);
            if !is_identity {
                readings.push([second, first]);
            }
        }
        if info.idem && !(info.identity_matches && is_identity) {
            readings.push([subject, subject]);
        }
        self.choose(readings.len(), |matcher, reading| matcher.each(pair, &readings[reading], rest))
    }
}
