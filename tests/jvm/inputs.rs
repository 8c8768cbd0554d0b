//! Folders, archives, the class path and the JDK, sound and damaged.

use cortado::front::jvm::{Options, Verdict};

use crate::assembler::Class;
use crate::support::{JDK, archive, entry, verify};
use crate::workspace::Workspace;

/// Needs to know that `p/Part` is a Number.
fn user() -> Class {
    Class::new("p/User").method("static m (Lp/Part;)L$Number;", "aload 0; areturn")
}

fn part() -> Class {
    Class::new("p/Part").extends("$Number")
}

#[test]
fn classes_are_found_in_every_kind_of_place() {
    let folder = Workspace::new();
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
    let folder = Workspace::new();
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

    let module = std::fs::read(JDK.join("jmods/java.base.jmod")).unwrap();
    folder.write("jdk9/jmods/java.base.jmod", module).write("jdk9/release", "JAVA_VERSION=\"9.0.4\"\n");
    assert_eq!(folder.verify("--json --jdk jdk9 multi.jar").column("verdict"), ["rejected", "ok", "ok"]);
}

#[test]
fn the_run_goes_on_after_a_bad_file() {
    let folder = Workspace::new();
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

#[test]
fn a_class_means_the_classes_that_it_came_with() {
    let folder = Workspace::new();
    let other = Class::new("p/Part").method("static m ()V", "pop; return");
    let heir = Class::new("p/Heir").extends("p/Part");
    let under = |prefix: &str| {
        [user(), part(), heir.clone()].map(|class| (format!("{prefix}{}.class", class.name), class.bytes()))
    };
    let manifest = ("META-INF/MANIFEST.MF".to_owned(), b"Multi-Release: true\n".to_vec());
    folder.write("other.jar", archive([entry(&other)])).write("own.jar", archive(under("")));
    folder.write("fat.jar", archive([entry(&other)].into_iter().chain(under("BOOT-INF/classes/"))));
    let newest = ("META-INF/versions/12/p/Part.class".to_owned(), other.bytes());
    folder.write("multi.jar", archive([newest, manifest].into_iter().chain(under("META-INF/versions/11/"))));
    folder.write("tree/a/p/Part.class", other.bytes());
    for (name, bytes) in under("tree/b/") {
        folder.write(&name, bytes);
    }
    for inputs in ["other.jar own.jar", "fat.jar", "tree"] {
        assert_eq!(
            folder.verify(&format!("--json {inputs}")).column("verdict"),
            ["rejected", "ok", "ok", "ok"],
            "{inputs}"
        );
    }

    // Java 9 would choose none of these files, so each is seen as by the Java that it is for.
    let module = std::fs::read(JDK.join("jmods/java.base.jmod")).unwrap();
    folder.write("jdk9/jmods/java.base.jmod", module).write("jdk9/release", "JAVA_VERSION=\"9\"\n");
    assert_eq!(folder.verify("--json --jdk jdk9 multi.jar").column("verdict"), ["rejected", "ok", "ok", "ok"]);

    // A class path is the user's own choice of order.
    assert_eq!(folder.verify("--json --classpath other.jar own.jar").column("verdict"), ["rejected", "ok", "rejected"]);
}

#[test]
fn a_class_that_cannot_be_read_says_nothing_against_its_users() {
    let folder = Workspace::new();
    let mut damaged = archive([entry(&part())]);
    damaged[60] ^= 0xFF;
    let large = part().attribute("Padding", |_| vec![0; 2 << 20]);
    folder.write("damaged.jar", damaged).write("large.jar", archive([entry(&large)]));
    folder.write("app.jar", archive([entry(&user()), entry(&Class::new("p/Heir").extends("p/Part"))]));
    for (library, code, status) in [("damaged.jar", "unreadable", 2), ("large.jar", "limit", 3)] {
        let output = folder.verify(&format!("--json --max-class-size 1M --classpath {library} app.jar"));
        assert_eq!(output.column("verdict"), ["unknown"; 2]);
        assert_eq!((output.status, output.column("code")), (status, vec![code.to_owned(); 2]));
    }
    assert_eq!(folder.verify("--classpath large.jar app.jar").status, 0);
}

#[cfg(unix)]
#[test]
fn a_folder_that_links_to_itself_is_read_once() {
    let folder = Workspace::new();
    folder.write("tree/p/Part.class", part().bytes());
    std::os::unix::fs::symlink(folder.path("tree"), folder.path("tree/p/again")).unwrap();
    assert_eq!(folder.verify("--json tree").column("file"), ["tree/p/Part.class"]);
}

#[test]
fn a_folder_that_is_no_jdk_is_refused() {
    let folder = Workspace::new();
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
