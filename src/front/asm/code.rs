//! A transformation's operations and instructions, and the checks that hold in whatever form they were written.

use super::signature::Signature;
use crate::front::mistakes::pasted;
use crate::{Diagnostic, Span};

const MAX_LOOP_DEPTH: usize = 200;
const MAX_ARGUMENTS: usize = 255;
const WITHOUT_OPERAND: [&str; 11] =
    ["pusht", "pushf", "pop", "swap", "dup", "dup_x1", "new", "newin", "delete", "findme", "getasm"];
const OTHERS: [&str; 14] = [
    "push",
    "pushi",
    "pushd",
    "load",
    "store",
    "get",
    "set",
    "if",
    "goto",
    "iterate",
    "enditerate",
    "call",
    "pcall",
    "supercall",
];

pub(super) enum Operand {
    None,
    Text(String),
    Integer(i64),
    Real(f64),
    Slot(usize),
    Target(usize),
    /// The offset of the other end of a loop.
    Partner(usize),
    Call(Signature),
}

pub(super) struct Instruction {
    pub mnemonic: &'static str,
    pub operand: Operand,
    /// The operand as the file has it, with the variable's name if that is known.
    pub shown: String,
    span: Span,
}

pub(super) struct Operation {
    pub name: String,
    pub context: String,
    pub parameter_types: Vec<String>,
    pub code: Vec<Instruction>,
}

pub(super) struct Transformation {
    pub name: String,
    pub operations: Vec<Operation>,
    pub warnings: Vec<Diagnostic>,
}

pub(super) type Read<T> = Result<T, Diagnostic>;

pub(super) fn check_arity(span: &Span, arity: usize) -> Read<()> {
    if arity > MAX_ARGUMENTS {
        let message = format!("an operation takes at most {MAX_ARGUMENTS} arguments");
        return Err(Diagnostic::error("too-large", message).at(span));
    }
    Ok(())
}

impl Instruction {
    /// `operand` is only called for an instruction that has one. `source_of_operand` helps with one that is wrong.
    pub fn read<'a>(
        tag: &str,
        span: Span,
        operand: impl FnOnce() -> Read<&'a str>,
        source_of_operand: &str,
    ) -> Read<Self> {
        let known = || WITHOUT_OPERAND.into_iter().chain(OTHERS);
        let Some(mnemonic) = known().find(|known| *known == tag) else {
            let error = Diagnostic::error("unknown-instruction", format!("unknown instruction `{tag}`")).at(&span);
            let close = known().filter(|known| known.len().abs_diff(tag.len()) <= 2);
            return Err(match close.map(|known| (strsim::osa_distance(known, tag), known)).min() {
                Some((..=2, known)) => error.help(format!("did you mean `{known}`?")),
                _ => error,
            });
        };
        if WITHOUT_OPERAND.contains(&mnemonic) || mnemonic.ends_with("iterate") {
            return Ok(Self { mnemonic, operand: Operand::None, shown: String::new(), span });
        }
        let text = operand()?;
        let index = || text.parse::<u32>().ok().map(|index| index as usize);
        let (operand, expected) = match mnemonic {
            "pushi" => (text.parse().ok().map(Operand::Integer), "an integer"),
            "pushd" => (text.trim().parse().ok().map(Operand::Real), "a real"),
            "load" | "store" => (index().map(Operand::Slot), "a slot number"),
            "if" | "goto" => (index().map(Operand::Target), "an offset"),
            "call" | "pcall" | "supercall" => {
                (Signature::parse(text).map(Operand::Call), "a signature like `J.f(IS):J`")
            }
            _ => (Some(Operand::Text(text.into())), ""),
        };
        let operand = operand.ok_or_else(|| {
            let message = format!("`{mnemonic}` needs {expected}, but its operand is `{}`", text.escape_debug());
            let help = text.chars().find_map(pasted).unwrap_or_else(|| source_of_operand.into());
            Diagnostic::error("bad-operand", message).at(&span).help(help)
        })?;
        if let Operand::Call(signature) = &operand {
            check_arity(&span, signature.arity)?;
        }
        let shown = if mnemonic == "push" { format!("'{text}'") } else { text.into() };
        Ok(Self { mnemonic, operand, shown, span })
    }
}

/// Pairs the ends of each loop, and checks where the jumps go.
pub(super) fn link(code: &mut [Instruction], warnings: &mut Vec<Diagnostic>) -> Read<()> {
    pair_loops(code)?;
    check_jumps(code, warnings)
}

fn check_jumps(code: &mut [Instruction], warnings: &mut Vec<Diagnostic>) -> Read<()> {
    // The innermost loop that holds each offset, as the offsets of its two ends.
    let mut open = Vec::new();
    let mut innermost = Vec::with_capacity(code.len());
    for (offset, instruction) in code.iter().enumerate() {
        innermost.push(open.last().copied());
        match instruction.operand {
            Operand::Partner(end) if end > offset => open.push((offset, end)),
            Operand::Partner(_) => drop(open.pop()),
            _ => {}
        }
    }
    let length = code.len();
    for (offset, Instruction { operand, span, .. }) in code.iter_mut().enumerate() {
        let Operand::Target(target) = operand else { continue };
        if *target > length {
            let message = format!("the jump to {target} goes past the operation's {length} instructions, and ends it");
            warnings.push(Diagnostic::warning("bad-jump", message).at(span));
            *target = length;
        } else if let Some(&Some((start, end))) = innermost.get(*target)
            && !(start < offset && offset < end)
        {
            let message = format!("the jump to {target} enters the loop at {start} without its `iterate`");
            return Err(Diagnostic::error("bad-jump", message).at(span));
        }
    }
    Ok(())
}

fn pair_loops(code: &mut [Instruction]) -> Read<()> {
    let unpaired = |instruction: &Instruction, offset: usize, partner: &str| {
        let message = format!("the `{}` at offset {offset} has no `{partner}`", instruction.mnemonic);
        Diagnostic::error("unpaired-iterate", message).at(&instruction.span)
    };
    let mut open = Vec::new();
    for offset in 0..code.len() {
        match code[offset].mnemonic {
            "iterate" if open.len() == MAX_LOOP_DEPTH => {
                let message = format!("loops are nested more than {MAX_LOOP_DEPTH} deep");
                return Err(Diagnostic::error("too-deep", message).at(&code[offset].span));
            }
            "iterate" => open.push(offset),
            "enditerate" => {
                let start = open.pop().ok_or_else(|| unpaired(&code[offset], offset, "iterate"))?;
                code[start].operand = Operand::Partner(offset);
                code[offset].operand = Operand::Partner(start);
            }
            _ => {}
        }
    }
    open.pop().map_or(Ok(()), |start| Err(unpaired(&code[start], start, "enditerate")))
}
