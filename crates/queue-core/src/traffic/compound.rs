//! Traffic made of other traffic.

use crate::{Error, Map, Pmf, Result, Traffic, check};
use std::sync::Arc;

/// Descriptors nest at most this deep, which keeps recursion over them off the end of the stack.
const DEEPEST: usize = 16;

/// The depth of a compound that holds `traffic`.
fn depth_around(traffic: &Traffic) -> Result<usize> {
    let depth = 1 + match traffic {
        Traffic::Batched(source) => source.depth,
        Traffic::Superposition(sources) => sources.depth,
        _ => 0,
    };
    if depth > DEEPEST {
        return Err(Error::parameter(
            "the nesting of descriptors",
            "at most 16 deep",
            depth as f64,
        ));
    }
    Ok(depth)
}

/// Batches of independent sizes, one at each arrival of another traffic.
///
/// The members of a batch arrive at one instant and are accepted or lost one by one.
#[derive(Debug, Clone, PartialEq)]
pub struct Batched {
    epochs: Arc<Traffic>,
    sizes: Pmf,
    depth: usize,
}

impl Batched {
    /// A batch with one of the `sizes` at each arrival of `epochs`.
    ///
    /// # Errors
    /// If `sizes` is not a whole law on 1, 2 and so on.
    pub fn new(epochs: impl Into<Traffic>, sizes: Pmf) -> Result<Self> {
        let epochs = Arc::new(epochs.into());
        Ok(Self { depth: depth_around(&epochs)?, sizes: sizes.validated("batch law", 1)?, epochs })
    }

    /// When the batches come.
    pub fn epochs(&self) -> &Traffic {
        &self.epochs
    }

    /// The law of a batch's size.
    pub fn sizes(&self) -> &Pmf {
        &self.sizes
    }
}

/// Independent sources that share a queue, in classes of identical ones.
///
/// ```
/// use queue_core::{OnOff, Probability, Rate, Superposition};
///
/// let voice = OnOff::new(Rate::per_second(2.0)?, Probability::new(0.5)?, 20.0)?;
/// let video = OnOff::new(Rate::per_second(10.0)?, Probability::new(0.1)?, 20.0)?;
/// let link = Superposition::of(voice, 60)?.and(video, 30)?;
/// assert_eq!(link.classes().len(), 2);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Superposition {
    classes: Arc<[(Traffic, u64)]>,
    depth: usize,
}

impl Superposition {
    /// The given classes, each a source and the number of its copies.
    ///
    /// # Errors
    /// If there is no class, or a class has no copy.
    pub fn new(classes: impl IntoIterator<Item = (impl Into<Traffic>, u64)>) -> Result<Self> {
        let classes: Arc<[_]> =
            classes.into_iter().map(|(source, count)| (source.into(), count)).collect();
        check::at_least_one("the number of classes", classes.len() as u64)?;
        let mut depth = 0;
        for (source, count) in classes.iter() {
            check::at_least_one("the number of sources in a class", *count)?;
            depth = depth.max(depth_around(source)?);
        }
        Ok(Self { classes, depth })
    }

    /// `count` copies of `source`.
    ///
    /// # Errors
    /// If `count` is 0.
    pub fn of(source: impl Into<Traffic>, count: u64) -> Result<Self> {
        Self::new([(source, count)])
    }

    /// These classes and one more.
    ///
    /// # Errors
    /// If `count` is 0.
    pub fn and(&self, source: impl Into<Traffic>, count: u64) -> Result<Self> {
        Self::new(self.classes.iter().cloned().chain([(source.into(), count)]))
    }

    /// Each class: a source and the number of its copies.
    pub fn classes(&self) -> &[(Traffic, u64)] {
        &self.classes
    }

    pub(super) fn to_map(&self) -> Result<Map> {
        let class = |(source, count): &(Traffic, u64)| source.to_map()?.copies(*count);
        self.classes[1..]
            .iter()
            .try_fold(class(&self.classes[0])?, |all, next| all.beside(&class(next)?))
    }
}
