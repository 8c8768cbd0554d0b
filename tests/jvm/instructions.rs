//! Every instruction takes exactly the operands, and gives exactly the results, that JVMS 6.5 lists.

use crate::assembler::Class;
use crate::support::{expect, options};

/// Instructions, then the descriptors of their operands and results from the bottom of the stack up.
/// Locals 0, 1, 3, 4 and 6 hold an int, a long, a float, a double and a String.
const TABLE: &[(&str, &str, &str)] = &[
    ("nop, iinc 0 1", "", ""),
    ("iconst_m1, iconst_0, iconst_1, iconst_2, iconst_3, iconst_4, iconst_5, bipush -3, sipush 300", "", "I"),
    ("ldc int, ldc_w int, iload 0, bytes 26, getstatic T f Z", "", "I"),
    ("lconst_0, lconst_1, ldc2_w long, lload 1, bytes 31", "", "J"),
    ("fconst_0, fconst_1, fconst_2, ldc float, fload 3, bytes 37", "", "F"),
    ("dconst_0, dconst_1, ldc2_w double, dload 4", "", "D"),
    ("ldc string, aload 6", "", "L$String;"),
    ("ldc T", "", "L$Class;"),
    ("istore 0, bytes 62, putstatic T f C", "I", ""),
    ("lstore 0, bytes 63", "J", ""),
    ("fstore 0, bytes 68", "F", ""),
    ("dstore 0, bytes 73", "D", ""),
    ("astore 0, bytes 78, monitorenter, monitorexit", "LT;", ""),
    ("iaload", "[I I", "I"),
    ("laload", "[J I", "J"),
    ("faload", "[F I", "F"),
    ("daload", "[D I", "D"),
    ("aaload", "[LT; I", "LT;"),
    ("baload", "[B I", "I"),
    ("caload", "[C I", "I"),
    ("saload", "[S I", "I"),
    ("iastore", "[I I I", ""),
    ("lastore", "[J I J", ""),
    ("fastore", "[F I F", ""),
    ("dastore", "[D I D", ""),
    ("aastore", "[LT; I LT;", ""),
    ("bastore", "[B I I", ""),
    ("castore", "[C I I", ""),
    ("sastore", "[S I I", ""),
    ("iadd, isub, imul, idiv, irem, ishl, ishr, iushr, iand, ior, ixor", "I I", "I"),
    ("ladd, lsub, lmul, ldiv, lrem, land, lor, lxor", "J J", "J"),
    ("lshl, lshr, lushr", "J I", "J"),
    ("fadd, fsub, fmul, fdiv, frem", "F F", "F"),
    ("dadd, dsub, dmul, ddiv, drem", "D D", "D"),
    ("ineg, i2b, i2c, i2s", "I", "I"),
    ("lneg", "J", "J"),
    ("fneg", "F", "F"),
    ("dneg", "D", "D"),
    ("i2l", "I", "J"),
    ("i2f", "I", "F"),
    ("i2d", "I", "D"),
    ("l2i", "J", "I"),
    ("l2f", "J", "F"),
    ("l2d", "J", "D"),
    ("f2i", "F", "I"),
    ("f2l", "F", "J"),
    ("f2d", "F", "D"),
    ("d2i", "D", "I"),
    ("d2l", "D", "J"),
    ("d2f", "D", "F"),
    ("lcmp", "J J", "I"),
    ("fcmpl, fcmpg", "F F", "I"),
    ("dcmpl, dcmpg", "D D", "I"),
    ("ifeq a, ifne a, iflt a, ifge a, ifgt a, ifle a, tableswitch a a, lookupswitch a a", "I", ""),
    ("if_icmpeq a, if_icmpne a, if_icmplt a, if_icmpge a, if_icmpgt a, if_icmple a", "I I", ""),
    ("if_acmpeq a, if_acmpne a", "LT; LT;", ""),
    ("ifnull a, ifnonnull a", "LT;", ""),
    ("goto a, goto_w a", "", ""),
    ("getfield T f J", "LT;", "J"),
    ("putfield T f D", "LT; D", ""),
    ("invokevirtual T g (JF)D, invokespecial T g (JF)D", "LT; J F", "D"),
    ("invokestatic T g (JF)D, invokedynamic g (JF)D", "J F", "D"),
    ("invokeinterface $Runnable g (JF)D 4", "LT; J F", "D"),
    ("newarray 4", "I", "[Z"),
    ("newarray 11", "I", "[J"),
    ("anewarray [I", "I", "[[I"),
    ("multianewarray [[[I 2", "I I", "[[[I"),
    ("arraylength", "[I", "I"),
    ("checkcast $Long", "LT;", "L$Long;"),
    ("instanceof $Long", "LT;", "I"),
];

