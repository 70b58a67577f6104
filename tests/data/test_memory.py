"""Small files that stand for huge ones are refused before the memory is spent."""

import gzip
import signal
import subprocess
import sys
import tracemalloc
from types import SimpleNamespace

import h5py
import numpy as np
import openpyxl
import psutil
import pytest
from scipy.io import savemat

from sweep.config import UserError
from sweep.data import read_signal
from sweep.data.readers import memory

ZEROS = np.zeros(4_000_000, np.int8)


def hdf5(file):
    with h5py.File(file, "w") as content:
        content.create_dataset("ecg", ZEROS.shape, ZEROS.dtype, chunks=True)


def sheet(file):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["CV40000"] = 1
    book.save(file)


WRITERS = {
    "a.npz": lambda file: np.savez_compressed(file, ecg=ZEROS),
    "a.mat": lambda file: savemat(file, {"ecg": ZEROS}, do_compression=True),
    "struct.mat": lambda file: savemat(file, {"all": {"ecg": ZEROS}}, do_compression=True),
    "v73.mat": hdf5,
    "a.h5": hdf5,
    "a.xlsx": sheet,
}


@pytest.mark.parametrize("name", WRITERS)
def test_what_would_not_fit_is_not_read(tmp_path, monkeypatch, name):
    WRITERS[name](tmp_path / name)
    monkeypatch.setattr(memory, "_HARMLESS_BYTES", 1024**2)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=2 * 1024**2))
    import python_calamine  # noqa: F401  # Its import would count as memory.

    tracemalloc.start()
    try:
        with pytest.raises(UserError, match=r"GB of memory|200 times its size"):
            read_signal(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < ZEROS.nbytes / 2
    finally:
        tracemalloc.stop()


def test_a_limit_on_the_process_counts(tmp_path):
    with h5py.File(file := tmp_path / "a.h5", "w") as content:
        content.create_dataset("ecg", (400_000_000,), np.int8, chunks=True)
    command = f"ulimit -v 3000000; {sys.executable} -m sweep inspect {file}"
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert done.returncode == 2
    assert "takes more than the 2." in done.stderr


def test_sigterm_leaves_nothing_unpacked(tmp_path):
    (file := tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"1\n"))
    (scratch := tmp_path / "scratch").mkdir()
    script = f"""
import pathlib, signal, tempfile
from sweep.data.readers.archives import unpacked
tempfile.tempdir = {str(scratch)!r}
with unpacked(pathlib.Path({str(file)!r})):
    signal.raise_signal(signal.SIGTERM)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 128 + signal.SIGTERM
    assert not list(scratch.iterdir())
