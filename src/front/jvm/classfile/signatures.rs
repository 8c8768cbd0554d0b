//! Generic signatures (JVMS 4.7.9.1). A JVM loads a class whatever they say, and only reflection reads them.

use super::format::Place;
use crate::front::deeper;

pub fn is_signature(text: &str, place: Place) -> bool {
    let mut reader = Reader { rest: text.as_bytes() };
    let read = match place {
        Place::Class => reader.class(),
        Place::Method => reader.method(),
        _ => reader.reference(),
    };
    read.is_some() && reader.rest.is_empty()
}

/// Each method reads one form, and gives `None` if that is not there.
struct Reader<'t> {
    rest: &'t [u8],
}

impl Reader<'_> {
    fn takes(&mut self, wanted: &[u8]) -> bool {
        let is_next = self.rest.first().is_some_and(|byte| wanted.contains(byte));
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    fn expect(&mut self, wanted: u8) -> Option<()> {
        self.takes(&[wanted]).then_some(())
    }

    /// One or more items, and then the closing byte.
    fn items(&mut self, item: fn(&mut Self) -> Option<()>, closing: u8) -> Option<()> {
        item(self)?;
        while !self.takes(&[closing]) {
            item(self)?;
        }
        Some(())
    }

    fn identifier(&mut self) -> Option<()> {
        let length = self.rest.iter().take_while(|byte| !b".;[/<>:".contains(byte)).count();
        self.rest = &self.rest[length..];
        (length > 0).then_some(())
    }

    fn class(&mut self) -> Option<()> {
        self.type_parameters()?;
        self.class_type()?;
        while !self.rest.is_empty() {
            self.class_type()?;
        }
        Some(())
    }

    fn method(&mut self) -> Option<()> {
        self.type_parameters()?;
        self.expect(b'(')?;
        while !self.takes(b")") {
            self.any_type()?;
        }
        if !self.takes(b"V") {
            self.any_type()?;
        }
        while self.takes(b"^") {
            (!self.rest.starts_with(b"[")).then(|| self.reference())??;
        }
        Some(())
    }

    fn type_parameters(&mut self) -> Option<()> {
        if self.takes(b"<") { self.items(Self::type_parameter, b'>') } else { Some(()) }
    }

    fn type_parameter(&mut self) -> Option<()> {
        self.identifier()?;
        self.expect(b':')?;
        // The class bound may be left out.
        if matches!(self.rest.first(), Some(b'L' | b'T' | b'[')) {
            self.reference()?;
        }
        while self.takes(b":") {
            self.reference()?;
        }
        Some(())
    }

    fn any_type(&mut self) -> Option<()> {
        if self.takes(b"BCDFIJSZ") { Some(()) } else { self.reference() }
    }

    fn reference(&mut self) -> Option<()> {
        deeper(|| {
            if self.takes(b"[") {
                self.any_type()
            } else if self.takes(b"T") {
                self.identifier().and_then(|()| self.expect(b';'))
            } else {
                self.class_type()
            }
        })
    }

    fn class_type(&mut self) -> Option<()> {
        self.expect(b'L')?;
        self.identifier()?;
        while self.takes(b"/") {
            self.identifier()?;
        }
        loop {
            if self.takes(b"<") {
                self.items(Self::type_argument, b'>')?;
            }
            if !self.takes(b".") {
                return self.expect(b';');
            }
            self.identifier()?;
        }
    }

    fn type_argument(&mut self) -> Option<()> {
        if self.takes(b"*") {
            return Some(());
        }
        self.takes(b"+-");
        self.reference()
    }
}
