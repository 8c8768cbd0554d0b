//! From OOX text to a [`Tree`].

use std::iter::Peekable;
use std::ops::Range;
use std::sync::Arc;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use indexmap::IndexSet;
use pest::Parser;

use super::syntax_error;
use super::tree::{Program, Site, Tree};
use crate::{Diagnostic, Literal, Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "front/oox/grammar.pest"]
struct Grammar;

pub(super) const MAX_NESTING: usize = 1000;

/// Enough for pest to read [`MAX_NESTING`] levels; it stops by itself when the stack runs low.
const PARSER_STACK: usize = 64 << 20;

/// The binary operators, with their constructors and how tightly they bind. All group to the left.
pub(super) const OPERATORS: [(&str, &str, u8); 14] = [
    ("==>", "entails", 1),
    ("&&", "conjunction", 2),
    ("||", "disjunction", 2),
    ("==", "equal", 3),
    ("!=", "unequal", 3),
    ("<", "less", 4),
    ("<=", "at-most", 4),
    (">", "greater", 4),
    (">=", "at-least", 4),
    ("+", "plus", 5),
    ("-", "minus", 5),
    ("*", "times", 6),
    ("/", "over", 6),
    ("%", "modulo", 6),
];

type Pair<'a> = pest::iterators::Pair<'a, Rule>;
type Parsed<T = Tree> = Result<T, Diagnostic>;

impl Program {
    /// Reads the text of an `.oox` file.
    pub fn parse(source: &Arc<Source>) -> Result<Self, Diagnostic> {
        Self::parse_all(std::slice::from_ref(source))
    }

    /// Reads a program of several files, each of which can use the classes of all.
    pub fn parse_all(sources: &[Arc<Source>]) -> Result<Self, Diagnostic> {
        let (mut classes, mut sites, mut strings) = (Vec::new(), Vec::new(), IndexSet::new());
        for (file, source) in sources.iter().enumerate() {
            stacker::grow(PARSER_STACK, || {
                let pairs =
                    Grammar::parse(Rule::unit, source.text()).map_err(|error| syntax_error::explain(source, &error))?;
                let mut builder = Builder { source, file, sites: &mut sites, strings: &mut strings };
                for class in pairs.filter(|pair| pair.as_rule() != Rule::EOI) {
                    classes.push(builder.class(class)?);
                }
                Parsed::Ok(())
            })?;
        }
        let strings = strings.iter().map(|text| Tree::node("string-literal", [Tree::text(text)]));
        let unit = Tree::node("unit", [Tree::List("no-classes", classes), Tree::List("no-exprs", strings.collect())]);
        Ok(Self { sources: sources.into(), unit, sites: sites.into() })
    }
}

/// The children of a pair that carry meaning. The grammar fixes their number and order.
struct Parts<'a>(Peekable<std::vec::IntoIter<Pair<'a>>>);

impl<'a> Parts<'a> {
    fn of(pair: Pair<'a>) -> Self {
        use Rule::*;
        let noise = [open, close, open_brace, close_brace, close_square, comma, colon, semicolon, becomes];
        let words = [
            keyword,
            class_word,
            catch_word,
            interface_word,
            extends_word,
            implements_word,
            instanceof_word,
            super_word,
        ];
        let parts =
            pair.into_inner().filter(|part| !noise.contains(&part.as_rule()) && !words.contains(&part.as_rule()));
        Self(parts.collect::<Vec<_>>().into_iter().peekable())
    }

    fn one(&mut self) -> Pair<'a> {
        self.0.next().expect("the grammar requires this part")
    }

    fn optional(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.next_if(|part| part.as_rule() == rule)
    }
}

/// Where a pair stands, without the blanks and comments that pest skips while looking for an optional part.
fn extent(pair: &Pair) -> Range<usize> {
    let mut last = pair.clone();
    while let Some(inner) = last.clone().into_inner().next_back() {
        last = inner;
    }
    pair.as_span().start()..last.as_span().end()
}

struct Builder<'a> {
    source: &'a Arc<Source>,
    file: usize,
    sites: &'a mut Vec<Site>,
    strings: &'a mut IndexSet<String>,
}

