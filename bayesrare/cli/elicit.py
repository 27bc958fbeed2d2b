"""`bayesrare elicit`: the interview, with each answer kept on disk as it comes."""

from pathlib import Path
from typing import Annotated

import typer

from bayesrare import text
from bayesrare.analysis.elicitation.form import Prompt
from bayesrare.analysis.elicitation.interview import Interview
from bayesrare.cli.inputs import option
from bayesrare.cli.option_values import level_or_rule
from bayesrare.errors import InputError
from bayesrare.expert.opinion import Opinion
from bayesrare.storage import read_small_text, write_atomically


def elicit(
    file: Annotated[Path, typer.Argument(help="The opinion file to write.")] = Path("opinion.toml"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
    browser: Annotated[
        bool, option("Browser", "Serve a local page, for one expert or several.")
    ] = False,
    calibration: Annotated[
        Path | None, option("Browser", "A CSV of questions with known answers: question,truth.")
    ] = None,
    data: Annotated[
        Path | None,
        option("Browser", "A record or a study file, hidden until the opinion is saved."),
    ] = None,
    column: Annotated[str | None, option("Browser", "The record's column.")] = None,
    threshold: Annotated[
        str | None, option("Browser", "Fit its peaks beyond this, and not its annual maxima.")
    ] = None,
    tail: Annotated[
        str | None, option("Browser", "Its tail: upper (the default) or lower.")
    ] = None,
    report: Annotated[Path | None, option("Browser", "Also write the report there.")] = None,
    port: Annotated[int | None, option("Browser", "By default, any that is free.")] = None,
) -> None:
    """Interview an expert and write an opinion file. Run it again to resume after a stop."""
    if file.is_dir():
        raise InputError(f"{file} is a folder; name a file.")
    kept = file.with_name(file.name + ".answers")
    of_record = {"column": column, "threshold": threshold, "tail": tail, "report": report}
    of_page = {"calibration": calibration, "data": data, "port": port} | of_record
    for name in (name for name, value in of_page.items() if value is not None):
        if not browser:
            raise InputError(f"--{name} goes with --browser.")
        if name in of_record and data is None:
            raise InputError(f"--{name} goes with --data.")
    if browser:
        from bayesrare.browser.server import serve
        from bayesrare.browser.session import Session, record_in

        if report is not None and report.resolve() in (
            one.resolve() for one in (file, kept, data, calibration) if one
        ):
            raise InputError(f"--report names {report}, which is in use for something else.")
        level = level_or_rule("--threshold", threshold)
        record = None if data is None else record_in(data, column, level, tail)
        serve(
            Session.opened(file, kept, calibration, record, report, overwrite=overwrite), port or 0
        )
        return
    if file.exists() and not overwrite:
        raise InputError(f"{file} exists. Name another file, or pass --overwrite.")
    _at_terminal(file, kept)


def _at_terminal(file: Path, kept: Path) -> None:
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
