"""All that tunes the sweep. It bears on speed alone."""

from dataclasses import dataclass


@dataclass
class Settings:
    """A gap, a reach or a dual is in requests' worth of travel time, and an effort in states."""

    # Fragments.
    many_fragments: int = 100_000
    """Past so many, only those are listed that the sieve lets through."""
    sifting_steps: int = 60_000
    """The search's steps before the sieve. Both grow fourfold whenever too many pass."""
    seldom: float = 0.5
    """The battery-free front is proven first if at most this share of the known plans charge."""

    # Bounds.
    step: float = 0.3
    """How far a request's dual may move in a node's first round."""
    keep: int = 4
    """The columns per row that a node inherits."""
    grain: float = 0.03
    """The share of the battery that coarse pricing overlooks."""
    coarse: int = 2
    """How many ever finer grains come before exact pricing."""
    tolerance: float = 0.005
    """How far a bound may fall short of the LP's."""
    widest: float = 1.5
    """Edges are not tested against a wider gap."""
    most_rounds: int = 2000
    start_parts: int = 6
    """Under a duration limit, the spans of starting times that are priced apart."""

    # Trees.
    most_zones: int = 6
    """A node with more is halved before it branches."""
    trust: float = 0.3
    """The flow that a choice must have moved for its own record to count as much as its kind's."""
    drives: float = 0.2
    """What branching on a drive is thought to be worth, against a pair of requests."""
    states_per_node: int = 200
    turn: int = 50_000
    """The effort that a tree gets at a time."""

    # Sweeps.
    narrow: float = 0.3
    """A node with a narrower gap is swept before it branches. Success and failure move this."""
    try_states: int = 4000
    """Such a sweep gives up at so many."""
    first_beam: int = 1000
    first_reach: float = 0.05
    """These two grow from sweep to sweep of a leaf, which cannot branch."""

    # The neighbourhood search's turns.
    few_requests: int = 10
    few_fragments: int = 1000
    """A day within both of these, and without a fleet's rules, is swept without the search."""
    first_turn: float = 1.0
    """The proof's seconds before the search insists, if its glance found no plan."""
    states_per_step: float = 8.0
    """About how many states take as long as one of its steps."""
    search_share: float = 0.1
    """Of the effort that closes no zone, it gets this share, and more without a plan."""
    search_refund: float = 0.8
    """The share of a round's steps that it gets back if the round found a point."""


SETTINGS = Settings()
