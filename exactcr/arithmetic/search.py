"""Search the whole numbers for the place where a monotone condition changes."""

from collections.abc import Callable


def last_true(holds: Callable[[int], bool], low: int, guess: int | None = None) -> int:
    """The greatest k >= low at which `holds`, for a condition that holds up to some point only.

    It is taken to hold at `low`, where it is not evaluated. A good guess saves evaluations.

    >>> last_true(lambda k: k * k <= 1000, 0), last_true(lambda k: k * k <= 1000, 0, guess=99)
    (31, 31)
    """
    stride, high = 1, None
    if guess is not None and guess > low:
        if holds(guess):
            low = guess
        else:
            high = guess
    if high is None:
        while holds(low + stride):
            low, stride = low + stride, 2 * stride
        high = low + stride
    else:
        while high - stride > low and not holds(high - stride):
            high, stride = high - stride, 2 * stride
        low = max(low, high - stride)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
