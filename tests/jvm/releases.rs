//! `--release`: class versions, preview features, and multi-release jars.

use crate::assembler::Class;
use crate::support::{JDK, archive, entry};
use crate::workspace::Workspace;

#[test]
fn a_jvm_loads_its_own_version_and_older_ones() {
    let folder = Workspace::new();
    let mut preview = Class::new("P").version(61).bytes();
    preview[4..6].fill(0xFF);
    folder.write("lib/N.class", Class::new("N").version(65).bytes()).write("P.class", preview);
    folder.write("Heir.class", Class::new("Heir").extends("N").bytes());
    for (arguments, status) in [
        ("--release 21 lib", 0),
        ("--release 20 lib", 1),
        ("--release 20 --classpath lib Heir.class", 1),
        ("--release 17 P.class", 1),
        ("--release 17 --enable-preview P.class", 0),
        ("--release 18 --enable-preview P.class", 1),
    ] {
        assert_eq!(folder.verify(arguments).status, status, "{arguments}");
    }

    folder.write("jdk/jmods/java.base.jmod", std::fs::read(JDK.join("jmods/java.base.jmod")).unwrap());
    let warned = folder.write("jdk/release", "JAVA_VERSION=\"17.0.1\"\n").verify("--jdk jdk lib P.class");
    assert_eq!(warned.status, 0);
    assert!(warned.err.contains("lib/N.class needs Java 21, and the JDK in use is 17"), "{}", warned.err);
    assert!(warned.err.contains("P.class loads only on Java 17 with `--enable-preview`"), "{}", warned.err);
}

#[test]
fn a_release_chooses_one_version_of_each_class() {
    let folder = Workspace::new();
    let under = |release: &str| (format!("META-INF/versions/{release}/T.class"), Class::new("T").bytes());
    let manifest = ("meta-inf/manifest.mf".to_owned(), b"multi-release: TRUE\n".to_vec());
    folder.write(
        "a.jar",
        archive([manifest, entry(&Class::new("T")), under("11"), under("21"), under("012"), under("7")]),
    );
    for (release, chosen) in [(8, ""), (10, ""), (17, "META-INF/versions/11/"), (21, "META-INF/versions/21/")] {
        let output = folder.verify(&format!("--json --release {release} a.jar"));
        assert_eq!(output.column("file"), [format!("a.jar!{chosen}T.class")]);
        assert!(output.out.contains("and 3 more, so that is left out"), "{}", output.out);
    }
}
