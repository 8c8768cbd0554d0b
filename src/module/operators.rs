//! From the declaration of an operator to its place in a module.

use super::families::is_own_if;
use super::{Draft, Library, Module, Rule, attributes};
use crate::mixfix::name_words;
use crate::signature::{OpId, Rank};
use crate::syntax::ast::{Attribute, OperatorDeclaration};
use crate::syntax::{Diagnostic, Span};
use crate::term::{Term, Variable};

impl Library {
    pub(super) fn add_operators(
        &mut self,
        draft: &mut Draft,
        declaration: &OperatorDeclaration,
    ) -> Result<(), Diagnostic> {
        let module = &draft.module;
        let arguments =
            declaration.arguments.iter().map(|name| self.sort(module, name)).collect::<Result<Vec<_>, _>>()?;
        let result = match &declaration.result {
            Some(name) => self.sort(module, name)?,
            None => (module.sort("Bool"))
                .ok_or_else(|| Diagnostic::error("unknown-sort", "a predicate needs the sort `Bool`: import BOOL"))?,
        };
        let rank = Rank { arguments, result, constructor: false, span: None };
        self.declare(draft, &declaration.names, rank, &declaration.attributes, declaration.behavioural)
    }

    /// Declares each overloading of `name` again, with more attributes.
    pub(super) fn add_attributes(
        &mut self,
        draft: &mut Draft,
        name: &Span,
        list: &[Attribute],
    ) -> Result<(), Diagnostic> {
        let (module, words) = (&draft.module, name_words(name.text()));
        let declarations = module.parts.iter().filter(|part| !part.is_standard).flat_map(|part| &part.declarations);
        let ranks: Vec<Rank> = declarations.filter(|each| each.words == words).map(|each| each.rank.clone()).collect();
        if ranks.is_empty() {
            let message = format!("there is no operator `{}` in {}", name.text(), module.name);
            return Err(Diagnostic::error("unknown-operator", message).at(name));
        }
        ranks.into_iter().try_for_each(|rank| self.declare(draft, std::slice::from_ref(name), rank, list, false))
    }

    fn declare(
        &mut self,
        draft: &mut Draft,
        names: &[Span],
        mut rank: Rank,
        list: &[Attribute],
        behavioural: bool,
    ) -> Result<(), Diagnostic> {
        let written = attributes::read(list, &rank, draft.module.signature.sorts(), &mut self.report);
        let (arity, mut attributes) = (rank.arguments.len(), written.attributes);
        (rank.constructor, attributes.behavioural) = (written.constructor, behavioural);
        if draft.is_eager && arity > 0 && attributes.strategy.is_none() {
            attributes.strategy = Some((1..=arity as i32).chain([0]).collect());
        }
        for name in names {
            if let Some(reason) = why_unusable(name.text(), arity) {
                let warning = Diagnostic::warning("bad-operator", format!("`{}` is ignored: {reason}", name.text()));
                let advice = "each `_` in a name marks the place of one argument; join words with `-`";
                self.report.add(warning.at(name).help(advice));
                continue;
            }
            let module = draft.module_mut();
            let op =
                module.declare(name.text(), Rank { span: Some(name.clone()), ..rank.clone() }, attributes.clone())?;
            let position = module.own_mut().declarations.len() - 1;
            module.defer_to_built_in(op, &rank);
            module.complete_own_if(op, &rank);
            draft.identities.extend(written.identity.clone().map(|text| (position, text)));
        }
        Ok(())
    }
}

/// CafeOBJ only warns of such a name, so a file that never uses it must still run.
fn why_unusable(name: &str, arity: usize) -> Option<String> {
    let words = name_words(name);
    let places = words.iter().filter(|&&word| word == "_").count();
    if words.len() == places && places < 2 {
        return Some("a name needs a word, or two places".into());
    }
    (places != 0 && places != arity).then(|| format!("it has {places} `_`, but {arity} argument sorts"))
}

impl Module {
    /// Gives a user's own `if_then_else_fi` the equations of the built-in one, to be tried after its own.
    fn complete_own_if(&mut self, op: OpId, rank: &Rank) {
        let (signature, own) = (&self.signature, self.signature.operator(op));
        let &[test, then, otherwise] = &rank.arguments[..] else { return };
        if !signature.operators_named(&own.words).any(|other| is_own_if(own, signature.operator(other))) {
            return;
        }
        let branches = [("Then", then), ("Else", otherwise)]
            .map(|(name, sort)| Term::variable(Variable { name: name.into(), sort }));
        let rule = |(value, branch): (bool, &Term)| {
            let value = Term::truth(signature, value).filter(|value| signature.sorts().leq(value.sort(), test))?;
            let left = Term::apply(signature, op, [value].into_iter().chain(branches.clone()));
            Some(Rule { built_in: true, otherwise: true, ..Rule::equation(left, branch.clone()) })
        };
        let rules: Vec<Rule> = [true, false].into_iter().zip(&branches).filter_map(rule).collect();
        rules.into_iter().for_each(|rule| self.add_rule(rule));
    }

    /// Lets a user's `_+_` on a sort above `Nat` become the built-in one when its arguments turn out to be numbers.
    fn defer_to_built_in(&mut self, op: OpId, rank: &Rank) {
        for (built_in, sorts) in self.built_ins_below(op, rank) {
            let variable = |(index, sort)| Term::variable(Variable { name: format!("X{index}").as_str().into(), sort });
            let call = |op| Term::apply(&self.signature, op, sorts.iter().copied().enumerate().map(variable));
            self.add_rule(Rule { built_in: true, ..Rule::equation(call(op), call(built_in)) });
        }
    }
}
