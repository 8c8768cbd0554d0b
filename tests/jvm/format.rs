//! Passes 1 and 2: the class file's format, and the static constraints on code.

use cortado::front::jvm::Verdict;

use crate::assembler::{Class, shorts};
use crate::support::{options, verify_bytes};

fn assert_rejected(cases: Vec<(Vec<u8>, &str)>) {
    let (files, reasons): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    for (report, reason) in verify_bytes(files, &options()).iter().zip(reasons) {
        assert_eq!(report.verdict(), Verdict::Rejected, "{reason}");
        assert!(report.findings[0].reason.contains(reason), "`{}` lacks `{reason}`", report.findings[0].reason);
    }
}

fn class() -> Class {
    Class::new("T")
}

#[test]
fn every_truncation_is_called_one() {
    let whole = class().field("f I").method("static m ()V", "line 1; goto a; a: frame |; return").bytes();
    assert_rejected((1..whole.len()).map(|length| (whole[..length].to_vec(), "truncated")).collect());
}

#[test]
fn the_file_and_its_constants() {
    let constant = |bytes: &[u8]| class().with_constant(bytes).bytes();
    assert_rejected(vec![
        (Vec::new(), "empty"),
        (b"public class T {}".to_vec(), "not a class file"),
        ([class().bytes(), vec![0]].concat(), "1 bytes too many"),
        (class().version(70).bytes(), "version 70.0"),
        (class().version(44).bytes(), "version 44.0"),
        (constant(&[2]), "tag 2"),
        (class().version(50).with_constant(&[16, 0, 2]).bytes(), "tag 16"),
        (constant(&[1, 0, 1, 0]), "not modified UTF-8"),
        (constant(&[1, 0, 2, 0xC1, 0x81]), "not modified UTF-8"),
        (constant(&[7, 0, 1]), "constant #1 is not a Utf8"),
        (constant(&[8, 0, 99]), "constant #99 is not a Utf8"),
        (constant(&[9, 0, 3, 0, 3]), "not a NameAndType"),
        (constant(&[15, 1, 0, 3]), "not a reference to a field or method"),
    ]);
}

#[test]
fn declarations() {
    let long_descriptor = format!("native m ({})V", "J".repeat(128));
    let cases = [
        (Class::new("a.B"), "not a legal class name"),
        (Class::new("a//B"), "not a legal class name"),
        (Class::new("a-b").version(48), "not a legal class name"),
        (class().version(48).field("a→ I"), "not a legal field name"),
        (Class::new("abstract final T"), "an abstract class cannot be final"),
        (Class::new("interface T"), "an interface must be abstract"),
        (Class::new("abstract interface T").extends("$Number"), "superclass of an interface"),
        (class().extends(""), "may lack a superclass"),
        (class().extends("[I"), "array type"),
        (class().implements("$Runnable").implements("$Runnable"), "listed twice"),
        (class().field("a;b I"), "not a legal field name"),
        (class().field("f V"), "not a legal field descriptor"),
        (class().field(&format!("f {}I", "[".repeat(256))), "not a legal field descriptor"),
        (class().field("final volatile f I"), "field `f`: a final field cannot be volatile"),
        (class().field("f I").field("f I"), "declared twice"),
        (class().method("native <m> ()V", ""), "not a legal method name"),
        (class().method("native m (I", ""), "not a legal method descriptor"),
        (class().method(&long_descriptor, ""), "limit is 255"),
        (class().method("public private native m ()V", ""), "a public method cannot be private"),
        (class().method("static <init> ()V", "return"), "a constructor cannot be static"),
        (class().method("<init> ()I", "return"), "must return void"),
        (class().method("<clinit> ()V", "return"), "must be static"),
        (class().method("m ()V", ""), "no Code attribute"),
        (class().method("native m ()V", "return"), "has a Code attribute"),
        (class().attribute("SourceFile", |_| vec![0]), "SourceFile: the attribute is truncated"),
        (class().attribute("Deprecated", |_| vec![0]), "too many"),
        (class().attribute("Signature", |_| shorts(&[1])).attribute("Signature", |_| shorts(&[1])), "two Signature"),
    ];
    assert_rejected(cases.into_iter().map(|(class, reason)| (class.bytes(), reason)).collect());
}

