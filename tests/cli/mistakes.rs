//! What beginners get wrong in terms, and what they are told.

use crate::run;

const STACK: &str = "mod! STACK {
  pr(NAT)
  [Elt Stack Queue]
  ops a b : -> Elt
  op empty : -> Stack
  op empty : -> Queue
  op push : Elt Stack -> Stack
  op top : Stack -> Elt
  op size : Stack -> Nat
  op _&_ : Elt Elt -> Elt
  op _or-next_ : Elt Elt -> Elt {prec: 60}
  var S : Stack
  var E : Elt
  var N : Nat
";

/// Each test puts a line into `STACK`, and expects one error: its code, the text it points at, and parts of its words.
macro_rules! mistakes {
    ($($name:ident: $line:literal => $code:literal at $place:literal, $($words:literal),+;)+) => {$(
        #[test]
        fn $name() {
            check($line, $code, $place, &[$($words),+]);
        }
    )+};
}

fn check(line: &str, code: &str, place: &str, words: &[&str]) {
    let text = if line.starts_with("red") {
        format!("{STACK}}} select STACK .\n{line}\n")
    } else {
        format!("{STACK}{line}\n}}\n")
    };
    let run = run(&["run", "--json", "-"], &text);
    let [error] = &run.events()[..] else { panic!("expected one error: {run:?}") };
    let line = text.lines().nth(error["line"].as_u64().unwrap() as usize - 1).unwrap();
    let rest: String = line.chars().skip(error["column"].as_u64().unwrap() as usize - 1).collect();
    let said = format!("{} {}", error["message"].as_str().unwrap(), error["help"].to_string().replace('\\', ""));
    let is_placed = rest.starts_with(place) && rest.is_empty() == place.is_empty();
    assert!(
        run.status == 1 && error["code"] == code && is_placed && words.iter().all(|part| said.contains(part)),
        "{error}"
    );
}