const SHUFFLES: &[(&str, &str, &str)] = &[
    ("pop", "I", ""),
    ("pop2", "I F", ""),
    ("pop2", "J", ""),
    ("dup", "F", "F F"),
    ("dup_x1", "I F", "F I F"),
    ("dup_x2", "I F [I", "[I I F [I"),
    ("dup_x2", "J F", "F J F"),
    ("dup2", "I F", "I F I F"),
    ("dup2", "D", "D D"),
    ("dup2_x1", "I F [I", "F [I I F [I"),
    ("dup2_x1", "I D", "D I D"),
    ("dup2_x2", "I F [I [J", "[I [J I F [I [J"),
    ("dup2_x2", "I F D", "D I F D"),
    ("dup2_x2", "J I F", "I F J I F"),
    ("dup2_x2", "J D", "D J D"),
    ("swap", "I F", "F I"),
];

/// Runs an instruction on operands above a sentinel, and hands the whole stack to a call.
fn probe(instruction: &str, operands: &[&str], results: &str, version: u16) -> Class {
    let pushes: String = operands.iter().map(|descriptor| format!("getstatic T f {descriptor}; ")).collect();
    let frame = if instruction.ends_with(" a") { "a: frame | [[Z; " } else { "" };
    let results = results.replace(' ', "");
    let code = format!(
        "limits 9 7; getstatic T f [[Z; {pushes}{instruction}; {frame}invokestatic T g ([[Z{results})V; return"
    );
    Class::new("T").version(version).method("static m (IJFDL$String;)V", &code)
}

#[test]
fn the_right_operands_pass_and_any_other_fails() {
    let mut cases = Vec::new();
    for &(instructions, operands, results) in TABLE {
        let operands: Vec<&str> = operands.split_whitespace().collect();
        for instruction in instructions.split(", ") {
            for version in if instruction.starts_with("invokedynamic") { [52, 69] } else { [49, 52] } {
                cases.push((instruction.to_owned(), probe(instruction, &operands, results, version), "ok"));
            }
            for wrong in 0..operands.len() {
                let mut changed = operands.clone();
                changed[wrong] = if operands[wrong] == "F" { "I" } else { "F" };
                let title = format!("{instruction} on {changed:?}");
                cases.push((title, probe(instruction, &changed, results, 52), "wrong-operand"));
            }
        }
    }
    expect(&cases, &options());
}

#[test]
fn every_form_of_the_stack_instructions() {
    let case = |&(instruction, operands, results): &(&str, &str, &str)| {
        let class = probe(instruction, &operands.split(' ').collect::<Vec<_>>(), results, 52);
        (format!("{instruction} on {operands}"), class, "ok")
    };
    expect(&SHUFFLES.iter().map(case).collect::<Vec<_>>(), &options());
}

#[test]
fn each_return_instruction_has_its_type() {
    let kinds = [("i", "I"), ("l", "J"), ("f", "F"), ("d", "D"), ("a", "LT;")];
    let mut cases = Vec::new();
    for (prefix, value) in kinds {
        for (_, declared) in kinds {
            let class = Class::new("T")
                .method(&format!("static m (){declared}"), &format!("getstatic T f {value}; {prefix}return"));
            cases.push((
                format!("{prefix}return from {declared}"),
                class,
                if value == declared { "ok" } else { "wrong-return" },
            ));
        }
    }
    expect(&cases, &options());
}
