"""Data sets are downloaded, from servers of the test's own."""

import hashlib
import zipfile

import pytest

from support.file_server import file_server
from support.recordings import ecg, load, write, write_edf
from support.strips import write_cinc_strip
from sweep.config import UserError, read_yaml, resource
from sweep.data.download import _servers
from sweep.data.sets import cinc2017

NAMES = ["Subject00_1.edf", "Subject00_2.edf"]
CINC_FILES = LABELS, ARCHIVE = ["REFERENCE-v3.csv", "training2017.zip"]


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with file_server(tmp_path) as state:
        yield state


@pytest.fixture
def physionet(server, tmp_path, monkeypatch):
    """Two servers, which stand for the mirror and for PhysioNet itself."""
    with file_server(tmp_path) as main:
        monkeypatch.setenv("SWEEP_PHYSIONET", f"{server.url} {main.url}")
        yield server, main


def sums_of(folder, names):
    return {name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in names}


def write_sums(folder, sums):
    write(folder / "SHA256SUMS.txt", "".join(f"{sha} {name}\n" for name, sha in sums.items()))


def write_eegmat(folder):
    for seed, name in enumerate(NAMES):
        write_edf(folder / name, {"ECG ECG": ecg(seed=seed)}, 250, "mV")
    unwanted = dict.fromkeys(("README.txt", "../Subject01_1.edf"), "0" * 64)
    write_sums(folder, sums_of(folder, NAMES) | unwanted)
    return load("eegmat_ecg", folder).fingerprint


def write_cinc(folder):
    strips = folder / "training2017"
    for seed in range(4):
        write_cinc_strip(strips / f"A0000{seed}", ecg(30, 300, seed))
    write(strips / "REFERENCE.csv", "A00000,O\n")
    write(folder / LABELS, "A00000,N\nA00001,A\nA00002,O\nA00003,~\n")
    with zipfile.ZipFile(folder / ARCHIVE, "w") as packed:
        for file in strips.iterdir():
            packed.write(file, f"training2017/{file.name}")
    return load("cinc2017", folder).fingerprint


def test_no_test_can_reach_physionet_or_its_mirror():
    choices = [read_yaml(file) for file in (resource("conf") / "data").glob("*.yaml")]
    servers = [each for choice in choices if "url" in choice for each in _servers(choice["url"])]
    assert servers
    assert not any("://" in each for each in servers)


def test_the_mirror_comes_first_unless_an_address_is_given(monkeypatch):
    monkeypatch.delenv("SWEEP_PHYSIONET")
    url = "https://physionet.org/files/mitdb/1.0.0/"
    assert _servers(url) == ["https://physionet-open.s3.amazonaws.com/mitdb/1.0.0/", url]
    assert _servers("http://127.0.0.1/mitdb") == ["http://127.0.0.1/mitdb"]


def test_it_downloads_what_it_needs_once(server):
    fingerprint = write_eegmat(server.folder)
    for _ in range(2):
        assert load("eegmat_ecg", url=server.url).fingerprint == fingerprint
    assert server.requests == ["SHA256SUMS.txt", *NAMES]


def test_a_damaged_download_is_fetched_again(server, own_cache):
    fingerprint = write_eegmat(server.folder)
    load("eegmat_ecg", url=server.url)
    next(own_cache.rglob(NAMES[1])).write_bytes(b"spoilt")
    assert load("eegmat_ecg", url=server.url).fingerprint == fingerprint
    assert server.requests[3:] == NAMES[1:]


def test_a_wrong_checksum_is_refused_and_the_download_resumes(server):
    write_eegmat(server.folder)
    server.faults[NAMES[1]] = ["wrong"]
    with pytest.raises(UserError, match=f"{NAMES[1]}: it does not match its checksum"):
        load("eegmat_ecg", url=server.url)
    assert len(load("eegmat_ecg", url=server.url).recordings) == 2
    assert server.requests.count(NAMES[0]) == 1


@pytest.mark.parametrize("page", [None, "<html>Please log in</html>"])
def test_a_server_without_the_data_is_told_with_the_way_round_it(server, page):
    if page:
        write(server.folder / "SHA256SUMS.txt", page)
    with pytest.raises(UserError, match=r"could not be downloaded.*data\.path") as caught:
        load("eegmat_ecg", url=server.url.replace("//", "//ann:secret@"))
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize("fault", [404, "wrong"])
def test_physionet_stands_in_for_a_mirror_that_lacks_the_database(physionet, fault):
    mirror, main = physionet
    fingerprint = write_eegmat(main.folder / "eegmat/1.0.0")
    mirror.faults["eegmat/1.0.0/SHA256SUMS.txt"] = [fault]
    assert load("eegmat_ecg").fingerprint == fingerprint
    assert (len(mirror.requests), len(main.requests)) == (1, 3)


def test_the_first_sweeps_data_survives_a_bad_mirror_and_a_break(physionet, monkeypatch):
    mirror, main = physionet
    fingerprint = write_cinc(folder := main.folder / "challenge-2017/1.0.0")
    choice = read_yaml(resource("sweeps") / "atrial_fibrillation.yaml")["settings"]["data"]
    with pytest.raises(UserError, match=f"{LABELS}: it does not match its checksum"):
        load(choice)

    monkeypatch.setattr(cinc2017, "_SHA256", sums_of(folder, CINC_FILES))
    archive = f"challenge-2017/1.0.0/{ARCHIVE}"
    mirror.faults[archive], main.faults[archive] = ["wrong"], ["cut", 403]
    with pytest.raises(UserError, match="HTTP 403"):
        load(choice)
    mirror.requests.clear()
    for _ in range(2):
        assert load(choice).fingerprint == fingerprint
    assert mirror.requests == [archive]
    assert mirror.starts[-1] > 0


def test_a_copy_of_cinc2017_is_checked_by_its_servers_list(server, caplog):
    fingerprint = write_cinc(server.folder)
    write_sums(server.folder, sums_of(server.folder, CINC_FILES))
    labels = (server.folder / LABELS).read_text()
    write(server.folder / LABELS, labels.replace(",A", ",N"))
    with pytest.raises(UserError, match=f"{LABELS}: it does not match its checksum"):
        load("cinc2017", url=server.url)
    write(server.folder / LABELS, labels)
    assert load("cinc2017", url=server.url).fingerprint == fingerprint
    assert "not the published file" not in caplog.text


@pytest.mark.parametrize(("file", "told"), [(LABELS, "no list of labels"), (ARCHIVE, "damaged")])
def test_a_copy_with_no_list_must_be_sound_and_is_told_to_differ(server, caplog, file, told):
    fingerprint = write_cinc(server.folder)
    server.faults[file] = ["wrong"]
    with pytest.raises(UserError, match=f"{file}: it is {told}"):
        load("cinc2017", url=server.url)
    assert load("cinc2017", url=server.url).fingerprint == fingerprint
    assert f"{file} is not the published file" in caplog.text
