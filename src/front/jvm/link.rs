//! Pass 4: what the JVM finds out when it first runs an instruction that names a class or member (JVMS 5.4.3 and 6.5).

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::class::{Class, Declaration, Unloadable};
use super::classfile::flags::{ABSTRACT, FINAL, NATIVE, PRIVATE, PROTECTED, PUBLIC, STATIC, VARARGS};
use super::classfile::instructions::{Instruction, Operand};
use super::classfile::names::{OBJECT, element_class};
use super::classfile::{ClassFile, Constant, Member, MemberKind, MemberRef, opcodes};
use super::loader::Loader;

#[derive(Clone)]
pub enum LinkError {
    Unloadable(Unloadable),
    Broken { code: &'static str, reason: String },
}

type Linked<T = ()> = Result<T, LinkError>;

fn broken<T>(code: &'static str, reason: String) -> Linked<T> {
    Err(LinkError::Broken { code, reason })
}

pub struct Linker<'l> {
    file: &'l ClassFile<'l>,
    loader: &'l Loader,
    /// Many call sites may share a bootstrap method with many arguments.
    bootstraps: FxHashMap<u16, Linked>,
}

impl<'l> Linker<'l> {
    pub fn new(file: &'l ClassFile<'l>, loader: &'l Loader) -> Self {
        Self { file, loader, bootstraps: FxHashMap::default() }
    }

    pub fn instruction(&mut self, method: &Member, instruction: &Instruction) -> Linked {
        match instruction.operand {
            Operand::Class(index) if instruction.opcode == opcodes::NEW => match self.class_constant(index)? {
                Some(class) if class.is_interface() || class.flags.any(ABSTRACT) => {
                    broken("not-instantiable", format!("{} is abstract, so `new` cannot make one", class.name))
                }
                _ => Ok(()),
            },
            Operand::Class(index) | Operand::MultiArray { class: index, .. } => self.class_constant(index).map(drop),
            Operand::Constant(index) => self.constant(index),
            Operand::Member(index) => self.member(index, instruction.opcode, method.name),
            Operand::CallSite { bootstrap, .. } => {
                if let Some(known) = self.bootstraps.get(&bootstrap) {
                    return known.clone();
                }
                let constants = self.file.bootstrap_methods.get(usize::from(bootstrap)).into_iter().flatten();
                let linked = constants.copied().try_for_each(|index| self.constant(index));
                self.bootstraps.insert(bootstrap, linked.clone());
                linked
            }
            _ => Ok(()),
        }
    }

    /// A constant that `ldc` loads or that a bootstrap method is given.
    fn constant(&self, index: u16) -> Linked {
        match *self.file.pool.get(index) {
            Constant::Class(_) => self.class_constant(index).map(drop),
            Constant::MethodHandle { kind, member } => {
                // JVMS 5.4.3.5: each kind of handle stands for an instruction.
                let opcode = match kind {
                    1 | 3 => opcodes::GETFIELD,
                    2 | 4 => opcodes::GETSTATIC,
                    6 => opcodes::INVOKESTATIC,
                    _ => opcodes::INVOKEVIRTUAL,
                };
                self.member(member, opcode, "")
            }
            _ => Ok(()),
        }
    }

    fn class_constant(&self, index: u16) -> Linked<Option<Arc<Class>>> {
        self.file.pool.class(index).ok().and_then(element_class).map(|name| self.class(name)).transpose()
    }

    fn class(&self, name: &str) -> Linked<Arc<Class>> {
        let class = self.loader.load(name).map_err(LinkError::Unloadable)?;
        if !self.loader.subject.can_see(&class) {
            return broken("inaccessible", format!("the class {name} is not public, and is in another package"));
        }
        Ok(class)
    }

