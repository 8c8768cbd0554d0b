//! Pass 4: what the JVM finds out when it first runs an instruction that names a class or member (JVMS 5.4.3 and 6.5).

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::class::{Class, Declaration, Unloadable};
use super::classfile::flags::{ABSTRACT, BRIDGE, FINAL, Flags, NATIVE, PRIVATE, PROTECTED, PUBLIC, STATIC, VARARGS};
use super::classfile::instructions::{Instruction, Operand};
use super::classfile::names::{OBJECT, Parameters, classes_in, element_class};
use super::classfile::{ClassFile, Constant, Member, MemberKind, MemberRef, opcodes};
use super::lambda::Lambda;
use super::loader::Loader;
use crate::front::deeper;

#[derive(Clone)]
pub enum LinkError {
    Unloadable(Unloadable),
    Broken { code: &'static str, reason: String },
}

type Linked<T = ()> = Result<T, LinkError>;

fn broken<T>(code: &'static str, reason: String) -> Linked<T> {
    Err(LinkError::Broken { code, reason })
}

/// Two kinds of method handle.
const INVOKES_STATIC: u8 = 6;
const CONSTRUCTS: u8 = 8;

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
            Operand::Class(index) if instruction.opcode == opcodes::NEW => {
                self.class_constant(index)?.map_or(Ok(()), |class| instantiable(&class))
            }
            Operand::Class(index) | Operand::MultiArray { class: index, .. } => self.class_constant(index).map(drop),
            Operand::Constant(index) => self.constant(index),
            Operand::Member(index) => {
                self.member(index, instruction.opcode, method.name)?;
                // javac writes bridges to abstract methods, where every subclass overrides the bridge.
                let is_special = instruction.opcode == opcodes::INVOKESPECIAL && !method.flags.any(BRIDGE);
                if is_special { self.special(index) } else { Ok(()) }
            }
            Operand::CallSite { bootstrap, signature } => {
                self.dynamic(bootstrap, signature)?;
                let lambda = Lambda::at(self.file, bootstrap, signature);
                let fault = lambda.and_then(|lambda| lambda.fault(&*self.class(lambda.interface).ok()?));
                fault.map_or(Ok(()), |reason| broken("bad-lambda", reason))
            }
            _ => Ok(()),
        }
    }

    /// A constant that `ldc` loads or that a bootstrap method is given.
    fn constant(&mut self, index: u16) -> Linked {
        match *self.file.pool.get(index) {
            Constant::Class(_) => self.class_constant(index).map(drop),
            Constant::MethodType(descriptor) => self.types(self.file.pool.text(descriptor).unwrap_or_default()),
            Constant::MethodHandle { kind, member } => self.handle(kind, member).map(drop),
            Constant::Dynamic { bootstrap, signature } => deeper(|| self.dynamic(bootstrap, signature)),
            _ => Ok(()),
        }
    }

    /// JVMS 5.4.3.5: each kind of handle stands for an instruction. Gives the flags of its member.
    fn handle(&self, kind: u8, member: u16) -> Linked<Flags> {
        let opcode = match kind {
            1 => opcodes::GETFIELD,
            2 => opcodes::GETSTATIC,
            3 => opcodes::PUTFIELD,
            4 => opcodes::PUTSTATIC,
            INVOKES_STATIC => opcodes::INVOKESTATIC,
            _ => opcodes::INVOKEVIRTUAL,
        };
        let flags = self.member(member, opcode, "")?;
        if let Ok(wanted) = self.file.pool.member(member) {
            self.types(wanted.descriptor)?;
            if kind == CONSTRUCTS {
                instantiable(&*self.class(wanted.class)?)?;
            }
        }
        Ok(flags)
    }

    /// The classes that the descriptor of a field or a method names.
    fn types(&self, descriptor: &str) -> Linked {
        classes_in(descriptor).try_for_each(|class| self.class(class).map(drop))
    }

    /// JVMS 5.4.3.6: a call site, or a constant that a method computes.
    fn dynamic(&mut self, bootstrap: u16, signature: u16) -> Linked {
        if !self.bootstraps.contains_key(&bootstrap) {
            self.bootstraps.insert(bootstrap, broken("bad-bootstrap", "a dynamic constant needs itself".into()));
            let linked = self.bootstrap(bootstrap);
            self.bootstraps.insert(bootstrap, linked);
        }
        self.bootstraps[&bootstrap].clone()?;
        self.types(self.file.pool.signature(signature).unwrap_or_default().1)
    }

    fn bootstrap(&mut self, number: u16) -> Linked {
        let file = self.file;
        let Some([handle, arguments @ ..]) = file.bootstrap_methods.get(usize::from(number)).map(Vec::as_slice) else {
            return Ok(());
        };
        let Constant::MethodHandle { kind, member } = *file.pool.get(*handle) else { return Ok(()) };
        let (flags, Ok(method)) = (self.handle(kind, member)?, file.pool.member(member)) else { return Ok(()) };
        arguments.iter().try_for_each(|&index| self.constant(index))?;
        // It is given a lookup, a name and a type, and then the arguments.
        let receiver = usize::from(!matches!(kind, INVOKES_STATIC | CONSTRUCTS));
        let (takes, given) = (receiver + Parameters::of(method.descriptor).count(), 3 + arguments.len());
        if method.kind == MemberKind::Field || if flags.any(VARARGS) { takes > given + 1 } else { takes != given } {
            return broken("bad-bootstrap", format!("the bootstrap method {method} cannot take its {given} arguments"));
        }
        Ok(())
    }

    fn class_constant(&self, index: u16) -> Linked<Option<Arc<Class>>> {
        self.file.pool.class(index).ok().and_then(element_class).map(|name| self.class(name)).transpose()
    }

    fn class(&self, name: &str) -> Linked<Arc<Class>> {
        let class = self.loader.load(name).map_err(LinkError::Unloadable)?;
        if !self.loader.subject.can_see(&class) {
            return broken("inaccessible", format!("the class {name} is not public, and is in another package"));
        } else if let Some(reason) = self.loader.path.concealment(&self.loader.subject, &class) {
            return broken("not-exported", reason);
        }
        Ok(class)
    }

    /// Gives the flags of the member.
    fn member(&self, index: u16, opcode: u8, user: &str) -> Linked<Flags> {
        let Ok(wanted) = self.file.pool.member(index) else { return Ok(Flags(0)) };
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
        Ok(member.flags)
    }

    /// JVMS 6.5, invokespecial: a method of a superclass is looked for from the direct one on.
    fn special(&self, index: u16) -> Linked {
        let wanted =
            self.file.pool.member(index).ok().filter(|own| own.name != "<init>" && !own.class.starts_with('['));
        let Some(wanted) = wanted else { return Ok(()) };
        let (user, owner) = (&*self.loader.subject, self.class(wanted.class)?);
        let first = user.superclass.as_deref().filter(|_| !owner.is_interface() && owner.name != user.name);
        let found = first.unwrap_or(&owner).lineage().find_map(|class| class.member(wanted.name, wanted.descriptor));
        if found.is_some_and(|method| method.flags.any(ABSTRACT)) {
            return broken("abstract-method", format!("`invokespecial` calls {wanted}, which is abstract"));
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

fn instantiable(class: &Class) -> Linked {
    if class.is_interface() || class.flags.any(ABSTRACT) {
        return broken("not-instantiable", format!("{} is abstract, so `new` cannot make one", class.name));
    }
    Ok(())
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
