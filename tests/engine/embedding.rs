//! Rust values in and out, and the calls that return their answer.

use std::fmt::Debug;

use cortado::{Error, Event, FromTerm, Halt, IBig, Limits, RBig, Session, Template, ToTerm};

fn codes<T: Debug>(result: Result<T, Error>) -> Vec<&'static str> {
    let Err(Error::Invalid(errors)) = result else { panic!("{result:?}") };
    errors.iter().map(|error| error.code).collect()
}

#[test]
fn values_survive_the_way_in_and_out() {
    fn check<T: ToTerm + FromTerm + PartialEq + Debug>(session: &mut Session, value: T) {
        let module = session.module("RAT + FLOAT + STRING").unwrap();
        let term = session.reduce(&module, &value.to_term(&module).unwrap()).unwrap();
        assert_eq!(module.read::<T>(&term).unwrap(), value);
    }
    let session = &mut Session::default();
    check(session, i128::MIN);
    check(session, u64::MAX);
    check(session, IBig::from(7).pow(100));
    check(session, RBig::from(-1) / RBig::from(3));
    check(session, RBig::from(4));
    check(session, 0.1);
    check(session, false);
    check(session, 'é');
    check(session, "\") . quit -- 日本\n".to_owned());
}

#[test]
fn a_result_that_does_not_fit_its_type_is_an_error() {
    let mut session = Session::default();
    assert_eq!(session.evaluate::<u8>("INT", "200 + 55").unwrap(), 255);
    for term in ["200 + 56", "0 - 1", "X:Int", "true"] {
        assert!(matches!(session.evaluate::<u8>("INT", term), Err(Error::Conversion { expected: "u8", .. })), "{term}");
    }
}

#[test]
fn a_template_checks_the_name_and_sort_of_each_value() {
    let mut session = Session::default();
    let module = session.module("INT").unwrap();
    let template = Template::new(&module, "N:Nat * N - I:Int").unwrap();
    let term = template.fill(&[("I", &-1), ("N", &3)]).unwrap();
    assert_eq!(module.print(&session.reduce(&module, &term).unwrap()), "10");
    assert_eq!(codes(template.fill(&[("N", &-3), ("I", &1)])), ["sort-mismatch"]);
    assert_eq!(codes(template.fill(&[("N", &"3"), ("I", &1)])), ["unknown-sort"]);
    assert_eq!(codes(template.fill(&[("N", &3)])), ["template"]);
    assert_eq!(codes(template.fill(&[("N", &3), ("I", &1), ("J", &1)])), ["template"]);
    assert_eq!(codes(template.fill(&[("N", &3), ("I", &1), ("N", &4)])), ["template"]);
}

#[test]
fn the_sorts_of_the_arguments_pick_an_operator() {
    let mut session = Session::default();
    let module = session.module("INT + FLOAT").unwrap();
    let sum = session.reduce(&module, &module.apply("_+_", &[&0.5, &0.25]).unwrap()).unwrap();
    assert_eq!(module.read::<f64>(&sum).unwrap(), 0.75);
    assert_eq!(codes(module.apply("_+_", &[&1, &true])), ["sort-mismatch"]);
    assert_eq!(codes(module.apply("_+_", &[&1])), ["unknown-operator"]);
}

#[test]
fn a_term_that_cannot_be_of_the_module_is_an_error() {
    let mut session = Session::default();
    let (numbers, truth) = (session.module("RAT").unwrap(), session.module("BOOL").unwrap());
    for text in ["1/2 * 4", "X:NzRat"] {
        let term = numbers.parse(text).unwrap();
        let error = session.reduce(&truth, &term).unwrap_err();
        assert!(error.to_string().contains("another module"), "{error}");
        assert_eq!(session.search(&truth, cortado::Query::new(term.clone(), term)).verdict(), None);
    }
}

#[test]
fn loading_gives_every_error_and_fails_on_a_false_claim() {
    let mut session = Session::default();
    assert!(matches!(session.load("text", "red in NAT : 1 .").unwrap().last(), Some(Event::Result(_))));
    assert_eq!(codes(session.load("text", "mod! A { op a : -> S }\nmod! B { op b : -> T }")), ["unknown-sort"; 2]);
    assert_eq!(codes(session.load("text", "prove in NAT : 1 = 2 .")), ["refuted"]);
    assert!(session.load("saved", "\u{feff}-- a comment\rred in NAT :\u{3000}1 .").unwrap().len() > 1);
    assert_eq!(codes(session.load_file("no such file")).len(), 1);
}

#[test]
fn sessions_on_several_threads_share_nothing() {
    let workers = [1, 2, 3].map(|number| {
        let mut session = Session::default();
        std::thread::spawn(move || {
            session.load("text", &format!("mod! M {{ pr(NAT) op n : -> Nat eq n = {number} . }}")).unwrap();
            if number == 2 {
                session.options().limits.cancel.cancel();
                assert!(matches!(session.load("text", "red in M : n ."), Err(Error::Halted(Halt::Cancelled))));
                session.set_limits(Limits::default());
            }
            session.evaluate::<i32>("M", "n * 10").unwrap()
        })
    });
    assert_eq!(workers.map(|worker| worker.join().unwrap()), [10, 20, 30]);
}
