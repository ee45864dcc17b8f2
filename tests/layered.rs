//! Layered tree traversal, as a library and as `treescout traverse`.

use proptest::collection::vec;
use proptest::prelude::*;
use treescout::coordinator::Setup;
use treescout::layered::{
    Edge, Family, LayeredError, LayeredTree, MAX_LENGTH, Searcher, Traversal,
};

use crate::support::{Scratch, json, refusal, repository, run, seeded, stdout};

/// Small trees with lengths from 0 to 3.
pub(crate) fn trees() -> impl Strategy<Value = LayeredTree> {
    vec(vec((0u32..60, prop_oneof![0u32..2, 0u32..4]), 1..6), 1..25).prop_map(|layers| {
        let (mut tree, mut width) = (LayeredTree::default(), 1u32);
        for layer in layers {
            let edges: Vec<_> = layer.iter().map(|&(at, len)| Edge::new(at % width, len)).collect();
            tree.push(&edges).unwrap();
            width = edges.len() as u32;
        }
        tree
    })
}

/// The transport cost between masses on the last of `layers` and on the one before, from its
/// definition: each edge's length times the mass that must cross it.
fn transport(layers: &[&[Edge]], before: &[u32], after: &[u32]) -> u64 {
    let mut excess: Vec<i64> = after.iter().map(|&mass| mass.into()).collect();
    let mut cost = 0;
    for (index, layer) in layers.iter().enumerate().rev() {
        let mut above = vec![0; index.checked_sub(1).map_or(1, |above| layers[above].len())];
        if index + 1 == layers.len() {
            above = before.iter().map(|&mass| -i64::from(mass)).collect();
        }
        for (edge, excess) in layer.iter().zip(excess) {
            cost += u64::from(edge.length) * excess.unsigned_abs();
            above[edge.parent as usize] += excess;
        }
        excess = above;
    }
    cost
}

fn point(width: usize, node: u32) -> Vec<u32> {
    (0..width as u32).map(|each| u32::from(each == node)).collect()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn each_coupling_is_optimal_and_has_the_right_ends(
        tree in trees(),
        robots in 1u32..8,
        policy in proptest::sample::select(&["potential", "potential-lazy", "power"][..]),
    ) {
        let setup = Setup::new(robots).with_audit(true);
        let mut traversal = Traversal::with_setup(setup, &policy.parse().unwrap()).unwrap();
        let layers: Vec<_> = tree.layers().collect();
        for (index, layer) in layers.iter().enumerate() {
            let (before, known) = (traversal.distribution().to_vec(), &layers[..=index]);
            let coupling = traversal.reveal(layer).unwrap().clone();
            let (mut left, mut arrived) = (vec![0; before.len()], vec![0; layer.len()]);
            for transfer in coupling.transfers() {
                left[transfer.from as usize] += transfer.robots;
                arrived[transfer.to as usize] += transfer.robots;
                let ends = (point(before.len(), transfer.from), point(layer.len(), transfer.to));
                prop_assert_eq!(transfer.distance, transport(known, &ends.0, &ends.1));
            }
            prop_assert_eq!((&left, &arrived[..]), (&before, traversal.distribution()));
            prop_assert_eq!(coupling.cost(), transport(known, &before, &arrived));
        }
    }
}

#[test]
fn the_families_have_the_shape_that_they_claim() {
    for &family in Family::ALL {
        let tree = family.generate(8, 400, 1).unwrap();
        assert_eq!((tree.width(), tree.layers().len(), tree.default_robots()), (8, 401, 2));
        assert_eq!(tree.layers().last().unwrap().len(), 1);
        let mean_length = tree.length() as f64 / (tree.nodes() - 1) as f64;
        let expected = if family == Family::Average { 0.5 } else { 1.0 };
        assert!((mean_length - expected).abs() < 0.03, "{family:?}: {mean_length}");
        assert_eq!(tree == family.generate(8, 400, 2).unwrap(), family == Family::Spider);
    }
}

#[test]
fn a_refused_layer_changes_nothing() {
    let mut traversal = Traversal::new(3, &Default::default()).unwrap();
    let mut refuse = |layer: &[Edge]| traversal.reveal(layer).unwrap_err();
    assert!(matches!(refuse(&[]), LayeredError::EmptyLayer));
    assert!(matches!(refuse(&[Edge::new(1, 1)]), LayeredError::NoSuchParent { parent: 1, .. }));
    assert!(matches!(refuse(&[Edge::new(0, MAX_LENGTH as u32 + 1)]), LayeredError::TooLong));
    let mut searcher = Searcher::new(0);
    searcher.follow(traversal.reveal(&[Edge::new(0, 5000)]).unwrap());
    assert_eq!((searcher.cost(), traversal.cost(), traversal.moves()), (5000, 5000.0, 15_000));
}

