//! Mistakes that safe Rust can make with the library. Each is refused, and leaves all that it touched usable.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use cortado::{Call, Error, Halt, Machine, Module, Query, Reply, Session, Template, Term, Verdict};

const MODULES: &str = "
    mod! LADDER { pr(NAT)
      op climb : Nat -> Nat
      op outer : Nat -> Nat {host: outer}  op inner : Nat -> Nat {host: inner}
      eq climb(0) = outer(0) .  eq climb(P:NzNat) = 1 + climb(p P) . }
    mod! TIDE { [Tide] ops ebb flood : -> Tide  op turn : Tide -> Tide  eq turn(ebb) = flood . }
    mod! MOON { [Moon] ops new full : -> Moon  op wax : Moon -> Moon  eq wax(new) = full . }";

fn session() -> Session {
    let mut session = Session::default();
    session.load("modules", MODULES).unwrap();
    session
}

/// A place for a machine, which host operators can reach.
fn shelf(session: &mut Session, module: &str) -> Arc<Mutex<Machine>> {
    let module = session.module(module).unwrap();
    Arc::new(Mutex::new(session.machine(&module)))
}

fn exchange(call: &mut Call, shelf: &Mutex<Machine>) {
    std::mem::swap(call.machine(), &mut shelf.lock().unwrap());
}

fn call_inner(call: &mut Call) -> Result<Term, Halt> {
    let term = call.machine().module().parse("inner(0)").unwrap();
    call.machine().reduce(&term)
}

#[track_caller]
fn climbing_fails(session: &mut Session, cause: &str) {
    let error = session.evaluate::<u64>("LADDER", "climb(2000)").unwrap_err();
    assert!(matches!(&error, Error::Halted(Halt::Host(message)) if message.contains(cause)), "{error}");
    assert_eq!(session.evaluate::<u64>("LADDER", "6 * 7").unwrap(), 42);
}

#[track_caller]
fn is_foreign<T>(result: Result<T, impl ToString>) {
    let message = result.err().expect("it is refused").to_string();
    assert!(message.contains("belongs to another"), "{message}");
}

fn panics<T>(attempt: impl FnOnce() -> T) -> bool {
    catch_unwind(AssertUnwindSafe(attempt)).is_err()
}

#[test]
fn a_machine_that_is_swapped_or_dropped_ends_its_reduction() {
    for module in ["TIDE", "LADDER"] {
        let mut session = session();
        let (spare, tide) = (shelf(&mut session, module), session.module("TIDE").unwrap());
        let taken = spare.clone();
        session.define_host("outer", move |call| {
            exchange(call, &spare);
            Ok(Some(1.into()))
        });
        climbing_fails(&mut session, "replaced");

        // The machine that was taken away is as good as any.
        let mut taken = taken.lock().unwrap();
        taken.retarget(tide.clone());
        assert_eq!(tide.print(&taken.reduce(&tide.parse("turn(ebb)").unwrap()).unwrap()), "flood");
    }

    let mut session = session();
    session.define_host("outer", |call| {
        *call.machine() = Session::default().machine(call.machine().module());
        Ok(call.argument(0).as_i64().map(Reply::from))
    });
    climbing_fails(&mut session, "replaced");
}

#[test]
fn a_machine_may_be_borrowed_and_put_back() {
    let mut session = session();
    let spare = shelf(&mut session, "TIDE");
    session.define_host("outer", move |call| {
        exchange(call, &spare);
        let sum = crate::reduce(&mut spare.lock().unwrap(), "2 + 3")?;
        exchange(call, &spare);
        Ok(sum.parse::<u64>().ok().map(Reply::from))
    });
    assert_eq!(session.evaluate::<u64>("LADDER", "climb(2000)").unwrap(), 2005);
}

