"""Recordings: reading them, the data sets that they form, and how those are split."""

from sweep.data.catalog import Catalog, Entry
from sweep.data.channels import find_channels
from sweep.data.conform import conform
from sweep.data.corpus import Beats, Corpus, Marker, Recording, Sensor, Span
from sweep.data.dataset import DataSet, load_corpus
from sweep.data.division import Division, Fold, Part
from sweep.data.kinds import KINDS, Kind
from sweep.data.quality import ChannelReport, examine, spectrum
from sweep.data.readers import Reading, read_signal
from sweep.data.sensing import preview
from sweep.data.sets.recognise import recognise
from sweep.data.signal import Beat, Channel, Interval, Signal, runs
from sweep.data.splits import Split
from sweep.data.synthetic import Rhythm, synthetic_eeg, synthetic_signal

__all__ = [
    "KINDS",
    "Beat",
    "Beats",
    "Catalog",
    "Channel",
    "ChannelReport",
    "Corpus",
    "DataSet",
    "Division",
    "Entry",
    "Fold",
    "Interval",
    "Kind",
    "Marker",
    "Part",
    "Reading",
    "Recording",
    "Rhythm",
    "Sensor",
    "Signal",
    "Span",
    "Split",
    "conform",
    "examine",
    "find_channels",
    "load_corpus",
    "preview",
    "read_signal",
    "recognise",
    "runs",
    "spectrum",
    "synthetic_eeg",
    "synthetic_signal",
]
