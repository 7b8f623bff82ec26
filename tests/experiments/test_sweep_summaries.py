from itertools import product

import pandas as pd
import pytest

from hetna_jax import HetnaError, io
from hetna_jax.experiments import plot_noise, plot_ranks, plot_time, rank_summary


@pytest.fixture
def table():
    """SANA gains from colors under noise; WAVE never does. Replicates lie 0.05 either side."""
    rows = []
    for noise, method, colors, replicate in product([0, 0.5, 1], ["sana", "wave"], [1, 4], [0, 1]):
        mean = {0: 0.9, 0.5: 0.7 if (method, colors) == ("sana", 4) else 0.2, 1: 0.05}[noise]
        rows.append(
            dict(network="$a_$", noise=noise, method=method, colors=colors, replicate=replicate)
            | dict(node_correctness=mean + 0.1 * replicate - 0.05)
            | dict(cpu_seconds=3 if method == "sana" else 1, similarity_cpu_seconds=0.5)
        )
    return pd.DataFrame(rows)


def test_ranks_share_ties_and_leave_out_full_noise(table):
    assert rank_summary(table, "colors").to_dict("index") == {
        1: {1: 0.75, 2: 0.25, "cases": 4},
        4: {1: 1.0, 2: 0.0, "cases": 4},
    }
    assert rank_summary(table, "method").loc["wave"].tolist() == [0.5, 0.5, 2]
    assert rank_summary(table, "colors", tie=0.6)[1].tolist() == [1, 1]
    assert rank_summary(table, "edge_score").empty


def test_edge_scores_are_ranked_with_heterogeneous_node_conservation(table):
    sana = table[(table["method"] == "sana") & (table["colors"] == 4)]
    scenarios = [
        ("HetNC-HomEC", "s3", 1),
        ("HetNC-HetEC", "het_s3", 0),
        ("HomNC-HetEC", "het_s3", 2),
    ]
    runs = pd.concat(
        sana.assign(scenario=name, edge_score=score, node_correctness=level / 2)
        for name, score, level in scenarios
    )
    assert rank_summary(runs, "edge_score")[1].to_dict() == {"het_s3": 0, "s3": 1}


def test_figures_show_the_means_also_of_a_table_read_back_as_text(table, tmp_path):
    io.write_table(table, tmp_path / "results.tsv")
    for runs in (table, io.read_table(tmp_path / "results.tsv")):
        line = plot_noise(runs).axes[0].lines[1]
        assert line.get_xdata().tolist() == [0, 50, 100]
        assert line.get_ydata() == pytest.approx([0.9, 0.7, 0.05])
        band = plot_noise(runs).axes[0].collections[1].get_paths()[0].vertices
        assert sorted(band[band[:, 0] == 50, 1]) == pytest.approx([0.65, 0.75])
        # No line joins two methods: each is a point of its own.
        points = [line.get_xydata().tolist() for line in plot_time(runs).axes[1].lines]
        assert sorted(points) == [[[1.5, pytest.approx(0.2)]], [[3.5, pytest.approx(0.7)]]]
        assert [bar.get_height() for bar in plot_ranks(runs).axes[0].patches] == [75, 100, 25, 0]
    assert plot_noise(table)._repr_png_().startswith(b"\x89PNG")


def test_each_scenario_has_its_own_panel_with_the_one_color_line(table):
    sana = table[table["method"] == "sana"].assign(network="net")
    plain, colored = (sana[sana["colors"] == colors] for colors in (1, 4))
    scenarios = ["HetNC-HomEC", "HetNC-HetEC"]
    runs = [plain.assign(scenario="HomNC-HomEC"), *(colored.assign(scenario=s) for s in scenarios)]
    panels = plot_noise(pd.concat(runs)).axes
    assert [panel.get_title() for panel in panels] == [f"net, SANA\n{s}" for s in scenarios]
    for panel in panels:
        assert [line.get_ydata()[1] for line in panel.lines] == pytest.approx([0.2, 0.7])


def test_pairs_beside_networks_leave_no_empty_panel(table):
    copies = table[table["noise"] == 0.5].assign(network="net")
    panels = plot_time(pd.concat([copies, copies.assign(network="pair", noise=None)])).axes
    assert [panel.get_title() for panel in panels] == ["net\n50% noise", "pair"]


def test_a_table_without_truth_names_the_way_out(table):
    with pytest.raises(HetnaError, match='score="s3"'):
        plot_noise(table.drop(columns="node_correctness"))
