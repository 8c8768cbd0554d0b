//! Archives as they are shipped: nested, with manifests, behind scripts, and among litter.

use std::process::Command;

use crate::assembler::Class;
use crate::support::{archive, entry};
use crate::workspace::Workspace;

/// Needs to know that `p/Part` is a Number.
fn user() -> Class {
    Class::new("p/User").method("static m (Lp/Part;)L$Number;", "aload 0; areturn")
}

fn part() -> Vec<u8> {
    archive([entry(&Class::new("p/Part").extends("$Number"))])
}

fn bad() -> Vec<u8> {
    archive([entry(&Class::new("Bad").method("static m ()V", "pop; return"))])
}

fn zip<const N: usize>(entries: [(&str, Vec<u8>); N]) -> Vec<u8> {
    archive(entries.map(|(name, bytes)| (name.to_owned(), bytes)))
}

fn manifest(text: &str) -> (&'static str, Vec<u8>) {
    ("META-INF/MANIFEST.MF", text.into())
}

#[test]
fn a_bad_class_is_found_however_it_is_wrapped() {
    let folder = Workspace::new();
    let war = zip([("WEB-INF/lib/bad.jar", bad())]);
    folder.write("app.ear", zip([("web.war", war.clone())])).write("build/libs/web.war", war);
    folder.write("lib.aar", zip([("classes.jar", bad())])).write("plugin.jar", zip([("data/payload.bin", bad())]));
    folder
        .write("dist/run", [b"#!/bin/sh\nexec java -jar $0\n".to_vec(), bad()].concat())
        .write("dist/notes.txt", "PK");
    for (input, file) in [
        ("app.ear", "app.ear!web.war!WEB-INF/lib/bad.jar!Bad.class"),
        ("build", "build/libs/web.war!WEB-INF/lib/bad.jar!Bad.class"),
        ("lib.aar", "lib.aar!classes.jar!Bad.class"),
        ("plugin.jar", "plugin.jar!data/payload.bin!Bad.class"),
        ("dist", "dist/run!Bad.class"),
        ("dist/run", "dist/run!Bad.class"),
    ] {
        let output = folder.verify(&format!("--json {input}"));
        assert_eq!((output.status, output.column("file")), (1, vec![file.to_owned()]));
    }
    let broken =
        folder.write("broken.jar", zip([("ok.jar", part()), ("cut.jar", b"PK".to_vec())])).verify("broken.jar");
    assert!(broken.status == 2 && broken.err.contains("cannot read broken.jar!cut.jar"), "{}", broken.err);
}

#[test]
fn a_launcher_sees_its_own_libraries_in_their_order() {
    let folder = Workspace::new();
    let (app, other) = (("BOOT-INF/classes/p/User.class", user().bytes()), archive([entry(&Class::new("p/Part"))]));
    for (libraries, status) in [
        ([("BOOT-INF/lib/a.jar", part()), ("BOOT-INF/lib/b.jar", other.clone())], 0),
        ([("BOOT-INF/lib/b.jar", other), ("BOOT-INF/lib/a.jar", part())], 1),
        ([("BOOT-INF/misplaced/a.jar", part()), ("notes.txt", Vec::new())], 3),
    ] {
        let [first, second] = libraries;
        assert_eq!(folder.write("boot.jar", zip([app.clone(), first, second])).verify("boot.jar").status, status);
    }
}

#[test]
fn nesting_has_limits() {
    let folder = Workspace::new();
    folder.write("deep.jar", (0..9).fold(part(), |inner, _| zip([("inner.jar", inner)])));
    let deep = folder.verify("deep.jar");
    assert!(deep.status == 3 && deep.err.contains("--max-archive-depth"), "{}", deep.err);
    assert_eq!(folder.verify("--max-archive-depth 9 deep.jar").status, 0);

    let large = archive([entry(&Class::new("Large").attribute("Padding", |_| vec![0; 600 << 10]))]);
    folder.write("wide.jar", zip([("a.jar", large.clone()), ("b.jar", large)]));
    let wide = folder.verify("--max-archive-size 1M wide.jar");
    assert!(wide.status == 3 && wide.err.contains("wide.jar!b.jar"), "{}", wide.err);
}