    fn member(&self, index: u16, opcode: u8, user: &str) -> Linked {
        let Ok(wanted) = self.file.pool.member(index) else { return Ok(()) };
        let is_array = wanted.class.starts_with('[');
        let element = element_class(wanted.class).map(|name| self.class(name)).transpose()?;
        let owner = element.filter(|_| !is_array).map_or_else(|| self.class(OBJECT), Ok)?;
        if wanted.kind != MemberKind::Field && owner.is_interface() != (wanted.kind == MemberKind::InterfaceMethod) {
            let (is, needs) =
                if owner.is_interface() { ("an interface", "a class") } else { ("a class", "an interface") };
            return broken(
                "incompatible-class",
                format!("{} is {is}, but the reference to {wanted} needs {needs}", owner.name),
            );
        }
        let Some((holder, member)) = resolve(&owner, wanted) else {
            let (code, kind) = if wanted.kind == MemberKind::Field {
                ("no-such-field", "field")
            } else {
                ("no-such-method", "method")
            };
            return broken(code, format!("the {kind} {wanted} does not exist"));
        };
        if !(is_array && wanted.name == "clone" || self.may_access(&owner, holder, member)?) {
            return broken("inaccessible", format!("{wanted} has {} access in {}", member.flags.access(), holder.name));
        }
        if member.flags.any(STATIC) != matches!(opcode, opcodes::GETSTATIC | opcodes::PUTSTATIC | opcodes::INVOKESTATIC)
        {
            let not = if member.flags.any(STATIC) { "" } else { "not " };
            return broken(
                "incompatible-class",
                format!("{wanted} is {not}static, against what the instruction needs"),
            );
        }
        let initializer = if opcode == opcodes::PUTSTATIC { "<clinit>" } else { "<init>" };
        let may_set = holder.name == self.loader.subject.name && (user == initializer || self.file.version < 53);
        if matches!(opcode, opcodes::PUTSTATIC | opcodes::PUTFIELD) && member.flags.any(FINAL) && !may_set {
            return broken(
                "final-field",
                format!("{wanted} is final, so only `{initializer}` of {} may set it", holder.name),
            );
        }
        Ok(())
    }

    /// JVMS 5.4.4
    fn may_access(&self, owner: &Class, holder: &Class, member: Declaration) -> Linked<bool> {
        let user = &*self.loader.subject;
        let descends = |class: &Class, from: &Class| class.lineage().any(|ancestor| ancestor.name == from.name);
        Ok(if member.flags.any(PUBLIC) {
            true
        } else if member.flags.any(PRIVATE) {
            holder.name == user.name
                || user.shares_package(holder) && self.nest_host(holder)? == self.nest_host(user)?
        } else {
            let related = || member.flags.any(STATIC) || descends(owner, user) || descends(user, owner);
            user.shares_package(holder) || member.flags.any(PROTECTED) && descends(user, holder) && related()
        })
    }

    /// A class is its own host unless the one it names agrees. Without that one, there is no telling.
    fn nest_host(&self, class: &Class) -> Linked<Arc<str>> {
        let named = class.relatives.nest_host.as_ref().map(|host| self.loader.load(host));
        let agrees = |host: &Arc<Class>| {
            host.shares_package(class)
                && host.relatives.nest_members.as_ref().is_some_and(|members| members.contains(&*class.name))
        };
        let host = named.transpose().map_err(LinkError::Unloadable)?.filter(agrees);
        Ok(host.as_deref().unwrap_or(class).name.clone())
    }
}

/// JVMS 5.4.3.2 to 5.4.3.4: the declaration that a reference means, and the class that has it.
fn resolve<'c>(owner: &'c Class, wanted: MemberRef) -> Option<(&'c Class, Declaration<'c>)> {
    let declared = |class: &'c Class| Some((class, class.member(wanted.name, wanted.descriptor)?));
    let in_interfaces = || {
        let mut found = owner.supertypes().filter(|supertype| supertype.is_interface()).filter_map(declared);
        found.find(|(_, method)| !method.flags.any(PRIVATE | STATIC))
    };
    declared(owner).or_else(|| match wanted.kind {
        MemberKind::Field => owner.supertypes().find_map(declared),
        _ if wanted.name == "<init>" => None,
        MemberKind::Method => {
            let mut lineage = owner.lineage();
            lineage.find_map(|class| declared(class).or_else(|| polymorphic(class, wanted.name))).or_else(in_interfaces)
        }
        MemberKind::InterfaceMethod => {
            let in_object = declared(owner.superclass.as_deref()?);
            in_object.filter(|(_, method)| method.flags.any(PUBLIC) && !method.flags.any(STATIC)).or_else(in_interfaces)
        }
    })
}

/// JVMS 2.9.3: a method that takes any descriptor.
fn polymorphic<'c>(class: &'c Class, name: &str) -> Option<(&'c Class, Declaration<'c>)> {
    let is_handle = matches!(&*class.name, "java/lang/invoke/MethodHandle" | "java/lang/invoke/VarHandle");
    let takes_any = |method: &Declaration| {
        is_handle && method.flags.all(NATIVE | VARARGS) && method.descriptor.starts_with("([Ljava/lang/Object;)")
    };
    Some((class, class.members_named(name).find(takes_any)?))
}
