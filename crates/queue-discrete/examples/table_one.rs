//! Prints Table 1 of Ritter and Tran-Gia, *Performance Analysis of Cell Rate Monitoring Mechanisms in
//! ATM Systems*: the least burst tolerance for an ON/OFF source.
//!
//! Both phases are geometric with a mean of 50 slots before they are cut. The paper does not say that
//! the OFF phase is cut; a cut at 249 slots gives all its 45 figures.

use queue_discrete::{Gcra, Pmf, Probability, Result, Slots, SlottedOnOff};

fn main() -> Result<()> {
    let increments = [10, 9, 8, 7, 6];
    let header: String =
        increments.iter().map(|slots| format!("{:>7}", format!("T={slots}"))).collect();
    println!("shortest OFF  target{header}");
    for shortest_off in [10, 20, 30] {
        let on = Pmf::geometric(1, 50.0)?.given(|slots| slots <= 100)?;
        let off = Pmf::geometric(shortest_off, 50.0)?.given(|slots| slots <= 249)?;
        let policer = Gcra::new(SlottedOnOff::new(Slots::new(5), on, off)?, increments[0])?;
        for target in [1e-3, 1e-6, 1e-9] {
            let frontier = policer.frontier(increments, Probability::new(target)?)?;
            let row: String =
                frontier.iter().map(|(_, tolerance)| format!("{tolerance:>7}")).collect();
            println!("{shortest_off:>12}  {target:>6.0e}{row}");
        }
    }
    Ok(())
}
