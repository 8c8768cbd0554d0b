//! Running the blocks of one page in a scratch folder.

use std::path::Path;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

use crate::markdown::{Block, blocks, matches};
use crate::{CORTADO, files_under, root};

/// An echoed comment that separates the output of a block from that of the blocks before it.
const MARKER: &str = "--> the example starts here";

struct Page {
    folder: TempDir,
    /// The `cafe` blocks so far.
    earlier: String,
}

/// Describes each block of the page that does not do what it says.
pub fn check(path: &Path) -> Vec<String> {
    let mut page = Page { folder: TempDir::new().unwrap(), earlier: String::new() };
    for file in ["specs", "tests"].into_iter().flat_map(|folder| files_under(&root().join(folder))) {
        page.save(file.strip_prefix(root()).unwrap(), &std::fs::read(&file).unwrap());
    }
    let blocks = blocks(&std::fs::read_to_string(path).unwrap());
    let failure = |(index, block): (usize, &Block)| {
        let shown = blocks.get(index + 1).filter(|next| next.adjoins && next.tags == ["text"]);
        let reason = page.run(block, shown.map(|next| next.body.as_str())).err()?;
        Some(format!("{}:{}: {reason}", path.display(), block.line))
    };
    blocks.iter().enumerate().filter_map(failure).collect()
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn compare(expected: &str, output: &str) -> Result<(), String> {
    if matches(expected, output) { Ok(()) } else { Err(format!("expected\n{expected}but got\n{output}")) }
}

impl Page {
    fn save(&self, name: &Path, contents: &[u8]) {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    fn shell(&self, command: &str) -> Output {
        let path = format!("{}:{}", Path::new(CORTADO).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).current_dir(&self.folder).env("PATH", path).stdin(Stdio::null()).output().unwrap()
    }

    fn run(&mut self, block: &Block, shown: Option<&str>) -> Result<(), String> {
        if let Some(name) = block.tags.iter().find_map(|tag| tag.strip_prefix("file=")) {
            self.save(Path::new(name), block.body.as_bytes());
            return Ok(());
        }
        match block.tags.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["cafe"] => self.run_cafe(&block.body, shown, false),
            ["cafe", "error"] => self.run_cafe(&block.body, shown, true),
            ["console"] => self.run_console(&block.body),
            ["cafe", "ignore"] => Ok(()),
            ["cafe" | "console", ..] => Err(format!("unknown fence {:?}", block.tags)),
            _ => Ok(()),
        }
    }

    fn run_cafe(&mut self, body: &str, shown: Option<&str>, must_fail: bool) -> Result<(), String> {
        self.save(Path::new("earlier.cafe"), format!("{}\n{MARKER}\n", self.earlier).as_bytes());
        self.save(Path::new("example.cafe"), body.as_bytes());
        let output = self.shell("cortado run --timeout 120 earlier.cafe example.cafe 2>&1");
        let printed = text(&output.stdout);
        let own = printed.split_once(&format!("{MARKER}\n")).map_or("", |(_, own)| own);
        if output.status.success() == must_fail {
            return Err(format!("{}\n{own}", output.status));
        } else if must_fail {
            return shown.map_or(Ok(()), |shown| compare(shown, own));
        }
        self.earlier += body;
        // Warnings may be shown or left out.
        let Some(shown) = shown.filter(|shown| !matches(shown, own)) else { return Ok(()) };
        let results = text(&self.shell("cortado run earlier.cafe example.cafe").stdout);
        compare(shown, results.split_once(&format!("{MARKER}\n")).map_or("", |(_, own)| own))
    }

    /// The commands of a block share one shell, so that `cd` and `echo $?` work.
    fn run_console(&self, body: &str) -> Result<(), String> {
        let mut script = "exec 2>&1\n".to_owned();
        let mut expected = String::new();
        let mut lines = body.lines();
        while let Some(line) = lines.next() {
            let Some(command) = line.strip_prefix("$ ") else {
                expected.extend([line, "\n"]);
                continue;
            };
            script.extend(["last=$?; echo '$'; (exit $last)\n", command, "\n"]);
            expected += "$\n";
            while script.ends_with("\\\n") {
                script.extend([lines.next().unwrap_or_default(), "\n"]);
            }
        }
        compare(&expected, &text(&self.shell(&script).stdout))
    }
}