#[test]
fn a_machine_that_an_inner_call_took_cannot_be_put_back_by_an_outer_one() {
    let mut session = session();
    let spare = shelf(&mut session, "LADDER");
    let same = spare.clone();
    session.define_host("inner", move |call| {
        exchange(call, &spare);
        Ok(None)
    });
    session.define_host("outer", move |call| {
        assert!(call_inner(call).is_err());
        exchange(call, &same);
        Ok(Some(1.into()))
    });
    climbing_fails(&mut session, "replaced");
}

#[test]
fn the_session_does_not_keep_a_machine_that_was_slipped_to_it() {
    let mut session = session();
    session.define_host("inner", |_| Ok(Some(7.into())));
    let stranger = shelf(&mut self::session(), "LADDER");
    session.define_host("outer", move |call| {
        exchange(call, &stranger);
        Ok(None)
    });
    climbing_fails(&mut session, "replaced");
    assert_eq!(session.evaluate::<u64>("LADDER", "inner(0)").unwrap(), 7);
}

#[test]
fn a_panic_in_a_host_operator_is_an_error_of_the_reduction() {
    let mut session = session();
    session.define_host("inner", |call| panic!("no rung {}", call.argument(0).as_i64().unwrap()));
    session.define_host("outer", |call| Ok(Some(call_inner(call)?.into())));
    climbing_fails(&mut session, "`inner` panicked: no rung 0");

    session.define_host("outer", |call| Ok(Some(u64::from(call_inner(call).is_err()).into())));
    assert_eq!(session.evaluate::<u64>("LADDER", "climb(2000)").unwrap(), 2001);
}

#[test]
fn a_panic_in_a_command_or_a_sink_leaves_the_session_usable() {
    let mut session = session();
    session.define_command("slip", |_, _, _| panic!("wet floor"));
    let error = session.load("text", "slip\nmod! AFTER { [S] }").unwrap_err();
    assert!(error.to_string().contains("`slip` panicked: wet floor"), "{error}");
    assert!(session.module("AFTER").is_ok());

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("one.cafe");
    std::fs::write(&file, "red in NAT : 1 .").unwrap();
    assert!(panics(|| session.run_file(&file, &mut |_| panic!("deaf"))));
    assert!(session.load_file(&file).is_ok());
}

/// Two modules of the same shape, so that every id of one is an id of the other.
fn twins(session: &mut Session) -> [Arc<Module>; 2] {
    ["TIDE", "MOON"].map(|name| session.module(name).unwrap())
}

#[test]
fn a_term_of_another_module_is_refused_everywhere() {
    let mut session = session();
    let [tide, moon] = twins(&mut session);
    let (own, wax) = (moon.parse("new").unwrap(), moon.operator("wax", 1).unwrap());
    let mut machine = session.machine(&moon);
    let value = machine.evaluate(&own).unwrap();
    session.select("MOON").unwrap();
    let mut terms = ["turn(ebb)", "T:Tide", "T:Tide == U:Tide"].map(|text| tide.parse(text).unwrap()).to_vec();
    terms.push(Term::apply(moon.signature(), wax, [tide.parse("ebb").unwrap()]));
    terms.push(Term::apply(moon.signature(), tide.operator("turn", 1).unwrap(), [own.clone()]));
    terms.push(Term::apply(moon.signature(), wax, []));
    for term in &terms {
        assert!(!term.belongs_to(moon.signature()));
        is_foreign(session.reduce(&moon, term));
        is_foreign(session.bind("it", term.clone()));
        is_foreign(machine.evaluate(term));
        is_foreign(machine.trace(term, 10).0);
        is_foreign(machine.matches(term, &value, 1));
        is_foreign(moon.apply("wax", &[term]));
        is_foreign(moon.read::<Term>(term));
        is_foreign(Template::new(&moon, "wax(M:Moon)").unwrap().fill(&[("M", term)]));
        assert_eq!(session.search(&moon, Query::new(own.clone(), term.clone())).verdict(), None);
        assert!(matches!(session.prove(&moon, term, term).verdict, Verdict::Unknown(_)));
        assert_eq!(moon.print(term), "<a term of another module>");
        assert!(panics(|| machine.quote(term)) && panics(|| machine.build(|builder| builder.term(term))));
    }
    assert_eq!(crate::reduce(&mut machine, "wax(new)").unwrap(), "full");
}

