//! The main section of a jar's manifest, as the JAR specification defines it.

use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Manifest {
    headers: Vec<(String, String)>,
}

impl Manifest {
    pub fn parse(bytes: &[u8]) -> Self {
        // A line may be broken inside a character, so lines are joined before they are decoded.
        let (mut lines, mut rest): (Vec<Vec<u8>>, _) = (Vec::new(), bytes);
        // As in Java, a last line without an end does not count.
        while let Some(length @ 1..) = rest.iter().position(|byte| b"\r\n".contains(byte)) {
            match (&rest[..length], lines.last_mut()) {
                ([b' ', more @ ..], Some(last)) => last.extend(more),
                (line, _) => lines.push(line.to_vec()),
            }
            rest = &rest[length + if rest[length..].starts_with(b"\r\n") { 2 } else { 1 }..];
        }
        let header = |line: &Vec<u8>| {
            let line = String::from_utf8_lossy(line);
            line.split_once(": ").map(|(name, value)| (name.to_owned(), value.to_owned()))
        };
        Self { headers: lines.iter().filter_map(header).collect() }
    }

    fn value(&self, name: &str) -> &str {
        self.headers.iter().rfind(|(own, _)| own.eq_ignore_ascii_case(name)).map_or("", |(_, value)| value)
    }

    pub fn is_multi_release(&self) -> bool {
        self.value("Multi-Release").eq_ignore_ascii_case("true")
    }

    /// Whether it is for a launcher that looks into the jars inside this one: OSGi's, Eclipse's or One-JAR's.
    pub fn opens_inner_jars(&self) -> bool {
        ["Bundle-ClassPath", "Rsrc-Class-Path", "One-Jar-Main-Class"].iter().any(|name| !self.value(name).is_empty())
    }

    /// Each as `module/package`. Here, unlike on its command line, Java takes nothing after that.
    pub fn added_exports(&self) -> impl Iterator<Item = &str> {
        ["Add-Exports", "Add-Opens"]
            .into_iter()
            .flat_map(|name| self.value(name).split_whitespace())
            .filter(|export| !export.contains('='))
    }

    /// The files that `Class-Path` names, for a jar in a folder. Java follows no other kind of URL either.
    pub fn class_path(&self, folder: &Path) -> Vec<PathBuf> {
        let local = |url: &str| {
            let path = url.strip_prefix("file://").or(url.strip_prefix("file:")).unwrap_or(url);
            let file = (!path.split('/').next()?.contains(':')).then(|| folder.join(unescaped(path)))?;
            // Without a final slash, Java takes a folder for a jar that it cannot open.
            (path.ends_with(['/', '.']) || !file.is_dir()).then_some(file)
        };
        self.value("Class-Path").split_whitespace().filter_map(local).collect()
    }
}

/// Undoes a URL's `%20` and the like.
fn unescaped(url: &str) -> String {
    let mut parts = url.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.split_at_checked(2).and_then(|(digits, rest)| Some((u8::from_str_radix(digits, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend([b'%'].into_iter().chain(part.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
