//! Pass 4: references must exist and be accessible.

use cortado::front::jvm::{Options, Verdict};

use crate::assembler::{Class, shorts};
use crate::support::{expect, options, options_with, verify};

fn library() -> Vec<Class> {
    vec![
        Class::new("public abstract p/Base")
            .implements("p/Api")
            .field("public static shared I")
            .field("public static final fixed I")
            .field("static local I")
            .field("public each I")
            .method("protected static native guarded ()V", ""),
        Class::new("public abstract interface p/Api")
            .field("public static final LIMIT I")
            .method("public abstract call ()V", ""),
        Class::new("p/Hidden"),
        Class::new("Host")
            .version(55)
            .field("private static secret I")
            .attribute("NestMembers", |class| shorts(&[1, class.class("Member")])),
    ]
}

#[test]
fn references_are_resolved_only_on_request() {
    let user = |code: &str| Class::new("T").method("static m ()V", &format!("{code}; return"));
    let nested = |name| {
        let class = Class::new(name).version(55).method("static m ()V", "getstatic Host secret I; return");
        class.attribute("NestHost", |class| shorts(&[class.class("Host")]))
    };
    let orphan = Class::new("Orphan").version(55).method("static m ()V", "getstatic Host secret I; return");
    let orphan = orphan.attribute("NestHost", |class| shorts(&[class.class("Absent")]));
    let uses = [
        (user("getstatic p/Base shared I"), "ok"),
        (user("getstatic p/Base LIMIT I"), "ok"),
        (user("aconst_null; invokevirtual p/Base call ()V"), "ok"),
        (user("aconst_null; invokeinterface p/Api hashCode ()I 1"), "ok"),
        (user("aconst_null; invokevirtual [I clone ()L$Object;"), "ok"),
        (user("invokestatic p/Base guarded ()V").extends("p/Base").method("public native call ()V", ""), "ok"),
        (nested("Member"), "ok"),
        (user("getstatic p/Base shared J"), "no-such-field@0"),
        (user("nop; invokestatic p/Base absent ()V"), "no-such-method@1"),
        (user("new Host; invokespecial Host <init> ()V"), "no-such-method@3"),
        (user("getstatic p/Base local I"), "inaccessible"),
        (user("invokestatic p/Base guarded ()V"), "inaccessible"),
        (user("ldc [Lp/Hidden;"), "inaccessible"),
        (nested("Impostor"), "inaccessible"),
        (orphan, "missing-class"),
        (user("getstatic p/Base each I"), "incompatible-class"),
        (user("aconst_null; invokevirtual p/Api call ()V"), "incompatible-class"),
        (user("iconst_0; putstatic p/Base fixed I"), "final-field"),
        (user("new $Number"), "not-instantiable"),
        (user("aconst_null; checkcast no/Such"), "missing-class"),
        (user("invokedynamic run ()V"), "missing-class"),
    ];
    let all = library().into_iter().map(|class| (class, "ok")).chain(uses);
    let cases: Vec<_> =
        all.enumerate().map(|(number, (class, expected))| (format!("class {number}"), class, expected)).collect();
    expect(&cases, &options_with(|options| options.link = true));

    let classes: Vec<Class> = cases.into_iter().map(|(_, class, _)| class).collect();
    assert!(verify(&classes, &options()).iter().all(|report| report.verdict() == Verdict::Ok));
}

