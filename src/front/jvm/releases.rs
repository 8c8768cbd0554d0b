//! Warnings about classes that are sound, but that the JDK in use would not load.

use super::Options;
use super::report::ClassReport;
use super::storage::Entry;
use crate::Diagnostic;

/// `jdk` is the release of the JDK in use.
pub fn warnings(entries: &[Entry], classes: &[ClassReport], jdk: Option<u32>, options: &Options) -> Vec<Diagnostic> {
    if let Some(release) = options.release {
        let other = jdk.filter(|&jdk| options.link && jdk != release).map(|jdk| {
            let message = format!("references are resolved in the library of Java {jdk}, and not of Java {release}");
            Diagnostic::warning("other-jdk", message).help("`--jdk` names another JDK")
        });
        return other.into_iter().collect();
    }
    let (mut newer, mut misfiled, mut previews) = (Vec::new(), Vec::new(), Vec::new());
    for (entry, class) in entries.iter().zip(classes) {
        let Some(version) =
            class.version.filter(|_| class.findings.iter().all(|own| own.code != "unsupported-version"))
        else {
            continue;
        };
        let (needs, offered) = (version.release(), entry.release());
        match offered {
            Some(offered) if needs > offered => misfiled.push((needs, class)),
            None if jdk.is_some_and(|jdk| needs > jdk) && !entry.is_platform() => newer.push((needs, class)),
            _ => {}
        }
        previews.extend((version.uses_preview() && !options.enable_preview).then_some((needs, class)));
    }
    let warn = |code: &'static str, found: &[(u32, &ClassReport)], fault: &dyn Fn(u32) -> String| {
        let (needs, class) = found.iter().rev().max_by_key(|(needs, _)| needs)?;
        let more = if found.len() > 1 { format!(" (one of {} such classes)", found.len()) } else { String::new() };
        let warning = Diagnostic::warning(code, format!("{} {}{more}", class.file, fault(*needs)));
        Some(warning.help("`--release N` judges the classes for Java N"))
    };
    let found = [
        warn("newer-class", &newer, &|needs| format!("needs Java {needs}, and the JDK in use is {}", jdk.unwrap_or(0))),
        warn("newer-class", &misfiled, &|needs| format!("needs Java {needs}, but is offered to an earlier one")),
        warn("preview", &previews, &|needs| format!("loads only on Java {needs} with `--enable-preview`")),
    ];
    found.into_iter().flatten().collect()
}
