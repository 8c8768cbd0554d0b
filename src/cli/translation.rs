//! What the commands of the two translators share.

use cortado::front::TranslationError;
use cortado::{Diagnostic, Machine, Session};

use super::output::Reported;
use super::{Common, Status};

impl Common {
    /// A machine for a tool's module.
    pub(super) fn translator(&self, session: &mut Session, specification: &str) -> anyhow::Result<Machine> {
        let module = self.specification(session, specification)?;
        Ok(session.machine(&module))
    }

    /// Reports each mistake in the input, which ends the command with `status`.
    pub(super) fn refusal(&self, error: TranslationError, machine: &Machine, status: Status) -> anyhow::Error {
        match error {
            TranslationError::Input(diagnostics) => {
                diagnostics.iter().for_each(|diagnostic| self.report(diagnostic));
                Reported(status).into()
            }
            TranslationError::Halted(halt) => machine.diagnose(&halt).into(),
            other => Diagnostic::error("specification", other.to_string()).into(),
        }
    }
}
