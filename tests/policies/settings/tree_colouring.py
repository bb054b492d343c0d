from netadmit.model import shapes
from tests.support.policy_cases import Setting
from tests.support.runs import random_trace


def setting(params):
    """Several copies, so that one of them draws a colour that is common."""
    topology = shapes.tree(40, capacity=6)
    return Setting(topology, random_trace(topology, 1, 160, ["calls"]), params)
