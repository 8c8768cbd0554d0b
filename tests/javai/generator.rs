//! Random Java_I methods that always end. Most are correct; some break a rule of typing or flow.

use fastrand::Rng;

const NUMERIC: [&str; 10] = ["byte", "short", "char", "int", "int", "int", "long", "long", "float", "double"];
const INTEGRAL: [&str; 6] = ["byte", "short", "char", "int", "int", "long"];

pub struct Program {
    /// A method `f`, on one line.
    pub method: String,
    pub argument_lists: Vec<Vec<&'static str>>,
}

struct Generator {
    rng: Rng,
    variables: Vec<(&'static str, String)>,
    /// Each label, and whether it marks a loop. An empty one stands for a loop without a label.
    labels: Vec<(String, bool)>,
    names: usize,
    result: &'static str,
}

pub fn program(seed: u64) -> Program {
    let mut it = Generator { rng: Rng::with_seed(seed), variables: vec![], labels: vec![], names: 0, result: "" };
    it.result = it.pick(&["boolean", "byte", "short", "int", "int", "long", "long", "float", "double"]);
    let types = ["boolean", "int", it.any_type(), it.any_type(), it.any_type()];
    let parameters = types.map(|of| format!("{of} {}", it.declare(of))).join(", ");
    let body: String = (0..it.rng.usize(1..5)).map(|_| it.block_statement(3)).collect();
    // Half of the results depend on every variable, so that no wrong store goes unseen.
    let last = if it.result != "boolean" && it.rng.bool() {
        let terms = it.variables.iter().filter(|(of, _)| *of != "boolean").map(|(_, name)| format!("(long) {name}"));
        format!("({}) ({})", it.result, terms.collect::<Vec<_>>().join(" * 31 ^ "))
    } else {
        it.expression(it.result, 3)
    };
    let method = format!("public static {} f({parameters}) {{ int fuel = 12; {body}return {last}; }}", it.result);
    Program { method, argument_lists: (0..4).map(|_| types.map(|of| it.argument(of)).to_vec()).collect() }
}

impl Generator {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn any_type(&mut self) -> &'static str {
        if self.rng.u8(..5) == 0 { "boolean" } else { self.pick(&NUMERIC) }
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn declare(&mut self, of: &'static str) -> String {
        let name = self.fresh("v");
        self.variables.push((of, name.clone()));
        name
    }

    fn argument(&mut self, of: &str) -> &'static str {
        self.pick(match of {
            "boolean" => &["true", "false"],
            "byte" => &["0", "-128", "127", "5"],
            "short" => &["-32768", "32767", "-3", "300"],
            "char" => &["a", "0", "~"],
            "int" => &["0", "1", "-1", "7", "33", "-2147483648", "2147483647", "123456789"],
            "long" => &["0", "-1", "65", "-9223372036854775808", "9223372036854775807", "4294967297"],
            _ => &["0.0", "-0.0", "1.5", "-2.75", "0.1", "3e9", "1e30", "1e-40", "NaN", "Infinity", "-Infinity"],
        })
    }

    fn literal(&mut self, of: &str) -> String {
        let literal = self.pick(match of {
            "boolean" => &["true", "false"],
            "byte" => &["(byte) 3", "(byte) 200"],
            "short" => &["(short) -7", "(short) 40000"],
            "char" => &["'a'", "'\\n'", "'\\uffff'"],
            "int" => &["0", "1", "2", "5", "-1", "31", "100", "-129", "40000", "0x7fffffff", "-2147483648", "017"],
            "long" => &["1L", "3L", "-64L", "0x8000000000000000L", "1_000_000_007L", "9007199254740993L"],
            "float" => &["0f", "0.1f", "-2.5f", "16777216f", "3.4e38f", "0x1.8p-140f"],
            _ => &["0.0", "0.1", "-3.0", "1e19", "4.9e-324", "1.7e308"],
        });
        literal.to_string()
    }

    fn variable(&mut self, of: &str) -> Option<String> {
        let fitting: Vec<_> = self.variables.iter().filter(|it| it.0 == of).map(|it| it.1.clone()).collect();
        (!fitting.is_empty()).then(|| self.pick(&fitting))
    }

