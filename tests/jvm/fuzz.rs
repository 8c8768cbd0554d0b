//! Damaged files never make the readers panic or hang, nor leave the specification without a verdict.
//!
//! `CORTADO_FUZZ_SECONDS=600` keeps each test going for that long.

use std::time::{Duration, Instant};

use cortado::front::jvm::{Input, Mode, Verdict};

use crate::assembler::{Class, shorts};
use crate::support::{archive, entry, options, run, verify, verify_bytes};
use crate::workspace::Workspace;

fn seeds() -> Vec<Class> {
    let modern = Class::new("public p/T")
        .version(61)
        .extends("java/util/ArrayList")
        .implements("$Runnable")
        .field("private f [[J")
        .method("<init> (J)V", "line 3; aload 0; aconst_null; putfield p/T f [[J; aload 0; invokespecial java/util/ArrayList <init> ()V; return")
        .method(
            "m (IL$Long;)L$Number;",
            "try a b c $Exception; a: iload 1; tableswitch d d b; d: frame p/T int $Long |; n: new p/T; dup; iload 1; ifeq e; \
             e: frame p/T int $Long | @n @n; ldc2_w long; invokespecial p/T <init> (J)V; getfield java/util/AbstractList modCount I; \
             lookupswitch b b; b: frame top top $Long |; aload 2; areturn; \
             c: frame | $Throwable; invokedynamic run (L$Throwable;)L$Runnable;; invokeinterface $Runnable run ()V 1; \
             iconst_1; dup; multianewarray [[[I 2; ldc int; aaload; checkcast $Long; areturn",
        )
        .attribute("SourceFile", |class| shorts(&[class.text("T.java")]))
        .attribute("NestMembers", |class| shorts(&[1, class.class("p/U")]))
        .attribute("InnerClasses", |class| shorts(&[1, class.class("p/U"), class.class("p/T"), class.text("U"), 1]))
        .attribute("Record", |class| shorts(&[1, class.text("f"), class.text("I"), 0]));
    let old = Class::new("T").version(49).method(
        "static m (ID)V",
        "try a b c; a: iload 0; ifeq b; dload 1; dup2; dadd; dstore 1; iinc 0 -1; goto a; b: jsr t; return; \
         c: astore 3; jsr t; aload 3; athrow; t: astore 4; jsr u; ret 4; u: astore 5; new T; invokespecial T <init> ()V; ret 5",
    );
    vec![modern, old]
}

fn mutant(seed: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = seed.to_vec();
    for _ in 0..random.usize(1..=3) {
        // The second half has the code; a change in the constants mostly ends the reading at once.
        let first = if random.bool() { 0 } else { bytes.len() / 2 };
        let place = random.usize(first..bytes.len());
        match random.u8(..10) {
            0 => bytes.insert(place, random.u8(..)),
            1 => drop(bytes.remove(place)),
            2 => bytes[place] = [0, 0x7F, 0x80, 0xFF][random.usize(..4)],
            3 => bytes[place] = bytes[random.usize(..bytes.len())],
            4..=6 => bytes[place] = random.u8(..),
            _ => bytes[place] = bytes[place].wrapping_add_signed(random.i8(-2..=2)),
        }
    }
    bytes
}

/// Runs a round for each of the first seeds, and then for as long as the environment asks.
fn rounds(least: u64, mut round: impl FnMut(u64)) {
    let seconds = std::env::var("CORTADO_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let deadline = Instant::now() + Duration::from_secs(seconds);
    (0..).take_while(|&seed| seed < least || Instant::now() < deadline).for_each(&mut round);
}

#[test]
fn the_seeds_are_sound() {
    for report in verify(&seeds(), &options()) {
        assert_eq!(report.verdict(), Verdict::Ok, "{:?}", report.findings);
    }
}

#[test]
fn a_damaged_class_file_gets_a_verdict() {
    let seeds: Vec<Vec<u8>> = seeds().iter().map(Class::bytes).collect();
    rounds(3, |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let mutants: Vec<_> = seeds.iter().cycle().take(2000).map(|seed| mutant(seed, &mut random)).collect();
        let mode = [Mode::Auto, Mode::Infer, Mode::Check][seed as usize % 3];
        let mut options = options();
        (options.mode, options.link, options.tables) = (mode, seed % 2 == 1, (seed % 4 == 2).then(String::new));
        options.limits.timeout = Some(Duration::from_secs(300));
        for report in verify_bytes(mutants, &options) {
            let unknown = report.findings.iter().find(|finding| finding.verdict == Verdict::Unknown);
            assert!(unknown.is_none(), "seed {seed}, {}: {unknown:?}", report.file);
        }
    });
}

#[test]
fn a_damaged_archive_is_read_or_reported() {
    let (folder, jar) = (Workspace::new(), archive(seeds().iter().map(entry)));
    rounds(1, |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let names: Vec<String> = (0..200).map(|number| format!("{number}.jar")).collect();
        let inputs: Vec<_> =
            names.iter().map(|name| Input::Path(folder.write(name, mutant(&jar, &mut random)).path(name))).collect();
        let report = run(&inputs, &options());
        assert!(
            !report.problems.is_empty() && report.classes.iter().any(|class| class.verdict() == Verdict::Ok),
            "seed {seed}"
        );
    });
}
