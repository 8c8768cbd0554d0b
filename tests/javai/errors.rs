//! Every mistake is reported with its kind and place.

use cortado::front::TranslationError;

use crate::{Compiler, NUMBERS, UNSET, javai, mutation};

/// Each case is a kind, a source in which `«»` mark the place, and a part of the message.
const CASES: &[(&str, &str, &str)] = &[
    ("syntax", "int f() { return 1 «}»", "expected `;`"),
    ("syntax", "int f() «{» return 1;", "never closed"),
    ("syntax", "int f() { «/*» return 1; }", "never closed"),
    ("syntax", "int f(int a) { «a + 1»; }", "not a statement"),
    ("syntax", "int f() { return «2147483648»; }", "too large"),
    ("syntax", "int f() { return -(«2147483648»); }", "too large"),
    ("syntax", "int f() { return «09»; }", "well-formed"),
    ("syntax", "int f() { return «1_»; }", "underscore"),
    ("syntax", "float f() { return «1e-50f»; }", "too small"),
    ("syntax", "char f() { return «'ab'»; }", "exactly one"),
    ("syntax", r"char f() { return «'»\u000a'; }", "the line ends"),
    ("syntax", r"int f() { return 1; } // C:«\u»sers", "four hexadecimal digits"),
    ("syntax", r"int \u0066() { return 1 «\u007d»", "expected `;`"),
    ("unknown-name", r"int \u0066() { return «a\u00e9»; }", "`aé`"),
    ("syntax", "int f(int a) { return a «–» 1; }", "dash"),
    ("syntax", "char f() { return «'»a’; }", "typographic quote"),
    ("unsupported", "void f() { «ﬂoat» a; }", "ligature; write `fl`"),
    ("unknown-name", "int f() { return «１»; }", "full-width character; write `1`"),
    ("syntax", "void f(boolean c) { if (c) «int» a = 1; }", "directly in a block"),
    ("unsupported", "void f() { «for» (;;) {} }", "`for`"),
    ("unsupported", "int f() { return «f»(); }", "method calls"),
    ("unsupported", "void f(int«[»] a) {}", "arrays"),
    ("unsupported", "void f() { «String» s; }", "`String`"),
    ("unsupported", "int f() { return Integer«.»MAX_VALUE; }", "fields"),
    ("unsupported", "class A { int «f»() { return 1; } }", "instance methods"),
    ("unsupported", "class A { static int «x» = 1; }", "fields"),
    ("unknown-name", "int f() { { int a = 1; } return «a»; }", "`a`"),
    ("duplicate-name", "void f(int a) { { long «a»; } }", "`a`"),
    ("duplicate-name", "void f(int a, int «a») {}", "`a`"),
    ("duplicate-name", "void f() { a: { «a»: ; } }", "`a`"),
    ("duplicate-name", "void f(int a) {} int «f»(int b) { return b; }", "parameter types"),
    ("unknown-label", "void f() { «break;» }", "outside every loop"),
    ("unknown-label", "void f() { while (true) «continue a;» }", "`a`"),
    ("unknown-label", "void f() { a: { «continue a;» } }", "needs a loop"),
    ("type-error", "int f(long a) { return «a»; }", "(int)"),
    ("type-error", "byte f() { return «128»; }", "(byte)"),
    ("type-error", "void f(int a) { if («a = 1») ; }", "expected boolean, found int"),
    ("type-error", "int f(int a) { return «a + true»; }", "`+` does not apply to int and boolean"),
    ("type-error", "long f(double a) { return «a << 1»; }", "`<<`"),
    ("type-error", "int f(boolean a) { return «(int) a»; }", "cannot cast"),
    ("type-error", "int f(boolean a) { return «a ? 1 : a»; }", "branches"),
    ("type-error", "void f(boolean a) { «a++»; }", "`++`"),
    ("type-error", "void f(final int a) { «a» = 1; }", "final"),
    ("type-error", "void f(int a) { «a + 1» = 1; }", "only a variable"),
    ("type-error", "void f() { «return 1;» }", "void"),
    ("type-error", "int f() { «return;» }", "must return"),
    ("unassigned", "int f() { int a = «a» + 1; return a; }", "`a`"),
    ("unassigned", "int f(boolean c) { int a; while (c) a = 1; return «a»; }", "`a`"),
    ("unassigned", "boolean f(boolean x) { boolean z; if (x || (z = x)) return «z»; return x; }", "`z`"),
    ("unassigned", "int f(boolean c) { int a; b: { if (c) break b; a = 1; } return «a»; }", "`a`"),
    ("unreachable", "int f() { return 1; «return 2;» }", "never be reached"),
    ("unreachable", "void f() { while (1 > 2) «{» } }", "never be reached"),
    ("missing-return", "int f(boolean c) { while (true) { if (c) break; } «}»", "without returning"),
];

