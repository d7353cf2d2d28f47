"""Frame reports, the station, and the refusal of wrong arguments."""
import gc
import unittest

import numpy as np
import weft

MESSAGE = np.random.default_rng(1).bytes(3000)


def receive(receiver, samples):
    return receiver.push(samples) + receiver.flush()


def silence(count):
    return np.zeros(count, np.complex64)


class ReportTest(unittest.TestCase):
    def test_reports_agree_with_the_stages_and_with_the_air(self):
        for name in ("mccdma", "dscdma-turbo4", "pcss-r2", "sccpm-2rc",
                     "cdma4d-ra", "mode-7", "mode-12", "16qam", "msk"):
            with self.subTest(name):
                self.check_reports(weft.Profile(name))

    def check_reports(self, profile):
        stages = weft.Stages(profile)
        message = (MESSAGE * 4)[:stages.payload_bytes + 5]
        burst = weft.Transmitter(profile).burst(message)
        channel = weft.Channel(profile, "awgn", 25)
        receiver = weft.Receiver(profile, llrs=True)
        clean = np.concatenate([silence(5000), burst, silence(5000)])
        self.assertEqual(receive(receiver, channel.process(clean)), [message])
        frames = receiver.take_frames()
        self.assertEqual(b"".join(frame.payload for frame in frames), message)
        self.assertEqual([(f.ok, f.burst, f.index) for f in frames],
                         [(True, 1, 0), (True, 1, 1)])
        code_bits = stages.encode(np.stack([frame.bits for frame in frames]))
        llrs = np.stack([frame.llrs for frame in frames])
        self.assertLess(np.mean((llrs < 0) != code_bits), 0.01)
        if stages.users == 1:  # the transmitter sent this very slot, there
            start = round(frames[0].position)
            sent = clean[start:start + stages.slot_samples]
            made = stages.modulate(code_bits[:1])
            likeness = abs(np.vdot(sent, made)) / np.linalg.norm(sent)
            self.assertGreater(likeness / np.linalg.norm(made), 0.99)

    def test_bad_frames_are_reported_with_their_estimates(self):
        profile = weft.Profile("pcss-r2")
        burst = weft.Transmitter(profile).burst(MESSAGE)
        turned = burst * np.exp(2j * np.pi * 0.003 * np.arange(len(burst)))
        heard = weft.Channel(profile, "awgn", 1).process(
            turned.astype(np.complex64))
        noise = np.mean(abs(heard) ** 2) - np.mean(abs(burst) ** 2)
        snr_db = 10 * np.log10(np.mean(abs(burst) ** 2) / noise)
        receiver = weft.Receiver(profile, reports=True)
        self.assertEqual(receive(receiver, heard), [])
        bad = [frame for frame in receiver.take_frames() if not frame.ok]
        self.assertEqual(len(bad), receiver.readings()["frames_bad"])
        self.assertGreater(len(bad), 3)
        last = bad[-1]
        self.assertIsNone(last.llrs)
        self.assertGreater(last.iterations, 1)
        self.assertAlmostEqual(last.snr_db, snr_db, delta=1.5)
        self.assertAlmostEqual(last.carrier_offset, 0.003, delta=1e-4)
        self.assertAlmostEqual(last.clock_ppm, 0, delta=10)

    def test_positions_survive_a_retuning_and_a_break(self):
        profile = weft.Profile("pcss-r2")
        burst = weft.Transmitter(profile).burst(MESSAGE[:20])
        clean = np.concatenate([silence(30000), burst, silence(30000)])
        positions = []
        for offset in (0, 0.15):
            phases = 2 * np.pi * offset * np.arange(len(clean))
            turned = clean * np.exp(1j * phases)
            heard = weft.Channel(profile, "awgn", 15).process(
                turned.astype(np.complex64))
            receiver = weft.Receiver(profile, reports=True)
            for repeat in range(2):
                receive(receiver, heard)
                frame, = receiver.take_frames()
                positions.append(frame.position - repeat * len(heard))
                self.assertAlmostEqual(frame.carrier_offset, offset, places=3)
        np.testing.assert_allclose(positions, positions[0], atol=0.5)

    def test_objects_keep_their_profile(self):
        transmitter = weft.Transmitter(weft.Profile("mccdma"))
        receiver = weft.Receiver(weft.Profile("mccdma"))
        gc.collect()
        self.assertEqual(receive(receiver, transmitter.burst(b"")), [b""])


