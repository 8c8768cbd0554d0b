//! A class among its supertypes.

use cortado::front::jvm::{Input, Verdict};

use crate::assembler::{Class, shorts};
use crate::support::{archive, entry, expect, options, outcome, run, verify};
use crate::workspace::Workspace;

fn case(class: Class, expected: &str) -> (String, Class, &str) {
    (class.name.clone(), class, expected)
}

#[test]
fn supertypes_must_allow_it() {
    let sealed =
        Class::new("Sealed").version(61).attribute("PermittedSubclasses", |class| shorts(&[1, class.class("Yes")]));
    let base =
        Class::new("public p/Base").method("final native local ()V", "").method("private final native own ()V", "");
    let cases = [
        case(Class::new("A").extends("$String"), "bad-supertype"),
        case(Class::new("B").extends("$Runnable"), "bad-supertype"),
        case(Class::new("C").implements("$Number"), "bad-supertype"),
        case(Class::new("D").extends("A"), "bad-supertype"),
        case(Class::new("p/Hidden"), "ok"),
        case(Class::new("E").extends("p/Hidden"), "bad-supertype"),
        case(sealed, "ok"),
        case(Class::new("Yes").extends("Sealed"), "ok"),
        case(Class::new("No").extends("Sealed"), "bad-supertype"),
        case(Class::new("F").extends("$Number").method("public native notify ()V", ""), "overrides-final"),
        case(base, "ok"),
        case(Class::new("p/Near").extends("p/Base").method("native local ()V", ""), "overrides-final"),
        case(Class::new("q/Far").extends("p/Base").method("native local ()V", "").method("native own ()V", ""), "ok"),
    ];
    expect(&cases, &options());
}

#[test]
fn a_missing_supertype_is_named() {
    let classes = [Class::new("A").implements("no/Such"), Class::new("B").extends("A")];
    for report in verify(&classes, &options()) {
        assert_eq!(report.verdict(), Verdict::Unresolved);
        assert_eq!(report.findings[0].missing.as_deref(), Some("no/Such"));
    }
}

#[test]
fn a_cycle_of_supertypes_ends() {
    let classes = [
        Class::new("Own").extends("Own"),
        Class::new("A").extends("B"),
        Class::new("B").extends("A"),
        Class::new("abstract interface I").implements("I"),
        Class::new("User").method("static m (LA;)L$Number;", "aload 0; areturn"),
    ];
    let reports = verify(&classes, &options());
    let verdicts: Vec<_> = reports.iter().map(|report| report.verdict().name()).collect();
    assert_eq!(verdicts, ["rejected", "rejected", "rejected", "rejected", "rejected"]);
    assert!(reports.iter().all(|report| report.findings[0].reason.contains("its own supertype")));
}

#[test]
fn a_cycle_through_another_copy_of_the_class_ends() {
    let classes = [Class::new("A"), Class::new("B").extends("A"), Class::new("A").extends("B")];
    let outcomes: Vec<_> = verify(&classes, &options()).iter().map(outcome).collect();
    assert_eq!(outcomes, ["ok", "ok", "circular-hierarchy"]);
}

#[test]
fn files_with_one_label_keep_their_own_faults() {
    let classes =
        [Class::new("Bad").method("static m ()V", "pop; return"), Class::new("T").extends("Bad"), Class::new("U")];
    let inputs = classes.map(|class| Input::Bytes { name: "generated".into(), bytes: class.bytes() });
    let outcomes: Vec<_> = run(&inputs, &options()).classes.iter().map(outcome).collect();
    assert_eq!(outcomes, ["too-few-words@0", "failed-supertype", "ok"]);
}

#[test]
fn a_class_fails_with_its_superclass_on_the_class_path() {
    let folder = Workspace::new();
    let library = [Class::new("Bad").method("static m ()V", "pop; return"), Class::new("Middle").extends("Bad")];
    folder
        .write("library.jar", archive(library.iter().map(entry)))
        .write("T.class", Class::new("T").extends("Middle").bytes());
    let output = folder.verify("--json --classpath library.jar T.class");
    assert_eq!(output.column("verdict"), ["rejected"]);
    assert!(output.column("reason")[0].starts_with("its supertype Bad is rejected in m()V: stack underflow"));
}

#[test]
fn a_class_with_many_methods_reports_each_that_fails() {
    let add = |class: Class, number| {
        class.method(&format!("static m{number} ()V"), if number % 2 == 0 { "return" } else { "nop" })
    };
    let reports = verify(&[(0..20_000).fold(Class::new("T"), add)], &options());
    assert_eq!((reports[0].methods, reports[0].findings.len()), (20_000, 10_000));
    assert_eq!(reports[0].findings[9_999].method.as_deref(), Some("m19999()V"));
}