impl Builder<'_> {
    fn site(&mut self, range: Range<usize>) -> Tree {
        self.sites.push(Site { file: self.file, range });
        Tree::Site(self.sites.len() - 1)
    }

    fn located(&mut self, range: Range<usize>, expression: Tree) -> Tree {
        Tree::node("expr-at", [self.site(range), expression])
    }

    fn error(&self, pair: &Pair, message: &str) -> Diagnostic {
        Diagnostic::error("syntax", message).at(&Span::new(self.source, extent(pair)))
    }

    fn deeper(&self, depth: usize, by: usize, pair: &Pair) -> Parsed<usize> {
        let too_deep = || syntax_error::too_deep(self.source, pair.as_span().start());
        Some(depth + by).filter(|&depth| depth <= MAX_NESTING).ok_or_else(too_deep)
    }

    fn class(&mut self, pair: Pair) -> Parsed {
        let mut members = Vec::from_iter((pair.as_rule() == Rule::interface).then(|| Tree::leaf("interface-mark")));
        let mut parts = Parts::of(pair);
        let name = parts.one();
        for (rule, op) in [(Rule::superclass, "extends"), (Rule::interfaces, "implements")] {
            for parent in parts.optional(rule).into_iter().flat_map(|parents| Parts::of(parents).0) {
                members.push(Tree::node(op, [self.site(extent(&parent)), Tree::text(parent.as_str())]));
            }
        }
        for member in parts.0 {
            members.push(self.member(Parts::of(member).one())?);
        }
        let site = self.site(extent(&name));
        Ok(Tree::node("class-of", [site, Tree::text(name.as_str()), Tree::List("no-members", members)]))
    }

    fn member(&mut self, pair: Pair) -> Parsed {
        let rule = pair.as_rule();
        if rule == Rule::field {
            return self.typed_name("field", pair);
        }
        let mut parts = Parts::of(pair);
        let kind = if parts.optional(Rule::static_word).is_some() { "static" } else { "instance" };
        let result = match parts.optional(Rule::type_name) {
            Some(written) => Some(self.type_name(written)?),
            None => parts.optional(Rule::void_word).map(|_| Tree::leaf("void")),
        };
        let name = parts.one();
        let (kind, result) = result.map_or_else(|| ("constructor", Tree::of_type(name.as_str())), |ty| (kind, ty));
        let parameters = Parts::of(parts.one()).0.map(|parameter| self.typed_name("parameter", parameter));
        let parameters = Tree::List("no-parameters", parameters.collect::<Parsed<_>>()?);
        let heading = parts.one();
        let contract = self.contract(heading.clone())?;
        let body = match heading.as_rule() {
            Rule::no_body => Tree::List("no-statements", vec![Tree::leaf("unimplemented")]),
            _ => self.body(parts.one(), 0)?,
        };
        let site = self.site(extent(&name));
        Ok(Tree::node(
            "method",
            [site, Tree::leaf(kind), result, Tree::text(name.as_str()), parameters, contract, body],
        ))
    }

    fn typed_name(&mut self, op: &'static str, pair: Pair) -> Parsed {
        let site = self.site(extent(&pair));
        let mut parts = Parts::of(pair);
        Ok(Tree::node(op, [site, self.type_name(parts.one())?, Tree::text(parts.one().as_str())]))
    }

    fn type_name(&self, pair: Pair) -> Parsed {
        let mut parts = Parts::of(pair.clone());
        let base = Tree::of_type(parts.one().as_str());
        self.deeper(0, parts.0.len(), &pair)?;
        Ok(parts.0.fold(base, |element, _| Tree::node("array", [element])))
    }

    fn contract(&mut self, pair: Pair) -> Parsed {
        let mut parts = Parts::of(pair);
        let clauses = [Rule::requires, Rule::ensures, Rule::exceptional].map(|rule| match parts.optional(rule) {
            Some(clause) => self.clause(clause),
            None => Ok(Tree::node("bool-literal", [Tree::Truth(true)])),
        });
        Ok(Tree::Node("contract", clauses.into_iter().collect::<Parsed<_>>()?))
    }

    /// A second argument, which is meant for tests of types, must hold too.
    fn clause(&mut self, pair: Pair) -> Parsed {
        let mut parts = Parts::of(pair);
        let first = parts.one();
        let (start, claim) = (first.as_span().start(), self.expression(first, 0, false)?);
        let Some(second) = parts.0.next() else { return Ok(claim) };
        let (end, test) = (extent(&second).end, self.expression(second, 0, false)?);
        Ok(self.located(start..end, Tree::node("binary", [Tree::leaf("conjunction"), claim, test])))
    }

    /// The statements of a block, or one statement as a block.
    fn body(&mut self, pair: Pair, depth: usize) -> Parsed {
        let depth = self.deeper(depth, 1, &pair)?;
        let pair = if pair.as_rule() == Rule::statement { Parts::of(pair).one() } else { pair };
        let mut statements = Vec::new();
        if pair.as_rule() == Rule::block {
            for statement in Parts::of(pair).0 {
                self.statement(Parts::of(statement).one(), depth, &mut statements)?;
            }
        } else {
            self.statement(pair, depth, &mut statements)?;
        }
        Ok(Tree::List("no-statements", statements))
    }

    fn statement(&mut self, pair: Pair, depth: usize, out: &mut Vec<Tree>) -> Parsed<()> {
        let rule = pair.as_rule();
        let range = match rule {
            // A compound statement is known by its head.
            Rule::branch | Rule::repetition | Rule::lock | Rule::attempt | Rule::block => {
                let head = pair
                    .clone()
                    .into_inner()
                    .take_while(|part| !matches!(part.as_rule(), Rule::statement | Rule::block));
                let last = head.take(if rule == Rule::block { 1 } else { 4 }).last();
                pair.as_span().start()..last.map_or(pair.as_span().end(), |part| part.as_span().end())
            }
            _ => extent(&pair),
        };
        let mut parts = Parts::of(pair.clone());
        let statement = match rule {
            Rule::block => Tree::node("block", [self.body(pair, depth)?]),
            Rule::branch => {
                let (condition, then) = (self.expression(parts.one(), depth, false)?, self.body(parts.one(), depth)?);
                let otherwise = match parts.0.next() {
                    Some(statement) => self.body(statement, depth)?,
                    None => Tree::List("no-statements", vec![Tree::leaf("skip")]),
                };
                Tree::node("ite", [condition, then, otherwise])
            }
            Rule::repetition => {
                Tree::node("while", [self.expression(parts.one(), depth, false)?, self.body(parts.one(), depth)?])
            }
            Rule::lock => Tree::node("lock", [self.name(&parts.one()), self.body(parts.one(), depth)?]),
            Rule::attempt => Tree::node("try", [self.body(parts.one(), depth)?, self.body(parts.one(), depth)?]),
            Rule::fork => Tree::node("fork", [self.primary(parts.one(), depth, true)?]),
            Rule::call => Tree::node("call", [self.primary(parts.one(), depth, true)?]),
            Rule::super_call => {
                let arguments = self.expressions(Parts::of(parts.one()).0, depth)?;
                Tree::node("call", [Tree::node("construct-super", [arguments])])
            }
            Rule::assertion => Tree::node("assert", [self.expression(parts.one(), depth, false)?]),
            Rule::assumption => Tree::node("assume", [self.expression(parts.one(), depth, false)?]),
            Rule::return_statement => match parts.0.next() {
                Some(value) => Tree::node("return-value", [self.expression(value, depth, false)?]),
                None => Tree::leaf("return"),
            },
            Rule::declaration => {
                let (ty, name) = (self.type_name(parts.one())?, parts.one());
                let declaration = Tree::node("declare", [ty, Tree::text(name.as_str())]);
                match parts.0.next() {
                    Some(value) => {
                        out.push(Tree::node(
                            "statement-at",
                            [self.site(range.start..name.as_span().end()), declaration],
                        ));
                        Tree::node("assign", [self.name(&name), self.expression(value, depth, true)?])
                    }
                    None => declaration,
                }
            }
            Rule::assignment => Tree::node(
                "assign",
                [self.primary(parts.one(), depth, true)?, self.expression(parts.one(), depth, true)?],
            ),
            _ => {
                let word =
                    ["throw", "break", "continue", "join"].into_iter().find(|word| pair.as_str().starts_with(word));
                Tree::leaf(word.unwrap_or("skip"))
            }
        };
        out.push(Tree::node("statement-at", [self.site(range), statement]));
        Ok(())
    }

    /// `whole`: this is a whole side of an assignment, and so may touch the heap.
    fn expression(&mut self, pair: Pair, depth: usize, whole: bool) -> Parsed {
        let mut parts = Parts::of(pair.clone());
        let operators = parts.0.len() / 2;
        let depth = self.deeper(depth, operators, &pair)?;
        Ok(self.binary(&mut parts, 0, depth, whole && operators == 0)?.0)
    }

    fn binary(&mut self, parts: &mut Parts, loosest: u8, depth: usize, whole: bool) -> Parsed<(Tree, Range<usize>)> {
        let first = parts.one();
        let mut range = extent(&first);
        let mut left = self.operand(first, depth, whole)?;
        let entry = |pair: &Pair| {
            OPERATORS
                .into_iter()
                .find(|(symbol, ..)| *symbol == pair.as_str())
                .expect("the grammar has the same operators")
        };
        while let Some((_, op, level)) = parts.0.peek().map(entry).filter(|(.., level)| *level > loosest) {
            parts.one();
            let (right, right_range) = self.binary(parts, level, depth, false)?;
            range.end = right_range.end;
            left = self.located(range.clone(), Tree::node("binary", [Tree::leaf(op), left, right]));
        }
        Ok((left, range))
    }

    fn operand(&mut self, pair: Pair, depth: usize, whole: bool) -> Parsed {
        let end = extent(&pair).end;
        let mut parts = Parts::of(pair.clone());
        let prefixes: Vec<Pair> = std::iter::from_fn(|| parts.optional(Rule::prefix)).collect();
        let depth = self.deeper(depth, prefixes.len(), &pair)?;
        let (primary, test) = (parts.one(), parts.0.next());
        let start = primary.as_span().start();
        let mut operand = self.primary(primary, depth, whole && prefixes.is_empty() && test.is_none())?;
        if let Some(test) = test {
            let class = Tree::text(Parts::of(test).one().as_str());
            operand = self.located(start..end, Tree::node("instance-of", [operand, class]));
        }
        Ok(prefixes.iter().rev().fold(operand, |operand, prefix| {
            let op = if prefix.as_str() == "-" { "negative" } else { "complement" };
            self.located(prefix.as_span().start()..end, Tree::node(op, [operand]))
        }))
    }

    fn name(&mut self, pair: &Pair) -> Tree {
        self.located(extent(pair), Tree::node("name", [Tree::text(pair.as_str())]))
    }

    fn expressions<'p>(&mut self, pairs: impl Iterator<Item = Pair<'p>>, depth: usize) -> Parsed {
        Ok(Tree::List("no-exprs", pairs.map(|pair| self.expression(pair, depth, false)).collect::<Parsed<_>>()?))
    }

    fn primary(&mut self, pair: Pair, depth: usize, whole: bool) -> Parsed {
        let depth = self.deeper(depth, 1, &pair)?;
        let mut parts = Parts::of(pair.clone());
        let misplaced = match pair.as_rule() {
            Rule::access if parts.0.len() == 1 => return Ok(self.name(&parts.one())),
            Rule::access if parts.0.len() > 2 => Some("OOX reads one field or element at a time"),
            Rule::access if !whole => Some("a field or an element cannot be part of an expression"),
            Rule::invocation if !whole => Some("a call cannot be part of an expression"),
            Rule::allocation if !whole => Some("`new` cannot be part of an expression"),
            _ => None,
        };
        if let Some(message) = misplaced {
            return Err(self.error(&pair, message).help("assign it to a variable first"));
        }
        let expression = match pair.as_rule() {
            Rule::expression => return self.expression(pair, depth, whole),
            Rule::cast => {
                let class = Tree::text(parts.one().as_str());
                Tree::node("cast", [self.name(&parts.one()), class])
            }
            Rule::size => Tree::node("size-of", [self.name(&parts.one())]),
            Rule::access => match (self.name(&parts.one()), parts.one()) {
                (object, field) if field.as_rule() == Rule::identifier => {
                    Tree::node("field-of", [object, Tree::text(field.as_str())])
                }
                (array, index) => {
                    Tree::node("element-of", [array, self.expression(Parts::of(index).one(), depth, false)?])
                }
            },
            Rule::invocation => {
                let [target, method] = [parts.one(), parts.one()].map(|name| Tree::text(name.as_str()));
                Tree::node("invoke", [target, method, self.expressions(Parts::of(parts.one()).0, depth)?])
            }
            Rule::allocation => match (parts.one().as_str(), parts.optional(Rule::arguments)) {
                (class, Some(arguments)) => {
                    Tree::node("new-object", [Tree::text(class), self.expressions(Parts::of(arguments).0, depth)?])
                }
                (element, None) => {
                    self.deeper(0, parts.0.len(), &pair)?;
                    let sizes = self.expressions(parts.0.map(|size| Parts::of(size).one()), depth)?;
                    Tree::node("new-array", [Tree::of_type(element), sizes])
                }
            },
            Rule::quantifier => {
                let op = if pair.as_str().starts_with("forall") { "forall" } else { "exists" };
                let [element, index] = [parts.one(), parts.one()].map(|name| Tree::text(name.as_str()));
                Tree::node(op, [element, index, self.name(&parts.one()), self.expression(parts.one(), depth, false)?])
            }
            _ => self.literal(&pair),
        };
        Ok(self.located(extent(&pair), expression))
    }

    fn literal(&mut self, pair: &Pair) -> Tree {
        let text = pair.as_str();
        let digits = |text: &str| text.parse::<IBig>().expect("the grammar allows only digits");
        let (op, value): (_, Literal) = match pair.as_rule() {
            Rule::integer => ("int-literal", digits(text).into()),
            Rule::float => {
                let decimals = text.len() - text.find('.').map_or(0, |point| point + 1);
                (
                    "float-literal",
                    RBig::from_parts(digits(&text.replace('.', "")), UBig::from(10u8).pow(decimals)).into(),
                )
            }
            Rule::character => ("char-literal", text.chars().nth(1).map_or(0, u32::from).into()),
            Rule::string => {
                let contents = &text[1..text.len() - 1];
                self.strings.insert(contents.to_owned());
                ("string-literal", contents.into())
            }
            _ if text == "null" => return Tree::leaf("null-literal"),
            _ => return Tree::node("bool-literal", [Tree::Truth(text == "true")]),
        };
        Tree::node(op, [Tree::Literal(value)])
    }
}
