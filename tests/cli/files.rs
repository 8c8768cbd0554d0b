//! Inputs are never written to, and work that was not done is not passed over in silence.

use crate::workspace::Workspace;

const DRAWS: &str = "mod M { pr(NAT) op f : Nat -> Nat {memo} eq f(N:Nat) = N . trans f(0) => 1 . }
red f(2) . red 0 =(*,*)=>* N:Nat .\n";

/// Runs a command whose output is each name of `input` in turn.
fn is_refused(workspace: &Workspace, input: &str, command: impl Fn(&str) -> String) {
    let before = std::fs::read(workspace.path(input)).unwrap();
    std::fs::create_dir_all(workspace.path("below")).unwrap();
    std::os::unix::fs::symlink(workspace.path(input), workspace.path("soft")).unwrap();
    std::fs::hard_link(workspace.path(input), workspace.path("hard")).unwrap();
    for name in [input, &format!("below/../{input}"), "soft", "hard"] {
        let ran = workspace.cortado(&command(name));
        assert_eq!((ran.status, std::fs::read(workspace.path(input)).unwrap()), (2, before.clone()), "{name}: {ran:?}");
    }
    for link in ["soft", "hard"] {
        std::fs::remove_file(workspace.path(link)).unwrap();
    }
    for _ in ["new", "replaced"] {
        assert_eq!(workspace.cortado(&command("other")).status, 0);
    }
}

#[test]
fn a_drawing_replaces_no_file_that_is_run() {
    let workspace = Workspace::new();
    workspace.write("loaded.txt", DRAWS).write("later.txt", "-- nothing");
    for show in ["red f(3) .\nshow egraph", "show sch dot"] {
        for input in ["loaded.txt", "later.txt"] {
            is_refused(&workspace, input, |name| {
                workspace.write("main.cafe", format!("in loaded.txt\n{show} {name}\n"));
                "run main.cafe later.txt".to_owned()
            });
        }
    }
    workspace.write("main.cafe", "in loaded.txt\nshow sch dot next.cafe\nin next.cafe\n").write("next.cafe", "");
    assert_eq!(workspace.cortado("run main.cafe").status, 2);
}

#[test]
#[cfg(all(feature = "heap", feature = "javai"))]
fn an_output_option_replaces_no_input() {
    let workspace = Workspace::new();
    workspace.write("a.pml", "%%Decl Var x; %%Source skip; %%Spec p = [] !abort");
    workspace.write("A.txt", "static int one() { return 1; }");
    workspace.write("rules.cafe", "in more.txt\n").write("more.txt", "-- nothing").cortado("prelude export mine");
    for input in ["a.pml", "rules.cafe", "more.txt", "mine/jvm/types.cafe"] {
        is_refused(&workspace, input, |name| {
            format!("heap verify a.pml --with rules.cafe --prelude mine --dot={name}")
        });
    }
    for input in ["A.txt", "rules.cafe"] {
        is_refused(&workspace, input, |name| format!("javai compile A.txt --with rules.cafe -o {name}"));
    }
}

#[test]
fn an_export_does_not_replace_the_prelude_in_use() {
    let workspace = Workspace::new();
    workspace.write("mine/std/triv.cafe", "-- edited");
    for option in ["--prelude mine", "--with mine/std/triv.cafe"] {
        assert_eq!(workspace.cortado(&format!("prelude export mine --force {option}")).status, 2);
        assert_eq!(std::fs::read(workspace.path("mine/std/triv.cafe")).unwrap(), b"-- edited");
    }
}

#[test]
fn a_directory_with_nothing_in_it_is_no_success() {
    let workspace = Workspace::new();
    workspace.write("bare/notes.txt", "").write("idle/a.cafe", "-- no module").write("m.cafe", "mod M { }");
    let verify = cfg!(feature = "jvm").then_some("jvm verify bare");
    for command in ["check bare", "check bare --with m.cafe", "check idle"].into_iter().chain(verify) {
        assert_eq!(workspace.cortado(command).status, 2, "{command}");
    }
}

#[test]
fn the_commands_that_a_failed_module_takes_with_it_are_counted() {
    let workspace = Workspace::new();
    let text = "mod M { [S] op a : -> S eq a = b . }\nred a .\nopen M .\nred a .\nparse a .\nclose\nred in NAT : 1 .\n";
    let lines = workspace.write("a.cafe", text).cortado("run --json a.cafe").records();
    let kinds: Vec<_> = lines.iter().map(|line| line["kind"].as_str().unwrap()).collect();
    assert!(kinds == ["error", "result", "warning"] && lines[2]["count"] == 3, "{lines:?}");
    assert!(workspace.cortado("run a.cafe").err.contains("3 commands were skipped"));
}

#[test]
#[cfg(all(feature = "heap", feature = "javai", feature = "oox"))]
fn a_with_file_cannot_draw_over_the_program() {
    let workspace = Workspace::new();
    workspace.write("draws.cafe", "bred in NAT : 1 + 2 .\nshow egraph input\n");
    let oox = "class Main { static void main() { } }";
    for (command, text) in [
        ("heap verify", "%%Decl Var x; %%Source skip; %%Spec p = [] !abort"),
        ("javai compile", "static int one() { return 1; }"),
        ("oox verify", oox),
        ("oox run", oox),
        ("oox mutate", oox),
    ] {
        let ran = workspace.write("input", text).cortado(&format!("{command} input --with draws.cafe"));
        assert_eq!(ran.status, 2, "{command}: {ran:?}");
        assert_eq!(std::fs::read_to_string(workspace.path("input")).unwrap(), text);
    }
}
