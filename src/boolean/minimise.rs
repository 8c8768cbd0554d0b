//! From a Boolean function to a short formula.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::diagram::{Diagram, Function, TooLarge};
use super::{Formula, Literal, with_stack};

/// A conjunction of literals.
type Cube = Vec<Literal>;

const MOST_CUBES: usize = 1000;
/// Nobody reads more.
const MOST_LITERALS: usize = 400;

pub fn formula(diagram: &mut Diagram, function: Function) -> Result<Formula, TooLarge> {
    Some(decomposed(diagram, function)?).filter(|formula| formula.length() <= MOST_LITERALS).ok_or(TooLarge)
}

/// Takes the function apart where its parts share no atom, so that such an atom is written once.
fn decomposed(diagram: &mut Diagram, function: Function) -> Result<Formula, TooLarge> {
    let mut best: Result<Formula, TooLarge> = Err(TooLarge);
    for value in [true, false] {
        let side = if value { function } else { diagram.not(function)? };
        let Ok(cubes) = cover(diagram, side) else { continue };
        let signed = |formula: Formula| if value { formula } else { formula.negated() };
        let groups = independent_groups(&cubes);
        if groups.len() > 1 {
            let parts = groups.iter().map(|group| {
                let part = function_of(diagram, group)?;
                with_stack(|| decomposed(diagram, part))
            });
            return Ok(signed(Formula::or(parts.collect::<Result<Vec<_>, _>>()?)));
        }
        let formula = signed(factored(cubes));
        if !best.as_ref().is_ok_and(|best| best.length() < formula.length()) {
            best = Ok(formula);
        }
    }
    best
}

/// Prime cubes whose disjunction is the function, and none of which can be left out.
pub fn cover(diagram: &mut Diagram, function: Function) -> Result<Vec<Cube>, TooLarge> {
    let mut cubes = Vec::new();
    cover_between(diagram, function, function, &mut Vec::new(), &mut cubes)?;
    Ok(cubes)
}

/// Minato and Morreale's method. It adds cubes that cover `lower` within `upper`, and gives what they cover.
fn cover_between(
    diagram: &mut Diagram,
    lower: Function,
    upper: Function,
    prefix: &mut Cube,
    cubes: &mut Vec<Cube>,
) -> Result<Function, TooLarge> {
    if lower == Function::FALSE {
        return Ok(lower);
    } else if upper == Function::TRUE {
        cubes.push(prefix.clone());
        return if cubes.len() > MOST_CUBES { Err(TooLarge) } else { Ok(upper) };
    }
    let atom = diagram.first_atom(&[lower, upper]);
    let (lower, upper) = (diagram.branches(lower, atom), diagram.branches(upper, atom));
    let (mut covered, mut rest) = ([Function::FALSE; 2], Function::FALSE);
    for side in 0..2 {
        // Only what the other branch does not allow needs the atom.
        let needed = diagram.and_not(lower[side], upper[1 - side])?;
        prefix.push(Literal { atom, value: side == 0 });
        covered[side] = with_stack(|| cover_between(diagram, needed, upper[side], prefix, cubes))?;
        prefix.pop();
        let missed = diagram.and_not(lower[side], covered[side])?;
        rest = diagram.or(rest, missed)?;
    }
    let common = diagram.and(upper[0], upper[1])?;
    let shared = with_stack(|| cover_between(diagram, rest, common, prefix, cubes))?;
    let decided = diagram.decide(atom, covered[0], covered[1])?;
    diagram.or(decided, shared)
}

fn function_of(diagram: &mut Diagram, cubes: &[&Cube]) -> Result<Function, TooLarge> {
    let mut products = Vec::new();
    for cube in cubes {
        let literals = cube.iter().map(|&literal| diagram.literal(literal)).collect::<Result<Vec<_>, _>>()?;
        products.push(diagram.join(&literals, Function::TRUE, Diagram::and)?);
    }
    diagram.join(&products, Function::FALSE, Diagram::or)
}

/// The cubes in groups, of which no two have an atom in common.
fn independent_groups(cubes: &[Cube]) -> Vec<Vec<&Cube>> {
    let (mut groups, mut rest) = (Vec::new(), Vec::from_iter(cubes));
    while !rest.is_empty() {
        let (mut group, mut atoms, mut next) = (vec![rest.remove(0)], BTreeSet::new(), 0);
        while next < group.len() {
            atoms.extend(group[next..].iter().copied().flatten().map(|literal| literal.atom));
            next = group.len();
            group.extend(rest.extract_if(.., |cube| cube.iter().any(|literal| atoms.contains(&literal.atom))));
        }
        groups.push(group);
    }
    groups
}

/// The disjunction of the cubes, with the commonest literals taken out.
fn factored(mut cubes: Vec<Cube>) -> Formula {
    let mut parts = Vec::new();
    loop {
        let mut counts = BTreeMap::<Literal, usize>::new();
        cubes.iter().flatten().for_each(|&literal| *counts.entry(literal).or_default() += 1);
        let commonest = counts.into_iter().filter(|&(_, count)| count > 1).min_by_key(|&(_, count)| Reverse(count));
        let Some((literal, _)) = commonest else { break };
        let mut with: Vec<Cube> = cubes.extract_if(.., |cube| cube.contains(&literal)).collect();
        with.iter_mut().for_each(|cube| cube.retain(|&other| other != literal));
        parts.push(Formula::and(vec![Formula::Literal(literal), with_stack(|| factored(with))]));
    }
    parts.extend(cubes.iter().map(|cube| Formula::all(cube)));
    Formula::or(parts)
}
