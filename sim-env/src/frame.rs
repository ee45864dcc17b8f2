//! From the positions of a world to metres in its map's frame.

use crate::{World, WorldBuilder};

/// How positions become metres in a map's frame. The cells of a map have their columns and rows as
/// positions, and a route graph needs metres. The default changes nothing.
///
/// Not part of the stable API: the harness carries it from a world to the map that is made of it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame(Option<Cells>);

#[derive(Clone, Copy, Debug)]
struct Cells {
    /// The x, y and yaw of the map's bottom left corner.
    origin: [f64; 3],
    /// These two are in metres.
    side: f64,
    height: f64,
}

impl Frame {
    /// For cells of this `side` that are laid from the top left of a map of this `height`.
    pub(crate) fn of_cells(origin: [f64; 3], side: f64, height: f64) -> Self {
        Self(Some(Cells { origin, side, height }))
    }

    pub(crate) fn metres(self, [x, y]: [f64; 2]) -> [f64; 2] {
        let Some(Cells { origin: [left, bottom, yaw], side, height }) = self.0 else {
            return [x, y];
        };
        let (x, y) = ((x + 0.5) * side, height + (y - 0.5) * side);
        let (sin, cos) = libm::sincos(yaw);
        let to_micrometres = |metres: f64| (metres * 1e6).round() / 1e6;
        [left + x * cos - y * sin, bottom + x * sin + y * cos].map(to_micrometres)
    }
}

impl World {
    #[doc(hidden)]
    pub fn frame(&self) -> Frame {
        self.frame
    }
}

impl WorldBuilder {
    #[doc(hidden)]
    pub fn set_frame(&mut self, frame: Frame) {
        self.frame = frame;
    }
}
