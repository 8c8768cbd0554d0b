//! A call site that makes a lambda, and whether that still fits its interface.

use super::class::Class;
use super::classfile::names::{Parameters, classes_in};
use super::classfile::{ClassFile, Constant};
use super::selection::left_abstract;

const FACTORY: &str = "java/lang/invoke/LambdaMetafactory";

#[derive(Clone, Copy)]
pub struct Lambda<'f> {
    pub interface: &'f str,
    /// The method that it implements.
    name: &'f str,
    descriptor: &'f str,
    /// Whether it may implement other descriptors and interfaces too.
    has_bridges: bool,
}

impl<'f> Lambda<'f> {
    pub fn at(file: &'f ClassFile, bootstrap: u16, signature: u16) -> Option<Self> {
        let (pool, constants) = (file.pool, file.bootstrap_methods.get(usize::from(bootstrap))?);
        let [Constant::MethodHandle { member, .. }, Constant::MethodType(descriptor)] =
            constants.first_chunk()?.map(|index| pool.get(index))
        else {
            return None;
        };
        let factory = pool.member(*member).ok().filter(|factory| factory.class == FACTORY)?;
        let (name, site) = pool.signature(signature).ok()?;
        let interface = classes_in(Parameters::of(site).result()).next()?;
        Some(Self {
            interface,
            name,
            descriptor: pool.text(*descriptor).ok()?,
            has_bridges: factory.name != "metafactory",
        })
    }

    pub fn fault(self, interface: &Class) -> Option<String> {
        if !interface.is_interface() {
            return Some(format!("a lambda implements {}, which is not an interface", self.interface));
        }
        let wanted = left_abstract(interface);
        let is_known = self.has_bridges || wanted.iter().any(|method| method.descriptor == self.descriptor);
        let lacking = wanted.iter().find(|method| method.name != self.name || !is_known)?;
        Some(format!("a lambda does not implement {}.{}{}", self.interface, lacking.name, lacking.descriptor))
    }
}
