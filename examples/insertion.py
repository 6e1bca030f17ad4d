"""A method and a constraint of one's own. docs/bench.md explains them."""

import random

import cvxpy as cp

import eadarp


def random_insertion(instance: eadarp.Instance, run: eadarp.MethodRun) -> None:
    """Build plans by putting the requests, in a random order, each at its cheapest place."""
    n, draw = instance.n_requests, random.Random(run.seed)
    for _ in range(5):
        routes, share = [[] for _ in range(instance.n_vehicles)], draw.random()
        for request in draw.sample(range(n), n):
            options = _placements(routes, request, n)
            tried = [(run.schedule(each, charge=True), each) for each in options]
            costs = [(p.travel_time + share * p.excess_ride_time, each) for p, each in tried if p]
            routes = min(costs, default=(0, routes))[1]
        run.offer(run.schedule(routes, charge=True))


def _placements(routes: list[list[int]], request: int, n: int) -> list[list[list[int]]]:
    """All ways to add a request to the routes, with up to two stops during its ride."""
    return [
        [*routes[:k], [*old[:i], request, *old[i:j], n + request, *old[j:]], *routes[k + 1 :]]
        for k, old in enumerate(routes)
        for i in range(len(old) + 1)
        for j in range(i, min(i + 2, len(old)) + 1)
    ]


def balanced(routing: eadarp.Routing) -> list[cp.Constraint]:
    """No vehicle serves more than its even share of the requests, rounded up."""
    instance = routing.instance
    return [cp.sum(routing.serves, axis=1) <= -(-instance.n_requests // instance.n_vehicles)]
