//! The specification's answers, put into words.

use std::cell::Cell;

use super::report::{Finding, Frame, Row, Verdict};
use crate::{Machine, View};

/// Reads result terms by the names of their operators. `None` means that a term has no expected form.
#[derive(Clone, Copy)]
pub struct Reader<'m> {
    pub machine: &'m Machine,
    /// The bytes left for text, which frames cannot share as they do terms. At 0, what is read is incomplete.
    pub room: &'m Cell<usize>,
}

fn offset(view: View) -> Option<u32> {
    view.as_i64()?.try_into().ok()
}

impl<'m> Reader<'m> {
    fn parts(self, view: View<'m>) -> (String, Vec<View<'m>>) {
        let name = view.op().map(|op| self.machine.module().signature().operator(op).name());
        (name.unwrap_or_default(), view.arguments().collect())
    }

    fn spend(self, bytes: usize) {
        self.room.set(self.room.get().saturating_sub(bytes));
    }

    /// The cells of a list, each with the rest at a position, for as long as they have one operator.
    fn cells(self, list: View<'m>, cell: &'static str, rest: usize) -> impl Iterator<Item = View<'m>> {
        let op = list.op().filter(|_| self.parts(list).0 == cell && list.arguments().len() > rest);
        let is_cell = move |view: &View| op.is_some() && view.op() == op && self.room.get() > 0;
        std::iter::successors(Some(list).filter(is_cell), move |view| Some(view.argument(rest)).filter(is_cell))
    }

    /// The start of a term, in the specification's notation.
    fn quote(self, view: View) -> String {
        const SHOWN: usize = 300;
        // Shared parts could make the whole text enormous.
        const LARGEST: usize = 100_000;
        let term = view.term();
        if term.size() > LARGEST {
            return format!("{}(...)", self.parts(view).0);
        }
        let text = self.machine.module().print(&term);
        text.char_indices().nth(SHOWN).map_or_else(|| text.clone(), |(end, _)| format!("{}...", &text[..end]))
    }

    /// Anything but `verified`.
    pub fn finding(self, verdict: View<'m>) -> Finding {
        self.failure(verdict).unwrap_or_else(|| self.stuck(verdict))
    }

    pub fn stuck(self, result: View<'m>) -> Finding {
        // The innermost call that is left is the one that no equation covers.
        let signature = self.machine.module().signature();
        let mut call = result;
        while let Some(inner) = call.arguments().find(|argument| !argument.is_concrete()) {
            call = inner;
        }
        let is_call = call.op().is_some_and(|op| !signature.operator(op).is_constructor());
        let reason = if is_call {
            format!("the specification gives no verdict: no equation applies to {}", self.quote(call))
        } else {
            format!("the specification gives no verdict, but {}", self.quote(result))
        };
        Finding::new(Verdict::Unknown, "no-verdict", reason)
    }

    fn failure(self, verdict: View<'m>) -> Option<Finding> {
        let (name, arguments) = self.parts(verdict);
        match (name.as_str(), arguments.as_slice()) {
            ("unresolved", &[at, class]) => {
                let finding = Finding::new(Verdict::Unresolved, "missing-class", "");
                Some(Finding { offset: offset(at), missing: Some(class.as_str()?.to_owned()), ..finding })
            }
            ("rejected", &[at, fault, frame, path]) => {
                let step = |via: View| Some((offset(via.argument(1))?, offset(via.argument(2))?));
                let mut path: Vec<_> = self.cells(path, "via", 0).map(step).collect::<Option<_>>()?;
                path.reverse();
                Some(Finding { offset: offset(at), frame: self.frame(frame), path, ..self.fault(fault)? })
            }
            _ => None,
        }
    }

    fn fault(self, fault: View<'m>) -> Option<Finding> {
        if !self.machine.module().signature().operator(fault.op()?).is_constructor() {
            return None;
        }
        let (code, arguments) = self.parts(fault);
        if let ("frame-mismatch" | "bad-join", &[target, frame, detail]) = (code.as_str(), arguments.as_slice()) {
            let (target, detail) = (offset(target)?, self.fault(detail)?);
            let reason = match code.as_str() {
                "bad-join" => format!("the paths that meet at offset {target} disagree: {}", detail.reason),
                _ => format!("the frame declared at offset {target} does not fit: {}", detail.reason),
            };
            return Some(Finding { code, reason, target: Some((target, self.frame(frame)?)), ..detail });
        }
        let shown: Vec<String> = match code.as_str() {
            "unequal-stacks" => arguments.iter().map(|&stack| format!("[{}]", self.stack(stack).join(", "))).collect(),
            _ => arguments.iter().map(|&argument| self.operand(argument)).collect(),
        };
        let shown: Vec<&str> = shown.iter().map(String::as_str).collect();
        let reason = sentence(&code, &shown).unwrap_or_else(|| self.quote(fault));
        let mismatch = match (code.as_str(), shown.as_slice()) {
            ("stack-underflow", &[expected]) => Some((expected, "an empty stack")),
            ("not-uninitialized", &[found]) => Some(("an uninitialized object", found)),
            ("not-throwable", &[found]) => Some(("java/lang/Throwable", found)),
            ("protected-access", &[_, found]) => Some(("the current class", found)),
            (
                "wrong-operand" | "wrong-local" | "wrong-return" | "wrong-constructor" | "unequal-stacks",
                &[.., expected, found],
            ) => Some((expected, found)),
            _ => None,
        };
        let mismatch = mismatch.map(|(expected, found)| (expected.to_owned(), found.to_owned()));
        Some(Finding { mismatch, ..Finding::new(Verdict::Rejected, code, reason) })
    }

    /// A number, a text, a member or a type.
    fn operand(self, mut view: View<'m>) -> String {
        const BYTES_PER_STRING: usize = 64;
        let mut brackets = String::new();
        for array in self.cells(view, "array", 0) {
            brackets.push_str("[]");
            view = array.argument(0);
        }
        let (name, arguments) = self.parts(view);
        let text = |view: View| view.as_str().map_or_else(|| self.quote(view), str::to_owned);
        let element = match (name.as_str(), arguments.as_slice()) {
            ("class", &[class]) => text(class),
            ("uninitialized", &[at, class]) => format!("uninitialized({}) {}", text(at), self.operand(class)),
            ("return-address", &[entry]) => format!("returnAddress({})", text(entry)),
            ("field-ref" | "method-ref", &[owner, name, ..]) => format!("{}.{}", self.operand(owner), text(name)),
            ("uninitialized-this", _) => "uninitializedThis".to_owned(),
            ("reference" | "comparable", _) => "a reference".to_owned(),
            ("storable", _) => "a reference or a return address".to_owned(),
            ("any-array", _) => "an array".to_owned(),
            ("byte-or-boolean-array", _) => "byte[] or boolean[]".to_owned(),
            ("any-return-address", _) => "a return address".to_owned(),
            ("", _) => text(view),
            (_, []) => name,
            _ => self.quote(view),
        };
        self.spend(BYTES_PER_STRING + element.len() + brackets.len());
        element + &brackets
    }

    fn stack(self, stack: View<'m>) -> Vec<String> {
        let mut types: Vec<_> = self.cells(stack, "__", 0).map(|cell| self.operand(cell.argument(1))).collect();
        types.reverse();
        types
    }

    fn frame(self, frame: View<'m>) -> Option<Frame> {
        let (name, arguments) = self.parts(frame);
        let ("frame", &[locals, stack, _, ready]) = (name.as_str(), arguments.as_slice()) else { return None };
        let locals = self.cells(locals, "_::_", 1).map(|cell| self.operand(cell.argument(0))).collect();
        Some(Frame { locals, stack: self.stack(stack), this_initialized: ready.as_bool()? })
    }

    /// The rows of a listing, without the text of their instructions; the frames only on request.
    pub fn rows(self, listing: View<'m>, with_frames: bool) -> Vec<Row> {
        let labels = |list| self.cells(list, "_|_", 1).filter_map(|cell| offset(cell.argument(0))).collect();
        let row = |line: View<'m>| {
            let row = Row {
                offset: offset(line.argument(0))?,
                instruction: String::new(),
                frame: with_frames.then(|| self.frame(line.argument(1))).flatten(),
                successors: labels(line.argument(2)),
                handlers: labels(line.argument(3)),
            };
            self.spend(size_of::<Row>() + size_of::<u32>() * (row.successors.len() + row.handlers.len()));
            Some(row)
        };
        self.cells(listing, "line", 4).filter_map(row).collect()
    }
}

