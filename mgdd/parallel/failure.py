"""Ends every rank when one fails, with one message however many did."""

import os
import sys
import time

from mgdd.parallel.world import MPI

_NOTICE_TAG = 32000  # no other message has it
_PATIENCE = 1.5  # s to wait for the other ranks to fail too


def fail_together(message: str, status: int) -> int | None:
    """Print `message` from the lowest rank that failed. Returns `status` if all did; otherwise aborts.

    A process that MPI knows no others of does nothing, and returns None.
    """
    comm = MPI.COMM_WORLD
    if comm.size == 1:
        return None
    others = [rank for rank in range(comm.size) if rank != comm.rank]
    notices = [comm.Isend(b"", rank, _NOTICE_TAG) for rank in others]
    heard = [comm.Irecv(bytearray(), rank, _NOTICE_TAG) for rank in others]
    deadline = time.monotonic() + _PATIENCE
    while not (everyone := MPI.Request.Testall(heard + notices)) and time.monotonic() < deadline:
        time.sleep(0.005)

    speaks = not any(notice.Test() for notice in heard[: comm.rank])
    if speaks:
        print(message, file=sys.stderr, flush=True)
    if everyone:
        # Some launchers kill the job when the first rank exits, so none does until rank 0 has spoken.
        if speaks:
            MPI.Request.Waitall([comm.Isend(b"", rank, _NOTICE_TAG) for rank in others])
        else:
            comm.Recv(bytearray(), 0, _NOTICE_TAG)
        return status
    time.sleep(0.2 if speaks else 4 * _PATIENCE)  # the launcher needs a moment to pass the message on
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())  # MPI would add a message of its own
    comm.Abort(status)
    return status