mistakes! {
    misspelt_operator: "eq top(psuh(E, S)) = E ." => "unknown-token" at "psuh", "did you mean `push`?";
    wrong_case: "eq top(push(e, S)) = E ." => "unknown-token" at "e,", "did you mean `E`?";
    undeclared_variable: "eq top(push(E, Rest)) = E ." => "unknown-token" at "Rest", "`var Rest : Sort`";
    undeclared_operator: "eq depth(S) = 0 ." => "unknown-token" at "depth", "`op depth : ... -> Sort`";
    misspelt_sort: "eq size(X:Stak) = 0 ." => "unknown-sort" at "Stak", "no sort `Stak`", "did you mean `Stack`?";
    spaces_in_a_variable: "eq size(X : Stack) = 0 ." => "unknown-token" at "X :", "`X:Stack`";
    sort_as_a_term: "eq size(Stack) = 0 ." => "unknown-token" at "Stack", "is a sort, not a term";
    variable_with_two_sorts: "eq top(push(X:Elt, X:Stack)) = X ." => "variable-sort" at "X:Stack", "already has the sort Elt";
    negative_number_without_int: "red -1 ." => "unknown-token" at "-1", "`pr(INT)`";
    string_without_its_module: "red \"tea\" ." => "unknown-token" at "\"tea", "`pr(STRING)`";
    subtraction_without_int: "red 3 - 1 ." => "unknown-token" at "- 1", "`pr(INT)`";
    missing_spaces: "eq size(push(E, S)) = N+1 ." => "unknown-token" at "N+1", "write `N + 1`";
    missing_space_at_the_equals_sign: "eq size(empty) =0 ." => "unknown-token" at "=0", "write `= 0`";
    comment_without_a_space: "red 1 + 2 --three\n ." => "unknown-token" at "--three", "a comment needs a space";
    operator_of_another_language: "red 1 != 2 ." => "unknown-token" at "!=", "did you mean `=/=`?";
    typographic_quotes: "red “tea” ." => "typographic-character" at "“", "typographic quote", "type `\"`";
    typographic_ligature: "red if true then 1 else 2 ﬁ ." => "typographic-character" at "ﬁ", "type `fi`", "PDF";
    full_width_sign: "red 1 ＋ 2 ." => "typographic-character" at "＋", "full-width", "type `+`";
    swapped_arguments: "eq top(push(S, E)) = E ." => "sort-mismatch" at "S, E",
        "`push` takes (Elt, Stack), but its first argument has sort Stack", "did you mean `push(E, S)`?";
    argument_of_another_sort: "red size(push(1, empty)) ." => "sort-mismatch" at "1,", "first argument has sort NzNat";
    operand_of_another_sort: "red 1 + true ." => "sort-mismatch" at "true", "`_+_` takes (Nat, Nat)", "second argument has sort Bool";
    sides_of_different_sorts: "eq size(S) = true ." => "sort-mismatch" at "true", "left side has sort Nat", "right side has sort Bool";
    comparison_across_sorts: "red a == 1 ." => "sort-mismatch" at "1", "unrelated sorts Elt and NzNat";
    branches_of_different_sorts: "red if true then a else 0 fi ." => "sort-mismatch" at "0", "branches", "Elt and Zero";
    condition_that_is_not_boolean: "ceq top(S) = a if size(S) ." => "sort-mismatch" at "size(S)", "has sort Nat, but Bool is needed";
    too_few_arguments: "red push(a) ." => "argument-count" at "push", "takes 2 arguments, but is given 1", "op push : Elt Stack -> Stack";
    too_many_arguments: "red top(empty, a) ." => "argument-count" at "top", "takes 1 argument, but is given 2";
    function_without_parentheses: "red top empty ." => "argument-count" at "top", "in parentheses";
    constant_with_parentheses: "red a() ." => "argument-count" at "a()", "without parentheses";
    missing_comma: "red push(a empty) ." => "no-parse" at "empty", "expected `,`";
    unclosed_parenthesis: "red top(push(a, empty) ." => "unbalanced" at "(push", "never closed";
    extra_parenthesis: "red top(empty)) ." => "unbalanced" at ") .", "closes nothing";
    missing_fi: "eq size(S) = if true then 1 else 2 ." => "no-parse" at " .", "expected `fi`";
    missing_else: "red if true then 1 fi ." => "no-parse" at "fi", "expected `else`";
    missing_operand: "red 1 + ." => "no-parse" at " .", "expected a term after `+`";
    missing_operator: "red 1 2 ." => "no-parse" at "2", "follows a complete term";
    sign_for_a_minus: "red in INT : 3 -1 ." => "no-parse" at "-1", "negative number", "`- 1`";
    missing_full_stop: "eq size(empty) = 0\n  eq top(push(E, S)) = E ." => "missing-full-stop" at "", "no full stop";
    missing_full_stop_within_a_line: "eq size(empty) = 0 eq top(S) = a ." => "missing-full-stop" at " eq top", "no full stop";
    condition_on_eq: "eq top(S) = a if size(S) > 0 ." => "no-parse" at "if", "write `ceq`";
    ceq_without_a_condition: "ceq top(S) = a ." => "no-parse" at "top", "has no condition";
    double_equals_in_an_equation: "eq size(empty) == 0 ." => "no-parse" at "==", "joined by `=`, not `==`";
    equals_in_a_transition: "trans a = b ." => "no-parse" at "= b", "joined by `=>`";
    loose_operator_as_an_argument: "red a or-next b == a ." => "no-parse" at "a or", "needs parentheses", "`(a or-next b) == a`";
    ambiguous_chain: "red a & b & a ." => "ambiguous" at "a & b", "`(a & b) & a`", "`a & (b & a)`";
    ambiguous_constant: "red empty ." => "ambiguous" at "empty", "op empty : -> Stack", "op empty : -> Queue", "(empty):";
}

#[test]
fn subtraction_keeps_the_value_that_cafeobj_gives_and_warns() {
    let run = run(&["run", "-"], "red in INT : 10 - 3 - 2 .\nred in INT : 10 - (3 - 2) .\nred in INT : 10 + 3 - 2 .\n");
    assert_eq!((run.status, run.stdout.as_str()), (0, "(9):NzNat\n(9):NzNat\n(11):NzNat\n"));
    assert!(
        run.stderr.contains("it means `10 - (3 - 2)`") && run.stderr.matches("warning").count() == 1,
        "{}",
        run.stderr
    );
}
