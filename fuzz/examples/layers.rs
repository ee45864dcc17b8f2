#![no_main]

use treescout_layered::{LayeredTree, Searcher, Traversal};

// Whatever is read can be traversed, at a cost between the depth and moves / k.
libfuzzer_sys::fuzz_target!(|text: &str| {
    let tree: LayeredTree = match text.parse() {
        Ok(tree) => tree,
        Err(error) => return assert!(!error.to_string().contains(char::is_control)),
    };
    if tree.length() > 200 {
        return;
    }
    let mut traversal = Traversal::new(4, &Default::default()).expect("four may search");
    let mut searcher = Searcher::new(0);
    for (index, layer) in tree.layers().enumerate() {
        let node = searcher.follow(traversal.reveal(layer).expect("the layer was admitted"));
        assert!(tree.name(index, node as usize).is_some());
    }
    assert!(searcher.cost() >= tree.depth());
    assert!((tree.depth() as f64..=traversal.moves() as f64 / 4.0).contains(&traversal.cost()));
});
