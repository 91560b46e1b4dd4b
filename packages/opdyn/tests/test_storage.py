import json

import networkx as nx
import numpy as np
import pytest

import opdyn

MODELS = [
    opdyn.DeGroot(mask=nx.path_graph(["Ann", "Björn", "Chloé", "NA"]), fixed={("NA", "NA"): 0.5}),
    opdyn.FriedkinJohnsen(coupling=0.9 * np.eye(3), dimension_weights=[3, 2, 1]),
    opdyn.FriedkinJohnsen(anchors=np.full((4, 3), 0.5)),
    opdyn.StateDependentDeGroot(beta=1.0),
    opdyn.VAR(),
    opdyn.Persistence(),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_a_loaded_model_forecasts_and_refits_alike(model, plant, long_rows, write_rows, tmp_path):
    months = [f"2020-{month:02}-28" for month in range(1, 13)]
    panel = opdyn.read_panel(write_rows(long_rows(plant(noise=0.1)[2], times=months)))
    model.fit(panel).save(tmp_path / "model.json")
    loaded = opdyn.load(tmp_path / "model.json")
    assert loaded.forecast(2).equals(model.forecast(2))
    assert str(loaded.forecast(2)["time"][-1]) == "2021-02-28"
    assert loaded.fit(panel).score(panel) == pytest.approx(model.score(panel))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda saved: saved.update(format_version=3), "Upgrade opdyn"),
        (lambda saved: saved.update(model="load"), "no model 'load'"),
        (lambda saved: saved.pop("format"), "not a saved model"),
        (lambda saved: saved["fitted"].update(influence_={"numbers": [[2.0]]}), "damaged"),
        (lambda saved: saved["fitted"].pop("susceptibility_"), "damaged"),
    ],
)
def test_other_files_are_refused(tmp_path, change, message):
    path = tmp_path / "model.json"
    opdyn.DeGroot.from_weights(np.eye(2)).save(path)
    saved = json.loads(path.read_text())
    change(saved)
    path.write_text(json.dumps(saved))
    with pytest.raises(opdyn.OpdynError, match=message):
        opdyn.load(path)


def test_version_one_stays_readable(tmp_path):
    (tmp_path / "old.json").write_text("""{"format": "opdyn-model", "format_version": 1,
    "model": "DeGroot", "anchored": false, "params": {"shrinkage": 0.0},
    "fitted": {"agents_": ["a", "b"], "dimensions_": ["x"], "coupling_": null,
      "influence_": {"numbers": [[0.5, 0.5], [0.0, 1.0]]}, "susceptibility_": {"numbers": [1, 1]},
      "identified_": {"flags": [[true, true], [true, true]]},
      "susceptibility_identified_": {"flags": [true, true]}},
    "data": {"first": {"numbers": [[[0], [1]]]}, "last": {"numbers": [[[0.5], [1]]]}, "stops": [1],
      "agents": ["a", "b"], "dimensions": ["x"], "runs": [], "form": "polars", "timeline":
      {"unit": "number", "start": 1990, "step": 5, "prefix": "", "day": 0, "ticks": []}}}""")
    assert opdyn.load(tmp_path / "old.json").forecast().rows() == [
        (2000, "a", 0.75),
        (2000, "b", 1),
    ]
