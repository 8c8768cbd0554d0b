//! Subclasses, interfaces, dispatch, tests and casts; and programs of several files.

use cortado::front::oox::{Datum, Ending, Program, Verdict};
use cortado::{Session, Source};

use crate::workspace::Workspace;
use crate::{options, outcome, parse, verifier, verify};

const ZOO: &str = "
interface Named { int name(); int twice() { int n := this.name(); return 2 * n; } }
interface Loud extends Named { int twice() { return 100; } }
interface Unused { }
class Animal implements Named {
    int legs; Animal friend;
    Animal(int legs) requires(legs >= 0) ensures(retval != null) { this.legs := legs; }
    int name() { return 1; }
    void grow() { int legs := this.legs; this.legs := legs + 1; }
    static int kingdom() { return 7; }
}
class Bird extends Animal { int wings; Bird() { super(2); this.wings := 2; } int name() { return 2; } void grow() { } }
class Parrot extends Bird implements Loud { Parrot() { super(); } int name() { int n := super.name(); return n + 1; } }
class Snake extends Animal { Snake() { super(-1); } }
class Robot implements Named { Robot() { } int name() { return 9; } }
";

fn program(main: &str) -> String {
    let overloads =
        "static int f(Named x) { return 1; } static int f(Bird x) { return 3; } static int f(Animal x) { return 2; }";
    format!("{ZOO} class Main {{ {overloads}\nstatic void main{main} }}")
}

fn expect(rows: &[(&str, &str)]) {
    let mut verifier = verifier(options(200));
    for (wanted, main) in rows {
        assert_eq!(outcome(&verify(&mut verifier, &program(main))), *wanted, "main{main}");
    }
}

#[test]
fn a_call_runs_the_method_of_the_object() {
    expect(&[
        ("valid", "() exceptional(false) { Named x := new Parrot(); int n := x.name(); assert n == 3; }"),
        ("valid", "() { Named x := new Bird(); int n := x.twice(); assert n == 4; }"),
        ("valid", "() { Animal x := new Parrot(); int n := x.twice(); assert n == 100; }"),
        (
            "valid",
            "() { Parrot x := new Parrot(); int legs := x.legs; int k := Parrot.kingdom(); assert legs + k == 9; }",
        ),
        ("requires", "() { Snake x := new Snake(); }"),
        (
            "valid",
            "() { Parrot x := new Parrot(); Animal y := x; int a := Main.f(x); int b := Main.f(y); assert a == 3 && b == 2; }",
        ),
        ("valid", "(Bird x) { int n := x.name(); assert n == 2 || n == 3; }"),
        ("assert", "(Bird x) { int n := x.name(); assert n == 2; }"),
        ("assert", "(Named x) { int n := x.name(); assert n != 9; }"),
        ("valid", "(Named x) { int a := x.name(); int b := x.name(); assert a == b; }"),
    ]);
}

#[test]
fn tests_and_casts_follow_the_class_of_the_object() {
    expect(&[
        ("valid", "(Animal x) { if (x instanceof Loud) assert x instanceof Parrot; }"),
        ("assert", "(Animal x) { assert x instanceof Animal; }"),
        (
            "valid",
            "(Animal x) requires(true, x instanceof Bird) exceptional(false) { Bird b := (Bird) x; b.wings := 1; }",
        ),
        ("exceptional", "(Animal x) exceptional(false) { Bird b := (Bird) x; }"),
        ("valid", "(Animal x) exceptional(x != null, !x instanceof Bird) { Bird b := (Bird) x; assert b == x; }"),
        ("valid", "(Unused x) { assert x == null; }"),
        (
            "valid",
            "(Named[] all) requires(all != null && (forall v, i : all : v instanceof Robot)) { Named x := all[0]; int n := x.name(); assert n == 9; }",
        ),
    ]);
}

#[test]
fn inputs_of_different_types_may_be_one_object() {
    expect(&[
        ("assert", "(Animal x, Bird y) { x.legs := 1; y.legs := 2; int legs := x.legs; assert legs == 1; }"),
        ("valid", "(Snake x, Bird y) { x.legs := 1; y.legs := 2; int legs := x.legs; assert legs == 1; }"),
        ("valid", "(Animal x, Loud y) requires(x != null && x == y) { int n := x.name(); assert n == 3; }"),
        ("assert", "(Animal x) requires(x != null) { Animal y := x.friend; assert !y instanceof Parrot || y != x; }"),
    ]);
}

#[test]
fn a_fork_dispatches_and_its_races_are_found() {
    let racing = "{ x.legs := 0; fork x.grow(); x.grow(); join; int legs := x.legs; assert legs != 1; }";
    expect(&[("assert", &format!("(Animal x) {racing}")), ("valid", &format!("(Bird x) {racing}"))]);
}

#[test]
fn an_input_is_split_by_class_only_when_that_matters() {
    let mut verifier = verifier(options(200));
    let mut paths = |body: &str| {
        verify(&mut verifier, &program(&format!("(Animal x) requires(x != null) {{ {body} }}"))).statistics.paths
    };
    let untouched = paths("");
    assert_eq!(paths("x.legs := 1;"), untouched);
    assert_eq!(paths("x.grow();"), untouched + 1);
}

