"""What a screen is made of. The page's script draws these, and knows nothing of opinions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayesrare.analysis.elicitation.form import Form, Prompt

Block = dict[str, Any]


@dataclass
class Screen:
    """It offers only its own fields and buttons, so nothing else can be read or changed."""

    name: str
    title: str
    main: list[Block] = field(default_factory=list)
    beside: list[Block] = field(default_factory=list)
    fields: dict[str, tuple[dict[str, str], str]] = field(default_factory=dict)  # replies, and key
    actions: dict[str, Callable[[], object]] = field(default_factory=dict)

    def ask(self, form: Form, prompts: Iterable[Prompt], prefix: str = "", style: str = "") -> None:
        for prompt in prompts:
            self.fields[prefix + prompt.key] = form.typed, prompt.key
            self.main.append(
                {
                    "type": "choice" if prompt.choices else "chips" if prompt.bins else "field",
                    "id": prefix + prompt.key,
                    "label": prompt.question,
                    "value": _chosen(prompt) if prompt.choices else prompt.words or "",
                    "error": prompt.error,
                    "choices": [*prompt.choices.items()],
                    "bins": prompt.bins,
                    "style": style,
                }
            )

    def button(self, name: str, label: str, action: Callable[[], object], style: str = "") -> None:
        """`style` is "primary", or "final" for one that asks to be confirmed."""
        self.actions[name] = action
        self.main.append({"type": "button", "id": name, "label": label, "style": style})

    def to_json(self) -> dict[str, Any]:
        return {"screen": self.name, "title": self.title, "main": self.main, "beside": self.beside}


def _chosen(prompt: Prompt) -> str:
    """A terminal accepts the start of a choice."""
    return prompt.parse(prompt.words.strip()) if prompt.words and not prompt.error else ""


def heading(words: str) -> Block:
    return {"type": "heading", "text": words}


def paragraph(words: str, style: str = "") -> Block:
    """`style` is "note", "flag" or "error"."""
    return {"type": "text", "text": words, "style": style}


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Block:
    return {"type": "table", "header": header, "rows": rows}


def link(path: str, label: str, file_name: str) -> Block:
    return {"type": "link", "id": path, "label": label, "file": file_name}