fn sentence(code: &str, arguments: &[&str]) -> Option<String> {
    Some(match (code, arguments) {
        ("stack-underflow", [wanted]) => format!("stack underflow: expected {wanted}, but the stack is empty"),
        ("too-few-words", ["1"]) => "stack underflow: the stack is empty".to_owned(),
        ("too-few-words", [count]) => format!("stack underflow: expected {count} words on the stack"),
        ("wrong-words", [_]) => "the instruction would split a long or a double, or move a `top`".to_owned(),
        ("stack-overflow", [limit]) => format!("stack overflow: max_stack is {limit}"),
        ("wrong-operand", [wanted, found]) => format!("expected {wanted} on the stack, found {found}"),
        ("wrong-local", [local, wanted, "top"]) => format!("expected {wanted} in local {local}, which is unset (top)"),
        ("wrong-local", [local, wanted, found]) => format!("expected {wanted} in local {local}, found {found}"),
        ("beyond-locals", [limit]) => format!("the local variable is out of range: max_locals is {limit}"),
        ("too-many-parameters", [limit]) => format!("the parameters do not fit in the locals: max_locals is {limit}"),
        ("wrong-return", [wanted, found]) => {
            format!("the method returns {wanted}, but the instruction returns {found}")
        }
        ("this-not-initialized", []) => {
            "`this` is still uninitialized: neither super() nor this() was called".to_owned()
        }
        ("wrong-constructor", [object, owner]) => format!("a constructor of {owner} cannot initialize {object}"),
        ("not-uninitialized", [found]) => format!("a constructor needs an uninitialized object, found {found}"),
        ("protected-access", [member, found]) => {
            format!(
                "{member} is protected in another package, so it needs an object of the current class, found {found}"
            )
        }
        ("not-inherited", [owner]) => {
            format!("`invokespecial` names {owner}, which is not this class, a superclass or a direct superinterface")
        }
        ("field-of-array", [owner]) => format!("the array type {owner} has no fields"),
        ("not-throwable", [caught]) => format!("a handler catches {caught}, which is not a java/lang/Throwable"),
        ("falls-off-end", []) => "execution falls off the end of the code".to_owned(),
        ("no-instruction", [at]) => format!("no instruction starts at offset {at}"),
        ("unequal-stacks", [wanted, found]) => format!("expected the stack {wanted}, found {found}"),
        ("missing-frame", [at]) => format!("the StackMapTable declares no frame at offset {at}"),
        ("jsr-not-allowed", []) => "type checking does not allow `jsr` and `ret`".to_owned(),
        ("handler-at-entry", []) => "an exception handler cannot start at offset 0".to_owned(),
        ("recursive-jsr", [entry]) => format!("the subroutine at offset {entry} is called from inside itself"),
        ("second-ret", [other]) => format!("the subroutine already returns with the `ret` at offset {other}"),
        ("ret-outside", [entry]) => format!("`ret` is reached outside the subroutine at offset {entry}"),
        ("malformed-frames" | "unreadable-frames" | "forbidden", [message]) => (*message).to_owned(),
        _ => return None,
    })
}
