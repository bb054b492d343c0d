import pytest

from netadmit.policies.registry import create_engine
from tests.support.runs import decide
from tests.support.shared import audit, case, reference


@pytest.mark.parametrize("policy", ["min-hop", "least-loaded"])
@pytest.mark.parametrize("name", ["permanent-germany50-2", "timed-geant-1", "multicast-germany50-u4"])
def test_matches_the_reference(name, policy):
    topology, records = case(name)
    engine = create_engine(topology, policy)
    value = audit(topology, records, decide(engine, records))["value"]
    assert value == pytest.approx(engine.totals.value)
    assert value >= (0.9 if name.startswith("multicast") else 0.95) * reference(name)[policy.replace("-", "_")]
