"""The discrete-event model. Every transmission is one run of it.

    camera ─► transmitter ─► path 0 … path M ─► receiver ─► display
              codec, parity,   queue, FEC,        reassembly,    decoding,
              side information modulation,        ARQ policy     metrics
                   ▲           fading, loss            │
                   └────────── feedback path ◄─────────┘

Each part is a SimPy process, and the clock counts milliseconds. No ARQ is ARQ with no retries.
"""

from collections.abc import Callable

from wirelesssim.link.message import Arrival
from wirelesssim.link.network import Network
from wirelesssim.link.plan import PacketPlan
from wirelesssim.randomness import RandomStreams
from wirelesssim.simulation.clock import Clock
from wirelesssim.simulation.delivery import Delivery, deliver
from wirelesssim.simulation.feedback import FeedbackPath
from wirelesssim.simulation.path import Path
from wirelesssim.simulation.receiver import Receiver
from wirelesssim.simulation.transmission import Transmission
from wirelesssim.simulation.transmitter import Transmitter


def transmit(
    network: Network,
    plan: PacketPlan,
    streams: RandomStreams,
    satisfied: Callable[[Arrival], bool] | None = None,
    record: bool = False,
) -> Delivery:
    """Send one picture. `satisfied` tells the receiver whether a picture meets `link.target`."""
    clock, link = Clock(), network.link
    shown: list[Delivery] = []

    paths = [Path(clock, index, network, streams) for index in range(plan.paths)]
    feedback = FeedbackPath(clock, link)
    receiver = Receiver(
        clock,
        link,
        paths,
        feedback,
        satisfied,
        lambda sent, picture: shown.append(deliver(sent, picture, record)),
    )
    transmitter = Transmitter(clock, paths, announce=receiver.expect)

    clock.process(transmitter.send_pictures())
    for path in paths:
        clock.process(path.carry(to=receiver.inbox))
    clock.process(receiver.receive())
    clock.process(feedback.carry(to=transmitter.answer))

    transmitter.queue.put(Transmission(0, 0.0, network, plan, streams))
    clock.run()
    return shown[0]
