"""The choices of whom to leave out that a proof must try."""

from collections.abc import Iterable, Iterator
from itertools import islice

from eadarp.lns.search import Search
from eadarp.problem.archive import Archive
from eadarp.problem.instance import Id, Instance

_MOST_CHOICES, _MOST_REQUESTS = 200, 16
"""Choices are swept one by one only if there are at most so many choices, and so many requests. A
single choice is swept at any size."""

Requests = frozenset[int]


def surely_unserved(search: Search) -> Requests:
    """The requests that no vehicle can serve even alone, with the others of their riders."""
    hopeless = set(search.unservable)
    return frozenset(
        each for group in search.instance.riders if hopeless & {*group} for each in group
    )


def names_of(instance: Instance, requests: Iterable[int]) -> tuple[Id, ...]:
    return tuple(map(instance.request_name, sorted(requests)))


def choices_around(
    instance: Instance, archive: Archive, forced: Requests
) -> tuple[list[Requests] | None, list[Requests] | None]:
    """Return the largest choices that rank before the archive's plans, and those that rank equal.

    If none of the first has a plan, no better choice has. Each choice holds the ``forced``
    requests. A list is None if it is too long, or if it would leave out everyone.
    """
    n = instance.n_requests
    groups = [frozenset(group) for group in instance.riders if group[0] not in forced]

    def rank(requests: Iterable[int]) -> tuple[int, ...]:
        return archive.rank(names_of(instance, requests))

    def grown(chosen: Requests, first: int) -> Iterator[Requests]:
        yield chosen
        for at in range(first, len(groups)):
            if rank(chosen | groups[at]) <= best:
                yield from grown(chosen | groups[at], at + 1)

    def few(choices: list[Requests]) -> list[Requests] | None:
        most = _MOST_CHOICES if n <= _MOST_REQUESTS else 1
        return choices if len(choices) <= most and all(len(c) < n for c in choices) else None

    best = archive.standing[0] if archive.plans else rank(range(n))
    if len(found := list(islice(grown(forced, 0), 10 * _MOST_CHOICES))) == 10 * _MOST_CHOICES:
        return None, None
    better = [
        choice
        for choice in found
        if rank(choice) < best
        and all(rank(choice | group) >= best for group in groups if not group <= choice)
    ]
    return few(better), few([choice for choice in found if rank(choice) == best]) or None
