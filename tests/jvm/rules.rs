//! The typing rules, under both algorithms. Each verdict is the one that HotSpot 17 gives.

use cortado::front::jvm::Mode;

use crate::assembler::Class;
use crate::support::{expect, options, options_with};

/// A method's header, its code, and the outcomes of type checking and of type inference.
type Case = (&'static str, &'static str, &'static str, &'static str);

const SAME: &str = "";

fn class(superclass: &str, version: u16, header: &str, code: &str) -> Class {
    let code = code.replace("SUPER", &format!("aload 0; invokespecial {superclass} <init> ()V"));
    Class::new("public T").extends(superclass).version(version).field("own I").method(header, &code)
}

fn check_below(superclass: &str, cases: &[Case]) {
    let both = |&(header, code, checking, inference): &Case| {
        [(52, checking), (49, if inference == SAME { checking } else { inference })].map(|(version, expected)| {
            (format!("version {version}: {header}: {code}"), class(superclass, version, header, code), expected)
        })
    };
    expect(&cases.iter().flat_map(both).collect::<Vec<_>>(), &options());
}

fn check(cases: &[Case]) {
    check_below("$Object", cases);
}

#[test]
fn the_stack_and_its_limit() {
    check(&[
        ("static m ()I", "iconst_1; iadd; ireturn", "stack-underflow@1", SAME),
        ("static m ()I", "iconst_1; fconst_1; iadd; ireturn", "wrong-operand@2", SAME),
        ("static m ()V", "limits 1 0; iconst_1; iconst_1; return", "stack-overflow@1", SAME),
        ("static m ()V", "limits 1 0; lconst_1; return", "stack-overflow@0", SAME),
        ("static m ()V", "limits 2 0; lconst_1; pop2; dconst_1; return", "ok", SAME),
        ("static m ()V", "limits 3 0; lconst_1; dup2; return", "stack-overflow@1", SAME),
        ("static m ()V", "lconst_1; pop; return", "wrong-words@1", SAME),
        ("static m ()V", "lconst_1; iconst_1; swap; return", "wrong-words@2", SAME),
        ("static m ()V", "lconst_1; iconst_1; pop2; return", "wrong-words@2", SAME),
        ("static m ()V", "nop", "falls-off-end@0", SAME),
    ]);
}

#[test]
fn local_variables() {
    check(&[
        ("static m ()I", "iload 0; ireturn", "wrong-local@0", SAME),
        ("static m (F)I", "iload 0; ireturn", "wrong-local@0", SAME),
        ("static m (F)V", "iinc 0 1; return", "wrong-local@0", SAME),
        ("static m (JI)I", "iload 2; ireturn", "ok", SAME),
        ("static m (J)I", "iload 1; ireturn", "wrong-local@0", SAME),
        ("static m (D)D", "aconst_null; astore 1; dload 0; dreturn", "wrong-local@3", SAME),
        ("static m (II)I", "lconst_0; lstore 0; iload 1; ireturn", "wrong-local@3", SAME),
        ("static m ()V", "limits 1 1; iconst_0; istore 1; return", "beyond-locals@1", SAME),
        ("static m ()V", "limits 2 1; lconst_0; lstore 0; return", "beyond-locals@1", SAME),
        ("static m ()I", "limits 1 1; iload 1; ireturn", "beyond-locals@0", SAME),
        ("m (J)V", "limits 0 2; return", "too-many-parameters@0", SAME),
        ("static m ()I", "limits 1 301; iconst_0; istore 300; iinc 300 1000; iload 300; ireturn", "ok", SAME),
    ]);
}

#[test]
fn returning() {
    check(&[
        ("static m ()B", "sipush 1000; ireturn", "ok", SAME),
        ("static m ()V", "iconst_0; ireturn", "wrong-return@1", SAME),
        ("static m ()I", "return", "wrong-return@0", SAME),
        ("static m ()J", "dconst_0; dreturn", "wrong-return@1", SAME),
        ("static m ()I", "aconst_null; areturn", "wrong-return@1", SAME),
        ("static m ()V", "ldc string; athrow", "wrong-operand@2", SAME),
    ]);
}

