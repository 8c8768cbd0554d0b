//! What beginners get wrong in declarations and commands, and what they are told.

use crate::diagnostics;

/// Each text must get one diagnostic: its code, the text where it starts, and parts of its words.
macro_rules! mistakes {
    ($($name:ident: $text:literal => $code:literal at $place:literal, $($words:literal),+;)+) => {$(
        #[test]
        fn $name() {
            check($text, $code, $place, &[$($words),+]);
        }
    )+};
}

fn check(text: &str, code: &str, place: &str, words: &[&str]) {
    let found = diagnostics(text);
    let [error] = &found[..] else { panic!("expected one diagnostic: {found:#?}") };
    let said = format!("{} {}", error.message, error.help.join(" "));
    let is_placed = text[error.span.as_ref().unwrap().range().start..].starts_with(place);
    assert!(error.code == code && is_placed && words.iter().all(|part| said.contains(part)), "{error:#?}");
}

mistakes! {
    no_stop_before_an_equation: "mod M { ops a b : -> Bool\neq a = true\neq b = a .\n}" => "missing-full-stop" at "\neq b", "no full stop";
    no_stop_before_the_brace: "mod M { op a : -> Bool\neq a = true }" => "missing-full-stop" at " }", "`eq`";
    no_stop_before_close: "open NAT .\nred 1 + 2\nclose" => "missing-full-stop" at "\nclose", "`red`";
    no_space_round_a_colon: "mod M { [T]\nop f:T -> T  op g : T -> T\neq f(X:T) = g(X) .\n}" => "missing-space" at ":T ->", "`:`";
    no_space_round_an_arrow: "mod M { [T]\nop f : T->T\n}" => "missing-space" at "->T", "`->`";
    no_space_in_a_subsort: "mod M { [A<B] }" => "odd-sort" at "A<B", "needs a space";
    no_space_in_a_sum: "open NAT+QID ." => "unknown-module" at "NAT+", "needs a space";
    no_result_sort: "mod M { [T]\nop f : T T\n}" => "syntax" at "\n}", "`->`";
    commas_between_sorts: "mod M { [T]\nop f : T, T -> T\n}" => "syntax" at ", T", "not commas";
    typographic_arrow: "mod M { [T]\nop f : T → T\n}" => "syntax" at "→", "write `->`";
    no_closing_brace: "mod A { [T]\nmod B { [U] }" => "missing-brace" at "A {", "never closed";
    no_closing_brace_before_a_command: "mod A { [T]\nred in NAT : 1 ." => "missing-brace" at "A {", "add `}`";
    extra_brace: "mod A { [T] }\n}" => "syntax" at "}", "closes nothing";
    command_in_a_module: "mod A { pr(NAT)\nred 1 .\n}" => "misplaced-command" at "red", "after the module";
    declaration_outside_a_module: "select NAT .\nop n : -> Nat ." => "not-open" at "op n", "`open MODULE .`";
    no_module_selected: "red 1 + 1 ." => "no-module" at "red", "select NAT";
    misspelt_keyword: "mod M { protectng(NAT) }" => "unknown-command" at "protectng", "`protecting`";
    misspelt_command: "selct NAT ." => "unknown-command" at "selct", "`select`";
    maude_sort: "mod M {\nsort Stack .\nop e : -> Stack\n}" => "unknown-command" at "sort", "`[Stack]`";
    maude_attributes: "mod M { [T] op _&_ : T T -> T [assoc] }" => "odd-sort" at "assoc", "braces";
    import_without_parentheses: "mod M {\npr NAT\n}" => "syntax" at "NAT", "`pr(MODULE)`";
    misspelt_module: "mod M { pr(Nat) op n : -> Nat eq n = 1 . }" => "unknown-module" at "Nat)", "`NAT`";
    misspelt_sort: "mod M { [Stack] op e : -> Stak op f : Stak -> Stack }" => "unknown-sort" at "Stak op", "`Stack`";
    sort_without_its_import: "mod M { op n : -> Nat }" => "unknown-sort" at "Nat", "`pr(NAT)`";
    operator_without_its_import: "mod A { op ok : -> Bool } mod B { op no : -> Bool eq no = ok . }" => "unknown-token" at "ok .", "`pr(A)`";
    ambiguous_sort: "mod M (X :: TRIV, Y :: TRIV) { op f : Elt -> Bool }" => "ambiguous-sort" at "Elt", "`Elt.X` or `Elt.Y`";
    cyclic_subsorts: "mod M { [A < B] [B < A] }" => "cyclic-subsorts" at "A] }", "cycle";
    module_imports_itself: "mod M { pr(M) }" => "cyclic-import" at "M) }", "M -> M";
    redefinition_closes_a_cycle: "mod A { } mod B { pr(A) } mod A { pr(B) }" => "cyclic-import" at "A) }", "A -> B -> A";
    misspelt_attribute: "mod M { [T] op _&_ : T T -> T {asoc} }" => "bad-attribute" at "asoc", "`assoc`";
    law_of_a_unary_operator: "mod M { [T] op f : T -> T {comm} }" => "bad-attribute" at "comm", "two arguments";
    strategy_beyond_the_arguments: "mod M { [T] op f : T -> T {strat: (2 0)} }" => "bad-strategy" at "2 0", "it has 1";
    precedence_that_is_no_number: "mod M { [T] op _! : T -> T {prec: high} }" => "bad-attribute" at "high", "0 to 127";
    underscore_in_a_name: "mod M { [T] op my_value : -> T }" => "bad-operator" at "my_value", "join words with `-`";
    unbound_variable: "mod M { pr(NAT) op f : Nat -> Nat eq f(X:Nat) = Y:Nat . }" => "not-executable" at "f(X", "`Y`";
    too_many_arguments: "mod L (X :: TRIV) { } open L(NAT, INT) ." => "bad-instance" at "INT", "too many";
    wrong_parameter: "mod L (X :: TRIV) { } open L(Y <= NAT) ." => "bad-instance" at "Y <=", "are X";
    no_sort_for_a_parameter: "mod L (X :: TRIV) { } mod T { [A B] } open L(T) ." => "bad-view" at "T) .", "{sort Elt -> ...}";
    view_to_a_missing_operator: "mod* T { [E] op f : E -> E } view V from T to NAT { op f -> _+_ }" => "bad-view" at "_+_", "Nat -> Nat";
    renaming_a_missing_operator: "mod M { op first : -> Bool } open M * {op frist -> one} ." => "unknown-operator" at "frist", "`first`";
    missing_file: "in nowhere.cafe" => "no-file" at "nowhere", "no file";
    lisp_command: "lisp (print 1)" => "lisp-escape" at "lisp", "never run";
    lisp_in_an_equation: "mod M { op a : -> Bool eq a = #!(random) . }" => "lisp-escape" at "#!", "never run";
    shell_command: "! ls" => "shell-escape" at "!", "never run";
    pignose_axiom: "mod M { op a : -> Bool\nax a .\n}" => "pignose" at "ax", "PigNose";
    record: "mod M { pr(NAT)\nrecord R {\n a : Nat\n}\n}" => "unsupported" at "record", "constructor";
}