    fn of_some(&mut self, types: &[&'static str], depth: u32) -> String {
        let of = self.pick(types);
        self.expression(of, depth)
    }

    /// An expression that can be assigned to the type, but for a rare slip.
    fn expression(&mut self, of: &'static str, depth: u32) -> String {
        let of = if self.rng.u8(..) == 0 { self.any_type() } else { of };
        let Some(depth) = depth.checked_sub(1).filter(|_| self.rng.u8(..6) > 0) else {
            return self.variable(of).filter(|_| self.rng.u8(..4) > 0).unwrap_or_else(|| self.literal(of));
        };
        let text = match (self.rng.u8(..8), self.variable(of)) {
            (0, _) => {
                let condition = self.expression("boolean", depth);
                format!("{condition} ? {} : {}", self.expression(of, depth), self.expression(of, depth))
            }
            (1, Some(name)) => self.update(of, &name, depth),
            _ if of == "boolean" => self.condition(depth),
            _ => self.calculation(of, depth),
        };
        // Leaving the brackets out tests the precedences.
        if self.rng.u8(..40) == 0 { text } else { format!("({text})") }
    }

    fn update(&mut self, of: &'static str, name: &str, depth: u32) -> String {
        match (self.rng.u8(..6), of) {
            (0..=2, _) => format!("{name} = {}", self.expression(of, depth)),
            (_, "boolean") => format!("{name} {} {}", self.pick(&["&=", "|=", "^="]), self.expression(of, depth)),
            (3, _) => self.pick(&["++_", "--_", "_++", "_--"]).replace('_', name),
            (4, _) if INTEGRAL.contains(&of) => {
                format!(
                    "{name} {} {}",
                    self.pick(&["<<=", ">>=", ">>>=", "&=", "|=", "^="]),
                    self.of_some(&INTEGRAL, depth)
                )
            }
            _ => format!("{name} {} {}", self.pick(&["+=", "-=", "*=", "/=", "%="]), self.of_some(&NUMERIC, depth)),
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        let (types, operators): (&[_], &[_]) = match self.rng.u8(..7) {
            0 => return format!("!{}", self.expression("boolean", depth)),
            1..=3 => (&["boolean"], &["&&", "&&", "&&", "||", "||", "||", "&", "|", "^", "==", "!="]),
            _ => (&NUMERIC, &["<", "<=", ">", ">=", "==", "!="]),
        };
        format!("{} {} {}", self.of_some(types, depth), self.pick(operators), self.of_some(types, depth))
    }

    fn calculation(&mut self, of: &'static str, depth: u32) -> String {
        let rank = |of| NUMERIC.iter().rposition(|other| *other == of).unwrap();
        let narrower = &NUMERIC[..=rank(of)];
        let (right, operators): (&[_], &[_]) = match (self.rng.u8(..8), of) {
            (0, _) | (_, "byte" | "short" | "char") => return format!("({of}) {}", self.of_some(&NUMERIC, depth)),
            (1, "int" | "long") => return format!("~{}", self.expression(of, depth)),
            (2, _) => return format!("{} {}", self.pick(&["-", "-", "+"]), self.expression(of, depth)),
            (3, _) => {
                let condition = self.expression("boolean", depth);
                return format!("{condition} ? {} : {}", self.of_some(narrower, depth), self.of_some(narrower, depth));
            }
            (4, "int" | "long") => (&INTEGRAL, &["<<", ">>", ">>>"]),
            (5, "int" | "long") => (narrower, &["&", "|", "^"]),
            _ => (narrower, &["+", "+", "-", "-", "*", "*", "/", "%"]),
        };
        format!("{} {} {}", self.expression(of, depth), self.pick(operators), self.of_some(right, depth))
    }

    fn block_statement(&mut self, depth: u32) -> String {
        let of = self.any_type();
        match self.rng.u8(..12) {
            0..=2 => {
                let value = self.expression(of, 2);
                format!("{of} {} = {value}; ", self.declare(of))
            }
            3 => {
                let (first, value) = (self.expression("boolean", 1), self.expression(of, 1));
                let (name, and) = (self.fresh("u"), self.pick(&["&&", "&&", "&&", "||"]));
                self.variables.push((of, name.clone()));
                let assigned = self.statement(depth.saturating_sub(1));
                self.variables.pop();
                let test = format!("{first} {and} ({name} = {value}) == {name}");
                match self.rng.u8(..3) {
                    0 => format!("{of} {name}; if ({test}) {assigned}"),
                    1 => format!("{of} {name}; if (!({test})) {{}} else {assigned}"),
                    _ => format!("{of} {name}; {name}: {{ if (!({test})) break {name}; {assigned}}} "),
                }
            }
            4 if self.rng.u8(..3) == 0 => {
                let (condition, value, other) =
                    (self.expression("boolean", 1), self.expression(of, 1), self.literal(of));
                let name = self.declare(of);
                let otherwise = if self.rng.bool() { format!("else {name} = {other}; ") } else { String::new() };
                format!("{of} {name}; if ({condition}) {name} = {value}; {otherwise}")
            }
            _ => self.statement(depth),
        }
    }

    fn block(&mut self, depth: u32) -> String {
        let outer = self.variables.len();
        let mut body: String = (0..self.rng.usize(1..3)).map(|_| self.block_statement(depth)).collect();
        if self.rng.u8(..12) == 0 {
            body += &self.jump();
        }
        self.variables.truncate(outer);
        format!("{{ {body}}} ")
    }

    fn jump(&mut self) -> String {
        if self.labels.is_empty() || self.rng.u8(..6) == 0 {
            return format!("return {}; ", self.expression(self.result, 2));
        }
        let (label, is_loop) = self.pick(&self.labels.clone());
        format!("{} {label}; ", if is_loop && self.rng.bool() { "continue" } else { "break" })
    }

    fn labelled(&mut self, label: &str, is_loop: bool, depth: u32) -> String {
        self.labels.push((label.into(), is_loop));
        let body = self.block(depth);
        self.labels.pop();
        body
    }

    fn statement(&mut self, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        match if depth == 0 { self.rng.u8(5..9) } else { self.rng.u8(..9) } {
            0 => format!("if ({}) {}", self.expression("boolean", 3), self.statement(inner)),
            1 => format!("if ({}) {}else {}", self.expression("boolean", 3), self.block(inner), self.statement(inner)),
            2 | 3 => {
                let label = if self.rng.bool() { self.fresh("l") } else { String::new() };
                let (condition, body) = (self.expression("boolean", 2), self.labelled(&label, true, inner));
                let colon = if label.is_empty() { "" } else { ": " };
                match self.rng.bool() {
                    true => format!("{label}{colon}while (fuel-- > 0 && {condition}) {body}"),
                    false => format!("{label}{colon}while (1 < 2) {{ if (--fuel < 0) break; {body}}} "),
                }
            }
            4 => {
                let label = self.fresh("b");
                format!("{label}: {}", self.labelled(&label, false, inner))
            }
            5 => format!("if ({}) {}", self.expression("boolean", 2), self.jump()),
            _ => {
                let (of, name) = self.pick(&self.variables.clone());
                format!("{}; ", self.update(of, &name, 3))
            }
        }
    }
}
