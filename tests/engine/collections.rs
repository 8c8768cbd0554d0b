//! MAP and VECTOR against Rust's own collections.

use std::collections::BTreeMap;

use cortado::{Machine, Value};

use crate::{check, machine};

fn call(machine: &mut Machine, name: &str, collection: &Value, numbers: &[i64]) -> Value {
    let op = machine.module().operator(name, 1 + numbers.len()).unwrap();
    let numbers: Vec<Value> = numbers.iter().map(|&number| machine.literal(number)).collect();
    machine.apply(op, &std::iter::once(collection).chain(&numbers).collect::<Vec<_>>()).unwrap()
}

fn entries(machine: &Machine, collection: &Value) -> Vec<(i64, i64)> {
    machine
        .view(collection)
        .entries()
        .iter()
        .map(|(key, value)| (key.as_i64().unwrap(), value.as_i64().unwrap()))
        .collect()
}

/// A collection that is printed and evaluated again has another history, but must be the same term.
fn assert_canonical(machine: &mut Machine, collection: &Value) {
    let rebuilt = machine.evaluate(&machine.view(collection).term()).unwrap();
    assert!(machine.view(collection) == machine.view(&rebuilt));
}

#[test]
fn a_map_behaves_as_an_ordered_map() {
    let (mut machine, mut random) = (machine("pr(MAP(INT, INT))"), fastrand::Rng::with_seed(1));
    let (mut map, mut model) =
        (machine.evaluate(&machine.module().parse("empty-map").unwrap()).unwrap(), BTreeMap::new());
    for step in 0..3000 {
        let key = random.i64(-40..40) << if random.bool() { 0 } else { 35 };
        if random.u8(..3) == 0 {
            map = call(&mut machine, "remove", &map, &[key]);
            model.remove(&key);
        } else {
            map = call(&mut machine, "put", &map, &[key, step]);
            model.insert(key, step);
        }
        let probe = random.i64(-40..40);
        let found =
            [("get", &[probe, -1][..]), ("size", &[]), ("first-key", &[]), ("last-key", &[])].map(|(name, numbers)| {
                let value = call(&mut machine, name, &map, numbers);
                machine.view(&value).as_i64()
            });
        let get = model.get(&probe).copied().unwrap_or(-1);
        assert_eq!(
            found,
            [Some(get), Some(model.len() as i64), model.keys().next().copied(), model.keys().last().copied()]
        );
        if step % 50 == 0 {
            assert_eq!(entries(&machine, &map), Vec::from_iter(model.clone()));
            assert_canonical(&mut machine, &map);
        }
    }
}

#[test]
fn a_vector_behaves_as_a_vec_across_its_levels() {
    let (mut machine, mut random) = (machine("pr(VECTOR(INT))"), fastrand::Rng::with_seed(2));
    for start in [0, 14, 30, 254, 270, 4094] {
        let mut vector = machine.evaluate(&machine.module().parse(&format!("filled({start}, 7)")).unwrap()).unwrap();
        let mut model = vec![7; start];
        for step in 0..120 {
            let position = random.usize(..model.len().max(1));
            (vector, _) = match random.u8(..5) {
                0 | 1 if !model.is_empty() => {
                    (call(&mut machine, "drop-last", &vector, &[]), model.truncate(model.len() - 1))
                }
                2 if !model.is_empty() => {
                    (call(&mut machine, "set", &vector, &[position as i64, step]), model[position] = step)
                }
                _ => (call(&mut machine, "append", &vector, &[step]), model.push(step)),
            };
            let element = call(&mut machine, "at", &vector, &[position as i64 + 1, -1]);
            assert_eq!(machine.view(&element).as_i64(), Some(model.get(position + 1).copied().unwrap_or(-1)));
            if step % 10 == 0 {
                assert_eq!(entries(&machine, &vector), Vec::from_iter((0..).zip(model.clone())));
                assert_canonical(&mut machine, &vector);
            }
        }
    }
}

#[test]
fn collections_print_as_terms_and_stay_stuck_on_unknowns() {
    check(
        "pr(MAP(QID, NAT)) pr(VECTOR(NAT)) op some-map : -> Map",
        &[
            ("red put(put(empty-map, 'b, 2), 'a, 1)", "put(put(empty-map, 'a, 1), 'b, 2)"),
            ("red has(put(some-map, 'a, 1), 'b)", "has(put(some-map, 'a, 1), 'b)"),
            ("red at(filled(1, 5), 1)", "at(append(empty-vector, 5), 1)"),
        ],
    );
}
