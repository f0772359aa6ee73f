"""The `arena` command. It imports next to nothing before it is ready for Ctrl-C."""

import signal
import sys

from arena.support.interrupts import interrupted, watch_for_interrupts


def main() -> None:
    watch_for_interrupts()
    try:
        from arena.cli.app import main as run_command

        run_command()
    except BaseException:
        if not interrupted.is_set():
            raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # all that is left is to exit
    sys.exit(130)


if __name__ == "__main__":
    main()
