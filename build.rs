//! Watches the embedded prelude, says whether there is native code and, if asked to, builds Z3.

fn main() {
    println!("cargo::rerun-if-changed=prelude");
    println!("cargo::rustc-check-cfg=cfg(native_code)");
    let target_has = |key: &str, value: &str| std::env::var(key).is_ok_and(|found| found == value);
    if cfg!(feature = "jit")
        && target_has("CARGO_CFG_TARGET_ARCH", "x86_64")
        && target_has("CARGO_CFG_TARGET_POINTER_WIDTH", "64")
    {
        println!("cargo::rustc-cfg=native_code");
    }
    // `z3-sys` asks the linker for Z3 by name, so this need only say where it is.
    #[cfg(feature = "vendored-z3")]
    println!("cargo::rustc-link-search=native={}", z3_src::build().lib_dir().display());
}