class StationTest(unittest.TestCase):
    def test_packets_cross_both_ways_once_and_in_order(self):
        rng = np.random.default_rng(2)
        stations = [weft.Station(1, seed=1), weft.Station(2, 2, mode=None)]
        sent = [[MESSAGE, b"", b"last"], [b"reply"]]
        for i in range(2):
            for packet in sent[i]:
                self.assertTrue(stations[i].send(2 - i, packet))
        got = [[], []]
        for _ in range(5000):
            for i in range(2):
                air = silence(4096)
                stations[i].read(air)
                air += 0.05 * rng.standard_normal(8192, "f").view("F")
                got[i] += stations[1 - i].push(air)
            if all(station.readings()["idle"] for station in stations):
                break
        self.assertEqual(got, [[(i + 1, packet) for packet in sent[i]]
                               for i in range(2)])
        self.assertEqual([s.readings()["idle"] for s in stations], [1, 1])
        self.assertGreaterEqual(stations[0].readings()["bytes_sent"], 3004)

    def test_a_full_queue_says_so(self):
        station = weft.Station(1, half_duplex=True, mode=3, call="N0CALL")
        results = [station.send(2, bytes(65535)) for _ in range(200)]
        self.assertEqual((results[0], results[-1]), (True, False))


class ArgumentTest(unittest.TestCase):
    def test_each_fault_is_named(self):
        profile = weft.Profile("mccdma")
        stages, receiver = weft.Stages(profile), weft.Receiver(profile)
        slot = silence(stages.slot_samples)
        bits = np.zeros((1, stages.frame_bits), np.uint8)
        llrs = np.full((1, stages.code_bits), np.nan, np.float32)
        fixed = np.frombuffer(bytes(80), np.complex64)
        rng = np.random.default_rng(1)
        Paths, Error = weft.Paths, weft.Error
        cases = [
            (TypeError, "samples.*not list", receiver.push, [1j]),
            (TypeError, "not complex128", receiver.push, np.zeros(4, complex)),
            (TypeError, "not >c8", receiver.push, np.zeros(4, ">c8")),
            (ValueError, r"not \(1, \d+\)", receiver.push, slot[None]),
            (ValueError, "contiguous", receiver.push, slot[::2]),
            (ValueError, "read-only", weft.Transmitter(profile).read, fixed),
            (TypeError, "bytes, not str", weft.Transmitter(profile).send, ""),
            (TypeError, "Profile, not str", weft.Stages, "mccdma"),
            (TypeError, "overrides", weft.Profile, "mccdma", ["a=1"]),
            (Error, "did you mean 'mccdma'", weft.Profile, "mcdma"),
            (ValueError, r"shape \(n, \d+\)", stages.encode, bits[0]),
            (Error, "0 or 1", stages.encode, bits + 2),
            (ValueError, "whole slots", stages.modulate, stages.encode(bits)),
            (ValueError, "whole slots", stages.receive, slot[1:], 1),
            (Error, "noise power", stages.receive, slot, -1),
            (Error, "noise power", stages.add_noise, slot, np.nan, rng),
            (TypeError, "rng", stages.add_noise, slot, 1, 5),
            (Error, "delay", stages.receive, slot, 1, Paths([-1], [1])),
            (Error, "gain", stages.receive, slot, 1, Paths([0], [np.nan])),
            (ValueError, "gains", stages.receive, slot, 1, Paths([0], [1], 9)),
            (Error, "NaN", stages.decode, llrs),
            (ValueError, "seed", weft.Channel, profile, "awgn", 3, -1),
            (Error, "address 255", weft.Station, 255),
            (Error, "duplex", lambda: weft.Station(1, half_duplx=True)),
            (Error, "destination 1", weft.Station(1).send, 1, b""),
        ]
        for kind, words, function, *arguments in cases:
            with self.subTest(words), self.assertRaisesRegex(kind, words):
                function(*arguments)
