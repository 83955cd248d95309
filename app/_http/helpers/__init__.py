"""Processes that do all work whose cost a client controls.

Only a process can be stopped in the middle of a call into C, and it takes its memory with it. In
the API, `pool` gives each `task` to a helper, of which `handle` is its end. Helpers are forked
from `nursery`; `helper` is their main loop, and `work` what they do. `multiprocessing` is not
used because it speaks pickle, and needs the temporary folder, which may be full.
"""
