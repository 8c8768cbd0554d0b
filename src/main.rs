//! The `cortado` command.

mod allocator;
mod cli;

#[global_allocator]
static ALLOCATOR: allocator::BySize = allocator::BySize;

fn main() -> std::process::ExitCode {
    cli::main().into()
}
