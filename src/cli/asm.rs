//! `cortado asm`: compiled ATL transformations.

use std::path::PathBuf;

use cortado::Format;
use cortado::front::asm;
use serde_json::json;

use super::{Common, Status};

#[derive(clap::Subcommand)]
pub enum Asm {
    /// Print a transformation as a Boogie program
    #[command(after_help = "Example:\n  cortado asm boogie Families2Persons.asm > out.bpl && boogie out.bpl")]
    Boogie {
        /// The XML that the ATL compiler wrote, or a text listing of it
        file: PathBuf,

        /// Add the contracts and invariants in FILE
        #[arg(long, value_name = "FILE")]
        contracts: Option<PathBuf>,

        /// Also assert that each object in use is allocated and not null
        #[arg(long)]
        null_checks: bool,
    },
}

pub fn run(Asm::Boogie { file, contracts, null_checks }: &Asm, common: &Common) -> anyhow::Result<Status> {
    let source = Format::Xml.read_file(file, common.limits().max_memory)?;
    let mut session = common.session_reading([file].into_iter().chain(contracts));
    let contracts =
        contracts.as_ref().map(|file| Format::CLike.read_file(file, common.limits().max_memory)).transpose()?;
    let specification = if *null_checks { asm::NULL_CHECKS_SPECIFICATION } else { asm::SPECIFICATION };
    let mut machine = common.translator(&mut session, specification)?;
    let translation = asm::translate(&mut machine, &source, contracts.as_ref())
        .map_err(|error| common.refusal(error, &machine, Status::Usage))?;
    translation.warnings.iter().for_each(|warning| common.report(warning));
    if common.json {
        common.emit(&json!({"kind": "boogie", "file": source.name(), "program": translation.boogie}));
    } else {
        common.print(translation.boogie.trim_end());
    }
    Ok(Status::Success)
}
