//! Access flags and their legal combinations (JVMS 4.1, 4.5 and 4.6).

use super::bytes::{Parsed, require};

pub const PUBLIC: u16 = 0x0001;
pub const PRIVATE: u16 = 0x0002;
pub const PROTECTED: u16 = 0x0004;
pub const STATIC: u16 = 0x0008;
pub const FINAL: u16 = 0x0010;
const SUPER: u16 = 0x0020;
const SYNCHRONIZED: u16 = 0x0020;
const VOLATILE: u16 = 0x0040;
const BRIDGE: u16 = 0x0040;
const TRANSIENT: u16 = 0x0080;
pub const VARARGS: u16 = 0x0080;
pub const NATIVE: u16 = 0x0100;
pub const INTERFACE: u16 = 0x0200;
pub const ABSTRACT: u16 = 0x0400;
const STRICT: u16 = 0x0800;
const ANNOTATION: u16 = 0x2000;
const ENUM: u16 = 0x4000;
const MODULE: u16 = 0x8000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flags(pub u16);

impl Flags {
    pub fn any(self, mask: u16) -> bool {
        self.0 & mask != 0
    }

    pub fn all(self, mask: u16) -> bool {
        self.0 & mask == mask
    }

    pub fn access(self) -> &'static str {
        let levels = [(PUBLIC, "public"), (PROTECTED, "protected"), (PRIVATE, "private")];
        levels.into_iter().find(|&(flag, _)| self.any(flag)).map_or("package", |(_, word)| word)
    }

    fn one_access(self) -> bool {
        (self.0 & (PUBLIC | PROTECTED | PRIVATE)).count_ones() <= 1
    }

    pub(super) fn check_class(self, version: u16) -> Parsed<()> {
        require!(!(self.any(MODULE) && version >= 53), "this is a module descriptor, not a class");
        let since_5 = |mask| if version >= 49 { mask } else { 0 };
        let legal = if self.any(INTERFACE) {
            (self.any(ABSTRACT) || version < 50) && !self.any(FINAL | since_5(SUPER | ENUM))
        } else {
            !self.all(ABSTRACT | FINAL) && !self.any(since_5(ANNOTATION))
        };
        require!(legal, "{:#06x} is not a legal combination of class flags", self.0);
        Ok(())
    }

    pub(super) fn check_field(self, class: Flags, version: u16) -> Parsed<()> {
        let legal = if class.any(INTERFACE) {
            let forbidden = PRIVATE | PROTECTED | VOLATILE | TRANSIENT | if version >= 49 { ENUM } else { 0 };
            self.all(PUBLIC | STATIC | FINAL) && !self.any(forbidden)
        } else {
            self.one_access() && !self.all(FINAL | VOLATILE)
        };
        require!(legal, "{:#06x} is not a legal combination of field flags", self.0);
        Ok(())
    }

    pub(super) fn check_method(self, name: &str, class: Flags, version: u16) -> Parsed<()> {
        let since_5 = |mask| if version >= 49 { mask } else { 0 };
        // Java 17 took the meaning from `strictfp`.
        let strict = if version < 61 { STRICT } else { 0 };
        let legal = if class.any(INTERFACE) && version >= 52 {
            self.any(PUBLIC) != self.any(PRIVATE)
                && !self.any(NATIVE | PROTECTED | FINAL | SYNCHRONIZED)
                && !(self.any(ABSTRACT) && self.any(PRIVATE | STATIC | strict))
        } else if class.any(INTERFACE) {
            self.all(PUBLIC | ABSTRACT)
                && !self.any(STATIC | FINAL | NATIVE | since_5(PRIVATE | PROTECTED | SYNCHRONIZED | STRICT))
        } else if name == "<init>" {
            self.one_access() && !self.any(STATIC | FINAL | SYNCHRONIZED | NATIVE | ABSTRACT | since_5(BRIDGE))
        } else {
            let needs_body = FINAL | NATIVE | PRIVATE | STATIC | since_5(SYNCHRONIZED | strict);
            self.one_access() && !(self.any(ABSTRACT) && self.any(needs_body))
        };
        require!(legal, "{:#06x} is not a legal combination of method flags", self.0);
        Ok(())
    }
}
