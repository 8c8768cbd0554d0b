//! Names and descriptors (JVMS 4.2 and 4.3).

use super::bytes::{Parsed, require};

pub const OBJECT: &str = "java/lang/Object";
pub const MAX_DIMENSIONS: usize = 255;

static ENDS_NAME: [bool; 256] = {
    let mut table = [false; 256];
    [table[b'.' as usize], table[b';' as usize], table[b'[' as usize], table[b'/' as usize]] = [true; 4];
    table
};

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
        self.name_length(text, qualified) == Some(text.len())
    }

    /// The length of the name before the first byte that no name can hold.
    #[inline]
    fn name_length(self, text: &str, qualified: bool) -> Option<usize> {
        if self.identifiers_only {
            return identifier_length(text, qualified);
        }
        let (bytes, mut part) = (text.as_bytes(), 0);
        loop {
            let end = part + bytes[part..].iter().take_while(|&&byte| !ENDS_NAME[usize::from(byte)]).count();
            if end == part {
                return None;
            } else if !qualified || bytes.get(end) != Some(&b'/') {
                return Some(end);
            }
            part = end + 1;
        }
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
            b'L' => element[1 + self.name_length(&element[1..], true)?..].strip_prefix(';'),
            _ => None,
        }
    }
}

/// The length of an identifier of the Java language. HotSpot lets slashes stand anywhere in it, but not two in a row.
#[cold]
fn identifier_length(text: &str, qualified: bool) -> Option<usize> {
    use unicode_general_category::{GeneralCategory::*, get_general_category};
    let fits = |&(place, character): &(usize, char)| match get_general_category(character) {
        UppercaseLetter | LowercaseLetter | TitlecaseLetter | ModifierLetter | OtherLetter | LetterNumber => true,
        CurrencySymbol | ConnectorPunctuation => true,
        DecimalNumber | SpacingMark | NonspacingMark | Format => place > 0,
        Control => place > 0 && (character == '\0' || !character.is_ascii()),
        _ => qualified && character == '/',
    };
    let length = text.char_indices().find(|found| !fits(found)).map_or(text.len(), |(place, _)| place);
    (length > 0 && !text[..length].contains("//")).then_some(length)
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

/// The classes that a legal descriptor of a field or a method names.
pub fn classes_in(descriptor: &str) -> impl Iterator<Item = &str> {
    let (parameters, result) = match descriptor.starts_with('(') {
        true => (Parameters::of(descriptor), Parameters::of(descriptor).result()),
        false => (Parameters::of(""), descriptor),
    };
    parameters.chain([result]).filter_map(|own| own.trim_start_matches('[').strip_prefix('L')?.strip_suffix(';'))
}

pub fn package(class: &str) -> &str {
    class.rsplit_once('/').map_or("", |(package, _)| package)
}
