use std::collections::BTreeSet;
use std::sync::Arc;

use treescout_grid::{Cell, Frame, Point};
use treescout_sim_floor::{Building, Coverage, Floor, Sensor};

use crate::team::drawn;

#[test]
fn every_room_of_a_building_can_be_reached() {
    for seed in 0..30 {
        let mut building = Building::default();
        (building.width, building.height) = (4.0 + 2.3 * seed as f64, 40.0 - seed as f64);
        building.seed = seed;
        let floor = Arc::new(building.draw(0.1).unwrap());
        let start = floor.roomiest(0.2).unwrap();
        let area = |radius| Coverage::new(floor.clone(), radius, &[start], |_| true).area();
        let whole = building.width * building.height;
        assert!(area(0.0) > 0.75 * whole && area(0.2) > 0.55 * whole, "seed {seed}");
    }
}

#[test]
fn a_wall_that_is_joined_only_at_its_corners_stops_the_sensor() {
    let floor = drawn(12, 12, |x, y| (x + y - 13.0).abs() > 0.01);
    let (from, mut seen) = (floor.frame().cell_at(Point::new(6.05, 6.05)), BTreeSet::new());
    Sensor::new(&floor, 5.0).unwrap().scan(&floor, from, |cell| _ = seen.insert(cell));
    let in_range = |cell: &Cell| cell.distance(from) <= 50.0;
    let beyond = |cell: &Cell| floor.frame().centre(*cell).x + floor.frame().centre(*cell).y - 13.0;
    assert!(seen.iter().all(|cell| in_range(cell) && beyond(cell) < 0.01));
    let mut square = (0..122).flat_map(|y| (0..122).map(move |x| Cell::new(x, y)));
    assert!(square.all(|cell| !in_range(&cell) || beyond(&cell) > -0.5 || seen.contains(&cell)));
}

#[test]
fn the_default_start_is_in_the_largest_part_and_a_bad_one_is_explained() {
    let floor = drawn(40, 4, |x, y| x < 4.0 || (x > 5.0 && y < 2.0));
    assert!(floor.roomiest(0.2).unwrap().x > 5.0);
    for (x, words) in
        [(-3.0, "reaches from 0.00,0.00 to 40.00,4.00"), (4.5, "not free"), (3.95, "radius")]
    {
        assert!(floor.start_at(Point::new(x, 1.0), 0.2).unwrap_err().to_string().contains(words));
    }
    let pixels = Frame { origin: Point::default(), cell: 0.1 };
    assert!(Floor::from_pixels(pixels, (9_000, 10), 0.1, |_, _| true).is_err());
}
