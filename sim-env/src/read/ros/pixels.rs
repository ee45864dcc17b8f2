//! Which pixels of a map's image are free, by the rules of Nav2's `map_server`.

use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageError, ImageReader};

use super::settings::{Mode, Settings};
use crate::error::relayed;
use crate::{Flaw, WorldError, limits};

pub(super) struct Pixels {
    pub(super) width: usize,
    /// In reading order.
    pub(super) free: Vec<bool>,
}

impl Pixels {
    pub(super) fn read(path: &Path, settings: &Settings) -> Result<Self, WorldError> {
        let broken = |error: ImageError| {
            Flaw::new(format!("cannot read this as a PGM, PNG or BMP image: {}", relayed(error)))
        };
        let reader = ImageReader::open(path).and_then(ImageReader::with_guessed_format);
        let decoder =
            reader.map_err(WorldError::unreadable(path))?.into_decoder().map_err(broken)?;
        let (width, height) = decoder.dimensions();
        limits::area(width.into(), height.into())?;
        let (colour, image) =
            (decoder.color_type(), DynamicImage::from_decoder(decoder).map_err(broken)?);
        let channels = usize::from(colour.channel_count());
        let free = match image.as_flat_samples_u16() {
            Some(deep) => classify(deep.samples, channels, u16::MAX, settings),
            None => classify(image.as_bytes(), channels, u8::MAX, settings),
        };
        Ok(Self { width: width as usize, free })
    }
}

fn classify<S: Copy + Into<f64>>(
    samples: &[S],
    channels: usize,
    full: S,
    settings: &Settings,
) -> Vec<bool> {
    let is_free = |pixel: &[S]| {
        let (colour, alpha) = pixel.split_at(if channels < 3 { 1 } else { 3 });
        let sum: f64 = colour.iter().map(|&sample| sample.into()).sum();
        let is_opaque = alpha.iter().all(|&alpha| alpha.into() == full.into());
        is_opaque && is_free(sum / (colour.len() as f64 * full.into()), settings)
    };
    samples.chunks_exact(channels).map(is_free).collect()
}

/// Whether an opaque pixel of this brightness, from 0 to 1, becomes the occupancy value 0.
fn is_free(shade: f64, settings: &Settings) -> bool {
    let &Settings { free_thresh, occupied_thresh, .. } = settings;
    let occupancy = if settings.negate { shade } else { 1.0 - shade };
    match settings.mode {
        Mode::Raw => (shade * 255.0).round() == 0.0,
        _ if occupancy > occupied_thresh => false,
        Mode::Trinary => occupancy < free_thresh,
        // Between the thresholds the value is a percentage, which may round to 0.
        Mode::Scale => {
            (occupancy - free_thresh) * 100.0 <= 0.5 * (occupied_thresh - free_thresh).max(0.0)
        }
    }
}
