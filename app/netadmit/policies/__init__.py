"""The online policies, a module or package each, and their registry."""
