//! Small inputs that stand for huge work, given to a process whose memory, CPU time and open files the system caps.
#![cfg(unix)]

use cortado::front::jvm::{Mode, Verdict};

use crate::assembler::Class;
use crate::support::{JDK, archive, entry, options, options_with, verify};
use crate::workspace::{Ran, Workspace};

const SCRIPT: &str = "jvm S = bomb.jar main\nred in NAT : 1 + 1 .\n";

fn capped(folder: &Workspace, arguments: &str) -> Ran {
    let caps = "ulimit -t 60; ulimit -d 500000; ulimit -n 40";
    // A backtrace of running out of memory can hang.
    let script = format!("{caps}; RUST_BACKTRACE=0 JAVA_HOME=$1 CORTADO_HISTORY= exec \"$0\" {arguments} --jobs 2");
    folder.run("sh", &["-c", &script, env!("CARGO_BIN_EXE_cortado"), JDK.to_str().unwrap()])
}

/// A deflate stream, and what an archive says about it.
struct Packed {
    bytes: Vec<u8>,
    size: u32,
    checksum: u32,
}

/// At least so many zeros. Two bits stand for 258 of them, so they are never made.
fn zeros(least: u32) -> Packed {
    // RFC 1951, 3.2.7: one block in which "258 bytes" and "from 1 back" are each the code 0. Low bits come first.
    let header = ["1", "01", "10111", "00000", "0111"].concat();
    let length_codes = ["000".repeat(3), "100".into(), "000".repeat(11), "010000010".into()].concat();
    let lengths = ["11", &"0".repeat(255), "11", &"0".repeat(28), "10", "10"].concat();
    let (one_zero, two_copies) = ("10", "0000");
    let bits = [&header, &length_codes, &lengths, one_zero, two_copies].concat();
    let byte = |bits: &[u8]| bits.iter().rfold(0, |byte, bit| byte << 1 | (bit - b'0'));
    let mut bytes: Vec<u8> = bits.as_bytes().chunks(8).map(byte).collect();
    let more = least.div_ceil(4 * 258);
    bytes.resize(bytes.len() + more as usize, 0);
    bytes.push(0b11);
    let size = 1 + (2 + 4 * more) * 258;
    Packed { bytes, size, checksum: checksum_of_zeros(size) }
}

/// CRC-32, in which each zero byte multiplies by x^8.
fn checksum_of_zeros(count: u32) -> u32 {
    let times_x = |a: u32| a >> 1 ^ ((a & 1) * 0xEDB8_8320);
    let times = |a: u32, b: u32| (0..32).fold(0, |product, bit| times_x(product) ^ ((b >> bit & 1) * a));
    let powers = std::iter::successors(Some(1 << 23), |&power| Some(times(power, power)));
    !(0..32).zip(powers).filter(|(bit, _)| count >> bit & 1 == 1).fold(!0, |sum, (_, power)| times(sum, power))
}

/// An archive of so many entries, each with a copy of the stream or all with the same one.
fn jar(count: u16, Packed { bytes, size, checksum }: &Packed, overlapping: bool) -> Vec<u8> {
    let numbers = |numbers: &[u32]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>();
    let (mut files, mut directory, mut start) = (Vec::new(), Vec::new(), 0);
    for number in 0..count {
        let name = format!("C{number}.class");
        let sizes = numbers(&[*checksum, bytes.len() as u32, *size, name.len() as u32]);
        let facts = [&[20, 0, 0, 0, 8, 0, 0, 0, 33, 0], &sizes[..]].concat();
        if number == 0 || !overlapping {
            start = files.len() as u32;
            files.extend([b"PK\x03\x04", &facts[..], name.as_bytes(), bytes].concat());
        }
        directory.extend([b"PK\x01\x02\x14\0", &facts[..], &[0; 10], &start.to_le_bytes(), name.as_bytes()].concat());
    }
    let end = numbers(&[0, u32::from(count) * 0x1_0001, directory.len() as u32, files.len() as u32]);
    [&files[..], &directory, b"PK\x05\x06", &end, &[0; 2]].concat()
}

