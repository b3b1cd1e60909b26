"""Long native calls on a thread of their own, so that Ctrl-C need not wait for them.

This is compiled so that an interruption cannot fall between two steps of the bookkeeping.
"""

from cpython.exc cimport PyErr_CheckSignals
from cpython.ref cimport PyObject

import _thread
import atexit
import os

cdef extern from "Python.h":
    int PyThreadState_SetAsyncExc(unsigned long thread, PyObject* exception)

cdef set abandoned = set()  # calls that were interrupted, and may still be inside BLAS


cdef class Call:
    cdef object task, result, error
    cdef object running  # a lock that is held until the task has ended
    cdef unsigned long thread  # 0 before and after the task
    cdef bint ended

    def work(self):
        try:
            self.thread = _thread.get_ident()
            if self.task is not None:
                self.result = self.task()
        except BaseException as error:
            self.error = error
        PyThreadState_SetAsyncExc(self.thread, NULL)
        self.thread, self.ended = 0, True
        abandoned.discard(self)
        self.running.release()

    cdef int cancel(self) except -1:
        """The task ends when it is next back in Python code."""
        self.task = None
        if self.thread:
            PyThreadState_SetAsyncExc(self.thread, <PyObject*> KeyboardInterrupt)
        return 0


def run(task, double poll, bint uses_blas):
    """The result of `task()`. Signals are checked every `poll` seconds."""
    cdef Call call = Call()
    call.task, call.running = task, _thread.allocate_lock()
    call.running.acquire()
    _thread.start_new_thread(call.work, ())
    try:
        while not call.running.acquire(True, poll):
            PyErr_CheckSignals()
    except BaseException:
        call.cancel()
        if uses_blas and not call.ended:
            abandoned.add(call)
        raise
    if call.error is not None:
        raise call.error
    return call.result


def wait_for_blas():
    """BLAS shuts its threads down at a fork and at exit, and hangs or crashes if one is in use."""
    cdef Call call
    for call in list(abandoned):
        while not call.ended:
            try:
                call.running.acquire(True, 0.05)
            except KeyboardInterrupt:
                pass


atexit.register(wait_for_blas)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=wait_for_blas)
