"""The figures of a plan."""

from dataclasses import replace
from itertools import combinations

import hand_made
import matplotlib.pyplot as plt
import pytest

import eadarp
from eadarp import plots


@pytest.mark.parametrize("plot", [plots.plot_routes, plots.plot_timeline, plots.plot_battery])
def test_an_idle_vehicle_is_not_drawn(plot):
    ax = plot(hand_made.plan())
    names = {text.get_text() for text in (*ax.get_legend().get_texts(), *ax.get_yticklabels())}
    assert names & {"V1", "V2"} == {"V1"}
    plt.close(ax.figure)


def test_no_name_on_the_map_covers_another():
    day = eadarp.generate_town(30)
    ax = plots.plot_routes(replace(hand_made.plan(), routes=(), instance=day))
    ax.figure.canvas.draw()
    shown = [text.get_window_extent() for text in ax.texts if text.get_visible()]
    assert len(shown) > 20 and not any(a.fully_overlaps(b) for a, b in combinations(shown, 2))
    plt.close(ax.figure)
