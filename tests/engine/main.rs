//! The rewriter, through the library.

mod collections;
mod depth;
mod evaluation;
mod hosts;
mod limits;
mod matching;
mod programs;
mod ring;

use cortado::{Engine, Event, Machine, Options, Reduction, Session, Source};

fn session(engine: Engine) -> Session {
    let mut options = Options::default();
    (options.engine, options.strict) = (engine, true);
    Session::new(options)
}

fn reductions(session: &mut Session, text: &str) -> Vec<Reduction> {
    let (mut results, mut errors) = (Vec::new(), Vec::new());
    let outcome = session.run(Source::new("test.cafe", text), &mut |event| match event {
        Event::Result(reduction) => results.push(reduction),
        Event::Diagnostic(diagnostic) => errors.push(diagnostic.to_string()),
        _ => {}
    });
    assert!(outcome.is_success(), "{errors:#?}");
    results
}

fn printed(reductions: &[Reduction]) -> Vec<String> {
    reductions.iter().map(|reduction| reduction.module.print(&reduction.term)).collect()
}

/// The printed results of a text, on which both engines must agree.
fn answers(text: &str) -> Vec<String> {
    let [plain, remembered] =
        [Engine::Auto, Engine::Egraph].map(|engine| printed(&reductions(&mut session(engine), text)));
    assert_eq!(plain, remembered, "the engines differ");
    plain
}

/// Checks each `(command, result)` in the module `M` that `declarations` make up.
#[track_caller]
fn check(declarations: &str, cases: &[(&str, &str)]) {
    let commands: String = cases.iter().map(|(command, _)| format!("{command} .\n")).collect();
    let found = answers(&format!("mod M {{ {declarations} }}\nselect M .\n{commands}"));
    assert_eq!(found.len(), cases.len());
    for ((command, expected), found) in cases.iter().zip(found) {
        assert_eq!(found, *expected, "{command}");
    }
}

fn machine_in(mut session: Session, declarations: &str) -> Machine {
    reductions(&mut session, &format!("mod M {{ {declarations} }}"));
    let module = session.module("M").unwrap();
    session.machine(&module)
}

fn machine(declarations: &str) -> Machine {
    machine_in(session(Engine::Auto), declarations)
}

fn reduce(machine: &mut Machine, text: &str) -> Result<String, cortado::Halt> {
    let module = machine.module().clone();
    Ok(module.print(&machine.reduce(&module.parse(text).unwrap())?))
}
