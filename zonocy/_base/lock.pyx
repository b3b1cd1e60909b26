"""A lock for state that threads share, compiled so that Ctrl-C cannot fall inside it."""

import os
import threading

cdef long forks = 0


def count_fork():
    global forks
    forks += 1


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=count_fork)


cdef class CallLock:
    """Other threads wait. A re-entrant call, as from a callback, would deadlock
    and is refused. A forked child starts with the lock free."""

    cdef object lock
    cdef bint busy
    cdef long forks

    def __cinit__(self):
        self.lock, self.forks = threading.RLock(), forks

    def __enter__(self):
        if self.forks != forks:
            fresh = threading.RLock()  # another thread can run here, and be the first
            if self.forks != forks:
                self.busy, self.forks, self.lock = False, forks, fresh
        self.lock.acquire()
        if self.busy:
            self.lock.release()
            raise RuntimeError("a PreparedMinuend cannot be called from inside its own call")
        self.busy = True

    def __exit__(self, kind, error, traceback):
        self.busy = False
        self.lock.release()
