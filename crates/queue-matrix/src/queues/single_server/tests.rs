use super::*;
use queue_core::*;
#[test]
fn first() {
    let t = TimeLaw::constant(Seconds::ONE).unwrap();
    let q = |r| SingleServerQueue::new(Poisson::new(Rate::per_second(r).unwrap()), &t).unwrap();
    let k = |k| Capacity::new(k).unwrap();
    for c in [1, 10, 50, 200, 1000] {
        println!("{}", q(0.8).loss(k(c)).unwrap());
    }
    println!("{}", q(0.9).least_capacity(Probability::new(1e-6).unwrap()).unwrap());
    for c in [2, 3, 5, u64::MAX] {
        println!("{}", q(0.4).loss_runs(k(c)).unwrap().at_least(2));
    }
    let m = Map::switched_poisson(
        [0.8, 0.4],
        [Rate::per_second(1.0).unwrap(), Rate::per_second(0.01).unwrap()],
    )
    .unwrap();
    let q = SingleServerQueue::new(m, &t).unwrap();
    println!("{} {}", q.loss(k(10)).unwrap(), q.loss_runs(k(10)).unwrap().mean());
}
