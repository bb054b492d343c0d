"""The multicast algorithm MC of Goel, Henzinger and Plotkin 1997."""

from netadmit.policies.mc.policy import Mc

__all__ = ["Mc"]
