//! The commands, as a user runs them.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

/// The exit status and the JSON lines of `cortado oox ARGUMENTS`, run beside the given files.
fn oox(files: &[(&str, &[u8])], arguments: &str) -> (i32, Vec<Value>) {
    let folder = tempfile::tempdir().unwrap();
    for example in Path::new(env!("CARGO_MANIFEST_DIR")).join("specs/oox").read_dir().unwrap() {
        let example = example.unwrap();
        std::fs::copy(example.path(), folder.path().join(example.file_name())).unwrap();
    }
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_cortado"));
    let output = command.current_dir(&folder).arg("oox").args(arguments.split(' ')).arg("--json").output().unwrap();
    let lines =
        String::from_utf8(output.stdout).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    (output.status.code().unwrap(), lines)
}

fn verdict(files: &[(&str, &[u8])], arguments: &str) -> (i32, String) {
    let (status, lines) = oox(files, &format!("verify {arguments}"));
    (status, lines[0]["verdict"].as_str().unwrap_or_else(|| panic!("{lines:?}")).to_owned())
}

#[test]
fn a_counterexample_has_the_clause_the_objects_and_the_schedule() {
    let (status, lines) = oox(&[], "verify list.oox -f Node.markTwo -k 50");
    let found = &lines[0]["counterexample"];
    assert_eq!((status, &found["clause"], &found["line"]), (1, &json!("assert"), &json!(13)));
    assert_eq!(found["inputs"], json!({"this": {"ref": 1}}));
    assert_eq!(found["objects"][0]["fields"]["next"], json!({"ref": 1}));
    assert_eq!(found["schedule"][0]["lines"].as_array().unwrap().last(), Some(&json!(13)));
}

#[test]
fn the_examples_have_their_verdicts() {
    for (arguments, wanted, complete) in [
        ("bubblesort.oox -f Sorting.bubblesort -k 148", "valid", true),
        ("bubblesort.oox -f Sorting.bubblesort -k 147", "valid", false),
        ("quicksort.oox -f Sorting.quicksort -k 400 --symbolic-array-size 4", "valid", true),
        ("bank.oox -f Bank.racy -k 100", "invalid", true),
        ("bank.oox -f Bank.careful -k 100", "valid", true),
        ("philosophers.oox -f Table.naive -k 200", "deadlock", true),
        ("philosophers.oox -f Table.ordered -k 2000", "valid", true),
        ("list.oox -f Node.length -k 60", "valid", false),
    ] {
        let (_, lines) = oox(&[], &format!("verify {arguments}"));
        assert_eq!((&lines[0]["verdict"], &lines[0]["complete"]), (&json!(wanted), &json!(complete)), "{arguments}");
    }
}

#[test]
fn each_kind_of_clause_can_be_left_unchecked() {
    for (clause, end) in [("requires", ""), ("ensures", ""), ("exceptional", "throw;")] {
        let text =
            format!("class Main {{ static void f() {clause}(false) {{ {end} }} static void main() {{ Main.f(); }} }}");
        assert_eq!(verdict(&[("a.oox", text.as_bytes())], "a.oox"), (1, "invalid".to_owned()));
        assert_eq!(verdict(&[("a.oox", text.as_bytes())], &format!("a.oox --no-{clause}")), (0, "valid".to_owned()));
    }
}

#[test]
fn a_changed_rule_changes_the_verdict() {
    let program: (&str, &[u8]) = ("a.oox", b"class Main { static void main() { int n; assert n == 0; } }");
    assert_eq!(verdict(&[program], "a.oox").1, "valid");
    assert_eq!(verdict(&[program, ("r.cafe", b"eq default(int) = num(1) .")], "a.oox --with r.cafe").1, "invalid");
}

#[test]
fn what_cannot_be_shown_is_unknown() {
    let unknown = |program: &str, rule: &str, reason: &str| {
        let (status, lines) = oox(
            &[("a.oox", program.as_bytes()), ("r.cafe", rule.as_bytes())],
            "verify a.oox --with r.cafe --timeout 2",
        );
        assert_eq!((status, &lines[0]["verdict"]), (3, &json!("unknown")), "{lines:?}");
        assert!(lines[0]["reason"].as_str().unwrap().contains(reason), "{lines:?}");
    };
    let doubled = "class Main { static void main(int n) { assert n * 2 == n + n; } }";
    unknown(
        doubled,
        "op gap : -> Outcome . eq perform(verify(assertion), Vs:Values, C:Context) = gap .",
        "stuck at `gap",
    );
    unknown(doubled, "eq combine(times, F:Symbolic, num(2)) = F .", "does not replay");
    let fermat =
        "class Main { static void main(uint a, uint b, uint c) { assert a*b == 0 || a*a*a + b*b*b != c*c*c; } }";
    unknown(fermat, "", "");
}

/// Z3 heeds no interrupt while it works on a polynomial of this degree.
#[test]
fn a_query_that_z3_will_not_leave_ends_at_the_time_limit() {
    let squarings = "a := a * a + y; ".repeat(30);
    let program = format!(
        "class Main {{ static void main(int x, int y) {{ int a := x + y + 1; {squarings} assert a != 12345; }} }}"
    );
    assert_eq!(verdict(&[("a.oox", program.as_bytes())], "a.oox -k 1000 --timeout 1"), (3, "unknown".to_owned()));
}

