//! The Java_I compiler and the trustful machine. Some tests need `java` and `javac`.
#![cfg(feature = "javai")]

mod arithmetic;
mod command;
mod errors;
#[cfg(feature = "jvm")]
mod generator;
#[cfg(feature = "jvm")]
mod java;
#[path = "../support/mutation.rs"]
mod mutation;
#[path = "../support/workspace.rs"]
mod workspace;

use cortado::front::TranslationError;
use cortado::front::javai::{self, Class, Ending};
use cortado::{Machine, Options, Session, Source};

const NUMBERS: &str = include_str!("../../specs/javai/Numbers.java");
const UNSET: &str = include_str!("../../specs/javai/Unset.java");

struct Compiler(Machine);

impl Compiler {
    fn new(specification: &str) -> Self {
        let mut session = Session::new(Options::default());
        let module = session.specification(specification, &[]).unwrap();
        Self(session.machine(&module))
    }

    fn compile(&mut self, text: &str) -> Result<Class, TranslationError> {
        javai::compile(&mut self.0, &Source::new("T.java", text))
    }

    /// What the first method gives.
    fn run(&mut self, class: &Class, arguments: &[impl AsRef<str>]) -> String {
        let method = &class.methods()[0];
        match method.run(&mut self.0, &method.arguments(arguments).unwrap(), 1_000_000, None).unwrap() {
            Ending::Returned(Some(value)) => value.to_string(),
            Ending::Returned(None) => "void".into(),
            Ending::DivisionByZero(_) => "ArithmeticException".into(),
            other => format!("{other:?}"),
        }
    }
}
