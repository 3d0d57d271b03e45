import numpy as np
import pytest
from processes import peak_megabytes

import pooled
from pooled import Noise


def test_bayes_amp_needs_a_third_of_greedys_queries():
    run = pooled.simulate(n=1000, k=6, m=55, noise=Noise(0.1), decoder="amp", trials=300, seed=1)
    assert run.success_rate >= 0.88


@pytest.mark.parametrize("decoder", ["amp", "amp-soft"])
@pytest.mark.parametrize(
    "noise", [Noise(), Noise(0.3), Noise(0.01, 0.01), Noise(sd=1), Noise(0.1, 0.01, 1)], ids=str
)
@pytest.mark.parametrize("design", ["paper", "bernoulli", "regular"])
def test_every_noise_and_design(decoder, noise, design):
    instance = pooled.sample(n=300, k=5, m=280, noise=noise, design=design, seed=1)
    found = pooled.decode(instance.matrix, instance.results, k=5, noise=noise, decoder=decoder)
    assert found.converged
    assert instance.truth[found.positives].all()


@pytest.mark.parametrize("decoder", ["amp", "amp-soft"])
def test_too_few_iterations_are_reported(decoder):
    instance = pooled.sample(n=300, k=5, m=80, seed=1)
    options = {"iterations": 2}
    assert not pooled.decode(
        instance.matrix, instance.results, k=5, decoder=decoder, decoder_options=options
    ).converged


@pytest.mark.parametrize(
    ("ratio", "noise"), [(0.18, Noise()), (0.32, Noise()), (0.4, Noise(0.1)), (0.3, Noise(sd=6))]
)
def test_amp_follows_its_state_evolution(ratio, noise):
    n, steps = 4000, (1, 2, 3, 25)
    predicted = pooled.bounds.amp_state_evolution(zeta=0.1, ratio=ratio, noise=noise, n=n)
    errors = np.zeros(len(steps))
    for trial in range(3):
        instance = pooled.sample(
            n=n, zeta=0.1, m=round(ratio * n), noise=noise, seed=1, trial=trial
        )
        for i, t in enumerate(steps):
            options = {"iterations": t, "damping": 0}
            found = pooled.decode(
                instance.matrix,
                instance.results,
                k=400,
                noise=noise,
                decoder="amp",
                decoder_options=options,
            )
            errors[i] += np.mean((found.probabilities - instance.truth) ** 2) / 3
    assert errors == pytest.approx(predicted[list(steps)], abs=0.005)  # it starts at 0.09


@pytest.mark.parametrize("decoder", ["amp", "amp-soft"])
def test_the_matrix_stays_compact(decoder):
    code = f"""
        instance = pooled.sample(n=100_000, k=18, m=500, noise=pooled.Noise(0.1), seed=1)
        found = pooled.decode(
            instance.matrix, instance.results, k=18, noise=instance.noise, decoder="{decoder}"
        )
        assert instance.truth[found.positives].all()
    """
    assert peak_megabytes(code) < 300
