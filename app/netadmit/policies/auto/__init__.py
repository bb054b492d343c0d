"""The default policy: learned link prices."""

from netadmit.policies.auto.policy import Auto

__all__ = ["Auto"]