#[test]
fn static_constraints_on_code() {
    let deep = format!("anewarray {}I", "[".repeat(255));
    let cases = [
        ("limits 0 0", "has 0 bytes"),
        ("bytes 203", "not an opcode"),
        ("bytes 17 0", "last instruction is truncated"),
        ("bytes 196 96", "`wide` cannot modify"),
        ("goto 1", "not the start of an instruction"),
        ("goto 3", "not the start of an instruction"),
        ("try 0 1 2; bipush 0; return", "inside an instruction"),
        ("try 1 1 0; nop; return", "no range of the code"),
        ("try 0 1 9; return", "outside the code"),
        ("return; line 1", "a line starts outside"),
        ("bytes 170 0 0 0 0 0 0 0 0 0 0 2 0 0 0 1", "from 2 down to 1"),
        ("bytes 171 0 0 0 0 0 0 0 0 0 0 2 0 0 0 1 0 0 0 0 0 0 0 1 0 0 0 0", "increasing order"),
        ("bytes 171 1 0 0 0 0 0 0 0 0 0 0", "padding"),
        ("ldc long", "ldc2_w"),
        ("ldc2_w int", "ldc2_w"),
        ("bytes 18 0", "not loadable"),
        ("bytes 187 0 1", "not a Class"),
        ("new [I", "cannot make the array"),
        ("newarray 3", "not an array type"),
        (&deep, "more than 255 dimensions"),
        ("multianewarray [I 2", "2 dimensions"),
        ("getfield T f ()V", "not a field descriptor"),
        ("invokevirtual T <init> ()V", "cannot call"),
        ("invokestatic $Runnable m ()V interface", "not a Methodref"),
        ("invokeinterface $Runnable m (J)V 2", "counts 2 words"),
    ];
    let file = |code: &str| class().version(49).method("static m ()V", code).bytes();
    assert_rejected(cases.iter().map(|&(code, reason)| (file(code), reason)).collect());
}

#[test]
fn version_50_falls_back_from_frames_that_do_not_suit_but_not_from_unreadable_ones() {
    let whole = class().version(50).method("static m ()V", "goto a; a: frame |; return").bytes();
    // The table's one frame is its kind, its offset and two counts; then the class has no attributes.
    let changed = |from_end: usize, byte: u8| {
        let mut file = whole.clone();
        file[whole.len() - from_end] = byte;
        file
    };
    assert_rejected(vec![
        (changed(9, 200), "reserved kind"),
        (changed(9, 3), "too many"),
        (changed(3, 1), "truncated"),
    ]);
    assert_eq!(verify_bytes([changed(7, 2)], &options())[0].verdict(), Verdict::Ok);
}

#[test]
fn what_the_format_leaves_open_is_accepted() {
    let classes = [
        class().attribute("Unheard-of", |_| vec![1, 2, 3]),
        class().version(54).attribute("NestHost", |_| Vec::new()),
        class().with_constant(&[1, 0, 5, 0xC0, 0x80, 0xED, 0xA0, 0x80]),
        Class::new("名前/a-b").field("<f> I").field("f I").field("f J"),
        Class::new("interface T").version(49),
        class().version(48).field("é1 I").field("€ La/;"),
        with_code_attributes(49, &["StackMapTable"; 2]),
    ];
    for report in verify_bytes(classes.iter().map(Class::bytes), &options()) {
        assert_eq!(report.verdict(), Verdict::Ok, "{:?}", report.findings);
    }
}

/// A method with a variable, and attributes that each describe that variable.
fn with_code_attributes(version: u16, names: &[&str]) -> Class {
    class().version(version).method_with("static m (I)V", |class| {
        let variable = shorts(&[1, 0, 1, class.text("x"), class.text("I"), 0]);
        let attributes: Vec<Vec<u8>> = names.iter().map(|name| class.named(name, &variable)).collect();
        let code = [shorts(&[0, 1, 0, 1]), vec![0xB1], shorts(&[0, names.len() as u16]), attributes.concat()];
        vec![class.named("Code", &code.concat())]
    })
}

#[test]
fn what_may_stand_once_is_not_repeated() {
    let twice =
        |name: &'static str| class().method_with("native m ()V", move |class| vec![class.named(name, &[0, 0]); 2]);
    let types = ["LocalVariableTable", "LocalVariableTypeTable", "LocalVariableTypeTable"];
    assert_rejected(vec![
        (twice("Exceptions").bytes(), "two Exceptions"),
        (twice("RuntimeInvisibleTypeAnnotations").bytes(), "two RuntimeInvisibleTypeAnnotations"),
        (with_code_attributes(52, &types).bytes(), "LocalVariableTypeTable repeats an entry"),
        (with_code_attributes(50, &["StackMapTable"; 2]).bytes(), "two StackMapTable"),
    ]);
}

#[test]
fn the_prelude_holds_the_rules_on_flags() {
    let folder = crate::workspace::Workspace::new();
    folder.write("T.class", Class::new("abstract final T").bytes());
    assert_eq!(folder.run(env!("CARGO_BIN_EXE_cortado"), &["prelude", "export", "rules"]).status, 0);
    let path = folder.path("rules/jvm/format.cafe");
    let table = std::fs::read_to_string(&path).unwrap();
    let kept: Vec<&str> = table.lines().filter(|line| !line.contains("an abstract class")).collect();
    std::fs::write(&path, kept.join("\n")).unwrap();
    assert_eq!(folder.verify("--prelude rules T.class").status, 0);

    // So it is with a prelude that was exported before there was such a table.
    std::fs::remove_file(path).unwrap();
    assert_eq!(folder.verify("--prelude rules T.class").status, 1);
}
