//! A parsed program, in the vocabulary of the prelude's `OOX-SYNTAX`.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use crate::front::deeper;
use crate::{Literal, Source, Span};

/// A term of `OOX-SYNTAX`. The parser bounds its depth.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Tree {
    Node(&'static str, Vec<Tree>),
    /// A list, named by its empty constructor.
    List(&'static str, Vec<Tree>),
    Literal(Literal),
    Truth(bool),
    Site(usize),
}

impl Tree {
    pub fn node<const N: usize>(op: &'static str, children: [Tree; N]) -> Self {
        Self::Node(op, children.into())
    }

    pub fn leaf(op: &'static str) -> Self {
        Self::Node(op, Vec::new())
    }

    pub fn text(text: &str) -> Self {
        Self::Literal(text.into())
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Self::Literal(literal) = self { literal.as_str() } else { None }
    }

    pub fn op(&self) -> &'static str {
        if let Self::Node(op, _) = self { op } else { "" }
    }

    pub fn children(&self) -> &[Tree] {
        if let Self::Node(_, children) | Self::List(_, children) = self { children } else { &[] }
    }

    pub fn site(&self) -> Option<usize> {
        if let Some(Self::Site(site)) = self.children().first() { Some(*site) } else { None }
    }

    /// The inverse of [`Self::of_type`].
    pub fn type_spelling(&self) -> String {
        let layers: Vec<&Tree> = std::iter::successors(Some(self), |ty| ty.children().first()).collect();
        let base = layers.last().map_or("", |base| base.as_text().unwrap_or(base.op()));
        base.to_owned() + &"[]".repeat(layers.iter().filter(|layer| layer.op() == "array").count())
    }

    /// The type that the specification spells so, such as `Node[]`.
    pub fn of_type(spelling: &str) -> Self {
        let base = spelling.trim_end_matches("[]");
        let known = ["int", "uint", "float", "bool", "char", "string"].into_iter().find(|name| *name == base);
        let base_type = known.map_or_else(|| Self::node("ref", [Self::text(base)]), Self::leaf);
        (0..(spelling.len() - base.len()) / 2).fold(base_type, |element, _| Self::node("array", [element]))
    }
}

/// A place in one of a program's files.
#[derive(Clone, Debug, Default)]
pub(super) struct Site {
    pub file: usize,
    pub range: Range<usize>,
}

/// An OOX program that has been parsed, but not yet checked.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) sources: Arc<[Arc<Source>]>,
    pub(super) unit: Tree,
    pub(super) sites: Arc<[Site]>,
}

impl Program {
    fn site(&self, site: usize) -> Site {
        self.sites.get(site).cloned().unwrap_or_default()
    }

    pub(super) fn span(&self, site: usize) -> Span {
        let Site { file, range } = self.site(site);
        Span::new(&self.sources[file], range)
    }

    /// A key that puts sites in the order of the files and their text.
    pub(super) fn position(&self, site: usize) -> (usize, usize) {
        let Site { file, range } = self.site(site);
        (file, range.start)
    }

    /// Gives the line of a site, without reading the text each time.
    pub(super) fn line_finder(&self) -> impl Fn(usize) -> usize {
        let newlines_of = |source: &Arc<Source>| source.text().match_indices('\n').map(|(offset, _)| offset).collect();
        let newlines: Vec<Vec<usize>> = self.sources.iter().map(newlines_of).collect();
        move |site| {
            let (file, start) = self.position(site);
            newlines[file].partition_point(|&offset| offset < start) + 1
        }
    }

    /// A CafeOBJ module in which `program` is this program, with line numbers for sites.
    pub fn to_module(&self) -> String {
        let mut unit = String::new();
        write_tree(&self.unit, 4, &self.line_finder(), &mut unit);
        format!(
            "mod! PROGRAM {{\n  protecting(OOX)\n  op source : -> Unit\n  eq source = {unit} .\n  \
             eq program = compile(source, usual-settings) .\n}}\n"
        )
    }
}

fn write_tree(tree: &Tree, indent: usize, line: &dyn Fn(usize) -> usize, out: &mut String) {
    deeper(|| match tree {
        Tree::Node(op, children) => {
            out.push_str(op);
            for (index, child) in children.iter().enumerate() {
                out.push_str(if index == 0 { "(" } else { ", " });
                write_tree(child, indent, line, out);
            }
            out.push_str(if children.is_empty() { "" } else { ")" });
        }
        Tree::List(empty, items) => {
            let one_a_line = matches!(*empty, "no-classes" | "no-members" | "no-statements");
            for item in items {
                if one_a_line {
                    out.truncate(out.trim_end().len());
                    let _ = write!(out, "\n{:indent$}", "");
                }
                write_tree(item, indent + 2, line, out);
                out.push_str(if one_a_line { " ::" } else { " :: " });
            }
            out.push_str(if one_a_line && !items.is_empty() { " " } else { "" });
            out.push_str(empty);
        }
        Tree::Literal(literal) => out.push_str(&match literal {
            Literal::Integer(integer) => integer.to_string(),
            Literal::Fraction(fraction) => fraction.to_string(),
            text => format!("\"{}\"", text.as_str().unwrap_or_default().replace('\\', "\\\\")),
        }),
        Tree::Truth(truth) => out.push_str(&truth.to_string()),
        Tree::Site(site) => out.push_str(&line(*site).to_string()),
    });
}
