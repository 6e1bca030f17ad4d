"""All that tunes the sweep. It bears on speed alone."""

from dataclasses import dataclass


@dataclass
class Settings:
    """A *reach* is in requests' worth of travel time, and an *effort* in states or in LPs."""

    # Fragments.
    many_fragments: int = 100_000
    """Past so many, only those are listed that the sieve lets through."""
    sifting_steps: int = 60_000
    """The search's steps before the sieve. Both grow fourfold whenever too many pass."""

    # Weights.
    first_shares: tuple[float, ...] = (0.75, 0.35, 1.0, 0.03, 0.0)
    worth_a_weight: float = 0.025
    """The reach by which a new weight must lift the bounds for its sides to be halved again."""
    neighbours: tuple[int, ...] = (1, 2, 4)
    """The weights that bound a sweep beside its lead, by their distance from it in the list."""
    refine_after: float = 1.0
    refine_others: float = 4.0
    """A lead's effort, in LPs, from which its own rough bound is refined, and its neighbours'."""
    start_parts: int = 6
    """Under a duration limit, the spans of starting times that are priced apart."""

    # Sweeps.
    first_reach: float = 0.12
    first_states: int = 25_000
    """Shared out among the layers, they give the first beam."""
    branch_after: int = 4
    """Branching is tried once a zone can spare it this many nodes."""
    leaf_beam: int = 2000
    leaf_reach: float = 0.15

    # The neighbourhood search's turns.
    states_per_step: float = 8.0
    """About how many states take as long as one of its steps."""
    search_share: float = 0.3
    """Of the effort that sweeps lose to the beam, it gets this share, and more without a plan."""
    search_refund: float = 0.8
    """The share of a round's steps that it gets back if the round found a point."""


SETTINGS = Settings()
