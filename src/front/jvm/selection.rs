//! Whether every call on an object of a class finds one method to run (JVMS 5.4.6).

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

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
    faults.extend(promises(class).values().filter_map(|declarations| fault_of_promise(class, declarations)));
    faults
}

/// The methods that an object of an interface must have of its own.
pub fn left_abstract(interface: &Class) -> Vec<Declaration<'_>> {
    let is_public = |own: Declaration| own.flags.any(PUBLIC);
    let of_object =
        |method: &Declaration| interface.lineage().skip(1).any(|top| namesake(top, *method).is_some_and(is_public));
    let is_abstract =
        |declarations: &&Vec<_>| nearest(declarations).iter().all(|(_, method)| method.flags.any(ABSTRACT));
    promises(interface).values().filter(is_abstract).map(|all| all[0].1).filter(|method| !of_object(method)).collect()
}

type Promise<'c> = (&'c Class, Declaration<'c>);

/// The declarations of each method in the interfaces among a type and its supertypes.
fn promises(class: &Class) -> IndexMap<(&str, &str), Vec<Promise<'_>>> {
    let mut promised: IndexMap<_, Vec<_>> = IndexMap::new();
    for interface in [class].into_iter().chain(class.supertypes()).filter(|supertype| supertype.is_interface()) {
        for method in interface.virtual_methods() {
            promised.entry((method.name, method.descriptor)).or_default().push((interface, method));
        }
    }
    promised
}

/// Those that no other overrides.
fn nearest<'c>(declarations: &[Promise<'c>]) -> Vec<Promise<'c>> {
    let above: FxHashSet<&str> =
        declarations.iter().flat_map(|(interface, _)| interface.supertypes()).map(|above| &*above.name).collect();
    declarations.iter().copied().filter(|(interface, _)| !above.contains(&*interface.name)).collect()
}

/// `declarations` are those of one method in the class's interfaces.
fn fault_of_promise(class: &Class, declarations: &[Promise]) -> Option<Finding> {
    let (first, method) = declarations[0];
    if let Some((holder, own)) = class.lineage().find_map(|holder| Some((holder, namesake(holder, method)?))) {
        // An interface may repeat `clone` or `finalize` without a class's having to, until one is called.
        let is_hidden = !own.flags.any(PUBLIC) && holder.superclass.is_some();
        let reason = || format!("{} implements {}, but is not public", title(holder, own), title(first, method));
        return is_hidden.then(|| Finding::new(Verdict::Rejected, "inaccessible", reason()));
    }
    let nearest = nearest(declarations);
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
