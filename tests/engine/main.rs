//! The rewriter, through the library.

mod collections;
mod depth;
mod embedding;
mod evaluation;
mod hosts;
mod limits;
mod lists;
mod matching;
mod misuse;
mod multisets;
mod native;
mod passages;
mod programs;
mod repeats;
mod ring;

use std::sync::Arc;

use cortado::{Engine, Event, Machine, Module, NativeCode, Options, Reduction, Session, Source, Term};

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

/// The results of a text's reductions when all their code is native.
fn natively(text: &str) -> Vec<String> {
    let (mut session, mut started) = (session(Engine::Auto), Vec::new());
    session.run(Source::new("test.cafe", text), &mut |event| {
        if let Event::Started { command, module, term, .. } = event {
            started.push((command, module, term));
        }
    });
    let mut machine = session.machine(&started[0].1);
    machine.set_native_code(NativeCode::Always);
    let reduce = |(command, module, term): (&str, Arc<Module>, Term)| {
        let mut settings = machine.settings();
        settings.behavioural = command == "bred";
        machine.retarget(module.clone());
        machine.set_settings(settings);
        module.print(&machine.reduce(&term).unwrap())
    };
    started.into_iter().map(reduce).collect()
}

/// The printed results of a text, on which all engines, and bytecode and native code, must agree.
fn answers(text: &str) -> Vec<String> {
    let [plain, auto, remembered] =
        [Engine::Plain, Engine::Auto, Engine::Egraph].map(|engine| printed(&reductions(&mut session(engine), text)));
    assert_eq!([&plain, &plain], [&auto, &remembered], "the engines differ");
    assert_eq!(plain, natively(text), "native code differs");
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
