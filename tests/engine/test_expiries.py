import random

from netadmit import Call, Release, create_engine
from netadmit.model import shapes
from netadmit.model.units import MAX_TIME


def ended_by(engine, at):
    engine.journal = []
    engine.submit(Release(id="nothing", at=at))
    return [entry.record["id"] for entry in engine.journal]


def test_calls_end_in_order_of_time_then_of_arrival_however_many_left_early():
    engine, rng = create_engine(shapes.line(2, capacity=10**6), "min-hop"), random.Random(1)
    durations = {f"c{i}": rng.choice([1e-6, 1, 2, 3, MAX_TIME]) for i in range(3000)}
    for name, duration in durations.items():
        engine.submit(Call(id=name, source="n0", target="n1", duration=duration))
    for name in rng.sample(list(durations), 2800):
        engine.submit(Release(id=name))
        del durations[name]
    in_order = sorted(durations, key=durations.get)
    assert ended_by(engine, 2) == [name for name in in_order if durations[name] <= 2]
    assert ended_by(engine, MAX_TIME) == [name for name in in_order if durations[name] > 2]


def test_a_resized_call_ends_once_and_returns_its_new_size():
    engine = create_engine(shapes.line(2, capacity=5), "min-hop")
    engine.submit(Call(id="c", source="n0", target="n1", duration=2))
    assert engine.submit({"op": "resize", "id": "c", "bandwidth": 4, "at": 1}).accepted
    assert ended_by(engine, 2) == ["c"] and not engine.state.ledger.reserved.any()


def test_a_call_does_not_end_with_an_earlier_one_of_the_same_id():
    engine = create_engine(shapes.line(2), "min-hop", remember_ids=False)
    for record in (Call(id="c", source="n0", target="n1", duration=1), Release(id="c")):
        engine.submit(record)
    engine.submit(Call(id="c", source="n0", target="n1", duration=5))
    assert (ended_by(engine, 4), ended_by(engine, 5)) == ([], ["c"])
