//! Arguments, output formats, limits and exit statuses.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::{cortado, run};

const ENDLESS: &str =
    "mod! ENDLESS { pr(NAT) [List] op _|_ : Nat List -> List  op from : Nat -> List  op spin : Nat -> Nat
    eq from(N:Nat) = N | from(N + 1) .  eq spin(N:NzNat) = spin(1 + N) . }";

#[test]
fn a_result_is_all_that_is_printed() {
    let run = run(&["run", "-e", "red in NAT : 1 + 2"], "");
    assert_eq!((run.status, run.stdout.as_str(), run.stderr.as_str()), (0, "(3):NzNat\n", ""));
}

#[test]
fn options_may_come_before_the_command() {
    assert_eq!(run(&["--json", "run", "-e", "red in NAT : 1"], "").events()[0]["term"], "1");
}

#[test]
fn json_gives_results_and_errors_with_their_places() {
    let run = run(&["run", "--json", "-"], "select STRING .\nred \"日本\" ++ oops .\nred \"a\\\"\" .\n");
    let [error, result] = &run.events()[..] else { panic!("{run:?}") };
    assert_eq!(
        (&error["kind"], &error["file"], &error["line"], &error["column"]),
        (&"error".into(), &"<stdin>".into(), &2.into(), &13.into())
    );
    assert_eq!(
        (&result["command"], &result["module"], &result["sort"]),
        (&"red".into(), &"STRING".into(), &"String".into())
    );
    assert_eq!(result["term"], r#""a\"""#);
    assert_eq!((run.status, run.stderr.as_str()), (1, ""));
}

#[test]
fn wrong_usage_and_unreadable_input_give_status_2() {
    for arguments in [
        &["run"][..],
        &["run", "no such file.cafe"],
        &["run", "src"],
        &["run", "--engine", "turbo", "-"],
        &["run", "--max-memory", "lots", "-"],
        &["run", "--timeout=-1", "-"],
        &["run", "--max-work", "0.5", "-"],
        &["run", "--prelude", "no such folder", "-"],
        &["no such file.cafe"],
    ] {
        let run = run(arguments, "");
        assert!(run.status == 2 && run.stderr.starts_with("error: "), "{arguments:?}: {run:?}");
    }
}

#[test]
fn a_limit_gives_status_3_and_the_next_command_runs() {
    for (limit, term, code) in [
        ("--timeout=0.2", "spin(1)", "timeout"),
        ("--max-rewrites=1000", "spin(1)", "rewrites"),
        ("--max-memory=20M", "from(0)", "memory"),
    ] {
        let run =
            run(&["run", "--json", limit, "-"], format!("{ENDLESS}\nselect ENDLESS .\nred {term} .\nred 1 + 1 .\n"));
        let events = run.events();
        assert_eq!((run.status, &events[0]["code"], &events[1]["term"]), (3, &code.into(), &"2".into()), "{run:?}");
    }
}

#[test]
fn cafeobj_options_and_paths_in_any_script_work() {
    let folder = tempfile::Builder::new().prefix("仕様 書 ").tempdir().unwrap();
    std::fs::create_dir(folder.path().join("lib")).unwrap();
    std::fs::write(folder.path().join("lib/seven.cafe"), "mod! SEVEN { pr(NAT) op n : -> Nat eq n = 7 . }").unwrap();
    let file = folder.path().join("é é.cafe");
    std::fs::write(&file, "in seven\nred in SEVEN : n .").unwrap();
    let library = folder.path().join("lib");
    let run = run(&["-q", "-batch", "-l", library.to_str().unwrap(), file.to_str().unwrap()], "red in NAT : 1 .\n");
    assert_eq!((run.status, run.stdout.as_str()), (0, "(7):NzNat\n"), "{run:?}");
}

#[test]
fn the_repl_answers_on_a_pipe_before_the_input_ends() {
    let mut child = cortado().arg("--json").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    input.write_all(b"select NAT .\nred 1\n + 2 .\n").unwrap();
    assert!(output.next().unwrap().unwrap().contains(r#""term":"3""#));
    input.write_all(b"red oops .\n").unwrap();
    assert!(output.next().unwrap().unwrap().contains(r#""line":4"#));
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
#[cfg(feature = "jvm")]
fn the_repl_has_the_commands_of_the_tools() {
    let run = run(&[], "jvm S = Missing.class f\n");
    assert!(run.stderr.contains("cannot read") && run.stderr.contains("Missing.class"), "{run:?}");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = cortado()
        .args(["run", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all("red in NAT : 1 .\n".repeat(3000).as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(141), &b""[..]));
}

#[test]
fn an_exported_prelude_can_be_edited_and_is_not_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().to_str().unwrap();
    assert_eq!(run(&["prelude", "export", path], "").status, 0);
    let file = folder.path().join("std/bool.cafe");
    let added = "\nmod! EXTRA { op yes : -> Bool  eq yes = true . }\n";
    std::fs::write(&file, std::fs::read_to_string(&file).unwrap() + added).unwrap();
    assert_eq!(run(&["run", "--prelude", path, "-e", "red in EXTRA : yes"], "").stdout, "(true):Bool\n");
    assert_eq!(run(&["prelude", "export", path], "").status, 2);
    assert_eq!(run(&["prelude", "export", "--force", path], "").status, 0);
    assert_eq!(run(&["run", "--prelude", path, "-e", "red in EXTRA : yes"], "").status, 1);
}

#[test]
fn version_help_and_completions() {
    assert_eq!(run(&["--version"], "").stdout, concat!("cortado ", env!("CARGO_PKG_VERSION"), "\n"));
    assert!(run(&["--help"], "").stdout.contains("cortado run -e"));
    assert!(run(&["completions", "bash"], "").stdout.contains("--max-memory"));
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let run = run(
        &["run", "-"],
        "--> \x1b[2J\nred in STRING : \"\x1b]0;x\x07\" .\nred in NAT : 1 + \x1b[31m\u{9b}\u{202e} .\n",
    );
    assert!(run.stdout.contains(r"\u{1b}") && run.stderr.contains("error"), "{run:?}");
    assert!(!(run.stdout + &run.stderr).contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']));
}

#[test]
fn marks_stand_under_wide_characters() {
    let stderr = run(&["run", "-"], "red in STRING : \"日本語\" ++ oops .").stderr;
    let column = |needle: &str| {
        let line = stderr.lines().rfind(|line| line.contains(" | ") && line.contains(needle)).unwrap();
        unicode_width::UnicodeWidthStr::width(&line[..line.find(needle).unwrap()])
    };
    assert_eq!(column("oops"), column("^^^^"), "{stderr}");
}

#[test]
fn an_error_in_a_huge_line_shows_only_its_surroundings() {
    let stderr = run(&["run", "-"], format!("red in NAT : {0}oops + {0}1 .", "1 + ".repeat(50_000))).stderr;
    assert!(stderr.len() < 1500 && stderr.contains("<stdin>:1:200014") && stderr.contains("1 + oops + 1"), "{stderr}");
}

#[test]
fn a_term_a_million_deep_is_parsed_reduced_compared_and_printed() {
    let deep = ["s ".repeat(1_000_000), "z".into()].concat();
    let module =
        "mod! DEEP { [N] op z : -> N  ops (s_) (copy) : N -> N  eq copy(z) = z .  eq copy(s X:N) = s copy(X) . }";
    let run = run(
        &["run", "-"],
        format!("{module} select DEEP .\nlet deep = {deep} .\nred copy(deep) == deep .\nred copy(deep) .\n"),
    );
    assert!(run.stdout == format!("(true):Bool\n({deep}):N\n"), "{}", run.stderr);
}
