//! The mutation operators of Koppier's Table 5.3.

use dashu_int::IBig;
use rustc_hash::FxHashSet;

use super::parse::OPERATORS;
use super::tree::{Program, Tree};
use crate::Span;
use crate::front::deeper;

/// One small change to a program. It need not be well-typed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mutation {
    /// `DEL`, `FLOW`, `FORK`, `LOCK`, `VAR`, `LIT`, `EQ`, `CMP`, `ARITH`, `BOOL` or `UN`; or `TYPE`, for the class in a test or a cast.
    pub operator: &'static str,
    /// The text that is changed.
    pub span: Span,
    /// What changes there, such as "`<` to `<=`".
    pub change: String,
    /// The children to follow from the root.
    path: Vec<usize>,
    replacement: Tree,
}

impl Program {
    /// The mutations of the methods that `entry` (`Class.method`) may reach. Contracts, assertions and
    /// assumptions are the specification, and are left alone.
    pub fn mutations(&self, entry: &str) -> Vec<Mutation> {
        let methods = self.methods();
        let name = entry.split('(').next().unwrap_or(entry).rsplit('.').next().unwrap_or(entry);
        let (mut reached, mut pending) = (FxHashSet::from_iter([name]), vec![name]);
        while let Some(name) = pending.pop() {
            let named = methods.iter().filter(|(.., method)| method[3].as_text() == Some(name));
            let called = named.flat_map(|(_, class, method)| callees(&method[6], self.superclass(class)));
            pending.extend(called.filter(|callee| reached.insert(callee)));
        }

        let mut finder = Finder { program: self, found: Vec::new(), path: Vec::new(), scope: Vec::new() };
        for (path, class, method) in methods {
            if method[3].as_text().is_some_and(|name| reached.contains(name)) {
                let parameters = method[4].children().iter().map(Tree::children);
                finder.scope = parameters.map(|parameter| (parameter[2].clone(), parameter[1].clone())).collect();
                if method[1].op() != "static" {
                    finder.scope.push((Tree::text("this"), Tree::of_type(class)));
                }
                finder.path = path;
                finder.visit_child(method, 6, 0);
            }
        }
        finder.found
    }

    /// The program with one of its own mutations made.
    pub fn mutated(&self, mutation: &Mutation) -> Self {
        let mut mutant = self.clone();
        let place = mutation.path.iter().try_fold(&mut mutant.unit, |tree, &index| match tree {
            Tree::Node(_, children) | Tree::List(_, children) => children.get_mut(index),
            _ => None,
        });
        if let Some(place) = place {
            *place = mutation.replacement.clone();
        }
        mutant
    }

    /// The name and the members of each class.
    pub(super) fn classes(&self) -> impl Iterator<Item = (&Tree, &[Tree])> {
        self.unit.children()[0].children().iter().map(|class| (&class.children()[1], class.children()[2].children()))
    }

    fn superclass(&self, class: &str) -> Option<&str> {
        let (_, members) = self.classes().find(|(name, _)| name.as_text() == Some(class))?;
        members.first().filter(|member| member.op() == "extends")?.children()[1].as_text()
    }

    /// Each method's path, class and parts.
    pub(super) fn methods(&self) -> Vec<(Vec<usize>, &str, &[Tree])> {
        let mut methods = Vec::new();
        for (class_index, (name, members)) in self.classes().enumerate() {
            let name = name.as_text().unwrap_or_default();
            let members = members.iter().enumerate().filter(|(_, member)| member.op() == "method");
            methods.extend(members.map(|(index, method)| (vec![0, class_index, 2, index], name, method.children())));
        }
        methods
    }
}

/// The names of the methods and constructors that are called in `body`.
fn callees<'t>(body: &'t Tree, superclass: Option<&'t str>) -> Vec<&'t str> {
    let (mut names, mut pending) = (Vec::new(), vec![body]);
    while let Some(tree) = pending.pop() {
        match tree.op() {
            "invoke" => names.extend(tree.children()[1].as_text()),
            "new-object" => names.extend(tree.children()[0].as_text()),
            "construct-super" => names.extend(superclass),
            _ => pending.extend(tree.children()),
        }
    }
    names
}

/// Which child of a tree is replaced, if not the tree itself, and by what.
type Replacement = (Option<usize>, Tree);

struct Finder<'a> {
    program: &'a Program,
    found: Vec<Mutation>,
    path: Vec<usize>,
    /// The names and types of the variables in scope.
    scope: Vec<(Tree, Tree)>,
}

