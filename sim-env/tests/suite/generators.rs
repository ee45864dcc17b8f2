//! `gen:` worlds.

use std::collections::HashMap;

use treescout_sim_env::{World, WorldOptions};

use crate::support::*;

const TREES: [&str; 12] = [
    "path",
    "star",
    "spider",
    "complete",
    "caterpillar",
    "comb",
    "recursive",
    "uniform",
    "galton-watson",
    "galton-watson,offspring=poisson",
    "galton-watson,offspring=binomial",
    "maze",
];

#[test]
fn every_family_has_exactly_n_nodes() {
    for n in (1..40).chain([1000]) {
        for family in TREES {
            let world = generate(&format!("{family},n={n}"));
            assert_eq!((world.nodes(), world.edges()), (n, n - 1), "{family}");
            assert!(world.warnings().is_empty(), "{family}");
        }
        assert_eq!(generate(&format!("cave,n={n}")).nodes(), n);
    }
}

#[test]
fn settings_shape_the_world() {
    for (settings, expected) in [
        ("path,n=1e3", [1000, 999, 999]),
        (" Star , N = 1_000 ", [1000, 999, 1]),
        ("spider,legs=3,length=5", [16, 15, 5]),
        ("spider,n=16,length=3", [16, 15, 3]),
        ("complete,b=3,depth=3", [40, 39, 3]),
        ("caterpillar,spine=4,legs=3", [16, 15, 4]),
        ("comb,spine=4,length=3", [16, 15, 6]),
        ("maze,width=4,height=3,loops=6", [12, 17, 5]),
    ] {
        assert_eq!(counts(&generate(settings)), expected, "{settings}");
    }
    assert_eq!(World::open("gen:path,n=9", &rooted("4")).unwrap().depth(), 4);
}

#[test]
fn the_seed_decides_a_random_world() {
    for family in ["recursive", "uniform", "galton-watson", "maze", "cave"] {
        let with = |settings: &str, seed| {
            let options = options(|options| options.seed = seed);
            outline(&World::open(&format!("gen:{family},n=50{settings}"), &options).unwrap())
        };
        assert_eq!(with("", 7), with(",seed=7", 8), "{family}");
        assert_ne!(with("", 7), with("", 8), "{family}");
    }
}

/// Of the rooted trees with four nodes, the star has depth 1, the path depth 3, and the rest 2.
#[test]
fn random_trees_have_the_right_distribution() {
    const SAMPLES: usize = 2000;
    for (family, star, path) in [
        ("recursive", 1.0 / 6.0, 1.0 / 6.0),
        ("uniform", 1.0 / 16.0, 6.0 / 16.0),
        ("galton-watson", 1.0 / 5.0, 1.0 / 5.0),
        ("galton-watson,offspring=binomial", 0.0, 8.0 / 14.0),
    ] {
        let mut shares = HashMap::from([(1, 0.0), (2, 0.0), (3, 0.0)]);
        for seed in 0..SAMPLES {
            let depth = generate(&format!("{family},n=4,seed={seed}")).depth();
            *shares.get_mut(&depth).unwrap() += 1.0 / SAMPLES as f64;
        }
        assert!(
            (shares[&1] - star).abs() < 0.035 && (shares[&3] - path).abs() < 0.035,
            "{family}: {shares:?}"
        );
    }
}

#[test]
fn wrong_settings_are_explained() {
    for (settings, words) in [
        ("forest", "the families are path, star"),
        ("path,n=0", "at least 1"),
        ("path,n=-3", "whole number"),
        ("path,n=1e12", "limit"),
        ("path,100", "key=value"),
        ("path,n=2,n=3", "twice"),
        ("comb,teeth=3", "has n, spine, length, seed"),
        ("spider,n=5,legs=2,length=3", "make 7 nodes"),
        ("complete,depth=90", "limit"),
        ("maze,width=100000,height=100000", "limit"),
        ("maze,n=4,loops=2", "room for 1 loop"),
    ] {
        let error = World::open(&format!("gen:{settings}"), &WorldOptions::default()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
