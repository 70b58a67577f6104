"""When the alarms that need no model were on."""

from dataclasses import dataclass

from sweep.data import Recording
from sweep.firmware.stream import FirmwareStream
from sweep.frontend import Alarm, Framing


@dataclass(frozen=True, kw_only=True)
class RaisedAlarm:
    """One alarm, from when the firmware raised it until it ended, or the recording did."""

    recording: str
    #: One of pause, slow, fast and unusable.
    kind: str
    start_s: float
    end_s: float


def raised_alarms(
    stream: FirmwareStream, framing: Framing, recording: Recording
) -> list[RaisedAlarm]:
    """The alarms of a recording, by their start. Its gaps are pushed too, as a lead that is off."""
    count, rate_hz = len(recording.samples), framing.sensor.rate_hz
    stream.init()
    changes = stream.alarm_changes(framing.feed(recording, 0, count))
    raised, since = [], dict[str, float]()
    for pushed, alarms in [*changes, (count, Alarm(0))]:
        time_s = round(pushed / rate_hz, 4)
        for kind in [kind for kind in since if kind not in alarms.kinds]:
            raised.append(
                RaisedAlarm(
                    recording=recording.name, kind=kind, start_s=since.pop(kind), end_s=time_s
                )
            )
        since = dict.fromkeys(alarms.kinds, time_s) | since
    return sorted(raised, key=lambda alarm: alarm.start_s)
