//! A proof by induction as a person would write it: the lemmas first, and then the cases.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;

use super::{Lemma, Library, attempt};
use crate::logic::canonical::{Bindings, instantiate};
use crate::logic::{Axiom, How, Statement, show};
use crate::module::Module;
use crate::prove::{Chain, Reason};
use crate::signature::Signature;
use crate::term::Term;

/// The short form lists no more cases of one claim.
const MOST_CASES: usize = 12;

/// A proof by induction or by cases.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Induction {
    /// Each comes after those that it uses. [`Reason::Lemma`] counts them from 1.
    pub lemmas: Vec<Proved>,
    /// The claim itself.
    pub claim: Proved,
}

/// A statement with its proof.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proved {
    /// What is proved.
    pub statement: Statement,
    /// Whether an earlier claim in the module has proved it.
    pub is_earlier: bool,
    /// What gets smaller where the hypothesis is used, compared in this order. Empty if there is no induction.
    pub measure: Vec<Term>,
    /// They cover all values of the variables.
    pub cases: Vec<Case>,
}

/// One case of a proof.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// The equations that make the case.
    pub supposed: Vec<[Term; 2]>,
    /// The last joins the sides of the statement, or else two terms that differ. Any others give Z3 its facts.
    pub chains: Vec<Chain>,
    /// Whether the case cannot arise.
    pub is_absurd: bool,
    /// The hypothesis, the lemmas and Z3, as far as it rests on them.
    pub by: Vec<Reason>,
}

/// Where an induction has been stuck.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Unfinished {
    /// The smallest goal that was left. Its conditions are what its case knows.
    pub goal: Option<Statement>,
    /// Lemmas that would help and have passed the tests, but are not proved.
    pub conjectures: Vec<Statement>,
}

impl Lemma {
    pub(in crate::prove) fn outline(&self, module: &Module, earlier: &Library) -> Induction {
        let lemmas = self.needs();
        let proved = |lemma: &Self| {
            let name = |axiom: &Arc<Axiom>| match axiom == lemma.claim() {
                true => Some(Reason::Induction),
                false => lemmas.get_index_of(axiom).map(|place| Reason::Lemma(place + 1)),
            };
            let mut cases = Vec::new();
            add_cases(module, &lemma.case, &name, &mut Vec::new(), &mut cases);
            let is_inductive = cases.iter().flat_map(|case| &case.by).any(|by| matches!(by, Reason::Induction));
            let is_split = |own: &&Term| cases.iter().flat_map(|case| &case.supposed).any(|[whole, _]| whole == *own);
            let measure = lemma.measure.iter().take(1).chain(lemma.measure.iter().skip(1).filter(is_split));
            let measure = measure.filter(|_| is_inductive).cloned().collect();
            Proved { statement: Statement::of(lemma.claim()), is_earlier: earlier.has(lemma), measure, cases }
        };
        Induction { lemmas: lemmas.values().map(|lemma| proved(lemma)).collect(), claim: proved(self) }
    }
}

fn add_cases(
    module: &Module,
    case: &attempt::Case,
    name: &dyn Fn(&Arc<Axiom>) -> Option<Reason>,
    supposed: &mut Vec<[Term; 2]>,
    all: &mut Vec<Case>,
) {
    match case {
        attempt::Case::Split(cases) => {
            for (equation, inner) in cases {
                let depth = supposed.len();
                supposed.extend(equation.iter().map(|own| [own.left.clone(), own.right.clone()]));
                add_cases(module, inner, name, supposed, all);
                supposed.truncate(depth);
            }
        }
        attempt::Case::Closed(closure) => {
            let axioms: IndexSet<&Arc<Axiom>> = closure.axioms().collect();
            let mut by: Vec<Reason> = axioms.into_iter().filter_map(name).collect();
            by.sort_by_key(|reason| if let Reason::Lemma(number) = reason { *number } else { 0 });
            by.extend(closure.steps().any(|step| matches!(step.how, How::Solver(_))).then_some(Reason::Solver));
            // A person writes each shape in the place of its variable.
            let shapes: Bindings =
                supposed.iter().filter_map(|[whole, shape]| Some((whole.as_variable()?, shape.clone()))).collect();
            let filled = |term: &Term| {
                shapes.iter().fold(term.clone(), |term, shape| instantiate(module, &term, std::slice::from_ref(shape)))
            };
            let chains = closure.derivations().flat_map(|each| Chain::with_premises(module, each, name));
            let is_part = |whole: &Term| {
                whole.as_variable().is_some_and(|own| shapes.iter().any(|(_, shape)| shape.variables().contains(&own)))
            };
            let stated = supposed.iter().filter(|[whole, _]| !is_part(whole));
            let stated = stated.map(|[whole, value]| {
                [if whole.as_variable().is_some() { whole.clone() } else { filled(whole) }, filled(value)]
            });
            all.push(Case {
                supposed: stated.collect(),
                chains: chains.map(|chain| chain.map_terms(filled)).collect(),
                is_absurd: closure.is_absurd,
                by,
            });
        }
    }
}

