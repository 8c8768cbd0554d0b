//! Searches the water-jug puzzle for several goals at once, with a session on each thread, and proves a law of it.

use std::thread;

use cortado::{Error, Query, Session, Template, Verdict};

const PUZZLE: &str = r"
mod! JUGS {
  protecting(INT)
  [Jugs]
  op jugs : Int Int -> Jugs {constr}
  op pour : Int Jugs -> Jugs
  op water : Jugs -> Int
  vars A B N : Int
  eq pour(N, jugs(A, B)) = jugs(A - N, B + N) .
  eq water(jugs(A, B)) = A + B .

  trans [fill] : jugs(A, B) => jugs(5, B) .
  trans [empty] : jugs(A, B) => jugs(A, 0) .
  trans [pour] : jugs(A, B) => pour(if A + B < 3 then A else 3 - B fi, jugs(A, B)) .
}";

/// The states on a shortest way to `litres` in the larger jug.
fn measure(litres: u32) -> Result<Option<Vec<String>>, Error> {
    let mut session = Session::default();
    session.load("jugs", PUZZLE)?;
    let module = session.module("JUGS")?;
    let goal = Template::new(&module, "jugs(A, 0)")?.fill(&[("A", &litres)])?;
    let search = session.search(&module, Query::new(module.parse("jugs(0, 0)")?, goal));
    let Some(state) = search.solutions.first().and_then(|solution| solution.state) else { return Ok(None) };
    Ok(Some(session.path(&search, state)?.states.iter().map(|(_, state)| module.print(state)).collect()))
}

fn main() -> Result<(), Error> {
    for (litres, worker) in [2, 4, 6].map(|litres| (litres, thread::spawn(move || measure(litres)))) {
        let path = worker.join().expect("the search does not panic")?;
        assert_eq!(path.is_some(), litres <= 5);
        println!("{litres} litres: {}", path.map_or("impossible".into(), |states| states.join(" => ")));
    }

    let mut session = Session::default();
    session.load("jugs", PUZZLE)?;
    let module = session.module("JUGS")?;
    let proof = session.prove(&module, &module.parse("water(pour(N, jugs(A, B)))")?, &module.parse("A + B")?);
    assert!(matches!(proof.verdict, Verdict::Proved { .. }));
    println!("{proof}");
    Ok(())
}
