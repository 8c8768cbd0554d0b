//! Business rules as equations: Rust types go in and come out, and a closure supplies the catalogue.

use std::collections::HashMap;

use cortado::{Error, FromTerm, Module, Session, Template, Term, ToTerm};

const RULES: &str = r"
mod! PRICING {
  protecting(NAT + STRING)
  [Line < Order] [Quote]
  op _of_ : Nat String -> Line {constr prec: 20}
  op nothing : -> Order {constr}
  op _and-also_ : Order Order -> Order {constr assoc id: nothing}
  op pay_with delivery_ : Nat Nat -> Quote {constr}

  op price : String -> Nat {host: price}
  op total : Order -> Nat
  op quote : Order -> Quote
  var N : Nat
  var O : Order

  -- Every third item is free.
  eq total(nothing) = 0 .
  eq total(N of Item:String and-also O) = sd(N, N quo 3) * price(Item) + total(O) .
  eq quote(O) = pay total(O) with delivery (if total(O) < 2000 then 450 else 0 fi) .
}";

struct Order(Vec<(u32, &'static str)>);

impl ToTerm for Order {
    fn to_term(&self, module: &Module) -> Result<Term, Error> {
        self.0.iter().try_fold(module.apply("nothing", &[])?, |order, (count, item)| {
            module.apply("_and-also_", &[&order, &module.apply("_of_", &[count, item])?])
        })
    }
}

#[derive(Debug, PartialEq)]
struct Quote {
    cents: u64,
    delivery: u64,
}

impl FromTerm for Quote {
    fn from_term(term: &Term, module: &Module) -> Option<Self> {
        let [cents, delivery] = term.arguments() else { return None };
        Some(Self { cents: u64::from_term(cents, module)?, delivery: u64::from_term(delivery, module)? })
    }
}

fn main() -> Result<(), Error> {
    let catalogue = HashMap::from([("beans", 900), ("filters", 250)]);
    let mut session = Session::default();
    session.define_host("price", move |call| {
        Ok(call.argument(0).as_str().and_then(|item| catalogue.get(item)).map(|&cents| cents.into()))
    });
    session.load("pricing", RULES)?;

    let module = session.module("PRICING")?;
    let question = Template::new(&module, "quote(O:Order)")?;
    let mut quote = |order: Order| -> Result<Quote, Error> {
        module.read(&session.reduce(&module, &question.fill(&[("O", &order)])?)?)
    };

    let large = quote(Order(vec![(3, "beans"), (1, "filters")]))?;
    assert_eq!(large, Quote { cents: 2050, delivery: 0 });
    println!("{large:?}");
    // Without a price the term stays as it is, and so is no `Quote`.
    println!("{}", quote(Order(vec![(1, "tea")])).unwrap_err());
    Ok(())
}