#[test]
fn endless_programs_end_at_a_limit() {
    let endless: [(&str, &[u8]); 1] = [("a.oox", b"class Main { static void main() { Main.main(); } }")];
    assert_eq!(verdict(&endless, "a.oox -k 99999999999 --timeout 0.3"), (3, "unknown".to_owned()));
    assert_eq!(verdict(&endless, "a.oox -k 99999999999 --max-memory 4M"), (3, "unknown".to_owned()));
    let (status, lines) = oox(&endless, "run a.oox -k 5000");
    assert_eq!((status, &lines[0]["outcome"]), (3, &json!("unfinished")));
}

#[test]
fn a_run_that_cannot_finish_says_why() {
    let text = b"class Main {
        static void spin() { int i; while (i < 3) i := 1 - i; }
        static void bomb() { fork Main.bomb(); fork Main.bomb(); join; }
        static int[] huge() { int[] a := new int[1000000000]; return a; }
        static int[] large() { int[] a := new int[100000]; return a; }
    }";
    for (arguments, reason) in [
        ("spin", "its state repeats"),
        ("bomb --max-threads 50", "more than 50 threads"),
        ("huge", "memory limit"),
        ("large --max-memory 10M", "memory limit"),
    ] {
        let (status, lines) = oox(&[("a.oox", text)], &format!("run a.oox -f Main.{arguments}"));
        assert!(status == 3 && lines[0]["reason"].as_str().unwrap().contains(reason), "{arguments}: {lines:?}");
    }
}

#[test]
fn a_thread_that_waits_in_a_loop_for_another_is_not_endless() {
    let text = b"class Main {
        bool done;
        Main() { }
        void work() { int i; while (i < 100) i := i + 1; this.done := true; }
        static void main() { Main m := new Main(); fork m.work(); bool seen; while (!seen) seen := m.done; }
    }";
    assert_eq!(oox(&[("a.oox", text)], "run a.oox").1[0]["outcome"], "returned");
}

#[test]
fn run_takes_json_arguments() {
    let (status, lines) = oox(&[], "run quicksort.oox -f Sorting.quicksort [3,-1,2,2] --seed 1");
    assert_eq!((status, &lines[0]["objects"][0]["elements"]), (0, &json!([-1, 2, 2, 3])));
    let (_, lines) = oox(&[], r#"run list.oox -f Node.length {"next":{"next":null}}"#);
    assert_eq!(lines[0]["values"]["retval"], 2);
    let (status, lines) = oox(&[], r##"run list.oox -f Node.markTwo {"next":"#1"}"##);
    assert_eq!((status, &lines[0]["clause"]), (1, &json!("assert")));
    for wrong in ["Node.length", "Node.length [1]", r#"Node.length {"nxt":null}"#, "Node.size null"] {
        assert_eq!(oox(&[], &format!("run list.oox -f {wrong}")).0, 2, "{wrong}");
    }
}

#[test]
fn mutate_applies_every_operator() {
    let text = b"class Main {
        static void idle() { }
        static void unused() { int n := 1; }
        static int main(Main a, Main b, int n, int m) ensures(retval == n) {
            while (!false) { if (m == 0 || m < n + 0) break; break; }
            lock (a) { fork Main.idle(); }
            return n;
        }
    }";
    let (status, lines) = oox(&[("a.oox", text)], "mutate a.oox -k 60");
    let count = |operator: &str| lines.iter().filter(|line| line["operator"] == operator).count();
    let counts = ["DEL", "FLOW", "FORK", "LOCK", "VAR", "LIT", "EQ", "CMP", "ARITH", "BOOL", "UN"].map(count);
    assert_eq!((status, counts), (0, [7, 2, 1, 2, 4, 5, 1, 3, 4, 2, 1]));
    let killed: Vec<_> = lines.iter().filter(|line| line["verdict"] == "invalid").map(|line| &line["line"]).collect();
    assert_eq!(killed, [7, 7]);
}

#[test]
fn files_are_read_as_people_save_them() {
    let text = "class Main {\r\n\tstatic void main(int\u{a0}n) { // 注釈\r\n\u{3000}assert n > 0;\r\n} }";
    let utf16: Vec<u8> = [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let old_mac = text.replace('\n', "");
    let plain_spaces = text.replace('\u{a0}', " ");
    let [shift_jis, euc_jp] = [encoding_rs::SHIFT_JIS, encoding_rs::EUC_JP].map(|to| to.encode(&plain_spaces).0);
    let latin1 = text.replace("注釈", "é").replace('\u{3000}', " ");
    let latin1: Vec<u8> = latin1.chars().map(|character| character as u8).collect();
    for bytes in [text.as_bytes(), &utf16, old_mac.as_bytes(), &shift_jis, &euc_jp, &latin1] {
        assert_eq!(oox(&[("例.oox", bytes)], "verify 例.oox").1[0]["counterexample"]["line"], 3);
    }
}
