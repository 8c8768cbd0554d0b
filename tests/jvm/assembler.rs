//! Writes class files from text, and corrects nothing.
//!
//! Statements end at `;` followed by a space. `name:` is a label, `frame LOCALS | STACK` declares a frame,
//! `try FROM TO HANDLER [CLASS]` adds a handler, `line N` starts a source line, `limits STACK LOCALS` sets those,
//! and `bytes N...` is raw code. `$` at the start of a class's name stands for `java/lang/`.

use std::collections::HashMap;

/// Each row is an opcode, and the mnemonics from it on.
const OPCODES: &[(u8, &str)] = &[
    (0x00, "nop aconst_null iconst_m1 iconst_0 iconst_1 iconst_2 iconst_3 iconst_4 iconst_5 lconst_0 lconst_1"),
    (0x0b, "fconst_0 fconst_1 fconst_2 dconst_0 dconst_1 bipush sipush ldc ldc_w ldc2_w iload lload fload dload aload"),
    (0x2e, "iaload laload faload daload aaload baload caload saload istore lstore fstore dstore astore"),
    (0x4f, "iastore lastore fastore dastore aastore bastore castore sastore"),
    (0x57, "pop pop2 dup dup_x1 dup_x2 dup2 dup2_x1 dup2_x2 swap iadd ladd fadd dadd isub lsub fsub dsub"),
    (0x68, "imul lmul fmul dmul idiv ldiv fdiv ddiv irem lrem frem drem ineg lneg fneg dneg"),
    (0x78, "ishl lshl ishr lshr iushr lushr iand land ior lor ixor lxor iinc"),
    (0x85, "i2l i2f i2d l2i l2f l2d f2i f2l f2d d2i d2l d2f i2b i2c i2s lcmp fcmpl fcmpg dcmpl dcmpg"),
    (0x99, "ifeq ifne iflt ifge ifgt ifle if_icmpeq if_icmpne if_icmplt if_icmpge if_icmpgt if_icmple"),
    (0xa5, "if_acmpeq if_acmpne goto jsr ret tableswitch lookupswitch ireturn lreturn freturn dreturn areturn return"),
    (0xb2, "getstatic putstatic getfield putfield invokevirtual invokespecial invokestatic invokeinterface"),
    (0xba, "invokedynamic new newarray anewarray arraylength athrow checkcast instanceof monitorenter monitorexit"),
    (0xc5, "multianewarray ifnull ifnonnull goto_w jsr_w"),
];

fn opcode(mnemonic: &str) -> u8 {
    let find = |&(first, row): &(u8, &str)| Some(first + row.split(' ').position(|known| known == mnemonic)? as u8);
    OPCODES.iter().find_map(find).unwrap_or_else(|| panic!("no opcode is called `{mnemonic}`"))
}

fn flags<'a>(words: impl Iterator<Item = &'a str>) -> u16 {
    let flag = |word| match word {
        "public" => 0x1,
        "private" => 0x2,
        "protected" => 0x4,
        "static" => 0x8,
        "final" => 0x10,
        "volatile" | "bridge" => 0x40,
        "varargs" => 0x80,
        "native" => 0x100,
        "interface" => 0x200,
        "abstract" => 0x400,
        _ => panic!("no flag is called `{word}`"),
    };
    words.map(flag).sum()
}

