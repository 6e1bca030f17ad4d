"""The settings of the sweep. They change its speed, and never its front."""

from dataclasses import dataclass


@dataclass
class SweepSettings:
    """Gaps, reaches and duals are in multiples of the travel time that one request adds.

    Effort is counted in states of the dynamic programme.
    """

    # Fragments.
    many_fragments: int = 100_000
    """If there are more fragments than this, only those are listed that pass the fragment
    filter."""
    steps_before_filter: int = 60_000
    """How many steps the search takes before the filter is tried. The steps and the fragments
    allowed both grow fourfold whenever too many fragments pass."""
    charging_share: float = 0.5
    """The front without the battery is proven first if at most this share of the known plans
    charge."""

    # Bounds.
    step: float = 0.3
    """How far a request's dual may move in the first round of a node's column generation."""
    keep: int = 4
    """How many columns a node inherits from its parent, for each row of the master."""
    coarseness: float = 0.03
    """The difference between labels that coarse pricing overlooks, as a share of the battery."""
    coarse: int = 2
    """How many ever finer levels of coarse pricing come before exact pricing."""
    tolerance: float = 0.005
    """How far a node's bound may fall short of its LP's optimum."""
    widest: float = 1.5
    """Edges are eliminated by their reduced costs only if the gap is at most this."""
    most_rounds: int = 600
    """The most rounds of column generation for one node."""
    start_parts: int = 6
    """Under a duration limit, the number of spans of starting times that are priced apart."""

    # Trees.
    most_zones: int = 6
    """A node with more zones than this is split between them before it branches."""
    trust: float = 0.3
    """The flow that branching on a choice must have moved before its own pseudo-cost counts as much
    as the average of its kind."""
    drives: float = 0.2
    """The gain expected at first of branching on a drive, against 1 for a pair of requests."""
    states_per_node: int = 200
    """The effort that bounding one node counts as."""
    tree_effort: int = 50_000
    """The effort that a tree gets before another tree is chosen."""

    # Sweeps.
    narrow: float = 7.5
    """A node is swept before it branches if its gap is below this, divided by the number of
    requests. Each success raises the limit, and each failure lowers it."""
    try_states: int = 4000
    """Such a sweep gives up after this many states, and the node branches after all."""
    first_beam: int = 1000
    """The states kept in each layer by the first sweep of a leaf, which is a node that cannot
    branch."""
    first_reach: float = 0.05
    """How far above the bound that sweep searches. Beam and reach grow from sweep to sweep."""

    # Costs.
    slice_minutes: float = 3.0
    most_slices: int = 96
    """The drives from and to the depots are cut into slices of this length, but at most so many."""
    sliced: float = 65.0
    long_day: float = 240.0
    """That is done if half of the fragments can start within at most ``sliced`` minutes, and the
    first and the last lie ``long_day`` minutes apart or more."""
    start_parts_with_costs: int = 2
    """This takes the place of ``start_parts``, since the slices make each part dear."""
    plans_depth: int = 3
    """Below this depth of a tree, the plans that the LP's routes make are not scheduled."""
    wider_leaves: int = 20
    """The factor on the first beam and reach of a leaf, whose plans lie well above its bound."""
    cost_weight: float = 0.7
    """The least weight on cost in the bound that a leaf is swept with."""
    requests_with_costs: int = 12
    """The most requests of an instance with costs whose front the sweep is tried on."""

    # The neighbourhood search's share.
    few_requests: int = 10
    few_fragments: int = 1000
    """An instance within both these limits is swept without the search, unless real plans are then
    missing."""
    states_per_step: float = 8.0
    """About how many states take as long as one step of the search."""
    search_share: float = 0.1
    """The search gets this share of the effort that closes no zone, and more while there is no
    plan."""
    search_refund: float = 0.8
    """The share of a round's steps that is not charged if the round finds a new point."""


SETTINGS = SweepSettings()