#[test]
fn the_bombs_are_sound_archives() {
    let packed = zeros(100_000);
    for overlapping in [false, true] {
        let mut zip = zip::ZipArchive::new(std::io::Cursor::new(jar(3, &packed, overlapping))).unwrap();
        let unpacked = std::io::copy(&mut zip.by_name("C2.class").unwrap(), &mut std::io::sink());
        assert_eq!(unpacked.unwrap(), u64::from(packed.size));
    }
}

/// Checks what the verifier and the command `jvm` say about an archive, and that both go on to their next task.
fn ends_with(archive: Vec<u8>, status: i32, message: &str) {
    let folder = Workspace::new();
    folder.write("bomb.jar", archive).write("Good.class", Class::new("Good").bytes());
    let ran = capped(&folder, "jvm verify bomb.jar Good.class");
    assert!(ran.status == status && ran.out.contains(": 1 ok"), "{ran:?}");
    assert!(ran.out.contains(message) || ran.err.contains(message), "{ran:?}");

    folder.write("Heir.class", Class::new("Heir").extends("C0").bytes());
    let ran = capped(&folder, "jvm verify --classpath bomb.jar Heir.class");
    assert!(ran.status == status && (ran.out.contains(message) || ran.err.contains(message)), "{ran:?}");

    let ran = capped(folder.write("script", SCRIPT), "run - < script");
    assert!(ran.err.contains(message) && ran.out.contains("(2):NzNat"), "{ran:?}");
    assert!(if status == 3 { ran.status == 3 } else { ran.status != 0 }, "{ran:?}");
}

#[test]
fn the_repl_survives_a_bomb() {
    let folder = Workspace::new();
    folder.write("bomb.jar", jar(1, &zeros(4_000_000_000), false)).write("script", SCRIPT);
    let ran = capped(&folder, "< script");
    assert!(ran.err.contains("--max-archive-size") && ran.out.contains("(2):NzNat"), "{ran:?}");
}

#[test]
fn one_huge_entry() {
    ends_with(jar(1, &zeros(4_000_000_000), false), 3, "--max-archive-size");
    ends_with(jar(1, &zeros(1_000_000_000), false), 3, "--max-class-size");
}

#[test]
fn many_entries() {
    ends_with(jar(4000, &zeros(1_000_000), false), 3, "--max-archive-size");
}

#[test]
fn sizes_that_lie() {
    ends_with(jar(2, &Packed { size: 100, ..zeros(4_000_000_000) }, false), 2, "cannot be read");
}

#[test]
fn entries_that_overlap() {
    ends_with(jar(5000, &zeros(60_000_000), true), 3, "--max-archive-size");
    // Empty blocks unpack to nothing, and take their time about it.
    let bytes = [[0, 0, 0, 0xFF, 0xFF].repeat(1_000_000), vec![1, 0, 0, 0xFF, 0xFF]].concat();
    ends_with(jar(5000, &Packed { bytes, size: 0, checksum: 0 }, true), 3, "--max-archive-size");
}

#[test]
fn the_limits_on_sizes_can_be_changed() {
    let folder = Workspace::new();
    let class = Class::new("T").method("static m ()V", "return").attribute("Padding", |_| vec![0; 2 << 20]);
    folder.write("t.jar", archive([entry(&class)]));
    for option in ["--max-class-size", "--max-archive-size"] {
        for (size, status) in [("1M", 3), ("3M", 0)] {
            assert_eq!(folder.verify(&format!("{option} {size} t.jar")).status, status, "{option} {size}");
            let ran = capped(&folder, &format!("run -e 'jvm S = t.jar m {option} {size}'"));
            assert_eq!(ran.status, status, "{ran:?}");
        }
    }
}

#[test]
fn more_jars_than_can_be_open() {
    let folder = Workspace::new();
    for number in 0..100 {
        folder.write(&format!("lib/{number}.jar"), archive([entry(&Class::new(&format!("C{number}")))]));
    }
    let ran = capped(&folder, "jvm verify lib");
    assert!(ran.status == 0 && ran.out.ends_with("100 ok\n"), "{ran:?}");
}

