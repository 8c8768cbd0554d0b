//! A loaded class: its declarations, joined to its supertypes (JVMS 5.3.5).

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::classfile::flags::{FINAL, Flags, INTERFACE, PRIVATE, PROTECTED, PUBLIC, STATIC};
use super::classfile::names::package;
use super::classfile::{ClassFile, Member, Relatives};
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

/// A field or a method.
#[derive(Clone, Copy)]
pub struct Declaration<'c> {
    pub name: &'c str,
    pub descriptor: &'c str,
    pub flags: Flags,
}

impl Declaration<'_> {
    pub fn is_virtual(&self) -> bool {
        self.descriptor.starts_with('(') && !self.flags.any(PRIVATE | STATIC) && !self.name.starts_with('<')
    }
}

/// A class's declarations, sorted by name and descriptor. They share one text, because a run loads very many.
struct Members {
    text: String,
    /// Where the name starts, where the descriptor starts, and where it ends.
    places: Vec<([usize; 3], Flags)>,
}

impl Members {
    fn of(file: &ClassFile) -> Self {
        let mut all: Vec<_> = file.fields.iter().chain(&file.methods).collect();
        all.sort_unstable_by_key(|member| (member.name, member.descriptor));
        let mut text =
            String::with_capacity(all.iter().map(|member| member.name.len() + member.descriptor.len()).sum());
        let place = |member: &Member| {
            let start = text.len();
            text.extend([member.name, member.descriptor]);
            ([start, start + member.name.len(), text.len()], member.flags)
        };
        let places = all.into_iter().map(place).collect();
        Self { text, places }
    }

    fn read(&self, &([start, middle, end], flags): &([usize; 3], Flags)) -> Declaration<'_> {
        Declaration { name: &self.text[start..middle], descriptor: &self.text[middle..end], flags }
    }

    /// In order, from the first that is not before a name and descriptor.
    fn from(&self, name: &str, descriptor: &str) -> impl Iterator<Item = Declaration<'_>> + use<'_> {
        let is_before = |member: Declaration| (member.name, member.descriptor) < (name, descriptor);
        let first = self.places.partition_point(|place| is_before(self.read(place)));
        self.places[first..].iter().map(|place| self.read(place))
    }
}

pub struct Class {
    pub name: Arc<str>,
    pub flags: Flags,
    pub superclass: Option<Arc<Class>>,
    interfaces: Vec<Arc<Class>>,
    interface_names: FxHashSet<Arc<str>>,
    members: Members,
    pub relatives: Relatives,
    /// The length of the longest chain of supertypes.
    pub depth: usize,
    /// Its file, unless that is the installed JDK's, whose classes are trusted.
    pub origin: Option<Entry>,
    /// Its module, if that is the installed JDK's and does not export its package.
    pub concealed_by: Option<Box<str>>,
}

/// A long chain of supertypes is freed without recursion.
impl Drop for Class {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.interfaces);
        pending.extend(self.superclass.take());
        while let Some(supertype) = pending.pop() {
            if let Some(mut supertype) = Arc::into_inner(supertype) {
                pending.append(&mut supertype.interfaces);
                pending.extend(supertype.superclass.take());
            }
        }
    }
}

impl Class {
    /// Loads a class's supertypes, and checks that it may have them.
    pub fn derive(
        file: &ClassFile,
        origin: Option<Entry>,
        mut load: impl FnMut(&str) -> Result<Arc<Class>, Unloadable>,
    ) -> Result<Self, Unloadable> {
        let mut class = Self {
            name: file.name.into(),
            flags: file.flags,
            interfaces: file.interfaces.iter().map(|name| load(name)).collect::<Result<_, _>>()?,
            superclass: file.superclass.map(&mut load).transpose()?,
            interface_names: FxHashSet::default(),
            members: Members::of(file),
            relatives: file.relatives.clone(),
            depth: 0,
            origin,
            concealed_by: None,
        };
        class.interface_names = class.interfaces.iter().map(|interface| interface.name.clone()).collect();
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
            if permitted.is_some_and(|names| !names.contains(&*self.name) || !supertype.can_see(self)) {
                return Err(format!("its supertype {} is sealed, and does not permit it", supertype.name));
            }
        }
        Ok(())
    }

    /// JVMS 4.10.1.5
    fn check_overriding(&self) -> Result<(), String> {
        for ancestor in self.lineage().skip(1) {
            let (few, many) = if ancestor.members.places.len() < self.members.places.len() {
                (ancestor, self)
            } else {
                (self, ancestor)
            };
            for method in few.virtual_methods() {
                let Some(other) = many.member(method.name, method.descriptor).filter(Declaration::is_virtual) else {
                    continue;
                };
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

    pub fn lists_interface(&self, name: &str) -> bool {
        self.interface_names.contains(name)
    }

    pub fn shares_package(&self, other: &Class) -> bool {
        package(&self.name) == package(&other.name)
    }

    /// JVMS 5.4.4, without the rules of modules.
    pub fn can_see(&self, other: &Class) -> bool {
        other.flags.any(PUBLIC) || self.shares_package(other)
    }

    /// The methods that a call on an object can select.
    pub fn virtual_methods(&self) -> impl Iterator<Item = Declaration<'_>> {
        self.members.from("", "").filter(Declaration::is_virtual)
    }

    /// The members with a name.
    pub fn members_named(&self, name: &str) -> impl Iterator<Item = Declaration<'_>> {
        self.members.from(name, "").take_while(move |member| member.name == name)
    }

    pub fn member(&self, name: &str, descriptor: &str) -> Option<Declaration<'_>> {
        self.members
            .from(name, descriptor)
            .next()
            .filter(|member| (member.name, member.descriptor) == (name, descriptor))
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