#[test]
fn mistakes_are_placed() {
    let mut compiler = Compiler::new(javai::SPECIFICATION);
    for (code, marked, cause) in CASES {
        let Err(TranslationError::Input(errors)) = compiler.compile(&marked.replace(['«', '»'], "")) else {
            panic!("no error in {marked}");
        };
        let place = marked.find('«').unwrap()..marked.find('»').unwrap() - '«'.len_utf8();
        let found: Vec<_> = errors.iter().map(|error| (error.code, error.span.as_ref().unwrap().range())).collect();
        assert_eq!(found, [(*code, place)], "{marked}: {errors:?}");
        let said = format!("{} {}", errors[0].message, errors[0].help.join(" "));
        assert!(said.contains(cause), "{marked}: {said}");
    }
}

#[test]
fn errors_beyond_a_hundred_are_counted() {
    let text = format!("void f() {{ {} }}", "a = 1;".repeat(150));
    let Err(TranslationError::Input(errors)) = Compiler::new(javai::SPECIFICATION).compile(&text) else { panic!() };
    assert_eq!((errors.len(), errors[100].message.as_str()), (101, "there are 50 more errors"));
}

#[test]
fn nesting_is_deep_but_limited() {
    let mut compiler = Compiler::new(javai::SPECIFICATION);
    for (open, close) in [("(", ")"), ("- ", ""), ("a = ", ""), ("a > 0 ? a : ", "")] {
        let source = |depth| format!("int f(int a) {{ return {}a{}; }}", open.repeat(depth), close.repeat(depth));
        let class = compiler.compile(&source(4000)).unwrap();
        assert_eq!(compiler.run(&class, &["7"]), "7");
        assert!(compiler.compile(&source(20_000)).unwrap_err().to_string().contains("nested more than"));
    }
    let blocks = format!("void f() {}", "{".repeat(100_000));
    assert!(compiler.compile(&blocks).unwrap_err().to_string().contains("nested more than"));
    let sum = compiler.compile(&format!("int f(int a) {{ return a{}; }}", " + a".repeat(39_999))).unwrap();
    assert_eq!(compiler.run(&sum, &["1"]), "40000");
    assert!(sum.class_file(&mut compiler.0, "T").unwrap_err().to_string().contains("bytes of code"));
}

#[test]
fn damaged_sources_are_compiled_or_refused() {
    let splinters = [
        "(",
        ")",
        "{",
        "}",
        "; ",
        "'",
        "\\",
        "/*",
        "0x",
        "1e",
        "0x1p-9999 ",
        "-2147483648 ",
        "1.5f ",
        "'\\u0041' ",
        "? ",
        ": ",
        "long ",
        "final ",
        "byte ",
        "(char) ",
        "true ",
        "!",
        "++",
        ">>>= ",
        "&& ",
        "n ",
        "break;\n",
        "return;\n",
        "continue candidates;\n",
        "while (true)\n",
        "else ",
        "package a;\n",
    ];
    let mut compiler = Compiler::new(javai::SPECIFICATION);
    mutation::fuzz(&[NUMBERS, UNSET], &splinters, 3000, |text| match compiler.compile(text) {
        Ok(class) => {
            for method in class.methods() {
                let mut attempts = (0..4).flat_map(|count| [vec!["9"; count], vec!["true"; count]]);
                if let Some(arguments) = attempts.find_map(|texts| method.arguments(&texts).ok()) {
                    method.run(&mut compiler.0, &arguments, 300, None).unwrap();
                }
            }
            class.class_file(&mut compiler.0, "T").is_ok()
        }
        Err(TranslationError::Input(errors)) => {
            assert!(errors.iter().all(|error| text.get(error.span.as_ref().unwrap().range()).is_some()));
            false
        }
        Err(error) => panic!("{error}"),
    });
}
