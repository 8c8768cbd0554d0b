//! Syntax errors, type errors and the reader's limits.

use cortado::front::oox::Program;
use cortado::{Diagnostic, Source};

use crate::{options, outcome, parse, verifier, verify};

fn in_main(body: &str) -> String {
    format!("class Main {{ int f; static int g(int n) {{ }} static void main(Main m, int[] a) {{ {body} }} }}")
}

fn assert_blames(error: &Diagnostic, text: &str, message: &str) {
    let said = format!("{} {}", error.message, error.help.join(" "));
    assert!(said.contains(message), "{said}");
    assert_eq!(error.span.as_ref().unwrap().text(), text, "{said}");
}

#[test]
fn syntax_errors_show_their_place_and_cause() {
    for (body, text, message) in [
        ("int x := 1 int y;", "int", "`;`"),
        ("int x = 1;", "=", "assignment is written `:=`"),
        ("int x := ;", ";", "expected an expression"),
        ("assert m.f > 0;", "m.f", "assign it to a variable first"),
        ("int x := 1 + Main.g(1);", "Main.g(1)", "a call cannot be part of an expression"),
        ("int x := m.f.f;", "m.f.f", "one field or element at a time"),
        ("g(1);", "(", "names its class or its object"),
        ("int x := 2 \u{2212} 1;", "\u{2212}", "typographic dash"),
        ("assert true ⇒ true;", "⇒", "write `==>`"),
        ("string s := \"a”;", "\"", "typographic quote"),
        ("char c := 'a’;", "'", "typographic quote"),
        ("/* no */", "/", "`//`"),
        ("int \u{1b}x;", "\u{1b}", "\\u{1b}"),
    ] {
        assert_blames(&Program::parse(&Source::new("test.oox", in_main(body))).unwrap_err(), text, message);
    }
}

#[test]
fn type_errors_show_their_place_and_cause() {
    let mut verifier = verifier(options(10));
    let bodies = [
        ("int x := y + 1;", "y", "`y` is not declared"),
        ("{ int x; } x := 1;", "x", "not declared"),
        ("int x; { bool x; }", "bool x;", "may not be shadowed"),
        ("int x := 0.5;", "0.5", "expected `int`, found `float`"),
        ("if (1) ;", "1", "expected `bool`"),
        ("assert m == a;", "m == a", "not `Main` and `int[]`"),
        ("m.h := 1;", "m.h", "no field `h`"),
        ("Main.g(true);", "Main.g(true)", "it has the static method `g(int)`"),
        ("m.g(1);", "m.g(1)", "no instance method"),
        ("m := new Main();", "new Main()", "no constructor `Main()`"),
        ("Nope[] n;", "Nope[] n;", "no class `Nope`"),
        ("int x := Main.main(m, a);", "Main.main(m, a)", "found `void`"),
        ("break;", "break;", "not inside a loop"),
        ("return 1;", "return 1;", "returns no value"),
        ("int x; lock (x) { }", "lock (x)", "only a reference"),
        ("assert #m > 0;", "#m", "expected an array"),
        ("assert this == m;", "this", "not declared"),
    ];
    let units = [
        ("class A { } class A { }", "A", "declared twice"),
        ("class A { int f; bool f; }", "bool f;", "declared twice"),
        ("class A { void f(int x) { } int f(int y) { } }", "f", "declared twice"),
        ("class A { B() { } }", "B", "a constructor the name `A`"),
        ("class A { void f(int x, int x) { } }", "int x", "already declared"),
        ("class A { int f() requires(retval > 0) { } }", "retval", "not declared"),
    ];
    let bodies = bodies.map(|(body, text, message)| (in_main(body), text, message));
    for (unit, text, message) in
        bodies.into_iter().chain(units.map(|(unit, text, message)| (unit.to_owned(), text, message)))
    {
        let errors = verifier.verify(&parse(&unit), "Main.main", &mut |_| ()).unwrap_err();
        assert_eq!(errors.len(), 1, "{errors:?}");
        assert_blames(&errors[0], text, message);
    }
}

#[test]
fn errors_beyond_a_hundred_are_counted() {
    let program = parse(&in_main(&"x := 1;".repeat(150)));
    let errors = verifier(options(10)).verify(&program, "Main.main", &mut |_| ()).unwrap_err();
    assert_eq!((errors.len(), errors[100].message.as_str()), (101, "there are 50 more errors"));
}

fn nestings(depth: usize) -> [String; 7] {
    let many = |text: &str| text.repeat(depth);
    [
        format!("assert {}true{};", many("("), many(")")),
        format!("assert {}true;", many("!")),
        format!("assert 0{} == 0;", many(" + 0")),
        format!("{}{}", many("{"), many("}")),
        format!("{};", many("if (true) ")),
        format!("{};", many("if (false) ; else ")),
        format!("int{} deep;", many("[]")),
    ]
    .map(|body| in_main(&body))
}

#[test]
fn deep_nesting_works_below_the_limit_and_is_refused_above() {
    let mut verifier = verifier(options(10_000));
    for text in nestings(990) {
        assert_eq!(outcome(&verify(&mut verifier, &text)), "valid");
    }
    for text in nestings(1001).into_iter().chain(nestings(200_000)) {
        assert_eq!(Program::parse(&Source::new("deep.oox", text)).unwrap_err().code, "too-deep");
    }
}

#[test]
fn long_programs_have_no_limit() {
    let text = in_main(&format!("int x; {} assert x != 20000;", "x := x + 1; ".repeat(20_000)));
    assert_eq!(outcome(&verify(&mut verifier(options(30_000)), &text)), "assert");
}
