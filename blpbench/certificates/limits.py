"""When the search for a proof gives up."""

from blpbench.errors import BlpbenchError

DEFAULT_SECONDS = 600.0
MAX_BYTES = 200_000_000


class NoProof(BlpbenchError):
    """The search reached a limit. That says nothing about the problem's answer."""
