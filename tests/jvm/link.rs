//! Pass 4: references must exist and be accessible.

use cortado::front::jvm::Verdict;

use crate::assembler::{Class, shorts};
use crate::support::{expect, options, options_with, verify};

fn library() -> Vec<Class> {
    vec![
        Class::new("public p/Base")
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
        (user("invokestatic p/Base guarded ()V").extends("p/Base"), "ok"),
        (nested("Member"), "ok"),
        (user("getstatic p/Base shared J"), "no-such-field@0"),
        (user("nop; invokestatic p/Base absent ()V"), "no-such-method@1"),
        (user("new p/Base; invokespecial p/Base <init> ()V"), "no-such-method@3"),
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
