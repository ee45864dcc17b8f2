//! The floor dialect of adapters.

use std::fmt;

use async_trait::async_trait;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::json;
use tokio::time::{Duration, Instant, sleep_until};
use treescout_grid::{MAX_CELLS, Occupancy, Patch, PatchError, Point};
use treescout_protocol::RobotId;
use treescout_protocol::floor::{GoalState, MIN_PERIOD, Steering, Wish};

use super::dialogue::{BYE, VERSION};
use super::process::Process;
use super::reply::hint;
use super::{Adapter, AdapterError, unanswered};
use crate::floor::{Observation, Request, Robot};
use crate::quote::quote;
use crate::{Breach, EnvironmentError};

/// The longest line in MiB. It may hold a whole map.
const MAX_LINE_MIB: usize = 64;

/// Values from this one up are obstacles, as they are to ROS's map tools.
const OCCUPIED: i64 = 65;

/// A running adapter, as one [`Robot`] on a floor. Its first failure ends the process.
#[derive(Debug)]
pub struct FloorAdapter {
    robot: RobotId,
    /// Gone once it has failed or been closed.
    process: Option<Process>,
    began: Instant,
    asked_at: Instant,
    /// The sum of the seconds asked for, if the adapter is a simulation that is stepped.
    stepped: Option<f64>,
}

impl Adapter {
    /// Starts the process of one robot on a floor, as [`Adapter::spawn`] does on a graph.
    pub fn spawn_on_floor(&self, robot: RobotId) -> Result<FloorAdapter, AdapterError> {
        let (process, now) = (self.start()?.with_longest_line(MAX_LINE_MIB), Instant::now());
        Ok(FloorAdapter { robot, process: Some(process), began: now, asked_at: now, stepped: None })
    }
}

impl FloorAdapter {
    async fn ask(
        &mut self,
        request: &str,
        is_hello: bool,
    ) -> Result<Observation, EnvironmentError> {
        self.asked_at = Instant::now();
        let line = match &mut self.process {
            Some(process) => process.ask(request).await,
            None => Err("the adapter has been stopped".to_owned()),
        };
        let clock = self.stepped.unwrap_or_else(|| self.began.elapsed().as_secs_f64());
        let seen =
            line.map_err(unanswered).and_then(|line| read_floor_answer(&line, is_hello, clock));
        if let Some(process) = self.process.take_if(|_| seen.is_err()) {
            process.stop().await;
        }
        seen.map_err(EnvironmentError::new)
    }
}

#[async_trait]
impl Robot for FloorAdapter {
    async fn start(&mut self) -> Result<Observation, EnvironmentError> {
        let hello = format!(
            r#"{{"op":"hello","version":{VERSION},"robot":{},"world":"floor"}}"#,
            self.robot
        );
        let seen = self.ask(&hello, true).await?;
        self.stepped = seen.stepped.then_some(seen.time);
        Ok(seen)
    }

    async fn steer(&mut self, request: &Request) -> Result<Observation, EnvironmentError> {
        let mut line = match &request.steering {
            Steering::Drive { route, homeward } => {
                json!({"op": "drive", "goal": route.last(), "route": route, "homeward": homeward})
            }
            Steering::Continue => json!({"op": "continue"}),
            _ => json!({"op": "stop"}),
        };
        line["seconds"] = request.seconds.into();
        if let Some(metres) = request.home {
            line["home"] = ((metres * 100.0).round() / 100.0).into();
        }
        self.stepped = self.stepped.map(|time| time + request.seconds);
        let seen = self.ask(&line.to_string(), false).await?;
        // An adapter that answers at once must not flood the network.
        if self.stepped.is_none() && request.seconds > 0.0 {
            sleep_until(self.asked_at + Duration::from_secs_f64(MIN_PERIOD)).await;
        }
        Ok(seen)
    }

    async fn close(&mut self) {
        if let Some(process) = self.process.take() {
            process.part(BYE).await;
        }
    }
}

#[derive(Deserialize)]
struct Answer {
    pose: Option<Vec<f64>>,
    state: Option<GoalState>,
    reason: Option<serde_json::Value>,
    map: Option<Maps>,
    path: Option<Vec<Vec<f64>>>,
    time: Option<f64>,
    recall: Option<bool>,
    retire: Option<bool>,
    home: Option<Vec<f64>>,
    stepped: Option<bool>,
}

#[derive(Deserialize)]
struct Map {
    resolution: f64,
    origin: Vec<f64>,
    width: u32,
    height: u32,
    data: Option<Vec<i16>>,
    runs: Option<Vec<i64>>,
    occupied: Option<i64>,
    whole: Option<bool>,
}

/// One map or a list of them. An untagged enum would first copy every cell into a tree of values.
struct Maps(Vec<Map>);

impl<'de> Deserialize<'de> for Maps {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Maps {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map, or a list of maps")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self, A::Error> {
        Map::deserialize(MapAccessDeserializer::new(map)).map(|map| Self(vec![map]))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list)).map(Self)
    }
}

/// Reads one trimmed line of a floor adapter's output. `clock` is the time if the line has none.
///
/// Not part of the stable API: it is public for the fuzzers.
#[doc(hidden)]
pub fn read_floor_answer(line: &[u8], is_hello: bool, clock: f64) -> Result<Observation, Breach> {
    parse(line, is_hello, clock).map_err(|problem| {
        let line = quote(&String::from_utf8_lossy(line));
        unanswered(format!("{problem}; the adapter said {line}"))
    })
}

