//! The REPL, driven through a pseudo-terminal.

use std::process::Command;

use rexpect::session::{PtySession, spawn_command};

use crate::cortado;

struct Terminal(PtySession);

impl Terminal {
    fn start(mut command: Command) -> Self {
        command.env("TERM", "xterm");
        let mut terminal = Self(spawn_command(command, Some(60_000)).unwrap());
        terminal.wait_for_prompt();
        terminal
    }

    /// The editor switches bracketed paste on when it is ready for keys.
    fn wait_for_prompt(&mut self) -> String {
        self.0.exp_string("\x1b[?2004h").unwrap()
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    /// All that is shown from the keys to the next prompt.
    fn enter(&mut self, keys: &str) -> String {
        self.press(&format!("{keys}\r"));
        self.wait_for_prompt()
    }

    #[track_caller]
    fn expect(&mut self, keys: &str, answer: &str) {
        let shown = self.enter(keys);
        assert!(shown.contains(answer), "{shown:?}");
    }
}

#[test]
#[cfg(feature = "jvm")]
fn the_countdown_example_is_checked_at_the_prompt() {
    let mut command = cortado();
    command.arg("specs/jvm/countdown.cafe");
    Terminal::start(command).expect("bred typecheck mark-check S", "(true):Bool");
}

#[test]
fn typed_input_runs_when_whole_and_pasted_input_at_its_full_stop() {
    let mut terminal = Terminal::start(cortado());
    terminal.enter("mod! M {\rpr(NAT)\rop n : -> Nat\req n = 20 .\r}");
    terminal.expect("red in M : n +\r1", "(21):NzNat");
    terminal.expect("red in M : n + true", "has sort Bool");
    terminal.expect("\x1b[200~red in M : n\n + 2\x1b[201~\r+ 3 .", "(25):NzNat");
}

#[test]
fn lines_that_arrive_together_are_all_run() {
    let mut terminal = Terminal::start(cortado());
    terminal.press("select NAT .\rred 1 + 1 .\rred 2 + 2 .\r");
    terminal.0.exp_string("(2):NzNat").unwrap();
    terminal.0.exp_string("(4):NzNat").unwrap();
}

#[test]
fn errors_and_interruptions_keep_what_was_defined() {
    let mut terminal = Terminal::start(cortado());
    terminal.enter("mod! M { pr(NAT) op spin : Nat -> Nat  eq spin(0) = 7 .  eq spin(N:NzNat) = spin(1 + N) . }");
    terminal.expect("mod! M { op broken : -> Nowhere }", "Nowhere");
    terminal.press("--> started\x16\nred in M : spin(1) .\r");
    terminal.0.exp_regex("\x1b\\[\\?2004l[^-]*--> started").unwrap();
    terminal.0.send_control('c').unwrap();
    terminal.wait_for_prompt();
    terminal.expect("red in M : spin(0)", "(7):NzNat");
    terminal.0.send_control('d').unwrap();
    terminal.0.exp_eof().unwrap();
}

#[test]
fn tab_completes_commands_modules_operators_and_paths() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("answer.cafe"), "red in NAT : 6 * 7 .").unwrap();
    let mut command = cortado();
    command.current_dir(&folder);
    let mut terminal = Terminal::start(command);
    terminal.enter("sele\t STRING .");
    terminal.expect("red capit\t(\"tea\")", "(\"Tea\"):String");
    terminal.expect("red in NZNAT-V\t : 5", "(5):NzNat");
    terminal.expect("in ans\t", "(42):NzNat");
}

#[test]
fn history_outlives_the_session() {
    let folder = tempfile::tempdir().unwrap();
    for keys in ["red in NAT : 6 * 7", "\x1b[A"] {
        let mut command = cortado();
        command.env("CORTADO_HISTORY", folder.path().join("history"));
        Terminal::start(command).expect(keys, "(42):NzNat");
    }
}

#[test]
fn no_color_turns_colour_off() {
    for (value, coloured) in [("", true), ("1", false)] {
        let mut command = cortado();
        command.env("NO_COLOR", value);
        assert_eq!(Terminal::start(command).enter("red in NAT : oops .").contains("\x1b[1m"), coloured);
    }
}
