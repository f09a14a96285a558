"""The frame of every report: findings first, then the banners, the sections and the technical notes."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import farmnet
from farmnet.report.markup import bullets, document, link, sections, tag, unbroken, wrap
from farmnet.report.study import Study
from farmnet.report.words.cautions import for_a_client, own_names
from farmnet.report.words.verdict import Verdict


class Contents(NamedTuple):
    """What a page holds. ``glance`` and the ``sections`` are markup, and the rest is plain text."""

    overview: str
    findings: list[str]
    glance: str
    verdict: Verdict
    sections: dict[str, str]
    limits: list[str]
    notes: list[str]
    studies: list[Study]
    designs: Sequence[Hashable] = ()


def page(title: str, contents: Contents, cautions: list[str]) -> str:
    """The whole page. ``cautions`` are the warnings that its studies gave."""
    names = {name for study in contents.studies for name in own_names(study.graph, study.model)}
    names |= set(map(str, contents.designs))
    # The note of a comparison says which designs a warning is about.
    cautions = [next((note for note in contents.notes if note.endswith(each)), each) for each in cautions]
    technical: list[str] = []

    def banner(messages: list[str], look: str) -> str:
        lines = []
        for message in dict.fromkeys(messages):
            pieces = [tag("span", words := for_a_client(message, names))]
            if words != message:
                technical.append(message)
                pieces += [
                    " ",
                    link(f"note-{len(technical)}", f"Technical note\N{NO-BREAK SPACE}{len(technical)}"),
                ]
            lines.append(wrap("p", pieces))
        return wrap("div", lines, f"box {look}".strip())

    opening = [
        wrap("div", [tag("p", unbroken(words)) for words in contents.findings], "findings"),
        contents.glance,
        wrap("div", [tag("p", contents.verdict.words)], f"box {contents.verdict.look}".strip()),
        banner(cautions, "caution"),
        banner(contents.limits, ""),
    ]
    notes = [note for note in contents.notes if note not in cautions]
    numbered = wrap(
        "ol", [f'<li id="note-{k}">{tag("span", text)}</li>' for k, text in enumerate(technical, 1)]
    )
    last = (numbered or notes) and tag("p", "For whoever runs the model.", "quiet") + numbered + bullets(
        notes
    )
    links, body = sections(
        {"Findings": "\n".join(opening), **contents.sections, "Technical notes": last or ""}
    )
    head = wrap("header", [tag("h1", title), tag("p", contents.overview, "quiet"), links])
    return document(
        title, [head, wrap("main", [body]), tag("footer", f"Made by farmnet {farmnet.__version__}.")]
    )