pub fn shorts(numbers: &[u16]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

fn table(items: &[Vec<u8>]) -> Vec<u8> {
    [shorts(&[items.len() as u16]), items.concat()].concat()
}

#[derive(Clone, Default)]
pub struct Class {
    pub name: String,
    version: u16,
    flags: u16,
    superclass: Option<String>,
    interfaces: Vec<String>,
    pool: Vec<u8>,
    indices: HashMap<Vec<u8>, u16>,
    slots: u16,
    fields: Vec<Vec<u8>>,
    methods: Vec<Vec<u8>>,
    attributes: Vec<Vec<u8>>,
    bootstrap: Option<u16>,
}

impl Class {
    /// The flags, then the name: `public final a/B`.
    pub fn new(header: &str) -> Self {
        let mut words = header.split(' ');
        let name = expanded(words.next_back().unwrap());
        let superclass = (name != "java/lang/Object").then(|| "java/lang/Object".to_owned());
        Self { name, version: 52, flags: flags(words), superclass, ..Self::default() }
    }

    /// Before version 50, frames are left out.
    pub fn version(self, version: u16) -> Self {
        Self { version, ..self }
    }

    pub fn extends(self, superclass: &str) -> Self {
        Self { superclass: Some(expanded(superclass)).filter(|name| !name.is_empty()), ..self }
    }

    pub fn implements(mut self, interface: &str) -> Self {
        self.interfaces.push(interface.into());
        self
    }

    /// The flags, the name and the descriptor.
    pub fn field(mut self, header: &str) -> Self {
        let field = self.member(header, &[]);
        self.fields.push(field);
        self
    }

    /// Without code, it gets no Code attribute.
    pub fn method(mut self, header: &str, code: &str) -> Self {
        let code = (!code.is_empty()).then(|| self.code(code));
        let method = self.member(header, code.as_slice());
        self.methods.push(method);
        self
    }

    /// Adds a method whose attributes are made by hand.
    pub fn method_with(mut self, header: &str, attributes: impl FnOnce(&mut Self) -> Vec<Vec<u8>>) -> Self {
        let attributes = attributes(&mut self);
        let method = self.member(header, &attributes);
        self.methods.push(method);
        self
    }

    /// Adds an attribute of the class, whose content may make constants.
    pub fn attribute(mut self, name: &str, content: impl FnOnce(&mut Self) -> Vec<u8>) -> Self {
        let content = content(&mut self);
        let attribute = self.named(name, &content);
        self.attributes.push(attribute);
        self
    }

    pub fn with_constant(mut self, bytes: &[u8]) -> Self {
        self.constant(bytes.to_vec());
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut class = self.clone();
        if let Some(handle) = self.bootstrap {
            class = class.attribute("BootstrapMethods", |_| shorts(&[1, handle, 0]));
        }
        let names = [class.class(&self.name), self.superclass.as_ref().map_or(0, |name| class.class(name))];
        let interfaces: Vec<_> = self.interfaces.iter().map(|name| shorts(&[class.class(name)])).collect();
        let tables = [&interfaces, &class.fields, &class.methods, &class.attributes].map(|items| table(items));
        let preamble = shorts(&[0xCAFE, 0xBABE, 0, self.version, class.slots + 1]);
        [preamble, class.pool, shorts(&[self.flags]), shorts(&names), tables.concat()].concat()
    }

    pub fn constant(&mut self, bytes: Vec<u8>) -> u16 {
        *self.indices.entry(bytes).or_insert_with_key(|bytes| {
            let index = self.slots + 1;
            self.pool.extend(bytes);
            self.slots += if matches!(bytes[0], 5 | 6) { 2 } else { 1 };
            index
        })
    }

    pub fn tagged(&mut self, tag: u8, indices: &[u16]) -> u16 {
        self.constant([vec![tag], shorts(indices)].concat())
    }

    pub fn text(&mut self, text: &str) -> u16 {
        let text = expanded(text);
        self.constant([&[1], &shorts(&[text.len() as u16])[..], text.as_bytes()].concat())
    }

    pub fn class(&mut self, name: &str) -> u16 {
        let name = self.text(name);
        self.tagged(7, &[name])
    }

    pub fn signature(&mut self, name: &str, descriptor: &str) -> u16 {
        let parts = [self.text(name), self.text(descriptor)];
        self.tagged(12, &parts)
    }

    pub fn reference(&mut self, tag: u8, words: &[&str]) -> u16 {
        let parts = [self.class(words[0]), self.signature(words[1], words[2])];
        self.tagged(tag, &parts)
    }

    pub fn named(&mut self, name: &str, content: &[u8]) -> Vec<u8> {
        [&shorts(&[self.text(name)])[..], &(content.len() as u32).to_be_bytes(), content].concat()
    }

    fn member(&mut self, header: &str, attributes: &[Vec<u8>]) -> Vec<u8> {
        let mut words = header.split(' ');
        let (descriptor, name) = (self.text(words.next_back().unwrap()), self.text(words.next_back().unwrap()));
        [shorts(&[flags(words), name, descriptor]), table(attributes)].concat()
    }

    fn code(&mut self, text: &str) -> Vec<u8> {
        let statements: Vec<Vec<&str>> =
            text.split("; ").map(|statement| statement.split_whitespace().collect()).collect();
        // The first pass only places the labels.
        let mut labels = HashMap::new();
        self.assemble(&statements, &mut labels);
        self.assemble(&statements, &mut labels)
    }

    fn assemble<'a>(&mut self, statements: &[Vec<&'a str>], labels: &mut HashMap<&'a str, u16>) -> Vec<u8> {
        let (mut code, mut limits) = (Vec::new(), [6, 6]);
        let (mut handlers, mut frames, mut lines) = (Vec::new(), Vec::new(), Vec::new());
        let mut after_last_frame = 0;
        for statement in statements {
            let (here, mut words) = (code.len() as u16, &statement[..]);
            while let Some(label) = words.first().and_then(|word| word.strip_suffix(':')) {
                labels.insert(label, here);
                words = &words[1..];
            }
            let place = |label: &str| label.parse().unwrap_or_else(|_| labels.get(label).copied().unwrap_or(0));
            match *words {
                [] => {}
                ["limits", stack, locals] => limits = [stack, locals].map(|number| number.parse().unwrap()),
                ["line", line] => lines.push(shorts(&[here, line.parse().unwrap()])),
                ["bytes", ref bytes @ ..] => code.extend(bytes.iter().map(|byte| byte.parse::<u8>().unwrap())),
                ["try", from, to, handler, ref class @ ..] => {
                    let class = class.first().map_or(0, |name| self.class(name));
                    handlers.push(shorts(&[place(from), place(to), place(handler), class]));
                }
                ["frame", ref types @ ..] => {
                    let mut frame = [vec![255], shorts(&[here - after_last_frame])].concat();
                    for part in types.split(|&word| word == "|") {
                        frame.extend(table(&part.iter().map(|word| self.slot(word, &place)).collect::<Vec<_>>()));
                    }
                    frames.push(frame);
                    after_last_frame = here + 1;
                }
                [mnemonic, ref operands @ ..] => self.instruction(mnemonic, operands, &mut code, &place),
            }
        }
        let mut attributes = Vec::new();
        if !frames.is_empty() && self.version >= 50 {
            attributes.push(self.named("StackMapTable", &table(&frames)));
        }
        if !lines.is_empty() {
            attributes.push(self.named("LineNumberTable", &table(&lines)));
        }
        let length = (code.len() as u32).to_be_bytes().to_vec();
        self.named("Code", &[shorts(&limits), length, code, table(&handlers), table(&attributes)].concat())
    }

    /// `@label` is the object that the `new` there made.
    fn slot(&mut self, word: &str, place: &impl Fn(&str) -> u16) -> Vec<u8> {
        let simple = ["top", "int", "float", "double", "long", "null", "this"];
        match (simple.iter().position(|&known| known == word), word.strip_prefix('@')) {
            (Some(tag), _) => vec![tag as u8],
            (_, Some(label)) => [vec![8], shorts(&[place(label)])].concat(),
            _ => [vec![7], shorts(&[self.class(word)])].concat(),
        }
    }

    fn instruction(&mut self, mnemonic: &str, operands: &[&str], code: &mut Vec<u8>, place: &impl Fn(&str) -> u16) {
        let (opcode, here) = (opcode(mnemonic), code.len() as i32);
        let number = |position: usize| operands[position].parse::<i32>().unwrap();
        let distance = |label: &str| i32::from(place(label)) - here;
        let bytes = match opcode {
            0x15..=0x19 | 0x36..=0x3a | 0xa9 | 0x84 if number(0) > 255 => {
                code.push(0xc4);
                shorts(&(0..operands.len()).map(|position| number(position) as u16).collect::<Vec<_>>())
            }
            0x10 | 0x15..=0x19 | 0x36..=0x3a | 0xa9 | 0x84 | 0xbc => {
                (0..operands.len()).map(|at| number(at) as u8).collect()
            }
            0x11 => shorts(&[number(0) as u16]),
            0x12 => vec![self.loadable(operands[0]) as u8],
            0x13 | 0x14 => shorts(&[self.loadable(operands[0])]),
            0x99..=0xa8 | 0xc6 | 0xc7 => shorts(&[distance(operands[0]) as u16]),
            0xc8 | 0xc9 => distance(operands[0]).to_be_bytes().into(),
            0xaa | 0xab => {
                let cases = operands[1..].iter().map(|label| distance(label));
                let count = cases.len() as i32;
                let keyed = || (0..).zip(cases.clone()).flat_map(|(key, target)| [key, target]);
                let rest: Vec<i32> = if opcode == 0xaa {
                    [1, count].into_iter().chain(cases).collect()
                } else {
                    [count].into_iter().chain(keyed()).collect()
                };
                let numbers = [distance(operands[0])].into_iter().chain(rest).flat_map(i32::to_be_bytes);
                std::iter::repeat_n(0, 3 - code.len() % 4).chain(numbers).collect()
            }
            0xb2..=0xb5 => shorts(&[self.reference(9, operands)]),
            // A fourth word makes the constant an InterfaceMethodref.
            0xb6..=0xb8 => shorts(&[self.reference(if operands.len() > 3 { 11 } else { 10 }, operands)]),
            0xb9 => shorts(&[self.reference(11, operands), (number(3) as u16) << 8]),
            0xba => {
                let method = self.reference(10, &["$Bootstrap", "link", "()V"]);
                self.bootstrap = Some(self.constant([vec![15, 6], shorts(&[method])].concat()));
                let signature = self.signature(operands[0], operands[1]);
                shorts(&[self.tagged(18, &[0, signature]), 0])
            }
            0xbb | 0xbd | 0xc0 | 0xc1 => shorts(&[self.class(operands[0])]),
            0xc5 => [shorts(&[self.class(operands[0])]), vec![number(1) as u8]].concat(),
            _ => Vec::new(),
        };
        code.push(opcode);
        code.extend(bytes);
    }

    /// A zero of a primitive type, a string, or a class.
    fn loadable(&mut self, kind: &str) -> u16 {
        match kind {
            "int" => self.tagged(3, &[0; 2]),
            "float" => self.tagged(4, &[0; 2]),
            "long" => self.tagged(5, &[0; 4]),
            "double" => self.tagged(6, &[0; 4]),
            "string" => {
                let text = self.text("text");
                self.tagged(8, &[text])
            }
            class => self.class(class),
        }
    }
}

fn expanded(text: &str) -> String {
    let text = text.replace("L$", "Ljava/lang/");
    text.strip_prefix('$').map_or_else(|| text.clone(), |name| format!("java/lang/{name}"))
}
