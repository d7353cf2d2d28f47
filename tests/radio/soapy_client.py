"""Uses driver=weft as any other SoapySDR program would."""
import time

import numpy as np
import SoapySDR
from SoapySDR import SOAPY_SDR_CF32, SOAPY_SDR_END_BURST, SOAPY_SDR_HAS_TIME
from SoapySDR import SOAPY_SDR_OVERFLOW, SOAPY_SDR_RX, SOAPY_SDR_TX

CENTRE = 100e6


def start(arguments, direction, rate, frequency=CENTRE):
    device = SoapySDR.Device("driver=weft" + arguments)
    device.setSampleRate(direction, 0, rate)
    device.setFrequency(direction, 0, frequency)
    stream = device.setupStream(direction, SOAPY_SDR_CF32)
    assert device.activateStream(stream) == 0
    return device, stream


def read(device, stream, count):
    samples = np.zeros(count, np.complex64)
    done = 0
    while done < count:
        result = device.readStream(stream, [samples[done:]], count - done,
                                   timeoutUs=10**7)
        assert result.ret > 0 and result.flags & SOAPY_SDR_HAS_TIME, result
        done += result.ret
    return samples


def send(device, stream, samples):
    while samples.size:
        result = device.writeStream(stream, [samples], samples.size,
                                    SOAPY_SDR_END_BURST)
        assert result.ret > 0, result
        samples = samples[result.ret:]


def transmitters_add_at_any_rate():
    """Each sends 0.1 s of carrier. The last is outside the receiver's band."""
    rate = 200e3
    plan = [(200e3, 20e3, 0.4), (800e3, -50e3, 0.2),
            (150e3, 70e3, 0.1), (200e3, 5e6, 0.5)]
    senders = [start(f",name={i}", SOAPY_SDR_TX, own_rate, CENTRE + offset)
               for i, (own_rate, offset, _) in enumerate(plan)]
    receiver = start(",noise=-60", SOAPY_SDR_RX, rate)
    began = time.monotonic()
    for sender, (own_rate, _, amplitude) in zip(senders, plan):
        send(*sender, np.full(int(0.1 * own_rate), amplitude, np.complex64))
    heard = read(*receiver, int((time.monotonic() - began + 0.3) * rate))
    energy = abs(np.fft.fft(heard)) ** 2 / heard.size
    frequencies = np.fft.fftfreq(heard.size, 1 / rate)
    expected = [0.1 * rate * (amplitude / 2) ** 2
                for _, _, amplitude in plan[:3]]
    for (_, offset, _), wanted in zip(plan, expected):
        near = abs(frequencies - offset) < 5e3
        assert 0.9 < energy[near].sum() / wanted < 1.1, offset
    assert 0.9 < energy.sum() / sum(expected) < 1.1
    for device, stream in senders + [receiver]:
        device.closeStream(stream)


def overflow_is_reported_or_silent():
    radios = [start(model, SOAPY_SDR_RX, 61.44e6)
              for model in (",model=lime", "")]
    buffer = np.zeros(1000, np.complex64)
    lime, stream = radios[0]
    before = lime.readStream(stream, [buffer], buffer.size)
    time.sleep(0.3)
    after = lime.readStream(stream, [buffer], buffer.size)
    assert after.ret > 0 and after.timeNs - before.timeNs > 0.25e9, after
    assert lime.readStreamStatus(stream).ret == SOAPY_SDR_OVERFLOW
    plain, stream = radios[1]
    result = plain.readStream(stream, [buffer], buffer.size)
    assert result.ret == SOAPY_SDR_OVERFLOW
    for device, stream in radios:
        device.closeStream(stream)


def a_file_that_is_played_and_stopped_arrives():
    """As a GNU Radio flowgraph does: no end of burst, and no wait."""
    rate = 200e3
    receiver = start(",noise=-60", SOAPY_SDR_RX, rate)
    device, stream = start(",name=player", SOAPY_SDR_TX, rate)
    samples = np.full(int(0.8 * rate), 0.5, np.complex64)
    began = time.monotonic()
    while samples.size:
        result = device.writeStream(stream, [samples], samples.size,
                                    timeoutUs=10**7)
        samples = samples[result.ret:]
    assert time.monotonic() - began > 0.4
    device.deactivateStream(stream)
    heard = read(*receiver, int((time.monotonic() - began + 0.3) * rate))
    assert abs(np.sum(abs(heard) > 0.125) - 0.8 * rate) < 10
    device.closeStream(stream)
    receiver[0].closeStream(receiver[1])


a_file_that_is_played_and_stopped_arrives()
transmitters_add_at_any_rate()
overflow_is_reported_or_silent()
