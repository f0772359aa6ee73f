"""The `arena` command. It imports next to nothing before it is ready for Ctrl-C."""

import os
import signal
import sys

from arena.support.interrupts import interrupted, watch_for_interrupts


def _spare_bytecode() -> None:
    """Under a cap on the size of files, Python saves half a .pyc, and then fails to import it."""
    if sys.platform != "win32":
        import resource

        if resource.getrlimit(resource.RLIMIT_FSIZE)[0] != resource.RLIM_INFINITY:
            sys.dont_write_bytecode, os.environ["PYTHONDONTWRITEBYTECODE"] = True, "1"


def main() -> None:
    watch_for_interrupts()
    _spare_bytecode()
    from arena.support.machine import shortage_in_words

    try:
        from arena.cli.app import main as run_command

        run_command()
    except BaseException as error:
        if not interrupted.is_set():
            # Any library may fail to load or to start a thread, and so may the command's imports.
            shortage = shortage_in_words(error) if isinstance(error, Exception) else None
            if shortage is None:
                raise
            print(f"error: {shortage}", file=sys.stderr)
            sys.exit(2)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # all that is left is to exit
    sys.exit(130)


if __name__ == "__main__":
    main()
