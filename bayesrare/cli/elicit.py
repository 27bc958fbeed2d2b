"""`bayesrare elicit`: the interview at a terminal, with each answer kept on disk as it comes."""

from pathlib import Path
from typing import Annotated

import typer

from bayesrare import text
from bayesrare.analysis.elicitation.interview import Interview, Prompt
from bayesrare.errors import InputError
from bayesrare.expert.opinion import Opinion
from bayesrare.storage import read_small_text, write_atomically


def elicit(
    file: Annotated[Path, typer.Argument(help="The opinion file to write.")] = Path("opinion.toml"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
) -> None:
    """Interview an expert and write an opinion file. Run it again to resume after a stop."""
    if file.is_dir():
        raise InputError(f"{file} is a folder; name a file.")
    if file.exists() and not overwrite:
        raise InputError(f"{file} exists. Name another file, or pass --overwrite.")
    kept = file.with_name(file.name + ".answers")
    interview = _resumed(kept) if kept.exists() else Interview()
    write_atomically(kept, interview.to_json())  # finds a folder that cannot be written to
    _say(
        f"Resuming, with the answers kept in {kept}."
        if interview.typed
        else "Each answer is kept as you give it, so you can stop with Ctrl-C and resume later. "
        "Enter accepts an answer shown in brackets."
    )
    try:
        while not isinstance(step := interview.next(), Opinion):
            _put(step, interview)
            write_atomically(kept, interview.to_json())
    except (EOFError, KeyboardInterrupt):
        _say()
        _say(f"Stopped. Your answers are in {kept}; run the same command to resume.")
        raise typer.Exit(130) from None
    step.save(file)
    kept.unlink()
    _say(f"Wrote {file}. Use it with: bayesrare fit DATA --opinion {file}")


def _resumed(path: Path) -> Interview:
    try:
        return Interview.from_json(read_small_text(path))
    except (ValueError, AttributeError, KeyError) as error:
        raise InputError(
            f"{path} holds no interview that can be resumed ({error}). Move it away to start "
            "afresh."
        ) from None


def _put(prompt: Prompt, interview: Interview) -> None:
    """Ask until the interview accepts the reply."""
    for line in prompt.preamble:
        _say(line)
    question = f"{prompt.question} [{prompt.default}]" if prompt.default else prompt.question
    while True:
        words = input(f"{text.wrapped(question)} ")
        try:
            return interview.reply(prompt, words)
        except InputError as error:
            _say(f"  {error}")


def _say(words: str = "") -> None:
    print(text.wrapped(words))