#[test]
fn which_references_pass_as_which() {
    let returned = |descriptor, checking, inference| (descriptor, "aload 0; areturn", checking, inference);
    check(&[
        returned("static m (L$Integer;)L$Number;", "ok", SAME),
        returned("static m (L$Number;)L$Integer;", "wrong-operand", SAME),
        returned("static m (L$Object;)L$Runnable;", "ok", SAME),
        returned("static m (L$Comparable;)L$String;", "wrong-operand", SAME),
        returned("static m ([J)Ljava/io/Serializable;", "ok", SAME),
        returned("static m ([J)L$Runnable;", "wrong-operand", "ok"),
        returned("static m ([L$Long;)L$Runnable;", "wrong-operand", SAME),
        returned("static m ([[L$Long;)[[L$Number;", "ok", SAME),
        returned("static m ([[J)[L$Cloneable;", "ok", SAME),
        returned("static m ([J)[L$Object;", "wrong-operand", SAME),
        returned("static m ([S)[I", "wrong-operand", SAME),
        returned("static m (L$Object;)[I", "wrong-operand", SAME),
    ]);
}

#[test]
fn classes_are_loaded_only_when_needed() {
    let returned = |descriptor, expected| (descriptor, "aload 0; areturn", expected, SAME);
    check(&[
        returned("static m (Lno/Such;)Lno/Such;", "ok"),
        returned("static m ([Lno/Such;)[L$Object;", "ok"),
        returned("static m (Lno/Such;)L$Runnable;", "ok"),
        returned("static m (Lno/Such;)L$Number;", "missing-class@2"),
        returned("static m (L$Long;)Lno/Such;", "missing-class@2"),
        (
            "static m (ILno/Such;L$Long;)V",
            "aload 2; iload 0; ifeq a; pop; aload 1; a: frame | $Object; return",
            "ok",
            "missing-class",
        ),
    ]);
}

#[test]
fn arrays() {
    check(&[
        ("static m ([Z)V", "aload 0; iconst_0; iconst_0; bastore; return", "ok", SAME),
        ("static m ([C)I", "aload 0; iconst_0; saload; ireturn", "wrong-operand", SAME),
        ("static m ([I)V", "aload 0; iconst_0; aaload; return", "wrong-operand", SAME),
        ("static m ([[I)[I", "aload 0; iconst_0; aaload; areturn", "ok", SAME),
        ("static m ()L$Long;", "aconst_null; iconst_0; aaload; areturn", "ok", SAME),
        ("static m ([L$Long;)V", "aload 0; iconst_0; ldc string; aastore; return", "ok", SAME),
        ("static m (L$Object;)I", "aload 0; arraylength; ireturn", "wrong-operand", SAME),
        ("static m ()[[[J", "iconst_1; iconst_1; multianewarray [[[J 2; areturn", "ok", SAME),
        ("static m ()[[J", "iconst_1; multianewarray [[J 2; areturn", "stack-underflow", SAME),
        ("static m ()I", "aconst_null; getfield [I length I; ireturn", "field-of-array", "ok"),
    ]);
}

