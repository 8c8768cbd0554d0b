//! Copying the parts of one module into another, perhaps renamed or instantiated on the way.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Module;
use super::part::{Declaration, Import, Key, Part};
use super::translate::Translation;
use crate::signature::{Name, OpId, Sort, SortId};
use crate::syntax::Diagnostic;
use crate::syntax::ast::ImportMode;
use crate::term::{Head, Literal, Term};

/// Each module holds a list of all that it imports, so a chain of modules costs the square of its length.
const MOST_PARTS: usize = 4000;

/// The positions of a part in its module, and of a declaration in the part.
pub(super) type Place = (usize, usize);

/// What an operator becomes.
#[derive(Clone, Debug)]
pub(super) enum Image {
    Name(Vec<Name>),
    /// A term of `home`, in which the variables with these names stand for the arguments.
    Term {
        home: Arc<Module>,
        parameters: Vec<Name>,
        body: Term,
    },
}

/// What changes when a module is copied. Sorts and places are those of the source.
#[derive(Debug, Default)]
pub(super) struct Morphism {
    pub renamed_sorts: FxHashMap<SortId, Name>,
    /// The sorts that become sorts which the destination has already.
    pub replaced_sorts: FxHashMap<SortId, Key>,
    pub operators: FxHashMap<Place, Image>,
    /// The parts that are left out, each with the part of the destination that stands in for it.
    pub replaced_parts: FxHashMap<Key, Key>,
    /// The parts that become new parameters, with their names.
    pub parameters: FxHashMap<Key, Name>,
    /// If given, only these parts are copied.
    pub only: Option<FxHashSet<Key>>,
}

/// The keys that the sorts and parts of a source have after a morphism.
struct Plan {
    sorts: FxHashMap<SortId, Key>,
    parts: FxHashMap<Key, Key>,
}

impl Plan {
    fn sort_key(&self, source: &Module, sort: SortId) -> Key {
        self.sorts.get(&sort.without_error()).copied().unwrap_or_else(|| source.sort_key(sort))
    }

    fn part_key(&self, part: Key) -> Key {
        self.parts.get(&part).copied().unwrap_or(part)
    }
}

impl Morphism {
    /// A part keeps its key, and so stays shared, unless it speaks of something that changes.
    fn plan(&self, source: &Module) -> Plan {
        let mut plan = Plan { sorts: self.replaced_sorts.clone(), parts: self.replaced_parts.clone() };
        plan.sorts.retain(|&sort, key| source.sort_key(sort) != *key);
        if plan.sorts.len() + self.renamed_sorts.len() + self.operators.len() + self.parameters.len() == 0 {
            return plan;
        }
        let mut operators: FxHashMap<OpId, (usize, Key)> = FxHashMap::default();
        for (&(part, position), image) in &self.operators {
            let key = match image {
                Image::Name(words) => Key::of(words),
                Image::Term { home, parameters, body } => Key::of((home.top(), parameters, body)),
            };
            let declaration = &source.parts[part].declarations[position];
            if key != Key::of(&declaration.words) {
                let earliest = operators.entry(declaration.op).or_insert((part, key));
                *earliest = (part, key).min(*earliest);
            }
        }
        let named_sort = |term: &Term| match term.as_literal() {
            Some(Literal::SortName(sort)) => *sort,
            _ => term.sort(),
        };
        for (position, part) in source.parts.iter().enumerate() {
            let moves = |sort: SortId| plan.sorts.contains_key(&sort.without_error());
            // A part cannot speak of what is declared after it, even if that joined one of its families.
            let is_mapped = |op| {
                operators.get(&op).is_some_and(|&(declared, _)| {
                    declared <= position && (source.parts[declared].is_standard || !part.is_standard)
                })
            };
            let changes = |term: &Term| moves(named_sort(term)) || term.op().is_some_and(is_mapped);
            let is_parameter = self.parameters.contains_key(&part.key);
            let is_touched = is_parameter
                || part.sorts.iter().any(|sort| self.renamed_sorts.contains_key(sort))
                || part.mentioned_sorts().any(moves)
                || part.declarations.iter().any(|declaration| is_mapped(declaration.op))
                || part.terms().flat_map(Term::subterms).any(changes);
            if !is_touched || self.replaced_parts.contains_key(&part.key) {
                continue;
            }
            let name = |sort: SortId| {
                self.renamed_sorts.get(&sort).copied().unwrap_or(source.signature.sorts().sort(sort).name)
            };
            let sort_key = |sort: SortId| {
                if part.sorts.contains(&sort.without_error()) {
                    Key::of(name(sort))
                } else {
                    plan.sort_key(source, sort)
                }
            };
            let op_key =
                |op| operators.get(&op).map_or_else(|| Key::of(&source.signature.operator(op).words), |&(_, key)| key);
            let term_key = |term: &Term| {
                term.fold(|term, arguments: &[Key]| match term.head() {
                    Head::Operator(op) => Key::of((op_key(*op), sort_key(term.sort()), arguments)),
                    _ => sort_key(named_sort(term)),
                })
            };
            let sorts = part.sorts.iter().copied().chain(part.mentioned_sorts()).map(sort_key);
            let declarations = part.declarations.iter().map(|declaration| op_key(declaration.op));
            let content: Vec<Key> = sorts.chain(declarations).chain(part.terms().map(term_key)).collect();
            let key = if is_parameter { Key::fresh() } else { Key::of((part.root, content)) };
            plan.parts.insert(part.key, key);
            for &sort in &part.sorts {
                // A numeral has one sort, so `Zero` stays shared among the renamings of `NAT`.
                let has_literals = part.literal_sorts.iter().any(|&(_, of_literals)| of_literals == sort);
                if !has_literals || self.renamed_sorts.contains_key(&sort) {
                    plan.sorts.insert(sort, Key::of((key, name(sort))));
                }
            }
        }
        plan
    }
}

