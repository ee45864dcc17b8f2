//! What a page says about a mission before anything has happened.

use std::path::Path;

use serde::Serialize;
use treescout_harness::trace::Header;

/// The settings of a mission, as its page shows them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Caption {
    world: Option<String>,
    pub(crate) robots: u32,
    policy: String,
    schedule: Option<String>,
}

impl Caption {
    /// A team of `robots` under the policy of this name.
    pub fn new(robots: u32, policy: &str) -> Self {
        Self { world: None, robots, policy: shorten(policy), schedule: None }
    }

    /// Names the world. A file's folders are left out, since pages get passed around.
    #[must_use]
    pub fn in_world(self, world: &str) -> Self {
        Self { world: Some(title(world)), ..self }
    }

    /// Names the schedule.
    #[must_use]
    pub fn under(self, schedule: &str) -> Self {
        Self { schedule: Some(shorten(schedule)), ..self }
    }

    /// How many robots, from robot 0 up, are miners of the game. Under a policy that plays no
    /// game there are none.
    pub(crate) fn miners(&self) -> u32 {
        match self.policy.as_str() {
            "potential" | "potential-lazy" | "power" => self.robots,
            "potential-sqrt" => self.robots.isqrt(),
            _ => 0,
        }
    }
}

impl From<&Header> for Caption {
    fn from(header: &Header) -> Self {
        let caption = Self::new(header.robots, &header.policy).under(&header.schedule);
        Self { world: header.world.as_deref().map(title), ..caption }
    }
}

/// A world's name for a heading.
pub(crate) fn title(world: &str) -> String {
    let is_file =
        !["gen:", "floor:gen:", "dir:", "exec:"].iter().any(|prefix| world.starts_with(prefix));
    let file = Path::new(world).file_name().and_then(|name| name.to_str()).filter(|_| is_file);
    shorten(file.unwrap_or(world))
}

/// `text`, cut to a length that bounds the size of a page.
pub(crate) fn shorten(text: &str) -> String {
    const LONGEST: usize = 120;
    if text.len() <= LONGEST {
        return text.to_owned();
    }
    format!("{}…", &text[..text.floor_char_boundary(LONGEST)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_leaves_out_a_files_folders_and_nothing_else() {
        assert_eq!(title("/home/someone/caves/links.dat"), "links.dat");
        assert_eq!(
            title("exec:python3 examples/warehouse.py"),
            "exec:python3 examples/warehouse.py"
        );
    }

    #[test]
    fn long_text_is_cut_between_characters() {
        assert_eq!(shorten(&format!("a{}", "é".repeat(500))), format!("a{}…", "é".repeat(59)));
    }
}
