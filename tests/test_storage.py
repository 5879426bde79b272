import os
from pathlib import Path

import numpy as np
import pytest

import vbhelpers as vb

STORED = Path(__file__).parent / "stored"


def assert_same(loaded, original):
    for name in "mean", "std", "noise_std", "forward_calls", "converged", "stop_reason":
        np.testing.assert_array_equal(getattr(loaded, name), getattr(original, name))
    np.testing.assert_array_equal(loaded.history.objectives, original.history.objectives)
    np.testing.assert_allclose(loaded.sample(3), original.sample(3), atol=1e-9)


@pytest.mark.parametrize("options", [{"d_theta": 3}, {"covariance": "full", "refits": 2}], ids=str)
def test_a_posterior_comes_back_whole(example, gaussian, options, tmp_path):
    for problem in example[0], gaussian.problem:
        posterior = vb.fit(problem, **options)
        posterior.save(tmp_path / "saved.npz", overwrite=True)
        assert_same(vb.load(tmp_path / "saved.npz"), posterior)


@pytest.mark.parametrize("name", ["subspace", "dense", "measured"])
def test_files_of_version_1_still_open_and_give_their_own_std(name):
    path = STORED / f"version_1_{name}.npz"
    posterior = vb.load(path)
    with np.load(path, allow_pickle=False) as archive:
        assert archive["format_version"] == 1
        np.testing.assert_array_equal(posterior.mean, archive["mean"])
        np.testing.assert_allclose(posterior.sample(5000).std(axis=0), archive["std"], rtol=0.06)
    if name == "subspace":
        more = posterior.with_d_theta(5)
        np.testing.assert_allclose(more.variances[:3], posterior.variances, rtol=0.05)


@pytest.mark.parametrize("path", sorted(STORED.glob("*.npz")), ids=lambda path: path.stem)
def test_a_stored_file_opens_whole_and_is_saved_again_with_every_entry(path, tmp_path):
    vb.load(path).save(tmp_path / "again.npz")
    with np.load(path) as old, np.load(tmp_path / "again.npz") as new:
        # Version 1 kept an order of elimination, which is now worked out when it is needed.
        for name in set(old) - {"format_version", "order"}:
            np.testing.assert_array_equal(new[name], old[name], err_msg=name)


def test_a_learnt_fit_of_version_2_rebuilds_its_own_std_from_its_noise_and_stretch():
    path = STORED / "version_2_learnt.npz"
    posterior = vb.load(path)
    with np.load(path, allow_pickle=False) as archive:
        assert archive["format_version"] == 2
        assert {"noise_root_data", "stretch", "positions"} <= set(archive)
        np.testing.assert_array_equal(posterior.history.noise_stds, archive["history_noise_stds"])
        cells = range(posterior.mean.size)
        mean, _, upper = np.transpose([posterior.region_mean([cell]) for cell in cells])
        np.testing.assert_allclose(mean, archive["mean"])
        np.testing.assert_allclose(upper - mean, 1.959964 * archive["std"], rtol=1e-5)


def test_a_mixture_of_version_3_rebuilds_its_own_std_from_its_components():
    mixture = vb.load(STORED / "version_3_mixture.npz")
    np.testing.assert_allclose(mixture.weights, [0.644, 0.248, 0.107], atol=1e-3)
    np.testing.assert_allclose(mixture.sample(20_000).std(axis=0), mixture.std, rtol=0.02)


@pytest.mark.parametrize("option", ["sharpen", "smooth_layer"])
def test_the_learning_and_the_layers_come_back(example, option, tmp_path):
    posterior = vb.fit(example[0], covariance="full", learn_prior=True, **{option: True})
    posterior.save(tmp_path / "saved.npz")
    loaded = vb.load(tmp_path / "saved.npz")
    assert_same(loaded, posterior)
    assert type(loaded) is type(posterior)
    np.testing.assert_equal(vars(loaded.learning), vars(posterior.learning))
    if option == "smooth_layer":
        assert_same(loaded.edges, posterior.edges)


def test_a_layered_fit_of_version_3_rebuilds_its_layers():
    posterior = vb.load(STORED / "version_3_layered.npz")
    mean, _, upper = np.transpose([posterior.region_mean([cell]) for cell in range(64)])
    np.testing.assert_allclose(upper - mean, 1.959964 * posterior.std, rtol=1e-5)
    # It is a graded phantom, which has a lump and whose ln E rises by 1 from bottom to top.
    rows = posterior.smooth.mean.reshape(8, 8).mean(axis=1)
    assert np.all(np.diff(rows) > 0) and np.ptp(posterior.edges.mean) > 0.7
    assert posterior.learning.sigmas[-1] > 0


def test_a_tilde_means_the_home_folder(example, home):
    example[1].save("~/saved.npz")
    assert (home / "saved.npz").exists()
    assert_same(vb.load("~/saved.npz"), example[1])


def test_a_file_is_kept_unless_asked_and_when_writing_fails(example, tmp_path, monkeypatch):
    path = tmp_path / "saved.npz"
    path.write_text("mine")
    with pytest.raises(vb.InputError, match="overwrite"):
        example[1].save(path)

    def full_disk(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError):
        example[1].save(path, overwrite=True)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "mine"


def test_a_missing_damaged_or_newer_file_is_explained(tmp_path):
    path = tmp_path / "saved.npz"
    with pytest.raises(vb.InputError, match="no file"):
        vb.load(path)
    path.write_bytes((STORED / "version_1_dense.npz").read_bytes()[:500])
    with pytest.raises(vb.InputError, match="damaged"):
        vb.load(path)
    np.savez(path, format_version=4)
    with pytest.raises(vb.InputError, match="Upgrade"):
        vb.load(path)
