"""The bindings refuse arrays that a kernel would misread."""

import numpy as np
import pytest
from gnuradio.tsma import _kernels

CODE = _kernels.ConvolutionalCode([0o133, 0o145, 0o175])
LLRS, BITS = np.zeros((2, 30), np.float32), np.zeros((2, 10), np.uint8)
CHAIN = ([0], [1.0], [0], [0], [1.0])
ROLES, ONE = np.zeros(30, np.int8), np.ones((1, 1), np.float32)


@pytest.mark.parametrize(
    ("llrs", "bits", "message"),
    [
        (LLRS.astype(float), BITS, "type code f"),
        (LLRS.astype(">f4"), BITS, "type code f"),
        (LLRS.ravel(), BITS, "2 axes"),
        (np.zeros((2, 60), np.float32)[:, ::2], BITS, "contiguous"),
        (np.asfortranarray(LLRS), BITS, "contiguous"),
        (LLRS, BITS[:1], "frames, steps"),
        (LLRS, np.frombuffer(bytes(20), np.uint8).reshape(2, 10), "read-only"),
    ],
)
def test_viterbi_checks_its_arrays(llrs, bits, message):
    with pytest.raises(ValueError, match=message):
        _kernels.viterbi(CODE, llrs, bits)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"roles": ROLES[:5]}, "needs a role"),
        ({"roles": ROLES + 9}, "roles must be"),
        ({"variances": np.ones((3, 1), np.float32)}, "variances must be"),
        ({"quadrature": LLRS[:1]}, "quadrature must"),
        ({"llrs": LLRS.copy()}, "llrs must be"),
        ({"log_likelihoods": np.zeros(1, np.float32)}, "wrong length"),
    ],
)
def test_bcjr_checks_its_arrays(changes, message):
    arguments = {"in_phase": LLRS, "roles": ROLES, "variances": ONE} | changes
    with pytest.raises(ValueError, match=message):
        _kernels.bcjr(_kernels.MarkovChain(*CHAIN), **arguments)


def test_other_arguments_are_checked():
    with pytest.raises(ValueError, match="names no state"):
        _kernels.MarkovChain([0], [1.0], [0], [1], [1.0])
    with pytest.raises(ValueError, match="taps 0 and 6"):
        _kernels.ConvolutionalCode([3, 5, 7])
    with pytest.raises(ValueError, match="must fit the columns"):
        _kernels.hop_peaks(
            np.zeros((20, 10), np.uint8), np.array([[0, 9]]), 16, 17, 2, 1, 0, 0, False
        )
    with pytest.raises(ValueError, match="must be finite"):
        samples = np.zeros(8, np.complex64)
        _kernels.matched_filter(samples, 4, np.array([np.nan]), np.zeros(1), samples[None].copy())
    with pytest.raises(ValueError, match="no vector target"):
        _kernels.use_vector_target("MMX")
