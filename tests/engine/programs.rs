//! Random first-match programs, run by each engine, as bytecode and as native code, and by a naive interpreter.

use std::collections::HashMap;
use std::fmt;

use crate::answers;

#[derive(Clone, PartialEq)]
struct Tree(String, Vec<Tree>);

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments: Vec<String> = self.1.iter().map(Tree::to_string).collect();
        match (self.0.as_str(), &arguments[..]) {
            (name, []) => write!(f, "{name}"),
            ("if", [a, b, then, otherwise]) => write!(f, "(if {a} == {b} then {then} else {otherwise} fi)"),
            (name, _) => write!(f, "{name}({})", arguments.join(", ")),
        }
    }
}

const CONSTRUCTORS: [(&str, usize); 7] =
    [("a", 0), ("b", 0), ("c", 0), ("one", 1), ("two", 2), ("other", 1), ("three", 3)];
const ARITIES: [usize; 6] = [1, 2, 2, 3, 5, 2];

struct Rule {
    left: Tree,
    /// Two terms, and whether they must be equal or differ.
    condition: Option<(Tree, Tree, bool)>,
    right: Tree,
}

struct Generator(fastrand::Rng);

impl Generator {
    fn pattern(&mut self, depth: u32, variables: &mut Vec<String>) -> Tree {
        if depth > 0 && self.0.bool() {
            let (name, arity) = CONSTRUCTORS[self.0.usize(..CONSTRUCTORS.len())];
            return Tree(name.into(), (0..arity).map(|_| self.pattern(depth - 1, variables)).collect());
        }
        let repeated = self.0.choice(variables.clone()).filter(|_| self.0.u8(..8) == 0);
        variables.push(repeated.unwrap_or(format!("V{}", variables.len())));
        Tree(variables[variables.len() - 1].clone(), Vec::new())
    }

    /// Calls only the first `functions`, so that programs end; and repeats earlier terms, which the compiler shares.
    fn term(&mut self, depth: u32, functions: usize, earlier: &mut Vec<Tree>) -> Tree {
        let (name, arity) = match self.0.u8(..10) {
            _ if depth == 0 => return self.0.choice(earlier.clone()).unwrap(),
            0..=2 => return self.0.choice(earlier.clone()).unwrap(),
            3 => ("if".into(), 4),
            4..=7 if functions > 0 => {
                Some(self.0.usize(..functions)).map(|number| (format!("f{number}"), ARITIES[number])).unwrap()
            }
            _ => self.0.choice(CONSTRUCTORS).map(|(name, arity)| (name.into(), arity)).unwrap(),
        };
        let term = Tree(name, (0..arity).map(|_| self.term(depth - 1, functions, earlier)).collect());
        earlier.extend((depth < 3).then(|| term.clone()));
        term
    }

    fn rules(&mut self, function: usize) -> Vec<Rule> {
        let mut rules = Vec::new();
        for _ in 0..self.0.usize(1..9) {
            let mut variables = Vec::new();
            let left =
                Tree(format!("f{function}"), (0..ARITIES[function]).map(|_| self.pattern(2, &mut variables)).collect());
            let mut earlier: Vec<Tree> = variables
                .into_iter()
                .chain(["a".into()])
                .map(|name| Tree(name, Vec::new()))
                .chain(left.1.clone())
                .collect();
            let tested = self.term(1, function, &mut earlier);
            for _ in 0..self.0.usize(1..3) {
                let condition =
                    (self.0.u8(..3) > 0).then(|| (tested.clone(), self.term(1, function, &mut earlier), self.0.bool()));
                rules.push(Rule { left: left.clone(), condition, right: self.term(2, function, &mut earlier) });
            }
        }
        rules
    }
}

fn bind<'t>(pattern: &'t Tree, subject: &Tree, bindings: &mut HashMap<&'t str, Tree>) -> bool {
    if pattern.0.starts_with('V') {
        return bindings.entry(&pattern.0).or_insert_with(|| subject.clone()) == subject;
    }
    pattern.0 == subject.0
        && pattern.1.iter().zip(&subject.1).all(|(pattern, subject)| bind(pattern, subject, bindings))
}

fn evaluate(rules: &[Rule], term: &Tree, bindings: &HashMap<&str, Tree>) -> Tree {
    let value = |term: &Tree| evaluate(rules, term, bindings);
    if let Some(bound) = bindings.get(term.0.as_str()) {
        return bound.clone();
    } else if let ("if", [a, b, then, otherwise]) = (term.0.as_str(), &term.1[..]) {
        return value(if value(a) == value(b) { then } else { otherwise });
    }
    let term = Tree(term.0.clone(), term.1.iter().map(value).collect());
    let applied = rules.iter().find_map(|rule| {
        let mut bindings = HashMap::new();
        let matches = bind(&rule.left, &term, &mut bindings);
        let value = |term: &Tree| evaluate(rules, term, &bindings);
        (matches && rule.condition.as_ref().is_none_or(|(a, b, equal)| (value(a) == value(b)) == *equal))
            .then(|| value(&rule.right))
    });
    applied.unwrap_or(term)
}

#[test]
fn compiled_rules_do_what_they_say() {
    for seed in 0..16 {
        let mut generator = Generator(fastrand::Rng::with_seed(seed));
        let rules: Vec<Rule> = (0..ARITIES.len()).flat_map(|function| generator.rules(function)).collect();
        let functions = ARITIES.iter().enumerate().map(|(number, &arity)| (format!("f{number}"), arity));
        let mut text = "mod M { [T]\n".to_owned();
        for (name, arity) in CONSTRUCTORS.map(|(name, arity)| (name.to_owned(), arity)).into_iter().chain(functions) {
            text += &format!("op {name} : {}-> T\n", "T ".repeat(arity));
        }
        text.extend((0..50).map(|number| format!("var V{number} : T\n")));
        text.extend(rules.iter().map(|Rule { left, condition, right }| match condition {
            Some((a, b, equal)) => format!("ceq {left} = {right} if {a} {} {b} .\n", if *equal { "==" } else { "=/=" }),
            None => format!("eq {left} = {right} .\n"),
        }));
        // An ill-sorted term makes the next reductions run carefully, so both kinds of code are tried.
        text += "[Small < T] op small : Small -> T }\nselect M .\n";
        let mut earlier = ["a", "b", "c"].map(|name| Tree(name.into(), Vec::new())).into();
        let mut terms: Vec<Tree> = (0..30).map(|_| generator.term(2, ARITIES.len(), &mut earlier)).collect();
        terms[15] = Tree("small".into(), vec![Tree("if".into(), vec![earlier[0].clone(); 4])]);
        text.extend(terms.iter().map(|term| format!("red {term} .\n")));
        let expected: Vec<String> =
            terms.iter().map(|term| evaluate(&rules, term, &HashMap::new()).to_string()).collect();
        for ((found, expected), term) in answers(&text).iter().zip(&expected).zip(&terms) {
            assert_eq!(found, expected, "seed {seed}: {term}");
        }
    }
}