impl Module {
    /// Imports `other`. `import` says how that was written.
    pub(super) fn import(&mut self, other: &Module, import: Import) -> Result<(), Diagnostic> {
        let starts_empty = self.own_mut().declares_nothing() && self.variables.is_empty() && self.bindings.is_empty();
        let held = &self.parts[..self.parts.len() - 1];
        if starts_empty
            && import.mode != Some(ImportMode::Using)
            && (held.len()..MOST_PARTS).contains(&other.parts.len())
            && held.iter().zip(&other.parts).all(|(a, b)| a.key == b.key)
        {
            // Nothing to translate: a module that starts with one large import costs what it adds.
            let own = self.parts.pop();
            *self = Self { name: self.name, health: self.health.max(other.health), is_growing: true, ..other.clone() };
            (self.variables, self.bindings) = Default::default();
            self.parts.extend(own);
        } else {
            self.absorb(other, &Morphism::default())?;
        }
        self.own_mut().imports.push(import);
        self.has_new_imports = true;
        Ok(())
    }

    /// The module made of the part at `position` and what it imports.
    pub(super) fn submodule(&self, position: usize) -> Result<Self, Diagnostic> {
        let mut module = Self { name: self.parts[position].name, ..Self::default() };
        module.absorb(self, &Morphism { only: Some(self.closure(position)), ..Morphism::default() })?;
        module.seal();
        Ok(module)
    }

