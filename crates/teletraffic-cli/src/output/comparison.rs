//! The table of `--method all`.

use super::Output;
use super::report::interval;
use crate::numbers::{duration, rounded};
use serde_json::json;
use teletraffic::{Comparison, Error};

impl Output {
    pub(crate) fn comparison(&mut self, comparison: &Comparison) {
        let mut rows =
            vec![["method", "value", "kind", "error", "time"].map(String::from).to_vec()];
        let mut entries = Vec::new();
        for entry in comparison.entries() {
            let (loss, seconds) = (entry.report().loss(), entry.elapsed().as_secs_f64());
            let error = entry.relative_error().map_or("-".into(), |error| match error {
                0.0 => "0".into(),
                ..-0.9 | 9.0.. => {
                    format!("{} times the best", rounded(entry.value() / comparison.best().value()))
                }
                _ => format!("{:+.2}%", 100.0 * error),
            });
            rows.push(vec![
                entry.approach().to_string(),
                rounded(entry.value()),
                loss.kind().to_string(),
                error,
                duration(seconds),
            ]);
            entries.push(json!({
                "approach": entry.approach().to_string(),
                "method": loss.method().name(),
                "kind": loss.kind().to_string(),
                "value": entry.value(),
                "loss": loss.get(),
                "interval": interval(&loss),
                "error": entry.relative_error(),
                "seconds": seconds,
            }));
        }
        self.line("");
        self.table(&rows);
        self.field("comparison", entries);
        let failed = comparison
            .declined()
            .iter()
            .filter(|(_, error)| !matches!(error, Error::Unsupported { .. }));
        self.note(failed.map(|(approach, error)| format!("{approach} gave no answer: {error}")));
    }
}
