"""Online all-or-nothing multicommodity flow: Chekuri, Khanna and Shepherd 2013, §4."""

from netadmit.policies.an_mcf.policy import AnMcf

__all__ = ["AnMcf"]
