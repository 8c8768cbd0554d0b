//! The session as a program that embeds it sees it.

use std::fs;

use cortado::{Completeness, Event, Options, Session, prelude_files};

use crate::transcript;

const PRICES: &str = "mod PRICES { pr(NAT) ops tea milk : -> Nat eq tea = 2 . eq milk = 1 . }";

fn session_with(text: &str) -> Session {
    let mut session = Session::new(Options::default());
    assert_eq!(transcript(&mut session, text), "");
    session
}

#[test]
fn every_module_of_the_prelude_loads() {
    let mut session = Session::new(Options::default());
    let names = session.module_names();
    assert!(names.iter().any(|name| name == "NAT"));
    for name in names {
        session.module(&name).unwrap_or_else(|error| panic!("{name}: {error}"));
    }
}

#[test]
fn a_prelude_directory_replaces_the_embedded_one() {
    let directory = tempfile::tempdir().unwrap();
    for (path, text) in prelude_files().filter(|(path, _)| path.starts_with("std")) {
        fs::create_dir_all(directory.path().join(path).parent().unwrap()).unwrap();
        fs::write(directory.path().join(path), text).unwrap();
    }
    fs::write(directory.path().join("prices.cafe"), PRICES).unwrap();
    let mut session = Session::new(Options::default().with_prelude(directory.path()));
    assert_eq!(transcript(&mut session, "red in PRICES : tea + milk ."), "(3):NzNat\n");
}

#[test]
fn files_on_top_of_a_specification_change_its_equations() {
    let directory = tempfile::tempdir().unwrap();
    let with = ["bare.cafe", "module.cafe"].map(|name| directory.path().join(name));
    fs::write(&with[0], "eq tea = 20 .").unwrap();
    fs::write(&with[1], "mod DEAR { pr(PRICES) eq milk = 10 . }").unwrap();
    let mut session = session_with(PRICES);
    let module = session.specification("PRICES", &with).unwrap();
    let answer = session.machine(&module).reduce(&module.parse("tea + milk").unwrap()).unwrap();
    assert_eq!(module.print(&answer), "30");

    fs::write(&with[0], "eq coffee = 3 .").unwrap();
    assert_eq!(session.specification("PRICES", &with).unwrap_err()[0].code, "unknown-token");
}

#[test]
fn a_program_adds_hosts_commands_and_names() {
    let mut session = Session::new(Options::default());
    session.define_host("twice", |call| Ok(call.argument(0).as_i64().map(|number| (2 * number).into())));
    session.define_command("take", |session, text, sink| {
        let module = session.select("TWICE")?;
        session.bind("it", module.parse(text.text())?)?;
        sink(Event::Output("taken".into()));
        Ok(())
    });
    let text = "mod TWICE { pr(NAT) op twice : Nat -> Nat {host: twice} }\ntake 20 + 1\nred twice(it) .";
    assert_eq!(transcript(&mut session, text), "taken\n(42):NzNat\n");
}

#[test]
fn an_overloaded_name_is_found_by_its_sort() {
    let mut session = session_with("mod M { [Stack Queue] op nil : -> Stack op nil : -> Queue }");
    let module = session.module("M").unwrap();
    let queue = module.sort("Queue").unwrap();
    assert_eq!(module.operator("nil", 0), None);
    assert_eq!(module.parse("(nil):Queue").unwrap().sort(), queue);
}

#[test]
fn a_module_that_fails_is_not_defined() {
    let mut session = session_with(PRICES);
    transcript(&mut session, "mod PRICES { pr(NAT) op tea : -> Nut } mod NEW { op a : -> Nut }");
    assert_eq!(transcript(&mut session, "red in PRICES : tea ."), "(2):NzNat\n");
    assert_eq!(session.module("NEW").unwrap_err().code, "faulty-module");
}

#[test]
fn input_is_complete_only_after_a_whole_statement() {
    let session = session_with("select NAT .");
    for text in ["red 1 + 2 .", "open NAT", "show ops", "mod M { }", "mod M ) {\n}", "-- a remark"] {
        assert_eq!(session.completeness(text), Completeness::Complete, "{text}");
    }
    for text in ["red 1 + 2", "red in INT : - 1", "red unheard-of"] {
        assert_eq!(session.completeness(text), Completeness::LacksFullStop, "{text}");
    }
    for text in ["red 1 +", "red (1", "red in", "mod M {", "mod M { [A", "op f : Nat ->", "eq 1 = 1", "\"remark"] {
        assert_eq!(session.completeness(text), Completeness::Incomplete, "{text}");
    }
}
