from netadmit.model import shapes
from tests.support.policy_cases import Setting
from tests.support.runs import random_trace


def setting(params):
    topology = shapes.mesh(27, 40) if params["preset"] == "paper" else shapes.mesh(8, 9)
    return Setting(topology, random_trace(topology, 1, 160, ["calls"]), params)
