//! The bound of a channel in front of one worker, for producers that drop when it is full.

use teletraffic::{Map, Probability, Problem, Rate, Result, Seconds, Target, TimeLaw};

fn main() -> Result<()> {
    // 400 messages a second, rising to 1,100 for about 200 ms every few seconds.
    let leaving = [Rate::per_second(0.3)?, Rate::per_second(5.0)?];
    let messages = Map::switched_poisson([400.0, 1100.0], leaving)?;
    // The worker takes 1 ms on average, give or take half of that.
    let worker = Rate::per_second(1000.0)?;
    let problem = Problem::buffer(messages).with_service(TimeLaw::erlang(4, worker.interval())?);

    let loss = Probability::new(1e-6)?;
    let capacity = problem.least_capacity(worker, loss)?.capacity();
    // The capacity counts the message that the worker holds; a channel's bound does not.
    println!("sync_channel({}) drops at most one message in a million", capacity.get() - 1);

    let level = Probability::new(0.99)?;
    let delay = problem.delay(worker, capacity)?.quantile(level);
    println!("99% of the rest are done within {:.1} ms", 1e3 * delay.get());

    let both = Target::loss(loss).and(Target::delay(level, Seconds::new(0.01)?));
    let faster = problem.least_rate(capacity, both)?.rate();
    println!("to make that 10 ms, the worker must handle {:.0} a second", faster.get().ceil());
    Ok(())
}
