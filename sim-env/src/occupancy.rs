//! Occupancy grids: maps as pixels, before they are made into places.

use std::path::Path;

use crate::error::counted;
use crate::grid::Grid;
use crate::read::lengths::Wanted;
use crate::text::Source;
use crate::{Flaw, Format, Frame, World, WorldError, WorldOptions, read};

/// What a map says of one pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pixel {
    /// A robot may be here.
    Free,
    /// A wall or an obstacle.
    Occupied,
    /// Never seen, or neither clearly free nor clearly occupied.
    Unknown,
}

/// How many cells of a map are of each kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct CellCounts {
    /// Those that are free, whether or not they can be reached.
    pub free: usize,
    /// Those that hold any part of an obstacle.
    pub occupied: usize,
    /// The rest.
    pub unknown: usize,
}

/// A map as a rectangle of pixels, at least one of which is free.
#[derive(Clone, Debug, PartialEq)]
pub struct Occupancy {
    pub(crate) width: usize,
    pub(crate) pixels: Vec<Pixel>,
    pub(crate) resolution: f64,
    pub(crate) origin: [f64; 3],
    pub(crate) warnings: Vec<String>,
}

impl Occupancy {
    /// Reads a ROS map's YAML file, a MovingAI map, or a bare PGM, PNG, BMP or JPEG image.
    ///
    /// An image needs [`WorldOptions::resolution`], and a MovingAI map has 1 m without it. The
    /// options `free_thresh`, `format` and `encoding` apply too.
    pub fn open(path: impl AsRef<Path>, options: &WorldOptions) -> Result<Self, WorldError> {
        Self::load(path.as_ref(), options).map_err(|error| error.in_file(path.as_ref()))
    }

    fn load(path: &Path, options: &WorldOptions) -> Result<Self, WorldError> {
        if read::ros::is_image(path) {
            return read::ros::read_image(path, options);
        }
        let source = Source::open(path, options.encoding.as_deref())?;
        let format = source.format(options)?;
        if !matches!(format, Format::Ros | Format::MovingAi) {
            let maps = "a ROS map's YAML file, a MovingAI map or an image";
            return Err(Flaw::new(format!("this file's format is {format}; give {maps}")).into());
        }
        let text = source.finish(Some(format))?;
        let mut map = read::parse_map(format, &text.content, path, options)?;
        map.warnings.splice(..0, text.doubt.map(|doubt| doubt.to_string()));
        Ok(map)
    }

    /// Pixels in a row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Rows of pixels.
    pub fn height(&self) -> usize {
        self.pixels.len() / self.width
    }

    /// All pixels in reading order: the top row first, as in the image.
    pub fn pixels(&self) -> &[Pixel] {
        &self.pixels
    }

    /// The side of a pixel in metres.
    pub fn resolution(&self) -> f64 {
        self.resolution
    }

    /// Where the bottom left corner lies in the map's frame: x and y in metres, and the yaw in
    /// radians. All are 0 unless a ROS map gives them.
    pub fn origin(&self) -> [f64; 3] {
        self.origin
    }

    /// What the user should know about how the map was read, one sentence each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The world of the free cells, each a square of pixels with a side of about `metres`.
    pub(crate) fn into_world(
        mut self,
        metres: Option<f64>,
        options: &WorldOptions,
    ) -> Result<World, Flaw> {
        let has_lengths = Wanted::is_auto(options, "a map")?;
        let side = metres.map_or(Ok(1), |metres| self.pixels_per_cell(metres))?;
        let metres = |pixels: usize| pixels as f64 * self.resolution;
        let (pitch, height) = (metres(side), metres(self.height()));
        let (width, cells) = (self.width.div_ceil(side), self.coarsened(side));
        let count = |kind| cells.iter().filter(|&&cell| cell == kind).count();
        let [free, occupied, unknown] = [Pixel::Free, Pixel::Occupied, Pixel::Unknown].map(count);
        if free == 0 {
            return Err(Flaw::new("the map has no free cell of this size; try a smaller --cell"));
        }
        let grid = Grid::new(width, cells.into_iter().map(|cell| cell == Pixel::Free));
        let mut world = grid.into_world(options.root.as_deref(), None)?;
        world.warnings.splice(..0, self.warnings);
        world.cell_counts = Some(CellCounts { free, occupied, unknown });
        world.frame = Frame::of_cells(self.origin, pitch, height);
        Ok(world.spaced(has_lengths.then_some(pitch)))
    }

    fn pixels_per_cell(&mut self, metres: f64) -> Result<usize, Flaw> {
        const TOLERANCE: f64 = 1e-3;
        let (resolution, exact) = (self.resolution, metres / self.resolution);
        if !exact.is_finite() || exact < 1.0 - TOLERANCE {
            return Err(Flaw::new(format!(
                "--cell must be at least the map's resolution, {resolution} m"
            )));
        }
        let side = exact.round();
        if (side - exact).abs() > TOLERANCE {
            let pixels = counted(side as usize, "pixel");
            self.warnings.push(format!("rounded --cell to {pixels} of {resolution} m"));
        }
        Ok(side as usize)
    }

    /// Takes the pixels, and makes squares of `side` of them from the top left. A square is free
    /// only if all its pixels are, so that no wall is lost.
    fn coarsened(&mut self, side: usize) -> Vec<Pixel> {
        let (width, height) = (self.width.div_ceil(side), self.height().div_ceil(side));
        let pixels = std::mem::take(&mut self.pixels);
        if side == 1 {
            return pixels;
        }
        let mut cells = vec![Pixel::Free; width * height];
        for (y, row) in pixels.chunks(self.width).enumerate() {
            for (cell, square) in cells[y / side * width..].iter_mut().zip(row.chunks(side)) {
                if square.contains(&Pixel::Occupied) {
                    *cell = Pixel::Occupied;
                } else if *cell == Pixel::Free && square.contains(&Pixel::Unknown) {
                    *cell = Pixel::Unknown;
                }
            }
        }
        cells
    }
}

impl World {
    /// How many cells are free, occupied and unknown, if the world was read from a ROS map, a
    /// MovingAI map or an image.
    pub fn cell_counts(&self) -> Option<CellCounts> {
        self.cell_counts
    }
}

impl WorldOptions {
    /// The resolution that was given, if it makes sense.
    pub(crate) fn checked_resolution(&self) -> Result<Option<f64>, Flaw> {
        match self.resolution {
            Some(metres) if !is_resolution(metres) => {
                Err(Flaw::new("--resolution must be a positive number of metres"))
            }
            resolution => Ok(resolution),
        }
    }
}

pub(crate) fn is_resolution(metres: f64) -> bool {
    metres > 0.0 && metres <= crate::limits::MAX_LENGTH
}
