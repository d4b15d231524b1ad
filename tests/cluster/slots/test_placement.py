from collections import defaultdict

from hypothesis import given
from hypothesis import strategies as st

from cluster.slots.messages import Task
from cluster.slots.placement import Location, Placement, Submission

PATIENCE = 60


def placement_with(*slots, earlier=None):
    """A slot called "Ab1" is on node "Ab", whose model is "A"."""
    placement = Placement(earlier or {}, PATIENCE)
    for slot in slots:
        placement.add_slot(slot, Location(slot[:2], slot[0]))
    return placement


def started(placement, *keys, lost_on=None):
    """A task called "g1" is of group "g"."""
    for key in keys:
        placement.submit(Submission(key, Task(None), key[0], lost_on))
    return {submission.key: slot for slot, submission in placement.matches()}


def test_a_group_waits_for_its_model_while_later_groups_use_the_other():
    placement = placement_with("Aa1", "Bb1")
    assert started(placement, "g1", "g2", "g3", "g4") == {"g1": "Aa1"}
    assert placement.has_room
    assert started(placement, "h1") == {"h1": "Bb1"}
    assert not placement.has_room
    placement.free("Aa1")
    assert started(placement) == {"g2": "Aa1"}


def test_a_lost_task_goes_first_and_to_another_node():
    placement = placement_with("Aa1", "Ab1")
    assert started(placement, "g1", "h1", "i1") == {"g1": "Aa1", "h1": "Ab1"}
    placement.free("Aa1")
    assert started(placement, "g1", lost_on="Aa") == {"i1": "Aa1"}
    placement.free("Ab1")
    assert started(placement, "j1") == {"g1": "Ab1"}


def test_a_lost_task_returns_to_its_node_if_no_other_has_its_model():
    placement = placement_with("Aa1", "Bb1", earlier={"g": "A"})
    assert started(placement, "g1", lost_on="Aa") == {"g1": "Aa1"}


def test_a_lost_task_does_not_wait_long_for_a_busy_node_while_its_own_is_idle():
    placement = placement_with("Aa1", "Ab1")
    started(placement, "g1", "h1")
    placement.free("Aa1")
    assert started(placement, "g1", lost_on="Aa") == {}
    for now, expected in [(0, {}), (PATIENCE - 1, {}), (PATIENCE, {"g1": "Aa1"})]:
        assert placement.relax(now, {"A"}) == []
        assert started(placement) == expected


def test_a_group_with_no_result_leaves_a_departed_model_at_once():
    placement = placement_with("Aa1", "Bb1", "Bb2")
    assert started(placement, "g1", "g2") == {"g1": "Aa1"}
    placement.remove_slot("Aa1")
    placement.end("g", has_result=False)
    assert placement.relax(0, {"B"}) == []
    slots = started(placement, "g1", lost_on="Aa")
    assert {slots["g1"], slots["g2"]} == {"Bb1", "Bb2"}


def test_a_missing_model_is_given_up_only_after_the_wait_and_when_a_slot_has_nothing_else():
    placement = placement_with("Bb1", earlier={"g": "A", "i": "A"})
    assert started(placement, "g1", "h1") == {"h1": "Bb1"}
    assert placement.relax(0, {"B"}) == placement.relax(10 * PATIENCE, {"B"}) == []
    placement.free("Bb1")
    assert started(placement) == {}
    assert placement.relax(10 * PATIENCE, {"B"}) == ["A"]
    assert started(placement) == {"g1": "Bb1"}
    placement.add_slot("Aa1", Location("Aa", "A"))
    assert started(placement, "g2", "i1") == {"i1": "Aa1"}


def test_a_model_whose_slots_are_starting_is_waited_for():
    placement = placement_with("Bb1", earlier={"g": "A"})
    started(placement, "g1")
    assert placement.relax(0, {"A", "B"}) == placement.relax(10 * PATIENCE, {"A", "B"}) == []
    assert started(placement) == {}


@given(st.lists(st.sampled_from("ghijk"), max_size=40), st.randoms(use_true_random=False))
def test_in_any_order_of_ends_and_losses_each_task_has_one_result_and_each_group_one_model(groups, random):
    placement = placement_with("Aa1", "Aa2", "Ab1", "Bc1", "Cd1", "Cd2")
    keys = [f"{group}{number}" for number, group in enumerate(groups)]
    running, results, models, losses = started(placement, *keys), [], defaultdict(set), 20
    while running:
        slot = running.pop(key := random.choice(sorted(running)))
        lost = losses > 0 and random.random() < 0.3
        placement.end(key[0], has_result=not lost)
        placement.free(slot)
        if lost:
            losses -= 1
            running |= started(placement, key, lost_on=slot[:2])
        else:
            results.append(key)
            models[key[0]].add(slot[0])
            running |= started(placement)
        for now in () if running else (0, PATIENCE):
            assert placement.relax(now, {"A", "B", "C"}) == []
            running |= started(placement)
    assert sorted(results) == sorted(keys)
    assert all(len(each) == 1 for each in models.values())
