"""Running a command's job: its progress, its output and its exit status."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

import wellfield
from wellfield.networks.errors import InputError, NoSolutionError

_STARTED = time.monotonic()
_WRAPPING_UP = 0.3  # Seconds kept from a time limit for printing and leaving; three times as many with --out.


def say(message: str) -> None:
    print(message, file=sys.stderr)


@contextmanager
def exit_status(interrupted: str = "interrupted") -> Iterator[None]:
    try:
        yield
    except (InputError, NoSolutionError) as error:
        say(f"error: {error}")
        raise typer.Exit(2 if isinstance(error, InputError) else 3) from None
    except KeyboardInterrupt:
        say(interrupted)
        raise typer.Exit(130) from None


def run_job(
    job: Callable[[Any], Any], as_json: bool, out: Path | None, force: bool, interrupted: str = "interrupted"
) -> Any:
    """Run a job that takes a progress function, save its result, and print it."""
    with exit_status(interrupted):
        from wellfield.networks.files.documents import to_json
        from wellfield.networks.files.saving import check_folder
        from wellfield.terminal import ProgressLine, print_summary

        if out:
            check_folder(out)
        progress = ProgressLine()
        try:
            result = job(progress)
        finally:
            progress.clear()
        refusal = None
        try:
            if out and result.command != "study":  # A study saves its own results.
                result = wellfield.save(result, out, force=force)
        except InputError as error:
            refusal = error  # The answer is still printed, so the work is not lost.
        if as_json:
            sys.stdout.buffer.write(to_json(result.to_dict()).encode())
        else:
            print_summary(result)
        sys.stdout.flush()
        for warning in result.warnings:
            say(f"warning: {warning}")
        if refusal:
            raise refusal
        if out:
            say(f"Results are in {out}. Open {out / 'report.html'}")
        return result


def time_left(limit: float | None, out: Path | None) -> float | None:
    """What remains of a time limit, which counts from the start of the command."""
    if limit is None or not limit > 0:
        return limit
    return max(limit - (time.monotonic() - _STARTED) - _WRAPPING_UP * (3 if out else 1), limit / 10)


def pairs_of(flag: str, words: list[str] | None, form: str = "a key, = and a value") -> dict[str, str]:
    pairs = {key.strip(): value for key, _, value in (word.partition("=") for word in words or ())}
    if len(pairs) < len(words or ()) or not all(pairs.values()):
        raise InputError(f"{flag}: write {form}, and give each once")
    return pairs
