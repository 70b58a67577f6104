"""Files arrive whole from servers that break off, stall, ignore Range and send wrong bytes."""

import hashlib
import itertools
import logging
import random
import shutil
from types import SimpleNamespace

import pytest

from support.file_server import file_server
from sweep.data import transfer
from sweep.data.transfer import DownloadError, Transfer, has_sha256

MB = 1024**2
CONTENT = random.Random(0).randbytes(2 * MB)
CHECK = has_sha256(hashlib.sha256(CONTENT).hexdigest())


@pytest.fixture
def net(tmp_path, monkeypatch):
    """Two servers with the files a and b. Each look at the clock finds it a second later."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in "ab":
        (tmp_path / name).write_bytes(CONTENT)
    (folder := tmp_path / "here").mkdir()
    pauses = []
    clock = SimpleNamespace(monotonic=itertools.count().__next__, sleep=pauses.append)
    monkeypatch.setattr(transfer, "time", clock)

    def fetch(*servers, files="a"):
        urls = [server.url for server in servers]
        Transfer("set", urls, folder).fetch_all(dict.fromkeys(files, CHECK))
        assert {f.name: f.read_bytes() == CONTENT for f in folder.iterdir()} == dict.fromkeys(
            files, True
        )

    with file_server(tmp_path) as first, file_server(tmp_path) as second:
        yield SimpleNamespace(first=first, second=second, fetch=fetch, folder=folder, pauses=pauses)


def test_size_speed_and_time_left_are_told(net, caplog):
    with caplog.at_level(logging.INFO, "sweep"):
        net.fetch(net.first, files="ab")
    assert caplog.messages[0].startswith(
        f"Downloading 2 files of set, 4.0 MB, from {net.first.url}"
    )
    # A chunk of 16 KB arrives each second.
    assert "set: 32 KB of 4.0 MB at 16 KB/s, 4 min left." in caplog.messages
    assert "set: 3.3 MB of 4.0 MB at 16 KB/s, 44 s left." in caplog.messages
    assert caplog.messages[-1] == "set: downloaded 4.0 MB."
    assert len(caplog.messages) < 16


def test_a_server_that_keeps_breaking_off_is_resumed_while_it_sends_more(net):
    net.first.faults["a"] = ["cut"] * 6
    net.fetch(net.first, net.second)
    assert net.first.starts == [2 * MB - (2 * MB >> cuts) for cuts in range(7)]
    assert net.second.requests == net.pauses == []


def test_a_stall_is_resumed(net, monkeypatch, caplog):
    monkeypatch.setattr(transfer, "_TIMEOUT_S", 1)
    net.first.faults["a"] = ["stall"]
    net.fetch(net.first)
    assert net.first.starts[:2] == [0, MB]
    assert "a: the server stalled. Resuming at 1.0 MB." in caplog.messages


def test_the_next_run_resumes_within_the_file(net):
    net.first.faults["a"] = ["cut", 403]
    with pytest.raises(DownloadError, match="a: HTTP 403"):
        net.fetch(net.first)
    assert not (net.folder / "a").exists()
    net.fetch(net.second)
    assert net.second.starts == [MB]


def test_a_server_that_ignores_range_starts_the_file_again(net):
    net.first.faults["a"] = ["cut", "whole"]
    net.fetch(net.first)
    assert net.first.starts == [0, MB]


def test_one_that_also_always_breaks_off_is_given_up(net):
    net.first.faults["a"] = ["whole cut"] * 20
    with pytest.raises(DownloadError, match="a: the connection failed"):
        net.fetch(net.first)
    assert net.pauses == [1, 2, 4, 8]


@pytest.mark.parametrize(
    ("held", "starts"),
    [(CONTENT, [2 * MB]), (bytes(MB), [MB, 0]), (bytes(3 * MB), [3 * MB, 0])],
    ids=["complete", "wrong", "too long"],
)
def test_a_part_from_before_is_kept_only_if_it_is_right(net, held, starts):
    (net.folder / "a.part").write_bytes(held)
    net.fetch(net.first)
    assert net.first.starts == starts


@pytest.mark.parametrize("faults", [[404], [503], ["wrong"], ["wrong cut", 503]])
def test_the_second_server_takes_over_at_once_and_for_good(net, faults):
    net.first.faults["a"] = faults
    net.fetch(net.first, net.second, files="ab")
    assert "b" not in net.first.requests
    assert net.pauses == []


def test_wrong_bytes_from_all_are_refused_and_not_kept(net):
    net.first.faults["a"], net.second.faults["a"] = ["wrong"], [404]
    with pytest.raises(DownloadError, match="a: it does not match its checksum; a: HTTP 404"):
        net.fetch(net.first, net.second)
    assert not list(net.folder.iterdir())


def test_passing_faults_are_tried_again_after_longer_and_longer_pauses(net):
    net.first.faults["a"], net.second.faults["a"] = [404], [503, 408, 429]
    net.fetch(net.first, net.second)
    assert net.pauses == [1, 2, 4]
    assert net.first.requests == ["a"]


@pytest.mark.parametrize(
    ("status", "told", "attempts"), [(404, "HTTP 404 Not Found", 1), (502, "HTTP 502 Bad", 5)]
)
def test_a_lasting_fault_is_told_with_its_status(net, status, told, attempts):
    net.first.faults["a"] = [status] * 9
    with pytest.raises(DownloadError, match=f"a: {told}"):
        net.fetch(net.first)
    assert len(net.first.requests) == attempts


def test_a_download_that_the_disk_cannot_hold_is_not_begun(net, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=MB))
    with pytest.raises(DownloadError, match=r"it needs 2\.0 MB, .* has 1\.0 MB free"):
        net.fetch(net.first)
    assert net.first.requests == []