#[test]
fn joins_and_declared_frames() {
    check(&[
        ("static m (I)V", "iload 0; ifeq a; iconst_1; a: frame int |; return", "frame-mismatch@6", "bad-join@5"),
        (
            "static m (I)I",
            "iload 0; ifeq a; iconst_1; istore 1; a: frame int |; iload 1; ireturn",
            "wrong-local@8",
            SAME,
        ),
        ("static m (I)V", "iload 0; ifeq a; a: frame int int |; return", "frame-mismatch@2", "ok"),
        ("static m (I)V", "iconst_0; iload 0; ifeq a; i2f; a: frame | top; return", "ok", "bad-join"),
        ("static m (I)V", "iconst_0; goto a; a: frame | top; pop; return", "wrong-words@4", "ok"),
        ("static m (I)V", "lconst_0; goto a; a: frame | top top; return", "ok", SAME),
        ("static m (I)V", "lconst_0; goto a; a: frame | top; return", "frame-mismatch@1", "ok"),
        // The loop's second round finds a float.
        ("static m (I)V", "a: frame int |; iinc 0 1; fconst_0; fstore 0; goto a", "frame-mismatch@6", "wrong-local@0"),
        (
            "static m (IL$Long;L$Integer;)L$Number;",
            "aload 1; iload 0; ifeq a; pop; aload 2; a: frame | $Number; areturn",
            "ok",
            SAME,
        ),
        (
            "static m (I[L$Long;[L$Integer;)[L$Long;",
            "aload 1; iload 0; ifeq a; pop; aload 2; a: frame | [L$Number;; areturn",
            "wrong-operand",
            SAME,
        ),
        (
            "static m (I[L$Long;[L$Integer;)[L$Number;",
            "aload 1; iload 0; ifeq a; pop; aload 2; a: frame | [L$Number;; areturn",
            "ok",
            SAME,
        ),
        (
            "static m (I)V",
            "iload 0; tableswitch a a b; a: frame int |; nop; b: frame float |; return",
            "frame-mismatch@2",
            "ok",
        ),
        (
            "static m (I)V",
            "iload 0; lookupswitch a b; a: frame |; iconst_0; b: frame |; return",
            "frame-mismatch",
            "bad-join",
        ),
        ("static m ()V", "limits 0 1; goto a; a: frame long |; return", "malformed-frames", "ok"),
        ("static m ()V", "limits 0 0; goto a; a: frame | int; return", "malformed-frames", "ok"),
        ("static m ()V", "b: goto a; a: frame @b |; return", "malformed-frames", "ok"),
    ]);
}

#[test]
fn dead_code() {
    check(&[
        ("static m ()V", "return; nop; return", "missing-frame@1", "ok"),
        ("static m ()V", "return; frame |; pop; return", "too-few-words@1", "ok"),
        ("static m ()V", "return; frame |; nop", "falls-off-end@1", "ok"),
        ("static m ()V", "limits 2 1; return; frame |; dload 0; return", "beyond-locals@1", SAME),
    ]);
}

#[test]
fn each_handler_of_a_long_table_counts() {
    const COUNT: usize = 100;
    // Handler `faulty` covers one instruction more than is sound, or catches what cannot be thrown.
    let code = |faulty: usize, extra: usize, caught: &str| {
        let piece = |number: usize| {
            let (start, (extra, caught)) = (9 * number, if number == faulty { (extra, caught) } else { (0, "") });
            let handler = format!("try {} {} h {caught}", start + 3, start + 7 + extra);
            format!("{handler}; iconst_0; istore 0; nop; fconst_0; fstore 0; nop; nop; ")
        };
        // Not in the order of the code, which a table need not be.
        let pieces: String = (0..COUNT).map(|number| piece(number * 7 % COUNT)).collect();
        format!("{pieces}return; h: frame int | $Throwable; iload 0; return")
    };
    let mut cases = Vec::new();
    for (version, too_wide) in [(52, "frame-mismatch"), (49, "wrong-local")] {
        let mut add = |code: String, expected| {
            cases.push((format!("case {}", cases.len()), class("$Object", version, "static m ()V", &code), expected));
        };
        add(code(0, 0, ""), "ok");
        for faulty in 0..COUNT {
            add(code(faulty, 1, ""), too_wide);
            add(code(faulty, 0, "$String"), "not-throwable");
        }
    }
    expect(&cases, &options());
}

#[test]
fn exception_handlers() {
    check(&[
        ("static m ()V", "try a b b $Exception; a: return; b: frame | $Throwable; athrow", "ok", SAME),
        ("static m ()V", "try a b b; a: return; b: frame | $Exception; athrow", "frame-mismatch@0", "ok"),
        ("static m ()V", "try a b b $String; a: return; b: frame | $String; return", "not-throwable", SAME),
        ("static m ()V", "try a b b no/Such; a: return; b: frame | no/Such; return", "missing-class", SAME),
        ("static m ()V", "limits 0 0; try a b b; a: return; b: return", "stack-overflow", SAME),
        ("static m ()V", "try b c a; a: frame |; nop; b: return; c:", "frame-mismatch", "handler-at-entry"),
        (
            "static m (I)I",
            "try a b c; a: aconst_null; astore 0; b: aconst_null; athrow; c: frame int | $Throwable; iload 0; ireturn",
            "ok",
            SAME,
        ),
        (
            "static m (I)I",
            "try a c c; a: aconst_null; astore 0; aconst_null; athrow; c: frame int | $Throwable; iload 0; ireturn",
            "frame-mismatch@3",
            "wrong-local@5",
        ),
    ]);
}

