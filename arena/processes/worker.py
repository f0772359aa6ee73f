"""The program of every worker process. Its argument names the function that does its jobs."""

import sys
from importlib import import_module

from arena.processes.channel import Channel
from arena.processes.forkserver import fork_server
from arena.processes.worker_pool import answer_to


def main() -> None:
    module, _, name = sys.argv.pop().partition(":")
    work = getattr(import_module(module), name)
    # Every match needs NumPy, so a worker that cannot load it should not say that it is ready.
    import_module("numpy.random")
    with fork_server.open():
        channel = Channel()
        while job := channel.receive():
            channel.send(answer_to(job, work))


if __name__ == "__main__":
    main()
