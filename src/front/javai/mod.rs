//! Compiles Java_I and runs it on the trustful JVM, by the equations of `prelude/javai`.

mod class_file;
mod lexer;
mod literal;
mod notation;
mod parser;
mod run;
mod unicode;
mod value;

use std::ops::Range;
use std::sync::Arc;

pub use run::{Ending, State};
pub use value::Primitive;

use super::TranslationError;
use super::mistakes::{abridged, blame_pasted};
use super::outline::{parts, unexpected};
use crate::{Diagnostic, Machine, Module, Source, Span, Term};
use notation::natural;
use parser::Header;

/// The module that compiles conditions to jumps, with the schemes B0 and B1.
pub const SPECIFICATION: &str = "JAVAI";
/// The module that computes each condition as a value.
pub const SIMPLE_SPECIFICATION: &str = "JAVAI-SIMPLE";

/// The compiled methods of a file. They belong to the module that compiled them.
#[derive(Debug)]
pub struct Class {
    name: Option<String>,
    flags: u16,
    methods: Vec<Method>,
}

/// A compiled method.
#[derive(Debug)]
pub struct Method {
    module: Arc<Module>,
    header: Header,
    program: Term,
    code: Vec<Term>,
    max_stack: usize,
    max_locals: usize,
}

/// Checks and compiles a file, with a machine for one of this module's specifications.
pub fn compile(machine: &mut Machine, source: &Arc<Source>) -> Result<Class, TranslationError> {
    machine.with_one_budget(|machine| compile_class(machine, source))
}

fn compile_class(machine: &mut Machine, source: &Arc<Source>) -> Result<Class, TranslationError> {
    let mut parsed = parser::parse(source).map_err(blame_pasted)?;
    let outline = &mut parsed.outline;
    let methods: Vec<_> = parsed.methods.iter().map(|(_, method)| [*method]).collect();
    let all = outline.list("methods", &methods, "no-methods");
    let check = outline.apply("check-class", &[all]);
    let calls: Vec<_> = methods.iter().map(|method| outline.apply("compile", method)).collect();

    let module = machine.module().clone();
    let terms = outline.build(&module)?;
    let faults = diagnostics(&module, &machine.reduce(&terms[check])?, source, &parsed.places)?;
    if !faults.is_empty() {
        return Err(TranslationError::Input(abridged(faults)));
    }
    let compiled = parsed.methods.into_iter().zip(calls).map(|((header, _), call)| {
        let assembly = machine.reduce(&terms[call])?;
        Method::new(&module, header, &assembly).ok_or_else(|| unexpected(&module, &assembly))
    });
    Ok(Class { name: parsed.class, flags: parsed.flags, methods: compiled.collect::<Result<_, _>>()? })
}

fn diagnostics(
    module: &Module,
    mut faults: &Term,
    source: &Arc<Source>,
    places: &[Range<usize>],
) -> Result<Vec<Diagnostic>, TranslationError> {
    let diagnostic = |fault| {
        let ("wrong", [place, code, message]) = parts(module, fault) else { return None };
        let span = Span::new(source, places.get(natural(place)?)?.clone());
        let code = ustr::ustr(code.as_literal()?.as_str()?).as_str();
        let error = Diagnostic::error(code, message.as_literal()?.as_str()?).at(&span);
        // A ligature or a full-width digit counts as a letter, so only the specification finds it out.
        Some(if code == "unknown-name" { blame_pasted(error) } else { error })
    };
    let mut found = Vec::new();
    loop {
        match parts(module, faults) {
            ("no-faults", []) => return Ok(found),
            ("faults", [fault, rest]) => {
                found.push(diagnostic(fault).ok_or_else(|| unexpected(module, fault))?);
                faults = rest;
            }
            _ => return Err(unexpected(module, faults)),
        }
    }
}

/// The further arguments of each link in a chain such as `append(append(empty, a), b)`, the innermost first.
fn links<'a>(module: &Module, mut chain: &'a Term, link: &str) -> Option<Vec<&'a [Term]>> {
    let mut found = Vec::new();
    while let (name, [inner, rest @ ..]) = parts(module, chain) {
        if name != link {
            return None;
        }
        found.push(rest);
        chain = inner;
    }
    found.reverse();
    Some(found)
}

impl Class {
    /// The declared name with its package, as in `a/b/C`, unless the file holds bare methods.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The methods, in the order of the file.
    pub fn methods(&self) -> &[Method] {
        &self.methods
    }

    /// The bytes of a class file. Bare methods go into a class named `default_name`.
    pub fn class_file(&self, machine: &mut Machine, default_name: &str) -> Result<Vec<u8>, TranslationError> {
        machine.with_one_budget(|machine| class_file::write(machine, self, self.name().unwrap_or(default_name)))
    }
}

impl Method {
    fn new(module: &Arc<Module>, header: Header, assembly: &Term) -> Option<Self> {
        let ("assembly", [program, max_stack, max_locals]) = parts(module, assembly) else { return None };
        Some(Self {
            module: module.clone(),
            header,
            program: program.clone(),
            code: links(module, program, "append")?.concat(),
            max_stack: natural(max_stack)?,
            max_locals: natural(max_locals)?,
        })
    }

    /// The name alone.
    pub fn name(&self) -> &str {
        &self.header.name
    }

    /// Where the name stands.
    pub fn span(&self) -> &Span {
        &self.header.span
    }

    /// The JVM's descriptor, such as `(IJ)Z`.
    pub fn descriptor(&self) -> String {
        let parameters: String = self.header.parameters.iter().map(|(of, _)| of.descriptor()).collect();
        format!("({parameters}){}", self.header.result.descriptor())
    }

    /// The heading in Java, such as `boolean f(int a, long b)`.
    pub fn heading(&self) -> String {
        let parameters: Vec<_> =
            self.header.parameters.iter().map(|(of, name)| format!("{} {name}", of.keyword())).collect();
        format!("{} {}({})", self.header.result.keyword(), self.name(), parameters.join(", "))
    }

    /// The instructions, such as `Load(int, 0)`. A jump's target is a position among them.
    pub fn instructions(&self) -> Vec<String> {
        self.code.iter().map(|instruction| notation::instruction(&self.module, instruction)).collect()
    }

    /// Reads a value for each parameter from text such as `-3`, `true` or `1.5`.
    pub fn arguments(&self, texts: &[impl AsRef<str>]) -> Result<Vec<Primitive>, Diagnostic> {
        let parameters = &self.header.parameters;
        let error = |message| Diagnostic::error("usage", message).at(self.span());
        if texts.len() != parameters.len() {
            let (heading, wanted, given) = (self.heading(), parameters.len(), texts.len());
            let plural = if wanted == 1 { "" } else { "s" };
            return Err(error(format!("`{heading}` takes {wanted} argument{plural}, not {given}")));
        }
        let values = parameters.iter().zip(texts).map(|((of, name), text)| {
            let text = text.as_ref();
            let refusal = || error(format!("`{}` is not a value for `{} {name}`", text.escape_debug(), of.keyword()));
            Primitive::parse(*of, text).ok_or_else(refusal)
        });
        values.collect()
    }
}
