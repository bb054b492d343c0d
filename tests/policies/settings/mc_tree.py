from netadmit.model import shapes
from tests.support.policy_cases import Setting
from tests.support.runs import random_trace


def setting(params):
    """The paper's coin passes one group in forty, which would leave little to test."""
    topology = shapes.tree(40)
    return Setting(topology, random_trace(topology, 1, 160), params | {"coin": 0.8}, seed=2)
