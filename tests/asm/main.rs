//! The translation of ATL's bytecode to Boogie. Some tests need `boogie`.
#![cfg(feature = "asm")]

mod boogie;
mod errors;
mod listing;
#[path = "../support/mutation.rs"]
mod mutation;
#[path = "../support/workspace.rs"]
mod workspace;

const SHELF: &str = include_str!("../../specs/asm/Shelf2Catalogue.asm");
const SHELF_CONTRACTS: &str = include_str!("../../specs/asm/Shelf2Catalogue.contracts");

/// Writes an ASM file from operations, each a heading `CONTEXT NAME ARITY` and instructions between commas.
fn assemble(operations: &[(impl AsRef<str>, impl AsRef<str>)]) -> String {
    let mut constants = vec!["Test".to_owned()];
    let mut constant = |text: &str| {
        constants.push(text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;").replace('\n', "&#10;"));
        constants.len() - 1
    };
    let mut body = String::new();
    for (heading, code) in operations {
        let [context, name, arity] = heading.as_ref().split(' ').collect::<Vec<_>>()[..] else { panic!("a heading") };
        body +=
            &format!("<operation name=\"{}\"><context type=\"{}\"/><parameters>", constant(name), constant(context));
        for slot in 1..=arity.parse().unwrap() {
            body += &format!("<parameter name=\"{}\" type=\"{}\"/>", constant(&format!("{slot}")), constant("J"));
        }
        body += "</parameters><code>\n";
        for instruction in code.as_ref().split(", ").filter(|instruction| !instruction.is_empty()) {
            body += &match instruction.split_once(' ') {
                Some((mnemonic, operand)) => format!("<{mnemonic} arg=\"{}\"/>\n", constant(operand)),
                None => format!("<{instruction}/>\n"),
            };
        }
        body += "</code></operation>\n";
    }
    let pool: String = constants.iter().map(|text| format!("<constant value=\"{text}\"/>")).collect();
    format!("<asm name=\"0\"><cp>{pool}</cp>\n{body}</asm>\n")
}
