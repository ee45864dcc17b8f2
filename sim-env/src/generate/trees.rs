//! Families of trees. Each function gives the parents of node 1, 2, and so on.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::Settings;
use crate::Flaw;
use crate::error::quoted;

type Parents = Result<Vec<u32>, Flaw>;

pub(super) fn path(settings: &Settings, _: &mut ChaCha8Rng) -> Parents {
    Ok((0..settings.nodes(None)? - 1).collect())
}

pub(super) fn star(settings: &Settings, _: &mut ChaCha8Rng) -> Parents {
    Ok(vec![0; settings.nodes(None)? as usize - 1])
}

/// Paths of nearly equal length that meet at the root.
pub(super) fn spider(settings: &Settings, _: &mut ChaCha8Rng) -> Parents {
    let (legs, length) = (settings.count("legs", 1)?, settings.count("length", 1)?);
    let n = settings.nodes(legs.zip(length).map(|(a, b)| u64::from(a) * u64::from(b) + 1))?;
    let legs = legs.or(length.map(|length| (n - 1).div_ceil(length))).unwrap_or((n - 1).isqrt());
    Ok((1..n).map(|node| node.saturating_sub(legs)).collect())
}

/// Every node has `b` children, level by level, until the nodes run out.
pub(super) fn complete(settings: &Settings, _: &mut ChaCha8Rng) -> Parents {
    let b = settings.count("b", 2)?.unwrap_or(2);
    let full = |depth: u32| {
        (0..depth.min(64)).fold(1u64, |n, _| n.saturating_mul(b.into()).saturating_add(1))
    };
    let n = settings.nodes(settings.count("depth", 0)?.map(full))?;
    Ok((1..n).map(|node| (node - 1) / b).collect())
}

/// The number of nodes, and how many form the spine, given how many others each of those carries.
fn spine(settings: &Settings, key: &str, default: fn(u32) -> u32) -> Result<(u32, u32), Flaw> {
    let (spine, each) = (settings.count("spine", 1)?, settings.count(key, 0)?);
    let n = settings.nodes(spine.zip(each).map(|(a, b)| u64::from(a) * (u64::from(b) + 1)))?;
    Ok((n, spine.unwrap_or_else(|| n.div_ceil(each.unwrap_or(default(n)) + 1))))
}

/// A path with leaves on each node.
pub(super) fn caterpillar(settings: &Settings, _: &mut ChaCha8Rng) -> Parents {
    let (n, spine) = spine(settings, "legs", |_| 2)?;
    Ok((1..n).map(|node| if node < spine { node - 1 } else { node % spine }).collect())
}

/// A path with a path hanging from each node.
pub(super) fn comb(settings: &Settings, _: &mut ChaCha8Rng) -> Parents {
    let (n, spine) = spine(settings, "length", |n| n.isqrt() - 1)?;
    Ok((1..n).map(|node| if node < spine { node - 1 } else { node - spine }).collect())
}

/// Each node picks its parent among the earlier ones.
pub(super) fn recursive(settings: &Settings, random: &mut ChaCha8Rng) -> Parents {
    Ok((1..settings.nodes(None)?).map(|node| random.random_range(0..node)).collect())
}

/// The shape of a uniformly random labelled tree, which is that of a Poisson branching process.
pub(super) fn uniform(settings: &Settings, random: &mut ChaCha8Rng) -> Parents {
    Ok(with_children(&poisson(settings.nodes(None)?, random)))
}

/// A critical branching process, conditioned on its number of nodes.
pub(super) fn galton_watson(settings: &Settings, random: &mut ChaCha8Rng) -> Parents {
    let n = settings.nodes(None)?;
    let children = match settings.text("offspring").unwrap_or("geometric") {
        "geometric" => geometric(n, random),
        "poisson" => poisson(n, random),
        "binomial" => binomial(n, random),
        other => {
            let other = quoted(other);
            return Err(Flaw::new(format!(
                "offspring is geometric, poisson or binomial, not {other}"
            )));
        }
    };
    Ok(with_children(&children))
}

/// `n` Poisson counts, given that they add up to `n - 1`: balls thrown into bins.
fn poisson(n: u32, random: &mut ChaCha8Rng) -> Vec<u32> {
    let mut children = vec![0; n as usize];
    (1..n).for_each(|_| children[random.random_range(0..n) as usize] += 1);
    children
}

/// The same for geometric counts: the runs of stars in a random row of stars and bars.
fn geometric(n: u32, random: &mut ChaCha8Rng) -> Vec<u32> {
    let mut children = vec![0; n as usize];
    for (stars_before, star) in sample(n - 1, 2 * (n - 1), random).enumerate() {
        children[star as usize - stars_before] += 1;
    }
    children
}

/// The same for nodes with two slots for a child.
fn binomial(n: u32, random: &mut ChaCha8Rng) -> Vec<u32> {
    let mut children = vec![0; n as usize];
    sample(n - 1, 2 * n, random).for_each(|slot| children[slot as usize / 2] += 1);
    children
}

/// `wanted` of the numbers below `total`, every choice equally likely, in ascending order.
pub(super) fn sample(
    mut wanted: u32,
    total: u32,
    random: &mut ChaCha8Rng,
) -> impl Iterator<Item = u32> {
    (0..total).filter(move |number| {
        let chosen = random.random_range(0..total - number) < wanted;
        wanted -= u32::from(chosen);
        chosen
    })
}

/// The tree whose nodes, in breadth-first order, have a rotation of these numbers of children.
/// By the cycle lemma exactly one rotation fits: it starts after the first lowest prefix sum.
fn with_children(children: &[u32]) -> Vec<u32> {
    let sums = children.iter().scan(0, |sum, &count| {
        *sum += i64::from(count) - 1;
        Some(*sum)
    });
    let first = sums.zip(1..).min().map_or(0, |(_, after)| after);
    let rotated = children[first..].iter().chain(&children[..first]);
    let mut parents = Vec::with_capacity(children.len());
    parents.extend(rotated.zip(0..).flat_map(|(&count, node)| (0..count).map(move |_| node)));
    parents
}
