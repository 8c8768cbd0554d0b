//! The prelude is embedded, so a change to it, or a new file in it, must rebuild the library.

fn main() {
    println!("cargo::rerun-if-changed=prelude");
}
