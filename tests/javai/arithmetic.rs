//! Corners of Java's arithmetic, with the results that Java gives.

use crate::{Compiler, javai};

#[test]
fn corners_give_javas_results() {
    let cases: [(&str, &[&str], &str); 30] = [
        ("int f(int a) { return a + 1; }", &["2147483647"], "-2147483648"),
        ("int f(int a) { return a / -1; }", &["-2147483648"], "-2147483648"),
        ("int f(int a) { return a % 3; }", &["-7"], "-1"),
        ("int f(int a) { return 1 / a; }", &["0"], "ArithmeticException"),
        ("int f() { return 1 / 0; }", &[], "ArithmeticException"),
        ("int f(int a) { return a >>> 60L; }", &["-1"], "15"),
        ("long f(long a) { return a << 65; }", &["3"], "6"),
        ("long f(long a) { return -a; }", &["-9223372036854775808"], "-9223372036854775808"),
        ("long f(long a) { return ~a >>> 1; }", &["0L"], "9223372036854775807"),
        ("int f() { return 0xFFFF_FFFF + 017 + 0b11; }", &[], "17"),
        ("float f(float a) { return a + 1; }", &["16777216"], "1.6777216E7"),
        ("float f(long a) { return a; }", &["9007199791611905"], "9.0072E15"),
        ("double f(double a) { return 1 / a; }", &["-0.0"], "-Infinity"),
        ("double f(double a) { return a % 2; }", &["-5.5"], "-1.5"),
        ("double f() { return 0x1.8p1 + .5e-3; }", &[], "3.0005"),
        ("double f() { return 0.1f; }", &[], "0.10000000149011612"),
        ("boolean f(double a) { return a != a && !(a <= a) && !(a > a); }", &["NaN"], "true"),
        ("int f(double a) { return (int) a; }", &["1e30"], "2147483647"),
        ("long f(float a) { return (long) a; }", &["NaN"], "0"),
        ("byte f(double a) { return (byte) a; }", &["1e30"], "-1"),
        ("byte f(byte a) { a += 200; return a; }", &["100"], "44"),
        ("char f(char c) { return ++c; }", &["a"], "b"),
        ("char f(char c) { return c -= 11; }", &["'\\n'"], "\\uffff"),
        ("int f() { return '\\u0041' + '\\101' + '\\''; }", &[], "169"),
        ("int f(int a) { return a++ + a++ * --a; }", &["2"], "11"),
        ("int f(int a) { a += a = 5; return a; }", &["2"], "7"),
        ("float f(float a) { return a++; }", &["1e-20"], "1.0E-20"),
        ("double f(boolean c) { return c ? 1 : 2.5f; }", &["true"], "1.0"),
        ("byte f() { final int k = 100; return k + 27; }", &[], "127"),
        ("void f(int a) { out: { if (a > 0) break out; a = 1 / a; } }", &["1"], "void"),
    ];
    for specification in [javai::SPECIFICATION, javai::SIMPLE_SPECIFICATION] {
        let mut compiler = Compiler::new(specification);
        for (source, arguments, expected) in cases {
            let class = compiler.compile(source).unwrap_or_else(|error| panic!("{source}: {error}"));
            assert_eq!(compiler.run(&class, arguments), expected, "{source}");
        }
    }
}