fn expect_linked(cases: Vec<(Class, &'static str)>, options: Options) {
    let cases: Vec<_> = cases.into_iter().map(|(class, expected)| (class.name.clone(), class, expected)).collect();
    expect(&cases, &options);
}

fn linking() -> Options {
    options_with(|options| options.link = true)
}

#[test]
fn every_call_on_an_object_must_find_one_method() {
    let interface = |name: &str| Class::new(&format!("public abstract interface {name}"));
    let default = |name: &str| interface(name).method("public f ()V", "return");
    let calls_super = "aload 0; invokespecial p/Draft g ()V; return";
    let cases = vec![
        (default("I"), "ok"),
        (default("J"), "ok"),
        (default("Later").implements("I"), "ok"),
        (interface("Again").implements("I").method("public abstract f ()V", ""), "ok"),
        (interface("Bare").method("public abstract f ()V", ""), "ok"),
        (Class::new("public abstract p/Draft").method("protected abstract g ()V", ""), "ok"),
        (Class::new("public abstract p/Closed").method("abstract g ()V", ""), "ok"),
        (Class::new("Idle").implements("$Runnable"), "abstract-method"),
        (Class::new("abstract Unfinished").implements("$Runnable"), "ok"),
        (Class::new("Shy").implements("$Runnable").method("native run ()V", ""), "inaccessible"),
        (Class::new("Static").implements("$Runnable").method("public static native run ()V", ""), "abstract-method"),
        (Class::new("Torn").implements("I").implements("J"), "conflicting-defaults"),
        (Class::new("Decided").implements("I").implements("J").method("public native f ()V", ""), "ok"),
        (Class::new("Nearest").implements("I").implements("Later"), "ok"),
        (Class::new("Withdrawn").implements("I").implements("Again"), "abstract-method"),
        (Class::new("OneDefault").implements("I").implements("Bare"), "ok"),
        (Class::new("Heir").extends("p/Draft"), "abstract-method"),
        (Class::new("Stranger").extends("p/Closed").method("public native g ()V", ""), "abstract-method"),
        (Class::new("Caller").extends("p/Draft").method("public g ()V", calls_super), "abstract-method@2"),
        (Class::new("abstract Bridge").extends("p/Draft").method("public bridge g ()V", calls_super), "ok"),
    ];
    expect_linked(cases, linking());
}

/// A class that loads one constant, and has a method `make` with three parameters.
fn loading(name: &str, constant: impl FnOnce(&mut Class) -> u16) -> Class {
    let mut class = Class::new(name).version(55).method("static native make (III)I", "");
    let [high, low] = constant(&mut class).to_be_bytes();
    class.method("static m ()V", &format!("bytes 19 {high} {low}; return"))
}

#[test]
fn dynamic_constants_and_method_types_must_resolve() {
    let dynamic = |name: &'static str, method: &str, own_type: &str, is_own_argument: bool| {
        let mut parts = [0; 2];
        let class = loading(name, |class| {
            let (member, signature) = (class.reference(10, &[name, method, "(III)I"]), class.signature("x", own_type));
            parts = [class.constant([vec![15, 6], shorts(&[member])].concat()), class.tagged(17, &[0, signature])];
            parts[1]
        });
        let table = if is_own_argument { vec![1, parts[0], 1, parts[1]] } else { vec![1, parts[0], 0] };
        class.attribute("BootstrapMethods", |_| shorts(&table))
    };
    let method_type = |name: &str, descriptor: &str| {
        loading(name, |class| {
            let text = class.text(descriptor);
            class.tagged(16, &[text])
        })
    };
    let cases = vec![
        (dynamic("Sound", "make", "I", false), "ok"),
        (dynamic("Gone", "gone", "I", false), "no-such-method"),
        (dynamic("Untyped", "make", "Lno/Such;", false), "missing-class"),
        (dynamic("Circular", "make", "I", true), "bad-bootstrap"),
        (method_type("Typed", "([L$String;)V"), "ok"),
        (method_type("Mistyped", "()[Lno/Such;"), "missing-class"),
    ];
    expect_linked(cases, linking());
}

#[test]
fn what_reflection_reads_must_be_well_formed() {
    let signed = |name: &str, text: &str| Class::new(name).attribute("Signature", |class| shorts(&[class.text(text)]));
    let annotated = |name: &str, tag: u8| {
        Class::new(name).attribute("RuntimeVisibleAnnotations", |class| {
            [shorts(&[1, class.text("LTag;"), 1, class.text("value")]), vec![tag], shorts(&[class.text("x")])].concat()
        })
    };
    let cases = vec![
        (signed("Generic", "<T::La<-TT;>;U:[I>Lp/B<*[TT;>.C<+TU;>;LI;"), "ok"),
        (signed("Deep", &format!("{}La;{}", "La<".repeat(9000), ">;".repeat(9000))), "ok"),
        (signed("Unclosed", "Lp/B<TT;"), "malformed-signature"),
        (signed("Primitive", "Lp/B<I>;"), "malformed-signature"),
        (signed("OfMethod", "()V"), "malformed-signature"),
        (annotated("Text", b's'), "ok"),
        (annotated("Number", b'I'), "malformed-annotation"),
        (annotated("Untagged", b'?'), "malformed-annotation"),
        (Class::new("java/util/Mine"), "prohibited-package"),
    ];
    let classes: Vec<Class> = cases.iter().map(|(class, _)| class.clone()).collect();
    expect_linked(cases, linking());
    assert!(verify(&classes, &options()).iter().all(|report| report.verdict() == Verdict::Ok));
}

#[test]
fn the_installed_jdk_keeps_some_packages_to_itself() {
    let cases = |outcome| {
        let call = Class::new("Call").method("static m ()V", "invokestatic jdk/internal/misc/VM isBooted ()Z; return");
        vec![(call, outcome), (Class::new("abstract Heir").implements("sun/nio/ch/Interruptible"), outcome)]
    };
    let mut options = Options::default();
    options.link = true;
    expect_linked(cases("not-exported"), options.clone());
    options.add_exports = vec!["java.base/jdk.internal.misc=ALL-UNNAMED".into(), "java.base/sun.nio.ch".into()];
    expect_linked(cases("ok"), options);
}

#[test]
fn a_class_that_only_a_declaration_names_must_exist() {
    expect_linked(vec![(Class::new("T").method("native m ([Lno/Such;)V", ""), "missing-class")], linking());
}

#[test]
fn a_lambda_must_fit_its_interface_as_that_is_now() {
    let folder = crate::workspace::Workspace::new();
    let verify = || folder.run(env!("CARGO_BIN_EXE_cortado"), &["jvm", "verify", "--link", "--json", "."]);
    folder
        .write("T.java", "class T { Job job = () -> {}; }")
        .write("Job.java", "interface Job { void go(); boolean equals(Object other); }");
    assert_eq!((folder.run("javac", &["T.java", "Job.java"]).status, verify().status), (0, 0));
    folder.write("Job.java", "interface Job { void start(); }");
    assert_eq!(folder.run("javac", &["Job.java"]).status, 0);
    assert_eq!(verify().column("code"), ["", "bad-lambda"]);
}