#[test]
fn a_manifest_leads_to_other_jars() {
    let folder = Workspace::new();
    let app = |text: &str| zip([manifest(text), ("p/User.class", user().bytes())]);
    folder.write("app.jar", app("class-path: absent.jar my%20li\r\n b/hub.jar\r\n"));
    folder
        .write("my lib/hub.jar", zip([manifest("Class-Path: ../app.jar part.jar\n")]))
        .write("my lib/part.jar", part());
    let found = folder.verify("app.jar");
    assert_eq!((found.status, found.err.as_str()), (0, ""));
    assert_eq!(folder.write("User.class", user().bytes()).verify("--classpath app.jar User.class").status, 0);

    let lost =
        folder.write("lost.jar", app("Class-Path: absent.jar\n\nName: x\nClass-Path: app.jar\n")).verify("lost.jar");
    assert!(lost.status == 3 && lost.err.contains("absent.jar"), "{}", lost.err);
}

#[test]
fn what_macos_leaves_is_no_class() {
    let folder = Workspace::new();
    let good = Class::new("T").bytes();
    folder.write(
        "a.jar",
        zip([("T.class", good.clone()), ("__MACOSX/._T.class", vec![0]), ("__MACOSX/._b.jar", vec![0])]),
    );
    folder.write("tree/T.class", good).write("tree/._T.class", [0]).write("tree/__MACOSX/T.class", [0]);
    assert_eq!(folder.verify("--json a.jar tree").column("verdict"), ["ok", "ok"]);
}

#[test]
fn a_class_must_lie_where_it_is_looked_for() {
    let folder = Workspace::new();
    for (name, status) in [
        ("p/T.class", 0),
        ("WEB-INF/classes/p/T.class", 0),
        ("T.class", 1),
        ("shaded/p/T.class", 1),
        ("META-INF/versions/11/p/T.class", 1),
    ] {
        folder.write("a.jar", zip([(name, Class::new("p/T").bytes())]));
        assert_eq!((folder.verify("--link a.jar").status, folder.verify("a.jar").status), (status, 0), "{name}");
    }
}

#[test]
fn a_runtime_that_jlink_compressed_is_read_or_named() {
    let folder = Workspace::new();
    folder.write("T.class", Class::new("T").extends("java/util/ArrayList").bytes());
    for (level, status, message) in [("2", 0, ""), ("1", 2, "by sharing strings")] {
        let mut jlink = Command::new("jlink");
        jlink.args(["--add-modules", "java.base", "--compress", level, "--output"]).arg(folder.path(level));
        assert!(jlink.output().expect("a JDK has jlink").status.success());
        let output = folder.verify(&format!("--jdk {level} T.class"));
        assert!(output.status == status && output.err.contains(message), "{}", output.err);
    }
}

#[test]
fn a_jar_that_a_manifest_names_must_load_too() {
    let folder = Workspace::new();
    folder.write("app.jar", zip([manifest("Class-Path: lib.jar\n"), ("T.class", Class::new("T").bytes())]));
    assert_eq!(folder.write("lib.jar", archive([entry(&user())])).verify("--json app.jar").column("verdict"), ["ok"]);
    assert_eq!(folder.write("lib.jar", bad()).verify("--json app.jar").column("verdict"), ["ok", "rejected"]);
    assert_eq!(folder.verify("--json app.jar lib.jar").column("verdict"), ["ok", "rejected"]);
}

#[test]
fn what_no_launcher_finds_is_missing() {
    let folder = Workspace::new();
    let (user, part_class) = (("p/User.class", user().bytes()), Class::new("p/Part").extends("$Number").bytes());
    folder.write("inner.jar", zip([user.clone(), ("lib/part.jar", part())]));
    folder.write(
        "later.jar",
        zip([
            manifest("Multi-Release: true\n"),
            user.clone(),
            ("META-INF/versions/99/p/Part.class", part_class.clone()),
        ]),
    );
    folder.write("folder.jar", zip([manifest("Class-Path: lib\n"), user])).write("lib/p/Part.class", part_class);
    for jar in ["inner.jar", "later.jar", "folder.jar"] {
        assert_eq!(folder.run(env!("CARGO_BIN_EXE_cortado"), &["jvm", "verify", jar]).status, 3, "{jar}");
    }
}
