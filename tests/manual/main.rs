//! Runs the examples of the manual, and every specification in `specs/`.
//!
//! The fence of a Markdown block says what is done with it:
//!
//! | Fence | Meaning |
//! |---|---|
//! | `cafe` | Runs after the page's earlier `cafe` blocks, without an error. A `text` block right after it is its output. |
//! | `cafe,error` | Must fail. A `text` block right after it is its diagnostics. |
//! | `console` | Each `$ command` runs in `sh`, and prints the lines below it. |
//! | `LANGUAGE,file=NAME` | Is saved under that name for later blocks. |
//!
//! In expected output, a line `...` stands for any lines, and `...` within a line for any text.
#![cfg(all(unix, feature = "jvm", feature = "oox", feature = "heap", feature = "javai", feature = "asm"))]

mod markdown;
mod page;

use std::path::{Path, PathBuf};
use std::process::Command;

use rayon::prelude::*;

const CORTADO: &str = env!("CARGO_BIN_EXE_cortado");

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn files_of_type(folder: &str, extension: &str) -> Vec<PathBuf> {
    let mut files = files_under(&root().join(folder));
    files.retain(|path| path.extension().is_some_and(|found| found == extension));
    assert!(!files.is_empty(), "{folder} has no .{extension} files");
    files
}

fn pages() -> Vec<PathBuf> {
    [vec![root().join("README.md"), root().join("repl.md")], files_of_type("docs", "md")].concat()
}

#[test]
fn examples_print_what_the_manual_says() {
    let failures: Vec<String> = pages().par_iter().flat_map(|path| page::check(path)).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn links_lead_to_files_and_the_readme_lists_every_page() {
    let readme = std::fs::read_to_string(root().join("README.md")).unwrap();
    for page in pages() {
        for target in markdown::local_links(&std::fs::read_to_string(&page).unwrap()) {
            assert!(page.with_file_name(&target).exists(), "{} links to the missing {target}", page.display());
        }
        let name = page.strip_prefix(root()).unwrap().to_str().unwrap();
        assert!(name == "README.md" || readme.contains(&format!("({name})")), "README.md does not list {name}");
    }
}

#[test]
fn specifications_run_and_give_their_expected_output() {
    let failure = |path: &PathBuf| {
        let output = Command::new(CORTADO).args(["run", "--timeout", "120"]).arg(path).output().unwrap();
        let (stdout, stderr) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
        let as_expected =
            std::fs::read_to_string(path.with_extension("expected")).ok().is_none_or(|text| text == stdout);
        (!output.status.success() || !as_expected)
            .then(|| format!("{}: {}\n{stdout}{stderr}", path.display(), output.status))
    };
    let failures: Vec<String> = files_of_type("specs", "cafe").par_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}
