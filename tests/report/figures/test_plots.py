import numpy as np
import pytest
from matplotlib.figure import Figure

import gemsem as gs
from report.figures._scenes import Scene, Stage

CASE = gs.load_case("impulse")


def test_plots_draw_on_the_axes_given_and_return_them():
    ax = Figure().subplots()
    assert gs.plot_spectrum(CASE.problem, [1, 4], ax) is ax
    assert [line.get_ydata()[1] for line in ax.lines] == pytest.approx([0, 1])
    assert "rad/s" in ax.get_xlabel()


def test_the_sem_is_drawn_only_where_it_holds():
    ax = gs.plot_snapshot(gs.solve(CASE.problem, CASE.initial, CASE.x, [0, 5], method="sem"), 5, Figure().subplots())
    x, u = ax.lines[0].get_data()
    assert np.array_equal(np.isfinite(u), np.abs(x) <= 5)
    assert "outside the SEM's region" in ax.get_legend_handles_labels()[1]


def test_the_mass_and_its_spring_move_with_the_string():
    solution = gs.solve(CASE.problem, CASE.initial, CASE.x, [0, 0.4])
    stage = Stage(Scene.of(solution), Figure().subplots())
    stage.show(1)
    assert stage.apparatus._masses.get_ydata()[0] == stage.apparatus._links.get_ydata()[1] == solution.u[1, 400] > 0.2
