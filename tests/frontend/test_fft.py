from ctypes import c_void_p

import numpy as np
import pytest

from sweep.frontend.fft import fft_cosines
from sweep.toolchain import library_sources, load_host

SIZES = [4, 8, 16, 32, 64, 128, 256, 2048]


def transformed(function, values):
    result, cosines = values.copy(), fft_cosines(len(values))
    call = load_host(library_sources("frontend/sw_fft.h"))[function]
    call(c_void_p(result.ctypes.data), len(values), c_void_p(cosines.ctypes.data))
    return result.view(np.complex64)


@pytest.mark.parametrize("size", SIZES)
def test_the_complex_transform_equals_numpys(size):
    values = np.random.default_rng(size).normal(size=2 * size).astype(np.float32).view(np.complex64)
    wanted = np.fft.fft(values.astype(complex))
    np.testing.assert_allclose(transformed("sw_fft", values), wanted, atol=2e-6 * size**0.5)


@pytest.mark.parametrize("size", SIZES)
def test_the_real_transform_equals_numpys(size):
    values = np.random.default_rng(size).normal(size=size).astype(np.float32)
    wanted = np.fft.rfft(values.astype(float))
    wanted[0] += 1j * wanted[-1]
    found = transformed("sw_fft_real", values)
    np.testing.assert_allclose(found, wanted[:-1], atol=2e-6 * size**0.5)
