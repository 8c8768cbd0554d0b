//! Reports on many classes: grouped by cause, and as SARIF.

use crate::assembler::Class;
use crate::support::{archive, entry};
use crate::workspace::Workspace;

fn heir(number: usize) -> Class {
    Class::new(&format!("Heir{number}")).extends(["Lost", "Gone"][number % 2])
}

#[test]
fn one_example_stands_for_each_cause() {
    let folder = Workspace::new();
    folder.write("a.jar", archive((0..41).map(|number| entry(&heir(number)))));
    let grouped = folder.verify("a.jar").out;
    assert_eq!(grouped.matches("was not found").count(), 2);
    assert!(grouped.contains("21 places in 21 classes") && grouped.contains("20 places in 20 classes"), "{grouped}");
    assert_eq!(folder.verify("--all a.jar").out.matches("was not found").count(), 41);
}

#[test]
fn a_needed_class_that_is_malformed_is_a_rejection() {
    let folder = Workspace::new();
    folder.write("User.class", Class::new("User").method("static m (LPart;)L$Number;", "aload 0; areturn").bytes());
    let output =
        folder.write("lib/Part.class", Class::new("abstract final Part").bytes()).verify("--classpath lib User.class");
    assert!(
        output.status == 1 && output.out.contains("cannot be final") && !output.out.contains("--classpath"),
        "{}",
        output.out
    );
}

#[test]
fn sarif_points_at_the_source_if_that_is_at_hand() {
    let folder = Workspace::new();
    let bad = Class::new("p/Bad").method("static m ()V", "line 7; pop; return");
    let bad = bad.attribute("SourceFile", |class| crate::assembler::shorts(&[class.text("Bad.java")]));
    folder.write("a#1.jar", archive([entry(&bad), entry(&heir(0))])).write("src/main/java/p/Bad.java", "");
    let output = folder.verify("--sarif a#1.jar");
    let log: serde_json::Value = serde_json::from_str(&output.out).unwrap();
    let place = |number: usize| &log["runs"][0]["results"][number]["locations"][0]["physicalLocation"];
    assert_eq!((output.status, log["version"].as_str()), (1, Some("2.1.0")));
    assert_eq!(place(0)["artifactLocation"]["uri"], "src/main/java/p/Bad.java");
    assert_eq!(place(0)["region"]["startLine"], 7);
    assert_eq!(place(1)["artifactLocation"]["uri"], "a%231.jar");
}

#[test]
fn the_command_jvm_obeys_with() {
    let folder = Workspace::new();
    folder.write("T.class", Class::new("T").method("static m ()V", "nop; return").bytes());
    folder.write("rule.cafe", "eq effect(nop) = forbids(\"no idling\") .");
    let commands = ["run", "--with", "rule.cafe", "-e", "jvm S = T.class m", "-e", "bred why mark-check-all S"];
    let output = folder.run(env!("CARGO_BIN_EXE_cortado"), &commands);
    assert!(output.out.contains("forbidden(\"no idling\")"), "{}{}", output.out, output.err);
}