#[test]
fn uninitialized_objects() {
    check(&[
        ("static m ()LT;", "new T; dup; astore 0; invokespecial T <init> ()V; aload 0; areturn", "ok", SAME),
        ("static m ()LT;", "new T; areturn", "wrong-operand@3", SAME),
        ("static m ()LT;", "new T; new T; invokespecial T <init> ()V; areturn", "wrong-operand@9", SAME),
        ("static m ()V", "new T; invokespecial $Object <init> ()V; return", "wrong-constructor@3", SAME),
        ("static m (LT;)V", "aload 0; invokespecial T <init> ()V; return", "not-uninitialized@2", SAME),
        ("static m ()V", "invokespecial T <init> ()V; return", "stack-underflow@0", SAME),
        ("static m ()V", "new T; instanceof T; return", "wrong-operand@3", SAME),
        ("static m ()V", "new T; monitorexit; return", "ok", "wrong-operand@3"),
        ("static m ()V", "n: new T; dup; ifnonnull a; a: frame | @n; invokespecial T <init> ()V; return", "ok", SAME),
    ]);
}

#[test]
fn constructors() {
    check(&[
        ("<init> ()V", "SUPER; return", "ok", SAME),
        ("<init> ()V", "aload 0; iconst_0; invokespecial T <init> (I)V; return", "ok", SAME),
        ("<init> ()V", "aload 0; invokespecial $Number <init> ()V; return", "wrong-constructor@2", SAME),
        ("<init> ()V", "SUPER; SUPER; return", "not-uninitialized@7", SAME),
        ("<init> ()V", "aload 0; iconst_1; putfield T own I; SUPER; return", "ok", SAME),
        ("<init> ()V", "aload 0; iconst_1; putfield T other I; SUPER; return", "wrong-operand@3", SAME),
        ("<init> ()V", "aload 0; invokevirtual $Object hashCode ()I; SUPER; return", "wrong-operand@2", SAME),
        ("<init> (I)V", "iload 1; ifeq a; SUPER; a: frame |; return", "frame-mismatch@2", "this-not-initialized@10"),
        ("<init> ()V", "try a b c; a: SUPER; b: return; c: frame this | $Throwable; athrow", "frame-mismatch@2", "ok"),
        (
            "<init> ()V",
            "try a b c; aload 0; a: invokespecial $Object <init> ()V; b: return; c: frame | $Throwable; return",
            "frame-mismatch@2",
            "this-not-initialized@6",
        ),
    ]);
}

#[test]
fn protected_members_and_invokespecial() {
    check_below(
        "java/util/ArrayList",
        &[
            ("m ()I", "aload 0; getfield java/util/AbstractList modCount I; ireturn", "ok", SAME),
            (
                "m (Ljava/util/ArrayList;)V",
                "aload 1; iconst_0; putfield java/util/ArrayList modCount I; return",
                "protected-access@3",
                SAME,
            ),
            ("m ([J)V", "aload 1; invokevirtual $Object clone ()L$Object;; return", "ok", SAME),
            ("m ([J)V", "aload 1; invokevirtual $Object finalize ()V; return", "protected-access@2", SAME),
            ("m (L$Long;)V", "aload 1; invokevirtual $Long finalize ()V; return", "ok", SAME),
            ("m ()V", "aload 0; invokespecial $Object finalize ()V; return", "ok", SAME),
            ("m (L$Object;)V", "aload 1; invokespecial $Object finalize ()V; return", "wrong-operand@2", SAME),
            ("m ()V", "aload 0; invokespecial $Number finalize ()V; return", "not-inherited@2", SAME),
        ],
    );
    check_below(
        "$ClassLoader",
        &[("m ()V", "new $ClassLoader; invokespecial $ClassLoader <init> ()V; return", "protected-access@3", SAME)],
    );
}

