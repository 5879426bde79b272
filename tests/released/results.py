"""Results that a release stores, and the check that today's package opens them.

`.ci/released` runs `write` with a release's package, and then `check` with today's:

    python -m tests.released.results write|check first|second FOLDER
"""

import sys
from contextlib import chdir
from pathlib import Path

import numpy as np

import vbhelpers as vb
from vbhelpers.cli import main

FITS = {"first": {"subspace": {"d_theta": 9}, "refitted": {"covariance": "full", "refits": 2}}}
FITS["second"] = FITS["first"] | {
    "paper": {"recipe": "paper", "d_theta": 2},
    "learnt": {"covariance": "full", "learn_prior": True},
}
COMMANDS = {
    "first": {"command": ["--refits=2"]},
    "second": {"learned": ["--prior=learned", "--refits=2"], "sharp": ["--prior=sharp"]},
}


def readings(folder):
    """Return what a user reads from the stored posterior. An interval needs its covariance."""
    posterior = vb.load(Path(folder, "posterior.npz"))
    numbers = [posterior.noise_std, posterior.forward_calls, *posterior.region_mean([3, 4, 5])]
    return np.concatenate([posterior.mean, posterior.std, posterior.history.objectives, numbers])


def write(release):
    for name, options in FITS[release].items():
        Path(name).mkdir()
        vb.fit(vb.examples.linear(), **options).save(Path(name, "posterior.npz"))
    table = np.hstack(vb.examples.sheet())
    np.savetxt("sheet.csv", table, delimiter=",", header="x,y,ux,uy", comments="")
    for name, flags in COMMANDS[release].items():
        assert main(["fit", "sheet.csv", f"--out={name}", "--elements=12x12", *flags]) == 0
    for name in FITS[release] | COMMANDS[release]:
        np.save(Path(name, "readings.npy"), readings(name))


def check(release):
    for name in FITS[release] | COMMANDS[release]:
        then = np.load(Path(name, "readings.npy"))
        np.testing.assert_allclose(readings(name), then, rtol=1e-6, err_msg=name)
        print(f"The result {name!r} opens with the same means, deviations and intervals.")


if __name__ == "__main__":
    action, release, folder = sys.argv[1:]
    with chdir(folder):
        {"write": write, "check": check}[action](release)
