"""The examples, the network in PyTorch, and the weights that they give the package."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest

from bmdsep.separation.masks.cues import CUES
from bmdsep.separation.masks.feature_maps import images
from bmdsep.separation.masks.network import WEIGHTS, blank_maps, load_weights, run
from tests.separation.planted import film, floor, walk
from training import footage, real_clips
from training.dataset import Batches
from training.drawing.textures import Random
from training.drawn_clips import DrawnClip
from training.examples import UNIT, examples
from training.recipe import Recipe

SHORT = Recipe(drawn_clips=1, real_clips=2, folds=(0,), pretraining_steps=2, steps=2, batch_cells=8192)


@pytest.fixture
def torch():
    return pytest.importorskip("torch", reason="PyTorch, of the train extra, is not installed")


@pytest.fixture
def planted_footage(tmp_path, monkeypatch):
    """One labelled clip in place of each fold. Only that of fold 0 exists."""
    from PIL import Image

    truth = walk(14, size=(30, 20)).repeat(2, axis=1).repeat(2, axis=2)
    folder = tmp_path / "data/field/walk"
    (folder / "groundtruth").mkdir(parents=True)
    np.save(folder / "input.npy", film(floor(height=144, width=192), truth).transpose(0, 2, 3, 1))
    for j in range(0, 14, 2):
        Image.fromarray(np.uint8(255) * truth[j]).save(folder / f"groundtruth/{j:03}.png")
    monkeypatch.setenv("BMDSEP_DATA", str(tmp_path / "data"))
    for module in (footage, real_clips):
        monkeypatch.setattr(module, "FOLDS", ({"field/walk": 1}, {"field/missing": 1}))


def infer(path, cues):
    shape = cues.shape[1:]
    maps = blank_maps(*shape)
    for one in maps:
        one[:] = np.nan  # Nothing that the maps held before may count.
    images(maps[0], *shape)[:] = cues
    return images(run(load_weights(path), maps, *shape), *shape)[:2]


def test_the_weights_state_todays_recipe_footage_and_cues():
    with np.load(WEIGHTS) as file:
        assert str(file["recipe"]) == json.dumps(asdict(Recipe()))
        assert list(file["clips"]) == [name for fold in footage.FOLDS for name in fold]
        assert tuple(file["cues"]) == CUES
        assert len(set(file["clips"])) == len(file["clips"])


def test_weights_for_other_cues_are_refused(tmp_path):
    with np.load(WEIGHTS) as file:
        np.savez(tmp_path / "other.npz", values=file["values"], cues=CUES[::-1])
    with pytest.raises(ValueError, match="other cues"):
        load_weights(tmp_path / "other.npz")


def test_the_weights_fit_the_cues_of_new_drawn_clips():
    """This fails when a cue's formula changes and the network is not trained again."""
    hits = either = 0
    for example in np.concatenate([examples(DrawnClip(Random(10**6, seed))) for seed in range(12)]):
        found = infer(WEIGHTS, example[..., : len(CUES)].transpose(2, 0, 1) / UNIT)[0] > 0
        truth, known = example[..., len(CUES)] > UNIT / 2, example[..., len(CUES)] >= 0
        hits, either = hits + (found & truth).sum(), either + ((found | truth) & known).sum()
    assert hits / either > 0.7


def test_the_products_inference_equals_pytorchs(torch, tmp_path):
    from training.model import UNet

    torch.manual_seed(0)
    model = UNet(torch.rand(500, len(CUES)))
    model.save(tmp_path / "weights.npz", Recipe())
    rounded = [[part.half().float() for part in layer] for layer in model.layers()]  # As in the file.
    model.layers = lambda: rounded
    for shape in ((16, 16), (48, 80), (32, 16)):
        cues = torch.rand(1, len(CUES), *shape)
        expected = model(cues.permute(0, 2, 3, 1))[0].permute(2, 0, 1).detach().numpy()
        assert expected.std() > 0.1
        np.testing.assert_allclose(infer(tmp_path / "weights.npz", cues[0].numpy()), expected, atol=1e-3)


@pytest.mark.usefixtures("planted_footage")
def test_the_labels_of_real_clips_lie_on_what_has_changed(tmp_path):
    made = np.array(Batches(replace(SHORT, real_clips=5), tmp_path).examples[6:]) / UNIT
    change, subject = made[..., CUES.index("change / noise")], made[..., len(CUES)]
    assert change[subject == 1].mean() > 0.6 > 0.3 > change[subject == 0].mean()


@pytest.mark.usefixtures("torch", "planted_footage")
def test_a_recipe_gives_the_same_weights_twice_and_reads_only_its_folds(tmp_path):
    from training.train import fine_tune, pretrain

    def weights(recipe, name):
        (tmp_path / name).mkdir(exist_ok=True)
        fine_tune(model := pretrain(recipe, tmp_path / name), recipe, tmp_path / name)
        model.save(tmp_path / "weights.npz", recipe)
        with np.load(tmp_path / "weights.npz") as file:
            return file["values"]

    first = weights(SHORT, "first")
    np.testing.assert_array_equal(weights(SHORT, "second"), first)
    np.testing.assert_array_equal(weights(SHORT, "first"), first)  # From the cache.
    assert (weights(replace(SHORT, seed=1), "first") != first).any()