#[test]
fn an_operator_or_a_value_of_another_machine_is_refused() {
    let mut session = session();
    let [tide, moon] = twins(&mut session);
    let (mut machine, mut other) = (session.machine(&moon), session.machine(&moon));
    let (new, wax) = (moon.parse("new").unwrap(), moon.operator("wax", 1).unwrap());
    let (own, stray) = (machine.evaluate(&new).unwrap(), other.evaluate(&new).unwrap());
    is_foreign(machine.apply(wax, &[&stray]));
    is_foreign(machine.successors(&stray));
    is_foreign(machine.matches(&new, &stray, 1));
    let pattern = moon.parse("M:Moon").unwrap();
    is_foreign(machine.instantiate(&pattern, &[(pattern.variables()[0], stray.clone())]));
    assert!(panics(|| machine.view(&stray).op()));

    let mut of_tide = session.machine(&tide);
    let ebb = of_tide.evaluate(&tide.parse("ebb").unwrap()).unwrap();
    let ebb = of_tide.view(&ebb).op().unwrap();
    is_foreign(machine.apply(ebb, &[]));
    assert!(panics(|| machine.build(|builder| builder.apply(ebb, &[]))) && panics(|| moon.signature().operator(ebb)));
    assert!(machine.apply(wax, &[]).is_err() && machine.apply(wax, &[&own]).is_ok());
}

#[test]
fn a_host_operator_cannot_reply_with_what_is_foreign() {
    let mut session = session();
    let ebb = session.module("TIDE").unwrap().parse("ebb").unwrap();
    let value = shelf(&mut session, "TIDE").lock().unwrap().evaluate(&ebb).unwrap();
    session.define_host("outer", move |_| Ok(Some(ebb.clone().into())));
    climbing_fails(&mut session, "belongs to another module");
    session.define_host("outer", move |_| Ok(Some(value.clone().into())));
    climbing_fails(&mut session, "belongs to another machine");
}

#[test]
fn a_term_serves_wherever_its_ids_mean_the_same() {
    let mut session = session();
    let term = session.module("TIDE").unwrap().parse("turn(flood)").unwrap();
    session.load("passage", "open TIDE . [Tide < Sea] op turn : Sea -> Sea . eq turn(flood) = ebb .").unwrap();
    let opened = session.current_module().unwrap();
    assert_eq!(opened.print(&session.reduce(&opened, &term).unwrap()), "ebb");
    assert!(term.belongs_to(self::session().module("TIDE").unwrap().signature()));

    session.load("importer", "close mod! SHORE { pr(TIDE) pr(NAT) op sand : -> Tide }").unwrap();
    let shore = session.module("SHORE").unwrap();
    assert!(session.reduce(&shore, &term).is_ok());
    // A number is the same under any id of its sort.
    let three = session.module("NAT").unwrap().parse("3").unwrap();
    let sum = session.reduce(&shore, &shore.apply("_+_", &[&three, &4]).unwrap()).unwrap();
    assert_eq!(shore.read::<u8>(&sum).unwrap(), 7);
}

#[test]
fn a_module_without_booleans_has_no_truth_values() {
    let mut session = Session::default();
    session.load("bare", "set include BOOL off\nmod! BARE { [S] op a : -> S }").unwrap();
    let module = session.module("BARE").unwrap();
    let (mut machine, term) = (session.machine(&module), module.parse("a").unwrap());
    assert!(panics(|| machine.truth(true)));
    assert!(panics(|| machine.build(|builder| builder.truth(false))));
    assert_eq!(machine.reduce(&term).unwrap(), term);
}
