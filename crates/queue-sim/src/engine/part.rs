//! The trait that every part implements.

use crate::{Cell, Context, Ticks, TimeScales};
use queue_core::{Error, Result};
use std::any::Any;
use std::fmt::Debug;

/// A piece of a [`Network`](crate::Network). Implement it to add your own.
///
/// A part reacts to cells and to its own timers, and acts through the [`Context`]. It must be `Clone`:
/// every replication starts from a copy of the value that was added. Any error ends the run.
///
/// ```
/// use queue_core::{Poisson, Rate, Result, Seconds};
/// use queue_sim::{Cell, Context, Options, Part, Stage, TimeScales, simulate};
///
/// /// A counter that is blind for a second after each arrival that it registers.
/// #[derive(Debug, Clone)]
/// struct Counter {
///     blind: bool,
/// }
///
/// impl Part for Counter {
///     fn declare(&self, scales: &mut TimeScales) {
///         scales.fixed(Seconds::ONE);
///     }
///
///     fn receive(&mut self, cell: Cell, context: &mut Context) -> Result<()> {
///         if self.blind {
///             context.lose(cell);
///             return Ok(());
///         }
///         self.blind = true;
///         context.accept(&cell);
///         context.wake_after(context.ticks(Seconds::ONE), Stage::Departure, 0);
///         context.send(0, cell);
///         Ok(())
///     }
///
///     fn wake(&mut self, _token: u64, _context: &mut Context) -> Result<()> {
///         self.blind = false;
///         Ok(())
///     }
/// }
///
/// let traffic = Poisson::new(Rate::per_second(3.0)?);
/// let measures = simulate(traffic, Counter { blind: false }, &Options::new().with_samples(100_000))?;
/// assert!((measures.loss()?.get() - 0.75).abs() < 0.005);
/// # Ok::<(), queue_core::Error>(())
/// ```
pub trait Part: Debug + Send + Sync + 'static {
    /// Names the lengths of time that the part works with, so that the tick suits them.
    fn declare(&self, _scales: &mut TimeScales) {}

    /// Called at time 0, for each part in the order added.
    ///
    /// # Errors
    /// Whatever should end the run.
    fn start(&mut self, _context: &mut Context) -> Result<()> {
        Ok(())
    }

    /// A cell arrives. In the end the part must send it on, lose it or push it out.
    ///
    /// # Errors
    /// Whatever should end the run. The default, for a part that only makes cells, always fails.
    fn receive(&mut self, _cell: Cell, _context: &mut Context) -> Result<()> {
        let problem =
            format!("{} takes no cells; connect nothing to it", std::any::type_name::<Self>());
        Err(Error::invalid("network", problem))
    }

    /// A timer that the part set with this `token` is due.
    ///
    /// # Errors
    /// Whatever should end the run.
    fn wake(&mut self, _token: u64, _context: &mut Context) -> Result<()> {
        Ok(())
    }

    /// The cells that the part holds, or the tokens that it lacks. A run whose backlogs keep growing
    /// has not warmed up, and says so.
    fn backlog(&self, _now: Ticks) -> u64 {
        0
    }
}

/// A part whose type has been forgotten.
pub(super) trait AnyPart: Part + Any {
    fn boxed(&self) -> Box<dyn AnyPart>;
}

impl<P: Part + Clone> AnyPart for P {
    fn boxed(&self) -> Box<dyn AnyPart> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn AnyPart> {
    fn clone(&self) -> Self {
        self.as_ref().boxed()
    }
}

impl dyn AnyPart {
    pub(super) fn downcast<P: Part>(&self) -> Option<&P> {
        (self as &dyn Any).downcast_ref()
    }
}
