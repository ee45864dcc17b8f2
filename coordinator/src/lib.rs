//! treescout's coordinator: the known map, the exploration policies and the mission.
