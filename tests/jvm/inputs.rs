//! Folders, archives, the class path and the JDK, sound and damaged.

use cortado::front::jvm::{Options, Verdict};

use crate::assembler::Class;
use crate::support::{Folder, archive, entry, options, verify};

/// Needs to know that `p/Part` is a Number.
fn user() -> Class {
    Class::new("p/User").method("static m (Lp/Part;)L$Number;", "aload 0; areturn")
}

fn part() -> Class {
    Class::new("p/Part").extends("$Number")
}

#[test]
fn classes_are_found_in_every_kind_of_place() {
    let folder = Folder::new();
    let nested = |class: &Class| (format!("BOOT-INF/classes/{}.class", class.name), class.bytes());
    folder.write("User.class", user().bytes()).write("renamed.class", part().bytes());
    folder.write("tree/p/Part.class", part().bytes()).write("tree/module-info.class", "not looked at");
    folder
        .write("lib/part.jar", archive([entry(&part())]))
        .write("fat.jar", archive([user(), part()].iter().map(nested)));
    for arguments in [
        "--classpath tree User.class",
        "--classpath lib/part.jar User.class",
        "--classpath lib/* User.class",
        "--classpath absent.jar --classpath tree User.class",
        "User.class tree",
        "User.class lib",
        "User.class renamed.class",
        "fat.jar",
    ] {
        let output = folder.verify(arguments);
        assert_eq!(output.status, 0, "{arguments}: {}{}", output.out, output.err);
    }
    let alone = folder.verify("--json User.class");
    assert_eq!(
        (alone.status, alone.column("verdict"), alone.column("missing")),
        (3, vec!["unresolved".into()], vec!["p/Part".into()])
    );
}

#[test]
fn a_multi_release_jar_gives_the_classes_for_the_jdk() {
    let folder = Folder::new();
    let jar = |manifest: &str| {
        archive([
            ("META-INF/MANIFEST.MF".to_owned(), manifest.into()),
            entry(&user()),
            entry(&Class::new("p/Part")),
            ("META-INF/versions/11/p/Part.class".to_owned(), part().bytes()),
        ])
    };
    folder.write("multi.jar", jar("Manifest-Version: 1.0\r\nMulti-Release: true\r\n")).write("plain.jar", jar(""));
    let output = folder.verify("--json multi.jar");
    assert_eq!(output.column("file")[2], "multi.jar!META-INF/versions/11/p/Part.class");
    assert_eq!(output.column("verdict"), ["ok", "ok", "ok"]);
    assert_eq!(folder.verify("--json plain.jar").column("verdict"), ["rejected", "ok", "ok"]);

    let module = std::fs::read(options().jdk.unwrap().join("jmods/java.base.jmod")).unwrap();
    folder.write("jdk9/jmods/java.base.jmod", module).write("jdk9/release", "JAVA_VERSION=\"9.0.4\"\n");
    assert_eq!(folder.verify("--json --jdk jdk9 multi.jar").column("verdict"), ["rejected", "ok", "ok"]);
}

#[test]
fn the_run_goes_on_after_a_bad_file() {
    let folder = Folder::new();
    let jar = archive([entry(&part())]);
    let mut damaged = jar.clone();
    damaged[60] ^= 0xFF;
    folder.write("cut.jar", &jar[..jar.len() / 2]).write("damaged.jar", damaged);
    folder.write("Cut.class", &part().bytes()[..30]).write("Good.class", part().bytes());
    let output = folder.verify("cut.jar absent.class damaged.jar Cut.class Good.class");
    assert_eq!(output.status, 2);
    assert!(output.err.contains("cannot read cut.jar: it is truncated or not a zip archive"), "{}", output.err);
    assert!(output.err.contains("cannot read absent.class"));
    assert!(output.out.contains("unknown: damaged.jar!p/Part.class: it cannot be read"), "{}", output.out);
    assert!(output.out.contains("rejected: Cut.class: the class file is truncated"));
    assert!(output.out.ends_with("1 ok, 1 rejected, 1 unknown\n"));
}

/// An archive with one entry of four megabytes, whose directory claims another size.
fn claiming(size: u32) -> Vec<u8> {
    let mut jar = archive([("Big.class".to_owned(), vec![0; 4 << 20])]);
    let directory = jar.windows(4).rposition(|window| window == b"PK\x01\x02").unwrap();
    jar[directory + 24..directory + 28].copy_from_slice(&size.to_le_bytes());
    jar
}

#[test]
fn an_archive_is_not_unpacked_beyond_the_limits() {
    let folder = Folder::new();
    folder
        .write("huge.jar", claiming(4_000_000_000))
        .write("large.jar", claiming(4 << 20))
        .write("lying.jar", claiming(100));
    let huge = folder.verify("huge.jar");
    assert_eq!(huge.status, 3);
    assert!(huge.err.contains("unpack to 4000000000 bytes") && huge.err.contains("--max-archive-size"), "{}", huge.err);
    let large = folder.verify("--max-class-size 1M large.jar");
    assert_eq!(large.status, 3);
    assert!(large.out.contains("more than 1048576 bytes"), "{}", large.out);
    assert!(folder.verify("large.jar").out.contains("not a class file"));
    assert!(folder.verify("lying.jar").out.contains("cannot be read"));
}

#[test]
fn frames_that_expand_beyond_the_memory_limit_give_no_answer() {
    let frame = format!("frame {}|; nop; ", "top ".repeat(2000));
    let class = Class::new("T").method("static m ()V", &format!("limits 0 2000; {}return", frame.repeat(200)));
    let mut options = options();
    assert_eq!(verify(std::slice::from_ref(&class), &options)[0].verdict(), Verdict::Ok);
    options.limits.max_memory = 16 << 20;
    assert_eq!(verify(&[class], &options)[0].findings[0].code, "limit");
}

#[cfg(unix)]
#[test]
fn a_folder_that_links_to_itself_is_read_once() {
    let folder = Folder::new();
    folder.write("tree/p/Part.class", part().bytes());
    std::os::unix::fs::symlink(folder.path("tree"), folder.path("tree/p/again")).unwrap();
    assert_eq!(folder.verify("--json tree").column("file"), ["tree/p/Part.class"]);
}

#[test]
fn a_folder_that_is_no_jdk_is_refused() {
    let folder = Folder::new();
    let output = folder.write("T.class", part().bytes()).verify("--jdk . T.class");
    assert_eq!(output.status, 2);
    assert!(output.err.contains("is not the home of a JDK"));
}

#[test]
fn classes_are_found_in_any_module_of_the_installed_jdk() {
    let returns =
        |class: &str| Class::new("T").method(&format!("static m (L{class};)Ljava/util/Date;"), "aload 0; areturn");
    let classes = ["java/sql/Timestamp", "java/sql/SQLException", "java/sql/Absent"].map(returns);
    let verdicts: Vec<_> = verify(&classes, &Options::default()).iter().map(|report| report.verdict()).collect();
    assert_eq!(verdicts, [Verdict::Ok, Verdict::Rejected, Verdict::Unresolved]);
}
