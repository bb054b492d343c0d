"""Workloads, adversaries, replay, comparisons and reports."""
