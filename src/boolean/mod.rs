//! A Boolean term as people read it: a short formula over its atoms, and the atom to split on.
//!
//! Nothing here decides a verdict. All work is counted, so a huge term costs a bounded time and gets a plainer answer.

mod diagram;
mod formula;
mod minimise;

use std::cmp::Reverse;

use diagram::{Diagram, Function, TooLarge};
pub use formula::{Formula, Literal, enclosed};
use indexmap::IndexMap;

use crate::mixfix::Printer;
use crate::signature::Signature;
use crate::term::Term;

/// A term of sort `Bool`, as a function of the largest subterms that are not made by a connective.
pub struct Proposition {
    /// In the order they are met, each with the number of times.
    atoms: IndexMap<Term, usize>,
    diagram: Diagram,
    function: Result<Function, TooLarge>,
}

#[derive(Clone, Copy)]
enum Connective {
    Not,
    And,
    Or,
    Xor,
    Implies,
    Iff,
    If,
}

fn connective(signature: &Signature, term: &Term) -> Option<Connective> {
    Some(match (term.host(signature)?, term.arguments().len()) {
        ("not", 1) => Connective::Not,
        ("and" | "and-also", _) => Connective::And,
        ("or" | "or-else", _) => Connective::Or,
        ("xor", _) => Connective::Xor,
        ("implies", 2) => Connective::Implies,
        ("iff", 2) => Connective::Iff,
        ("if", 3) => Connective::If,
        _ => return None,
    })
}

impl Proposition {
    pub fn new(signature: &Signature, term: &Term) -> Self {
        let mut this = Self { atoms: IndexMap::new(), diagram: Diagram::new(), function: Err(TooLarge) };
        this.function = this.read(signature, term);
        this
    }

    fn read(&mut self, signature: &Signature, term: &Term) -> Result<Function, TooLarge> {
        self.diagram.spend()?;
        if let Some(value) = term.as_bool(signature) {
            return Ok(Function::constant(value));
        }
        let Some(connective) = connective(signature, term) else {
            let entry = self.atoms.entry(term.clone());
            let atom = entry.index();
            *entry.or_default() += 1;
            return self.diagram.literal(Literal { atom, value: true });
        };
        let parts = term.arguments().iter().map(|part| with_stack(|| self.read(signature, part)));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let diagram = &mut self.diagram;
        match connective {
            Connective::Not => diagram.not(parts[0]),
            Connective::And => diagram.join(&parts, Function::TRUE, Diagram::and),
            Connective::Or => diagram.join(&parts, Function::FALSE, Diagram::or),
            Connective::Xor => diagram.join(&parts, Function::FALSE, Diagram::xor),
            Connective::Implies => diagram.choose(parts[0], parts[1], Function::TRUE),
            Connective::Iff => diagram.xor(parts[0], parts[1]).and_then(|differ| diagram.not(differ)),
            Connective::If => diagram.choose(parts[0], parts[1], parts[2]),
        }
    }

    /// A literal names an atom by its position here.
    pub fn atoms(&self) -> impl ExactSizeIterator<Item = &Term> {
        self.atoms.keys()
    }

    /// An equivalent formula, unless that is too much work or would be too long to read.
    pub fn formula(&mut self) -> Option<Formula> {
        self.diagram.refuel();
        minimise::formula(&mut self.diagram, self.function.ok()?).ok()
    }

    /// The formula as text, or else what can be said in its place. `names` has the text of each atom.
    pub fn describe(&mut self, names: &[String]) -> Description {
        if let Some(formula) = self.formula() {
            return Description { line: formula.on_one_line(names), lines: formula.laid_out(names) };
        }
        let mut line = "a formula that is too large to show".to_owned();
        if let Some(case) = self.function.ok().and_then(|function| self.diagram.falsifying(function)) {
            line += &format!("; one case in which it is false: {}", Formula::all(&case).on_one_line(names));
        }
        Description { lines: line.clone(), line }
    }

    /// The text of each atom, cut short if it is very long.
    pub fn atom_texts(&self, signature: &Signature) -> Vec<String> {
        let printer = Printer::new(signature).limit(2000);
        self.atoms().map(|atom| printer.print(atom)).collect()
    }

    /// Sets of values for atoms, each of which makes the term true and has none to spare. Together they cover all cases.
    pub fn sufficient_cases(&mut self) -> Option<Vec<Vec<Literal>>> {
        self.diagram.refuel();
        let mut cases = minimise::cover(&mut self.diagram, self.function.ok()?).ok()?;
        cases.sort_by_key(Vec::len);
        Some(cases)
    }

    /// Whether the term is true wherever the literal is, if the work allows an answer.
    pub fn follows_from(&mut self, literal: Literal) -> Option<bool> {
        Some(self.diagram.given(self.function.ok()?, literal).ok()? == Function::TRUE)
    }

    /// The atoms that matter, with the best one to split on first.
    ///
    /// An equality of constants is best, since it rewrites the other atoms too. Then comes an atom that settles one of
    /// its cases, and then the one that leaves least.
    pub fn splits(&mut self, signature: &Signature) -> Vec<Term> {
        self.diagram.refuel();
        let mut ranked = Vec::new();
        for (position, (atom, &count)) in self.atoms.iter().enumerate() {
            let cases = self.function.and_then(|function| {
                let [yes, no] =
                    [true, false].map(|value| self.diagram.given(function, Literal { atom: position, value }));
                Ok([yes?, no?])
            });
            if cases.is_ok_and(|[yes, no]| yes == no) {
                continue;
            }
            let is_of_constants = atom.host(signature) == Some("same") && atom.size() == 3;
            let settles = cases.is_ok_and(|cases| cases.contains(&Function::TRUE));
            let left = cases.and_then(|cases| self.diagram.size(&cases)).unwrap_or(usize::MAX);
            ranked.push(((!is_of_constants, !settles, left, Reverse(count), atom.size()), atom));
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        ranked.into_iter().map(|(_, atom)| atom.clone()).collect()
    }
}

/// One text in two layouts.
pub struct Description {
    pub line: String,
    /// With a long formula broken and indented.
    pub lines: String,
}

fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 1 << 20, step)
}
