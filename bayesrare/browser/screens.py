"""The screens of a meeting: the basics, the experts in turn, all together, and the result."""

from functools import partial

from bayesrare.analysis.comparing.methods_result import workings_of
from bayesrare.analysis.elicitation.calibration import answers_in, ask_points
from bayesrare.analysis.elicitation.feedback import preview
from bayesrare.analysis.elicitation.form import Form
from bayesrare.analysis.elicitation.interview import Basics, Interview, ask_basics, ask_rationale
from bayesrare.analysis.elicitation.panel import Panel, name_of
from bayesrare.analysis.elicitation.statements import in_plain_words
from bayesrare.browser.blocks import Block, Screen, heading, link, paragraph, table
from bayesrare.browser.charts import chart
from bayesrare.browser.session import Session
from bayesrare.errors import METHOD_FAILURES, InputError
from bayesrare.expert.opinion import BaseOpinion, Opinion
from bayesrare.expert.scoring import ExpertScores
from bayesrare.expert.statement import MOST_STATEMENTS
from bayesrare.results.fit import Fit
from bayesrare.results.guarded import GUARDED
from bayesrare.results.table import Table

_ROWS = {"bayes": "data alone", "bayes+expert": "both", GUARDED: "both, guarded"}


def screen_of(session: Session, panel: Panel, edited: str = "") -> Screen:
    """`edited` is the field that was changed last, beside which a contradiction is explained."""
    stage = panel.typed.get("stage", "basics")
    if stage == "basics":
        return _basics(session, panel)
    if (number := panel.speaking) is not None:
        if panel.owes_calibration(panel.experts[number]):
            return _calibration(panel, number)
        return _interview(panel, number, edited)
    if stage == "roster" or not panel.experts:
        return _roster(panel)
    return _together(session, panel) if stage == "together" else _result(session, panel)


def _go(panel: Panel, stage: str) -> None:
    panel.typed["stage"] = stage


def _basics(session: Session, panel: Panel) -> Screen:
    screen, form = Screen("basics", "What is the opinion about?"), panel.form()
    ask_basics(form)
    screen.main.append(paragraph("For the facilitator. Every answer is kept as it is typed."))
    # The record decides the tail.
    screen.ask(form, (p for p in form.prompts if not (session.record and p.key == "about.side")))
    words = "That level only sets the scale. A rough figure is enough."
    if session.record is not None:
        words += " The record stays hidden until the opinion is saved, so that it counts once."
    screen.main.append(paragraph(words, "note"))

    def begin() -> None:
        panel.settle_basics()
        _go(panel, "roster")

    screen.button("begin", "Continue", begin, "primary")
    return screen


def _roster(panel: Panel) -> Screen:
    screen, form = Screen("roster", f"Experts on {panel.basics.variable}"), panel.form()
    words = "Each expert answers alone. What they say is sealed until all are shown together."
    screen.main.append(paragraph(words))
    if panel.experts:
        rows = [(name_of(one), "has answered") for one in panel.experts.values()]
        screen.main.append(table(("expert", ""), rows))
    form.ask("next", "The next expert's name" if panel.experts else "The expert's name", str)
    screen.ask(form, form.prompts)

    def add() -> None:
        panel.add(panel.typed.get("next", ""))
        del panel.typed["next"]

    screen.button("add", "Begin this interview", add, "primary")
    if panel.experts:
        screen.button("together", "Show the opinions together", partial(_go, panel, "together"))
    screen.button("basics", "Change the basics", partial(_go, panel, "basics"))
    return screen


def _offer_withdrawal(screen: Screen, expert: Interview) -> None:
    withdraw = partial(expert.typed.update, withdrawn="yes")
    screen.button("withdraw", f"Leave {name_of(expert)} out", withdraw, "final")


