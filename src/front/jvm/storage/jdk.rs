//! Finding the JDK, whose classes every other class builds on.

use std::env;
use std::path::{Path, PathBuf};

use super::{Root, files_in};

pub struct Jdk {
    pub roots: Vec<Root>,
    /// Its feature release, such as 17, which chooses among the versions in a multi-release jar.
    pub release: u32,
}

impl Jdk {
    /// The one that `JAVA_HOME` names, or else the one that has the `java` on the path.
    pub fn installed() -> Option<Self> {
        let named = env::var_os("JAVA_HOME").and_then(|home| Self::at(Path::new(&home)));
        named
            .or_else(|| env::split_paths(&env::var_os("PATH")?).find_map(|folder| Self::at(&home_of_java_in(&folder)?)))
    }

    pub fn at(home: &Path) -> Option<Self> {
        let open = |paths: Vec<PathBuf>| {
            let roots: Vec<Root> = paths.iter().filter_map(|path| Root::open(path).ok()?).collect();
            roots
                .iter()
                .any(|root| root.find("java/lang/Object", 0).is_some_and(|entry| entry.read(u64::MAX).is_ok()))
                .then_some(roots)
        };
        let roots = open(vec![home.join("lib/modules")])
            .or_else(|| open(files_in(&home.join("jmods"), "jmod")))
            .or_else(|| open(files_in(&home.join("jre/lib"), "jar")))
            .or_else(|| open(files_in(&home.join("lib"), "jar")))?;
        Some(Self { roots, release: release(home).unwrap_or(u32::MAX) })
    }

    /// Why the image in a folder is of no use, if it has one.
    pub fn fault_of(home: &Path) -> Option<String> {
        let object = Root::open(&home.join("lib/modules")).ok()??.find("java/lang/Object", 0)?;
        object.read(u64::MAX).err().map(|error| format!("{}: {error}", object.label()))
    }
}

fn home_of_java_in(folder: &Path) -> Option<PathBuf> {
    let java = folder.join("java").with_extension(env::consts::EXE_EXTENSION).canonicalize().ok()?;
    Some(java.parent()?.parent()?.to_owned())
}

fn release(home: &Path) -> Option<u32> {
    let text = std::fs::read_to_string(home.join("release")).ok()?;
    let version = text.lines().find_map(|line| line.strip_prefix("JAVA_VERSION=\""))?;
    // Java 8 calls itself 1.8.
    version
        .strip_prefix("1.")
        .unwrap_or(version)
        .split(|character: char| !character.is_ascii_digit())
        .next()?
        .parse()
        .ok()
}