#[test]
fn a_counterexample_names_the_class_and_can_be_run() {
    let (text, mut verifier) = (program("(Named x) { int n := x.twice(); assert n != 100; }"), verifier(options(200)));
    let Verdict::Invalid(found) = verify(&mut verifier, &text).verdict else { panic!() };
    let fields: Vec<&str> = found.inputs.objects[0].parts.iter().map(|(name, _)| name.as_str()).collect();
    assert_eq!((found.inputs.objects[0].type_name.as_str(), fields), ("Parrot", vec!["legs", "friend", "wings"]));

    let mut run = |argument: &str| verifier.run(&parse(&text), "Main.main", &[argument.to_owned()], None, &mut |_| ());
    assert!(matches!(run(r##"{"class":"Parrot","friend":"#1"}"##).unwrap().ending, Ending::Failed { .. }));
    let Ending::Returned(results) = run(r#"{"class":"Bird","legs":5}"#).unwrap().ending else { panic!() };
    assert_eq!(results.objects[0].parts[0].1, Datum::Number(5.into()));
    assert!(run("{}").unwrap_err()[0].message.contains("a `Named` cannot be of the class `Named`"));
}

#[test]
fn each_mistake_in_a_hierarchy_is_named() {
    let mut verifier = verifier(options(10));
    for (classes, message) in [
        ("class A extends B { } class B extends A { }", "`A` would inherit from itself"),
        ("class A extends Absent { }", "there is no class or interface `Absent`"),
        ("class A extends Named { }", "after `implements`"),
        ("class A implements Animal { }", "`Animal` is a class"),
        ("class A implements Named { }", "`A` does not implement `Named.name()`"),
        ("class A extends Animal { bool name() { } }", "`A.name()` returns `bool`, but `Animal.name()` promises `int`"),
        ("class A extends Bird { int legs; }", "already inherits a field `legs`"),
        ("interface I { int twice() { } } class A extends Animal implements I { }", "inherits both"),
        ("interface I { int x; }", "cannot have a field"),
        ("class A { void f(); }", "may lack a body"),
        ("class A { void f() { super.f(); } }", "`super` can be used only"),
        ("class A { void f(Animal x) { Bird y := x; } }", "expected `Bird`, found `Animal`"),
        ("class A { void f(Snake x) { Bird y := (Bird) x; } }", "can never be a `Bird`"),
        ("class A { void f(Bird[] x) { Animal[] y := x; } }", "expected `Animal[]`, found `Bird[]`"),
        ("class A { void f() { Named x := new Named(); } }", "has no constructor"),
    ] {
        let errors = verifier.verify(&parse(&(program("() { }") + classes)), "Main.main", &mut |_| ()).unwrap_err();
        assert!(errors.iter().any(|error| error.message.contains(message)), "{classes}: {}", errors[0]);
    }
}

#[test]
fn the_new_words_are_still_names() {
    let text = "class interface { int extends; interface() { } int super() { return 1; } }
        class Main { static void main(int instanceof, int implements) {
            interface super := new interface(); int one := super.super(); assert (instanceof) + one > instanceof; } }";
    assert_eq!(outcome(&verify(&mut verifier(options(50)), text)), "valid");
}

#[test]
fn mutation_reaches_overrides_constructors_and_tests() {
    let parsed = parse(&program("(Animal x) { Bird b := new Bird(); if (x instanceof Bird) x.grow(); }"));
    let changes: Vec<String> =
        parsed.mutations("Main.main").iter().map(|own| format!("{} {}", own.operator, own.span.text())).collect();
    for wanted in ["TYPE x instanceof Bird", "DEL this.legs := legs;", "DEL super(2)"] {
        assert!(changes.iter().any(|change| change == wanted), "{wanted}");
    }
}

#[test]
fn a_program_may_have_several_files() {
    let main = "class Main {\nstatic int main(Animal x) ensures(retval == 1) {\nint n := x.name(); return n; } }";
    let sources = [Source::new("zoo.oox", ZOO), Source::new("main.oox", "class Main { void f() { x := 1; } }")];
    let mut verifier =
        cortado::front::oox::Verifier::new(&mut Session::new(Default::default()), &[], options(9)).unwrap();
    let errors = verifier.verify(&Program::parse_all(&sources).unwrap(), "Main.f", &mut |_| ()).unwrap_err();
    assert_eq!(errors[0].span.as_ref().unwrap().source().name(), "main.oox");

    let folder = Workspace::new();
    folder.write("zoo.oox", ZOO).write("main.oox", main);
    let run = |arguments: &[&str]| folder.run(env!("CARGO_BIN_EXE_cortado"), arguments);
    let found = run(&["oox", "verify", "main.oox", "zoo.oox"]);
    assert!(found.status == 1 && found.out.contains("main.oox:3 zoo.oox:"), "{}{}", found.out, found.err);
    assert_eq!(run(&["oox", "run", "main.oox", "zoo.oox", "{}"]).status, 0);
}

#[test]
fn an_entry_needs_a_body_and_an_object() {
    let text = parse(&(program("() { }") + "interface Alone { void f() { assert false; } }"));
    let mut verifier = verifier(options(50));
    let mut refusal = |entry: &str| verifier.verify(&text, entry, &mut |_| ()).unwrap_err().remove(0);
    assert!(refusal("Named.name").message.contains("it has no body"));
    assert!(refusal("Alone.f").message.contains("no class implements its interface"));
    assert!(refusal("Snake.kingdom").help[0].contains("Animal.kingdom()"));
}
