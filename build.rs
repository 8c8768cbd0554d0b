//! Watches the embedded prelude and, if asked to, builds Z3.

fn main() {
    println!("cargo::rerun-if-changed=prelude");
    // `z3-sys` asks the linker for Z3 by name, so this need only say where it is.
    #[cfg(feature = "vendored-z3")]
    println!("cargo::rustc-link-search=native={}", z3_src::build().lib_dir().display());
}