    /// Adds the parts of `source`, as `morphism` changes them, that are not here yet. Gives the key of its last part.
    ///
    /// After an error the module is only good for being dropped.
    pub(super) fn absorb(&mut self, source: &Self, morphism: &Morphism) -> Result<Key, Diagnostic> {
        (self.health, self.has_new_imports) = (self.health.max(source.health), true);
        let plan = morphism.plan(source);
        let mut present: FxHashSet<Key> = self.parts.iter().map(|part| part.key).collect();
        let is_wanted = |part: &Part| {
            !morphism.replaced_parts.contains_key(&part.key)
                && morphism.only.as_ref().is_none_or(|only| only.contains(&part.key))
        };
        let new: Vec<(usize, &Part)> = (source.parts.iter().map(Arc::as_ref).enumerate())
            .filter(|(_, part)| is_wanted(part) && present.insert(plan.part_key(part.key)))
            .collect();
        if new.is_empty() {
            return Ok(plan.part_key(source.top()));
        } else if self.parts.len() + new.len() > MOST_PARTS {
            let message = format!("a module can be made of at most {MOST_PARTS} modules and parameters");
            return Err(Diagnostic::error("too-large", message));
        }
        let qualifier = |part: &Part| morphism.parameters.get(&part.key).copied().unwrap_or(part.name);

        let mut by_key = self.sorts_by_key();
        for (part, &sort) in new.iter().flat_map(|&(_, part)| part.sorts.iter().map(move |sort| (part, sort))) {
            let key = plan.sort_key(source, sort);
            if let std::collections::hash_map::Entry::Vacant(entry) = by_key.entry(key) {
                let old = source.signature.sorts().sort(sort);
                let name = morphism.renamed_sorts.get(&sort).copied().unwrap_or(old.name);
                entry.insert(self.add_sort(Sort { name, origin: qualifier(part), hidden: old.hidden }, key)?);
            }
        }
        let mut translation = Translation::of_sorts(source, |sort| by_key.get(&plan.sort_key(source, sort)).copied());
        for &(lower, upper) in new.iter().flat_map(|(_, part)| &part.subsorts) {
            self.add_subsort(translation.sort(lower), translation.sort(upper))?;
        }

        let first = self.parts.len() - usize::from(self.is_growing);
        for (offset, &(position, part)) in new.iter().enumerate() {
            let key = plan.part_key(part.key);
            let is_new_parameter = morphism.parameters.contains_key(&part.key);
            let sort = |sort| translation.sort(sort);
            let copy = Part {
                key,
                root: if is_new_parameter { key } else { part.root },
                name: qualifier(part),
                is_parameter: part.is_parameter || is_new_parameter,
                is_standard: part.is_standard && !is_new_parameter,
                denotation: part.denotation,
                principal_sort: part.principal_sort.map(sort),
                imports: part
                    .imports
                    .iter()
                    .map(|import| Import { part: plan.part_key(import.part), ..*import })
                    .collect(),
                sorts: part.sorts.iter().copied().map(sort).collect(),
                subsorts: part.subsorts.iter().map(|&(lower, upper)| (sort(lower), sort(upper))).collect(),
                literal_sorts: part
                    .literal_sorts
                    .iter()
                    .map(|&(class, of_literals)| (class, sort(of_literals)))
                    .collect(),
                declarations: self.copy_declarations(part, qualifier(part), position, morphism, &translation)?,
                rules: Vec::new(),
                ill_sorted: part.ill_sorted.clone(),
            };
            for &(class, sort) in &copy.literal_sorts {
                if self.signature.literal_sort(class).is_none() {
                    self.signature.set_literal_sort(class, sort);
                }
            }
            self.parts.insert(first + offset, Arc::new(copy));
        }

        // Terms come last: only now are the families final.
        self.settle();
        translation.add_operators(source, self, morphism);
        for (offset, &(_, part)) in new.iter().enumerate() {
            let term = |term: &Term| translation.term(term, &self.signature);
            let rules = part.rules.iter().map(|rule| Arc::new(rule.map_terms(term))).collect();
            let identities: Vec<_> = part.declarations.iter().map(|old| old.identity.as_ref().map(term)).collect();
            let copy = Arc::make_mut(&mut self.parts[first + offset]);
            copy.rules = rules;
            copy.declarations.iter_mut().zip(identities).for_each(|(new, identity)| new.identity = identity);
        }
        translation.finish()?;
        Ok(plan.part_key(source.top()))
    }

    fn copy_declarations(
        &mut self,
        part: &Part,
        origin: Name,
        position: usize,
        morphism: &Morphism,
        translation: &Translation,
    ) -> Result<Vec<Declaration>, Diagnostic> {
        let copy = |(index, old): (usize, &Declaration)| {
            let words = match morphism.operators.get(&(position, index)) {
                Some(Image::Name(words)) => words.clone(),
                _ => old.words.clone(),
            };
            let rank = translation.rank(&old.rank);
            let op = self.join_family(origin, &words, &rank, &old.attributes)?;
            Ok(Declaration { op, words, rank, attributes: old.attributes.clone(), identity: None })
        };
        part.declarations.iter().enumerate().map(copy).collect()
    }
}
