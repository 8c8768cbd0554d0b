use crate::{LIGHT, Model};

#[test]
fn a_mistake_is_named_at_its_place() {
    let model = Model::new(LIGHT);
    for (formula, place, says) in [
        ("[] partial", "partial", "`partial` is neither true nor false in the state `green`"),
        ("moving \\/ True \\/ [] movng", "movng", "did you mean `moving`?"),
        ("G moving", "G", "write `[]`"),
        ("moving && moving", "&&", "write `/\\`"),
        ("moving U moving U moving", "U", "add parentheses"),
        ("moving -> moving <-> moving", "<->", "grouped in two ways"),
        ("[] (moving", "(", "never closed"),
        ("moving )", ")", "closes nothing"),
        ("moving /\\", "", "the formula ends"),
        ("/\\ moving", "/\\", "a proposition is missing"),
        ("shows", "shows", "takes 1 argument besides the state"),
        ("moving(red)", "moving", "takes 0 arguments"),
        ("shows(K)", "K", "cannot hold a variable"),
        ("below(3)", "below", "an operator `Light -> Bool`"),
        ("{ red == red }", "{ red == red }", "needs one variable"),
        ("<> moving assuming weak(goo)", "goo", "did you mean `go`?"),
        ("<> moving assuming fair(go)", "fair", "weak(LABEL, ...)"),
        ("<> moving assuming", "", "weak(LABEL, ...)"),
    ] {
        let error = model.attempt("red", formula).unwrap_err();
        let text = format!("{} {}", error.message, error.help.join(" "));
        assert!(text.contains(says), "{formula}: {text}");
        assert_eq!(error.span.unwrap().text(), place, "{formula}");
    }
    assert!(model.attempt("L:Light", "moving").unwrap_err().message.contains("holds the variable"));
}

#[test]
fn a_huge_formula_is_refused_or_answered() {
    let model = Model::new(LIGHT);
    assert!(model.attempt("red", &format!("{}moving", "~ ".repeat(100_000))).is_err());
    assert_eq!(model.verdict("red", &format!("{}True", "O ".repeat(3000))), "holds");
    assert_eq!(model.verdict("red", &format!("{}moving", "O ".repeat(3000))), "fails");
    let nested = (0..600).fold("moving".to_owned(), |inner, _| format!("shows(red) U (shows(amber) R ({inner}))"));
    assert_eq!(model.verdict("red", &nested), "unknown");
}
