"""Compiled kernels and graph structure."""
