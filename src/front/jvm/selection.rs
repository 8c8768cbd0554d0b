//! Whether every call on an object of a class finds one method to run (JVMS 5.4.6).

use indexmap::IndexMap;

use super::class::{Class, Declaration};
use super::classfile::flags::{ABSTRACT, PROTECTED, PUBLIC};
use super::report::{Finding, Verdict};

/// The methods of a class that can be called, but not run. There are none if the class can have no objects.
pub fn unselectable(class: &Class) -> Vec<Finding> {
    if class.is_interface() || class.flags.any(ABSTRACT) {
        return Vec::new();
    }
    let mut faults = Vec::new();
    for (depth, holder) in class.lineage().enumerate() {
        for method in holder.virtual_methods().filter(|method| method.flags.any(ABSTRACT)) {
            let may_override = |below: &&Class| method.flags.any(PUBLIC | PROTECTED) || below.shares_package(holder);
            if !class.lineage().take(depth).filter(may_override).any(|below| namesake(below, method).is_some()) {
                faults.push(unimplemented(holder, method));
            }
        }
    }
    let mut promised: IndexMap<(&str, &str), Vec<(&Class, Declaration)>> = IndexMap::new();
    for interface in class.supertypes().filter(|supertype| supertype.is_interface()) {
        for method in interface.virtual_methods() {
            promised.entry((method.name, method.descriptor)).or_default().push((interface, method));
        }
    }
    faults.extend(promised.values().filter_map(|declarations| fault_of_promise(class, declarations)));
    faults
}

/// `declarations` are those of one method in the class's interfaces.
fn fault_of_promise(class: &Class, declarations: &[(&Class, Declaration)]) -> Option<Finding> {
    let (first, method) = declarations[0];
    if let Some((holder, own)) = class.lineage().find_map(|holder| Some((holder, namesake(holder, method)?))) {
        // An interface may repeat `clone` or `finalize` without a class's having to, until one is called.
        let is_hidden = !own.flags.any(PUBLIC) && holder.superclass.is_some();
        let reason = || format!("{} implements {}, but is not public", title(holder, own), title(first, method));
        return is_hidden.then(|| Finding::new(Verdict::Rejected, "inaccessible", reason()));
    }
    let above: rustc_hash::FxHashSet<&str> =
        declarations.iter().flat_map(|(interface, _)| interface.supertypes()).map(|above| &*above.name).collect();
    let nearest: Vec<_> = declarations.iter().filter(|(interface, _)| !above.contains(&*interface.name)).collect();
    let mut defaults = nearest.iter().filter(|(_, method)| !method.flags.any(ABSTRACT));
    match (defaults.next(), defaults.next()) {
        (None, _) => nearest.first().map(|(interface, method)| unimplemented(interface, *method)),
        (Some(_), None) => None,
        (Some((one, _)), Some((other, _))) => {
            let reason = format!("it inherits two default methods, {} and that of {}", title(one, method), other.name);
            Some(Finding::new(Verdict::Rejected, "conflicting-defaults", reason))
        }
    }
}

fn namesake<'c>(class: &'c Class, method: Declaration) -> Option<Declaration<'c>> {
    class.member(method.name, method.descriptor).filter(Declaration::is_virtual)
}

fn title(holder: &Class, method: Declaration) -> String {
    format!("{}.{}{}", holder.name, method.name, method.descriptor)
}

fn unimplemented(holder: &Class, method: Declaration) -> Finding {
    let reason = format!("it does not implement the abstract method {}", title(holder, method));
    Finding::new(Verdict::Rejected, "abstract-method", reason)
}
