"""Work in C that Ctrl-C can stop.

Python handles signals only between its own instructions, and only on its main thread. So the work
goes to another thread, and the caller's is left free for signals and for progress.
"""

import _thread
import contextlib
import os
import queue
import sys
import threading
import time
from collections.abc import Callable

REPORT_SECONDS = 0.1
# Starting a thread takes longer than a sight line, so one waits this long for more work.
IDLE_SECONDS = 1


class Task:
    def __init__(self, work: Callable[[], None]) -> None:
        self.work = work
        self.outcome: list[BaseException | None] = []
        # Whoever takes the claim first decides whether the work is done at all.
        self.claim, self.running = threading.Lock(), threading.Lock()
        self.running.acquire()

    def do(self) -> None:
        if self.claim.acquire(blocking=False):
            try:
                self.work()
                self.outcome.append(None)
            except BaseException as failure:
                self.outcome.append(failure)


idle: list[queue.SimpleQueue[Task]] = []
os.register_at_fork(after_in_child=idle.clear)


def serve(inbox: queue.SimpleQueue[Task]) -> None:
    while True:
        try:
            task = inbox.get(timeout=IDLE_SECONDS)
        except queue.Empty:
            # It is not among the idle if a caller has just taken it.
            with contextlib.suppress(ValueError):
                return idle.remove(inbox)
            continue
        task.do()
        del task.work
        idle.append(inbox)
        task.running.release()


def wait_out(is_working: Callable[[], bool]) -> None:
    """Cancelled work still uses its caller's memory, so not even a second Ctrl-C may leave it."""
    while is_working() and not sys.is_finalizing():
        with contextlib.suppress(BaseException):
            time.sleep(0.002)


def watch_over(work: Callable[[], None], report: Callable[[], None],
               cancel: Callable[[], None]) -> None:
    task = Task(work)
    try:
        inbox = idle.pop()
    except IndexError:
        inbox = queue.SimpleQueue()
        _thread.start_new_thread(serve, (inbox,))
    try:
        inbox.put(task)
        while not task.running.acquire(timeout=REPORT_SECONDS):
            report()
    except BaseException:
        cancel()
        has_started = not task.claim.acquire(blocking=False)
        wait_out(lambda: has_started and not task.outcome)
        raise
    if failure := task.outcome.pop():
        raise failure
    report()
