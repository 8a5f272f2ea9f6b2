//! Choices in a slotted queue that both a solver and the simulator take.

/// Where the cell that is studied joins a queue among the arrivals of its slot.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum SlotOrder {
    /// Anywhere, with equal chances.
    #[default]
    Random,
    /// Before the background.
    First,
    /// After the background.
    Last,
}

/// Which stored low-delay cell a low-loss cell pushes out of an LDOLL buffer. Arriving low-delay
/// cells are refused before any stored one goes. The choice alters only the low-delay class's delay.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum PushOut {
    /// The one that came last.
    #[default]
    Youngest,
    /// The one that came first.
    Oldest,
}
