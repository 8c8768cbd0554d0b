//! Reading `.pml` files: their forms, their errors, and mutations of them.

use std::time::Duration;

use cortado::front::heap::{Problem, Verdict};
use cortado::{Diagnostic, Limits, Options, Source};

use crate::mutation::fuzz;
use crate::{Tool, files};

fn parse(text: &str) -> Result<Problem, Diagnostic> {
    Problem::parse(&Source::new("test.pml", text))
}

fn file(program: &str, predicates: &str, properties: &str) -> String {
    let declarations = "Var x, y; Field next; Value red; Label start, end;";
    format!("%%Decl\n{declarations}\n%%Source\n{program}\n%%Pred\n{predicates}\n%%Spec\n{properties}")
}

#[test]
fn labels_and_last_items_have_several_forms() {
    let tool = Tool::new();
    for program in ["start: y := x; end:", "start; y:= x; end;", "start: /* a copy */ y := x; end", "start:y:=x;end:;"]
    {
        let reports = tool.verify(&file(program, "same = x ==> y // 同じセル", "s = [] (end -> same)"));
        assert_eq!(reports[0].verdict(), Verdict::Holds, "{program}");
    }
}

#[test]
fn errors_show_their_place_and_cause() {
    let in_program = |program| file(program, "", "s = true");
    let in_predicate = |predicate| file("", predicate, "s = true");
    for (text, place, cause) in [
        (String::new(), (1, 1), "expected `%%Decl`, found the end of the file"),
        ("%%Decl\nVar x;\nValue x;".to_owned(), (3, 7), "`x` is already the name of a variable"),
        (in_program("x := w;"), (4, 6), "declare it in `%%Decl`: `Var w;`"),
        (in_program("x := null;"), (4, 6), "did you mean `NULL`?"),
        (in_program("x := y.nxet;"), (4, 8), "did you mean `next`?"),
        (in_program("x := next;"), (4, 6), "`next` is a field, but a variable is needed"),
        (in_program("x = y;"), (4, 3), "expected `:=`"),
        (in_program("x := y y := x"), (4, 8), "expected `;`"),
        (in_program("x.next := y.next;"), (4, 12), "go through a variable"),
        (in_program("while (x.next == y) {}"), (4, 10), "load it into a variable first"),
        (in_program("while (x == y) { skip;"), (5, 1), "expected `}`"),
        (in_program("end: skip; end:"), (4, 12), "placed twice"),
        (in_program("/* skip;"), (4, 1), "never closed"),
        (in_predicate("p = E<next>F x;"), (6, 5), "put `x ==>` before it"),
        (in_predicate("p = x ==> E<next>(x y);"), (6, 21), "expected `U` or `R`"),
        (in_predicate("p = x ==> y && abort;"), (6, 16), "to end it sooner"),
        (in_predicate("p = x ==> y –> x;"), (6, 13), "a typographic dash"),
        (in_predicate("p = x ⇒ y;"), (6, 7), "write `==>`"),
        (in_program("x := ｙ;"), (4, 6), "full-width character; write `y`"),
        (in_program("/* 次の */\tx := w;"), (4, 15), "`w` is not a variable"),
        (file("", "", "s = <> end"), (8, 8), "nowhere in the program"),
        (file("", "", "s = [] q"), (8, 8), "`q` is not a predicate or label"),
        (file("", "", ""), (7, 7), "expected the name of a property"),
    ] {
        let error = parse(&text).unwrap_err();
        let said = format!("{} {}", error.message, error.help.join(" "));
        assert!(said.contains(cause), "{said}\n{text}");
        assert_eq!(error.span.unwrap().line_and_column(), place, "{said}");
    }
}

#[test]
fn deep_nesting_and_doubling_are_errors() {
    let deep = |text: &str| text.repeat(100_000);
    let chained =
        |link: fn(usize) -> String| (0..1000).map(link).fold("p0 = abort;".to_owned(), |all, next| all + &next);
    for (text, code) in [
        (file(&deep("while (x == y) {"), "", ""), "too-deep"),
        (file(&deep("if (x == y) {} else "), "", ""), "too-deep"),
        (file(&format!("if {}", deep("(")), "", ""), "too-deep"),
        (file("", &format!("p = x ==> {}", deep("E<next>X ")), ""), "too-deep"),
        (file("", &format!("p = {}", deep("x ==> ")), ""), "too-deep"),
        (file("", "", &format!("s = {}", deep("!"))), "too-deep"),
        (file("", "", &format!("s = {}", deep("true U "))), "too-deep"),
        (file("", "", &format!("s = {}", deep("true -> "))), "too-deep"),
        (file("", &chained(|n| format!("p{} = !p{n};", n + 1)), ""), "too-deep"),
        (file("", &chained(|n| format!("p{} = p{n} && p{n};", n + 1)), ""), "too-large"),
        (file("", "", &format!("s = {}true", "true <-> ".repeat(50))), "too-large"),
    ] {
        assert_eq!(parse(&text).unwrap_err().code, code, "{}", &text[..150]);
    }
}

#[test]
fn a_long_chain_is_not_deep() {
    let property = format!("s = {} -> (y ==> x)", vec!["(x ==> y)"; 3000].join(" && "));
    assert_eq!(Tool::new().verify(&file("", "", &property))[0].verdict(), Verdict::Holds);
}

/// Whatever parses is also verified, for a moment.
#[test]
fn mutated_files_are_read_or_refused_at_a_place() {
    const SPLINTERS: [&str; 16] =
        ["%%", "(", ")", "{", "}", "/*", "//", "\0", "\u{3000}", "次", "’", "<->", "E<~next>", " U ", "abort", "\r"];
    let paths = [files("specs/heap"), files("tests/heap/programs")].concat();
    let texts: Vec<String> = paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let limits = Limits::default().with_timeout(Duration::from_millis(5));
    let tool = Tool::with(Options::default().with_limits(limits));
    fuzz(&texts.iter().map(String::as_str).collect::<Vec<_>>(), &SPLINTERS, 1000, |text| match parse(text) {
        Ok(problem) => !tool.reports(&problem).is_empty(),
        Err(error) => {
            assert!(error.span.expect("an error has a place").line_and_column().0 <= text.lines().count() + 1);
            false
        }
    });
}