def _calibration(panel: Panel, number: int) -> Screen:
    expert = panel.experts[number]
    screen, begun = Screen(f"calibration {number}", f"{name_of(expert)}: first, a few checks"), []
    screen.main.append(
        paragraph(
            "The facilitator knows the true answers to these. They show how wide your ranges "
            "need to be: nine in ten should hold the truth, which should fall below your lowest "
            "one time in twenty. Leave a question empty to pass over it."
        )
    )
    for count, question in enumerate(panel.questions, 1):
        form = expert.form()
        if ask_points(form, question) is None and any(prompt.words for prompt in form.prompts):
            begun.append(count)
        screen.main.append(heading(f"{count}. {question}"))
        screen.ask(form, form.prompts, style="third")

    def finish() -> None:
        if begun:
            raise InputError(f"Question {begun[0]} needs three numbers in order, or none.")
        if not answers_in(expert.form(), panel.questions):
            raise InputError("Answer at least one question.")
        expert.typed["calibrated"] = "yes"

    screen.main.append(paragraph("These answers cannot be changed afterwards.", "note"))
    screen.button("calibrated", "Continue", finish, "primary")
    _offer_withdrawal(screen, expert)
    return screen


def _interview(panel: Panel, number: int, edited: str) -> Screen:
    expert, basics = panel.experts[number], panel.basics
    screen = Screen(f"interview {number}", f"{name_of(expert)}, on {basics.variable}")
    form = expert.form(prefilled=True)
    by_slot = expert.ask_statements(form, basics)
    parts = [part for part in by_slot.values() if part]
    screen.beside.append(heading("What follows from your answers"))
    try:
        screen.beside += _implications(parts, basics)
    except METHOD_FAILURES as error:
        words = f"That does not hold together. {error}"
        screen.beside.append(paragraph(words, "error"))
        whole = tuple(slot for slot, part in by_slot.items() if part)
        keys = [prompt.key for prompt in form.prompts if prompt.key.startswith(whole)]
        form.object_to(edited if edited in keys else keys[-1], words)
    words = f"The level {basics.yearly:g} is taken to be passed about once a year."
    screen.main.append(paragraph(words, "note"))
    for count, slot in enumerate(by_slot, 1):
        screen.main.append(heading(f"Statement {count}"))
        screen.ask(form, (prompt for prompt in form.prompts if prompt.key.startswith(slot)))
        if len(by_slot) > 1:
            screen.button(f"drop {slot}", f"Drop statement {count}", partial(expert.drop, slot))
    if len(by_slot) < MOST_STATEMENTS:
        screen.button("more", "Add a statement", expert.new_slot)
    screen.main.append(heading("To finish"))
    ask_rationale(form)
    screen.ask(form, form.prompts[-1:], style="long")
    screen.button("accept", "This is what I believe", partial(panel.accept, expert), "primary")
    screen.button("basics", "Change the basics", partial(_go, panel, "basics"))
    _offer_withdrawal(screen, expert)
    return screen


def _implied(opinion: BaseOpinion, basics: Basics) -> Fit:
    return preview(opinion, basics.yearly, basics.tail).prior


def _implications(parts: list[Opinion], basics: Basics) -> list[Block]:
    if not parts:
        return [paragraph("A picture appears here once a statement is complete.", "note")]
    opinion = Opinion.joint(parts)
    shown = preview(opinion, basics.yearly, basics.tail)
    return [
        chart(basics.variable, [("implied", shown.prior)], {0: opinion}),
        *(paragraph(f"You said: {in_plain_words(part)}", "note") for part in parts),
        *map(paragraph, shown.sentences),
        *(paragraph(flag, "flag") for flag in shown.flags),
    ]


