"""Readers and writers of topologies, demand matrices and traces."""
