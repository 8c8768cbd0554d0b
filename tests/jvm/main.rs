//! The JVM verifier. The tests write their own class files, and a small JDK to go with them.
#![cfg(feature = "jvm")]

mod archives;
mod assembler;
mod classes;
mod command;
mod format;
mod fuzz;
mod inputs;
mod instructions;
mod limits;
mod link;
mod releases;
mod reports;
mod rules;
mod support;
#[expect(dead_code, reason = "class files are not saved by editors")]
#[path = "../support/workspace.rs"]
mod workspace;
