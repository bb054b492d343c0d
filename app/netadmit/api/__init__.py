"""The HTTP interface and the web console."""
