//! What a trace looks like, from one gap to the next and over long windows.

pub(crate) mod windows;

use queue_core::{Error, Rate, Result, Seconds, Trace};

/// The lags at which the autocorrelation is given, where the trace is long enough.
const LAGS: [usize; 10] = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];

/// The rate, the variability and the memory of a trace's arrival times.
///
/// Costs and keys are not read: each row is one arrival of one stream. The cost is a dozen passes
/// over the times, and no memory that grows with them.
///
/// ```
/// use queue_core::Trace;
/// use queue_trace::Statistics;
///
/// // A pair of requests every second.
/// let trace = Trace::new((0..1001).map(|k| k / 2 * 1_000_000_000).collect())?;
/// let statistics = Statistics::of(&trace)?;
/// assert_eq!(statistics.mean_rate().get(), 2.0);
/// assert_eq!(statistics.tied_fraction(), 0.5);
/// assert_eq!(statistics.squared_variation(), 1.0);
/// assert!(statistics.autocorrelation()[0].1 < -0.99);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Statistics {
    arrivals: u64,
    span: Seconds,
    mean_rate: Rate,
    squared_variation: f64,
    tied_fraction: f64,
    autocorrelation: Vec<(u64, f64)>,
    dispersion: Vec<(Seconds, f64)>,
}

impl Statistics {
    /// Measures `trace`.
    ///
    /// # Errors
    /// [`Error::Invalid`] if all the arrivals are at one instant.
    pub fn of(trace: &Trace) -> Result<Self> {
        let mean_rate = trace.mean_rate()?;
        let gap_count = trace.nanoseconds().len() - 1;
        let squared_variation = squared_variation(trace);
        let correlation = |lag: usize| {
            let pairs = gaps(trace).zip(gaps(trace).skip(lag));
            let covariance: f64 = pairs.map(|(early, late)| (early - 1.0) * (late - 1.0)).sum();
            let spread = squared_variation * gap_count as f64;
            (lag as u64, if spread > 0.0 { (covariance / spread).clamp(-1.0, 1.0) } else { 0.0 })
        };
        let dispersion = |counts: windows::Counts| {
            Ok::<_, Error>((Seconds::new(counts.width / mean_rate.get())?, counts.dispersion()))
        };
        let lags = LAGS.into_iter().filter(|lag| 4 * lag <= gap_count);
        Ok(Self {
            arrivals: trace.arrivals(),
            span: trace.span().into(),
            mean_rate,
            squared_variation,
            tied_fraction: gaps(trace).filter(|&gap| gap == 0.0).count() as f64 / gap_count as f64,
            autocorrelation: lags.map(correlation).collect(),
            dispersion: windows::ladder(trace)
                .into_iter()
                .map(dispersion)
                .collect::<Result<_>>()?,
        })
    }

    /// The number of arrivals.
    pub fn arrivals(&self) -> u64 {
        self.arrivals
    }

    /// The time from the first arrival to the last.
    pub fn span(&self) -> Seconds {
        self.span
    }

    /// One over the mean gap.
    pub fn mean_rate(&self) -> Rate {
        self.mean_rate
    }

    /// The variance of a gap over the square of its mean: 0 for even spacing, 1 for Poisson traffic.
    pub fn squared_variation(&self) -> f64 {
        self.squared_variation
    }

    /// The fraction of the gaps that are 0.
    pub fn tied_fraction(&self) -> f64 {
        self.tied_fraction
    }

    /// Pairs of a lag and the correlation of gaps that many arrivals apart, which is 0 for renewal
    /// traffic. The lags are 1, 2, 5, 10 and so on, up to 1000 or a quarter of the trace.
    pub fn autocorrelation(&self) -> &[(u64, f64)] {
        &self.autocorrelation
    }

    /// Pairs of a window and the index of dispersion of its count: the variance over the mean.
    ///
    /// The index is 1 in every window for Poisson traffic. It rises up to the length of the longest
    /// bursts, and then levels off. The windows double from about an eighth of the mean gap to a
    /// sixteenth of the span; the widest have few samples, and are rough.
    pub fn dispersion(&self) -> &[(Seconds, f64)] {
        &self.dispersion
    }
}

/// The mean gap in nanoseconds, of a trace that spans some time.
pub(crate) fn mean_gap(trace: &Trace) -> f64 {
    trace.span().as_nanos() as f64 / (trace.arrivals() - 1) as f64
}

/// The gaps, in units of their mean.
pub(crate) fn gaps(trace: &Trace) -> impl Iterator<Item = f64> + Clone + '_ {
    let (times, mean) = (trace.nanoseconds(), mean_gap(trace));
    times.iter().zip(&times[1..]).map(move |(early, late)| late.abs_diff(*early) as f64 / mean)
}

/// The variance of a gap over the square of its mean.
pub(crate) fn squared_variation(trace: &Trace) -> f64 {
    gaps(trace).map(|gap| (gap - 1.0).powi(2)).sum::<f64>() / (trace.arrivals() - 1) as f64
}
