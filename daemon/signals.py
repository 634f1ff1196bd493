"""Turning SIGTERM and Ctrl-C into a request to stop."""

import signal
from threading import Event, Thread


def stop_on_signals() -> Event:
    stop = Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # Set from another thread: the handler may have interrupted this one while it held the event's lock.
        signal.signal(number, lambda *_: Thread(target=stop.set).start())
    return stop
