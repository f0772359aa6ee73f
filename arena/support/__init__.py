"""What every layer needs and no game owns: errors, text, files, seeds and progress."""

from arena.support.bitsets import EVERYTHING, lowest_bit, mask_of, members, rank_ranges
from arena.support.budget import CUT_SHORT, Budget, cut_short_json, spend
from arena.support.caches import SharedCache, digest
from arena.support.errors import Broken, InputError, InputWarning, bounded, brief, unknown_name
from arena.support.faults import Cause, Fault
from arena.support.gc_pause import without_collection
from arena.support.machine import CannotStart, start_thread
from arena.support.pickles import loads_older_pickles
from arena.support.progress import report, reporting_to, stop_if_cancelled
from arena.support.seeds import Generator, derive_seed
from arena.support.tables import GAP, Table, table_of
from arena.support.text import counted, listed, plural, printable
from arena.support.textfile import FileError, check_format, read_lines, warn_of, write_whole