impl Induction {
    /// The lines after the heading. `is_whole` asks for each case with its steps.
    pub(in crate::prove) fn write(
        &self,
        f: &mut fmt::Formatter<'_>,
        signature: &Signature,
        is_whole: bool,
    ) -> fmt::Result {
        for (lemma, number) in self.lemmas.iter().zip(1..) {
            write!(f, "\n  lemma {number}: {}", lemma.statement.show(signature))?;
            match (lemma.is_earlier, is_whole) {
                (true, false) => write!(f, "  -- proved before")?,
                (false, false) => write!(f, "  -- by {}", lemma.summary(signature))?,
                (_, true) => lemma.write(f, signature, "    ", true)?,
            }
        }
        self.claim.write(f, signature, "  ", is_whole)
    }
}

impl Proved {
    fn method(&self, signature: &Signature) -> Option<String> {
        let measure: Vec<String> = self.measure.iter().map(|term| show(signature, term)).collect();
        let by_cases = self.cases.iter().any(|case| !case.supposed.is_empty());
        if measure.is_empty() {
            by_cases.then(|| "cases".into())
        } else {
            Some(format!("induction on {}", listed(measure)))
        }
    }

    fn summary(&self, signature: &Signature) -> String {
        let others = self.cases.iter().flat_map(|case| &case.by).filter(|by| !matches!(by, Reason::Induction));
        let others: Vec<String> = others.map(Reason::to_string).collect::<IndexSet<_>>().into_iter().collect();
        match self.method(signature) {
            Some(method) if others.is_empty() => method,
            Some(method) => format!("{method}, with {}", listed(others)),
            None => listed(others),
        }
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, signature: &Signature, indent: &str, is_whole: bool) -> fmt::Result {
        self.method(signature).iter().try_for_each(|method| write!(f, "\n{indent}by {method}"))?;
        let shown = if is_whole || self.cases.len() <= MOST_CASES + 1 { self.cases.len() } else { MOST_CASES };
        for Case { supposed, chains, is_absurd, by } in &self.cases[..shown] {
            let equation = |[whole, value]: &[Term; 2]| match value.as_bool(signature) {
                Some(holds) => format!("{} is {holds}", show(signature, whole)),
                None => format!("{} = {}", show(signature, whole), show(signature, value)),
            };
            let supposed: Vec<String> = supposed.iter().map(equation).collect();
            let heading = if supposed.is_empty() { String::new() } else { format!("  case {}: ", supposed.join(", ")) };
            let outcome = if *is_absurd { "impossible, " } else { "" };
            write!(f, "\n{indent}{heading}{outcome}by {}", listed(by.iter().map(Reason::to_string).collect()))?;
            let deeper = format!("{indent}{}", if supposed.is_empty() { "" } else { "    " });
            chains.iter().filter(|_| is_whole).try_for_each(|chain| chain.write(f, signature, &deeper, usize::MAX))?;
        }
        if shown < self.cases.len() {
            write!(f, "\n{indent}  and {} more cases", self.cases.len() - shown)?;
        }
        Ok(())
    }
}

fn listed(mut means: Vec<String>) -> String {
    match (means.pop(), means.is_empty()) {
        (None, _) => "the definitions".into(),
        (Some(only), true) => only,
        (Some(last), false) => format!("{} and {last}", means.join(", ")),
    }
}

impl Unfinished {
    pub(in crate::prove) fn write(&self, f: &mut fmt::Formatter<'_>, signature: &Signature) -> fmt::Result {
        self.goal
            .iter()
            .try_for_each(|goal| write!(f, "\n  smallest open goal: {}", goal.show_with_sorts(signature)))?;
        if !self.conjectures.is_empty() {
            write!(f, "\n  lemmas that pass the tests, and are not proved:")?;
        }
        self.conjectures.iter().try_for_each(|lemma| write!(f, "\n    {}", lemma.show_with_sorts(signature)))
    }
}
