//! The signatures of calls, such as `QJ.including(J):QJ`.

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Signature {
    pub name: String,
    pub arity: usize,
    pub returns: bool,
}

impl Signature {
    pub fn parse(text: &str) -> Option<Self> {
        // The name may be any operator, and a class name may hold a full stop.
        let name_and_rest = after_type(text).and_then(|rest| rest.strip_prefix('.'));
        let (name, mut rest) = name_and_rest.or_else(|| Some(text.split_once('.')?.1))?.split_once('(')?;
        let mut arity = 0;
        while !rest.starts_with(')') {
            rest = after_type(rest)?;
            arity += 1;
        }
        let result = rest[1..].strip_prefix(':').unwrap_or(&rest[1..]);
        Some(Self { name: name.into(), arity, returns: result != "V" })
    }
}

/// What follows the type at the start of a text.
fn after_type(text: &str) -> Option<&str> {
    let mut rest = text;
    let mut open_tuples = 0usize;
    loop {
        let mut characters = rest.chars();
        let letter = characters.next()?;
        rest = characters.as_str();
        match letter {
            // A collection, whose element type follows.
            'Q' | 'G' | 'C' | 'E' | 'O' => continue,
            'T' => open_tuples += 1,
            ';' => open_tuples = open_tuples.checked_sub(1)?,
            'M' | 'N' => rest = rest.split_once(';')?.1,
            'J' | 'I' | 'B' | 'S' | 'D' | 'A' | 'L' | 'Z' | 'V' => {}
            _ => return None,
        }
        if open_tuples == 0 {
            return Some(rest);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_arguments_of_every_kind_of_type() {
        for (text, name, arity, returns) in [
            ("J.including(JJ):J", "including", 2, true),
            ("NLinks;.add(NLink;B):V", "add", 2, false),
            ("Mmy.mm!A;.<>(QQMmm!B;TIQS;D):QJ", "<>", 3, true),
            ("J./(J):J", "/", 1, true),
            ("A.run():V", "run", 0, false),
        ] {
            assert_eq!(Signature::parse(text), Some(Signature { name: name.into(), arity, returns }), "{text}");
        }
    }

    #[test]
    fn refuses_what_is_no_signature() {
        for text in ["", "size", "J.f(", "J.f(X):J", "J.f(Mopen):J", "J.f(TI):J", "J.f(Q):J"] {
            assert_eq!(Signature::parse(text), None, "{text}");
        }
    }
}
