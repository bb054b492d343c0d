from tests.support.policy_cases import Setting
from tests.support.runs import random_network, random_trace


def setting(params):
    topology = random_network(1, 14, 14, (4, 8))
    return Setting(topology, random_trace(topology, 1, 160, ["calls"], (1, 2, 3)), params, overbooking=2)
