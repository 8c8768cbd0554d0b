//! Our code against the verifier of this project, `javac` and HotSpot.

use std::collections::BTreeSet;

use cortado::front::TranslationError;

use crate::generator::{self, Program};
use crate::workspace::Workspace;
use crate::{Compiler, UNSET, javai};

const QUICK_START: [&str; 2] = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];

fn javac(workspace: &Workspace, arguments: &[&str]) -> String {
    let options = QUICK_START.map(|option| format!("-J{option}"));
    workspace.run("javac", &[&[&*options[0], &options[1], "-encoding", "UTF-8"], arguments].concat()).err
}

fn verdicts(workspace: &Workspace, path: &str) -> Vec<String> {
    let records = workspace.cortado(&format!("jvm verify --json {path}")).records();
    let classes = records.iter().filter(|record| record["kind"] == "class");
    classes.map(|record| record["verdict"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn both_verifiers_reject_only_the_simple_code_of_the_slides() {
    for (option, ours, hotspot) in [("", "ok", "Main method not found"), ("--simple", "rejected", "VerifyError")] {
        let workspace = Workspace::new();
        let compiled =
            workspace.write("Unset.java", UNSET).cortado(&format!("javai compile Unset.java -o Unset.class {option}"));
        assert_eq!(compiled.status, 0, "{compiled:?}");
        assert_eq!(verdicts(&workspace, "Unset.class"), [ours]);
        // The launcher verifies a class before it looks for `main`.
        let launched = workspace.run("java", &["-cp", ".", "Unset"]);
        assert!(launched.err.contains(hotspot), "{launched:?}");
    }
}

/// Methods that need the long forms of jumps, of register numbers and of names.
fn large_programs() -> Vec<Program> {
    let far = format!("while (n-- > 0) {{ if (n != 2) {{ {}}} }} return sum;", "sum = sum * 3 + n; ".repeat(4000));
    let wide: String = (1..200).map(|i| format!("long v{i} = v{} + {i}00000L; ", i - 1)).collect();
    [
        format!("static int f(int n) {{ int sum = 1; {far} }}"),
        format!("static long f(long v0) {{ {wide}return v199; }}"),
        "static int 倍é𝑥(int n) { return 2 * n; }".into(),
    ]
    .map(|method| Program { method, argument_lists: vec![vec!["4"]] })
    .into()
}

/// Java 17 sometimes prints more digits than a number needs.
fn same_result(ours: &str, javas: &str, method: &str) -> bool {
    let bits = |text: &str| match method.starts_with("public static float") {
        true => text.parse::<f32>().ok().map(|value| u64::from(value.to_bits())),
        false => text.parse::<f64>().ok().map(f64::to_bits),
    };
    ours == javas || (ours.contains('.') && bits(ours) == bits(javas))
}

#[test]
fn random_programs_agree_with_java() {
    let count = std::env::var("CORTADO_JAVAI_PROGRAMS").map_or(400, |text| text.parse().unwrap());
    let programs: Vec<Program> = (0..count).map(generator::program).chain(large_programs()).collect();
    let sources: Vec<String> =
        programs.iter().enumerate().map(|(i, it)| format!("class P{i} {{ {} }}", it.method)).collect();
    let workspace = Workspace::new();
    let (mut standard, mut simple) = (Compiler::new(javai::SPECIFICATION), Compiler::new(javai::SIMPLE_SPECIFICATION));

    // javac checks no types in a file with a syntax error, so those programs are left out of the comparison.
    let (mut parsed, mut accepted, mut refused) = (String::new(), String::new(), BTreeSet::new());
    let (mut calls, mut results) = (String::new(), Vec::new());
    for (i, (program, source)) in programs.iter().zip(&sources).enumerate() {
        match standard.compile(source) {
            Ok(class) => {
                workspace.write(&format!("ours/P{i}.class"), class.class_file(&mut standard.0, "").unwrap());
                accepted += source;
                let simply_compiled = simple.compile(source).unwrap();
                for arguments in &program.argument_lists {
                    let result = standard.run(&class, arguments);
                    assert_eq!(simple.run(&simply_compiled, arguments), result, "{source} on {arguments:?}");
                    calls += &format!("P{i} {}\n", arguments.join(" "));
                    results.push((result, program, arguments));
                }
            }
            Err(TranslationError::Input(errors)) if errors[0].code == "syntax" => {}
            Err(TranslationError::Input(_)) => {
                refused.insert(i);
                parsed += source;
            }
            Err(error) => panic!("{source}: {error}"),
        }
        parsed.push('\n');
        accepted.push('\n');
    }
    let correct = accepted.lines().filter(|line| !line.is_empty()).count();
    eprintln!("{correct} programs ran {} times; {} were refused", results.len(), refused.len());
    assert!(correct > programs.len() / 2 && refused.len() > programs.len() / 20);
    assert!(correct + refused.len() > programs.len() * 19 / 20);

    workspace.write("Refused.java", parsed).write("Accepted.java", accepted).write("calls", calls);
    let complaints = javac(
        &workspace,
        &["-Xmaxerrs", "1000000", "-XDshould-stop.ifError=FLOW", "-XDrawDiagnostics", "Refused.java"],
    );
    let errors = complaints.lines().filter(|line| line.contains("compiler.err"));
    let faulty: BTreeSet<usize> =
        errors.map(|line| line.split(':').nth(1).unwrap().parse::<usize>().unwrap() - 1).collect();
    let wrongly_refused: Vec<_> = refused.difference(&faulty).map(|&i| &sources[i]).collect();
    assert!(wrongly_refused.is_empty(), "{wrongly_refused:#?}");

    workspace.write("Driver.java", include_str!("Driver.java"));
    assert_eq!(javac(&workspace, &["-nowarn", "-Xlint:none", "-d", "theirs", "Accepted.java", "Driver.java"]), "");
    let ran =
        workspace.run("java", &[&QUICK_START[..], &["-cp", "theirs", "Driver", "calls", "ours", "theirs"]].concat());
    let lines: Vec<&str> = ran.out.lines().collect();
    assert_eq!(lines.len(), 2 * results.len(), "{}", ran.err);
    let (ours, theirs) = lines.split_at(results.len());
    for ((trustful, Program { method, .. }, arguments), (ours, theirs)) in results.iter().zip(ours.iter().zip(theirs)) {
        let agree = ours == theirs && same_result(trustful, theirs, method);
        assert!(agree, "{method} on {arguments:?}: machine {trustful}, our class {ours}, javac's {theirs}");
    }
    assert_eq!(verdicts(&workspace, "ours"), vec!["ok"; correct]);
}

#[test]
fn unicode_escapes_are_read_as_javac_reads_them() {
    let bodies = [
        r"return '\u000a';",
        r"return '\u000d';",
        r"return '\u0027';",
        r"return '\u005c';",
        r"return '\u005c'';",
        r"return '\u005cn';",
        r"return '\u005c\u005c';",
        r"return '\\u005c';",
        r"return '\u005cu0041';",
        r"return '\u005cud800';",
        r"return '\uuu0041' + '\u0000' + '\u0022' + '\u00a0';",
        r"return '\ud800' + '\udc00';",
        r"return \u0027a\u0027;",
        r"return '\u00g1';",
        r"\u0072eturn 1 \u003c< \u0033\u003b",
        r"int \u0061 = 4, \ud835\udc65 = 5; return a + 𝑥;",
        r"int \ud835 = 4; return 1;",
        r"int a = 1; // \u000a a = 2;
          return a;",
        r"int a = 1; // \\u000a a = 2;
          return a;",
        r"int a = 1; // \\\u000d a = 2;
          return a;",
        r"/* \u002a/ return 3;",
        r"/* \user */ return 3;",
        r"/* \\user \u005cuser \ud800 */ return 3;",
    ];
    let (workspace, mut compiler) = (Workspace::new(), Compiler::new(javai::SPECIFICATION));
    let (mut refused, mut accepted, mut calls, mut results) = (Vec::new(), String::new(), String::new(), Vec::new());
    for (i, body) in bodies.iter().enumerate() {
        let source = format!("class P{i} {{ static int \\u0066() {{ {body} }} }}\n");
        if let Ok(class) = compiler.compile(&source) {
            assert_eq!(class.methods()[0].name(), "f");
            results.push(compiler.run(&class, &[""; 0]));
            calls += &format!("System.out.println(P{i}.f());");
            accepted += &source;
        } else {
            workspace.write(&format!("P{i}.java"), source);
            refused.push(format!("P{i}.java"));
        }
    }
    let complaints = javac(&workspace, &refused.iter().map(String::as_str).collect::<Vec<_>>());
    assert!(refused.iter().all(|file| complaints.contains(&format!("{file}:1: error"))), "{refused:?}\n{complaints}");
    workspace
        .write("All.java", format!("{accepted} class All {{ public static void main(String[] a) {{ {calls} }} }}"));
    assert_eq!(javac(&workspace, &["All.java"]), "");
    assert_eq!(workspace.run("java", &["-cp", ".", "All"]).out.lines().collect::<Vec<_>>(), results);
}
