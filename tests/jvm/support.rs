//! A small JDK, and ways to run the verifier against it.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use cortado::Session;
use cortado::front::jvm::{self, ClassReport, Input, Options, Report};
use zip::write::SimpleFileOptions;

use crate::assembler::Class;
use crate::workspace::{Ran, Workspace};

/// These have the supertypes and flags of their namesakes, as far as the tests can tell.
fn platform_classes() -> Vec<Class> {
    let returns = "return";
    vec![
        Class::new("public $Object")
            .method("public <init> ()V", returns)
            .method("public native hashCode ()I", "")
            .method("protected native clone ()L$Object;", "")
            .method("protected finalize ()V", returns)
            .method("public final native notify ()V", ""),
        Class::new("public final $String").implements("$Comparable").method("public native length ()I", ""),
        Class::new("public final $Class"),
        Class::new("public final $System").method("public static exit (I)V", returns),
        Class::new("public abstract $Number"),
        Class::new("public final $Integer").extends("$Number"),
        Class::new("public final $Long").extends("$Number"),
        Class::new("public $Throwable"),
        Class::new("public $Exception").extends("$Throwable"),
        Class::new("public abstract $ClassLoader").method("protected <init> ()V", "aconst_null; athrow"),
        Class::new("public abstract java/util/AbstractList").field("protected modCount I"),
        Class::new("public java/util/ArrayList").extends("java/util/AbstractList"),
        Class::new("public abstract interface $Comparable"),
        Class::new("public abstract interface $Runnable").method("public abstract run ()V", ""),
        Class::new("public abstract interface $Cloneable"),
        Class::new("public abstract interface java/io/Serializable"),
    ]
}

pub static JDK: LazyLock<PathBuf> = LazyLock::new(|| {
    let home = Path::new(env!("CARGO_TARGET_TMPDIR")).join("jdk");
    let entries = platform_classes().into_iter().map(|class| (format!("classes/{}.class", class.name), class.bytes()));
    std::fs::create_dir_all(home.join("jmods")).unwrap();
    // Another test process may be reading it.
    let mut module = tempfile::NamedTempFile::new_in(&home).unwrap();
    module.write_all(&[b"JM\x01\x00", &archive(entries)[..]].concat()).unwrap();
    module.persist(home.join("jmods/java.base.jmod")).unwrap();
    home
});

pub fn archive(entries: impl IntoIterator<Item = (String, Vec<u8>)>) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in entries {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(&content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn entry(class: &Class) -> (String, Vec<u8>) {
    (format!("{}.class", class.name), class.bytes())
}

pub fn options() -> Options {
    options_with(|_| {})
}

pub fn options_with(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    options.jdk = Some(JDK.clone());
    change(&mut options);
    options
}

pub fn run(inputs: &[Input], options: &Options) -> Report {
    jvm::verify(&mut Session::new(Default::default()), inputs, options, &|_, _| {}).unwrap()
}

pub fn verify_bytes(files: impl IntoIterator<Item = Vec<u8>>, options: &Options) -> Vec<ClassReport> {
    let input = |(number, bytes)| Input::Bytes { name: format!("{number}.class"), bytes };
    let inputs: Vec<Input> = files.into_iter().enumerate().map(input).collect();
    run(&inputs, options).classes
}

pub fn verify(classes: &[Class], options: &Options) -> Vec<ClassReport> {
    verify_bytes(classes.iter().map(Class::bytes), options)
}

/// `ok`, or the code of the worst finding with its offset, as in `wrong-operand@3`.
pub fn outcome(report: &ClassReport) -> String {
    report.findings.first().map_or_else(
        || "ok".to_owned(),
        |finding| format!("{}{}", finding.code, finding.offset.map(|offset| format!("@{offset}")).unwrap_or_default()),
    )
}

/// Verifies all the classes in one run, and lists those whose outcome is not the one expected.
/// An expectation without an offset leaves the offset open.
pub fn expect(cases: &[(String, Class, &str)], options: &Options) {
    let reports = verify_bytes(cases.iter().map(|(_, class, _)| class.bytes()), options);
    let wrong = cases.iter().zip(&reports).filter_map(|((title, _, expected), report)| {
        let found = outcome(report);
        let agrees = found == *expected || found.split('@').next() == Some(expected);
        let reason = report.findings.first().map_or("", |finding| &finding.reason);
        (!agrees).then(|| format!("{title}\n    expected {expected}, found {found} {reason}\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "\n{wrong}");
}

impl Workspace {
    /// Runs `cortado jvm verify` with arguments that spaces separate, on the small JDK unless they name another.
    pub fn verify(&self, arguments: &str) -> Ran {
        let mut all = vec!["jvm", "verify"];
        if !arguments.contains("--jdk") {
            all.extend(["--jdk", JDK.to_str().unwrap()]);
        }
        all.extend(arguments.split(' '));
        self.run(env!("CARGO_BIN_EXE_cortado"), &all)
    }
}

impl Ran {
    /// The value of a key in each line about a class.
    pub fn column(&self, key: &str) -> Vec<String> {
        let classes = self.records().into_iter().filter(|line| line["kind"] == "class");
        classes.map(|line| line[key].as_str().unwrap_or_default().to_owned()).collect()
    }
}
