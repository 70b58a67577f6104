"""Stored sweeps hold fingerprints, so data that loaded with a release must keep theirs."""

import numpy as np
import pytest

from support.recordings import ecg, write, write_csv
from support.release import RELEASES, released_python
from sweep.config import compose, instantiate
from sweep.tracking.legacy import released_readings

PRINT = """
import sys
from sweep.config import compose, instantiate
for path in sys.argv[1:]:
    data = compose({"data": "folder", "data.path": path})["data"]
    print(instantiate(data, "data").load().fingerprint)
"""


def fingerprint(data):
    return instantiate(data, "data").load().fingerprint


@pytest.mark.slow
@pytest.mark.parametrize("commit", RELEASES)
def test_released_data_read_as_they_did_or_have_settings_under_which_they_do(tmp_path, commit):
    values = ecg()
    values[100:110] = np.nan
    write_csv(tmp_path / "sessions/a.csv", values)
    rows = "a.csv,ann,1,x,0,2\na.csv,ann,2,y,2,4\n"
    write(tmp_path / "sessions/manifest.csv", f"file,subject,session,label,start,end\n{rows}")
    for seed, place in enumerate(("s1/rest", "s1/load", "s2/rest", "s2/load")):
        write_csv(tmp_path / "pulse" / place / "r.csv", ecg(seed=seed), heading="PPG")
        write_csv(tmp_path / "named" / f"{place}.csv", ecg(seed=seed))
    paths = [tmp_path / "sessions", tmp_path / "pulse", tmp_path / "named"]
    released = released_python("-c", PRINT, *paths, cwd=tmp_path, commit=commit).split()

    sessions, *others = (compose({"data": "folder", "data.path": str(p)})["data"] for p in paths)
    assert fingerprint(sessions) == released[0]
    for data, was in zip(others, released[1:], strict=True):
        assert fingerprint(data) != was
        assert was in map(fingerprint, released_readings(data))