impl Finder<'_> {
    fn visit_child(&mut self, children: &[Tree], index: usize, site: usize) {
        self.path.push(index);
        deeper(|| self.visit(&children[index], site));
        self.path.pop();
    }

    fn visit(&mut self, tree: &Tree, site: usize) {
        let children = tree.children();
        let site = tree.site().unwrap_or(site);
        match tree.op() {
            "assert" | "assume" => return,
            "declare" => return self.scope.push((children[1].clone(), children[0].clone())),
            _ => {}
        }
        for (operator, change, (child, replacement)) in self.changes(tree) {
            let (span, path) = (self.program.span(site), self.path.iter().copied().chain(child).collect());
            self.found.push(Mutation { operator, span, change, path, replacement });
        }
        let outer = self.scope.len();
        // A lock's variable is the business of LOCK, not of VAR.
        for index in usize::from(tree.op() == "lock")..children.len() {
            self.visit_child(children, index, site);
        }
        if matches!(tree, Tree::List(..)) {
            self.scope.truncate(outer);
        }
    }

    fn changes(&self, tree: &Tree) -> Vec<(&'static str, String, Replacement)> {
        let (whole, with) = (|tree: Tree| (None, tree), |index: usize, child: Tree| (Some(index), child));
        let swap = |old: &str, new: &str| format!("`{old}` to `{new}`");
        let rename =
            |old: &Tree, new: &Tree| swap(old.as_text().unwrap_or_default(), new.as_text().unwrap_or_default());
        match (tree.op(), tree.children()) {
            ("statement-at", [_, inner]) if !["declare", "assert", "assume", "skip", "block"].contains(&inner.op()) => {
                vec![("DEL", "removed".to_owned(), with(1, Tree::leaf("skip")))]
            }
            ("break", _) => vec![("FLOW", swap("break", "continue"), whole(Tree::leaf("continue")))],
            ("continue", _) => vec![("FLOW", swap("continue", "break"), whole(Tree::leaf("break")))],
            ("fork", [callee]) => {
                vec![("FORK", "a plain call".to_owned(), whole(Tree::node("call", [callee.clone()])))]
            }
            ("lock", [variable, body]) => {
                let name = &variable.children()[1].children()[0];
                let others = self
                    .scope
                    .iter()
                    .filter(|(other, ty)| other != name && matches!(ty.op(), "ref" | "array" | "string"));
                let others = others
                    .map(|(other, _)| ("LOCK", rename(name, other), with(0, Tree::node("name", [other.clone()]))));
                others.chain([("LOCK", "no lock".to_owned(), whole(Tree::node("block", [body.clone()])))]).collect()
            }
            ("name" | "invoke", [name, ..]) => {
                let ty = self.scope.iter().find(|(other, _)| other == name).map(|(_, ty)| ty);
                let others = self.scope.iter().filter(|(other, other_type)| other != name && Some(other_type) == ty);
                others.map(|(other, _)| ("VAR", rename(name, other), with(0, other.clone()))).collect()
            }
            ("instance-of" | "cast", [_, class]) => {
                let others = self.program.classes().map(|(name, _)| name).filter(|&other| other != class);
                others.map(|other| ("TYPE", rename(class, other), with(1, other.clone()))).collect()
            }
            ("int-literal", [Tree::Literal(number)]) => {
                let old = number.as_integer().cloned().unwrap_or_default();
                let near = [&old + IBig::ONE, &old - IBig::ONE];
                near.map(|new| ("LIT", swap(&old.to_string(), &new.to_string()), with(0, Tree::Literal(new.into()))))
                    .into()
            }
            ("bool-literal", &[Tree::Truth(old)]) => {
                vec![("LIT", swap(&old.to_string(), &(!old).to_string()), with(0, Tree::Truth(!old)))]
            }
            ("negative" | "complement", [operand]) => vec![("UN", "no operator".to_owned(), whole(operand.clone()))],
            ("binary", [operator, ..]) => {
                let family = |level: u8| ["BOOL", "BOOL", "EQ", "CMP", "ARITH", "ARITH"][usize::from(level) - 1];
                let old = OPERATORS.into_iter().filter(|(_, op, _)| *op == operator.op());
                let pairs = old.flat_map(|old| OPERATORS.map(|new| (old, new)));
                let pairs = pairs.filter(|(old, new)| old != new && family(old.2) == family(new.2));
                pairs.map(|(old, new)| (family(old.2), swap(old.0, new.0), with(0, Tree::leaf(new.1)))).collect()
            }
            _ => Vec::new(),
        }
    }
}
