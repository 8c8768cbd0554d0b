//! Names and descriptors (JVMS 4.2 and 4.3).

use super::bytes::{Parsed, require};

pub const OBJECT: &str = "java/lang/Object";
pub const MAX_DIMENSIONS: usize = 255;

/// The rules for names, which Java 5 relaxed.
#[derive(Clone, Copy)]
pub struct Names {
    identifiers_only: bool,
}

impl Names {
    pub fn of_version(version: u16) -> Self {
        Self { identifiers_only: version < 49 }
    }

    /// Whether text is a name, or with `qualified`, names between slashes.
    fn is_name(self, text: &str, qualified: bool) -> bool {
        if self.identifiers_only {
            let letter = |c: char| !c.is_ascii() || c.is_ascii_alphanumeric() || c == '_' || c == '$';
            if text.starts_with(|c: char| c.is_ascii_digit()) || !text.chars().all(|c| letter(c) || c == '/') {
                return false;
            }
        }
        let mut previous = b'/';
        for &byte in text.as_bytes() {
            if matches!(byte, b'.' | b';' | b'[') || byte == b'/' && (!qualified || previous == b'/') {
                return false;
            }
            previous = byte;
        }
        previous != b'/'
    }

    pub fn field(self, name: &str) -> Parsed<()> {
        require!(self.is_name(name, false), "`{name}` is not a legal field name");
        Ok(())
    }

    pub fn method(self, name: &str) -> Parsed<()> {
        let plain = || self.is_name(name, false) && !name.bytes().any(|byte| byte == b'<' || byte == b'>');
        require!(matches!(name, "<init>" | "<clinit>") || plain(), "`{name}` is not a legal method name");
        Ok(())
    }

    /// The name in a Class constant, which for an array is a descriptor.
    pub fn class(self, name: &str) -> Parsed<()> {
        let legal = if name.starts_with('[') { self.after_type(name) == Some("") } else { self.is_name(name, true) };
        require!(legal, "`{name}` is not a legal class name");
        Ok(())
    }

    pub fn field_descriptor(self, descriptor: &str) -> Parsed<()> {
        require!(self.after_type(descriptor) == Some(""), "`{descriptor}` is not a legal field descriptor");
        Ok(())
    }

    pub fn method_descriptor(self, descriptor: &str) -> Parsed<()> {
        let legal = || {
            let mut rest = descriptor.strip_prefix('(')?;
            while !rest.starts_with(')') {
                rest = self.after_type(rest)?;
            }
            (rest == ")V" || self.after_type(&rest[1..])?.is_empty()).then_some(())
        };
        require!(legal().is_some(), "`{descriptor}` is not a legal method descriptor");
        Ok(())
    }

    /// What follows the field descriptor at the start of a text.
    fn after_type(self, text: &str) -> Option<&str> {
        let dimensions = dimensions(text);
        let element = text.get(dimensions..).filter(|_| dimensions <= MAX_DIMENSIONS)?;
        match element.as_bytes().first()? {
            b'B' | b'C' | b'D' | b'F' | b'I' | b'J' | b'S' | b'Z' => Some(&element[1..]),
            b'L' => {
                let end = element.bytes().position(|byte| byte == b';')?;
                self.is_name(&element[1..end], true).then(|| &element[end + 1..])
            }
            _ => None,
        }
    }
}

pub fn dimensions(descriptor: &str) -> usize {
    descriptor.bytes().take_while(|&byte| byte == b'[').count()
}

/// The parameters of a legal method descriptor, each as a field descriptor.
pub struct Parameters<'a>(&'a str);

impl<'a> Parameters<'a> {
    pub fn of(descriptor: &'a str) -> Self {
        Self(descriptor.get(1..).unwrap_or_default())
    }

    /// The descriptor of the result, which may be `V`.
    pub fn result(mut self) -> &'a str {
        self.by_ref().for_each(drop);
        self.0.get(1..).unwrap_or_default()
    }

    /// The slots that they fill.
    pub fn words(self) -> usize {
        self.map(|parameter| if is_wide(parameter) { 2 } else { 1 }).sum()
    }
}

impl<'a> Iterator for Parameters<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let dimensions = dimensions(self.0);
        let length = match self.0.as_bytes().get(dimensions)? {
            b')' => return None,
            b'L' => self.0.bytes().position(|byte| byte == b';')? + 1,
            _ => dimensions + 1,
        };
        let (parameter, rest) = self.0.split_at_checked(length)?;
        self.0 = rest;
        Some(parameter)
    }
}

pub fn is_wide(descriptor: &str) -> bool {
    matches!(descriptor, "J" | "D")
}

/// The class that a Class constant names, or that its arrays hold; `None` for arrays of a primitive type.
pub fn element_class(name: &str) -> Option<&str> {
    match dimensions(name) {
        0 => Some(name),
        dimensions => name[dimensions..].strip_prefix('L')?.strip_suffix(';'),
    }
}

pub fn package(class: &str) -> &str {
    class.rsplit_once('/').map_or("", |(package, _)| package)
}
