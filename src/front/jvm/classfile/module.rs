//! What a module descriptor exports (JVMS 4.7.25).

use rustc_hash::FxHashSet;

use super::bytes::{Bytes, Malformed, Parsed};
use super::{Constant, Pool, Preamble};

pub struct Exports {
    pub module: Box<str>,
    /// Those that any module may use. At run time, an open package is exported too.
    pub packages: FxHashSet<Box<str>>,
}

impl Exports {
    pub fn parse(preamble: &Preamble) -> Parsed<Self> {
        let (pool, mut bytes) = (&preamble.pool, preamble.rest);
        // The flags, two names, and three empty tables.
        bytes.take(12)?;
        for _ in 0..bytes.u16()? {
            let (name, content) = (pool.text(bytes.u16()?)?, bytes.sized()?);
            if name == "Module" {
                return Self::read(pool, &mut Bytes::new(content, "Module attribute"));
            }
        }
        Err(Malformed::new("it has no Module attribute"))
    }

    fn read(pool: &Pool, bytes: &mut Bytes) -> Parsed<Self> {
        let name = |index: u16| match *pool.get(index) {
            Constant::ModuleOrPackage(text) => pool.text(text).map(Box::from),
            _ => Err(Pool::not_a(index, "a Module or a Package")),
        };
        let mut exports = Self { module: name(bytes.u16()?)?, packages: FxHashSet::default() };
        // Its flags and version, then what it requires.
        bytes.take(4)?;
        bytes.list(|bytes| bytes.take(6))?;
        for _table in ["exports", "opens"] {
            for _ in 0..bytes.u16()? {
                let (package, _flags, friends) = (name(bytes.u16()?)?, bytes.u16()?, bytes.list(Bytes::u16)?);
                exports.packages.extend(friends.is_empty().then_some(package));
            }
        }
        Ok(exports)
    }
}
