"""What the command line may do to its own process, and a library must not do to another's."""

import atexit
import gc

_OBJECTS_BETWEEN_COLLECTIONS = 200_000

is_ours = False


def take_over() -> None:
    global is_ours
    is_ours = True
    # Imports and layers make many objects and few cycles, so frequent collections only cost time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # and so does the last one
