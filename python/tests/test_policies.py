import pickle
import traceback

import networkx as nx
import pytest
from support import Counting, eager, printed

import treescout
from treescout import Step


def polite(turn):
    step = eager(turn)
    if step in turn.positions and turn.map.parent(step) == turn.position:
        return Step.WAIT if turn.position == 0 else turn.map.parent(turn.position)
    return step


def test_check_gives_what_the_command_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    findings = treescout.check(robots=2, up_to=5)
    assert findings and findings.summary == printed("check", "-k", 2, "--up-to", 5)
    assert not treescout.check(policy=polite, robots=2, up_to=5)
    assert list(tmp_path.iterdir()) == []


def test_a_policy_with_memory_is_copied_for_each_branch():
    plain, counting = (treescout.check(policy=it, robots=2, up_to=5) for it in (eager, Counting))
    assert plain.passed and counting.passed
    for key in ("states", "worst_moves"):
        assert plain.summary[key] == counting.summary[key]


def test_an_instance_is_left_as_it_was():
    policy = Counting()
    moves = treescout.run("gen:uniform,n=50", policy=policy).moves
    assert moves == treescout.run("gen:uniform,n=50", policy=eager).moves
    assert vars(policy) == {}


def test_loops_traffic_and_obstacles_come_for_free():
    grid = nx.grid_2d_graph(5, 5)
    result = treescout.run(grid, robots=3, policy=eager, traffic=True, obstacles=0.2)
    assert result.summary["policy"] == "eager" and result.summary["all_home"]
    assert nx.utils.edges_equal(result.to_networkx().edges, grid.edges)


@pytest.mark.parametrize("world", [None, nx.balanced_tree(2, 3), nx.grid_2d_graph(2, 4)])
def test_a_bug_gets_a_small_counterexample_that_repeats(world):
    findings = treescout.check(world, policy=polite, robots=3, up_to=None if world else 5)
    example = pickle.loads(pickle.dumps(findings)).counterexample
    assert (example.kind, example.robots) == ("livelock", 2)
    assert len(nx.Graph(example.edges)) == example.nodes <= 5
    assert not example.run().is_complete
    repaired = example.settings.options | {"policy": eager}
    assert treescout.run(example.settings.world, **repaired).is_complete


def test_promises_are_checked():
    class Boastful(Counting):
        def move_bound(self, known):
            return known.node_count

    class Lazy(treescout.Policy):
        any_robot_finishes = True

        def start(self, robots):
            self.choose = lambda turn: Step.WAIT if turn.robot else eager(turn)

        def next_step(self, turn):
            self.map = turn.map
            return self.choose(turn)

    assert treescout.check(policy=Boastful, robots=1, up_to=5).counterexample.kind == "over-bound"
    assert treescout.check(policy=Lazy, robots=2, up_to=3).counterexample.kind == "stranded"


class Oops(Exception):
    pass


def fails_deep_down(turn):
    if turn.map.depth(turn.position) == 2:
        raise Oops(f"at node {turn.position}")
    return eager(turn)


@pytest.mark.parametrize("call", [treescout.run, treescout.compare, treescout.check])
def test_an_exception_passes_through_with_its_traceback(call):
    with pytest.raises(Oops) as caught:
        call("gen:uniform,n=12", robots=2, policy=fails_deep_down)
    assert traceback.extract_tb(caught.tb)[-1].name == "fails_deep_down"
    if call is treescout.check:
        assert (caught.value.counterexample.robots, caught.value.counterexample.nodes) == (1, 4)


@pytest.mark.parametrize("method", ["__init__", "start", "observe", "move_bound", "state"])
def test_so_does_one_from_any_other_method(method):
    def fail(*_):
        raise Oops

    with pytest.raises(Oops):
        treescout.check(policy=type("Broken", (Counting,), {method: fail}), robots=2, up_to=3)


def test_even_after_the_last_step():
    class Late(Counting):
        def observe(self, known, change):
            super().observe(known, change)
            if change.node == 1:
                raise Oops

    with pytest.raises(Oops):
        treescout.check("gen:path,n=2", policy=Late, robots=1)


@pytest.mark.parametrize(
    ("policy", "error", "words"),
    [
        (lambda turn: None, TypeError, "not None"),
        (lambda turn: 99, IndexError, "node 99"),
        (lambda turn: turn.map.parent(-1), IndexError, "no node -1"),
        (lambda turn: turn.set_target(9, 0), IndexError, "no robot 9"),
    ],
)
def test_misuse_is_named(policy, error, words):
    with pytest.raises(error, match=words):
        treescout.run("gen:path,n=3", policy=policy)


def test_an_illegal_step_fails_the_mission():
    with pytest.warns(treescout.TreescoutWarning, match="ended as failed"):
        treescout.run("gen:path,n=3", policy=lambda turn: Step.explore_by(7))


def test_a_map_cannot_be_read_after_its_turn():
    kept = []
    result = treescout.run("gen:path,n=3", policy=lambda turn: kept.append(turn) or Step.FALL_BACK)
    assert result.is_complete
    with pytest.raises(RuntimeError, match="only during"):
        kept[0].map.depth(0)


def test_a_schedule_in_python_can_be_round_robin():
    class Rounds(treescout.Schedule):
        is_synchronous = True

        def next_turn(self, mission):
            return range(mission.robots)

    own = treescout.run("gen:uniform,n=60", schedule=Rounds)
    assert own.summary == printed("run", "gen:uniform,n=60")


def test_a_schedule_can_stop_robots():
    class Alone(treescout.Schedule):
        def next_turn(self, mission):
            return 1

        def has_stopped(self, robot):
            return robot != 1

    for schedule in (Alone(), treescout.Script([], [1])):
        result = treescout.run("gen:comb,n=20", robots=3, schedule=schedule)
        assert result.is_complete and set(result.moves["robot"]) == {1}


@pytest.mark.parametrize(
    ("schedule", "error"),
    [(lambda _: 1 / 0, ZeroDivisionError), (lambda _: 8, IndexError), (lambda _: None, TypeError)],
)
def test_a_broken_schedule_raises(schedule, error):
    with pytest.raises(error):
        treescout.run("gen:path,n=3", schedule=schedule)


def test_a_policy_is_checked_under_traffic():
    assert treescout.check(policy=eager, robots=2, up_to=3, loops=True, traffic=True)
    with pytest.raises(Oops) as caught:
        treescout.check("gen:uniform,n=12", policy=fails_deep_down, robots=1, traffic=True)
    assert caught.value.counterexample.story