fn parse(line: &[u8], is_hello: bool, clock: f64) -> Result<Observation, String> {
    let text = str::from_utf8(line).map_err(|_| "the reply is not UTF-8")?;
    let answer: Answer = serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
        if error.is_data() {
            format!("{} (column {})", quote(cause), error.column())
        } else {
            format!("the reply is not JSON (column {}{})", error.column(), hint(text))
        }
    })?;
    let is_for_graphs = text.contains(r#""exits""#);
    let missing = if is_for_graphs {
        "`pose` is missing: is this an adapter for graphs?"
    } else {
        "`pose` is missing"
    };
    let pose = point(&answer.pose.ok_or(missing)?, "pose")?;
    let mut seen = Observation::new(answer.time.unwrap_or(clock), pose);
    seen.state =
        if is_hello { GoalState::Idle } else { answer.state.ok_or("`state` is missing")? };
    if let Some(reason) = answer.reason.filter(|_| seen.state == GoalState::Failed) {
        tracing::info!("a goal failed: {}", quote(&reason.to_string()));
    }
    seen.wish = match (answer.retire, answer.recall) {
        (Some(true), _) => Wish::Retire,
        (_, Some(true)) => Wish::Recall,
        _ => Wish::Work,
    };
    seen.path =
        answer.path.iter().flatten().map(|at| point(at, "path")).collect::<Result<_, _>>()?;
    seen.home = answer.home.map(|at| point(&at, "home")).transpose()?;
    seen.stepped = answer.stepped.unwrap_or(false);
    let maps = answer.map.map_or_else(Vec::new, |maps| maps.0);
    let cells = maps.iter().map(|map| u128::from(map.width) * u128::from(map.height));
    if cells.sum::<u128>() > MAX_CELLS as u128 {
        return Err(PatchError::TooLarge.to_string());
    }
    seen.map = maps.into_iter().map(Map::into_patch).collect::<Result<_, _>>()?;
    Ok(seen)
}

fn point(numbers: &[f64], key: &str) -> Result<Point, String> {
    match *numbers {
        [x, y, ..] => Ok(Point::new(x, y)),
        _ => Err(format!("a position in `{key}` must be [x, y]")),
    }
}

impl Map {
    fn into_patch(self) -> Result<Patch, String> {
        let (width, height) = (self.width as usize, self.height as usize);
        let judge = |value: i64| match value {
            ..0 => Occupancy::Unknown,
            _ if value >= self.occupied.unwrap_or(OCCUPIED) => Occupancy::Solid,
            _ => Occupancy::Free,
        };
        let require = |key: &str, cells: u128| {
            let fits = cells == (width * height) as u128;
            fits.then_some(()).ok_or_else(|| {
                format!("`{key}` has {cells} cells, and the map is {width} by {height}")
            })
        };
        let cells = match (&self.data, &self.runs) {
            (Some(data), None) => {
                require("data", data.len() as u128)?;
                data.iter().map(|&value| judge(value.into())).collect()
            }
            (None, Some(runs)) => {
                let (runs, rest) = runs.as_chunks::<2>();
                if !rest.is_empty() || runs.iter().any(|run| run[1] < 0) {
                    return Err("`runs` must be pairs of a value and a count".to_owned());
                }
                require("runs", runs.iter().map(|run| run[1] as u128).sum())?;
                runs.iter()
                    .flat_map(|&[value, count]| std::iter::repeat_n(judge(value), count as usize))
                    .collect()
            }
            _ => return Err("a map needs either `data` or `runs`".to_owned()),
        };
        let mut patch = Patch::new(self.resolution, point(&self.origin, "origin")?, width, cells);
        patch.yaw = self.origin.get(2).copied().unwrap_or(0.0);
        patch.whole = self.whole.unwrap_or(false);
        patch.check().map(|()| patch).map_err(|error| error.to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_map(keys: &str) -> Result<Observation, String> {
        let map =
            format!(r#"{{"resolution":0.05,"origin":[1,2,0.5],"width":2,"height":2,{keys}}}"#);
        parse(
            format!(r#"{{"pose":[0,1,2],"state":"idle","time":null,"map":{map}}}"#).as_bytes(),
            false,
            7.0,
        )
    }

    #[test]
    fn runs_and_data_say_the_same_and_a_costmap_has_its_own_threshold() {
        use Occupancy::{Free, Solid, Unknown};
        let seen = with_map(r#""data":[-1,64,99,99]"#).unwrap();
        assert_eq!(
            (seen.time, seen.map[0].yaw, &seen.map[0].cells[..]),
            (7.0, 0.5, &[Unknown, Free, Solid, Solid][..])
        );
        assert_eq!(with_map(r#""runs":[-1,1,64,1,99,2]"#).unwrap(), seen);
        assert_eq!(with_map(r#""runs":[99,4],"occupied":100"#).unwrap().map[0].cells, [Free; 4]);
    }

    #[test]
    fn a_bad_answer_is_explained() {
        for (keys, words) in [
            (r#""data":[0]"#, "1 cells, and the map is 2 by 2"),
            (r#""runs":[0,9000000000000]"#, "9000000000000 cells"),
            (r#""runs":[0]"#, "pairs"),
            (r#""whole":true"#, "either"),
        ] {
            assert!(with_map(keys).unwrap_err().contains(words), "{keys}");
        }
        let huge = r#"{"pose":[0,0],"state":"idle","map":[{"resolution":1,"origin":[0,0],"width":90000,"height":90000}]}"#;
        for (line, words) in [
            (huge, "over the limit"),
            (r#"{"exits":[]}"#, "for graphs"),
            (r#"{"pose":[0,0]}"#, "`state` is missing"),
            (r#"{"pose":[0],"state":"idle"}"#, "[x, y]"),
            (r#"{"pose":[NaN,0]}"#, "no NaN"),
            (r#"{"pose":[0,0],"state":"lost"}"#, "unknown variant"),
        ] {
            assert!(parse(line.as_bytes(), false, 0.0).unwrap_err().contains(words), "{line}");
        }
    }
}
