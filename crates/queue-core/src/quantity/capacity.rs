use crate::{Error, Result, check};
use std::{fmt, str::FromStr};

/// The places of a buffer, **counting those in service**, or the burst of a limiter: how many
/// requests it passes at one instant after idling.
///
/// The two are one concept. A token bucket of burst `B` and rate `R` loses exactly the arrivals that
/// a FIFO buffer with `B` places and constant service time `1/R` loses.
///
/// ```
/// use queue_core::Capacity;
///
/// assert_eq!(Capacity::from_waiting_places(9, 1)?, Capacity::new(10)?);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Capacity(u64);

impl Capacity {
    /// A capacity of `places`, those in service included.
    ///
    /// # Errors
    /// If `places` is 0.
    pub fn new(places: u64) -> Result<Self> {
        check::at_least_one("capacity (which counts the one in service)", places).map(Self)
    }

    /// The capacity of a system with `waiting` places in front of `servers` servers.
    ///
    /// # Errors
    /// If there is no server, or the sum overflows.
    pub fn from_waiting_places(waiting: u64, servers: u64) -> Result<Self> {
        let places = waiting.checked_add(check::at_least_one("servers", servers)?);
        let overflow =
            Error::parameter("waiting places", "below 2^64 with the servers", waiting as f64);
        places.map(Self).ok_or(overflow)
    }

    /// The number of places.
    pub fn get(self) -> u64 {
        self.0
    }
}

impl fmt::Display for Capacity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Capacity {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let problem = |_| {
            Error::invalid("capacity", format!("{text:?} is not a whole number from 1 to 2^64 - 1"))
        };
        Self::new(text.trim().parse().map_err(problem)?)
    }
}
