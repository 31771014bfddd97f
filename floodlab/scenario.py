"""Scenario files: a command a line, checked whole before anything starts."""

import codecs
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from floodlab import language
from floodlab.errors import InputError
from floodlab.plan import Plan

MAX_BYTES = 16 << 20


def read_scenario(path: Path, plan: Plan, other_words: Collection[str] = ()) -> list[str]:
    """The file's commands. Lines that start with one of `other_words` pass unchecked."""
    return check_scenario(read_lines(path), plan, other_words, source=str(path))


def read_lines(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is too large for a scenario: the limit is {MAX_BYTES >> 20} MB")
    text = decode(data)
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return re.split(r"\r\n|\r|\n", text)


def check_scenario(
    lines: Iterable[str], plan: Plan, other_words: Collection[str] = (), source: str = "scenario"
) -> list[str]:
    commands = []
    for number, line in enumerate(lines, start=1):
        word = language.first_word(line)
        if word in language.EXIT_WORDS:
            break
        if not word:
            continue
        if word in language.commands() or word not in other_words:
            try:
                language.parse(line, plan, other_words)
            except InputError as error:
                raise InputError(f"{source}, line {number}: {error}") from None
        commands.append(line.strip())
    return commands


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", errors="replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
