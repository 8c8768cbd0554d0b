//! Access flags (JVMS 4.1, 4.5 and 4.6). Their legal combinations are in the prelude.

pub const PUBLIC: u16 = 0x0001;
pub const PRIVATE: u16 = 0x0002;
pub const PROTECTED: u16 = 0x0004;
pub const STATIC: u16 = 0x0008;
pub const FINAL: u16 = 0x0010;
pub const BRIDGE: u16 = 0x0040;
pub const VARARGS: u16 = 0x0080;
pub const NATIVE: u16 = 0x0100;
pub const INTERFACE: u16 = 0x0200;
pub const ABSTRACT: u16 = 0x0400;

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
}
