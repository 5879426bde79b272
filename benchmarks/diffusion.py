"""How near a long run of the sampler comes to the published means of the diffusion benchmark."""

import time

import numpy as np

import vbhelpers as vb
from benchmarks.measured import DATA
from benchmarks.timing import table

SAMPLES = 5000
LEAPFROG_STEPS = 25
STARTS = 8


def main() -> None:
    if not DATA.is_dir():
        print(f"Skipped: the published means are not in {DATA}\n")
        return
    published = np.loadtxt(DATA / "aristoff_bangerth" / "posterior_mean.txt")[:, 1]
    problem = vb.examples.diffusion()
    posterior = vb.fit(problem, covariance="full")
    mixture = vb.fit(problem, covariance="full", starts=STARTS)
    assert isinstance(mixture, vb.MixturePosterior)
    by_mode = np.array([np.exp(each.mean + each.std**2 / 2) for each in mixture.components])
    began = time.perf_counter()
    chains = vb.mcmc_sample(problem, posterior, SAMPLES, leapfrog_steps=LEAPFROG_STEPS)
    minutes = (time.perf_counter() - began) / 60
    means = {
        "Fitted Gaussian": (np.exp(posterior.mean + posterior.std**2 / 2), posterior.forward_calls),
        "Mixture": (mixture.weights @ by_mode, mixture.forward_calls),
        "MCMC": (np.exp(chains.samples).mean(axis=(0, 1)), chains.forward_calls),
    }
    errors = {name: np.abs(mean / published - 1) for name, (mean, _) in means.items()}
    rows = [
        (name, f"{calls:,}", f"{np.median(errors[name]):.0%}", f"{errors[name].max():.0%}")
        for name, (_, calls) in means.items()
    ]
    table(["Mean of a from", "Forward calls", "Median error", "Largest error"], rows)
    print(f"MCMC took {minutes:.0f} minutes: {chains}\n")