#[test]
fn subroutines() {
    let old = |code, inference| ("static m (I)V", code, "jsr-not-allowed", inference);
    check(&[
        // Local 2 is an int at one call and a float at the other, and each caller gets its own back.
        old(
            "jsr t; iconst_0; istore 2; jsr t; iinc 2 1; fconst_0; fstore 2; jsr t; fload 2; return; t: astore 1; ret 1",
            "ok",
        ),
        old("jsr t; iinc 0 1; return; t: astore 1; fconst_0; fstore 0; ret 1", "wrong-local@3"),
        old(
            "jsr t; lconst_0; lstore 2; jsr t; lload 2; return; t: astore 1; iconst_0; istore 3; ret 1",
            "wrong-local@9",
        ),
        old("jsr_w t; return; t: astore 1; jsr u; return; u: astore 2; ret 1", "ok"),
        old("jsr t; return; t: astore 1; jsr u; ret 1; u: astore 2; jsr t; ret 2", "recursive-jsr@13"),
        old("jsr t; return; t: astore 1; iload 0; ifne u; ret 1; u: ret 1", "second-ret@13"),
        old("jsr t; goto u; t: astore 1; u: ret 1", "ret-outside@8"),
        old("jsr t; return; t: astore 1; aload 1; return", "wrong-local@6"),
        old("ret 0", "wrong-local@0"),
        old("new T; jsr t; invokespecial T <init> ()V; return; t: astore 1; ret 1", "not-uninitialized@6"),
        ("static m ()V", "goto a; t: astore 1; ret 1; a: jsr t", "missing-frame", "falls-off-end"),
    ]);
}

/// Each of these has been shipped by a compiler or an instrumenter.
#[test]
fn faults_from_the_field() {
    let modern = |title: &str, superclass, header, code, expected| {
        (title.to_owned(), class(superclass, 52, header, code), expected)
    };
    let cases = [
        modern(
            "a handler takes `this` for initialized before the constructor call",
            "$Object",
            "<init> ()V",
            "try a b c; a: nop; SUPER; b: return; c: frame T | $Throwable; athrow",
            "frame-mismatch@0",
        ),
        modern("a constructor returns without super()", "$Object", "<init> ()V", "return", "this-not-initialized@0"),
        modern(
            "a lambda in the arguments of super() captures `this`",
            "$Object",
            "<init> ()V",
            "aload 0; invokedynamic run (LT;)L$Runnable;; pop; SUPER; return",
            "wrong-operand@2",
        ),
        modern(
            "a try expression is an operand, and the catch has lost the one below it",
            "$Object",
            "static m ()I",
            "try a b c; iconst_1; a: iconst_2; b: goto d; c: frame | $Throwable; pop; iconst_3; d: frame | int int; iadd; ireturn",
            "frame-mismatch@7",
        ),
        modern(
            "a branch was added without a frame",
            "$Object",
            "static m (I)V",
            "iload 0; ifeq a; nop; a: return",
            "missing-frame@2",
        ),
        modern(
            "an assignment to a static field is compiled as one to an array",
            "$Object",
            "static m ()I",
            "iconst_0; iconst_1; dup_x2; putstatic T count I; ireturn",
            "too-few-words@2",
        ),
        modern(
            "a proxy in another package forwards a protected method to its target",
            "java/util/ArrayList",
            "m (Ljava/util/ArrayList;)V",
            "aload 1; invokevirtual java/util/ArrayList finalize ()V; return",
            "protected-access@2",
        ),
    ];
    expect(&cases, &options());
}

#[test]
fn the_version_or_the_mode_chooses_the_algorithm() {
    let only_inferred = |version| Class::new("T").version(version).method("static a ()V", "goto a; a: return");
    let only_checked = |class: Class| class.method("static b ()V", "new T; monitorenter; return");
    let case = |class: Class, expected| (String::new(), class, expected);
    let cases = [
        case(only_inferred(50), "ok"),
        case(only_inferred(51), "missing-frame"),
        case(only_checked(Class::new("T").version(50)), "ok"),
        // The whole class falls back, not only the method that failed.
        case(only_checked(only_inferred(50)), "wrong-operand"),
    ];
    expect(&cases, &options());
    expect(&[case(only_inferred(69), "ok")], &options_with(|options| options.mode = Mode::Infer));
    expect(&[case(only_inferred(49), "missing-frame")], &options_with(|options| options.mode = Mode::Check));
}
