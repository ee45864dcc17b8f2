//! A logarithmic axis.

/// Maps values to pixels. Zero lies at 1, or at the least other value if that is below 1, so a
/// world with nothing to do can be plotted.
pub(super) struct Axis {
    least: f64,
    low: f64,
    high: f64,
    from: f64,
    to: f64,
}

impl Axis {
    /// An axis that spreads `values` from the pixel `from` to the pixel `to`, with a margin.
    pub(super) fn spanning(values: impl Iterator<Item = f64>, from: f64, to: f64) -> Self {
        let values: Vec<_> = values.collect();
        let least = values.iter().copied().filter(|&value| value > 0.0).fold(1.0, f64::min);
        let span = values.iter().map(|value| value.max(least).log10()).map(|log| (log, log));
        let (low, high) = span.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        let margin = 0.05 * (high - low).max(0.4);
        Self { least, low: low - margin, high: high + margin, from, to }
    }

    pub(super) fn pixel(&self, value: f64) -> f64 {
        let log = value.max(self.least).log10();
        self.from + (self.to - self.from) * (log - self.low) / (self.high - self.low)
    }

    /// Round values to mark: the coarsest set of which the axis holds at least four.
    pub(super) fn ticks(&self) -> Vec<f64> {
        let sets: [Vec<u32>; 5] = [
            vec![100],
            vec![100, 200, 500],
            vec![100, 150, 200, 300, 500, 700],
            (100..1000).step_by(50).collect(),
            (100..1000).step_by(10).collect(),
        ];
        let mut ticks = Vec::new();
        for hundredths in sets {
            let decade = |power: i32| {
                // Dividing by a whole power of ten gives the number that is written shortest.
                let (up, down) = (10_f64.powi(power.max(0)), 10_f64.powi(2 - power.min(0)));
                hundredths.iter().map(move |&step| f64::from(step) * up / down)
            };
            let held = |value: &f64| {
                *value >= self.least && (self.low..=self.high).contains(&value.log10())
            };
            ticks = (self.low.floor() as i32..=self.high.floor() as i32)
                .flat_map(decade)
                .filter(held)
                .collect();
            if ticks.len() >= 4 {
                break;
            }
        }
        self.spaced(ticks, 20.0)
    }

    /// The increasing `values`, without those less than `gap` pixels after the one before.
    pub(super) fn spaced(&self, mut values: Vec<f64>, gap: f64) -> Vec<f64> {
        values.dedup_by(|next, last| (self.pixel(*next) - self.pixel(*last)).abs() < gap);
        values
    }
}

/// A tick's label: `1.5`, `2000`, `50k`, `2M`.
pub(super) fn label(tick: f64) -> String {
    match tick {
        1e9.. => format!("{}G", tick / 1e9),
        1e6.. => format!("{}M", tick / 1e6),
        1e4.. => format!("{}k", tick / 1e3),
        _ => tick.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64]) -> Vec<String> {
        let axis = Axis::spanning(values.iter().copied(), 300.0, 0.0);
        axis.ticks().into_iter().map(label).collect()
    }

    #[test]
    fn ticks_are_round_at_any_range() {
        assert_eq!(labels(&[90.0, 3e6]), ["100", "1000", "10k", "100k", "1M"]);
        assert_eq!(labels(&[1000.0, 25_000.0]), ["1000", "2000", "5000", "10k", "20k"]);
        assert_eq!(labels(&[1.0, 1.3]), ["1", "1.1", "1.2", "1.3"]);
        assert_eq!(labels(&[0.02, 0.6]), ["0.02", "0.05", "0.1", "0.2", "0.5"]);
    }

    #[test]
    fn no_values_and_zero_have_a_place() {
        for values in [&[][..], &[0.0], &[7.0]] {
            let axis = Axis::spanning(values.iter().copied(), 0.0, 100.0);
            let pixel = axis.pixel(values.first().copied().unwrap_or(1.0));
            assert!((pixel - 50.0).abs() < 1e-6, "{values:?}: {pixel}");
        }
    }
}