#[test]
fn a_policy_that_keeps_robots_waiting_is_an_error() {
    let mut traversal = Traversal::new(4, &"potential-sqrt".parse().unwrap()).unwrap();
    for _ in 0..2 {
        assert!(matches!(traversal.reveal(&[Edge::new(0, 1)]), Err(LayeredError::Policy(_))));
    }
}

#[test]
fn a_file_of_version_1_reads_however_it_was_saved() {
    let sample = std::fs::read_to_string(repository("tests/samples/layers-v1.txt")).unwrap();
    let tree: LayeredTree = sample.parse().unwrap();
    assert_eq!((tree.layers().len(), tree.width(), tree.depth(), tree.length()), (4, 4, 7, 12));
    assert_eq!((tree.name(3, 0), tree.name(3, 1), tree.name(4, 0)), (Some("target"), None, None));
    let rows = || sample.lines().skip(2).map(|line| line.split_whitespace().collect::<Vec<_>>());
    for (open, between, close) in
        [("", ",", ",,\r\n"), ("\"", "\";\"", "\"\n\n"), (" ", "\t", " # é\n")]
    {
        let text: String =
            rows().map(|row| format!("{open}{}{close}", row.join(between))).collect();
        assert_eq!(text.parse::<LayeredTree>().unwrap(), tree, "{text}");
    }
    let exported: LayeredTree = ",Child,note,Parent,weight\n0,b,x,a,2.0e+01\n".parse().unwrap();
    assert_eq!((exported.depth(), exported.name(0, 0)), (20, Some("b")));
    let shuffled: LayeredTree = "b c 2.0\n\"the source\" b".parse().unwrap();
    assert_eq!((shuffled.depth(), shuffled.name(1, 0)), (3, Some("c")));
}

#[test]
fn traverse_reports_the_strategy_the_searchers_and_the_baseline() {
    let scratch = Scratch::new();
    let file = scratch.file("fork.txt", "s a 1\ns \u{1b}b 3\n\u{1b}b t 0\n");
    let record = json(&["traverse", &file, "-k", "2", "--searchers", "400", "--steps"]);
    assert_eq!((&record["depth"], &record["length"]), (&3.into(), &4.into()));
    assert_eq!((&record["fractional_cost"], &record["dfs_cost"]), (&4.0.into(), &5.into()));
    assert_eq!((&record["least_cost"], &record["greatest_cost"]), (&3.into(), &5.into()));
    assert!((record["mean_cost"].as_f64().unwrap() - 4.0).abs() < 0.2);
    assert_eq!(record["steps"][1]["searcher"], "t");
    assert_eq!(record["steps"][0]["distribution"][1]["node"], "\u{1b}b");
    let text = stdout(&run(&["traverse", &file, "-k", "2", "--steps"]));
    assert!(text.contains(r"a:1 \u{1b}b:1") && text.contains("depth-first search"), "{text}");
    assert_eq!(json(&["traverse", "gen:unit,width=30,layers=20"])["robots"], 5);
}

#[test]
fn a_bad_tree_is_refused_with_its_line() {
    let scratch = Scratch::new();
    for (content, complaint) in [
        ("# nothing\n", "no edges"),
        ("# treescout-layers 2\na b", "line 1: this is version \"2\""),
        ("a b\nc", "line 2: expected PARENT CHILD LENGTH"),
        ("a b 0.5", "line 1: a length is a whole number"),
        ("a;b;1.000", "line 1: a length is a whole number"),
        ("a b -1", "line 1: a length is a whole number"),
        ("a b 9000000\nb c 9000000", "line 2: the lengths add up to more than 10000000"),
        ("from to km note", "line 1: the header has no column called length"),
        ("a,,1", "line 1: a node has no name"),
        ("\"a b 1", "line 1: a quotation mark is not closed"),
        ("a b\na c\nc b", "line 3: \"b\" already has a parent, on line 1"),
        ("a b\nc d", "line 2: \"c\" has no parent, nor has \"a\" on line 1"),
        ("a b\nc d\nd c", "line 3: \"c\" is on or below a cycle"),
        ("a a", "line 1: \"a\" is on or below a cycle"),
    ] {
        let said = refusal(&["traverse", &scratch.file("bad.txt", content)]);
        assert!(said.contains("bad.txt") && said.contains(complaint), "{content:?}: {said}");
    }
    for (spec, complaint) in [
        ("gen:wide", "unit, average, spider"),
        ("gen:unit,n=5", "width=N"),
        ("gen:unit,width=0", "from 1"),
        ("gen:unit,width=4000000000,layers=4000000000", "more than 10000000 nodes"),
    ] {
        assert!(refusal(&["traverse", spec]).contains(complaint), "{spec}");
    }
}
