//! Versions of class files, and the releases of Java that load them (JVMS 4.1).

use super::bytes::{Parsed, require};

/// The class files of Java N have the version N plus this.
const OFFSET: u16 = 44;
const NEWEST_RELEASE: u16 = 25;
/// From this version on, the minor version only marks the use of preview features.
const FIRST_WITH_PREVIEW: u16 = 56;

/// The version of a class file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Version {
    /// 52 for Java 8, and one more for each release.
    pub major: u16,
    /// 65535 for a class that uses preview features.
    pub minor: u16,
}

/// The JVM that classes are judged for.
#[derive(Clone, Copy)]
pub struct Target {
    /// Without one, any JVM that could load the class.
    pub release: Option<u32>,
    pub enables_preview: bool,
}

impl Version {
    /// The first release of Java that loads it.
    pub fn release(self) -> u32 {
        self.major.saturating_sub(OFFSET).into()
    }

    /// Whether only that release loads it, and only with `--enable-preview`.
    pub fn uses_preview(self) -> bool {
        self.major >= FIRST_WITH_PREVIEW && self.minor == u16::MAX
    }

    pub(in crate::front::jvm) fn check(self, target: Target) -> Parsed<()> {
        let (Self { major, minor }, own) = (self, self.release());
        require!(
            (1..=NEWEST_RELEASE.into()).contains(&own)
                && (major < FIRST_WITH_PREVIEW || minor == 0 || self.uses_preview()),
            "class-file version {major}.{minor} is not one of Java 1 to {NEWEST_RELEASE}"
        );
        let Some(release) = target.release else { return Ok(()) };
        require!(own <= release, "class-file version {major} needs Java {own}, and the release is {release}");
        if self.uses_preview() {
            require!(own == release, "it uses preview features of Java {own}, which Java {release} does not have");
            require!(target.enables_preview, "it uses preview features, which need `--enable-preview`");
        }
        Ok(())
    }
}
