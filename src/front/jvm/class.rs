//! A loaded class: its declarations, joined to its supertypes (JVMS 5.3.5).

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::classfile::flags::{FINAL, Flags, INTERFACE, PRIVATE, PROTECTED, PUBLIC, STATIC};
use super::classfile::names::package;
use super::classfile::{ClassFile, Relatives};
use super::storage::Entry;

/// Why a class cannot be loaded.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Unloadable {
    #[error("the class {0} was not found")]
    Missing(Arc<str>),
    #[error("the class {class} cannot be loaded: {reason}")]
    Invalid { class: Arc<str>, code: &'static str, reason: Arc<str> },
}

impl Unloadable {
    pub fn invalid(class: &str, code: &'static str, reason: impl Into<Arc<str>>) -> Self {
        Self::Invalid { class: class.into(), code, reason: reason.into() }
    }

    /// The class at fault, which may be a supertype of the one asked for.
    pub fn culprit(&self) -> &str {
        let (Self::Missing(class) | Self::Invalid { class, .. }) = self;
        class
    }
}

pub struct Declaration {
    pub name: Box<str>,
    pub descriptor: Box<str>,
    pub flags: Flags,
}

pub struct Class {
    pub name: Arc<str>,
    pub flags: Flags,
    pub superclass: Option<Arc<Class>>,
    pub interfaces: Vec<Arc<Class>>,
    /// Fields and methods, sorted by name and descriptor.
    members: Vec<Declaration>,
    pub relatives: Relatives,
    /// The length of the longest chain of supertypes.
    pub depth: usize,
    /// Its file, unless that is the installed JDK's, whose classes are trusted.
    pub origin: Option<Entry>,
}

impl Class {
    /// Loads a class's supertypes, and checks that it may have them.
    pub fn derive(
        file: &ClassFile,
        origin: Option<Entry>,
        mut load: impl FnMut(&str) -> Result<Arc<Class>, Unloadable>,
    ) -> Result<Self, Unloadable> {
        let declarations = file.fields.iter().chain(&file.methods);
        let mut members: Vec<_> = declarations
            .map(|member| Declaration {
                name: member.name.into(),
                descriptor: member.descriptor.into(),
                flags: member.flags,
            })
            .collect();
        members.sort_unstable_by(|a, b| (&a.name, &a.descriptor).cmp(&(&b.name, &b.descriptor)));
        let mut class = Self {
            name: file.name.into(),
            flags: file.flags,
            interfaces: file.interfaces.iter().map(|name| load(name)).collect::<Result<_, _>>()?,
            superclass: file.superclass.map(&mut load).transpose()?,
            members,
            relatives: file.relatives.clone(),
            depth: 0,
            origin,
        };
        class.depth = class.direct_supertypes().map(|supertype| supertype.depth + 1).max().unwrap_or(0);
        if class.origin.is_some() {
            class.check_supertypes().map_err(|reason| Unloadable::invalid(file.name, "bad-supertype", reason))?;
            class.check_overriding().map_err(|reason| Unloadable::invalid(file.name, "overrides-final", reason))?;
        }
        Ok(class)
    }

    fn check_supertypes(&self) -> Result<(), String> {
        if let Some(superclass) = &self.superclass {
            if superclass.is_interface() {
                return Err(format!("its superclass {} is an interface", superclass.name));
            } else if superclass.flags.any(FINAL) {
                return Err(format!("its superclass {} is final", superclass.name));
            }
        }
        if let Some(class) = self.interfaces.iter().find(|interface| !interface.is_interface()) {
            return Err(format!("it implements {}, which is not an interface", class.name));
        }
        for supertype in self.direct_supertypes() {
            if !self.can_see(supertype) {
                return Err(format!("its supertype {} is not public, and is in another package", supertype.name));
            }
            let permitted = supertype.relatives.permitted_subclasses.as_ref();
            if permitted.is_some_and(|names| !names.iter().any(|name| **name == *self.name) || !supertype.can_see(self))
            {
                return Err(format!("its supertype {} is sealed, and does not permit it", supertype.name));
            }
        }
        Ok(())
    }

    /// JVMS 4.10.1.5
    fn check_overriding(&self) -> Result<(), String> {
        let can_override = |member: &&Declaration| {
            member.descriptor.starts_with('(') && !member.flags.any(PRIVATE | STATIC) && !member.name.starts_with('<')
        };
        for ancestor in self.lineage().skip(1) {
            let (few, many) =
                if ancestor.members.len() < self.members.len() { (ancestor, self) } else { (self, ancestor) };
            for method in few.members.iter().filter(can_override) {
                let Some(other) = many.member(&method.name, &method.descriptor).filter(can_override) else { continue };
                let inherited = if std::ptr::eq(few, ancestor) { method.flags } else { other.flags };
                if inherited.any(FINAL) && (inherited.any(PUBLIC | PROTECTED) || self.shares_package(ancestor)) {
                    return Err(format!(
                        "it overrides the final method {}.{}{}",
                        ancestor.name, method.name, method.descriptor
                    ));
                }
            }
        }
        Ok(())
    }

    pub fn is_interface(&self) -> bool {
        self.flags.any(INTERFACE)
    }

    pub fn shares_package(&self, other: &Class) -> bool {
        package(&self.name) == package(&other.name)
    }

    /// JVMS 5.4.4, without the rules of modules.
    pub fn can_see(&self, other: &Class) -> bool {
        other.flags.any(PUBLIC) || self.shares_package(other)
    }

    /// The members with a name.
    pub fn members_named(&self, name: &str) -> impl Iterator<Item = &Declaration> {
        let first = self.members.partition_point(|member| *member.name < *name);
        self.members[first..].iter().take_while(move |member| *member.name == *name)
    }

    pub fn member(&self, name: &str, descriptor: &str) -> Option<&Declaration> {
        let index =
            self.members.binary_search_by(|member| (&*member.name, &*member.descriptor).cmp(&(name, descriptor)));
        index.ok().map(|index| &self.members[index])
    }

    /// The class and its superclasses.
    pub fn lineage(&self) -> impl Iterator<Item = &Class> {
        std::iter::successors(Some(self), |class| class.superclass.as_deref())
    }

    pub fn direct_supertypes(&self) -> impl DoubleEndedIterator<Item = &Arc<Class>> {
        self.interfaces.iter().chain(&self.superclass)
    }

    /// All of them, once each, in the order in which fields are looked for (JVMS 5.4.3.2).
    pub fn supertypes(&self) -> impl Iterator<Item = &Class> {
        let mut pending: Vec<&Arc<Class>> = self.direct_supertypes().rev().collect();
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            let next = std::iter::from_fn(|| pending.pop()).find(|class| seen.insert(&*class.name))?;
            pending.extend(next.direct_supertypes().rev());
            Some(&**next)
        })
    }
}
