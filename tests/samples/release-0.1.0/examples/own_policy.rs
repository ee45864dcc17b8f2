//! Your own policy under test: a first draft that only some schedules break, and its repair.
//!
//! ```console
//! cargo run --example own_policy
//! ```

use treescout::coordinator::{Fault, Map, Policy, Step, Turn};
use treescout::harness::check::Check;
use treescout::protocol::NodeId;
use treescout::{Exploration, PolicySpec};

/// Every robot searches depth first. It takes a dangling edge if there is one, otherwise goes down
/// to work that is left, and otherwise goes up.
#[derive(Clone, Hash)]
struct Helpers {
    /// The draft keeps out of a branch while another robot stands at its top.
    is_polite: bool,
}

impl Policy for Helpers {
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault> {
        let (map, here) = (turn.map(), turn.position());
        if map.dangling(here) > 0 {
            return Ok(Step::Explore);
        }
        let is_free = |child: &NodeId| !self.is_polite || !turn.positions().contains(child);
        let below = map.children(here).filter(is_free).find(|&child| has_work(map, child));
        Ok(below.or(map.parent(here)).map_or(Step::Wait, Step::To))
    }
}

fn has_work(map: &Map, top: NodeId) -> bool {
    let mut nodes = vec![top];
    while let Some(node) = nodes.pop() {
        if map.dangling(node) > 0 {
            return true;
        }
        nodes.extend(map.children(node));
    }
    false
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let draft = PolicySpec::new("draft", |_| Helpers { is_polite: true });
    let findings = Check::new(3).policy(draft.clone()).up_to(6).run()?;
    let failure = findings.failure.ok_or("the draft should fail")?;
    println!("The draft fails on {} of {} trees.", findings.violations, findings.worlds);
    println!(
        "With {} robots on {} nodes, {}:",
        failure.robots,
        failure.world.nodes(),
        failure.violation
    );
    print!("{}", failure.script);

    let run =
        || Exploration::new(failure.world.clone()).robots(failure.robots).policy(draft.clone());
    println!("Under round-robin: {}", run().run()?.summary.status);
    println!(
        "Under that script: {}",
        run().schedule(failure.script.clone().into()).run()?.summary.status
    );

    let repaired = PolicySpec::new("repaired", |_| Helpers { is_polite: false });
    let findings = Check::new(3).policy(repaired).up_to(6).run()?;
    let worst =
        findings.worst.filter(|_| findings.violations == 0).ok_or("the repair should hold")?;
    println!("The repair holds in {} states, with at most {} moves.", findings.states, worst.moves);
    Ok(())
}

#[test]
fn the_draft_fails_and_the_repair_holds() {
    main().unwrap();
}
