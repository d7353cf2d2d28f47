"""weft as two GNU Radio blocks, with GNU Radio's channel model between."""
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt  # type: ignore
import weft
from gnuradio import channels, gr  # type: ignore

WORK_DONE = -1


class WeftSource(gr.sync_block):  # type: ignore
    """Sends each message as a burst, and then ends."""

    def __init__(self, profile: weft.Profile,
                 messages: Iterable[bytes]) -> None:
        super().__init__("weft source", None, [np.complex64])
        self.transmitter = weft.Transmitter(profile)
        self.messages = iter(messages)

    def work(self, inputs: Any, outputs: Any) -> int:
        while (count := self.transmitter.read(outputs[0])) == 0:
            message = next(self.messages, None)
            if message is None:
                return WORK_DONE
            self.transmitter.send(message)
        return count


class WeftSink(gr.sync_block):  # type: ignore
    """Keeps each message that arrives, and publishes it as a PDU."""

    def __init__(self, profile: weft.Profile) -> None:
        super().__init__("weft sink", [np.complex64], None)
        self.receiver = weft.Receiver(profile)
        self.messages: list[bytes] = []
        self.port = pmt.intern("pdus")
        self.message_port_register_out(self.port)

    def work(self, inputs: Any, outputs: Any) -> int:
        self.deliver(self.receiver.push(inputs[0]))
        return len(inputs[0])

    def stop(self) -> bool:
        self.deliver(self.receiver.flush())
        return True

    def deliver(self, messages: list[bytes]) -> None:
        for message in messages:
            self.messages.append(message)
            vector = pmt.init_u8vector(len(message), list(message))
            self.message_port_pub(self.port, pmt.cons(pmt.PMT_NIL, vector))


def main() -> None:
    profile = weft.Profile("pcss-r2")
    source = WeftSource(profile, [b"Message %d" % i for i in range(5)])
    sink = WeftSink(profile)
    air = channels.channel_model(noise_voltage=0.3, frequency_offset=0.01,
                                 epsilon=1.00002, noise_seed=1)
    graph = gr.top_block()
    graph.connect(source, air, sink)
    graph.run()
    for message in sink.messages:
        print(message.decode())
    print(sink.receiver.readings())


if __name__ == "__main__":
    main()