#[test]
fn a_long_chain_of_supertypes() {
    let link = |depth: usize| {
        let interface = Class::new(&format!("abstract interface C{depth}"));
        if depth == 0 { interface } else { interface.implements(&format!("C{}", depth - 1)) }
    };
    let chain: Vec<_> = (0..20_000).rev().map(link).collect();
    let folder = Workspace::new();
    folder.write("chain.jar", archive(chain[17_000..].iter().map(entry)));
    folder.write("Low.class", link(1000).bytes()).write("High.class", link(999).bytes());
    folder.write("Lowest.class", link(3000).bytes());
    let ran = capped(&folder, "jvm verify --json --classpath chain.jar Lowest.class Low.class High.class");
    assert_eq!((ran.status, ran.column("verdict")), (3, vec!["unknown".into(), "unknown".into(), "ok".into()]));
    assert!(ran.column("reason")[0].contains("more than 1000 supertypes; `--max-hierarchy-depth`"));
    assert_eq!(capped(&folder, "jvm verify --max-hierarchy-depth 1001 --classpath chain.jar Low.class").status, 0);

    // Without the limit, neither loading nor freeing the chain overflows the stack.
    let reports = verify(&chain, &options_with(|options| options.max_hierarchy_depth = usize::MAX));
    assert!(reports.iter().all(|report| report.verdict() == Verdict::Ok));
}

#[test]
fn a_long_name_that_is_used_very_often() {
    let code = format!("aconst_null; {}return", format!("checkcast {}; ", "a".repeat(60_000)).repeat(20));
    let class = [Class::new("T").method("static m ()V", &code)];
    assert_eq!(verify(&class, &options())[0].verdict(), Verdict::Ok);
    let report = &verify(&class, &options_with(|options| options.max_class_size = 1 << 20))[0];
    assert_eq!((report.verdict(), report.findings[0].code.as_str()), (Verdict::Unknown, "limit"));
}

#[test]
fn frames_that_expand_beyond_the_memory_limit() {
    let frame = format!("frame {}|; nop; ", "top ".repeat(2000));
    let class = [Class::new("T").method("static m ()V", &format!("limits 0 2000; {}return", frame.repeat(200)))];
    assert_eq!(verify(&class, &options())[0].verdict(), Verdict::Ok);
    assert_eq!(
        verify(&class, &options_with(|options| options.limits.max_memory = 16 << 20))[0].findings[0].code,
        "limit"
    );
}

#[test]
fn code_or_a_listing_that_would_not_fit_in_memory() {
    let folder = Workspace::new();
    let nops = |count| format!("bytes {}; return", "0 ".repeat(count));
    let long =
        (0..10).fold(Class::new("T"), |class, number| class.method(&format!("static m{number} ()V"), &nops(60_000)));
    let wide =
        Class::new("T").method("static m ()V", &format!("limits 1 20001; iconst_0; istore 20000; {}", nops(20_000)));
    folder
        .write("Long.class", long.bytes())
        .write("Wide.class", wide.bytes())
        .write("Good.class", Class::new("Good").bytes());
    for arguments in ["Long.class", "--show-frames Wide.class"] {
        let ran = capped(&folder, &format!("jvm verify --max-memory 32M {arguments} Good.class"));
        assert!(ran.status == 3 && ran.out.contains("--max-memory") && ran.out.contains("1 ok"), "{ran:?}");
    }
}

#[test]
fn ten_times_the_methods_or_handlers_take_about_ten_times_the_rewrites() {
    let methods = |count: usize| {
        (0..count).fold(Class::new("T"), |class, number| class.method(&format!("static m{number} ()V"), "return"))
    };
    let handlers = |count: usize| {
        let code: String = (0..count).map(|offset| format!("try {offset} {} h; nop; ", offset + 1)).collect();
        Class::new("T").method("static m ()V", &format!("{code}return; h: frame | $Throwable; athrow"))
    };
    for mode in [Mode::Check, Mode::Infer] {
        let classes = [methods(300), methods(3000), handlers(300), handlers(3000)];
        let reports = verify(&classes, &options_with(|options| options.mode = mode));
        assert!(reports.iter().all(|report| report.verdict() == Verdict::Ok));
        for pair in reports.chunks(2) {
            assert!(
                pair[1].rewrites < 14 * pair[0].rewrites,
                "{} rewrites, then {}",
                pair[0].rewrites,
                pair[1].rewrites
            );
        }
    }
}