def _together(session: Session, panel: Panel) -> Screen:
    screen, basics = Screen("together", "The opinions together"), panel.basics
    own: dict[int, Form] = {i: one.form(prefilled=True) for i, one in panel.experts.items()}
    stated = {i: panel.stated(one) for i, one in panel.experts.items()}
    bands = [
        (opinion.source, _implied(Opinion(opinion.statements), basics))
        for opinion in stated.values()
    ]
    shared, remarks = panel.form(), list[Block]()
    try:
        pooled = panel.ask_pooling(own, shared)
        if pooled is not None and [pooled] != [*stated.values()]:
            shown = preview(pooled, basics.yearly, basics.tail)
            bands.append(
                ("the pool" if len(stated) > 1 else "the opinion to be saved", shown.prior)
            )
            remarks = [heading(f"What follows, for {bands[-1][0]}")]
            remarks += [paragraph(words) for words in shown.sentences if "is worth" not in words]
    except METHOD_FAILURES as error:
        remarks = [paragraph(str(error), "error")]
    screen.beside += [chart(basics.variable, bands, dict(enumerate(stated.values()))), *remarks]
    scores = panel.scores()
    for i, opinion in stated.items():
        screen.main.append(heading(opinion.source))
        screen.main += [paragraph(in_plain_words(Opinion((s,)))) for s in opinion.statements]
        screen.main.append(paragraph(panel.experts[i].typed["rationale"], "note"))
        if scores is not None:
            screen.main.append(paragraph(_in_words(scores, opinion.source), "note"))
        screen.ask(own[i], own[i].prompts, prefix=f"expert {i}: ")
        revise = partial(panel.experts[i].typed.pop, "accepted")
        screen.button(f"revise {i}", f"Let {opinion.source} revise", revise)
    screen.main.append(heading("For the facilitator"))
    screen.main += [paragraph(flag, "flag") for flag in (scores.flags if scores else ())]
    screen.ask(shared, shared.prompts)
    if session.record is not None:
        screen.main.append(
            paragraph("Saving shows the record, and makes the opinion final.", "note")
        )
    style = "primary" if session.record is None else "primary final"
    screen.button("save", "Save the opinion", partial(session.publish, panel), style)
    screen.button("roster", "Add an expert", partial(_go, panel, "roster"))
    return screen


def _in_words(scores: ExpertScores, name: str) -> str:
    own = scores.to_frame().loc[name]
    return (
        f"Calibration questions: {own.inside:.0%} of {own.questions:.0f} truths lay within the 90% "
        f"ranges. Calibration score {own.calibration:.2g}, information {own.information:.2f}, "
        f"discount {own.discount:.2f}."
    )


def _result(session: Session, panel: Panel) -> Screen:
    screen, basics, opinion = Screen("saved", "The opinion is saved"), panel.basics, panel.opinion()
    screen.main.append(paragraph(f"It is in {session.file}. Use it with:"))
    screen.main.append(paragraph(f"bayesrare fit DATA --opinion {session.file}", "code"))
    screen.main.append(link("opinion", "Download the opinion file", session.file.name))
    expert = "the experts" if len(panel.experts) > 1 else "the expert", _implied(opinion, basics)
    screen.beside = [chart(basics.variable, [expert], {})]
    if session.record is not None:
        try:
            _add_record(screen, session, panel, expert)
        except METHOD_FAILURES as error:
            words = f"The record could not be fitted with it. {error} To try other options, start "
            screen.main.append(paragraph(f"{words}the command again: nothing is lost.", "error"))
    if "record seen" in panel.typed:
        words = "The record has been shown, so the opinion cannot be revised: it would count twice."
        screen.main.append(paragraph(words, "note"))
    else:
        screen.button("together", "Go back and revise", partial(_go, panel, "together"))
    screen.main.append(paragraph("To finish, stop the command with Ctrl-C.", "note"))
    return screen


def _add_record(screen: Screen, session: Session, panel: Panel, expert: tuple[str, Fit]) -> None:
    comparison = session.comparison(panel)
    fits, estimates = comparison.fits, workings_of(comparison).estimates
    bands = [("data alone", fits["bayes"]), expert, ("both", fits["bayes+expert"])]
    laid_out = Table.of([one for one in estimates if one.method in _ROWS], ())
    rows = [
        row
        for title, own in laid_out.sections
        for row in ([title], *([_ROWS[method], *cells] for method, *cells in own))
    ]
    screen.beside = [chart(panel.basics.variable, bands, {}, fits["bayes"])]
    screen.main += [
        link("report", "Download the report", "report.html"),
        heading("With the record"),
        paragraph(f"The record has {comparison.data.describe()}."),
        table(["from", *laid_out.header[1:]], rows),
        paragraph("Design to the guarded answer: its unsafe limit does not rest on any expert."),
        *(
            paragraph(f"{mark} {words}", "note" if mark[0] in "-(" else "flag")
            for mark, words in laid_out.notes
        ),
    ]
