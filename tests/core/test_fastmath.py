import numpy as np

from rambla.core import arccos, exp


def test_exp_is_within_its_stated_error():
    x = np.concatenate([np.linspace(-708, 709, 20001), np.linspace(-3, 3, 20001)])
    np.testing.assert_allclose([exp(value) for value in x], np.exp(x), rtol=1e-15)
    assert 0 < exp(-1e9) < 1e-307
    assert np.isnan(exp(np.nan))


def test_arccos_is_within_its_stated_error():
    x = np.linspace(-1, 1, 20001)
    np.testing.assert_allclose([arccos(value) for value in x], np.arccos(x), atol=1e-11, rtol=0)
