"""How a solve divides its time. docs/time.md tells the same in the order of a solve."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TimeShares:
    """Each value is a share of the time that is left, unless its name or its text says otherwise.

    They change how good a result is at a limit, and never whether a proof is right.
    """

    # The first plans.
    small_listing_seconds: float = 1.0
    """A very small instance does without the search if its fragments are listed within this."""
    warm_start: float = 0.05
    """The most for the brief search that comes before a proof."""
    first_proof_seconds: float = 1.0
    """If that search finds no plan, a proof gets this long to show that there is none. No turn of a
    proof is shorter."""
    first_plan: float = 0.5
    """The most for the search that then seeks a first plan."""

    # The riders served and the vehicles used.
    serving: float = 0.3
    """The most for the search that tries to serve everyone, where riders may be left out."""
    emptying: float = 0.5
    """The most for the search that tries to do with fewer vehicles."""
    question: float = 0.2
    question_seconds: float = 10.0
    """With ``question``, the most for proving that no plan serves more riders or uses fewer
    vehicles. Under a time limit, that proof goes on with the time that the front leaves."""

    # A proof of the front, or of a weighted sum.
    slow_proof: float = 0.07
    quick_proof: float = 0.8
    """The shares of the time limit after which the search takes over from a slow and from a quick
    proof."""
    quick_nodes: float = 20
    """A proof is quick if at its pace it bounds so many nodes per request within the time limit."""
    first_burst: float = 0.02
    """The share of the time limit that the search gets when it takes over from a front's proof."""
    productive: float = 1e-3
    """The gain in hypervolume, as a share, for which the search's time is doubled again."""
    weighted_search: float = 0.98
    """The most for the search and its bounds when they take over from a weighted sum's proof."""

    # The search and the LP over routes.
    before_bounds: float = 0.1
    """For the search whose routes the bounds start from."""
    bounds: float = 0.6
    brief_bounds: float = 0.05
    brief_seconds: float = 40.0
    """The most for the bounds; and the same if fewer seconds than these are left."""
    recombining: float = 0.05
    """What a search for one weighted sum leaves for recombining its routes."""

    # Vehicles and costs.
    vehicles_bound: float = 0.5
    """The most for the LP that bounds the number of vehicles, if the sweep has not proven it."""
    fleet_trial: float = 0.03
    cost_emptying: float = 0.33
    fleet_final: float = 0.55
    """For one sum with costs: the trial of each number of vehicles, the most for reaching those
    numbers, and what the best two share if they are close."""
    cost_bounds: float = 0.35
    """For one sum with costs, this replaces ``bounds`` on a day too large to branch on."""
