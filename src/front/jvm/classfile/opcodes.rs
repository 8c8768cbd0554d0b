//! The opcodes (JVMS 7) and the forms of their operands.

use std::sync::LazyLock;

const MNEMONICS: &str = "\
    nop aconst_null iconst_m1 iconst_0 iconst_1 iconst_2 iconst_3 iconst_4 iconst_5 lconst_0 lconst_1 \
    fconst_0 fconst_1 fconst_2 dconst_0 dconst_1 bipush sipush ldc ldc_w ldc2_w \
    iload lload fload dload aload iload_0 iload_1 iload_2 iload_3 lload_0 lload_1 lload_2 lload_3 \
    fload_0 fload_1 fload_2 fload_3 dload_0 dload_1 dload_2 dload_3 aload_0 aload_1 aload_2 aload_3 \
    iaload laload faload daload aaload baload caload saload \
    istore lstore fstore dstore astore istore_0 istore_1 istore_2 istore_3 lstore_0 lstore_1 lstore_2 lstore_3 \
    fstore_0 fstore_1 fstore_2 fstore_3 dstore_0 dstore_1 dstore_2 dstore_3 astore_0 astore_1 astore_2 astore_3 \
    iastore lastore fastore dastore aastore bastore castore sastore \
    pop pop2 dup dup_x1 dup_x2 dup2 dup2_x1 dup2_x2 swap \
    iadd ladd fadd dadd isub lsub fsub dsub imul lmul fmul dmul idiv ldiv fdiv ddiv irem lrem frem drem \
    ineg lneg fneg dneg ishl lshl ishr lshr iushr lushr iand land ior lor ixor lxor iinc \
    i2l i2f i2d l2i l2f l2d f2i f2l f2d d2i d2l d2f i2b i2c i2s lcmp fcmpl fcmpg dcmpl dcmpg \
    ifeq ifne iflt ifge ifgt ifle if_icmpeq if_icmpne if_icmplt if_icmpge if_icmpgt if_icmple if_acmpeq if_acmpne \
    goto jsr ret tableswitch lookupswitch ireturn lreturn freturn dreturn areturn return \
    getstatic putstatic getfield putfield invokevirtual invokespecial invokestatic invokeinterface invokedynamic \
    new newarray anewarray arraylength athrow checkcast instanceof monitorenter monitorexit \
    wide multianewarray ifnull ifnonnull goto_w jsr_w";

pub const LDC: u8 = 18;
pub const LDC2_W: u8 = 20;
pub const GETSTATIC: u8 = 178;
pub const PUTSTATIC: u8 = 179;
pub const GETFIELD: u8 = 180;
pub const PUTFIELD: u8 = 181;
pub const INVOKEVIRTUAL: u8 = 182;
pub const INVOKESPECIAL: u8 = 183;
pub const INVOKESTATIC: u8 = 184;
pub const INVOKEINTERFACE: u8 = 185;
pub const NEW: u8 = 187;
pub const ANEWARRAY: u8 = 189;
const WIDE: u8 = 196;

/// The mnemonics, in the order of their opcodes.
pub fn mnemonics() -> impl Iterator<Item = &'static str> {
    MNEMONICS.split(' ')
}

/// How the operands follow an opcode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Plain,
    /// A value or a local's number that is part of the opcode.
    Implied(i32),
    Byte,
    Short,
    Local,
    Increment,
    Branch,
    FarBranch,
    TableSwitch,
    LookupSwitch,
    Constant,
    Field,
    Method,
    CallSite,
    Class,
    PrimitiveArray,
    MultiArray,
    Wide,
}

#[inline]
pub fn form(opcode: u8) -> Option<Form> {
    static FORMS: LazyLock<[Option<Form>; 256]> =
        LazyLock::new(|| std::array::from_fn(|opcode| find_form(opcode as u8)));
    FORMS[usize::from(opcode)]
}

fn find_form(opcode: u8) -> Option<Form> {
    let from = |first: u8| i32::from(opcode) - i32::from(first);
    Some(match opcode {
        2..=8 => Form::Implied(from(3)),
        9..=10 => Form::Implied(from(9)),
        11..=13 => Form::Implied(from(11)),
        14..=15 => Form::Implied(from(14)),
        16 => Form::Byte,
        17 => Form::Short,
        LDC..=LDC2_W => Form::Constant,
        21..=25 | 54..=58 | 169 => Form::Local,
        26..=45 => Form::Implied(from(26) % 4),
        59..=78 => Form::Implied(from(59) % 4),
        132 => Form::Increment,
        153..=168 | 198 | 199 => Form::Branch,
        200 | 201 => Form::FarBranch,
        170 => Form::TableSwitch,
        171 => Form::LookupSwitch,
        GETSTATIC..=PUTFIELD => Form::Field,
        INVOKEVIRTUAL..=INVOKEINTERFACE => Form::Method,
        186 => Form::CallSite,
        NEW | ANEWARRAY | 192 | 193 => Form::Class,
        188 => Form::PrimitiveArray,
        WIDE => Form::Wide,
        197 => Form::MultiArray,
        202.. => return None,
        _ => Form::Plain,
    })
}
