//! Host operators, and terms built without text.

use cortado::{Engine, Halt, Reply};

use crate::{machine, machine_in, reduce, session};

#[test]
fn a_host_function_comes_after_equations_and_before_owise() {
    let mut session = session(Engine::Auto);
    session.define_host("vowels", |call| {
        let text = call.argument(0).as_str().filter(|text| text.is_ascii());
        Ok(text.map(|text| Reply::from(text.matches(['a', 'e', 'i', 'o', 'u']).count())))
    });
    let mut machine = machine_in(
        session,
        "pr(STRING) op vowels : String -> Nat {host: vowels}  eq vowels(\"sky\") = 1 .  eq [:owise] : vowels(S:String) = 99 .",
    );
    let counts = ["\"tea\" ++ \"pot\"", "\"sky\"", "\"café\""]
        .map(|text| reduce(&mut machine, &format!("vowels({text})")).unwrap());
    assert_eq!(counts, ["3", "1", "99"]);
}

#[test]
fn a_host_function_can_reduce_and_fail() {
    let mut session = session(Engine::Auto);
    session.define_host("through-rust", |call| {
        let (down, argument) = (call.machine().module().operator("down", 1).unwrap(), call.argument(0).keep());
        match call.argument(0).as_i64() {
            Some(7777) => Err(Halt::Host("unlucky".into())),
            _ => Ok(Some(call.machine().apply(down, &[&argument])?.into())),
        }
    });
    let mut machine = machine_in(
        session,
        "pr(NAT) op down : Nat -> Nat  op rust : Nat -> Nat {host: through-rust}  eq down(0) = 0 .  eq down(P:NzNat) = 2 + rust(p P) .",
    );
    assert_eq!(reduce(&mut machine, "down(3000)").unwrap(), "6000");
    assert_eq!(reduce(&mut machine, "down(7800)"), Err(Halt::Host("unlucky".into())));
    assert_eq!(reduce(&mut machine, "down(1)").unwrap(), "2");
}

#[test]
fn terms_are_built_and_read_in_the_heap() {
    let mut machine = machine(
        "pr(INT) [List] op nil : -> List  op cons : Int List -> List  op negated : List -> List
         eq negated(nil) = nil .  eq negated(cons(I:Int, L:List)) = cons(- I, negated(L)) .",
    );
    let [nil, cons, negated] =
        [("nil", 0), ("cons", 2), ("negated", 1)].map(|(name, arity)| machine.module().operator(name, arity).unwrap());
    let list = machine.build(|builder| {
        [1 << 40, 2].into_iter().fold(builder.apply(nil, &[]), |rest, number| {
            let number = builder.integer(number);
            builder.apply(cons, &[number, rest])
        })
    });
    let result = machine.apply(negated, &[&list.unwrap()]).unwrap();
    let view = machine.view(&result);
    assert_eq!((view.argument(0).as_i64(), view.argument(1).argument(0).as_i64()), (Some(-2), Some(-1 << 40)));
    assert_eq!(view.argument(1).argument(1).op(), Some(nil));
}
